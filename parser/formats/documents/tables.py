"""The rows of CSV, TSV and JSON Lines, as spreadsheets and programs save them."""

import csv
import itertools
import json
import logging
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from parser.core import limits
from parser.core.errors import InputError
from parser.formats.documents.forms import form_by_name
from parser.formats.text.files import BINARY, Source, name_of, read_lines_and_ends
from parser.formats.text.spelling import composed

SEPARATORS = ",;\t|"
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
"""Excel's way to declare the separator."""
FENCE = re.compile(r"```\w*\s*")
"""What surrounds a table that was copied from a chat or a web page."""
JSON_START = re.compile(r"\s*(\{|\[\s*($|\{))")
SAMPLE_LINES = 50

Lines = Iterator[tuple[int, str]]
Record = tuple[int, list[str]]


class JsonArray(str):
    """A cell that was a list, as JSON. It may be metadata, but is no text."""


class Row(NamedTuple):
    line: int
    cells: dict[str, str]


def read_table(
    source: Source, encoding: str | None = None, expected: Sequence[str] = ()
) -> Iterator[Row]:
    """The rows that are not empty. The content tells JSON Lines from CSV, and the separator.

    `expected` are names that a column may have. They help to find the header under a title.
    """
    name = name_of(source)
    numbered = read_lines_and_ends(source, encoding)
    lines: Lines = ((number, line.lstrip("\ufeff") + end) for number, line, end in numbered)
    try:
        if not (first := next((line for line in lines if line[1].strip()), None)):
            return
        lines = itertools.chain([first], lines)
        if FENCE.fullmatch(first[1]):
            lines = (line for line in lines if not FENCE.fullmatch(line[1]))
        sample = list(itertools.islice(lines, 1))
        lines = itertools.chain(sample, lines)
        if form_by_name(name) == "jsonl" or any(JSON_START.match(line) for _, line in sample):
            yield from _json_rows(lines)
        elif sample:
            yield from _delimited_rows(lines, expected, name)
    except InputError as error:
        raise type(error)(error.cause, error.source or name, error.line) from None


def column_named(names: Sequence[str], columns: Iterable[str]) -> str | None:
    """The column with the first of these names, whatever its capitals, spaces and underscores."""
    columns = list(columns)
    loosely = {_loose(column): column for column in reversed(columns)}
    found = (name if name in columns else loosely.get(_loose(name)) for name in names)
    return next(filter(None, found), None)


def listed(columns: Iterable[str]) -> str:
    return ", ".join(f"{column!r:.40}" for column in itertools.islice(columns, 50))


def _loose(name: str) -> str:
    return re.sub(r"[\s_-]", "", composed(name).casefold())


def _json_rows(lines: Lines) -> Iterator[Row]:
    for number, line in lines:
        if not line.strip():
            continue
        try:
            # A number keeps its spelling, so that the id 1.10 is not 1.1.
            value = json.loads(line, parse_float=str, strict=False)
            cells = dict(_flattened(value)) if isinstance(value, dict) else None
        except (ValueError, RecursionError):
            cells = None
        if cells is None:
            cause = "this is not JSON Lines, which has one whole object a line and nothing else"
            raise InputError(f"{cause}; jq -c '.[]' makes it from an array", None, number)
        if fault := BINARY.search("".join([*cells, *cells.values()])):
            raise InputError(f"a string holds {fault[0]!r}, which is not text", None, number)
        if cells:
            yield Row(number, cells)


def _flattened(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, str):
            yield prefix + key, value or ""
        else:
            written = json.dumps(value, ensure_ascii=False)
            yield prefix + key, JsonArray(written) if isinstance(value, list) else written


def _delimited_rows(lines: Lines, expected: Sequence[str], name: str) -> Iterator[Row]:
    sample = list(itertools.islice(lines, SAMPLE_LINES))
    declared = SEPARATOR_LINE.fullmatch(sample[0][1])
    if declared:
        del sample[0]
    layouts = [
        _layout(sample, each, expected) for each in (declared[1] if declared else SEPARATORS)
    ]
    _, separator, header_line = max(layouts, key=lambda layout: layout[0])
    title = [line for line in sample if line[0] < header_line]
    if any(line.strip(SEPARATORS + ' "\r\n') for _, line in title):
        logging.getLogger("countdb").warning(
            "%s has its header on line %d, and what is above is passed over", name, header_line
        )
    records = _records(itertools.chain(sample[len(title) :], lines), separator)
    _, header = next(records, (0, []))
    columns = [" ".join(cell.split()) or f"column {n}" for n, cell in enumerate(header, 1)]
    if repeated := [column for column, count in Counter(columns).items() if count > 1]:
        raise InputError(f"two columns are named {repeated[0]!r:.40}", None, header_line)
    for number, cells in records:
        if any(map(str.strip, cells[len(columns) :])):
            cause = f"the row has {len(cells)} cells and the header {len(columns)}"
            raise InputError(f"{cause}; a cell that holds {separator!r} needs quotes", None, number)
        if cells != header:  # Joining files repeats the header.
            cells += [""] * (len(columns) - len(cells))
            filled = zip(columns, header, cells)
            yield Row(number, {column: cell for column, named, cell in filled if named or cell})


def _layout(
    sample: list[tuple[int, str]], separator: str, expected: Sequence[str]
) -> tuple[tuple[bool, bool, float, int], str, int]:
    """How well a separator fits the first lines, that separator, and the line of the header."""
    records: list[Record] = []
    # The sample may end inside a cell. A real fault is met again when the rows are read.
    with suppress(InputError):
        records.extend(_records(iter(sample), separator))
    if not records:
        return (False, False, 0, 0), separator, 0
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in records]
    usual = sorted(filled)[len(filled) // 2]
    named = [n for n, (_, cells) in enumerate(records) if column_named(expected, cells)]
    # A title fills a cell or two, and a header all but that of pandas' index.
    wide = (n for n, count in enumerate(filled) if count >= max(usual - 1, min(usual, 2)))
    start = min([next(wide), *named[:1]]) if not named or filled[named[0]] < usual else named[0]
    line, header = records[start]
    fitting = sum(len(cells) == len(header) for _, cells in records[start:]) / len(records[start:])
    return (start in named, len(header) > 1, fitting, len(header)), separator, line


def _records(lines: Lines, separator: str) -> Iterator[Record]:
    """The cells of each record that is not empty, with the line where it starts."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    unread: deque[tuple[int, str]] = deque()
    taken: list[tuple[int, str]] = []

    def following() -> Iterator[str]:
        while line := unread.popleft() if unread else next(lines, None):
            taken.append(line)
            yield line[1]

    while True:
        taken.clear()
        reader = csv.reader(following(), delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = None
        number, first = taken[0]
        if separator == "\t" and (cells is None or (len(taken) > 1 and "\t" in "".join(cells))):
            # Programs write TSV with no quoting, where a quotation mark is only itself.
            cells = first.rstrip("\r\n").split("\t")
            unread.extendleft(reversed(taken[1:]))
        if cells is None:
            cause = "a cell opens with a quote and does not close with one, or is too long"
            raise InputError(f'{cause}; a quote inside a cell is written ""', None, number)
        if any(map(str.strip, cells)):
            yield number, cells
