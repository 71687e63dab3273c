# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The log-linear model of a tag given its history.

    P(tag | history) = exp(sum of the weights of (feature, tag) + evidence . its weights) / Z

This is equation 1 of Ratnaparkhi (1996) with two real-valued features as evidence: the logarithms
of the count tagger's P(tag | sentence) and of the lexicon's P(tag | word). Their weights
depend on the word's band of frequency.
"""

import cython
import numpy as np
from cython.cimports.libc.math import log

from parser.tagging.lattice import empty_steps

if cython.compiled:
    from cython.cimports.parser.learning.softmax import normalise
else:
    from parser.learning.softmax import normalise

BANDS = 5
UNIT = 1000
"""A stored weight is this many times the real one."""
NEGLIGIBLE = cython.declare(cython.double, 40.0)
LEAST_PROBABILITY = cython.declare(cython.double, 4e-18)

# The columns of evidence, a feature and a stored weight.
TAGGER = cython.declare(cython.int, 0)
LEXICON = cython.declare(cython.int, 1)
PLACE = cython.declare(cython.int, 1)
TWO_BACK = cython.declare(cython.int, 2)
ONE_BACK = cython.declare(cython.int, 3)
TAG = cython.declare(cython.int, 0)
STORED = cython.declare(cython.int, 1)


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
    a: cython.int
    b: cython.int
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
                normalise(scores, 0, count, NEGLIGIBLE)
                for c in range(count):
                    steps[state + c, a] = max(scores[c], LEAST_PROBABILITY)
            state += count
    return result
