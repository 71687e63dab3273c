# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The tags of a word from its spelling alone, by successive abstraction (Brants 2000, 2.3)."""

import cython
import numpy as np

VOTES = 1024 * 21 // (20 + np.arange(256, dtype=np.intc).clip(1))
"""The vote of a word by its count: less as it gets common. Whole numbers add alike in any order."""

DOUBT = cython.declare(cython.double, 2.5 * 1024)  # the votes that a shorter ending is worth
SLIVER = cython.declare(cython.double, 0.01)  # so that even a common word may be given any tag
LEVELS = cython.declare(cython.int, 5)  # endings of two to six letters


@cython.final
@cython.cclass
class Guesser:
    """Refines the tags of new words at large by shape, and then by ever longer endings."""

    index: cython.int[::1]
    prior: cython.double[::1]
    sample: cython.int[:, ::1]
    shape_starts: cython.int[::1]
    votes: cython.longlong[:, ::1]
    vote_of: cython.int[::1]
    size: cython.int

    def __init__(
        self, index: np.ndarray, prior: np.ndarray, sample: np.ndarray, shape_starts: np.ndarray
    ) -> None:
        """`sample` has rows of last letter, tag number and n, grouped by shape."""
        self.index, self.prior = memoryview(index), memoryview(prior)
        self.sample, self.shape_starts = sample, memoryview(shape_starts)
        self.size, self.vote_of = len(prior), memoryview(VOTES)
        self.votes = np.zeros((LEVELS, self.size + 1), np.longlong)

    def guess(
        self,
        words: cython.int[::1],
        rare: list[int],
        clues: cython.int[:, ::1],
        starts: cython.int[::1],
        endings: cython.int[:, ::1],
    ) -> np.ndarray:
        """P(tag | spelling) for each word at a `rare` place, from other words that end alike."""
        result = np.empty((len(rare), self.size))
        guesses: cython.double[:, ::1] = result
        place: cython.int
        row: cython.int
        level: cython.int
        tag: cython.int
        for place in range(len(rare)):
            word: cython.int = words[cython.cast(cython.int, rare[place])]
            for tag in range(self.size):
                guesses[place, tag] = self.prior[tag]
            shape: cython.int = clues[place, 0]
            for row in range(self.shape_starts[shape], self.shape_starts[shape + 1]):
                self.votes[0, self.sample[row, 1]] += self.sample[row, 2]
                if self.sample[row, 0] == clues[place, 1]:
                    self.votes[1, self.sample[row, 1]] += self.sample[row, 2]
            self._refine(guesses, place, 2)
            for row in range(starts[place], starts[place + 1]):
                if endings[row, 1] != word:
                    vote: cython.int = self.vote_of[max(0, min(endings[row, 3], 255))]
                    tag = self.index[endings[row, 2]]
                    differences: cython.int = endings[row, 0] ^ clues[place, 3]
                    for level in range(LEVELS):
                        self.votes[level, tag] += vote
                        if (differences >> (7 * level)) & 127:
                            break
            self._refine(guesses, place, LEVELS)
        return result

    @cython.cfunc
    def _refine(
        self, guesses: cython.double[:, ::1], place: cython.int, levels: cython.int
    ) -> cython.void:
        """Smooth each level's votes with the guess so far, and clear them."""
        level: cython.int
        tag: cython.int
        for level in range(levels):
            total: cython.double = 0
            for tag in range(self.size):
                total += self.votes[level, tag]
            if total:
                scale: cython.double = 1 / (total + DOUBT)
                for tag in range(self.size):
                    guesses[place, tag] = (
                        self.votes[level, tag] + DOUBT * guesses[place, tag]
                    ) * scale
                    self.votes[level, tag] = 0


def count_tags(
    starts: cython.int[::1], contexts: cython.int[:, ::1], index: cython.int[::1], size: cython.int
) -> tuple[np.ndarray, np.ndarray]:
    """How often each word had each tag, and how often it occurred, from its rows of contexts."""
    counts, frequencies = np.zeros((starts.shape[0] - 1, size)), np.zeros(starts.shape[0] - 1)
    count: cython.double[:, ::1] = counts
    frequency: cython.double[::1] = frequencies
    place: cython.int
    row: cython.int
    for place in range(starts.shape[0] - 1):
        for row in range(starts[place], starts[place + 1]):
            tag: cython.int = index[contexts[row, 0]]
            if contexts[row, 1] == 0 and tag < size and contexts[row, 3] > 0:
                count[place, tag] += contexts[row, 3]
                frequency[place] += contexts[row, 3]
    return counts, frequencies


def smooth(
    counts: cython.double[:, ::1],
    frequencies: cython.double[::1],
    rare: list[int],
    guesses: cython.double[:, ::1],
    prior: cython.double[::1],
    doubt: cython.double,
) -> np.ndarray:
    """P(tag | word): counts, backed off to a guess for each `rare` word and else to `prior`."""
    result = np.empty((counts.shape[0], counts.shape[1]))
    probabilities: cython.double[:, ::1] = result
    guessed: cython.int = 0
    place: cython.int
    tag: cython.int
    for place in range(counts.shape[0]):
        scale: cython.double
        if guessed < len(rare) and rare[guessed] == place:
            scale = 1 / (frequencies[place] + doubt)
            for tag in range(counts.shape[1]):
                probabilities[place, tag] = (
                    counts[place, tag] + doubt * guesses[guessed, tag]
                ) * scale
            guessed += 1
        else:
            scale = 1 / (frequencies[place] + SLIVER)
            for tag in range(counts.shape[1]):
                probabilities[place, tag] = (counts[place, tag] + SLIVER * prior[tag]) * scale
    return result
