"""Reading the index back, to check it."""

import itertools
from collections.abc import Iterable

from sqlalchemy import Connection

from countdb.file.connection import driver_of
from countdb.index.tables import FILE_RANGE, TABLES
from countdb.index.writer import FORM, LABEL, Rows

SENTENCES = "SELECT * FROM _index_sentences WHERE id BETWEEN ? AND ? ORDER BY id"
TOKENS = f"""SELECT position, {", ".join(FORM)}, {", ".join(LABEL)}, head, parent, start_offset,
    end_offset, verb, voice
FROM _index_tokens AS t LEFT JOIN _index_forms AS f ON f.id = form
LEFT JOIN _index_labels AS l ON l.id = relation WHERE sentence = ? ORDER BY position"""
CONSTITUENTS = """SELECT c.id, l.label, short, trace, is_arc, parent, last, start, stop, head
FROM _index_constituents AS c LEFT JOIN _index_labels AS l ON l.id = c.label
WHERE sentence = ? ORDER BY c.id"""
FAULTS = {
    "rows that belong to no file": """SELECT 1 FROM _index_sentences AS s WHERE NOT EXISTS
        (SELECT 1 FROM _index_files AS f JOIN _files ON _files.id = f.file_id
        WHERE f.file_id = s.file_id AND s.id BETWEEN first AND last)
        UNION ALL SELECT 1 FROM _index_tokens
        WHERE sentence NOT IN (SELECT id FROM _index_sentences)
        UNION ALL SELECT 1 FROM _index_constituents
        WHERE sentence NOT IN (SELECT id FROM _index_sentences)""",
    "a word whose count is wrong": """SELECT 1 FROM _index_forms AS f
        WHERE n = 0 OR n IS NOT (SELECT count(*) FROM _index_tokens WHERE form = f.id)""",
}


def missing_tables(connection: Connection) -> list[str]:
    query = "SELECT name FROM sqlite_schema WHERE type = 'table'"
    return sorted(TABLES.keys() - {name for (name,) in driver_of(connection).execute(query)})


def faults(connection: Connection) -> list[str]:
    run = driver_of(connection).execute
    return [fault for fault, query in FAULTS.items() if run(query).fetchone()]


def labels(connection: Connection) -> set[tuple]:
    return set(driver_of(connection).execute(f"SELECT {', '.join(LABEL)} FROM _index_labels"))


def holds(connection: Connection, file: int, expected: Iterable[Rows], labels: set[tuple]) -> bool:
    """Whether the index has just these rows for a file."""
    run = driver_of(connection).execute
    if not (ids := run(FILE_RANGE, (file,)).fetchone()):
        return False
    for rows, found in itertools.zip_longest(expected, run(SENTENCES, ids)):
        if rows is None or found is None or not labels.issuperset(rows.tags):
            return False
        tokens = [(n, *form, *label, *rest) for n, (form, label, *rest) in enumerate(rows.tokens)]
        constituents = [(n, *label, *rest) for n, (label, *rest) in enumerate(rows.constituents)]
        stored = [run(query, found[:1]).fetchall() for query in (TOKENS, CONSTITUENTS)]
        if found[1:] != rows.sentence or stored != [tokens, constituents]:
            return False
    return True
