# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The features of the maximum-entropy tagger: Table 1 of Ratnaparkhi (1996), and some more.

A feature is a hash of its template and of texts, never of ids, so it means the same in any store.
"""

import cython
import numpy as np

MODULUS = cython.declare(cython.longlong, 1073741789)  # the last prime below 2 ** 30
RARE = cython.declare(cython.int, 5)  # a word seen fewer times is known by its spelling too
MOST_FEATURES = cython.declare(cython.int, 32)  # of a word, without those of its history
NO_SIEVE = np.full(1, 255, np.uint8)

# What is known of each word, as columns.
WORD = cython.declare(cython.int, 0)
LOWER = cython.declare(cython.int, 1)
ENDING = cython.declare(cython.int, 2)
SHAPE = cython.declare(cython.int, 3)
TAG = cython.declare(cython.int, 4)  # the count tagger's best
RIVAL = cython.declare(cython.int, 5)  # and its second best


def sieve_of(features: np.ndarray) -> np.ndarray:
    """Bits that are set for these features and for few others, which spares most vain look-ups."""
    bits = np.zeros(8 * min(2 * len(features) + 1, 200_003), bool)
    bits[features % len(bits)] = True
    return np.packbits(bits, bitorder="little")


@cython.cfunc
def _hash(text: str, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.int:
    value: cython.int = 1
    place: cython.Py_ssize_t
    for place in range(max(start, 0), min(end, len(text))):
        letter: cython.Py_UCS4 = text[place]
        value = _mix(value, ord(letter))
    return value


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _mix(value: cython.longlong, more: cython.longlong) -> cython.int:
    return (value * 715827883 + more) % MODULUS


@cython.cfunc
def _outline(word: str) -> cython.int:
    """The kinds of character in a word, with runs shortened: "Xx-0" for "Apollo-11"."""
    value: cython.int = 1
    last: cython.int = 0
    letter: cython.Py_UCS4
    for letter in word:
        kind: cython.int = ord(letter)
        if letter.isalnum():
            kind = 88 if letter.isupper() else 48 if letter.isdigit() else 120
        if kind != last:
            value, last = _mix(value, kind), kind
    return value


@cython.final
@cython.cclass
class Extractor:
    """Lists the features of each word that has more than one choice of tag."""

    tag_hashes: cython.int[::1]
    sieve: cython.uchar[::1]
    facts: cython.int[:, ::1]
    found: cython.int[:, ::1]
    count: cython.int
    word: cython.int

    def __init__(self, tags: list[str], sieve: np.ndarray) -> None:
        hashes = [_hash(tag, 0, len(tag)) for tag in [*tags, ""]]
        self.tag_hashes, self.sieve = memoryview(np.array(hashes, np.intc)), memoryview(sieve)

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
        i: cython.int
        a: cython.int
        b: cython.int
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
        i: cython.int
        for i in range(len(words)):
            word: str = str(words[i])
            lower: str = word.lower()
            self.facts[i + 3, WORD] = _hash(word, 0, len(word))
            self.facts[i + 3, LOWER] = _hash(lower, 0, len(lower))
            self.facts[i + 3, ENDING] = _hash(lower, len(lower) - 3, len(lower))
            self.facts[i + 3, SHAPE] = _outline(word)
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
        self._add(7, facts[i, LOWER], facts[i - 1, LOWER])
        self._add(8, facts[i, LOWER], facts[i + 1, LOWER])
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
        letters: cython.int
        for letters in range(1, min(5, len(word))):
            self._add(30, _hash(word, 0, letters), 0)
            self._add(31, _hash(word, len(word) - letters, len(word)), 0)
        self._add(32, self.facts[i, SHAPE], 0)
        self._add(33, self.facts[i, LOWER], 0)
        self._add(34, min(len(word), 12), 0)
        self._add(35, self.facts[i, SHAPE], _hash(word, len(word) - 1, len(word)))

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
        feature: cython.int = _mix(_mix(first, second), template)
        if self.sieve[(feature >> 3) % self.sieve.shape[0]] >> (feature & 7) & 1:
            row: cython.int = self.count
            self.found[row, 0], self.found[row, 1] = feature, self.word
            self.found[row, 2], self.found[row, 3] = a, b
            self.count += 1
