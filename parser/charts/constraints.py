"""A user's constraints, in the forms that charts and forests need.

A chart keeps to `span_table` or `allowed_spans`, so that it prunes among the trees that can still
meet the constraints. If it cannot enforce every label itself, `constrained` does so afterwards.
"""

import bisect
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from parser.charts.forest import Forest
from parser.learning.engines import Constraints

Span = tuple[int, int]

FORBIDDEN, FREE, REQUIRED = -3, -2, -1
"""A span crosses a required one; may be anything; must be a constituent, with any label."""


def allowed_spans(length: int, constraints: Constraints) -> np.ndarray:
    """For each start and end, whether the span crosses none of the required ones."""
    allowed = np.ones((length + 1, length + 1), bool)
    for start, end, _ in constraints.spans:
        allowed[:start, start + 1 : end] = allowed[start + 1 : end, end + 1 :] = False
    return allowed


def required_labels(constraints: Constraints) -> dict[Span, list[str]]:
    """Each span that must be a constituent, with the distinct labels, if any, that it must have."""
    required: dict[Span, list[str]] = {}
    for start, end, label in constraints.spans:
        labels = required.setdefault((start, end), [])
        if label is not None and label not in labels:
            labels.append(label)
    return required


def span_table(
    length: int, constraints: Constraints | None, number_of: Callable[[Span, list[str]], int]
) -> np.ndarray:
    """By start and end, FORBIDDEN, FREE, or `number_of` a required span and its labels.

    That number is REQUIRED, or from 0 up with a meaning of the chart's own.
    """
    table = np.full((length + 1, length + 1), FREE, np.intc)
    if constraints:
        table[~allowed_spans(length, constraints)] = FORBIDDEN
        for span, labels in required_labels(constraints).items():
            table[span] = number_of(span, labels)
    return table


def reduced_span(start: int, end: int, tokens: Sequence[int]) -> Span:
    """A span in a chart that has only these tokens, such as all but punctuation. May be empty."""
    return bisect.bisect_left(tokens, start), bisect.bisect_left(tokens, end)


def constrained(forest: Forest, constraints: Constraints) -> Forest:
    """The forest of just those derivations that meet the constraints."""
    required = required_labels(constraints)
    nodes, names = forest.nodes.tolist(), forest.names
    spans = [(start, end) for _, start, end, _ in nodes]
    allowed = allowed_spans(len(forest.words), constraints).tolist()
    # A node is split by what its span still lacks. None stands for a constituent of any label.
    copies: list[dict[frozenset, int]] = [{} for _ in nodes]
    no_child: dict[frozenset, int] = {frozenset(): -1}
    origins: list[int] = []
    edges, scores = [], []
    for (node, left, right), score in zip(forest.edges.tolist(), forest.scores.tolist()):
        label, start, end, _ = nodes[node]
        is_root = node == forest.root
        if not allowed[start][end] or (is_root and not _has_root(forest, left, right, constraints)):
            continue
        is_unary = left >= 0 and spans[left] == (start, end)
        children = [(copies[child] if child >= 0 else no_child).items() for child in (left, right)]
        for (lacking, left_copy), (also_lacking, right_copy) in itertools.product(*children):
            if not is_unary:
                if lacking or also_lacking:
                    continue
                if (start, end) in required:
                    lacking = frozenset([None, *required[start, end]])
            if label >= 0:
                lacking = lacking - {names[label], None}
            if is_root and lacking:
                continue
            if lacking not in copies[node]:
                copies[node][lacking] = len(origins)
                origins.append(node)
            edges.append((copies[node][lacking], left_copy, right_copy))
            scores.append(score)
    root, leaf = copies[forest.root].get(frozenset(), len(origins)), forest.leaf
    origins.append(forest.root)
    return replace(
        forest,
        nodes=forest.nodes[origins],
        edges=np.array(edges, np.intc).reshape(-1, 3),
        scores=np.array(scores, float),
        root=root,
        leaf=leaf and (lambda copy: leaf(origins[copy])),
    )


def _has_root(forest: Forest, left: int, right: int, constraints: Constraints) -> bool:
    """Whether the root's edge with these children gives the sentence its required label."""
    if constraints.root is None:
        return True
    label, *_ = forest.nodes[left].tolist()
    return right < 0 and label >= 0 and forest.names[label] == constraints.root
