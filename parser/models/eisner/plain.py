"""Plain `eisner`: model C over tags and relations, times link-or-not estimates as in model A."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from countdb.reader import Reader
from parser.learning.contract import Analysis, Engine, Request
from parser.models.eisner.estimates import EVENTS_AT_ONCE, Counts, Estimates, Text
from parser.models.eisner.factors import STAGES, TAG_WEIGHT, UNIVERSAL_TAG
from parser.models.eisner.fields import COLUMN
from parser.models.eisner.inventory import Inventory
from parser.models.eisner.pruning import survivors
from parser.models.eisner.search import (
    HEAD_PLACE,
    PLACE,
    RELATION,
    Arcs,
    Found,
    Readings,
    Search,
    Stages,
)
from parser.models.eisner.terms import terms_of
from parser.tagging import Tagger, load_tagger
from parser.trees.dependencies import Dependency, dependencies
from parser.trees.explanation import Rival, Term

WEIGHTS = "eisner_weights"
TAG_BEAM = 20.0
"""A tag is tried if the tagger finds it within this factor of the word's best."""
LEAST_POSTERIOR = 1e-6


class PlainEngine(Engine):
    abilities = frozenset()
    memory = 36 << 20
    words_at_once = 600

    def __init__(self, reader: Reader, stages: Stages = STAGES) -> None:
        self.reader = reader
        self.inventory = reader.once(Inventory)
        self.tags = frozenset(self.inventory.tags.by_name)
        self.counts = Counts(reader, self.inventory, [*stages.factors, UNIVERSAL_TAG])
        self.search = Search(self.counts, stages, _weights(reader, stages))
        self._universal = Estimates(self.counts, [UNIVERSAL_TAG])

    @cached_property
    def tagger(self) -> Tagger:
        return load_tagger(self.reader)

    @cached_property
    def _tag_ids(self) -> np.ndarray:
        return np.array(self.inventory.tags.ids(self.tagger.tags), np.intc)

    def parse(self, request: Request) -> list[Analysis]:
        return self.parse_together([request])

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        """Sentences share their queries, and each stage runs while its tables are at hand."""
        if len(requests) > 1:
            self.counts.of_words([word for request in requests for word in request.words])
        readings = [self.readings(request.words, request.tags) for request in requests]
        found = self.search.best(readings, [request.beam for request in requests])
        return [self.analysis(each.text, best) for each, best in zip(readings, found)]

    def readings(self, words: Sequence[str], given: Sequence[str | None] | None) -> Readings:
        tags = [tag for tag in given or () if tag is not None]
        if len(tags) == len(words):
            text = self.counts.text(words, tags)
            return Readings(text, nodes_of(text.tokens[1:-1, 1]), np.zeros(len(words) + 1))
        posteriors = self.tagger.distributions(words, given)
        names = self.tagger.tags
        text = self.counts.text(words, [names[tag] for tag in posteriors.argmax(1).tolist()])
        places, chosen = (posteriors * TAG_BEAM >= posteriors.max(1, keepdims=True)).nonzero()
        priors = np.zeros(len(places) + 1)
        # Search adds no priors where there is no choice, and then they are close to 0 anyway.
        if len(places) > len(words):
            priors[1:] = np.log(posteriors[places, chosen])
        return Readings(text, nodes_of(self._tag_ids[chosen], places + 1), priors)

    def analysis(self, text: Text, found: Found) -> Analysis:
        names = self.inventory.tags.names
        relations = self.inventory.relation_names(found.nodes[1:, 2])
        arcs = [
            Dependency(word, head - 1 if head else None, relation)
            for word, (head, relation) in enumerate(zip(found.heads, relations))
        ]
        tags = [names[tag] for tag in found.nodes[1:, 1].tolist()]
        return Analysis(
            tags, found.score, None, arcs, universal_tags=self._universal_tags(text, found)
        )

    def _universal_tags(self, text: Text, found: Found) -> list[str] | None:
        names = self.inventory.universal_tags.names
        if not names:
            return None
        events, _ = self.inventory.universal_choices.expand(found.events(text)[: len(found.heads)])
        best = events[survivors(events[:, PLACE], self._universal.logs(text, events)[:, 0], 0, 1)]
        return [names.get(tag, "_") for tag in best[:, COLUMN["universal_tag"]].tolist()]

    def found(self, analysis: Analysis) -> Found:
        """An analysis in the search's terms."""
        arcs = analysis.arcs or (dependencies(analysis.tree) if analysis.tree else [])
        nodes = nodes_of(self.inventory.tags.ids(analysis.tags))
        nodes[1:, 2] = self.inventory.relations.ids([arc.relation for arc in arcs])
        return Found(analysis.score, nodes, [0 if a.head is None else a.head + 1 for a in arcs])

    def arc_scores(self, words: Sequence[str], tags: Sequence[str]) -> np.ndarray:
        """log P(head | modifier) for every pair, each arc judged on its own and without a relation.

        Rows are heads and columns modifiers, both counted from 1; row 0 is the root. Column 0 and
        the diagonal hold minus infinity.
        """
        scores = np.full((len(words) + 1, len(words) + 1), -math.inf)
        for arcs in self._all_arcs(self.readings(words, tags)):
            scores[arcs.events[:, HEAD_PLACE], arcs.events[:, PLACE]] = arcs.values[:, 1]
        scores[:, 1:] -= np.logaddexp.reduce(scores[:, 1:], axis=0)
        return scores

    def _all_arcs(self, readings: Readings) -> Iterator[Arcs]:
        stride = max(EVENTS_AT_ONCE // len(readings.nodes), 1)
        for first in range(1, len(readings.text.tokens) - 1, stride):
            arcs, _ = self.search.screened(readings, first, first + stride)
            yield self.search.with_context(readings.text, arcs)

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        readings, found = self.readings(request.words, request.tags), self.found(analysis)
        text, events = readings.text, found.events(readings.text)
        size = len(found.heads)
        relations = [arc.relation for arc in analysis.arcs or ()] or self.inventory.relation_names(
            found.nodes[1:, 2]
        )
        rivals = self._rivals(text, found)
        terms = []
        for word, prior in enumerate(priors_of(readings, found).tolist()):
            first, *others = terms_of(self.search.all, text, events[word])
            first.kind, first.event, first.rival = "arc", relations[word], rivals.get(word)
            first.distance += f"; the estimate is raised to the power {self.search.weights[0]:.2f}"
            terms += [first, *others]
            if prior:
                weight = self.search.tag_weight
                name = f"{analysis.tags[word]} by the tagger, to the power {weight:.2f}"
                terms.append(Term("tag", name, weight * prior, word))
            for stop in events[size + 2 * word : size + 2 * word + 2]:
                terms += terms_of(self.search.steps, text, stop)
        return terms

    def _rivals(self, text: Text, found: Found) -> dict[int, Rival]:
        """For each word the other head and relation of most merit, and that arc's term."""
        rivals = {}
        for arcs in self._all_arcs(Readings(text, found.nodes, np.zeros(len(found.nodes)))):
            chosen = np.take(found.heads, arcs.events[:, PLACE] - 1)
            arcs = arcs.take(np.flatnonzero(arcs.events[:, HEAD_PLACE] != chosen))
            arcs = self.search.with_relations(text, _best_of_each(arcs))
            events = _best_of_each(arcs).events
            scores = self.search.screen.logs(text, events)[:, 0] * self.search.weights[0]
            relations = self.inventory.relation_names(events[:, RELATION])
            for event, relation, score in zip(events.tolist(), relations, scores.tolist()):
                head = event[HEAD_PLACE] - 1 if event[HEAD_PLACE] else None
                rivals[event[PLACE] - 1] = Rival(head, relation, math.exp(score))
        return rivals


def nodes_of(tags: Sequence[int] | np.ndarray, places: np.ndarray | None = None) -> np.ndarray:
    """The root, and a node with no relation for each tag. By default each has its own place."""
    nodes = np.zeros((len(tags) + 1, 3), np.intc)
    nodes[1:, 0] = np.arange(1, len(nodes)) if places is None else places
    nodes[1:, 1] = tags
    return nodes


def priors_of(readings: Readings, found: Found) -> np.ndarray:
    """The tagger's log P for each tag of a tree. A tag that was not tried has a small floor."""
    tried = dict(zip(map(tuple, readings.nodes[:, :2].tolist()), readings.priors.tolist()))
    floor = math.log(LEAST_POSTERIOR)
    return np.array([tried.get(tuple(node), floor) for node in found.nodes[1:, :2].tolist()])


def _best_of_each(arcs: Arcs) -> Arcs:
    return arcs.take(survivors(arcs.events[:, PLACE], arcs.values[:, 1], 0, 1))


def _weights(reader: Reader, stages: Stages) -> np.ndarray:
    weights = np.array([*(factor.weight for factor in stages.factors), TAG_WEIGHT])
    fitted = reader.array(WEIGHTS)
    if fitted is None:
        return weights
    if fitted.shape != weights.shape or fitted.dtype != float or not (abs(fitted) < 100).all():
        raise reader.damaged(f"{WEIGHTS} do not fit the model; run `countdb fit` again")
    return fitted
