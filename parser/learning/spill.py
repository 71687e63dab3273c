"""Training examples that wait on disk, so that memory does not grow with the treebank."""

import os
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Generic, TypeVar

from countdb.errors import StoreError

Item = TypeVar("Item")


class SpilledList(Generic[Item]):
    """A list whose items lie in a file, in a private folder that lasts for one fit or update.

    It holds no open file, and so can be sent to another process.
    """

    def __init__(self, folder: Path, items: Iterable[Item] = ()) -> None:
        handle, self._path = tempfile.mkstemp(dir=folder)
        os.close(handle)
        self._places: list[tuple[str, int, int]] = []
        """The file, offset and size of each item."""
        self.extend(items)

    def append(self, item: Item) -> None:
        self._places.append(self._written(pickle.dumps(item, pickle.HIGHEST_PROTOCOL)))

    def extend(self, items: Iterable[Item]) -> None:
        for item in items:
            self.append(item)

    def adopt(self, other: "SpilledList[Item]") -> None:
        """Add another list's items, which stay where they lie."""
        self._places += other._places

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, number: int) -> Item:
        path, offset, size = self._places[number]
        with open(path, "rb", buffering=0) as file:
            file.seek(offset)
            item: Item = pickle.loads(file.read(size))
        return item

    def __setitem__(self, number: int, item: Item) -> None:
        """An item that is no larger than the old one takes its room."""
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        path, offset, size = self._places[number]
        if len(data) > size:
            self._places[number] = self._written(data)
            return
        with _opened(path, "r+b") as file:
            file.seek(offset)
            file.write(data)

    def __iter__(self) -> Iterator[Item]:
        return map(self.__getitem__, range(len(self)))

    def _written(self, data: bytes) -> tuple[str, int, int]:
        with _opened(self._path, "ab") as file:
            offset = file.tell()
            file.write(data)
        return self._path, offset, len(data)


@contextmanager
def _opened(path: str, mode: str) -> Iterator[IO[bytes]]:
    try:
        with open(path, mode) as file:
            yield file
    except OSError as error:
        raise StoreError(f"cannot write to {Path(path).parent}: {error.strerror}") from error
