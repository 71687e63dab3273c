"""Counts read in bulk from one store under the ids of another, for merging and for checking."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sqlalchemy import select

from countdb import schema
from countdb.catalogue import Catalogue, File
from countdb.connection import driver_of, explained
from countdb.errors import StoreError
from countdb.packing import lay_out, unpack
from countdb.reader import COUNT_BOUND
from countdb.tables import CountTable
from countdb.tally import Counts

ROWS_A_PIECE = 20_000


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
        maxima = [k - 1 if isinstance(k, int) else int(renumberings[k].old[-1]) for k in held]
        for columns, n in _pieces(source, table, maxima):
            for place, kind in enumerate(held):
                if isinstance(kind, str):
                    old, new = renumberings[kind]
                    places = np.searchsorted(old, columns[place])
                    if (old[places] != columns[place]).any():
                        raise _damaged(source, f"{table.name} holds an unknown {kind}")
                    columns[place] = new[places]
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


def _renumbering(source: Catalogue, target: Catalogue, kind: str) -> _Renumbering:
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
    return _Renumbering(np.concatenate(old), np.concatenate(new))


def _pieces(store: Catalogue, table: CountTable, maxima: list[int]) -> Iterator[Counts]:
    """A table's rows, some at a time. They come packed, and an unsound one comes with count 0."""
    fields, names = lay_out(maxima), [f'"{name}"' for name in table.columns]
    parts = [
        " | ".join(f"({name} << {f.shift})" for name, f in zip(names, fields) if f.part == part)
        for part in range(fields[-1].part + 1)
    ]
    sound = " AND ".join(f"{name} BETWEEN 0 AND {most}" for name, most in zip(names, maxima))
    count = f"CASE WHEN {sound} AND n BETWEEN 1 AND {COUNT_BOUND - 1} THEN n | 0 ELSE 0 END"
    query = f"SELECT {', '.join(parts)}, {count} FROM {table.sql_name}"
    with explained(store.path):
        cursor = driver_of(store.connection).execute(query)
        while rows := cursor.fetchmany(ROWS_A_PIECE):
            flat = np.fromiter(itertools.chain.from_iterable(rows), np.int64)
            *packed, n = flat.reshape(len(rows), -1).T
            if not n.all():
                raise _damaged(store, f"{table.name} holds an impossible value")
            yield Counts(unpack(packed, fields), n)


def _damaged(store: Catalogue, detail: str) -> StoreError:
    return StoreError(f"{store.path} is damaged ({detail})")
