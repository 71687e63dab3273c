"""Finding the sentences of running text as it arrives."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from parser import limits
from parser.formats.abbreviations import STARTERS, is_abbreviation, is_leading
from parser.formats.tokenising import CHUNK

CLOSERS = "\"'”’»›)]}"
OPENERS = "\"'“‘«‹„`([{¿¡"
STOPS = ".!?…。！？।؟"
BULLETS = frozenset("•◦▪‣*-")
LAST_WORD = re.compile(r"[\w.'’&]*$")
FIRST_WORD = re.compile(r"\w*\.?")
LIST_NUMBER = re.compile(r"\(?(\d{1,2}(\.\d+)*|[a-zA-Z]|[ivxIVX]{1,4})\.")
LONGEST_RUN = limits.SENTENCE_WORDS // 10
"""Text with no full stop is cut after so many words, which leaves room for their punctuation."""


class Passage(NamedTuple):
    """A sentence's text, the line where it starts, and the place of its first character."""

    line: int
    start: int
    text: str


def split_sentences(lines: Iterator[tuple[int, str, str]]) -> Iterator[Passage]:
    """The sentences of numbered lines and their ends. A blank line always ends a sentence.

    One that plainly ends with its line is given at once, without waiting for the next.
    """
    words: list[str] = []
    pieces: list[str] = []
    first = start = size = offset = 0

    def finished() -> Passage:
        passage = Passage(first, start, "".join(pieces))
        words.clear()
        pieces.clear()
        return passage

    gap = ""
    for number, line, end in lines:
        place = 0
        for chunk in CHUNK.finditer(line):
            word = chunk.group()
            if words and (
                _ends(words, word)
                or (not place and word in BULLETS)
                or len(words) >= LONGEST_RUN
                or size > limits.SENTENCE_WORDS
            ):
                yield finished()
            if words:
                pieces.append(gap + line[place : chunk.start()])
            else:
                first, start, size = number, offset + chunk.start(), 0
            words.append(word)
            pieces.append(word)
            size += len(word)
            gap, place = "", chunk.end()
        gap = line[place:] + end
        offset += len(line) + len(end)
        if words and (not place or _ends(words, "word")) and (not place or _ends(words, "Word")):
            yield finished()
    if words:
        yield finished()


def _ends(words: list[str], following: str) -> bool:
    """Whether a sentence of these words ends before the following one."""
    last = words[-1].rstrip(CLOSERS)
    closed = last != words[-1]
    if not last and len(words) > 1:
        last = words[-2].rstrip(CLOSERS)
    if not last or last[-1] not in STOPS:
        return False
    if not following.strip(CLOSERS + STOPS) or following[0] in ",;":
        return following == '"' and sum(word.count('"') for word in words) % 2 == 0
    following = following.lstrip(OPENERS)
    capital = following[:1].isupper()
    if last.endswith(("..", "…")) or words[-2:] == [".", "."]:
        return capital and following != "I"
    if last[-1] != ".":
        return not closed or (capital and not _is_open(words)) if closed else True
    if len(words) == 1 and LIST_NUMBER.fullmatch(last):
        return False
    word = LAST_WORD.search(last[-40:-1])[0].lstrip("'’")  # type: ignore[index]
    before = words[-2] if len(words) > 1 else ""
    if not is_abbreviation(word, before, following):
        return True
    next_word = FIRST_WORD.match(following)[0]  # type: ignore[index]
    starts = next_word in STARTERS or (len(next_word) > 2 and next_word[:-1] in STARTERS)
    return not is_leading(word) and (starts or (capital and (closed or word == "etc")))


def _is_open(words: list[str]) -> bool:
    return sum(word.count("(") - word.count(")") for word in words) > 0
