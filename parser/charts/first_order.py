# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The best projective tree when each arc is scored alone (Eisner 1996)."""

import cython
import numpy as np


def best_projective(scores: np.ndarray) -> np.ndarray:
    """Each word's head, after a -1, by Eisner's first-order chart over `scores[head, modifier]`.

    The scores are finite. One word is under the root.
    """
    score: cython.double[:, ::1] = memoryview(scores)
    size: cython.int = score.shape[0]
    # By head and other end: complete spans, and then incomplete ones.
    best: cython.double[:, :, ::1] = memoryview(np.zeros((2, size, size)))
    split: cython.int[:, :, ::1] = memoryview(np.zeros((2, size, size), np.intc))
    width: cython.int
    start: cython.int
    middle: cython.int
    for width in range(1, size - 1):
        for start in range(1, size - width):
            end: cython.int = start + width
            top: cython.double = -1e300
            for middle in range(start, end):
                found: cython.double = best[0, start, middle] + best[0, end, middle + 1]
                if found > top:
                    top, split[1, start, end], split[1, end, start] = found, middle, middle
            best[1, start, end], best[1, end, start] = (
                top + score[start, end],
                top + score[end, start],
            )
            best[0, start, end] = best[0, end, start] = -1e300
            for middle in range(start, end):
                found = best[1, start, middle + 1] + best[0, middle + 1, end]
                if found > best[0, start, end]:
                    best[0, start, end], split[0, start, end] = found, middle + 1
                found = best[1, end, middle] + best[0, middle, start]
                if found > best[0, end, start]:
                    best[0, end, start], split[0, end, start] = found, middle
    root: cython.int = 1
    top = -1e300
    for middle in range(1, size):
        found = score[0, middle] + best[0, middle, 1] + best[0, middle, size - 1]
        if found > top:
            top, root = found, middle
    heads = [-1] + [0] * (size - 1)
    to_do = [(root, 1), (root, size - 1)]
    while to_do:
        start, end = to_do.pop()
        if start != end:
            word: cython.int = split[0, start, end]
            heads[word], middle = start, split[1, start, word]
            to_do += [(word, end), (min(start, word), middle), (max(start, word), middle + 1)]
    return np.array(heads, np.intc)
