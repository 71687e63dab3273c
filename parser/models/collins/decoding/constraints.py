"""A user's constraints, carried into a chart that has no punctuation and no inner brackets."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.charts.constraints import Span, allowed_spans, reduced_span, required_labels
from parser.learning.engines import Constraints
from parser.models.collins.counting.reduction import NOTHING
from parser.models.collins.counting.tables import TAG_CHOICES
from parser.models.collins.decoding.cells import Cells
from parser.models.collins.estimates.labels import Labels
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
        _, _, of_relations, _ = labels.relation_parts
        parents = {labels.base_np, *np.flatnonzero(alone), *of_relations}
        self.known = {*self.inner, *(labels.names[number] for number in parents)}


class Required(NamedTuple):
    """A required span: in words, which leave out punctuation, and in tokens as it was given."""

    words: Span
    label: str | None
    tokens: Span


class ChartConstraints:
    def __init__(
        self, constraints: Constraints, tokens: Sequence[int], phrases: PhraseLabels
    ) -> None:
        self.root, self.tokens, self.phrases = constraints.root, tokens, phrases
        self.spans = [
            Required(words, label, (start, end))
            for start, end, label in constraints.spans
            if range(*(words := reduced_span(start, end, tokens)))
        ]

    def apply(self, cells: Cells, labels: Labels) -> None:
        in_words = Constraints(tuple((*span.words, span.label) for span in self.spans))
        required = {
            span: [labels.number(name) for name in names[: MOST_LABELS + 1]]
            for span, names in required_labels(in_words).items()
        }
        # An ADJP is not met by (NP (ADJP ...)) unless the NP is wanted too, but a QP is.
        inner = set(map(labels.number, self.phrases.inner))
        mostly_inner = set(map(labels.number, self.phrases.mostly_inner))
        fillers = {
            span: (inner if labels.noun_phrase in wanted else mostly_inner).intersection(wanted)
            for span, wanted in required.items()
        }
        root = -1 if self.root is None else labels.number(self.root)
        cells.constrain(allowed_spans(len(self.tokens), in_words), required, fillers, root, inner)

    def bracket(self, base_np: Tree) -> None:
        """Add the brackets required inside a base NP, and open up any that cross them."""
        for words, label, _ in self.spans:
            span = self._in_tokens(words)
            if _holds(base_np.span, span) and not _over(base_np, span, label):
                _insert(base_np, span, label or next(iter(self.phrases.inner), base_np.label))

    def edges(self, tree: Tree) -> list[tuple[Tree, int, int]]:
        """The node for each required span, with the tokens that it must cover, punctuation too."""
        found: list[tuple[Tree, int, int]] = []
        for words, label, (start, end) in sorted(self.spans, key=lambda s: -len(range(*s.tokens))):
            nodes = _over(tree, self._in_tokens(words), label)
            taken = [id(node) for node, *span in found if span != [start, end]]
            free = [n for n in nodes if n is not tree and n.children and id(n) not in taken]
            if free and not (label is None and end - start == 1):
                found.append((free[0], start, end))
        return found

    def _in_tokens(self, words: Span) -> Span:
        start, end = words
        return self.tokens[start], self.tokens[end - 1] + 1


def _holds(outer: Span, inner: Span) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _over(tree: Tree, span: Span, label: str | None) -> list[Tree]:
    return [n for n in tree.subtrees() if n.span == span and label in (None, n.label)]


def _insert(tree: Tree, span: Span, label: str) -> None:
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
