"""A user's constraints, carried into a chart that has no punctuation and no inner brackets."""

import bisect
from collections.abc import Mapping, Sequence

import numpy as np

from countdb.reader import Reader
from parser.charts.constraints import allowed_spans
from parser.learning.contract import Constraints
from parser.models.collins.cells import Cells
from parser.models.collins.labels import Labels
from parser.models.collins.reduction import NOTHING
from parser.models.collins.tables import TAG_CHOICES
from parser.trees.tree import Tree

MOST_LABELS = 4
"""A span has a leaf or a phrase, and two unary rules over it."""


class PhraseLabels:
    """Where the model can put a label.

    Attributes:
        inner: Those that can be put inside a base NP, commonest first.
        mostly_inner: Those of them that are seen there more than elsewhere.
        known: Those that any phrase can have.
    """

    def __init__(self, reader: Reader, labels: Labels, inner_counts: Mapping[str, float]) -> None:
        _, choice, answer, n = reader.whole(TAG_CHOICES).T
        # Every node outside a base NP was asked once for the label of its unary parent.
        unary = {text: number for number, text in labels.choices.items() if text[:6] == "unary "}
        self.inner = list(inner_counts)
        self.mostly_inner = [
            name
            for name, seen in inner_counts.items()
            if seen > n[choice == unary.get(f"unary {NOTHING} {name} {NOTHING}", -1)].sum()
        ]
        alone = np.isin(labels.ids, answer[np.isin(choice, list(unary.values()))])
        parents = {labels.base_np, *np.flatnonzero(alone), *labels.relation_parts[2]}
        self.known = {*self.inner, *(labels.names[number] for number in parents)}


class Demands:
    def __init__(
        self, constraints: Constraints, tokens: Sequence[int], phrases: PhraseLabels
    ) -> None:
        self.constraints, self.tokens, self.phrases = constraints, tokens, phrases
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
        # An ADJP is not met by (NP (ADJP ...)) unless the NP is wanted too, but a QP is.
        inner = set(map(labels.number, self.phrases.inner))
        mostly_inner = set(map(labels.number, self.phrases.mostly_inner))
        fillers = {
            span: (inner if labels.noun_phrase in wanted else mostly_inner).intersection(wanted)
            for span, wanted in demands.items()
        }
        in_words = Constraints(tuple(span[:3] for span in self.spans))
        root = self.constraints.root
        cells.constrain(
            allowed_spans(len(self.tokens), in_words),
            demands,
            fillers,
            -1 if root is None else labels.number(root),
            inner,
        )

    def bracket(self, base_np: Tree) -> None:
        """Add the brackets demanded inside a base NP, and open up any that cross them."""
        for first, last, label, _, _ in self.spans:
            span = (self.tokens[first], self.tokens[last - 1] + 1)
            if _holds(base_np.span, span) and not _over(base_np, span, label):
                _insert(base_np, span, label or next(iter(self.phrases.inner), base_np.label))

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
    parent.children, parent.head_index = [*before, Tree(label, inside), *after], 0
