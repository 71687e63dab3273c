# cython: boundscheck=False, wraparound=False, cdivision=True
# cython: infer_types=True
"""Passes over the edges of a forest, which come bottom-up: (node, left child, right child)."""

import cython
import numpy as np
from cython.cimports.libc.math import exp, log1p

IMPOSSIBLE = cython.declare(cython.double, float("-inf"))
NODE = cython.declare(cython.int, 0)  # the first column of an edge; the children follow


def viterbi(
    size: int, edges: cython.int[:, ::1], scores: cython.double[::1]
) -> tuple[np.ndarray, np.ndarray]:
    """The first best edge of each node, or -1, and the best score through each edge."""
    choices, totals = np.full(size, -1, np.intc), np.empty(edges.shape[0])
    choice: cython.int[::1] = choices
    total: cython.double[::1] = totals
    for edge in range(edges.shape[0]):
        score: cython.double = scores[edge]
        for side in range(1, 3):
            child: cython.int = edges[edge, side]
            if child >= 0:
                score += total[choice[child]] if choice[child] >= 0 else IMPOSSIBLE
        total[edge] = score
        node: cython.int = edges[edge, NODE]
        if score > (total[choice[node]] if choice[node] >= 0 else IMPOSSIBLE):
            choice[node] = edge
    return choices, totals


def posteriors(
    size: int, edges: cython.int[:, ::1], scores: cython.double[::1], root: cython.int
) -> tuple[float, np.ndarray]:
    """The logarithm of the sum over all derivations, and each edge's posterior."""
    inside: cython.double[::1] = np.full(size, IMPOSSIBLE)
    result = np.empty(edges.shape[0])
    of_edge: cython.double[::1] = result
    for edge in range(edges.shape[0]):
        score: cython.double = scores[edge]
        for side in range(1, 3):
            if edges[edge, side] >= 0:
                score += inside[edges[edge, side]]
        of_edge[edge] = score
        if score > IMPOSSIBLE:
            so_far: cython.double = inside[edges[edge, NODE]]
            inside[edges[edge, NODE]] = max(so_far, score) + log1p(exp(-abs(so_far - score)))
    # A node's posterior is divided among its edges, and each hands its part to its children.
    of_node: cython.double[::1] = np.zeros(size)
    of_node[root] = 1.0
    for edge in range(edges.shape[0] - 1, -1, -1):
        node: cython.int = edges[edge, NODE]
        if of_node[node] == 0 or of_edge[edge] == IMPOSSIBLE:
            of_edge[edge] = 0.0
            continue
        of_edge[edge] = of_node[node] * exp(of_edge[edge] - inside[node])
        for side in range(1, 3):
            if edges[edge, side] >= 0:
                of_node[edges[edge, side]] += of_edge[edge]
    return float(inside[root]), result
