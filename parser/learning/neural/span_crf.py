"""A conditional random field over sets of spans that do not cross (Zhang and others 2020).

Phrases may have any number of children. With s the exponential of a span's score:

    several[i, j] = sum over k of one[i, k] * some[k, j]      two or more phrases or words
    one[i, j]     = s[i, j] * several[i, j],  or 1 + s[i, j] for a single word
    some[i, j]    = one[i, j] + several[i, j]
"""

import numpy as np

NEGLIGIBLE = -40.0
"""Smaller logarithms are raised to this, since processors are slow on subnormal numbers."""


def span_posteriors(scores: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of each sentence's sum over all bracketings, and each span's posterior.

    `scores` runs by sentence, start and end. The span of a whole sentence is always a phrase.
    """
    batch, size, _ = scores.shape
    # These run by width, start and sentence, but `some` by width, end and sentence.
    one, some = np.zeros((2, size, size, batch))
    splits, is_one = {}, {}
    for width in range(1, size):
        own = scores.diagonal(width, 1, 2).T
        if width == 1:
            one[1, :-1] = some[1, 1:] = np.logaddexp(0, own)
            is_one[1] = np.exp(own - one[1, :-1])
            continue
        ways = one[1:width, :-width] + some[width - 1 : 0 : -1, width:]
        best = ways.max(0)
        weights = np.exp(np.maximum(ways - best, NEGLIGIBLE))
        total = weights.sum(0)
        several, either = best + np.log(total), np.logaddexp(0, own)
        one[width, :-width], some[width, width:] = several + own, several + either
        splits[width], is_one[width] = weights / total, np.exp(own - either)

    sentences = np.arange(batch)
    of_one, of_some = np.zeros((2, size, size, batch))
    of_one[lengths, 0, sentences] = 1
    posteriors, starts = np.zeros_like(scores), np.arange(size)
    for width in range(size - 1, 0, -1):
        reached = of_one[width, :-width] + of_some[width, width:]
        if width == 1:
            phrases = reached * is_one[1]
        else:
            phrases = of_one[width, :-width] + of_some[width, width:] * is_one[width]
            weights = splits[width] * reached
            of_one[1:width, :-width] += weights
            of_some[width - 1 : 0 : -1, width:] += weights
        posteriors[:, starts[:-width], starts[width:]] = phrases.T
    return one[lengths, 0, sentences], posteriors


def uncrossed(posteriors: np.ndarray) -> np.ndarray:
    """By start and end, one less the posterior of the likeliest span that crosses that one."""
    size = len(posteriors)
    is_after = np.arange(size)[:, None] < np.arange(size)

    def from_the_left(spans: np.ndarray) -> np.ndarray:
        """For (i, j), the greatest of those that start before i and end between i and j."""
        found = np.zeros_like(spans)
        before = np.maximum.accumulate(spans, 0)[:-1] * is_after[1:]
        found[1:, 1:] = np.maximum.accumulate(before, 1)[:, :-1]
        return found

    from_the_right = from_the_left(posteriors[::-1, ::-1].T).T[::-1, ::-1]
    return np.asarray(1 - np.maximum(from_the_left(posteriors), from_the_right)).clip(0, 1)
