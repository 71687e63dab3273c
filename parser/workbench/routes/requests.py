"""What the routes share: the bench, a request's fields, and downloads."""

import io
import re
import tempfile
from collections.abc import Callable
from typing import Any, TextIO, TypeVar

from flask import Response, current_app, request, send_file

from countdb.errors import UsageError
from parser.workbench.state import Bench

Value = TypeVar("Value")
Json = dict[str, Any]
UNSAFE_IN_NAME = re.compile(r"[^\w.-]+")


def bench() -> Bench:
    found: Bench = current_app.extensions["bench"]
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


def download(name: str, mimetype: str, write: Callable[[TextIO], object]) -> Response:
    """The file is written whole before any is sent, so that an error cannot cut it short."""
    spool = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    try:
        text = io.TextIOWrapper(spool, "utf-8", "backslashreplace", newline="")
        write(text)
        text.detach().seek(0)
    except BaseException:
        spool.close()
        raise
    name = UNSAFE_IN_NAME.sub("-", name).strip("-.")
    return send_file(spool, mimetype, as_attachment=True, download_name=name)
