# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The inner loops of the lexical parts: counts among a word's rows, and hashed features."""

import cython
import numpy as np
from cython.cimports.libc.math import sqrt

ANY = -2
ATOMS = 6
"""The most atoms in a template. The loop is written out."""


def tallies(
    starts: cython.int[::1],
    rows: cython.int[:, ::1],
    queries: cython.int[:, ::1],
    depth: cython.int,
) -> np.ndarray:
    """For each query, the count of matching rows, and the count and number of rows in its context.

    A query is the place of a word, whose rows are sorted, and a value or ANY for each column. Its
    first `depth` values are the context.
    """
    width: cython.Py_ssize_t = rows.shape[1] - 1
    found = np.zeros((3, queries.shape[0]))
    tally: cython.double[:, ::1] = found
    query: cython.Py_ssize_t
    column: cython.Py_ssize_t
    for query in range(queries.shape[0]):
        row: cython.Py_ssize_t = starts[queries[query, 0]]
        end: cython.Py_ssize_t = starts[queries[query, 0] + 1]
        high: cython.Py_ssize_t = end
        while row < high:
            middle: cython.Py_ssize_t = (row + high) >> 1
            column = 0
            while column < depth and rows[middle, column] == queries[query, column + 1]:
                column += 1
            if column < depth and rows[middle, column] < queries[query, column + 1]:
                row = middle + 1
            else:
                high = middle
        while row < end:
            column = 0
            while column < width and queries[query, column + 1] in (-2, rows[row, column]):
                column += 1
            if column < depth:
                break
            n: cython.double = abs(rows[row, width])
            tally[0, query] += n if column == width else 0
            tally[1, query] += n
            tally[2, query] += 1
            row += 1
    return found


def feature_slots(
    items: cython.int[:, ::1],
    values: cython.int[:, ::1],
    atoms: cython.int[:, ::1],
    templates: cython.longlong[:, ::1],
    pages: cython.int[:, ::1],
) -> np.ndarray:
    """Where the weight of each template lies for each item.

    An atom is (column, shift, row): the item's value in a column, or, if `row` is not -1, what
    that row of `values` has at the value plus the shift. A template is six atoms, their six
    multipliers, a seed, and the atom whose place picks the page, or -1 for the last page. A page
    is its first slot and a mask.
    """
    slots = np.empty((items.shape[0], templates.shape[0]), np.intc)
    slot: cython.int[:, ::1] = slots
    value: cython.longlong[::1] = memoryview(np.zeros(atoms.shape[0] + 1, np.longlong))
    place: cython.int[::1] = np.full(atoms.shape[0] + 1, pages.shape[0] - 1, np.intc)
    item: cython.Py_ssize_t
    atom: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for item in range(items.shape[0]):
        for atom in range(atoms.shape[0]):
            found: cython.int = items[item, atoms[atom, 0]] + atoms[atom, 1]
            place[atom + 1] = found
            value[atom + 1] = values[atoms[atom, 2], found] if atoms[atom, 2] >= 0 else found
        for t in range(templates.shape[0]):
            mixed: cython.longlong = (
                value[templates[t, 0] + 1] * templates[t, 6]
                + value[templates[t, 1] + 1] * templates[t, 7]
                + value[templates[t, 2] + 1] * templates[t, 8]
                + value[templates[t, 3] + 1] * templates[t, 9]
                + value[templates[t, 4] + 1] * templates[t, 10]
                + value[templates[t, 5] + 1] * templates[t, 11]
                + templates[t, 12]
            )
            page: cython.int = place[templates[t, 13] + 1]
            slot[item, t] = pages[page, 0] + ((mixed ^ mixed >> 19 ^ mixed >> 38) & pages[page, 1])
    return slots


def weigh(weights: cython.float[::1], slots: cython.int[:, ::1]) -> np.ndarray:
    """The sum of each item's weights."""
    sums = np.empty(slots.shape[0])
    total: cython.double[::1] = sums
    item: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        so_far: cython.double = 0
        for t in range(slots.shape[1]):
            so_far += weights[slots[item, t]]
        total[item] = so_far
    return sums


def gather_gradient(
    gradient: cython.float[::1], slots: cython.int[:, ::1], errors: cython.double[::1]
) -> None:
    """Add each item's error to the gradient of its features."""
    item: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        for t in range(slots.shape[1]):
            gradient[slots[item, t]] += errors[item]


def adagrad(
    weights: cython.float[::1],
    squares: cython.float[::1],
    gradient: cython.float[::1],
    slots: cython.int[:, ::1],
    rate: cython.double,
    decay: cython.double,
) -> None:
    """A step of AdaGrad (Duchi, Hazan and Singer 2011) for these slots; their gradient is cleared."""
    item: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        for t in range(slots.shape[1]):
            slot: cython.Py_ssize_t = slots[item, t]
            step: cython.double = gradient[slot]
            if step:
                step -= decay * abs(step) * weights[slot]
                gradient[slot] = 0
                squares[slot] += step * step
                weights[slot] += rate * step / sqrt(squares[slot])


def spread_pages(
    starts: cython.int[::1],
    rows: cython.int[:, ::1],
    offsets: cython.int[::1],
    weights: cython.float[::1],
    unit: cython.float,
) -> None:
    """Write each page's rows of (slot, weight), but for its last, from its offset on."""
    page: cython.Py_ssize_t
    row: cython.Py_ssize_t
    for page in range(starts.shape[0] - 1):
        for row in range(starts[page], starts[page + 1] - 1):
            if offsets[page] + rows[row, 0] < weights.shape[0]:
                weights[offsets[page] + rows[row, 0]] = rows[row, 1] * unit
