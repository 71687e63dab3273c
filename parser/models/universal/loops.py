# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The inner loops: whole-number weights with a run of classes at each slot, and runs of letters."""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import adagrad_step, mix, scrambled

BLOCK = 8
"""Classes are read this many at a time, so a table is a power of two long, and this much more."""
LONGEST_TOKEN = cython.declare(cython.int, 32)
SATURATED = cython.declare(cython.int, 255)


def weigh(weights: cython.short[::1], slots: cython.int[:, ::1], unit: cython.double) -> np.ndarray:
    """The sum of each item's weights, times `unit`."""
    sums = np.empty(slots.shape[0])
    total: cython.double[::1] = memoryview(sums)
    item: cython.Py_ssize_t
    feature: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        so_far: cython.int = 0
        for feature in range(slots.shape[1]):
            so_far += weights[slots[item, feature]]
        total[item] = so_far * unit
    return sums


def weigh_classes(
    weights: cython.short[::1], slots: cython.int[:, ::1], classes: cython.int, unit: cython.double
) -> np.ndarray:
    """The same for each class. A feature's weight for class c lies c places after its slot."""
    sums = np.empty((slots.shape[0], classes + 7))
    total: cython.double[:, ::1] = memoryview(sums)
    mask: cython.Py_ssize_t = weights.shape[0] - 9
    item: cython.Py_ssize_t
    feature: cython.Py_ssize_t
    first: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        for first in range(0, classes, 8):
            # Eight variables stay in registers, where an array would not.
            a: cython.int = 0
            b: cython.int = 0
            c: cython.int = 0
            d: cython.int = 0
            e: cython.int = 0
            f: cython.int = 0
            g: cython.int = 0
            h: cython.int = 0
            for feature in range(slots.shape[1]):
                at: cython.Py_ssize_t = (slots[item, feature] + first) & mask
                a, b, c = a + weights[at], b + weights[at + 1], c + weights[at + 2]
                d, e, f = d + weights[at + 3], e + weights[at + 4], f + weights[at + 5]
                g, h = g + weights[at + 6], h + weights[at + 7]
            total[item, first], total[item, first + 1] = a, b
            total[item, first + 2], total[item, first + 3] = c, d
            total[item, first + 4], total[item, first + 5] = e, f
            total[item, first + 6], total[item, first + 7] = g, h
    return sums[:, :classes] * unit


def ascend(
    weights: cython.short[::1],
    squares: cython.float[::1],
    slots: cython.int[:, ::1],
    errors: cython.double[:, ::1],
    rate: cython.double,
    least: cython.double,
) -> None:
    """An AdaGrad step for each item and class whose error is at least `least`."""
    mask: cython.Py_ssize_t = weights.shape[0] - 9
    item: cython.Py_ssize_t
    feature: cython.Py_ssize_t
    place: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        for place in range(errors.shape[1]):
            error: cython.double = errors[item, place]
            if abs(error) >= least:
                within: cython.Py_ssize_t = place & 7
                for feature in range(slots.shape[1]):
                    at: cython.Py_ssize_t = (
                        (slots[item, feature] + place - within) & mask
                    ) + within
                    squares[at] += error * error
                    moved: cython.double = weights[at] + adagrad_step(error, squares[at], rate)
                    rounded: cython.int = int(min(max(moved, -32000.0), 32000.0) + 32768.5)
                    weights[at] = rounded - 32768


def sum_members(scores: cython.double[:, ::1], members: cython.int[:, ::1]) -> np.ndarray:
    """For each row of scores and each set, the sum over its members. A set ends at a -1."""
    sums = np.empty((scores.shape[0], members.shape[0]))
    total: cython.double[:, ::1] = memoryview(sums)
    row: cython.Py_ssize_t
    group: cython.Py_ssize_t
    for row in range(scores.shape[0]):
        for group in range(members.shape[0]):
            so_far: cython.double = 0
            place: cython.Py_ssize_t = 0
            while members[group, place] >= 0:
                so_far += scores[row, members[group, place]]
                place += 1
            total[row, group] = so_far
    return sums


def share_among_members(
    errors: cython.double[:, ::1], members: cython.int[:, ::1], count: int
) -> np.ndarray:
    """The other way: for each row, each member's total over the sets that it is in."""
    sums = np.zeros((errors.shape[0], count))
    total: cython.double[:, ::1] = memoryview(sums)
    row: cython.Py_ssize_t
    group: cython.Py_ssize_t
    for row in range(errors.shape[0]):
        for group in range(members.shape[0]):
            place: cython.Py_ssize_t = 0
            while abs(errors[row, group]) > 1e-5 and members[group, place] >= 0:
                total[row, members[group, place]] += errors[row, group]
                place += 1
    return sums


def ranks_of(scores: cython.double[:, ::1], most: cython.int, margin: cython.double) -> np.ndarray:
    """In each row, the rank from 1 of the `most` best within `margin` of the top; else 0."""
    ranks = np.zeros((scores.shape[0], scores.shape[1]), np.intc)
    rank: cython.int[:, ::1] = memoryview(ranks)
    row: cython.Py_ssize_t
    column: cython.Py_ssize_t
    turn: cython.int
    for row in range(scores.shape[0]):
        floor: cython.double = -1e300
        for turn in range(1, most + 1):
            best: cython.Py_ssize_t = -1
            top: cython.double = floor
            for column in range(scores.shape[1]):
                if scores[row, column] > top and not rank[row, column]:
                    best, top = column, scores[row, column]
            if best < 0:
                break
            rank[row, best] = turn
            if turn == 1:
                floor = max(top - margin, floor)
    return ranks


def running_hashes(letters: cython.int[::1], begins: cython.int[::1]) -> np.ndarray:
    """For each letter, the hash of its run up to it, and then of its run from it on."""
    size: cython.Py_ssize_t = letters.shape[0]
    hashes = np.empty((2, size), np.intc)
    found: cython.int[:, ::1] = memoryview(hashes)
    place: cython.Py_ssize_t
    for place in range(size):
        before: cython.int = 1 if begins[place] or not place else found[0, place - 1]
        found[0, place] = mix(before, letters[place])
    for place in range(size - 1, -1, -1):
        after: cython.int = 1 if place == size - 1 or begins[place + 1] else found[1, place + 1]
        found[1, place] = mix(after, letters[place])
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
            cell: cython.int = _cell(keys[token], probe, sketch.shape[0])
            if sketch[cell] < SATURATED:
                sketch[cell] = max(sketch[cell] + change, 0)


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
            key = mix(key, letters[place] + (place > start and begins[place] > 1))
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
                found[5 + length, unit] = count
            if not found[0, unit + length]:
                found[0, unit + length], found[1, unit + length] = length, count
            found[2, unit], found[3, unit] = length, count
            for inner in range(unit + 1, unit + length):
                if length > found[4, inner]:
                    found[4, inner], found[5, inner] = length, count
    return units
