"""The engine of `universal`: the best analyses that meet what was asked."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.calibration import Calibration
from parser.learning.engines import Analysis, Engine, Request
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.pipeline import Advice, Work
from parser.models.universal.stages import ARRAYS, Stages
from parser.models.universal.syntax.pruner import MOST_WORDS, NEVER
from parser.models.universal.syntax.search import Demands, Search, labellings
from parser.models.universal.text.tokeniser import LearntTokeniser
from parser.trees.explanation import Term

__all__ = ["Advice", "UniversalEngine"]

TREES_TRIED = 20
"""For each parse that is asked for, at most so many are looked at."""
BATCH_WORDS = 400


class UniversalEngine(Engine):
    max_words = MOST_WORDS
    abilities = frozenset({"best", "confidence", "arc_constraints", "score_arcs"})
    memory = 48 << 20
    words_at_once = 2000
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

    def work(self, *requests: Request) -> Work:
        return Work(self.stages, self.found, requests, [self.advice(each) for each in requests])

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        self.found.profiles([word for request in requests for word in request.words])
        ends = itertools.accumulate(len(request.words) for request in requests)
        batches = itertools.groupby(zip(ends, requests), lambda each: each[0] // BATCH_WORDS)
        return [
            analysis
            for _, batch in batches
            for analysis in self.work(*(request for _, request in batch)).best()
        ]

    def parse(self, request: Request) -> list[Analysis]:
        fixed = request.constraints.arcs if request.constraints else ()
        demands = Demands.of(fixed, len(request.words), self.known)
        if demands is None:
            return []
        work = self.work(request)
        found = _meet(work, demands) if fixed else (work.free, work.free.best())
        if found is None:
            return []
        analyses = []
        for tree, analysis in itertools.islice(_ranked(work, *found, demands), request.best):
            if request.confidence:
                self._add_confidences(analysis, found[0].confidences(tree), demands)
            analyses.append(analysis)
        return [analyses[0], *sorted(analyses[1:], key=lambda analysis: -analysis.score)]

    def _add_confidences(self, analysis: Analysis, chances: np.ndarray, demands: Demands) -> None:
        """A head that the user gave is certain."""
        arcs = zip(analysis.arcs or (), chances.tolist())
        analysis.arcs = [arc._replace(confidence=chance) for arc, chance in arcs]
        self.calibration.apply(analysis)
        for word in np.flatnonzero(demands.heads[1:] >= 0).tolist():
            analysis.arcs[word] = analysis.arcs[word]._replace(confidence=1.0)

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        from parser.models.universal.terms import terms_of

        return terms_of(self.work(request), analysis)


def _meet(work: Work, demands: Demands) -> tuple[Search, np.ndarray] | None:
    """The best tree that has the heads demanded, and the search that found it."""
    search = work.search(demands.heads, demands=demands)
    tree = search.best()
    heads = search.graph.heads_of(tree)
    if demands.penalties(work.stages.known)[0, np.argmax(heads == 0)] < 0:
        return None
    if not demands.met_by(heads):
        heads = demands.forced_on(heads)
        search = work.search(heads, demands=demands)
        tree = search.graph.climb(search.graph.shortlist.tree(heads), search.scores)
    return search, tree


def _ranked(
    work: Work, search: Search, best: np.ndarray, demands: Demands
) -> Iterator[tuple[np.ndarray, Analysis]]:
    """The search is not exact, so a later tree may score above the first. It is passed over, since
    asking for more parses must not change the best."""
    graph, wanted = search.graph, demands.relations[1:, None]

    def allowed(labels: np.ndarray) -> np.ndarray:
        return np.where((wanted < 0) | (wanted == np.arange(labels.shape[1])), labels, 3 * NEVER)

    labels = work.labels(graph, best)
    [first] = work.analyses(graph, best, labels, allowed(labels).argmax(axis=1))
    arcs = first.arcs
    yield best, first
    tried = itertools.islice(search.ranked(best), work.requests[0].best * TREES_TRIED)
    trees = ((score, tree) for score, tree in tried if demands.met_by(graph.heads_of(tree)))
    for tree, relations in labellings(trees, lambda each: allowed(work.labels(graph, each))):
        labels = work.labels(graph, tree)
        if labels[np.arange(len(labels)), relations].min() > NEVER / 2:
            [found] = work.analyses(graph, tree, labels, relations)
            if found.score <= first.score and found.arcs != arcs:
                yield tree, found
