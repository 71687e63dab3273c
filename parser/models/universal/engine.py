"""The engine of `universal`: tags, then lemmas, then a labelled tree."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from countdb.reader import Reader
from parser.learning.calibration import Calibration
from parser.learning.contract import Analysis, Engine, Request
from parser.models.universal.arcs import tagged
from parser.models.universal.attacher import Graph
from parser.models.universal.counts import Counts
from parser.models.universal.pruner import MOST_WORDS, NEVER
from parser.models.universal.search import PENALTY, Demands, Search, labellings
from parser.models.universal.stages import ARRAYS, Stages
from parser.models.universal.tokeniser import LearntTokeniser
from parser.models.universal.weights import log_softmax
from parser.trees.dependencies import Dependency
from parser.trees.explanation import Term

TREES_TRIED = 20
"""For each parse that is asked for, at most so many are looked at."""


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


class UniversalEngine(Engine):
    max_words = MOST_WORDS
    abilities = frozenset({"best", "confidence", "arc_constraints", "score_arcs"})
    memory = 48 << 20
    words_at_once = 1000
    folds_spelling = True

    def __init__(self, reader: Reader) -> None:
        self.stages, self.found = reader.lasting(Stages.stored, *ARRAYS), Counts(reader)
        self.known = self.stages.known
        self.calibration = Calibration.stored(reader, "universal")
        self.tags = frozenset(reading.tag for reading in self.known.readings)
        if self.known.facts["written"]:
            self.tokeniser = LearntTokeniser(self.stages, self.found)

    def advice(self, request: Request) -> Advice:
        return Advice()

    def work(self, request: Request) -> "Work":
        return Work(self.stages, self.found, request, self.advice(request))

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        self.found.profiles([word for request in requests for word in request.words])
        return super().parse_together(requests)

    def parse(self, request: Request) -> list[Analysis]:
        analyses = self.work(request).analyses()
        for analysis in analyses if request.confidence else ():
            fixed = [arc for arc in analysis.arcs or () if arc.confidence == 1]
            self.calibration.apply(analysis)
            for arc in fixed if analysis.arcs else ():
                analysis.arcs[arc.modifier] = arc  # type: ignore[index]
        return analyses

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        from parser.models.universal.terms import terms_of

        return terms_of(self.work(request), analysis)


class Work:
    """One sentence on its way through the stages."""

    def __init__(self, stages: Stages, found: Counts, request: Request, advice: Advice) -> None:
        self.stages, self.found, self.request, self.advice = stages, found, request, advice
        known, tagger, words = stages.known, stages.tagger, request.words
        self.profiles = found.profiles(words)
        spelt = tagger.words_of(self.profiles)
        lattice = free = tagger.lattice(spelt, advice.readings)
        if (kept := self._kept_tags()) is not None:
            lattice = tagger.lattice(
                spelt, kept if advice.readings is None else kept + advice.readings
            )
        chosen = lattice.best()
        self.readings = lattice.readings[chosen]
        self.tag_scores = tagger.log_probabilities(spelt, free, self.readings)
        self.lemmas = stages.lemmatiser.lemmas(found, words, spelt.table, self.readings)
        self.sentence = tagged(found, known, spelt.table, self.readings, words, self.lemmas)
        self.free = self.search()

    def _kept_tags(self) -> np.ndarray | None:
        """A penalty for each column in which a reading differs from what the user gave."""
        request, readings = self.request, self.stages.known.readings
        columns = (request.universal_tags, request.tags, request.features)
        if not any(any(column or ()) for column in columns):
            return None
        penalties = np.zeros((len(request.words), len(readings)))
        for given, own, cost in zip(columns, zip(*readings), (PENALTY, 2 * PENALTY, PENALTY / 2)):
            names = np.array(own)
            for word, name in enumerate(given or ()):
                if name is not None and (is_same := names == name).any():
                    penalties[word] -= cost * ~is_same
        return np.asarray(penalties - penalties.max(axis=1, keepdims=True))

    def search(self, *spared: np.ndarray, demands: Demands | None = None) -> Search:
        """Over the shortlist and the `spared` trees' arcs, and steered to meet the demands."""
        known, advice = self.stages.known, self.advice
        penalties = demands.penalties(known) if demands else None
        shortlist = self.stages.pruner.shortlist(
            self.sentence, self.request.beam, advice.arcs, spared, penalties
        )
        graph = self.stages.attacher.graph(shortlist)
        graph.scores *= advice.trust
        if advice.arcs is not None:
            graph.scores[graph.arcs] += advice.arcs[graph.heads, graph.modifiers]
        if demands is None or penalties is None:
            return Search(graph)
        scores, wanted = graph.scores.copy(), demands.relations[graph.modifiers]
        fitness = graph.relations[np.arange(len(wanted)), wanted] * (wanted >= 0)
        scores[graph.arcs] += penalties[graph.heads, graph.modifiers] + fitness.clip(-PENALTY)
        return Search(graph, scores)

    def labels(self, graph: Graph, tree: np.ndarray) -> np.ndarray:
        """For each word and relation, the logarithm of its probability, given the whole tree."""
        scores = graph.labels(tree)[0]
        scores = np.where(scores > NEVER / 2, scores * self.advice.trust, NEVER)
        extra = self.advice.relations(graph.heads[tree[1:]])
        return log_softmax(scores if extra is None else scores + extra)

    @cached_property
    def normaliser(self) -> float:
        return self.free.sums[0]

    def analyses(self) -> list[Analysis]:
        request, demands = self.request, None
        if request.constraints:
            demands = Demands.of(request.constraints.arcs, len(request.words), self.stages.known)
            if demands is None or (found := self._meet(demands)) is None:
                return []
            search, tree = found
        else:
            search, tree = self.free, self.free.best()
        first, *others = itertools.islice(self._ranked(search, tree, demands), request.best)
        return [first, *sorted(others, key=lambda analysis: -analysis.score)]

    def _meet(self, demands: Demands) -> tuple[Search, np.ndarray] | None:
        search = self.search(demands.heads, demands=demands)
        tree = search.best()
        heads = np.append(-1, search.graph.heads[tree[1:]])
        if demands.penalties(self.stages.known)[0, np.argmax(heads == 0)] < 0:
            return None
        if not demands.met_by(heads):
            heads = demands.forced_on(heads)
            search = self.search(heads, demands=demands)
            tree = search.graph.climb(search.graph.shortlist.tree(heads), search.scores)
        return search, tree

    def _ranked(
        self, search: Search, tree: np.ndarray, demands: Demands | None
    ) -> Iterator[Analysis]:
        """The search is not exact, so a later tree may score above the first. It is passed over,
        since asking for more parses must not change the best."""
        graph = search.graph

        def allowed(labels: np.ndarray) -> np.ndarray:
            if demands is None:
                return labels
            wanted = demands.relations[1:, None]
            return np.where(
                (wanted < 0) | (wanted == np.arange(labels.shape[1])), labels, 3 * NEVER
            )

        labels = self.labels(graph, tree)
        first = self._analysis(search, tree, labels, allowed(labels).argmax(axis=1), demands)
        yield first
        trees = itertools.islice(search.ranked(tree), self.request.best * TREES_TRIED)
        if demands:
            trees = (t for t in trees if demands.met_by(np.append(-1, graph.heads[t[1][1:]])))  # type: ignore[assignment]
        for other, relations in labellings(trees, lambda each: allowed(self.labels(graph, each))):
            labels = self.labels(graph, other)
            if labels[np.arange(len(labels)), relations].min() > NEVER / 2:
                found = self._analysis(search, other, labels, relations, demands)
                if found.score <= first.score and _bare(found) != _bare(first):
                    yield found

    def _analysis(
        self,
        search: Search,
        tree: np.ndarray,
        labels: np.ndarray,
        relations: np.ndarray,
        demands: Demands | None,
    ) -> Analysis:
        known, graph = self.stages.known, search.graph
        score = graph.scores[graph.parts.of_tree(tree)].sum() - self.normaliser
        score += (labels[np.arange(len(labels)), relations] - labels.max(axis=1)).sum()
        confidences = [None] * len(relations)
        if self.request.confidence:
            chances = search.confidences(tree).clip(max=1 - 1e-9)
            confidences = (
                np.where(demands.heads[1:] < 0, chances, 1) if demands else chances
            ).tolist()
        heads = graph.heads[tree[1:]].tolist()
        arcs = [
            Dependency(word, head - 1 if head else None, known.relations[relation], confidence)
            for word, (head, relation, confidence) in enumerate(
                zip(heads, relations.tolist(), confidences)
            )
        ]
        universal_tags, tags, features = zip(*(known.readings[n] for n in self.readings.tolist()))
        return Analysis(
            list(tags),
            float(score + self.tag_scores.sum()),
            arcs=arcs,
            universal_tags=list(universal_tags),
            lemmas=list(self.lemmas),
            features=list(features),
        )


def _bare(analysis: Analysis) -> list[tuple]:
    return [arc[:3] for arc in analysis.arcs or ()]
