"""What a store holds beside its counts: settings, sections, their files and their trees."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, delete, exists, insert, select, update

from countdb import schema
from countdb.counts.reader import BorrowingReader, Reader
from countdb.counts.tables import WORD_KINDS, CountTable
from countdb.counts.writer import Writer
from countdb.documents.blocks import Block, compress, runs
from countdb.errors import StoreError
from countdb.fitted.arrays import BASE_STAMP
from countdb.index import tables as index
from countdb.schema import files, sections, trees

COUNTED_IN_FORMAT = "counted_in_format"
"""The setting of a migrated store whose trees have yet to be counted under today's rules."""
FITTED_SETTINGS = ("fitted_on", "fitted_with", "fitted_models", "unfitted_models")


class Role(StrEnum):
    """What a file is for. Its digest starts with this, so the same trees can serve in two roles."""

    TRAINED = ""
    TAUGHT = "taught:"
    """One corrected tree."""
    FROM_TEACHER = "teacher:"
    """Machine-parsed, by a model whose parses the fitted parts learn from."""
    INDEXED = "indexed:"
    """Only to be searched. No model counts it."""


class File(NamedTuple):
    id: int
    section: str
    name: str
    notation: str
    digest: str
    sentences: int
    words: int
    machine_parsed: bool
    added: str
    has_trees: bool

    @property
    def role(self) -> Role:
        prefix = self.digest[: self.digest.find(":") + 1]
        return next((role for role in Role if role == prefix), Role.TRAINED)

    @property
    def is_learnt_from(self) -> bool:
        """Whether it is for the fitted parts too, and not for the counts alone."""
        return self.role == Role.FROM_TEACHER or not self.machine_parsed


FILES = select(
    files.c.id,
    sections.c.name.label("section"),
    *files.c["name", "notation", "digest", "sentences", "words"],
    *sections.c["machine_parsed", "added"],
    exists().where(trees.c.file_id == files.c.id),
).join_from(files, sections)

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

    def setting(self, name: str) -> str | None:
        return self.writer.setting(name)

    def format(self) -> int:
        return int(self.connection.exec_driver_sql("PRAGMA user_version").scalar_one())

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
        return [file for file in self.all_files(section) if file.role != Role.INDEXED]

    def all_files(self, section: str | None = None) -> list[File]:
        """Those that are only indexed too."""
        query = FILES if section is None else FILES.where(sections.c.name == section)
        found = [File._make(row) for row in self.connection.execute(query.order_by(files.c.digest))]
        for file in found:
            if not (isinstance(file.sentences, int) and isinstance(file.words, int)):
                raise StoreError(f"{self.path} is damaged (the size of {file.name} is no number)")
            if not isinstance(file.digest, str):
                raise StoreError(f"{self.path} is damaged ({file.name} has no digest)")
        return found

    def file_with(self, digest: str) -> File | None:
        row = self.connection.execute(FILES.where(files.c.digest == digest)).first()
        return File._make(row) if row else None

    def file_under(self, prefix: str) -> File | None:
        """A file whose digest starts so."""
        query = FILES.where(files.c.digest >= prefix, files.c.digest < prefix + "~")
        row = self.connection.execute(query).first()
        return File._make(row) if row else None

    def digests_under(self, prefix: str) -> list[str]:
        digest = files.c.digest
        query = select(digest).where(digest >= prefix, digest < prefix + "~")
        return list(self.connection.scalars(query))

    def has_counted_files(self) -> bool:
        is_counted = ~files.c.digest.startswith(Role.INDEXED.value)
        return bool(self.connection.scalar(select(exists().where(is_counted))))

    def block(self, file: File, position: int) -> Block:
        query = select(trees.c.compressed).filter_by(file_id=file.id, position=position)
        return Block(
            file.id, position, file.name, file.notation, self.connection.scalar(query) or b""
        )

    def blocks(self, chosen: Iterable[File]) -> Iterator[Block]:
        """The stored trees of these files. No cursor stays open, so the caller may write."""
        for file in chosen:
            of_file = trees.c.file_id == file.id
            positions = select(trees.c.position).where(of_file).order_by(trees.c.position)
            for position in self.connection.scalars(positions).all():
                yield self.block(file, position)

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
        found = self.connection.scalar(select(sections.c.id).where(sections.c.name == name))
        if found is not None:
            return int(found)
        added = added or datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        row = insert(sections).values(name=name, added=added, machine_parsed=machine_parsed)
        return int(self.connection.execute(row.returning(sections.c.id)).scalar_one())

    def add_file(self, section: int, name: str, notation: str, digest: str = "") -> int:
        values = {"name": name, "notation": notation, "digest": digest, "sentences": 0, "words": 0}
        row = insert(files).returning(files.c.id)
        return int(self.connection.execute(row, {"section_id": section, **values}).scalar_one())

    def add_block(self, file: int, position: int, compressed: bytes) -> None:
        values = {"file_id": file, "position": position, "compressed": compressed}
        self.connection.execute(insert(trees), values)

    def add_records(
        self,
        section: int,
        name: str,
        notation: str,
        records: Iterable[tuple[int, str]],
        digest: str | None = None,
        role: Role = Role.TRAINED,
    ) -> tuple[File | None, bool]:
        """Keep a file's records, uncounted. Return the file that holds them and whether it is new.

        Unless it is given, the digest is over the records' text, so that a file's encoding and
        layout do not matter.
        """
        file = self.add_file(section, name, notation)
        content = hashlib.sha256()
        sentences = 0
        for position, run in enumerate(runs(records)):
            content.update("".join(f"{text}\0" for _, text in run).encode("utf-8", "surrogatepass"))
            self.add_block(file, position, compress(run))
            sentences += len(run)
        digest = role + (digest or content.hexdigest())
        earlier = self.file_with(digest)
        if earlier or not sentences:
            self.remove_files([file])
            return earlier, False
        this = update(files).where(files.c.id == file)
        self.connection.execute(this.values(digest=digest, sentences=sentences))
        return self.file_with(digest), True

    def set_size(self, file: int, sentences: int, words: int) -> None:
        this = update(files).where(files.c.id == file)
        self.connection.execute(this, {"sentences": sentences, "words": words})

    def remove_files(self, ids: Iterable[int]) -> None:
        """Remove files, their trees and their rows in the index, but not their counts."""
        ids = list(ids)
        # At once, since a later file may be given the same id.
        index.remove_files(self.connection, ids)
        for file in ids:
            self.connection.execute(delete(trees).where(trees.c.file_id == file))
            self.connection.execute(delete(files).where(files.c.id == file))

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
