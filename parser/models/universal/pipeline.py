"""Sentences on their way through the stages: tags, then lemmas, then labelled trees."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from parser.learning.engines import Analysis, Request
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.morphology.edit_scripts import without_direction
from parser.models.universal.stages import Stages
from parser.models.universal.syntax.atoms import tagged
from parser.models.universal.syntax.crf import Graph
from parser.models.universal.syntax.pruner import NEVER, Pairs, as_pairs
from parser.models.universal.syntax.search import PENALTY, Demands, Search
from parser.models.universal.weights import bounds_of, log_softmax
from parser.trees.dependencies import Dependency


class Advice:
    """What one more part, such as an encoder, says of a sentence. Scores are logarithms."""

    part = ""
    trust = 1.0
    """The factor on the model's own scores for trees and relations."""
    readings: np.ndarray | None = None
    """By word and by the inventory's `readings`."""
    arcs: np.ndarray | None = None
    """By head and modifier, with words from 1 and the root at 0. They are used in pruning too."""

    def relations(self, heads: np.ndarray) -> np.ndarray | None:
        """By word and by the inventory's `relations`, given each word's head."""
        return None


class Work:
    """The requests share a beam, and their advice comes from one part."""

    def __init__(
        self, stages: Stages, found: Counts, requests: Sequence[Request], advice: Sequence[Advice]
    ) -> None:
        self.stages, self.found, self.requests, self.advice = stages, found, requests, advice
        self.words = [without_direction(word) for request in requests for word in request.words]
        self.bounds = bounds_of(len(request.words) for request in requests)
        self.runs = [slice(*ends) for ends in pairwise(self.bounds.tolist())]
        self.spelt = stages.tagger.words_of(found.profiles(self.words), self.bounds)
        self.readings, self.tag_scores = self._tag()
        self.lemmas = stages.lemmatiser.lemmas(found, self.words, self.spelt.table, self.readings)
        self.sentences = tagged(
            found, stages.known, self.spelt, self.readings, self.words, self.lemmas
        )
        self.advised_pairs = None
        if any(each.arcs is not None for each in advice):
            self.advised_pairs = as_pairs(
                np.zeros((len(request.words) + 1,) * 2) if each.arcs is None else each.arcs
                for request, each in zip(requests, advice)
            )
        self.free = self.search()

    def _joined(self, parts: Sequence[np.ndarray | None], width: int) -> np.ndarray | None:
        """Each sentence's rows for its words, as one array, if any has some."""
        if all(part is None for part in parts):
            return None
        joined = np.zeros((len(self.words), width))
        for run, part in zip(self.runs, parts):
            joined[run] = 0 if part is None else part
        return joined

    def _tag(self) -> tuple[np.ndarray, np.ndarray]:
        """Each word's reading, and its probability had the user given none."""
        tagger, width = self.stages.tagger, len(self.stages.known.readings)
        advised = self._joined([each.readings for each in self.advice], width)
        kept = self._joined([self._kept_tags(request) for request in self.requests], width)
        lattice = free = tagger.lattice(self.spelt, advised)
        if kept is not None:
            lattice = tagger.lattice(self.spelt, kept if advised is None else kept + advised)
        readings = lattice.best()
        return readings, tagger.log_probabilities(self.spelt, free, readings)

    def _kept_tags(self, request: Request) -> np.ndarray | None:
        """A penalty for each column in which a reading differs from what the user gave."""
        known = self.stages.known
        columns = (request.universal_tags, request.tags, request.features)
        if not any(any(column or ()) for column in columns):
            return None
        penalties = np.zeros((len(request.words), len(known.readings)))
        costs = PENALTY, 2 * PENALTY, PENALTY / 2
        for given, (numbers, own), cost in zip(columns, known.columns, costs):
            if given:
                wanted = np.array([numbers.get(name, -1) for name in given])[:, None]
                penalties -= cost * ((wanted >= 0) & (wanted != own))
        return np.asarray(penalties - penalties.max(axis=1, keepdims=True))

    def search(self, *spared: np.ndarray, demands: Demands | None = None) -> Search:
        """Over the shortlist and the `spared` trees' arcs, and steered to meet the demands."""
        penalties = demands.penalties(self.stages.known) if demands else None
        shortlist = self.stages.pruner.shortlist(
            self.sentences,
            self.requests[0].beam,
            self.advised_pairs,
            spared,
            None if penalties is None else as_pairs([penalties]),
        )
        graph = self.stages.attacher.graph(shortlist)
        graph.scores *= self.advice[0].trust
        graph.scores[graph.arcs] += self.advised_arcs(graph)
        if demands is None or penalties is None:
            return Search(graph)
        scores, wanted = graph.scores.copy(), demands.relations[graph.modifiers]
        fitness = graph.relations[np.arange(len(wanted)), wanted] * (wanted >= 0)
        scores[graph.arcs] += penalties[graph.heads, graph.modifiers] + fitness.clip(-PENALTY)
        return Search(graph, scores)

    def advised_arcs(self, graph: Graph) -> np.ndarray:
        if self.advised_pairs is None:
            return np.zeros(len(graph.heads))
        return np.asarray(self.advised_pairs[Pairs(self.bounds).at(graph.heads, graph.modifiers)])

    def heads(self, graph: Graph, tree: np.ndarray) -> np.ndarray:
        """Each word's head, counted from 1 within its sentence."""
        return np.asarray(np.maximum(graph.heads[tree[1:]] - self.bounds[graph.owners[1:]], 0))

    def labels(self, graph: Graph, tree: np.ndarray) -> np.ndarray:
        """For each word and relation, the logarithm of its probability, given the whole tree."""
        scores, heads = graph.labels(tree)[0], self.heads(graph, tree)
        scores = np.where(scores > NEVER / 2, scores * self.advice[0].trust, NEVER)
        advised = [each.relations(heads[run]) for each, run in zip(self.advice, self.runs)]
        extra = self._joined(advised, scores.shape[1])
        return log_softmax(scores if extra is None else scores + extra)

    def best(self) -> list[Analysis]:
        tree = self.free.best()
        labels = self.labels(self.free.graph, tree)
        return self.analyses(self.free.graph, tree, labels, labels.argmax(axis=1))

    def analyses(
        self, graph: Graph, tree: np.ndarray, labels: np.ndarray, relations: np.ndarray
    ) -> list[Analysis]:
        """One for each sentence, with these arcs and relations."""
        known = self.stages.known
        costs = labels[np.arange(len(labels)), relations] - labels.max(axis=1)
        scores = graph.totals(tree, graph.scores) - self.free.sums[0]
        scores += np.bincount(graph.owners[1:], costs + self.tag_scores)
        heads = [head - 1 if head else None for head in self.heads(graph, tree).tolist()]
        names = [known.relations[number] for number in relations.tolist()]
        readings = [known.readings[number] for number in self.readings.tolist()]
        universal_tags, tags, features = map(list, zip(*readings))
        return [
            Analysis(
                tags[run],
                score,
                arcs=list(map(Dependency, range(len(heads)), heads[run], names[run])),
                universal_tags=universal_tags[run],
                lemmas=self.lemmas[run],
                features=features[run],
            )
            for run, score in zip(self.runs, scores.tolist())
        ]
