"""A user's constraints, carried into a chart that has no punctuation and no inner brackets."""

import bisect
from collections.abc import Sequence

from parser.models.base import Constraints
from parser.models.collins.cells import Cells
from parser.models.collins.labels import Labels
from parser.models.forest import allowed_spans
from parser.trees.tree import Tree

MOST_LABELS = 4
"""A span has a leaf or a phrase, and two unary rules over it."""


class Demands:
    def __init__(self, constraints: Constraints, tokens: Sequence[int], inner: list[str]) -> None:
        self.constraints, self.tokens, self.inner = constraints, tokens, inner
        self.spans = [
            (first, last, label, start, end)
            for start, end, label in constraints.spans
            for first, last in [
                (bisect.bisect_left(tokens, start), bisect.bisect_left(tokens, end))
            ]
            if first < last
        ]

    def apply(self, cells: Cells, labels: Labels) -> None:
        demands: dict[tuple[int, int], list[int]] = {}
        for first, last, label, _, _ in self.spans:
            wanted = demands.setdefault((first, last), [])
            if label is not None and len(wanted) <= MOST_LABELS:
                wanted += {labels.number(label)}.difference(wanted)
        in_words = Constraints(tuple(span[:3] for span in self.spans))
        root = self.constraints.root
        cells.constrain(
            allowed_spans(len(self.tokens), in_words),
            demands,
            -1 if root is None else labels.number(root),
            map(labels.number, self.inner),
        )

    def bracket(self, base_np: Tree) -> None:
        """Add the brackets demanded inside a base NP, and open up any that cross them."""
        for first, last, label, _, _ in self.spans:
            span = (self.tokens[first], self.tokens[last - 1] + 1)
            if _holds(base_np.span, span) and not _over(base_np, span, label):
                _insert(base_np, span, label or next(iter(self.inner), base_np.label))

    def edges(self, tree: Tree) -> list[tuple[Tree, int, int]]:
        """The node for each demand, with the tokens that it must cover, punctuation too."""
        found: list[tuple[Tree, int, int]] = []
        for first, last, label, start, end in sorted(self.spans, key=lambda s: s[3] - s[4]):
            nodes = _over(tree, (self.tokens[first], self.tokens[last - 1] + 1), label)
            taken = [id(node) for node, *span in found if span != [start, end]]
            free = [n for n in nodes if n is not tree and n.children and id(n) not in taken]
            if free and not (label is None and end - start == 1):
                found.append((free[0], start, end))
        return found


def _holds(outer: tuple[int, int], inner: tuple[int, int]) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _over(tree: Tree, span: tuple[int, int], label: str | None) -> list[Tree]:
    return [n for n in tree.subtrees() if n.span == span and label in (None, n.label)]


def _insert(tree: Tree, span: tuple[int, int], label: str) -> None:
    parent = [n for n in tree.subtrees() if n.children and _holds(n.span, span)][-1]
    before, inside, after = [], [], []
    waiting = list(parent.children)
    while waiting:
        child = waiting.pop(0)
        if _holds(span, child.span):
            inside.append(child)
        elif child.span[1] <= span[0]:
            before.append(child)
        elif child.span[0] >= span[1]:
            after.append(child)
        else:
            waiting[:0] = child.children
    parent.children = [*before, Tree(label, inside), *after]
