"""Reading CoNLL-U and CoNLL-X."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from parser.core import limits
from parser.core.errors import InputError
from parser.core.limits import token_too_long
from parser.formats.text.files import BLANKS
from parser.trees.annotated import TAG
from parser.trees.tokens import (
    DEPREL,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    NO_SPACE,
    TEXT_COMMENT,
    UPOS,
    XPOS,
    columns_of,
    offsets_in,
    spelt,
)

COLUMNS = 10
ROW_START = re.compile(
    r" *\d+(?:[-.]\d+)?(?:(?:\t[^\t]*){7}|(?: +\S+){5} +(?:\d+|_)(?: +\S+){1,3} *$)"
)
NOT_A_COMMENT = re.compile(r"\n[^#\n]")
FIRST_ROW = re.compile(r"1(?:-\d+)?[\t ]")
RANGE_OR_EMPTY_NODE = re.compile(r"[0-9]+[-.][0-9]+")
WORD = re.compile(r"(?m)^[0-9]+\t([^\t]*)")
GIVEN = {
    XPOS: re.compile(r"(?m)^[0-9]+(?:\t[^\t]*){3}\t(?!_\t)"),
    FEATS: re.compile(r"(?m)^[0-9]+(?:\t[^\t]*){4}\t(?!_\t)"),
    MISC: re.compile(rf"{NO_SPACE}|{TEXT_COMMENT.pattern}"),
}
"""Signs that a record has a column in which `_` can also mean "none". `MISC` is the spacing."""


class Row(NamedTuple):
    """A word's row. `tag` is XPOS, or UPOS where there is none. `head` counts from 1, with 0
    for the root and None for `_`."""

    word: str
    universal_tag: str
    tag: str
    head: int | None
    relation: str


def split_sentences(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The first line and the text of each sentence, sound or not, with the comments above it.

    Comments after the last sentence come last, by themselves.
    """
    block: list[str] = []
    first = size = 0
    has_words = False
    in_header = True
    for number, line in lines:
        line = line.strip(BLANKS)
        is_comment = line.startswith("#")
        if in_header and line and not is_comment:
            if not (line[0].isdigit() and ("\t" in line or ROW_START.match(line))):
                block, size = [], 0
                continue
            in_header = False
        if not line and block and block[-1][:1] in ("#", "") and not has_words:
            # Comments that stand alone go with the next sentence, so that a reparse keeps them.
            if size > limits.ENTRY_CHARACTERS // 2:
                block, size = [], 0
            else:
                block.append("")
                size += 1
            continue
        # Joining files can lose the blank line between two sentences.
        if not line or (has_words and (line[0] == "1" or is_comment) and _starts_anew(line)):
            if has_words or (block and not block[-1].startswith("#")):
                yield first, "\n".join(block)
            block, size, has_words = [], 0, False
        if line and size <= limits.ENTRY_CHARACTERS:
            first = first if block else number
            block.append(line)
            size += len(line) + 1
            has_words = has_words or not (is_comment or RANGE_OR_EMPTY_NODE.match(line))
    if block and not in_header:
        yield first, "\n".join(block)


def is_comments(text: str) -> bool:
    """Whether this is no sentence, but only what follows the last."""
    return text[0] == "#" and not NOT_A_COMMENT.search(text)


def _starts_anew(line: str) -> bool:
    return bool(FIRST_ROW.match(line)) or line.startswith(("# sent_id", "# new", "# text"))


def read_sentence(
    text: str, annotated: bool = False, gold: bool = False
) -> tuple[list[str], list[Row]]:
    """A sentence's lines, rows in ten columns, and its words. Errors count lines from 1.

    An `annotated` sentence must have every tag and head, and its heads must form a tree.
    In a `gold` one any column may be blank, but the heads that are given must fit in a tree.
    """
    if len(text) >= limits.ENTRY_CHARACTERS:
        raise InputError(limits.entry_too_long("sentence"), None, 1)
    lines = text.split("\n")
    rows: list[Row] = []
    numbers = []
    for number, line in enumerate(lines, 1):
        if not line or line.startswith("#"):
            continue
        fields = line.split("\t")
        try:
            if len(fields) != COLUMNS or "" in fields or " " in line:
                fields = _tidied(fields)
                lines[number - 1] = "\t".join(fields)
            if fields[0] == str(len(rows) + 1):
                rows.append(_row(fields, annotated))
                numbers.append(number)
            elif not RANGE_OR_EMPTY_NODE.fullmatch(fields[0]):
                raise InputError(f"the ID should be {len(rows) + 1}, not {fields[0][:20]!r}")
        except InputError as error:
            raise InputError(error.cause, None, number) from None
    most = limits.TREEBANK_WORDS if annotated else limits.SENTENCE_WORDS
    if not 0 < len(rows) <= most:
        amount = f"more than {most:,}" if rows else "no"
        raise InputError(f"the sentence has {amount} words", None, 1)
    if annotated or gold:
        _check_heads(rows, numbers)
    return lines, rows


def _tidied(fields: list[str]) -> list[str]:
    if len(fields) == 1:
        fields = [field for field in fields[0].split(" ") if field]
    # CoNLL-X may leave out its last two columns.
    if len(fields) not in (COLUMNS, COLUMNS - 2):
        raise InputError(f"a CoNLL row has 10 columns between tabs, and this has {len(fields)}")
    fields = [field.strip(BLANKS) for field in fields]
    if not fields[1]:
        raise InputError("the row has no word")
    return [field or "_" for field in fields] + ["_"] * (COLUMNS - len(fields))


def _row(fields: list[str], annotated: bool) -> Row:
    _, word, _, universal_tag, tag, _, head, relation, _, _ = fields
    if len(word) > limits.TOKEN_CHARACTERS:
        raise InputError(token_too_long(word))
    if tag == "_":
        tag = universal_tag
    if annotated and "_" in (tag, head):
        lacking = "tag" if tag == "_" else "head"
        raise InputError(f"the word {word!r} has no {lacking}, and training needs one")
    if head != "_" and not (head.isascii() and head.isdigit() and len(head) < 10):
        raise InputError(f"the head of {word!r} should be a word's number, not {head[:20]!r}")
    return Row(word, universal_tag, tag, None if head == "_" else int(head), relation)


def _check_heads(rows: list[Row], numbers: list[int]) -> None:
    """No word may lead back to itself. CoNLL-X allows more than one word directly under it."""
    heads = [0, *(row.head or 0 for row in rows)]
    for row, head, number in zip(rows, heads[1:], numbers):
        if head > len(rows):
            cause = f"the head of {row.word!r} is {head}, but the sentence has {len(rows)} words"
            raise InputError(cause, None, number)
    reached_from = [-1] + [0] * len(rows)
    for start in range(1, len(heads)):
        word = start
        while not reached_from[word]:
            reached_from[word] = start
            word = heads[word]
        if reached_from[word] == start:
            cause = f"the heads form a cycle through word {word}, {rows[word - 1].word!r}"
            raise InputError(cause, None, numbers[word - 1])


def record(text: str) -> str:
    """A sentence as a store keeps it: its comments and its rows, which may have blanks."""
    lines, rows = read_sentence(text, gold=True)
    if len(rows) > limits.TREEBANK_WORDS:
        raise InputError(f"the sentence has more than {limits.TREEBANK_WORDS:,} words", None, 1)
    return "\n".join(filter(None, lines))


def tidied(text: str) -> str:
    """The same of a sentence of any length."""
    return "\n".join(filter(None, read_sentence(text, gold=True)[0]))


def canonical(text: str) -> str:
    """What is learnt from a sentence that must be fully annotated."""
    lines, _ = read_sentence(text, annotated=True)
    return without_comments("\n".join(filter(None, lines)))


def without_comments(record: str) -> str:
    """What is learnt from a record: its rows, and its `# text` if only that shows the spacing."""
    if "#" not in record:
        return record
    lines = record.split("\n")
    rows = "\n".join([line for line in lines if not line.startswith("#")])
    if NO_SPACE not in rows and TEXT_COMMENT.search(record):
        forms, _, _, _, spaces, multiwords, typed = columns_of(lines)
        differs = typed and typed.split() != spelt(forms, multiwords, spaces).split()
        if typed and differs and offsets_in(typed, forms, multiwords):
            return f"# text = {typed}\n{rows}"
    return rows


def unknown_in(lines: list[str], blank: Collection[int]) -> dict[int, frozenset[int]]:
    """For `Annotated.unknown`, given the columns that are blank throughout the sentence's file."""
    rows = [row for line in lines if (row := line.split("\t"))[ID].isdigit()]
    columns, words = list(zip(*rows)), frozenset(range(len(rows)))

    def lacking(column: int) -> frozenset[int]:
        cells = columns[column]
        return frozenset([n for n in words if cells[n] == "_"] if "_" in cells else ())

    unknown = {column: lacking(column) for column in (UPOS, HEAD, DEPREL)}
    if len(rows) > 2 and lacking(FORM) == words:
        unknown[FORM] = words
    unknown[LEMMA] = lacking(LEMMA) - lacking(FORM)
    unknown[TAG] = lacking(XPOS) if TAG in blank else lacking(XPOS) & unknown[UPOS]
    for column in (XPOS, FEATS, MISC):
        # A mend may have filled the column in since.
        if column in blank and not GIVEN[column].search("\n".join(lines)):
            unknown[column] = words
    return {column: which for column, which in unknown.items() if which}
