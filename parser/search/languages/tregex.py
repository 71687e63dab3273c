"""Reading Tregex, the language of patterns over bracketed trees (Levy and Andrew 2006)."""

import re
from typing import NoReturn

from parser.formats.treebanks.nodes import basic_category
from parser.search.languages.conditions import (
    ANYTHING,
    ANYWHERE,
    FAR,
    HERE,
    IS_ROOT,
    All,
    AtName,
    Bind,
    Chain,
    Condition,
    Either,
    Maybe,
    Not,
    Part,
    Related,
    Route,
    Test,
    Value,
    all_of,
    descend,
    either_of,
    follow,
    same_as,
)
from parser.search.languages.scanner import PatternReader, bindings, one_of, value_of
from parser.trees.tree import TOP

ROOT_NAMES = frozenset([TOP, "ROOT", "VROOT"])
IS_LEAF = Not(Related(((follow("first_child"),),), ANYTHING))
HAS_NO_PARENT = Not(Related(((follow("parent"),),), ANYTHING))
LEFT_SISTERS, RIGHT_SISTERS = follow("previous_sister", 1, FAR), follow("next_sister", 1, FAR)
FROM_FIRST_SISTER, FROM_LAST_SISTER, FROM_ROOT = (
    move._replace(farthest_first=True)
    for move in (LEFT_SISTERS, RIGHT_SISTERS, follow("parent", 0, FAR))
)


def _down_and_up(mark: str, link: str) -> dict[str, Route]:
    """The four relations of a parent and one special child, such as `<,` `<<,` `>,` `>>,`."""
    return {
        f"<{mark}": (follow(link),),
        f"<<{mark}": (follow(link, 1, FAR),),
        f">{mark}": (follow("parent", back=link),),
        f">>{mark}": (follow("parent", 1, FAR, link),),
    }


def _beside(sister: str, near_child: str, far_child: str) -> Route:
    """Up one edge of the tree, across to a sister, and down the edge that faces back."""
    return follow("parent", 0, FAR, far_child), follow(sister), follow(near_child, 0, FAR)


ROUTES: dict[str, Route] = {
    "<": (descend(1, 1),),
    "<<": (descend(1, FAR),),
    "<=": (descend(0, 1),),
    "<<<": (descend(1, FAR), IS_LEAF),
    ">": (follow("parent"),),
    ">>": (follow("parent", 1, FAR),),
    **_down_and_up(",", "first_child"),
    **_down_and_up("-", "last_child"),
    **_down_and_up("`", "last_child"),
    **_down_and_up(":", "only_child"),
    **_down_and_up("#", "head_child"),
    **dict.fromkeys(["$+", "$."], (follow("next_sister"),)),
    **dict.fromkeys(["$-", "$,"], (follow("previous_sister"),)),
    **dict.fromkeys(["$++", "$.."], (FROM_LAST_SISTER,)),
    **dict.fromkeys(["$--", "$,,"], (FROM_FIRST_SISTER,)),
    ".": _beside("next_sister", "first_child", "last_child"),
    ",": _beside("previous_sister", "last_child", "first_child"),
    "..": (FROM_ROOT, RIGHT_SISTERS, descend(0, FAR)),
    ",,": (FROM_ROOT, LEFT_SISTERS, descend(0, FAR)),
    "==": (HERE,),
    ":": (ANYWHERE,),
}
CHAINS = ("<+", ">+", ".+", ",+")
SYMBOLS = sorted([*ROUTES, *CHAINS, "$", "<<<-", "<..."], key=len, reverse=True)
RELATION = re.compile("|".join(map(re.escape, SYMBOLS)))
RESERVED = r" \t\n\r(/@!#%&)=?\[\]><~.,$:"
LITERAL = re.compile(f"[^{RESERVED}0-9|_{{}};][^{RESERVED}]*")
STARTS_RELATIONS = re.compile(rf"[\s!(]*+(?:[\[?]|{RELATION.pattern})")
TOUCHING = re.compile(r"[^\s()\[\]<>=!@|&/]*")


class TregexReader(PatternReader):
    NAME = LITERAL
    IS_SEMGREX = False
    hidden_names = 0

    def whole(self) -> Condition:
        choices = [self._node_with_relations()]
        while self.take("|"):
            self.known = set()
            choices.append(self._node_with_relations())
        return either_of(choices)

    def _node_with_relations(self) -> Condition:
        start, node = self.place, self._node()
        if not self._sees_relations(self.place):
            return node
        return All((node, self._choices(self.since(start))))

    def _sees_relations(self, place: int) -> bool:
        return bool(STARTS_RELATIONS.match(self.text, place))

    def _node(self) -> Condition:
        if not self.take("("):
            return self._description()
        with self.brackets("("):
            return self._node_with_relations()

    def _choices(self, node: str) -> Condition:
        """Relations joined by `&` and `|`. A name may be given once in each choice."""
        before, given, choices, parts_before = self.known, set[str](), [], len(self.parts)
        while True:
            self.known = set(before)
            parts = [self._qualified(node)]
            while self.take("&") or self._sees_relations(self.place):
                parts.append(self._qualified(node))
            choices.append(all_of(parts))
            given |= self.known
            # A bar before a node starts another whole pattern.
            if not (self._sees_relations(self.place + 1) and self.take("|")):
                self.known = given
                if len(choices) > 1 and self.depth:
                    del self.parts[parts_before:]
                return either_of(choices)

    def _qualified(self, node: str) -> Condition:
        start, negations, parts_before = self.place, 0, len(self.parts)
        while self.take("!"):
            negations += 1
        is_optional = self.take("?")
        if is_optional and (negations or self.sees("!")):
            self.fail("a relation cannot be both negated and optional", place=start)
        self.negations += negations
        if opening := self.take("[") or self.take("("):
            with self.brackets(opening):
                condition = self._choices(node)
        else:
            condition = self._relation()
        self.negations -= negations
        if negations or is_optional:
            del self.parts[parts_before:]
        self.note_relation(node, self.since(start))
        if negations:
            return Not(condition if negations % 2 else Not(condition))
        return Maybe(condition) if is_optional else condition

    def _relation(self) -> Condition:
        symbol = self.need(RELATION, "a relation")
        if symbol == "<...":
            return self._all_children()
        routes: tuple[Route, ...]
        if symbol in CHAINS:
            routes = ((Chain(ROUTES[symbol[0]], self._between()),),)
        elif (number := self.number()) is not None:
            routes = (self._numbered(symbol, number),)
        elif symbol == "<<<-":
            self.unexpected("a leaf's number")
        else:
            routes = (
                ((FROM_FIRST_SISTER,), (RIGHT_SISTERS,)) if symbol == "$" else (ROUTES[symbol],)
            )
        return Related(routes, self._node())

    def _numbered(self, symbol: str, number: int) -> Route:
        direction = symbol.removesuffix("-")
        if not self.text.startswith(tuple("(/!@~="), self.place) and not (
            self.sees("_") or LITERAL.match(self.text, self.place)
        ):
            self.place = self.last
            self.unexpected("a node")
        if direction not in ("<", ">", "<<<"):
            self.fail(f"{symbol} takes no number", "only < > <- >- <<< and <<<- do", self.last)
        if number == 0:
            self.fail("nodes are counted from 1, or from -1 at the end", place=self.last)
        edge, inward, outward = "first_child", "next", "previous"
        if symbol.endswith("-"):
            edge, inward, outward = "last_child", outward, inward
        if direction == "<":
            return follow(edge), follow(f"{inward}_sister", number - 1)
        if direction == ">":
            return follow(f"{outward}_sister", number - 1), follow("parent", back=edge)
        top = self._hidden_name()
        is_under_top = Related(((follow("parent", 0, FAR),),), same_as(top))
        to_leaf = follow(f"{inward}_leaf", number - 1)
        return Bind(top), follow(edge, 0, FAR), IS_LEAF, to_leaf, is_under_top

    def _hidden_name(self) -> str:
        self.hidden_names += 1
        return f" {self.hidden_names}"

    def _all_children(self) -> Condition:
        self.need("{", "{ and a list of children")
        with self.brackets("{"):
            children = [self._node_with_relations()]
            while self.take(";"):
                children.append(self._node_with_relations())
        routes = [
            (follow("first_child"), follow("next_sister", n)) for n in range(len(children) + 1)
        ]
        wanted = [Related((route,), child) for route, child in zip(routes, children)]
        return All((Not(Related((routes[-1],), ANYTHING)), *wanted))

    def _between(self) -> Condition:
        """The description in `<+(C)`."""
        opening = self.take("(") or self.take("[")
        if not (opening or self.sees("/", "!")):
            self.unexpected("a description in brackets")
        is_negated, is_category = self.take("!"), self.take("@")
        test = self._label(bool(is_category))
        if opening and not self.take(")" if opening == "(" else "]"):
            self.fail("a chain takes one description, with no relation or name", "as in <+(!@S)")
        return Not(test) if is_negated else test

    def _description(self) -> Condition:
        self.count_description()
        start, is_negated, is_category = self.place, self.take("!"), bool(self.take("@"))
        if not self.sees("==") and self.take("="):
            reference = same_as(self._known_name())
            return Not(reference) if is_negated else reference
        if self.take("~"):
            label = Bind(self._hidden_name(), "label", basic_category if is_category else str)
            test: Condition = All((AtName(self._known_name(), label), label))
        else:
            test = self._label(is_category)
        if is_negated:
            test = Not(test)
        self.parts.append(Part(self.since(start), test if isinstance(test, Test) else None))
        if self.sees("==") or not self.take("="):
            return test
        name = self.name()
        if self.negations:
            self.fail("a node under a negated relation cannot be named", place=self.last)
        if name in self.known:
            self.fail(f"the name {name} is given twice", f"={name} alone refers to it", self.last)
        self.known.add(name)
        return All((test, Bind(name)))

    def _known_name(self) -> str:
        name = self.need(LITERAL, "a name")
        if name not in self.known:
            hint = f"name a node first, as in NP={name}"
            self.fail(f"no node before this is named {name}", hint, self.last)
        return name

    def _label(self, is_category: bool) -> Condition:
        test: Condition
        start = self.place
        if self.take("_ROOT_"):
            return HAS_NO_PARENT
        if (regex := self.regex(whole=False)) is None and self.take("__"):
            test = ANYTHING
        else:
            labels = [] if regex else self.need(LITERAL, "a node").split("|")
            value = value_of(regex) if regex else one_of([label for label in labels if label])
            if is_category:
                passes = value.passes
                value = Value(lambda label: passes(basic_category(label)), value.prefixes)
            test = Test("label", value)
            # A root does not keep its name in the file. `/^R/` is not meant for one.
            spells_root = (
                regex and "ROOT" in self.text[start : self.place] and regex.matches("ROOT")
            )
            if spells_root or not ROOT_NAMES.isdisjoint(labels):
                test = Either((test, IS_ROOT))
        view = basic_category if is_category else str
        return all_of([test, *bindings("label", self.variables(regex), view)])

    def unexpected(self, wanted: str) -> NoReturn:
        # In `PRP$ < x` the fault shows late, since `$` is a relation.
        before = self.text[: self.place].rstrip()
        if wanted == "a node" and re.search(r"\w\\?[$.,:]$", before):
            self.place = len(before) - 1
            self.fail(
                f"{before[-1]} is read as a relation, and no node follows it", self._as_regex()
            )
        super().unexpected(wanted)

    def hint(self, wanted: str) -> str:
        before, rest = self.text[: self.place].rstrip(), self.text[self.place :]
        if re.search(r"<\.\.\..*\w[;}]", before) and wanted != "a node":
            return "put spaces around ; and }, as in <... { DT ; NN }"
        if before.endswith("|") or rest.startswith("|"):
            return "list labels as in @NP|VP, or use one regular expression, as in /^(NP|VP)/"
        if before.endswith("<") and rest.startswith(">"):
            return "<> is Semgrex's; write [< B | > B]"
        if rest.startswith("{"):
            return "a pattern is Semgrex only if its first node is in braces"
        if wanted == "a node" and re.match(r"[0-9$.,:%#?_;]", rest):
            return self._as_regex()
        if wanted == "a node":
            return "a node is a label, a word, a /regular expression/, or __ for any"
        if wanted.startswith("a relation"):
            return "nodes are joined by relations, as in NP < DT"
        return ""

    def _as_regex(self) -> str:
        """How to write the word or label that the reader stands in."""
        sides = (self.text[: self.place][::-1], self.text[self.place :])
        left, right = (found[0] if (found := TOUCHING.match(side)) else "" for side in sides)
        left = left.removeprefix("\\")
        word = (left[::-1] if left[:1].isalnum() else "") + right
        return f"to find {word} itself, write /^{re.sub(r'([$.?*+^])', _escaped, word)}$/"


def _escaped(special: re.Match[str]) -> str:
    return f"\\{special[0]}"
