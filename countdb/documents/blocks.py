"""Runs of a file's records, compressed. The store keeps them and does not look inside."""

import json
import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from countdb.errors import StoreError

RECORDS_A_BLOCK = 250
CHARACTERS_A_BLOCK = 400_000
LARGEST_BLOCK = 64 << 20

Records = list[tuple[int, str]]
"""Each is its first line's number and its text."""


class Block(NamedTuple):
    file: int
    position: int
    source: str
    notation: str
    compressed: bytes

    def records(self) -> Records:
        try:
            inflater = zlib.decompressobj()
            content = inflater.decompress(self.compressed, LARGEST_BLOCK)
            if not inflater.eof:
                raise ValueError("cut short or too long")
            return [(int(line), str(text)) for line, text in json.loads(content)]
        except (zlib.error, ValueError, TypeError, RecursionError, OverflowError) as error:
            raise StoreError(f"the stored trees of {self.source} are damaged ({error})") from error


def compress(records: Records) -> bytes:
    return zlib.compress(json.dumps(records, separators=(",", ":")).encode(), 5)


def runs(records: Iterable[tuple[int, str]]) -> Iterator[Records]:
    """The records, a block's worth at a time."""
    run: Records = []
    characters = 0
    for record in records:
        run.append(record)
        characters += len(record[1])
        if len(run) == RECORDS_A_BLOCK or characters >= CHARACTERS_A_BLOCK:
            yield run
            run, characters = [], 0
    if run:
        yield run
