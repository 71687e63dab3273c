"""Writing the rows of sentences into the index."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from countdb.file.connection import Driver, driver_of
from countdb.index.tables import FILE_RANGE

REMEMBERED_IDS = 20_000
CACHE_KB = 4000
ROWS_A_STATEMENT = 100
SENTENCES_A_BATCH = 250
NEXT_ID = "SELECT ifnull(max(last), 0) + 1 FROM _index_files"
FORM = ("written", "word", "lemma", "tag", "upos", "features", "headword")
LABEL = ("label", "short", "trace", "is_arc")


class Rows(NamedTuple):
    """One sentence. A form and a label are tuples, whose parts `FORM` and `LABEL` name.

    Attributes:
        sentence: Its file, document, number in the document, line, words, text, and two offsets.
        tokens: Each one's form, relation's label, head, parent, two offsets, verb and voice.
        constituents: Each one's label, parent, last descendant, start, stop and head.
        tags: The labels of the nodes that are not among those.
    """

    number_in_file: int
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
    """A sentence's id is the first of its file's range, plus its number in the file."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._driver = connection, driver_of(connection)
        self._forms = _Ids(self._driver, "_index_forms", FORM)
        self._labels = _Ids(self._driver, "_index_labels", LABEL)
        self._waiting: list[tuple[int, Rows]] = []
        self._first = 1
        self._next: int | None = None

    def start_file(self, file: int, sentences: int) -> None:
        if self._next is None:
            use_small_cache(self._connection)
            [(self._next,)] = self._driver.execute(NEXT_ID)
        self._first, self._next = self._next, self._next + sentences
        row = (file, self._first, self._next - 1)
        self._driver.execute("INSERT INTO _index_files VALUES (?, ?, ?)", row)

    def add(self, rows: Rows) -> None:
        self._waiting.append((self._first + rows.number_in_file, rows))
        if len(self._waiting) == SENTENCES_A_BATCH:
            self.flush()

    def replace(self, rows: Rows) -> None:
        """Of a sentence that `take_mended` gave, whose old rows are gone."""
        self._first, _ = self._driver.execute(FILE_RANGE, rows.sentence[:1]).fetchone()
        self.add(rows)

    def flush(self) -> None:
        forms, labels = self._forms, self._labels
        numbered, self._waiting = self._waiting, []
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
        for tag in sorted({tag for _, rows in numbered for tag in rows.tags}):
            labels[tag]
        self._insert("_index_sentences", [(number, *rows.sentence) for number, rows in numbered])
        self._insert("_index_tokens", tokens)
        self._insert("_index_constituents", constituents)
        counts = Counter([form for _, _, form, *_ in tokens])
        self._driver.executemany("UPDATE _index_forms SET n = n + ?2 WHERE id = ?1", counts.items())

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
