"""Corrective updates: moving the CRF's weights until a correction is the parser's clear choice.

The forest is the one that parsing will search. Each step follows AdaGrad's direction, so it falls
mostly on rare features, and goes no further than it must, as in passive-aggressive learning
(Crammer and others 2006).
"""

from collections.abc import Sequence

import numpy as np

from parser.charts.forest_passes import posteriors
from parser.learning.linear.passes import summed_gradient, weigh
from parser.models.combined.crf.features import SHARED_SLOTS, Features
from parser.models.combined.crf.weights import CrfWeights, rounded
from parser.models.combined.crf.word_pairs import NO_FEATURE
from parser.models.combined.engine import CombinedEngine
from parser.models.combined.forests.hyperedges import KIND, WHOLE
from parser.models.combined.product import DEFAULT_WEIGHTS, Scored, weighted

TARGET = 0.7
MARGIN = 1.0
"""A correction is given this probability, even if each wrong constituent has this head start."""
SAFE = 0.7
"""It is then left alone while it has this much with no head start. Above 0.6 it must be chosen."""
MOST_STEPS = 30
STEP_LENGTHS = (1 / 32, 1 / 16, 3 / 32, 1 / 8, 3 / 16, 1 / 4)
"""How far a step may move the weight that it moves most."""
FURTHEST = 2.0
"""How far all the steps of a round may move one weight."""
SQUARES_POWER = 0.5
"""The power of its sum of squares by which a weight's gradient is divided."""
FIRST_BOOST, LATER_BOOST = 8.0, 64.0
"""How much further a word pair's weight moves. A correction that had to be learnt again is at odds
with another, and what they have in common should not follow it."""
LEAST_ERROR = 0.01


def update_toward(
    gold: np.ndarray, scored: Scored, engine: CombinedEngine, crf: CrfWeights, is_new: bool
) -> bool:
    """Make the tree with these codes win, and say whether any weight had to move.

    `engine` parses with `crf`, and `scored` is its forest for the sentence.
    """
    forest = _Forest(scored, gold, engine.weights)
    if not forest.has_gold or (
        not is_new and forest.gold_log_probability(forest.scores) >= np.log(SAFE)
    ):
        return False
    scores = forest.scores + MARGIN * forest.is_wrong
    if forest.gold_log_probability(scores) >= np.log(TARGET):
        return False
    return _Ascent(forest, scores, engine, crf).run(FIRST_BOOST if is_new else LATER_BOOST)


class _Forest:
    """A correction's forest, with its gold derivation."""

    def __init__(self, scored: Scored, codes: np.ndarray, weights: Sequence[float]) -> None:
        self.tokens, self.graph = scored.tokens, scored.graph
        self.scores = weighted(weights, scored.parts)
        is_stray = self.graph.by_edge(~np.isin(self.graph.hypergraph.codes, codes)) > 0
        self.is_wrong = is_stray & (self.graph.fields[:, KIND] == WHOLE)
        total, self.gold = self.posteriors(np.where(is_stray, -np.inf, 0))
        self.has_gold = total > -np.inf

    def posteriors(self, scores: np.ndarray) -> tuple[float, np.ndarray]:
        size = len(self.graph.nodes)
        return posteriors(size, self.graph.links, scores, size - 1)

    def gold_log_probability(self, scores: np.ndarray) -> float:
        total, _ = self.posteriors(scores)
        return float((self.gold * scores).sum() - total)


class _Ascent:
    """Steps for one correction, over just the slots that its forest uses, then its word pairs."""

    def __init__(
        self, forest: _Forest, scores: np.ndarray, engine: CombinedEngine, crf: CrfWeights
    ) -> None:
        self._forest, self._scores, self._crf = forest, scores, crf
        features = engine.experts.crf.features(forest.tokens, forest.graph)
        used = np.concatenate([each.slots.ravel() for each in features])
        self._slots, numbers = np.unique(used, return_inverse=True)
        ends = np.cumsum([each.slots.size for each in features])
        self._features = [
            each._replace(slots=own.reshape(each.slots.shape))
            for each, own in zip(features, np.split(numbers.astype(np.intc), ends[:-1]))
        ]
        parts = dict(zip(DEFAULT_WEIGHTS, engine.weights))
        self._span_weight, self._arc_weight = parts["span features"], parts["arc features"]
        self._word_pairs = engine.word_pairs
        keys = engine.word_pairs.keys(forest.tokens.forms, forest.graph)
        self._keys, numbers = np.unique(keys, return_inverse=True)
        slots = np.ascontiguousarray(len(self._slots) + numbers.reshape(keys.shape), np.intc)
        self._features.insert(0, Features(np.arange(len(keys)), slots))
        starts = crf.values[self._slots], engine.word_pairs.weights(self._keys)
        self._start = np.concatenate(starts, dtype=np.float32)
        self._has_row = np.append(self._slots >= SHARED_SLOTS, np.ones(len(self._keys), bool))

    def run(self, boost: float) -> bool:
        """Whether it gained anything."""
        weights, value = self._start, self._objective(self._start)
        of_pairs = np.where(self._keys == NO_FEATURE, np.inf, 1 / boost)
        divisors = np.concatenate(
            [self._crf.squares[self._slots] ** SQUARES_POWER, of_pairs], dtype=np.float32
        )
        for _ in range(MOST_STEPS):
            gradient = self._gradient(weights)
            direction = gradient / divisors
            direction[(weights - self._start) * np.sign(direction) >= FURTHEST] = 0
            if not direction.any():
                break
            further, gained = self._step(weights, direction / np.abs(direction).max())
            if gained <= value:
                break
            weights, value = further, gained
            if value >= np.log(TARGET):
                break
        weights, slots = self._storable(weights), len(self._slots)
        self._crf.squares[self._slots] += self._gradient(self._start)[:slots] ** 2
        self._crf.values[self._slots] = weights[:slots]
        self._word_pairs.move(self._keys, (weights - self._start)[slots:])
        return bool((weights != self._start).any())

    def _step(self, weights: np.ndarray, direction: np.ndarray) -> tuple[np.ndarray, float]:
        """The shortest step that is enough, or else the best, and the objective after it."""
        best, best_value = weights, -np.inf
        for length in STEP_LENGTHS:
            further = weights + np.float32(length) * direction
            if (value := self._objective(further)) > best_value:
                best, best_value = further, value
            if value >= np.log(TARGET):
                break
        return best, best_value

    def _storable(self, weights: np.ndarray) -> np.ndarray:
        return rounded(weights, self._has_row)

    def _objective(self, weights: np.ndarray) -> float:
        return self._forest.gold_log_probability(self._scores_at(self._storable(weights)))

    def _scores_at(self, weights: np.ndarray) -> np.ndarray:
        graph, (*of_hyperedges, arcs) = self._forest.graph, self._features
        moved, by_hyperedge = weights - self._start, np.zeros(len(graph.hypergraph.codes))
        for each in of_hyperedges:
            by_hyperedge[each.items] += weigh(moved, each.slots, 1)
        scores = self._scores + self._span_weight * graph.by_edge(by_hyperedge)
        scores[arcs.items] += self._arc_weight * weigh(moved, arcs.slots, 1)
        return scores

    def _gradient(self, weights: np.ndarray) -> np.ndarray:
        forest, (*of_hyperedges, arcs) = self._forest, self._features
        _, expected = forest.posteriors(self._scores_at(self._storable(weights)))
        errors = forest.gold - expected
        errors[np.abs(errors) < LEAST_ERROR / 100] = 0
        by_hyperedge = forest.graph.by_hyperedge(errors)
        groups = [each.mistakes(self._span_weight * by_hyperedge, 0) for each in of_hyperedges]
        slots, sums = summed_gradient([*groups, arcs.mistakes(self._arc_weight * errors, 0)])
        gradient = np.zeros_like(weights)
        gradient[slots] = sums
        gradient[np.abs(gradient) < LEAST_ERROR] = 0
        return gradient
