"""From the splitter's odds to sentences.

A treebank of web text has many sentences that end with no mark. Text that is well punctuated has
none, so there such an end needs higher odds.
"""

from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from parser.formats.text.splitting import STOPS
from parser.models.universal.counts.lookups import Profile, is_usually_small

LONGEST_SENTENCE = 230
"""Running text is cut, where that is likeliest, before a sentence has more tokens."""
CAREFUL_SENTENCES = 20
"""Text is well punctuated if so many sentences before, or all that there are, have been."""
STOP_WITHIN = 60
"""How far ahead a stop is looked for, in tokens."""
ODDS_AT_NEW_CAPITAL, ODDS_ELSEWHERE = 1.0, 3.0
"""The log odds that an end with no mark then needs: before `The`, and before `I` or a name."""


def sentence_spans(
    odds: np.ndarray,
    words: Sequence[str],
    profiles: Sequence[Profile],
    recent: Sequence[Sequence[str]],
) -> Iterator[tuple[int, int]]:
    """The finished sentences. `odds` may stop short of the words, and `recent` came before them."""
    run = len([*takewhile(_is_punctuated, reversed(recent))])
    careful_in = CAREFUL_SENTENCES - run if run < len(recent) else 0
    start = 0
    while len(ahead := odds[start : start + LONGEST_SENTENCE]):
        if ends := (start + 1 + np.flatnonzero(ahead > 0)).tolist():
            end = ends[0]
        elif len(ahead) == LONGEST_SENTENCE:
            end = start + LONGEST_SENTENCE - int(ahead[: LONGEST_SENTENCE // 4 : -1].argmax())
        else:
            return
        if ends and careful_in <= 0 and not _is_sure(end, odds, words, profiles):
            near = (each for each in ends if each <= start + STOP_WITHIN)
            sure = next((each for each in near if _is_sure(each, odds, words, profiles)), None)
            if sure is None and len(ahead) < STOP_WITHIN:
                return
            if sure and _is_punctuated(words[start:sure]):
                end = sure
        yield start, end
        careful_in = careful_in - 1 if _is_punctuated(words[start:end]) else CAREFUL_SENTENCES
        start = end


def _is_punctuated(words: Sequence[str]) -> bool:
    return not words[0][0].islower() and any(word[-1] in STOPS for word in words[-2:])


def _is_sure(end: int, odds: np.ndarray, words: Sequence[str], profiles: Sequence[Profile]) -> bool:
    if end == len(words) or not (words[end - 1][-1].isalnum() and words[end][0].isalnum()):
        return True
    is_new_capital = words[end][0].isupper() and is_usually_small(profiles[end])
    return bool(odds[end - 1] > (ODDS_AT_NEW_CAPITAL if is_new_capital else ODDS_ELSEWHERE))
