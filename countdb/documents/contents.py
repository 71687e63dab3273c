"""Writing what is in a file: its blocks, its documents and their metadata, and its corrections."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from countdb.documents.blocks import Item, compress, layout_in, records_in, runs
from countdb.documents.catalogue import Catalogue, File
from countdb.errors import StoreError

Stored = tuple[int, str, str | None]
"""A record's line and text, and how it was written."""

FIND_TWIN = """SELECT d.id FROM _documents AS d CROSS JOIN _files AS f ON f.id = d.file_id
WHERE fingerprint = ? AND twin IS NULL AND origin = ? {} LIMIT 1"""
SHARE_METADATA = """INSERT INTO _metadata SELECT key, value, ?2, position FROM _metadata
WHERE document_id = ?1 AND key NOT IN (SELECT key FROM _metadata WHERE document_id = ?2)"""


def add_block(store: Catalogue, file: int, position: int, first: int, run: Sequence[Item]) -> None:
    """`first` is the number in the file of the block's first record."""
    layout = [written for _, _, written in run]
    records = compress([item[:2] for item in run])
    is_usual = layout.count(None) == len(layout)
    row = (file, position, records, first, None if is_usual else compress(layout))
    store.query("INSERT INTO _trees VALUES (?, ?, ?, ?, ?)", row)


def add_document(
    store: Catalogue, file: int, name: str, first: int, metadata: Mapping[str, str]
) -> int:
    """An empty one, until `describe_document` gives its size."""
    query = "INSERT INTO _documents (file_id, name, first, sentences, words) VALUES (?, ?, ?, 0, 0)"
    document = store.query(query, (file, name, first)).lastrowid or 0
    add_metadata(store, document, metadata)
    return document


def add_metadata(store: Catalogue, document: int, metadata: Mapping[str, str]) -> None:
    for position, (key, value) in enumerate(metadata.items()):
        if value:
            row = (key, value, document, position)
            store.query("INSERT INTO _metadata VALUES (?, ?, ?, ?)", row)


def describe_document(
    store: Catalogue, document: int, sentences: int, words: int, fingerprint: int | None
) -> None:
    """Documents with the same words in the two notations have opposite fingerprints."""
    store.query(
        "UPDATE _documents SET sentences = ?, words = ?, fingerprint = ? WHERE id = ?",
        (sentences, words, fingerprint, document),
    )


def pair_layers(store: Catalogue, file: int, origin: str) -> None:
    """Join each of a file's documents to one of the same words in the other notation, if any."""
    query = """SELECT id, first, name, -fingerprint FROM _documents AS d WHERE file_id = ?
        AND first >= ? AND twin IS NULL AND EXISTS
        (SELECT 1 FROM _documents WHERE fingerprint = -d.fingerprint AND twin IS NULL)
        ORDER BY first LIMIT 1"""
    first = 0
    while found := store.query(query, (file, first)).fetchone():
        document, first, name, opposite = found
        first += 1
        twin = (
            store.query(FIND_TWIN.format("AND d.name = ?"), (opposite, origin, name)).fetchone()
            or store.query(FIND_TWIN.format(""), (opposite, origin)).fetchone()
        )
        for pair in itertools.permutations((document, twin[0])) if twin else ():
            store.query("UPDATE _documents SET twin = ?2 WHERE id = ?1", pair)
            store.query(SHARE_METADATA, pair)


def part_layers(store: Catalogue, document: int) -> None:
    store.query(
        "UPDATE _documents SET twin = NULL "
        "WHERE id = ?1 OR id = (SELECT twin FROM _documents WHERE id = ?1)",
        (document,),
    )


def resize_document(store: Catalogue, file: int, document: int, sentences: int, words: int) -> None:
    """Add to its size, and move the documents after it."""
    store.query(
        "UPDATE _documents SET sentences = sentences + ?, words = words + ? WHERE id = ?",
        (sentences, words, document),
    )
    if sentences:
        later = "UPDATE _documents SET first = first + ? WHERE file_id = ? AND id > ?"
        store.query(later, (sentences, file, document))


def clear_documents(store: Catalogue, file: int, keeping: int) -> None:
    """Remove a file's metadata, and all its documents but one."""
    of_file = "SELECT id FROM _documents WHERE file_id = ?"
    store.query(f"DELETE FROM _metadata WHERE document_id IN ({of_file})", (file,))
    store.query("DELETE FROM _documents WHERE file_id = ? AND id != ?", (file, keeping))


def rename_document(store: Catalogue, document: int, name: str) -> None:
    store.query("UPDATE _documents SET name = ? WHERE id = ?", (name, document))


def replace_corrections(
    store: Catalogue, file: int, number: int, old: int, keys: Sequence[str]
) -> list[str]:
    """Put corrections with these keys in the place of `old` ones, and return the keys of those."""
    gone = store.query(
        "DELETE FROM _corrections WHERE file_id = ? AND number >= ? AND number < ? RETURNING key",
        (file, number, number + old),
    ).fetchall()
    if len(keys) != old:
        later = "UPDATE _corrections SET number = number + ? WHERE file_id = ? AND number >= ?"
        store.query(later, (len(keys) - old, file, number))
    for row in enumerate(keys, number):
        store.query("INSERT INTO _corrections VALUES (NULL, ?, ?, ?)", (file, *row))
    return [key for (key,) in gone]


def corrections_with(store: Catalogue, key: str) -> list[tuple[int, int]]:
    """The file and number of each taught sentence with these words, the latest first."""
    query = "SELECT file_id, number FROM _corrections WHERE key = ? ORDER BY id DESC"
    return store.query(query, (key,)).fetchall()


def correction_keys(store: Catalogue, file: int) -> list[str]:
    query = "SELECT key FROM _corrections WHERE file_id = ? ORDER BY number"
    return [key for (key,) in store.query(query, (file,))]


def drop_layout(store: Catalogue, file: int) -> None:
    store.query("UPDATE _trees SET layout = NULL WHERE file_id = ?", (file,))


def copy_file(source: Catalogue, target: Catalogue, file: File) -> None:
    """Copy a file and all that is in it, but not its counts. Both stores are in this format."""
    section = target.section_id(file.section, file.machine_parsed, file.added)
    copied = target.add_file(section, file.name, file.notation, file.origin, file.digest)
    target.update_file(copied, sentences=file.sentences, words=file.words, blank=file.blank)

    def rows(table: str, columns: str, order: str) -> Iterator[tuple]:
        query = f"SELECT {columns} FROM {table} WHERE file_id = ? ORDER BY {order}"
        return source.query(query, (file.id,))

    for row in rows("_trees", "position, compressed, first, layout", "position"):
        target.query("INSERT INTO _trees VALUES (?, ?, ?, ?, ?)", (copied, *row))
    for row in rows("_corrections", "number, key", "id"):
        target.query("INSERT INTO _corrections VALUES (NULL, ?, ?, ?)", (copied, *row))
    for old, name, first, *size in rows(
        "_documents", "id, name, first, sentences, words, fingerprint", "id"
    ):
        query = "SELECT key, value FROM _metadata WHERE document_id = ? ORDER BY position"
        metadata = dict(source.query(query, (old,)))
        describe_document(target, add_document(target, copied, name, first, metadata), *size)
    pair_layers(target, copied, file.origin)


class Splicer:
    """Replaces a file's records. The block that it has open is written when it moves on."""

    def __init__(self, store: Catalogue, file: File) -> None:
        self._store, self._file = store, file
        self._items: list[Stored] = []
        self._positions: list[int] = []
        self._first = self._size = 0
        self._is_changed = False

    def read(self, number: int, count: int) -> list[Stored]:
        """These records, or as many of them as there are."""
        if not (self._positions and self._first <= number <= self._first + len(self._items)):
            self.close()
            self._extend("first <= ? ORDER BY first DESC", number)
        while number + count > self._first + len(self._items):
            if len(self._positions) > 1 and number >= self._first + len(self._items):
                self.close()
                return self.read(number, count)
            if not self._extend("position > ? ORDER BY position", self._positions[-1]):
                break
        return self._items[number - self._first : number - self._first + count]

    def replace(self, number: int, count: int, items: Sequence[Stored]) -> None:
        """In the place of the records that were just read."""
        self._items[number - self._first : number - self._first + count] = items
        self._is_changed = True

    def close(self) -> None:
        if self._is_changed:
            self._write()
        self._items, self._positions, self._size, self._is_changed = [], [], 0, False

    def _extend(self, which: str, parameter: int) -> bool:
        columns = "position, first, compressed, layout"
        query = f"SELECT {columns} FROM _trees WHERE file_id = ? AND {which} LIMIT 1"
        if not (row := self._store.query(query, (self._file.id, parameter)).fetchone()):
            if not self._positions:
                raise StoreError(f"{self._store.path} is damaged ({self._file.name} has no trees)")
            return False
        position, first, compressed, layout = row
        records = records_in(compressed, self._file.name)
        written = layout_in(layout, len(records), self._file.name)
        self._items += [(*record, each) for record, each in zip(records, written)]
        self._first = self._first if self._positions else first
        self._positions.append(position)
        self._size += len(records)
        return True

    def _write(self) -> None:
        run, file = self._store.query, self._file.id
        low, high = self._positions[0], self._positions[-1]
        blocks = list(runs(self._items, self._file.block_size + self._file.block_size // 2))
        run("DELETE FROM _trees WHERE file_id = ? AND position BETWEEN ? AND ?", (file, low, high))
        shifts = max(low + len(blocks) - high - 1, 0), len(self._items) - self._size
        if any(shifts):
            # By way of negative numbers, so that no two blocks are ever at one position.
            later = "SET position = -position - ?, first = first + ? WHERE file_id = ?"
            run(f"UPDATE _trees {later} AND position > ?", (*shifts, file, high))
            run("UPDATE _trees SET position = -position WHERE file_id = ? AND position < 0", [file])
        first = self._first
        for position, block in enumerate(blocks, low):
            add_block(self._store, file, position, first, block)
            first += len(block)
