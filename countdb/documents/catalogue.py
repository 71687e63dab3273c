"""What a store holds beside its counts: settings, sections, their files and their trees."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, exists, select

from countdb import schema
from countdb.counts.reader import BorrowingReader, Reader
from countdb.counts.tables import WORD_KINDS, CountTable
from countdb.counts.writer import Writer
from countdb.documents.blocks import RECORDS_A_BLOCK, Block
from countdb.documents.conditions import compares
from countdb.errors import StoreError, command_for
from countdb.file.connection import driver_of
from countdb.fitted.arrays import BASE_STAMP
from countdb.index import tables as index
from countdb.schema import files, sections

COUNTED_IN_FORMAT = "counted_in_format"
"""The setting of a migrated store whose trees have yet to be counted under today's rules."""
FITTED_SETTINGS = ("fitted_on", "fitted_with", "fitted_models", "unfitted_models")
GOLD, TAUGHT, PARSED = ORIGINS = ("gold", "taught", "parsed")
FILES_A_PAGE = 500
RECORDS_AN_INDEXED_BLOCK = 20
"""So few that choosing a few short documents reads little else."""


class Role(StrEnum):
    """What a file is for. Its digest starts with this, so the same trees can serve in two roles."""

    TRAINED = ""
    FROM_TEACHER = "teacher:"
    """Machine-parsed, by a model whose parses the fitted parts learn from."""
    TAUGHT = "taught:"
    """One sentence that the models learn: the last correction of its words. Users never see it."""
    CORRECTED = "corrected:"
    """A file as it was given to `teach`, which users see. The `TAUGHT` files are made from it."""
    COPY = "copy:"
    """Trained on, but with the same trees as another file, which is counted for both."""
    INDEXED = "indexed:"
    """Only to be searched."""


UNCOUNTED = (Role.CORRECTED, Role.COPY, Role.INDEXED)


class File(NamedTuple):
    """A file as it came in. The models count and learn a file at a time.

    Attributes:
        digest: Its role and a hash of what is learnt from it. A mend changes it.
        blank: The columns that are blank throughout it. None if an older format counted it.
    """

    id: int
    section: str
    name: str
    notation: str
    digest: str
    sentences: int
    words: int
    origin: str
    added: str
    has_trees: bool
    blank: frozenset[int] | None

    @property
    def role(self) -> Role:
        prefix = self.digest[: self.digest.find(":") + 1]
        return next((role for role in Role if role == prefix), Role.TRAINED)

    @property
    def machine_parsed(self) -> bool:
        return self.origin == PARSED

    @property
    def is_counted(self) -> bool:
        return self.role not in UNCOUNTED

    @property
    def is_learnt_from(self) -> bool:
        """Whether it is for the fitted parts too, and not for the counts alone."""
        return self.role == Role.FROM_TEACHER or not self.machine_parsed

    @property
    def block_size(self) -> int:
        return block_size(self.role)


def block_size(role: Role) -> int:
    return RECORDS_AN_INDEXED_BLOCK if role == Role.INDEXED else RECORDS_A_BLOCK


FILES = """SELECT f.id, s.name, f.name, notation, digest, sentences, words, origin, added,
    EXISTS (SELECT 1 FROM _trees WHERE file_id = f.id), blank
FROM _files AS f JOIN _sections AS s ON s.id = section_id WHERE """
# Two ranges, so that the indexed files, which may be very many, are never read.
IS_COUNTED = """(digest < 'indexed:' OR digest > 'indexed;')
AND digest NOT GLOB 'corrected:*' AND digest NOT GLOB 'copy:*'"""
AS_IF_MIGRATED = f"""WITH _files AS NOT MATERIALIZED (SELECT *, NULL AS blank, CASE
    WHEN digest GLOB 'taught:*' THEN 'taught'
    WHEN (SELECT machine_parsed FROM _sections WHERE id = section_id) THEN 'parsed'
    ELSE 'gold' END AS origin FROM main._files),
_trees AS NOT MATERIALIZED (SELECT *, NULL AS layout,
    min(position * {RECORDS_A_BLOCK}, (SELECT sentences - 1 FROM main._files WHERE id = file_id))
    AS first FROM main._trees),
_documents AS NOT MATERIALIZED (SELECT id, id AS file_id, name, 0 AS first, sentences, words,
    NULL AS twin FROM main._files),
_metadata (key, value, document_id, position) AS (SELECT '', '', 0, 0 WHERE 0)
"""
"""Before a query, it shows a store of format 1 or 2 with a document for each file."""

ASKED = "(SELECT value FROM json_each(?))"
DELETE_SYMBOLS = f"DELETE FROM _symbols WHERE kind = ? AND id IN {ASKED}"
FIND_USES = """SELECT asked.value FROM json_each(?) AS asked
WHERE EXISTS (SELECT 1 FROM {0} AS t WHERE t."{1}" = asked.value)"""
# The plus rules out a skip-scan, which would search once for each id under each prefix.
SCAN_FOR_USES = 'SELECT DISTINCT +t."{1}" FROM {0} AS t WHERE +t."{1}" IN ' + ASKED


class Catalogue:
    """A store inside a transaction. See `countdb.file.transactions` for how to get one."""

    def __init__(self, connection: Connection, path: Path) -> None:
        self.connection = connection
        self.path = path
        self.writer = Writer(connection)
        self.kept_reader: BorrowingReader | None = None
        self.backup: Path | None = None
        """The copy of the store as it was, if this transaction migrates it."""
        self._driver = driver_of(connection)
        self._driver.create_function("compares", 3, compares, deterministic=True)
        self._has_documents = False

    def query(self, statement: str, parameters: Sequence[object] = ()) -> sqlite3.Cursor:
        """Run SQL on the tables of files and documents. An older store answers a SELECT too."""
        return self._driver.execute(self.in_this_format(statement), parameters)

    def in_this_format(self, query: str) -> str:
        return query if self.has_documents() else AS_IF_MIGRATED + query

    def has_documents(self) -> bool:
        self._has_documents = self._has_documents or self.format() >= schema.DOCUMENT_FORMAT
        return self._has_documents

    def setting(self, name: str) -> str | None:
        return self.writer.setting(name)

    def format(self) -> int:
        return int(self._driver.execute("PRAGMA user_version").fetchone()[0])

    def counted_in_format(self) -> int:
        """The format under whose rules the trees were counted."""
        recorded = self.setting(COUNTED_IN_FORMAT) or ""
        return int(recorded) if recorded.isdecimal() else self.format()

    def reader(self) -> Reader:
        """A reader of all that has been written. Ask again after more is, to begin a new state."""
        self.writer.flush()
        if self.kept_reader is None:
            self.kept_reader = BorrowingReader(self.path, self.connection)
        else:
            self.kept_reader.borrow(self.connection)
        return self.kept_reader

    def names(self, setting: str) -> list[str]:
        """A setting that is a list, such as `models`."""
        try:
            return [str(name) for name in json.loads(self.setting(setting) or "[]")]
        except (ValueError, TypeError, RecursionError) as error:
            raise StoreError(f"{self.path} is damaged (its {setting} are not a list)") from error

    def put_names(self, setting: str, names: Iterable[str]) -> None:
        self.writer.put_setting(setting, json.dumps(sorted(set(names))))

    def tables(self) -> dict[str, CountTable]:
        rows = self.connection.execute(select(schema.count_tables).order_by("name"))
        return {name: CountTable.from_json(name, definition) for name, definition in rows}

    def files(self, section: str | None = None) -> list[File]:
        """The counted files, in an order that does not depend on the order of training."""
        found = self._files(f"{IS_COUNTED} AND ifnull(s.name = ?, 1)", section)
        return sorted(found, key=lambda file: file.digest)

    def all_files(self, section: str | None = None) -> Iterator[File]:
        """The uncounted ones too, in the order in which they came. The caller may write."""
        last, chosen = -1, "1" if section is None else "s.name = ?2"
        query = f"f.id > ?1 AND {chosen} ORDER BY f.id LIMIT {FILES_A_PAGE}"
        while page := self._files(query, last, *([] if section is None else [section])):
            yield from page
            last = page[-1].id

    def document_files(self, section: str | None = None) -> Iterator[File]:
        """Those whose sentences are in documents."""
        hidden = Role.TAUGHT if self.has_documents() else None
        return (file for file in self.all_files(section) if file.role != hidden)

    def file(self, id: int) -> File | None:
        return next(iter(self._files("f.id = ?", id)), None)

    def file_with(self, digest: str) -> File | None:
        return next(iter(self._files("digest = ?", digest)), None)

    def file_under(self, prefix: str) -> File | None:
        """A file whose digest starts so."""
        return next(iter(self._files("digest >= ?1 AND digest < ?1 || '~' LIMIT 1", prefix)), None)

    def files_named(self, section: str, name: str) -> list[File]:
        return self._files("s.name = ? AND f.name = ?", section, name)

    def _files(self, test: str, *parameters: object) -> list[File]:
        found = []
        for *row, has_trees, blank in self.query(FILES + test, parameters).fetchall():
            columns = frozenset(int(n) for n in str(blank).split() if n.isdecimal() and len(n) < 3)
            found.append(file := File._make([*row, has_trees, None if blank is None else columns]))
            if not (isinstance(file.sentences, int) and isinstance(file.words, int)):
                raise StoreError(f"{self.path} is damaged (the size of {file.name} is no number)")
            if not isinstance(file.digest, str):
                raise StoreError(f"{self.path} is damaged ({file.name} has no digest)")
        return found

    def digests_under(self, prefix: str) -> list[str]:
        query = "SELECT digest FROM _files WHERE digest >= ?1 AND digest < ?1 || '~'"
        return [digest for (digest,) in self.query(query, (prefix,))]

    def has_counted_files(self) -> bool:
        return bool(self.query(f"SELECT 1 FROM _files WHERE {IS_COUNTED} LIMIT 1").fetchone())

    def has_section(self, name: str) -> bool:
        query = FILES + "s.name = ? LIMIT 1"
        return name.isprintable() and bool(self.query(query, (name,)).fetchone())

    def require_section(self, name: str) -> None:
        if not self.has_section(name):
            listing = command_for(self.path, "sections")
            raise StoreError(f"{self.path} has no section {name!r}; {listing} lists them")

    def block(self, file: File, position: int) -> Block:
        query = "SELECT compressed FROM _trees WHERE file_id = ? AND position = ?"
        [compressed] = self.query(query, (file.id, position)).fetchone() or [b""]
        return Block(file.id, position, file.name, file.notation, compressed, file.blank)

    def block_starts(self, file: File) -> list[tuple[int, int]]:
        """The position of each of a file's blocks, and the number of its first record."""
        query = "SELECT position, first FROM _trees WHERE file_id = ? ORDER BY position"
        return self.query(query, (file.id,)).fetchall()

    def blocks(self, chosen: Iterable[File]) -> Iterator[Block]:
        """The stored trees of these files. No cursor stays open, so the caller may write."""
        for file in chosen:
            for position, _ in self.block_starts(file):
                yield self.block(file, position)

    def records(self, file: File) -> Iterator[tuple[int, str]]:
        return (record for block in self.blocks([file]) for record in block.records())

    def require_trees(self, chosen: Iterable[File], action: str) -> None:
        for file in chosen:
            if not file.has_trees:
                raise StoreError(
                    f"cannot {action}: {self.path} was exported without the trees of section "
                    f"{file.section!r}; use the store that it came from"
                )

    def min_count(self) -> int:
        """Lexical counts below this may have been left out by an export."""
        least = self.setting("min_count") or "1"
        if not least.isdecimal():
            raise StoreError(f"{self.path} is damaged (its min_count is not a number)")
        return int(least)

    def require_all_counts(self, action: str) -> None:
        if self.min_count() > 1:
            raise StoreError(
                f"cannot {action}: {self.path} was exported without its rare counts; "
                "use the store that it came from"
            )

    def gold_digest(self) -> str:
        """Changes whenever the sentences that `fit` learns from do."""
        return digest_of(file.digest for file in self.files() if file.is_learnt_from)

    def section_id(self, name: str, machine_parsed: bool = False, added: str | None = None) -> int:
        """The section's id. It is made if it is new."""
        if found := self.query("SELECT id FROM _sections WHERE name = ?", (name,)).fetchone():
            return int(found[0])
        added = added or datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        row = (name, added, machine_parsed)
        return self.query("INSERT INTO _sections VALUES (NULL, ?, ?, ?)", row).lastrowid or 0

    def add_file(
        self, section: int, name: str, notation: str, origin: str, digest: str = ""
    ) -> int:
        """An empty one. `countdb.documents.contents` fills it."""
        query = "INSERT INTO _files VALUES (NULL, ?, ?, ?, ?, 0, 0, ?, '')"
        return self.query(query, (section, name, notation, digest, origin)).lastrowid or 0

    def update_file(self, file: int, **values: Any) -> File:
        """Set some of its columns, and return it as it now is."""
        if values.get("blank") is not None:
            values["blank"] = " ".join(map(str, sorted(values["blank"])))
        columns = ", ".join(f"{name} = ?" for name in values)
        self.query(f"UPDATE _files SET {columns} WHERE id = ?", (*values.values(), file))
        [updated] = self._files("f.id = ?", file)
        return updated

    def remove_files(self, ids: Iterable[int]) -> None:
        """Remove files, all that is in them and their rows in the index, but not their counts."""
        of_file = "IN (SELECT id FROM _documents WHERE file_id = ?1)"
        twins = "SELECT twin FROM _documents WHERE file_id = ?1"
        for file in ids:
            # At once, since a later file may be given the same id.
            index.remove_files(self.connection, [file])
            self.query(f"UPDATE _documents SET twin = NULL WHERE id IN ({twins})", (file,))
            self.query(f"DELETE FROM _metadata WHERE document_id {of_file}", (file,))
            for table in ("_documents", "_corrections", "_trees"):
                self.query(f"DELETE FROM {table} WHERE file_id = ?", (file,))
            self.query("DELETE FROM _files WHERE id = ?", (file,))

    def remove_empty_sections(self) -> None:
        has_files = exists().where(files.c.section_id == sections.c.id)
        self.connection.execute(delete(sections).where(~has_files))

    def remove_unused_symbols(self) -> None:
        """So that a word that was only in forgotten trees leaves with them."""
        self.writer.flush()
        symbols, tables = schema.symbols, self.tables().values()
        for kind in self.connection.scalars(select(symbols.c.kind).distinct()).all():
            unused = set(
                self.connection.scalars(select(symbols.c.id).where(symbols.c.kind == kind))
            )
            for statement in _searches(tables, kind):
                if unused:
                    found = self.connection.exec_driver_sql(statement, (json.dumps(list(unused)),))
                    unused -= set(found.scalars())
            self.connection.exec_driver_sql(DELETE_SYMBOLS, (kind, json.dumps(list(unused))))
        self.writer.forget_ids()

    def remove_fitted(self) -> None:
        for table in self.tables().values():
            if table.fitted:
                self.writer.clear(table)
        for name in self.writer.arrays.names():
            self.writer.remove_array(name)
        for name in FITTED_SETTINGS if self.writer.layer else (*FITTED_SETTINGS, BASE_STAMP):
            self.writer.put_setting(name, None)


def digest_of(digests: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(sorted(digests)).encode()).hexdigest()


def _searches(tables: Iterable[CountTable], kind: str) -> list[str]:
    """Statements that find which of some ids are in use, the cheapest first."""
    searches = []
    for table in tables:
        for place, name in enumerate(table.columns):
            if table.columns[name] == kind:
                statement = (SCAN_FOR_USES if place else FIND_USES).format(table.sql_name, name)
                size = sum(held in WORD_KINDS for held in table.columns.values())
                searches.append((place > 0, size, statement))
    return [statement for *_, statement in sorted(searches)]
