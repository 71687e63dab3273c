"""Whole tables read in bulk, a piece at a time."""

import itertools
import sqlite3
from collections.abc import Iterator

import numpy as np

from countdb.counts.packing import lay_out, unpack
from countdb.counts.tables import COUNT_BOUND, CountTable
from countdb.counts.tally import Counts

ROWS_A_PIECE = 20_000


def pieces(driver: sqlite3.Connection, table: CountTable) -> Iterator[Counts]:
    """A table's rows. Raises ValueError at one that no store could hold."""
    last_id = "SELECT ifnull(max(id), 0) | 0 FROM _symbols WHERE kind = ?"
    maxima = [
        kind - 1 if isinstance(kind, int) else max(0, *driver.execute(last_id, (kind,)).fetchone())
        for kind in table.columns.values()
    ]
    fields, names = lay_out(maxima), [f'"{name}"' for name in table.columns]
    parts = [
        " | ".join(f"({name} << {f.shift})" for name, f in zip(names, fields) if f.part == part)
        for part in range(fields[-1].part + 1)
    ]
    least = 1 - COUNT_BOUND if table.fitted else 1
    checks = [f"{name} BETWEEN 0 AND {most}" for name, most in zip(names, maxima)]
    sound = " AND ".join([*checks, f"n BETWEEN {least} AND {COUNT_BOUND - 1}"])
    count = f"CASE WHEN {sound} THEN n | 0 ELSE {COUNT_BOUND} END"
    cursor = driver.execute(f"SELECT {', '.join(parts)}, {count} FROM {table.sql_name}")
    while rows := cursor.fetchmany(ROWS_A_PIECE):
        flat = np.fromiter(itertools.chain.from_iterable(rows), np.int64)
        *packed, n = flat.reshape(len(rows), -1).T
        if (n == COUNT_BOUND).any():
            raise ValueError(f"{table.name} holds an impossible value")
        yield Counts(unpack(packed, fields), n.astype(np.int32))
