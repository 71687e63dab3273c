"""A batch of sentences on its way through the stages: tags, then lemmas, then labelled trees."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from parser.learning.engines import Analysis, Request
from parser.learning.softmax import log_softmax
from parser.models.universal.counts.events import ATTACHMENTS
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.extra_scores import ExtraScores
from parser.models.universal.morphology.edit_scripts import key_of, without_direction
from parser.models.universal.morphology.tagger import Observations
from parser.models.universal.runs import bounds_of
from parser.models.universal.stages import Stages
from parser.models.universal.syntax.atoms import tagged
from parser.models.universal.syntax.constraints import PENALTY, ArcConstraints
from parser.models.universal.syntax.crf import ArcGraph
from parser.models.universal.syntax.search import Search, best_relations
from parser.trees.dependencies import Dependency

GIVEN_COSTS = 2 * PENALTY, PENALTY, PENALTY / 2
"""For a reading that differs from the UPOS, the XPOS or the features that were given."""
LEMMA_COST = 6.0
"""For a reading whose tag the treebank never has with the lemma that was given."""

ExtraScorer = Callable[[Sequence[Request], Observations], ExtraScores]


class Batch:
    """The requests share a beam. `free` is the search for trees under no constraints."""

    def __init__(
        self, stages: Stages, counts: Counts, requests: Sequence[Request], scorer: ExtraScorer
    ) -> None:
        self.stages, self.counts, self.requests = stages, counts, requests
        self.inventory = stages.inventory
        self.words = [without_direction(word) for request in requests for word in request.words]
        self.bounds = bounds_of(len(request.words) for request in requests)
        self.observed = stages.tagger.observations(counts.profiles(self.words), self.bounds)
        self.extra = scorer(requests, self.observed)
        self.readings, self.tag_scores = self._tag()
        lemmas = stages.lemmatiser.lemmas(counts, self.words, self.observed.table, self.readings)
        self.lemmas = [given or own for given, own in zip(self._given("lemmas"), lemmas)]
        self.sentences = tagged(counts, self.observed, self.readings, self.words, self.lemmas)
        self.free = self.search()

    def _given(self, column: str) -> list[str | None]:
        return [
            value
            for request in self.requests
            for value in getattr(request, column) or [None] * len(request.words)
        ]

    def _tag(self) -> tuple[np.ndarray, np.ndarray]:
        """Each word's reading, and its log probability had the user given none."""
        tagger, extra = self.stages.tagger, self.extra.readings
        lattice = free = tagger.lattice(self.observed, extra)
        if (penalties := self._penalties()) is not None:
            lattice = tagger.lattice(self.observed, penalties + (0 if extra is None else extra))
        readings = lattice.best()
        return readings, tagger.log_probabilities(self.observed, free, readings)

    def _penalties(self) -> np.ndarray | None:
        """By word and reading, for each column in which it differs from what the user gave."""
        *columns, lemmas = map(self._given, ("universal_tags", "tags", "features", "lemmas"))
        if not any(map(any, (*columns, lemmas))):
            return None
        penalties = np.zeros((len(self.words), len(self.inventory.readings)))
        for given, (numbers, own), cost in zip(columns, self.inventory.columns, GIVEN_COSTS):
            wanted = np.array([numbers.get(name, -1) for name in given])[:, None]
            penalties -= cost * ((wanted >= 0) & (wanted != own))
        if any(lemmas):
            tags = np.array([reading.coarse for reading in self.inventory.readings])
            counted = self.counts.rows(ATTACHMENTS, [(key_of(lemma or ""),) for lemma in lemmas])
            for row, attachments in zip(penalties, counted):
                for tag in {tag for tag, *_ in attachments}:
                    row[tags == tag] += LEMMA_COST
        return np.asarray(penalties - penalties.max(axis=1, keepdims=True))

    def search(self, *exempt: np.ndarray, constraints: ArcConstraints | None = None) -> Search:
        """Over the shortlist and the `exempt` trees' arcs, and steered to meet the constraints."""
        beam = self.requests[0].beam
        shortlist = self.stages.pruner.shortlist(
            self.sentences, self.counts.pairs, self.extra.arcs, exempt, beam, constraints
        )
        graph = self.stages.crf.graph(shortlist, self.extra)
        if constraints is None:
            return Search(graph)
        scores, wanted = graph.scores.copy(), constraints.relations[graph.modifiers]
        fitness = graph.relations[np.arange(len(wanted)), wanted] * (wanted >= 0)
        scores[graph.arcs] += constraints.penalties(self.inventory, graph.heads, graph.modifiers)
        scores[graph.arcs] += fitness.clip(-PENALTY)
        return Search(graph, scores)

    def labels(self, graph: ArcGraph, tree: np.ndarray) -> np.ndarray:
        """For each word and relation, the logarithm of its probability, given the whole tree."""
        return log_softmax(graph.labels(tree)[0])

    def best(self) -> list[Analysis]:
        graph, tree = self.free.graph, self.free.best()
        labels = self.labels(graph, tree)
        relations = best_relations(graph.heads[tree[1:]], labels, self.inventory.clashes)
        return self.analyses(graph, tree, labels, relations)

    def analyses(
        self, graph: ArcGraph, tree: np.ndarray, labels: np.ndarray, relations: np.ndarray
    ) -> list[Analysis]:
        """One for each sentence, with these arcs and relations."""
        costs = labels[np.arange(len(labels)), relations] - labels.max(axis=1)
        scores = graph.totals(tree, graph.scores) - self.free.sums[0]
        scores += np.bincount(graph.owners[1:], costs + self.tag_scores)
        heads = [head - 1 if head else None for head in graph.heads_within(tree).tolist()]
        names = [self.inventory.relations[number] for number in relations.tolist()]
        readings = [self.inventory.readings[number] for number in self.readings.tolist()]
        universal_tags, tags, features = map(list, zip(*readings))
        runs = [slice(*ends) for ends in pairwise(self.bounds.tolist())]
        return [
            Analysis(
                tags[run],
                score,
                arcs=list(map(Dependency, range(len(heads)), heads[run], names[run])),
                universal_tags=universal_tags[run],
                lemmas=self.lemmas[run],
                features=features[run],
            )
            for run, score in zip(runs, scores.tolist())
        ]
