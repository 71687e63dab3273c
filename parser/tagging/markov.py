# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The steps of a trigram hidden Markov model in which a word also bears on its neighbours' tags.

    step = P(c | a, b) * P(c | word) / P(c)
           * P(b | c, word) / P(b before c) * P(c | b, word before) / P(c after b)

Every estimate is Witten and Bell's: the more kinds of outcome a context has had, the more it
leaves to the next shorter context. The factors overlap, which makes the model too sure, so each
step is raised to the power 3/4. That leaves the best path as it is.
"""

import cython
import numpy as np
from cython.cimports.libc.math import sqrt

from parser.tagging.lattice import MOST_CHOICES, empty_steps

PSEUDOCOUNT = cython.declare(cython.double, 7)
"""How many occurrences each kind of outcome leaves to the shorter context."""
NOTHING = 1e-9
"""Stands in for a count of 0 where that would divide."""

# The columns of WORD_CONTEXTS.
CONTEXT_TAG = cython.declare(cython.int, 0)
CONTEXT_SIDE = cython.declare(cython.int, 1)
CONTEXT_NEIGHBOUR = cython.declare(cython.int, 2)
CONTEXT_N = cython.declare(cython.int, 3)


@cython.final
@cython.cclass
class MarkovModel:
    """The n-grams are a trie, so their room does not grow as a power of the number of tags.

    Its nodes are the tags, then the bigrams, then the trigrams, each in order.
    """

    index: cython.int[::1]
    unigrams: cython.double[::1]
    children: cython.int[::1]
    last_tags: cython.int[::1]
    probabilities: cython.double[::1]
    rests: cython.double[::1]
    histories: cython.int[::1]
    slots: cython.int[:, ::1]
    seen: cython.double[:, :, ::1]

    def __init__(self, index: np.ndarray, trigrams: np.ndarray, size: int) -> None:
        """`size` counts the tags and the edge of the sentence, which is the last of them."""
        first, second, third, n = trigrams[np.lexsort(trigrams.T[2::-1])].T.astype(np.longlong)
        unigrams = np.bincount(third, n, size) + NOTHING
        pairs = np.concatenate([first * size + second, second * size + third])
        bigrams, places = np.unique(pairs, return_inverse=True)
        parents = np.concatenate([bigrams // size, size + places[: len(n)]])
        counts = np.concatenate([np.bincount(places[len(n) :], n, len(bigrams)), n])
        contexts = size + len(bigrams)
        rests = PSEUDOCOUNT * np.bincount(parents, counts > 0, contexts) + NOTHING
        totals = np.bincount(parents, counts, contexts) + rests
        self.index, self.unigrams = memoryview(index), unigrams / unigrams.sum()
        self.children = (size + np.searchsorted(parents, np.arange(contexts + 1))).astype(np.intc)
        self.last_tags = np.concatenate([np.arange(size), bigrams % size, third]).astype(np.intc)
        self.probabilities = np.concatenate([self.unigrams, counts / totals[parents]])
        self.rests = rests / totals
        self.histories = np.zeros(MOST_CHOICES, np.intc)
        self.slots = np.full((2, size), -1, np.intc)
        # By side, the word's choice, and then the neighbour's choice, all neighbours, or kinds.
        self.seen = np.zeros((2, MOST_CHOICES, MOST_CHOICES + 2))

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
        result = empty_steps(choices)
        steps: cython.double[:, ::1] = result
        state: cython.int = 1
        for i in range(length + 1):
            self._gather(choices, starts, contexts, i)
            for b in range(choices[i + 1, width]):
                before: cython.int = choices[i + 1, b]
                for a in range(choices[i, width]):
                    self.histories[a] = self._find(choices[i, a], before)
                for c in range(choices[i + 2, width]):
                    tag: cython.int = choices[i + 2, c]
                    bigram: cython.double = self._estimate(before, tag, self.unigrams[tag])
                    reverse: cython.double = bigram * self.unigrams[before] / self.unigrams[tag]
                    factor: cython.double = self._lift(0, c, b, reverse)
                    factor *= self._lift(1, b, c, bigram)
                    if i < length:
                        factor *= probabilities[i, tag] / self.unigrams[tag]
                    for a in range(choices[i, width]):
                        step: cython.double = self._estimate(self.histories[a], tag, bigram)
                        steps[state, a] = sqrt(step * factor * sqrt(step * factor))
                    state += 1
        return result

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _estimate(
        self, context: cython.int, tag: cython.int, shorter: cython.double
    ) -> cython.double:
        """P(tag | context), given the estimate from the next shorter context."""
        if context < 0:
            return shorter
        node: cython.int = self._find(context, tag)
        return self.rests[context] * shorter + (self.probabilities[node] if node >= 0 else 0)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _find(self, context: cython.int, tag: cython.int) -> cython.int:
        """The node for a context and one more tag, or -1."""
        low: cython.int = self.children[context]
        high: cython.int = self.children[context + 1]
        while low < high:
            middle: cython.int = (low + high) // 2
            if self.last_tags[middle] == tag:
                return middle
            if self.last_tags[middle] < tag:
                low = middle + 1
            else:
                high = middle
        return -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _gather(
        self,
        choices: cython.int[:, ::1],
        starts: cython.int[::1],
        contexts: cython.int[:, ::1],
        place: cython.int,
    ) -> cython.void:
        """Count what a word has had before it (side 0), and the word before has had after it."""
        width: cython.Py_ssize_t = choices.shape[1] - 1
        side: cython.int
        own: cython.int
        other: cython.int
        for side in range(2):
            for own in range(choices[place + 2 - side, width]):
                self.slots[side, choices[place + 2 - side, own]] = own
                for other in range(width + 2):
                    self.seen[side, own, other] = 0
        if choices[place + 1, width] * choices[place + 2, width] > 1:
            # The edges of the sentence have no rows.
            for side in range(place == starts.shape[0] - 1, min(place + 1, 2)):
                for row in range(starts[place - side], starts[place - side + 1]):
                    own = self.slots[side, self.index[contexts[row, CONTEXT_TAG]]]
                    if (
                        own >= 0
                        and contexts[row, CONTEXT_SIDE] == side
                        and contexts[row, CONTEXT_N] > 0
                    ):
                        other = self.slots[1 - side, self.index[contexts[row, CONTEXT_NEIGHBOUR]]]
                        if other >= 0:
                            self.seen[side, own, other] = contexts[row, CONTEXT_N]
                        self.seen[side, own, width] += contexts[row, CONTEXT_N]
                        self.seen[side, own, width + 1] += 1
        for side in range(2):
            for own in range(choices[place + 2 - side, width]):
                self.slots[side, choices[place + 2 - side, own]] = -1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _lift(
        self, side: cython.int, own: cython.int, other: cython.int, usual: cython.double
    ) -> cython.double:
        """How much likelier the word makes a neighbouring tag than its own tag alone does."""
        width: cython.Py_ssize_t = self.seen.shape[1]
        if not self.seen[side, own, width]:
            return 1
        rest: cython.double = PSEUDOCOUNT * self.seen[side, own, width + 1]
        return (self.seen[side, own, other] / usual + rest) / (self.seen[side, own, width] + rest)
