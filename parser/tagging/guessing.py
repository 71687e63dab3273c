# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The tags of a word from its spelling alone, by successive abstraction (Brants 2000, 2.3)."""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import backed_off, check_interrupt

if cython.compiled:
    from cython.cimports.parser.learning.shapes import shape_class
else:
    from parser.learning.shapes import shape_class

LETTERS = 0x110000
FOUR_LETTERS = 1 << 28
"""Of seven bits each, the nearest to the end lowest."""

VOTES = 1024 * 21 // (20 + np.arange(256, dtype=np.intc).clip(1))
"""The vote of a word by its count: less as it gets common. Whole numbers add alike in any order."""

ENDING_PSEUDOCOUNT = cython.declare(cython.double, 2.5 * 1024)  # in votes
COMMON_PSEUDOCOUNT = cython.declare(cython.double, 0.01)  # so that any word may have any tag
LEVELS = cython.declare(cython.int, 5)  # endings of two to six letters

# The columns of a spelling, of WORD_ENDINGS, of the sample and of WORD_CONTEXTS.
SHAPE = cython.declare(cython.int, 0)
LAST = cython.declare(cython.int, 1)
SECOND_LAST = cython.declare(cython.int, 2)
EARLIER = cython.declare(cython.int, 3)
ENDING_EARLIER = cython.declare(cython.int, 0)
ENDING_WORD = cython.declare(cython.int, 1)
ENDING_TAG = cython.declare(cython.int, 2)
ENDING_N = cython.declare(cython.int, 3)
SAMPLE_LAST = cython.declare(cython.int, 0)
SAMPLE_TAG = cython.declare(cython.int, 1)
SAMPLE_VOTES = cython.declare(cython.int, 2)
CONTEXT_TAG = cython.declare(cython.int, 0)
CONTEXT_SIDE = cython.declare(cython.int, 1)
CONTEXT_N = cython.declare(cython.int, 3)


def spellings_of(words: list[str]) -> np.ndarray:
    """For each word: its shape, last letter, second last letter, and the four before those."""
    result = np.zeros((len(words), 4), np.intc)
    spellings: cython.int[:, ::1] = result
    for place in range(len(words)):
        word: str = str(words[place])
        spellings[place, SHAPE] = shape_class(word)
        word = word.lower()
        for back in range(min(6, len(word))):
            letter: cython.Py_UCS4 = word[len(word) - 1 - back]
            code: cython.int = 48 if letter.isdigit() else ord(letter)
            if back < 2:
                spellings[place, LAST + back] = code
            else:
                spellings[place, EARLIER] |= (code & 127) << (7 * (back - 2))
    return result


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
        spellings: cython.int[:, ::1],
        starts: cython.int[::1],
        endings: cython.int[:, ::1],
    ) -> np.ndarray:
        """P(tag | spelling) for each word at a `rare` place, from other words that end alike."""
        result = np.empty((len(rare), self.size))
        guesses: cython.double[:, ::1] = result
        tag: cython.int
        for place in range(len(rare)):
            check_interrupt()
            word: cython.int = words[cython.cast(cython.int, rare[place])]
            for tag in range(self.size):
                guesses[place, tag] = self.prior[tag]
            shape: cython.int = spellings[place, SHAPE]
            for row in range(self.shape_starts[shape], self.shape_starts[shape + 1]):
                self.votes[0, self.sample[row, SAMPLE_TAG]] += self.sample[row, SAMPLE_VOTES]
                if self.sample[row, SAMPLE_LAST] == spellings[place, LAST]:
                    self.votes[1, self.sample[row, SAMPLE_TAG]] += self.sample[row, SAMPLE_VOTES]
            self._refine(guesses, place, 2)
            for row in range(starts[place], starts[place + 1]):
                if endings[row, ENDING_WORD] != word:
                    vote: cython.int = self.vote_of[max(0, min(endings[row, ENDING_N], 255))]
                    tag = self.index[endings[row, ENDING_TAG]]
                    differences: cython.int = (
                        endings[row, ENDING_EARLIER] ^ spellings[place, EARLIER]
                    )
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
        for level in range(levels):
            total: cython.double = 0
            for tag in range(self.size):
                total += self.votes[level, tag]
            if total:
                for tag in range(self.size):
                    guesses[place, tag] = backed_off(
                        self.votes[level, tag], total, ENDING_PSEUDOCOUNT, guesses[place, tag]
                    )
                    self.votes[level, tag] = 0


def count_tags(
    starts: cython.int[::1], contexts: cython.int[:, ::1], index: cython.int[::1], size: cython.int
) -> tuple[np.ndarray, np.ndarray]:
    """How often each word had each tag, and how often it occurred, from its rows of contexts."""
    counts, frequencies = np.zeros((starts.shape[0] - 1, size)), np.zeros(starts.shape[0] - 1)
    count: cython.double[:, ::1] = counts
    frequency: cython.double[::1] = frequencies
    for place in range(starts.shape[0] - 1):
        for row in range(starts[place], starts[place + 1]):
            tag: cython.int = index[contexts[row, CONTEXT_TAG]]
            if contexts[row, CONTEXT_SIDE] == 0 and tag < size and contexts[row, CONTEXT_N] > 0:
                count[place, tag] += contexts[row, CONTEXT_N]
                frequency[place] += contexts[row, CONTEXT_N]
    return counts, frequencies


def smooth(
    counts: cython.double[:, ::1],
    frequencies: cython.double[::1],
    rare: list[int],
    guesses: cython.double[:, ::1],
    prior: cython.double[::1],
    pseudocount: cython.double,
) -> np.ndarray:
    """P(tag | word): counts, backed off to a guess for each `rare` word and else to `prior`."""
    result = np.empty((counts.shape[0], counts.shape[1]))
    probabilities: cython.double[:, ::1] = result
    guessed: cython.int = 0
    for place in range(counts.shape[0]):
        total: cython.double = frequencies[place]
        if guessed < len(rare) and rare[guessed] == place:
            for tag in range(counts.shape[1]):
                guess: cython.double = guesses[guessed, tag]
                probabilities[place, tag] = backed_off(
                    counts[place, tag], total, pseudocount, guess
                )
            guessed += 1
        else:
            for tag in range(counts.shape[1]):
                n: cython.double = counts[place, tag]
                probabilities[place, tag] = backed_off(n, total, COMMON_PSEUDOCOUNT, prior[tag])
    return result
