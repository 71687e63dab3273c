"""The sentences of a treebank as input to parse again, and the documents that they make."""

import io
import itertools
import os
import re
import sys
from collections.abc import Iterable, Iterator
from operator import attrgetter

from parser.core import limits
from parser.core.errors import InputError
from parser.formats.documents.boundaries import documents_in
from parser.formats.documents.comments import sentence_id_in
from parser.formats.text.files import Source, is_at_hand, name_within, read_lines
from parser.formats.text.tokenising import sentence_too_long
from parser.formats.treebanks import conll
from parser.formats.treebanks.records import Entry, read_entries
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.sentences import DocumentInfo, Place, Sentence, sentence_id
from parser.trees.tokens import FEATS, ID, LEMMA, XPOS, columns_of

FORM_OF = {BRACKETS: "ptb", CONLL: "conllu"}
RANGE = re.compile(r"^[0-9]+-", re.MULTILINE)
MAY_BE_NONE = frozenset({LEMMA, XPOS, FEATS})
"""The columns in which a word may rightly have `_`."""


def treebank_documents(
    source: Source,
    name: str | None,
    form: str,
    encoding: str | None,
    keep_tags: bool,
    may_wait: bool,
) -> Iterator[tuple[DocumentInfo, Iterator[Sentence]]]:
    """The documents of each treebank of a source, and their sentences."""
    is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)
    given = set() if is_folder else _given_columns(source, form, encoding)
    for file, entries in itertools.groupby(read_entries(source, encoding), attrgetter("source")):
        given = _given_columns(file, form, encoding) if is_folder else given
        file_name = name or name_within(source, file if is_folder else source)
        for document, own in documents_in(
            CONLL if form == "conllu" else BRACKETS, entries, file_name
        ):
            sentences = _sentences(own, form, keep_tags, given)
            waits = may_wait and form == "conllu"
            yield document, _with_closing_comments(sentences) if waits else sentences


def numbered(sentences: Iterable[Sentence], document: DocumentInfo) -> Iterator[Sentence]:
    """With their places in a document."""
    count = 0
    for number, sentence in enumerate(sentences, 1):
        if sentence.words:
            count += 1
            own_id = sentence_id_in(sentence.conll or ()) or sentence_id(document.id, number)
            sentence.place = Place(document, own_id, count)
        yield sentence


def _sentences(
    entries: Iterable[Entry], form: str, keep_tags: bool, given: set[int]
) -> Iterator[Sentence]:
    for entry in entries:
        if entry.comments and form == "conllu":
            yield Sentence([], conll=entry.comments.rstrip("\n").split("\n"))
        if not entry.text:
            continue
        # Trees in a table, as CoNLL-2012 has them, may be asked for under either name.
        if (found := FORM_OF[entry.notation]) != form and not (found == "ptb" and entry.from_rows):
            raise InputError(f"this is not {form}; read it with --from {found}", entry.source)
        tags: list[str | None]
        if found == "ptb":
            leaves = tree.leaves() if (tree := entry.tree()) else []
            if len(leaves) > limits.SENTENCE_WORDS:
                raise InputError(sentence_too_long().cause, entry.source, entry.line)
            sentence = Sentence([leaf.word or "" for leaf in leaves])
            tags = [leaf.label for leaf in leaves]
        else:
            lines, rows = entry.read(conll.read_sentence)
            given |= _filled_columns(lines)
            sentence = Sentence([row.word for row in rows], conll=lines, given=frozenset(given))
            if RANGE.search(entry.text):
                sentence.multiwords = columns_of(lines).multiwords
            tags = [None if row.tag == "_" else row.tag for row in rows]
        sentence.line = entry.line
        if keep_tags and any(tags):
            sentence.tags = tags
        yield sentence


def _given_columns(file: Source, form: str, encoding: str | None) -> set[int]:
    return _filled_columns(_lines_ahead(file, encoding) if form == "conllu" else ())


def _filled_columns(lines: Iterable[str]) -> set[int]:
    blank = set(MAY_BE_NONE)
    for row in (line.split("\t") for line in lines):
        if len(row) == conll.COLUMNS and row[ID].isdigit():
            blank = {column for column in blank if row[column] in ("_", "")}
            if not blank:
                break
    return set(MAY_BE_NONE) - blank


def _lines_ahead(file: Source, encoding: str | None) -> Iterator[str]:
    """The lines of a file, which is left as it was. Of a pipe, just those that it holds now."""
    stream = getattr(sys.stdin, "buffer", sys.stdin) if file == "-" else file
    if not is_at_hand(file):
        if isinstance(stream, io.BufferedReader):
            yield from stream.peek().decode("latin-1").splitlines()
        return
    start = 0 if isinstance(stream, str | os.PathLike) else stream.tell()
    try:
        yield from (line for _, line in read_lines(file, encoding, quiet=True))
    except InputError:
        pass  # It is raised in its turn, after the sentences before it.
    finally:
        if not isinstance(stream, str | os.PathLike):
            stream.seek(start)


def _with_closing_comments(sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    """Comments that end a file go with its last sentence."""
    held = None
    try:
        for sentence in sentences:
            if held and held.conll and sentence.conll and not sentence.words:
                held.conll += ["", *sentence.conll]
                continue
            if held:
                yield held
            held = sentence
    except InputError:
        if held:
            yield held
        raise
    if held:
        yield held
