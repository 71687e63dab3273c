"""Training a network by Adam (Kingma and Ba 2015), with weight decay and a scheduled rate."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from parser.learning.neural.autograd import EVERY_ROW, Dropout, Gradient, Graph, Weights

Batch = TypeVar("Batch")

WARM_UP = 0.05
"""The fraction of the steps over which the rate rises. It then falls in a line to nothing."""
BETA_1, BETA_2 = 0.9, 0.98
WEIGHT_DECAY = 0.05
WORDS_A_BATCH = 300
LEAST_BATCHES = 12
"""In an epoch. A tiny treebank gets smaller batches, or it would get too few steps."""


class Adam:
    """The optimiser. Of a table of embeddings, only the rows that a batch used move."""

    def __init__(self, weights: Weights) -> None:
        self._weights, self._steps = weights, 0
        self._means = {name: np.zeros_like(each) for name, each in weights.items()}
        self._squares = {name: np.zeros_like(each) for name, each in weights.items()}

    def step(self, gradients: dict[str, Gradient], rate: float) -> None:
        """Move the weights. The gradients are used up."""
        self._steps += 1
        # The sums lack Adam's factors of (1 - BETA_1) and (1 - BETA_2), which are put in here.
        unbiased = (1 - BETA_1) / (1 - BETA_1**self._steps)
        unbiased *= ((1 - BETA_2**self._steps) / (1 - BETA_2)) ** 0.5
        for name, (rows, gradient) in gradients.items():
            arrays = self._means[name], self._squares[name], self._weights[name]
            mean, square, weights = parts = [array[rows] for array in arrays]
            mean *= BETA_1
            mean += gradient
            square *= BETA_2
            square += np.square(gradient, out=gradient)
            change = np.sqrt(square, out=gradient)
            change += 1e-4
            np.divide(mean, change, out=change)
            change *= rate * unbiased
            weights *= 1 - rate * WEIGHT_DECAY
            weights -= change
            if rows is not EVERY_ROW:
                for array, part in zip(arrays, parts):
                    array[rows] = part


def minimise(
    weights: Weights,
    batches: Sequence[Batch],
    loss: Callable[[Graph, Batch], object],
    rate: float,
    dropout: Dropout | None = None,
) -> None:
    """One step for each batch. `loss` runs the network, and adds gradients to its outputs."""
    adam = Adam(weights)
    for step, batch in enumerate(batches, 1):
        loss(graph := Graph(weights, dropout), batch)
        done = step / (len(batches) + 1)
        adam.step(graph.backward(), rate * min(done / WARM_UP, (1 - done) / (1 - WARM_UP)))


def batches_by_length(lengths: np.ndarray, random: np.random.Generator) -> Iterator[np.ndarray]:
    """The sentences' numbers for one epoch. Like lengths go together, so that little is padding."""
    order = np.argsort(lengths * random.uniform(0.9, 1.1, len(lengths)), kind="stable")
    ends = (lengths[order] + 2).cumsum()
    places = ends // min(WORDS_A_BATCH, ends[-1] // LEAST_BATCHES + 1)
    batches = np.split(order, np.flatnonzero(np.diff(places)) + 1)
    return (batches[number] for number in random.permutation(len(batches)))
