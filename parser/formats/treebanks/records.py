"""Treebank files as records, and records as sentences to count."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from parser.core import limits
from parser.core.errors import InputError, WordlessError
from parser.formats.text.files import Source, name_of, read_lines, sources_in
from parser.formats.text.spelling import spellings
from parser.formats.treebanks import brackets, conll
from parser.formats.treebanks.bracket_files import (
    COMMENT,
    SOME_TREE,
    TREE_START,
    Lines,
    split_trees,
)
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules
from parser.trees.sentences import BRACKETS, CONLL, Annotated, Record
from parser.trees.tree import Tree

Result = TypeVar("Result")

LOOKS = {
    r"<": "XML or HTML",
    r'[\[{]\s*($|["\[{])': "JSON",
    r"(\S+/[^\s/]+\s+){2}|\S+/[A-Z]+$": "tagged text",
    r"\[[A-Z]+ ": "trees in square brackets",
    r"[^\t]*\t": "a table with fewer columns than CoNLL's ten",
    r"\d+([,;])([^,;]*\1){6}": "a table without tabs between its columns",
    r"": "plain text",
}


class Entry(NamedTuple):
    """A tree or CoNLL sentence as its file has it. A blank line between trees has no text,
    and nor have the `comments` after the last CoNLL sentence."""

    source: str
    line: int
    notation: str
    text: str
    comments: str = ""

    def read(self, reader: Callable[[str], Result]) -> Result:
        """What `reader` makes of the text, with any error placed in the file."""
        try:
            return reader(self.text)
        except InputError as error:
            raise InputError(error.cause, self.source, self.line + (error.line or 1) - 1) from None

    def tree(self) -> Tree | None:
        """Under `TOP`, without traces and function tags. None if it has no words."""
        return self.read(brackets.read_tree_and_leaves)[0] if self.text else None

    def raw_tree(self) -> Tree | None:
        """With nothing stripped or unescaped. None if it has no leaves."""
        return self.read(brackets.read_raw_tree) if self.text else None

    def rows(self, gold: bool = False) -> list[conll.Row]:
        return self.read(lambda text: conll.read_sentence(text, gold=gold))[1]


def read_entries(source: Source, encoding: str | None = None) -> Iterator[Entry]:
    """All that a file or folder holds, failed parses and blank lines too."""
    for file in sources_in(source):
        yield from _open(file, encoding, look_ahead=False)[1]


def read_treebank(
    path: Source,
    encoding: str | None = None,
    skip: Callable[[InputError], None] | None = None,
    wordless: Callable[[int], None] | None = None,
) -> tuple[str, Iterator[Record]]:
    """A file's notation and a stream of its records. With `skip`, bad ones go there, not raised.

    A tree with no words, such as a lone trace, is left out, and `wordless` is told its line.
    """
    notation, entries = _open(path, encoding, look_ahead=skip is not None)
    canonical = brackets.canonical if notation == BRACKETS else conll.canonical

    def records() -> Iterator[Record]:
        for entry in entries:
            if not entry.text:
                continue
            try:
                text = entry.read(canonical)
            except InputError as error:
                if skip is None:
                    raise
                # Damage can hide where a tree ends, so say how much went with it.
                last = entry.line + entry.text.count("\n")
                extent = f" (lines {entry.line} to {last})" if last > entry.line else ""
                skip(InputError(error.cause + extent, error.source, error.line))
                continue
            if text:
                yield Record(entry.line, text)
            elif wordless:
                wordless(entry.line)

    return notation, records()


def decode(notation: str, text: str, rules: HeadRules) -> Annotated:
    """The sentence of one record."""
    if notation == BRACKETS:
        tree, leaves = brackets.read_tree_and_leaves(text, rules)
        if tree is None:
            raise WordlessError("the tree has no words")
        words = spellings([leaf.word or "" for leaf in leaves])
        return Annotated(words, [leaf.label for leaf in leaves], tree)
    _, rows = conll.read_sentence(text, annotated=True)
    return Annotated(
        spellings([row.word for row in rows]),
        [row.tag for row in rows],
        arcs=[
            Dependency(place, row.head - 1 if row.head else None, row.relation)
            for place, row in enumerate(rows)
        ],
        universal_tags=[row.universal_tag for row in rows],
        record=text,
    )


def _open(source: Source, encoding: str | None, look_ahead: bool) -> tuple[str, Iterator[Entry]]:
    name = name_of(source)
    notation, lines = _recognise(read_lines(source, encoding), name)
    if notation == BRACKETS:
        trees = split_trees(lines, look_ahead)
        return notation, (Entry(name, line, notation, text) for line, text in trees)
    return notation, (
        Entry(name, line, notation, *(("", text) if conll.is_comments(text) else (text,)))
        for line, text in conll.split_sentences(lines)
    )


def _recognise(lines: Lines, name: str) -> tuple[str, Lines]:
    """The notation of the first line that has one, and all the lines again."""
    head = []
    size = 0
    sample = None
    for number, line in lines:
        head.append((number, line))
        text = line.strip()
        if conll.OTHER_COLUMNS.match(line):
            raise InputError("these are not CoNLL-U's columns in their order", name, number)
        if conll.ROW_START.match(line):
            return CONLL, itertools.chain(head, lines)
        if TREE_START.match(text) or (not text.startswith(COMMENT) and SOME_TREE.search(text)):
            return BRACKETS, itertools.chain(head, lines)
        if sample is None and text and not text.startswith("#"):
            sample = text[:200]
        size += len(line) + 20  # so that short lines cannot fill the memory either
        if size > limits.ENTRY_CHARACTERS:
            sample = sample or text
            break
    if sample is None:
        return BRACKETS, iter(head)
    look = next(look for pattern, look in LOOKS.items() if re.match(pattern, sample))
    raise InputError(
        f"this seems to be {look}, not a treebank in Penn brackets, CoNLL-U or CoNLL-X", name
    )
