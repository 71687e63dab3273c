# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Arrays that hold several runs end to end, such as the words of a batch of sentences."""

from collections.abc import Iterable
from itertools import accumulate

import cython
import numpy as np


def bounds_of(sizes: Iterable[int]) -> np.ndarray:
    """Where each of some runs starts, and then where the last ends."""
    return np.fromiter(accumulate(sizes, initial=0), np.intc)


def owners_of(bounds: np.ndarray) -> np.ndarray:
    """The run that each place is in."""
    return np.arange(len(bounds) - 1, dtype=np.intc).repeat(np.diff(bounds))


def ranks_of(
    scores: cython.double[::1], starts: cython.int[::1], most: cython.int, margin: cython.double
) -> np.ndarray:
    """In each run, the rank from 1 of the `most` best within `margin` of the top; else 0."""
    ranks = np.zeros(scores.shape[0], np.uint8)
    rank: cython.uchar[::1] = memoryview(ranks)
    best: cython.int[::1] = memoryview(np.empty(most + 1, np.intc))
    run: cython.Py_ssize_t
    place: cython.Py_ssize_t
    for run in range(starts.shape[0] - 1):
        floor: cython.double = -1e300
        for place in range(starts[run], starts[run + 1]):
            floor = max(floor, scores[place] - margin)
        count: cython.Py_ssize_t = 0
        for place in range(starts[run], starts[run + 1]):
            if scores[place] >= floor:
                at: cython.Py_ssize_t = count
                while at and scores[best[at - 1]] < scores[place]:
                    best[at] = best[at - 1]
                    at -= 1
                best[at], count = place, min(count + 1, most)
        for place in range(count):
            rank[best[place]] = place + 1
    return ranks


def sum_members(scores: cython.double[:, ::1], members: cython.int[:, ::1]) -> np.ndarray:
    """For each row of scores and each set, the sum over its members. A set ends at a -1."""
    sums = np.empty((scores.shape[0], members.shape[0]))
    total: cython.double[:, ::1] = memoryview(sums)
    row: cython.Py_ssize_t
    group: cython.Py_ssize_t
    for row in range(scores.shape[0]):
        for group in range(members.shape[0]):
            so_far: cython.double = 0
            place: cython.Py_ssize_t = 0
            while members[group, place] >= 0:
                so_far += scores[row, members[group, place]]
                place += 1
            total[row, group] = so_far
    return sums


def share_among_members(
    errors: cython.double[:, ::1], members: cython.int[:, ::1], count: int
) -> np.ndarray:
    """The other way: for each row, each member's total over the sets that it is in."""
    sums = np.zeros((errors.shape[0], count))
    total: cython.double[:, ::1] = memoryview(sums)
    row: cython.Py_ssize_t
    group: cython.Py_ssize_t
    for row in range(errors.shape[0]):
        for group in range(members.shape[0]):
            place: cython.Py_ssize_t = 0
            while abs(errors[row, group]) > 1e-5 and members[group, place] >= 0:
                total[row, members[group, place]] += errors[row, group]
                place += 1
    return sums
