# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""Rows of counts summed by any of their columns, for many look-ups at once.

Keys are 64-bit hashes. The chance that any two of a million are the same is one in 30 million.
"""

from typing import Any

import cython
import numpy as np

WORD_BITS = cython.declare(cython.ulonglong, 0xFFFFFFFFFFFFFFFF)
MULTIPLIER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


def view(array: np.ndarray) -> Any:
    """Interpreted code then sees Python's numbers, which do not overflow."""
    return memoryview(array)


@cython.cfunc
def mix_in(keys: cython.ulonglong[::1], column: cython.int[:]) -> cython.int:
    if column.shape[0] != keys.shape[0]:
        raise ValueError("the columns differ in length")
    for row in range(keys.shape[0]):
        key: cython.ulonglong = (keys[row] + column[row] + 2) * MULTIPLIER & WORD_BITS
        keys[row] = key ^ key >> 29
    return 0


def keys_of(columns: list) -> np.ndarray:
    """A key for each row of these int32 columns."""
    keys = np.zeros(len(columns[0]), np.ulonglong)
    key: cython.ulonglong[::1] = view(keys)
    for column in columns:
        mix_in(key, view(column))
    return keys


@cython.final
@cython.cclass
class Numbering:
    """Numbers up to `room` distinct keys from 1, in the order that they are added."""

    count = cython.declare(cython.int, visibility="readonly")
    slots: cython.int[::1]
    keys: cython.ulonglong[::1]
    mask: cython.ulonglong

    def __init__(self, room: int) -> None:
        self.count, self.mask = 0, (2 << room.bit_length()) - 1
        self.slots = view(np.zeros(self.mask + 1, np.intc))
        self.keys = view(np.empty(room + 1, np.ulonglong))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def slot(self, key: cython.ulonglong) -> cython.ulonglong:
        slot: cython.ulonglong = key >> 24 & self.mask
        while self.slots[slot] and self.keys[self.slots[slot]] != key:
            slot = slot + 1 & self.mask
        return slot

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add(self, key: cython.ulonglong) -> cython.int:
        slot: cython.ulonglong = self.slot(key)
        if not self.slots[slot]:
            self.count += 1
            self.slots[slot], self.keys[self.count] = self.count, key
        return self.slots[slot]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def find(self, key: cython.ulonglong) -> cython.int:
        """The key's number, or 0."""
        return self.slots[self.slot(key)]


def distinct(keys: cython.ulonglong[::1]) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct key first occurs, and for each key its place among those."""
    numbering: Numbering = Numbering(len(keys))
    firsts, places = np.empty((2, len(keys)), np.longlong)
    first: cython.longlong[::1] = view(firsts)
    place: cython.longlong[::1] = view(places)
    for row in range(keys.shape[0]):
        # Each row is written where the next new key belongs, and stays only if it has that key.
        first[numbering.count] = row
        place[row] = numbering.add(keys[row]) - 1
    return firsts[: numbering.count], places


@cython.final
@cython.cclass
class Frequencies:
    """Rows summed by context, and by context and outcome.

    Rows and events are int32 columns by name. A row counts once, or as its column `n` says.
    """

    context: tuple
    outcome: tuple
    contexts: Numbering
    events: Numbering
    # By an event's number, its count; by a context's, its count and its distinct outcomes.
    sums: cython.double[:, ::1]

    def __init__(self, rows: dict, context: tuple, outcome: tuple) -> None:
        self.context, self.outcome = context, outcome
        keys: cython.ulonglong[:, ::1] = self.keys(rows)
        size = keys.shape[1]
        n: cython.int[:] = view(rows["n"] if "n" in rows else np.ones(size, np.intc))
        if n.shape[0] != size:
            raise ValueError("the columns differ in length")
        self.contexts, self.events = Numbering(size), Numbering(size)
        self.sums = view(np.zeros((3, size + 1)))
        for row in range(keys.shape[1]):
            known: cython.int = self.events.count
            event: cython.int = self.events.add(keys[1, row])
            number: cython.int = self.contexts.add(keys[0, row])
            self.sums[0, event] += n[row]
            self.sums[1, number] += n[row]
            self.sums[2, number] += event > known

    @cython.cfunc
    def keys(self, rows: dict) -> object:
        """The keys of the contexts, over those of the events."""
        keys = np.zeros((2, len(rows[self.context[0]])), np.ulonglong)
        key: cython.ulonglong[::1] = view(keys[0])
        for name in self.context:
            mix_in(key, view(rows[name]))
        keys[1] = keys[0]
        key = view(keys[1])
        for name in self.outcome:
            mix_in(key, view(rows[name]))
        return view(keys)

    def seen(self, events: dict) -> np.ndarray:
        """Three rows: each event's count, its context's, and its context's distinct outcomes."""
        keys: cython.ulonglong[:, ::1] = self.keys(events)
        answer = np.empty((3, keys.shape[1]))
        seen: cython.double[:, ::1] = view(answer)
        for row in range(keys.shape[1]):
            number: cython.int = self.contexts.find(keys[0, row])
            seen[0, row] = self.sums[0, self.events.find(keys[1, row]) if number else 0]
            seen[1, row], seen[2, row] = self.sums[1, number], self.sums[2, number]
        return answer
