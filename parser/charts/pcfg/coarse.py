# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The first pass: inside and outside scores under a Markov approximation of the grammar.

The approximation allows every tree that the grammar does, and has few states. A row of the chart
is all the spans with one start. Its items hold its first word once each, so scaling that word's
scores scales the row, and this keeps a sentence of any length within the range of a double.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.charts.constraints import FORBIDDEN, REQUIRED
from parser.charts.pcfg.capacity import reserved
from parser.learning.frequencies import view

NO_PHRASE = cython.declare(cython.int, FORBIDDEN)
ANY_PHRASE = cython.declare(cython.int, REQUIRED)

ROOM = 1 << 20
NEGLIGIBLE = cython.declare(cython.double, 0.03)
"""An item passes on no outside score if its posterior is under this fraction of the threshold."""


# The columns of what is kept.
START = cython.declare(cython.int, 0)
END = cython.declare(cython.int, 1)
ITEM = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class CoarsePass:
    symbols: cython.int
    later_states: cython.int
    root: cython.int
    priors: cython.double[::1]
    state_starts: cython.int[::1]
    state_parents: cython.int[::1]
    state_weights: cython.double[::1]
    move_starts: cython.int[::1]
    move_targets: cython.int[::1]
    move_weights: cython.double[::1]
    chain_starts: cython.int[::1]
    chain_tops: cython.int[::1]
    chain_weights: cython.double[::1]

    # The items of span (i, j) lie between bounds[i, j] and bounds[i, j + 1].
    phrase_bounds: cython.int[:, ::1]
    phrase_symbols: cython.int[::1]
    phrase_ends: cython.int[::1]
    phrase_inside: cython.double[::1]
    phrase_outside: cython.double[::1]
    prefix_bounds: cython.int[:, ::1]
    prefix_states: cython.int[::1]
    prefix_inside: cython.double[::1]

    length: cython.int
    leaves: cython.double[:, ::1]
    required: cython.int[:, ::1]
    # For the row in hand: scores by end and state, and which last children have any.
    row: cython.double[:, ::1]
    in_row: cython.uchar[:, ::1]
    # For the span in hand: scores at either end of unary chains, and of taking one more child.
    bottom: cython.double[::1]
    top: cython.double[::1]
    onward: cython.double[::1]
    onward_outside: cython.double[::1]

    kept: cython.int[:, ::1]
    kept_count: cython.int

    def __init__(self, grammar: Any) -> None:
        self.symbols, self.root = len(grammar.names), grammar.top
        self.later_states = int(grammar.state_starts[self.symbols])
        self.priors = view(grammar.priors)
        self.state_starts = view(grammar.state_starts)
        self.state_parents = view(grammar.state_parents)
        self.state_weights = view(grammar.state_weights)
        self.move_starts, self.move_targets, self.move_weights = map(view, grammar.moves)
        self.chain_starts, self.chain_tops, self.chain_weights = map(view, grammar.chains)
        self.phrase_symbols, self.phrase_ends = (reserved(np.intc, ROOM // 2) for _ in range(2))
        self.phrase_inside, self.phrase_outside = (reserved(float, ROOM // 2) for _ in range(2))
        self.prefix_states, self.prefix_inside = reserved(np.intc, ROOM), reserved(float, ROOM)
        self.kept = reserved(np.intc, ROOM // 2, 3)
        self.bottom, self.top = map(view, np.zeros((2, self.symbols)))
        self.onward, self.onward_outside = map(view, np.zeros((2, self.later_states + 1)))

    def likely(
        self, leaves: np.ndarray, required: np.ndarray, beam: float, threshold: float
    ) -> np.ndarray | None:
        """Rows of (start, end, item) with a posterior over `threshold`, in order of start.

        An item is a symbol, or the number of symbols plus a state. `leaves` has a score for each
        word and symbol, and is scaled in place. `required` is a `span_table` of symbols.

        Within a span, what is under `beam` times the best is dropped. There are no rows if there is
        no parse, and the answer is None if the chart is full.
        """
        length = self.length = len(leaves)
        if leaves.shape[1] != self.symbols or required.shape != (length + 1, length + 1):
            raise ValueError("the scores or the spans do not fit the grammar and the sentence")
        if required.max() >= self.symbols:
            raise ValueError("a required span names no symbol")
        self.leaves, self.required = view(leaves), view(required)
        bounds = np.zeros((2, length + 1, length + 2), np.intc)
        self.phrase_bounds, self.prefix_bounds = map(view, bounds)
        self.row = view(np.zeros((length + 1, self.later_states + 1)))
        self.in_row = view(np.zeros((length + 1, self.symbols), np.uint8))
        self.kept_count = 0
        if not (self.inside(beam) and self.outside(threshold)):
            return None
        return np.asarray(self.kept)[: self.kept_count]

    @cython.cfunc
    def inside(self, beam: cython.double) -> cython.bint:
        last: cython.int = self.length + 1
        for start in range(self.length - 1, -1, -1):
            self.phrase_bounds[start, start + 1] = self.phrase_bounds[start + 1, last]
            self.prefix_bounds[start, start + 1] = self.prefix_bounds[start + 1, last]
            widest: cython.double = 1.0
            for end in range(start + 1, last):
                if (
                    self.phrase_bounds[start, end] + self.symbols > self.phrase_symbols.shape[0]
                    or self.prefix_bounds[start, end] + self.state_parents.shape[0]
                    > self.prefix_states.shape[0]
                ):
                    return False
                check_interrupt()
                best: cython.double = self.fill(start, end, beam if start else 0.0)
                if best > 1e-250:
                    widest = best
                    self.extend(start, end)
            for item in range(
                self.phrase_bounds[start, start + 1], self.phrase_bounds[start, last]
            ):
                self.phrase_inside[item] /= widest
            for item in range(
                self.prefix_bounds[start, start + 1], self.prefix_bounds[start, last]
            ):
                self.prefix_inside[item] /= widest
            for item in range(self.symbols):
                self.leaves[start, item] /= widest
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def fill(self, start: cython.int, end: cython.int, beam: cython.double) -> cython.double:
        """Make the items of one span. Returns the best pruning score: inside times prior."""
        state: cython.int
        item: cython.int
        score: cython.double
        best: cython.double = 0.0
        requirement: cython.int = self.required[start, end]
        first: cython.int = self.prefix_bounds[start, end]
        count: cython.int = first
        for symbol in range(self.symbols):
            self.bottom[symbol] = self.leaves[start, symbol] if end == start + 1 else 0.0
        for symbol in range(self.symbols):
            if self.in_row[end, symbol]:
                self.in_row[end, symbol] = False
                for state in range(self.state_starts[symbol], self.state_starts[symbol + 1]):
                    score = self.row[end, state]
                    self.row[end, state] = 0.0
                    if score > 0 and requirement != NO_PHRASE:
                        parent: cython.int = self.state_parents[state]
                        self.bottom[parent] += score * self.state_weights[state]
                        best = max(best, score * self.priors[parent])
                        self.prefix_states[count], self.prefix_inside[count] = state, score
                        count += 1
        self.climb()
        for symbol in range(self.symbols):
            best = max(best, self.top[symbol] * self.priors[symbol])
        least: cython.double = best * beam if requirement < ANY_PHRASE and end > start + 1 else 0.0

        unpruned: cython.int = count
        count = first
        for item in range(first, unpruned):
            state, score = self.prefix_states[item], self.prefix_inside[item]
            self.prefix_states[count], self.prefix_inside[count] = state, score
            count += score * self.priors[self.state_parents[state]] > least
        if requirement >= 0:
            # What lies under the required label is no child of anything wider.
            score = self.top[requirement]
            for symbol in range(self.symbols):
                self.bottom[symbol] = score if symbol == requirement else 0.0
            self.climb()
        phrases: cython.int = self.phrase_bounds[start, end]
        for symbol in range(self.symbols):
            if self.top[symbol] * self.priors[symbol] > least:
                self.phrase_symbols[phrases], self.phrase_ends[phrases] = symbol, end
                self.phrase_inside[phrases], self.phrase_outside[phrases] = self.top[symbol], 0.0
                phrases += 1
                item = self.symbols + symbol
                for state in range(self.state_starts[item], self.state_starts[item + 1]):
                    score = self.top[symbol] * self.state_weights[state]
                    self.prefix_states[count], self.prefix_inside[count] = state, score
                    count += score * self.priors[self.state_parents[state]] > least
        self.phrase_bounds[start, end + 1], self.prefix_bounds[start, end + 1] = phrases, count
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def climb(self) -> cython.void:
        """Inside scores from the bottom of unary chains to their top."""
        for symbol in range(self.symbols):
            self.top[symbol] = 0.0
        for symbol in range(self.symbols):
            score: cython.double = self.bottom[symbol]
            if score > 0:
                for chain in range(self.chain_starts[symbol], self.chain_starts[symbol + 1]):
                    self.top[self.chain_tops[chain]] += score * self.chain_weights[chain]

    @cython.cfunc
    @cython.exceptval(check=False)
    def descend(self, symbol: cython.int) -> cython.double:
        """The outside score of a symbol anywhere in a chain, from those at the top."""
        score: cython.double = 0.0
        for chain in range(self.chain_starts[symbol], self.chain_starts[symbol + 1]):
            score += self.top[self.chain_tops[chain]] * self.chain_weights[chain]
        return score

    @cython.cfunc
    @cython.exceptval(check=False)
    def look_onward(self, start: cython.int, end: cython.int) -> cython.void:
        """For each state, the score of this span's prefixes with a move to it."""
        for item in range(self.later_states):
            self.onward[item] = 0.0
        is_closed: cython.bint = self.required[start, end] >= ANY_PHRASE
        for item in range(self.prefix_bounds[start, end], self.prefix_bounds[start, end + 1]):
            state: cython.int = self.prefix_states[item]
            score: cython.double = self.prefix_inside[item]
            if state >= self.later_states or not is_closed:
                for move in range(self.move_starts[state], self.move_starts[state + 1]):
                    self.onward[self.move_targets[move]] += score * self.move_weights[move]

    @cython.cfunc
    @cython.exceptval(check=False)
    def extend(self, start: cython.int, end: cython.int) -> cython.void:
        """Add to this span's prefixes each phrase that starts where they end."""
        if end == self.length:
            return
        self.look_onward(start, end)
        for item in range(
            self.phrase_bounds[end, end + 1], self.phrase_bounds[end, self.length + 1]
        ):
            symbol: cython.int = self.phrase_symbols[item]
            far: cython.int = self.phrase_ends[item]
            score: cython.double = self.phrase_inside[item]
            self.in_row[far, symbol] = True
            for state in range(self.state_starts[symbol], self.state_starts[symbol + 1]):
                self.row[far, state] += self.onward[state] * score

    @cython.cfunc
    def outside(self, threshold: cython.double) -> cython.bint:
        """Outside scores are divided by the sentence's, so inside times outside is a posterior."""
        for item in range(
            self.phrase_bounds[0, self.length], self.phrase_bounds[0, self.length + 1]
        ):
            if self.phrase_symbols[item] == self.root:
                self.phrase_outside[item] = 1 / self.phrase_inside[item]
        most: cython.int = 2 * self.symbols + self.state_parents.shape[0]
        for start in range(self.length):
            for end in range(self.length, start, -1):
                if self.kept_count + most > self.kept.shape[0]:
                    return False
                check_interrupt()
                self.weigh(start, end, threshold)
            for end in range(start + 1, self.length + 1):
                for item in range(self.symbols):
                    if self.in_row[end, item]:
                        self.in_row[end, item] = False
                        for state in range(self.state_starts[item], self.state_starts[item + 1]):
                            self.row[end, state] = 0.0
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def retract(self, start: cython.int, end: cython.int) -> cython.bint:
        """The reverse of `extend`. Returns whether any longer prefix needs this span."""
        is_needed: cython.bint = False
        for item in range(
            self.phrase_bounds[end, end + 1], self.phrase_bounds[end, self.length + 1]
        ):
            symbol: cython.int = self.phrase_symbols[item]
            far: cython.int = self.phrase_ends[item]
            if self.in_row[far, symbol]:
                if not is_needed:
                    is_needed = True
                    self.look_onward(start, end)
                    for state in range(self.later_states):
                        self.onward_outside[state] = 0.0
                score: cython.double = 0.0
                for state in range(self.state_starts[symbol], self.state_starts[symbol + 1]):
                    score += self.row[far, state] * self.onward[state]
                    self.onward_outside[state] += self.row[far, state] * self.phrase_inside[item]
                self.phrase_outside[item] += score
        return is_needed

    @cython.cfunc
    @cython.exceptval(check=False)
    def going_on(self, state: cython.int) -> cython.double:
        """The outside score that a prefix has from taking more children."""
        score: cython.double = 0.0
        for move in range(self.move_starts[state], self.move_starts[state + 1]):
            score += self.move_weights[move] * self.onward_outside[self.move_targets[move]]
        return score

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh(self, start: cython.int, end: cython.int, threshold: cython.double) -> cython.void:
        """Find the outside scores of one span, and keep its likely items."""
        symbol: cython.int
        state: cython.int
        score: cython.double
        requirement: cython.int = self.required[start, end]
        is_extended: cython.bint = self.retract(start, end)
        posterior: cython.double = 0.0
        for symbol in range(self.symbols):
            self.top[symbol] = self.bottom[symbol] = 0.0
        for item in range(self.phrase_bounds[start, end], self.phrase_bounds[start, end + 1]):
            symbol = self.phrase_symbols[item]
            self.top[symbol] = self.phrase_outside[item]
            if is_extended:
                first: cython.int = self.symbols + symbol
                for state in range(self.state_starts[first], self.state_starts[first + 1]):
                    score = self.going_on(state) * self.state_weights[state]
                    self.top[symbol] += score
                    if score * self.phrase_inside[item] > threshold:
                        self.keep(start, end, self.symbols + state)
            posterior += self.top[symbol] * self.phrase_inside[item]
        if posterior > threshold * NEGLIGIBLE and requirement >= 0:
            score = self.descend(requirement)
            for symbol in range(self.symbols):
                self.top[symbol] = score if symbol == requirement else 0.0
            for symbol in range(self.symbols):
                self.bottom[symbol] = self.descend(symbol)
                self.keep(start, end, symbol)
        elif posterior > threshold * NEGLIGIBLE:
            for item in range(self.phrase_bounds[start, end], self.phrase_bounds[start, end + 1]):
                symbol = self.phrase_symbols[item]
                self.bottom[symbol] = self.descend(symbol)
                if self.bottom[symbol] * self.phrase_inside[item] > threshold:
                    self.keep(start, end, symbol)
        elif not is_extended:
            return
        symbol = 0
        for item in range(self.prefix_bounds[start, end], self.prefix_bounds[start, end + 1]):
            state = self.prefix_states[item]
            if state >= self.later_states:
                break
            score = self.bottom[self.state_parents[state]] * self.state_weights[state]
            if is_extended and requirement < ANY_PHRASE:
                score += self.going_on(state)
            posterior = score * self.prefix_inside[item]
            if posterior > threshold * NEGLIGIBLE:
                while self.state_starts[symbol + 1] <= state:
                    symbol += 1
                self.row[end, state], self.in_row[end, symbol] = score, True
                if posterior > threshold:
                    self.keep(start, end, self.symbols + state)

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep(self, start: cython.int, end: cython.int, item: cython.int) -> cython.void:
        count: cython.int = self.kept_count
        self.kept[count, START], self.kept[count, END], self.kept[count, ITEM] = start, end, item
        self.kept_count += 1
