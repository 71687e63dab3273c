"""The workbench's texts and unfinished trees, in a file of their own beside the store.

In the store, each correction would wait for any `train`, empty every parser's caches and travel
with an export. Whether a sentence is accepted is not kept here: the store alone knows that.
"""

import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from countdb.errors import Stale, StoreError
from countdb.file.connection import BUSY_SECONDS, FIND_IMPOSTORS
from countdb.file.locks import beside

APPLICATION_ID = 0x436E7451  # "CntQ"
FORMAT_VERSION = 1
SCHEMA = (
    """CREATE TABLE _texts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, section TEXT NOT NULL,
        by_doubt INTEGER NOT NULL DEFAULT 0, current INTEGER, used INTEGER NOT NULL DEFAULT 0)""",
    """CREATE TABLE _sentences (
        id INTEGER PRIMARY KEY AUTOINCREMENT, text INTEGER NOT NULL, position INTEGER NOT NULL,
        number INTEGER NOT NULL, revision INTEGER NOT NULL DEFAULT 0, confidence REAL,
        preview TEXT NOT NULL, key TEXT NOT NULL, edited INTEGER NOT NULL, draft TEXT NOT NULL)""",
    "CREATE INDEX _in_order ON _sentences (text, position)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
TEXTS = "SELECT id, name, section, by_doubt, current FROM _texts"
SENTENCES = "SELECT id, text, position, number, revision, draft FROM _sentences"
INSERT = """INSERT INTO _sentences (text, position, number, draft, preview, key, edited)
VALUES (?, ?, ?, ?, ?, ?, ?)"""
CHANGED = "this sentence was changed in another tab, so nothing was saved"
REMOVED = "this text has been removed in another tab"


class Text(NamedTuple):
    id: int
    name: str
    section: str
    by_doubt: bool
    current: int | None
    """The sentence that was opened last."""


class Saved(NamedTuple):
    """A draft, with what a listing needs of it. `key` is what a store knows its words by."""

    draft: str
    preview: str
    key: str
    edited: bool


class Queued(NamedTuple):
    id: int
    text: int
    position: int
    number: int
    """Its place in the text as that was first split, from 1."""
    revision: int
    draft: str


class Listed(NamedTuple):
    id: int
    preview: str
    key: str
    edited: bool
    confidence: float | None


def queue_file(store: Path) -> Path:
    return beside(store.resolve(), "queue")


class Queues:
    """Safe under threads. The file is made with the first text; with no path, none is."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._lock = path, threading.Lock()
        self._connection: sqlite3.Connection | None = None

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                self._connection = self._connection or _connect(self._path)
                with self._connection as connection:
                    connection.execute("BEGIN IMMEDIATE")
                    yield connection
            except sqlite3.Error as error:
                raise StoreError(f"the queue {self._path} cannot be used: {error}") from error

    def texts(self) -> list[Text]:
        """The one that was used last comes first."""
        if not (self._connection or (self._path and self._path.exists())):
            return []
        with self._transaction() as queue:
            return list(map(Text._make, queue.execute(f"{TEXTS} ORDER BY used DESC, id DESC")))

    def text(self, text: int) -> Text:
        with self._transaction() as queue:
            return _text(queue, text)

    def add_text(self, name: str, section: str) -> int:
        """It is taught to the same section as the last text was, or else to this one."""
        with self._transaction() as queue:
            last = queue.execute("SELECT section FROM _texts ORDER BY used DESC").fetchone()
            values = (name, last[0] if last else section)
            added = queue.execute("INSERT INTO _texts (name, section) VALUES (?, ?)", values)
            return added.lastrowid or 0

    def change_text(
        self,
        text: int,
        section: str | None = None,
        by_doubt: bool | None = None,
        current: int | None = None,
    ) -> None:
        with self._transaction() as queue:
            queue.execute(
                """UPDATE _texts SET section = ifnull(?, section), by_doubt = ifnull(?, by_doubt),
                current = ifnull(?, current), used = (SELECT max(used) + 1 FROM _texts)
                WHERE id = ?""",
                (section, by_doubt, current, _text(queue, text).id),
            )

    def remove_text(self, text: int) -> None:
        with self._transaction() as queue:
            queue.execute("DELETE FROM _sentences WHERE text = ?", (text,))
            queue.execute("DELETE FROM _texts WHERE id = ?", (text,))

    def append(self, text: int, sentences: Iterable[Saved]) -> int:
        """Return the id of the first."""
        with self._transaction() as queue:
            last = "SELECT ifnull(max(position), 0) FROM _sentences WHERE text = ?"
            [(end,)] = queue.execute(last, (_text(queue, text).id,))
            rows = ((text, n, n, *saved) for n, saved in enumerate(sentences, end + 1))
            queue.executemany(INSERT, rows)
            first = _after(queue, text, end)
            assert first
            return first.id

    def listing(self, text: int) -> list[Listed]:
        with self._transaction() as queue:
            query = "SELECT id, preview, key, edited, confidence FROM _sentences WHERE text = ?"
            rows = queue.execute(f"{query} ORDER BY position", (_text(queue, text).id,))
            return list(map(Listed._make, rows))

    def sentence(self, sentence: int, revision: int | None = None) -> Queued:
        """Raises `Stale` if it is gone, or is not at the given revision."""
        with self._transaction() as queue:
            return _sentence(queue, sentence, revision)

    def after(self, sentence: Queued) -> Queued | None:
        with self._transaction() as queue:
            return _after(queue, sentence.text, sentence.position)

    def replace(self, old: Sequence[Queued], new: Sequence[Saved]) -> Queued:
        """Put sentences in the place of neighbours that must not have changed. Return the first."""
        with self._transaction() as queue:
            first, *joined = (_sentence(queue, each.id, each.revision) for each in old)
            queue.executemany("DELETE FROM _sentences WHERE id = ?", [(s.id,) for s in joined])
            queue.execute(
                """UPDATE _sentences SET draft = ?, preview = ?, key = ?, edited = ?,
                revision = revision + 1 WHERE id = ?""",
                (*new[0], first.id),
            )
            for saved in new[:0:-1]:
                shift = "UPDATE _sentences SET position = position + 1"
                place = (first.text, first.position)
                queue.execute(f"{shift} WHERE text = ? AND position > ?", place)
                queue.execute(INSERT, (first.text, first.position + 1, first.number, *saved))
            return _sentence(queue, first.id, None)

    def unranked(self, text: int, most: int) -> tuple[list[Queued], int]:
        """The first few sentences that have no confidence, and how many there are in all."""
        where = "WHERE text = ? AND confidence IS NULL"
        with self._transaction() as queue:
            known = (_text(queue, text).id,)
            [(total,)] = queue.execute(f"SELECT count(*) FROM _sentences {where}", known)
            rows = queue.execute(f"{SENTENCES} {where} ORDER BY position LIMIT ?", (text, most))
            return list(map(Queued._make, rows)), total

    def put_confidences(self, confidences: Mapping[int, float]) -> None:
        with self._transaction() as queue:
            update = "UPDATE _sentences SET confidence = ? WHERE id = ?"
            queue.executemany(update, [(mean, n) for n, mean in confidences.items()])

    def forget_confidences(self, text: int) -> None:
        with self._transaction() as queue:
            queue.execute("UPDATE _sentences SET confidence = NULL WHERE text = ?", (text,))


def _text(queue: sqlite3.Connection, text: int) -> Text:
    if not (row := queue.execute(f"{TEXTS} WHERE id = ?", (text,)).fetchone()):
        raise Stale(REMOVED)
    return Text._make(row)


def _sentence(queue: sqlite3.Connection, sentence: int, revision: int | None) -> Queued:
    row = queue.execute(f"{SENTENCES} WHERE id = ?", (sentence,)).fetchone()
    if not row or revision not in (None, Queued._make(row).revision):
        raise Stale(CHANGED)
    return Queued._make(row)


def _after(queue: sqlite3.Connection, text: int, position: int) -> Queued | None:
    query = f"{SENTENCES} WHERE text = ? AND position > ? ORDER BY position LIMIT 1"
    return next(map(Queued._make, queue.execute(query, (text, position)).fetchall()), None)


def _connect(path: Path | None) -> sqlite3.Connection:
    if path and not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
    queue = sqlite3.connect(
        path or ":memory:", BUSY_SECONDS, isolation_level=None, check_same_thread=False
    )
    try:
        queue.execute("PRAGMA trusted_schema = OFF")
        queue.execute("PRAGMA secure_delete = ON")
        with queue:
            queue.execute("BEGIN IMMEDIATE")
            if not queue.execute("SELECT 1 FROM sqlite_schema").fetchall():
                for statement in SCHEMA:
                    queue.execute(statement)
        [(application,)] = queue.execute("PRAGMA application_id")
        [(version,)] = queue.execute("PRAGMA user_version")
        is_ours = application == APPLICATION_ID and not queue.execute(FIND_IMPOSTORS).fetchall()
        if not is_ours or version != FORMAT_VERSION:
            raise StoreError(f"{path} is not a queue of this version of countdb; move it away")
    except BaseException:
        queue.close()
        raise
    return queue
