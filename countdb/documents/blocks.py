"""Runs of a file's records, compressed."""

import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from countdb.errors import StoreError

RECORDS_A_BLOCK = 250
CHARACTERS_A_BLOCK = 400_000
LARGEST_BLOCK = 256 << 20

Records = list[tuple[int, str]]
"""Each is its first line's number and its text."""
Item = TypeVar("Item", bound=tuple[int, str, str | None])
"""A record, and how it was written."""


class Block(NamedTuple):
    """A compressed run of a file's records, with the columns that are `blank` in that file."""

    file: int
    position: int
    source: str
    notation: str
    compressed: bytes
    blank: frozenset[int] | None = None

    def records(self) -> Records:
        return records_in(self.compressed, self.source)


def records_in(compressed: bytes, source: str) -> Records:
    try:
        return [(int(line), str(text)) for line, text in _inflated(compressed)]
    except (zlib.error, ValueError, TypeError, RecursionError, OverflowError) as error:
        raise StoreError(f"the stored trees of {source} are damaged ({error})") from error


def layout_in(compressed: bytes | None, size: int, source: str) -> list[str | None]:
    """How each of a block's records was written. None stands for the usual way."""
    if compressed is None:
        return [None] * size
    try:
        texts = zip(_inflated(compressed), range(size), strict=True)
        return [None if text is None else str(text) for text, _ in texts]
    except (zlib.error, ValueError, TypeError, RecursionError) as error:
        raise StoreError(f"the stored layout of {source} is damaged ({error})") from error


def _inflated(compressed: bytes) -> Any:
    inflater = zlib.decompressobj()
    content = inflater.decompress(compressed, LARGEST_BLOCK)
    if not inflater.eof:
        raise ValueError("cut short or too long")
    return json.loads(content)


def compress(items: Sequence[Any]) -> bytes:
    return zlib.compress(json.dumps(items, separators=(",", ":")).encode(), 5)


def runs(items: Iterable[Item], most: int = RECORDS_A_BLOCK) -> Iterator[list[Item]]:
    """The items, a block's worth at a time."""
    run: list[Item] = []
    characters = 0
    for item in items:
        run.append(item)
        characters += max(len(item[1]), len(item[2] or "") // 8)
        if len(run) == most or characters >= CHARACTERS_A_BLOCK:
            yield run
            run, characters = [], 0
    if run:
        yield run
