"""Sorted runs of counts, set aside on disk and merged on the way back.

Writing each run straight to its table would touch every page of the table once a run, so that
time would grow with the square of the corpus. Merged, each row is written once, in key order.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from countdb.counts.packing import pack
from countdb.counts.tally import Counts, summed
from countdb.errors import StoreError

ROWS_A_MERGE = 300_000
LEAST_ROWS_A_READ = 500


@dataclass
class _Run:
    """The part of a run that has not been merged yet."""

    row: np.dtype
    offset: int
    rows: int


class Spill:
    """The runs of any number of tables, in one nameless file."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self._runs: dict[str, list[_Run]] = defaultdict(list)

    def __contains__(self, table: str) -> bool:
        return table in self._runs

    def __del__(self) -> None:
        # Closing tries again to write what a full disk refused.
        with suppress(OSError):
            if self._file:
                self._file.close()

    def tables(self) -> list[str]:
        return list(self._runs)

    def add(self, table: str, counts: Counts) -> None:
        """Set aside rows that are in key order."""
        arrays = [*counts.columns, counts.n]
        rows = np.empty(len(counts.n), [(f"f{i}", array.dtype) for i, array in enumerate(arrays)])
        for place, array in enumerate(arrays):
            rows[f"f{place}"] = array
        with self._opened() as file:
            self._runs[table].append(_Run(rows.dtype, file.seek(0, 2), len(rows)))
            file.write(rows.view(np.uint8).data)
            file.flush()

    def discard(self, table: str) -> None:
        self._runs.pop(table, None)

    def merged(self, table: str) -> Iterator[Counts]:
        """Take a table's rows back, summed, in pieces that follow one another in key order.

        Rows that agree in their first 63 bits may come twice, which does no harm to an upsert.
        """
        runs = self._runs.pop(table)
        while runs := [run for run in runs if run.rows]:
            size = max(ROWS_A_MERGE // len(runs), LEAST_ROWS_A_READ)
            heads = [self._head(run, size) for run in runs]
            *columns, n = (
                np.concatenate([head[name] for head in heads])
                for name in heads[0].dtype.names or ()
            )
            keys, ends = pack(columns)[0][0], np.cumsum([len(head) for head in heads])
            # Beyond the least of the last keys read, some run may still have earlier rows.
            unfinished = [keys[end - 1] for run, end in zip(runs, ends) if run.rows > size]
            ready = keys <= min(unfinished, default=keys.max())
            for run, taken in zip(runs, np.split(ready, ends[:-1])):
                count = int(np.count_nonzero(taken))
                run.offset += count * run.row.itemsize
                run.rows -= count
            yield summed([Counts([column[ready] for column in columns], n[ready])])

    def _head(self, run: _Run, size: int) -> np.ndarray:
        with self._opened() as file:
            file.seek(run.offset)
            return np.frombuffer(file.read(min(size, run.rows) * run.row.itemsize), run.row)

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        try:
            self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            yield self._file
        except OSError as error:
            raise StoreError(f"cannot write to {self._folder}: {error.strerror}") from error
