"""What the routes share: the workbench, a request's fields, tables and downloads."""

import io
import itertools
import math
import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TextIO, TypeVar

from flask import Response, current_app, request, send_file

from countdb.errors import UsageError
from parser.formats.drawing.columns import printable
from parser.formats.output.rows import write_rows
from parser.workbench import limits
from parser.workbench.state import Workbench
from parser.workbench.texts import Upload

Value = TypeVar("Value")
Json = dict[str, Any]
NAME_CHARACTERS = 120
CONDITION = re.compile(r'(?:"[^"]*"|[^;])+')
UNSAFE_IN_NAME = re.compile(r"[^\w.-]+")


def workbench() -> Workbench:
    found: Workbench = current_app.extensions["workbench"]
    return found


def optional(name: str, kind: type[Value]) -> Value | None:
    """A field of the request's JSON or form, or of its address."""
    fields = request.get_json() if request.is_json else request.values
    value = fields.get(name) if hasattr(fields, "get") else None
    if value is None:
        return None
    if not isinstance(value, kind) or (isinstance(value, int) and abs(value) >= 2**53):
        raise UsageError(f"the request's {name} is not of the right kind")
    return value


def given(name: str, kind: type[Value]) -> Value:
    if (value := optional(name, kind)) is None:
        raise UsageError(f"the request has no {name}")
    return value


def limited(name: str, most: int) -> str:
    if len(text := given(name, str)) > most:
        raise UsageError(f"the {name} is longer than the limit of {most:,} characters")
    return text


def uploaded() -> Upload | None:
    if not (file := request.files.get("file")):
        return None
    return Upload(printable(file.filename or "").strip()[:NAME_CHARACTERS] or "a file", file.read())


def scope() -> Json:
    """The request's `section` and its conditions, which have semicolons between them."""
    section, where = optional("section", str), optional("where", str) or ""
    conditions = [each for each in CONDITION.findall(where) if each.strip()]
    return {"sections": [section] if section else [], "where": conditions}


def download(
    name: str, mimetype: str, write: Callable[[TextIO], object], encoding: str = "utf-8"
) -> Response:
    """The file is written whole before any is sent, so that an error cannot cut it short."""
    spool = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    try:
        text = io.TextIOWrapper(spool, encoding, "backslashreplace", newline="")
        write(text)
        text.detach().seek(0)
    except BaseException:
        spool.close()
        raise
    name = UNSAFE_IN_NAME.sub("-", name).strip("-.")
    return send_file(spool, mimetype, as_attachment=True, download_name=name)


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], name: str) -> Json | Response:
    """The first rows for the page, or if the request asks for `csv`, all of them."""
    if optional("csv", bool):
        return download_csv(name, lambda to: write_rows(columns, rows, "csv", to))
    shown = [list(map(_cell, row)) for row in itertools.islice(rows, limits.SHOWN_ROWS + 1)]
    is_cut = len(shown) > limits.SHOWN_ROWS
    return {"columns": columns, "rows": shown[: limits.SHOWN_ROWS], "more": is_cut}


def download_csv(name: str, write: Callable[[TextIO], object]) -> Response:
    """A spreadsheet reads accents rightly only after a byte-order mark."""
    return download(f"{name}.csv", "text/csv", write, "utf-8-sig")


def _cell(value: object) -> Any:
    """JSON has no bytes and no infinity, and JavaScript no large whole numbers."""
    if value is None or (isinstance(value, int | float) and math.fabs(value) < 2**53):
        return value
    most = limits.SHOWN_CHARACTERS
    text = value[:most].hex() if isinstance(value, bytes) else str(value)
    return printable(text[:most]) + "…" * (len(text) > most)
