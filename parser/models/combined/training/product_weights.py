"""Fitting the weights of the parts, on sentences that none of them has seen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.forest_passes import posteriors
from parser.models.combined.forests.hyperedges import Symbols
from parser.models.combined.forests.lexicalised import LexicalisedForest, as_forest
from parser.models.combined.product import DEFAULT_WEIGHTS, bracket_key, bracket_keys, weighted
from parser.trees.annotated import Annotated

PRIOR_PRECISION = 30.0
"""The precision of a normal prior around the default weights."""
NEWTON_STEPS = 6
DIFFERENCE = 1e-4


class Trial(NamedTuple):
    """A sentence's forest, its parts' scores, and 1 or -1 for each right or wrong bracket."""

    edges: np.ndarray
    size: int
    root: int
    parts: np.ndarray
    gains: np.ndarray

    @staticmethod
    def of(
        sentence: Annotated, graph: LexicalisedForest, parts: np.ndarray, symbols: Symbols
    ) -> "Trial":
        assert sentence.tree
        forest, origins = as_forest(graph, parts[0], symbols, sentence.words)
        phrases = [node for node in sentence.tree.subtrees() if node.children]
        gold = bracket_key(*np.array([(symbols.labels[p.label], *p.span) for p in phrases]).T)
        keys = bracket_keys(forest)
        gains = np.where(np.isin(keys, gold), 1.0, -1.0) * (keys >= 0)
        parts = parts[:, origins] * (origins >= 0)
        return Trial(forest.edges, len(forest.nodes), forest.root, parts, gains)

    def expected(self, weights: np.ndarray, bias: float = 0) -> np.ndarray:
        """The expectation of each part, with `bias` times the gains added to the scores."""
        scores = weighted(weights, self.parts) + bias * self.gains
        return (self.parts * posteriors(self.size, self.edges, scores, self.root)[1]).sum(1)


def fitted_weights(trials: Sequence[Trial]) -> np.ndarray:
    """The weights that make the best trees of each forest likeliest, by Newton's method."""
    start = np.array(list(DEFAULT_WEIGHTS.values()))
    weights, identity = start.copy(), np.eye(len(start))
    if not trials:
        return weights
    whole = _joined(trials)
    for _ in range(NEWTON_STEPS):
        free = whole.expected(weights)
        gradient = whole.expected(weights, bias=30) - free - PRIOR_PRECISION * (weights - start)
        slopes = [
            (whole.expected(weights + DIFFERENCE * unit) - free) / DIFFERENCE for unit in identity
        ]
        step = np.linalg.solve(np.array(slopes) + PRIOR_PRECISION * identity, gradient)
        weights += step / max(1, np.abs(step).max() / 0.2)
    return weights.round(4)


def _joined(trials: Sequence[Trial]) -> Trial:
    """All the forests as one, under a spine that takes their roots in turn."""
    edges, size, root = [], 0, -1
    for trial in trials:
        edges.append(np.where(trial.edges < 0, -1, trial.edges + size))
        edges.append(np.array([[size + trial.size, size + trial.root, root]]))
        root = size + trial.size
        size = root + 1
    parts = np.concatenate([np.pad(trial.parts, [(0, 0), (0, 1)]) for trial in trials], 1)
    gains = np.concatenate([np.append(trial.gains, 0) for trial in trials])
    return Trial(np.concatenate(edges).astype(np.intc), size, root, parts, gains)
