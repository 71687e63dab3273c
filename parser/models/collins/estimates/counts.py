# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""Counts as the compiled estimates read them: the rows that one sentence needs."""

from collections.abc import Sequence
from typing import Self

import cython
import numpy as np
from cython.cimports.parser.learning.inline import backed_off, scrambled

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL
from countdb.counts.tally import Counts, summed
from parser.learning.backoff import interpolate
from parser.models.collins.decoding.lattice import MOST_WORDS, Lattice
from parser.models.pairs.counting import PairTables
from parser.trees.explanation import Level

# The columns of a row in `Groups`. Its count is the last.
KEY = cython.declare(cython.int, 0)
OUTCOME = cython.declare(cython.int, 1)
TAG = cython.declare(cython.int, 2)
OTHER_TAG = cython.declare(cython.int, 3)

# Where a word stands to the tag that it is counted with.
BEFORE = cython.declare(cython.int, 0)
AFTER = cython.declare(cython.int, 1)


class Groups:
    """Rows in numbered groups. A row is a key, an outcome, up to two tags and a count.

    The rows of a group are sorted. A group of -1 is empty, and a tag of 0 matches any.
    """

    def __init__(self) -> None:
        self.load(np.zeros(1, np.intc), np.zeros((0, 3), np.intc))

    def load(self, starts: np.ndarray, rows: np.ndarray) -> Self:
        self.starts, self.rows = memoryview(starts), memoryview(rows)
        self.count_column = rows.shape[1] - 1
        return self

    def has(self, group: cython.int) -> cython.bint:
        return group >= 0 and self.starts[group + 1] > self.starts[group]

    def _has_tags(self, row: cython.int, tag: cython.int, other: cython.int) -> cython.bint:
        has_tag: cython.bint = not tag or self.rows[row, TAG] == tag
        return has_tag and (not other or self.rows[row, OTHER_TAG] == other)

    def _seek(
        self, first: cython.int, end: cython.int, key: cython.int, outcome: cython.int
    ) -> cython.int:
        """The first of some rows that does not come before this key and outcome."""
        wanted: cython.longlong = key
        wanted = wanted << 31 | outcome
        while first < end:
            middle: cython.int = (first + end) >> 1
            found: cython.longlong = self.rows[middle, KEY]
            is_before: cython.bint = (found << 31 | self.rows[middle, OUTCOME]) < wanted
            first, end = middle + 1 if is_before else first, end if is_before else middle
        return first

    def count(
        self,
        group: cython.int,
        key: cython.int,
        outcome: cython.int,
        tag: cython.int,
        other: cython.int,
    ) -> cython.double:
        """The count of one outcome under a key, or under any key if that is -1."""
        if group < 0:
            return 0
        row: cython.int = self.starts[group]
        end: cython.int = self.starts[group + 1]
        n: cython.double = 0
        if key >= 0:
            row = self._seek(row, end, key, outcome)
        while row < end:
            if self.rows[row, OUTCOME] == outcome and (key < 0 or self.rows[row, KEY] == key):
                if self._has_tags(row, tag, other):
                    n += self.rows[row, self.count_column]
            elif key >= 0:
                break
            row += 1
        return n

    def gather(
        self, group: cython.int, key: cython.int, outcome: cython.int, tag: cython.int
    ) -> cython.void:
        """Under a key, set `n` to an outcome's count, `total` to all's, `outcomes` to the rows."""
        n: cython.double = 0
        total: cython.double = 0
        outcomes: cython.double = 0
        if group >= 0:
            end: cython.int = self.starts[group + 1]
            for row in range(self._seek(self.starts[group], end, key, 0), end):
                if self.rows[row, KEY] > key:
                    break
                if self._has_tags(row, tag, 0):
                    total, outcomes = total + self.rows[row, self.count_column], outcomes + 1
                    n += (
                        self.rows[row, self.count_column]
                        if self.rows[row, OUTCOME] == outcome
                        else 0
                    )
        self.n, self.total, self.outcomes = n, total, outcomes

    def spread(
        self,
        group: cython.int,
        key: cython.int,
        tag: cython.int,
        other: cython.int,
        places: cython.int[::1],
        into: cython.double[::1],
    ) -> cython.double:
        """Add each outcome's count under a key to its place in `into`, and give the total."""
        total: cython.double = 0
        if group >= 0:
            end: cython.int = self.starts[group + 1]
            for row in range(self._seek(self.starts[group], end, key, 0), end):
                if self.rows[row, KEY] > key:
                    break
                if self._has_tags(row, tag, other):
                    into[places[self.rows[row, OUTCOME]]] += self.rows[row, self.count_column]
                    total += self.rows[row, self.count_column]
        return total


def grouped(
    size: int, groups: np.ndarray, keys: np.ndarray, outcomes: np.ndarray, n: np.ndarray
) -> Groups:
    """Groups of rows that come in any order, and may repeat."""
    (groups, *columns), n = summed([Counts([groups, keys, outcomes], n)])
    starts = np.searchsorted(groups, np.arange(size + 1)).astype(np.intc)
    return Groups().load(starts, np.column_stack([*columns, n]).astype(np.intc))


class PairCounts:
    """The levels of equation 13 for one sentence. Tag pairs are few, and are read once."""

    def __init__(
        self, reader: Reader, tables: PairTables, lattice: Lattice, labels: int, ignore_tags: bool
    ) -> None:
        self.reader, self.tables, self.lattice = reader, tables, lattice
        self.ignore_tags = ignore_tags
        self.bound = reader.bound(LABEL)
        self.tag_rows = reader.whole(tables.tags)
        left, right, *columns = self.tag_rows.T
        self.tags = grouped(self.bound**2, left * self.bound + right, *columns)
        self.words, self.word_tags = Groups(), Groups()
        self.word_group = memoryview(np.empty((MOST_WORDS, MOST_WORDS), np.intc))
        self.side_group = memoryview(np.empty((MOST_WORDS, 2, labels), np.intc))

    def tag_group(self, left: cython.int, right: cython.int) -> cython.int:
        left, right = self.lattice.tag_id[left], self.lattice.tag_id[right]
        return left * self.bound + right if left >= 0 and right >= 0 else -1

    def fetch(self, wanted: cython.int[::1], reach: cython.int) -> None:
        """Read the rows for each pair of wanted candidates at most `reach` words apart."""
        self._fetch_word_tags(wanted, reach)
        self._fetch_words(wanted, reach)

    def _fetch_word_tags(self, wanted: cython.int[::1], reach: cython.int) -> cython.void:
        lattice: Lattice = self.lattice
        i: cython.int
        for i in range(lattice.length):
            for y in range(lattice.size):
                for side in range(2):
                    self.side_group[i, side, lattice.tag[y]] = -1
        contexts = np.empty((3, 2 * lattice.length * min(lattice.size, self.bound + 1)), np.intc)
        words: cython.int[::1]
        sides: cython.int[::1]
        other_tags: cython.int[::1]
        words, sides, other_tags = contexts
        count: cython.int = 0
        for x in range(lattice.size):
            i = lattice.position[x]
            for y in range(lattice.first[i + 1], lattice.first[min(i + 1 + reach, lattice.length)]):
                for side in range(2 if wanted[x] and wanted[y] else 0):
                    word: cython.int = i if side == BEFORE else lattice.position[y]
                    other: cython.int = y if side == BEFORE else x
                    if self.side_group[word, side, lattice.tag[other]] < 0 < lattice.word[word]:
                        words[count], sides[count] = lattice.word[word], side
                        other_tags[count] = lattice.tag_id[other]
                        self.side_group[word, side, lattice.tag[other]] = count
                        count += 1
        self.word_tags.load(*self.reader.rows(self.tables.word_tags, contexts[:, :count].T))

    def _fetch_words(self, wanted: cython.int[::1], reach: cython.int) -> cython.void:
        lattice: Lattice = self.lattice
        i: cython.int
        j: cython.int
        for i in range(lattice.length):
            for j in range(lattice.length):
                self.word_group[i, j] = -1
        contexts = np.empty((2, lattice.length * min(lattice.length, reach)), np.intc)
        left_words: cython.int[::1]
        right_words: cython.int[::1]
        left_words, right_words = contexts
        count: cython.int = 0
        for x in range(lattice.size):
            i = lattice.position[x]
            for y in range(lattice.first[i + 1], lattice.first[min(i + 1 + reach, lattice.length)]):
                j = lattice.position[y]
                if wanted[x] and wanted[y] and self.word_group[i, j] < 0 and self._may_meet(x, y):
                    left_words[count], right_words[count] = lattice.word[i], lattice.word[j]
                    self.word_group[i, j] = count
                    count += 1
        self.words.load(*self.reader.rows(self.tables.words, contexts[:, :count].T))

    def _may_meet(self, left: cython.int, right: cython.int) -> cython.bint:
        """Two words were seen together only if each was seen with the other's tag."""
        lattice: Lattice = self.lattice
        first: cython.int = self.side_group[lattice.position[left], BEFORE, lattice.tag[right]]
        second: cython.int = self.side_group[lattice.position[right], AFTER, lattice.tag[left]]
        return self.ignore_tags or (self.word_tags.has(first) and self.word_tags.has(second))


class ScoreCache:
    """Room for 2 ** `bits` scores by key. A new one takes the place of any old one in its slot."""

    def __init__(self, bits: int) -> None:
        self.keys = memoryview(np.full(1 << bits, -1, np.longlong))
        self.values = memoryview(np.zeros(1 << bits))

    def slot_of(self, key: cython.longlong) -> cython.int:
        return scrambled(key) & (len(self.keys) - 1)

    def clear(self) -> None:
        for slot in range(len(self.keys)):
            self.keys[slot] = -1


class BackOff:
    """An estimate made a level at a time, from the last up. It notes each one, for `explain`."""

    def __init__(self, levels: int) -> None:
        self.n, self.total, self.pseudocount = (memoryview(row) for row in np.zeros((3, levels)))

    def mix(
        self,
        level: cython.int,
        n: cython.double,
        total: cython.double,
        pseudocount: cython.double,
        rest: cython.double,
    ) -> cython.double:
        self.n[level], self.total[level], self.pseudocount[level] = n, total, pseudocount
        return backed_off(min(n, total), total, pseudocount, rest) if total > 0 else rest

    def explained(self, names: Sequence[str]) -> list[Level]:
        """The levels of the last estimate, less those with no name."""
        levels = zip(names, self.n, self.total, self.pseudocount)
        return interpolate([level for level, name in zip(levels, names) if name])[1]
