"""Corrective updates, which change the scores of one sentence, and little else.

Only the output layers move. The gradient is multiplied by the inverse of the second moments of a
layer's inputs, which gives the change with the least mean square effect on other text (compare
Meng and others 2022). So a correction falls on what is peculiar to its words.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from countdb.fitted.arrays import FOR_LEARNING
from parser.learning.neural.autograd import Graph, Weights
from parser.learning.neural.head import Head, States
from parser.learning.neural.losses import Targets, losses
from parser.learning.neural.storage import read_weights
from parser.models.encoder.scores import states_of
from parser.models.encoder.training.examples import Example

RIDGE = 0.03
"""Times their mean, this is added to the moments' diagonal."""
LEAST_ERROR = 1e-3


class OutputUpdater:
    """Attributes: `moments` are the second moments of the inputs of each output layer."""

    def __init__(self, head: Head, moments: Weights) -> None:
        self.head, self.moments, self._inverses = head, moments, {}
        for name, each in moments.items():
            ridge = RIDGE * (np.abs(each.diagonal()).mean() + 1e-6) * np.eye(len(each))
            self._inverses[name] = np.linalg.pinv(each + ridge, hermitian=True).astype(np.float32)

    @classmethod
    def measured(cls, head: Head, sample: Sequence[Example]) -> Self:
        moments = {name: np.zeros(shape, np.float32) for name, shape in _shapes(head).items()}
        for vectors, targets in sample:
            losses(head, states := states_of(Graph(head.weights), [vectors]), [targets])
            for name, total in moments.items():
                rows = _inputs(states, name)
                total += rows.T @ rows
        words = sum(len(vectors) for vectors, _ in sample)
        return cls(head, {name: total / words for name, total in moments.items()})

    @classmethod
    def stored(cls, reader: Reader, prefix: str, head: Head) -> Self:
        return cls(head, read_weights(reader, FOR_LEARNING + prefix, _shapes(head)))

    def save(self, writer: Writer, prefix: str) -> None:
        for name, moments in self.moments.items():
            writer.put_array(FOR_LEARNING + prefix + name, moments)

    def step(self, states: States, targets: Targets, size: float) -> None:
        """No score moves by more than `size`, times its task's probability of error."""
        states = states.detached()
        found, gradients = losses(self.head, states, [targets]), states.graph.backward()
        for task, loss in found.items():
            if (error := -np.expm1(-loss)) < LEAST_ERROR:
                continue
            name, keys = f"{task}.output", f"{task}.keys"
            direction = self._inverses[name] @ gradients[name].values
            if keys in self._inverses:
                width = len(self._inverses[keys])
                direction[:, :width] = direction[:, :width] @ self._inverses[keys]
                direction[:, width:] = 0
                effects = _inputs(states, name) @ direction[:, :width] @ _inputs(states, keys).T
            else:
                effects = _inputs(states, name) @ direction
            if (most := np.abs(effects).max()) > 1e-6:
                self.head.weights[name] -= size * error / most * direction
                self.head.round_off(name)


def _shapes(head: Head) -> dict[str, tuple[int, ...]]:
    found: dict[str, tuple[int, ...]] = {}
    for name, weights in head.weights.items():
        task, _, layer = name.partition(".")
        if layer == "output":
            found[name] = (len(weights), len(weights))
            if task not in head.classes:
                found[f"{task}.keys"] = (len(weights) - 1, len(weights) - 1)
    return found


def _inputs(states: States, name: str) -> np.ndarray:
    """With a column of ones for a matrix's bias."""
    rows = states.graph.inputs[name]
    return np.pad(rows, [(0, 0), (0, int(name in states.graph.weights))], constant_values=1)
