"""`universal`, with the head's scores added to those of its tags, arcs and relations."""

from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.calibration import ARC, IDENTITY, KINDS, Calibration
from parser.learning.engines import Analysis, Request
from parser.learning.neural.head import FEATURES, RELATIONS, TAGS, UNIVERSAL_TAGS, Scores
from parser.models.encoder.scores import PART, HeadScorer
from parser.models.universal.engine import Advice, UniversalEngine

WEIGHTS = {"base": 0.4, UNIVERSAL_TAGS: 1.0, TAGS: 0.7, FEATURES: 0.7, "arcs": 0.7, RELATIONS: 0.7}
ARC_CALIBRATION = (0.55, 0.37, 0.3, -0.14)
"""The parts agree too often to be multiplied as if independent. It is fixed, as the weights are,
since judging it on held-out sentences would take a second fit of both models."""
FLOOR = -40.0
"""The head cannot outweigh what the user demands."""


class DependencyEngine(UniversalEngine):
    def __init__(self, reader: Reader, head_scorer: HeadScorer) -> None:
        super().__init__(reader)
        rows = [ARC_CALIBRATION if kind == ARC else IDENTITY for kind in KINDS]
        self.head_scorer, self.calibration = head_scorer, Calibration(np.array(rows))
        universal_tags, tags, features = zip(*self.known.readings)
        self.names = {UNIVERSAL_TAGS: universal_tags, TAGS: tags, FEATURES: features}
        self._columns: dict[tuple[str, int], np.ndarray] = {}

    def columns(self, task: str) -> np.ndarray:
        """The head's class for each of the base's readings. A correction may add classes."""
        head = self.head_scorer.head
        if (key := (task, len(head.classes[task]))) not in self._columns:
            self._columns[key] = head.numbered(task, self.names[task])
        return self._columns[key]

    def advice(self, request: Request) -> Advice:
        return DependencyScorer(self, self.head_scorer.scores(request))

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        self.head_scorer.prepare(requests)
        return super().parse_together(requests)


class DependencyScorer(Advice):
    part = PART

    def __init__(self, engine: DependencyEngine, scores: Scores) -> None:
        self._scores, head = scores, scores.head
        self._relations = head.numbered(RELATIONS, engine.known.relations)
        self.trust = WEIGHTS["base"]
        self.arcs = WEIGHTS["arcs"] * np.ascontiguousarray(scores.heads.T.clip(FLOOR))
        readings = [
            WEIGHTS[task] * scores.of_words(task)[:, engine.columns(task)] for task in engine.names
        ]
        self.readings = np.sum(readings, 0).clip(FLOOR)

    def relations(self, heads: np.ndarray) -> np.ndarray:
        found = self._scores.of_pairs(RELATIONS, np.arange(1, len(heads) + 1), heads)
        return np.asarray(WEIGHTS[RELATIONS] * found[:, self._relations].clip(FLOOR))
