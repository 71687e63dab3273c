# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The log-linear model of a tag given its history, and the learning of its weights.

    P(tag | history) = exp(sum of the weights of (feature, tag) + evidence . its weights) / Z

This is equation 1 of Ratnaparkhi (1996) with two real-valued features as evidence: the logarithms
of the count tagger's P(tag | sentence) and of the lexicon's P(tag | word). Their weights
depend on the word's band of frequency.
"""

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.parser.learning.inline import adagrad_step, check_interrupt

from parser.tagging.lattice import empty_steps

if cython.compiled:
    from cython.cimports.parser.learning.linear import softmax
else:
    from parser.learning.linear import softmax

BANDS = 5
UNIT = 1000
"""A stored weight is this many times the real one."""

# The columns of evidence, a feature, a stored weight, an example and a parameter.
TAGGER = cython.declare(cython.int, 0)
LEXICON = cython.declare(cython.int, 1)
PLACE = cython.declare(cython.int, 1)
TWO_BACK = cython.declare(cython.int, 2)
ONE_BACK = cython.declare(cython.int, 3)
TAG = cython.declare(cython.int, 0)
STORED = cython.declare(cython.int, 1)
CHOICES = cython.declare(cython.int, 0)
RIGHT = cython.declare(cython.int, 1)
BAND = cython.declare(cython.int, 2)
WEIGHT = cython.declare(cython.int, 0)
SQUARES = cython.declare(cython.int, 1)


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
                evidence[i, c, TAGGER] = log(posteriors[i, choices[i + 2, c]])
                evidence[i, c, LEXICON] = log(probabilities[i, choices[i + 2, c]])
    return bands, result


def steps_of(
    choices: cython.int[:, ::1],
    features: cython.int[:, ::1],
    starts: cython.int[::1],
    weights: cython.int[:, ::1],
    index: cython.int[::1],
    bands: cython.int[::1],
    evidence: cython.float[:, :, ::1],
    evidence_weights: cython.double[:, ::1],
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
        while feature < features.shape[0] and features[feature, PLACE] == i:
            a, b = features[feature, TWO_BACK] + 1, features[feature, ONE_BACK] + 1
            for row in range(starts[feature], starts[feature + 1]):
                tag: cython.int = index[weights[row, TAG]]
                for c in range(count):
                    if choices[i + 2, c] == tag:
                        sums[a, b, c] += weights[row, STORED] / unit
            feature += 1
        for c in range(count if count > 1 else 0):
            sums[0, 0, c] += evidence_weights[bands[i], TAGGER] * evidence[i, c, TAGGER]
            sums[0, 0, c] += evidence_weights[bands[i], LEXICON] * evidence[i, c, LEXICON]
        for b in range(choices[i + 1, width]):
            for a in range(choices[i, width]):
                for c in range(count):
                    scores[c] = sums[0, 0, c] + sums[0, b + 1, c] + sums[a + 1, b + 1, c]
                softmax(scores, count)
                for c in range(count):
                    steps[state + c, a] = scores[c]
            state += count
    return result


def adagrad_pass(
    order: cython.int[::1],
    starts: cython.longlong[::1],
    parameters: cython.int[::1],
    examples: cython.int[:, ::1],
    evidence: cython.float[:, :, ::1],
    importances: cython.float[::1],
    weights: cython.double[:, ::1],
    rate: cython.double,
    decay: cython.double,
) -> None:
    """One pass up the likelihood of the examples, each by its importance.

    An example's `parameters` are rows of `weights`, for feature after feature and within that
    choice after choice. The first rows are for each band's evidence.
    """
    errors: cython.double[::1] = np.empty(evidence.shape[1])
    place: cython.int
    c: cython.int
    kind: cython.int
    entry: cython.longlong
    gradient: cython.double
    for place in range(order.shape[0]):
        if not place & 0xFFF:
            check_interrupt()
        example: cython.int = order[place]
        count: cython.int = examples[example, CHOICES]
        band: cython.int = 2 * examples[example, BAND]
        for c in range(count):
            errors[c] = weights[band + TAGGER, WEIGHT] * evidence[example, c, TAGGER]
            errors[c] += weights[band + LEXICON, WEIGHT] * evidence[example, c, LEXICON]
        c = 0
        for entry in range(starts[example], starts[example + 1]):
            errors[c] += weights[parameters[entry], WEIGHT]
            c = c + 1 if c + 1 < count else 0
        softmax(errors, count)
        errors[examples[example, RIGHT]] -= 1
        for kind in range(2):
            gradient = 0
            for c in range(count):
                gradient += errors[c] * evidence[example, c, kind]
            _step(weights, band + kind, gradient * importances[example], rate)
        c = 0
        for entry in range(starts[example], starts[example + 1]):
            gradient = errors[c] + decay * weights[parameters[entry], WEIGHT]
            _step(weights, parameters[entry], gradient * importances[example], rate)
            c = c + 1 if c + 1 < count else 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _step(
    weights: cython.double[:, ::1], row: cython.int, gradient: cython.double, rate: cython.double
) -> cython.void:
    weights[row, SQUARES] += gradient * gradient
    weights[row, WEIGHT] -= adagrad_step(gradient, weights[row, SQUARES], rate)
