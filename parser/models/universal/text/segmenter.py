"""Finding tokens: at each character, whether one begins there (Neubig, Nakata and Mori 2011).

White space is only evidence, so a token may hold a space, and a script may have none. A *unit* is
a run of letters with case, a run of digits, or any other character with its accents.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from parser.core import limits
from parser.core.errors import InputError
from parser.learning.linear import Templates, Update, Weights, items_of, stacked
from parser.learning.softmax import logistic
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.counts.lookups import hash_of
from parser.models.universal.morphology.edit_scripts import key_of
from parser.models.universal.text.punctuation import whole_tokens
from parser.models.universal.text.sketch import match_tokens, running_hashes

SPACE, MARK, CASED, DIGIT, CASELESS, SIGN = range(6)
PRIOR_AT_SPACE, PRIOR_AT_SIGN, PRIOR_ELSEWHERE = 3.0, 1.0, -3.0
"""The log odds before anything is learnt, so that a few sentences already give sane tokens."""
COST = 1.5
"""Added to the wrong choice in training, so that the right one wins by a margin."""
MATCHES = ("ends", "ends_n", "starts", "starts_n", "spans", "spans_n", "one", "two", "three")
TABLES = {
    "c": ("letter", "kind", "so_far", "rest", "chunk_so_far", "chunk_rest", "signs", "opening"),
    "u": ("text", "shape", "long", *MATCHES),
}
"""A character has the hashes of its unit and its chunk between spaces, up to it and from it on;
and its chunk's set of signs and first unit. For a unit's MATCHES see `sketch.match_tokens`."""
CHUNK = re.compile(r"\S+")
BOUNDARIES = Templates(
    "c u edge",
    TABLES,
    """
    edge, c.letter, c.letter-1 edge, c.letter+1 edge, c.letter-2 edge, c.letter-1 c.letter
    c.letter c.letter+1, c.letter-2 c.letter-1 edge, c.letter-2 c.letter-1 c.letter
    c.letter-1 c.letter c.letter+1, c.letter c.letter+1 c.letter+2
    c.letter-3 c.letter-2 c.letter-1 edge, c.letter-2 c.letter-1 c.letter c.letter+1
    c.kind-1 c.kind, c.kind-2 c.kind-1 c.kind, c.kind-1 c.kind c.kind+1
    c.kind-2 c.kind-1 c.kind c.kind+1, c.kind-3 c.kind-2 c.kind-1 c.kind c.kind+1 c.kind+2
    c.so_far-1 c.kind, c.rest c.kind-1, c.so_far-1 c.rest, c.chunk_so_far-1 c.kind
    c.chunk_rest c.kind-1, c.chunk_so_far-1 c.chunk_rest, c.signs c.kind-1 c.kind
    c.opening c.kind-1 c.kind, c.signs edge, c.opening edge
    """,
)
UNIT_BOUNDARIES = Templates(
    "c u edge",
    TABLES,
    """
    u.text-2 u.text-1 edge, u.text u.text+1, u.text-2 u.text-1 u.text, u.text-1 u.text u.text+1
    u.text-2 u.shape-1 u.shape, u.shape-1 u.shape u.text+1, u.text-1 u.shape u.shape+1
    u.shape-2 u.shape-1 u.text, u.shape-2 u.shape-1 u.shape u.shape+1, u.long-1 u.shape u.long+1
    u.long-2 u.shape-1 u.long, u.shape-1 u.shape u.shape+1 u.shape+2, u.text-1 u.text u.shape+1
    u.shape-3 u.shape-2 u.shape-1 u.shape, u.text-1 u.shape u.text+1, u.text-2 u.shape-1 u.text
    u.ends u.ends_n edge, u.starts u.starts_n edge, u.spans u.spans_n edge
    u.ends u.starts u.spans edge, u.spans u.shape-1 u.shape, u.one-1 u.one u.two-1 edge
    u.two-2 u.two-1 u.two edge, u.one-1 u.one u.shape-1 u.shape, u.text-1 u.one u.two edge
    u.text u.one-1 u.two-2, u.three-2 u.three-1 u.two-1 edge, u.one-1 u.shape u.one+1 u.two-1
    """,
)
"""These are asked only where a unit begins."""


class Letters(NamedTuple):
    """A text without its white space. The hashes in `bare` ignore case, and those in `kinds` say
    only what kind each character is. `edges` is 0 inside a unit, 1 at its start, 2 after space."""

    places: np.ndarray
    bare: np.ndarray
    kinds: np.ndarray
    classes: np.ndarray
    edges: np.ndarray

    def keys(self, begins: np.ndarray) -> np.ndarray:
        """The sketch's key for each token."""
        begins = begins.astype(np.intc)
        letters = self.bare + ((self.edges > 1) & (begins == 0))
        hashes = running_hashes(letters, begins)[0]
        return np.asarray(hashes[np.append(begins[1:], 1) > 0])


class Passage(NamedTuple):
    """The characters' and units' properties, as the templates read them."""

    items: np.ndarray
    values: np.ndarray
    priors: np.ndarray


@lru_cache(maxsize=16384)
def _described(code: int) -> tuple[int, int, int]:
    """A character's even hash, its kind's even hash, and its class."""
    letter = chr(code)
    small, category = key_of(letter)[0], unicodedata.category(letter)
    if letter.isspace():
        return 0, 0, SPACE
    if category[0] == "M" or category == "Cf" or 0x1F3FB <= code <= 0x1F3FF:
        return 2 * ord(small), 2, MARK
    if category == "Nd":
        return 2 * ord("0"), 4, DIGIT
    if category in ("Lu", "Lt", "Ll"):
        return 2 * ord(small), 6 if category == "Ll" else 8, CASED
    if category[0] == "L" and small != "'":
        return 2 * code, hash_of(unicodedata.name(letter, "?").split()[0]) & ~1, CASELESS
    return 2 * ord(small), 2 * ord(small) if category != "So" else 10, SIGN


def letters_of(text: str) -> Letters:
    codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
    distinct, which = np.unique(codes, return_inverse=True)
    described = np.array([_described(code) for code in distinct.tolist()], np.intc).reshape(-1, 3)
    places = np.flatnonzero(described[which, 2] != SPACE)
    bare, kinds, classes = np.ascontiguousarray(described[which[places]].T)
    # An accent belongs to the last character that is not one.
    bases = np.maximum.accumulate(np.where(classes != MARK, np.arange(len(places)), 0))
    edges = np.ones(len(places), np.intc)
    edges[1:] = (classes[1:] != classes[bases[:-1]]) | (classes[1:] >= CASELESS)
    edges[classes == MARK] = 0
    edges[np.diff(places, prepend=-2) > 1] = 2
    return Letters(places, bare, kinds, classes, edges)


def passage_of(letters: Letters, sketch: np.ndarray) -> Passage:
    _, bare, kinds, classes, edges = letters
    spaced = (edges > 1).astype(np.intc)
    begins = np.minimum(edges, 1)
    marked = bare + spaced
    so_far, rest = running_hashes(bare, begins)
    starts, chunk_starts = np.flatnonzero(begins), np.flatnonzero(spaced)
    units, chunks = begins.cumsum() - 1, spaced.cumsum() - 1
    signs = np.bitwise_or.reduceat(np.where(classes == SIGN, 1 << bare // 2 % 29, 0), chunk_starts)
    sizes = np.diff(starts, append=len(bare))
    shapes = kinds[starts] + 16 * (kinds[starts + sizes - 1] % 4096) + spaced[starts]
    values = stacked(
        [
            *(marked, kinds + spaced, so_far, rest + spaced),
            *running_hashes(bare, spaced),
            *(signs[chunks], rest[chunk_starts][chunks]),
        ],
        [rest[starts] + spaced[starts], shapes, shapes + (np.minimum(sizes, 5) << 20)],
        match_tokens(sketch, bare, edges),
    )
    return Passage(items_of(np.arange(len(bare)), units, edges), values, _priors(classes, edges))


def _priors(classes: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """A script with no case may have no spaces either, and then its signs do their work."""
    at_sign, at_caseless = (
        (each | np.roll(each, 1)) & (edges > 0) for each in (classes == SIGN, classes == CASELESS)
    )
    priors = np.where(at_sign, PRIOR_AT_SIGN, PRIOR_ELSEWHERE)
    priors[(edges > 1) | at_sign & at_caseless] = PRIOR_AT_SPACE
    return priors


class Segmenter:
    def __init__(self, weights: Weights, inventory: Inventory) -> None:
        self.weights, self.inventory = weights, inventory

    def _scores(self, passage: Passage, update: Update | None) -> tuple[np.ndarray, list]:
        items, values, priors = passage
        at_units = np.flatnonzero(items[:, -1])
        everywhere = self.weights.features(BOUNDARIES, items, values, update)
        between_units = self.weights.features(UNIT_BOUNDARIES, items[at_units], values, update)
        scores = priors + everywhere.scores()
        scores[at_units] += between_units.scores()
        return scores, [(everywhere, slice(None)), (between_units, at_units)]

    def learn(self, example: tuple[Passage, np.ndarray], update: Update) -> None:
        passage, begins = example
        scores, features = self._scores(passage, update)
        errors = begins - logistic(scores + np.where(begins, -COST, COST))
        errors[0] = 0
        for each, places in features:
            each.learn(errors[places])

    def least_probability(self, example: tuple[Passage, np.ndarray]) -> float:
        passage, begins = example
        errors = abs(begins - logistic(self._scores(passage, None)[0]))
        return 1 - float(errors[1:].max(initial=0))

    def spans(self, text: str, sketch: np.ndarray) -> list[tuple[int, int]]:
        """Where each token of a text starts and ends."""
        if not text or text.isspace():
            return []
        letters = letters_of(text)
        begins = self._scores(passage_of(letters, sketch), None)[0] > 0
        for span in whole_tokens(text):
            first, last = letters.places.searchsorted(span)
            begins[first : last + 1] = True
            begins[first + 1 : last] = False
        begins[(letters.classes == MARK) & (letters.edges == 0)] = False
        begins[1:][(letters.bare[:-1] == 2 * ord("\u200d")) & (letters.edges[1:] < 2)] = False
        if not self.inventory.facts["spaced"]:
            begins[letters.edges > 1] = True
        begins[0] = True
        firsts = np.flatnonzero(begins)
        starts, ends = letters.places[firsts], letters.places[np.roll(firsts, -1) - 1] + 1
        spans = list(zip(starts.tolist(), ends.tolist()))
        if (ends - starts).max() > limits.TOKEN_CHARACTERS:
            return [piece for span in spans for piece in _pieces(text, *span)]
        return spans


def _pieces(text: str, start: int, end: int) -> list[tuple[int, int]]:
    """A token that is too long is cut at its spaces, and refused if that does not do."""
    if end - start <= limits.TOKEN_CHARACTERS:
        return [(start, end)]
    pieces = [found.span() for found in CHUNK.finditer(text, start, end)]
    for first, last in pieces:
        if last - first > limits.TOKEN_CHARACTERS:
            raise InputError(limits.token_too_long(text[first:last]))
    return pieces
