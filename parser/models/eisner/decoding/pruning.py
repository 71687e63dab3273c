# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""Keeping the promising arcs of a sentence, and giving them relations."""

import math

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.models.eisner.counting import columns

PRUNED = cython.declare(cython.double, -1000.0)  # the score of an arc that is already gone
NODE_PLACE = cython.declare(cython.int, columns.NODE_PLACE)
NODE_TAG = cython.declare(cython.int, columns.NODE_TAG)
NODE_RELATION = cython.declare(cython.int, columns.NODE_RELATION)
STEP_HEAD = cython.declare(cython.int, columns.STEP_HEAD)
STEP_MODIFIER = cython.declare(cython.int, columns.STEP_MODIFIER)
EDGE_PLACE = cython.declare(cython.int, columns.EDGE_PLACE)
EDGE_BEFORE = cython.declare(cython.int, columns.EDGE_BEFORE)
EDGE_AFTER = cython.declare(cython.int, columns.EDGE_AFTER)
EDGE_GROUP = cython.declare(cython.int, columns.EDGE_GROUP)


def with_choices(
    events: cython.int[:, ::1],
    context: list,
    rows: dict,
    values: cython.int[:, ::1],
    field: cython.int,
) -> tuple[np.ndarray, np.ndarray]:
    """A copy of each event for each value of a field, and the event that each copy came from.

    `rows` says which row of `values` has the choices after an event's `context`, or after the first
    few of those columns. Row 0 serves the rest, and -1 is no choice.
    """
    copies = np.empty((events.shape[0] * values.shape[1], events.shape[1]), np.intc)
    origins = np.empty(len(copies), np.longlong)
    copy: cython.int[:, ::1] = memoryview(copies)
    origin: cython.longlong[::1] = memoryview(origins)
    count: cython.Py_ssize_t = 0
    column: cython.Py_ssize_t
    for event in range(events.shape[0]):
        given: tuple = tuple([events[event, column] for column in context])
        while given and given not in rows:
            given = given[: len(given) - 1]
        row: cython.Py_ssize_t = rows.get(given, 0)
        for choice in range(values.shape[1]):
            if values[row, choice] >= 0:
                for column in range(events.shape[1]):
                    copy[count, column] = events[event, column]
                copy[count, field], origin[count] = values[row, choice], event
                count += 1
    return copies[:count], origins[:count]


def survivors(
    places: cython.int[:], scores: cython.double[:], margin: cython.double, most: cython.int
) -> np.ndarray:
    """The rows within `margin` of the best at their place, and at most the `most` best of them.

    The rows of one place are together. Of equals, the earlier row is preferred.
    """
    rows = np.empty(places.shape[0], np.longlong)
    kept: cython.longlong[::1] = memoryview(rows)
    count: cython.Py_ssize_t = 0
    first: cython.Py_ssize_t = 0
    while first < places.shape[0]:
        end: cython.Py_ssize_t = first
        best: cython.double = scores[first]
        while end < places.shape[0] and places[end] == places[first]:
            best = max(best, scores[end])
            end += 1
        start: cython.Py_ssize_t = count
        for row in range(first, end):
            if scores[row] >= best - margin:
                kept[count] = row
                count += 1
                if count - start > most:
                    _drop_worst(kept, start, count, scores)
                    count -= 1
        first = end
    return rows[:count]


@cython.cfunc
@cython.exceptval(check=False)
def _drop_worst(
    kept: cython.longlong[::1],
    start: cython.Py_ssize_t,
    end: cython.Py_ssize_t,
    scores: cython.double[:],
) -> cython.void:
    worst: cython.Py_ssize_t = start
    for place in range(start + 1, end):
        if scores[kept[place]] <= scores[kept[worst]]:
            worst = place
    for place in range(worst, end - 1):
        kept[place] = kept[place + 1]


def split_by_relation(
    nodes: cython.int[:, ::1],
    steps: cython.int[:, ::1],
    relations: cython.int[:],
    scores: cython.double[:],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Make a node for each relation that some arc gives an old node, for a chart to choose among.

    The arcs are in order of modifier. Returns the new nodes, their lattice and their arcs' scores.
    Siblings are grouped by tag and relation.
    """
    split = np.zeros((steps.shape[0] + 1, 3), np.intc)
    lattice = np.zeros((steps.shape[0] + 1, 4), np.intc)
    new: cython.int[:, ::1] = split
    edge: cython.int[:, ::1] = lattice
    target: cython.int[::1] = np.empty(steps.shape[0], np.intc)
    # Each old node's new ones run from its first to its end.
    first: cython.int[::1] = np.zeros(nodes.shape[0], np.intc)
    end: cython.int[::1] = np.zeros(nodes.shape[0], np.intc)
    end[0] = 1
    size: cython.int = 1
    node: cython.int
    for arc in range(steps.shape[0]):
        old: cython.int = steps[arc, STEP_MODIFIER]
        if not end[old]:
            first[old] = size
        node = first[old]
        while node < size and new[node, NODE_RELATION] != relations[arc]:
            node += 1
        target[arc] = node
        if node == size:
            place: cython.int = nodes[old, NODE_PLACE]
            tag: cython.int = nodes[old, NODE_TAG]
            new[node, NODE_PLACE], new[node, NODE_TAG] = place, tag
            new[node, NODE_RELATION] = relations[arc]
            group: cython.int = 1
            while new[group, NODE_TAG] != tag or new[group, NODE_RELATION] != relations[arc]:
                group += 1
            edge[node, EDGE_PLACE], edge[node, EDGE_GROUP] = place, group
            edge[node, EDGE_BEFORE], edge[node, EDGE_AFTER] = place - 1, place
            size = end[old] = size + 1
    matrix = np.full((size, size), -math.inf)
    cell: cython.double[:, ::1] = matrix
    for arc in range(steps.shape[0]):
        for node in range(first[steps[arc, STEP_HEAD]], end[steps[arc, STEP_HEAD]]):
            cell[node, target[arc]] = scores[arc]
    return split[:size], lattice[:size], matrix


def max_marginals(
    heads: cython.int[:], places: cython.int[:], scores: cython.double[:], length: cython.int
) -> np.ndarray:
    """For each arc, the score of the best tree that has it, less that of the best tree of all.

    This is the span chart without siblings, run inside and then outside. Heads and modifiers are
    places, and `[a, b]` is a span from the head a to b, on either side of it.
    """
    size: cython.int = length + 1
    table: cython.double[:, :, ::1] = np.full((5, size, size), -math.inf)
    arc: cython.double[:, ::1] = table[0]
    whole: cython.double[:, ::1] = table[1]
    linked: cython.double[:, ::1] = table[2]
    around_whole: cython.double[:, ::1] = table[3]
    around_linked: cython.double[:, ::1] = table[4]
    a: cython.int
    b: cython.int
    for a in range(size):
        whole[a, a] = 0
        for b in range(1, size):
            arc[a, b] = PRUNED
    for row in range(scores.shape[0]):
        arc[heads[row], places[row]] = max(arc[heads[row], places[row]], scores[row])
    for width in range(1, length):
        check_interrupt()
        for a in range(1, size - width):
            b = a + width
            gap: cython.double = whole[a, a] + whole[b, a + 1]
            for k in range(a + 1, b):
                gap = max(gap, whole[a, k] + whole[b, k + 1])
            linked[a, b], linked[b, a] = gap + arc[a, b], gap + arc[b, a]
            for k in range(a, b):
                whole[a, b] = max(whole[a, b], linked[a, k + 1] + whole[k + 1, b])
                whole[b, a] = max(whole[b, a], linked[b, k] + whole[k, a])
    best: cython.double = -math.inf
    for b in range(1, size):
        linked[0, b], around_linked[0, b] = arc[0, b] + whole[b, 1] + whole[b, length], 0
        around_whole[b, 1] = arc[0, b] + whole[b, length]
        around_whole[b, length] = arc[0, b] + whole[b, 1]
        best = max(best, linked[0, b])
    for width in range(length - 1, 0, -1):
        check_interrupt()
        for a in range(1, size - width):
            b = a + width
            right: cython.double = around_whole[a, b]
            left: cython.double = around_whole[b, a]
            for k in range(a, b):
                around_linked[a, k + 1] = max(around_linked[a, k + 1], right + whole[k + 1, b])
                around_whole[k + 1, b] = max(around_whole[k + 1, b], right + linked[a, k + 1])
                around_linked[b, k] = max(around_linked[b, k], left + whole[k, a])
                around_whole[k, a] = max(around_whole[k, a], left + linked[b, k])
            gap = max(around_linked[a, b] + arc[a, b], around_linked[b, a] + arc[b, a])
            for k in range(a, b):
                around_whole[a, k] = max(around_whole[a, k], gap + whole[b, k + 1])
                around_whole[b, k + 1] = max(around_whole[b, k + 1], gap + whole[a, k])
    result = np.empty(scores.shape[0])
    marginal: cython.double[::1] = result
    for row in range(scores.shape[0]):
        a, b = heads[row], places[row]
        marginal[row] = linked[a, b] + around_linked[a, b] - arc[a, b] + scores[row] - best
    return result
