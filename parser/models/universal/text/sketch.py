# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""A count-min sketch of the treebank's tokens, and the hashes of runs of letters that key it."""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import mix, scrambled

LONGEST_TOKEN = cython.declare(cython.int, 32)
SATURATED = cython.declare(cython.int, 255)

# The rows of `running_hashes`, and of `match_tokens`.
SO_FAR = cython.declare(cython.int, 0)
REST = cython.declare(cython.int, 1)
ENDS = cython.declare(cython.int, 0)
ENDS_N = cython.declare(cython.int, 1)
STARTS = cython.declare(cython.int, 2)
STARTS_N = cython.declare(cython.int, 3)
SPANS = cython.declare(cython.int, 4)
SPANS_N = cython.declare(cython.int, 5)
ONE = cython.declare(cython.int, 6)


def running_hashes(letters: cython.int[::1], begins: cython.int[::1]) -> np.ndarray:
    """For each letter, the hash of its run up to it, and then of its run from it on."""
    size: cython.Py_ssize_t = letters.shape[0]
    hashes = np.empty((2, size), np.intc)
    found: cython.int[:, ::1] = memoryview(hashes)
    place: cython.Py_ssize_t
    for place in range(size):
        before: cython.int = 1 if begins[place] or not place else found[SO_FAR, place - 1]
        found[SO_FAR, place] = mix(before, int(letters[place]))
    for place in range(size - 1, -1, -1):
        after: cython.int = 1 if place == size - 1 or begins[place + 1] else found[REST, place + 1]
        found[REST, place] = mix(after, int(letters[place]))
    return hashes


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _cell(key: cython.longlong, probe: cython.longlong, size: cython.Py_ssize_t) -> cython.int:
    return scrambled(key + probe * (key % 1021 + 1) * 1048583) & (size - 1)


def count_tokens(sketch: cython.uchar[::1], keys: cython.int[::1], change: cython.int) -> None:
    """Add tokens to a count-min sketch (Cormode and Muthukrishnan 2005), or take them out."""
    token: cython.Py_ssize_t
    probe: cython.int
    for token in range(keys.shape[0]):
        for probe in range(2):
            cell: cython.int = _cell(int(keys[token]), probe, sketch.shape[0])
            if sketch[cell] < SATURATED:
                sketch[cell] = max(int(sketch[cell]) + change, 0)


def match_tokens(
    sketch: cython.uchar[::1], letters: cython.int[::1], begins: cython.int[::1]
) -> np.ndarray:
    """What the sketch knows at each unit of the text. `begins` is 2 after a space.

    The rows are the length in units and the count of the longest token that ends before the unit,
    that starts with it, and that spans its start; then the counts of one, two and three units.
    """
    size: cython.Py_ssize_t = letters.shape[0]
    units = np.zeros((9, np.count_nonzero(begins) + 1), np.intc)
    found: cython.int[:, ::1] = memoryview(units)
    unit: cython.int = -1
    start: cython.Py_ssize_t
    place: cython.Py_ssize_t
    inner: cython.int
    for start in range(size):
        if not begins[start]:
            continue
        unit += 1
        key: cython.int = 1
        length: cython.int = 0
        for place in range(start, min(start + LONGEST_TOKEN, size)):
            key = mix(key, int(letters[place] + (place > start and begins[place] > 1)))
            if place + 1 < size and not begins[place + 1]:
                continue
            length += 1
            count: cython.int = min(
                sketch[_cell(key, 0, sketch.shape[0])], sketch[_cell(key, 1, sketch.shape[0])]
            )
            if not count:
                continue
            count = 1 + (count > 1) + (count > 3) + (count > 15)
            if length <= 3:
                found[ONE + length - 1, unit] = count
            if not found[ENDS, unit + length]:
                found[ENDS, unit + length], found[ENDS_N, unit + length] = length, count
            found[STARTS, unit], found[STARTS_N, unit] = length, count
            for inner in range(unit + 1, unit + length):
                if length > found[SPANS, inner]:
                    found[SPANS, inner], found[SPANS_N, inner] = length, count
    return units
