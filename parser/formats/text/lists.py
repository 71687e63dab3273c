"""Telling the marker of a list's item from a number that happens to start a wrapped line."""

import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator

from parser.formats.text.cleaning import EMOJI, HIDDEN, Line, hide_unseen

BULLETS = "•◦▪▫‣⁃∙●○■□◆◇►▶▸➢➤➔✓✔☐☑☒❖❑➣➜★☆✦①-⒛❶-➓"
SYMBOL_FONT = re.compile(r"\A(\s*)[\uf020-\uf0ff](?=\s|[A-Z]|\Z)")
"""Word's bullets, which are letters of the fonts Symbol and Wingdings."""
MARKER = re.compile(
    rf"""[\s\0]* (?: (?P<bullet> [{BULLETS}] | [*-](?=\s|\Z) )
    | (?P<sign> [–—·+o§Øü>»→⇒] | [-=]> | [{EMOJI}]+ )(?=\s)
    | (?P<open> [(\[]? )
      (?P<count> [0-9]{{1,3}} (?:\.[0-9]{{1,2}})* | [a-zA-Z] | [ivx]{{2,5}} | [IVX]{{2,5}} )
      (?P<close> \.\) | [.)\]] | (?<=[0-9])(?:\ [-–]|:)(?=\ +[A-Z])
      | (?=\t) | (?<=\.[0-9])(?=\ +[A-Z]) )
      (?= [\s\0] | \Z | (?<=[0-9][.)])[A-Z][a-z] ) )""",
    re.VERBOSE,
)
ONES = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
ROMAN = [tens + ones for tens in ("", "x", "xx") for ones in ONES]
WANTS_A_NUMBER = re.compile(
    r"""(?:\b(?:a|and|annex|appendix|article|at|by|chapter|day|eq|equation|example|fig|figure|from|in
    |is|item|level|line|no|number|of|on|or|p|page|part|phase|section|see|step|table|than|the|to|type
    |version|volume|was)\.?|[,=(])\s*\Z""",
    re.IGNORECASE | re.VERBOSE,
)
WRAPPED_LINE = 60
"""A line this long may have been broken for want of room."""

LINES_AHEAD = 5

Count = tuple[str, tuple[int, ...]]


def without_symbols(line: str) -> str:
    """With invisible characters and Word's bullets hidden."""
    line = hide_unseen(line)
    return line if line.isascii() else SYMBOL_FONT.sub(rf"\g<1>{HIDDEN}", line)


def with_markers(
    lines: Iterable[Line], is_mid_sentence: Callable[[], bool]
) -> Iterator[tuple[Line, int]]:
    """Each line, and where its marker ends, or 0 if it starts no item.

    Later lines are read only for a marker in mid-sentence, which the next shows to be one.
    """
    unread = iter(lines)
    waiting: deque[Line] = deque()

    def following() -> Iterator[str]:
        for place in range(LINES_AHEAD):
            waiting.extend(itertools.islice(unread, place == len(waiting)))
            if place == len(waiting) or not waiting[place][1].strip():
                return
            yield waiting[place][1]

    lists = _Lists(following)
    while line := waiting.popleft() if waiting else next(unread, None):
        yield line, lists.marker_end(line[1], is_mid_sentence())


class _Lists:
    """Follows the markers of a text, a line at a time."""

    def __init__(self, following: Callable[[], Iterator[str]]) -> None:
        self.following = following
        self.expected: set[Count] = set()
        self.sign = self.previous = ""
        self.was_item = False

    def marker_end(self, line: str, mid_sentence: bool) -> int:
        end = self._marker_end(without_symbols(line), mid_sentence)
        if not (end or line.isascii()) and (symbol := SYMBOL_FONT.match(line)):
            end = symbol.end()
        self.was_item = end > 0 and len(line) < WRAPPED_LINE
        return end

    def _marker_end(self, line: str, mid_sentence: bool) -> int:
        previous, self.previous = self.previous.rstrip(), line
        if not (found := MARKER.match(line)):
            if line.strip() and not previous:
                self.expected, self.sign = set(), ""
            return 0
        if found["bullet"]:
            return found.end()
        is_plain = not mid_sentence or previous.endswith(":") or line[found.end() :][:1] == "\t"
        if found["sign"]:
            is_set_off = line.startswith("  ", found.end()) or found["sign"] == self.sign
            if not (is_plain or is_set_off or self.was_item or self._repeats(found["sign"])):
                return 0
            self.sign = found["sign"]
            return found.end()
        counts = _counts(found)
        is_initial = found["count"].isupper() and found["close"] == "." and not self.was_item
        may_open = (
            any(numbers == (1,) for _, numbers in counts)
            and not (is_initial or WANTS_A_NUMBER.search(previous[-20:]))
            and len(previous) < WRAPPED_LINE
        )
        if not (is_plain or may_open or counts & self.expected or self._goes_on(found)):
            return 0
        counts = counts & self.expected or {c for c in counts if c[1] == (1,)} or counts
        styles = {style for style, _ in counts}
        self.expected = {c for c in self.expected if c[0] not in styles} | _successors(counts)
        return found.end()

    def _repeats(self, sign: str) -> bool:
        """Whether the next line has it too. One further on may be the dash that closes an aside."""
        found = MARKER.match(next(self.following(), ""))
        return bool(found and found["sign"] == sign)

    def _goes_on(self, marker: re.Match[str]) -> bool:
        if marker["count"].isupper():
            return False
        successors = _successors(_counts(marker))
        later = map(MARKER.match, self.following())
        return any(each and each["count"] and _counts(each) & successors for each in later)


def _successors(counts: set[Count]) -> set[Count]:
    """After 2.1 come 3, 2.2 and 2.1.1."""
    deeper = {(style, (*numbers, 1)) for style, numbers in counts}
    return deeper | {
        (style, (*numbers[:depth], number + 1))
        for style, numbers in counts
        for depth, number in enumerate(numbers)
    }


def _counts(marker: re.Match[str]) -> set[Count]:
    """Each way to read a marker, since `i` is both the first and the ninth."""
    text, marks = marker["count"], marker["open"] + marker["close"].strip(".")
    if text[0].isdigit():
        return {(f"1{marks}", tuple(map(int, text.split("."))))}
    letter, numeral = "AI" if text.isupper() else "ai"
    text = text.lower()
    counts: set[Count] = set()
    if text in ROMAN:
        counts.add((numeral + marks, (ROMAN.index(text),)))
    if len(text) == 1:
        counts.add((letter + marks, (ord(text) - ord("a") + 1,)))
    return counts
