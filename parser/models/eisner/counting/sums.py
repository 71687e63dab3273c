# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""Counts summed over the fields that an estimate ignores, and estimates for many events at once.

A *recipe* turns a row into the key of one such sum. It is the key's start, the event column that
holds the place of the word that owns the sum (or -1 for sums over all words), the number of
fields, and for each field its column, its multiplier, and where its values' translations start
in `maps` (or -1).
"""

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.parser.learning.inline import backed_off, check_interrupt, scrambled

LEAST = cython.declare(cython.double, 1e-30)
REMEMBERED = cython.declare(cython.int, 2048)
BATCH = cython.declare(cython.int, 128)
"""Rows are taken this many at a time, in local arrays of that size, which are quick to index."""

# The columns of a recipe before its fields, and those of a factor.
KEY_START = cython.declare(cython.int, 0)
OWNER = cython.declare(cython.int, 1)
FIELD_COUNT = cython.declare(cython.int, 2)
FIRST_LEVEL = cython.declare(cython.int, 0)
END_LEVEL = cython.declare(cython.int, 1)
NEEDED = cython.declare(cython.int, 2)
QUESTION = cython.declare(cython.int, 3)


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
    @cython.exceptval(check=False)
    def fill(
        self, recipe: cython.int, chosen: cython.p_int, size: cython.int, keys: cython.p_longlong
    ) -> cython.void:
        """The keys of the chosen rows, a field at a time."""
        first: cython.longlong = self.recipes[recipe, KEY_START]
        rows: cython.int[:, ::1] = self.rows
        for item in range(size):
            keys[item] = first
        for field in range(1, self.recipes[recipe, FIELD_COUNT] + 1):
            column: cython.longlong = self.recipes[recipe, 3 * field]
            multiplier: cython.longlong = self.recipes[recipe, 3 * field + 1]
            start: cython.longlong = self.recipes[recipe, 3 * field + 2]
            if start < 0:
                for item in range(size):
                    keys[item] += rows[chosen[item], column] * multiplier
            else:
                for item in range(size):
                    keys[item] += self.maps[start + rows[chosen[item], column]] * multiplier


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
        chosen = cython.declare(cython.int[128])
        made = cython.declare(cython.longlong[128])
        while first < end:
            check_interrupt()
            size: cython.int = min(end - first, BATCH)
            for item in range(size):
                chosen[item] = first + item
            for recipe in range(keys.recipes.shape[0]):
                keys.fill(recipe, chosen, size, made)
                for item in range(size):
                    cell: cython.longlong = self._cell(made[item])
                    self.cells[cell + 1] += keys.rows[first + item, keys.rows.shape[1] - 1]
                    self.used += not self.cells[cell]
                    self.cells[cell] = made[item]
                    if 3 * self.used > 2 * self.mask:
                        self._grow()
            first += size

    def get(self, keys: Keys, row: cython.int, recipe: cython.int) -> int:
        chosen = cython.declare(cython.int[1])
        made = cython.declare(cython.longlong[1])
        chosen[0] = row
        keys.fill(recipe, chosen, 1, made)
        return self.cells[self._cell(made[0]) + 1]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _cell(self, key: cython.longlong) -> cython.longlong:
        """Where the key is, or would go."""
        slot: cython.longlong = scrambled(key) & self.mask
        while self.cells[2 * slot] != key and self.cells[2 * slot]:
            slot = (slot + 1) & self.mask
        return 2 * slot

    @cython.cfunc
    def _grow(self) -> cython.void:
        old: cython.longlong[::1] = self.cells
        self.cells = memoryview(np.zeros(2 * old.shape[0], np.longlong))
        self.mask = 2 * self.mask + 1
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
    total_recipes: cython.int[:]
    count_recipes: cython.int[:]
    pseudocounts: cython.double[::1]
    # Two views of one array, so that an answer lies just after its question.
    questions: cython.longlong[::1]
    answers: cython.double[::1]

    def __init__(
        self, shared: list, factors: np.ndarray, levels: np.ndarray, pseudocounts: np.ndarray
    ) -> None:
        self.shared, self.factors = shared, memoryview(factors)
        self.total_recipes, self.count_recipes = [memoryview(column) for column in levels.T]
        self.pseudocounts = memoryview(pseudocounts)
        memory = np.zeros(2 * REMEMBERED * len(factors))
        self.questions, self.answers = memoryview(memory.view(np.longlong)), memoryview(memory)

    def logs(self, keys: Keys, lexical: list, floors: cython.double[:, ::1]) -> np.ndarray:
        """log P for each event and factor. `lexical` has the Sums of each place.

        `floors` has one row for all events, or a row for each, and then nothing is remembered.
        """
        chosen = cython.declare(cython.int[128])
        found = cython.declare(cython.double[128])
        logs = np.zeros((keys.rows.shape[0], self.factors.shape[0]))
        result: cython.double[:, ::1] = memoryview(logs)
        rows: cython.int[:, ::1] = keys.rows
        for factor in range(self.factors.shape[0]):
            needed: cython.int = self.factors[factor, NEEDED]
            row: cython.int = 0
            while row < rows.shape[0]:
                size: cython.int = 0
                while row < rows.shape[0] and size < BATCH:
                    chosen[size] = row
                    size += needed < 0 or rows[row, needed] != 0
                    row += 1
                if self.factors[factor, QUESTION] < 0 or floors.shape[0] > 1:
                    self._work_out(keys, lexical, factor, floors, chosen, size, found)
                else:
                    self._recall(keys, lexical, factor, floors, chosen, size, found)
                for item in range(size):
                    result[chosen[item], factor] = found[item]
        return logs

    @cython.cfunc
    def _recall(
        self,
        keys: Keys,
        lexical: list,
        factor: cython.int,
        floors: cython.double[:, ::1],
        chosen: cython.p_int,
        size: cython.int,
        found: cython.p_double,
    ) -> cython.void:
        """`_work_out` for the new questions alone. Until then, their answers are 1, 2 and so on."""
        asked = cython.declare(cython.longlong[128])
        slots = cython.declare(cython.longlong[128])
        new_rows = cython.declare(cython.int[128])
        new_answers = cython.declare(cython.double[128])
        count: cython.int = 0
        keys.fill(self.factors[factor, QUESTION], chosen, size, asked)
        # As in `_look_up`, the first loop is there to ask the memory for everything at once.
        for item in range(size):
            slots[item] = 2 * (factor * REMEMBERED + (scrambled(asked[item]) & (REMEMBERED - 1)))
            found[item] = self.answers[slots[item] + 1]
        for item in range(size):
            slot: cython.longlong = slots[item]
            if self.questions[slot] != asked[item]:
                new_rows[count], slots[count] = chosen[item], slot
                count += 1
                self.questions[slot], self.answers[slot + 1] = asked[item], count
            found[item] = self.answers[slot + 1]
        self._work_out(keys, lexical, factor, floors, new_rows, count, new_answers)
        for item in range(count):
            self.answers[slots[item] + 1] = new_answers[item]
        for item in range(size):
            if found[item] > 0:
                found[item] = new_answers[cython.cast(cython.int, found[item]) - 1]

    @cython.cfunc
    def _work_out(
        self,
        keys: Keys,
        lexical: list,
        factor: cython.int,
        floors: cython.double[:, ::1],
        chosen: cython.p_int,
        size: cython.int,
        found: cython.p_double,
    ) -> cython.void:
        """The logarithm of a factor for each chosen row, from its least specific level up."""
        totals = cython.declare(cython.longlong[128])
        counts = cython.declare(cython.longlong[128])
        for item in range(size):
            found[item] = floors[min(chosen[item], floors.shape[0] - 1), factor]
        for level in range(
            self.factors[factor, END_LEVEL] - 1, self.factors[factor, FIRST_LEVEL] - 1, -1
        ):
            self._look_up(keys, lexical, self.total_recipes[level], chosen, size, totals)
            self._look_up(keys, lexical, self.count_recipes[level], chosen, size, counts)
            pseudocount: cython.double = self.pseudocounts[level]
            for item in range(size):
                count: cython.longlong = counts[item] * (totals[item] > 0)
                found[item] = backed_off(count, max(totals[item], 0), pseudocount, found[item])
        for item in range(size):
            found[item] = log(min(max(found[item], LEAST), 1.0))

    @cython.cfunc
    def _look_up(
        self,
        keys: Keys,
        lexical: list,
        recipe: cython.int,
        chosen: cython.p_int,
        size: cython.int,
        found: cython.p_longlong,
    ) -> cython.void:
        """Waiting for memory is a main cost, so a loop with no branch first asks for every cell."""
        asked = cython.declare(cython.longlong[128])
        met = cython.declare(cython.longlong[128])
        owner: cython.longlong = keys.recipes[recipe, OWNER]
        sums: Sums = self.shared[recipe]
        keys.fill(recipe, chosen, size, asked)
        for item in range(size):
            if owner >= 0:
                sums = lexical[keys.rows[chosen[item], owner]]
            cell: cython.longlong = 2 * (scrambled(asked[item]) & sums.mask)
            met[item], found[item] = sums.cells[cell], sums.cells[cell + 1]
        for item in range(size):
            if (met[item] != asked[item]) & (met[item] != 0):
                if owner >= 0:
                    sums = lexical[keys.rows[chosen[item], owner]]
                found[item] = sums.cells[sums._cell(asked[item]) + 1]
