# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
# ruff: noqa: F403, F405
"""The inner loops of the counted part: a forest's events, and their counts at each level.

An event has the columns of its table, with tokens in place of words, and then its edge. A *tally*
is an event's count, its context's count, and its context's number of distinct outcomes.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.parser.learning.inline import backed_off

from parser.learning.linear import hashes_of

if not cython.compiled:  # compiled code has these constants from the .pxd
    from parser.models.combined.forests.hyperedges import *

COUNT = cython.declare(cython.int, 0)
TOTAL = cython.declare(cython.int, 1)
OUTCOMES = cython.declare(cython.int, 2)
WORD = cython.declare(cython.int, 0)  # the column by which a table is keyed

KEY_BITS = 48
KEY_MASK = cython.declare(cython.longlong, 2**KEY_BITS - 1)


def head_events(
    fields: cython.int[:, ::1], nodes: cython.int[:, ::1], edges: cython.int[:, ::1]
) -> np.ndarray:
    """The events of `WORD_HEADS`.

    A phrase's head child is scored where its parent is known: at the edge that attaches it.
    """
    events = np.empty((2 * edges.shape[0], 7), np.intc)
    event: cython.int[:, ::1] = events
    row = cython.declare(cython.int[7])
    count: cython.Py_ssize_t = 0
    for edge in range(edges.shape[0]):
        hyperedge: cython.int = edges[edge, HYPEREDGE]
        for side in range(HEAD, MODIFIER + 1):
            child: cython.int = edges[edge, side]
            if child < 0 or not nodes[child, HEAD_CHILD]:
                continue
            label: cython.int = fields[fields.shape[0] - 1, LABEL]
            parent: cython.int = 0
            if hyperedge >= 0:
                is_chain: cython.bint = edges[edge, MODIFIER] < 0 < fields[hyperedge, OTHER]
                if not (side == MODIFIER or fields[hyperedge, HEAD_KIND] == WHOLE or is_chain):
                    continue
                label = fields[hyperedge, HEAD_LABEL if side == HEAD else OTHER]
                parent = fields[hyperedge, LABEL]
            row = [
                nodes[child, TOKEN], nodes[child, TAG], label, parent,
                nodes[child, HEAD_CHILD], nodes[child, LAST], edge,
            ]  # fmt: skip
            for column in range(event.shape[1]):
                event[count, column] = row[column]
            count += 1
    return events[:count]


def modifier_events(
    fields: cython.int[:, ::1], nodes: cython.int[:, ::1], edges: cython.int[:, ::1]
) -> tuple[np.ndarray, np.ndarray]:
    """The events of `WORD_SIBLINGS` and of `PAIRS`. The root's head is the token after the last."""
    siblings, pairs = np.empty((3 * len(edges), 9), np.intc), np.empty((len(edges), 8), np.intc)
    sibling: cython.int[:, ::1] = siblings
    pair: cython.int[:, ::1] = pairs
    row = cython.declare(cython.int[9])
    pair_row = cython.declare(cython.int[8])
    root: cython.int = fields.shape[0] - 1
    sibling_count: cython.Py_ssize_t = 0
    pair_count: cython.Py_ssize_t = 0
    for edge in range(edges.shape[0]):
        node: cython.int = edges[edge, NODE]
        head: cython.int = edges[edge, HEAD]
        hyperedge: cython.int = edges[edge, HYPEREDGE]
        other: cython.int = edges[edge, MODIFIER] if hyperedge >= 0 else head
        if other < 0:
            continue
        # The edges to the root make `TOP` the modifier of nothing. Their node is all zeros.
        token: cython.int = nodes[node, TOKEN] if hyperedge >= 0 else fields[root, WIDTH]
        parent: cython.int = fields[hyperedge, LABEL] if hyperedge >= 0 else 0
        side: cython.int = fields[hyperedge, SIDE] if hyperedge >= 0 else 0
        modifier: cython.int = fields[hyperedge, OTHER] if hyperedge >= 0 else fields[root, LABEL]
        below: cython.int = fields[hyperedge, HEAD_KIND] if hyperedge >= 0 else LEFT
        is_last: cython.bint = hyperedge >= 0 and fields[hyperedge, KIND] == BOTTOM
        last_right: cython.int = nodes[head, LAST] if below == RIGHT else 0
        last_left: cython.int = nodes[head, LAST] if below == LEFT and hyperedge >= 0 else 0
        tag: cython.int = nodes[node, TAG]
        head_child: cython.int = nodes[node, HEAD_CHILD]
        pair_row = [
            nodes[other, TOKEN], nodes[other, TAG], modifier, parent, side, tag, token, edge,
        ]  # fmt: skip
        for column in range(pair.shape[1]):
            pair[pair_count, column] = pair_row[column]
        pair_count += 1
        for part in range(3):
            previous: cython.int = last_right if side else last_left
            if part == 0:
                row = [
                    token, tag, parent, side, previous, head_child,
                    modifier, nodes[other, TAG], edge,
                ]  # fmt: skip
            elif part == 1 and (is_last if side else below != LEFT):  # no more on the right
                previous = modifier if side else last_right
                row = [token, tag, parent, 1, previous, head_child, 0, 0, edge]
            elif part == 2 and is_last:  # no more on the left
                previous = 0 if side else modifier
                row = [token, tag, parent, 0, previous, head_child, 0, 0, edge]
            else:
                continue
            for column in range(sibling.shape[1]):
                sibling[sibling_count, column] = row[column]
            sibling_count += 1
    return siblings[:sibling_count], pairs[:pair_count]


@cython.final
@cython.cclass
class WordRows:
    """The sorted rows of a sentence's words in one table, asked about in label numbers.

    `ids` has a row for each column of the table. The first turns a token into its word's place in
    `starts`, and the others turn a number into the store's id.
    """

    starts: cython.int[::1]
    rows: cython.int[:, ::1]
    ids: cython.int[:, ::1]
    sums: cython.longlong[::1]
    asked: cython.int[::1]

    def __init__(self, starts: np.ndarray, rows: np.ndarray, ids: np.ndarray) -> None:
        self.starts, self.rows, self.ids = memoryview(starts), rows, memoryview(ids)
        self.asked = memoryview(np.empty(len(ids) - 1, np.intc))
        self.sums = memoryview(np.empty(len(rows) + 1, np.longlong))
        total: cython.longlong = 0
        last: cython.Py_ssize_t = self.rows.shape[1] - 1
        self.sums[0] = 0
        for row in range(self.rows.shape[0]):
            n: cython.longlong = cython.cast(cython.longlong, self.rows[row, last])
            total += max(n, -n)
            self.sums[row + 1] = total

    def tally(
        self, events: cython.int[:, ::1], depth: cython.int, found: cython.double[:, :]
    ) -> None:
        """Fill in each event's tally. Its context is its word and the next `depth` columns."""
        width: cython.int = self.asked.shape[0]
        for e in range(events.shape[0]):
            word: cython.int = self._ask(events, e)
            low: cython.int = self._bound(self.starts[word], self.starts[word + 1], 0, depth, 0)
            high: cython.int = self._bound(low, self.starts[word + 1], 0, depth, 1)
            row: cython.int = self._bound(low, high, depth, width, 0)
            is_there: cython.bint = row < high and not self._order(row, depth, width)
            found[COUNT, e] = self.sums[row + 1] - self.sums[row] if is_there else 0
            found[TOTAL, e], found[OUTCOMES, e] = self.sums[high] - self.sums[low], high - low

    def counts_by_ends(
        self, events: cython.int[:, ::1], depth: cython.int, rest: cython.int
    ) -> np.ndarray:
        """Each event's count, whatever its columns after the first `depth` and before `rest`."""
        counts = np.zeros(events.shape[0])
        count: cython.double[::1] = counts
        for e in range(events.shape[0]):
            word: cython.int = self._ask(events, e)
            low: cython.int = self._bound(self.starts[word], self.starts[word + 1], 0, depth, 0)
            for row in range(low, self._bound(low, self.starts[word + 1], 0, depth, 1)):
                if not self._order(row, rest, self.asked.shape[0]):
                    count[e] += self.sums[row + 1] - self.sums[row]
        return counts

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _ask(self, events: cython.int[:, ::1], e: cython.Py_ssize_t) -> cython.int:
        for column in range(WORD + 1, self.ids.shape[0]):
            self.asked[column - 1] = self.ids[column, events[e, column]]
        return self.ids[WORD, events[e, WORD]]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _order(self, row: cython.int, first: cython.int, end: cython.int) -> cython.int:
        for column in range(first, end):
            if self.rows[row, column] != self.asked[column]:
                return -1 if self.rows[row, column] < self.asked[column] else 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _bound(
        self,
        low: cython.int,
        high: cython.int,
        first: cython.int,
        end: cython.int,
        order: cython.int,
    ) -> cython.int:
        """The first row that is, in these columns, at the event (`order` 0) or past it (1)."""
        while low < high:
            middle: cython.int = (low + high) >> 1
            if self._order(middle, first, end) < order:
                low = middle + 1
            else:
                high = middle
        return low


def multipliers(columns: Sequence[str], groups: Sequence[Sequence[str]]) -> np.ndarray:
    """A row for each group of columns: what to multiply each column by to hash the group's values,
    and then what to add."""
    names = (*columns, "")
    texts = [f"{name} {half} {n}" for n in range(len(groups)) for name in names for half in "ab"]
    high, low = hashes_of(texts).astype(np.longlong).reshape(len(groups), -1, 2).transpose(2, 0, 1)
    is_used = [[name in ("", *group) for name in names] for group in groups]
    # A checksum is linear, and a square is not.
    return np.asarray((high * high >> 7 ^ low * low >> 11) % (1 << KEY_BITS) * is_used)


@cython.final
@cython.cclass
class Levels:
    """A table without words, summed to each level of back-off and keyed by a hash.

    The rows have these `columns` and then a count; the events that are asked about have `asked`.
    """

    multipliers: cython.longlong[:, ::1]
    keys: cython.longlong[::1]
    counts: cython.double[::1]
    outcomes: cython.int[::1]
    firsts: cython.int[::1]
    shift: cython.int

    def __init__(
        self,
        rows: np.ndarray,
        columns: Sequence[str],
        asked: Sequence[str],
        contexts: Sequence[Sequence[str]],
        outcome: Sequence[str],
    ) -> None:
        levels, groups = len(contexts), [*contexts, *[(*each, *outcome) for each in contexts]]
        values, n = np.split(rows, [len(columns)], 1)
        factors, seeds = np.split(multipliers(columns, groups).T, [len(columns)])
        hashes = (values @ factors + seeds) % (1 << KEY_BITS)
        keys, places = np.unique(hashes, return_inverse=True)
        places = places.reshape(hashes.shape)
        context_of = np.full(len(keys) + 1, len(keys))
        context_of[places[:, levels:]] = places[:, :levels]
        # By key, with zeros last for one that is lacking: its count, and a context's outcomes.
        counts = np.bincount(places.ravel(), np.abs(n).repeat(2 * levels), len(keys) + 1)
        outcomes = np.append(np.bincount(context_of)[: len(keys)], 0)
        self.counts, self.outcomes = memoryview(counts), memoryview(outcomes.astype(np.intc))
        self.multipliers = memoryview(np.ascontiguousarray(multipliers(asked, groups)))
        self.keys = memoryview(np.append(keys, -1).astype(np.longlong))
        self.shift = KEY_BITS - len(keys).bit_length()
        buckets = np.bincount((keys >> self.shift) + 1, None, (1 << KEY_BITS - self.shift) + 1)
        self.firsts = memoryview(buckets.cumsum().astype(np.intc))

    def tally(self, events: cython.int[:, ::1], found: cython.double[:, :, :]) -> None:
        """The same as `WordRows.tally`, for each level."""
        levels: cython.int = self.multipliers.shape[0] // 2
        for e in range(events.shape[0]):
            for level in range(levels):
                place: cython.int = self._find(events, e, level)
                found[TOTAL, level, e] = self.counts[place]
                found[OUTCOMES, level, e] = self.outcomes[place]
                found[COUNT, level, e] = self.counts[self._find(events, e, levels + level)]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _find(
        self, events: cython.int[:, ::1], e: cython.Py_ssize_t, group: cython.Py_ssize_t
    ) -> cython.int:
        width: cython.Py_ssize_t = self.multipliers.shape[1] - 1
        key: cython.longlong = self.multipliers[group, width]
        for column in range(width):
            key += self.multipliers[group, column] * cython.cast(cython.longlong, events[e, column])
        key &= KEY_MASK
        for place in range(self.firsts[key >> self.shift], self.firsts[(key >> self.shift) + 1]):
            if self.keys[place] == key:
                return place
        return self.keys.shape[0] - 1


def witten_bell(
    tallies: cython.double[:, :, ::1], pseudocount: cython.double, floor: cython.double
) -> np.ndarray:
    """The logarithm of each event's estimate, from its tally at each level."""
    scores = np.empty(tallies.shape[2])
    score: cython.double[::1] = scores
    for e in range(tallies.shape[2]):
        probability: cython.double = floor
        for level in range(tallies.shape[1] - 1, -1, -1):
            if tallies[TOTAL, level, e] > 0:
                probability = backed_off(
                    tallies[COUNT, level, e],
                    tallies[TOTAL, level, e],
                    pseudocount * tallies[OUTCOMES, level, e],
                    probability,
                )
        score[e] = log(probability + 1e-300)
    return scores
