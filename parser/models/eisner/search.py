"""The plain model's search: prune arcs in stages, then chart tags, relations and links together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.models.eisner.chart import Chart
from parser.models.eisner.estimates import EVENTS_AT_ONCE, Counts, Estimates, Factor, Text
from parser.models.eisner.fields import COLUMN, describe, steps_of
from parser.models.eisner.pruning import (
    arcs_into,
    shortfalls,
    split_by_relation,
    survivors,
)

BEAM = 10.0
SCREEN_SLACK = 2.6
ARC_SLACK = 2.2
"""The earlier stages know less, so they keep more: this much more, as a logarithm."""
ARCS_A_SENTENCE = 1600
"""Whatever the beam, a long sentence keeps about this many arcs at most, which bounds memory."""
PLACE, HEAD_PLACE, RELATION = COLUMN["place"], COLUMN["head_place"], COLUMN["relation"]


class Stages(NamedTuple):
    """Factors in the order in which they are worked out, each stage for fewer candidates.

    The first of `screen` is the chance of a link, and the first of `relations` that of a relation.
    """

    screen: Sequence[Factor]
    arcs: Sequence[Factor]
    relations: Sequence[Factor]
    steps: Sequence[Factor]

    @property
    def factors(self) -> list[Factor]:
        return [factor for stage in self for factor in stage]


class Readings(NamedTuple):
    """A sentence and the tags that its words may have, as nodes with log P(tag | sentence)."""

    text: Text
    nodes: np.ndarray
    priors: np.ndarray


class Found(NamedTuple):
    """A tree: the root's node and then each word's, and the place of each word's head."""

    score: float
    nodes: np.ndarray
    heads: list[int]

    def events(self, text: Text) -> np.ndarray:
        return describe(text.tokens, self.nodes, steps_of(self.heads))


class Arcs(NamedTuple):
    """Candidates, in order of modifier. `values` has the score and the merit of each."""

    steps: np.ndarray
    events: np.ndarray
    values: np.ndarray

    def take(self, rows: np.ndarray) -> "Arcs":
        return Arcs(self.steps.take(rows, 0), self.events.take(rows, 0), self.values.take(rows, 0))


class Options(NamedTuple):
    """What is left for the chart to choose among."""

    nodes: np.ndarray
    lattice: np.ndarray
    arc_scores: np.ndarray


class Search:
    def __init__(self, counts: Counts, stages: Stages, weights: np.ndarray) -> None:
        self.inventory = counts.inventory
        self.stages = [Estimates(counts, factors) for factors in stages]
        self.screen, self.arcs, self.relations, self.steps = self.stages
        self.all = Estimates(counts, stages.factors)
        self.weigh(weights)

    def weigh(self, weights: np.ndarray) -> None:
        """Use these weights: one for each factor of each stage in turn, and the tagger's."""
        self.weights, self.all.weights = weights, weights[:-1]
        self.tag_weight = float(weights[-1])
        ends = np.cumsum([len(stage.factors) for stage in self.stages])
        for stage, own in zip(self.stages, np.split(weights, ends)):
            stage.weights = own
        self._screen, self._arcs, self._relations = (
            np.column_stack([stage.weights, stage.merits]) for stage in self.stages[:3]
        )

    def best(self, sentences: Sequence[Readings], beams: Sequence[float | None]) -> list[Found]:
        options = list(map(self.options, sentences, beams))
        trees = [self.solve(readings.text, own) for readings, own in zip(sentences, options)]
        return [
            found if found.heads else self.solve(readings.text, self.options(readings, beam, True))
            for found, readings, beam in zip(trees, sentences, beams)
        ]

    def solve(self, text: Text, options: Options) -> Found:
        """The best tree; one with no heads if the arcs allow none."""
        chart = Chart(options.lattice, options.arc_scores)
        score, chosen, heads = chart.best(self.steps.scores(text, options.nodes, chart.steps))
        return Found(score, options.nodes[[0, *chosen]], heads)

    def totals(self, text: Text, found: Found) -> np.ndarray:
        """Each factor's log P summed over a tree. Only the last stage scores the STOPs."""
        logs = self.all.logs(text, found.events(text))
        logs[len(found.heads) :, : -len(self.steps.factors)] = 0
        return logs.sum(0)

    def labelled(self, text: Text, nodes: np.ndarray, heads: list[int]) -> Found:
        """The best relations for a projective tree that another model chose."""
        steps = steps_of(heads)[: len(heads)]
        arcs = Arcs(steps, describe(text.tokens, nodes, steps), np.zeros((len(steps), 2)))
        return self.solve(text, _options(nodes, self.with_relations(text, arcs)))

    def options(self, readings: Readings, beam: float | None, with_chain: bool = False) -> Options:
        """The arcs within the beam. `with_chain` keeps a tree of neighbours too, whatever else."""
        text, nodes, _ = readings
        length = len(text.tokens) - 2
        margin, most = math.log(beam or BEAM), max(ARCS_A_SENTENCE // length, 6)

        def pruned(arcs: Arcs, merits: np.ndarray, margin: float, most: int) -> Arcs:
            places = arcs.events[:, PLACE]
            rows = survivors(places, merits, margin, most)
            if with_chain:
                rows = np.union1d(rows, np.flatnonzero(arcs.events[:, HEAD_PLACE] + 1 == places))
            return arcs.take(rows)

        def in_good_trees(arcs: Arcs, margin: float) -> Arcs:
            heads, places = arcs.events[:, HEAD_PLACE], arcs.events[:, PLACE]
            return pruned(arcs, shortfalls(heads, places, arcs.values[:, 1], length), margin, most)

        stride = max(EVENTS_AT_ONCE // len(nodes), 1)
        pieces = [
            pruned(*self.screened(readings, first, first + stride), margin + SCREEN_SLACK, 3 * most)
            for first in range(1, length + 1, stride)
        ]
        arcs = pieces[0] if len(pieces) == 1 else Arcs(*map(np.concatenate, zip(*pieces)))
        arcs = in_good_trees(self.with_context(text, arcs), margin + ARC_SLACK)
        return _options(nodes, in_good_trees(self.with_relations(text, arcs), margin))

    def screened(self, readings: Readings, first: int, last: int) -> tuple[Arcs, np.ndarray]:
        """All arcs into the places from `first` to `last - 1`, and the log chance of each."""
        text, nodes, priors = readings
        steps = arcs_into(nodes, first, last)
        events = describe(text.tokens, nodes, steps)
        logs = self.screen.logs(text, events)
        values, chances = logs @ self._screen, logs[:, 0]
        if len(nodes) >= len(text.tokens):
            own = priors[steps[:, 2]]
            both = own + priors[steps[:, 0]]
            values[:, 0] += self.tag_weight * own
            values[:, 1] += both
            chances += both
        return Arcs(steps, events, values), chances

    def with_context(self, text: Text, arcs: Arcs) -> Arcs:
        return Arcs(
            arcs.steps, arcs.events, arcs.values + self.arcs.logs(text, arcs.events) @ self._arcs
        )

    def with_relations(self, text: Text, arcs: Arcs) -> Arcs:
        events, origins = self.inventory.relation_choices.expand(arcs.events)
        values = arcs.values.take(origins, 0) + self.relations.logs(text, events) @ self._relations
        return Arcs(arcs.steps.take(origins, 0), events, values)


def _options(nodes: np.ndarray, arcs: Arcs) -> Options:
    return Options(
        *split_by_relation(nodes, arcs.steps, arcs.events[:, RELATION], arcs.values[:, 0])
    )
