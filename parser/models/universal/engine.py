"""The engine of `universal`: the best analyses that meet what was asked."""

import itertools
import logging
from collections.abc import Iterator, Sequence

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.engines import Analysis, Engine, Request
from parser.models.universal.confidence import calibration_of
from parser.models.universal.counts.events import MULTIWORDS
from parser.models.universal.counts.lookups import RARE, Counts
from parser.models.universal.extra_scores import ExtraScores
from parser.models.universal.morphology.edit_scripts import key_of
from parser.models.universal.morphology.tagger import Observations
from parser.models.universal.pipeline import Batch
from parser.models.universal.stages import ARRAYS, Stages
from parser.models.universal.syntax.constraints import ArcConstraints
from parser.models.universal.syntax.pruner import MOST_WORDS, NEVER
from parser.models.universal.syntax.search import Search, best_relations, clashing, labellings
from parser.models.universal.text.tokeniser import LearntTokeniser
from parser.trees.explanation import Term
from parser.trees.heads import ENGLISH, HeadRules

TREES_TRIED = 20
"""For each parse that is asked for, at most so many are looked at."""
BATCH_WORDS = 200


class UniversalEngine(Engine):
    max_words = MOST_WORDS
    abilities = frozenset({"best", "confidence", "arc_constraints", "score_arcs"})
    memory = 12 << 20
    words_at_once = 1200
    folds_spelling = True

    def __init__(self, reader: Reader, rules: HeadRules = ENGLISH) -> None:
        self.stages = reader.lasting(Stages.stored, *ARRAYS)
        self.inventory = self.stages.inventory
        self.counts = Counts(reader, self.inventory, rules)
        self.calibration = calibration_of(reader, self.inventory)
        self.tags = frozenset(reading.tag for reading in self.inventory.readings)
        self._has_warned = not self.inventory.facts["multiwords"]
        if self.inventory.facts["written"]:
            self.tokeniser = LearntTokeniser(self.stages, self.counts)

    def extra_scores(self, requests: Sequence[Request], words: Observations) -> ExtraScores:
        """The network's. A model with a better expert gives that one's instead."""
        return self.stages.network_scores(words)

    def batch(self, *requests: Request) -> Batch:
        return Batch(self.stages, self.counts, requests, self.extra_scores)

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        self._read_ahead([word for request in requests for word in request.words])
        # Sentences of like length share a batch, so that the network pads little.
        order = sorted(range(len(requests)), key=lambda number: len(requests[number].words))
        ends = itertools.accumulate(len(requests[number].words) for number in order)
        found: dict[int, Analysis] = {}
        for _, run in itertools.groupby(zip(ends, order), lambda each: each[0] // BATCH_WORDS):
            numbers = [number for _, number in run]
            found.update(zip(numbers, self.batch(*(requests[n] for n in numbers)).best()))
        return [found[number] for number in range(len(requests))]

    def _read_ahead(self, words: list[str]) -> None:
        """Fill the cache in one look-up, and say once if a word should have been several."""
        profiles = self.counts.profiles(words)
        unknown = [word for word, profile in zip(words, profiles) if not profile.frequency]
        if self._has_warned:
            return
        for word, rows in zip(
            unknown, self.counts.rows(MULTIWORDS, [(key_of(w),) for w in unknown])
        ):
            if sum(n for _, n in rows) >= RARE:
                logging.getLogger("countdb").warning(
                    f"{word!r} was given as one word, but the treebank always splits it into "
                    f"{' '.join(rows[0][0].split())!r}, so its parse will be poor; "
                    "give such tokens as their words, or give raw text, as with --from lines"
                )
                self._has_warned = True
                return

    def parse(self, request: Request) -> list[Analysis]:
        fixed = request.constraints.arcs if request.constraints else ()
        constraints = ArcConstraints.of(fixed, len(request.words), self.inventory)
        if constraints is None:
            return []
        self._read_ahead(request.words)
        batch = self.batch(request)
        found = _meet(batch, constraints) if fixed else (batch.free, batch.free.best())
        if found is None:
            return []
        analyses = []
        for tree, analysis in itertools.islice(_ranked(batch, *found, constraints), request.best):
            if request.confidence:
                self._add_confidences(analysis, found[0].confidences(tree), constraints)
            analyses.append(analysis)
        return [analyses[0], *sorted(analyses[1:], key=lambda analysis: -analysis.score)]

    def _add_confidences(
        self, analysis: Analysis, probabilities: np.ndarray, constraints: ArcConstraints
    ) -> None:
        """A head that the user gave is certain."""
        arcs = zip(analysis.arcs or (), probabilities.tolist())
        analysis.arcs = [arc._replace(confidence=probability) for arc, probability in arcs]
        self.calibration.apply(analysis)
        for word in np.flatnonzero(constraints.heads[1:] >= 0).tolist():
            analysis.arcs[word] = analysis.arcs[word]._replace(confidence=1.0)

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        from parser.models.universal.terms import terms_of

        return terms_of(self.batch(request), analysis)


def _meet(batch: Batch, constraints: ArcConstraints) -> tuple[Search, np.ndarray] | None:
    """The best tree that has the given heads, and the search that found it."""
    search = batch.search(constraints.heads, constraints=constraints)
    tree = search.best()
    heads = search.graph.heads_of(tree)
    if constraints.penalties(batch.inventory, np.zeros(1, int), np.flatnonzero(heads == 0)) < 0:
        return None
    if not constraints.met_by(heads):
        heads = constraints.forced_on(heads)
        search = batch.search(heads, constraints=constraints)
        tree = search.graph.hill_climb(search.graph.shortlist.tree(heads), search.scores)
    return search, tree


def _ranked(
    batch: Batch, search: Search, best: np.ndarray, constraints: ArcConstraints
) -> Iterator[tuple[np.ndarray, Analysis]]:
    """The search is not exact, so a later tree may score above the first. It is passed over, since
    asking for more parses must not change the best."""
    graph, wanted = search.graph, constraints.relations[1:, None]

    def allowed(labels: np.ndarray) -> np.ndarray:
        return np.where((wanted < 0) | (wanted == np.arange(labels.shape[1])), labels, 3 * NEVER)

    labels = batch.labels(graph, best)
    clashes = batch.inventory.clashes
    relations = best_relations(graph.heads[best[1:]], allowed(labels), clashes)
    [first] = batch.analyses(graph, best, labels, relations)
    arcs = first.arcs
    yield best, first
    tried = itertools.islice(search.ranked(best), batch.requests[0].best * TREES_TRIED)
    trees = ((score, tree) for score, tree in tried if constraints.met_by(graph.heads_of(tree)))
    for tree, relations in labellings(trees, lambda each: allowed(batch.labels(graph, each))):
        labels = batch.labels(graph, tree)
        is_sound = not clashing(graph.heads[tree[1:]], relations, clashes, wanted[:, 0] < 0)
        if is_sound and labels[np.arange(len(labels)), relations].min() > NEVER / 2:
            [found] = batch.analyses(graph, tree, labels, relations)
            if found.score <= first.score and found.arcs != arcs:
                yield tree, found
