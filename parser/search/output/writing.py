"""Matches written out, each as it is found."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from countdb.errors import UsageError
from countdb.file.scratch import ScratchTable
from parser.formats.drawing.columns import printable, width
from parser.formats.drawing.svg import markup
from parser.formats.output import json_lines, page
from parser.formats.output.rows import write_rows
from parser.formats.output.writing import columns_of
from parser.formats.treebanks.brackets import write_tree
from parser.formats.treebanks.nodes import ABSENT, NONE
from parser.search.matched_nodes import Node
from parser.search.matches import Match
from parser.search.output.drawing import draw_match, in_context, marked_sentence, match_picture
from parser.search.queries import Search
from parser.trees.tokens import TEXT_COMMENT

FORMS = ("pretty", "kwic", "ptb", "conllu", "csv", "json", "html")
COLUMNS = ("section", "file", "line", "start", "stop", "label", "left", "match", "right")
CONTEXT_CELLS = 40
LINE_BREAKS = re.compile(r"[\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]+")
WRITTEN_ANEW = re.compile(r"#\s*(newdoc|meta::|global\.columns|(sent_id|match(\.\S+)?)\s*=)")
GUIDE = "The match is marked in yellow, and each named node in blue."


def write_matches(search: Search, form: str, stream: TextIO, whole: bool = False) -> bool:
    """Returns whether there were any. With `whole`, each sentence that matches is written once."""
    if form not in FORMS:
        raise UsageError(f"there is no output form {form!r}; choose from {', '.join(FORMS)}")
    if whole and form not in ("ptb", "conllu"):
        raise UsageError("--whole goes with --to ptb or --to conllu")
    # A store that cannot be searched should leave no heading behind.
    first = list(itertools.islice(search, 1))
    matches = itertools.chain(first, search)
    if form == "csv":
        rows = (_row(match, search.names) for match in matches)
        write_rows(
            [*COLUMNS, *search.names, "document", "sent_id"], _flushing(rows, stream), form, stream
        )
    else:
        for piece in _flushing(_pieces(matches, form, stream, whole), stream):
            stream.write(piece)
    return bool(first)


def _flushing(items: Iterable[Any], stream: TextIO) -> Iterator[Any]:
    for item in items:
        yield item
        stream.flush()


def _pieces(matches: Iterator[Match], form: str, stream: TextIO, whole: bool) -> Iterable[str]:
    if form == "html":
        return page.whole_page("Matches", GUIDE, itertools.starmap(_section, enumerate(matches, 1)))
    if form == "kwic":
        return _concordance(matches)
    if form == "json":
        return map(_json, matches)
    if form == "pretty":
        columns, colours = columns_of(stream), stream.isatty()
        return (
            "\n".join([printable(match.place), *draw_match(match, columns, colours), "", ""])
            for match in matches
        )
    if whole:
        matches = (next(same) for _, same in itertools.groupby(matches, lambda m: m._sentence))
    if form == "ptb":
        return (_brackets(match, whole) for match in matches)
    return _conllu_blocks(matches, whole)


def _concordance(matches: Iterable[Match]) -> Iterator[str]:
    widest = 0
    for match in matches:
        place, before, key, after = map(printable, (match.place, *in_context(match)))
        widest = max(widest, width(place))
        before, after = _cut(before[::-1])[::-1], _cut(after)
        padding = " " * (widest - width(place) + 2 + CONTEXT_CELLS - width(before))
        yield f"{place}{padding}{before} [{key}] {after}".rstrip(" ") + "\n"


def _cut(text: str) -> str:
    if width(text) <= CONTEXT_CELLS:
        return text
    text = text[: CONTEXT_CELLS - 1]
    while width(text) >= CONTEXT_CELLS:
        text = text[:-1]
    return text + "…"


def _row(match: Match, names: list[str]) -> tuple[object, ...]:
    values = match.variables | {name: node.text for name, node in match.names.items()}
    place = match.section, match.file, match.line, *match.node.span
    named = map(values.get, names)
    return *place, match.node.label, *in_context(match), *named, match.document, match.sent_id


def _json(match: Match) -> str:
    def described(node: Node) -> dict[str, Any]:
        return {"label": node.label, "span": node.span, "text": node.text}

    phrases = match._sentence.annotation.phrases
    fields = {
        "section": match.section,
        "file": match.file,
        "line": match.line,
        "document": match.document,
        "sent_id": match.sent_id,
        "match": described(match.node),
        "names": {name: described(node) for name, node in match.names.items()},
        "variables": match.variables,
        "text": match.text,
        "words": match.words,
        "offsets": match.offsets,
        "tree": match._sentence.annotation.record if phrases else None,
    }
    return json_lines.line_of(fields)


def _brackets(match: Match, whole: bool) -> str:
    annotation = match._sentence.annotation
    if not annotation.phrases:
        raise UsageError(f"{match.place} has no phrases to write as ptb; use --to conllu")
    if whole or not match._sentence.phrases:
        return annotation.record + "\n"
    return write_tree(match._sentence.written_trees[match.node._number]) + "\n"


def _conllu_blocks(matches: Iterable[Match], whole: bool) -> Iterator[str]:
    used, document = ScratchTable(), None
    for match in matches:
        opening = []
        if (own := match._sentence.document) != document and (own.id or own.metadata or document):
            name = f" id = {_unused(own.id, used, 'document')}" if own.id else ""
            opening = [f"# newdoc{name}", *(f"# meta::{k} = {v}" for k, v in own.metadata.items())]
            document = own
        opening.append(f"# sent_id = {_unused(match.sent_id, used, 'match')}")
        yield "".join(LINE_BREAKS.sub(" ", line) + "\n" for line in opening) + _conllu(match, whole)


def _unused(name: str, used: ScratchTable, kind: str) -> str:
    """A sentence is written for each match, and files may share ids, so repeats are numbered."""
    while times := used.get(f"{kind} {name}", 0):
        used[f"{kind} {name}"] = times + 1
        name = f"{name}-{kind}{times + 1}"
    used[f"{kind} {name}"] = 1
    return name


def _conllu(match: Match, whole: bool) -> str:
    """All but the comments that name the document and the sentence."""
    annotation = match._sentence.annotation
    own = [line for line in annotation.comments if not WRITTEN_ANEW.match(line)]
    if match._sentence.number == 0:
        own = [line for line in own if line.partition("=")[0][1:].strip() not in match.metadata]
    notes: dict[str, object] = {} if any(map(TEXT_COMMENT.match, own)) else {"text": match.text}
    notes |= {"section": match.section, "file": match.file, "line": match.line}
    if not whole:
        notes["match"] = _ids(match.node)
        notes |= {f"match.{name}": _ids(node) for name, node in match.names.items()}
    lines = own + [f"# {k} = {LINE_BREAKS.sub(' ', str(v))}" for k, v in notes.items() if v]
    if annotation.phrases:
        words = annotation.words
        arcs = zip(words.idx, words.word, words.lemma, words.tag, words.parent, words.relation)
        lines += [
            f"{number}\t{word}\t{lemma or ABSENT}\t_\t{tag}\t_\t{head - NONE}\t{relation}\t_\t_"
            for number, word, lemma, tag, head, relation in arcs
        ]
    else:
        lines += map("\t".join, annotation.rows())
    return "\n".join(lines) + "\n\n"


def _ids(node: Node) -> str:
    """Its words as CoNLL-U numbers them. A trace is numbered as an empty node would be."""
    start, stop = node.span
    return (
        f"{start}.1" if start == stop else str(stop) if stop == start + 1 else f"{start + 1}-{stop}"
    )


def _section(number: int, match: Match) -> str:
    return (
        f'<section class="sentence"><h2><span class="number">{number}</span> '
        f"<bdi>{marked_sentence(match)}</bdi></h2>\n"
        f'<p class="caption">{markup(match.place)}</p>\n'
        f"{page.figure(match_picture(match), 'The match in its sentence')}</section>\n"
    )
