"""The ways to be in a store. Each change lands whole or not at all."""

import logging
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from sqlalchemy import Connection

from countdb import schema
from countdb.documents.catalogue import Catalogue
from countdb.errors import StoreError
from countdb.file.connection import (
    BUSY_SECONDS,
    connect,
    connect_nameless,
    driver_of,
    explained,
    is_disk_full,
    left_in_log,
)
from countdb.file.interrupts import saving
from countdb.file.locks import POLL_SECONDS, beside, draft_of, write_lock
from countdb.file.migration import backup_name, upgrade
from countdb.file.system import patiently, sqlite_uri
from countdb.file.versions import APPLICATION_ID, DOCUMENT_FORMAT
from countdb.fitted.arrays import add_checksums
from countdb.sql.views import refresh_views, refuse_namesakes

WRITER_CACHE_KB = 16_000


@contextmanager
def reading(path: Path) -> Iterator[Catalogue]:
    """One committed state of the store."""
    with explained(path), connect(path) as connection:
        connection.exec_driver_sql("BEGIN")
        yield Catalogue(connection, path)


@contextmanager
def writing(path: Path, *, create: bool = False) -> Iterator[Catalogue]:
    """One transaction. A new store is built aside, so it exists only once it is whole."""
    if not create:
        connect(path).close()
    with write_lock(path), explained(path):
        if create and _is_vacant(path):
            with creating(draft_of(path), path) as catalogue:
                yield catalogue
            publish(path)
        else:
            with connect(path, write=True) as connection:
                with _upgraded(connection, path) as catalogue:
                    yield catalogue
                _empty_log(connection, path)


def _empty_log(connection: Connection, path: Path) -> None:
    """Move a committed change into the store's own file, as far as other readers allow."""
    driver = driver_of(connection)
    try:
        driver.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
    except sqlite3.Error as error:
        if not is_disk_full(error):
            raise
        driver.store = None  # so that closing does not try again, and say so twice
        raise StoreError(left_in_log(path)) from error


@contextmanager
def creating(file: Path | None, name: Path) -> Iterator[Catalogue]:
    """A new store that nobody else can see. It is thrown away if anything fails or has no file."""
    with connect(file, create=True) if file else connect_nameless() as connection:
        for pragma in (
            f"application_id = {APPLICATION_ID}",
            f"user_version = {schema.FORMAT_VERSION}",
            f"cache_size = -{WRITER_CACHE_KB}",
            "synchronous = OFF",
        ):
            connection.exec_driver_sql(f"PRAGMA {pragma}")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        schema.metadata.create_all(connection, checkfirst=False)
        connection.execute(schema.revision.insert().values(version_num=schema.REVISION))
        with _committed(connection, name) as catalogue:
            yield catalogue


@contextmanager
def private_change(connection: Connection, name: Path) -> Iterator[Catalogue]:
    """One transaction on a copy that nobody else has open."""
    connection.exec_driver_sql("BEGIN IMMEDIATE")
    with _committed(connection, name) as catalogue:
        yield catalogue


@contextmanager
def changing(connection: Connection, name: Path) -> Iterator[Catalogue]:
    """One transaction on an open store, in WAL mode so that readers are not held up."""
    _begin_in_wal(connection, name)
    with _committed(connection, name, is_final=True) as catalogue:
        yield catalogue


@contextmanager
def _upgraded(connection: Connection, path: Path) -> Iterator[Catalogue]:
    """A change that first migrates an older store. If it fails, nothing is left of either."""
    [(version,)] = driver_of(connection).execute("PRAGMA user_version")
    if version >= schema.FORMAT_VERSION:
        with changing(connection, path) as catalogue:
            yield catalogue
        return
    copy(connection, draft_of(path))
    with changing(connection, path) as catalogue:
        bring_to_this_format(catalogue)
        catalogue.backup = backup = backup_name(path.resolve(), version)
        yield catalogue
        patiently(lambda: os.replace(draft_of(path), backup))
    logging.getLogger("countdb").warning(
        "upgraded %s to format %d; the backup is %s", path, schema.FORMAT_VERSION, catalogue.backup
    )


def bring_to_this_format(store: Catalogue) -> None:
    """Migrate an older store, inside the caller's transaction."""
    has_checksums = store.format() >= DOCUMENT_FORMAT
    refuse_namesakes(store.connection, store.tables())
    upgrade(store.connection)
    if not has_checksums:
        add_checksums(driver_of(store.connection))


def copy(connection: Connection, file: Path) -> None:
    """Copy a store, even one that is in use, to a new file."""
    with connect(file, create=True) as target:
        driver_of(connection).backup(driver_of(target))
        driver_of(target).execute("PRAGMA journal_mode = DELETE")


def publish(path: Path) -> None:
    """Make a packed copy of the draft the store. Only the holder of the write lock may.

    Inserting leaves an eighth of each page empty, and deleting leaves the old text in free pages.
    """
    target, packed = path.resolve(), beside(draft_of(path), "packed")
    with connect(draft_of(path), create=True) as draft:
        driver_of(draft).execute("VACUUM INTO ?", (sqlite_uri(packed),))
    try:
        with open(packed, "r+b") as file:
            os.fsync(file.fileno())
        # SQLite would play the side files of a deleted store into the new one.
        for suffix in ("journal", "wal", "shm"):
            beside(target, suffix).unlink(missing_ok=True)
        with saving(path):
            patiently(lambda: os.replace(packed, target))
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror}") from error


def _is_vacant(path: Path) -> bool:
    # An empty file is what mktemp, or the sqlite3 shell after a mistyped name, leaves.
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


@contextmanager
def _committed(connection: Connection, name: Path, is_final: bool = False) -> Iterator[Catalogue]:
    driver = driver_of(connection)
    try:
        catalogue = Catalogue(connection, name)
        yield catalogue
        catalogue.writer.flush()
        refresh_views(connection, catalogue.tables())
        with saving(name) if is_final else nullcontext():
            connection.commit()
    finally:
        # A full disk undoes one statement only. After Ctrl-C, SQLAlchemy has closed the driver.
        if not connection.invalidated:
            driver.rollback()


def _begin_in_wal(connection: Connection, name: Path) -> None:
    driver = driver_of(connection)
    # Short waits: a writer that is waiting to change the mode holds up new readers.
    driver.execute("PRAGMA busy_timeout = 500")
    driver.execute(f"PRAGMA cache_size = -{WRITER_CACHE_KB}")
    if not connection.in_transaction():
        connection.begin()
    told, start = False, time.monotonic()
    while True:
        try:
            [(granted,)] = driver.execute("PRAGMA journal_mode = WAL")
            driver.execute("BEGIN IMMEDIATE")
            # A reader that closed in between may have switched the mode back. Where the file
            # system has no WAL mode, carry on without it.
            [(mode,)] = driver.execute("PRAGMA journal_mode")
            if mode == granted:
                break
            driver.rollback()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                raise
            if not told and time.monotonic() > start + 1:
                told = True
                logging.getLogger("countdb").warning(
                    "waiting for another program to finish reading or writing %s; "
                    "end its query or transaction, or close it",
                    name,
                )
            time.sleep(POLL_SECONDS)
    driver.execute(f"PRAGMA busy_timeout = {BUSY_SECONDS * 1000}")
