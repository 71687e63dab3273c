"""Fitting the linear model: a conditional random field over pruned forests."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.forest_passes import posteriors
from parser.learning.linear import adagrad, gather_gradient, weigh
from parser.models.combined.features import FreshLinear
from parser.models.combined.first_pass import Steps, Tokens
from parser.models.combined.graphs import link
from parser.models.combined.headed import headed
from parser.models.combined.steps import KIND, WHOLE

THRESHOLD = 1e-4
"""Higher than for parsing, since the gold tree is never pruned."""
RATE = 0.08
DAMPING = 1.5
"""What AdaGrad's sums of squares start from."""
BASE_WEIGHT = 0.25
"""How much the model leans on the grammar that pruned its forest while it learns."""
MARGIN = 0.5
"""The head start of each wrong constituent (Gimpel and Smith 2010)."""
LEAST_ERROR = 2e-3
"""An edge whose posterior is nearer than this to the truth teaches nothing."""

UNUSED = np.zeros(0)


class Example(NamedTuple):
    """A gold sentence's forest, from a tagger and a grammar that have not seen it, kept small."""

    tokens: Tokens
    codes: np.ndarray
    posteriors: np.ndarray
    gold: np.ndarray

    @staticmethod
    def of(tokens: Tokens, steps: Steps, found: np.ndarray) -> "Example":
        steps, _ = steps._replace(posteriors=found).pruned(found, THRESHOLD)
        forms, signatures = ([*map(sys.intern, t)] for t in (tokens.forms, tokens.signatures))
        tokens = Tokens(forms, signatures, UNUSED, tokens.tags, UNUSED, UNUSED, UNUSED)
        return Example(tokens, steps.codes, steps.posteriors.astype(np.float32), steps.gold)


class Descent:
    def __init__(self, linear: FreshLinear) -> None:
        self.linear = linear
        self._squares = np.full_like(linear.weights, DAMPING)
        self._gradient = np.zeros_like(linear.weights)
        self._random = np.random.default_rng(0)

    def learn(self, examples: Sequence[Example]) -> None:
        """One pass, in a shuffled order."""
        for place in self._random.permutation(len(examples)):
            self._learn_from(examples[place])

    def _learn_from(self, example: Example) -> None:
        found = example.posteriors.astype(float) + THRESHOLD / 10
        steps = Steps(example.codes, *link(example.codes), found, example.gold)
        graph = headed(steps, found, THRESHOLD)
        spans, rules, arcs = self.linear.features(example.tokens, graph)
        weights, nodes = self.linear.weights, steps.links[:, 0]
        by_step = BASE_WEIGHT * np.log(found / np.bincount(nodes, found)[nodes])
        by_step += MARGIN * ((steps.fields[:, KIND] == WHOLE) & (steps.gold == 0))
        for each in (spans, rules):
            by_step[each.items] += weigh(weights, each.slots)
        scores = graph.by_edge(by_step)
        scores[arcs.items] += weigh(weights, arcs.slots)
        size = len(graph.nodes)
        errors = graph.edges[:, 4] - posteriors(size, graph.links, scores, size - 1)[1]
        step_errors = np.bincount(graph.step + 1, errors, len(nodes) + 1)[1:]
        changed = []
        for each, error in ((spans, step_errors), (rules, step_errors), (arcs, errors)):
            error = error[each.items]
            matters = np.flatnonzero(np.abs(error) > LEAST_ERROR)
            changed.append(each.slots.take(matters, 0))
            gather_gradient(self._gradient, changed[-1], error[matters])
        for slots in changed:
            adagrad(weights, self._squares, self._gradient, slots, RATE)
