"""Sentences to parse, from files, streams and Python values."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import replace
from functools import partial
from itertools import pairwise

from countdb.errors import UsageError
from parser.core import limits
from parser.core.errors import InputError
from parser.core.limits import token_too_long
from parser.formats.text.cleaning import Familiarity, cleaned
from parser.formats.text.files import (
    BINARY,
    BLANKS,
    COLOUR_CODE,
    Source,
    is_at_hand,
    name_of,
    read_lines,
    read_lines_and_ends,
    sources_in,
)
from parser.formats.text.spelling import Frequencies
from parser.formats.text.splitting import split_sentences
from parser.formats.text.tokenising import PENN, Style, sentence_too_long, tokenise
from parser.formats.treebanks import conll
from parser.formats.treebanks.records import read_entries
from parser.learning.engines import Tokeniser
from parser.parsing.running_text import sentence_by, split_by
from parser.tagging.word_list import is_listed
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.sentences import Sentence
from parser.trees.tokens import columns_of

FORMS = ("text", "markdown", "lines", "tokens", "tagged", "ptb", "conllu")
FORM_OF = {BRACKETS: "ptb", CONLL: "conllu"}
TOKEN = re.compile(f"[^{BLANKS}]+")
RANGE = re.compile(r"^[0-9]+-", re.MULTILINE)
BREAK = re.compile("[\t\r\n\f\v]")
ANNOTATED = {
    "ptb": re.compile(r"\s*\(\s*[A-Z]*\s*\([A-Z]+\S*\s*(\(|$|\S+\)\s*[()])|\(ROOT$"),
    "conllu": re.compile(r"# (sent_id|newdoc|text =|global\.columns)|1(\t[^\t]+){7}"),
    "tagged": re.compile(r"(\S+/([A-Z$]{2,5}|[.,:])(\s+|$)){3}"),
}
MARKDOWN_FILE = re.compile(r"\.(md|markdown|mdown|mkd|mdx|rmd|qmd)(\.gz)?\Z", re.IGNORECASE)
MARKUP = re.compile(r"\s*<(\?xml|!doctype|html)\b", re.IGNORECASE)

LazyStyle = Style | Callable[[], Style | Tokeniser]
"""A style, or a function that gives one, or a model's own tokeniser, once there is raw text."""


def read_sentences(
    source: Source,
    form: str = "text",
    encoding: str | None = None,
    style: LazyStyle = PENN,
    *,
    keep_tags: bool = False,
    frequencies: Frequencies | None = None,
) -> Iterator[Sentence]:
    """The sentences of a file, a folder, "-" or a stream, each as soon as it has arrived.

    `lines`, `tokens` and `tagged` give one for every line, with no words for an empty line.
    `ptb` and `conllu` give the file's words, and its tags too with `keep_tags`.
    `frequencies` help to mend a word that is broken at the end of a line.
    """
    if form not in FORMS:
        raise UsageError(f"input is read as one of {', '.join(FORMS)}, not {form!r}")
    if form in FORM_OF.values():
        sentences = _annotated(source, form, encoding, keep_tags)
        at_hand = form == "conllu" and is_at_hand(source)
        return _with_closing_comments(sentences) if at_hand else sentences
    files = sources_in(source)
    if form in ("tokens", "tagged"):
        read = _tokens if form == "tokens" else _tagged
        return _by_line(files, form, encoding, read)
    chosen = style() if callable(style) else style
    familiarity = partial(_familiarity, frequencies)
    cut = partial(_raw, chosen, familiarity)
    if form == "lines":
        return _by_line(files, form, encoding, cut)
    if isinstance(chosen, Tokeniser):
        return _learnt_text(files, form, encoding, chosen, familiarity)
    return _running_text(files, form, encoding, cut)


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
    files: list[Source], form: str, encoding: str | None, read: Callable[[str], Sentence]
) -> Iterator[Sentence]:
    for file in files:
        watching = True
        for number, line in read_lines(file, encoding):
            if watching and line.strip():
                watching = False
                _warn_if_annotated(line, form, file)
            try:
                yield replace(read(line), line=number)
            except InputError as error:
                raise InputError(error.cause, name_of(file), number) from None


def lines_of_prose(file: Source, form: str, encoding: str | None) -> Iterator[tuple[int, str, str]]:
    """The lines of running text and their ends, with any markup hidden."""
    lines = read_lines_and_ends(file, encoding)
    if form != "markdown" and not MARKDOWN_FILE.search(name_of(file)):
        return lines
    from parser.formats.text.markdown import markdown_as_text

    return markdown_as_text(lines)


def _running_text(
    files: list[Source], form: str, encoding: str | None, cut: Callable[[str, int], Sentence]
) -> Iterator[Sentence]:
    for file in files:
        for index, passage in enumerate(split_sentences(lines_of_prose(file, form, encoding))):
            if index == 0:
                _warn_if_annotated(passage.text.splitlines()[0], "text", file)
            try:
                yield replace(cut(passage.text, passage.start), line=passage.line)
            except InputError as error:
                raise InputError(error.cause, name_of(file), passage.line) from None


def _learnt_text(
    files: list[Source],
    form: str,
    encoding: str | None,
    tokeniser: Tokeniser,
    familiarity: Familiarity,
) -> Iterator[Sentence]:
    for file in files:
        lines = _watched(lines_of_prose(file, form, encoding), file)
        yield from split_by(tokeniser, familiarity, lines, name_of(file))


def _watched(lines: Iterator[tuple[int, str, str]], file: Source) -> Iterator[tuple[int, str, str]]:
    for number, line, end in lines:
        if line.strip():
            _warn_if_annotated(line.strip(), "text", file)
        yield number, line, end
        if line.strip():
            break
    yield from lines


def _warn_if_annotated(line: str, form: str, file: Source) -> None:
    if MARKUP.match(line):
        logging.getLogger("countdb").warning(
            f"{name_of(file)} seems to be HTML or XML, and its markup is parsed as words"
        )
    for other, pattern in ANNOTATED.items():
        if other != form and pattern.match(line[:200]):
            logging.getLogger("countdb").warning(
                f"{name_of(file)} is read as {form}, but it seems to need --from {other}"
            )


def _annotated(
    source: Source, form: str, encoding: str | None, keep_tags: bool
) -> Iterator[Sentence]:
    for entry in read_entries(source, encoding):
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
            sentence = Sentence([row.word for row in rows], conll=lines)
            if RANGE.search(entry.text):
                sentence.multiwords = columns_of(lines).multiwords
            tags = [None if row.tag == "_" else row.tag for row in rows]
        if keep_tags and any(tags):
            sentence.tags = tags
        yield sentence


def _with_closing_comments(sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    """Comments that end a file go with its last sentence. From a pipe, that cannot wait."""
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
