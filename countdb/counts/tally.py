"""Events summed in memory, apart from any store, so that any process can do the counting."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from countdb.counts.packing import BITS, pack, unpack
from countdb.counts.tables import CountTable


class Interner(dict[str, int]):
    """Gives each new text the next id, from 1."""

    def __missing__(self, text: str) -> int:
        self[text] = number = len(self) + 1
        return number


class Counts(NamedTuple):
    """Rows of one table, a column at a time."""

    columns: list[np.ndarray]
    n: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.n.nbytes + sum(column.nbytes for column in self.columns)


def summed(pieces: Sequence[Counts]) -> Counts:
    """The distinct rows of all pieces, in key order, with their counts added."""
    parts, fields = pack([np.concatenate(each) for each in zip(*(p.columns for p in pieces))])
    n = np.concatenate([piece.n for piece in pieces])
    least, most = int(n.min(initial=1)), int(n.max(initial=1))
    spare = (most - least).bit_length()
    if len(parts) == 1 and least == most:
        parts[0].sort()
    elif len(parts) == 1 and int(parts[0].max()).bit_length() + spare <= BITS:
        # With the count in the key's low bits, a plain sort does, at a third of argsort's cost.
        keys = parts[0]
        keys <<= spare
        keys |= np.subtract(n, least, dtype=np.int64)
        keys.sort()
        n = (keys & ((1 << spare) - 1)) + least
        keys >>= spare
    else:
        order = parts[0].argsort() if len(parts) == 1 else np.lexsort(parts[::-1])
        parts, n = [part[order] for part in parts], n[order]
        del order
    is_first = np.zeros(len(n), bool)
    is_first[:1] = True
    for part in parts:
        is_first[1:] |= part[1:] != part[:-1]
    firsts = np.flatnonzero(is_first)
    totals = np.add.reduceat(n, firsts, dtype=np.int64)
    if np.abs(totals).max(initial=0) < 2**31:
        totals = totals.astype(np.int32)
    return Counts(unpack([part[firsts] for part in parts], fields), totals)


class Tally:
    """The events of a batch of sentences, under ids of its own."""

    def __init__(self) -> None:
        self.symbols: dict[str, Interner] = defaultdict(Interner)
        self.tables: dict[str, CountTable] = {}
        self.counts: dict[str, Counts] = {}

    def ids(self, kind: str) -> Interner:
        """The mapping from text to id for a kind of symbol. Asking for a text adds it."""
        return self.symbols[kind]

    def commonest_first(self, kind: str) -> list[str]:
        """The texts of a kind, by how many rows hold them."""
        texts = list(self.symbols[kind])
        rows = np.zeros(len(texts) + 1, np.int64)
        for name, counts in self.counts.items():
            for held, column in zip(self.tables[name].columns.values(), counts.columns):
                if held == kind:
                    rows += np.bincount(column, minlength=len(rows))
        return [texts[place] for place in np.argsort(-rows[1:], kind="stable").tolist()]

    def add(self, table: CountTable, rows: ArrayLike, n: ArrayLike | None = None) -> None:
        """Count rows once each, or `n` times. Call it once a batch, not once a row.

        `rows` is a two-dimensional array, a list of tuples, or a flat list of row after row.
        """
        matrix = np.asarray(rows).reshape(-1, len(table.columns))
        self.add_columns(table, list(matrix.T), n)

    def add_columns(
        self, table: CountTable, columns: Sequence[np.ndarray], n: ArrayLike | None = None
    ) -> None:
        """The same as `add`, for rows held as one array a column."""
        if not len(columns[0]):
            return
        for (name, kind), column in zip(table.columns.items(), columns, strict=True):
            bound = kind if isinstance(kind, int) else len(self.symbols[kind]) + 1
            if column.min() < 0 or column.max() >= bound:
                raise ValueError(f"{table.name}.{name} holds a value outside 0 to {bound - 1}")
        pieces = [self.counts[table.name]] if table.name in self.counts else []
        weights = np.ones(len(columns[0]), np.int8) if n is None else np.asarray(n, np.int64)
        self.tables[table.name] = table
        self.counts[table.name] = summed([*pieces, Counts(list(columns), weights)])
