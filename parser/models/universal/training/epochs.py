"""Passing over a stage's examples again and again, while they wait on disk."""

import pickle
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from parser.core.progress import Advance
from parser.models.universal.stages import Stage
from parser.models.universal.weights import Step, Weights

SNAPSHOTS_AN_EPOCH = 4


class Spool:
    """Examples in a file of this run's own, to be read back in any order, each with its weight."""

    def __init__(self, path: Path) -> None:
        self.file = path.open("w+b")
        self.ends = [0]
        self.weights: list[float] = []

    def __len__(self) -> int:
        return len(self.weights)

    def add(self, example: object, weight: float = 1.0) -> None:
        self.file.seek(self.ends[-1])
        pickle.dump(example, self.file, pickle.HIGHEST_PROTOCOL)
        self.ends.append(self.file.tell())
        self.weights.append(weight)

    def __getitem__(self, number: int) -> Any:
        self.file.seek(self.ends[number])
        return pickle.loads(self.file.read(self.ends[number + 1] - self.ends[number]))


class Average:
    """The mean of a table of weights over the course of its training (Polyak and Juditsky 1992)."""

    def __init__(self, weights: Weights) -> None:
        self.values = np.asarray(weights.values)
        self.total, self.count = np.zeros(len(self.values), np.intc), 0

    def note(self) -> None:
        self.total += self.values
        self.count += 1

    def mean(self) -> np.ndarray:
        return np.rint(self.total / np.float32(self.count), dtype=np.float32).astype(np.short)


def practise(
    stage: Stage, spool: Spool, epochs: Sequence[Sequence[int]], step: Step, advance: Advance
) -> Iterator[Average]:
    """Learn from the examples of each epoch, and yield after each. The mean is what stays."""
    average = Average(stage.weights)
    for epoch, numbers in enumerate(epochs):
        order = step.random.sample(numbers, len(numbers))
        for start in range(SNAPSHOTS_AN_EPOCH):
            for number in order[start::SNAPSHOTS_AN_EPOCH]:
                stage.learn(spool[number], step._replace(rate=step.rate * spool.weights[number]))
                advance(1)
            if epoch or start >= SNAPSHOTS_AN_EPOCH // 2:
                average.note()
        yield average
    average.values[:] = average.mean()
