# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Linear models over hashed features: finding weights, summing them, and learning them.

An *item* is whatever is scored: an arc, a span, a tag. `slots` has a row for each item, with the
place in `weights` of each of its features. Features are hashes of texts, never of ids, so they mean
the same in any store.
"""

import zlib
from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import exp
from cython.cimports.parser.learning.inline import adagrad_step, check_interrupt

ATOMS = 6
"""The most atoms in a template. The loop is written out."""

# The columns of an atom, of a template after its atoms, and of a page.
COLUMN = cython.declare(cython.int, 0)
SHIFT = cython.declare(cython.int, 1)
PROPERTY = cython.declare(cython.int, 2)
MULTIPLIERS = cython.declare(cython.int, 6)
SEED = cython.declare(cython.int, 12)
OWNER = cython.declare(cython.int, 13)
FIRST_SLOT = cython.declare(cython.int, 0)
MASK = cython.declare(cython.int, 1)


def hashes_of(texts: Sequence[str]) -> np.ndarray:
    """A hash below 2 ** 31 of each text."""
    return np.array([zlib.crc32(text.encode(errors="replace")) >> 1 for text in texts], np.intc)


def template_of(name: str, atoms: Sequence[int], owner: int = -1) -> list[int]:
    """A row of templates for `feature_slots`. Its name decides its hashes."""
    seeds = [zlib.crc32(f"{name} {place}".encode()) >> 3 | 1 for place in range(ATOMS + 1)]
    return [*atoms, *[-1] * (ATOMS - len(atoms)), *seeds, owner]


def feature_slots(
    items: cython.int[:, ::1],
    values: cython.int[:, ::1],
    atoms: cython.int[:, ::1],
    templates: cython.longlong[:, ::1],
    pages: cython.int[:, ::1],
) -> np.ndarray:
    """Where the weight of each template lies for each item.

    An atom is (column, shift, property): the item's value in a column plus the shift, or, if the
    property is not -1, what that row of `values` has there. The place of a template's owner, which
    is an atom, picks its page; -1 picks the last. A page is its first slot and a mask.
    """
    slots = np.empty((items.shape[0], templates.shape[0]), np.intc)
    slot: cython.int[:, ::1] = slots
    # Both are by atom plus one, so that -1 finds a value of 0 and the last page.
    value: cython.longlong[::1] = memoryview(np.zeros(atoms.shape[0] + 1, np.longlong))
    place: cython.int[::1] = np.full(atoms.shape[0] + 1, pages.shape[0] - 1, np.intc)
    item: cython.Py_ssize_t
    atom: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for item in range(items.shape[0]):
        if not item & 0xFFF:
            check_interrupt()
        for atom in range(atoms.shape[0]):
            found: cython.int = items[item, atoms[atom, COLUMN]] + atoms[atom, SHIFT]
            row: cython.int = atoms[atom, PROPERTY]
            place[atom + 1], value[atom + 1] = found, values[row, found] if row >= 0 else found
        for t in range(templates.shape[0]):
            mixed: cython.longlong = (
                value[templates[t, 0] + 1] * templates[t, MULTIPLIERS]
                + value[templates[t, 1] + 1] * templates[t, MULTIPLIERS + 1]
                + value[templates[t, 2] + 1] * templates[t, MULTIPLIERS + 2]
                + value[templates[t, 3] + 1] * templates[t, MULTIPLIERS + 3]
                + value[templates[t, 4] + 1] * templates[t, MULTIPLIERS + 4]
                + value[templates[t, 5] + 1] * templates[t, MULTIPLIERS + 5]
                + templates[t, SEED]
            )
            page: cython.int = place[templates[t, OWNER] + 1]
            mixed ^= mixed >> 19 ^ mixed >> 38
            slot[item, t] = pages[page, FIRST_SLOT] + (mixed & pages[page, MASK])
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


def softmax(scores: cython.double[::1], count: cython.int) -> cython.void:
    """Turn the first `count` scores into probabilities, none of them 0."""
    top: cython.double = scores[0]
    total: cython.double = 0
    choice: cython.int
    for choice in range(count):
        top = max(top, scores[choice])
    for choice in range(count):
        scores[choice] = exp(max(scores[choice] - top, -40.0))
        total += scores[choice]
    for choice in range(count):
        scores[choice] /= total


def gather_gradient(
    gradient: cython.float[::1], slots: cython.int[:, ::1], errors: cython.double[::1]
) -> None:
    """Add each item's error, which is its gold count less its expected one, to its features'."""
    item: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for item in range(slots.shape[0]):
        for t in range(slots.shape[1]):
            gradient[slots[item, t]] += errors[item]


def adagrad(
    weights: cython.float[::1],
    squares: cython.float[::1],
    slots_and_errors: Sequence[tuple[np.ndarray, np.ndarray]],
    rate: cython.double,
) -> None:
    """One step up the gradient that `gather_gradient` would make of all these items.

    It is gathered in a small hash table, so nothing the size of the weights is needed.
    """
    most: cython.Py_ssize_t = sum([each.size for each, _ in slots_and_errors])
    mask: cython.Py_ssize_t = (1 << int(most + most // 4).bit_length()) - 1
    numbers: cython.int[::1] = np.full(mask + 1, -1, np.intc)
    used: cython.int[::1] = memoryview(np.empty(most, np.intc))
    gradient: cython.float[::1] = np.zeros(most, np.float32)
    count: cython.Py_ssize_t = 0
    slots: cython.int[:, ::1]
    errors: cython.double[::1]
    item: cython.Py_ssize_t
    t: cython.Py_ssize_t
    slot: cython.Py_ssize_t
    for slots, errors in slots_and_errors:
        for item in range(slots.shape[0]):
            for t in range(slots.shape[1]):
                slot = slots[item, t]
                place: cython.Py_ssize_t = (slot + 40503 * (slot >> 8)) & mask
                while numbers[place] >= 0 and used[numbers[place]] != slot:
                    place = (place + 1) & mask
                if numbers[place] < 0:
                    numbers[place], used[count] = count, slot
                    count += 1
                gradient[numbers[place]] += errors[item]
    for item in range(count):
        slope: cython.double = gradient[item]
        if slope:
            slot = used[item]
            squares[slot] += slope * slope
            weights[slot] += adagrad_step(slope, squares[slot], rate)


def full_adagrad_step(squares: np.ndarray, gradients: np.ndarray, rate: float) -> np.ndarray:
    """The step for a few weights whose features overlap, from a gradient for each example.

    This is AdaGrad with a full matrix, `squares`, which it adds to.
    """
    squares += gradients.T @ gradients
    sizes, axes = np.linalg.eigh(squares)
    return np.asarray(rate * axes @ (axes.T @ gradients.sum(0) / np.sqrt(sizes)))
