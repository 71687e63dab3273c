"""Plain `eisner`: model C over tags and relations, times link-or-not estimates as in model A."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from countdb.counts.reader import Reader
from countdb.errors import command_for
from parser.learning.calibration import KINDS, Calibration
from parser.learning.engines import Analysis, Engine, Request
from parser.models.eisner.counting.columns import (
    COLUMN,
    HEAD_PLACE,
    NODE_PLACE,
    NODE_RELATION,
    NODE_TAG,
    OWN_RELATION,
    PLACE,
)
from parser.models.eisner.counting.estimates import FIRST_FACTOR, Counts, Estimates, Text
from parser.models.eisner.counting.events import heads_of
from parser.models.eisner.counting.fields import nodes_of
from parser.models.eisner.counting.inventory import Inventory
from parser.models.eisner.decoding.fixed_arcs import allowed_by
from parser.models.eisner.decoding.pruning import survivors
from parser.models.eisner.decoding.search import (
    PRUNING_SCORE,
    Arcs,
    Derivation,
    Readings,
    Search,
    Stages,
)
from parser.models.eisner.factors import ARC_CALIBRATION, STAGES, TAG_WEIGHT, UNIVERSAL_TAG
from parser.models.eisner.terms import terms_of
from parser.tagging import Tagger, load_tagger
from parser.trees.dependencies import Dependency, dependencies
from parser.trees.explanation import Rival, Term

NAME = "eisner"
WEIGHTS = "eisner_weights"
TAG_BEAM = 20.0
"""A tag is tried if the tagger finds it within this factor of the word's best."""
LEAST_POSTERIOR = 1e-6


class PlainEngine(Engine):
    abilities = frozenset({"confidence", "arc_constraints", "score_arcs"})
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
    def calibration(self) -> Calibration:
        stored = Calibration.stored(self.reader, NAME)
        default = np.tile(ARC_CALIBRATION, (len(KINDS), 1))
        return Calibration(default) if stored.weights is None else stored

    @cached_property
    def _tag_ids(self) -> np.ndarray:
        return np.array(self.inventory.tags.ids(self.tagger.tags), np.intc)

    @cached_property
    def _is_known(self) -> np.ndarray:
        return self.inventory.known_among(self.tagger.lexicon)

    def parse(self, request: Request) -> list[Analysis]:
        readings = self.readings(request.words, request.tags)
        if request.constraints:
            allowed = allowed_by(request.constraints.arcs, len(request.words), self.inventory)
            if allowed is None:
                return []
            readings = readings._replace(allowed=allowed)
        [tree] = self.search.best([readings], [request.beam])
        analysis = self.analysis(readings.text, tree)
        if request.confidence:
            found = self.search.posteriors(readings, request.beam, tree.heads)
            analysis.arcs = [a._replace(confidence=p) for a, p in zip(analysis.arcs or (), found)]
            self.calibration.apply(analysis)
        return [analysis]

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        """Sentences share their queries, and each stage runs while its tables are at hand."""
        self.counts.of_words([word for request in requests for word in request.words])
        readings = [self.readings(request.words, request.tags) for request in requests]
        trees = self.search.best(readings, [request.beam for request in requests])
        return [self.analysis(each.text, tree) for each, tree in zip(readings, trees)]

    def readings(self, words: Sequence[str], given: Sequence[str | None] | None) -> Readings:
        tags = [tag for tag in given or () if tag is not None]
        if len(tags) == len(words):
            text = self.counts.text(words, tags)
            return Readings(text, text.own_nodes(), np.zeros(len(words) + 1))
        posteriors = self.tagger.distributions(words, given)
        if not self._is_known.all():
            posteriors += LEAST_POSTERIOR * self.tagger.lexicon.tag_probabilities(words)
            posteriors *= self._is_known
        names = self.tagger.tags
        text = self.counts.text(words, [names[tag] for tag in posteriors.argmax(1).tolist()])
        places, chosen = (posteriors * TAG_BEAM >= posteriors.max(1, keepdims=True)).nonzero()
        priors = np.zeros(len(places) + 1)
        # Search adds no priors where there is no choice, and then they are close to 0 anyway.
        if len(places) > len(words):
            priors[1:] = np.log(posteriors[places, chosen])
        return Readings(text, nodes_of(self._tag_ids[chosen], places + 1), priors)

    def analysis(self, text: Text, tree: Derivation) -> Analysis:
        relations = self.inventory.relation_names(tree.nodes[1:, NODE_RELATION])
        arcs = [
            Dependency(word, head - 1 if head else None, relation)
            for word, (head, relation) in enumerate(zip(tree.heads, relations))
        ]
        tags = [self.inventory.tags.names[tag] for tag in tree.nodes[1:, NODE_TAG].tolist()]
        universal = self._universal_tags(text, tree)
        return Analysis(tags, tree.score, None, arcs, universal_tags=universal)

    def _universal_tags(self, text: Text, tree: Derivation) -> list[str] | None:
        names = self.inventory.universal_tags.names
        if not names:
            return None
        events, _ = self.inventory.universal_choices.expand(tree.events(text)[: text.length])
        best = events[survivors(events[:, PLACE], self._universal.logs(text, events).ravel(), 0, 1)]
        return [names.get(tag, "_") for tag in best[:, COLUMN["universal_tag"]].tolist()]

    def derivation(self, analysis: Analysis) -> Derivation:
        arcs = analysis.arcs or (dependencies(analysis.tree) if analysis.tree else [])
        nodes = nodes_of(self.inventory.tags.ids(analysis.tags))
        nodes[1:, NODE_RELATION] = self.inventory.relations.ids([arc.relation for arc in arcs])
        return Derivation(analysis.score, nodes, heads_of(arcs))

    def arc_scores(self, words: Sequence[str], tags: Sequence[str]) -> np.ndarray:
        """log P(head | modifier) for every pair, each arc judged on its own and without a relation.

        Rows are heads and columns modifiers, both counted from 1; row 0 is the root. Column 0 and
        the diagonal hold minus infinity.
        """
        readings = self.readings(words, tags)
        scores = np.full((len(words) + 1, len(words) + 1), -math.inf)
        for arcs, _ in self.search.screened(readings):
            _, events, values = self.search.with_context(readings.text, arcs)
            scores[events[:, HEAD_PLACE], events[:, PLACE]] = values[:, PRUNING_SCORE]
        scores[:, 1:] -= np.logaddexp.reduce(scores[:, 1:], axis=0)
        return scores

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        readings, tree = self.readings(request.words, request.tags), self.derivation(analysis)
        text, events = readings.text, tree.events(readings.text)
        relations = [arc.relation for arc in analysis.arcs or ()] or self.inventory.relation_names(
            tree.nodes[1:, NODE_RELATION]
        )
        rivals = self._rivals(text, tree)
        terms = []
        for word, prior in enumerate(priors_of(readings, tree).tolist()):
            first, *others = terms_of(self.search.all, text, events[word])
            first.kind, first.event, first.rival = "arc", relations[word], rivals.get(word)
            first.distance += f"; the estimate is raised to the power {self.search.weights[0]:.2f}"
            terms += [first, *others]
            if prior:
                weight = self.search.tag_weight
                name = f"{analysis.tags[word]} by the tagger, to the power {weight:.2f}"
                terms.append(Term("tag", name, weight * prior, word))
            for stop in events[text.length + 2 * word :][:2]:
                terms += terms_of(self.search.steps, text, stop)
        return terms

    def _rivals(self, text: Text, tree: Derivation) -> dict[int, Rival]:
        """For each word the most promising other head and relation, and that arc's term."""
        search, rivals = self.search, {}
        for arcs, _ in search.screened(Readings(text, tree.nodes, np.zeros(len(tree.nodes)))):
            chosen = np.take(tree.heads, arcs.events[:, PLACE] - 1)
            arcs = arcs.take(np.flatnonzero(arcs.events[:, HEAD_PLACE] != chosen))
            arcs = _best_of_each(search.with_context(text, arcs))
            events = _best_of_each(search.with_relations(text, arcs)).events
            scores = (
                search.screen.logs(text, events)[:, FIRST_FACTOR] * search.weights[FIRST_FACTOR]
            )
            relations = self.inventory.relation_names(events[:, OWN_RELATION])
            for event, relation, score in zip(events.tolist(), relations, scores.tolist()):
                head = event[HEAD_PLACE] - 1 if event[HEAD_PLACE] else None
                rivals[event[PLACE] - 1] = Rival(head, relation, math.exp(score))
        return rivals


def priors_of(readings: Readings, tree: Derivation) -> np.ndarray:
    """The tagger's log P for each tag of a tree. A tag that was not tried has a small floor."""
    columns = [NODE_PLACE, NODE_TAG]
    tried = dict(zip(map(tuple, readings.nodes[:, columns].tolist()), readings.priors.tolist()))
    floor = math.log(LEAST_POSTERIOR)
    return np.array([tried.get(tuple(node), floor) for node in tree.nodes[1:, columns].tolist()])


def default_weights(stages: Stages = STAGES) -> np.ndarray:
    return np.array([*(factor.weight for factor in stages.factors), TAG_WEIGHT])


def _best_of_each(arcs: Arcs) -> Arcs:
    return arcs.pruned(arcs.values[:, PRUNING_SCORE], 0, 1)


def _weights(reader: Reader, stages: Stages) -> np.ndarray:
    weights, fitted = default_weights(stages), reader.array(WEIGHTS)
    if fitted is None:
        return weights
    if fitted.shape != weights.shape or fitted.dtype != float or not (abs(fitted) < 100).all():
        raise reader.damaged(f"array {WEIGHTS}; {command_for(reader.path, 'fit')} makes it again")
    return fitted
