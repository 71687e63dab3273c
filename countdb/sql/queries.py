"""A user's own SQL, which may read the store and nothing more."""

import marshal
import math
import sqlite3
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Self

from countdb.errors import CountdbError
from countdb.file.connection import connect, driver_of, explanation
from countdb.file.locks import has_writer
from countdb.sql.missing_views import how_to_get

READS = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_RECURSIVE}
DESCRIBING_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "index_info"}
UNSAFE_FUNCTIONS = {"load_extension", "fts3_tokenizer"}
STEPS_BETWEEN_SIGNALS = 100_000
LONGEST_VALUE = 16 << 20
"""In bytes. SQLite cannot be interrupted while it builds one value."""
LARGEST_SPOOL = 1 << 30
SECONDS_BETWEEN_LOOKS = 0.1

Row = tuple[Any, ...]


class Answer:
    """The rows of a query, read as they are asked for, all from one state of the store.

    If a writer comes meanwhile, the remaining rows move to a temporary file, so that it need not
    wait for the caller. With `seconds`, the query fails once SQLite has worked for so long.
    """

    def __init__(
        self,
        path: Path,
        query: str,
        parameters: Sequence[object] | Mapping[str, object],
        seconds: float | None = None,
    ) -> None:
        self._query = _Query(path, query, parameters, math.inf if seconds is None else seconds)
        self.columns: list[str] = self._query.columns
        # The thread holds only the query, so an answer that is dropped still closes it.
        self._finaliser = weakref.finalize(self, self._query.close)
        threading.Thread(target=self._query.make_way_for_writers, daemon=True).start()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[Any, ...]:
        return self._query.next_row()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._finaliser()


class _Query:
    """A running query, shared by its reader and by the thread that watches for writers."""

    def __init__(
        self,
        path: Path,
        query: str,
        parameters: Sequence[object] | Mapping[str, object],
        seconds: float,
    ) -> None:
        self._path, self._seconds, self._seconds_left = path, seconds, seconds
        self._deadline = math.inf
        self._lock, self._is_closed = threading.RLock(), threading.Event()
        self._spooled: Iterator[Row] = iter(())
        self._guard = _Guard()
        self._connection = connect(path)
        driver = driver_of(self._connection)
        self._cursor = driver.cursor()
        # `query_only` is not enough: ATTACH and VACUUM INTO reach other files.
        driver.set_authorizer(self._guard)
        # Python handles Ctrl-C only while it runs Python code.
        steps = STEPS_BETWEEN_SIGNALS if seconds == math.inf else STEPS_BETWEEN_SIGNALS // 100
        driver.set_progress_handler(self._must_stop, steps)
        driver.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LONGEST_VALUE)
        with self._working():
            self._cursor.execute(query, parameters)
            if self._cursor.description is None:
                raise CountdbError("this is not a query; give one SELECT")
        self.columns: list[str] = [column[0] for column in self._cursor.description]

    def next_row(self) -> Row:
        with self._lock:
            row = self._fetch()
            return next(self._spooled) if row is None else row

    def close(self) -> None:
        self._is_closed.set()
        with self._lock:
            self._spooled = iter(())
            self._release_store()

    def make_way_for_writers(self) -> None:
        while not self._is_closed.wait(SECONDS_BETWEEN_LOOKS):
            if has_writer(self._path):
                with self._lock:
                    self._spool_the_rest()

    def _spool_the_rest(self) -> None:
        if self._connection.closed:
            return
        spool, fault = tempfile.SpooledTemporaryFile(LONGEST_VALUE), None  # noqa: SIM115
        rows = 0
        try:
            while (row := self._fetch()) is not None:
                marshal.dump(row, spool)
                rows += 1
                if spool.tell() > LARGEST_SPOOL:
                    raise CountdbError("the query was stopped, since a writer needs the store")
        except (CountdbError, OSError, KeyboardInterrupt) as error:
            self._release_store()
            fault = error
        self._spooled = _replayed(spool, rows, fault)

    def _fetch(self) -> Row | None:
        if self._connection.closed:
            return None
        with self._working():
            row: Row | None = self._cursor.fetchone()
        if row is None:
            self._release_store()
        return row

    def _release_store(self) -> None:
        self._is_closed.set()
        if not self._connection.closed:
            self._cursor.close()
            self._connection.close()

    def _must_stop(self) -> bool:
        return self._is_closed.is_set() or time.monotonic() > self._deadline

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Run the clock, and explain SQLite's errors."""
        self._deadline = time.monotonic() + self._seconds_left
        try:
            yield
        except BaseException as error:
            self._release_store()
            if not isinstance(error, sqlite3.Error | UnicodeError):
                raise
            raise self._explanation(error) from error
        self._seconds_left = self._deadline - time.monotonic()

    def _explanation(self, error: Exception) -> BaseException:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
        if code == sqlite3.SQLITE_INTERRUPT:
            if time.monotonic() > self._deadline:
                return CountdbError(f"the query was stopped after {self._seconds:g} s")
            return KeyboardInterrupt()
        if self._guard.refused or code == sqlite3.SQLITE_READONLY:
            return CountdbError("a query may only read the store")
        if code == sqlite3.SQLITE_TOOBIG:
            return CountdbError(
                f"the query makes a value of over {LONGEST_VALUE >> 20} MB, the limit"
            )
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR):
            return explanation(self._path, error)
        missing = str(error).partition("no such table: ")[2].removeprefix("main.").lower()
        return CountdbError(f"in the query: {error}{missing and how_to_get(missing, self._path)}")


def _replayed(spool: IO[bytes], rows: int, fault: BaseException | None) -> Iterator[Row]:
    with spool:
        spool.seek(0)
        for _ in range(rows):
            yield marshal.load(spool)
    if fault:
        raise fault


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
