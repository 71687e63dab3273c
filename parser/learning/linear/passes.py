# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
# distutils: extra_compile_args = -ftree-vectorize -funroll-loops
# mypy: disable-error-code="arg-type, attr-defined, index, valid-type"
"""The inner loops of linear models: hashing features, summing weights, and AdaGrad.

A feature's weight for class c lies c places after its slot. Classes are read in blocks, and only a
block's start wraps round by `mask`, so a table is a power of two long and one block more.
"""

import cython
import numpy as np
from cython.cimports.libc.math import sqrt
from cython.cimports.parser.learning.inline import check_interrupt

Weight = cython.fused_type(cython.short, cython.float)

BLOCK = 16
MOST_ATOMS = 126
TEMPLATE_COLUMNS = 15
ITEMS_AT_ONCE = cython.declare(cython.Py_ssize_t, 32)
LARGEST_WHOLE = cython.declare(cython.double, 32000.0)

# The columns of an atom, and of a template after its six atoms.
COLUMN = cython.declare(cython.int, 0)
SHIFT = cython.declare(cython.int, 1)
PROPERTY = cython.declare(cython.int, 2)
FENCE = cython.declare(cython.int, 3)
MULTIPLIERS = cython.declare(cython.int, 6)
SEED = cython.declare(cython.int, 12)
PAGE = cython.declare(cython.int, 13)
MASK = cython.declare(cython.int, 14)


def feature_slots(
    items: cython.int[:, ::1],
    values: cython.int[:, ::1],
    atoms: cython.int[:, ::1],
    templates: cython.int[:, ::1],
    padding: cython.int,
    mask: cython.int,
) -> np.ndarray:
    """A slot is the low bits of the template's seed plus each atom's value times its multiplier.

    A template names two more atoms: the start and the mask of its page. The two after the last
    real atom are those of the whole table.
    """
    if not cython.compiled:
        items, values, atoms, templates = map(memoryview, (items, values, atoms, templates))
    slots = np.empty((items.shape[0], templates.shape[0]), np.intc)
    slot: cython.int[:, ::1] = slots
    # By atom, then by item. With the items innermost, a template's numbers stay in registers.
    value = cython.declare(cython.int[4096])
    rest = cython.declare(cython.longlong[32])
    for i in range(ITEMS_AT_ONCE):
        value[atoms.shape[0] * ITEMS_AT_ONCE + i] = 0
        value[(atoms.shape[0] + 1) * ITEMS_AT_ONCE + i] = mask
    for first in range(0, items.shape[0], 32):
        if not first & 0xFFF:
            check_interrupt()
        count: cython.Py_ssize_t = min(ITEMS_AT_ONCE, items.shape[0] - first)
        for atom in range(atoms.shape[0]):
            column: cython.Py_ssize_t = atoms[atom, COLUMN]
            shift: cython.Py_ssize_t = atoms[atom, SHIFT]
            row: cython.Py_ssize_t = atoms[atom, PROPERTY]
            fence: cython.Py_ssize_t = atoms[atom, FENCE]
            at: cython.Py_ssize_t = atom * ITEMS_AT_ONCE
            if row < 0:
                for i in range(count):
                    value[at + i] = items[first + i, column]
                continue
            for i in range(count):
                value[at + i] = values[row, items[first + i, column] + padding + shift]
            for i in range(count if fence >= 0 else 0):
                own: cython.Py_ssize_t = items[first + i, column] + padding
                value[at + i] *= values[fence, own] == values[fence, own + shift]
        for t in range(templates.shape[0]):
            # Most templates have up to three atoms. One that is lacking has the multiplier 0.
            is_long: cython.bint = templates[t, MULTIPLIERS + 3] != 0
            a: cython.Py_ssize_t = templates[t, 3] * ITEMS_AT_ONCE
            b: cython.Py_ssize_t = templates[t, 4] * ITEMS_AT_ONCE
            c: cython.Py_ssize_t = templates[t, 5] * ITEMS_AT_ONCE
            of_a: cython.longlong = templates[t, MULTIPLIERS + 3]
            of_b: cython.longlong = templates[t, MULTIPLIERS + 4]
            of_c: cython.longlong = templates[t, MULTIPLIERS + 5]
            seed: cython.longlong = templates[t, SEED]
            for i in range(count if is_long else 0):
                rest[i] = seed + value[a + i] * of_a + value[b + i] * of_b + value[c + i] * of_c
            a, of_a = templates[t, 0] * ITEMS_AT_ONCE, templates[t, MULTIPLIERS]
            b, of_b = templates[t, 1] * ITEMS_AT_ONCE, templates[t, MULTIPLIERS + 1]
            c, of_c = templates[t, 2] * ITEMS_AT_ONCE, templates[t, MULTIPLIERS + 2]
            page: cython.Py_ssize_t = templates[t, PAGE] * ITEMS_AT_ONCE
            bits: cython.Py_ssize_t = templates[t, MASK] * ITEMS_AT_ONCE
            for i in range(count):
                mixed: cython.longlong = rest[i] if is_long else seed
                mixed += value[a + i] * of_a + value[b + i] * of_b + value[c + i] * of_c
                mixed ^= mixed >> 19 ^ mixed >> 38
                slot[first + i, t] = value[page + i] + (mixed & value[bits + i])
    return slots


def weigh(weights: Weight[::1], slots: cython.int[:, ::1], unit: cython.double) -> np.ndarray:
    """The sum of each item's weights, times `unit`."""
    if not cython.compiled:
        weights = memoryview(weights)
    sums = np.empty(slots.shape[0])
    total: cython.double[::1] = sums
    for item in range(slots.shape[0]):
        so_far: cython.double = 0
        for feature in range(slots.shape[1]):
            so_far += weights[slots[item, feature]]
        total[item] = so_far * unit
    return sums


def weigh_classes(
    weights: Weight[::1],
    slots: cython.int[:, ::1],
    classes: cython.int,
    mask: cython.int,
    unit: cython.double,
) -> np.ndarray:
    """The same for each class."""
    if not cython.compiled:
        weights, slots = memoryview(weights), np.asarray(slots, int)
    sums = np.empty((slots.shape[0], classes))
    total: cython.double[:, ::1] = sums
    # A fixed number of lanes lets the compiler add them all at once.
    lanes = cython.declare(cython.float[16])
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


def adagrad(
    weights: Weight[::1],
    squares: cython.float[::1],
    slots: cython.int[:, ::1],
    errors: cython.double[:, ::1],
    mask: cython.int,
    rate: cython.double,
    least: cython.double,
    favours_rare: cython.bint,
) -> None:
    """A step for each item and class whose error is at least `least`.

        squares += error²;  weight += rate * error / sqrt(squares)     (Duchi and others 2011)

    With `favours_rare` there is no root, so weights that many sentences depend on hardly move.
    """
    if not cython.compiled:
        weights, squares = memoryview(weights), memoryview(squares)
    for item in range(slots.shape[0]):
        for place in range(errors.shape[1]):
            error: cython.double = errors[item, place]
            if abs(error) < least:
                continue
            lane: cython.Py_ssize_t = place & 15
            for feature in range(slots.shape[1]):
                at: cython.Py_ssize_t = ((slots[item, feature] + place - lane) & mask) + lane
                squares[at] += error * error
                divisor: cython.double = squares[at]
                moved: cython.double = rate * error / (divisor if favours_rare else sqrt(divisor))
                moved += weights[at]
                # Interpreted code has no types, and goes by the size.
                if Weight is cython.short or (not cython.compiled and weights.itemsize == 2):
                    moved = min(max(moved, -LARGEST_WHOLE), LARGEST_WHOLE)
                    weights[at] = cython.cast(cython.int, moved + 32768.5) - 32768
                else:
                    weights[at] = moved


def summed_gradient(groups: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct slots of some groups of (slots, errors), and the sum of the errors at each.

    They are gathered in a small hash table, so nothing the size of the weights is needed.
    """
    most: cython.Py_ssize_t = sum([each.size for each, _ in groups])
    mask: cython.Py_ssize_t = (1 << int(most + most // 4).bit_length()) - 1
    numbers: cython.int[::1] = np.full(mask + 1, -1, np.intc)
    distinct, sums = np.empty(most, np.intc), np.zeros(most, np.float32)
    used: cython.int[::1] = memoryview(distinct)
    gradient: cython.float[::1] = sums
    count: cython.Py_ssize_t = 0
    slots: cython.int[:, ::1]
    errors: cython.double[::1]
    for slots, errors in groups:
        for item in range(slots.shape[0]):
            for feature in range(slots.shape[1]):
                slot: cython.Py_ssize_t = cython.cast(cython.int, slots[item, feature])
                place: cython.Py_ssize_t = (slot + 40503 * (slot >> 8)) & mask
                while numbers[place] >= 0 and used[numbers[place]] != slot:
                    place = (place + 1) & mask
                if numbers[place] < 0:
                    numbers[place], used[count] = count, slot
                    count += 1
                gradient[numbers[place]] += errors[item]
    return distinct[:count], sums[:count].astype(float)
