"""Passes over training examples, and the averaging of weights along the way."""

from collections.abc import Callable, Sequence

import numpy as np

from parser.core.progress import Advance
from parser.learning.linear.weights import Weights

SNAPSHOTS_AN_EPOCH = 4
SKIPPED_SNAPSHOTS = 2


class Average:
    """The mean of 16-bit weights over the course of their training (Polyak and Juditsky 1992)."""

    def __init__(self, weights: Weights) -> None:
        self._values, self._snapshots = weights.values, 0
        self._total = np.zeros(len(self._values), np.intc)

    def note(self) -> None:
        self._snapshots += 1
        if self._snapshots > SKIPPED_SNAPSHOTS:
            self._total += self._values

    def mean(self) -> np.ndarray:
        count = np.float32(self._snapshots - SKIPPED_SNAPSHOTS)
        return np.rint(self._total / count, dtype=np.float32).astype(np.short)

    def keep(self) -> None:
        """Make the mean the weights."""
        self._values[:] = self.mean()


def run_epoch(
    learn: Callable[[int], object],
    order: Sequence[int],
    advance: Advance = lambda done: None,
    average: Average | None = None,
) -> None:
    """Learn from the examples with these numbers."""
    snapshots = SNAPSHOTS_AN_EPOCH if average else 1
    for first in range(snapshots):
        for number in order[first::snapshots]:
            learn(number)
            advance(1)
        if average:
            average.note()
