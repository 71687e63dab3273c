"""Choosing a store's documents, and reading their sentences. No call lists them all in memory."""

import difflib
import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from countdb.documents.blocks import Records, layout_in, records_in
from countdb.documents.catalogue import ORIGINS, Catalogue
from countdb.documents.conditions import BUILT_IN, META, Condition, compares, conditions_in
from countdb.errors import StoreError, UsageError, command_for

DOCUMENTS = """FROM _documents AS d CROSS JOIN _files AS f ON f.id = d.file_id
CROSS JOIN _sections AS s ON s.id = f.section_id"""
COLUMNS = """d.id, d.name, s.name, f.name, f.origin, f.notation, d.file_id, d.first, d.sentences,
d.words, d.twin"""
COLUMN_OF = dict(zip(BUILT_IN, ("s.name", "f.origin", "d.name", "f.name")))
# Each distinct value is compared once.
WITH_VALUE = """SELECT document_id FROM _metadata WHERE key = ? AND value IN
(SELECT value FROM _metadata WHERE key = ? GROUP BY value HAVING compares(min(value), ?, ?))"""
BLOCKS = """SELECT position, first FROM _trees WHERE file_id = ?1 AND first < ?3
AND first >= (SELECT max(first) FROM _trees WHERE file_id = ?1 AND first <= ?2)
ORDER BY first, position"""

Places = Mapping[int, Mapping[int, Collection[int]]]
"""For each file and block, some places in that block."""


class Document(NamedTuple):
    """One layer of a document: a run of a file's sentences.

    Attributes:
        name: The id that the user knows it by.
        first: The number in the file of its first sentence, from 0.
        twin: The id of its other layer, which has the same words in the other notation.
    """

    id: int
    name: str
    section: str
    file: str
    origin: str
    notation: str
    file_id: int
    first: int
    sentences: int
    words: int
    twin: int | None


class Passage(NamedTuple):
    """Consecutive records of a document, within one block.

    Attributes:
        place: Of the first in its block, from 0.
        number: Of the first in its document, from 0.
        layout: How each was written, if that was asked for.
    """

    document: Document
    block: int
    place: int
    number: int
    records: Records
    layout: list[str | None]


class Selection:
    """The documents in any of some sections that meet all of some conditions.

    Of a document with two layers it gives the one in the notation `prefer`, if either meets
    the conditions. With None, each layer is a document of its own.
    """

    def __init__(
        self,
        store: Catalogue,
        where: str | Iterable[str] | None = (),
        sections: str | Iterable[str] = (),
        prefer: str | None = "conll",
    ) -> None:
        self.store, self._prefer = store, prefer
        self._tests: list[str] = ["1"]
        self._parameters: list[object] = []
        if names := [sections] if isinstance(sections, str) else list(sections):
            for name in names:
                store.require_section(name)
            self._in_either_layer("s.name IN (SELECT value FROM json_each(?))", json.dumps(names))
        for condition in conditions_in(where):
            self._meet(condition)
        if prefer:
            self._require("(d.twin IS NULL OR f.notation = ?)", prefer)

    @classmethod
    def of(cls, store: Catalogue, *documents: int) -> "Selection":
        """Just the documents with these ids."""
        among = "d.id IN (SELECT value FROM json_each(?))"
        return cls(store, prefer=None)._require(among, json.dumps(documents))

    @classmethod
    def of_file(cls, store: Catalogue, file: int) -> "Selection":
        return cls(store, prefer=None)._require("d.file_id = ?", file)

    def in_notation(self, notation: str) -> "Selection":
        return self._require("f.notation = ?", notation)

    @property
    def sql(self) -> tuple[str, list[object]]:
        """A subquery of the documents' ids, and its parameters."""
        return self.store.in_this_format(self._select("d.id")), list(self._parameters)

    def documents(self, by_name: bool = False) -> Iterator[Document]:
        """In the order in which they came, or else in order of section and file."""
        order = "s.name, f.name, " * by_name + "d.file_id, d.first, d.id"
        for row in self._rows(self._select(COLUMNS) + f" ORDER BY {order}"):
            document = Document._make(row)
            if not all(isinstance(number, int) for number in document[6:10]):
                raise StoreError(f"{self.store.path} is damaged (the size of {document.name})")
            yield document

    def passages(
        self, by_name: bool = False, wanted: Places | None = None, layout: bool = False
    ) -> Iterator[Passage]:
        return passages(self.store, self.documents(by_name), wanted, layout)

    def origins(self) -> dict[str, list[str]]:
        """The sections of the documents of each origin."""
        found: dict[str, list[str]] = {}
        for origin, name in self._rows(self._select("DISTINCT f.origin, s.name") + " ORDER BY 2"):
            found.setdefault(origin, []).append(name)
        return found

    def notations(self) -> set[str]:
        return {notation for (notation,) in self._rows(self._select("DISTINCT f.notation"))}

    def bare_sections(self) -> list[str]:
        """Those that were exported without their trees."""
        bare = " AND NOT EXISTS (SELECT 1 FROM _trees WHERE file_id = f.id) ORDER BY 1"
        rows = self._rows(self._select("DISTINCT s.name") + bare)
        return [name for (name,) in rows] if self.store.setting("without_trees") else []

    def totals(self, key: str) -> dict[str | None, tuple[int, int, int]]:
        """The documents, sentences and words under each value of a key."""
        value, name = COLUMN_OF.get(key), [] if key in BUILT_IN else [self.known_key(key)]
        value = value or "(SELECT value FROM _metadata WHERE document_id = d.id AND +key = ?)"
        query = self._select(f"{value}, count(*), sum(d.sentences), sum(d.words)") + " GROUP BY 1"
        rows = self.store.query(query, [*name, *self._parameters])
        return {value: (documents, sentences, words) for value, documents, sentences, words in rows}

    def value(self, document: Document, key: str) -> str | None:
        if key in BUILT_IN:
            return str(document.name if key == "document" else getattr(document, key))
        return self.metadata(document).get(key.removeprefix(META))

    def metadata(self, document: Document) -> dict[str, str]:
        query = "SELECT key, value FROM _metadata WHERE document_id = ? ORDER BY position"
        return {str(key): str(value) for key, value in self.store.query(query, [document.id])}

    def keys(self) -> list[str]:
        """Of all the store's metadata, in about the order in which documents have them."""
        query = "SELECT key FROM _metadata GROUP BY key ORDER BY min(position), key"
        return [str(key) for (key,) in self.store.query(query)]

    def known_key(self, key: str) -> str:
        """A key of the metadata without its prefix. It is an error if no document has it."""
        key, query = key.removeprefix(META), "SELECT 1 FROM _metadata WHERE key = ? LIMIT 1"
        if self.store.query(query, [key]).fetchone():
            return key
        keys = [*BUILT_IN, *self.keys()]
        near = difflib.get_close_matches(key.lower(), keys, 1)
        hint = f"did you mean {near[0]!r}?" if near else f"the keys are {', '.join(keys[:30])}"
        listing = command_for(self.store.path, "documents")
        raise UsageError(f"no document has the metadata {key!r}; {hint} ({listing} lists them)")

    def _meet(self, condition: Condition) -> None:
        key, comparison, value, is_negated = condition
        if key == "origin" and comparison == "=" and value not in ORIGINS:
            raise UsageError(f"an origin is one of {', '.join(ORIGINS)}, not {value!r}")
        if key in BUILT_IN:
            self._in_either_layer(f"compares({COLUMN_OF[key]}, ?, ?)", comparison, value)
        elif compares("", comparison, value):
            having = "SELECT document_id FROM _metadata WHERE key = ?"
            self._require(f"d.id NOT IN ({having})", self.known_key(key))
        else:
            key = self.known_key(key)
            self._require(f"d.id IN ({WITH_VALUE})", key, key, comparison, value)
        if is_negated:
            self._tests[-1] = f"NOT ({self._tests[-1]})"

    def _in_either_layer(self, test: str, *parameters: object) -> None:
        if not self._prefer:
            self._require(test, *parameters)
            return
        of_twins = f"SELECT d.id {DOCUMENTS} WHERE d.twin IS NOT NULL AND {test}"
        self._require(f"({test} OR d.twin IS NOT NULL AND d.twin IN ({of_twins}))", *parameters * 2)

    def _require(self, test: str, *parameters: object) -> "Selection":
        self._tests.append(test)
        self._parameters += parameters
        return self

    def _select(self, columns: str) -> str:
        return f"SELECT {columns} {DOCUMENTS} WHERE {' AND '.join(self._tests)}"

    def _rows(self, query: str) -> Iterator[Any]:
        return self.store.query(query, self._parameters)


def passages(
    store: Catalogue,
    documents: Iterable[Document],
    wanted: Places | None = None,
    layout: bool = False,
) -> Iterator[Passage]:
    """The documents' records, or only those at `wanted` places. It reads no block for nothing."""
    block = _OpenBlock(0, 0, 0, [], [])
    for document in documents:
        if wanted is not None and document.file_id not in wanted:
            continue
        start, stop = document.first, document.first + document.sentences
        is_open = block.file == document.file_id and block.first <= start
        if is_open and stop <= block.first + len(block.records):
            heads = [(block.position, block.first)]
        else:
            heads = store.query(BLOCKS, (document.file_id, start, stop)).fetchall()
        for position, first in heads:
            places = None if wanted is None else wanted[document.file_id].get(position, ())
            if places is not None and not places:
                continue
            if (block.file, block.position) != (document.file_id, position):
                block = _opened(store, document, position, first, layout)
            low, high = max(start - first, 0), min(stop - first, len(block.records))
            if not store.has_documents():
                high = len(block.records)
            spans = [(low, high)] if places is None else [(n, n + 1) for n in sorted(places)]
            for a, b in spans:
                if low <= a < b <= high:
                    records, written = block.records[a:b], block.layout[a:b]
                    yield Passage(document, position, a, first + a - start, records, written)


class _OpenBlock(NamedTuple):
    file: int
    position: int
    first: int
    records: Records
    layout: list[str | None]


def _opened(
    store: Catalogue, document: Document, position: int, first: int, with_layout: bool
) -> _OpenBlock:
    columns = "compressed, layout" if with_layout else "compressed, NULL"
    query = f"SELECT {columns} FROM _trees WHERE file_id = ? AND position = ?"
    compressed, layout = store.query(query, (document.file_id, position)).fetchone()
    records = records_in(compressed, document.file)
    written = layout_in(layout, len(records), document.file) if with_layout else []
    return _OpenBlock(document.file_id, position, first, records, written)
