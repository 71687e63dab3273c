"""`universal`, with the head's scores added to those of its tags, arcs and relations."""

from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.calibration import ARC, IDENTITY, KINDS, Calibration
from parser.learning.engines import Analysis, Request
from parser.learning.neural.head import ARCS, FEATURES, RELATIONS, TAGS, UNIVERSAL_TAGS
from parser.models.encoder.scores import PART, HeadScorer
from parser.models.universal.engine import UniversalEngine
from parser.models.universal.extra_scores import ExtraScores, HeadScores
from parser.models.universal.morphology.tagger import Observations
from parser.trees.heads import HeadRules

WEIGHTS = {"base": 0.4, UNIVERSAL_TAGS: 1.0, TAGS: 0.7, FEATURES: 0.7, ARCS: 0.7, RELATIONS: 0.7}
ARC_CALIBRATION = (0.55, 0.37, 0.3, -0.14)
"""The parts agree too often to be multiplied as if independent. It is fixed, as the weights are,
since judging it on held-out sentences would take a second fit of both models."""
FLOOR = -40.0
"""The head cannot outweigh what the user demands."""


class DependencyEngine(UniversalEngine):
    def __init__(self, reader: Reader, rules: HeadRules, head_scorer: HeadScorer) -> None:
        super().__init__(reader, rules)
        rows = [ARC_CALIBRATION if kind == ARC else IDENTITY for kind in KINDS]
        self.head_scorer, self.calibration = head_scorer, Calibration(np.array(rows))

    def extra_scores(self, requests: Sequence[Request], words: Observations) -> ExtraScores:
        states = [self.head_scorer.states(request) for request in requests]
        return HeadScores(PART, self.head_scorer.head, states, self.inventory, WEIGHTS, FLOOR)

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        self.head_scorer.prepare(requests)
        return super().parse_together(requests)
