# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The log-linear model of a tag given its history, and the descent that finds its weights.

    P(tag | history) = exp(sum of the weights of (feature, tag) + trust . evidence) / Z

This is equation 1 of Ratnaparkhi (1996) with two real-valued features as evidence: the logarithms
of the count tagger's P(tag | sentence) and of the lexicon's P(tag | word). How far they are trusted
depends on the word's band of frequency.
"""

import cython
import numpy as np
from cython.cimports.libc.math import exp, log, sqrt

from parser.tagging.lattice import empty_steps

BANDS = 5
UNIT = 1000
"""A stored weight is this many times the real one."""


def evidence_of(
    choices: cython.int[:, ::1],
    posteriors: cython.double[:, ::1],
    probabilities: cython.double[:, ::1],
    frequencies: cython.double[::1],
) -> tuple[np.ndarray, np.ndarray]:
    """Each word's band, and the evidence for each of its choices if it has several."""
    width: cython.int = choices.shape[1] - 1
    bands = np.empty(frequencies.shape[0], np.intc)
    result = np.zeros((frequencies.shape[0], width, 2), np.single)
    band: cython.int[::1] = bands
    evidence: cython.float[:, :, ::1] = result
    i: cython.int
    c: cython.int
    for i in range(frequencies.shape[0]):
        n: cython.double = frequencies[i]
        band[i] = 0 if n < 1 else 1 if n < 3 else 2 if n < 12 else 3 if n < 100 else 4
        if choices[i + 2, width] > 1:
            for c in range(choices[i + 2, width]):
                evidence[i, c, 0] = log(posteriors[i, choices[i + 2, c]])
                evidence[i, c, 1] = log(probabilities[i, choices[i + 2, c]])
    return bands, result


def steps_of(
    choices: cython.int[:, ::1],
    features: cython.int[:, ::1],
    starts: cython.int[::1],
    weights: cython.int[:, ::1],
    index: cython.int[::1],
    bands: cython.int[::1],
    evidence: cython.float[:, :, ::1],
    trust: cython.double[:, ::1],
) -> np.ndarray:
    """The lattice's steps, from the features and each one's rows of weights."""
    width: cython.int = choices.shape[1] - 1
    result = empty_steps(choices)
    steps: cython.double[:, ::1] = result
    scores: cython.double[::1] = np.empty(width)
    state: cython.int = 1
    # By the choices two back and one back, each plus one so that 0 is "any", and the own choice.
    sums: cython.double[:, :, ::1] = np.empty((width + 1, width + 1, width))
    unit: cython.double = UNIT
    feature: cython.int = 0
    i: cython.int
    a: cython.int
    b: cython.int
    c: cython.int
    row: cython.int
    for i in range(bands.shape[0] + 1):
        count: cython.int = choices[i + 2, width]
        for a in range(choices[i, width] + 1):
            for b in range(choices[i + 1, width] + 1):
                for c in range(count):
                    sums[a, b, c] = 0
        while feature < features.shape[0] and features[feature, 1] == i:
            a, b = features[feature, 2] + 1, features[feature, 3] + 1
            for row in range(starts[feature], starts[feature + 1]):
                tag: cython.int = index[weights[row, 0]]
                for c in range(count):
                    if choices[i + 2, c] == tag:
                        sums[a, b, c] += weights[row, 1] / unit
            feature += 1
        for c in range(count if count > 1 else 0):
            sums[0, 0, c] += trust[bands[i], 0] * evidence[i, c, 0]
            sums[0, 0, c] += trust[bands[i], 1] * evidence[i, c, 1]
        for b in range(choices[i + 1, width]):
            for a in range(choices[i, width]):
                for c in range(count):
                    scores[c] = sums[0, 0, c] + sums[0, b + 1, c] + sums[a + 1, b + 1, c]
                _normalise(scores, count)
                for c in range(count):
                    steps[state + c, a] = scores[c]
            state += count
    return result


@cython.cfunc
@cython.exceptval(check=False)
def _normalise(scores: cython.double[::1], count: cython.int) -> cython.void:
    """Turn the first scores into probabilities, none of them 0."""
    top: cython.double = scores[0]
    total: cython.double = 0
    c: cython.int
    for c in range(count):
        top = max(top, scores[c])
    for c in range(count):
        scores[c] = exp(max(scores[c] - top, -40.0))
        total += scores[c]
    for c in range(count):
        scores[c] /= total


def descend(
    order: cython.int[::1],
    starts: cython.longlong[::1],
    parameters: cython.int[::1],
    examples: cython.int[:, ::1],
    evidence: cython.float[:, :, ::1],
    weights: cython.double[:, ::1],
    rate: cython.double,
    decay: cython.double,
) -> None:
    """One pass of AdaGrad (Duchi, Hazan and Singer 2011) up the likelihood of the examples.

    An example is its number of choices, its right choice and its band. Its `parameters` are rows
    of `weights`, for feature after feature and within that choice after choice. A row holds a
    weight and the sum of its squared gradients; the first rows are the trust of each band.
    """
    scores: cython.double[::1] = np.empty(evidence.shape[1])
    place: cython.int
    c: cython.int
    kind: cython.int
    entry: cython.longlong
    gradient: cython.double
    for place in range(order.shape[0]):
        example: cython.int = order[place]
        count: cython.int = examples[example, 0]
        trust: cython.int = 2 * examples[example, 2]
        for c in range(count):
            scores[c] = weights[trust, 0] * evidence[example, c, 0]
            scores[c] += weights[trust + 1, 0] * evidence[example, c, 1]
        c = 0
        for entry in range(starts[example], starts[example + 1]):
            scores[c] += weights[parameters[entry], 0]
            c = c + 1 if c + 1 < count else 0
        _normalise(scores, count)
        scores[examples[example, 1]] -= 1
        for kind in range(2):
            gradient = 0
            for c in range(count):
                gradient += scores[c] * evidence[example, c, kind]
            _step(weights, trust + kind, gradient, rate)
        c = 0
        for entry in range(starts[example], starts[example + 1]):
            gradient = scores[c] + decay * weights[parameters[entry], 0]
            _step(weights, parameters[entry], gradient, rate)
            c = c + 1 if c + 1 < count else 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _step(
    weights: cython.double[:, ::1], row: cython.int, gradient: cython.double, rate: cython.double
) -> cython.void:
    weights[row, 1] += gradient * gradient
    weights[row, 0] -= rate * gradient / sqrt(weights[row, 1])
