"""`collocates`: the words that go with a word, by relation."""

import logging
import unicodedata
from typing import NamedTuple

from countdb.documents.catalogue import Catalogue
from countdb.errors import command_for
from countdb.file.transactions import creating, reading
from countdb.index import lookups, tables
from countdb.index.rows import IndexWriter
from parser.core.places import StorePath, store_path

notices = logging.getLogger("countdb")


class Collocate(NamedTuple):
    """A partner of a word. A `relation` that ends in `_of` has the partner as its head."""

    relation: str
    collocate: str
    n: int
    log_dice: float
    example: str


def collocates(
    store: StorePath, word: str, *, relation: str | None = None, progress: bool = False
) -> list[Collocate]:
    """A word's partners in the indexed trees: the commonest relation first, each by logDice.

    Words are lemmas in lower case. A store with no index is read whole, which takes longer.
    """
    path = store_path(store)
    index = command_for(path, "index")
    with reading(path) as catalogue:
        files = [file for file in catalogue.document_files() if file.has_trees]
        if held := tables.indexed_files(catalogue.connection):
            if any(file.id not in held for file in files):
                notices.info("the trained sections are left out; %s adds them", index)
            return _looked_up(catalogue, word, relation)
        if not files:
            catalogue.require_trees(catalogue.files(), "find collocates")
        from parser.training.indexing import add_files

        notices.info("reading every tree; %s makes this quick", index)
        with creating(None, path) as scratch:
            tables.create(scratch.connection, "")
            add_files(catalogue, files, IndexWriter(scratch.connection), progress)
            return _looked_up(scratch, word, relation)


def _looked_up(store: Catalogue, word: str, relation: str | None) -> list[Collocate]:
    connection = store.connection
    spellings = (word, *(unicodedata.normalize(form, word) for form in ("NFC", "NFD")))
    headword = next(filter(None, (lookups.headword(connection, each) for each in spellings)), None)
    if headword is None:
        notices.info("no tree has the word %r", word)
        return []
    if headword != word.lower():
        notices.info("%r is a form of %r", word, headword)
    found = [Collocate(*row) for row in lookups.collocates(connection, headword)]
    chosen = [each for each in found if relation in (None, each.relation)]
    if found and not chosen:
        relations = ", ".join(dict.fromkeys(each.relation for each in found))
        notices.info("%r has no relation %r, but has %s", headword, relation, relations)
    return chosen
