"""Counts read in bulk from one store under the ids of another, for merging and for checking."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sqlalchemy import select

from countdb import schema
from countdb.counts.scans import ROWS_A_PIECE, pieces
from countdb.counts.tables import CountTable
from countdb.counts.tally import Counts
from countdb.documents.catalogue import COUNTED_IN_FORMAT, Catalogue
from countdb.errors import StoreError
from countdb.file.connection import driver_of, explained
from countdb.file.versions import DOCUMENT_FORMAT
from countdb.fitted.arrays import add_checksums


class _Renumbering(NamedTuple):
    """The source's ids of a kind in order, from 0 for "none", and the target's for the same."""

    old: np.ndarray
    new: np.ndarray


def add_counts(source: Catalogue, target: Catalogue, tables: list[CountTable], sign: int) -> None:
    """Add the rows of `source` to `target`, or with `sign` -1 take them out."""
    kinds = {kind for table in tables for kind in table.columns.values() if isinstance(kind, str)}
    renumberings = {kind: _renumbering(source, target, kind) for kind in sorted(kinds)}
    for table in tables:
        held = list(table.columns.values())
        for columns, n in _pieces(source, table):
            for place, kind in enumerate(held):
                if isinstance(kind, str):
                    old, new = renumberings[kind]
                    places = np.searchsorted(old, columns[place])
                    if (old[places] != columns[place]).any():
                        raise _damaged(source, f"{table.name} holds an unknown {kind}")
                    columns[place] = new[places]
            target.writer.add_counts(table, Counts(columns, (n * sign).astype(np.int32)))


def copy_fitted(source: Catalogue, target: Catalogue) -> None:
    """Give a store that has no fitted parts those of another, with their history."""
    fitted = [table for table in source.tables().values() if table.fitted]
    for table in fitted:
        target.writer.declare(table)
    add_counts(source, target, fitted, 1)
    for held in schema.tables_in(source.format()):
        if held in (schema.arrays, *schema.HISTORY):
            for row in source.connection.execute(select(held)).mappings():
                target.connection.execute(held.insert(), dict(row))
    if source.format() < DOCUMENT_FORMAT:
        add_checksums(driver_of(target.connection))
    for name, value in source.connection.execute(select(schema.settings)).all():
        if target.setting(name) is None and name != COUNTED_IN_FORMAT:
            target.writer.put_setting(name, value)


def sizes(store: Catalogue, tables: list[CountTable]) -> dict[str, int]:
    """How many rows each table has, once pending counts are written."""
    store.writer.flush()
    run = store.connection.exec_driver_sql
    return {t.name: run(f"SELECT count(*) FROM {t.sql_name}").scalar_one() for t in tables}


def _renumbering(source: Catalogue, target: Catalogue, kind: str) -> _Renumbering:
    symbols = schema.symbols
    query = select(symbols.c.id, symbols.c.text).where(symbols.c.kind == kind).order_by("id")
    old, new = [np.zeros(1, np.int64)], [np.zeros(1, np.uint8)]
    with explained(source.path):
        partitions = source.connection.execute(query).partitions(ROWS_A_PIECE)
    for rows in partitions:
        if not all(isinstance(i, int) and i > 0 and isinstance(text, str) for i, text in rows):
            raise _damaged(source, f"a {kind} has no proper id or text")
        old.append(np.array([number for number, _ in rows], np.int64))
        new.append(target.writer.intern(kind, [text for _, text in rows])[1:])
    return _Renumbering(np.concatenate(old), np.concatenate(new))


def _pieces(store: Catalogue, table: CountTable) -> Iterator[Counts]:
    try:
        with explained(store.path):
            yield from pieces(driver_of(store.connection), table)
    except ValueError as error:
        raise _damaged(store, str(error)) from error


def _damaged(store: Catalogue, detail: str) -> StoreError:
    return StoreError(f"{store.path} is damaged ({detail})")
