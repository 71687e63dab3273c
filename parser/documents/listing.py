"""`documents`: a store's documents, with their sizes and metadata."""

import json
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

from countdb.documents.selection import Selection
from countdb.file.transactions import reading
from parser.core.places import StorePath, store_path
from parser.training.intake.sources import Spool
from parser.trees.annotated import BRACKETS, CONLL

LAYERS = {BRACKETS: "brackets", CONLL: "dependencies"}


class ListedDocument(NamedTuple):
    """A stored document. `origin` is gold, taught or parsed; `layers` is brackets, dependencies or
    both."""

    document: str
    section: str
    file: str
    origin: str
    layers: str
    sentences: int
    words: int
    metadata: dict[str, str]


def list_documents(
    store: StorePath = None,
    *,
    where: str | Iterable[str] = (),
    sections: str | Iterable[str] = (),
) -> Iterator[ListedDocument]:
    """The documents of these sections that meet all the conditions, in the order they came."""
    return listing(store, where, sections)[1]


def listing(
    store: StorePath, where: str | Iterable[str], sections: str | Iterable[str]
) -> tuple[list[str], Iterator[ListedDocument]]:
    """The keys of their metadata, and the documents. These wait on disk, to hold up no writer."""
    spool, keys = Spool(), dict[str, None]()
    try:
        with reading(store_path(store)) as catalogue:
            selection = Selection(catalogue, where, sections)
            for each in selection.documents():
                layers = "both" if each.twin else LAYERS.get(each.notation, each.notation)
                metadata = selection.metadata(each)
                keys |= dict.fromkeys(metadata)
                row = (each.name, each.section, each.file, each.origin, layers)
                spool.write(json.dumps([*row, each.sentences, each.words, metadata]) + "\n")
    except BaseException:
        spool.close()
        raise
    return list(keys), _listed(spool)


def _listed(spool: IO[str]) -> Iterator[ListedDocument]:
    with spool:
        spool.seek(0)
        yield from (ListedDocument(*json.loads(line)) for line in spool)
