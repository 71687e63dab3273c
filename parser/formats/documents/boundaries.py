"""Where the documents of a treebank start."""

import itertools
from collections.abc import Iterable, Iterator
from typing import TypeVar

from parser.formats.documents.comments import document_started_by, metadata_in
from parser.formats.treebanks.records import Entry
from parser.trees.annotated import CONLL, Excerpt, Record
from parser.trees.sentences import DocumentInfo

Item = TypeVar("Item", Record, Excerpt, Entry)


def documents_in(
    notation: str, records: Iterable[Item], file: str
) -> Iterator[tuple[DocumentInfo, Iterator[Item]]]:
    """A document starts with the file, and at each `# newdoc`."""
    current: DocumentInfo | None = None
    count = 0

    def document_of(record: Item) -> tuple[int, DocumentInfo]:
        nonlocal current, count
        may_start = notation == CONLL and (not current or "newdoc" in record.text)
        lines = record.text.split("\n") if may_start else []
        if (started := document_started_by(lines)) or not current:
            own_id, metadata = started or ("", metadata_in(lines))
            own_id = own_id or (f"{file}:{record.line}" if current else file)
            current, count = DocumentInfo(own_id, metadata, file, record.line), count + 1
        return count, current

    return ((key[1], members) for key, members in itertools.groupby(records, document_of))
