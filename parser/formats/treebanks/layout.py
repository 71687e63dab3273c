"""A treebank's layout: each sentence's exact stretch of its file, and mending within it."""

import difflib
import itertools
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from parser.core import limits
from parser.core.errors import InputError
from parser.formats.text.files import BLANKS, Source, name_of, read_lines_and_ends
from parser.formats.treebanks.bracket_files import Lines
from parser.formats.treebanks.brackets import tree_ends
from parser.formats.treebanks.dialects import ROOTS
from parser.formats.treebanks.records import records_in
from parser.trees.annotated import BRACKETS, CONLL, Excerpt, Record

ENDINGS = {BRACKETS: "\n", CONLL: "\n\n"}
"""What follows a record in a file that has no layout of its own."""
LONGEST_STRETCH = 3 * limits.LINE_CHARACTERS
LINE_END = re.compile(r"\r{0,2}\n|\r")
TOKENS = {
    BRACKETS: re.compile(r"\((?:\s*[^\s()]+)?|\)|[^\s()]+", re.ASCII),
    CONLL: re.compile(f"[^{BLANKS}\ufeff](?:[^\r\n]*[^{BLANKS}])?"),
}
"""The units of a mend: a bracket with its label, a word, or a line of CoNLL-U."""


def read_excerpts(
    source: Source,
    encoding: str | None = None,
    skip: Callable[[InputError], None] | None = None,
    wordless: Callable[[int], None] | None = None,
    noticed: set[str] | None = None,
) -> tuple[str, Iterator[Excerpt]]:
    """As `read_treebank`, but each record has the text from its first line up to the next's."""
    held = _HeldLines(name_of(source))
    lines = held.passing(read_lines_and_ends(source, encoding))
    notation, records = records_in(lines, name_of(source), skip, wordless, noticed)

    def excerpts() -> Iterator[Excerpt]:
        rest = ""
        for record, following in itertools.pairwise(itertools.chain(records, [None])):
            assert record
            written, rest = rest + held.before(following and following.line), ""
            if following and notation == BRACKETS and _shares_a_line(written, record, following):
                written += held.before(following.line + 1)
                end = next(iter(tree_ends(written)), len(written))
                written, rest = written[:end], written[end:]
            yield Excerpt(*record, written)

    return notation, excerpts()


def _shares_a_line(written: str, record: Record, following: Record) -> bool:
    """Whether the next tree starts on the line where this one ends."""
    is_open = written.count("(") > written.count(")") and not tree_ends(written)
    return following.line == record.line or (is_open and "($(" not in written)


class _HeldLines:
    """The lines that a reader has been given, with their ends, until a record claims them."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._lines: deque[tuple[int, str]] = deque()
        self._size = 0

    def passing(self, lines: Iterator[tuple[int, str, str]]) -> Lines:
        for number, line, end in lines:
            self._lines.append((number, line + end))
            self._size += len(line) + len(end) + 20  # so that short lines cannot fill the memory
            if self._size > LONGEST_STRETCH:
                cause = f"more than {LONGEST_STRETCH:,} characters pass without a sound sentence"
                raise InputError(cause, self._name, self._lines[0][0])
            # Joining files leaves byte-order marks at the starts of lines.
            yield number, line.lstrip("\ufeff")

    def before(self, number: int | None) -> str:
        taken = []
        while self._lines and (number is None or self._lines[0][0] < number):
            taken.append(self._lines.popleft()[1])
            self._size -= len(taken[-1]) + 20
        return "".join(taken)


class _Tokens(NamedTuple):
    """A text as tokens, and the gap before each. One more gap ends the text."""

    tokens: list[str]
    gaps: list[str]

    @classmethod
    def of(cls, notation: str, text: str) -> "_Tokens":
        return cls(TOKENS[notation].findall(text), TOKENS[notation].split(text))

    def text(self, start: int = 0, stop: int | None = None) -> str:
        pairs = itertools.zip_longest(self.gaps[start:stop], self.tokens[start:stop], fillvalue="")
        return "".join(itertools.chain.from_iterable(pairs))


def patched(notation: str, written: str, old: str, new: str) -> str | None:
    """The stretch `written` of the record `old`, changed only where `new` differs.

    It is None if the file's dialect cannot say what `new` does.
    """
    given = _Tokens.of(notation, written)
    before, after = _inside(notation, old), _inside(notation, new)
    start = _find(given.tokens, before)
    if start is None:
        places = _aligned(before, given.tokens)
    else:
        places = {n: start + n for n in range(len(before))}
    line_end = _line_end(written)
    for first, last, new_first, new_last in reversed(_differences(before, after)):
        edges = (first, last - 1) if first < last else (min(first, len(before) - 1),) * 2
        if not all(edge in places for edge in edges):
            return None
        place = places[edges[0]] + (first == len(before))
        stop = places[edges[1]] + 1 if first < last else place
        _replace(given, place, stop, after[new_first:new_last], notation == CONLL and line_end)
    mended = given.text()
    if start is not None and notation == CONLL:
        return mended
    return mended if _reads_as(written, old) and _reads_as(mended, new) else None


def redivided(
    notation: str, stretches: Sequence[str], old: Sequence[str], new: Sequence[str]
) -> list[str] | None:
    """The stretches after a split or a join, laid out as before. None as for `patched`."""
    frames = [_frame(notation, written, record) for written, record in zip(stretches, old)]
    if not all(frames):
        return None
    first, last = frames[0], frames[-1]
    assert first and last
    line_end = _line_end(stretches[0])
    space = first.tail[: len(first.tail) - len(first.tail.lstrip(BLANKS))]
    if len(LINE_END.findall(space)) < len(ENDINGS[notation]):
        space = ENDINGS[notation].replace("\n", line_end)
    pieces: list[str] = []
    for record in new:
        body = record.replace("\n", line_end)
        if notation == BRACKETS:
            body = first.opening + record.partition(" ")[2][:-1] + first.closing
            body = body if _reads_as(body, record) else record
        pieces.append(body + space)
    if pieces:
        pieces[-1] = pieces[-1].removesuffix(space) + last.tail
        pieces[0] = first.head + pieces[0]
    return pieces


class _Frame(NamedTuple):
    """What surrounds a record in its stretch. The middle two are a tree's wrapper."""

    head: str
    opening: str
    closing: str
    tail: str


def _frame(notation: str, written: str, record: str) -> _Frame | None:
    given, inside = _Tokens.of(notation, written), _inside(notation, record)
    if (start := _find(given.tokens, inside)) is None:
        return None
    stop, wrappers = start + len(inside), 0
    while notation == BRACKETS and wrappers < start:
        token = given.tokens[start - wrappers - 1]
        if not (token[0] == "(" and token[1:].strip() in ROOTS):
            break
        wrappers += 1
    head = given.text(0, start - wrappers) + given.gaps[start - wrappers]
    opening = (given.text(0, start) + given.gaps[start]).removeprefix(head)
    return _Frame(head, opening, given.text(stop, stop + wrappers), given.text(stop + wrappers))


def _inside(notation: str, record: str) -> list[str]:
    """A record's tokens, without the root that a file may spell otherwise or lack."""
    tokens = TOKENS[notation].findall(record)
    return tokens[1:-1] if notation == BRACKETS else tokens


def _find(tokens: list[str], run: list[str]) -> int | None:
    starts = (n for n, token in enumerate(tokens) if token == run[0])
    return next((n for n in starts if tokens[n : n + len(run)] == run), None)


def _differences(old: list[str], new: list[str]) -> list[tuple[int, int, int, int]]:
    """The start and stop in each list of every run that differs."""
    if [*map(_bracket, old)] == [*map(_bracket, new)]:
        return [(n, n + 1, n, n + 1) for n in range(len(old)) if old[n] != new[n]]
    # Of two brackets that are alike, the outer is the one that stays.
    n = _shared(old, new)
    end = _shared(old[n:][::-1], new[n:][::-1])
    middles = old[n : len(old) - end], new[n : len(new) - end]
    opcodes = difflib.SequenceMatcher(None, *middles, autojunk=False).get_opcodes()
    return [(a + n, b + n, c + n, d + n) for kind, a, b, c, d in opcodes if kind != "equal"]


def _bracket(token: str) -> str:
    return token[0] if token[0] in "()" else ""


def _shared(old: list[str], new: list[str]) -> int:
    return sum(itertools.takewhile(bool, map(str.__eq__, old, new)))


def _aligned(record: list[str], given: list[str]) -> dict[int, int]:
    """Where a record's tokens are in a dialect's spelling of it, as far as that is clear."""
    opcodes = difflib.SequenceMatcher(None, record, given, autojunk=False).get_opcodes()
    return {a + n: c + n for _, a, b, c, d in opcodes if b - a == d - c for n in range(b - a)}


def _replace(text: _Tokens, start: int, stop: int, new: list[str], line_end: str | bool) -> None:
    def gap(token: str) -> str:
        return str(line_end) if line_end else "" if token == ")" else " "

    gaps, old_gap = [gap(token) for token in new], text.gaps[start]
    following = text.tokens[stop] if stop < len(text.tokens) else None
    if new and start < stop:
        gaps[0] = old_gap if (new[0] == ")") == (text.tokens[start] == ")") else gaps[0]
    elif new and following and (start == 0 or (not line_end and ")" not in (new[0], following))):
        gaps[0], text.gaps[stop] = old_gap, gap(following)
    elif not new and following and following != ")" and (start == 0 or not line_end):
        text.gaps[stop] = old_gap if start == 0 or "\n" in old_gap else text.gaps[stop]
    text.tokens[start:stop], text.gaps[start:stop] = new, gaps


def _line_end(written: str) -> str:
    return found[0] if (found := LINE_END.search(written)) else "\n"


class _AllNoticed(set[str]):
    def __contains__(self, dialect: object) -> bool:
        return True


def _reads_as(written: str, record: str) -> bool:
    lines = enumerate(LINE_END.split(written.lstrip("\ufeff")), 1)
    try:
        _, records = records_in(lines, "", wordless=lambda line: None, noticed=_AllNoticed())
        return [each.text for each in records] == [record]
    except InputError:
        return False
