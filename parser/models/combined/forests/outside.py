# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
# distutils: extra_compile_args = -ftree-vectorize -funroll-loops
# ruff: noqa: F403, F405
"""The first pass, downward: a node's posterior is divided among its hyperedges, from the root on.

Only the hyperedges that pass a threshold hand their posterior to their children, so no outside sum
is ever made for most of the chart. A node always keeps its likeliest hyperedge, so what is reached
can be built.
"""

import cython
import numpy as np
from cython.cimports.libc.math import exp
from cython.cimports.parser.learning.inline import check_interrupt

from parser.core.memory import give_back_memory, mapped_array
from parser.models.combined.forests.coarse_grammar import CoarseGrammar
from parser.models.combined.forests.hyperedges import SHIFTS
from parser.models.combined.forests.inside import Chart

if not cython.compiled:  # compiled code has these constants from the .pxd
    from parser.models.combined.forests.hyperedges import *
    from parser.models.combined.forests.inside import *

shifts = cython.declare(cython.longlong[::1], memoryview(SHIFTS.copy()))
USUAL_LENGTH = 72
"""The memory that a longer sentence takes is given back after it. Taking it again is slow."""


@cython.final
@cython.cclass
class OutsidePass(Chart):
    rules: cython.int[:, ::1]
    rule_starts: cython.int[::1]
    rule_weights: cython.float[::1]
    state_starts: cython.int[::1]
    threshold: cython.double

    mass_rows: cython.int[::1]
    """A cell's row of `masses`, or -1 until a hyperedge reaches it."""
    masses: cython.float[:, ::1]
    """The posteriors of a cell's whole labels, then of its RIGHT states and its LEFT states."""
    reached: cython.int

    # Of the span in hand.
    terms: cython.double[::1]
    bottom_masses: cython.double[::1]

    codes: cython.longlong[::1]
    posteriors: cython.double[::1]
    found: cython.Py_ssize_t

    def __init__(self, grammar: CoarseGrammar) -> None:
        super().__init__(grammar)
        self.rules, self.rule_weights = memoryview(grammar.rules), memoryview(grammar.rule_weights)
        every = np.arange(self.labels + 1)
        self.state_starts = memoryview(grammar.owners.searchsorted(every).astype(np.intc))
        starts = grammar.rules[:, RULE_TOP].searchsorted(every)
        self.rule_starts = memoryview(starts.astype(np.intc))
        self.bottom_masses = memoryview(np.zeros(self.labels))
        self.make_room(USUAL_LENGTH)

    def __reduce__(self) -> tuple:
        return OutsidePass, (self.grammar,)

    def make_room(self, length: int) -> None:
        super().make_room(length)
        cells = self.scales.shape[0]
        self.masses = memoryview(mapped_array((cells, self.labels + 2 * self.states), np.float32))
        self.mass_rows, self.terms = np.empty(cells, np.intc).data, np.empty(3 * length).data
        self.codes, self.posteriors = np.empty(1 << 14, np.longlong).data, np.empty(1 << 14).data

    def likely_hyperedges(
        self,
        leaves: cython.double[:, ::1],
        biases: np.ndarray,
        demands: np.ndarray,
        root: cython.int,
        threshold: cython.double,
        cut: cython.double,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sorted codes of the hyperedges whose posterior passes `threshold`, and of those that
        complete them, with their posteriors. There are none if there is no tree.

        `leaves` weighs each word's tags, and `biases` adds a logarithm to each span. `demands` is
        a `span_table`, with rows of what `allow` was given. A label whose inside sum times its
        prior is under `cut` times the best of its span is dropped.
        """
        length: cython.int = leaves.shape[0]
        if length >= self.cells.shape[0]:
            self.make_room(length)
            give_back_memory()
        self.demands, self.biases = memoryview(demands), memoryview(biases)
        self.threshold, self.found, self.reached = threshold, 0, 0
        self.fill(leaves, cut)
        np.asarray(self.mass_rows).fill(-1)
        top: cython.int = self.cells[0, length]
        if top >= 0 and self.wholes[top, root] > 0:
            self._add_mass(top, root, 1)
            for width in range(length, 0, -1):
                for start in range(length - width, -1, -1):
                    cell: cython.int = self.cells[start, start + width]
                    if cell >= 0 and self.mass_rows[cell] >= 0:
                        self.take(start, start + width, cell)
                        self._descend()
        codes = np.asarray(self.codes)[: self.found][::-1].copy()
        posteriors = np.asarray(self.posteriors)[: self.found][::-1].copy()
        if length > USUAL_LENGTH:
            self.make_room(USUAL_LENGTH)
        return codes, posteriors

    @cython.cfunc
    def _descend(self) -> cython.void:
        """Divide the posterior of each of the span's nodes among its hyperedges."""
        check_interrupt()
        row: cython.Py_ssize_t = self.mass_rows[self.cell]
        first: cython.Py_ssize_t = self.found
        for label in range(self.labels):
            self.bottom_masses[label] = 0
        for label in range(self.labels):
            if self.masses[row, label] > 0:
                self._unary_hyperedges(label, self.masses[row, label])
        shift: cython.double = self.biases[self.start, self.end] - self.scales[self.cell]
        for s in range(self.split_count):
            self.factors[s] = exp(min(self.factors[s] + shift, 80.0))
        for label in range(self.labels):
            if self.bottom_masses[label] > 0 and self.split_count:
                self._last_hyperedges(label)
            elif self.bottom_masses[label] > 0:
                self._emit(self._node(BOTTOM, label), self.bottom_masses[label])
        for s in range(self.states):
            mass: cython.double = self.masses[row, self.labels + s]
            if mass > 0:
                self._binary_hyperedges(RIGHT, s, True, mass)
            mass = self.masses[row, self.labels + self.states + s]
            if mass > 0:
                self._binary_hyperedges(LEFT, s, False, mass)
        self._sort_and_merge(first)

    @cython.cfunc
    def _unary_hyperedges(self, top: cython.int, mass: cython.double) -> cython.void:
        unit: cython.double = mass / self.wholes[self.cell, top]
        best: cython.double = 0
        likeliest: cython.int = 0
        for rule in range(self.rule_starts[top], self.rule_starts[top + 1]):
            posterior: cython.double = unit * self.rule_weights[rule]
            # The rules come heaviest first, and no bottom is above 1.
            if posterior <= best and posterior <= self.threshold:
                break
            posterior *= self.fits[self.demand, rule]
            posterior *= self.bottoms[self.cell, self.rules[rule, RULE_BOTTOM]]
            if posterior > self.threshold:
                self._unary_hyperedge(rule, posterior)
            if posterior > best:
                best, likeliest = posterior, rule
        if best <= self.threshold:
            self._unary_hyperedge(likeliest, best)

    @cython.cfunc
    def _unary_hyperedge(self, rule: cython.int, posterior: cython.double) -> cython.void:
        bottom: cython.longlong = self.rules[rule, RULE_BOTTOM]
        code: cython.longlong = self._node(WHOLE, self.rules[rule, RULE_TOP])
        self._emit(code | bottom << shifts[HEAD_LABEL] | self.rules[rule, RULE_CHAIN], posterior)
        self.bottom_masses[bottom] += posterior

    @cython.cfunc
    def _last_hyperedges(self, label: cython.int) -> cython.void:
        """The hyperedges that finish a phrase, in each of its states and from either side."""
        unit: cython.double = self.bottom_masses[label] / self.bottoms[self.cell, label]
        best: cython.double = -1
        best_way: cython.int = 0
        for way in range(2 * self.state_starts[label], 2 * self.state_starts[label + 1]):
            s: cython.int = way // 2
            on_right: cython.bint = way % 2
            inside: cython.double = self.values[self.cell, OPEN_RIGHT if on_right else OPEN_LEFT, s]
            if self.demand:
                inside = self._weigh_splits(s, on_right)
            mass: cython.double = unit * inside
            if on_right:
                mass *= self.stops[LAST_RIGHT, s] * self.stops[NONE_LEFT, s]
            else:
                mass *= self.stops[LAST_LEFT, s]
            if mass > self.threshold:
                self._binary_hyperedges(BOTTOM, s, on_right, mass)
            if mass > best:
                best, best_way = mass, way
        if best <= self.threshold:
            self._binary_hyperedges(BOTTOM, best_way // 2, best_way % 2, best)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _weigh_splits(self, s: cython.int, on_right: cython.bint) -> cython.double:
        """Fill three `terms` for each split, with the head side whole, RIGHT and LEFT."""
        total: cython.double = 0
        for k in range(self.split_count):
            head: cython.Py_ssize_t = self.lefts[k] if on_right else self.rights[k]
            other: cython.Py_ssize_t = self.rights[k] if on_right else self.lefts[k]
            whole: cython.double = self.factors[k] * self.values[head, AS_HEAD, s]
            right: cython.double = self.factors[k] * self.values[head, OPEN_RIGHT, s]
            left: cython.double = 0
            if on_right:
                whole *= self.values[other, FIRST_RIGHT, s]
                right *= self.values[other, LATER_RIGHT, s]
            else:
                whole *= self.values[other, FIRST_LEFT, s] * self.stops[NONE_RIGHT, s]
                right *= self.values[other, FIRST_LEFT, s] * self.stops[LAST_RIGHT, s]
                left = self.factors[k] * self.values[head, OPEN_LEFT, s]
                left *= self.values[other, LATER_LEFT, s]
            self.terms[3 * k], self.terms[3 * k + 1], self.terms[3 * k + 2] = whole, right, left
            total += whole + right + left
        return total

    @cython.cfunc
    def _binary_hyperedges(
        self, kind: cython.int, s: cython.int, on_right: cython.bint, mass: cython.double
    ) -> cython.void:
        unit: cython.double = mass / self._weigh_splits(s, on_right)
        code: cython.longlong = self._node(kind, self.owners[s])
        code |= cython.cast(cython.longlong, on_right) << shifts[SIDE]
        best: cython.double = -1
        likeliest: cython.int = 0
        for term in range(3 * self.split_count):
            mass = unit * self.terms[term]
            if mass > self.threshold:
                self._hyperedges_at_split(code, term, s, on_right, mass)
            if mass > best:
                best, likeliest = mass, term
        if best <= self.threshold:
            self._hyperedges_at_split(code, likeliest, s, on_right, best)

    @cython.cfunc
    def _hyperedges_at_split(
        self,
        code: cython.longlong,
        term: cython.int,
        s: cython.int,
        on_right: cython.bint,
        mass: cython.double,
    ) -> cython.void:
        k: cython.int = term // 3
        below: cython.longlong = WHOLE if term % 3 == 0 else RIGHT if term % 3 == 1 else LEFT
        head: cython.int = self.lefts[k] if on_right else self.rights[k]
        other: cython.int = self.rights[k] if on_right else self.lefts[k]
        use: cython.int = LATER_LEFT if below == LEFT else FIRST_LEFT
        if on_right:
            use = LATER_RIGHT if below == RIGHT else FIRST_RIGHT
        code |= cython.cast(cython.longlong, self.splits[k]) << shifts[SPLIT]
        code |= below << shifts[HEAD_KIND]
        label: cython.longlong = self.owners[s]
        kept: cython.double
        if below != WHOLE:
            kept = self._modifiers(code | label << shifts[HEAD_LABEL], other, use, s, mass)
            self._add_mass(head, self.labels + (below == LEFT) * self.states + s, kept)
            return
        unit: cython.double = mass / self.values[head, AS_HEAD, s]
        best: cython.double = -1
        likeliest: cython.longlong = 0
        place: cython.Py_ssize_t = 0
        while self.present[head, place] >= 0:
            label = self.present[head, place]
            mass = unit * self.wholes[head, label] * self.uses[label, AS_HEAD, s]
            if mass > self.threshold:
                kept = self._modifiers(code | label << shifts[HEAD_LABEL], other, use, s, mass)
                self._add_mass(head, label, kept)
            if mass > best:
                best, likeliest = mass, label
            place += 1
        if best <= self.threshold:
            kept = self._modifiers(code | likeliest << shifts[HEAD_LABEL], other, use, s, best)
            self._add_mass(head, likeliest, kept)

    @cython.cfunc
    def _modifiers(
        self,
        code: cython.longlong,
        cell: cython.int,
        use: cython.int,
        s: cython.int,
        mass: cython.double,
    ) -> cython.double:
        """Emit a hyperedge for each likely label of the modifier, and give their total."""
        unit: cython.double = mass / self.values[cell, use, s]
        kept: cython.double = 0
        best: cython.double = -1
        likeliest: cython.int = 0
        place: cython.Py_ssize_t = 0
        while self.present[cell, place] >= 0:
            label: cython.int = self.present[cell, place]
            posterior: cython.double = unit * self.wholes[cell, label] * self.uses[label, use, s]
            if posterior > self.threshold:
                self._emit(code | label, posterior)
                self._add_mass(cell, label, posterior)
                kept += posterior
            if posterior > best:
                best, likeliest = posterior, label
            place += 1
        if best > self.threshold:
            return kept
        self._emit(code | likeliest, best)
        self._add_mass(cell, likeliest, best)
        return best

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _add_mass(self, cell: cython.int, place: cython.int, mass: cython.double) -> cython.void:
        if self.mass_rows[cell] < 0:
            self.mass_rows[cell] = self.reached
            for column in range(self.masses.shape[1]):
                self.masses[self.reached, column] = 0
            self.reached += 1
        # The floor keeps a node that was reached from looking as if it was not.
        self.masses[self.mass_rows[cell], place] += max(mass, 1e-20)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _node(self, kind: cython.longlong, label: cython.longlong) -> cython.longlong:
        start: cython.longlong = self.start
        code: cython.longlong = (self.end - start) << shifts[WIDTH] | start << shifts[START]
        return code | kind << shifts[KIND] | label << shifts[LABEL]

    @cython.cfunc
    @cython.inline
    def _emit(self, code: cython.longlong, posterior: cython.double) -> cython.void:
        if self.found == self.codes.shape[0]:
            self._grow()
        self.codes[self.found], self.posteriors[self.found] = code, posterior
        self.found += 1

    def _grow(self) -> None:
        self.codes = memoryview(np.resize(self.codes, 2 * self.found))
        self.posteriors = memoryview(np.resize(self.posteriors, 2 * self.found))

    @cython.cfunc
    @cython.exceptval(check=False)
    def _sort_and_merge(self, first: cython.Py_ssize_t) -> cython.void:
        """Put the span's hyperedges in falling order, by Shell's sort, and add up those that
        differed only in their state."""
        gap: cython.Py_ssize_t = 1
        while 9 * gap < self.found - first:
            gap = 3 * gap + 1
        while gap:
            for place in range(first + gap, self.found):
                code: cython.longlong = self.codes[place]
                posterior: cython.double = self.posteriors[place]
                to: cython.Py_ssize_t = place
                while to - gap >= first and self.codes[to - gap] < code:
                    self.codes[to], self.posteriors[to] = (
                        self.codes[to - gap],
                        self.posteriors[to - gap],
                    )
                    to -= gap
                self.codes[to], self.posteriors[to] = code, posterior
            gap //= 3
        last: cython.Py_ssize_t = first
        for place in range(first + 1, self.found):
            if self.codes[place] == self.codes[last]:
                self.posteriors[last] += self.posteriors[place]
            else:
                last += 1
                self.codes[last], self.posteriors[last] = self.codes[place], self.posteriors[place]
        self.found = last + 1
