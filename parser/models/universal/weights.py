"""Feature templates, and the tables of weights that score and learn them.

A template is a line of atoms. `head.tag` is a property of the item's `head`, `head.tag+1` is that
of the next word, and a name with no dot is a column of the item itself. If a table has the property
`sentence`, no atom looks from one sentence into another.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from random import Random
from typing import NamedTuple, Self

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from parser.learning.linear import hashes_of
from parser.models.universal import weight_passes

ATOM = re.compile(r"(\w+)(?:\.(\w+)([-+]\d)?)?")
ATOMS_A_TEMPLATE = 6
PADDING = 5
"""So many places before and after a table may be read. All their properties are 0."""
UNIT = 1 / 4096
"""A weight is a 16-bit multiple of this, so sums are exact, and the same on every machine."""
FIRST_SQUARES = 0.5
LEAST_ERROR = 0.01
"""A smaller error changes nothing, which saves most of the time and leaves most weights 0."""
KNOWN = 0.6
"""A stage knows an example when each right choice has this probability."""
STEPS_AN_OCTAVE = 8
"""AdaGrad's sums are stored as logarithms, in a byte each."""


class Templates:
    """Templates over items that have these `columns`, and over some tables of properties.

    `tables` maps the columns that index a table, such as "head modifier", to its rows' names.
    """

    def __init__(self, columns: str, tables: Mapping[str, Sequence[str]], text: str) -> None:
        self.names = [" ".join(line.split()) for line in re.split("[,\n]", text) if line.strip()]
        rows: dict[tuple[str, str], int] = {}
        first = 0
        for roles, properties in tables.items():
            for row, name in enumerate(properties, first):
                rows.update({(role, name): row for role in roles.split()})
            first += len(properties)
        places = {name: place for place, name in enumerate(columns.split())}
        numbers: dict[str, int] = {}
        atoms: list[tuple[int, ...]] = []
        for atom in dict.fromkeys(" ".join(self.names).split()):
            found = ATOM.fullmatch(atom)
            assert found and len(atoms) < weight_passes.MOST_ATOMS, atom
            column, name, shift = found.groups()
            row = rows[column, name] if name else -1
            fence = rows.get((column, "sentence"), -1) if shift else -1
            atoms.append((places[column], int(shift or 0), row, fence, _seed(atom)))
            numbers[atom] = len(atoms)
        self.atoms = np.array(atoms, np.intc)
        self.rows = np.zeros((len(self.names), ATOMS_A_TEMPLATE + 1), np.intc)
        for template, name in zip(self.rows, self.names):
            own = [numbers[atom] for atom in name.split()]
            template[:-1][: len(own)], template[-1] = own, _seed(f"{columns}: {name}")


def _seed(name: str) -> int:
    return int(hashes_of([name])[0]) >> 2 | 1


def stacked(*tables: np.ndarray | Sequence[np.ndarray]) -> np.ndarray:
    """Tables, each with a row for each property, as the one padded array that templates read."""
    width = max(len(table[0]) for table in tables)
    values = np.zeros((sum(map(len, tables)), width + 2 * PADDING), np.intc)
    first = 0
    for table in tables:
        values[first : first + len(table), PADDING : PADDING + len(table[0])] = table
        first += len(table)
    return values


def bounds_of(sizes: Iterable[int]) -> np.ndarray:
    """Where each of some runs starts, and then where the last ends."""
    return np.fromiter(accumulate(sizes, initial=0), np.intc)


def owners_of(bounds: np.ndarray) -> np.ndarray:
    """The run that each place is in."""
    return np.arange(len(bounds) - 1, dtype=np.intc).repeat(bounds[1:] - bounds[:-1])


def items_of(*columns: np.ndarray) -> np.ndarray:
    items = np.empty((len(columns[0]), len(columns)), np.intc)
    for place, column in enumerate(columns):
        items[:, place] = column
    return items


class Step(NamedTuple):
    """How to learn from one example. It is scored without a `dropout` share of the templates.

    A step that `spares_common` features suits an example that no others will balance.
    """

    rate: float
    dropout: float
    random: Random
    spares_common: bool = False


class Features(NamedTuple):
    """The features of some items."""

    weights: "Weights"
    slots: np.ndarray
    unit: float
    step: Step | None

    def scores(self) -> np.ndarray:
        return weight_passes.weigh(self.weights.values, self.slots, self.unit)

    def class_scores(self, classes: int) -> np.ndarray:
        return weight_passes.weigh_classes(self.weights.values, self.slots, classes, self.unit)

    def learn(self, errors: np.ndarray) -> None:
        """An error is a gold count less the expected one: one an item, or a row of classes."""
        assert self.step and self.weights.squares is not None
        if len(errors):
            rows = np.ascontiguousarray(errors).reshape(len(errors), -1)
            values, squares = self.weights.values, self.weights.squares
            rate, spares_common = self.step.rate / UNIT, self.step.spares_common
            weight_passes.ascend(
                values, squares, self.slots, rows, rate, LEAST_ERROR, spares_common
            )


def learn_in_turn(groups: Iterable[Features], errors: np.ndarray) -> None:
    """`errors` has one for each item of each group."""
    first = 0
    for features in groups:
        features.learn(errors[first : first + len(features.slots)])
        first += len(features.slots)


class Weights:
    """A hashed table. It has `squares`, AdaGrad's sums, only while it learns."""

    def __init__(self, values: np.ndarray, squares: np.ndarray | None = None) -> None:
        self._hold(values, squares)
        self._as_stored: np.ndarray | None = None

    def _hold(self, values: np.ndarray, squares: np.ndarray | None) -> None:
        self.values = memoryview(values)
        self.squares = None if squares is None else memoryview(squares)
        self.size = len(values) - weight_passes.BLOCK

    @classmethod
    def blank(cls, size: int) -> Self:
        length = size + weight_passes.BLOCK
        return cls(np.zeros(length, np.short), np.full(length, FIRST_SQUARES, np.float32))

    @classmethod
    def stored(cls, reader: Reader, name: str, to_learn: bool = False) -> Self:
        values = reader.held_array(name)
        if not (
            values is not None
            and values.ndim == 1
            and values.dtype == np.short
            and len(values) > 2 * weight_passes.BLOCK
            and (len(values) - weight_passes.BLOCK).bit_count() == 1
        ):
            raise reader.damaged(f"array {name}")
        if not to_learn:
            return cls(values)
        logarithms = reader.held_array(f"learning/{name}")
        can_patch = logarithms is not None
        if logarithms is None:
            logarithms = np.zeros(len(values), np.uint8)
        if logarithms.shape != values.shape or logarithms.dtype != np.uint8:
            raise reader.damaged(f"array learning/{name}")
        sums = FIRST_SQUARES * 2 ** (np.arange(256, dtype=np.float32) / STEPS_AN_OCTAVE)
        self = cls(values.copy(), sums.take(logarithms))
        self._as_stored = values if can_patch else None
        return self

    def save(self, writer: Writer, name: str) -> None:
        values, squares = np.asarray(self.values), np.asarray(self.squares)
        if self._as_stored is None or len(self._as_stored) != len(values):
            writer.put_array(name, values)
            writer.put_array(f"learning/{name}", _logarithms(squares))
        else:
            places = np.flatnonzero(values != self._as_stored)
            writer.patch_array(name, places, values[places])
            writer.patch_array(f"learning/{name}", places, _logarithms(squares[places]))

    def grow(self, size: int) -> None:
        """Make room for more features. Each doubling repeats the table, so scores stay the same."""
        while self.size < size:
            values, squares = np.asarray(self.values), np.asarray(self.squares)
            self._hold(*(np.concatenate([each[: self.size], each]) for each in (values, squares)))

    def features(
        self, templates: Templates, items: np.ndarray, values: np.ndarray, step: Step | None = None
    ) -> Features:
        rows, unit = templates.rows, UNIT
        if step and step.dropout and len(rows) > 1:
            draws = np.frombuffer(step.random.randbytes(len(rows)), np.uint8)
            rows, unit = rows[draws >= 256 * step.dropout], UNIT / (1 - step.dropout)
        slots = weight_passes.feature_slots(
            items.data, values.data, templates.atoms.data, rows.data, PADDING, self.size - 1
        )
        return Features(self, slots, unit, step)


def _logarithms(squares: np.ndarray) -> np.ndarray:
    steps = np.log2(squares / FIRST_SQUARES) * STEPS_AN_OCTAVE
    return np.asarray(steps.round().clip(0, 255), np.uint8)


def row_starts(scores: np.ndarray) -> np.ndarray:
    return np.arange(0, scores.size + 1, scores.shape[1], dtype=np.intc)


def softmax(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along each row: the shares, and the logarithm of the total."""
    shares, totals = weight_passes.softmax(scores.ravel(), row_starts(scores))
    return shares.reshape(scores.shape), totals


def log_softmax(scores: np.ndarray) -> np.ndarray:
    return np.asarray(scores - softmax(scores)[1][:, None])


def shares_within(scores: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The softmax of each score among those of its group."""
    tops = np.full(groups.max(initial=0) + 1, -np.inf)
    np.maximum.at(tops, groups, scores)
    weights = np.exp(scores - tops[groups])
    return np.asarray(weights / np.bincount(groups, weights)[groups])


def logistic(scores: np.ndarray) -> np.ndarray:
    return np.asarray((1 + np.tanh(scores / 2)) / 2)
