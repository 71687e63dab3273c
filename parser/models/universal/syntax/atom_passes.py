# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Working out the atoms of arcs and of trees, which `atoms.py` describes."""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import mix, scrambled

from parser.models.universal.counts.inventory import AGREEING, family_of
from parser.models.universal.syntax import atoms
from parser.models.universal.syntax.atoms import ROW, TaggedWords

# The rows of a tagged sentence's table.
FAMILY = cython.declare(cython.int, ROW["family"])
SENTENCE = cython.declare(cython.int, ROW["sentence"])
READING = cython.declare(cython.int, ROW["reading"])
LEMMA = cython.declare(cython.int, ROW["lemma"])
KIND = cython.declare(cython.int, ROW["kind"])
COARSE = cython.declare(cython.int, ROW["coarse"])
FIRST_AGREEING = cython.declare(cython.int, ROW[AGREEING[0].lower()])
AGREEMENTS = cython.declare(cython.int, len(AGREEING))
FAMILIES = cython.declare(cython.int, atoms.FAMILIES)

# The rows of a tree's table, after those of `ROLES`.
LEFTMOST = cython.declare(cython.int, atoms.TREE_PROPERTIES.index("leftmost"))
RIGHTMOST = cython.declare(cython.int, atoms.TREE_PROPERTIES.index("rightmost"))
BEFORE = cython.declare(cython.int, atoms.TREE_PROPERTIES.index("before"))
AFTER = cython.declare(cython.int, atoms.TREE_PROPERTIES.index("after"))
LEFT_SET = cython.declare(cython.int, atoms.TREE_PROPERTIES.index("left_set"))
RIGHT_SET = cython.declare(cython.int, atoms.TREE_PROPERTIES.index("right_set"))
WIDTH = cython.declare(cython.int, atoms.TREE_PROPERTIES.index("width"))
PARENT = cython.declare(cython.int, atoms.TREE_PROPERTIES.index("parent"))

# The columns of an arc, as in `atoms.COLUMNS`, and those that `against_first_pass` adds.
HEAD = cython.declare(cython.int, 0)
MODIFIER = cython.declare(cython.int, 1)
SIDE = cython.declare(cython.int, 2)
REACH = cython.declare(cython.int, 3)
DISTANCE = cython.declare(cython.int, 4)
LIKE_HEAD = cython.declare(cython.int, 5)
LIKE_MODIFIER = cython.declare(cython.int, 6)
AGREE = cython.declare(cython.int, 7)
SAME = cython.declare(cython.int, 8)
SHARE = cython.declare(cython.int, 9)
SPANNED = cython.declare(cython.int, 10)
KIN = cython.declare(cython.int, 0)
CROSSES = cython.declare(cython.int, 1)
OPEN = cython.declare(cython.int, 2)

ROLES = {"marker": "ADP SCONJ PART", "coordinator": "CCONJ", "auxiliary": "AUX"}
ROLE_ROWS = np.full(atoms.FAMILIES + 1, -1, np.intc)
for _role, _tags in ROLES.items():
    ROLE_ROWS[[family_of(tag) for tag in _tags.split()]] = atoms.TREE_PROPERTIES.index(_role)
BETWEEN = np.array([family_of(tag) for tag in atoms.BETWEEN], np.intc)
IN_SET = cython.declare(cython.int, 6)
"""The atom `between` is about so many of the first of these."""
DISTANCES = np.array([0, 1, 2, 3, 4, 5, 6, 6, 7, 7, 7, *[8] * 5, *[9] * 10, 10], np.intc)
REACHES = np.array([0, 1, 2, 3, 3, 3, 4, 4, 5, 5, 5], np.intc)


def arc_items(
    sentences: TaggedWords, heads: cython.int[::1], modifiers: cython.int[::1]
) -> np.ndarray:
    """A row of COLUMNS for each arc. The root stands just before the modifier's sentence."""
    table: cython.int[:, ::1] = memoryview(sentences.table)
    shares: cython.uchar[:, ::1] = memoryview(sentences.shares)
    is_of_family = sentences.table[FAMILY, :, None] == np.arange(FAMILIES + 1)
    up_to: cython.int[:, ::1] = memoryview(is_of_family.cumsum(axis=0, dtype=np.intc))
    distances: cython.int[::1] = memoryview(DISTANCES)
    reaches: cython.int[::1] = memoryview(REACHES)
    between: cython.int[::1] = memoryview(BETWEEN)
    items = np.empty((heads.shape[0], len(atoms.COLUMNS.split())), np.intc)
    item: cython.int[:, ::1] = memoryview(items)
    first_between: cython.Py_ssize_t = item.shape[1] - between.shape[0]
    arc: cython.Py_ssize_t
    row: cython.Py_ssize_t
    for arc in range(heads.shape[0]):
        h: cython.int = int(heads[arc])
        m: cython.int = int(modifiers[arc])
        low: cython.int = min(h, m) if h else table[SENTENCE, m] - 1
        high: cython.int = max(max(h, m) - 1, low)
        side: cython.int = (m < h) if h else 2
        distance: cython.int = distances[min(high + 1 - low, distances.shape[0] - 1)]
        like_h: cython.int = min(up_to[high, table[FAMILY, h]] - up_to[low, table[FAMILY, h]], 2)
        like_m: cython.int = min(up_to[high, table[FAMILY, m]] - up_to[low, table[FAMILY, m]], 2)
        agree: cython.int = 0
        for row in range(FIRST_AGREEING, FIRST_AGREEING + AGREEMENTS):
            both: cython.int = (table[row, h] > 0) & (table[row, m] > 0)
            agree = 3 * agree + both * (1 + (table[row, h] == table[row, m]))
        same: cython.int = table[READING, h] == table[READING, m]
        same += 2 * ((table[LEMMA, h] == table[LEMMA, m]) & (table[LEMMA, h] > 0))
        share: cython.int = shares[m, table[FAMILY, h] + (FAMILIES + 1) * (m < h)]
        spanned: cython.int = 0
        for row in range(between.shape[0]):
            count: cython.int = up_to[high, between[row]] - up_to[low, between[row]]
            item[arc, first_between + row] = min(count, 2)
            spanned |= (count > 0) << row
        item[arc, HEAD], item[arc, MODIFIER], item[arc, SIDE] = h, m, side
        item[arc, REACH], item[arc, DISTANCE] = 3 * reaches[distance] + side, 3 * distance + side
        item[arc, LIKE_HEAD], item[arc, LIKE_MODIFIER] = like_h, like_m
        item[arc, AGREE], item[arc, SAME] = agree, same
        item[arc, SHARE], item[arc, SPANNED] = share, spanned & ((1 << IN_SET) - 1)
    return items


def tree_table(sentences: TaggedWords, heads: cython.int[::1]) -> np.ndarray:
    """A row for each of TREE_PROPERTIES, given each word's head."""
    size: cython.int = heads.shape[0]
    table: cython.int[:, ::1] = memoryview(sentences.table)
    rows = np.zeros((len(atoms.TREE_PROPERTIES), size), np.intc)
    found: cython.int[:, ::1] = memoryview(rows)
    role_rows: cython.int[::1] = memoryview(ROLE_ROWS)
    starts: cython.int[::1] = memoryview(np.arange(size, dtype=np.intc))
    ends: cython.int[::1] = memoryview(np.arange(size, dtype=np.intc))
    word: cython.int
    for word in range(1, size):
        head: cython.int = heads[word]
        role: cython.int = role_rows[table[FAMILY, word]]
        if role >= 0 and not found[role, head]:
            found[role, head] = table[KIND, word]
        if word < head:
            found[LEFTMOST, head] = found[LEFTMOST, head] or table[KIND, word]
            found[LEFT_SET, head] |= 1 << table[FAMILY, word]
            starts[head] = min(starts[head], starts[word])
        else:
            found[RIGHTMOST, head] = table[KIND, word]
            found[RIGHT_SET, head] |= 1 << table[FAMILY, word]
    for word in range(size - 1, 0, -1):
        if word > heads[word]:
            ends[heads[word]] = max(ends[heads[word]], ends[word])
        if starts[word] > table[SENTENCE, word]:
            found[BEFORE, word] = table[KIND, starts[word] - 1]
        if ends[word] + 1 < size and table[SENTENCE, ends[word] + 1] == table[SENTENCE, word]:
            found[AFTER, word] = table[KIND, ends[word] + 1]
        while (ends[word] - starts[word]) >> found[WIDTH, word]:
            found[WIDTH, word] += 1
        found[PARENT, word] = table[COARSE, heads[word]]
    rows[:, 0] = 0
    return rows


def against_first_pass(
    sentences: TaggedWords,
    first_pass: cython.int[::1],
    heads: cython.int[::1],
    modifiers: cython.int[::1],
) -> np.ndarray:
    """For each arc, the columns `kin`, `crosses` and `open`. `first_pass` has each word's head."""
    table: cython.int[:, ::1] = memoryview(sentences.table)
    columns = np.empty((3, heads.shape[0]), np.intc)
    found: cython.int[:, ::1] = memoryview(columns)
    arc: cython.Py_ssize_t
    for arc in range(heads.shape[0]):
        h: cython.int = int(heads[arc])
        m: cython.int = int(modifiers[arc])
        kin: cython.int = (
            (first_pass[m] == h) + 2 * (first_pass[h] == m) + 4 * (first_pass[h] == first_pass[m])
        )
        kin += 8 * (first_pass[m] > 0 and first_pass[first_pass[m]] == h)
        kin += 16 * (first_pass[h] > 0 and first_pass[first_pass[h]] == first_pass[m])
        leaving: cython.int = 0
        entering: cython.int = 0
        tops: cython.int = 0
        low: cython.int = min(h, m)
        high: cython.int = max(h, m)
        word: cython.int = table[SENTENCE, m]
        while word < first_pass.shape[0] and table[SENTENCE, word] == table[SENTENCE, m]:
            head_is_under: cython.bint = low < first_pass[word] < high
            if low < word < high:
                leaving += not low <= first_pass[word] <= high
                tops += not head_is_under
            elif word != low and word != high:
                entering += head_is_under
            word += 1
        found[KIN, arc], found[OPEN, arc] = kin, min(tops, 5)
        found[CROSSES, arc] = 3 * min(leaving, 2) + min(entering, 2)
    return columns


def relatives(heads: cython.int[::1], relations: cython.int[::1]) -> tuple[np.ndarray, ...]:
    """For each word of a tree: its siblings before and after, its `dependents` and its `twin`."""
    size: cython.int = heads.shape[0]
    before: cython.int[::1] = memoryview(np.full(size, -1, np.intc))
    after: cython.int[::1] = memoryview(np.full(size, -1, np.intc))
    last: cython.int[::1] = memoryview(np.full(size, -1, np.intc))
    dependents: cython.int[::1] = memoryview(np.zeros(size, np.intc))
    twins: cython.int[::1] = memoryview(np.zeros(size, np.intc))
    word: cython.int
    for word in range(1, size):
        head: cython.int = heads[word]
        if not head:
            continue
        sibling: cython.int = last[head]
        before[word], last[head] = sibling, word
        if sibling > 0:
            after[sibling] = word
        while sibling > 0 and relations[sibling] != relations[word]:
            sibling = before[sibling]
        if sibling > 0:
            twins[word], twins[sibling] = 1, twins[sibling] + 2
        else:
            dependents[head] ^= scrambled(mix(int(relations[word]), 1)) & 0xFFFFFFF
    return tuple(map(np.asarray, (before, after, dependents, twins)))
