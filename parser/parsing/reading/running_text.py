"""Running text through a model's own tokeniser, a window at a time and as it arrives."""

import itertools
import re
from collections import deque
from collections.abc import Iterator

from parser.core.errors import InputError
from parser.formats.text.cleaning import (
    DIRECTION_MARKS,
    EMOJI,
    HIDDEN,
    Cleaned,
    Familiarity,
    Line,
    cleaned,
)
from parser.formats.text.lists import MARKER, with_markers
from parser.formats.text.splitting import FOOTNOTE_MARKS, STOPS
from parser.learning.engines import Ending, Tokeniser
from parser.trees.sentences import Sentence

WINDOW = 6000
RECENT = 20
"""The tokeniser is shown so many earlier sentences, to judge how the text is punctuated."""
SHORT_LINE = 40
"""A shorter line with no punctuation waits for the next, so that a list of words is quick."""
MARKED_END = re.compile(
    rf"""(?<=[a-z0-9][.?!]) ["”’)]? (?: [{FOOTNOTE_MARKS}]+ | (?:\ ?[{EMOJI}]+)+ | \*\*?(?!\*) )
    \s+ (?=\*{{0,2}}[A-Z])""",
    re.VERBOSE,
)
"""A footnote mark, emoji or emphasis after a stop, which few treebanks have to learn from."""
BEFORE_LONE_MARK = re.compile(rf"(?<=\S)\s+(?={DIRECTION_MARKS.pattern}(?!\S))")
"""The space before a mark of direction that stands alone, and would otherwise be a token."""
OPENING, CLOSING = "«‹「『“", "»›」』”„"
"""A line that leaves a quotation open waits for the next, which may start with its close. The low
quote counts against the high one that closes it."""
MARKS_ALONE = re.compile(rf"[{FOOTNOTE_MARKS}{EMOJI} ]+|\*\*?")


def sentence_by(tokeniser: Tokeniser, familiarity: Familiarity, typed: str) -> Sentence:
    clean = _cleaned(typed, familiarity)
    return _as_typed(tokeniser.sentence(clean.text), clean, 0)


def split_by(
    tokeniser: Tokeniser,
    familiarity: Familiarity,
    lines: Iterator[Line],
    source: str,
) -> Iterator[Sentence]:
    """The sentences of numbered lines and their ends. A blank line ends one, as an item does."""
    waiting, offset = "", 0
    starts: deque[tuple[int, int]] = deque()  # The offset and line of each piece that waits.
    recent: deque[Sentence] = deque(maxlen=RECENT)
    for number, text, ending in _windows(lines):
        if text:
            starts.append((offset + len(waiting), number))
        waiting += text
        if ending is None and len(waiting) < WINDOW:
            continue
        clean = _cleaned(waiting, familiarity)
        try:
            is_blank = not clean.text.strip()
            sentences = (
                [] if is_blank else tokeniser.split(clean.text, ending or Ending.LINE, recent)
            )
            sentences = _with_markers_joined(tokeniser, clean.text, sentences, ending)
        except InputError as error:
            raise InputError(error.cause, source, number) from None
        recent.extend(sentences[:-1] if ending == Ending.TEXT else sentences)
        done = len(waiting) if ending == Ending.TEXT or is_blank else 0
        for sentence in sentences:
            spans = _as_typed(sentence, clean, offset).offsets or []
            done = max(done, spans[-1][1] - offset)
            sentence.line = _line_at(spans[0][0], starts)
            yield sentence
        waiting, offset = waiting[done:], offset + done
        if not waiting:
            starts.clear()


def _line_at(offset: int, starts: deque[tuple[int, int]]) -> int:
    """The pieces before it are dropped."""
    while len(starts) > 1 and starts[1][0] <= offset:
        starts.popleft()
    return starts[0][1]


def _with_markers_joined(
    tokeniser: Tokeniser, text: str, found: list[Sentence], ending: Ending | None
) -> list[Sentence]:
    """A list's marker is no sentence, and nor is a mark after a stop, whatever the model says."""
    sentences: list[Sentence] = []
    first = last = 0
    for sentence in found:
        spans = sentence.offsets or []
        start, end = spans[0][0], spans[-1][1]
        is_bound = _is_marker(text, first, last) or MARKS_ALONE.fullmatch(text, start, end)
        if sentences and is_bound and "\n" not in text[last:start]:
            start, sentence = first, tokeniser.sentence(text[first:end])
            sentence.offsets = [(first + a, first + b) for a, b in sentence.offsets or ()]
            sentences.pop()
        sentences.append(sentence)
        first, last = start, end
    is_item_to_come = sentences and ending != Ending.TEXT and _is_marker(text, first, last)
    return sentences[:-1] if is_item_to_come else sentences


def _is_marker(text: str, start: int, end: int) -> bool:
    return not text[:start].strip() and bool(MARKER.fullmatch(text, start, end))


def _cleaned(typed: str, familiarity: Familiarity) -> Cleaned:
    """Invisible marks stay, since treebanks have them and scorers compare every character."""
    if not typed.isascii():
        typed = BEFORE_LONE_MARK.sub(lambda found: HIDDEN * len(found[0]), typed)
    return cleaned(typed, familiarity, keep_unseen=True)


def _as_typed(sentence: Sentence, clean: Cleaned, offset: int) -> Sentence:
    spans = (clean.offsets(*span) for span in sentence.offsets or ())
    sentence.offsets = [(offset + start, offset + end) for start, end in spans]
    return sentence


def _windows(lines: Iterator[Line]) -> Iterator[tuple[int, str, Ending | None]]:
    number, is_open, quotations = 0, False, 0
    marked = with_markers(lines, lambda: is_open)
    for (number, whole, end), marker_end in marked:
        shown = whole.replace(HIDDEN, "").strip()
        is_open = bool(shown) and shown[-1] not in STOPS
        if marker_end and not (quotations and shown[0] in CLOSING):
            yield number, "", Ending.TEXT
        quotations += sum(map(shown.count, OPENING)) - sum(map(shown.count, CLOSING))
        quotations = max(quotations, 0) if shown else 0
        cuts = [0, *(found.end() for found in MARKED_END.finditer(whole)), len(whole)]
        for first, last in itertools.pairwise(cuts):
            line = whole[first:last]
            starts = range(0, len(line) or 1, WINDOW)
            for start in starts[:-1]:
                yield number, line[start : start + WINDOW], Ending.NONE
            rest = line[starts[-1] :] + end * (last == len(whole))
            if last < len(whole) or not shown:
                yield number, rest, Ending.TEXT
            elif len(line) < SHORT_LINE and line.replace(" ", "").isalnum():
                yield number, rest, None
            else:
                yield number, rest, Ending.NONE if quotations else Ending.LINE
    yield number, "", Ending.TEXT
