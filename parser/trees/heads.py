"""Head rules, and the classes of tags that the models need to know for a language."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from parser.core.errors import InputError
from parser.trees.tree import Tree

SEARCHES = ("left", "right", "left-any", "right-any", "last")
CLASSES = (
    "%punctuation",
    "%commas",
    "%verbs",
    "%coordinators",
    "%noun-phrases",
    "%determiners",
    "%opening-brackets",
    "%closing-brackets",
)
FAMILY = "%family"
DATA = Path(__file__).parent.parent / "data"

Search = tuple[str, tuple[str, ...]]


class _Statements:
    """The lines of a file of head rules, by kind."""

    def __init__(self, text: str, source: str) -> None:
        self.searches: dict[str, list[Search]] = {}
        self.classes: dict[str, frozenset[str]] = {}
        self.families: dict[str, str] = {}
        for number, line in enumerate(text.splitlines(), 1):
            name, *fields = line.split() or ["#"]
            if name.startswith("#"):
                continue
            if name in self.classes or name in self.searches:
                raise InputError(f"{name} is given twice", source, number)
            if name in CLASSES:
                self.classes[name] = frozenset(fields)
            elif name == FAMILY:
                self._add_family(fields, source, number)
            elif name.startswith("%"):
                cause = f"{name} is not one of {', '.join([*CLASSES, FAMILY])}"
                raise InputError(cause, source, number)
            else:
                self.searches[name] = _read_searches(" ".join(fields), source, number)

    def _add_family(self, fields: list[str], source: str, line: int) -> None:
        if len(fields) < 2:
            raise InputError(f"{FAMILY} takes a name and then its tags", source, line)
        for tag in fields[1:]:
            if tag in self.families:
                raise InputError(f"{tag} is given a family twice", source, line)
            self.families[tag] = fields[0]

    def text(self) -> str:
        lines = [" ".join([name, *sorted(tags)]) for name, tags in self.classes.items() if tags]
        lines += [f"{FAMILY} {family} {tag}" for tag, family in self.families.items()]
        lines += [
            f"{label} " + "; ".join(" ".join([way, *wanted]) for way, wanted in searches)
            for label, searches in self.searches.items()
        ]
        return "\n".join(sorted(lines))


_STANDARD = _Statements((DATA / "standard-tags.txt").read_text(encoding="utf-8"), "standard tags")


class HeadRules:
    """Rules in the notation that `parser/data/english-heads.txt` describes.

    `text` is the rules without comments or layout: what a store records and compares.

    The sets of tags serve models of brackets. The methods that also take a tag's `universal` tag
    serve dependency treebanks, whose tags the rules may not know.
    """

    def __init__(self, text: str, source: str = "head rules") -> None:
        given = _Statements(text, source)
        if not given.searches:
            raise InputError("there is no head rule here", source)
        self.text, self._rules = given.text(), given.searches
        self._families = _STANDARD.families | given.families
        own = dict.fromkeys(CLASSES, frozenset[str]()) | given.classes
        self.commas, self.verbs = own["%commas"], own["%verbs"]
        self.coordinators, self.noun_phrases = own["%coordinators"], own["%noun-phrases"]
        if len(self.noun_phrases) > 1:
            raise InputError("%noun-phrases takes one label", source)
        self.punctuation = own["%punctuation"] | self.commas
        self.determiners, self.opening_brackets, self.closing_brackets = (
            own[name] or _STANDARD.classes[name]
            for name in ("%determiners", "%opening-brackets", "%closing-brackets")
        )
        self.head_of = lru_cache(maxsize=8192)(self._head_of)

    def family_of(self, tag: str, universal: str | None = None) -> str:
        """A coarser tag to back off to. A tag of which nothing is known is its own family."""
        return self._families.get(self._known_as(tag, universal), tag)

    def is_verb(self, tag: str, universal: str | None = None) -> bool:
        return tag in self.verbs or self._is_standard("%verbs", tag, universal)

    def is_coordinator(self, tag: str, universal: str | None = None) -> bool:
        return tag in self.coordinators or self._is_standard("%coordinators", tag, universal)

    def is_punctuation(self, tag: str, universal: str | None = None) -> bool:
        return tag in self.punctuation or self._is_standard("%punctuation", tag, universal)

    def _known_as(self, tag: str, universal: str | None) -> str:
        return tag if tag in self._families else universal or tag

    def _is_standard(self, name: str, tag: str, universal: str | None) -> bool:
        return self._known_as(tag, universal) in _STANDARD.classes[name]

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return head_rules, (self.text,)

    def mark_heads(self, tree: Tree) -> Tree:
        """Set the head child of every phrase, and return the same tree."""
        waiting = [tree]
        while waiting:
            node = waiting.pop()
            children = node.children
            phrases = [child for child in children if child.children]
            if len(children) > 1:
                labels = tuple([child.label for child in children])
                node.head_index = self.head_of(node.label, labels, not phrases)
            waiting += phrases
        return tree

    def precedence(self, parent: str, label: str) -> tuple[int, bool]:
        """How late the search comes to a child of this label, and whether it is from the left."""
        groups = list(_groups(self._searches(parent)))
        found = (rank for rank, (_, group) in enumerate(groups) if label in group)
        rank = next(found, len(groups) - 1)
        return rank, groups[rank][0].startswith("left")

    def _searches(self, parent: str) -> list[Search]:
        return self._rules.get(parent) or self._rules.get("*", [("left", ())])

    def _head_of(self, parent: str, children: tuple[str, ...], flat: bool = False) -> int:
        """Which child heads the phrase. Punctuation does only where there is nothing else."""
        places = [place for place, label in enumerate(children) if label not in self.punctuation]
        if not places:
            return 0
        labels = [children[place] for place in places]
        head = _search(self._searches(parent), labels)
        # Collins (1999), appendix A: a head that follows a coordinator yields to the conjunct
        # before it, except in a noun phrase of words alone.
        yields = not (flat and parent in self.noun_phrases)
        if yields and head >= 2 and labels[head - 1] in self.coordinators:
            head -= 2
        return places[head]


def _read_searches(text: str, source: str, line: int) -> list[Search]:
    # `#` is also one of Penn's tags, so only prose after it gives a comment away.
    if re.search(r"(^|\s)# ?\S*[a-z]", text):
        raise InputError("a comment needs a line of its own", source, line)
    searches = []
    for search in text.split(";"):
        way, *wanted = search.split() or [""]
        if way not in SEARCHES:
            cause = f"a search starts with one of {', '.join(SEARCHES)}, not {way!r}"
            raise InputError(cause, source, line)
        searches.append((way, tuple(wanted)))
    return searches


def _groups(searches: list[Search]) -> Iterator[Search]:
    """Each scan in turn, with the labels that end it. The last wants nothing, and takes any."""
    for way, wanted in searches:
        for group in [wanted] if way.endswith("any") else [(label,) for label in wanted]:
            yield way, group
    yield searches[-1][0], ()


def _search(searches: list[Search], labels: list[str]) -> int:
    for way, group in _groups(searches):
        places = list(range(len(labels)))
        if not way.startswith("left"):
            places = places[-1:] if way == "last" else places[::-1]
        for place in places:
            if labels[place] in group:
                return place
    return places[0]


@lru_cache(maxsize=8)
def head_rules(text: str) -> HeadRules:
    """The rules that a store has recorded."""
    return HeadRules(text)


ENGLISH = HeadRules((DATA / "english-heads.txt").read_text(encoding="utf-8"))
