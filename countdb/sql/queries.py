"""A user's own SQL, which may read the store and nothing more."""

import math
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from countdb.errors import CountdbError
from countdb.file.connection import connect, driver_of, explanation

READS = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_RECURSIVE}
DESCRIBING_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "index_info"}
UNSAFE_FUNCTIONS = {"load_extension", "fts3_tokenizer"}
STEPS_BETWEEN_SIGNALS = 100_000
LONGEST_TIMED_VALUE = 16 << 20
"""SQLite cannot be interrupted while it builds one value."""


class Answer:
    """The rows of a query, read as they are asked for.

    It holds a snapshot of the store until the last row is read or it is closed. With `seconds`, it
    fails once so many have passed.
    """

    def __init__(
        self,
        path: Path,
        query: str,
        parameters: Sequence[object] | Mapping[str, object],
        seconds: float = math.inf,
    ) -> None:
        self._path, self._seconds = path, seconds
        self._deadline = deadline = time.monotonic() + seconds
        self._guard = _Guard()
        self._connection = connect(path)
        driver = driver_of(self._connection)
        self._cursor = driver.cursor()
        # `query_only` is not enough: ATTACH and VACUUM INTO reach other files.
        driver.set_authorizer(self._guard)
        # Python handles Ctrl-C only while it runs Python code.
        steps = STEPS_BETWEEN_SIGNALS if seconds == math.inf else STEPS_BETWEEN_SIGNALS // 100
        driver.set_progress_handler(lambda: time.monotonic() > deadline, steps)
        if seconds < math.inf:
            driver.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LONGEST_TIMED_VALUE)
        with self._explained():
            self._cursor.execute(query, parameters)
            if self._cursor.description is None:
                raise CountdbError("this is not a query; give one SELECT")
        self.columns: list[str] = [column[0] for column in self._cursor.description]

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[Any, ...]:
        if not self._connection.closed:
            with self._explained():
                row: tuple[Any, ...] | None = self._cursor.fetchone()
            if row is not None:
                return row
            self.close()
        raise StopIteration

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        if not self._connection.closed:
            self._cursor.close()
            self._connection.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.close()
            if not isinstance(error, sqlite3.Error | UnicodeError):
                raise
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
            if code == sqlite3.SQLITE_INTERRUPT:
                if time.monotonic() > self._deadline:
                    raise CountdbError(f"the query was stopped after {self._seconds:g} s") from None
                raise KeyboardInterrupt from None
            if self._guard.refused or code == sqlite3.SQLITE_READONLY:
                raise CountdbError("a query may only read the store") from error
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR):
                raise explanation(self._path, error) from error
            raise CountdbError(f"in the query: {error}") from error


def view_columns(path: Path) -> dict[str, list[str]]:
    """The public views, in order of name."""
    query = """SELECT view.name, field.name
    FROM sqlite_schema AS view, pragma_table_info(view.name) AS field
    WHERE view.type = 'view' AND view.name NOT GLOB '_*' ORDER BY view.name, field.cid"""
    views: dict[str, list[str]] = {}
    for view, column in Answer(path, query, ()):
        views.setdefault(view, []).append(column)
    return views


class _Guard:
    """An authorizer that allows reads only."""

    refused = False

    def __call__(self, action: int, first: str | None, second: str | None, *_: object) -> int:
        allowed = (
            action in READS
            or (action == sqlite3.SQLITE_FUNCTION and second not in UNSAFE_FUNCTIONS)
            or (action == sqlite3.SQLITE_PRAGMA and str(first).lower() in DESCRIBING_PRAGMAS)
            # SQLite asks this when it first declares a table-valued function, such as json_each.
            or (action == sqlite3.SQLITE_UPDATE and first == "sqlite_master")
        )
        self.refused |= not allowed
        return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY
