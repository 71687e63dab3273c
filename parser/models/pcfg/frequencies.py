# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Rows of counts summed by any of their columns, for many look-ups at once.

Keys are 64-bit hashes: two of a million keys collide about once in 30 million stores.
"""

import cython
import numpy as np

from parser.models.pcfg.sketch import view

WORD_BITS = cython.declare(cython.ulonglong, 0xFFFFFFFFFFFFFFFF)
MULTIPLIER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def mixed(key: cython.ulonglong, value: cython.int) -> cython.ulonglong:
    key = (key + value) * MULTIPLIER & WORD_BITS
    return key ^ key >> 29


def keys_of(columns: list, start: np.ndarray | None = None) -> np.ndarray:
    """A key for each row of these int32 columns, which may continue the keys in `start`."""
    keys = np.full(len(columns[0]), MULTIPLIER, np.ulonglong) if start is None else start.copy()
    key: cython.ulonglong[::1] = view(keys)
    row: cython.Py_ssize_t
    for each in columns:
        column: cython.int[:] = view(each)
        if column.shape[0] != key.shape[0]:
            raise ValueError("the columns differ in length")
        for row in range(key.shape[0]):
            key[row] = mixed(key[row], column[row])
    return keys


@cython.final
@cython.cclass
class Numbering:
    """Numbers the distinct keys that it is made of from 1, in order of first occurrence."""

    numbers = cython.declare(object, visibility="readonly")
    firsts = cython.declare(object, visibility="readonly")
    slots: cython.int[::1]
    keys: cython.ulonglong[::1]
    mask: cython.ulonglong

    def __init__(self, keys: cython.ulonglong[::1]) -> None:
        size = len(keys)
        self.mask = (4 << size.bit_length()) - 1 if size < 1 << 14 else (2 << size.bit_length()) - 1
        self.slots = view(np.zeros(self.mask + 1, np.intc))
        self.keys = view(np.empty(size + 1, np.ulonglong))
        self.numbers, firsts = np.empty(size, np.intp), np.empty(size, np.intp)
        number: cython.Py_ssize_t[::1] = view(self.numbers)
        first: cython.Py_ssize_t[::1] = view(firsts)
        count: cython.int = 0
        row: cython.Py_ssize_t
        for row in range(keys.shape[0]):
            slot: cython.ulonglong = self.slot(keys[row])
            if not self.slots[slot]:
                first[count] = row
                count += 1
                self.slots[slot], self.keys[count] = count, keys[row]
            number[row] = self.slots[slot]
        self.firsts = firsts[:count]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def slot(self, key: cython.ulonglong) -> cython.ulonglong:
        slot: cython.ulonglong = key >> 24 & self.mask
        while self.slots[slot] and self.keys[self.slots[slot]] != key:
            slot = slot + 1 & self.mask
        return slot

    def find(self, keys: cython.ulonglong[::1]) -> np.ndarray:
        """The number of each key, or 0."""
        numbers = np.empty(keys.shape[0], np.intp)
        number: cython.Py_ssize_t[::1] = view(numbers)
        row: cython.Py_ssize_t
        for row in range(keys.shape[0]):
            number[row] = self.slots[self.slot(keys[row])]
        return numbers
