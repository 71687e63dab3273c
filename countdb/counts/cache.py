# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The LRU cache of count rows, bounded in bytes. It fetches misses in batches, absences too."""

from collections.abc import Callable

import cython
import numpy as np

ENTRY_BYTES = cython.declare(cython.int, 80)  # a slot, with room for the arrays to double
OBJECT_BYTES = cython.declare(cython.int, 56)  # what Python and malloc add to a bytes object

# The columns of a slot. Slot 0 is both ends of the ring that orders slots by their last use.
TABLE = cython.declare(cython.int, 0)
NEXT = cython.declare(cython.int, 1)
NEWER = cython.declare(cython.int, 2)
OLDER = cython.declare(cython.int, 3)


@cython.final
@cython.cclass
class RowCache:
    """Maps a table and a context to the rows under that context, as bytes of int32."""

    budget = cython.declare(cython.longlong, visibility="readonly")
    used = cython.declare(cython.longlong, visibility="readonly")
    hits = cython.declare(cython.longlong, visibility="readonly")
    misses = cython.declare(cython.longlong, visibility="readonly")
    keys: cython.longlong[::1]
    slots: cython.int[:, ::1]
    buckets: cython.int[::1]
    values: list
    free: cython.int

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.hits = self.misses = 0
        self.clear()

    def clear(self) -> None:
        self.used = self.free = 0
        self.values = [b""]
        self.keys = memoryview(np.zeros(256, np.longlong))
        self.slots = memoryview(np.zeros((256, 4), np.intc))
        self.buckets = memoryview(np.zeros(256, np.intc))

    def rows(
        self,
        table: cython.int,
        contexts: cython.int[:, ::1],
        bounds: cython.longlong[::1],
        width: cython.int,
        fetch: Callable[[list[int]], tuple[np.ndarray, np.ndarray]],
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where each context's rows start, and the rows, each of `width` values.

        A context's key is its values as digits, with `bounds` as their bases. `fetch` takes
        sorted keys and gives, for all their rows in order, the key's place and the row.
        """
        count: cython.int = contexts.shape[0]
        found: list = [b""] * count
        missing: dict = {}
        waiting: list = []
        place: cython.int
        column: cython.int
        for place in range(count):
            key: cython.longlong = 0
            for column in range(contexts.shape[1]):
                value: cython.longlong = int(contexts[place, column])
                if not 0 <= value < bounds[column]:
                    break
                key = key * bounds[column] + value
            else:
                slot: cython.int = self._find(table, key)
                if slot:
                    self.hits += 1
                    self._unlink(slot)
                    self._link(slot)
                    found[place] = self.values[slot]
                else:
                    missing[key] = b""
                    waiting.append(place)
                    found[place] = key
        if missing:
            self._fill(table, missing, width, fetch)
            for place in waiting:
                found[place] = missing[found[place]]
        starts = np.zeros(count + 1, np.intc)
        start: cython.int[::1] = starts
        for place in range(count):
            rows: bytes = found[place]
            start[place + 1] = start[place] + len(rows) // (4 * width)
        return starts, np.frombuffer(bytearray().join(found), np.intc).reshape(-1, width)

    @cython.cfunc
    def _fill(self, table: cython.int, missing: dict, width: cython.int, fetch: Callable) -> None:
        keys: list = sorted(missing)
        self.misses += len(keys)
        places, rows = fetch(keys)
        owner: cython.int[::1] = memoryview(places)
        data: bytes = rows.tobytes()
        end: cython.Py_ssize_t = 0
        place: cython.int
        for place in range(len(keys)):
            first: cython.Py_ssize_t = end
            while end < owner.shape[0] and owner[end] == place:
                end += 1
            value: bytes = b""
            if end > first:
                missing[keys[place]] = value = data[4 * width * first : 4 * width * end]
            self._put(table, keys[place], value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _bucket(self, table: cython.int, key: cython.longlong) -> cython.int:
        mixed: cython.longlong = (key % 2147483629 + table * 7919) * 1597334677
        return (mixed >> 24) & (self.buckets.shape[0] - 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _find(self, table: cython.int, key: cython.longlong) -> cython.int:
        slot: cython.int = self.buckets[self._bucket(table, key)]
        while slot and (self.keys[slot] != key or self.slots[slot, TABLE] != table):
            slot = self.slots[slot, NEXT]
        return slot

    @cython.cfunc
    @cython.exceptval(check=False)
    def _link(self, slot: cython.int) -> cython.void:
        newest: cython.int = self.slots[0, OLDER]
        self.slots[slot, OLDER], self.slots[slot, NEWER] = newest, 0
        self.slots[newest, NEWER] = self.slots[0, OLDER] = slot

    @cython.cfunc
    @cython.exceptval(check=False)
    def _unlink(self, slot: cython.int) -> cython.void:
        newer: cython.int = self.slots[slot, NEWER]
        older: cython.int = self.slots[slot, OLDER]
        self.slots[older, NEWER], self.slots[newer, OLDER] = newer, older

    @cython.cfunc
    @cython.exceptval(check=False)
    def _chain(self, slot: cython.int) -> cython.void:
        bucket: cython.int = self._bucket(self.slots[slot, TABLE], self.keys[slot])
        self.slots[slot, NEXT], self.buckets[bucket] = self.buckets[bucket], slot

    @cython.cfunc
    def _put(self, table: cython.int, key: cython.longlong, value: bytes) -> cython.void:
        size: cython.longlong = _size(value)
        if size > self.budget:
            return
        while self.used + size > self.budget:
            self._evict()
        slot: cython.int = self.free
        if slot:
            self.free = self.slots[slot, NEXT]
            self.values[slot] = value
        else:
            slot = len(self.values)
            if slot == self.keys.shape[0]:
                self._grow()
            self.values.append(value)
        self.keys[slot], self.slots[slot, TABLE] = key, table
        self._chain(slot)
        self._link(slot)
        self.used += size

    @cython.cfunc
    def _evict(self) -> cython.void:
        slot: cython.int = self.slots[0, NEWER]
        self._unlink(slot)
        bucket: cython.int = self._bucket(self.slots[slot, TABLE], self.keys[slot])
        before: cython.int = self.buckets[bucket]
        if before == slot:
            self.buckets[bucket] = self.slots[slot, NEXT]
        else:
            while self.slots[before, NEXT] != slot:
                before = self.slots[before, NEXT]
            self.slots[before, NEXT] = self.slots[slot, NEXT]
        self.used -= _size(self.values[slot])
        self.values[slot] = b""
        self.slots[slot, NEXT], self.free = self.free, slot

    @cython.cfunc
    def _grow(self) -> cython.void:
        size: cython.int = self.keys.shape[0]
        self.keys = memoryview(np.resize(self.keys, 2 * size))
        self.slots = memoryview(np.resize(self.slots, (2 * size, 4)))
        self.buckets = memoryview(np.zeros(2 * size, np.intc))
        slot: cython.int
        for slot in range(1, size):
            self._chain(slot)


@cython.cfunc
def _size(value: bytes) -> cython.longlong:
    return ENTRY_BYTES + (OBJECT_BYTES + len(value) if value else 0)


def unpack_rows(
    text: bytes, fields: cython.longlong[:, ::1], parts: cython.int
) -> tuple[np.ndarray, np.ndarray]:
    """Read SQLite's answer: for each packed part in turn, its integers, joined by commas.

    `fields` has a part, shift, mask and bound for each column; the first is the key's place.
    Returns the places and the rows. A value at or past its bound raises ValueError.
    """
    packed: cython.longlong[::1] = memoryview(np.empty(text.count(b",") + 1, np.longlong))
    count: cython.Py_ssize_t = 0
    number: cython.longlong = 0
    sign: cython.int = 1
    character: cython.uchar
    for character in text:
        if character == 44:  # a comma
            packed[count] = sign * number
            count, number, sign = count + 1, 0, 1
        elif character == 45:  # a minus sign
            sign = -1
        elif 48 <= character <= 57:
            number = 10 * number + character - 48
        else:
            raise ValueError("a value is not a whole number")
    packed[count] = sign * number
    count = (count + 1) // parts if text else 0
    places, rows = np.empty(count, np.intc), np.empty((count, fields.shape[0] - 1), np.intc)
    place: cython.int[::1] = places
    cell: cython.int[:, ::1] = rows
    row: cython.Py_ssize_t
    column: cython.Py_ssize_t
    for row in range(count):
        for column in range(fields.shape[0]):
            number = packed[fields[column, 0] * count + row]
            number = (number >> fields[column, 1]) & fields[column, 2]
            if not -fields[column, 3] < number < fields[column, 3]:
                raise ValueError("a value is out of range")
            if column:
                cell[row, column - 1] = number
            else:
                place[row] = number
    return places, rows
