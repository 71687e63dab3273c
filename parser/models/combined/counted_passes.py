# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The inner loops of the counted part: a forest's events, and their counts at each level."""

import cython
import numpy as np
from cython.cimports.libc.math import log

from parser.models.combined import steps as layout

BOTTOM = cython.declare(cython.int, layout.BOTTOM)
RIGHT = cython.declare(cython.int, layout.RIGHT)
LEFT = cython.declare(cython.int, layout.LEFT)
WHOLE = cython.declare(cython.int, layout.WHOLE)

KEY_BITS = 48
KEY_MASK = cython.declare(cython.longlong, 2**KEY_BITS - 1)


def head_events(
    fields: cython.int[:, ::1], nodes: cython.int[:, ::1], edges: cython.int[:, ::1]
) -> np.ndarray:
    """Rows of (head token, head tag, label, parent, head child, chain, edge).

    A phrase's head child is scored where its parent is known: at the edge that attaches it.
    """
    events = np.empty((2 * edges.shape[0], 7), np.intc)
    event: cython.int[:, ::1] = events
    count: cython.Py_ssize_t = 0
    edge: cython.Py_ssize_t
    side: cython.int
    for edge in range(edges.shape[0]):
        step: cython.int = edges[edge, 3]
        for side in range(1, 3):
            child: cython.int = edges[edge, side]
            if child < 0 or not nodes[child, 2]:
                continue
            if step < 0:
                event[count, 2], event[count, 3] = fields[fields.shape[0] - 1, 3], 0
            elif side == 2 or fields[step, 6] == WHOLE or (edges[edge, 2] < 0 < fields[step, 8]):
                event[count, 2], event[count, 3] = fields[step, 6 + side], fields[step, 3]
            else:
                continue
            event[count, 0], event[count, 1] = nodes[child, 0], nodes[child, 1]
            event[count, 4], event[count, 5] = nodes[child, 2], nodes[child, 3]
            event[count, 6] = edge
            count += 1
    return events[:count]


def sibling_events(
    fields: cython.int[:, ::1], nodes: cython.int[:, ::1], edges: cython.int[:, ::1]
) -> np.ndarray:
    """Rows of (head token, head tag, parent, side, previous, head child, modifier, its tag, its
    token, edge). A stop has -1 for its token, and the root's head is the token after the last."""
    events = np.zeros((3 * edges.shape[0], 10), np.intc)
    event: cython.int[:, ::1] = events
    root: cython.int = fields.shape[0] - 1
    count: cython.Py_ssize_t = 0
    edge: cython.Py_ssize_t
    row: cython.Py_ssize_t
    for edge in range(edges.shape[0]):
        node: cython.int = edges[edge, 0]
        head: cython.int = edges[edge, 1]
        other: cython.int = edges[edge, 2]
        step: cython.int = edges[edge, 3]
        if step < 0:
            event[count, 0], event[count, 6] = fields[root, 0], fields[root, 3]
            event[count, 7], event[count, 8] = nodes[head, 1], nodes[head, 0]
            event[count, 9] = edge
            count += 1
        if other < 0:
            continue
        first: cython.Py_ssize_t = count
        on_right: cython.int = fields[step, 5]
        modifier: cython.int = fields[step, 8]
        is_last: cython.bint = fields[step, 2] == BOTTOM
        last_right: cython.int = nodes[head, 3] if fields[step, 6] == RIGHT else 0
        last_left: cython.int = nodes[head, 3] if fields[step, 6] == LEFT else 0
        event[count, 3], event[count, 4] = on_right, last_right if on_right else last_left
        event[count, 6], event[count, 7] = modifier, nodes[other, 1]
        count += 1
        if is_last if on_right else fields[step, 6] != LEFT:
            event[count, 3], event[count, 4] = 1, modifier if on_right else last_right
            count += 1
        if is_last:
            event[count, 4] = 0 if on_right else modifier
            count += 1
        for row in range(first, count):
            event[row, 0], event[row, 1] = nodes[node, 0], nodes[node, 1]
            event[row, 2], event[row, 5] = fields[step, 3], nodes[node, 2]
            event[row, 8], event[row, 9] = nodes[other, 0] if row == first else -1, edge
    return events[:count]


@cython.final
@cython.cclass
class WordRows:
    """The sorted rows of a sentence's words in one table, asked about in label numbers.

    A query is a word's place and a value for each column, which the column's row of `ids` turns
    into the store's id.
    """

    starts: cython.int[::1]
    rows: cython.int[:, ::1]
    ids: cython.int[:, ::1]
    sums: cython.longlong[::1]
    asked: cython.int[::1]

    def __init__(self, starts: np.ndarray, rows: np.ndarray, ids: np.ndarray) -> None:
        self.starts, self.rows, self.ids = memoryview(starts), rows, memoryview(ids)
        self.asked = memoryview(np.empty(len(ids), np.intc))
        self.sums = memoryview(np.empty(len(rows) + 1, np.longlong))
        self.sums[0] = 0
        row: cython.Py_ssize_t
        for row in range(self.rows.shape[0]):
            n: cython.longlong = cython.cast(
                cython.longlong, self.rows[row, self.rows.shape[1] - 1]
            )
            self.sums[row + 1] = self.sums[row] + max(n, -n)

    def tally(
        self, queries: cython.int[:, ::1], depth: cython.int, found: cython.double[:, :]
    ) -> None:
        """Fill in each query's count, and the count and the outcomes of its first columns."""
        width: cython.int = self.asked.shape[0]
        query: cython.Py_ssize_t
        for query in range(queries.shape[0]):
            word: cython.int = self._ask(queries, query)
            low: cython.int = self._bound(self.starts[word], self.starts[word + 1], depth, 0)
            high: cython.int = self._bound(low, self.starts[word + 1], depth, 1)
            row: cython.int = self._bound(low, high, width, 0)
            is_there: cython.bint = row < high and not self._order(row, width)
            found[0, query] = self.sums[row + 1] - self.sums[row] if is_there else 0
            found[1, query], found[2, query] = self.sums[high] - self.sums[low], high - low

    def modifier_counts(self, queries: cython.int[:, ::1]) -> np.ndarray:
        """The counts of sibling events, whatever the previous modifier and the head child."""
        counts = np.zeros(queries.shape[0])
        count: cython.double[::1] = counts
        query: cython.Py_ssize_t
        row: cython.Py_ssize_t
        for query in range(queries.shape[0]):
            word: cython.int = self._ask(queries, query)
            low: cython.int = self._bound(self.starts[word], self.starts[word + 1], 3, 0)
            for row in range(low, self._bound(low, self.starts[word + 1], 3, 1)):
                if self.rows[row, 5] == self.asked[5] and self.rows[row, 6] == self.asked[6]:
                    count[query] += self.sums[row + 1] - self.sums[row]
        return counts

    @cython.cfunc
    def _ask(self, queries: cython.int[:, ::1], query: cython.Py_ssize_t) -> cython.int:
        column: cython.Py_ssize_t
        for column in range(self.asked.shape[0]):
            self.asked[column] = self.ids[column, queries[query, column + 1]]
        return queries[query, 0]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _order(self, row: cython.int, depth: cython.int) -> cython.int:
        column: cython.Py_ssize_t
        for column in range(depth):
            if self.rows[row, column] != self.asked[column]:
                return -1 if self.rows[row, column] < self.asked[column] else 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _bound(
        self, low: cython.int, high: cython.int, depth: cython.int, order: cython.int
    ) -> cython.int:
        """The first row that is at the query (for `order` 0) or past it (for 1)."""
        while low < high:
            middle: cython.int = (low + high) >> 1
            if self._order(middle, depth) < order:
                low = middle + 1
            else:
                high = middle
        return low


@cython.final
@cython.cclass
class Levels:
    """A table without words, summed to each level of back-off and keyed by a hash.

    `uses` has a row for each column of the table. Its columns are the levels' contexts, and then
    their contexts with the outcome.
    """

    multipliers: cython.longlong[:, ::1]
    keys: cython.longlong[::1]
    counts: cython.double[:, ::1]
    firsts: cython.int[::1]
    shift: cython.int

    def __init__(self, rows: np.ndarray, uses: np.ndarray) -> None:
        levels = uses.shape[1] // 2
        random = np.random.default_rng(0).integers(1 << KEY_BITS, size=(len(uses) + 1, 2 * levels))
        random[1:] *= uses
        hashes = (rows[:, :-1] @ random[1:] + random[0]) % (1 << KEY_BITS)
        keys, places = np.unique(hashes, return_inverse=True)
        contexts = np.full(len(keys) + 1, len(keys))
        contexts[places[:, levels:]] = places[:, :levels]
        counts = np.zeros((len(keys) + 1, 2))
        counts[:-1, 0] = np.bincount(places.ravel(), np.abs(rows[:, -1]).repeat(2 * levels))
        counts[:-1, 1] = np.bincount(contexts)[: len(keys)]
        self.multipliers = memoryview(random.T.astype(np.longlong, order="C"))
        self.keys, self.counts = memoryview(np.append(keys, -1).astype(np.longlong)), counts
        self.shift = KEY_BITS - len(keys).bit_length()
        buckets = np.arange((1 << KEY_BITS - self.shift) + 1) << self.shift
        self.firsts = memoryview(keys.searchsorted(buckets).astype(np.intc))

    def tally(self, queries: cython.int[:, ::1], found: cython.double[:, :, :]) -> None:
        """The same as `WordRows.tally`, for each level."""
        levels: cython.int = self.multipliers.shape[0] // 2
        query: cython.Py_ssize_t
        level: cython.int
        column: cython.Py_ssize_t
        for query in range(queries.shape[0]):
            for level in range(2 * levels):
                key: cython.longlong = self.multipliers[level, 0]
                for column in range(1, self.multipliers.shape[1]):
                    value: cython.longlong = cython.cast(cython.longlong, queries[query, column])
                    key += self.multipliers[level, column] * value
                place: cython.int = self._find(key & KEY_MASK)
                if level < levels:
                    found[1, level, query] = self.counts[place, 0]
                    found[2, level, query] = self.counts[place, 1]
                else:
                    found[0, level - levels, query] = self.counts[place, 0]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _find(self, key: cython.longlong) -> cython.int:
        place: cython.int
        for place in range(self.firsts[key >> self.shift], self.firsts[(key >> self.shift) + 1]):
            if self.keys[place] == key:
                return place
        return self.keys.shape[0] - 1


def interpolate(
    tallies: cython.double[:, :, ::1], pseudocount: cython.double, floor: cython.double
) -> np.ndarray:
    """`parser.learning.backoff.interpolate` for many events, as logarithms. Each level's number of
    outcomes is overwritten with its weight."""
    scores = np.empty(tallies.shape[2])
    score: cython.double[::1] = scores
    event: cython.Py_ssize_t
    level: cython.Py_ssize_t
    for event in range(tallies.shape[2]):
        probability: cython.double = 0
        left: cython.double = 1
        for level in range(tallies.shape[1]):
            total: cython.double = tallies[1, level, event]
            if total > 0:
                unit: cython.double = left / (total + pseudocount * tallies[2, level, event])
                probability += unit * tallies[0, level, event]
                tallies[2, level, event] = unit * total
                left -= unit * total
        score[event] = log(probability + left * floor + 1e-300)
    return scores
