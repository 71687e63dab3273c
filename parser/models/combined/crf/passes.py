# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
# ruff: noqa: F403, F405
"""The inner loops of the CRF: what its templates ask about, and its words' pages."""

import cython
import numpy as np

if not cython.compiled:  # compiled code has these constants from the .pxd
    from parser.models.combined.forests.hyperedges import *

HYPEREDGE_COLUMNS = (
    *("start", "end", "split", "kind", "side", "label", "head_label", "other", "rule"),
    *("size", "is_word", "left_size", "right_size", "marks"),
)
ARC_COLUMNS = (
    *HYPEREDGE_COLUMNS,
    *("token", "tag", "below", "head_below", "other_token", "other_tag", "other_below"),
    *("other_chain", "previous", "arc", "distance", "verbs", "commas", "likeness"),
)
"""What templates can ask about. The names seed the hashes, so stored weights depend on them."""

VERBS = cython.declare(cython.int, 0)
COMMAS = cython.declare(cython.int, 1)
SLOT = cython.declare(cython.int, 0)
UNITS = cython.declare(cython.int, 1)
SIZES = cython.declare(
    cython.int[::1],
    memoryview(np.searchsorted([0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30], range(256)).astype(np.intc)),
)


def hyperedge_table(
    fields: cython.int[:, ::1], labels: cython.int[::1], before: cython.int[:, ::1]
) -> np.ndarray:
    """The HYPEREDGE_COLUMNS of each hyperedge. `labels` has their hashes; `before` has, for each
    place, how many tokens of each class (verbs, commas and so on) come before it."""
    table = np.empty((fields.shape[0], len(HYPEREDGE_COLUMNS)), np.intc)
    cell: cython.int[:, ::1] = table
    row = cython.declare(cython.int[14])
    for e in range(fields.shape[0]):
        start: cython.int = fields[e, START]
        end: cython.int = start + fields[e, WIDTH]
        split: cython.int = max(start, fields[e, SPLIT])
        way: cython.int = 8 * fields[e, KIND] + 2 * fields[e, HEAD_KIND] + fields[e, SIDE]
        modifier: cython.int = labels[fields[e, OTHER]] if split > start else 0
        rule: cython.int = _mixed(
            labels[fields[e, LABEL]], labels[fields[e, HEAD_LABEL]], modifier, way
        )
        marks: cython.int = 0
        for column in range(before.shape[1]):
            marks = 3 * marks + min(before[end, column] - before[start, column], 2)
        row = [
            start, end, split, fields[e, KIND], fields[e, SIDE],
            fields[e, LABEL], fields[e, HEAD_LABEL], fields[e, OTHER], rule,
            SIZES[end - start], end - start == 1,
            SIZES[split - start] // 2, SIZES[end - split] // 2, marks,
        ]  # fmt: skip
        for column in range(cell.shape[1]):
            cell[e, column] = row[column]
    return table


def arc_table(
    hyperedges: cython.int[:, ::1],
    fields: cython.int[:, ::1],
    nodes: cython.int[:, ::1],
    edges: cython.int[:, ::1],
    labels: cython.int[::1],
    before: cython.int[:, ::1],
    tokens: cython.int[:, :],
) -> np.ndarray:
    """The ARC_COLUMNS of each of these binary edges. `tokens` has a row for each property."""
    table = np.empty((edges.shape[0], len(ARC_COLUMNS)), np.intc)
    cell: cython.int[:, ::1] = table
    row = cython.declare(cython.int[14])
    for e in range(edges.shape[0]):
        node: cython.int = edges[e, NODE]
        head: cython.int = edges[e, HEAD]
        other: cython.int = edges[e, MODIFIER]
        hyperedge: cython.int = edges[e, HYPEREDGE]
        side: cython.int = fields[hyperedge, SIDE]
        is_first: cython.bint = fields[hyperedge, HEAD_KIND] != (RIGHT if side else LEFT)
        parent: cython.int = labels[fields[hyperedge, LABEL]]
        arc: cython.int = _mixed(
            parent, labels[nodes[node, HEAD_CHILD]], labels[fields[hyperedge, OTHER]], side
        )
        left: cython.int = min(nodes[node, TOKEN], nodes[other, TOKEN])
        right: cython.int = max(nodes[node, TOKEN], nodes[other, TOKEN])
        likeness: cython.int = 0
        for column in range(tokens.shape[0]):
            likeness = 2 * likeness + (tokens[column, left] == tokens[column, right])
        row = [
            nodes[node, TOKEN], nodes[node, TAG], nodes[node, HEAD_CHILD], nodes[head, HEAD_CHILD],
            nodes[other, TOKEN], nodes[other, TAG], nodes[other, HEAD_CHILD], nodes[other, LAST],
            0 if is_first else nodes[head, LAST], arc, SIZES[right - left],
            min(before[right, VERBS] - before[left + 1, VERBS], 2),
            min(before[right, COMMAS] - before[left + 1, COMMAS], 2), likeness,
        ]  # fmt: skip
        for column in range(hyperedges.shape[1]):
            cell[e, column] = hyperedges[hyperedge, column]
        for column in range(hyperedges.shape[1], cell.shape[1]):
            cell[e, column] = row[column - hyperedges.shape[1]]
    return table


@cython.cfunc
@cython.exceptval(check=False)
def _mixed(
    first: cython.longlong, second: cython.longlong, third: cython.longlong, small: cython.int
) -> cython.int:
    return (first * 31 + second * 961 + third + cython.cast(cython.longlong, small)) & 0x7FFFFFFF


def page_slots(starts: np.ndarray, rows: np.ndarray) -> int:
    """The size of all the pages in these (slot, weight) rows. Each one's last row gives its own."""
    return int(rows[starts[1:][np.diff(starts) > 0] - 1, SLOT].sum())


def spread_pages(
    starts: cython.int[::1], rows: cython.int[:, ::1], weights: cython.short[::1], first: cython.int
) -> np.ndarray:
    """Write them out in `weights`, from slot `first` on.

    Gives each one's first slot and mask, or zeros where there is none.
    """
    firsts, masks = np.zeros((2, starts.shape[0] - 1), np.intc)
    first_slot: cython.int[::1] = firsts
    mask: cython.int[::1] = masks
    for page in range(starts.shape[0] - 1):
        last: cython.Py_ssize_t = starts[page + 1] - 1
        size: cython.int = rows[last, SLOT] if starts[page] <= last else 0
        if 0 < size <= weights.shape[0] - first:
            first_slot[page], mask[page] = first, size - 1
            for row in range(first, first + size):
                weights[row] = 0
            for row in range(starts[page], last):
                slot: cython.int = max(0, min(rows[row, SLOT], size - 1))
                weights[first + slot] = rows[row, UNITS]
            first += size
    return np.column_stack([firsts, masks])
