"""Taking out of raw text what is no part of its words, while keeping track of where they lie.

Characters are first overwritten with `HIDDEN`, so that no offset moves. Readers refuse NUL and
lone surrogates, so neither stand-in can be in the text itself.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from parser.formats.text.spelling import plain_letters

HIDDEN = "\0"
CONTINUED = "\ud800"
"""The rest of what was typed for the character before it, as in `&amp;`."""

# Marks of direction and of hyphenation, joiners and variation selectors.
UNSEEN = (
    "\u00ad\u034f\u061c\u180b-\u180f\u200c-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f"
    "\U000e0001-\U000e01ef"
)
# Control codes, such as Word's end of a cell, blank fillers, and what is left of a picture.
# The escape character stays, since it shows that the text is a terminal's.
LIKE_A_SPACE = re.compile("[\x01-\x08\x0e-\x1a\x7f-\x84\x86-\x9f\u2800\u3164\uffa0\ufff9-\ufffc]")
DIRECTION_MARKS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]+")
UNSEEN_RUN = re.compile(f"[{UNSEEN}]+")
UNSEEN_TOKEN = re.compile(f"(?:[{UNSEEN}]|{LIKE_A_SPACE.pattern})+")
EMOJI = (
    "\u231a-\u23ff\u2600-\u27bf\u2b00-\u2bff\U0001f000-\U0001faff\u200d\ufe0f\U000e0020-\U000e007f"
)
SHAPES_WHAT_PRECEDES = re.compile("[\u200c\u200d\ufe00-\ufe0f\U000e0020-\U000e01ef]*")
TYPESETTERS_HYPHENS = "\u00ad¬"
"""Scanning programs write the second for the first."""
HYPHENS = f"-‐‑{TYPESETTERS_HYPHENS}"
BROKEN_WORD = re.compile(rf"(?<=\w)([{HYPHENS}])[ \t\0]*[\r\n\f][\s\0]*(\w[\w\u00ad]{{0,60}})")
WORD_END = re.compile(r"[\w\u00ad]*\Z")
UNSPACED = (
    "[\u0e00-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff\uf900-\ufaff\uff01-\uff9f"
    "\U00020000-\U0003ffff]"
)
"""Thai, Lao, Tibetan, Burmese, Khmer, Chinese and Japanese."""
WRAP = re.compile(r"(?<=\S)(?:\r\n?|\n)[ \t]*(?=\S)")
NEARBY = 12
CONJUNCTIONS = frozenset({"and", "or", "to", "nor", "und", "oder", "bzw", "et", "ou", "en", "och"})

FAVOUR_HYPHEN = 3
"""Treebanks and word lists have stray forms such as `wellknown`."""

Line = tuple[int, str, str]
"""Its number, its text, and the characters that ended it."""

Familiarity = Callable[[list[str]], Sequence[float]]
"""How well known each of some words is. 0 is not at all."""


class Cleaned(NamedTuple):
    """Text to cut into tokens, and where each of its characters was typed, if that differs."""

    text: str
    typed: str
    places: list[int] | None

    def offsets(self, start: int, end: int) -> tuple[int, int]:
        if self.places is None:
            return start, end
        after = self.places[end - 1] + 1
        while self.typed[after : after + 1] == CONTINUED:
            after += 1
        return self.places[start], after


def hide_unseen(text: str) -> str:
    """Invisible characters stay only inside a word, or where they shape a letter or an emoji."""

    def hidden(run: re.Match[str]) -> str:
        before, after = text[max(run.start() - 1, 0) : run.start()], text[run.end() : run.end() + 1]
        ends_line = run[0] == "\u00ad" and after in ("", "\n", "\r", " ")
        if before.isalnum() and (after.isalnum() or ends_line):
            return DIRECTION_MARKS.sub(lambda marks: HIDDEN * len(marks[0]), run[0])
        shaping = SHAPES_WHAT_PRECEDES.match(run[0])
        can_be_shaped = not (before.isascii() or before.isspace()) or after == "\u20e3"
        kept = shaping[0] if shaping and can_be_shaped else ""
        return kept.ljust(len(run[0]), HIDDEN)

    text = LIKE_A_SPACE.sub(" ", text)
    return text if text.isascii() else UNSEEN_RUN.sub(hidden, text)


def with_unseen_joined(text: str, spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Where no character may be lost, an invisible token becomes part of one that it touches."""
    if not UNSEEN_TOKEN.search(text):
        return spans
    joined = spans[:1]
    for start, end in spans[1:]:
        first, last = joined[-1]
        pair = (text[first:last], text[start:end])
        if last == start and any(map(UNSEEN_TOKEN.fullmatch, pair)):
            joined[-1] = first, end
        else:
            joined.append((start, end))
    return joined


def cleaned(typed: str, familiarity: Familiarity, keep_unseen: bool = False) -> Cleaned:
    """Without hidden characters, and with words that were broken at a line end made whole."""
    text = typed if keep_unseen else hide_unseen(typed)
    if "\n" in text or "\r" in text or "\f" in text:
        text = text if text.isascii() else WRAP.sub(_hidden_unless_a_space, text)
        text = BROKEN_WORD.sub(lambda found: _mended(found, familiarity), text)
    if HIDDEN not in text and CONTINUED not in text:
        return Cleaned(text, typed, None)
    places = [place for place, mark in enumerate(text) if mark not in (HIDDEN, CONTINUED)]
    return Cleaned("".join([text[place] for place in places]), typed, places)


def _hidden_unless_a_space(line_end: re.Match[str]) -> str:
    """In a script with no spaces, a line may end anywhere, even inside a number."""
    text, (start, end) = line_end.string, line_end.span()
    around = text[max(start - NEARBY, 0) : start].split()[-1], text[end : end + NEARBY].split()[0]
    touching = text[start - 1] + text[end]
    is_between_words = touching.isalpha() and not re.search(UNSPACED, touching)
    is_space = is_between_words or not re.search(UNSPACED, "".join(around))
    return line_end[0] if is_space else HIDDEN * len(line_end[0])


def _mended(found: re.Match[str], familiarity: Familiarity) -> str:
    hyphen, right = found.groups()
    text = found.string
    left = WORD_END.search(text, max(0, found.start() - 60), found.start())
    kept: str | None = ""
    if left and hyphen not in TYPESETTERS_HYPHENS:
        around = text[max(0, left.start() - 1) : left.start()] + text[found.end() : found.end() + 1]
        in_compound = any(mark in HYPHENS for mark in around)
        kept = _hyphen_between(left[0], right, in_compound, familiarity)
    if kept is None:
        return found[0]
    return (hyphen if kept else "").ljust(len(found[0]) - len(right), HIDDEN) + right


def _hyphen_between(
    left: str, right: str, in_compound: bool, familiarity: Familiarity
) -> str | None:
    """`-` if it is the word's own, nothing if the typesetter's, and None in `pre- and post-war`.

    `in_compound` means that another hyphen adjoins the two parts, as in `state-of-the-art`.
    """
    left, right = plain_letters(left), plain_letters(right)
    is_suspended = right in CONJUNCTIONS and not in_compound
    if not (left.isalpha() and right.isalpha()) or left[-1].isupper() != right[0].isupper():
        return None if is_suspended else "-"
    # Some treebanks have tokens such as `-il` and `ex-`.
    forms = [left + right, f"{left}-{right}", left, right, f"{left}-", f"-{right}"]
    counts = familiarity([*forms, *map(str.lower, forms)])
    whole, hyphenated, first, second, *affixes = map(max, counts, counts[len(forms) :])
    if whole or hyphenated:
        return "-" if FAVOUR_HYPHEN * hyphenated >= whole else ""
    if is_suspended:
        return None
    # Nearly any two letters are a word somewhere, and one letter is never left by a typesetter.
    are_words = len(left) == 1 or (first and second and len(right) > 2)
    return "-" if are_words or in_compound or any(affixes) else ""
