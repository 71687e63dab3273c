"""Fitted arrays: each is what the last full fit wrote, with a patch from each later layer.

A stamp is a hash of all that went into an array, so a reader can tell what it has yet to apply.
A blob holds arrays in NumPy's format, and then a checksum, which formats 1 and 2 lack.
"""

import io
import math
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np

from countdb.errors import StoreError

BASE_STAMP = "arrays_stamp"
"""The setting that stamps all the arrays of a full fit."""
FOR_LEARNING = "learning/"
"""How the names of arrays start that parsing does not need."""
CHECKSUM_BYTES = 4
FAULTS = (
    ValueError,
    TypeError,
    EOFError,
    IndexError,
    MemoryError,
    SyntaxError,
    TokenError,
    sqlite3.Error,
)
"""What reading a damaged blob can raise. NumPy reads its header as a Python literal."""

FIND_PATCHES = "SELECT rowid, layer_id, stamp, is_whole FROM _patches WHERE name = ? ORDER BY 2"


class Patch(NamedTuple):
    """New values at some flat places. With no places it is the whole array; with neither, none."""

    places: np.ndarray | None
    values: np.ndarray | None

    def applied_to(self, array: np.ndarray | None) -> np.ndarray | None:
        """The array is changed in place, unless it is replaced."""
        if self.places is None or self.values is None:
            return self.values
        if array is None or self.places.shape != self.values.shape:
            raise ValueError("a patch does not fit")
        np.put(array, self.places, self.values)
        return array

    def then(self, later: "Patch") -> "Patch":
        """One patch that does what this one and then the later one do."""
        if self.places is None or self.values is None:
            return Patch(None, later.applied_to(self.values))
        if later.places is None or later.values is None:
            return later
        places, first = np.unique(np.concatenate([later.places, self.places]), return_index=True)
        return Patch(places, np.concatenate([later.values, self.values])[first])

    def to_bytes(self) -> bytes:
        npy = io.BytesIO()
        for array in self:
            if array is not None:
                np.save(npy, array, allow_pickle=False)
        npy.write(_checksum(zlib.crc32(npy.getbuffer())))
        return npy.getvalue()


def difference(old: np.ndarray | None, new: np.ndarray) -> Patch | None:
    """The smaller way to get from one array to the other, or None if they are equal."""
    if old is None or (old.shape, old.dtype) != (new.shape, new.dtype):
        return Patch(None, new)
    changed = np.asarray(old != new)
    count = int(np.count_nonzero(changed))
    if count * (np.dtype(np.uint32).itemsize + new.itemsize) >= new.nbytes > 0:
        return Patch(None, new)
    places = np.flatnonzero(changed).astype(np.uint32)
    return Patch(places, np.take(new, places)) if count else None


def next_stamp(stamp: str | None, name: str, content: bytes) -> str:
    import hashlib  # It loads OpenSSL, which would add 3 MB to parsing.

    digest = hashlib.sha256(f"{stamp} {name} ".encode())
    digest.update(content)
    return digest.hexdigest()[:24]


class Version(NamedTuple):
    """A stored row of an array: the full fit's, which has no layer, or a patch."""

    rowid: int
    layer: int | None
    stamp: str | None
    is_whole: bool


class Arrays:
    """The arrays as one connection sees them. A store of format 1 has no patches."""

    def __init__(
        self, driver: sqlite3.Connection, damaged: Callable[[str], StoreError], is_layered: bool
    ) -> None:
        self._driver, self._damaged, self._is_layered = driver, damaged, is_layered

    def names(self) -> list[str]:
        query = "SELECT name FROM _arrays" + " UNION SELECT name FROM _patches" * self._is_layered
        return sorted(str(name) for (name,) in self._driver.execute(query))

    def versions(self, name: str) -> list[Version]:
        """The rows that make the array, from the last whole one on."""
        query = (
            "SELECT rowid, NULL, (SELECT value FROM _settings WHERE name = ?), true "
            "FROM _arrays WHERE name = ?"
        )
        with self._explained(name):
            rows = self._driver.execute(query, (BASE_STAMP, name)).fetchall()
            rows += self._driver.execute(FIND_PATCHES, (name,)) if self._is_layered else ()
        found = [Version._make(row) for row in rows]
        return found[max((i for i, each in enumerate(found) if each.is_whole), default=0) :]

    def version_in(self, name: str, layer: int) -> Version | None:
        found = map(Version._make, self._driver.execute(FIND_PATCHES, (name,)).fetchall())
        return next((version for version in found if version.layer == layer), None)

    def read(self, name: str) -> np.ndarray | None:
        return self.brought_through(name, None, self.versions(name))

    def brought_through(
        self, name: str, array: np.ndarray | None, versions: list[Version]
    ) -> np.ndarray | None:
        with self._explained(name):
            for version in versions:
                array = self.patch(name, version).applied_to(array)
        return array

    def patch(self, name: str, version: Version) -> Patch:
        with self._explained(name), self._opened(version) as blob:
            stream = _Checked(blob)
            is_gone = version.layer is not None and len(blob) <= CHECKSUM_BYTES
            places = None if version.is_whole else stream.array()
            patch = Patch(places, None if is_gone else stream.array())
            stream.verify()
        return patch

    def problems(self) -> list[str]:
        """What is wrong with any stored row, even one that only `forget` would bring back."""
        query = "SELECT name, rowid, NULL, NULL, true FROM _arrays"
        if self._is_layered:
            query += " UNION ALL SELECT name, rowid, layer_id, stamp, is_whole FROM _patches"
        faults = {}
        for name, *version in self._driver.execute(query).fetchall():
            try:
                self.patch(name, Version(*version))
            except StoreError as error:
                faults[f"array {name}"] = error.__cause__
        causes = "; ".join(sorted(set(map(str, faults.values()))))
        return [f"damaged: {', '.join(faults)} ({causes})"] if faults else []

    def size_and_type(self, name: str, versions: list[Version]) -> tuple[int, np.dtype]:
        """Read from the header alone."""
        with self._explained(name), self._opened(versions[0]) as blob:
            np.lib.format.read_magic(blob)
            shape, _, dtype = np.lib.format.read_array_header_1_0(blob)
        return math.prod(shape), dtype

    def _opened(self, version: Version) -> Any:
        # A blob is read a piece at a time, so an array is never in memory twice.
        table = "_arrays" if version.layer is None else "_patches"
        return self._driver.blobopen(table, "npy", version.rowid, readonly=True)

    @contextmanager
    def _explained(self, name: str) -> Iterator[None]:
        try:
            yield
        except FAULTS as error:
            raise self._damaged(f"array {name}: {error}") from error


class _Checked:
    """A blob that sums what is read from it."""

    def __init__(self, blob: sqlite3.Blob) -> None:
        self._blob, self._crc = blob, 0

    def read(self, size: int = -1) -> bytes:
        piece = self._blob.read(size)
        self._crc = zlib.crc32(piece, self._crc)
        return piece

    def array(self) -> np.ndarray:
        return np.lib.format.read_array(self, allow_pickle=False)

    def verify(self) -> None:
        if self._blob.read(CHECKSUM_BYTES + 1) not in (b"", _checksum(self._crc)):
            raise ValueError("its checksum is wrong")


def _checksum(crc: int) -> bytes:
    return crc.to_bytes(CHECKSUM_BYTES, "big")


def add_checksums(driver: sqlite3.Connection) -> None:
    """For the blobs of a store that is being migrated from format 1 or 2."""

    def with_checksum(npy: bytes) -> bytes:
        has_one = npy.endswith(_checksum(zlib.crc32(npy[:-CHECKSUM_BYTES])))
        return npy if has_one else npy + _checksum(zlib.crc32(npy))

    driver.create_function("with_checksum", 1, with_checksum)
    for table in ("_arrays", "_patches"):
        driver.execute(f"UPDATE {table} SET npy = with_checksum(CAST(npy AS BLOB))")
