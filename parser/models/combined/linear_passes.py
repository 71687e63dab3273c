# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The inner loops of the linear model: hashed features and their weights."""

import cython
import numpy as np
from cython.cimports.libc.math import sqrt

ATOMS = 6
"""The most atoms in a template. The loop is written out."""


STEP_COLUMNS = (
    *("start", "end", "split", "kind", "side", "label", "head_label", "other", "rule"),
    *("size", "is_word", "left_size", "right_size", "marks"),
)
ARC_COLUMNS = (
    *STEP_COLUMNS,
    *("token", "tag", "below", "head_below", "other_token", "other_tag", "other_below"),
    *("other_chain", "previous", "arc", "distance", "verbs", "commas", "likeness"),
)

SIZES = cython.declare(
    cython.int[::1],
    memoryview(np.searchsorted([0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30], range(256)).astype(np.intc)),
)


def step_table(
    fields: cython.int[:, ::1], labels: cython.int[::1], before: cython.int[:, ::1]
) -> np.ndarray:
    """The STEP_COLUMNS of each step. `labels` has their hashes; `before` has, for each place, how
    many tokens of each class (verbs, commas and so on) come before it."""
    table = np.empty((fields.shape[0], 14), np.intc)
    cell: cython.int[:, ::1] = table
    e: cython.Py_ssize_t
    kind: cython.int
    for e in range(fields.shape[0]):
        start: cython.int = fields[e, 1]
        end: cython.int = start + fields[e, 0]
        split: cython.int = max(start, fields[e, 4])
        cell[e, 0], cell[e, 1], cell[e, 2] = start, end, split
        cell[e, 3], cell[e, 4], cell[e, 5] = fields[e, 2], fields[e, 5], fields[e, 3]
        cell[e, 6], cell[e, 7] = fields[e, 7], fields[e, 8]
        way: cython.int = 8 * fields[e, 2] + 2 * fields[e, 6] + fields[e, 5]
        other: cython.int = labels[fields[e, 8]] if split > start else 0
        cell[e, 8] = _mixed(labels[fields[e, 3]], labels[fields[e, 7]], other, way)
        cell[e, 9], cell[e, 10] = SIZES[end - start], end - start == 1
        cell[e, 11], cell[e, 12] = SIZES[split - start] // 2, SIZES[end - split] // 2
        cell[e, 13] = 0
        for kind in range(before.shape[1]):
            cell[e, 13] = 3 * cell[e, 13] + min(before[end, kind] - before[start, kind], 2)
    return table


def arc_table(
    steps: cython.int[:, ::1],
    fields: cython.int[:, ::1],
    nodes: cython.int[:, ::1],
    edges: cython.int[:, ::1],
    labels: cython.int[::1],
    before: cython.int[:, ::1],
    tokens: cython.int[:, :],
) -> np.ndarray:
    """The ARC_COLUMNS of each of these binary edges. `tokens` has a row for each property."""
    table = np.empty((edges.shape[0], 28), np.intc)
    cell: cython.int[:, ::1] = table
    e: cython.Py_ssize_t
    column: cython.int
    for e in range(edges.shape[0]):
        node: cython.int = edges[e, 0]
        other: cython.int = edges[e, 2]
        step: cython.int = edges[e, 3]
        for column in range(14):
            cell[e, column] = steps[step, column]
        cell[e, 14], cell[e, 15], cell[e, 16] = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        cell[e, 17] = nodes[edges[e, 1], 2]
        for column in range(4):
            cell[e, 18 + column] = nodes[other, column]
        side: cython.int = fields[step, 5]
        cell[e, 22] = nodes[edges[e, 1], 3] if fields[step, 6] == 2 - side else 0
        parent: cython.int = labels[fields[step, 3]]
        cell[e, 23] = _mixed(parent, labels[nodes[node, 2]], labels[fields[step, 8]], side)
        left: cython.int = min(nodes[node, 0], nodes[other, 0])
        right: cython.int = max(nodes[node, 0], nodes[other, 0])
        cell[e, 24], cell[e, 27] = SIZES[right - left], 0
        for column in range(2):
            cell[e, 25 + column] = min(before[right, column] - before[left + 1, column], 2)
        for column in range(tokens.shape[0]):
            cell[e, 27] = 2 * cell[e, 27] + (tokens[column, left] == tokens[column, right])
    return table


@cython.cfunc
@cython.exceptval(check=False)
def _mixed(
    first: cython.longlong, second: cython.longlong, third: cython.longlong, small: cython.int
) -> cython.int:
    return (first * 31 + second * 961 + third + cython.cast(cython.longlong, small)) & 0x7FFFFFFF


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
) -> None:
    """A step of AdaGrad (Duchi, Hazan and Singer 2011) that uses up these slots' gradient."""
    item: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        for t in range(slots.shape[1]):
            slot: cython.Py_ssize_t = slots[item, t]
            step: cython.double = gradient[slot]
            if step:
                gradient[slot] = 0
                squares[slot] += step * step
                weights[slot] += rate * step / sqrt(squares[slot])


def spread_pages(
    starts: cython.int[::1],
    rows: cython.int[:, ::1],
    weights: cython.float[::1],
    first: cython.int,
    unit: cython.float,
) -> tuple[np.ndarray, int]:
    """Write out pages of (slot, weight) rows in `weights`, from slot `first` on.

    Gives each one's first slot and mask, or zeros where there is none, and the next free slot.
    """
    pages = np.zeros((starts.shape[0] - 1, 2), np.intc)
    found: cython.int[:, ::1] = pages
    page: cython.Py_ssize_t
    row: cython.Py_ssize_t
    for page in range(starts.shape[0] - 1):
        size: cython.int = rows[starts[page + 1] - 1, 0] if starts[page] < starts[page + 1] else 0
        if size:
            found[page, 0], found[page, 1] = first, size - 1
            for row in range(first, first + size):
                weights[row] = 0
            for row in range(starts[page], starts[page + 1] - 1):
                weights[first + min(rows[row, 0], size - 1)] = rows[row, 1] * unit
            first += size
    return pages, first
