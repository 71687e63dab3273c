"""Counts read in bulk from one store under the ids of another, for merging and for checking."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import select

from countdb import schema
from countdb.catalogue import Catalogue, File
from countdb.connection import driver_of, explained
from countdb.errors import StoreError
from countdb.tables import CountTable
from countdb.tally import Counts

ROWS_A_PIECE = 50_000


def add_counts(source: Catalogue, target: Catalogue, tables: list[CountTable], sign: int) -> None:
    """Add the rows of `source` to `target`, or with `sign` -1 take them out."""
    kinds = {kind for table in tables for kind in table.columns.values() if isinstance(kind, str)}
    renumberings = {kind: _renumbering(source, target, kind) for kind in sorted(kinds)}
    for table in tables:
        for *columns, n in _pieces(source, table):
            for place, (name, kind) in enumerate(table.columns.items()):
                column = columns[place]
                if isinstance(kind, str):
                    old, new = renumberings[kind]
                    places = np.searchsorted(old, column).clip(max=len(old) - 1)
                    is_sound = (old[places] == column).all()
                    columns[place] = new[places]
                else:
                    is_sound = column.min() >= 0 and column.max() < kind
                    columns[place] = column.astype(np.min_scalar_type(kind))
                if not is_sound:
                    raise _damaged(source, f"{table.name}.{name} holds an unknown value")
            if n.min() < 1 or n.max() >= 2**31:
                raise _damaged(source, f"{table.name} holds an impossible count")
            target.writer.add_counts(table, Counts(columns, (n * sign).astype(np.int32)))


def copy_file(source: Catalogue, target: Catalogue, file: File) -> None:
    """Copy a file's entry and trees, but not its counts."""
    section = target.section_id(file.section, file.machine_parsed, file.added)
    copied = target.add_file(section, file.name, file.notation, file.digest)
    target.set_size(copied, file.sentences, file.words)
    for block in source.blocks([file]):
        target.add_block(copied, block.position, block.compressed)


def sizes(store: Catalogue, tables: list[CountTable]) -> dict[str, int]:
    """How many rows each table has, once pending counts are written."""
    store.writer.flush()
    run = store.connection.exec_driver_sql
    return {t.name: run(f"SELECT count(*) FROM {t.sql_name}").scalar_one() for t in tables}


def _renumbering(source: Catalogue, target: Catalogue, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """The source's ids of a kind in order, from 0 for "none", and the target's for the same."""
    symbols = schema.symbols
    query = select(symbols.c.id, symbols.c.text).where(symbols.c.kind == kind).order_by("id")
    old, new = [np.zeros(1, np.int64)], [np.zeros(1, np.uint8)]
    with explained(source.path):
        pieces = source.connection.execute(query).partitions(ROWS_A_PIECE)
    for rows in pieces:
        if not all(isinstance(i, int) and i > 0 and isinstance(text, str) for i, text in rows):
            raise _damaged(source, f"a {kind} has no proper id or text")
        old.append(np.array([number for number, _ in rows], np.int64))
        new.append(target.writer.intern(kind, [text for _, text in rows])[1:])
    return np.concatenate(old), np.concatenate(new)


def _pieces(store: Catalogue, table: CountTable) -> Iterator[np.ndarray]:
    """A table's rows, some at a time, as an array of columns with the counts last."""
    columns = ", ".join(f'"{name}"' for name in (*table.columns, "n"))
    with explained(store.path):
        cursor = driver_of(store.connection).execute(f"SELECT {columns} FROM {table.sql_name}")
        while rows := cursor.fetchmany(ROWS_A_PIECE):
            piece = np.array(rows)
            if piece.dtype.kind != "i":
                raise _damaged(store, f"{table.name} holds something other than whole numbers")
            yield piece.T


def _damaged(store: Catalogue, detail: str) -> StoreError:
    return StoreError(f"{store.path} is damaged ({detail})")
