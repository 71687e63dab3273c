"""Giving each sentence of a text its place: its id, its paragraph and what was typed around it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from parser.core.errors import InputError
from parser.formats.text.cleaning import Line
from parser.trees.sentences import DocumentInfo, Place, Sentence, sentence_id

PARAGRAPH_BREAK = re.compile(r"(?>\r*\n|\r)[^\S\r\n]*[\r\n]|\u2029")
SPACE = re.compile(r"\s*")


class Extent(NamedTuple):
    """A sentence, where it lies in its document, and the place that its offsets count from."""

    sentence: Sentence
    start: int
    end: int
    origin: int = 0


class Transcript:
    """The lines of a document, which keeps those that have been read until they are taken."""

    def __init__(self, lines: Iterator[Line]) -> None:
        self._lines = lines
        self._arrived: list[str] = []
        self._text, self._start = "", 0
        self.taken = 0

    def __iter__(self) -> Iterator[Line]:
        for line in self._lines:
            self._arrived += line[1:]
            yield line

    def take(self, end: int | None, with_space: bool = False) -> str:
        """What follows the last piece taken, up to an offset or else as far as has been read."""
        if self._arrived:
            self._text = "".join([self._text[self.taken - self._start :], *self._arrived])
            self._start, self._arrived = self.taken, []
        stop = len(self._text) if end is None else end - self._start
        if with_space and (space := SPACE.match(self._text, stop)):
            stop = space.end()
        piece = self._text[self.taken - self._start : stop]
        self.taken += len(piece)
        return piece


def placed(
    extents: Iterator[Extent], document: DocumentInfo, transcript: Transcript, may_wait: bool
) -> Iterator[Sentence]:
    """A sentence keeps what is typed after it. If it may not wait for the next, it keeps the space
    that has arrived, and the next gets the rest. An empty line's sentence has no place."""
    waiting: list[tuple[int, Extent]] = []
    count, gap = 0, ""

    def released(end: int | None, with_space: bool = False) -> Iterator[Sentence]:
        nonlocal count, gap
        for number, (sentence, first, last, origin) in waiting:
            if sentence.words:
                count += 1
                start, typed = transcript.taken, transcript.take(end, with_space)
                is_new = count == 1 or bool(PARAGRAPH_BREAK.search(gap + typed[: first - start]))
                own_id = sentence_id(document.id, number)
                sentence.place = Place(document, own_id, count, is_new, typed, start - origin)
                gap = typed[last - start :]
            yield sentence
        waiting.clear()

    end = 0
    try:
        for number, extent in enumerate(extents, 1):
            if extent.sentence.words:
                yield from released(extent.start)
                end = extent.end
            waiting.append((number, extent))
            if not may_wait:
                yield from released(end, with_space=True)
    except InputError:
        yield from released(end, with_space=True)
        raise
    yield from released(None)
