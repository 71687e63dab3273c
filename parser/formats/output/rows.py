"""Rows of values, such as a query's answer, as a table, CSV or JSON."""

import csv
import itertools
import json
import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TextIO

from countdb.errors import UsageError
from parser.formats.drawing.columns import printable, width

Row = Sequence[object]

MEASURED_ROWS = 200
WIDEST_COLUMN = 60
FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_rows(columns: Sequence[str], rows: Iterable[Row], form: str, stream: TextIO) -> None:
    writers = {"table": _write_table, "csv": _write_csv, "json": _write_json}
    if form not in writers:
        raise UsageError(f"there is no form {form!r}; choose from {', '.join(writers)}")
    writers[form](columns, rows, stream)


class Fixed(float):
    """A number that a table shows with two decimals, so that its column lines up."""


def visible(text: str) -> str:
    """Text with its control characters spelled out, so that they cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(repr(c)[1:-1] if unicodedata.category(c) == "Cc" else c for c in text)


def _write_table(columns: Sequence[str], rows: Iterable[Row], stream: TextIO) -> None:
    """Columns are as wide as the first rows need, so that the rest can stream."""
    remaining = iter(rows)
    first = list(itertools.islice(remaining, MEASURED_ROWS))
    widths = [
        min(WIDEST_COLUMN, max(width(_cell(value)) for value in column))
        for column in zip(columns, *first)
    ]
    numeric = [any(isinstance(v, int | float) for v in column) for column in zip(columns, *first)]
    for row in itertools.chain([columns, ["-" * room for room in widths]], first, remaining):
        cells = []
        for text, room, is_number in zip(map(_cell, row), widths, numeric):
            padding = " " * (room - width(text))
            cells.append(padding + text if is_number else text + padding)
        stream.write("  ".join(cells).rstrip(" ") + "\n")


def _cell(value: object) -> str:
    if isinstance(value, Fixed):
        return f"{value:.2f}"
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e5 else str(value)
    return "" if value is None else visible(value.hex() if isinstance(value, bytes) else str(value))


def _write_csv(columns: Sequence[str], rows: Iterable[Row], stream: TextIO) -> None:
    # All text is quoted, as a spreadsheet may also split cells at a semicolon or a tab.
    writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    cells: Iterable[Iterable[object]] = (map(_inert, r) for r in itertools.chain([columns], rows))
    if stream.isatty():
        cells = ([printable(c) if isinstance(c, str) else c for c in row] for row in cells)
    writer.writerows(cells)


def _inert(value: object) -> object:
    """A spreadsheet takes a cell for text, and not a formula, if it starts with an apostrophe."""
    if isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS):
        return f"'{value}"
    return value.hex() if isinstance(value, bytes) else value


def _write_json(columns: Sequence[str], rows: Iterable[Row], stream: TextIO) -> None:
    keys: list[str] = []
    for name in columns:
        numbered = (f"{name}:{number}" for number in itertools.count(1))
        keys.append(next(key for key in itertools.chain([name], numbered) if key not in keys))
    for row in rows:
        stream.write(json.dumps(dict(zip(keys, map(_plain, row))), ensure_ascii=False) + "\n")


def _plain(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value.hex() if isinstance(value, bytes) else value
