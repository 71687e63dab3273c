# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The features of the maximum-entropy tagger: Table 1 of Ratnaparkhi (1996), and some more.

A feature is a hash of its template and of texts, never of ids, so it means the same in any store.
"""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import mix

if cython.compiled:
    from cython.cimports.parser.learning.shapes import outline_hash, text_hash
else:
    from parser.learning.shapes import outline_hash, text_hash

RARE = cython.declare(cython.int, 5)  # a word seen fewer times is known by its spelling too
MOST_FEATURES = cython.declare(cython.int, 32)  # of a word, without those of its history
NO_FILTER = np.full(1, 255, np.uint8)

# What is known of each word, as columns.
WORD = cython.declare(cython.int, 0)
LOWER = cython.declare(cython.int, 1)
ENDING = cython.declare(cython.int, 2)
SHAPE = cython.declare(cython.int, 3)
TAG = cython.declare(cython.int, 4)  # the count tagger's best
RIVAL = cython.declare(cython.int, 5)  # and its second best

# The columns of a feature.
HASH = cython.declare(cython.int, 0)
PLACE = cython.declare(cython.int, 1)
TWO_BACK = cython.declare(cython.int, 2)
ONE_BACK = cython.declare(cython.int, 3)

# Templates are known by number.
PAIR_BEFORE = cython.declare(cython.int, 7)
PAIR_AFTER = cython.declare(cython.int, 8)


def filter_of(features: np.ndarray, size: int) -> np.ndarray:
    """A Bloom filter of `size` bytes with one hash, which spares most vain look-ups."""
    bits = np.zeros(8 * size, bool)
    bits[features % len(bits)] = True
    return np.packbits(bits, bitorder="little")


def word_pairs(words: list[str]) -> np.ndarray:
    """For each word, its feature with the word before and that with the word after."""
    result = np.empty((len(words), 2), np.intc)
    pairs: cython.int[:, ::1] = result
    hashes: cython.int[::1] = np.zeros(len(words) + 2, np.intc)
    for i in range(len(words)):
        lower: str = str(words[i]).lower()
        hashes[i + 1] = text_hash(lower, 0, len(lower))
    for i in range(len(words)):
        pairs[i, 0] = mix(mix(hashes[i + 1], hashes[i]), PAIR_BEFORE)
        pairs[i, 1] = mix(mix(hashes[i + 1], hashes[i + 2]), PAIR_AFTER)
    return result


@cython.final
@cython.cclass
class Extractor:
    """Lists the features of each word that has more than one choice of tag."""

    tag_hashes: cython.int[::1]
    bloom_filter: cython.uchar[::1]
    facts: cython.int[:, ::1]
    found: cython.int[:, ::1]
    count: cython.int
    word: cython.int

    def __init__(self, tags: list[str], bloom_filter: np.ndarray) -> None:
        hashes = [text_hash(tag, 0, len(tag)) for tag in [*tags, ""]]
        self.tag_hashes, self.bloom_filter = (
            memoryview(np.array(hashes, np.intc)),
            memoryview(bloom_filter),
        )

    def features(
        self,
        words: list[str],
        frequencies: cython.double[::1],
        choices: cython.int[:, ::1],
    ) -> np.ndarray:
        """Rows of a feature, its word, and the choices two back and one back that it needs.

        -1 stands for any choice.
        """
        width: cython.int = choices.shape[1] - 1
        room: cython.Py_ssize_t = 0
        self._describe(words, choices)
        for i in range(len(words)):
            if choices[i + 2, width] > 1:
                room += MOST_FEATURES + choices[i + 1, width] * (width + 3)
        result = np.empty((room, 4), np.intc)
        self.found, self.count = result, 0
        for i in range(len(words)):
            if choices[i + 2, width] == 1:
                continue
            self.word = i
            self._add_surroundings(i + 3, frequencies[i] > 0)
            if frequencies[i] < RARE:
                self._add_spelling(str(words[i]).lower(), i + 3)
            for b in range(choices[i + 1, width]):
                before: cython.int = self.tag_hashes[choices[i + 1, b]]
                self._add_after(40, before, 0, -1, b)
                self._add_after(41, before, self.facts[i + 3, LOWER], -1, b)
                self._add_after(42, before, self.facts[i + 4, TAG], -1, b)
                for a in range(choices[i, width]):
                    self._add_after(43, before, self.tag_hashes[choices[i, a]], a, b)
        return result[: self.count]

    @cython.cfunc
    def _describe(self, words: list[str], choices: cython.int[:, ::1]) -> cython.void:
        """Fill in the facts, with three blank rows at each end."""
        self.facts = memoryview(np.zeros((len(words) + 6, 6), np.intc))
        for i in range(len(words)):
            word: str = str(words[i])
            lower: str = word.lower()
            self.facts[i + 3, WORD] = text_hash(word, 0, len(word))
            self.facts[i + 3, LOWER] = text_hash(lower, 0, len(lower))
            self.facts[i + 3, ENDING] = text_hash(lower, len(lower) - 3, len(lower))
            self.facts[i + 3, SHAPE] = outline_hash(word)
            self.facts[i + 3, TAG] = self.tag_hashes[choices[i + 2, 0]]
            if choices[i + 2, choices.shape[1] - 1] > 1:
                self.facts[i + 3, RIVAL] = self.tag_hashes[choices[i + 2, 1]]

    @cython.cfunc
    def _add_surroundings(self, i: cython.int, known: cython.bint) -> cython.void:
        facts: cython.int[:, ::1] = self.facts
        self._add(1, known, 0)
        self._add(2, facts[i, WORD], 0)
        self._add(3, facts[i - 1, LOWER], 0)
        self._add(4, facts[i + 1, LOWER], 0)
        self._add(5, facts[i - 2, LOWER], 0)
        self._add(6, facts[i + 2, LOWER], 0)
        self._add(PAIR_BEFORE, facts[i, LOWER], facts[i - 1, LOWER])
        self._add(PAIR_AFTER, facts[i, LOWER], facts[i + 1, LOWER])
        self._add(9, facts[i, LOWER], facts[i + 1, TAG])
        self._add(10, facts[i + 1, TAG], facts[i + 1, RIVAL])
        self._add(11, facts[i + 1, TAG], facts[i + 2, TAG])
        self._add(12, facts[i, TAG], facts[i, RIVAL])
        self._add(13, facts[i, ENDING], 0)
        self._add(14, facts[i, SHAPE], facts[i - 1, SHAPE])
        self._add(15, facts[i, SHAPE], facts[i + 1, SHAPE])
        self._add(16, facts[i + 1, ENDING], 0)
        self._add(17, facts[i - 3, TAG], facts[i - 2, TAG])
        self._add(18, facts[i - 2, TAG], facts[i - 1, LOWER])

    @cython.cfunc
    def _add_spelling(self, word: str, i: cython.int) -> cython.void:
        for letters in range(1, min(5, len(word))):
            self._add(30, text_hash(word, 0, letters), 0)
            self._add(31, text_hash(word, len(word) - letters, len(word)), 0)
        self._add(32, self.facts[i, SHAPE], 0)
        self._add(33, self.facts[i, LOWER], 0)
        self._add(34, min(len(word), 12), 0)
        self._add(35, self.facts[i, SHAPE], text_hash(word, len(word) - 1, len(word)))

    @cython.cfunc
    @cython.exceptval(check=False)
    def _add(self, template: cython.int, first: cython.int, second: cython.int) -> cython.void:
        self._add_after(template, first, second, -1, -1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _add_after(
        self,
        template: cython.int,
        first: cython.int,
        second: cython.int,
        a: cython.int,
        b: cython.int,
    ) -> cython.void:
        feature: cython.int = mix(mix(first, second), template)
        if self.bloom_filter[(feature >> 3) % self.bloom_filter.shape[0]] >> (feature & 7) & 1:
            row: cython.int = self.count
            self.found[row, HASH], self.found[row, PLACE] = feature, self.word
            self.found[row, TWO_BACK], self.found[row, ONE_BACK] = a, b
            self.count += 1
