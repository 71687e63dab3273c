# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The O(n³) span chart of Eisner (1996, section 3), which chooses readings and links together.

The input is a lattice. Each node is one reading of a word and leads from one state to the next,
so a state holds whatever neighbours must agree on, such as two tags of a trigram. Node 0 is the
root. Nodes are in order of place, and states are numbered from left to right.

Spans are kept in halves, a head with its descendants on one side:

    whole[h, q]    h has stopped, and its descendants reach to state q
    linked[h, m]   h has just taken m, whose inner half is whole
    gap[s, m]      the facing halves of two siblings, which meet at a state

    gap[s, m]    = max over q of  whole[s, q] + whole[m, q]
    linked[h, m] = arc(h, m) + max of  step(h, START, m) + whole[m, the state beside h]
                                  and  linked[h, s] + gap[s, m] + step(h, s, m)
    whole[h, q]  = max over m of  linked[h, m] + step(h, m, STOP) + whole[m, q]

For confidences, the same pass lists each way of making an item, and `parser.charts` sums over them.
"""

import math
from typing import Any

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.charts.forest_passes import posteriors
from parser.models.eisner.counting import columns

NONE = cython.declare(cython.double, -math.inf)
UNKNOWN = cython.declare(cython.double, math.inf)
STEP_HEAD = cython.declare(cython.int, columns.STEP_HEAD)
STEP_SIBLING = cython.declare(cython.int, columns.STEP_SIBLING)
STEP_MODIFIER = cython.declare(cython.int, columns.STEP_MODIFIER)
EDGE_PLACE = cython.declare(cython.int, columns.EDGE_PLACE)
EDGE_BEFORE = cython.declare(cython.int, columns.EDGE_BEFORE)
EDGE_AFTER = cython.declare(cython.int, columns.EDGE_AFTER)
EDGE_GROUP = cython.declare(cython.int, columns.EDGE_GROUP)

# The columns of an arc.
MODIFIER = cython.declare(cython.int, 0)
FIRST_STEP = cython.declare(cython.int, 1)  # its step after START; other siblings' steps follow
SLOT = cython.declare(cython.int, 2)  # which of a later arc's steps has this one as the sibling
BEST_SIBLING = cython.declare(cython.int, 3)

# The columns of a hyperedge: an item, and the two that it is made of.
ITEM = cython.declare(cython.int, 0)
ONE = cython.declare(cython.int, 1)
OTHER = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class Chart:
    """Lists the `steps` that its arcs allow; `best` takes their scores and finds the tree.

    `lattice` has a row for each node: place, state before, state after, and a group below the
    number of nodes. Siblings of one group must score alike, and share a step.
    `scores[h, m]` is what an arc adds whatever its sibling, or minus infinity to forbid it.
    """

    steps = cython.declare(object, visibility="readonly")
    lattice: cython.int[:, ::1]
    scores: cython.double[:, ::1]
    arcs: cython.int[:, ::1]
    starts: cython.int[::1]  # of the arcs of each half, which is 2 * head + side, nearest first
    stops: cython.int[::1]  # the first STOP step of each half
    borders: cython.int[::1]  # the first state after each place
    step_scores: cython.double[::1]
    linked: cython.double[::1]
    whole: cython.double[:, ::1]
    gaps: cython.double[:, ::1]
    size: cython.int
    length: cython.int
    is_listing: cython.bint
    listed: cython.Py_ssize_t
    hyperedges: cython.int[:, ::1]
    hyperedge_scores: cython.double[::1]

    def __init__(self, lattice: np.ndarray, scores: np.ndarray) -> None:
        self.lattice, self.scores = memoryview(lattice), memoryview(scores)
        self.size, self.is_listing = len(lattice), False
        self.length = self.lattice[self.size - 1, EDGE_PLACE]
        self._find_borders()
        self._list_steps(self._list_arcs())

    @cython.cfunc
    def _find_borders(self) -> cython.void:
        self.borders = memoryview(np.zeros(self.length + 2, np.intc))
        for node in range(1, self.size):
            place: cython.int = self.lattice[node, EDGE_PLACE]
            self.borders[place] = max(self.borders[place], self.lattice[node, EDGE_BEFORE] + 1)
            self.borders[place + 1] = max(
                self.borders[place + 1], self.lattice[node, EDGE_AFTER] + 1
            )

    @cython.cfunc
    def _list_arcs(self) -> cython.Py_ssize_t:
        """Fill `arcs`, `starts` and `stops`, and return the number of steps."""
        count: cython.int = 0
        steps: cython.Py_ssize_t = 0
        head: cython.int
        node: cython.int
        for head in range(self.size):
            for node in range(1, self.size):
                count += self.scores[head, node] > NONE
        self.arcs = memoryview(np.empty((count + 1, 4), np.intc))
        self.starts = memoryview(np.zeros(2 * self.size + 1, np.intc))
        self.stops = memoryview(np.zeros(2 * self.size, np.intc))
        # By group: the last half that had it, and its slot there.
        seen_in: cython.int[::1] = memoryview(np.full(self.size, -1, np.intc))
        slot_of: cython.int[::1] = memoryview(np.zeros(self.size, np.intc))
        count = 0
        for half in range(2 * self.size):
            head = half // 2
            direction: cython.int = 1 if half % 2 else -1
            place: cython.int = self.lattice[head, EDGE_PLACE]
            slots: cython.int = 1
            closer_slots: cython.int = 1
            node = head + direction
            while 0 < node < self.size:
                if self.lattice[node, EDGE_PLACE] != place:
                    place, closer_slots = self.lattice[node, EDGE_PLACE], slots
                if place != self.lattice[head, EDGE_PLACE] and self.scores[head, node] > NONE:
                    group: cython.int = self.lattice[node, EDGE_GROUP]
                    if head and seen_in[group] != half:
                        seen_in[group], slot_of[group] = half, slots
                        slots += 1
                    self.arcs[count, MODIFIER], self.arcs[count, FIRST_STEP] = node, steps
                    self.arcs[count, SLOT] = slot_of[group]
                    count, steps = count + 1, steps + closer_slots
                node += direction
            self.starts[half + 1], self.stops[half] = count, steps
            steps += slots if head else 0
        return steps

    @cython.cfunc
    def _list_steps(self, count: cython.Py_ssize_t) -> cython.void:
        self.steps = np.empty((count, 3), np.intc)
        step: cython.int[:, ::1] = self.steps
        siblings: cython.int[::1] = memoryview(np.full(self.size + 1, -1, np.intc))
        for half in range(1, 2 * self.size):
            slots: cython.int = 1 if half > 1 else 0
            for arc in range(self.starts[half], self.starts[half + 1]):
                first: cython.int = self.arcs[arc, FIRST_STEP]
                is_last: cython.bint = arc + 1 == self.starts[half + 1]
                end: cython.int = self.stops[half] if is_last else self.arcs[arc + 1, FIRST_STEP]
                for row in range(first, end):
                    step[row, STEP_HEAD], step[row, STEP_SIBLING] = half // 2, siblings[row - first]
                    step[row, STEP_MODIFIER] = self.arcs[arc, MODIFIER]
                if slots and self.arcs[arc, SLOT] == slots:
                    siblings[slots] = self.arcs[arc, MODIFIER]
                    slots += 1
            for row in range(self.stops[half], self.stops[half] + slots):
                step[row, STEP_HEAD], step[row, STEP_SIBLING] = (
                    half // 2,
                    siblings[row - self.stops[half]],
                )
                step[row, STEP_MODIFIER] = -1 - half % 2

    def best(self, step_scores: np.ndarray) -> tuple[float, list[int], list[int]]:
        """The best score, each word's node, and each word's head as a place; the root's is 0.

        The root takes exactly one word. With no tree, the score is minus infinity.
        """
        self._fill(step_scores)
        best: cython.double = NONE
        top: cython.int = 0
        for arc in range(self.starts[1], self.starts[2]):
            node: cython.int = self.arcs[arc, MODIFIER]
            score: cython.double = (
                self.scores[0, node]
                + self.step_scores[self.arcs[arc, FIRST_STEP]]
                + self.whole[node, self._outermost(node, 0)]
                + self.whole[node, self._outermost(node, self.length)]
            )
            if score > best:
                best, top = score, node
        return (best, *self._trace(top)) if top else (best, [], [])

    def head_posteriors(self, step_scores: np.ndarray) -> np.ndarray:
        """For each head's place and each word's, the posterior of such an arc."""
        self.is_listing, self.listed = True, 16 * self.arcs.shape[0]
        room: cython.Py_ssize_t = 0
        while self.listed > room:
            room, self.listed = self.listed, 0
            self.hyperedges = memoryview(np.empty((room, 3), np.intc))
            self.hyperedge_scores = memoryview(np.empty(room))
            self._fill(step_scores)
            self._list_tops()
        self.is_listing = False
        hyperedges = np.asarray(self.hyperedges)[: self.listed]
        scores = np.asarray(self.hyperedge_scores)[: self.listed]
        top, items = self.arcs.shape[0] - 1, hyperedges[:, ITEM]
        found = posteriors(self._gap_item(self.size, 0), hyperedges, scores, top)[1]
        places = np.asarray(self.lattice)[:, EDGE_PLACE]
        heads = places.repeat(2).repeat(np.diff(self.starts))
        modifiers = places[np.asarray(self.arcs)[: len(heads), MODIFIER]]
        result = np.zeros((self.length + 1, self.length + 1))
        np.add.at(result, (heads, modifiers), np.bincount(items, found, top)[: len(heads)])
        return result

    @cython.cfunc
    def _list_tops(self) -> cython.void:
        for arc in range(self.starts[1], self.starts[2]):
            node: cython.int = self.arcs[arc, MODIFIER]
            own: cython.double = self.scores[0, node] + self.step_scores[self.arcs[arc, FIRST_STEP]]
            for left in range(self.borders[0], self.borders[1]):
                for right in range(self.borders[self.length], self.borders[self.length + 1]):
                    self._note(
                        arc, self._whole_item(node, left), self._whole_item(node, right), own
                    )
            self._note(self.arcs.shape[0] - 1, arc, -1, 0)

    # Items are numbered: `linked` by its arc, then the whole sentence, then `whole`, then `gap`.
    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _whole_item(self, node: cython.int, state: cython.int) -> cython.int:
        return self.arcs.shape[0] + node * self.whole.shape[1] + state

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _gap_item(self, node: cython.int, sibling: cython.int) -> cython.int:
        return self._whole_item(self.size, node * self.size + sibling)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _note(
        self, item: cython.int, one: cython.int, other: cython.int, score: cython.double
    ) -> cython.void:
        """List a hyperedge, or only count it if there is no room."""
        row: cython.Py_ssize_t = self.listed
        if row < self.hyperedges.shape[0]:
            self.hyperedges[row, ITEM], self.hyperedges[row, ONE], self.hyperedges[row, OTHER] = (
                item,
                one,
                other,
            )
            self.hyperedge_scores[row] = score
        self.listed += 1

    @cython.cfunc
    def _fill(self, step_scores: Any) -> cython.void:
        if len(step_scores) != len(self.steps):
            raise ValueError("each step needs one score")
        self.step_scores = memoryview(step_scores)
        self.linked = memoryview(np.full(self.arcs.shape[0], NONE))
        self.whole = memoryview(np.full((self.size, self.borders[self.length + 1]), NONE))
        self.gaps = memoryview(np.full((self.size, self.size), UNKNOWN))
        reached: cython.int[::1] = memoryview(np.array(self.starts))  # each half's next arc
        for half in range(2, 2 * self.size):
            beside: cython.int = self.lattice[half // 2, EDGE_BEFORE + half % 2]
            stop: cython.double = self.step_scores[self.stops[half]]
            self.whole[half // 2, beside] = stop
            if self.is_listing:
                self._note(self._whole_item(half // 2, beside), -1, -1, stop)
        for width in range(1, self.length):
            check_interrupt()
            for half in range(2, 2 * self.size):
                place: cython.int = self.lattice[half // 2, EDGE_PLACE] + (
                    width if half % 2 else -width
                )
                if not 0 < place <= self.length:
                    continue
                while (
                    reached[half] < self.starts[half + 1]
                    and self.lattice[self.arcs[reached[half], MODIFIER], 0] == place
                ):
                    self._link(half, reached[half])
                    reached[half] += 1
                border: cython.int = place - 1 + half % 2
                for state in range(self.borders[border], self.borders[border + 1]):
                    self._close(half, reached[half], state)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _link(self, half: cython.int, arc: cython.int) -> cython.void:
        head: cython.int = half // 2
        node: cython.int = self.arcs[arc, MODIFIER]
        first: cython.int = self.arcs[arc, FIRST_STEP]
        beside: cython.int = self.lattice[head, EDGE_BEFORE + half % 2]
        best: cython.double = self.step_scores[first] + self.whole[node, beside]
        own: cython.double = self.scores[head, node]
        if self.is_listing and best > NONE:
            self._note(arc, self._whole_item(node, beside), -1, own + self.step_scores[first])
        self.arcs[arc, BEST_SIBLING] = -1
        for closer in range(self.starts[half], arc):
            sibling: cython.int = self.arcs[closer, MODIFIER]
            if self.lattice[sibling, EDGE_PLACE] == self.lattice[node, EDGE_PLACE]:
                break
            if self.gaps[node, sibling] == UNKNOWN:
                state: cython.int = self._meeting(sibling, node)
                self.gaps[node, sibling] = self.whole[sibling, state] + self.whole[node, state]
            step: cython.double = self.step_scores[first + self.arcs[closer, SLOT]]
            score: cython.double = self.linked[closer] + self.gaps[node, sibling] + step
            if self.is_listing and score > NONE:
                self._note(arc, closer, self._gap_item(node, sibling), own + step)
            if score > best:
                best, self.arcs[arc, BEST_SIBLING] = score, closer
        self.linked[arc] = best + own

    @cython.cfunc
    @cython.exceptval(check=False)
    def _close(self, half: cython.int, end: cython.int, state: cython.int) -> cython.int:
        """Work out `whole` from the half's arcs before `end`, and return the outermost arc."""
        best: cython.double = NONE
        chosen: cython.int = -1
        for arc in range(self.starts[half], end):
            node: cython.int = self.arcs[arc, MODIFIER]
            stop: cython.double = self.step_scores[self.stops[half] + self.arcs[arc, SLOT]]
            score: cython.double = self.linked[arc] + stop + self.whole[node, state]
            if self.is_listing and score > NONE:
                item: cython.int = self._whole_item(half // 2, state)
                self._note(item, arc, self._whole_item(node, state), stop)
            if score > best:
                best, chosen = score, arc
        self.whole[half // 2, state] = best
        return chosen

    @cython.cfunc
    @cython.exceptval(check=False)
    def _meeting(self, one: cython.int, other: cython.int) -> cython.int:
        """The best state for the facing halves of two nodes to meet at."""
        chosen: cython.int = self.borders[self.lattice[min(one, other), EDGE_PLACE]]
        best: cython.double = NONE
        for state in range(chosen, self.borders[self.lattice[max(one, other), EDGE_PLACE]]):
            score: cython.double = self.whole[one, state] + self.whole[other, state]
            if self.is_listing and score > NONE:
                gap: cython.int = self._gap_item(other, one)
                self._note(gap, self._whole_item(one, state), self._whole_item(other, state), 0)
            if score > best:
                best, chosen = score, state
        return chosen

    @cython.cfunc
    @cython.exceptval(check=False)
    def _outermost(self, node: cython.int, border: cython.int) -> cython.int:
        """The best state for a node to reach at one end of the sentence."""
        chosen: cython.int = self.borders[border]
        for state in range(chosen + 1, self.borders[border + 1]):
            if self.whole[node, state] > self.whole[node, chosen]:
                chosen = state
        return chosen

    @cython.cfunc
    def _trace(self, top: cython.int) -> tuple:
        nodes: list = [top] * self.length
        heads: list = [0] * self.length
        waiting: list = [(top, self._outermost(top, 0)), (top, self._outermost(top, self.length))]
        head: cython.int
        state: cython.int
        while waiting:
            head, state = waiting.pop()
            half: cython.int = 2 * head + (state >= self.borders[self.lattice[head, EDGE_PLACE]])
            end: cython.int = self.starts[half]
            while end < self.starts[half + 1] and half % 2 == (
                state >= self.borders[self.lattice[self.arcs[end, MODIFIER], EDGE_PLACE]]
            ):
                end += 1
            arc: cython.int = self._close(half, end, state) if end > self.starts[half] else -1
            while arc >= 0:
                node: cython.int = self.arcs[arc, MODIFIER]
                nodes[self.lattice[node, EDGE_PLACE] - 1] = node
                heads[self.lattice[node, EDGE_PLACE] - 1] = self.lattice[head, EDGE_PLACE]
                waiting.append((node, state))
                arc = self.arcs[arc, BEST_SIBLING]
                if arc >= 0:
                    state = self._meeting(self.arcs[arc, MODIFIER], node)
                else:
                    state = self.lattice[head, EDGE_BEFORE + half % 2]
                waiting.append((node, state))
        return nodes, heads
