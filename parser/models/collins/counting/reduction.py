# cython: boundscheck=False
"""A tree as Collins (1996) sees it: base NPs, gaps, the reduced sentence and its dependencies."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from parser.trees.heads import HeadRules
from parser.trees.tree import Tree

BASE_NP = "(NP)"
"""A base NP's label in choices. No label of a treebank has brackets."""
NOTHING = "()"


class _Child(NamedTuple):
    """A child's head unit, its label in choices, and the token beside it on each side."""

    unit: int
    label: str
    beside: dict[str, int]


class Reduction:
    """The events of one tree. Words are numbered without punctuation; tokens are numbered with it.

    Attributes:
        tokens: The token of each word.
        commas: How many commas come before each word, and after the last.
        gaps: The tag of the gap before each word but the first (section 2.5).
        units: For each word of the reduced sentence, the first, last and head word that it stands
            for, and its base NP or leaf.
        arcs: The modifier's unit, the head's unit and the relation (section 2.1).
        choices: A unit, a question about the phrase that it heads, and the answer or None: its
            unary rules (footnote 9) and whether it is the root (footnote 5).
        valencies: The same for each next modifier, and the token next to the phrase so far, which
            may lie outside the sentence.
        moves: For each base NP, its first word and the move of each of its words.
    """

    def __init__(self, tree: Tree, tags: Sequence[str], rules: HeadRules) -> None:
        self.rules = rules
        self.tags = tags
        self.tokens: list[int] = []
        self.commas = [0]
        for token, tag in enumerate(tags):
            if tag not in rules.punctuation:
                self.tokens.append(token)
                self.commas.append(0)
            elif tag in rules.commas:
                self.commas[-1] += 1
        self.gaps: list[str] = []
        self.units: list[tuple[int, int, int, Tree]] = []
        self.arcs: list[tuple[int, int, str]] = []
        self.choices: list[tuple[int, str, str | None]] = []
        self.valencies: list[tuple[int, str, str | None, int]] = []
        self.moves: list[tuple[int, list[str]]] = []
        self._words = 0
        self._open_inside = -1  # around the last word; -1 if it was in no base NP
        if self.tokens:
            phrases = self._with_words(tree.children)
            root, label = self._reduce(phrases[0] if len(phrases) == 1 else tree, None)
            for unit in range(len(self.units)):
                self.choices.append((unit, ROOT, label if unit == root else None))

    def _with_words(self, nodes: Sequence[Tree]) -> list[Tree]:
        punctuation, tags = self.rules.punctuation, self.tags
        return [
            node
            for node in nodes
            if tags[node.span[0]] not in punctuation
            or not punctuation.issuperset(tags[node.span[0] : node.span[1]])
        ]

    def _reduce(self, node: Tree, only_child_of: str | None) -> tuple[int, str]:
        """Gather the events of a node, and give its head's unit and its label in choices."""
        label = node.label
        if not node.children:
            self._add_gap("N" if self._open_inside < 0 else "E", 0, 0)
            self._open_inside = -1
            head = self._add_unit(node, self._words - 1, self._words - 1)
        elif is_base_np(node, self.rules):
            head, label = self._reduce_base_np(node), BASE_NP
        else:
            children = self._with_words(node.children)
            if len(children) == 1:
                head = self._reduce(children[0], label)[0]
            else:
                head = self._reduce_phrase(node, children)
        self.choices.append((head, f"unary {NOTHING} {label} {NOTHING}", only_child_of))
        return head, label

    def _reduce_phrase(self, node: Tree, children: list[Tree]) -> int:
        head_child, middle = node.children[node.head_index], 0
        parts: list[_Child] = []
        for place, child in enumerate(children):
            first = self._words
            unit, label = self._reduce(child, None)
            beside = {"left": self.tokens[first] - 1, "right": self.tokens[self._words - 1] + 1}
            parts.append(_Child(unit, label, beside))
            if child is head_child:
                middle = place
        head, head_label, _ = parts[middle]
        triple = f"{node.label} {children[middle].label}"
        for side, step in (("right", 1), ("left", -1)):
            question, previous, place = f"{side} {node.label} {head_label}", NOTHING, middle
            while 0 <= place + step < len(parts):
                unit, label, _ = parts[place + step]
                token = parts[place].beside[side]
                self.arcs.append((unit, head, f"{side} {children[place + step].label} {triple}"))
                self.valencies.append((head, f"{question} {previous}", label, token))
                previous, place = label, place + step
            self.valencies.append((head, f"{question} {previous}", None, parts[place].beside[side]))
        return head

    def _reduce_base_np(self, node: Tree) -> int:
        first = self._words
        moves: list[str] = []
        self._walk_inside(node, [node.label], [1], moves)
        self.moves.append((first, moves))
        # The chart finds a base NP before its inner brackets, so the head goes by tags alone.
        head, best = first, None
        for word in range(first, self._words):
            rank, from_left = precedence(self.rules, node.label, self.tags[self.tokens[word]])
            if best is None or rank < best or (rank == best and not from_left):
                head, best = word, rank
        return self._add_unit(node, first, head)

    def _walk_inside(self, node: Tree, path: list[str], kept: list[int], moves: list[str]) -> None:
        """`kept[0]` is how many brackets of `path` were around the previous word too."""
        for child in node.children:
            if child.children:
                self._walk_inside(child, [*path, child.label], kept, moves)
                kept[0] = min(kept[0], len(path))
            elif child.label not in self.rules.punctuation:
                gap = "C" if moves else "S" if self._open_inside < 0 else "B"
                self._add_gap(gap, kept[0] - 1, len(path) - kept[0])
                moves.append(" (".join([" ".join(path[: kept[0]]), *path[kept[0] :]]))
                kept[0], self._open_inside = len(path), len(path) - 1

    def _add_gap(self, gap: str, kept: int, opened: int) -> None:
        if self._words:
            closes = ")" if self._open_inside > kept else ""
            self.gaps.append(f"{gap}{closes}{'-' if kept else ''}{'(' if opened else ''}")
        self._words += 1

    def _add_unit(self, node: Tree, first: int, head: int) -> int:
        self.units.append((first, self._words - 1, head, node))
        return len(self.units) - 1


ROOT = f"root {NOTHING} {NOTHING} {NOTHING}"

precedence = cache(HeadRules.precedence)


def triple_of(relation: str) -> str:
    """A relation such as `left NP S VP`, as the paper writes it: `NP,S,VP`."""
    _side, *labels = relation.split(" ")
    return ",".join(labels)


def is_base_np(node: Tree, rules: HeadRules) -> bool:
    """Footnote 2's NP with no NP in it, with two changes that keep the gap tags predictable.

    It may hold base NPs before its head, as in `(NP Ann 's) plans`, and may not have a phrase after
    its head, as in `plans (S to go)`.
    """
    if node.label not in rules.noun_phrases:
        return False
    waiting = []
    for place, child in enumerate(node.children):
        if child.children:
            if place > node.head_index:
                return False
            if place == node.head_index or not is_base_np(child, rules):
                waiting.append(child)
    while waiting:
        inner = waiting.pop()
        if inner.label == node.label:
            return False
        waiting += [child for child in inner.children if child.children]
    return True
