# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The steps of a trigram hidden Markov model in which a word also sways its neighbours' tags.

    step = P(c | a, b) * P(c | word) / P(c)
           * P(b | c, word) / P(b before c) * P(c | b, word before) / P(c after b)

Every estimate is Witten and Bell's: the more kinds of outcome a context has had, the more it
leaves to the next shorter context.
"""

import cython
import numpy as np

CAUTION = cython.declare(cython.double, 7)
"""How many occurrences each kind of outcome leaves to the shorter context."""


@cython.final
@cython.cclass
class MarkovModel:
    """Bigrams and trigrams are sorted lists, so their size does not grow as a power of the tags."""

    index: cython.int[::1]
    unigrams: cython.double[::1]
    bigram_starts: cython.int[::1]
    bigram_tags: cython.int[::1]
    bigrams: cython.double[::1]
    bigram_rest: cython.double[::1]
    trigram_starts: cython.int[::1]
    trigram_tags: cython.int[::1]
    trigrams: cython.double[::1]
    trigram_rest: cython.double[::1]
    slots: cython.int[:, ::1]

    def __init__(self, index: np.ndarray, trigrams: np.ndarray, size: int) -> None:
        """`size` counts the tags and the edge of the sentence, which is the last of them."""
        self.index = index
        first, second, third, n = trigrams.T.astype(np.longlong)
        unigrams = np.bincount(third, n, size) + 1e-9
        self.unigrams = unigrams / unigrams.sum()
        histories, pairs = first * size + second, second * size + third
        keys, pair = np.unique(np.concatenate([pairs, histories]), return_inverse=True)
        self.bigram_tags = (keys % size).astype(np.intc)
        self.bigram_starts, self.bigrams, self.bigram_rest = _witten_bell(
            keys // size, np.bincount(pair[: len(n)], n, len(keys)), size
        )
        order = np.lexsort((third, histories))
        self.trigram_tags = third[order].astype(np.intc)
        self.trigram_starts, self.trigrams, self.trigram_rest = _witten_bell(
            pair[len(n) :][order], n[order], len(keys)
        )
        self.slots = np.full((3, size), -1, np.intc)

    def steps(
        self,
        choices: cython.int[:, ::1],
        probabilities: cython.double[:, ::1],
        starts: cython.int[::1],
        contexts: cython.int[:, ::1],
    ) -> np.ndarray:
        """The lattice's steps, from P(tag | word) and the words' rows of contexts."""
        length: cython.int = probabilities.shape[0]
        width: cython.int = choices.shape[1] - 1
        result = np.empty((length + 1, width, width, width))
        steps: cython.double[:, :, :, ::1] = result
        # By row of choices, side, the word's choice, and then the neighbour's choice, all
        # neighbours, or kinds of neighbour.
        seen: cython.double[:, :, :, ::1] = np.zeros((length + 3, 2, width, width + 2))
        self._gather(choices, starts, contexts, seen)
        i: cython.int
        a: cython.int
        b: cython.int
        c: cython.int
        found: cython.int
        for i in range(length + 1):
            for b in range(choices[i + 1, width]):
                before: cython.int = choices[i + 1, b]
                for c in range(choices[i + 2, width]):
                    tag: cython.int = choices[i + 2, c]
                    bigram: cython.double = self.bigram_rest[before] * self.unigrams[tag]
                    found = _find(self.bigram_starts, self.bigram_tags, before, tag)
                    if found >= 0:
                        bigram += self.bigrams[found]
                    reverse: cython.double = bigram * self.unigrams[before] / self.unigrams[tag]
                    factor: cython.double = _sway(seen, i + 2, 0, c, b, reverse)
                    factor *= _sway(seen, i + 1, 1, b, c, bigram)
                    if i < length:
                        factor *= probabilities[i, tag] / self.unigrams[tag]
                    for a in range(choices[i, width]):
                        trigram: cython.double = bigram
                        history: cython.int = _find(
                            self.bigram_starts, self.bigram_tags, choices[i, a], before
                        )
                        if history >= 0:
                            trigram *= self.trigram_rest[history]
                            found = _find(self.trigram_starts, self.trigram_tags, history, tag)
                            if found >= 0:
                                trigram += self.trigrams[found]
                        steps[i, a, b, c] = trigram * factor
        return result

    @cython.cfunc
    def _gather(
        self,
        choices: cython.int[:, ::1],
        starts: cython.int[::1],
        contexts: cython.int[:, ::1],
        seen: cython.double[:, :, :, ::1],
    ) -> cython.void:
        width: cython.int = choices.shape[1] - 1
        word: cython.int
        row: cython.int
        for word in range(starts.shape[0] - 1):
            if choices[word + 1, width] * choices[word + 2, width] * choices[word + 3, width] == 1:
                continue
            self._mark(choices, word + 1, True)
            for row in range(starts[word], starts[word + 1]):
                own: cython.int = self.slots[1, self.index[contexts[row, 0]]]
                if own >= 0 and contexts[row, 3] > 0:
                    side: cython.int = contexts[row, 1]
                    other: cython.int = self.slots[2 * side, self.index[contexts[row, 2]]]
                    if other >= 0:
                        seen[word + 2, side, own, other] = contexts[row, 3]
                    seen[word + 2, side, own, width] += contexts[row, 3]
                    seen[word + 2, side, own, width + 1] += 1
            self._mark(choices, word + 1, False)

    @cython.cfunc
    def _mark(self, choices: cython.int[:, ::1], first: cython.int, on: cython.bint) -> cython.void:
        """Note where each tag stands among the choices of three words, or rub that out."""
        row: cython.int
        slot: cython.int
        for row in range(3):
            for slot in range(choices[first + row, choices.shape[1] - 1]):
                self.slots[row, choices[first + row, slot]] = slot if on else -1


def _witten_bell(
    contexts: np.ndarray, n: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each context's rows start, each row's share, and the share that each context leaves."""
    rest = CAUTION * np.bincount(contexts, n > 0, size) + 1e-9
    totals = np.bincount(contexts, n, size) + rest
    starts = np.searchsorted(contexts, np.arange(size + 1)).astype(np.intc)
    return starts, n / totals[contexts], rest / totals


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _find(
    starts: cython.int[::1], tags: cython.int[::1], context: cython.int, tag: cython.int
) -> cython.int:
    low: cython.int = starts[context]
    high: cython.int = starts[context + 1]
    while low < high:
        middle: cython.int = (low + high) // 2
        if tags[middle] == tag:
            return middle
        if tags[middle] < tag:
            low = middle + 1
        else:
            high = middle
    return -1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _sway(
    seen: cython.double[:, :, :, ::1],
    row: cython.int,
    side: cython.int,
    own: cython.int,
    other: cython.int,
    usual: cython.double,
) -> cython.double:
    """How much likelier the word makes a neighbouring tag than its own tag alone does."""
    width: cython.Py_ssize_t = seen.shape[2]
    if not seen[row, side, own, width]:
        return 1
    rest: cython.double = CAUTION * seen[row, side, own, width + 1]
    return (seen[row, side, own, other] / usual + rest) / (seen[row, side, own, width] + rest)
