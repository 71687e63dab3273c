"""Finding the sentences of running text as it arrives."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from parser.core import limits
from parser.formats.text.abbreviations import (
    FOLLOWERS,
    STARTERS,
    TRAILING,
    is_abbreviation,
    is_leading,
)
from parser.formats.text.cleaning import CONTINUED, EMOJI, HYPHENS, Line
from parser.formats.text.lists import with_markers, without_symbols

CHUNK = re.compile(r"[^\s\u200b\ufeff\0]+")
CLOSERS = "\"'”’»›)]}」』》〉】）"
OPENERS = "\"'“‘«‹„‚»›”「『《〈【（`([{¿¡*_~"
EMPHASIS = "*_~`"
STOPS = ".!?…。！？।؟‼⁇⁈⁉‽"
FOOTNOTE_MARKS = "¹²³⁰⁴⁵⁶⁷⁸⁹⁽⁾⁻˒ᵃᵇᶜᵈ†‡™®©"
# A footnote's number that lost its raising when the text was copied.
FLAT_FOOTNOTE = re.compile(r"(?:(?<=[a-z]{4}[.?!])|(?<=[.?!][\"”’)]))\d{1,3}\Z")
LAST_WORD = re.compile(r"[\w.'’&°]*$")
FIRST_WORD = re.compile(r"\w*")
LIST_NUMBER = re.compile(r"\(?(\d{1,2}(\.\d+)*|[a-zA-Z]|[ivxIVX]{1,4})\)?\.")
# Closing marks, emphasis, citations and smileys that follow a full stop stay with its sentence.
# So do the quotes that open in English but close in German, if they touch it.
AFTERWORD = re.compile(
    rf"""(?: [\u2190-\u25ff]\ufe0f
    | [{re.escape(CLOSERS)}{EMPHASIS}{FOOTNOTE_MARKS}{EMOJI}] | (?<=[{FOOTNOTE_MARKS}]),
    | \[\^?\d[\d,–-]*\] | \[[a-z]\] | (?<=[.?!])\(\d{{1,3}}\)
    | [:;=]-?[()D] | (?<=\S)[“‘«‹] )*+\Z""",
    re.VERBOSE,
)
EDITORS_NOTE = re.compile(r"(?<=[.?!\"”’)\]])\[[A-Za-z][a-z\d ]{1,30}\??\]")
"""As Wikipedia's `[citation needed]` and `[note 1]`."""
HALF_A_WORD = re.compile(rf"[^\W\d][{HYPHENS}]\Z")
LONGEST_PAGE_BREAK = 200
SPEAKER = re.compile(r"(\S++ ){1,2}(said|says|ask(ed|s)?|cried|called|shouted|replied)[.,]")
LONGEST_RUN = limits.SENTENCE_WORDS - limits.TOKEN_CHARACTERS
"""Text with no full stop is cut after so many characters, which cannot be too many tokens."""


class RawSentence(NamedTuple):
    """A sentence's text, the line where it starts, and the place of its first character."""

    line: int
    start: int
    text: str


def split_sentences(lines: Iterator[Line]) -> Iterator[RawSentence]:
    """The sentences of numbered lines and their ends. A blank line ends a sentence, unless it
    lies inside a word, as the end of a page may.

    One that plainly ends with its line is given at once, without waiting for the next.
    """
    words: list[str] = []
    pieces: list[str] = []
    first = start = size = offset = 0

    def finished() -> RawSentence:
        raw = RawSentence(first, start, "".join(pieces))
        words.clear()
        pieces.clear()
        return raw

    gap, is_marker, is_after_blank = "", False, False
    for (number, typed, end), marker_end in with_markers(lines, lambda: bool(words)):
        line = without_symbols(typed)
        if marker_end and words:
            yield finished()
        place = 0
        for chunk in CHUNK.finditer(line):
            word = chunk.group()
            gap += line[place : chunk.start()]
            if words and (
                (
                    not is_marker
                    and _ends(words, word)
                    and not _names_speaker(words[-1], line, chunk.start())
                )
                or (is_after_blank and not word[0].islower())
                or max(size, len(gap), len(word)) > LONGEST_RUN
            ):
                yield finished()
            if words:
                pieces.append(gap)
            else:
                first, start, size = number, offset + chunk.start(), 0
            words.append(word.replace(CONTINUED, ""))
            is_marker = chunk.end() <= marker_end
            pieces.append(word)
            size += len(word)
            gap, place, is_after_blank = "", chunk.end(), False
        gap = (gap if words else "") + line[place:] + end
        offset += len(line) + len(end)
        # Markdown marks the end of a block by a line that has no end.
        may_go_on = words and not place and end and len(gap) < LONGEST_PAGE_BREAK
        if may_go_on and HALF_A_WORD.search(words[-1][-2:]):
            is_after_blank = True
        elif words and (not place or (not is_marker and _ends_with_line(words))):
            yield finished()
    if words:
        yield finished()


def _ends_with_line(words: list[str]) -> bool:
    """A guillemet is set off by a space, so the next line may start with the one that closes."""
    return _ends(words, "whatever") and words.count("«") <= "".join(words).count("»")


def _ends(words: list[str], following: str) -> bool:
    """Whether a sentence of these words ends before the following one."""
    if (end := words[-1][-1]).isalnum() and end != "D" and end not in FOOTNOTE_MARKS:
        if not (end.isdigit() and following[0].isupper() and FLAT_FOOTNOTE.search(words[-1][-9:])):
            return False
        words = [*words[:-1], words[-1].rstrip("0123456789")]
    tail = EDITORS_NOTE.sub("[1]", " ".join(words[-4:])[-80:])
    before, last = _up_to_stop(tail.split(" "))
    if not last:
        return False
    if following == '"':
        return sum(word.count('"') for word in words) % 2 == 0
    if following[0] in ",;" or not following.strip(STOPS):
        return False
    if following.strip(EMPHASIS) and AFTERWORD.match(following):
        return False
    closed = not tail.endswith(last)
    opens = following[0] in OPENERS
    following = following.lstrip(OPENERS)
    capital = following[:1].isupper()
    if last.endswith(("..", "…")) or (before, last) == (".", "."):
        return capital
    if last[-1] != ".":
        return capital or not closed
    if (len(words) == 1 and LIST_NUMBER.fullmatch(last)) or (before[-1:], last) == (":", "1."):
        return False
    word = _matched(LAST_WORD, last[:-1]).lstrip("'’")
    if not is_abbreviation(word, before, following):
        # A full stop inside brackets, with the sentence going on, was an abbreviation's.
        return not (closed and following[:1].islower() and tail.endswith(")") and "(" in tail)
    next_word = _matched(FIRST_WORD, following)
    if is_leading(word) or not capital or next_word in FOLLOWERS:
        return False
    if len(next_word) == 1 and following[1:2] == ".":
        return False
    return next_word in STARTERS or closed or (word in TRAILING and not opens)


def _names_speaker(last: str, line: str, place: int) -> bool:
    """As in: "Why?" Ann asked."""
    return last[-2:-1] in ("?", "!") and last[-1] in CLOSERS and bool(SPEAKER.match(line, place))


def _up_to_stop(words: list[str]) -> tuple[str, str]:
    """The last two words, without what follows the final stop. Empty if there is no such stop."""
    while words:
        last = words.pop()
        if last := last.removesuffix(_matched(AFTERWORD, last)):
            return (words[-1] if words else "", last) if last[-1] in STOPS else ("", "")
    return "", ""


def _matched(pattern: re.Pattern[str], text: str) -> str:
    found = pattern.search(text)
    return found.group() if found else ""
