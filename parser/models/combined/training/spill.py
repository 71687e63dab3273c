"""Working data kept in files, so that memory does not grow with the treebank.

These objects hold no open file, and so can be sent to another process. The files last only for one
fit or update, in a private folder.
"""

import os
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

Item = TypeVar("Item")


def _new_file(folder: Path) -> str:
    handle, path = tempfile.mkstemp(dir=folder)
    os.close(handle)
    return path


class SpilledList(Generic[Item]):
    """A list that can only grow."""

    def __init__(self, folder: Path, items: Iterable[Item] = ()) -> None:
        self._path = _new_file(folder)
        self._places: list[tuple[str, int]] = []
        self.extend(items)

    def extend(self, items: Iterable[Item]) -> None:
        with open(self._path, "ab") as file:
            for item in items:
                self._places.append((self._path, file.tell()))
                pickle.dump(item, file, pickle.HIGHEST_PROTOCOL)

    def adopt(self, other: "SpilledList[Item]") -> None:
        """Add another list's items, which stay where they lie."""
        self._places += other._places

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, number: int) -> Item:
        path, offset = self._places[number]
        with open(path, "rb") as file:
            file.seek(offset)
            item: Item = pickle.load(file)
        return item

    def __iter__(self) -> Iterator[Item]:
        return map(self.__getitem__, range(len(self)))


class SpilledMatrix:
    """Rows of float32, read and written a run at a time. A row that was never written is zeros."""

    def __init__(self, folder: Path, width: int) -> None:
        self._path, self._width = _new_file(folder), width

    def __getitem__(self, rows: range) -> np.ndarray:
        values = np.zeros((len(rows), self._width), np.float32)
        with open(self._path, "rb") as file:
            file.seek(rows.start * values.strides[0])
            file.readinto(values.data)
        return values

    def __setitem__(self, rows: range, values: np.ndarray) -> None:
        with open(self._path, "r+b") as file:
            file.seek(rows.start * values.strides[0])
            file.write(values.data)
