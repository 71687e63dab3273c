"""The treebank files of a path, a stream or a store, each of which can be read more than once."""

import io
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import IO

from countdb.documents.catalogue import PARSED
from countdb.documents.selection import Selection
from countdb.file.transactions import reading
from parser.documents.writing import text_of
from parser.formats.text.files import Source, is_at_hand, name_of, read_lines_and_ends
from parser.formats.treebanks.records import walk_treebanks

SQLITE = b"SQLite format 3\0"


class _Copy(io.TextIOWrapper):
    name = ""


def is_store(source: object) -> bool:
    if not (isinstance(source, str | os.PathLike) and os.path.isfile(source)):
        return False
    with open(source, "rb") as file:
        return file.read(len(SQLITE)) == SQLITE


def treebanks_of(source: Source, encoding: str | None, parsed: bool = True) -> Iterator[Source]:
    """A store's files are as `write` gives them; those that it `parsed` itself may be left out."""
    if isinstance(source, str | os.PathLike) and is_store(source):
        with reading(Path(source)) as store:
            for stored in store.document_files():
                if parsed or stored.origin != PARSED:
                    with _copy(stored.name, text_of(Selection.of_file(store, stored.id))) as copy:
                        yield copy
        return
    for file in walk_treebanks(source, encoding):
        with rereadable(file, encoding) as copy:
            yield copy


def rereadable(source: Source, encoding: str | None) -> AbstractContextManager[Source]:
    """A file or folder itself, or else a copy of what a pipe or stream holds."""
    if isinstance(source, str | os.PathLike) and source != "-" and is_at_hand(source):
        return nullcontext(source)
    lines = (line + end for _, line, end in read_lines_and_ends(source, encoding))
    return _copy(name_of(source), lines)


def rewound(file: Source) -> Source:
    if isinstance(file, _Copy):
        file.seek(0)
    return file


@contextmanager
def _copy(name: str, pieces: Iterable[str]) -> Iterator[IO[str]]:
    with _Copy(tempfile.TemporaryFile(), "utf-8", "replace", newline="") as copy:
        copy.name = name
        copy.writelines(pieces)
        copy.seek(0)
        yield copy
