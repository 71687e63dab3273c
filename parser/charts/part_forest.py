# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""A forest whose score is a sum over parts, such as arcs and pairs of siblings.

Each part is scored once, however many edges use it. Part 0 stands for none, and must score 0.
"""

from collections.abc import Iterator

import cython
import numpy as np
from cython.cimports.libc.math import exp, log

from parser.charts.forest import Forest
from parser.charts.forest_passes import viterbi

NEGLIGIBLE = cython.declare(cython.double, -14.0)
"""An edge that is this far below its node's best adds nothing that shows."""

# The columns of an edge, and how many parts it has.
NODE = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)
PARTS = cython.declare(cython.int, 3)


class PartForest:
    """`edges` are as in `Forest`, and `parts` has three for each edge.

    It holds several sentences, whose top nodes are `roots`. Every node has an edge, and a node's
    edges are next to each other.
    """

    def __init__(self, edges: np.ndarray, parts: np.ndarray, roots: list[int]) -> None:
        self.edges, self.parts, self.roots = edges, parts, roots
        self.size = roots[len(roots) - 1] + 1

    def edge_scores(self, scores: np.ndarray) -> np.ndarray:
        totals = np.empty(len(self.edges))
        total: cython.double[::1] = memoryview(totals)
        score: cython.double[::1] = memoryview(scores)
        parts: cython.int[:, ::1] = memoryview(self.parts)
        edge: cython.Py_ssize_t
        place: cython.int
        for edge in range(parts.shape[0]):
            so_far: cython.double = 0
            for place in range(PARTS):
                so_far += score[parts[edge, place]]
            total[edge] = so_far
        return totals

    def best(self, scores: np.ndarray) -> np.ndarray:
        """The parts of the best derivation of each sentence."""
        choices, _ = viterbi(self.size, self.edges, self.edge_scores(scores))
        return self._parts_of(memoryview(choices))

    def ranked(self, scores: np.ndarray) -> Iterator[np.ndarray]:
        """The parts of each derivation of a single sentence, best first."""
        nodes = np.empty((self.size, 0), np.intc)
        forest = Forest((), nodes, self.edges, self.edge_scores(scores), self.size - 1, ())
        for _, choices in forest.derivations():
            yield self._parts_of(choices)

    def _parts_of(self, choices: object) -> np.ndarray:
        edges: cython.int[:, ::1] = memoryview(self.edges)
        taken, to_do = [], list(self.roots)
        side: cython.int
        while to_do:
            edge: cython.int = choices[to_do.pop()]  # type: ignore[index]
            taken.append(edge)
            for side in range(LEFT, RIGHT + 1):
                if edges[edge, side] >= 0:
                    to_do.append(edges[edge, side])
        parts = self.parts[taken].ravel()
        return np.asarray(parts[parts > 0])

    def posteriors(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm of each sentence's sum over derivations, and each part's share of it."""
        edges: cython.int[:, ::1] = memoryview(self.edges)
        parts: cython.int[:, ::1] = memoryview(self.parts)
        share: cython.double[::1] = memoryview(self.edge_scores(scores))
        insides, marginals, reached = (
            np.empty(self.size),
            np.zeros(len(scores)),
            np.zeros(self.size),
        )
        _inside(edges, share, memoryview(insides))
        reached[self.roots] = 1.0
        marginal: cython.double[::1] = memoryview(marginals)
        posterior: cython.double[::1] = memoryview(reached)
        edge: cython.Py_ssize_t
        place: cython.int
        for edge in range(edges.shape[0] - 1, -1, -1):
            found: cython.double = posterior[edges[edge, NODE]] * share[edge]
            if found > 1e-12:
                for place in range(PARTS):
                    marginal[parts[edge, place]] += found
                for place in range(LEFT, RIGHT + 1):
                    if edges[edge, place] >= 0:
                        posterior[edges[edge, place]] += found
        return insides[self.roots], marginals


@cython.cfunc
def _inside(
    edges: cython.int[:, ::1], share: cython.double[::1], inside: cython.double[::1]
) -> cython.int:
    """Fill in the nodes' logarithms, and turn each edge's score into its share of its node."""
    first: cython.Py_ssize_t = 0
    edge: cython.Py_ssize_t
    side: cython.int
    while first < edges.shape[0]:
        node: cython.int = edges[first, NODE]
        end: cython.Py_ssize_t = first
        top: cython.double = -1e300
        while end < edges.shape[0] and edges[end, NODE] == node:
            for side in range(LEFT, RIGHT + 1):
                if edges[end, side] >= 0:
                    share[end] += inside[edges[end, side]]
            top = max(top, share[end])
            end += 1
        total: cython.double = 0
        for edge in range(first, end):
            below: cython.double = share[edge] - top
            share[edge] = 1.0 if below == 0 else exp(below) if below > NEGLIGIBLE else 0.0
            total += share[edge]
        inside[node] = top
        if total > 1:
            inside[node] += log(total)
            for edge in range(first, end):
                share[edge] /= total
        first = end
    return 0
