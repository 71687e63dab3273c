"""The tables of a prepared encoder: its subword pieces by their text, and blobs of plain numbers.

Most stores lack them. They are in a file of the cache, or in a store exported with its encoder.
"""

import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from countdb.errors import StoreError
from countdb.file.connection import Driver, explained

TABLES = {
    "_encoder_pieces": """(key TEXT NOT NULL, id INTEGER NOT NULL, entry TEXT NOT NULL,
        checksum INTEGER NOT NULL, PRIMARY KEY (key, id)) WITHOUT ROWID""",
    "_encoder_blobs": "(name TEXT PRIMARY KEY, checksum INTEGER NOT NULL, data BLOB NOT NULL)",
}

# A prefix is lengthened only while some key goes on from it. No UTF-8 has the byte FF.
FIND_PREFIXES = """WITH RECURSIVE prefixes(text, size) AS (
    SELECT value, 1 FROM json_each(?)
    UNION ALL
    SELECT text, size + 1 FROM prefixes WHERE size < length(text) AND EXISTS (
        SELECT 1 FROM _encoder_pieces
        WHERE key > substr(text, 1, size) AND key < substr(text, 1, size) || CAST(x'FF' AS TEXT)))
SELECT * FROM _encoder_pieces WHERE key IN (SELECT substr(text, 1, size) FROM prefixes)"""
CHARACTERS_A_QUERY = 100_000

Piece = tuple[str, int, str]
"""The key that it is looked up by, its id, and its entry in the vocabulary."""


class EncoderTables:
    """Every row has a checksum, which is verified when the row is read."""

    def __init__(self, driver: Driver, path: Path) -> None:
        self.driver, self.path = driver, path

    def exist(self) -> bool:
        return any(self._rows("SELECT 1 FROM sqlite_schema WHERE name = '_encoder_blobs'"))

    def create(self) -> None:
        self.drop()
        for name, columns in TABLES.items():
            self.driver.execute(f"CREATE TABLE {name} {columns}")

    def drop(self) -> None:
        for name in TABLES:
            self.driver.execute(f"DROP TABLE IF EXISTS {name}")

    def add_pieces(self, pieces: Iterable[Piece]) -> None:
        rows = ((*piece, _checksum_of(piece)) for piece in pieces)
        insert = "INSERT INTO _encoder_pieces VALUES (?, ?, ?, ?)"
        self.driver.executemany(insert, rows)

    def add_blob(self, name: str, data: bytes) -> None:
        insert = "INSERT INTO _encoder_blobs VALUES (?, ?, ?)"
        self.driver.execute(insert, (name, zlib.crc32(data), data))

    def all_pieces(self) -> Iterator[Piece]:
        return self._pieces("SELECT * FROM _encoder_pieces")

    def pieces_without_key(self) -> Iterator[Piece]:
        return self._pieces("SELECT * FROM _encoder_pieces WHERE key = ''")

    def pieces_in(self, texts: Sequence[str]) -> set[Piece]:
        """Those whose key is a substring of one of the texts."""
        found: set[Piece] = set()
        suffixes: set[str] = set()
        size = 0
        for number, text in enumerate(texts, 1):
            suffixes.update(text[start:] for start in range(len(text)))
            size += len(text) ** 2 // 2
            if size > CHARACTERS_A_QUERY or number == len(texts):
                asked = json.dumps(sorted(suffixes), ensure_ascii=False)
                found.update(self._pieces(FIND_PREFIXES, asked))
                suffixes, size = set(), 0
        return found

    def names(self) -> list[str]:
        return [name for (name,) in self._rows("SELECT name FROM _encoder_blobs ORDER BY rowid")]

    def blob(self, name: str) -> bytes:
        query = "SELECT checksum, data FROM _encoder_blobs WHERE name = ?"
        for checksum, data in list(self._rows(query, name)):
            if isinstance(data, bytes) and zlib.crc32(data) == checksum:
                return data
        raise self.damaged(f"{name} is missing or has a wrong checksum")

    def problems(self) -> list[str]:
        try:
            if self.exist():
                for name in self.names():
                    self.blob(name)
                sum(1 for _ in self.all_pieces())
        except StoreError as error:
            return [str(error)]
        return []

    def damaged(self, detail: str) -> StoreError:
        return StoreError(
            f"the encoder in {self.path} is damaged ({detail}); if that file is in the cache, "
            "delete it, and otherwise export it again from the original store"
        )

    def _pieces(self, query: str, *parameters: object) -> Iterator[Piece]:
        for row in self._rows(query, *parameters):
            if row[-1] != _checksum_of(row[:-1]):
                raise self.damaged("a piece has a wrong checksum")
            yield row[:-1]

    def _rows(self, query: str, *parameters: object) -> Iterator[Any]:
        with explained(self.path):
            yield from self.driver.execute(query, parameters)


def _checksum_of(piece: Piece) -> int:
    return zlib.crc32("\n".join(map(str, piece)).encode())
