"""Scores that are added to the linear model's, which makes a product of experts."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from parser.learning.neural.head import (
    ARCS,
    FEATURES,
    RELATIONS,
    TAGS,
    UNIVERSAL_TAGS,
    Head,
    Pairs,
    States,
)
from parser.learning.softmax import log_softmax
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.runs import bounds_of

BASE = "base"
READING_TASKS = UNIVERSAL_TAGS, TAGS, FEATURES
"""A head's classifiers for the fields of a `Reading`."""


class ExtraScores:
    """The interface for another model's scores of a batch of sentences. These add nothing."""

    part = ""
    """Its name in explanations."""
    base_weight = 1.0
    """The factor on the linear model's scores for trees and relations."""
    readings: np.ndarray | None = None
    """By word and by the inventory's `readings`."""
    arcs: np.ndarray | None = None
    """For each of the pruner's `Pairs`."""

    def relations(self, heads: np.ndarray) -> np.ndarray | float:
        """By word and by the inventory's `relations`, given each word's head in its sentence."""
        return 0.0


NO_EXTRA_SCORES = ExtraScores()


class HeadScores(ExtraScores):
    """A neural head's log probabilities. Its `batches` of states hold the sentences in order.

    Each is raised to `floor`, and then multiplied by the weight of its task.
    """

    def __init__(
        self,
        part: str,
        head: Head,
        batches: Sequence[States],
        inventory: Inventory,
        weights: Mapping[str, float],
        floor: float,
    ) -> None:
        self.part, self.base_weight = part, weights[BASE]
        self._head, self._batches, self._weights, self._floor = head, batches, weights, floor
        self._relations = inventory.relations
        self._words = [_positions(states.lengths) for states in batches]
        self.arcs = self._weighted(ARCS, np.concatenate([*map(_heads, batches, self._words)]))
        self.readings = np.zeros((sum(len(words[0]) for words in self._words), 1))
        for task, (numbers, of_readings) in zip(READING_TASKS, inventory.columns):
            if task in head.classes and task in weights:
                scores = [s.word_classes(task).data[at] for s, at in zip(batches, self._words)]
                self.readings = self.readings + self._of(task, scores, [*numbers])[:, of_readings]

    def relations(self, heads: np.ndarray) -> np.ndarray:
        runs = pairwise(bounds_of(len(words[0]) for words in self._words).tolist())
        scores = [
            states.pair_classes(RELATIONS, Pairs(sentence, word, heads[start:end])).data
            for states, (sentence, word), (start, end) in zip(self._batches, self._words, runs)
        ]
        return self._of(RELATIONS, scores, self._relations)

    def _of(self, task: str, scores: list[np.ndarray], names: Sequence[str | None]) -> np.ndarray:
        """By word and name. A class that is new to the head is as unlikely as any."""
        found = log_softmax(np.concatenate(scores))
        found = self._weighted(task, np.column_stack([found, found.min(1)]))
        return found[:, self._head.numbered(task, names)]

    def _weighted(self, task: str, logarithms: np.ndarray) -> np.ndarray:
        return np.asarray(logarithms.clip(self._floor).astype(float) * self._weights[task])


def _positions(lengths: np.ndarray) -> tuple[np.ndarray, ...]:
    """The sentence and position of each word."""
    places = np.arange(lengths.max() + 1)
    return np.nonzero((places > 0) & (places <= lengths[:, None]))


def _heads(states: States, words: tuple[np.ndarray, ...]) -> np.ndarray:
    scores = log_softmax(states.arc_scores().data[words])
    return np.asarray(scores[np.arange(scores.shape[1]) <= states.lengths[words[0], None]])
