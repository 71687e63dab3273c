"""The plain model's search: prune arcs in stages, then chart tags, relations and links together."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parser.models.eisner.counting.columns import (
    HEAD_PLACE,
    NODE_PLACE,
    OWN_RELATION,
    PLACE,
    STEP_HEAD,
    STEP_MODIFIER,
)
from parser.models.eisner.counting.estimates import (
    EVENTS_AT_ONCE,
    FIRST_FACTOR,
    Counts,
    Estimates,
    Factor,
    Text,
)
from parser.models.eisner.counting.fields import arcs_into, describe, steps_of
from parser.models.eisner.decoding.chart import Chart
from parser.models.eisner.decoding.fixed_arcs import Allowed
from parser.models.eisner.decoding.pruning import max_marginals, split_by_relation, survivors

BEAM = 1000.0
"""Ten times this gains a third of a point on held-out sentences, in half as long again."""
SCREEN_SLACK = 2.6
ARC_SLACK = 2.2
"""The earlier stages know less, so they keep more: this much more, as a logarithm."""
ARCS_A_SENTENCE = 1600
"""Whatever the beam, a long sentence keeps about this many arcs at most, which bounds memory."""
SCORE, PRUNING_SCORE = range(2)


class Stages(NamedTuple):
    """Factors in the order in which they are worked out, each stage for fewer candidates.

    The first of `screen` is the probability of a link, and the first of `relations` that of a
    relation.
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
    allowed: Allowed | None = None


class Derivation(NamedTuple):
    """A tree: the root's node and then each word's, and the place of each word's head."""

    score: float
    nodes: np.ndarray
    heads: list[int]

    def events(self, text: Text) -> np.ndarray:
        return describe(text.tokens, self.nodes, steps_of(self.heads))


class Arcs(NamedTuple):
    """Arcs in order of modifier. `values` has the SCORE and the PRUNING_SCORE of each."""

    steps: np.ndarray
    events: np.ndarray
    values: np.ndarray

    def take(self, rows: np.ndarray) -> "Arcs":
        return Arcs(self.steps.take(rows, 0), self.events.take(rows, 0), self.values.take(rows, 0))

    def pruned(
        self, scores: np.ndarray, margin: float, most: int, exempt: Sequence[int] = ()
    ) -> "Arcs":
        """Each word's best arcs, and those from the head that `exempt` has for it."""
        places = self.events[:, PLACE]
        rows = survivors(places, scores, margin, most)
        if exempt:
            is_exempt = self.events[:, HEAD_PLACE] == np.take(exempt, places - 1)
            rows = np.union1d(rows, np.flatnonzero(is_exempt))
        return self.take(rows)


class Candidates(NamedTuple):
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
            np.column_stack([stage.weights, stage.pruning_weights]) for stage in self.stages[:3]
        )

    def best(
        self, sentences: Sequence[Readings], beams: Sequence[float | None]
    ) -> list[Derivation]:
        """Where pruning leaves no tree, the search is repeated with a chain of neighbours kept."""
        candidates = list(map(self.candidates, sentences, beams))
        trees = [self.solve(readings.text, own) for readings, own in zip(sentences, candidates)]
        return [
            tree
            if tree.heads
            else self.solve(each.text, self.candidates(each, beam, range(each.text.length)))
            for tree, each, beam in zip(trees, sentences, beams)
        ]

    def solve(self, text: Text, candidates: Candidates) -> Derivation:
        """The best tree; one with no heads if the arcs allow none."""
        chart = Chart(candidates.lattice, candidates.arc_scores)
        score, chosen, heads = chart.best(self.steps.scores(text, candidates.nodes, chart.steps))
        return Derivation(score, candidates.nodes[[0, *chosen]], heads)

    def posteriors(self, readings: Readings, beam: float | None, heads: list[int]) -> list[float]:
        """For each word, the posterior of this head."""
        nodes, lattice, arc_scores = self.candidates(readings, max(beam or BEAM, BEAM), heads)
        chart = Chart(lattice, arc_scores)
        step_scores = self.steps.scores(readings.text, nodes, chart.steps)
        found = chart.head_posteriors(step_scores)
        return list(found[heads, range(1, len(heads) + 1)].clip(1e-9, 1).tolist())

    def totals(self, text: Text, tree: Derivation) -> np.ndarray:
        """Each factor's log P summed over a tree. Only the last stage scores the STOPs."""
        logs = self.all.logs(text, tree.events(text))
        logs[len(tree.heads) :, : -len(self.steps.factors)] = 0
        return logs.sum(0)

    def labelled(self, text: Text, nodes: np.ndarray, heads: list[int]) -> Derivation:
        """The best relations for a projective tree that another model chose."""
        steps = steps_of(heads)[: len(heads)]
        arcs = Arcs(steps, describe(text.tokens, nodes, steps), np.zeros((len(steps), 2)))
        return self.solve(text, _candidates(nodes, self.with_relations(text, arcs)))

    def candidates(
        self, readings: Readings, beam: float | None, exempt: Sequence[int] = ()
    ) -> Candidates:
        """The arcs within the beam, and those of the tree with the `exempt` heads."""
        text, nodes, _, allowed = readings
        exempt = exempt or (allowed.tree if allowed else ())
        margin, most = math.log(beam or BEAM), max(ARCS_A_SENTENCE // text.length, 6)

        def in_good_trees(arcs: Arcs, margin: float) -> Arcs:
            heads, places = arcs.events[:, HEAD_PLACE], arcs.events[:, PLACE]
            scores = max_marginals(heads, places, arcs.values[:, PRUNING_SCORE], text.length)
            return arcs.pruned(scores, margin, most, exempt)

        pieces = [
            arcs.pruned(link_logs, margin + SCREEN_SLACK, 3 * most, exempt)
            for arcs, link_logs in self.screened(readings)
        ]
        arcs = pieces[0] if len(pieces) == 1 else Arcs(*map(np.concatenate, zip(*pieces)))
        arcs = in_good_trees(self.with_context(text, arcs), margin + ARC_SLACK)
        return _candidates(nodes, in_good_trees(self.with_relations(text, arcs, allowed), margin))

    def screened(self, readings: Readings) -> Iterator[tuple[Arcs, np.ndarray]]:
        """All arcs, for some modifiers at a time, and the log probability of each."""
        text, nodes, priors, allowed = readings
        stride = max(EVENTS_AT_ONCE // len(nodes), 1)
        for first in range(1, text.length + 1, stride):
            steps = arcs_into(nodes, first, first + stride)
            if allowed:
                ends = nodes[steps, NODE_PLACE]
                steps = steps[allowed.links[ends[:, STEP_HEAD], ends[:, STEP_MODIFIER]]]
            events = describe(text.tokens, nodes, steps)
            logs = self.screen.logs(text, events)
            values, link_logs = logs @ self._screen, logs[:, FIRST_FACTOR]
            if len(nodes) >= len(text.tokens):
                own = priors[steps[:, STEP_MODIFIER]]
                both = own + priors[steps[:, STEP_HEAD]]
                values[:, SCORE] += self.tag_weight * own
                values[:, PRUNING_SCORE] += both
                link_logs += both
            yield Arcs(steps, events, values), link_logs

    def with_context(self, text: Text, arcs: Arcs) -> Arcs:
        values = arcs.values + self.arcs.logs(text, arcs.events) @ self._arcs
        return Arcs(arcs.steps, arcs.events, values)

    def with_relations(self, text: Text, arcs: Arcs, allowed: Allowed | None = None) -> Arcs:
        events, origins = self.inventory.relation_choices.expand(arcs.events)
        if allowed:
            fixed = allowed.relations[events[:, PLACE]]
            events[fixed > 0, OWN_RELATION] = fixed[fixed > 0]
            is_kept = (fixed == 0) | (np.diff(origins, prepend=-1) > 0)
            events, origins = events[is_kept], origins[is_kept]
        values = arcs.values.take(origins, 0) + self.relations.logs(text, events) @ self._relations
        return Arcs(arcs.steps.take(origins, 0), events, values)


def _candidates(nodes: np.ndarray, arcs: Arcs) -> Candidates:
    relations, scores = arcs.events[:, OWN_RELATION], arcs.values[:, SCORE]
    return Candidates(*split_by_relation(nodes, arcs.steps, relations, scores))
