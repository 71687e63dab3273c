"""`diff`: the changes between two annotations of the same text."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TextIO

from countdb.errors import UsageError
from parser.evaluation.changes import Analysis, Change, changes_in
from parser.formats.drawing.columns import printable
from parser.formats.output.conllu import conllu_blocks
from parser.formats.output.in_memory import Sentences, as_source
from parser.formats.output.json_lines import line_of
from parser.formats.text.files import Source, name_of
from parser.formats.treebanks.brackets import write_tree
from parser.formats.treebanks.records import Entry, read_entries
from parser.reviewing.pairing import Pair, paired
from parser.reviewing.sources import is_store, rereadable, rewound, treebanks_of
from parser.trees.annotated import BRACKETS, CONLL


class Difference(NamedTuple):
    old: Analysis
    new: Analysis
    changes: list[Change]


def diff(
    old: Sentences,
    new: Sentences,
    *,
    text: Source | None = None,
    form: str | None = None,
    encoding: str | None = None,
) -> Iterator[Change]:
    """A stream of the changes from `old` to `new`: files, folders, stores or sentences in memory.

    Each has a `kind` such as `obl → nmod`, a `field`, its `old` and `new` values, the `text` and
    `context` of its word or phrase, and its `file`, `line` and `sent_id`.

    Args:
        text: A file, folder or stream for two stores to parse, whose parses are then compared.
        form: Of that text, as in `Parser.read`.
    """
    for difference in _differences(old, new, text, form, encoding):
        yield from difference.changes


def write_diff(old: Sentences, new: Sentences, to: str, stream: TextIO, **options: Any) -> None:
    """As `text` or `html`, with a summary by kind, or as `json`. Keywords are as in `diff`."""
    kinds: Counter[str] = Counter()

    def counted() -> Iterator[Difference]:
        for difference in _differences(old, new, **options):
            kinds.update(change.kind for change in difference.changes)
            yield difference

    if to not in ("text", "json", "html"):
        raise UsageError(f"changes are written as text, json or html, not {to!r}")
    if to == "html":
        from parser.reviewing.page import diff_page

        stream.writelines(diff_page(counted(), kinds))
    elif to == "json":
        stream.writelines(_json(change) for each in counted() for change in each.changes)
    else:
        stream.writelines(f"{printable(line)}\n" for line in _lines(counted(), kinds))


def _json(change: Change) -> str:
    fields = change._asdict() | {"old": change.old or None, "new": change.new or None}
    return line_of({"kind": change.kind} | fields)


def _lines(differences: Iterable[Difference], kinds: Counter[str]) -> Iterator[str]:
    for difference in differences:
        for change in difference.changes:
            sent_id = f" ({change.sent_id})" if change.sent_id else ""
            yield f"{change.file}:{change.line}{sent_id}: {change.summary}"
    yield from ["", f"changes: {kinds.total()}"] if kinds else ["no changes"]
    yield from (f"{kind}: {count}" for kind, count in kinds.most_common())


def _differences(
    old: Sentences,
    new: Sentences,
    text: Source | None = None,
    form: str | None = None,
    encoding: str | None = None,
) -> Iterator[Difference]:
    if old == new == "-":
        raise UsageError("only one of the two can be standard input")
    if text is None and form is None:
        pairs = paired(*(_entries(as_source(side), encoding) for side in (old, new)))
    elif text is not None and is_store(old) and is_store(new):
        pairs = _paired_parses(old, new, text, form, encoding)
    else:
        raise UsageError("PATH, --text and --from give a text for two stores to parse")
    for was, now in pairs:
        if [entry.text for entry in was] != [entry.text for entry in now]:
            before, after = Analysis(was), Analysis(now)
            changes = changes_in(before, after)
            if text is not None:  # The lines of a parse are not those of its text.
                changes = [change._replace(line=(now or was)[0].line) for change in changes]
            if changes:
                yield Difference(before, after, changes)


def _entries(source: Source, encoding: str | None) -> Iterator[Entry]:
    for file in treebanks_of(source, encoding):
        yield from read_entries(file, encoding)


def _paired_parses(
    old: Any, new: Any, text: Source, form: str | None, encoding: str | None
) -> Iterator[Pair]:
    with rereadable(text, encoding) as copy:
        yield from paired(*(_parses(store, copy, form, encoding) for store in (old, new)))


def _parses(store: Any, text: Source, form: str | None, encoding: str | None) -> Iterator[Entry]:
    """Each layer of each parse. One parser is closed before the other opens."""
    from parser.parsing.parser import Parser

    with Parser(store) as parser:
        for parse in parser.parse_all(parser.read(rewound(text), form, encoding)):
            place, name = parse.sentence.place, name_of(text)
            name = (
                os.path.join(name, place.document.file) if place and os.path.isdir(name) else name
            )
            for layer in parse.layers if parse.words else ():
                notation = BRACKETS if layer.tree else CONLL
                written = write_tree(layer.tree) if layer.tree else conllu_blocks(layer, False)
                yield Entry(name, parse.sentence.line or 1, notation, written.strip())
