"""`universal`, with the head's scores added to those of its tags, arcs and relations."""

from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.calibration import ARC, IDENTITY, KINDS, Calibration
from parser.learning.engines import Analysis, Request
from parser.learning.neural.head import FEATURES, RELATIONS, TAGS, UNIVERSAL_TAGS, Scores
from parser.models.encoder.head.scores import PART, Adviser
from parser.models.universal.engine import Advice, UniversalEngine

WEIGHTS = {"base": 0.4, UNIVERSAL_TAGS: 1.0, TAGS: 0.7, FEATURES: 0.7, "arcs": 0.7, RELATIONS: 0.7}
ARC_CALIBRATION = (0.55, 0.37, 0.3, -0.14)
"""The parts agree too often to be multiplied as if independent. It is fixed, as the weights are,
since judging it on held-out sentences would take a second fit of both models."""
FLOOR = -40.0
"""The head cannot outweigh what the user demands."""


class DependencyEngine(UniversalEngine):
    def __init__(self, reader: Reader, adviser: Adviser) -> None:
        super().__init__(reader)
        rows = [ARC_CALIBRATION if kind == ARC else IDENTITY for kind in KINDS]
        self.adviser, self.calibration = adviser, Calibration(np.array(rows))
        universal_tags, tags, features = zip(*self.known.readings)
        self.names = {UNIVERSAL_TAGS: universal_tags, TAGS: tags, FEATURES: features}

    def advice(self, request: Request) -> Advice:
        return HeadAdvice(self, self.adviser.opinion(request))

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        self.adviser.prepare(requests)
        return super().parse_together(requests)


class HeadAdvice(Advice):
    part = PART

    def __init__(self, engine: DependencyEngine, opinion: Scores) -> None:
        self._opinion, head = opinion, opinion.head
        self._relations = head.numbered(RELATIONS, engine.known.relations)
        self.trust = WEIGHTS["base"]
        self.arcs = WEIGHTS["arcs"] * np.ascontiguousarray(opinion.heads.T.clip(FLOOR))
        readings = [
            WEIGHTS[task] * opinion.of_words(task)[:, head.numbered(task, names)]
            for task, names in engine.names.items()
        ]
        self.readings = np.sum(readings, 0).clip(FLOOR)

    def relations(self, heads: np.ndarray) -> np.ndarray:
        found = self._opinion.of_pairs(RELATIONS, np.arange(1, len(heads) + 1), heads)
        return np.asarray(WEIGHTS[RELATIONS] * found[:, self._relations].clip(FLOOR))
