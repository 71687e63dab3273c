"""Opening a store's file."""

import sqlite3
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine

from countdb.errors import StoreError


def connect(path: Path, *, create: bool = False) -> Connection:
    """A connection on which transactions are begun explicitly."""
    if not create and not path.exists():
        raise StoreError(f"there is no store at {path}")
    uri = f"{path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
    engine = create_engine(
        "sqlite://",
        creator=lambda: sqlite3.connect(
            uri, uri=True, isolation_level=None, check_same_thread=False
        ),
        poolclass=NullPool,
    )
    return engine.connect()


def close(connection: Connection) -> None:
    connection.close()
