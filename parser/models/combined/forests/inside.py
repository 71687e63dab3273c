# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
# distutils: extra_compile_args = -ftree-vectorize -funroll-loops
"""The first pass, upward: inside sums over all spans.

Since a modifier depends only on the state s, a span works out once what it is worth to each state,
and joining two spans is a product of vectors (compare Eisner and Satta 1999). Over the splits k:

    open_right(i, j) = Σ as_head(i, k) first_right(k, j) + open_right(i, k) later_right(k, j)
    open_left(i, j)  = Σ first_left(i, k) turned(k, j) + later_left(i, k) open_left(k, j)
    turned           = as_head P(none on the right) + open_right P(no more on the right)
    bottom(label)    = Σ_s open_right P(no more on the right) P(none on the left)
                           + open_left P(no more on the left)
    whole(top)       = Σ bottom(label) P(chain down to label | top)
    as_head, first_right, ... = Σ whole(label) P(label in that place | s)
"""

import cython
import numpy as np
from cython.cimports.libc.math import exp, log
from cython.cimports.parser.learning.inline import check_interrupt

from parser.charts.constraints import FORBIDDEN
from parser.core.memory import mapped_array
from parser.models.combined.forests.coarse_grammar import CoarseGrammar

if not cython.compiled:
    # Vectors are padded to blocks of this many values, which the processor sums side by side.
    BLOCK = 16
    # A cell's vectors over the states. The first five are as in the grammar's `uses`.
    AS_HEAD, FIRST_RIGHT, LATER_RIGHT, FIRST_LEFT, LATER_LEFT = range(5)
    OPEN_RIGHT, OPEN_LEFT, TURNED, ROWS = range(5, 9)
    NONE_RIGHT, LAST_RIGHT, NONE_LEFT, LAST_LEFT = range(4)
    RULE_TOP, RULE_BOTTOM, RULE_CHAIN = range(3)


def padded(array: np.ndarray) -> np.ndarray:
    """With zeros after each row, up to whole blocks."""
    size = array.shape[array.ndim - 1]
    wider = np.zeros((*array.shape[: array.ndim - 1], size + -size % BLOCK), np.float32)
    wider[..., :size] = array
    return wider


class Chart:
    """A span that has any tree has a cell, whose values are to be multiplied by e ** scale."""

    def __init__(self, grammar: CoarseGrammar) -> None:
        self.grammar, self.states, self.labels = grammar, len(grammar.owners), len(grammar.priors)
        self.owners, self.priors = memoryview(grammar.owners), memoryview(grammar.priors)
        self.uses, self.stops = memoryview(padded(grammar.uses)), memoryview(padded(grammar.stops))
        self.allow(np.ones((1, len(grammar.rules)), bool))

    def allow(self, fits: np.ndarray) -> None:
        """A span whose demand is a row's number takes only that row's unary rules. Row 0 is for
        the spans that are free."""
        top, bottom, _ = self.grammar.rules.T
        pairs, size = bottom * self.labels + top, self.labels
        sums = [np.bincount(pairs, self.grammar.rule_weights * row, size * size) for row in fits]
        self.unary = memoryview(padded(np.reshape(sums, (-1, size, size))))
        self.fits = memoryview(fits.astype(np.uint8))

    def make_room(self, length: int) -> None:
        cells = length * (length + 1) // 2
        self.values = memoryview(mapped_array((cells, ROWS, self.uses.shape[2]), np.float32))
        self.bottoms, self.wholes = map(
            memoryview, mapped_array((2, cells, self.unary.shape[2]), np.float32)
        )
        self.present = memoryview(mapped_array((cells, self.labels + 1), np.short))
        self.scales, self.factors = np.empty(cells).data, np.empty(length).data
        self.cells = memoryview(np.empty((length + 1, length + 1), np.intc))
        self.splits, self.lefts, self.rights = map(memoryview, np.empty((3, length), np.intc))

    def fill(self, leaves: cython.double[:, ::1], cut: cython.double) -> cython.void:
        length: cython.int = leaves.shape[0]
        forbidden: cython.int = FORBIDDEN
        free: cython.int = 0
        for width in range(1, length + 1):
            check_interrupt()
            for start in range(length - width + 1):
                self.cells[start, start + width] = -1
                if self.demands[start, start + width] == forbidden:
                    continue
                self.take(start, start + width, free)
                for place in range(self.bottoms.shape[1]):
                    self.bottoms[free, place] = 0
                if width == 1:
                    self.scales[free] = 0
                    for place in range(self.labels):
                        self.bottoms[free, place] = leaves[start, place]
                    for place in range(self.values.shape[2]):
                        self.values[free, OPEN_RIGHT, place] = 0
                        self.values[free, OPEN_LEFT, place] = 0
                elif self.split_count:
                    self._join()
                if self._rescale():
                    self._apply_unary_rules()
                    self._weigh_as_child(cut if width < length else 0)
                    self.cells[start, start + width] = free
                    free += 1

    def take(self, start: cython.int, end: cython.int, cell: cython.int) -> cython.void:
        """Take a span in hand. Its `factors` are as yet the logarithms of its splits' scales."""
        self.start, self.end, self.cell = start, end, cell
        self.demand = max(self.demands[start, end], 0)
        count: cython.int = 0
        for split in range(start + 1, end):
            left: cython.int = self.cells[start, split]
            right: cython.int = self.cells[split, end]
            if left >= 0 and right >= 0:
                self.splits[count], self.lefts[count], self.rights[count] = split, left, right
                self.factors[count] = self.scales[left] + self.scales[right]
                count += 1
        self.split_count = count

    def _join(self) -> cython.void:
        """Sum the span's unfinished phrases over its splits, and finish them."""
        right = cython.declare(cython.float[BLOCK])
        left = cython.declare(cython.float[BLOCK])
        cell: cython.Py_ssize_t = self.cell
        scale: cython.double = self.factors[0]
        for k in range(self.split_count):
            scale = max(scale, self.factors[k])
        self.scales[cell] = scale + self.biases[self.start, self.end]
        for k in range(self.split_count):
            self.factors[k] = exp(self.factors[k] - scale) if self.factors[k] > scale - 30 else 0
        for first in range(0, self.values.shape[2], BLOCK):
            for s in range(BLOCK):
                right[s] = left[s] = 0
            for k in range(self.split_count):
                a: cython.Py_ssize_t = self.lefts[k]
                b: cython.Py_ssize_t = self.rights[k]
                factor: cython.float = self.factors[k]
                for s in range(BLOCK):
                    t: cython.Py_ssize_t = first + s
                    right[s] += factor * (
                        self.values[a, AS_HEAD, t] * self.values[b, FIRST_RIGHT, t]
                        + self.values[a, OPEN_RIGHT, t] * self.values[b, LATER_RIGHT, t]
                    )
                    left[s] += factor * (
                        self.values[a, FIRST_LEFT, t] * self.values[b, TURNED, t]
                        + self.values[a, LATER_LEFT, t] * self.values[b, OPEN_LEFT, t]
                    )
            for s in range(BLOCK):
                self.values[cell, OPEN_RIGHT, first + s] = right[s]
            for s in range(BLOCK):
                self.values[cell, OPEN_LEFT, first + s] = left[s]
        for s in range(self.states):
            self.bottoms[cell, self.owners[s]] += (
                self.values[cell, OPEN_RIGHT, s]
                * self.stops[LAST_RIGHT, s]
                * self.stops[NONE_LEFT, s]
                + self.values[cell, OPEN_LEFT, s] * self.stops[LAST_LEFT, s]
            )

    def _rescale(self) -> cython.bint:
        """Make the cell's greatest bottom 1. False if it has none."""
        cell: cython.Py_ssize_t = self.cell
        most: cython.float = 0
        for s in range(self.labels):
            most = max(most, self.bottoms[cell, s])
        if most < 1e-30:
            return False
        self.scales[cell] += log(most)
        for s in range(self.bottoms.shape[1]):
            self.bottoms[cell, s] /= most
        # A span that must be a constituent cannot go on as an unfinished phrase.
        weight: cython.float = 0 if self.demand else 1 / most
        for s in range(self.values.shape[2]):
            self.values[cell, OPEN_RIGHT, s] *= weight
        for s in range(self.values.shape[2]):
            self.values[cell, OPEN_LEFT, s] *= weight
        return True

    def _apply_unary_rules(self) -> cython.void:
        total = cython.declare(cython.float[BLOCK])
        cell: cython.Py_ssize_t = self.cell
        count: cython.Py_ssize_t = 0
        label: cython.Py_ssize_t
        for label in range(self.labels):
            self.present[cell, count] = label
            count += self.bottoms[cell, label] > 0
        for first in range(0, self.wholes.shape[1], BLOCK):
            for top in range(BLOCK):
                total[top] = 0
            for place in range(count):
                label = self.present[cell, place]
                weight: cython.float = self.bottoms[cell, label]
                for top in range(BLOCK):
                    total[top] += weight * self.unary[self.demand, label, first + top]
            for top in range(BLOCK):
                self.wholes[cell, first + top] = total[top]

    def _weigh_as_child(self, cut: cython.double) -> cython.void:
        """Keep the labels that pass the cut, and sum them in each place under each state."""
        total = cython.declare(cython.float[BLOCK])
        cell: cython.Py_ssize_t = self.cell
        best: cython.double = 0
        count: cython.Py_ssize_t = 0
        label: cython.Py_ssize_t
        for label in range(self.labels):
            best = max(best, self.wholes[cell, label] * self.priors[label])
        for label in range(self.labels):
            self.present[cell, count] = label
            count += self.wholes[cell, label] * self.priors[label] > best * cut
        self.present[cell, count] = -1
        for row in range(LATER_LEFT + 1):
            for first in range(0, self.values.shape[2], BLOCK):
                for s in range(BLOCK):
                    total[s] = 0
                for place in range(count):
                    label = self.present[cell, place]
                    weight: cython.float = self.wholes[cell, label]
                    for s in range(BLOCK):
                        total[s] += weight * self.uses[label, row, first + s]
                for s in range(BLOCK):
                    self.values[cell, row, first + s] = total[s]
        for s in range(self.values.shape[2]):
            self.values[cell, TURNED, s] = (
                self.values[cell, AS_HEAD, s] * self.stops[NONE_RIGHT, s]
                + self.values[cell, OPEN_RIGHT, s] * self.stops[LAST_RIGHT, s]
            )
