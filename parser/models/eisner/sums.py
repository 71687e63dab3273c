# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Counts summed over the fields that an estimate ignores, and estimates for many events at once.

A *recipe* turns a row into the key of one such sum. It is the key's start, the event column that
holds the place of the word that owns the sum (or -1 for sums over all words), the number of
fields, and for each field its column, its multiplier, and where its values' translations start
in `maps` (or -1).
"""

import cython
import numpy as np
from cython.cimports.libc.math import log

LEAST = cython.declare(cython.double, 1e-30)
REMEMBERED = cython.declare(cython.int, 2048)
BATCH = cython.declare(cython.int, 128)

# The rows of a batch of questions, and of their shares of probability.
ROW = cython.declare(cython.int, 0)
SLOT = cython.declare(cython.int, 1)
KEY = cython.declare(cython.int, 2)
TOTAL = cython.declare(cython.int, 3)
COUNT = cython.declare(cython.int, 4)
TAKEN = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)


@cython.final
@cython.cclass
class Keys:
    """The keys that recipes make of some rows."""

    rows: cython.int[:, ::1]
    recipes: cython.longlong[:, ::1]
    maps: cython.int[::1]

    def __init__(
        self, rows: cython.int[:, ::1], recipes: cython.longlong[:, ::1], maps: cython.int[::1]
    ) -> None:
        self.rows, self.recipes, self.maps = rows, recipes, maps

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def of(self, row: cython.Py_ssize_t, recipe: cython.Py_ssize_t) -> cython.longlong:
        key: cython.longlong = self.recipes[recipe, 0]
        field: cython.Py_ssize_t
        for field in range(1, self.recipes[recipe, 2] + 1):
            value: cython.longlong = self.rows[row, self.recipes[recipe, 3 * field]]
            if self.recipes[recipe, 3 * field + 2] >= 0:
                value = self.maps[self.recipes[recipe, 3 * field + 2] + value]
            key += value * self.recipes[recipe, 3 * field + 1]
        return key

    @cython.cfunc
    def fill(
        self, batch: cython.longlong[:, ::1], size: cython.Py_ssize_t, recipe: cython.Py_ssize_t
    ) -> cython.void:
        """The same as `of` for a batch, a field at a time."""
        item: cython.Py_ssize_t
        field: cython.Py_ssize_t
        for item in range(size):
            batch[KEY, item] = self.recipes[recipe, 0]
        for field in range(1, self.recipes[recipe, 2] + 1):
            column: cython.longlong = self.recipes[recipe, 3 * field]
            multiplier: cython.longlong = self.recipes[recipe, 3 * field + 1]
            start: cython.longlong = self.recipes[recipe, 3 * field + 2]
            for item in range(size):
                value: cython.longlong = self.rows[batch[ROW, item], column]
                batch[KEY, item] += (value if start < 0 else self.maps[start + value]) * multiplier


@cython.final
@cython.cclass
class Sums:
    """A hash table from positive keys to counts."""

    cells: cython.longlong[::1]
    mask: cython.longlong
    used: cython.longlong

    def __init__(self) -> None:
        self.cells = memoryview(np.zeros(64, np.longlong))
        self.mask, self.used = 31, 0

    def __sizeof__(self) -> int:
        return 700 + 8 * self.cells.shape[0]  # the array, its views and this object

    def add_rows(self, keys: Keys, first: cython.Py_ssize_t, end: cython.Py_ssize_t) -> None:
        """Add the counts of some rows, which are their last column, under each recipe."""
        row: cython.Py_ssize_t
        recipe: cython.int
        for recipe in range(keys.recipes.shape[0]):
            for row in range(first, end):
                key: cython.longlong = keys.of(row, recipe)
                cell: cython.longlong = self._cell(key)
                self.cells[cell + 1] += keys.rows[row, keys.rows.shape[1] - 1]
                if not self.cells[cell]:
                    self.cells[cell] = key
                    self.used += 1
                    if 3 * self.used > 2 * self.mask:
                        self._grow()

    def get(self, keys: Keys, row: cython.Py_ssize_t, recipe: cython.int) -> int:
        return self.cells[self._cell(keys.of(row, recipe)) + 1]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _cell(self, key: cython.longlong) -> cython.longlong:
        """Where the key is, or would go."""
        slot: cython.longlong = _mixed(key) & self.mask
        while self.cells[2 * slot] != key and self.cells[2 * slot]:
            slot = (slot + 1) & self.mask
        return 2 * slot

    @cython.cfunc
    def _grow(self) -> cython.void:
        old: cython.longlong[::1] = self.cells
        self.cells = memoryview(np.zeros(2 * old.shape[0], np.longlong))
        self.mask = 2 * self.mask + 1
        place: cython.Py_ssize_t
        for place in range(0, old.shape[0], 2):
            if old[place]:
                cell: cython.longlong = self._cell(old[place])
                self.cells[cell], self.cells[cell + 1] = old[place], old[place + 1]


@cython.final
@cython.cclass
class Estimator:
    """Works out factors as `backoff.interpolate` does, and remembers its latest answers.

    `levels` has the recipes of each level's total and count. `factors` has, for each factor, its
    first level and the one after its last, a column that an event must have for it to apply (or
    -1), and the recipe of all its fields, under which answers are remembered (or -1).
    `shared` has the Sums of each recipe that no word owns.
    """

    shared: list
    factors: cython.int[:, ::1]
    levels: cython.int[:, ::1]
    doubts: cython.double[::1]
    questions: cython.longlong[:, ::1]
    answers: cython.double[:, ::1]
    batch: cython.longlong[:, ::1]
    shares: cython.double[:, ::1]

    def __init__(
        self, shared: list, factors: np.ndarray, levels: np.ndarray, doubts: np.ndarray
    ) -> None:
        self.shared, self.factors = shared, memoryview(factors)
        self.levels, self.doubts = memoryview(levels), memoryview(doubts)
        self.questions = memoryview(np.zeros((len(factors), REMEMBERED), np.longlong))
        self.answers = memoryview(np.zeros((len(factors), REMEMBERED)))
        self.batch = memoryview(np.zeros((5, BATCH), np.longlong))
        self.shares = memoryview(np.zeros((2, BATCH)))

    def logs(self, keys: Keys, lexical: list, floors: cython.double[:, ::1]) -> np.ndarray:
        """log P for each event and factor. `lexical` has the Sums of each place.

        `floors` has one row for all events, or a row for each, and then nothing is remembered.
        """
        size: cython.Py_ssize_t = keys.rows.shape[0]
        logs = np.zeros((size, self.factors.shape[0]))
        result: cython.double[:, ::1] = memoryview(logs)
        first: cython.Py_ssize_t
        factor: cython.Py_ssize_t
        item: cython.Py_ssize_t
        row: cython.Py_ssize_t
        for factor in range(self.factors.shape[0]):
            needed: cython.int = self.factors[factor, 2]
            recipe: cython.int = self.factors[factor, 3] if floors.shape[0] == 1 else -1
            row = 0
            while row < size:
                first, item = row, 0
                # Gather a batch of new questions. An answer above 0 is the number of one, from 1.
                while row < size and item < BATCH:
                    if needed < 0 or keys.rows[row, needed]:
                        slot: cython.longlong = -1
                        key: cython.longlong = 0
                        if recipe >= 0:
                            key = keys.of(row, recipe)
                            slot = _mixed(key) & (REMEMBERED - 1)
                        if slot >= 0 and self.questions[factor, slot] == key:
                            result[row, factor] = self.answers[factor, slot]
                        else:
                            self.batch[ROW, item], self.batch[SLOT, item] = row, slot
                            item += 1
                            result[row, factor] = item
                            if slot >= 0:
                                self.questions[factor, slot] = key
                                self.answers[factor, slot] = item
                    row += 1
                self._answer(keys, lexical, factor, floors, item)
                for item in range(first, row):
                    if result[item, factor] > 0:
                        asked: cython.Py_ssize_t = cython.cast(cython.int, result[item, factor])
                        result[item, factor] = self.shares[TAKEN, asked - 1]
        return logs

    @cython.cfunc
    def _answer(
        self,
        keys: Keys,
        lexical: list,
        factor: cython.Py_ssize_t,
        floors: cython.double[:, ::1],
        size: cython.Py_ssize_t,
    ) -> cython.void:
        """Leave the logarithm for each question of the batch in `shares[TAKEN]`."""
        item: cython.Py_ssize_t
        level: cython.Py_ssize_t
        for item in range(size):
            self.shares[TAKEN, item], self.shares[LEFT, item] = 0, 1
        for level in range(self.factors[factor, 0], self.factors[factor, 1]):
            self._look_up(keys, lexical, self.levels[level, 0], size, TOTAL)
            self._look_up(keys, lexical, self.levels[level, 1], size, COUNT)
            for item in range(size):
                if self.batch[TOTAL, item] > 0:
                    share: cython.double = self.shares[LEFT, item] / (
                        self.batch[TOTAL, item] + self.doubts[level]
                    )
                    self.shares[TAKEN, item] += share * self.batch[COUNT, item]
                    self.shares[LEFT, item] = share * self.doubts[level]
        for item in range(size):
            floor: cython.double = floors[min(self.batch[ROW, item], floors.shape[0] - 1), factor]
            probability: cython.double = self.shares[TAKEN, item] + self.shares[LEFT, item] * floor
            self.shares[TAKEN, item] = log(min(max(probability, LEAST), 1.0))
            if self.batch[SLOT, item] >= 0:
                self.answers[factor, self.batch[SLOT, item]] = self.shares[TAKEN, item]

    @cython.cfunc
    def _look_up(
        self,
        keys: Keys,
        lexical: list,
        recipe: cython.Py_ssize_t,
        size: cython.Py_ssize_t,
        into: cython.Py_ssize_t,
    ) -> cython.void:
        """Waiting for memory is the main cost, so a loop with no branch first asks for every cell."""
        owner: cython.longlong = keys.recipes[recipe, 1]
        sums: Sums = self.shared[recipe]
        item: cython.Py_ssize_t
        keys.fill(self.batch, size, recipe)
        for item in range(size):
            if owner >= 0:
                sums = lexical[keys.rows[self.batch[ROW, item], owner]]
            self.batch[into, item] = sums.cells[2 * (_mixed(self.batch[KEY, item]) & sums.mask)]
        for item in range(size):
            if self.batch[into, item]:
                if owner >= 0:
                    sums = lexical[keys.rows[self.batch[ROW, item], owner]]
                self.batch[into, item] = sums.cells[sums._cell(self.batch[KEY, item]) + 1]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _mixed(key: cython.longlong) -> cython.longlong:
    """A hash whose products stay within 63 bits."""
    mixed: cython.longlong = (key & 0x7FFFFFFF) * 1597334677 + (key >> 31) * 1103515245
    return mixed >> 13 ^ mixed >> 31
