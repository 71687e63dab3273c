# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
# distutils: extra_compile_args = -ftree-vectorize -funroll-loops
"""Inside and outside sums over latent states (Matsuzaki, Miyao and Tsujii 2005).

One pair of passes serves for parsing a forest and for counting over gold trees. For an edge
A → H M with weight w, and states a, h and m:

    inside(A, a)  += w Σ_h Σ_m P(H_h M_m | A_a) inside(H, h) inside(M, m)
    outside(H, h) += w Σ_a Σ_m P(H_h M_m | A_a) outside(A, a) inside(M, m)

A rule is some rows, one for each (h, m) that it has, of the probability under each a. A node's
inside vector is scaled so that its mean under the symbol's priors is 1, and that mean is kept as
the state ANY, so a row can ask for a child in any state, or for no child.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.math import exp, log
from cython.cimports.parser.learning.inline import check_interrupt

if not cython.compiled:
    from parser.models.combined.forests.hyperedges import HEAD, MODIFIER, NODE

    # As in inside_outside.pxd, where they are constants by which the C compiler unrolls loops.
    SIZE = ANY_STATE = 16
    LANES = 4
    HEAD_STATE, MODIFIER_STATE = range(2)

STATES, ANY = SIZE, ANY_STATE
"""The most states that a symbol has, and the number that stands for any of them."""
FEW_STATES = LANES
"""For parsing, a grammar with no more states than this may have a table just so wide."""

LEAST_POSTERIOR = cython.declare(cython.float, 1e-9)


def inside_outside(
    links: np.ndarray,
    symbols: np.ndarray,
    rules: np.ndarray,
    weights: np.ndarray,
    leaves: np.ndarray,
    grammar: Sequence[np.ndarray],
    counts: np.ndarray,
    threshold: float = 0,
) -> tuple[float, np.ndarray]:
    """The logarithm of the sum over the forest, and each edge's posterior.

    For each edge, `symbols` has its node's symbol, `weights` a logarithm to add, and `rules` its
    rule; for a leaf its row of `leaves`, and -1 for an edge that passes its child on unchanged.
    `grammar` is each rule's first row, each row's two child states, each row's probability for
    each state of the parent, and each symbol's priors. Nodes that no edge uses are roots.

    If `counts` has rows, the expected count of each row, over its probability, is added to it, and
    `leaves` is overwritten with the posteriors of their states. An edge whose posterior is under
    `threshold` hands nothing down to its children.
    """
    sums: _Sums = _Sums(links, symbols, rules, leaves, grammar)
    sums.go_up(weights)
    return sums.go_down(counts, threshold), np.asarray(sums.edge_weights)


@cython.final
@cython.cclass
class _Sums:
    """The two passes over one forest. A node's inside vector is to be multiplied by e ** scale.

    The row after the last node's stands for a child that is lacking.
    """

    links: cython.int[:, ::1]
    symbols: cython.int[::1]
    rules: cython.int[::1]
    leaves: cython.float[:, ::1]
    starts: cython.int[::1]
    children: cython.uchar[:, ::1]
    table: cython.float[:, ::1]
    priors: cython.float[:, ::1]
    lacking: cython.Py_ssize_t
    inside: cython.float[:, ::1]
    outside: cython.float[:, ::1]
    scales: cython.double[::1]
    is_child: cython.uchar[::1]
    by_edge: cython.float[:, ::1]
    """What each edge gives its node's inside vector, before its weight."""
    edge_weights: cython.double[::1]
    """Each edge's weight, in its node's scale; in the end its posterior."""

    def __init__(
        self,
        links: np.ndarray,
        symbols: np.ndarray,
        rules: np.ndarray,
        leaves: np.ndarray,
        grammar: Sequence[np.ndarray],
    ) -> None:
        self.links, self.symbols, self.rules, self.leaves = links, symbols, rules, leaves
        self.starts, self.children, self.table, self.priors = grammar
        self.lacking = size = int(self.links[len(links) - 1, NODE]) + 1
        self.inside = np.ones((size + 1, SIZE + 1), np.float32)
        self.outside = np.zeros((size + 1, SIZE + 1), np.float32)
        self.scales, self.is_child = np.zeros(size + 1), np.zeros(size + 1, np.uint8)
        self.by_edge, self.edge_weights = (
            np.empty((len(links), SIZE), np.float32),
            np.empty(len(links)),
        )

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def child(self, e: cython.Py_ssize_t, side: cython.int) -> cython.Py_ssize_t:
        return self.links[e, side] if self.links[e, side] >= 0 else self.lacking

    @cython.cfunc
    def go_up(self, weights: cython.double[::1]) -> cython.void:
        first: cython.Py_ssize_t = 0
        count: cython.Py_ssize_t = self.links.shape[0]
        while first < count:
            node: cython.Py_ssize_t = self.links[first, NODE]
            end: cython.Py_ssize_t = first
            scale: cython.double = -1e300
            while end < count and self.links[end, NODE] == node:
                head: cython.Py_ssize_t = self.child(end, HEAD)
                modifier: cython.Py_ssize_t = self.child(end, MODIFIER)
                self.is_child[head] = self.is_child[modifier] = 1
                self.edge_weights[end] = weights[end] + self.scales[head] + self.scales[modifier]
                scale = max(scale, self.edge_weights[end])
                self.inside_of_edge(end, head, modifier)
                end += 1
            self.inside_of_node(first, end, scale)
            first = end
            if node & 0xFFF == 0xFFF:
                check_interrupt()

    @cython.cfunc
    @cython.exceptval(check=False)
    def inside_of_edge(
        self, e: cython.Py_ssize_t, head: cython.Py_ssize_t, modifier: cython.Py_ssize_t
    ) -> cython.void:
        total = cython.declare(cython.float[SIZE])
        rule: cython.Py_ssize_t = self.rules[e]
        if head == self.lacking:
            for a in range(SIZE):
                total[a] = self.leaves[rule, a]
        elif rule < 0:
            for a in range(SIZE):
                total[a] = self.inside[head, a]
        else:
            for a in range(SIZE):
                total[a] = 0
            for row in range(self.starts[rule], self.starts[rule + 1]):
                below: cython.float = self.inside[head, self.children[row, HEAD_STATE]]
                below *= self.inside[modifier, self.children[row, MODIFIER_STATE]]
                for a in range(LANES):
                    total[a] += below * self.table[row, a]
                if self.table.shape[1] > LANES:
                    for a in range(LANES, SIZE):
                        total[a] += below * self.table[row, a]
        for a in range(SIZE):
            self.by_edge[e, a] = total[a]

    @cython.cfunc
    @cython.exceptval(check=False)
    def inside_of_node(
        self, first: cython.Py_ssize_t, end: cython.Py_ssize_t, scale: cython.double
    ) -> cython.void:
        total = cython.declare(cython.float[SIZE])
        node: cython.Py_ssize_t = self.links[first, NODE]
        for a in range(SIZE):
            total[a] = 0
        for e in range(first, end):
            self.edge_weights[e] = (
                exp(self.edge_weights[e] - scale) if self.edge_weights[e] < scale else 1.0
            )
            weight: cython.float = self.edge_weights[e]
            for a in range(SIZE):
                total[a] += weight * self.by_edge[e, a]
        mean: cython.float = 1e-30
        for a in range(SIZE):
            mean += total[a] * self.priors[self.symbols[first], a]
        for a in range(SIZE):
            self.inside[node, a] = total[a] / mean
        self.scales[node] = scale + log(mean)
        for e in range(first, end):
            self.edge_weights[e] /= mean

    @cython.cfunc
    def go_down(self, counts: cython.float[:, ::1], threshold: cython.float) -> cython.double:
        """Give the logarithm of the product of the roots' sums."""
        outer = cython.declare(cython.float[SIZE])
        likelihood: cython.double = 0
        posterior: cython.float = 0
        for e in range(self.links.shape[0] - 1, -1, -1):
            node: cython.Py_ssize_t = self.links[e, NODE]
            if e == self.links.shape[0] - 1 or self.links[e + 1, NODE] != node:
                if not self.is_child[node]:
                    self.outside[node, ANY_STATE] = 1
                    likelihood += self.scales[node]
                in_any: cython.float = self.outside[node, ANY_STATE]
                posterior = 0
                for a in range(SIZE):
                    outer[a] = self.outside[node, a] + in_any * self.priors[self.symbols[e], a]
                    posterior += outer[a] * self.inside[node, a]
                for a in range(SIZE):
                    self.outside[node, a] = outer[a]
                if node & 0xFFF == 0xFFF:
                    check_interrupt()
            if posterior < LEAST_POSTERIOR:
                self.edge_weights[e] = 0
            else:
                self.outside_of_edge(e, counts, threshold)
        return likelihood

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def outside_of_edge(
        self, e: cython.Py_ssize_t, counts: cython.float[:, ::1], threshold: cython.float
    ) -> cython.void:
        outer = cython.declare(cython.float[SIZE])
        terms = cython.declare(cython.float[SIZE])
        lanes = cython.declare(cython.float[LANES])
        node: cython.Py_ssize_t = self.links[e, NODE]
        head: cython.Py_ssize_t = self.links[e, HEAD]
        modifier: cython.Py_ssize_t = self.child(e, MODIFIER)
        rule: cython.Py_ssize_t = self.rules[e]
        weight: cython.float = self.edge_weights[e]
        for a in range(SIZE):
            outer[a] = self.outside[node, a] * weight
            terms[a] = outer[a] * self.by_edge[e, a]
        self.edge_weights[e] = _sum(terms)
        if head < 0:
            for a in range(SIZE if counts.shape[0] else 0):
                self.leaves[rule, a] = terms[a]
        elif rule < 0:
            for a in range(SIZE):
                self.outside[head, a] += outer[a]
        elif self.edge_weights[e] >= threshold:
            for row in range(self.starts[rule], self.starts[rule + 1]):
                h: cython.Py_ssize_t = self.children[row, HEAD_STATE]
                m: cython.Py_ssize_t = self.children[row, MODIFIER_STATE]
                for a in range(LANES):
                    lanes[a] = outer[a] * self.table[row, a]
                if self.table.shape[1] > LANES:
                    for a in range(LANES):
                        lanes[a] = (lanes[a] + outer[a + 4] * self.table[row, a + 4]) + (
                            outer[a + 8] * self.table[row, a + 8]
                            + outer[a + 12] * self.table[row, a + 12]
                        )
                above: cython.float = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
                self.outside[head, h] += above * self.inside[modifier, m]
                self.outside[modifier, m] += above * self.inside[head, h]
                if counts.shape[0]:
                    below: cython.float = self.inside[head, h] * self.inside[modifier, m]
                    for a in range(SIZE):
                        counts[row, a] += below * outer[a]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _sum(terms: cython.p_float) -> cython.float:
    """A sum over the states, in lanes, which the C compiler can add side by side."""
    lanes = cython.declare(cython.float[LANES])
    for a in range(LANES):
        lanes[a] = (terms[a] + terms[a + 4]) + (terms[a + 8] + terms[a + 12])
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
