"""Writing the rows of stored trees into the index, and reading them back to check them."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from countdb.file.connection import Driver, driver_of
from countdb.index.tables import FILE_RANGE, TABLES

REMEMBERED_IDS = 20_000
CACHE_KB = 4000
ROWS_A_STATEMENT = 100
FORM = ("written", "word", "lemma", "tag", "upos", "features", "headword")
LABEL = ("label", "short", "trace", "is_arc")


class Rows(NamedTuple):
    """One sentence. A form and a label are tuples, whose parts `FORM` and `LABEL` name.

    Attributes:
        sentence: Its block, place in that block, line, words, text, and two offsets.
        tokens: Each one's form, relation's label, head, parent, two offsets, verb and voice.
        constituents: Each one's label, parent, last descendant, start, stop and head.
        tags: The labels of the nodes that are not among those.
    """

    sentence: tuple[Any, ...]
    tokens: list[tuple[Any, ...]]
    constituents: list[tuple[Any, ...]]
    tags: Iterable[tuple[Any, ...]] = ()


class _Ids(dict[tuple, int]):
    """The id of each distinct row of a table. A new one is added."""

    def __init__(self, driver: Driver, table: str, columns: Sequence[str]) -> None:
        self._driver = driver
        same = " AND ".join(f"{'+' * bool(n)}{name} IS ?" for n, name in enumerate(columns))
        self._find = f"SELECT id FROM {table} WHERE {same}"
        self._add = f"INSERT INTO {table} ({', '.join(columns)}) VALUES {_marks(len(columns))}"

    def __missing__(self, values: tuple) -> int:
        if len(self) > REMEMBERED_IDS:
            self.clear()
        found = self._driver.execute(self._find, values).fetchone()
        self[values] = found[0] if found else self._driver.execute(self._add, values).lastrowid or 0
        return self[values]


def use_small_cache(connection: Connection) -> None:
    """Trees and their rows are mostly appended, so a writer's usual cache only costs memory."""
    driver_of(connection).execute(f"PRAGMA cache_size = -{CACHE_KB}")


class IndexWriter:
    def __init__(self, connection: Connection) -> None:
        use_small_cache(connection)
        self._driver = driver_of(connection)
        self._forms = _Ids(self._driver, "_index_forms", FORM)
        self._labels = _Ids(self._driver, "_index_labels", LABEL)

    def add_file(self, file: int, blocks: Iterable[list[Rows]]) -> int:
        """Returns how many words it has."""
        [(last,)] = self._driver.execute("SELECT ifnull(max(id), 0) FROM _index_sentences")
        first, words = last + 1, 0
        for block in blocks:
            words += self._add_block(file, last + 1, block)
            last += len(block)
        self._driver.execute("INSERT INTO _index_files VALUES (?, ?, ?)", (file, first, last))
        return words

    def _add_block(self, file: int, first: int, block: list[Rows]) -> int:
        forms, labels = self._forms, self._labels
        numbered = list(enumerate(block, first))
        tokens = [
            (number, position, forms[form], labels[relation], *rest)
            for number, rows in numbered
            for position, (form, relation, *rest) in enumerate(rows.tokens)
        ]
        constituents = [
            (number, own, labels[label], parent, last, start, stop, head)
            for number, rows in numbered
            for own, (label, parent, last, start, stop, head) in enumerate(rows.constituents)
        ]
        for tag in sorted({tag for rows in block for tag in rows.tags}):
            labels[tag]
        self._insert("_index_sentences", [(n, file, *rows.sentence) for n, rows in numbered])
        self._insert("_index_tokens", tokens)
        self._insert("_index_constituents", constituents)
        counts = Counter([form for _, _, form, *_ in tokens])
        self._driver.executemany("UPDATE _index_forms SET n = n + ?2 WHERE id = ?1", counts.items())
        return len(tokens)

    def _insert(self, table: str, rows: list[tuple]) -> None:
        # Many rows a statement is about twice as fast as one.
        for start in range(0, len(rows), ROWS_A_STATEMENT):
            some = rows[start : start + ROWS_A_STATEMENT]
            if len(some) < ROWS_A_STATEMENT:
                self._driver.executemany(f"INSERT INTO {table} VALUES {_marks(len(some[0]))}", some)
            else:
                values = ", ".join([_marks(len(some[0]))] * len(some))
                self._driver.execute(
                    f"INSERT INTO {table} VALUES {values}", [*itertools.chain(*some)]
                )


def _marks(count: int) -> str:
    return f"({', '.join('?' * count)})"


SENTENCES = """SELECT id, block, place, line, words, text, start_offset, end_offset
FROM _index_sentences WHERE id BETWEEN ? AND ? AND file_id = ? ORDER BY id"""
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


def holds(connection: Connection, file: int, expected: Iterable[Rows]) -> bool:
    """Whether the index has just these rows for a file."""
    labels = set(driver_of(connection).execute(f"SELECT {', '.join(LABEL)} FROM _index_labels"))
    for rows, found in itertools.zip_longest(expected, _read(driver_of(connection), file)):
        if rows is None or not labels.issuperset(rows.tags):
            return False
        tokens = [(n, *form, *label, *rest) for n, (form, label, *rest) in enumerate(rows.tokens)]
        constituents = [(n, *label, *rest) for n, (label, *rest) in enumerate(rows.constituents)]
        if found != (rows.sentence, tokens, constituents):
            return False
    return True


def _read(driver: Driver, file: int) -> Iterator[tuple[tuple, list, list]]:
    for first, last in driver.execute(FILE_RANGE, (file,)).fetchall():
        for number, *sentence in driver.execute(SENTENCES, (first, last, file)):
            parts = (
                driver.execute(query, (number,)).fetchall() for query in (TOKENS, CONSTITUENTS)
            )
            yield tuple(sentence), next(parts), next(parts)
