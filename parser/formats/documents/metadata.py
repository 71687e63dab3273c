"""A table of metadata, joined to documents by their ids or the names of their files."""

import itertools
import logging
import os
from collections.abc import Iterable, Iterator
from pathlib import PurePosixPath

from countdb.file.scratch import ScratchTable
from parser.core.errors import InputError
from parser.formats.documents.tables import column_named, listed, read_table
from parser.formats.documents.texts import ID_COLUMNS
from parser.formats.text.files import Source, name_of
from parser.formats.text.spelling import composed
from parser.trees.sentences import DocumentInfo

KEY_COLUMNS = (*ID_COLUMNS, "document", "doc", "newdoc_id", "file", "filename", "path")
NAMED = 5


class MetadataTable:
    """Its keys are in `id_column`, or in columns such as `id` and `file`, or else the first."""

    def __init__(
        self, source: Source, encoding: str | None = None, id_column: str | None = None
    ) -> None:
        self.name = name_of(source)
        self._rows = ScratchTable()  # By line: its key, its cells, and whether it has joined.
        self._keys = ScratchTable()  # The line and column of each row that has the key.
        self._lacking: list[str] = []
        self._lacking_count = 0
        names = [id_column] if id_column else []
        keys: list[str] = []
        for line, cells in read_table(source, encoding, [*names, *KEY_COLUMNS]):
            keys = keys or _key_columns(names, list(cells))
            cells = {column: cell.strip() for column, cell in cells.items() if cell.strip()}
            self._rows[str(line)] = cells.get(keys[0], ""), cells, False
            for column in keys:
                parts = _normal(cells.get(column, "")).split("/")
                # A path is also known without the folders that it starts with.
                for key in filter(None, ("/".join(parts[n:]) for n in range(len(parts)))):
                    self._keys[key] = [*self._keys.get(key, [])[:1], (line, column)]
        if not keys:
            raise InputError("the table has no rows under its header", self.name)

    def is_in(self, file: Source) -> bool:
        """Whether a file of a folder of texts is this table."""
        return os.path.realpath(name_of(file)) == os.path.realpath(self.name)

    def joined(self, document: DocumentInfo) -> DocumentInfo:
        """With the cells of its file's row, and over those the cells of its own."""
        cells_of_file = self._cells_under(_names_of_file(_normal(document.file)))
        own_cells = self._cells_under([_normal(document.id)])
        if cells_of_file is None and own_cells is None:
            self._lacking = [*self._lacking, document.id][:NAMED]
            self._lacking_count += 1
        metadata = document.metadata | (cells_of_file or {}) | (own_cells or {})
        return document._replace(metadata=metadata)

    def _cells_under(self, keys: Iterable[str]) -> dict[str, str] | None:
        for key in keys:
            if not (places := self._keys.get(key)):
                continue
            rows = [self._rows.get(str(line)) for line, _ in places]
            (line, column), (own_key, cells, _) = places[0], rows[0]
            if cells != rows[-1][1]:
                cause = f"{key!r} has another row, on line {line}, and the two differ"
                raise InputError(cause, self.name, places[-1][0])
            for line, _ in places:
                self._rows[str(line)] = own_key, cells, True
            return {name: cell for name, cell in cells.items() if name != column}
        return None

    def report(self) -> None:
        """Log the documents that have no row, and the rows that have no document."""
        unused = (key for key, _, has_joined in self._rows.values() if not has_joined)
        first = list(itertools.islice(unused, NAMED))
        for what, names, count in (
            ("documents with no row in", self._lacking, self._lacking_count),
            ("rows with no document in", first, len(first) + sum(1 for _ in unused)),
        ):
            if count:
                examples = listed(names) + ", …" * (count > NAMED)
                logging.getLogger("countdb").warning(f"{what} {self.name}: {count:,} ({examples})")


def _key_columns(given: list[str], columns: list[str]) -> list[str]:
    for names in (given, KEY_COLUMNS):
        if found := [column for name in names if (column := column_named([name], columns))]:
            return found
    return columns[:1]


def _normal(key: str) -> str:
    """Windows has backslashes, macOS takes accents apart, and pasted cells have odd spaces."""
    return " ".join(composed(key).split()).replace("\\", "/")


def _names_of_file(file: str) -> Iterator[str]:
    for name in (file, PurePosixPath(file).name):
        yield name
        while ending := PurePosixPath(name).suffix:
            name = name.removesuffix(ending)
            yield name
