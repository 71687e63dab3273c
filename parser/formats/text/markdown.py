"""Markdown as running text: its markup is hidden in place, and each block ends a sentence.

markdown-it gives no offsets inside a line, so its inline rules are wrapped to note what they take.
"""

import bisect
import functools
import itertools
import logging
import re
from collections.abc import Callable, Iterator
from typing import Any

from markdown_it import MarkdownIt, rules_block, rules_inline
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from parser.formats.text.cleaning import CONTINUED, HIDDEN, Line

PART_CHARACTERS = 1_000_000
"""A longer document is read in parts, each up to a heading."""
DEEPEST_NESTING = 200

UNREAD_BLOCK = re.compile(
    r"""\A\+\+\+\ *\n .*? ^\+\+\+\ *$
    | \A---\ *\n (?=(?:\#[^\n]*\n|\s)*+[\w"'-]+\ ?:|---) .*? ^(?:---|\.\.\.)\ *$
    | \$\$ (?:(?!\n\s*\n).)+? \$\$\ *$
    | <!-- (?:(?!<!--).)*? -->\ *$
    | <(script|style|pre)\b (?:(?!</\1>).)* </\1>\ *$
    | (?P<target> \[[^\]\n]+\]:\ *\w+://\S+\ *$ )""",
    re.VERBOSE | re.DOTALL | re.MULTILINE | re.IGNORECASE,
)
"""Front matter, a formula, a comment, a script or a link's target. One left open is text."""
FOOTNOTE = re.compile(r"^ {0,3}\[\^[^\]\s]+\]:", re.MULTILINE)
EXTENSIONS = re.compile(
    r"""\A(\[[ xX]\](?=\s) | \[![A-Za-z]+\]) | (\[\^[^\]\s]{1,50}\]) | (\{[\#.][^{}]*\})\Z
    | (\[\[(?:[^\[\]|]{1,200}\|)?) [^\[\]]{1,200} (\]\])
    | (?<!\S)(==)(?=\S) .{1,1000}? (?<=\S)(==)""",
    re.VERBOSE,
)
"""Its groups are the marks of tasks, alerts, footnotes, ids, wiki links and highlights."""
PARTS_WORDS = re.compile(r"</?(?:br|p|div|li|td|th|h[1-6])\b", re.IGNORECASE)

InlineRule = Callable[[StateInline, bool], bool]


def markdown_as_text(lines: Iterator[Line], name: str) -> Iterator[Line]:
    """The same characters in number, with an empty line of no length between blocks."""
    part: list[Line] = []
    size = 0
    for line in lines:
        if size > PART_CHARACTERS and line[1].startswith("#") and not part[-1][1]:
            yield from _prose(part, name)
            part, size = [], 0
        part.append(line)
        size += len(line[1]) + 1
    yield from _prose(part, name)


def _prose(lines: list[Line], name: str) -> Iterator[Line]:
    source = "".join(f"{line}\n" for _, line, _ in lines)
    starts = list(itertools.accumulate((len(line) + 1 for _, line, _ in lines), initial=0))
    shown, ends, place = [HIDDEN] * len(source), [], 0
    environment: dict[str, Any] = {}
    # A footnote's text is a block, as an item's is.
    tokens = _markdown().parse(FOOTNOTE.sub("- ", source), environment)
    for opening, block in itertools.pairwise(tokens):
        if block.type != "inline" or not block.map:
            continue
        text = block.content.replace("|", r"\|") if opening.tag in ("th", "td") else block.content
        place = max(place, starts[block.map[0]])
        for typed, visible in zip(text.split("\n"), _inline(text, environment)):
            indent = len(typed) - len(typed.lstrip())
            start = source.find(typed[indent:], place)
            place = start + len(typed) - indent
            shown[start:place] = visible[indent:]
        ends.append(place)
    if not ends and source.strip():
        logging.getLogger("countdb").warning(
            "%s has no prose, but only markup and code, such as lines indented by four spaces", name
        )
    for (number, line, end), start in zip(lines, starts):
        stop = start + len(line)
        cuts = ends[bisect.bisect(ends, start) : bisect.bisect(ends, stop)]
        for cut in cuts:
            yield number, "".join(shown[start:cut]), ""
            yield number, "", ""
            start = cut
        yield number, "".join(shown[start:stop]), end


def _inline(text: str, environment: dict[str, Any]) -> list[str]:
    """The lines of a block, with its inline markup hidden."""
    shown = list(text)

    def hide(start: int, end: int, stand_in: str = "") -> None:
        shown[start:end] = stand_in.ljust(end - start, HIDDEN)

    literal = list(text)  # In code, the marks of extensions are themselves.
    for token in _markdown().inline.parse(text, _markdown(), environment, []):
        if not (span := token.meta.get("span")):
            continue
        start, end = span
        if token.type in ("image", "html_inline"):
            hide(start, end, " " if PARTS_WORDS.match(text, start) else "")
        elif token.type == "link_open":
            hide(start, start + 1)
            hide(token.meta.get("label_end", end - 1), end)
        elif token.type == "code_inline":
            hide(start, start + len(token.markup))
            hide(end - len(token.markup), end)
            literal[start:end] = "x" * (end - start)
        elif token.info == "entity":
            filler = HIDDEN if token.content.isspace() else CONTINUED
            hide(start, end, token.content.replace("\n", " ").ljust(end - start, filler))
        elif token.type == "hardbreak" or (
            token.info == "escape" and token.content != token.markup
        ):
            hide(start, start + 1)
        elif token.nesting or not token.content:  # A mark of emphasis that found its partner.
            hide(start, end)
    for found in EXTENSIONS.finditer("".join(literal)):
        for start, end in found.regs[1:]:
            hide(start, end)
    edges = [-1, *(found.start() for found in re.finditer("\n", text)), len(text)]
    return ["".join(shown[start + 1 : end]) for start, end in itertools.pairwise(edges)]


@functools.cache
def _markdown() -> MarkdownIt:
    """CommonMark with GitHub's tables. The text inside blocks of HTML is read too."""
    markdown = MarkdownIt("commonmark", {"maxNesting": DEEPEST_NESTING})
    markdown.enable(["table", "strikethrough"])
    markdown.disable(["html_block", "inline", "text_join", "fragments_join"])
    ends_blocks: Any = {"alt": ["paragraph", "reference", "blockquote", "list"]}
    markdown.block.ruler.before("table", "unread", _unread_block, ends_blocks)
    markdown.block.ruler.at("fence", _closed_fence, ends_blocks)
    for name, rule in {
        "escape": rules_inline.escape,
        "backticks": rules_inline.backtick,
        "strikethrough": rules_inline.strikethrough.tokenize,
        "emphasis": rules_inline.emphasis.tokenize,
        "link": rules_inline.link,
        "image": rules_inline.image,
        "autolink": rules_inline.autolink,
        "html_inline": rules_inline.html_inline,
        "entity": rules_inline.entity,
    }.items():
        markdown.inline.ruler.at(name, functools.partial(_with_spans, name, rule))
    return markdown


def _with_spans(name: str, rule: InlineRule, state: StateInline, silent: bool) -> bool:
    """Run a rule, and note in the tokens that it makes where they were typed."""
    start, first = state.pos, len(state.tokens) + bool(state.pending)
    if not rule(state, silent):
        return False
    made: list[Token] = state.tokens[first:]
    if name in ("emphasis", "strikethrough"):
        for token in made:
            token.meta["span"] = start, start + len(token.content)
            start += len(token.content)
    elif made:
        made[0].meta["span"] = start, state.pos
        if name == "link":
            made[0].meta["label_end"] = state.md.helpers.parseLinkLabel(state, start, True)
    return True


def _unread_block(state: StateBlock, line: int, end: int, silent: bool) -> bool:
    found = UNREAD_BLOCK.match(state.src, state.bMarks[line] + state.tShift[line])
    if found and found["target"]:
        return silent  # It ends a paragraph, and is then read by markdown-it's own rule.
    if found and not silent:
        state.line = line + found[0].count("\n") + 1
    return bool(found)


def _closed_fence(state: StateBlock, line: int, end: int, silent: bool) -> bool:
    """CommonMark lets a fence that is never closed swallow the rest of the document."""
    is_fence = rules_block.fence(state, line, end, silent)
    if is_fence and not silent and state.tokens[-1].content.count("\n") == state.line - line - 1:
        state.line = line + 1
    return is_fence
