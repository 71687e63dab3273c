"""Head rules, and the classes of tags that the models need to know for a language."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from parser.core.errors import InputError
from parser.trees.tree import Tree

SEARCHES = ("left", "right", "left-any", "right-any", "last")
CLASSES = ("%punctuation", "%commas", "%verbs", "%coordinators", "%noun-phrases")

Search = tuple[str, tuple[str, ...]]


class HeadRules:
    """Rules in the notation that `parser/data/english-heads.txt` describes.

    `text` is the rules without comments or layout: what a store records and compares.
    """

    def __init__(self, text: str, source: str = "head rules") -> None:
        self._rules: dict[str, list[Search]] = {}
        classes: dict[str, frozenset[str]] = {}
        for number, line in enumerate(text.splitlines(), 1):
            name, *fields = line.split() or ["#"]
            if name.startswith("#"):
                continue
            if name in classes or name in self._rules:
                raise InputError(f"{name} is given twice", source, number)
            if name in CLASSES:
                classes[name] = frozenset(fields)
            elif name.startswith("%"):
                raise InputError(f"{name} is not one of {', '.join(CLASSES)}", source, number)
            else:
                self._rules[name] = _read_searches(" ".join(fields), source, number)
        if not self._rules:
            raise InputError("there is no head rule here", source)
        self.commas, self.verbs, self.coordinators, self.noun_phrases = (
            classes.get(name, frozenset()) for name in CLASSES[1:]
        )
        if len(self.noun_phrases) > 1:
            raise InputError("%noun-phrases takes one label", source)
        self.punctuation = classes.get("%punctuation", frozenset()) | self.commas
        lines = [" ".join([name, *sorted(tags)]) for name, tags in classes.items() if tags] + [
            f"{label} " + "; ".join(" ".join([way, *wanted]) for way, wanted in searches)
            for label, searches in self._rules.items()
        ]
        self.text = "\n".join(sorted(lines))
        self.head_of = lru_cache(maxsize=8192)(self._head_of)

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


ENGLISH = HeadRules(
    (Path(__file__).parent.parent / "data" / "english-heads.txt").read_text(encoding="utf-8")
)
