"""A mapping in a temporary file, for what would otherwise grow in memory with the input."""

import json
import sqlite3
import weakref
from collections.abc import Iterator
from typing import Any


class ScratchTable:
    """JSON values under text keys. SQLite spills it past a small cache, and deletes it after."""

    def __init__(self) -> None:
        self._connection = sqlite3.connect("", check_same_thread=False)
        self._connection.execute("CREATE TABLE entries (key TEXT PRIMARY KEY, value TEXT)")
        weakref.finalize(self, self._connection.close)

    def get(self, key: str, default: Any = None) -> Any:
        query = "SELECT value FROM entries WHERE key = ?"
        row = self._connection.execute(query, [json.dumps(key)]).fetchone()
        return json.loads(row[0]) if row else default

    def __setitem__(self, key: str, value: Any) -> None:
        entry = [json.dumps(key), json.dumps(value)]
        self._connection.execute("REPLACE INTO entries VALUES (?, ?)", entry)

    def values(self) -> Iterator[Any]:
        """In the order in which they were last set."""
        rows = self._connection.execute("SELECT value FROM entries ORDER BY rowid")
        return (json.loads(value) for (value,) in rows)
