"""The sentences to search, from files or from Python. `stores.py` gives those of a store."""

import os
from collections.abc import Generator, Iterable, Iterator
from typing import Any, NamedTuple

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.formats.text.files import Source
from parser.formats.treebanks import brackets, conll
from parser.formats.treebanks.nodes import with_typed
from parser.formats.treebanks.records import Entry, read_entries, treebanks_in
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.heads import ENGLISH, HeadRules
from parser.trees.parses import Parse
from parser.trees.tree import TOP, Tree

NO_PHRASES = "a Tregex pattern needs bracketed trees; for dependencies, write {lemma:eat} >obj {}"


class Run(NamedTuple):
    """Some records of one file, each with its line."""

    section: str | None
    file: str | None
    notation: str
    rules: HeadRules
    records: Iterable[tuple[int, str]]


def runs_in(source: Any, encoding: str | None, needs_phrases: bool) -> Generator[Run, None, None]:
    """Of a file, a folder, a stream, a `Parse` or a `Tree`, or of several such."""
    is_one = isinstance(source, str | os.PathLike | Parse | Tree) or hasattr(source, "read")
    items = source if isinstance(source, Iterable) and not is_one else [source]
    for number, item in enumerate(items, 1):
        for run in _runs_of(item, number, encoding):
            if needs_phrases and run.notation != BRACKETS:
                raise InputError(NO_PHRASES, run.file)
            yield run


def _runs_of(item: Any, number: int, encoding: str | None) -> Iterator[Run]:
    if isinstance(item, Tree):
        yield Run(None, None, BRACKETS, ENGLISH, [(number, brackets.write_tree(item))])
    elif isinstance(item, Parse):
        if item.words:
            notation, record = record_of(item)
            yield Run(None, None, notation, ENGLISH, [(number, record)])
    elif isinstance(item, str | os.PathLike) or hasattr(item, "read"):
        for file in treebanks_in(item, encoding):
            yield from _run_of_file(file, encoding)
    else:
        raise UsageError(f"search takes files, parses or trees, not {type(item).__name__}")


def _run_of_file(file: Source, encoding: str | None) -> Iterator[Run]:
    entries = (entry for entry in read_entries(file, encoding) if entry.text)
    if first := next(entries, None):

        def records(entry: Entry | None = first) -> Iterator[tuple[int, str]]:
            while entry:
                if record := record_in(entry):
                    yield entry.line, record
                entry = next(entries, None)

        yield Run(None, first.source, first.notation, ENGLISH, records())


def record_in(entry: Entry) -> str | None:
    """None for a tree with no words."""
    if entry.notation != BRACKETS:
        return entry.read(_conll_record)
    try:
        return entry.record()
    except InputError:
        # A tree too large to train on can still be searched.
        tree = entry.raw_tree()
        if tree is None or not all(node.label for node in tree.subtrees() if node is not tree):
            raise
    children = tree.children if tree.label in brackets.WRAPPERS else [tree]
    return brackets.write_tree(Tree(TOP, children))


def _conll_record(text: str) -> str:
    lines, _ = conll.read_sentence(text, gold=True)
    return "\n".join(filter(None, lines))


def record_of(parse: Parse) -> tuple[str, str]:
    """A parse's notation, and its record with any raw text that it came from."""
    if parse.tree:
        notation, record = BRACKETS, brackets.write_tree(parse.tree)
    elif parse.dependencies:
        from parser.formats.output.conllu import conllu_blocks

        best, *_ = (block for block in conllu_blocks(parse, False).split("\n\n") if "\t" in block)
        rows = (line for line in best.split("\n") if not line.startswith("#"))
        notation, record = CONLL, best if parse.sentence.conll else "\n".join(rows)
    else:
        raise UsageError("a model that only tags gives nothing to search; choose one that parses")
    return notation, with_typed(record, parse.sentence.text, parse.sentence.offsets)
