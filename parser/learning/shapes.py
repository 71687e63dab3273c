# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""What the spelling of a word says when the word itself is rare: its hash, shape and signature.

Stored counts and weights are keyed by all of these.
"""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import cython
from cython.cimports.parser.learning.inline import mix

SHAPE_CLASSES = 40
CAPITAL = cython.declare(cython.int, ord("X"))
SMALL = cython.declare(cython.int, ord("x"))
DIGIT = cython.declare(cython.int, ord("0"))


@cython.cfunc
@cython.inline
def _kind(letter: cython.Py_UCS4) -> cython.int:
    """0 for a sign. A letter without case counts as small."""
    return CAPITAL if letter.isupper() else SMALL if letter.isalpha() else DIGIT * letter.isdigit()


def text_hash(text: str, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.int:
    """A hash below 2 ** 30 of as much of the text as lies from `start` to `end`."""
    value: cython.int = 1
    for place in range(max(start, 0), min(end, len(text))):
        letter: cython.Py_UCS4 = text[place]
        value = mix(value, ord(letter))
    return value


def outline_hash(word: str) -> cython.int:
    """The hash of a word's kinds of character, with runs shortened: of `Xx-0` for `Apollo-11`."""
    value: cython.int = 1
    last: cython.int = 0
    letter: cython.Py_UCS4
    for letter in word:
        kind: cython.int = ord(letter)
        if letter.isalnum():
            kind = _kind(letter) or SMALL
        if kind != last:
            value, last = mix(value, kind), kind
    return value


def shape_class(word: str) -> cython.int:
    """Eight times the case, plus 4 for a digit, 2 for a hyphen and 1 for any other sign.

    The cases are no letters, small, capitals, capitalised and mixed.
    """
    capitals: cython.int = 0
    small: cython.int = 0
    signs: cython.int = 0
    letter: cython.Py_UCS4
    for letter in word:
        kind: cython.int = _kind(letter)
        if kind == CAPITAL:
            capitals += 1
        elif kind == SMALL:
            small += 1
        else:
            signs |= 4 if kind == DIGIT else 2 if letter == "-" else 1
    if not capitals:
        return signs + (8 if small else 0)
    if not small:
        return signs + 16
    return signs + (24 if word[0].isupper() and (capitals == 1 or signs & 2) else 32)


def shape_of(word: str, scripts: bool = True) -> str:
    """The kinds of the first three runs of characters: `Xx-` for `Catch-22`, `d.d` for `3.14`.

    With `scripts`, a run of letters without case is known by its script, as in `<CJK><HIRAGANA>`,
    and an accent or vowel sign belongs to its letter.
    """
    runs: list[str] = []
    letter: cython.Py_UCS4
    for letter in word:
        kind: cython.int = _kind(letter)
        name = "d" if kind == DIGIT else chr(kind or ord(letter))
        if scripts and ord(letter) > 127:
            category = unicodedata.category(letter)
            if runs and category.startswith(("M", "Lm", "Cf")):
                continue
            if category == "Lo":
                name = f"<{unicodedata.name(letter, 'letter').split()[0]}>"
        if not runs or name != runs[len(runs) - 1]:
            if len(runs) == 3:
                break
            runs.append(name)
    return "".join(runs)


@lru_cache(maxsize=8192)
def signature_of(word: str, scripts: bool = True) -> str:
    """A word's shape and ending, as in `Xx ed`. The space keeps it apart from the words.

    With `scripts`, a word in a script without case has an ending too. Such words are often short,
    so one of two or three characters is known by its last. Fits of store format 1 lack `scripts`.
    """
    size: cython.Py_ssize_t = len(word)
    ending = word[size - 2 :] if size > 3 else ""
    if not ending.islower():
        last = word[max(size - 2, 0) :]
        is_caseless = scripts and size > 1 and "Lo" in map(unicodedata.category, last)
        ending = (ending or word[size - 1]) if is_caseless else ""
    return f"{shape_of(word, scripts)} {ending}"


def signatures_of(words: Sequence[str], scripts: bool = True) -> list[str]:
    return [signature_of(str(word), scripts) for word in words]
