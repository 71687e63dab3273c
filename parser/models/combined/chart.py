# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# distutils: extra_compile_args = -ftree-vectorize
"""The first pass: inside sums over all spans, then the likely steps from the root down.

Since a modifier depends only on the state, a span works out once what it is worth to each state,
and joining two spans is a product of vectors (compare Eisner and Satta 1999).
"""

import cython
import numpy as np
from cython.cimports.libc.math import exp, log

from parser.models.combined import steps
from parser.models.combined.coarse import CoarseGrammar

BOTTOM = cython.declare(cython.int, steps.BOTTOM)
RIGHT = cython.declare(cython.int, steps.RIGHT)
LEFT = cython.declare(cython.int, steps.LEFT)
WHOLE = cython.declare(cython.int, steps.WHOLE)

# A cell's rows over the states. The first five are the span as a child, as in the grammar's
# `uses`; then as an unfinished phrase; and then as a head side that has stopped on the right.
ROWS = cython.declare(cython.int, 8)
ON_RIGHT = cython.declare(cython.int, 5)
ON_LEFT = cython.declare(cython.int, 6)
STOPPED = cython.declare(cython.int, 7)

EMPTY = cython.declare(cython.double, -1e30)
FORBIDDEN = -1


@cython.final
@cython.cclass
class Chart:
    """Its arrays are kept between sentences. A cell's values are to be multiplied by e ** scale."""

    owners: cython.int[::1]
    uses: cython.float[:, ::1]
    stops: cython.float[:, ::1]
    priors: cython.double[::1]
    rules: cython.int[:, ::1]
    rule_starts: cython.int[::1]
    rule_weights: cython.float[:, ::1]
    unary: cython.float[:, :, ::1]
    demands: cython.int[:, ::1]
    biases: cython.double[:, ::1]
    shifts: cython.longlong[::1]
    length: cython.int
    states: cython.int
    labels: cython.int
    values: cython.float[:, ::1]
    bottoms: cython.float[:, ::1]
    wholes: cython.float[:, ::1]
    scales: cython.double[::1]
    present: cython.short[:, ::1]
    """The number of labels that a cell has whole, and then those labels."""
    masses: cython.float[:, ::1]
    """The posteriors of a cell's whole labels, then of its RIGHT states and its LEFT states."""
    bottom_masses: cython.double[::1]
    factors: cython.double[::1]
    terms: cython.double[::1]
    codes: cython.longlong[::1]
    shares: cython.double[::1]
    found: cython.Py_ssize_t
    threshold: cython.double

    def __init__(self, grammar: CoarseGrammar) -> None:
        self.owners, self.uses = memoryview(grammar.owners), memoryview(grammar.uses)
        self.stops, self.priors = memoryview(grammar.stops), memoryview(grammar.priors)
        self.rules, self.shifts = memoryview(grammar.rules), memoryview(steps.SHIFTS.copy())
        self.states, self.labels = len(grammar.owners), len(grammar.priors)
        starts = np.searchsorted(grammar.rules[:, 0], np.arange(self.labels + 1))
        self.rule_starts = memoryview(starts.astype(np.intc))
        self.bottom_masses = memoryview(np.zeros(self.labels))
        self.codes = memoryview(np.empty(1 << 14, np.longlong))
        self.shares = memoryview(np.empty(1 << 14))
        self._make_room(40)

    def _make_room(self, length: int) -> None:
        cells = length * (length + 1) // 2
        self.values = memoryview(np.empty((cells, ROWS * self.states), np.float32))
        self.masses = memoryview(np.empty((cells, self.labels + 2 * self.states), np.float32))
        self.bottoms = memoryview(np.empty((cells, self.labels), np.float32))
        self.wholes = memoryview(np.empty((cells, self.labels), np.float32))
        self.present = memoryview(np.empty((cells, self.labels + 1), np.short))
        self.scales = memoryview(np.empty(cells))
        self.factors = memoryview(np.empty(length + 1))
        self.terms = memoryview(np.empty(3 * length + 3))

    def likely_steps(
        self,
        leaves: cython.double[:, ::1],
        biases: np.ndarray,
        demands: np.ndarray,
        rule_weights: np.ndarray,
        unary: np.ndarray,
        root: cython.int,
        threshold: cython.double,
        cut: cython.double,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The codes of the steps whose posterior passes `threshold`, and of those that complete
        them, with their posteriors. A code may repeat. There are none if there is no tree.

        `leaves` weighs each word's tags, and `biases` adds a logarithm to each span. `demands`
        has, by start and end, FORBIDDEN, 0 for a free span, or for one that must be a constituent
        the row of `rule_weights` and of `unary` (the same weights summed by bottom and top) that
        it takes. A label whose inside sum times its prior is under `cut` times the best of its
        span is dropped.
        """
        length: cython.int = leaves.shape[0]
        if length >= self.factors.shape[0]:
            self._make_room(length)
        self.length, self.threshold, self.found = length, threshold, 0
        self.demands, self.unary = memoryview(demands), memoryview(unary)
        self.rule_weights, self.biases = memoryview(rule_weights), memoryview(biases)
        width: cython.int
        start: cython.int
        label: cython.int
        for width in range(1, length + 1):
            for start in range(length - width + 1):
                cell: cython.int = _cell(start, start + width)
                self.scales[cell] = EMPTY
                if self.demands[start, start + width] < 0:
                    continue
                self._clear(cell)
                if width == 1:
                    self.scales[cell] = 0
                    for label in range(self.labels):
                        self.bottoms[cell, label] = leaves[start, label]
                else:
                    self._join(start, start + width)
                self._close(start, start + width, cut if width < length else 0)
        if self.scales[_cell(0, length)] > EMPTY and self.wholes[_cell(0, length), root] > 0:
            self.masses[_cell(0, length), root] = 1
            for width in range(length, 0, -1):
                for start in range(length - width + 1):
                    if self.scales[_cell(start, start + width)] > EMPTY:
                        self._descend(start, start + width)
        return np.asarray(self.codes)[: self.found], np.asarray(self.shares)[: self.found]

    @cython.cfunc
    def _clear(self, cell: cython.int) -> cython.void:
        place: cython.Py_ssize_t
        for place in range(self.values.shape[1]):
            self.values[cell, place] = 0
        for place in range(self.masses.shape[1]):
            self.masses[cell, place] = 0
        for place in range(self.labels):
            self.bottoms[cell, place] = self.wholes[cell, place] = 0
        self.present[cell, 0] = 0

    @cython.cfunc
    def _join(self, start: cython.int, end: cython.int) -> cython.void:
        """Sum the span's unfinished phrases over its splits, and finish them."""
        cell: cython.Py_ssize_t = _cell(start, end)
        size: cython.Py_ssize_t = self.states
        right: cython.Py_ssize_t = ON_RIGHT * size
        left: cython.Py_ssize_t = ON_LEFT * size
        stopped: cython.Py_ssize_t = STOPPED * size
        scale: cython.double = EMPTY
        split: cython.int
        s: cython.Py_ssize_t
        for split in range(start + 1, end):
            scale = max(scale, self.scales[_cell(start, split)] + self.scales[_cell(split, end)])
        if scale < EMPTY / 2:
            return
        self.scales[cell] = scale + self.biases[start, end]
        for split in range(start + 1, end):
            a: cython.Py_ssize_t = _cell(start, split)
            b: cython.Py_ssize_t = _cell(split, end)
            gap: cython.double = self.scales[a] + self.scales[b] - scale
            if gap < -30:
                continue
            factor: cython.float = exp(gap)
            for s in range(size):
                self.values[cell, right + s] += factor * (
                    self.values[a, s] * self.values[b, size + s]
                    + self.values[a, right + s] * self.values[b, 2 * size + s]
                )
            for s in range(size):
                self.values[cell, left + s] += factor * (
                    self.values[a, 3 * size + s] * self.values[b, stopped + s]
                    + self.values[a, 4 * size + s] * self.values[b, left + s]
                )
        for s in range(size):
            self.bottoms[cell, self.owners[s]] += (
                self.values[cell, right + s] * self.stops[1, s] * self.stops[2, s]
                + self.values[cell, left + s] * self.stops[3, s]
            )

    @cython.cfunc
    def _close(self, start: cython.int, end: cython.int, cut: cython.double) -> cython.void:
        """Rescale the cell, apply the unary rules, and weigh it as a child of each state."""
        cell: cython.Py_ssize_t = _cell(start, end)
        size: cython.Py_ssize_t = self.states
        labels: cython.Py_ssize_t = self.labels
        demand: cython.int = self.demands[start, end]
        label: cython.Py_ssize_t
        s: cython.Py_ssize_t
        most: cython.float = 0
        for label in range(labels):
            most = max(most, self.bottoms[cell, label])
        if most < 1e-30:
            self.scales[cell] = EMPTY
            return
        self.scales[cell] += log(most)
        weight: cython.float = 0 if demand else 1 / most
        for s in range(ON_RIGHT * size, STOPPED * size):
            self.values[cell, s] *= weight
        for label in range(labels):
            weight = self.bottoms[cell, label] / most
            self.bottoms[cell, label] = weight
            if weight > 0:
                for s in range(labels):
                    self.wholes[cell, s] += weight * self.unary[demand, label, s]
        best: cython.double = 0
        for label in range(labels):
            best = max(best, self.wholes[cell, label] * self.priors[label])
        for label in range(labels):
            weight = self.wholes[cell, label]
            if weight * self.priors[label] > best * cut:
                self.present[cell, 0] += 1
                self.present[cell, self.present[cell, 0]] = label
                for s in range(5 * size):
                    self.values[cell, s] += weight * self.uses[label, s]
        for s in range(size):
            self.values[cell, STOPPED * size + s] = (
                self.values[cell, s] * self.stops[0, s]
                + self.values[cell, ON_RIGHT * size + s] * self.stops[1, s]
            )

    @cython.cfunc
    def _descend(self, start: cython.int, end: cython.int) -> cython.void:
        """Divide the posterior of each of a span's nodes among its steps."""
        cell: cython.int = _cell(start, end)
        size: cython.int = self.states
        label: cython.int
        s: cython.int
        reached: cython.bint = False
        for s in range(self.masses.shape[1]):
            reached |= self.masses[cell, s] > 0
        if not reached:
            return
        for label in range(self.labels):
            self.bottom_masses[label] = 0
        for label in range(self.labels):
            if self.masses[cell, label] > 0:
                self._unary_steps(start, end, label)
        for s in range(start + 1, end):
            gap: cython.double = self.scales[_cell(start, s)] + self.scales[_cell(s, end)]
            gap += self.biases[start, end] - self.scales[cell]
            self.factors[s] = exp(min(gap, 80.0)) if gap > -200 else 0
        for label in range(self.labels):
            if self.bottom_masses[label] > 0 and end - start == 1:
                self._emit(self._node(start, end, BOTTOM, label), self.bottom_masses[label])
            elif self.bottom_masses[label] > 0:
                self._last_steps(start, end, label)
        for s in range(size):
            mass: cython.double = self.masses[cell, self.labels + s]
            if mass > 0:
                self._binary_steps(start, end, RIGHT, s, True, mass)
            mass = self.masses[cell, self.labels + size + s]
            if mass > 0:
                self._binary_steps(start, end, LEFT, s, False, mass)

    @cython.cfunc
    def _unary_steps(self, start: cython.int, end: cython.int, top: cython.int) -> cython.void:
        cell: cython.int = _cell(start, end)
        demand: cython.int = self.demands[start, end]
        rule: cython.int
        share: cython.double
        best: cython.double = 0
        for rule in range(self.rule_starts[top], self.rule_starts[top + 1]):
            share = self.rule_weights[demand, rule] * self.bottoms[cell, self.rules[rule, 1]]
            best = max(best, share)
        unit: cython.double = self.masses[cell, top]
        unit /= self.wholes[cell, top]
        for rule in range(self.rule_starts[top], self.rule_starts[top + 1]):
            bottom: cython.longlong = self.rules[rule, 1]
            share = self.rule_weights[demand, rule] * self.bottoms[cell, bottom]
            if share == best or share * unit > self.threshold:
                code: cython.longlong = self._node(start, end, WHOLE, top)
                self._emit(code | bottom << self.shifts[7] | self.rules[rule, 2], share * unit)
                self.bottom_masses[bottom] += share * unit

    @cython.cfunc
    def _last_steps(self, start: cython.int, end: cython.int, label: cython.int) -> cython.void:
        """The steps that finish a phrase, in each of its states and from either side."""
        cell: cython.int = _cell(start, end)
        unit: cython.double = self.bottom_masses[label] / self.bottoms[cell, label]
        best: cython.double = -1
        best_way: cython.int = 0
        way: cython.int
        for way in range(2 * self.states):
            s: cython.int = way // 2
            if self.owners[s] == label:
                mass: cython.double = unit * self._sum(start, end, s, way % 2)
                mass *= self.stops[1, s] * self.stops[2, s] if way % 2 else self.stops[3, s]
                if mass > self.threshold:
                    self._binary_steps(start, end, BOTTOM, s, way % 2, mass)
                if mass > best:
                    best, best_way = mass, way
        if best <= self.threshold:
            self._binary_steps(start, end, BOTTOM, best_way // 2, best_way % 2, best)

    @cython.cfunc
    def _sum(
        self, start: cython.int, end: cython.int, s: cython.int, on_right: cython.bint
    ) -> cython.double:
        """An unfinished phrase's inside sum, which a cell under a demand has not kept."""
        if self.demands[start, end]:
            return self._weigh_splits(start, end, s, on_right)
        return self.values[_cell(start, end), (ON_RIGHT if on_right else ON_LEFT) * self.states + s]

    @cython.cfunc
    def _weigh_splits(
        self, start: cython.int, end: cython.int, s: cython.int, on_right: cython.bint
    ) -> cython.double:
        """Fill `terms` for each split and kind of head side: whole, RIGHT and LEFT."""
        size: cython.int = self.states
        total: cython.double = 0
        split: cython.int
        for split in range(start + 1, end):
            if not self.factors[split]:
                self.terms[3 * split] = self.terms[3 * split + 1] = self.terms[3 * split + 2] = 0
                continue
            head: cython.int = _cell(start, split) if on_right else _cell(split, end)
            other: cython.int = _cell(split, end) if on_right else _cell(start, split)
            whole: cython.double = self.factors[split] * self.values[head, s]
            right: cython.double = self.factors[split] * self.values[head, ON_RIGHT * size + s]
            left: cython.double = 0
            if on_right:
                whole *= self.values[other, size + s]
                right *= self.values[other, 2 * size + s]
            else:
                whole *= self.values[other, 3 * size + s] * self.stops[0, s]
                right *= self.values[other, 3 * size + s] * self.stops[1, s]
                left = self.factors[split] * self.values[head, ON_LEFT * size + s]
                left *= self.values[other, 4 * size + s]
            self.terms[3 * split], self.terms[3 * split + 1] = whole, right
            self.terms[3 * split + 2] = left
            total += whole + right + left
        return total

    @cython.cfunc
    def _binary_steps(
        self,
        start: cython.int,
        end: cython.int,
        kind: cython.int,
        s: cython.int,
        on_right: cython.bint,
        mass: cython.double,
    ) -> cython.void:
        unit: cython.double = mass / self._weigh_splits(start, end, s, on_right)
        best: cython.int = 3 * start + 3
        term: cython.int
        for term in range(3 * start + 3, 3 * end):
            if self.terms[term] > self.terms[best]:
                best = term
        for term in range(3 * start + 3, 3 * end):
            mass = unit * self.terms[term]
            if mass <= self.threshold and term != best:
                continue
            split: cython.longlong = term // 3
            head: cython.int = _cell(start, split) if on_right else _cell(split, end)
            other: cython.int = _cell(split, end) if on_right else _cell(start, split)
            row: cython.int = 1 + (term % 3 > 0) if on_right else 3 + (term % 3 == 2)
            code: cython.longlong = self._node(start, end, kind, self.owners[s])
            code |= (2 * split + on_right) << self.shifts[5]
            below: cython.longlong = WHOLE if term % 3 == 0 else RIGHT if term % 3 == 1 else LEFT
            code |= below << self.shifts[6]
            label: cython.longlong = self.owners[s]
            if below != WHOLE:
                kept: cython.double = self._modifiers(
                    code | label << self.shifts[7], other, row * self.states + s, mass
                )
                self._add_mass(head, self.labels + (below == LEFT) * self.states + s, kept)
                continue
            likeliest: cython.int = self._likeliest(head, s)
            place: cython.int
            for place in range(1, self.present[head, 0] + 1):
                label = self.present[head, place]
                share: cython.double = mass * self.wholes[head, label] * self.uses[label, s]
                share /= self.values[head, s]
                if share > self.threshold or label == likeliest:
                    kept = self._modifiers(
                        code | label << self.shifts[7], other, row * self.states + s, share
                    )
                    self._add_mass(head, label, kept)

    @cython.cfunc
    def _modifiers(
        self, code: cython.longlong, cell: cython.int, use: cython.int, mass: cython.double
    ) -> cython.double:
        """Emit a step for each likely label of the modifier, and give their posterior in all."""
        likeliest: cython.int = self._likeliest(cell, use)
        unit: cython.double = mass / self.values[cell, use]
        kept: cython.double = 0
        place: cython.int
        for place in range(1, self.present[cell, 0] + 1):
            label: cython.int = self.present[cell, place]
            share: cython.double = unit * self.wholes[cell, label] * self.uses[label, use]
            if share > self.threshold or label == likeliest:
                self._emit(code | label, share)
                self._add_mass(cell, label, share)
                kept += share
        return kept

    @cython.cfunc
    def _likeliest(self, cell: cython.int, use: cython.int) -> cython.int:
        best: cython.double = -1
        likeliest: cython.int = 0
        place: cython.int
        for place in range(1, self.present[cell, 0] + 1):
            label: cython.int = self.present[cell, place]
            if self.wholes[cell, label] * self.uses[label, use] > best:
                best, likeliest = self.wholes[cell, label] * self.uses[label, use], label
        return likeliest

    @cython.cfunc
    def _add_mass(self, cell: cython.int, place: cython.int, mass: cython.double) -> cython.void:
        # The floor keeps a node that was reached from looking as if it was not.
        self.masses[cell, place] += max(mass, 1e-20)

    @cython.cfunc
    def _node(
        self, start: cython.longlong, end: cython.longlong, kind: cython.longlong, label: cython.int
    ) -> cython.longlong:
        code: cython.longlong = (end - start) << self.shifts[0] | start << self.shifts[1]
        return code | kind << self.shifts[2] | cython.cast(cython.longlong, label) << self.shifts[3]

    @cython.cfunc
    def _emit(self, code: cython.longlong, share: cython.double) -> cython.void:
        if self.found == self.codes.shape[0]:
            self.codes = memoryview(np.resize(self.codes, 2 * self.found))
            self.shares = memoryview(np.resize(self.shares, 2 * self.found))
        self.codes[self.found], self.shares[self.found] = code, share
        self.found += 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _cell(start: cython.int, end: cython.int) -> cython.int:
    return end * (end - 1) // 2 + start
