# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The second pass: inside and outside scores under the grammar itself, and its likely rules.

A node is a phrase, or a prefix of a rule, over a span. Phrases are split by the number of unary
rules under them, so that no node is its own descendant. Node 0 is the root, and every other node
comes after those that it is made of.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.charts.constraints import REQUIRED
from parser.charts.pcfg.capacity import Full, reserved
from parser.learning.frequencies import view

NODE_ROOM = 1 << 18
EDGE_ROOM = 1 << 20
USE_ROOM = 1 << 16

ANY_PHRASE = cython.declare(cython.int, REQUIRED)

# A node's columns. Its item is a symbol, or the number of symbols plus a prefix. NEXT links the
# phrases that have one symbol and one start.
ITEM = cython.declare(cython.int, 0)
START = cython.declare(cython.int, 1)
END = cython.declare(cython.int, 2)
FIRST_EDGE = cython.declare(cython.int, 3)
BEST_EDGE = cython.declare(cython.int, 4)
NEXT = cython.declare(cython.int, 5)
# An edge's columns, each -1 for none: a prefix, the phrase after it, the rule that they complete,
# and the node's next edge. An edge with none of the first three makes a leaf.
PREFIX = cython.declare(cython.int, 0)
CHILD = cython.declare(cython.int, 1)
RULE = cython.declare(cython.int, 2)
SIBLING = cython.declare(cython.int, 3)
# A use's columns.
PHRASE = cython.declare(cython.int, 0)
USED_RULE = cython.declare(cython.int, 1)


@cython.final
@cython.cclass
class Exact:
    symbols: cython.int
    states: cython.int
    root: cython.int
    depth: cython.int
    parents: cython.int[::1]
    weights: cython.double[::1]
    state_starts: cython.int[::1]
    prefix_states: cython.int[::1]
    prefix_rules: cython.int[::1]
    step_starts: cython.int[::1]
    step_symbols: cython.int[::1]
    step_targets: cython.int[::1]
    unary_starts: cython.int[::1]
    unary_parents: cython.int[::1]
    unary_rules: cython.int[::1]

    nodes: cython.int[:, ::1]
    edges: cython.int[:, ::1]
    inside: cython.double[::1]
    outside: cython.double[::1]
    viterbi: cython.double[::1]
    node_count: cython.int
    edge_count: cython.int

    length: cython.int
    leaves: cython.double[:, ::1]
    starting: cython.int[:, ::1]
    latest: cython.int[::1]
    # For the row in hand, by end: the items that the coarse pass kept, and edges that await a node.
    allowed: cython.uchar[:, ::1]
    waiting: cython.int[::1]

    uses: cython.int[:, ::1]
    use_posteriors: cython.double[::1]
    children: cython.int[::1]
    use_count: cython.int
    child_count: cython.int
    chosen: cython.int[::1]
    needed: cython.uchar[::1]
    least_phrase: cython.double
    least_use: cython.double

    def __init__(self, grammar: Any) -> None:
        self.symbols, self.states = len(grammar.names), len(grammar.state_parents)
        self.root, self.depth = grammar.top, grammar.depth
        self.parents, self.weights = view(grammar.parents), view(grammar.weights)
        self.state_starts = view(grammar.state_starts)
        self.prefix_states = view(grammar.prefix_states)
        self.prefix_rules = view(grammar.prefix_rules)
        self.step_starts, self.step_symbols, self.step_targets = map(view, grammar.steps)
        self.unary_starts, self.unary_parents, self.unary_rules = map(view, grammar.unary)
        self.nodes, self.edges = reserved(np.intc, NODE_ROOM, 6), reserved(np.intc, EDGE_ROOM, 4)
        self.inside, self.outside, self.viterbi = (reserved(float, NODE_ROOM) for _ in range(3))
        self.uses, self.use_posteriors = reserved(np.intc, USE_ROOM, 2), reserved(float, USE_ROOM)
        self.children = reserved(np.intc, 4 * USE_ROOM)
        self.chosen = view(np.empty(grammar.sizes.max(initial=1), np.intc))

    def fill(
        self, leaves: np.ndarray, required: np.ndarray, likely: np.ndarray, open_edge: bool
    ) -> float:
        """The root's inside score, from the items that the coarse pass found likely.

        With `open_edge`, any item may start at the first word. Raises Full.
        """
        requirement: cython.int[:, ::1] = view(required)
        starts: cython.int[:]
        ends: cython.int[:]
        items: cython.int[:]
        starts, ends, items = map(view, likely.T)
        self.length, self.leaves = len(leaves), view(leaves)
        self.starting = view(np.full((self.length + 1, self.symbols), -1, np.intc))
        self.latest = view(np.full(self.symbols + self.prefix_states.shape[0], -1, np.intc))
        self.waiting = view(np.full(self.length + 1, -1, np.intc))
        allowed = np.zeros((self.length + 1, self.symbols + self.states), np.uint8)
        self.allowed = view(allowed)
        self.node_count = self.edge_count = 0
        self.node(self.root, 0, self.length, 0)
        last: cython.int = likely.shape[0]
        for start in range(self.length - 1, -1, -1):
            first: cython.int = last
            while first and starts[first - 1] == start:
                first -= 1
                self.allowed[ends[first], items[first]] = True
            if open_edge and not start:
                allowed[:] = True
            for end in range(start + 1, self.length + 1):
                if end == start + 1 or self.waiting[end] >= 0:
                    check_interrupt()
                    self.fill_span(start, end, requirement[start, end])
            for row in range(first, last):
                self.allowed[ends[row], items[row]] = False
            last = first
        return self.inside[0]

    @cython.cfunc
    def node(
        self, item: cython.int, start: cython.int, end: cython.int, since: cython.int
    ) -> cython.int:
        """The node for an item: a new one, unless there is one from number `since` on."""
        if self.latest[item] >= since:
            return self.latest[item]
        node: cython.int = self.node_count
        if node == self.nodes.shape[0]:
            raise Full
        self.node_count += 1
        self.latest[item] = node
        self.nodes[node, ITEM], self.nodes[node, START], self.nodes[node, END] = item, start, end
        self.nodes[node, FIRST_EDGE] = self.nodes[node, BEST_EDGE] = -1
        self.inside[node] = self.outside[node] = self.viterbi[node] = 0.0
        return node

    @cython.cfunc
    def edge(self, prefix: cython.int, child: cython.int, rule: cython.int) -> cython.int:
        edge: cython.int = self.edge_count
        if edge == self.edges.shape[0]:
            raise Full
        self.edge_count += 1
        self.edges[edge, PREFIX], self.edges[edge, CHILD] = prefix, child
        self.edges[edge, RULE] = rule
        return edge

    @cython.cfunc
    @cython.exceptval(check=False)
    def attach(self, node: cython.int, edge: cython.int) -> cython.void:
        rule: cython.int = self.edges[edge, RULE]
        score: cython.double = self.weights[rule] if rule >= 0 else 1.0
        if self.edges[edge, PREFIX] < 0 and self.edges[edge, CHILD] < 0:
            score = self.leaves[self.nodes[node, START], self.nodes[node, ITEM]]
        best: cython.double = score
        for side in range(2):
            if self.edges[edge, side] >= 0:
                score *= self.inside[self.edges[edge, side]]
                best *= self.viterbi[self.edges[edge, side]]
        self.inside[node] += score
        if best > self.viterbi[node] or self.nodes[node, BEST_EDGE] < 0:
            self.viterbi[node], self.nodes[node, BEST_EDGE] = best, edge
        self.edges[edge, SIBLING], self.nodes[node, FIRST_EDGE] = self.nodes[node, FIRST_EDGE], edge

    @cython.cfunc
    def fill_span(self, start: cython.int, end: cython.int, requirement: cython.int) -> cython.int:
        symbol: cython.int
        prefixes: cython.int = self.node_count
        edge: cython.int = self.waiting[end]
        self.waiting[end] = -1
        while edge >= 0:
            # A waiting edge holds its prefix's item in place of a rule.
            item: cython.int = self.edges[edge, RULE]
            following: cython.int = self.edges[edge, SIBLING]
            self.edges[edge, RULE] = -1
            self.attach(self.node(item, start, end, prefixes), edge)
            edge = following

        phrases: cython.int = self.node_count
        if end == start + 1:
            for symbol in range(self.symbols):
                if self.leaves[start, symbol] > 0 and symbol != self.root:
                    self.attach(self.node(symbol, start, end, phrases), self.edge(-1, -1, -1))
        for node in range(prefixes, phrases):
            rule: cython.int = self.prefix_rules[self.nodes[node, ITEM] - self.symbols]
            if rule >= 0:
                self.complete(start, end, phrases, node, -1, rule, requirement < 0)
        self.climb(start, end, phrases, -1, requirement < 0)
        uppers: cython.int = self.node_count if requirement >= 0 else phrases
        if requirement >= 0:
            self.climb(start, end, phrases, requirement, True)

        beginnings: cython.int = self.node_count
        for node in range(phrases, beginnings):
            symbol = self.nodes[node, ITEM]
            if node >= uppers or symbol == requirement:
                self.nodes[node, NEXT] = self.starting[start, symbol]
                self.starting[start, symbol] = node
                symbol += self.symbols
                for state in range(self.state_starts[symbol], self.state_starts[symbol + 1]):
                    if self.allowed[end, self.symbols + state]:
                        begun: cython.int = self.node(self.symbols + state, start, end, beginnings)
                        self.attach(begun, self.edge(-1, node, -1))
        if requirement < ANY_PHRASE:
            self.extend(prefixes, phrases, end)
        return self.extend(beginnings, self.node_count, end)

    @cython.cfunc
    def complete(
        self,
        start: cython.int,
        end: cython.int,
        since: cython.int,
        prefix: cython.int,
        child: cython.int,
        rule: cython.int,
        may_be_root: cython.bint,
    ) -> cython.int:
        parent: cython.int = self.parents[rule]
        if parent == self.root:
            if may_be_root and start == 0 and end == self.length:
                self.attach(0, self.edge(prefix, child, rule))
        elif self.allowed[end, parent]:
            self.attach(self.node(parent, start, end, since), self.edge(prefix, child, rule))
        return 0

    @cython.cfunc
    def climb(
        self,
        start: cython.int,
        end: cython.int,
        first: cython.int,
        only: cython.int,
        may_be_root: cython.bint,
    ) -> cython.int:
        """Put unary chains over the phrases from `first` on, or over the highest label `only`."""
        for height in range(self.depth):
            last: cython.int = self.node_count
            for node in range(first, last):
                symbol: cython.int = self.nodes[node, ITEM]
                if height or only < 0 or symbol == only:
                    for link in range(self.unary_starts[symbol], self.unary_starts[symbol + 1]):
                        if self.unary_parents[link] != only:
                            rule: cython.int = self.unary_rules[link]
                            self.complete(start, end, last, -1, node, rule, may_be_root)
            if self.node_count == last:
                break
            first = last
        return 0

    @cython.cfunc
    def extend(self, first: cython.int, last: cython.int, end: cython.int) -> cython.int:
        """Follow each of these prefixes with each phrase that can come next."""
        for node in range(first, last):
            prefix: cython.int = self.nodes[node, ITEM] - self.symbols
            for step in range(self.step_starts[prefix], self.step_starts[prefix + 1]):
                child: cython.int = self.starting[end, self.step_symbols[step]]
                longer: cython.int = self.step_targets[step]
                while child >= 0:
                    far: cython.int = self.nodes[child, END]
                    if self.allowed[far, self.symbols + self.prefix_states[longer]]:
                        edge: cython.int = self.edge(node, child, self.symbols + longer)
                        self.edges[edge, SIBLING], self.waiting[far] = self.waiting[far], edge
                    child = self.nodes[child, NEXT]
        return 0

    def weigh(self) -> None:
        """Find outside scores, divided by the root's inside score."""
        self.outside[0] = 1 / self.inside[0]
        for turn in range(self.node_count):
            node: cython.int = self.node_count - turn if turn else 0
            edge: cython.int = self.nodes[node, FIRST_EDGE] if self.outside[node] > 0 else -1
            while edge >= 0:
                prefix: cython.int = self.edges[edge, PREFIX]
                child: cython.int = self.edges[edge, CHILD]
                score: cython.double = self.outside[node]
                if self.edges[edge, RULE] >= 0:
                    score *= self.weights[self.edges[edge, RULE]]
                if prefix >= 0:
                    self.outside[prefix] += score * (self.inside[child] if child >= 0 else 1.0)
                if child >= 0:
                    self.outside[child] += score * (self.inside[prefix] if prefix >= 0 else 1.0)
                edge = self.edges[edge, SIBLING]

    def likely_uses(self, least_phrase: float, least_use: float) -> tuple[np.ndarray, ...]:
        """The fields of `Candidates`, but for the total. Raises Full.

        Each phrase keeps its best derivation, whatever the thresholds.
        """
        needed = np.zeros(self.node_count, np.uint8)
        self.needed, self.least_phrase, self.least_use = view(needed), least_phrase, least_use
        self.needed[0] = True
        self.use_count = self.child_count = 0
        for turn in range(self.node_count):
            node: cython.int = self.node_count - turn if turn else 0
            if self.needed[node]:
                check_interrupt()
                self.list_uses(node, node, -1, 0, self.outside[node], True)
        kept = np.append(np.flatnonzero(needed)[1:], 0)
        numbers = np.empty(self.node_count, np.intc)
        numbers[kept] = np.arange(len(kept))
        uses = np.asarray(self.uses)[: self.use_count][::-1].copy()
        uses[:, PHRASE] = numbers[uses[:, PHRASE]]
        return (
            np.asarray(self.nodes)[kept, : END + 1].copy(),
            np.asarray(self.inside)[kept] * np.asarray(self.outside)[kept],
            uses,
            np.asarray(self.use_posteriors)[: self.use_count][::-1].copy(),
            numbers[np.asarray(self.children)[: self.child_count][::-1]],
        )

    @cython.cfunc
    def list_uses(
        self,
        phrase: cython.int,
        node: cython.int,
        rule: cython.int,
        count: cython.int,
        outer: cython.double,
        is_best: cython.bint,
    ) -> cython.int:
        """Choose a phrase's children from the right: `count` so far, and `node` holds the rest."""
        if node < 0:
            if self.use_count == len(self.uses) or self.child_count + count > len(self.children):
                raise Full
            self.uses[self.use_count, PHRASE] = phrase
            self.uses[self.use_count, USED_RULE] = rule
            self.use_posteriors[self.use_count] = outer
            self.use_count += 1
            for place in range(count):
                self.children[self.child_count] = self.chosen[place]
                self.needed[self.chosen[place]] = True
                self.child_count += 1
            return 0
        edge: cython.int = self.nodes[node, FIRST_EDGE]
        while edge >= 0:
            prefix: cython.int = self.edges[edge, PREFIX]
            child: cython.int = self.edges[edge, CHILD]
            score: cython.double = outer
            is_likely: cython.bint = True
            if self.edges[edge, RULE] >= 0:
                rule = self.edges[edge, RULE]
                score *= self.weights[rule]
            if child >= 0:
                score *= self.inside[child]
                is_likely = self.inside[child] * self.outside[child] >= self.least_phrase
                self.chosen[count] = child
            if score * (self.inside[prefix] if prefix >= 0 else 1.0) < self.least_use:
                is_likely = False
            stays_best: cython.bint = is_best and edge == self.nodes[node, BEST_EDGE]
            if (is_likely or stays_best) and (prefix >= 0 or child >= 0):
                self.list_uses(phrase, prefix, rule, count + (child >= 0), score, stays_best)
            edge = self.edges[edge, SIBLING]
        return 0
