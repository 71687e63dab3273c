"""Opening and closing a store's file.

At rest a store is in rollback-journal mode, so it is one file and reads from a read-only folder.
A writer switches it to WAL mode, so that readers carry on, and whichever connection closes last
switches it back. That is why readers open the file for writing too, under `query_only`.

Parsing needs only the driver, and so is spared the 21 MB of importing SQLAlchemy.
"""

import atexit
import contextlib
import errno
import functools
import logging
import os
import sqlite3
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, cast

from countdb.errors import StoreError, command_for
from countdb.file.locks import beside, remove_leftovers
from countdb.file.system import sqlite_uri
from countdb.file.versions import APPLICATION_ID, FORMAT_VERSION

if TYPE_CHECKING:
    from sqlalchemy import Connection

NEWEST_SQL = "INSERT INTO t SELECT value FROM json_each('[1]') RETURNING x"
"""The latest features that countdb uses."""
BUSY_SECONDS = 30

# Each of these would make one of our own statements run SQL that the file's author chose.
FIND_IMPOSTORS = """SELECT type, name FROM sqlite_schema
WHERE type = 'trigger' AND tbl_name GLOB '_*'
OR name GLOB '_*' AND type != 'trigger' AND NOT ifnull(rootpage, 0)
OR name LIKE 'json_each'"""


class Driver(sqlite3.Connection):
    """A connection that leaves its store at rest when it is closed or collected."""

    store: Path | None = None
    """Set once the file is known to be a store. No other file is ever changed."""
    opened: os.stat_result
    is_immutable = False
    """If so, SQLite takes no locks and notices no changes."""

    def is_superseded(self) -> bool:
        """Whether another file has taken the store's name, and so the names of its side files."""
        if self.store is None:
            return False
        try:
            now = os.stat(self.store)
        except OSError:
            return False
        has_changed = self.is_immutable and now.st_mtime_ns != self.opened.st_mtime_ns
        return has_changed or not os.path.samestat(self.opened, now)

    def close(self) -> None:
        store, self.store = None if self.is_immutable or self.is_superseded() else self.store, None
        at_rest = store is None or _leave_wal(self, store)
        super().close()
        if store is None:
            return
        # Two connections that close at the same moment each see the other in the way.
        if not at_rest and not beside(store, "wal").exists():
            with contextlib.suppress(sqlite3.Error), contextlib.closing(_open(store)) as again:
                _leave_wal(again, store)
        remove_leftovers(store)

    def __del__(self) -> None:
        if self.store is not None:
            self.close()


class _Inherited(Driver):
    """What a connection becomes in a forked child, which must neither use nor close it."""

    def execute(self, *arguments: Any, **options: Any) -> NoReturn:
        raise StoreError("a store that was opened before a fork must be opened again after it")

    cursor = executemany = commit = execute

    def rollback(self) -> None:
        pass

    close = rollback


_drivers: weakref.WeakSet[Driver] = weakref.WeakSet()


def connect(path: Path, *, write: bool = False, create: bool = False) -> "Connection":
    """`open_driver`, under SQLAlchemy."""
    return connection_over(open_driver(path, write=write, create=create))


def open_driver(path: Path, *, write: bool = False, create: bool = False) -> Driver:
    """A connection on which transactions are begun explicitly.

    With `create`, the file is not checked: it is a new one or a private copy.
    """
    _require_features()
    if not create and not os.path.isfile(path):
        if os.path.exists(path):
            raise StoreError(f"{path} is not a countdb store: it is not a file")
        remove_leftovers(path)
        train = command_for(path, "train TREEBANK")
        raise StoreError(f"there is no store at {path}; {train} makes one")
    with explained(path):
        driver = _open(path, "rwc" if create else "rw")
        if not (write or create) and _needs_side_files(driver, path):
            driver.close()
            driver = _open(path, "ro&immutable=1")
            driver.is_immutable = True
        try:
            driver.execute("PRAGMA trusted_schema = OFF")
            if not create:
                _identify(driver, path)
                driver.opened, driver.store = path.stat(), path.resolve()
            if not (write or create):
                driver.execute("PRAGMA query_only = ON")
                driver.execute("PRAGMA cell_size_check = ON")
        except BaseException:
            driver.close()
            raise
        return driver


@functools.cache
def _require_features() -> None:
    try:
        with contextlib.closing(sqlite3.connect(":memory:")) as trial:
            trial.executescript(f"CREATE TABLE t (x); {NEWEST_SQL}")
    except sqlite3.Error as error:
        raise StoreError(
            "countdb needs SQLite 3.35 or newer, with its JSON functions; this Python has "
            f"{sqlite3.sqlite_version} ({error})"
        ) from error


def _needs_side_files(driver: Driver, path: Path) -> bool:
    """Whether the store is whole, but in WAL mode in a folder where no log can be made."""
    try:
        driver.execute("PRAGMA user_version").fetchall()
    except sqlite3.Error as error:
        refusals = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)
        logs = (beside(path.resolve(), suffix) for suffix in ("wal", "journal"))
        has_log = any(log.exists() and log.stat().st_size for log in logs)
        return error.sqlite_errorcode & 0xFF in refusals and not has_log
    return False


def connect_nameless() -> "Connection":
    """A new database in the system's temporary folder, of which not even a kill leaves a trace."""
    return connection_over(sqlite3.connect("", isolation_level=None, factory=Driver))


def connection_over(driver: Driver) -> "Connection":
    from sqlalchemy import NullPool, create_engine

    # Closing rolls back. The pool's own rollback would fail, aloud, on a driver closed at exit.
    return create_engine(
        "sqlite://", creator=lambda: driver, poolclass=NullPool, pool_reset_on_return=None
    ).connect()


def driver_of(connection: "Connection") -> Driver:
    return cast(Driver, connection.connection.driver_connection)


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into ones that say what happened to which store."""
    try:
        yield
    except OSError as error:
        # NumPy gives no errno for a short write, and only says how much it wrote.
        is_short_write = error.errno is None and " written" in str(error)
        if is_short_write or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise StoreError(
                f"cannot work on {path}, because its disk or the temporary folder's is full"
            ) from error
        raise
    except Exception as error:
        # SQLAlchemy wraps the driver's error.
        if isinstance(cause := getattr(error, "orig", error), sqlite3.Error):
            raise explanation(path, cause) from error
        raise


def is_disk_full(error: sqlite3.Error) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def left_in_log(store: Path) -> str:
    return (
        f"the last change is saved, but the disk is too full to move it from {store.name}-wal "
        f"into {store}. Do not copy or delete either file. Free some space, and "
        f"{command_for(store, 'sections')} will finish"
    )


def explanation(path: Path, error: Exception) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0)
    causes = {
        sqlite3.SQLITE_NOTADB: "is not a countdb store",
        sqlite3.SQLITE_CORRUPT: "is damaged",
        sqlite3.SQLITE_BUSY: "is locked by another program",
        sqlite3.SQLITE_FULL: "cannot grow, because the disk is full",
        sqlite3.SQLITE_IOERR: "is out of reach, because the disk is full or failing",
        sqlite3.SQLITE_READONLY: "or its folder is read-only",
        sqlite3.SQLITE_CANTOPEN: "cannot be opened; check its permissions and its folder's",
    }
    return StoreError(f"{path} {causes.get(code & 0xFF, 'seems to be damaged')} ({error})")


def _open(path: Path, mode: str = "rw") -> Driver:
    driver = sqlite3.connect(
        f"{sqlite_uri(path.resolve())}?mode={mode}",
        uri=True,
        timeout=BUSY_SECONDS,
        isolation_level=None,
        check_same_thread=False,
        factory=Driver,
    )
    _drivers.add(driver)
    return driver


def _identify(driver: Driver, path: Path) -> None:
    [(application,)] = driver.execute("PRAGMA application_id")
    [(version,)] = driver.execute("PRAGMA user_version")
    if application != APPLICATION_ID:
        raise StoreError(f"{path} is not a countdb store")
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} is from a newer countdb (format {version}; this one reads format "
            f"{FORMAT_VERSION}); upgrade countdb to use it"
        )
    for kind, name in driver.execute(FIND_IMPOSTORS).fetchall():
        raise StoreError(f"{path} is refused: it holds a {kind} {name!r} that countdb did not make")


def _leave_wal(driver: Driver, store: Path) -> bool:
    """Go back to one file. This fails, harmlessly, while another connection is reading the log."""
    try:
        driver.set_authorizer(None)
        driver.rollback()
        driver.execute("PRAGMA busy_timeout = 0")
        driver.execute("PRAGMA query_only = OFF")
        # A connection learns of a change of mode only when it reads.
        driver.execute("PRAGMA user_version").fetchall()
        if beside(store, "journal").exists():
            # A kill can leave a journal with nothing to undo. Leaving this mode removes it safely.
            driver.execute("PRAGMA journal_mode = PERSIST").fetchall()
        [(mode,)] = driver.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.Error as error:
        if is_disk_full(error) and beside(store, "wal").exists():
            logging.getLogger("countdb").warning("%s", left_in_log(store))
        return False
    return bool(mode == "delete")


@atexit.register
def _close_all() -> None:
    for driver in list(_drivers):
        if driver.store is not None:
            driver.close()


def _disown_all() -> None:
    for driver in list(_drivers):
        import ctypes

        driver.store = None
        driver.__class__ = _Inherited
        # Python closes a connection that it frees, so this one is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(driver))
    _drivers.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
