"""What holds of quotes, brackets and addresses in any language, whatever its treebank has seen."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from parser.formats.text.addresses import EMAIL, FLAG, URL

NONE, OPENS, CLOSES = range(3)
QUOTES = frozenset("\"'«»‹›“”„‟‘’‚")
CLOSED_BY = {"«": "»", "»": "«", "‹": "›", "›": "‹", "„": "“”", "‚": "‘’", "“": "”", "‘": "’"}
"""A quote may open in one language and close in another."""

WHOLE = rf"""(?x) {URL} | {EMAIL} | {FLAG}
    | [«»‹›„“\u3008-\u3011\u3014-\u301b] | (?<![\u05d0-\u05ea])” | ”(?![\u05d0-\u05ea])"""
"""One token each: a URL, an e-mail address, a flag, a quote that is never part of a word."""
MAY_HOLD_WHOLE = re.compile(
    r"(?<!\S)\S*?(?:[@/:«»‹›„“”\u3008-\u301b\U0001f1e6-\U0001f1ff]|(?i:www))\S*"
)
"""WHOLE is slow to compile and to run, so it is tried only on such runs between spaces."""


def whole_tokens(text: str) -> list[tuple[int, int]]:
    """The spans that are tokens, whatever the segmenter says."""
    return [
        found.span()
        for chunk in MAY_HOLD_WHOLE.finditer(text)
        for found in re.compile(WHOLE).finditer(text, *chunk.span())
    ]


def enclosing_roles(forms: Sequence[str], spaces: Sequence[bool]) -> np.ndarray:
    """Whether each token OPENS or CLOSES a quotation or bracket. `spaces` follow the tokens."""
    roles = np.zeros(len(forms), np.int8)
    opened: list[str] = []
    for place, form in enumerate(forms):
        if len(form) > 1 or form.isalnum():
            continue
        category = unicodedata.category(form)
        before, after = not place or spaces[place - 1], spaces[place]
        is_awaited = bool(opened) and form in CLOSED_BY.get(opened[-1], "")
        if category in ("Ps", "Pe"):
            roles[place] = OPENS if category == "Ps" else CLOSES
        elif form in QUOTES and before != after and place + 1 < len(forms):
            roles[place] = OPENS if before else CLOSES
        elif category in ("Pi", "Pf"):
            roles[place] = CLOSES if is_awaited or category == "Pf" else OPENS
        if roles[place] == CLOSES and is_awaited:
            opened.pop()
        elif roles[place] == OPENS and form in CLOSED_BY:
            opened.append(form)
    return roles


def runs_of_marks(roles: np.ndarray) -> Iterator[tuple[int, int, int]]:
    """Each run of tokens that open or close: its start, its end, and where its closing stops."""
    for _, run in groupby(enumerate(np.flatnonzero(roles).tolist()), lambda p: p[1] - p[0]):
        places = [place for _, place in run]
        start, end = places[0], places[-1] + 1
        yield start, end, next((place for place in places if roles[place] == OPENS), end)
