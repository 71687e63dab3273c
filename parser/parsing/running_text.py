"""Running text through a model's own tokeniser, a window at a time and as it arrives."""

from collections.abc import Iterator

from parser.core.errors import InputError
from parser.formats.text.cleaning import HIDDEN, Cleaned, Familiarity, cleaned
from parser.learning.contract import Ending, Tokeniser
from parser.trees.sentences import Sentence

WINDOW = 6000
SHORT_LINE = 40
"""A shorter line with no punctuation waits for the next, so that a list of words is quick."""


def sentence_by(tokeniser: Tokeniser, familiarity: Familiarity, typed: str) -> Sentence:
    clean = _cleaned(typed, familiarity)
    return _as_typed(tokeniser.sentence(clean.text), clean, 0)


def split_by(
    tokeniser: Tokeniser,
    familiarity: Familiarity,
    lines: Iterator[tuple[int, str, str]],
    source: str,
) -> Iterator[Sentence]:
    """The sentences of numbered lines and their ends. A blank line always ends a sentence."""
    waiting, offset = "", 0
    for number, text, ending in _windows(lines):
        waiting += text
        if ending is None and len(waiting) < WINDOW:
            continue
        clean = _cleaned(waiting, familiarity)
        try:
            is_blank = not clean.text.strip()
            sentences = [] if is_blank else tokeniser.split(clean.text, ending or Ending.LINE)
        except InputError as error:
            raise InputError(error.cause, source, number) from None
        done = len(waiting) if ending == Ending.TEXT or is_blank else 0
        for sentence in sentences:
            spans = _as_typed(sentence, clean, offset).offsets or []
            done = max(done, spans[-1][1] - offset)
            yield sentence
        waiting, offset = waiting[done:], offset + done


def _cleaned(typed: str, familiarity: Familiarity) -> Cleaned:
    """Invisible marks stay, since treebanks have them and scorers compare every character."""
    return cleaned(typed, familiarity, keep_unseen=True)


def _as_typed(sentence: Sentence, clean: Cleaned, offset: int) -> Sentence:
    spans = (clean.offsets(*span) for span in sentence.offsets or ())
    sentence.offsets = [(offset + start, offset + end) for start, end in spans]
    return sentence


def _windows(lines: Iterator[tuple[int, str, str]]) -> Iterator[tuple[int, str, Ending | None]]:
    number = 0
    for number, line, end in lines:
        is_blank = not line.replace(HIDDEN, "").strip()
        starts = range(0, len(line) or 1, WINDOW)
        for start in starts:
            text = line[start : start + WINDOW]
            is_last = start == starts[-1]
            ending: Ending | None = Ending.LINE if is_last else Ending.NONE
            if is_blank:
                ending = Ending.TEXT
            elif len(line) < SHORT_LINE and line.replace(" ", "").isalnum():
                ending = None
            yield number, text + end * is_last, ending
    yield number, "", Ending.TEXT
