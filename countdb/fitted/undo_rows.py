"""Rows that put a fitted table back as it was. They spell out their symbols, which may go."""

import io
import json
import sqlite3
import zipfile
import zlib
from typing import NamedTuple

import numpy as np

from countdb.counts.tables import FIND_TEXTS, CountTable
from countdb.counts.tally import Counts, Tally, summed
from countdb.errors import StoreError


class UndoRows(NamedTuple):
    """Rows to add to the table, which is emptied first if they are the whole of it."""

    is_whole: bool
    npz: bytes

    @classmethod
    def of(
        cls, driver: sqlite3.Connection, table: CountTable, pieces: list[Counts], is_whole: bool
    ) -> "UndoRows":
        """From rows under the store's ids."""
        tally = Tally()
        if pieces := [piece for piece in pieces if len(piece.n)]:
            columns, n = summed(pieces)
            for place, kind in enumerate(table.columns.values()):
                if isinstance(kind, str):
                    ids, inverse = np.unique(columns[place], return_inverse=True)
                    found = driver.execute(FIND_TEXTS, (json.dumps(ids.tolist()), kind))
                    own = np.zeros(len(ids), np.int32)
                    for asked, text in found:
                        own[asked] = tally.ids(kind)[text]
                    columns[place] = own[inverse]
            tally.add_columns(table, columns, n)
        return cls(is_whole, _packed(tally, table))

    def add_to(self, tally: Tally, table: CountTable) -> None:
        try:
            with np.load(io.BytesIO(self.npz), allow_pickle=False) as held:
                texts = json.loads(held["texts"].tobytes())
                if "n" not in held:
                    return
                columns, n = [held[f"of_{name}"] for name in table.columns], held["n"]
            for place, kind in enumerate(table.columns.values()):
                if isinstance(kind, str):
                    own = np.array([0, *(tally.ids(kind)[str(text)] for text in texts[kind])])
                    columns[place] = own[columns[place]]
            tally.add_columns(table, columns, n)
        except (
            *(ValueError, TypeError, LookupError, EOFError),
            *(zipfile.BadZipFile, zlib.error, OSError, RuntimeError),
        ) as error:
            raise StoreError(
                f"the store's record of changes to {table.name} is damaged; a fit renews it"
            ) from error

    def then(self, later: "UndoRows", table: CountTable) -> "UndoRows":
        """What undoes both this change and a later one."""
        if self.is_whole:
            return self
        tally = Tally()
        self.add_to(tally, table)
        later.add_to(tally, table)
        return UndoRows(later.is_whole, _packed(tally, table))


def _packed(tally: Tally, table: CountTable) -> bytes:
    texts = {kind: list(ids) for kind, ids in tally.symbols.items()}
    arrays = {"texts": np.frombuffer(json.dumps(texts).encode(), np.uint8)}
    if counts := tally.counts.get(table.name):
        arrays["n"] = counts.n
        arrays |= {f"of_{name}": column for name, column in zip(table.columns, counts.columns)}
    npz = io.BytesIO()
    with zipfile.ZipFile(npz, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    return npz.getvalue()
