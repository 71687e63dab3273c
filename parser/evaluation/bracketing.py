"""Trees as scorers see them: leaves and spans, with nothing normalised.

A scorer must take what other parsers write, such as `(())` or bare tagged words, as evalb does.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from parser.core import limits
from parser.core.errors import InputError
from parser.formats.text.files import BLANKS
from parser.formats.treebanks.brackets import CUT_OFF, TRACE, several_words, tree_too_long
from parser.trees.tree import Tree

TOKEN = re.compile(r"\([ \t\r\n]*[^() \t\r\n]*|\)|[^() \t\r\n]+")
FUNCTION_TAGS = re.compile("[-=].*")


class Bracket(NamedTuple):
    label: str
    start: int
    end: int


@dataclass
class Bracketing:
    """One tree. Its brackets come parents first."""

    leaves: list[tuple[str, str]] = field(default_factory=list)
    """Each word and its tag, traces included."""
    brackets: list[Bracket] = field(default_factory=list)
    place: str = ""

    @property
    def words(self) -> list[str]:
        return [word for word, tag in self.leaves if tag != TRACE]

    @property
    def tags(self) -> list[str]:
        return [tag for _, tag in self.leaves if tag != TRACE]

    @staticmethod
    def of(tree: Tree | None) -> "Bracketing":
        nodes = list(tree.subtrees()) if tree else []
        first = tree.span[0] if tree else 0
        return Bracketing(
            [(node.word or "", node.label) for node in nodes if not node.children],
            [Bracket(n.label, n.span[0] - first, n.span[1] - first) for n in nodes if n.children],
        )


def over_kept_leaves(brackets: Iterable[Bracket], kept: Iterable[bool]) -> list[Bracket]:
    """The brackets that still cover a leaf, renumbered and without function tags."""
    position = list(accumulate(kept, initial=0))
    return [
        Bracket(FUNCTION_TAGS.sub("", label), position[start], position[end])
        for label, start, end in brackets
        if position[start] < position[end]
    ]


def count_crossing(gold: Iterable[Bracket], test: Iterable[Bracket]) -> int:
    """How many test brackets overlap a gold one, with neither inside the other."""
    spans = {(start, end) for _, start, end in gold}
    return sum(
        (start, end) not in spans
        and any(start < left < end < right or left < start < right < end for left, right in spans)
        for _, start, end in test
    )


def scan(text: str) -> Bracketing:
    """All of the text as one sentence, even if it holds several trees or none.

    Errors count lines from 1.
    """

    def fault(cause: str) -> InputError:
        return InputError(cause, None, text.count("\n", 0, found.start()) + 1)

    if len(text) >= limits.ENTRY_CHARACTERS:
        raise tree_too_long(text)
    leaves: list[tuple[str, str]] = []
    nodes: list[Bracket] = []
    unclosed: list[int] = []
    tags = set()
    for found in TOKEN.finditer(text):
        token = found[0]
        if token[0] == "(":
            if unclosed and unclosed[-1] in tags:
                raise fault(f"the word {leaves[-1][0]!r} has no tag of its own")
            unclosed.append(len(nodes))
            nodes.append(Bracket(token[1:].lstrip(BLANKS), len(leaves), len(leaves)))
        elif not unclosed:
            raise fault(f"{token[:40]!r} stands outside any bracket")
        elif token == ")":
            index = unclosed.pop()
            nodes[index] = Bracket(nodes[index].label, nodes[index].start, len(leaves))
        elif unclosed[-1] in tags:
            raise fault(several_words(leaves[-1][1], leaves[-1][0], token))
        elif unclosed[-1] != len(nodes) - 1:
            raise fault(f"the word {token!r} has no tag of its own")
        else:
            tags.add(unclosed[-1])
            leaves.append((token, nodes[unclosed[-1]].label))
    if unclosed:
        raise InputError(CUT_OFF, None, 1)
    return Bracketing(leaves, [node for index, node in enumerate(nodes) if index not in tags])
