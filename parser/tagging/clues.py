# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""What the spelling of a word says about its tag: its shape and its last six letters."""

import cython
import numpy as np

SHAPES = 40
LETTERS = 0x110000
EARLIER = 1 << 28
"""Four letters of seven bits each, the nearest to the end lowest."""


def clues_of(words: list[str]) -> np.ndarray:
    """For each word: its shape, last letter, second last letter, and the four before those."""
    result = np.zeros((len(words), 4), np.intc)
    clues: cython.int[:, ::1] = result
    place: cython.Py_ssize_t
    back: cython.int
    for place in range(len(words)):
        word: str = str(words[place])
        clues[place, 0] = _shape(word)
        word = word.lower()
        for back in range(min(6, len(word))):
            letter: cython.Py_UCS4 = word[len(word) - 1 - back]
            code: cython.int = 48 if letter.isdigit() else ord(letter)
            if back < 2:
                clues[place, 1 + back] = code
            else:
                clues[place, 3] |= (code & 127) << (7 * (back - 2))
    return result


@cython.cfunc
def _shape(word: str) -> cython.int:
    """Eight times the case, plus 4 for a digit, 2 for a hyphen and 1 for any other sign."""
    capitals: cython.int = 0
    small: cython.int = 0
    signs: cython.int = 0
    letter: cython.Py_UCS4
    for letter in word:
        if letter.isupper():
            capitals += 1
        elif letter.isalpha():
            small += 1
        else:
            signs |= 4 if letter.isdigit() else 2 if letter == "-" else 1
    if not capitals:
        return signs + (8 if small else 0)
    if not small:
        return signs + 16
    return signs + (24 if word[0].isupper() and (capitals == 1 or signs & 2) else 32)
