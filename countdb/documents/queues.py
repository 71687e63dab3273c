"""The workbench's texts and unfinished trees, in a file of their own beside the store.

In the store, each correction would wait for any `train`, empty every parser's caches and travel
with an export. An accepted sentence has a link to its place in the store, which has the last word.
"""

import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from countdb.errors import Stale, StoreError
from countdb.file.connection import BUSY_SECONDS, FIND_IMPOSTORS
from countdb.file.locks import beside

APPLICATION_ID = 0x436E7451  # "CntQ"
FORMATS = (
    (
        """CREATE TABLE _texts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, section TEXT NOT NULL,
        by_doubt INTEGER NOT NULL DEFAULT 0, current INTEGER, used INTEGER NOT NULL DEFAULT 0)""",
        """CREATE TABLE _sentences (
        id INTEGER PRIMARY KEY AUTOINCREMENT, text INTEGER NOT NULL, position INTEGER NOT NULL,
        number INTEGER NOT NULL, revision INTEGER NOT NULL DEFAULT 0, confidence REAL,
        preview TEXT NOT NULL, key TEXT NOT NULL, edited INTEGER NOT NULL, draft TEXT NOT NULL)""",
        "CREATE INDEX _in_order ON _sentences (text, position)",
        f"PRAGMA application_id = {APPLICATION_ID}",
    ),
    (
        """CREATE TABLE _origins (
        sentence INTEGER PRIMARY KEY REFERENCES _sentences ON DELETE CASCADE,
        section TEXT NOT NULL, file TEXT NOT NULL, line INTEGER NOT NULL, digest TEXT NOT NULL,
        taught INTEGER NOT NULL, place INTEGER NOT NULL)""",
        # Format 1's digest ended with the same hash of the record that today's starts with.
        """INSERT INTO _origins SELECT id, json_extract(draft, '$.origin[0]'),
        json_extract(draft, '$.origin[1]'), json_extract(draft, '$.origin[2]'),
        substr(json_extract(draft, '$.origin[3]'), -32), 1, 0
        FROM _sentences WHERE json_extract(draft, '$.origin[4]')""",
        "ALTER TABLE _sentences RENAME COLUMN key TO remark",
        "UPDATE _sentences SET remark = ''",
    ),
)
"""The statements that bring a queue to each format from the one before it."""
TEXTS = "SELECT id, name, section, by_doubt, current FROM _texts"
ORIGIN = "section, file, line, digest, taught, place"
WITH_ORIGINS = f"{ORIGIN} FROM _sentences LEFT JOIN _origins ON sentence = id"
SENTENCES = f"SELECT id, text, position, number, revision, draft, {WITH_ORIGINS}"
INSERT = """INSERT INTO _sentences (text, position, number, draft, preview, edited, remark)
VALUES (?, ?, ?, ?, ?, ?, ?)"""
IN_FILE = "section = ? AND file = ? AND taught"
CHANGED = "this sentence was changed in another tab, so nothing was saved"
REMOVED = "this text has been removed in another tab"


class Text(NamedTuple):
    id: int
    name: str
    section: str
    by_doubt: bool
    current: int | None
    """The sentence that was opened last."""


class Origin(NamedTuple):
    """A sentence of the store. `digest` shows whether it has changed since.

    Attributes:
        place: Its number in its file, from 0.
    """

    section: str
    file: str
    line: int
    digest: str
    taught: bool
    place: int = 0


class Saved(NamedTuple):
    """A draft, with what a listing needs of it."""

    draft: str
    preview: str
    edited: bool
    remark: str


class Queued(NamedTuple):
    id: int
    text: int
    position: int
    number: int
    """Its place in the text as that was first split, from 1."""
    revision: int
    draft: str
    origin: Origin | None


class Listed(NamedTuple):
    id: int
    preview: str
    edited: bool
    confidence: float | None
    remark: str
    """Why it is suspected, until somebody has looked."""
    origin: Origin | None


def queue_file(store: Path) -> Path:
    return beside(store.resolve(), "queue")


class Queues:
    """Safe under threads. The file is made with the first text; read-only, it is used in memory."""

    def __init__(self, path: Path, read_only: bool = False) -> None:
        self._path, self._read_only, self._lock = path, read_only, threading.Lock()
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
                self._connection = self._connection or _connect(self._path, self._read_only)
                with self._connection as connection:
                    connection.execute("BEGIN IMMEDIATE")
                    yield connection
            except sqlite3.Error as error:
                raise StoreError(f"the queue {self._path} cannot be used: {error}") from error

    def _is_made(self) -> bool:
        return bool(self._connection) or self._path.exists()

    def texts(self) -> list[Text]:
        """The one that was used last comes first."""
        if not self._is_made():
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
        query = f"SELECT id, preview, edited, confidence, remark, {WITH_ORIGINS}"
        with self._transaction() as queue:
            known = (_text(queue, text).id,)
            rows = queue.execute(f"{query} WHERE text = ? ORDER BY position", known)
            return [Listed._make(_with_origin(row)) for row in rows]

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
                """UPDATE _sentences SET draft = ?, preview = ?, edited = ?, remark = ?,
                revision = revision + 1 WHERE id = ?""",
                (*new[0], first.id),
            )
            for saved in new[:0:-1]:
                shift = "UPDATE _sentences SET position = position + 1"
                place = (first.text, first.position)
                queue.execute(f"{shift} WHERE text = ? AND position > ?", place)
                queue.execute(INSERT, (first.text, first.position + 1, first.number, *saved))
            return _sentence(queue, first.id, None)

    def link(self, sentence: int, origin: Origin | None) -> None:
        """Say where in the store a sentence is."""
        with self._transaction() as queue:
            queue.execute("DELETE FROM _origins WHERE sentence = ?", (sentence,))
            if origin:
                row = "SELECT id, ?, ?, ?, ?, ?, ? FROM _sentences WHERE id = ?"
                queue.execute(f"INSERT INTO _origins {row}", (*origin, sentence))

    def linked_to(self, origin: Origin) -> Queued | None:
        """The sentence that was accepted into this place."""
        if not self._is_made():
            return None
        with self._transaction() as queue:
            query = f"{SENTENCES} WHERE {IN_FILE} AND place = ?"
            rows = queue.execute(query, (origin.section, origin.file, origin.place)).fetchall()
            return next(map(_queued, rows), None)

    def shift(self, origin: Origin, step: int) -> None:
        """Follow the store, in which a sentence has come at this place (1) or gone (-1)."""
        if self._is_made():
            with self._transaction() as queue:
                update = f"UPDATE _origins SET place = place + ? WHERE {IN_FILE} AND place >= ?"
                queue.execute(update, (step, origin.section, origin.file, origin.place))

    def unranked(self, text: int, most: int) -> tuple[list[Queued], int]:
        """The first few sentences that have no confidence, and how many there are in all."""
        where = "WHERE text = ? AND confidence IS NULL"
        with self._transaction() as queue:
            known = (_text(queue, text).id,)
            [(total,)] = queue.execute(f"SELECT count(*) FROM _sentences {where}", known)
            rows = queue.execute(f"{SENTENCES} {where} ORDER BY position LIMIT ?", (text, most))
            return list(map(_queued, rows)), total

    def put_confidences(self, confidences: Mapping[int, float]) -> None:
        with self._transaction() as queue:
            update = "UPDATE _sentences SET confidence = ? WHERE id = ?"
            queue.executemany(update, [(mean, n) for n, mean in confidences.items()])

    def forget_confidences(self, text: int) -> None:
        with self._transaction() as queue:
            queue.execute("UPDATE _sentences SET confidence = NULL WHERE text = ?", (text,))


def _with_origin(row: tuple) -> tuple:
    *own, section, file, line, digest, taught, place = row
    origin = None if file is None else Origin(section, file, line, digest, bool(taught), place)
    return *own, origin


def _queued(row: tuple) -> Queued:
    return Queued._make(_with_origin(row))


def _text(queue: sqlite3.Connection, text: int) -> Text:
    if not (row := queue.execute(f"{TEXTS} WHERE id = ?", (text,)).fetchone()):
        raise Stale(REMOVED)
    return Text._make(row)


def _sentence(queue: sqlite3.Connection, sentence: int, revision: int | None) -> Queued:
    row = queue.execute(f"{SENTENCES} WHERE id = ?", (sentence,)).fetchone()
    if not row or revision not in (None, _queued(row).revision):
        raise Stale(CHANGED)
    return _queued(row)


def _after(queue: sqlite3.Connection, text: int, position: int) -> Queued | None:
    query = f"{SENTENCES} WHERE text = ? AND position > ? ORDER BY position LIMIT 1"
    return next(map(_queued, queue.execute(query, (text, position)).fetchall()), None)


def _connect(path: Path, read_only: bool) -> sqlite3.Connection:
    if not (read_only or path.exists()):
        path.parent.mkdir(parents=True, exist_ok=True)
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
    queue = sqlite3.connect(
        ":memory:" if read_only else path,
        BUSY_SECONDS,
        isolation_level=None,
        check_same_thread=False,
    )
    try:
        if read_only and os.access(path, os.R_OK):
            with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as file:
                file.backup(queue)
        for setting in ("trusted_schema = OFF", "secure_delete = ON", "foreign_keys = ON"):
            queue.execute(f"PRAGMA {setting}")
        with queue:
            queue.execute("BEGIN IMMEDIATE")
            _bring_up_to_date(queue, path)
    except BaseException:
        queue.close()
        raise
    return queue


def _bring_up_to_date(queue: sqlite3.Connection, path: Path) -> None:
    [(application,)] = queue.execute("PRAGMA application_id")
    [(version,)] = queue.execute("PRAGMA user_version")
    is_ours = application == APPLICATION_ID and not queue.execute(FIND_IMPOSTORS).fetchall()
    if not queue.execute("SELECT 1 FROM sqlite_schema").fetchall():
        version = 0
    elif not (is_ours and 0 < version <= len(FORMATS)):
        raise StoreError(f"{path} is not a queue of this version of countdb; move it away")
    for number, statements in enumerate(FORMATS[version:], version + 1):
        for statement in (*statements, f"PRAGMA user_version = {number}"):
            queue.execute(statement)
