"""What holds of quotes, brackets and addresses in any language, whatever its treebank has seen."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

NONE, OPENS, CLOSES = range(3)
QUOTES = frozenset("\"'«»‹›“”„‟‘’‚")
CLOSED_BY = {"«": "»", "»": "«", "‹": "›", "›": "‹", "„": "“”", "‚": "‘’", "“": "”", "‘": "’"}
"""A quote may open in one language and close in another."""

IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_NAME = rf"[^\W{IDEOGRAPHS}]"
_IN_URL = rf"""[^\s<>()\[\]"«»‹›“”„‘’…\u3000-\u303f\uff00-\uffef{IDEOGRAPHS}]"""
WHOLE = re.compile(
    rf"""(?: (?<![a-z\d]) (?: (?:[a-z]{{3,8}}://|www\.|mailto:)(?=\w)
                | (?<![@.-]) (?:[a-z\d-]{{1,63}}\.){{1,5}} [a-z]{{2,6}} (?=/[\w~]) ) )
        (?: {_IN_URL} | (?<=[/=\#_])[{IDEOGRAPHS}]++ | \([^\s()]{{0,200}}\) ){{1,900}}
        (?<![.,;:!?'*])
    | (?<!{_NAME}) {_NAME} (?:{_NAME}|[.+%-]){{0,63}}+ @
        (?:{_NAME}|-){{1,63}}+ (?: \.(?!(?-i:[A-Z][a-z])) (?:{_NAME}|-){{1,63}}+ ){{1,5}}
    | [\U0001f1e6-\U0001f1ff]{{2}}
    | [«»‹›„“\u3008-\u3011\u3014-\u301b] | (?<![\u05d0-\u05ea])” | ”(?![\u05d0-\u05ea])""",
    re.VERBOSE | re.IGNORECASE,
)
"""One token each: a URL, an e-mail address, a flag, a quote that is never an apostrophe."""
SIGN_OF_WHOLE = re.compile("[@/:«»‹›„“”\u3008-\u301b\U0001f1e6-\U0001f1ff]|www", re.IGNORECASE)


def whole_tokens(text: str) -> list[tuple[int, int]]:
    """The spans that are tokens, whatever the segmenter says."""
    if not SIGN_OF_WHOLE.search(text):
        return []
    return [
        found.span()
        for chunk in re.finditer(r"(?<!\S)\w*+\S+", text)
        for found in WHOLE.finditer(text, *chunk.span())
    ]


def enclosing_roles(forms: Sequence[str], spaces: Sequence[bool]) -> np.ndarray:
    """Whether each token OPENS or CLOSES a quotation or bracket. `spaces` follow the tokens."""
    roles, opened = np.zeros(len(forms), np.int8), []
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
