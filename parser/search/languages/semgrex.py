"""Reading Semgrex, the language of patterns over dependencies (Chambers and others 2007)."""

import logging
import re
from collections.abc import Callable
from functools import partial

from parser.formats.treebanks.nodes import ABSENT, is_absent
from parser.search.languages.conditions import (
    ANYTHING,
    ANYWHERE,
    EDGE,
    FAR,
    HERE,
    IS_ROOT,
    RELATION_NAME,
    VARIABLE,
    All,
    Bind,
    Condition,
    Maybe,
    Move,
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
from parser.search.languages.java_regex import JavaRegex
from parser.search.languages.scanner import PatternReader, bindings, one_of, value_of

ATTRIBUTES = {
    **dict.fromkeys(["word", "text", "value", "originalText"], "word"),
    "lemma": "lemma",
    **dict.fromkeys(["upos", "cpos"], "upos"),
    **dict.fromkeys(["tag", "pos", "xpos"], "tag"),
    **dict.fromkeys(["morphofeatures", "feats"], "features"),
    **dict.fromkeys(["idx", "index"], "idx"),
    "misc": "misc",
    "after": "after",
}
MAPS = ("features", "misc")
RIGHT, LEFT = (1, FAR), (-FAR, -1)
WITHOUT_ARCS = {
    "==": HERE,
    ".": Move("along", 1, 1),
    "-": Move("along", -1, -1),
    "..": Move("along", *RIGHT),
    "--": Move("along", *LEFT),
    "$+": follow("next_sister")._replace(offsets=(1, 1)),
    "$-": follow("previous_sister")._replace(offsets=(-1, -1)),
    "$++": follow("next_sister", 1, FAR),
    "$--": follow("previous_sister", 1, FAR),
}
SIDES = {"": None, "++": RIGHT, "--": LEFT}
RELATION = re.compile(r"[<>](?:\+\+|--)|<<|>>|<>|[<>]|==|\$(?:\+\+?|--?)|\.\.?|--?")
LITERAL = re.compile(r"[^ \t\n\r(/|@!#%&)=?\[\]><~.,$:;{}+-]+")
STARTS_RELATIONS = re.compile(rf"[!?\[]|(?:[0-9]+\s*(?:,\s*[0-9]+\s*)?)?(?:{RELATION.pattern})")
SEPARATOR = re.compile(r"[!?]?:")
STARTS_SEMGREX = re.compile(r"(?:[\s(!\[]|\?i:)*+\{")


class SemgrexReader(PatternReader):
    NAME = LITERAL
    IS_SEMGREX = True
    ignore_case = False

    def whole(self) -> Condition:
        parts = [self._node_with_relations()]
        while not self.sees("::") and self.take(":"):
            parts.append(Related(((ANYWHERE,),), self._node_with_relations()))
        if self.take("::"):
            self.need("uniq", "uniq")
            self.unique = ()
            while name := self.take(LITERAL):
                marked = (mark + name for mark in ("", VARIABLE, RELATION_NAME, EDGE))
                if not (known := [each for each in marked if each in self.nodes | self.texts]):
                    self.fail(f"nothing is named {name}", place=self.last)
                self.unique += (known[0],)
        return all_of(parts)

    def _node_with_relations(self) -> Condition:
        start, node = self.place, self._node()
        return All((node, self._choices(self.since(start)))) if self._sees_relations() else node

    def _sees_relations(self) -> bool:
        return bool(STARTS_RELATIONS.match(self.text, self.place))

    def _node(self) -> Condition:
        outside, start, parts_before = self.ignore_case, self.place, len(self.parts)
        self.ignore_case |= bool(ignores_case := self.take("(?i:"))
        if not (ignores_case or self.take("(")):
            return self._simple_node()
        with self.brackets("("):
            node = self._node_with_relations()
        self.ignore_case = outside
        if ignores_case:
            self.parts[parts_before:] = [Part(self.since(start))]
        return node

    def _simple_node(self) -> Condition:
        start, parts_before, is_negated = self.place, len(self.parts), bool(self.take("!"))
        if is_list := self.take("["):
            with self.brackets("["):
                choices = [self._simple_node()]
                while self.take("|"):
                    choices.append(self._simple_node())
            node = Not(either_of(choices)) if is_negated else either_of(choices)
        else:
            node = self._description(is_negated)
        if is_list or is_negated:
            del self.parts[parts_before:]
        if not is_negated:
            self.parts.append(Part(self.since(start)))
        return node

    def _choices(self, node: str) -> Condition:
        choices: list[Condition] = []
        parts_before = len(self.parts)
        while not choices or self.take("|"):
            parts = [self._qualified(node)]
            while self._sees_relations():
                parts.append(self._qualified(node))
            choices.append(all_of(parts))
        if len(choices) > 1 and self.depth:
            del self.parts[parts_before:]
        return either_of(choices)

    def _qualified(self, node: str) -> Condition:
        start, parts_before = self.place, len(self.parts)
        mark = self.take("!") or self.take("?")
        self.negations += mark == "!"
        if self.take("["):
            with self.brackets("["):
                condition = self._choices(node)
        else:
            condition = Related(self._routes(), self._node())
        self.negations -= mark == "!"
        if mark:
            del self.parts[parts_before:]
        self.note_relation(node, self.since(start))
        return Not(condition) if mark == "!" else Maybe(condition) if mark else condition

    def _routes(self) -> tuple[Route, ...]:
        start, least = self.place, self.number()
        most = self.number() if least is not None and self.take(",") else least
        symbol = self.need(RELATION, "a relation")
        if least is not None and (most is None or symbol not in ("<<", ">>")):
            self.fail("a distance goes before << or >> only", "as in 2,3>>", start)
        label, names = self._arc_label(symbol), self._arc_names(symbol)
        if symbol in WITHOUT_ARCS:
            if label:
                logging.getLogger("countdb").warning("the name after %s has no effect", symbol)
            return ((WITHOUT_ARCS[symbol],),)
        # A word holds the arc to its head, so the arc is tested at the lower end.
        arc = (*label, *names)
        least, most = max(least or 1, 1), FAR if most is None else most
        if symbol == ">>":
            return ((descend(least, most), *arc),)
        if symbol == "<<":
            return ((follow("parent", least - 1, most - 1), *arc, follow("parent")),)
        side = SIDES.get(symbol[1:])
        down = (descend(1, 1)._replace(offsets=side), *arc)
        up = (*arc, follow("parent")._replace(offsets=side))
        return (down, up) if symbol == "<>" else (down,) if symbol[0] == ">" else (up,)

    def _arc_label(self, symbol: str) -> list[Condition]:
        start = self.place
        if regex := self.regex(whole=True):
            value = value_of(regex)
        elif literal := self.take(LITERAL):
            value = one_of([literal])
        else:
            return []
        in_names = value._replace(passes=lambda names: any(map(value.passes, names.split("\t"))))
        test = Test("relation_names", in_names)
        if symbol not in WITHOUT_ARCS:
            self.parts.append(Part(f"{{}} {symbol[0]}{self.since(start)} {{}}", test))
        return [test]

    def _arc_names(self, symbol: str) -> list[Condition]:
        names: list[Condition] = []
        for mark, column in ((RELATION_NAME, "relation"), (EDGE, "idx")):
            if self.take(mark):
                if symbol in WITHOUT_ARCS or (mark == "=" and symbol in ("<<", ">>")):
                    self.fail(f"{symbol} is not one arc, so it cannot be named", place=self.last)
                names.append(Bind(self.name(mark), column, str))
        return names

    def _description(self, is_negated: bool) -> Condition:
        self.count_description()
        self.need("{", "a node")
        tests: list[Condition] = []
        with self.brackets("{"):
            while not self.sees("}") if not tests else self.take(";"):
                start = self.place
                tests.append(test := self._attribute())
                simple = test if isinstance(test, Test) else None
                self.parts.append(Part(f"{{{self.since(start)}}}", simple))
            if self.place < len(self.text) and not self.sees("}"):
                self.unexpected("; or }")
        test = Not(all_of(tests)) if is_negated else all_of(tests)
        if self.sees("==") or not self.take("="):
            return test
        name = self.name()
        if self.negations and name not in self.known:
            self.fail("a node under a negated relation cannot get a new name", place=self.last)
        if is_negated and not tests and name in self.known:
            return Not(same_as(name))
        self.known.add(name)
        return All((test, Bind(name)))

    def _attribute(self) -> Condition:
        if self.take("$"):
            return IS_ROOT
        if self.take("#"):
            return Not(ANYTHING)  # The empty node, which only aligned graphs have.
        name = self.need(LITERAL, "an attribute")
        if name not in ATTRIBUTES:
            hint = "use word, lemma, upos, tag, morphofeatures, idx, misc or after"
            if name in ("deprel", "dep", "reln", "relation"):
                hint = "a relation is named on its arc, as in {} <nsubj {}"
            self.fail(f"there is no attribute {name}", hint, self.last)
        column, separator = ATTRIBUTES[name], self.need(SEPARATOR, ": and a value")
        if separator != ":" or not self.take("{"):
            return self._test(column, separator, partial(_whole_value, column))
        if column not in MAPS:
            self.fail(f"{name} has one value, not a list of features", place=self.last)
        tests: list[Condition] = []
        with self.brackets("{"):
            while not tests or self.take(";"):
                key = self.regex(whole=True)
                is_key = key.matches if key else self.need(LITERAL, "a feature").__eq__
                separator = self.need(SEPARATOR, ": and a value")
                tests.append(self._test(column, separator, _values_of_keys(is_key)))
        return all_of(tests)

    def _test(self, column: str, separator: str, values: Callable[[str], list[str]]) -> Condition:
        """`values` finds what is to be tested in an attribute: nothing, if that is absent."""
        if regex := self.regex(whole=True, ignore_case=self.ignore_case):
            value = value_of(regex)
        elif (literal := self.need(LITERAL, "a value")) == "__":
            value = Value(lambda text: True)
        elif self.ignore_case:
            value = value_of(JavaRegex(f"\\Q{literal}\\E", True, True, self.clock))
        else:
            value = one_of([literal])

        def passing(text: str) -> str | None:
            return next(filter(value.passes, values(text)), None)

        found = Test(column, value._replace(passes=lambda text: passing(text) is not None))
        test = all_of([found, *bindings(column, self.variables(regex), passing)])
        if separator == "?:":
            return either_of([Test(column, Value(lambda text: not values(text))), test])
        return Not(test) if separator == "!:" else test

    def hint(self, wanted: str) -> str:
        before, rest = self.text[: self.place], self.text[self.place :]
        if rest.startswith("&"):
            return "relations side by side must all hold; leave out the &"
        if rest.startswith("%"):
            return "for any relation, leave its name out"
        if rest.startswith("@"):
            return "alignments between two graphs cannot be searched"
        if wanted == "uniq":
            return "matches come in the order of the corpus; sort them afterwards"
        if wanted == "a node" and (name := re.search(r"=\s*(\w+)\s*$", before + rest[:40])):
            return f"a node that has a name is written {{}}={name[1]}"
        if wanted == "; or }" and rest[:1] == "$" and (tag := re.search(r"\w+$", before)):
            return f"to find {tag[0]}$ itself, write /{tag[0]}\\$/"
        if wanted in ("a node", "a value", "; or }") and rest[:1] in tuple(":-|.,$?+"):
            return "write a regular expression, as in >/nsubj:pass/ and {word:/a|an/}"
        if rest.startswith("("):
            return "relations are grouped with [ ]"
        if wanted == "a node":
            return "a node is in braces, as in {} or {lemma:eat}"
        return "nodes are joined by relations, as in {} >obj {}" if "relation" in wanted else ""


def _whole_value(column: str, text: str) -> list[str]:
    return [] if is_absent(column, text) else [text]


def _values_of_keys(is_key: Callable[[str], bool]) -> Callable[[str], list[str]]:
    def values(text: str) -> list[str]:
        pairs = (pair.partition("=") for pair in text.split("|") if text != ABSENT)
        return [value for key, _, value in pairs if is_key(key)]

    return values
