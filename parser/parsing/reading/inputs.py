"""Sentences to parse, from files, streams and Python values."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from functools import cache, partial
from itertools import pairwise
from typing import Any

from countdb.errors import UsageError
from countdb.file.scratch import ScratchTable
from parser.core import limits
from parser.core.errors import InputError
from parser.core.limits import token_too_long
from parser.formats.documents.annotated import numbered, treebank_documents
from parser.formats.documents.forms import FORMS, TABLES, form_by_name
from parser.formats.documents.places import Extent, Transcript, placed
from parser.formats.text.cleaning import Familiarity, Line, cleaned
from parser.formats.text.files import (
    BINARY,
    BLANKS,
    COLOUR_CODE,
    Source,
    is_at_hand,
    name_of,
    name_within,
    read_lines_and_ends,
    sources_in,
)
from parser.formats.text.spelling import Frequencies
from parser.formats.text.splitting import split_sentences
from parser.formats.text.tokenising import PENN, Style, sentence_too_long, tokenise
from parser.learning.engines import Tokeniser
from parser.parsing.reading.running_text import sentence_by, split_by
from parser.tagging.word_list import is_listed
from parser.trees.sentences import DocumentInfo, Sentence, sentence_id

TOKEN = re.compile(f"[^{BLANKS}]+")
BREAK = re.compile("[\t\r\n\f\v]")
ANNOTATED = {
    "ptb": re.compile(r"\s*\(\s*[A-Z]*\s*\([A-Z]+\S*\s*(\(|$|\S+\)\s*[()])|\(ROOT$"),
    "conllu": re.compile(r"# (sent_id|newdoc|text =|global\.columns)|1(\t[^\t]+){7}"),
    "tagged": re.compile(r"(\S+/([A-Z$]{2,5}|[.,:])(\s+|$)){3}"),
}
STRUCTURED = {
    "csv": re.compile(r'(?i)(?=.*[,;\t])("?[\w.]*"?[,;\t])*"?text"?([,;\t]"?[\w.]*"?)*$'),
    "jsonl": re.compile(r'\{\s*"[^"]*"\s*:'),
}
MARKUP = re.compile(r"\s*<(\?xml|!doctype|html)\b", re.IGNORECASE)

notices = logging.getLogger("countdb")

LazyStyle = Style | Callable[[], Style | Tokeniser]
"""A style, or a function that gives one, or a model's own tokeniser, once there is raw text."""


class _Unnamed(str):
    """The form `text` as a default, which gives way to what a file's name tells."""


BY_NAME = _Unnamed("text")


class DocumentReader:
    """Reads files of any form as documents of sentences, whose ids it keeps unique.

    Args:
        form: One of `FORMS`. Without it, the ending of a file's name tells, or else it is text.
        keep_tags: Keep the tags of `ptb` and `conllu`, and not only their words.
        frequencies: Of the treebank's words, to mend one that is broken at the end of a line.
        metadata: A table to join to the documents.
    """

    def __init__(
        self,
        form: str | None = None,
        encoding: str | None = None,
        style: LazyStyle = PENN,
        *,
        keep_tags: bool = False,
        frequencies: Frequencies | None = None,
        text_column: str | None = None,
        id_column: str | None = None,
        metadata: Source | None = None,
    ) -> None:
        form = None if isinstance(form, _Unnamed) else form
        if form not in (None, *FORMS):
            raise UsageError(f"input is read as one of {', '.join(FORMS)}, not {form!r}")
        if form not in (None, *TABLES) and (text_column or (id_column and not metadata)):
            raise UsageError(f"--text-column and --id-column are for tables, and not for {form}")
        self._form, self._encoding, self._keep_tags = form, encoding, keep_tags
        self._text_column, self._id_column = text_column, id_column
        self._style = cache(style) if callable(style) else lambda: style
        self._familiarity = partial(_familiarity, frequencies)
        self._metadata = None
        if metadata:
            from parser.formats.documents.metadata import MetadataTable

            self._metadata = MetadataTable(metadata, encoding, id_column)
        self._ids = ScratchTable()
        self._repeated_ids = 0

    def documents(
        self, source: Source, name: str | None = None, may_wait: bool = True
    ) -> Iterator[tuple[DocumentInfo, Iterator[Sentence]]]:
        """Each document of a file, a folder, "-" or a stream. Use up its sentences before the next.

        `name` is what to call a single file. Unless it `may_wait`, a sentence is given as soon as
        it has arrived, without what is typed after it.
        """
        if (form := self._form) in ("ptb", "conllu"):
            found = treebank_documents(
                source, name, form, self._encoding, self._keep_tags, may_wait
            )
            for document, sentences in found:
                document = self._admitted(document)
                yield document, numbered(sentences, document)
            return
        for file in sources_in(source):
            if name_of(file) != name_of(source) and self._metadata and self._metadata.is_in(file):
                continue
            file_name = name or name_within(source, file)
            if (form := self._form_of(file, source)) in TABLES:
                from parser.formats.documents.texts import texts_in_table

                columns = self._text_column, self._id_column
                for row, lines in texts_in_table(file, file_name, self._encoding, *columns):
                    yield self._document(row, lines, form, name_of(file), may_wait=True)
            else:
                whole = DocumentInfo(file_name, {}, file_name)
                lines = read_lines_and_ends(file, self._encoding)
                yield self._document(whole, lines, form, name_of(file), may_wait)

    def finish(self) -> None:
        """Log what did not join."""
        if self._metadata:
            self._metadata.report()

    def _form_of(self, file: Source, source: Source) -> str:
        named = form_by_name(name_of(file))
        if self._form:
            return "markdown" if (self._form, named) == ("text", "markdown") else self._form
        is_table = self._text_column and not named and name_of(file) == name_of(source)
        return "csv" if is_table else named or "text"

    def _admitted(self, document: DocumentInfo) -> DocumentInfo:
        """With its metadata, and with a number after an id that an earlier document has."""
        document = self._metadata.joined(document) if self._metadata else document
        given = document.id
        while count := self._ids.get(key := sentence_id(document.id, 0)):
            self._ids[key] = count + 1
            document = document._replace(id=f"{document.id}~{count + 1}")
        self._ids[key] = 1
        self._repeated_ids += document.id != given
        if document.id != given and self._repeated_ids == 1:
            notices.warning(
                f"{document.file}, line {document.line}: an earlier document has the id {given!r}, "
                f"so this is {document.id!r}; any later repeats are numbered likewise"
            )
        return document

    def _document(
        self, document: DocumentInfo, lines: Iterator[Line], form: str, name: str, may_wait: bool
    ) -> tuple[DocumentInfo, Iterator[Sentence]]:
        document, transcript = self._admitted(document), Transcript(lines)
        lines = iter(transcript)
        if form in ("tokens", "tagged"):
            extents = _by_line(lines, form, name, _tokens if form == "tokens" else _tagged)
        elif form == "lines":
            extents = _by_line(lines, form, name, partial(_raw, self._style(), self._familiarity))
        else:
            extents = self._running_text(prose_of(lines, form, name), name)
        return document, placed(extents, document, transcript, may_wait)

    def _running_text(self, lines: Iterator[Line], name: str) -> Iterator[Extent]:
        style = self._style()
        if isinstance(style, Tokeniser):
            sentences = split_by(style, self._familiarity, lines, name)
        else:
            sentences = _split_by_rule(style, self._familiarity, lines, name)
        for sentence in sentences:
            if offsets := sentence.offsets:
                yield Extent(sentence, offsets[0][0], offsets[-1][1])


def read_sentences(
    source: Source,
    form: str | None = None,
    encoding: str | None = None,
    style: LazyStyle = PENN,
    **options: Any,
) -> Iterator[Sentence]:
    """The sentences of all the documents, each as soon as it has arrived. See `DocumentReader`.

    `lines`, `tokens` and `tagged` give one for every line, with no words for an empty line.
    """
    reader = DocumentReader(form, encoding, style, **options)
    if isinstance(source, str | os.PathLike):
        sources_in(source)  # A missing file is an error now, and not at the first sentence.

    def sentences() -> Iterator[Sentence]:
        for _, found in reader.documents(source, may_wait=is_at_hand(source)):
            yield from found
        reader.finish()

    return sentences()


def as_sentence(
    value: object, style: LazyStyle = PENN, frequencies: Frequencies | None = None
) -> Sentence:
    """One sentence from raw text, from words, or from (word, tag) pairs, whose tag may be None."""
    if isinstance(value, Sentence):
        if value.tags is not None and len(value.tags) != len(value.words):
            raise InputError(f"there are {len(value.words)} words but {len(value.tags)} tags")
        return value
    if isinstance(value, str):
        if fault := BINARY.search(value):
            raise InputError(f"character {fault.start()}, {fault.group()!r}, is not text")
        if code := COLOUR_CODE.search(value):
            raise InputError(f"character {code.start()} starts a terminal colour code; remove it")
        chosen = style() if callable(style) else style
        return _raw(chosen, partial(_familiarity, frequencies), value)
    if not isinstance(value, Iterable) or isinstance(value, bytes | bytearray | Mapping | Set):
        raise InputError(
            "a sentence is a string, a list of words or a list of (word, tag) pairs, "
            f"not {type(value).__name__}"
        )
    words: list[str] = []
    tags: list[str | None] = []
    for index, token in enumerate(value):
        if index == limits.SENTENCE_WORDS:
            raise sentence_too_long()
        word, tag = token if isinstance(token, tuple | list) and len(token) == 2 else (token, None)
        words.append(_checked(word, "token", index))
        tags.append(None if tag is None else _checked(tag, "tag of the token", index))
    return Sentence(words, tags if any(tags) else None)


def _checked(value: object, role: str, index: int) -> str:
    if not isinstance(value, str):
        fault = "is not a string"
    elif not value or value.isspace():
        fault = "is blank"
    elif len(value) > limits.TOKEN_CHARACTERS:
        fault = f"is longer than {limits.TOKEN_CHARACTERS:,} characters"
    elif not value.isprintable() and (BREAK.search(value) or BINARY.search(value)):
        fault = "holds a tab, a line end or a character that is not text"
    else:
        return str(value)
    raise InputError(f"the {role} at index {index}, {value!r:.40}, {fault}")


def _raw(
    style: Style | Tokeniser, familiarity: Familiarity, typed: str, start: int = 0
) -> Sentence:
    if isinstance(style, Tokeniser):
        return sentence_by(style, familiarity, typed)
    clean = cleaned(typed, familiarity)
    spans = tokenise(clean.text, style)
    sentence = Sentence([clean.text[a:b] for a, b in spans], text=clean.text)
    if clean.places is not None and spans:
        sentence.spaces = [this[1] < following[0] for this, following in pairwise(spans)] + [True]
        spans = [clean.offsets(*span) for span in spans]
    sentence.offsets = [(start + a, start + b) for a, b in spans]
    return sentence


def _familiarity(frequencies: Frequencies | None, words: list[str]) -> list[float]:
    """How often the treebank has each word, and once more if the English word list has it."""
    counts = frequencies(words) if frequencies else [0] * len(words)
    return [count + is_listed(word) for word, count in zip(words, counts)]


def _tokens(line: str) -> Sentence:
    if len(line) <= limits.TOKEN_CHARACTERS:
        return Sentence(TOKEN.findall(line))
    words: list[str] = []
    for token in TOKEN.finditer(line):
        if len(token.group()) > limits.TOKEN_CHARACTERS:
            raise InputError(token_too_long(token.group()))
        if len(words) == limits.SENTENCE_WORDS:
            raise sentence_too_long()
        words.append(token.group())
    return Sentence(words)


def _tagged(line: str) -> Sentence:
    words: list[str] = []
    tags: list[str | None] = []
    for token in _tokens(line).words:
        word, _, tag = token.rpartition("/")
        if not (word and tag):
            raise InputError(
                f"token {len(words) + 1}, {token!r:.40}, is not word/TAG; "
                "text without tags is read with --from tokens"
            )
        words.append(word)
        tags.append(tag)
    return Sentence(words, tags)


def _by_line(
    lines: Iterator[Line], form: str, name: str, read: Callable[[str], Sentence]
) -> Iterator[Extent]:
    offset = 0
    for number, typed, end in _watched(lines, form, name):
        line = typed.lstrip("\ufeff")
        try:
            sentence = read(line)
        except InputError as error:
            raise InputError(error.cause, name, number) from None
        sentence.line = number
        start = offset + len(typed) - len(line)
        yield Extent(sentence, start, start + len(line), origin=start)
        offset += len(typed) + len(end)


def prose_of(lines: Iterator[Line], form: str, name: str) -> Iterator[Line]:
    """The lines of running text, with any markup hidden."""
    if form == "markdown":
        from parser.formats.text.markdown import markdown_as_text

        return markdown_as_text(lines, name)
    if form == "srt":
        from parser.formats.documents.subtitles import subtitles_as_text

        return subtitles_as_text(lines, name)
    return _watched(lines, form, name) if form == "text" else lines


def _split_by_rule(
    style: Style, familiarity: Familiarity, lines: Iterator[Line], name: str
) -> Iterator[Sentence]:
    for raw in split_sentences(lines):
        try:
            sentence = _raw(style, familiarity, raw.text, raw.start)
        except InputError as error:
            raise InputError(error.cause, name, raw.line) from None
        sentence.line = raw.line
        yield sentence


def _watched(lines: Iterator[Line], form: str, name: str) -> Iterator[Line]:
    """The same lines, with a notice if the first seems to be of another form."""
    for number, line, end in lines:
        if text := line.strip()[:200]:
            if MARKUP.match(text):
                notices.warning(
                    f"{name} seems to be HTML or XML, and its markup is parsed as words"
                )
            for other, pattern in (ANNOTATED | STRUCTURED).items():
                if other != form and pattern.match(text):
                    notices.warning(
                        f"{name} is read as {form}, but it seems to need --from {other}"
                    )
        yield number, line, end
        if text:
            break
    yield from lines
