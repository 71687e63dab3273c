"""Treebanks with a word a line that are not CoNLL-U, turned into CoNLL-U or into brackets."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from parser.core import limits
from parser.core.errors import InputError
from parser.formats.text.files import BLANKS
from parser.formats.treebanks import conll
from parser.formats.treebanks.bracket_files import Lines
from parser.formats.treebanks.brackets import escape
from parser.formats.treebanks.crossing import Node, uncrossed
from parser.formats.treebanks.dialects import CROSSING, FUNCTION_ROOT, Found
from parser.trees.annotated import BRACKETS, CONLL

STANDARD = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
SYNONYMS = {"CPOSTAG": "UPOS", "UPOSTAG": "UPOS", "POSTAG": "XPOS", "XPOSTAG": "XPOS"}
GOLD_OF_2009 = ("ID", "FORM", "LEMMA", "", "XPOS", "", "FEATS", "", "HEAD", "", "DEPREL", "")
GLOBAL_COLUMNS = re.compile(r"#\s*global\.columns\s*=(.*)")
# Tag columns where CoNLL-U has its head, and then the gold head and the predicted one.
ROW_OF_2009 = re.compile(
    r" *\d+(_\d+)?(\s+\S+){5}\s+(?!\d+\s)\S+\s+\S+(\s+(-?\d+|_)){2}(\s+\S+){2}"
)
PARSE_BIT = re.compile(r"((?:\([^\s()*]+)*)\*(\)*)")
ROW_OF_2012 = re.compile(r"\s*[^\s(#%;*<]\S*(\s+\S+){1,4}\s+(\([^\s()*]+)+\*\)*(\s|$)")
EXPORT_START = re.compile(r"#(BOS \d|FORMAT \d|BOT [A-Z]+\s*$)")
EXPORT_PHRASE = re.compile(r"#([0-9]{3,9})")
FIELD = re.compile(f"[^{BLANKS}]+")

Rows = list[tuple[int, list[str]]]


class Table(NamedTuple):
    name: str
    notation: str
    read: Callable[[Lines], Iterator[Found]]


def table_starting(line: str) -> Table | None:
    """The kind of table that a file is, if this line shows it."""
    if found := GLOBAL_COLUMNS.match(line):
        names = _names(found[1])
        if names not in (STANDARD, STANDARD[:8]):
            return Table("CoNLL-U Plus, by its global.columns", CONLL, partial(_reordered, names))
    elif EXPORT_START.match(line):
        return Table(f"Negra's export format, {CROSSING}", BRACKETS, _exported)
    elif ROW_OF_2009.match(line[:2000]) and line.count("\t") not in range(1, 11):
        return Table("CoNLL-2009, from its gold columns", CONLL, partial(_reordered, GOLD_OF_2009))
    elif ROW_OF_2012.match(line[:2000]):
        return Table("CoNLL-2012, from its words, tags and parse bits", BRACKETS, _parse_bits)
    return None


def _names(declared: str) -> tuple[str, ...]:
    return tuple(SYNONYMS.get(name, name) for name in declared.upper().split())


def _reordered(names: tuple[str, ...], lines: Lines) -> Iterator[Found]:
    """Each row in CoNLL-U's ten columns. A bad row spoils only its own sentence."""
    faults: list[tuple[int, str]] = []

    def rows(names: tuple[str, ...]) -> Lines:
        count = 0
        for number, line in lines:
            line = line.strip(" \r\n")
            if found := GLOBAL_COLUMNS.match(line):
                names = _names(found[1])
            elif not line.strip(BLANKS):
                count = 0
                yield number, ""
            elif line[0] == "#" and (names[:1] == ("ID",) or line.count("\t") != len(names) - 1):
                yield number, line
            else:
                count += 1
                try:
                    yield number, _standard_row(names, line, count)
                except InputError as error:
                    if not faults or count <= limits.SENTENCE_WORDS:
                        faults.append((number, error.cause))
                    yield number, "0\t_"

    for first, text in conll.split_sentences(rows(names)):
        own = [(line, cause) for line, cause in faults if line <= first + text.count("\n")]
        del faults[: len(own)]
        fault = InputError(own[0][1], None, own[0][0] - first + 1) if own else None
        yield Found(first, text, fault)


def _standard_row(names: tuple[str, ...], line: str, count: int) -> str:
    if "FORM" not in names:
        raise InputError("global.columns has no FORM, so there are no words")
    fields = line.split("\t") if "\t" in line else FIELD.findall(line)
    more_allowed = names == GOLD_OF_2009
    if len(fields) < len(names) or (any(fields[len(names) :]) and not more_allowed):
        raise InputError(f"a row of this file has {len(names)} columns, and this has {len(fields)}")
    row = {"ID": str(count)} | {name: field for name, field in zip(names, fields) if field}
    if more_allowed:
        # Tiger puts the sentence's number before the word's, as in 12_1.
        row["ID"] = row["ID"].rpartition("_")[2]
        if row.get("HEAD") == "-1":
            del row["HEAD"]
    # A project's own columns are kept, in the one that CoNLL-U has for such things.
    notes = [row["MISC"]] if row.get("MISC", "_") != "_" else []
    notes += [f"{n}={f}" for n, f in row.items() if n and n not in STANDARD and f not in ("_", "*")]
    row["MISC"] = "|".join(notes) or "_"
    return "\t".join(row.get(name, "" if name == "FORM" else "_") for name in STANDARD)


def _trees(
    lines: Lines, split: Callable[[str], list[str] | None], build: Callable[[Rows], str]
) -> Iterator[Found]:
    """A tree for each run of rows. `split` gives None between sentences, and [] for a comment."""

    def finished() -> Found:
        first = rows[0][0]
        try:
            if size > limits.ENTRY_CHARACTERS:
                raise InputError(limits.entry_too_long("sentence"))
            return Found(first, build(rows))
        except InputError as error:
            # The text only says how many lines the sentence had.
            lost = "(" + "\n" * (rows[-1][0] - first)
            return Found(
                first, lost, InputError(error.cause, None, (error.line or first) - first + 1)
            )

    rows: Rows = []
    size = 0
    for number, line in lines:
        fields = split(line)
        if fields is None and rows:
            yield finished()
            rows, size = [], 0
        elif fields and size <= limits.ENTRY_CHARACTERS:
            rows.append((number, fields))
            size += len(line) + 1
    if rows:
        yield finished()


def _parse_bits(lines: Lines) -> Iterator[Found]:
    def split(line: str) -> list[str] | None:
        if line.startswith(("#begin ", "#end ")) or not (fields := FIELD.findall(line)):
            return None
        is_comment = line[0] == "#" and not any(map(PARSE_BIT.fullmatch, fields[2:6]))
        return [] if is_comment else fields

    return _trees(lines, split, _from_parse_bits)


def _from_parse_bits(rows: Rows) -> str:
    """A parse bit such as `(S(NP*` has a star in place of the tag and word, which precede it."""
    first = rows[0][1]
    opens = (n for n, f in enumerate(first[2:6], 2) if f[0] == "(" and PARSE_BIT.fullmatch(f))
    column = 5 if len(first) > 10 else next(opens, 5)
    pieces = []
    for line, fields in rows:
        if len(fields) <= column or not (bit := PARSE_BIT.fullmatch(fields[column])):
            raise InputError(f"column {column + 1} should be a parse bit, such as (NP*", None, line)
        word, tag = fields[column - 2 : column]
        if word == "[WORD]":
            raise InputError("this is a skeleton, whose words have not been filled in", None, line)
        pieces.append(f"{bit[1]} ({escape(tag)} {escape(word)}){bit[2]}")
    if not pieces[0].startswith("("):
        raise InputError("the sentence has no tree: its first parse bit opens no bracket")
    return "\n".join(pieces)


def _exported(lines: Lines) -> Iterator[Found]:
    inside = False

    def split(line: str) -> list[str] | None:
        nonlocal inside
        if line.startswith(("#BOS", "#EOS")):
            inside = line.startswith("#BOS")
            return None
        return FIELD.findall(line.partition("%%")[0]) if inside else []

    return _trees(lines, split, _from_export)


def _from_export(rows: Rows) -> str:
    """A row is a word or phrase, a lemma in version 4, then tag, morphology, function and parent.
    Secondary edges follow in pairs."""
    root = Node(FUNCTION_ROOT)
    phrases, parents = {0: root}, []
    for line, fields in rows:
        described = fields[1:5] if len(fields) % 2 else fields[2:6]
        if len(described) < 4 or not re.fullmatch("[0-9]{1,9}", described[3]):
            raise InputError("a row needs a word, tag, morphology, function and parent", None, line)
        label, _, function, parent = described
        node = Node(f"{label}-{function}" if function.strip("-") else label)
        if phrase := EXPORT_PHRASE.fullmatch(fields[0]):
            phrases[int(phrase[1])] = node
        else:
            node.word, node.first = fields[0], line
        parents.append((node, int(parent), line))
    for node, number, line in parents:
        if number not in phrases:
            raise InputError(f"the sentence has no phrase #{number}", None, line)
        phrases[number].children.append(node)
    reached = set(root.downwards())
    for node, _, line in parents:
        if node not in reached or (node.word is None and not node.children):
            raise InputError("this does not lie on a path from the root to a word", None, line)
    return uncrossed(root)
