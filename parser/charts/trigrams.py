# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sequences of tags as a forest: each word has a few candidates, scored up to three in a row."""

from typing import NamedTuple

import cython
import numpy as np

from parser.charts.part_forest import PartForest

# The columns of a run of candidates, of an edge, and of its parts.
FIRST = cython.declare(cython.int, 0)
SECOND = cython.declare(cython.int, 1)
THIRD = cython.declare(cython.int, 2)
NODE = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)
SINGLE = cython.declare(cython.int, 0)
PAIR = cython.declare(cython.int, 1)
TRIPLE = cython.declare(cython.int, 2)


class Trigrams(NamedTuple):
    """The forest's parts are 0, the candidates, the `pairs` and the `triples`.

    These are rows of candidates, with -1 for what lies beyond a sentence's ends.
    """

    forest: PartForest
    pairs: np.ndarray
    triples: np.ndarray


def trigrams(starts: np.ndarray, bounds: np.ndarray) -> Trigrams:
    """Word i has the candidates from `starts[i]` to `starts[i + 1]`, and at least one.

    Sentences are cut from the words by `bounds` in the same way.
    """
    start: cython.int[::1] = memoryview(starts)
    bound: cython.int[::1] = memoryview(bounds)
    widest = int(np.diff(starts).max())
    candidates: cython.int = start[start.shape[0] - 1]
    pairs = np.empty(((candidates + 2 * len(bounds)) * widest, 2), np.intc)
    triples, edges, parts = np.empty((3, len(pairs) * widest, 3), np.intc)
    pair: cython.int[:, ::1] = memoryview(pairs)
    triple: cython.int[:, ::1] = memoryview(triples)
    edge: cython.int[:, ::1] = memoryview(edges)
    part: cython.int[:, ::1] = memoryview(parts)
    roots = []
    pair_count: cython.int = 0
    count: cython.int = 0
    sentence: cython.int
    word: cython.int
    a: cython.int
    b: cython.int
    c: cython.int
    for sentence in range(bound.shape[0] - 1):
        # The runs of candidates of three words in a row, and the node of the first pair before.
        a_start: cython.int = -1
        a_end: cython.int = 0
        b_start: cython.int = -1
        b_end: cython.int = 0
        before: cython.int = -1
        for word in range(bound[sentence], bound[sentence + 1] + 2):
            is_word: cython.bint = word < bound[sentence + 1]
            c_start: cython.int = start[word] if is_word else -1
            c_end: cython.int = start[word + 1] if is_word else 0
            first_pair: cython.int = pair_count
            for c in range(c_start, c_end):
                for b in range(b_start, b_end):
                    pair[pair_count, FIRST], pair[pair_count, SECOND] = b, c
                    earlier: cython.int = before + (b - b_start) * (a_end - a_start)
                    for a in range(a_start, a_end):
                        triple[count, FIRST], triple[count, SECOND], triple[count, THIRD] = a, b, c
                        edge[count, NODE], edge[count, LEFT] = pair_count, earlier + a - a_start
                        part[count, SINGLE], part[count, PAIR] = 1 + c, 1 + candidates + pair_count
                        count += 1
                    pair_count += 1
            a_start, a_end, b_start, b_end, before = b_start, b_end, c_start, c_end, first_pair
        roots.append(pair_count - 1)
    edges[:count, RIGHT] = -1
    parts[:count, TRIPLE] = np.arange(count) + (1 + candidates + pair_count)
    forest = PartForest(edges[:count], parts[:count], roots)
    return Trigrams(forest, pairs[:pair_count], triples[:count])
