# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The inner loops: whole-number weights with a run of classes at each slot, and runs of letters."""

import cython
import numpy as np
from cython.cimports.libc.math import exp, log
from cython.cimports.parser.learning.inline import adagrad_step, check_interrupt, mix, scrambled

BLOCK = 16
"""Classes are read this many at a time, so a table is a power of two long, and this much more."""
MOST_ATOMS = 127
LONGEST_TOKEN = cython.declare(cython.int, 32)
SATURATED = cython.declare(cython.int, 255)
NEGLIGIBLE = cython.declare(cython.double, -16.0)
"""A choice that is this far below the best has no share."""

# The columns of an atom, and the one after a template's six atoms.
COLUMN = cython.declare(cython.int, 0)
SHIFT = cython.declare(cython.int, 1)
PROPERTY = cython.declare(cython.int, 2)
FENCE = cython.declare(cython.int, 3)
MULTIPLIER = cython.declare(cython.int, 4)
SEED = cython.declare(cython.int, 6)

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


def feature_slots(
    items: cython.int[:, ::1],
    values: cython.int[:, ::1],
    atoms: cython.int[:, ::1],
    templates: cython.int[:, ::1],
    padding: cython.int,
    mask: cython.int,
) -> np.ndarray:
    """Where the weight of each template lies for each item. Atoms count from 1; 0 is none.

    Unlike `learning.linear`, it hashes an atom once for all its templates, and a shifted atom is 0
    where the `values` of its fence differ, which keeps the sentences of a batch apart.
    """
    slots = np.empty((items.shape[0], templates.shape[0]), np.intc)
    slot: cython.int[:, ::1] = memoryview(slots)
    hashed = cython.declare(cython.longlong[128])
    hashed[0] = 0
    item: cython.Py_ssize_t
    atom: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for item in range(items.shape[0]):
        if not item & 0xFFF:
            check_interrupt()
        for atom in range(atoms.shape[0]):
            value: cython.longlong = items[item, atoms[atom, COLUMN]]
            if atoms[atom, PROPERTY] >= 0:
                own: cython.Py_ssize_t = value + padding
                place: cython.Py_ssize_t = own + atoms[atom, SHIFT]
                fence: cython.int = atoms[atom, FENCE]
                value = values[atoms[atom, PROPERTY], place]
                if fence >= 0:
                    value *= values[fence, own] == values[fence, place]
            hashed[atom + 1] = value * atoms[atom, MULTIPLIER]
        for t in range(templates.shape[0]):
            mixed: cython.longlong = templates[t, SEED] + hashed[templates[t, 0]]
            mixed += hashed[templates[t, 1]] + hashed[templates[t, 2]]
            if templates[t, 3]:
                mixed += hashed[templates[t, 3]] + hashed[templates[t, 4]] + hashed[templates[t, 5]]
            slot[item, t] = (mixed ^ mixed >> 19 ^ mixed >> 38) & mask
    return slots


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
    sums = np.empty((slots.shape[0], classes))
    total: cython.double[:, ::1] = memoryview(sums)
    mask: cython.Py_ssize_t = weights.shape[0] - 17
    # A fixed number of lanes lets the compiler add them all at once.
    lanes = cython.declare(cython.int[16])
    item: cython.Py_ssize_t
    feature: cython.Py_ssize_t
    first: cython.Py_ssize_t
    lane: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        for first in range(0, classes, 16):
            for lane in range(16):
                lanes[lane] = 0
            for feature in range(slots.shape[1]):
                at: cython.Py_ssize_t = (slots[item, feature] + first) & mask
                for lane in range(16):
                    lanes[lane] += weights[at + lane]
            for lane in range(min(16, classes - first)):
                total[item, first + lane] = lanes[lane] * unit
    return sums


def ascend(
    weights: cython.short[::1],
    squares: cython.float[::1],
    slots: cython.int[:, ::1],
    errors: cython.double[:, ::1],
    rate: cython.double,
    least: cython.double,
    spares_common: cython.bint,
) -> None:
    """An AdaGrad step for each item and class whose error is at least `least`.

    With `spares_common` a step falls with a weight's squares, not with their root. Weights that
    many other sentences depend on then hardly move.
    """
    mask: cython.Py_ssize_t = weights.shape[0] - 17
    item: cython.Py_ssize_t
    feature: cython.Py_ssize_t
    place: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        for place in range(errors.shape[1]):
            error: cython.double = errors[item, place]
            if abs(error) >= least:
                within: cython.Py_ssize_t = place & 15
                for feature in range(slots.shape[1]):
                    at: cython.Py_ssize_t = (
                        (slots[item, feature] + place - within) & mask
                    ) + within
                    squares[at] += error * error
                    moved: cython.double = weights[at]
                    if spares_common:
                        moved += rate * error / squares[at]
                    else:
                        moved += adagrad_step(error, squares[at], rate)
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


def softmax(scores: cython.double[::1], starts: cython.int[::1]) -> tuple[np.ndarray, np.ndarray]:
    """Each score's share of its run, and the logarithm of each run's total."""
    shares, totals = np.zeros(scores.shape[0]), np.empty(starts.shape[0] - 1)
    share: cython.double[::1] = memoryview(shares)
    total: cython.double[::1] = memoryview(totals)
    run: cython.Py_ssize_t
    place: cython.Py_ssize_t
    for run in range(total.shape[0]):
        top: cython.double = _top(scores, starts[run], starts[run + 1])
        so_far: cython.double = 0
        for place in range(starts[run], starts[run + 1]):
            if scores[place] - top > NEGLIGIBLE:
                share[place] = exp(scores[place] - top)
                so_far += share[place]
        total[run], so_far = top + log(so_far), 1 / so_far
        for place in range(starts[run], starts[run + 1]):
            share[place] *= so_far
    return shares, totals


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _top(scores: cython.double[::1], start: cython.int, end: cython.int) -> cython.double:
    top: cython.double = -1e300
    place: cython.Py_ssize_t
    for place in range(start, end):
        top = max(top, scores[place])
    return top


def ranks_of(
    scores: cython.double[::1], starts: cython.int[::1], most: cython.int, margin: cython.double
) -> np.ndarray:
    """In each run, the rank from 1 of the `most` best within `margin` of the top; else 0."""
    ranks = np.zeros(scores.shape[0], np.uint8)
    rank: cython.uchar[::1] = memoryview(ranks)
    best: cython.int[::1] = memoryview(np.empty(most + 1, np.intc))
    run: cython.Py_ssize_t
    place: cython.Py_ssize_t
    for run in range(starts.shape[0] - 1):
        floor: cython.double = _top(scores, starts[run], starts[run + 1]) - margin
        count: cython.Py_ssize_t = 0
        for place in range(starts[run], starts[run + 1]):
            if scores[place] >= floor:
                at: cython.Py_ssize_t = count
                while at and scores[best[at - 1]] < scores[place]:
                    best[at] = best[at - 1]
                    at -= 1
                best[at], count = place, min(count + 1, most)
        for place in range(count):
            rank[best[place]] = place + 1
    return ranks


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
