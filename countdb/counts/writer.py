"""Bulk writing: tallies are gathered in bounded memory and added as sorted upserts."""

import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from sqlalchemy import Connection, delete, func, select
from sqlalchemy.dialects.sqlite import insert

from countdb import schema
from countdb.counts.packing import Field, pack
from countdb.counts.spill import Spill
from countdb.counts.tables import FIND_SYMBOLS, CountTable
from countdb.counts.tally import Counts, Tally, summed
from countdb.errors import StoreError
from countdb.file.connection import driver_of
from countdb.fitted.arrays import BASE_STAMP, Arrays, Patch, difference, next_stamp
from countdb.fitted.layers import Layer

PENDING_BYTES = 12 << 20
REMEMBERED_SYMBOLS = 100_000
ROWS_A_STATEMENT = 250
ROWS_A_CALL = 100 * ROWS_A_STATEMENT


class Writer:
    """Changes counts, arrays and settings inside a write transaction that the caller owns.

    Call `flush` before committing. While it has a `layer`, what it does to the fitted parts and
    the settings can be undone.
    """

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.arrays = Arrays(driver_of(connection), _damaged, is_layered=True)
        self.layer: Layer | None = None
        self._tables: dict[str, CountTable] = {}
        self._pending: dict[str, list[Counts]] = defaultdict(list)
        # Beside the store, since the system's temporary folder may be in memory.
        file = connection.exec_driver_sql("PRAGMA database_list").all()[0].file
        self._spill = Spill(Path(file).parent if file else None)
        self._lowered: set[str] = set()
        self._known_ids: dict[str, dict[str, int]] = defaultdict(dict)

    def declare(self, table: CountTable) -> None:
        """Make the table if the store lacks it."""
        if table.name not in self._tables:
            self._tables[table.name] = table
            schema.sql_table(table).create(self.connection, checkfirst=True)
            entry = insert(schema.count_tables).values(name=table.name, definition=table.to_json())
            self.connection.execute(entry.on_conflict_do_nothing())

    def clear(self, table: CountTable) -> None:
        """Empty a fitted table before its new weights are added."""
        self.declare(table)
        if self.layer and table.fitted:
            self.flush()
            self.layer.before_clearing(table)
        self._pending.pop(table.name, None)
        self._spill.discard(table.name)
        self.connection.execute(delete(schema.sql_table(table)))

    def add(self, tally: Tally, sign: int = 1) -> None:
        """Add a tally's counts to the store, or with `sign` -1 take them out."""
        if not self._known_ids:
            # SQLite stores a smaller number in fewer bytes, and 1 in none.
            for kind in tally.symbols:
                self.intern(kind, tally.commonest_first(kind))
        ids = {kind: self.intern(kind, list(texts)) for kind, texts in tally.symbols.items()}
        for name, counts in tally.counts.items():
            table = tally.tables[name]
            columns = [
                column if isinstance(kind, int) else ids[kind][column]
                for kind, column in zip(table.columns.values(), counts.columns)
            ]
            self.add_counts(table, Counts(columns, counts.n * sign))

    def add_counts(self, table: CountTable, counts: Counts) -> None:
        """Add rows that already carry this store's ids."""
        self.declare(table)
        self._pending[table.name].append(counts)
        if self.layer and table.fitted:
            self.layer.before_adding(table, counts)
        if table.fitted or counts.n.min(initial=1) <= 0:
            self._lowered.add(table.name)
        sizes = {name: sum(p.nbytes for p in pieces) for name, pieces in self._pending.items()}
        if sum(sizes.values()) > PENDING_BYTES:
            largest = max(sizes, key=sizes.__getitem__)
            self._spill.add(largest, summed(self._pending.pop(largest)))

    def forget_ids(self) -> None:
        """Call it when symbols have been removed."""
        self._known_ids.clear()

    def intern(self, kind: str, texts: list[str]) -> np.ndarray:
        """The store's ids for distinct texts, after a leading 0 for "none". New ones are added."""
        known = self._known_ids[kind]
        if len(known) > REMEMBERED_SYMBOLS:
            known.clear()
        if asked := [text for text in texts if text not in known]:
            found = self.connection.exec_driver_sql(FIND_SYMBOLS, (json.dumps(asked), kind))
            known.update((asked[place], number) for place, number in found)
            if new := [text for text in asked if text not in known]:
                last = select(func.max(schema.symbols.c.id)).where(schema.symbols.c.kind == kind)
                first = (self.connection.scalar(last) or 0) + 1
                rows = [(kind, number, text) for number, text in enumerate(new, first)]
                self.connection.exec_driver_sql("INSERT INTO _symbols VALUES (?, ?, ?)", rows)
                known.update(zip(new, range(first, first + len(new))))
        ids = [0, *map(known.__getitem__, texts)]
        return np.array(ids, np.min_scalar_type(max(ids)))

    def put_array(self, name: str, array: np.ndarray) -> None:
        """Keep a fitted array of numbers or text. It must hold no symbol ids, which can change."""
        if not self.layer:
            npy = Patch(None, array).to_bytes()
            row = insert(schema.arrays).values(name=name, npy=npy)
            self.connection.execute(row.prefix_with("OR REPLACE"))
            self.put_setting(BASE_STAMP, next_stamp(self.setting(BASE_STAMP), name, npy))
        elif patch := difference(self.arrays.read(name), np.asarray(array)):
            self.layer.patch(name, patch)

    def patch_array(self, name: str, places: np.ndarray, values: np.ndarray) -> None:
        """Change some elements of a fitted array. `places` index it as if it were flat."""
        if not np.size(places):
            return
        size, dtype = self.arrays.size_and_type(name, self.arrays.versions(name))
        if np.size(places) != np.size(values) or not 0 <= np.min(places) <= np.max(places) < size:
            raise ValueError(f"the patch does not fit the array {name}")
        patch = Patch(np.ravel(places).astype(np.uint32), np.ravel(values).astype(dtype))
        if self.layer:
            self.layer.patch(name, patch)
        elif (array := patch.applied_to(self.arrays.read(name))) is not None:
            self.put_array(name, array)

    def remove_array(self, name: str) -> None:
        if self.layer:
            self.layer.patch(name, Patch(None, None))
        else:
            self.connection.execute(delete(schema.arrays).filter_by(name=name))

    def setting(self, name: str) -> str | None:
        value = self.connection.scalar(select(schema.settings.c.value).filter_by(name=name))
        return None if value is None else str(value)

    def put_setting(self, name: str, value: str | None) -> None:
        """None removes it."""
        if self.layer:
            self.layer.before_setting(name)
        self.connection.execute(delete(schema.settings).filter_by(name=name))
        if value is not None:
            self.connection.execute(insert(schema.settings).values(name=name, value=value))

    def flush(self) -> None:
        """Write all that is pending, and drop the rows whose count has fallen to nothing."""
        for name in list(self._pending):
            counts = summed(self._pending.pop(name))
            if name in self._spill:
                self._spill.add(name, counts)
                continue
            self._write(name, counts)
            # A few rows are quicker to look at again than the whole table is.
            if name in self._lowered and len(counts.n) <= ROWS_A_CALL:
                self._lowered.remove(name)
                self._drop_empty(name, counts)
        for name in self._spill.tables():
            for counts in self._spill.merged(name):
                self._write(name, counts)
        while self._lowered:
            table = schema.sql_table(self._tables[self._lowered.pop()])
            self.connection.execute(delete(table).where(table.c.n == 0))

    def _write(self, name: str, counts: Counts) -> None:
        self._run(_upsert, self._tables[name], counts)

    def _drop_empty(self, name: str, counts: Counts) -> None:
        self._run(_delete_if_empty, self._tables[name], counts)

    def _run(self, statement_for: "_Statement", table: CountTable, counts: Counts) -> None:
        parts, fields = pack(counts.columns)
        width, driver = len(parts) + 1, driver_of(self.connection)
        for first in range(0, len(counts.n), ROWS_A_CALL):
            rows = np.column_stack([v[first : first + ROWS_A_CALL] for v in (*parts, counts.n)])
            even = len(rows) - len(rows) % ROWS_A_STATEMENT
            for size, batch in ((ROWS_A_STATEMENT, rows[:even]), (1, rows[even:])):
                if len(batch):
                    statement = statement_for(table, fields, size)
                    driver.executemany(statement, map(memoryview, batch.reshape(-1, size * width)))


_Statement = Callable[[CountTable, list[Field], int], str]


def _damaged(detail: str) -> StoreError:
    return StoreError(f"the store is damaged ({detail}); a fit renews its fitted parts")


def _unpacking(fields: list[Field], rows: int) -> tuple[str, str]:
    """Binding a row as a packed key and a count is several times faster than a value a column."""
    columns = ", ".join(f"(column{f.part + 1} >> {f.shift}) & {f.mask}" for f in fields)
    values = ", ".join(["(" + ", ".join("?" * (fields[-1].part + 2)) + ")"] * rows)
    return columns, f"(VALUES {values})"


def _upsert(table: CountTable, fields: list[Field], rows: int) -> str:
    columns, values = _unpacking(fields, rows)
    return (
        f"INSERT INTO {table.sql_name} SELECT {columns}, column{fields[-1].part + 2} FROM {values} "
        "WHERE true ON CONFLICT DO UPDATE SET n = n + excluded.n"
    )


def _delete_if_empty(table: CountTable, fields: list[Field], rows: int) -> str:
    columns, values = _unpacking(fields, rows)
    key = ", ".join(f'"{name}"' for name in table.columns)
    return (
        f"DELETE FROM {table.sql_name} WHERE n = 0 AND ({key}) IN (SELECT {columns} FROM {values})"
    )
