"""Treebank files as records, and records as sentences to count."""

import itertools
import logging
import os
import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

from parser.core import limits
from parser.core.errors import InputError, WordlessError, WrongKindError
from parser.formats.text.files import Source, is_at_hand, name_of, read_lines, walk
from parser.formats.text.spelling import spellings, unescape
from parser.formats.treebanks import brackets, conll, dialects
from parser.formats.treebanks.bracket_files import COMMENT, SOME_TREE, TREE_START, Lines
from parser.formats.treebanks.tables import Table, table_starting
from parser.trees.annotated import BRACKETS, CONLL, Annotated, Record
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules
from parser.trees.tree import Tree

Result = TypeVar("Result")

WITH_FUNCTIONS = f"({dialects.FUNCTION_ROOT} "
LEAF = re.compile(r"\(([^ ()]+) ([^ ()]+) ?\)")
CHUNK_START = re.compile(r"\([A-Z]+\s")
NAMED_FILES = 10
LINES_TO_TELL_PROSE = 20
MOST_BRACKETED_IN_PROSE = 0.55
NOT_A_TREEBANK = "not a treebank in Penn brackets, CoNLL-U or CoNLL-X"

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
    """A tree or CoNLL sentence of a file, in Penn brackets or CoNLL-U whatever the file's dialect.

    A blank line between trees has no text, and nor have the `comments` after the last sentence.
    """

    source: str
    line: int
    notation: str
    text: str
    comments: str = ""
    fault: InputError | None = None
    """Why its dialect could not be read. `read` raises it."""
    from_rows: bool = False
    """Whether the file has a word a line, as some files of trees do."""

    def read(self, reader: Callable[[str], Result]) -> Result:
        """What `reader` makes of the text, with any error placed in the file."""
        try:
            if self.fault:
                raise self.fault
            return reader(self.text)
        except InputError as error:
            raise InputError(error.cause, self.source, self.line + (error.line or 1) - 1) from None

    def tree(self) -> Tree | None:
        """Under `TOP`, without traces and function tags. None if it has no words."""
        return self.read(_tree_and_leaves)[0] if self.text else None

    def raw_tree(self) -> Tree | None:
        """With nothing stripped or unescaped. None if it has no leaves."""
        return self.read(brackets.read_raw_tree) if self.text else None

    def record(self) -> str | None:
        """What a store would keep. None for a tree with no words."""
        return self.read(_canonical_tree if self.notation == BRACKETS else conll.record)

    def rows(self, gold: bool = False) -> list[conll.Row]:
        return self.read(lambda text: conll.read_sentence(text, gold=gold))[1]


def read_entries(source: Source, encoding: str | None = None) -> Iterator[Entry]:
    """All that a file or folder holds, failed parses and blank lines too."""
    noticed: set[str] = set()
    for file in treebanks_in(source, encoding):
        yield from _open(
            read_lines(file, encoding), name_of(file), noticed, False, is_at_hand(file)
        )[1]


def treebanks_in(source: Source, encoding: str | None = None) -> list[Source]:
    return list(walk_treebanks(source, encoding))


def walk_treebanks(source: Source, encoding: str | None = None) -> Iterator[Source]:
    """A file or stream itself, or the treebanks in a folder. A notice names its other files."""
    if not isinstance(source, str | os.PathLike) or source == "-":
        yield source
        return
    others: list[Path] = []
    passed_over = found = 0
    for file in walk(source):
        if file != Path(source) and _is_other_kind(file, encoding):
            others, passed_over = [*others, file][:NAMED_FILES], passed_over + 1
        else:
            found += 1
            yield file
    if not found:
        yield from others  # Reading them says what they seem to be.
    elif others:
        names = ", ".join(str(file.relative_to(source)) for file in others)
        more = f" and {passed_over - NAMED_FILES:,} more" if passed_over > NAMED_FILES else ""
        logging.getLogger("countdb").warning(
            "passed over what is not a treebank in %s: %s%s", os.fspath(source), names, more
        )


def _is_other_kind(file: Path, encoding: str | None) -> bool:
    # Latin-1 shows the layout of text in any code page. Faults are reported when the file is read.
    for attempt in (encoding, "latin-1") if file.is_file() else ():
        try:
            kind, lines = _recognise(read_lines(file, attempt, quiet=True), str(file))
            return kind == BRACKETS and _is_prose(lines)
        except WrongKindError as error:
            # A treebank in damaged UTF-16 is binary data in Latin-1, and must not be passed over.
            return attempt == encoding or error.cause.endswith(NOT_A_TREEBANK)
        except InputError:
            continue
    return False


def _is_prose(lines: Lines) -> bool:
    """Whether its brackets are those of running text. In a tree, each item touches one."""
    texts = (text for _, line in lines if not (text := line.strip()).startswith(COMMENT))
    texts_from_start = itertools.dropwhile(lambda text: not _starts_tree(text), texts)
    sample = " ".join(t[:1000] for t in itertools.islice(texts_from_start, LINES_TO_TELL_PROSE))
    items = sample.split()
    bracketed = sum("(" in item or ")" in item for item in items)
    return bracketed < MOST_BRACKETED_IN_PROSE * len(items) and not dialects.is_chunked(sample)


def read_treebank(
    path: Source,
    encoding: str | None = None,
    skip: Callable[[InputError], None] | None = None,
    wordless: Callable[[int], None] | None = None,
    noticed: set[str] | None = None,
) -> tuple[str, Iterator[Record]]:
    """A file's notation and a stream of its records. With `skip`, bad ones go there, not raised.

    A tree with no words, such as a lone trace, is left out, and `wordless` is told its line.
    Files that share a set as `noticed` get one notice of their dialect between them.
    """
    return records_in(read_lines(path, encoding), name_of(path), skip, wordless, noticed)


def records_in(
    lines: Lines,
    name: str,
    skip: Callable[[InputError], None] | None = None,
    wordless: Callable[[int], None] | None = None,
    noticed: set[str] | None = None,
) -> tuple[str, Iterator[Record]]:
    """The same, of a file's numbered lines."""
    noticed = set() if noticed is None else noticed
    notation, entries = _open(lines, name, noticed, look_ahead=skip is not None, may_wait=True)

    def records() -> Iterator[Record]:
        for entry in entries:
            if not entry.text:
                continue
            try:
                text = entry.record()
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


def decode(
    notation: str, text: str, rules: HeadRules, blank: Collection[int] | None = ()
) -> Annotated:
    """The sentence of one record, from a file in which the columns `blank` are blank throughout.

    With None, nothing is unknown: formats 1 and 2 counted `_` as a value.
    """
    if notation == BRACKETS:
        tree, leaves = _tree_and_leaves(text, rules)
        if tree is None:
            raise WordlessError("the tree has no words")
        words = spellings([leaf.word or "" for leaf in leaves])
        return Annotated(words, [leaf.label for leaf in leaves], tree, brackets=text)
    lines, rows = conll.read_sentence(text, annotated=blank is None, gold=True)
    return Annotated(
        spellings([row.word for row in rows]),
        [row.tag for row in rows],
        arcs=[
            Dependency(place, row.head - 1 if row.head else None, row.relation)
            for place, row in enumerate(rows)
        ],
        universal_tags=[row.universal_tag for row in rows],
        record=conll.without_comments(text),
        unknown={} if blank is None else conll.unknown_in(lines, blank),
    )


def words_in(notation: str, record: str) -> list[str]:
    """A record's words, found without building its tree."""
    if notation == CONLL:
        return conll.WORD.findall(record)
    tree = record.rpartition("\n")[2]
    return [unescape(word) for tag, word in LEAF.findall(tree) if tag != brackets.TRACE]


def plain_tree(text: str) -> str:
    """An entry or record in brackets, under `TOP` and with no functions on its tags."""
    return dialects.without_functions(text) if text.startswith(WITH_FUNCTIONS) else text


def _tree_and_leaves(text: str, rules: HeadRules | None = None) -> tuple[Tree | None, list[Tree]]:
    if not text.startswith(WITH_FUNCTIONS):
        return brackets.read_tree_and_leaves(text, rules)
    tree, leaves = brackets.read_tree_and_leaves(dialects.without_functions(text), rules)
    for leaf in leaves:
        leaf.label = leaf.label.replace("$-LRB-", "$(")
    return tree, leaves


def _canonical_tree(text: str) -> str | None:
    if not text.startswith(WITH_FUNCTIONS):
        return brackets.canonical(text)
    record = brackets.canonical(brackets.under_top(text))
    return record and WITH_FUNCTIONS + record.partition(" ")[2]


def _open(
    lines: Lines, name: str, noticed: set[str], look_ahead: bool, may_wait: bool
) -> tuple[str, Iterator[Entry]]:
    def tell(dialect: str) -> None:
        if dialect not in noticed:
            noticed.add(dialect)
            logging.getLogger("countdb").warning("%s is read as %s", name, dialect)

    kind, lines = _recognise(lines, name)
    if isinstance(kind, Table):
        tell(kind.name)
        notation, found = kind.notation, kind.read(lines)
    elif kind == BRACKETS:
        notation, found = kind, dialects.read_trees(lines, look_ahead, may_wait, tell)
    else:
        notation, found = kind, itertools.starmap(dialects.Found, conll.split_sentences(lines))

    def entries() -> Iterator[Entry]:
        try:
            for line, text, fault in found:
                if notation == CONLL and conll.is_comments(text):
                    yield Entry(name, line, notation, "", text)
                else:
                    yield Entry(name, line, notation, text, "", fault, kind != BRACKETS)
        except InputError as error:
            raise InputError(error.cause, error.source or name, error.line) from None

    return notation, entries()


def _starts_tree(text: str) -> bool:
    is_other = text.startswith((*COMMENT, '{"', '[{"'))  # JSON may hold trees in its strings.
    if TREE_START.match(text) or (not is_other and SOME_TREE.search(text)):
        return True
    return bool(CHUNK_START.match(text)) and dialects.is_chunked(text)


def _recognise(lines: Lines, name: str) -> tuple[str | Table, Lines]:
    """The notation or kind of table of the first line that has one, and all the lines again."""
    head = []
    size = 0
    sample = None
    for number, line in lines:
        head.append((number, line))
        text = line.strip()
        if not text.startswith("(") and (table := table_starting(line)):
            return table, itertools.chain(head, lines)
        if conll.ROW_START.match(line):
            return CONLL, itertools.chain(head, lines)
        if _starts_tree(text):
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
    raise WrongKindError(f"this seems to be {look}, {NOT_A_TREEBANK}", name)
