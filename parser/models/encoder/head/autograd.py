"""The layers of a small neural network, each of which records how to pass its gradient back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Weights = dict[str, np.ndarray]

DISTANCES = np.array([-32, -16, -10, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 7, 11, 17, 33])
"""Where each class of signed distance begins, but for the first."""
DISTANCE_CLASSES = len(DISTANCES) + 1


class Value:
    """An array, and the gradient of the loss in it."""

    def __init__(self, data: np.ndarray) -> None:
        self.data = data
        self.gradient: np.ndarray | None = None

    def add_gradient(self, gradient: np.ndarray) -> None:
        self.gradient = gradient if self.gradient is None else self.gradient + gradient


class Noise(NamedTuple):
    """Dropout, at `strength` times each layer's own rate."""

    random: np.random.Generator
    strength: float = 1.0


class Tape:
    """One pass through a network. Arrays run by sentence, position and dimension.

    A matrix's last row is its bias. With `noise`, dropout is applied.
    """

    def __init__(self, weights: Weights, noise: Noise | None = None) -> None:
        self.weights, self.noise = weights, noise
        self.gradients: Weights = {}
        self.inputs: Weights = {}
        """What each matrix was applied to."""
        self._steps: list[tuple[Value, Callable[[np.ndarray], None]]] = []

    def backward(self) -> Weights:
        """The gradient of each weight, given those that were added to the outputs."""
        while self._steps:
            value, step = self._steps.pop()
            if value.gradient is not None:
                step(value.gradient)
        return self.gradients

    def _made(self, data: np.ndarray, step: Callable[[np.ndarray], None]) -> Value:
        self._steps.append((Value(data), step))
        return self._steps[-1][0]

    def linear(self, source: Value, name: str, *, is_first: bool = False) -> Value:
        matrix, shape = self.weights[name], source.data.shape
        rows = self.inputs[name] = source.data.reshape(-1, shape[-1])

        def step(gradient: np.ndarray) -> None:
            gradient = gradient.reshape(len(rows), -1)
            own = self.gradients[name] = np.empty_like(matrix)
            np.matmul(rows.T, gradient, out=own[:-1])
            own[-1] = gradient.sum(0)
            if not is_first:
                source.add_gradient((gradient @ matrix[:-1].T).reshape(shape))

        result = rows @ matrix[:-1]
        result += matrix[-1]
        return self._made(result.reshape(*shape[:-1], matrix.shape[1]), step)

    def dropped(self, source: Value, rate: float, *, rectified: bool = False) -> Value:
        """Dropout (Srivastava and others 2014), after a rectifier if it is asked for."""
        data = source.data
        kept: np.ndarray | bool = data > 0 if rectified else True
        scale = 1.0
        if self.noise:
            rate *= self.noise.strength
            draws = np.frombuffer(self.noise.random.bytes(data.size), np.uint8).reshape(data.shape)
            kept, scale = kept & (draws >= round(256 * rate)), 1 / (1 - rate)
        factors = kept * data.dtype.type(scale)
        return self._made(data * factors, lambda gradient: source.add_gradient(gradient * factors))

    def recurrent(self, gates: Value, lengths: np.ndarray, name: str) -> Value:
        """An LSTM each way (Hochreiter and Schmidhuber 1997), given what its inputs add to its
        gates. The states of the forward one come first."""
        matrices = self.weights[name]
        size = matrices.shape[1]
        batch, longest, _ = gates.data.shape
        # Each sentence is reversed within its own length, so that padding always comes last.
        ahead = np.arange(longest)[:, None]
        mirrored = np.where(ahead < lengths, lengths - 1 - ahead, ahead)
        sentences = np.arange(batch)

        def by_time(array: np.ndarray) -> np.ndarray:
            forward, backward = np.split(array, 2, 2)
            return np.stack([forward.swapaxes(0, 1), backward[sentences, mirrored]], 1)

        def by_sentence(array: np.ndarray) -> np.ndarray:
            both = [array[:, 0].swapaxes(0, 1), array[mirrored.T, 1, sentences[:, None]]]
            return np.concatenate(both, 2)

        opened = by_time(gates.data)
        entering, keeping, showing, news = np.split(opened, 4, 3)
        cells, states = np.zeros((2, longest + 1, 2, batch, size), opened.dtype)
        for t in range(longest):
            opened[t] += states[t] @ matrices
            np.tanh(opened[t], out=opened[t])
            logistic = opened[t, ..., : 3 * size]
            logistic += 1
            logistic *= 0.5
            cells[t + 1] = keeping[t] * cells[t] + entering[t] * news[t]
            states[t + 1] = showing[t] * np.tanh(cells[t + 1])

        def step(gradient: np.ndarray) -> None:
            of_states, squashed = by_time(gradient), np.tanh(cells[1:])
            through = showing * (1 - squashed * squashed)
            of_gates = np.empty_like(opened)
            parts = np.split(of_gates, 4, 3)
            for part, gate, by in zip(
                parts, (entering, keeping, showing), (news, cells[:-1], squashed)
            ):
                np.multiply(2 * gate * (1 - gate), by, out=part)
            np.multiply(1 - news * news, entering, out=parts[3])
            back = np.ascontiguousarray(matrices.swapaxes(1, 2))
            of_state, of_cell = np.zeros_like(cells[:2])
            for t in reversed(range(longest)):
                of_state += of_states[t]
                of_cell += of_state * through[t]
                of_gates[t] *= np.concatenate([of_cell, of_cell, of_state, of_cell], 2)
                of_state, of_cell = of_gates[t] @ back, of_cell * keeping[t]
            before = states[:-1].transpose(1, 3, 0, 2).reshape(2, size, -1)
            self.gradients[name] = before @ of_gates.swapaxes(0, 1).reshape(2, -1, 4 * size)
            gates.add_gradient(by_sentence(of_gates))

        return self._made(by_sentence(states[1:]), step)

    def gaps(self, states: Value) -> Value:
        """Between each position and the next, the two states that face the gap."""
        forward, backward = np.split(states.data, 2, 2)

        def step(gradient: np.ndarray) -> None:
            whole = np.zeros_like(states.data)
            of_forward, of_backward = np.split(whole, 2, 2)
            of_forward[:, :-1], of_backward[:, 1:] = np.split(gradient, 2, 2)
            states.add_gradient(whole)

        return self._made(np.concatenate([forward[:, :-1], backward[:, 1:]], 2), step)

    def products(self, queries: Value, keys: Value) -> Value:
        """The score of every pair of positions: a query times a key, plus the entry, among those
        that follow in the query, for the pair's distance."""
        length, size = keys.data.shape[1:]
        places = np.arange(length)
        classes = distance_classes(places[:, None], places)
        own, by_distance = queries.data[..., :size], queries.data[..., size:]

        def step(gradient: np.ndarray) -> None:
            indicators = np.eye(DISTANCE_CLASSES, dtype=gradient.dtype)[classes]
            summed = (gradient.swapaxes(0, 1) @ indicators).swapaxes(0, 1)
            queries.add_gradient(np.concatenate([gradient @ keys.data, summed], 2))
            keys.add_gradient(gradient.swapaxes(1, 2) @ own)

        scores = own @ keys.data.swapaxes(1, 2) + by_distance[:, places[:, None], classes]
        return self._made(scores, step)

    def gathered(self, *tables: tuple[Value, np.ndarray]) -> Value:
        """The sum of some rows of each table, counted as if it had only its last dimension."""
        flat = [table.data.reshape(-1, table.data.shape[-1]) for table, _ in tables]

        def step(gradient: np.ndarray) -> None:
            for (table, rows), data in zip(tables, flat):
                # A product is much quicker than `np.add.at`.
                indicators = np.zeros((len(data), len(rows)), gradient.dtype)
                indicators[rows, np.arange(len(rows))] = 1
                table.add_gradient((indicators @ gradient).reshape(table.data.shape))

        return self._made(np.sum([data[rows] for (_, rows), data in zip(tables, flat)], 0), step)

    def table(self, name: str) -> Value:
        return self._made(self.weights[name], lambda found: self.gradients.update({name: found}))


def distance_classes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.searchsorted(DISTANCES, second - first, "right")


def log_softmax(scores: np.ndarray) -> np.ndarray:
    shifted = scores - scores.max(-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(-1, keepdims=True))
