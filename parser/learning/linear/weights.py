"""A table of hashed weights, which scores items, learns by AdaGrad, grows, and lives in a store."""

from collections.abc import Iterable
from random import Random
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from countdb.counts.reader import Reader
from countdb.fitted.arrays import FOR_LEARNING
from parser.learning.linear import passes
from parser.learning.linear.templates import Templates

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

UNIT = 1 / 4096
"""A 16-bit weight is a multiple of this, so sums are exact, and the same on every machine."""
FIRST_SQUARES = 0.5
"""What AdaGrad's sums of squared gradients start from, which keeps the first steps short."""
LEAST_ERROR = 0.01
"""A smaller error changes nothing, which saves most of the time and leaves most weights 0."""
LEVELS_A_DOUBLING = 8
"""A store keeps AdaGrad's sums as logarithms, in a byte each."""


class Update(NamedTuple):
    """How to learn from one example. It is scored without a `dropout` fraction of the templates.

    An update that `favours_rare` features suits an example that no others will balance.
    """

    rate: float
    dropout: float
    random: Random
    favours_rare: bool = False


class Weights:
    """`values` are 16-bit or `float32`. It has `squares`, AdaGrad's sums, only while it learns."""

    def __init__(self, values: np.ndarray, squares: np.ndarray | None = None) -> None:
        self.values, self.squares = values, squares
        self.size = len(values) - passes.BLOCK
        self.mask = self.size - 1 if self.size.bit_count() == 1 else -1
        self.unit = UNIT if values.dtype == np.short else 1.0
        self._as_stored: np.ndarray | None = None

    @classmethod
    def blank(cls, size: int) -> Self:
        length = size + passes.BLOCK
        return cls(np.zeros(length, np.short), np.full(length, FIRST_SQUARES, np.float32))

    @classmethod
    def stored(cls, reader: Reader, name: str, to_learn: bool = False) -> Self:
        values = reader.held_array(name)
        if not (
            values is not None
            and values.ndim == 1
            and values.dtype == np.short
            and len(values) > 2 * passes.BLOCK
            and (len(values) - passes.BLOCK).bit_count() == 1
        ):
            raise reader.damaged(f"array {name}")
        if not to_learn:
            return cls(values)
        levels = reader.held_array(FOR_LEARNING + name)
        can_patch = levels is not None
        if levels is None:
            levels = np.zeros(len(values), np.uint8)
        if levels.shape != values.shape or levels.dtype != np.uint8:
            raise reader.damaged(f"array {FOR_LEARNING}{name}")
        self = cls(values.copy(), squares_of(levels))
        self._as_stored = values if can_patch else None
        return self

    def save(self, writer: "Writer", name: str) -> None:
        assert self.squares is not None
        if self._as_stored is None or len(self._as_stored) != len(self.values):
            writer.put_array(name, self.values)
            writer.put_array(FOR_LEARNING + name, levels_of(self.squares))
        else:
            places = np.flatnonzero(self.values != self._as_stored)
            writer.patch_array(name, places, self.values[places])
            writer.patch_array(FOR_LEARNING + name, places, levels_of(self.squares[places]))

    def grow(self, size: int) -> None:
        """Make room for more features. Each doubling repeats the table, so scores stay the same."""
        while self.size < size:
            assert self.squares is not None
            self.values = np.concatenate([self.values[: self.size], self.values])
            self.squares = np.concatenate([self.squares[: self.size], self.squares])
            self.size, self.mask = 2 * self.size, 2 * self.size - 1

    def features(
        self,
        templates: Templates,
        items: np.ndarray,
        values: np.ndarray,
        update: Update | None = None,
    ) -> "Features":
        chosen, unit = None, self.unit
        if update and update.dropout and len(templates.rows) > 1:
            draws = np.frombuffer(update.random.randbytes(len(templates.rows)), np.uint8)
            chosen, unit = draws >= 256 * update.dropout, unit / (1 - update.dropout)
        return Features(
            self, templates.slots(items, values, self.size, chosen=chosen), unit, update
        )

    def scores(self, slots: np.ndarray) -> np.ndarray:
        return passes.weigh(self.values, slots, self.unit)

    def learn_batch(
        self, groups: list[tuple[np.ndarray, np.ndarray]], rate: float, decay: float = 0.0
    ) -> None:
        """One step for some groups of (slots, errors), in which the errors of a feature cancel.

        `decay` is the strength of an L2 penalty on the weights that are used.
        """
        slots, gradient = passes.summed_gradient(groups)
        if decay:
            gradient -= decay * self.unit * self.values[slots]
        moves = slots[:, None], gradient[:, None]
        passes.adagrad(self.values, self.squares, *moves, -1, rate / self.unit, 0.0, False)


class Features(NamedTuple):
    """The features of some items. With an `update`, they can learn."""

    weights: Weights
    slots: np.ndarray
    unit: float
    update: Update | None

    def scores(self) -> np.ndarray:
        return passes.weigh(self.weights.values, self.slots, self.unit)

    def class_scores(self, classes: int) -> np.ndarray:
        values, mask = self.weights.values, self.weights.mask
        return passes.weigh_classes(values, self.slots, classes, mask, self.unit)

    def learn(self, errors: np.ndarray) -> None:
        """A step for each item's error (its gold count less the expected one), or row of them."""
        weights, update = self.weights, self.update
        assert update and weights.squares is not None
        if len(errors):
            rows = np.ascontiguousarray(errors).reshape(len(errors), -1)
            how = weights.mask, update.rate / weights.unit, LEAST_ERROR, update.favours_rare
            passes.adagrad(weights.values, weights.squares, self.slots, rows, *how)


def learn_in_turn(groups: Iterable[Features], errors: np.ndarray) -> None:
    """`errors` has one for each item of each group."""
    first = 0
    for features in groups:
        features.learn(errors[first : first + len(features.slots)])
        first += len(features.slots)


def full_adagrad_step(squares: np.ndarray, gradients: np.ndarray, rate: float) -> np.ndarray:
    """The step for a few dense weights whose features overlap, from a gradient for each example.

    This is AdaGrad with a full matrix, `squares`, which it adds to.
    """
    squares += gradients.T @ gradients
    sizes, axes = np.linalg.eigh(squares)
    return np.asarray(rate * axes @ (axes.T @ gradients.sum(0) / np.sqrt(sizes)))


def levels_of(squares: np.ndarray, first: float = FIRST_SQUARES) -> np.ndarray:
    """AdaGrad's sums, which started from `first`, as a store keeps them."""
    levels = np.log2(squares / first) * LEVELS_A_DOUBLING
    return np.asarray(levels.round().clip(0, 255), np.uint8)


def squares_of(levels: np.ndarray, first: float = FIRST_SQUARES) -> np.ndarray:
    by_level = first * 2 ** (np.arange(256) / LEVELS_A_DOUBLING)
    return np.asarray(by_level.astype(np.float32).take(levels))
