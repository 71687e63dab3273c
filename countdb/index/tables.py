"""Making and dropping the index's tables, and the views over them."""

import functools
import re
from collections.abc import Iterable
from pathlib import Path

from sqlalchemy import Connection

from countdb.errors import StoreError
from countdb.file.connection import driver_of

TABLES = {
    "_index_state": "(basis TEXT NOT NULL, has_trained INTEGER NOT NULL)",
    "_index_files": "(file_id INTEGER PRIMARY KEY, first INTEGER NOT NULL, last INTEGER NOT NULL)",
    "_index_sentences": """(id INTEGER PRIMARY KEY, file_id INTEGER NOT NULL, block INTEGER,
        place INTEGER, line INTEGER, words INTEGER, text TEXT, start_offset INTEGER,
        end_offset INTEGER)""",
    # Each distinct word with its annotation, and how many tokens it has.
    "_index_forms": """(id INTEGER PRIMARY KEY, written TEXT, word TEXT, lemma TEXT, tag TEXT,
        upos TEXT, features TEXT, headword TEXT, n INTEGER NOT NULL DEFAULT 0)""",
    "_index_labels": "(id INTEGER PRIMARY KEY, label TEXT, short TEXT, trace TEXT, is_arc INTEGER)",
    # `verb` and `voice` are for collocates: a subject's main verb, if its head is an auxiliary.
    "_index_tokens": """(sentence INTEGER, position INTEGER, form INTEGER NOT NULL,
        relation INTEGER NOT NULL, head INTEGER, parent INTEGER, start_offset INTEGER,
        end_offset INTEGER, verb INTEGER, voice TEXT,
        PRIMARY KEY (sentence, position)) WITHOUT ROWID""",
    "_index_constituents": """(sentence INTEGER, id INTEGER, label INTEGER NOT NULL, parent INTEGER,
        last INTEGER, start INTEGER, stop INTEGER, head INTEGER,
        PRIMARY KEY (sentence, id)) WITHOUT ROWID""",
}
INDEXES = (
    *(("_index_forms", column) for column in ("written", "word", "lemma", "headword")),
    ("_index_labels", "label"),
    ("_index_tokens", "form"),
)
STATISTICS = (
    ("_index_sentences", None, "500000"),
    ("_index_labels", "_index_labels_label", "2000 2"),
    ("_index_tokens", "_index_tokens", "10000000 20 1"),
    ("_index_tokens", "_index_tokens_form", "10000000 50"),
    ("_index_constituents", "_index_constituents", "10000000 20 1"),
    *((table, f"{table}_{column}", "200000 2") for table, column in INDEXES[:4]),
)
"""Fixed, as those of the count tables are, so that a query starts from its word."""

FILE_RANGE = "SELECT first, last FROM _index_files WHERE file_id = ?"
FORMS_IN = "SELECT count(*), form FROM _index_tokens WHERE sentence BETWEEN ? AND ? GROUP BY +form"


def has_index(connection: Connection) -> bool:
    query = "SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = '_index_state'"
    return driver_of(connection).execute(query).fetchone() is not None


@functools.cache
def views() -> dict[str, str]:
    text = Path(__file__).with_name("views.sql").read_text(encoding="utf-8")
    return dict(re.findall(r"(?s)CREATE VIEW (\w+) AS\n(.*?);", text))


def create(connection: Connection, basis: str) -> None:
    """`basis` stands for all that the rows depend on beside the trees."""
    run = driver_of(connection).execute
    for name in views():
        query = "SELECT type FROM sqlite_schema WHERE lower(name) = ?"
        for (kind,) in run(query, (name,)).fetchall():
            raise StoreError(f"the index needs the name of your {kind} {name!r}; rename or drop it")
    for name, definition in TABLES.items():
        run(f"CREATE TABLE {name} {definition}")
    for table, column in INDEXES:
        run(f"CREATE INDEX {table}_{column} ON {table} ({column})")
    for name, query in views().items():
        run(f'CREATE VIEW "{name}" AS\n{query}')
    run("INSERT INTO _index_state VALUES (?, 0)", (basis,))


def drop(connection: Connection) -> None:
    run = driver_of(connection).execute
    for name in views() if has_index(connection) else ():
        run(f'DROP VIEW IF EXISTS "{name}"')
    for name in TABLES:
        run(f"DROP TABLE IF EXISTS {name}")


def state(connection: Connection) -> tuple[str | None, bool]:
    """The index's basis, or None without one, and whether it holds the trained trees too."""
    if not has_index(connection):
        return None, False
    query = "SELECT basis, has_trained FROM _index_state"
    basis, has_trained = driver_of(connection).execute(query).fetchone() or ("", False)
    return str(basis), bool(has_trained)


def include_trained(connection: Connection) -> None:
    driver_of(connection).execute("UPDATE _index_state SET has_trained = 1")


def indexed_files(connection: Connection) -> set[int]:
    if not has_index(connection):
        return set()
    return {file for (file,) in driver_of(connection).execute("SELECT file_id FROM _index_files")}


def remove_files(connection: Connection, files: Iterable[int]) -> None:
    """A word leaves with the last of its tokens."""
    driver = driver_of(connection)
    for file in files if has_index(connection) else ():
        for sentences in driver.execute(FILE_RANGE, (file,)).fetchall():
            forms = driver.execute(FORMS_IN, sentences).fetchall()
            driver.executemany("UPDATE _index_forms SET n = n - ? WHERE id = ?", forms)
            unused = "DELETE FROM _index_forms WHERE id = ? AND n <= 0"
            driver.executemany(unused, [(form,) for _, form in forms])
            for table in ("_index_tokens", "_index_constituents"):
                driver.execute(f"DELETE FROM {table} WHERE sentence BETWEEN ? AND ?", sentences)
            driver.execute("DELETE FROM _index_sentences WHERE id BETWEEN ? AND ?", sentences)
        driver.execute("DELETE FROM _index_files WHERE file_id = ?", (file,))
