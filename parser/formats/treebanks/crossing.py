"""Trees whose branches cross, made into trees that brackets can hold.

Punctuation under the root first moves down to where it lies. Then each phrase keeps one unbroken
run of its children, and the others move up to its parent.
"""

import re
from dataclasses import dataclass, field

from parser.core.errors import InputError
from parser.formats.treebanks.brackets import TRACE, escape, read_raw_tree

INDEXED = re.compile(r"([0-9]{1,9})=(.*)", re.DOTALL)
HEAD = re.compile(r"[-:]HD\b", re.IGNORECASE)


@dataclass(eq=False)
class Node:
    """A phrase with its children in any order, or a word with its place."""

    label: str
    word: str | None = None
    first: int = 0
    last: int = 0
    children: list["Node"] = field(default_factory=list)

    def downwards(self) -> list["Node"]:
        nodes = [self]
        for node in nodes:
            nodes += node.children
        return nodes

    def measure(self) -> "Node":
        if self.children:
            self.children.sort(key=lambda child: child.first)
            self.first, self.last = self.children[0].first, max(c.last for c in self.children)
        return self


def from_discbracket(text: str) -> str:
    """A tree whose words carry their places, as in `(VP (VB 0=look) (RP 2=up))`."""
    if (tree := read_raw_tree(text)) is None:
        return text
    built: list[Node] = []
    for given in reversed(list(tree.subtrees())):
        if given.word is None:
            built.append(Node(given.label, children=[built.pop() for _ in given.children]))
        elif found := INDEXED.fullmatch(given.word):
            word = found[2].replace("#LRB#", "(").replace("#RRB#", ")")
            built.append(Node(given.label if word else TRACE, word or "*", int(found[1])))
        else:
            raise InputError(f"the word {given.word!r} has no place, as in 0={given.word}")
    return uncrossed(built[0])


def uncrossed(root: Node) -> str:
    """The tree in brackets, with its words in order."""
    nodes = root.downwards()
    words = sorted((node for node in nodes if node.word is not None), key=lambda node: node.first)
    if len({word.first for word in words}) < len(words):
        raise InputError("two words of the tree have the same place")
    for place, word in enumerate(words):
        word.first = word.last = place
    for node in reversed(nodes):
        node.measure()
    _lower_punctuation(root)
    raised: dict[Node, list[Node]] = {}
    for node in reversed(nodes):
        node.children += [each for child in node.children for each in raised.pop(child, ())]
        runs = _runs(node.measure().children)
        if len(runs) > 1:
            node.children = max(runs, key=_claim)
            raised[node.measure()] = [c for run in runs if run is not node.children for c in run]
    return _written(root)


def _lower_punctuation(root: Node) -> None:
    """Negra and Tiger hang it from the root, where it would break every phrase around it."""
    marks = [c for c in root.children if c.word is not None and not any(map(str.isalnum, c.word))]
    root.children = [child for child in root.children if child not in marks]
    for mark in marks:
        parent = root
        while around := [c for c in parent.children if c.first < mark.first < c.last]:
            parent = min(around, key=lambda child: child.last - child.first)
        parent.children.append(mark)


def _runs(children: list[Node]) -> list[list[Node]]:
    runs: list[list[Node]] = []
    for child in children:
        if not runs or runs[-1][-1].last + 1 != child.first:
            runs.append([])
        runs[-1].append(child)
    return runs


def _claim(run: list[Node]) -> tuple[bool, int]:
    """A run with the child that is marked as head stays, or else the first of the longest."""
    return any(HEAD.search(child.label) for child in run), run[-1].last - run[0].first


def _written(root: Node) -> str:
    pieces: list[str] = []
    waiting: list[Node | None] = [root]
    while waiting:
        if (node := waiting.pop()) is None:
            pieces.append(")")
        elif node.word is not None:
            pieces.append(f" ({escape(node.label)} {escape(node.word)})")
        else:
            pieces.append(f" ({escape(node.label)}")
            waiting += [None, *reversed(node.children)]
    return "".join(pieces)[1:]
