# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""Search over the likely tags of each word, for any model that looks two tags back.

`choices` has a row for each word, after two rows for the start of the sentence and before one for
its end. A row holds up to WIDTH tags, and in its last column their number.

`steps` has a row for each state: a choice b of one word with a choice c of the next, in order of
place, b and c. Its column a is the factor for c after b and after choice a of the word before that.
Row 0 is the state before the first word, and the last rows are those of the end of the sentence.
"""

import cython
import numpy as np

MOST_CHOICES = 8
WIDTH = cython.declare(cython.int, MOST_CHOICES)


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


def empty_steps(choices: cython.int[:, ::1]) -> np.ndarray:
    states: cython.Py_ssize_t = 0
    for i in range(1, choices.shape[0]):
        states += choices[i - 1, WIDTH] * choices[i, WIDTH]
    return np.empty((states, WIDTH))


def best_path(choices: cython.int[:, ::1], steps: cython.double[:, ::1]) -> list[int]:
    """The tags whose steps have the greatest product (Viterbi)."""
    best: cython.double[::1] = np.empty(steps.shape[0])
    back: cython.int[::1] = np.empty(steps.shape[0], np.intc)
    best[0] = 1
    greatest: cython.double = 1
    earlier: cython.int = 0  # the first state of the place before
    state: cython.int = 1
    for i in range(2, choices.shape[0]):
        first: cython.int = state
        scale: cython.double = 1 / greatest
        greatest = 0
        for b in range(choices[i - 1, WIDTH]):
            for _ in range(choices[i, WIDTH]):
                best[state], back[state] = 0, earlier + b
                for a in range(choices[i - 2, WIDTH]):
                    source: cython.int = earlier + a * choices[i - 1, WIDTH] + b
                    score: cython.double = best[source] * steps[state, a] * scale
                    if score > best[state]:
                        best[state], back[state] = score, source
                greatest = max(greatest, best[state])
                state += 1
        earlier = first
    state = earlier
    for a in range(earlier, steps.shape[0]):
        if best[a] > best[state]:
            state = a
    tags: list = [0] * (choices.shape[0] - 3)
    for i in range(choices.shape[0] - 2, 1, -1):
        state = back[state]
        earlier -= choices[i - 1, WIDTH] * choices[i, WIDTH]
        tags[i - 2] = int(choices[i, (state - earlier) % choices[i, WIDTH]])
    return tags


def marginals(choices: cython.int[:, ::1], steps: cython.double[:, ::1]) -> np.ndarray:
    """Each tag's posterior, for each word (forward-backward)."""
    forward: cython.double[::1] = np.zeros(steps.shape[0])
    backward: cython.double[::1] = np.zeros(steps.shape[0])
    result = np.zeros((choices.shape[0] - 3, choices[0, 0]))
    posteriors: cython.double[:, ::1] = result
    forward[0] = 1
    total: cython.double = 1
    earlier: cython.int = 0  # the first state of the place before
    state: cython.int = 1
    first: cython.int
    source: cython.int
    for i in range(2, choices.shape[0]):
        scale: cython.double = 1 / total
        first, total = state, 0
        for b in range(choices[i - 1, WIDTH]):
            for _ in range(choices[i, WIDTH]):
                for a in range(choices[i - 2, WIDTH]):
                    source = earlier + a * choices[i - 1, WIDTH] + b
                    forward[state] += forward[source] * steps[state, a] * scale
                total += forward[state]
                state += 1
        earlier = first
    for state in range(earlier, steps.shape[0]):
        backward[state] = 1
    for i in range(choices.shape[0] - 1, 2, -1):
        first = state = earlier
        earlier -= choices[i - 2, WIDTH] * choices[i - 1, WIDTH]
        total = 0
        for b in range(choices[i - 1, WIDTH]):
            for _ in range(choices[i, WIDTH]):
                for a in range(choices[i - 2, WIDTH]):
                    source = earlier + a * choices[i - 1, WIDTH] + b
                    paths: cython.double = steps[state, a] * backward[state]
                    backward[source] += paths
                    posteriors[i - 3, choices[i - 1, b]] += forward[source] * paths
                    total += forward[source] * paths
                state += 1
        for b in range(choices[i - 1, WIDTH]):
            posteriors[i - 3, choices[i - 1, b]] /= total
        for source in range(earlier, first):
            backward[source] /= total
    return result
