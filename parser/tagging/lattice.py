# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Search over the likely tags of each word, for any model that looks two tags back.

`choices` has a row for each word, after two rows for the start of the sentence and before one for
its end. A row holds up to WIDTH tags, and in its last column their number. `steps[i, a, b, c]` is
the factor for choice c of word i after choice b of the word before and choice a of the one before
that. The end of the sentence has a step too.
"""

import cython
import numpy as np

WIDTH = cython.declare(cython.int, 8)


def choose(
    probabilities: cython.double[:, ::1], given: list[int] | None, threshold: cython.double
) -> np.ndarray:
    """The likeliest tags of each word, down to `threshold` times the best, or the one given.

    -1 stands for no given tag. Of equally likely tags the lowest comes first.
    """
    length: cython.int = probabilities.shape[0]
    result = np.zeros((length + 3, WIDTH + 1), np.intc)
    choices: cython.int[:, ::1] = result
    choices[0, 0] = choices[1, 0] = choices[length + 2, 0] = probabilities.shape[1]
    choices[0, WIDTH] = choices[1, WIDTH] = choices[length + 2, WIDTH] = 1
    word: cython.int
    tag: cython.int
    for word in range(length):
        if given is not None and given[word] >= 0:
            choices[word + 2, 0], choices[word + 2, WIDTH] = given[word], 1
            continue
        least: cython.double = 0
        for tag in range(probabilities.shape[1]):
            least = max(least, probabilities[word, tag])
        least *= threshold
        count: cython.int = 0
        for tag in range(probabilities.shape[1]):
            probability: cython.double = probabilities[word, tag]
            if probability < least:
                continue
            slot: cython.int = count
            while slot and probabilities[word, choices[word + 2, slot - 1]] < probability:
                choices[word + 2, slot] = choices[word + 2, slot - 1]
                slot -= 1
            choices[word + 2, slot] = tag
            count = min(count + 1, WIDTH)
        choices[word + 2, WIDTH] = max(count, 1)
    return result


def best_path(choices: cython.int[:, ::1], steps: cython.double[:, :, :, ::1]) -> list[int]:
    """The tags whose steps have the greatest product (Viterbi)."""
    length: cython.int = steps.shape[0]
    best: cython.double[:, :, ::1] = np.empty((length + 1, WIDTH, WIDTH))
    back: cython.int[:, :, ::1] = np.empty((length, WIDTH, WIDTH), np.intc)
    best[0, 0, 0] = 1
    scale: cython.double = 1
    i: cython.int
    a: cython.int
    b: cython.int
    c: cython.int
    for i in range(length):
        greatest: cython.double = 0
        for b in range(choices[i + 1, WIDTH]):
            for c in range(choices[i + 2, WIDTH]):
                top: cython.double = 0
                back[i, b, c] = 0
                for a in range(choices[i, WIDTH]):
                    score: cython.double = best[i, a, b] * steps[i, a, b, c]
                    if score > top:
                        top, back[i, b, c] = score, a
                best[i + 1, b, c] = top * scale
                greatest = max(greatest, top * scale)
        scale = 1 / greatest
    b = c = 0
    for a in range(choices[length, WIDTH]):
        if best[length, a, 0] > best[length, b, 0]:
            b = a
    tags: list = [0] * (length - 1)
    for i in range(length - 1, 0, -1):
        tags[i - 1] = int(choices[i + 1, b])
        b, c = back[i, b, c], b
    return tags


def marginals(choices: cython.int[:, ::1], steps: cython.double[:, :, :, ::1]) -> np.ndarray:
    """Each tag's share of all paths, for each word (forward-backward)."""
    length: cython.int = steps.shape[0]
    forward: cython.double[:, :, ::1] = np.empty((length + 1, WIDTH, WIDTH))
    backward: cython.double[:, :, ::1] = np.empty((length + 1, WIDTH, WIDTH))
    result = np.zeros((length - 1, choices[0, 0]))
    shares: cython.double[:, ::1] = result
    forward[0, 0, 0] = 1
    total: cython.double = 1
    scale: cython.double
    paths: cython.double
    i: cython.int
    a: cython.int
    b: cython.int
    c: cython.int
    for i in range(length):
        scale, total = 1 / total, 0
        for b in range(choices[i + 1, WIDTH]):
            for c in range(choices[i + 2, WIDTH]):
                paths = 0
                for a in range(choices[i, WIDTH]):
                    paths += forward[i, a, b] * steps[i, a, b, c]
                forward[i + 1, b, c] = paths * scale
                total += paths * scale
    for b in range(choices[length, WIDTH]):
        backward[length, b, 0] = 1
    for i in range(length - 1, 0, -1):
        total = 0
        for a in range(choices[i, WIDTH]):
            for b in range(choices[i + 1, WIDTH]):
                paths = 0
                for c in range(choices[i + 2, WIDTH]):
                    paths += steps[i, a, b, c] * backward[i + 1, b, c]
                backward[i, a, b] = paths
                shares[i - 1, choices[i + 1, b]] += paths * forward[i, a, b]
                total += paths * forward[i, a, b]
        for b in range(choices[i + 1, WIDTH]):
            shares[i - 1, choices[i + 1, b]] /= total
            for a in range(choices[i, WIDTH]):
                backward[i, a, b] /= total
    return result
