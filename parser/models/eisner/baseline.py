"""The paper's baseline: each word's commonest tag, and each tag's commonest parent offset."""

from collections import Counter, defaultdict

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.engines import Analysis, Request
from parser.models.eisner.counting.columns import ROOT
from parser.models.eisner.counting.events import OFFSETS
from parser.models.eisner.decoding.chart import Chart
from parser.models.eisner.decoding.lattices import plain_lattice
from parser.models.eisner.paper import Unlabelled
from parser.trees.explanation import Level, Term

EXACT_DISTANCES = 5
DISTANCE_COST = 1e-3
"""Of the heads that a word was not meant to have, the nearer cost less."""


class BaselineEngine(Unlabelled):
    """Offsets alone can make cycles, so this gives the tree that follows the most of them."""

    def __init__(self, reader: Reader) -> None:
        super().__init__(reader)
        self._offsets: dict[int, Counter[int]] = defaultdict(Counter)
        """For each tag, how often its parent was so many places on; 0 is for the root."""
        self._totals: Counter[int] = Counter()
        for tag, side, distance, *_, n in reader.whole(OFFSETS.table).tolist():
            self._totals[tag] += n
            if side == ROOT or distance <= EXACT_DISTANCES:
                self._offsets[tag][0 if side == ROOT else -distance if side else distance] += n

    def parse(self, request: Request) -> list[Analysis]:
        tags = [self.lexicon.tags[choice[0]] for choice in self.choices(request, 1.0)]
        ids = self.inventory.tags.ids(tags)
        lattice = plain_lattice([[tag] for tag in ids], np.zeros((len(ids) + 1, max(ids) + 1)))
        chart = Chart(lattice.edges, self._arc_scores(ids))
        score, _, heads = chart.best(np.zeros(len(chart.steps)))
        return [self.labelled(request.words, tags, heads, score)]

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        tags = self.inventory.tags.ids(analysis.tags)
        scores, terms = self._arc_scores(tags), []
        for tag, (word, head, relation, _) in zip(tags, analysis.arcs or ()):
            offset = self._commonest(tag)
            wanted = f"its tag's commonest parent is {f'at {offset:+}' if offset else 'the root'}"
            level = Level("modifier tag", self._offsets[tag][offset], self._totals[tag], 1.0)
            score = float(scores[0 if head is None else head + 1, word + 1])
            terms.append(Term("arc", relation, score, word, head, wanted, [level]))
        return terms

    def _commonest(self, tag: int) -> int:
        counts = self._offsets[tag]
        return min(counts, key=lambda offset: (-counts[offset], abs(offset), offset), default=0)

    def _arc_scores(self, tags: list[int]) -> np.ndarray:
        places = np.arange(len(tags) + 1)
        scores = -1 - DISTANCE_COST * abs(places[:, None] - places)
        for place, offset in enumerate(map(self._commonest, tags), 1):
            if not offset or 0 < place + offset <= len(tags):
                scores[place + offset if offset else 0, place] = 0
        return scores
