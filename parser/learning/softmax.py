# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""From scores to probabilities."""

import cython
import numpy as np
from cython.cimports.libc.math import exp, log

NEGLIGIBLE = cython.declare(cython.double, 16.0)
"""By default a choice that is this far below the best has probability 0."""


def normalise(
    scores: cython.double[::1], start: cython.int, end: cython.int, negligible: cython.double
) -> cython.double:
    """Turn a run of scores into probabilities, and give the logarithm of their total."""
    top: cython.double = -1e300
    total: cython.double = 0
    for place in range(start, end):
        top = max(top, scores[place])
    for place in range(start, end):
        scores[place] = exp(scores[place] - top) if top - scores[place] < negligible else 0
        total += scores[place]
    if not total:
        return top
    scale: cython.double = 1 / total
    for place in range(start, end):
        scores[place] *= scale
    return top + log(total)


def softmax_runs(scores: np.ndarray, starts: cython.int[::1]) -> tuple[np.ndarray, np.ndarray]:
    """Each score's probability within its run, and the logarithm of each run's total."""
    probabilities, totals = np.array(scores, float), np.empty(starts.shape[0] - 1)
    probability: cython.double[::1] = memoryview(probabilities)
    total: cython.double[::1] = totals
    for run in range(total.shape[0]):
        total[run] = normalise(probability, starts[run], starts[run + 1], NEGLIGIBLE)
    return probabilities, totals


def softmax(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same along the last axis."""
    *rows, width = scores.shape
    starts = np.arange(0, scores.size + 1, width, dtype=np.intc)
    probabilities, totals = softmax_runs(scores.ravel(), starts)
    return probabilities.reshape(scores.shape), totals.reshape(rows)


def softmax_within(scores: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each score's probability among those of its group, which need not lie together."""
    tops = np.full(groups.max(initial=0) + 1, -np.inf)
    np.maximum.at(tops, groups, scores)
    weights = np.exp(scores - tops[groups])
    return np.asarray(weights / np.bincount(groups, weights)[groups])


def log_softmax(scores: np.ndarray) -> np.ndarray:
    _, totals = softmax(scores)
    return np.asarray(scores - totals[..., None].astype(scores.dtype))


def logistic(scores: np.ndarray) -> np.ndarray:
    return np.asarray((1 + np.tanh(scores / 2)) / 2)
