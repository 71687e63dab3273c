"""Reverse-mode automatic differentiation: a graph records each layer's backward step."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from parser.learning.neural.sparse import add_rows

Weights = dict[str, np.ndarray]
Backward = Callable[[np.ndarray], None]

EVERY_ROW = slice(None)


class Value:
    """An array, and the gradient of the loss in it, summed over its uses.

    No gradient is computed for a constant, such as a pretrained vector.
    """

    def __init__(self, data: np.ndarray, *, is_constant: bool = False) -> None:
        self.data, self.is_constant = data, is_constant
        self.gradient: np.ndarray | None = None

    def add_gradient(self, gradient: np.ndarray) -> None:
        self.gradient = gradient if self.gradient is None else self.gradient + gradient


class Gradient(NamedTuple):
    """The gradient in `weights[rows]`. The rows are distinct, and elsewhere it is 0."""

    rows: np.ndarray | slice
    values: np.ndarray


class Dropout(NamedTuple):
    """Dropout's random numbers, and a factor on each layer's own rate."""

    random: "np.random.Generator"
    strength: float = 1.0


class Graph:
    """One pass through a network: a training pass if it has `dropout`.

    Without `gradients` it records no steps, and so keeps less in memory. With a `step`, a power of
    two, the inputs of each matrix are rounded to multiples of it. If the weights are rounded too,
    their sums are exact, and so do not depend on the batch or on the order in which BLAS adds.

    Attributes:
        inputs: The rows that each matrix was last applied to.
    """

    def __init__(
        self,
        weights: Weights,
        dropout: Dropout | None = None,
        *,
        gradients: bool = True,
        step: float = 0.0,
    ) -> None:
        self.weights, self.dropout, self._is_recording = weights, dropout, gradients
        self.step = step
        self.inputs: Weights = {}
        self._steps: list[tuple[Value, Backward]] = []
        self._uses: dict[str, list[tuple[np.ndarray | slice, Value]]] = defaultdict(list)

    def parameter(self, name: str, rows: np.ndarray | slice = EVERY_ROW) -> Value:
        """An array of weights, or some distinct rows of a table, whose gradient is then sparse."""
        value = Value(self.weights[name][rows])
        self._uses[name].append((rows, value))
        return value

    def rounded(self, data: np.ndarray) -> np.ndarray:
        return np.rint(data * (1 / self.step)) * self.step if self.step else data

    def record(self, data: np.ndarray, backward: Backward) -> Value:
        """A layer's output. `backward` takes its gradient, and adds to those of the inputs."""
        value = Value(data)
        if self._is_recording:
            self._steps.append((value, backward))
        return value

    def backward(self) -> dict[str, Gradient]:
        """The gradient of each weight, given those that the losses added to the outputs."""
        while self._steps:
            value, backward = self._steps.pop()
            if value.gradient is not None:
                backward(value.gradient)
        gradients = {}
        for name, uses in self._uses.items():
            if parts := [Gradient(r, v.gradient) for r, v in uses if v.gradient is not None]:
                gradients[name] = _summed(parts, len(self.weights[name]))
        return gradients


def _summed(parts: list[Gradient], height: int) -> Gradient:
    if len(parts) == 1:
        return parts[0]
    rows = [np.arange(height) if isinstance(rows, slice) else rows for rows, _ in parts]
    distinct, places = np.unique(np.concatenate(rows), return_inverse=True)
    values = np.concatenate([part.values for part in parts])
    total = np.zeros((len(distinct), values[0].size), values.dtype)
    add_rows(total, places, values.reshape(len(places), -1), np.arange(len(places)))
    return Gradient(distinct, total.reshape(-1, *values.shape[1:]))
