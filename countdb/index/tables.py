"""Making and dropping the index's tables, and the views over them."""

import functools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from sqlalchemy import Connection

from countdb.errors import StoreError
from countdb.file.connection import Driver, driver_of

TABLES = {
    "_index_state": "(basis TEXT NOT NULL, is_asked_for INTEGER NOT NULL)",
    "_index_files": "(file_id INTEGER PRIMARY KEY, first INTEGER NOT NULL, last INTEGER NOT NULL)",
    "_index_sentences": """(id INTEGER PRIMARY KEY, file_id INTEGER NOT NULL,
        document_id INTEGER, number INTEGER, line INTEGER, words INTEGER, text TEXT,
        start_offset INTEGER, end_offset INTEGER)""",
    # The documents that had two layers when they were indexed.
    "_index_twins": "(id INTEGER PRIMARY KEY, twin INTEGER, file_id INTEGER)",
    # Sentences whose rows are to be made again before the present change ends.
    "_index_mended": "(sentence INTEGER PRIMARY KEY)",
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
    ("_index_twins", "file_id"),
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
LACKING = """FROM _files AS f JOIN _sections AS s ON s.id = section_id
WHERE f.id NOT IN (SELECT file_id FROM _index_files) AND digest NOT GLOB 'taught:*'
AND EXISTS (SELECT 1 FROM _trees WHERE file_id = f.id)"""
TWINS = "SELECT id, twin, file_id FROM _documents WHERE twin IS NOT NULL"
OTHER_TWINS = f"""WITH changed AS (SELECT * FROM ({TWINS} EXCEPT SELECT * FROM _index_twins)
    UNION SELECT * FROM (SELECT * FROM _index_twins EXCEPT {TWINS}))
SELECT file_id FROM changed
UNION SELECT file_id FROM _documents WHERE id IN (SELECT twin FROM changed)"""
MARK_MENDED = """INSERT OR IGNORE INTO _index_mended SELECT s.id
FROM _documents AS d JOIN _index_files AS f USING (file_id)
JOIN _index_sentences AS s ON s.id = f.first + d.first + ?2
WHERE d.id IN (?1, (SELECT twin FROM _documents WHERE id = ?1))"""


def has_index(connection: Connection, table: str = "_index_state") -> bool:
    """With `table`, an index that has that one, which those of older releases may lack."""
    query = "SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ?"
    return driver_of(connection).execute(query, (table,)).fetchone() is not None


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
    """The index's basis, or None without one, and whether `index` with no path asked for it."""
    if not has_index(connection):
        return None, False
    row = driver_of(connection).execute("SELECT * FROM _index_state").fetchone()
    basis, is_asked_for = row or ("", False)
    return str(basis), bool(is_asked_for)


def note_asked_for(connection: Connection) -> None:
    driver_of(connection).execute("UPDATE _index_state SET is_asked_for = 1")


def indexed_files(connection: Connection) -> set[int]:
    if not has_index(connection):
        return set()
    return {file for (file,) in driver_of(connection).execute("SELECT file_id FROM _index_files")}


def sentences_lacking(connection: Connection) -> int:
    [(total,)] = driver_of(connection).execute(f"SELECT total(sentences) {LACKING}")
    return int(total)


def files_lacking(connection: Connection) -> Iterator[tuple[int, int]]:
    """The id and size of each file that has no rows yet, in the order of a search."""
    query = f"SELECT f.id, sentences {LACKING} ORDER BY s.name, f.name, f.id"
    return driver_of(connection).execute(query)


def files_with_other_twins(connection: Connection) -> list[int]:
    """Those of documents whose other layer has come, gone or changed since they were indexed."""
    return [file for (file,) in driver_of(connection).execute(OTHER_TWINS)]


def note_twins(connection: Connection) -> None:
    driver_of(connection).execute(f"INSERT OR IGNORE INTO _index_twins {TWINS}")


def mark_mended(connection: Connection, document: int, number: int) -> None:
    """One sentence has changed, and no other has moved."""
    if has_index(connection, "_index_mended"):
        driver_of(connection).execute(MARK_MENDED, (document, number))


def take_mended(connection: Connection) -> Iterator[tuple[int, int]]:
    """The document and number of each marked sentence, once the old rows of all are gone."""
    driver = driver_of(connection)
    marked = "id IN (SELECT sentence FROM _index_mended)"
    for (sentence,) in driver.execute(f"SELECT id FROM _index_sentences WHERE {marked}"):
        _remove_words(driver, (sentence, sentence))
    taken = f"DELETE FROM _index_sentences WHERE {marked} RETURNING document_id, number"
    yield from driver.execute(taken)
    driver.execute("DELETE FROM _index_mended")


def remove_files(connection: Connection, files: Iterable[int]) -> None:
    """An older release's index is left alone, since it is made again when the change ends."""
    driver = driver_of(connection)
    for file in files if has_index(connection, "_index_twins") else ():
        for sentences in driver.execute(FILE_RANGE, (file,)).fetchall():
            _remove_words(driver, sentences)
            driver.execute("DELETE FROM _index_sentences WHERE id BETWEEN ? AND ?", sentences)
        for table in ("_index_files", "_index_twins"):
            driver.execute(f"DELETE FROM {table} WHERE file_id = ?", (file,))


def _remove_words(driver: Driver, sentences: tuple[int, int]) -> None:
    """Those of a range of sentences, and their phrases. A form leaves with its last token."""
    forms = driver.execute(FORMS_IN, sentences).fetchall()
    driver.executemany("UPDATE _index_forms SET n = n - ? WHERE id = ?", forms)
    unused = "DELETE FROM _index_forms WHERE id = ? AND n <= 0"
    driver.executemany(unused, [(form,) for _, form in forms])
    for table in ("_index_tokens", "_index_constituents"):
        driver.execute(f"DELETE FROM {table} WHERE sentence BETWEEN ? AND ?", sentences)
