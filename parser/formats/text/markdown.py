"""Markdown as running text: its markup is hidden in place, and each block ends a sentence.

Markdown libraries give no offsets within a line, so this reads the common part of CommonMark and
GitHub's tables itself.
"""

import html
import re
from collections.abc import Iterator

from parser.core import limits
from parser.formats.text.cleaning import CONTINUED, HIDDEN, Line

QUOTE = re.compile(r"(?:[ \t]*>)*")
ITEM = re.compile(
    r"(?:[\0 \t]*(?:[-*+]|(?P<number>[0-9]{1,9})[.)])(?:[ \t]+|\Z))+(?:\[[ xX]\][ \t])?"
)
HEADING = re.compile(r"([\0 ]*#{1,6})(?:[ \t]|\Z)")
HEADING_END = re.compile(r"[ \t](?:#+|\{[#.][^{}]*\})[ \t]*\Z")
FENCE = re.compile(r"[\0 \t]*(`{3,}(?=[^`]*\Z)|~{3,}|\$\$(?=\s*\Z))")
RULE = re.compile(r"[\0 \t]*+(?:=+|-+|([-*_])(?:[ \t]*\1){2,}+)[ \t]*")
TARGET = re.compile(r"""[\0 ]*\[(?!\^)[^\]]+\]:[ \t]*\S+(?:[ \t]+["'(].*)?[ \t]*""")
ALERT = re.compile(r"\0+[ \t]*\[![A-Za-z]+\][ \t]*")
FOOTNOTE = re.compile(r"[\0 ]*\[\^[^\]\s]+\]:")
TABLE_RULE = re.compile(r"(?=.*\|)(?=.*-)[\0 \t|:-]+")
CELL_EDGE = re.compile(r"(?<!\\)\|")
RAW_HTML = re.compile(r"[\0 ]*<(?:(!--)|(script|style|pre)\b)", re.IGNORECASE)

VERBATIM = re.compile(
    r"""(?P<escape>\\)(?:[!-/:-@\[-`{-~]|(?=\r|\n))
    | (?<!`)(?P<ticks>`+)(?!`)[\s\S]{1,2000}?(?<!`)(?P=ticks)(?!`)
    | (?P<angle><)(?:[a-z][a-z0-9+.-]{1,30}:|[^\s<>@]{1,64}@)[^\s<>]{1,2000}>""",
    re.VERBOSE,
)
LABEL = r"(?:[^\[\]]|\[[^\[\]]{0,200}\]){0,1000}+"
DESTINATION = r"(?:\((?:[^()]|\([^()]{0,200}\)){0,2000}+\)|\[(?!\^)[^\[\]]{0,200}\])"
UNREAD = re.compile(
    rf"!\[{LABEL}\]{DESTINATION}|\[\^[^\]\s]{{1,50}}\]|<!--.{{0,5000}}?-->"
    r"|</?[a-zA-Z][a-zA-Z0-9-]*(?:\s[^<>]{0,2000})?/?>",
    re.DOTALL,
)
PARTS_WORDS = re.compile(r"</?(?:br|p|div|li|td|th|h[1-6])\b", re.IGNORECASE)
LINK = re.compile(rf"(\[){LABEL}(\]{DESTINATION})")
WIKI_LINK = re.compile(r"(\[\[(?:[^\[\]|]{1,200}\|)?)[^\[\]]{1,200}(\]\])")
EMPHASIS = re.compile(
    r"""(\*{1,3} | ~~ | (?<!\S)== | (?<![^\W_])_{1,3}) (?!\s) .{1,1000}?
    (?<![\s*]) (\1) (?: (?<!_) | (?![^\W_]) )""",
    re.DOTALL | re.VERBOSE,
)
ENTITY = re.compile(r"&(?:[a-zA-Z]{2,10}[0-9]{0,2}|#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6});")
NESTED_EMPHASES = 3


def markdown_as_text(lines: Iterator[Line]) -> Iterator[Line]:
    """The same characters in number, with an empty line of no length between blocks."""
    block: list[Line] = []
    size = 0
    for line, is_first in _prose(lines):
        if block and (is_first or size > limits.ENTRY_CHARACTERS):
            yield from _block(block)
            block, size = [], 0
        block.append(line)
        size += len(line[1]) + 1
    yield from _block(block)


def _block(lines: list[Line]) -> Iterator[Line]:
    if any(TABLE_RULE.fullmatch(line) for _, line, _ in lines[1:2]) or (
        lines and lines[0][1].lstrip(f"{HIDDEN} ").startswith("|")
    ):
        yield from _cells(lines)
        return
    text, place = _inline("".join(line + end for _, line, end in lines)), 0
    for number, line, end in lines:
        yield number, text[place : place + len(line)], end
        place += len(line) + len(end)
    if lines:
        yield lines[-1][0], "", ""


def _cells(rows: list[Line]) -> Iterator[Line]:
    for number, row, end in rows:
        cells = [HIDDEN * len(row)] if TABLE_RULE.fullmatch(row) else CELL_EDGE.split(row)
        for place, cell in enumerate(cells, 1):
            yield number, _inline(cell), end if place == len(cells) else HIDDEN
            yield number, "", ""


def _hidden(line: str, end: int) -> str:
    return HIDDEN * end + line[end:]


def _prose(lines: Iterator[Line]) -> Iterator[tuple[Line, bool]]:
    """Each line without the marks of its block, and whether it starts one."""
    closing: re.Pattern[str] | None = None
    in_list = in_paragraph = False
    depth = 0
    for number, typed, end in lines:
        quote = QUOTE.match(typed)
        line = _hidden(typed, quote.end() if quote else 0)
        outer, depth = depth, quote[0].count(">") if quote else 0
        is_first = not in_paragraph or depth > outer
        bare = line.lstrip(HIDDEN)
        is_indented = bare.startswith(("    ", "\t"))
        item = ITEM.match(line)
        # Only the number 1 may start a list in the middle of a paragraph, so that a year cannot.
        if item and item["number"] and not is_first:
            item = item if item["number"] == "1" or (in_list and len(item["number"]) < 4) else None
        is_prose = False
        if closing:
            closing = None if closing.search(line) else closing
        elif number == 1 and line.rstrip() in ("---", "+++"):
            closing = re.compile(r"\A(---|\+\+\+|\.\.\.)\s*\Z")
        elif fence := FENCE.match(line, item.end() if item else 0):
            closing = re.compile(rf"\A[\0 \t]*{re.escape(fence[1])}+\s*\Z")
        elif (raw := RAW_HTML.match(line)) and not (raw[1] and "-->" in line):
            closing = re.compile("-->" if raw[1] else f"</{raw[2]}>", re.IGNORECASE)
            closing = None if closing.search(line) else closing
        elif bare.strip() and not _is_markup_alone(line, is_first):
            is_prose = not (is_indented and is_first and not in_list)
        in_paragraph = is_prose
        if not is_prose:
            yield (number, HIDDEN * len(line), end), True
            continue
        if marker := item or FOOTNOTE.match(line):
            line, is_first, in_list = _hidden(line, marker.end()), True, True
        elif is_first and not bare[0].isspace():
            in_list = False
        if heading := HEADING.match(line):
            line = HEADING_END.sub(lambda found: HIDDEN * len(found[0]), line)
            line, is_first, in_paragraph = _hidden(line, heading.end(1)), True, False
        yield (number, line, end), is_first


def _is_markup_alone(line: str, is_first: bool) -> bool:
    is_target = (is_first or "://" in line) and TARGET.fullmatch(line)
    return bool(is_target or RULE.fullmatch(line) or ALERT.fullmatch(line))


def _inline(text: str) -> str:
    """`shown` is the result. In `marks`, what has been dealt with can no longer match."""
    shown, marks = list(text), list(text)

    def put(start: int, end: int, characters: str = "") -> None:
        shown[start:end] = marks[start:end] = characters.ljust(end - start, HIDDEN)

    for found in VERBATIM.finditer(text):
        start, end = found.span()
        marks[start:end] = "x" * (end - start)
        edge = len(found["ticks"] or found["angle"] or "")
        put(start, start + (edge or 1))
        put(end - edge, end)
    for found in UNREAD.finditer("".join(marks)):
        put(*found.span(), " " if PARTS_WORDS.match(found[0]) else "")
    for pattern in (WIKI_LINK, LINK, *[EMPHASIS] * NESTED_EMPHASES):
        for found in pattern.finditer("".join(marks)):
            put(*found.span(1))
            put(*found.span(2))
    for found in ENTITY.finditer("".join(marks)):
        if len(character := html.unescape(found[0])) == 1:
            filler = HIDDEN if character.isspace() else CONTINUED
            put(*found.span(), character.ljust(len(found[0]), filler))
    return "".join(shown)
