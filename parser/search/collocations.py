"""`collocates`: the words that go with a word, by relation."""

import logging
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from countdb.errors import command_for
from countdb.file.transactions import creating, reading
from countdb.index import lookups, tables
from parser.core.places import StorePath, store_path
from parser.formats.text.spelling import composed
from parser.search.errors import Clock
from parser.search.languages.patterns import read_pattern
from parser.search.matched_nodes import MatchedSentence
from parser.search.matcher.compiler import Way
from parser.search.queries import Search, Texts, listed
from parser.search.stores import StoredDocuments, in_scope
from parser.search_index.updating import index_into, is_current

notices = logging.getLogger("countdb")


class Collocate(NamedTuple):
    """A partner of a word. A `relation` that ends in `_of` has the partner as its head."""

    relation: str
    collocate: str
    n: int
    log_dice: float
    example: str


def collocates(
    store: StorePath,
    word: str,
    *,
    relation: str | None = None,
    sections: Texts = (),
    where: Texts = (),
    progress: bool = False,
) -> list[Collocate]:
    """A word's partners: the commonest relation first, and within it by logDice.

    Words are lemmas in lower case. `sections` and `where` choose documents as in `search`. A store
    with no index is read whole, which takes longer.
    """
    with _index(store_path(store), listed(sections), listed(where), progress) as (index, documents):
        if (headword := _headword(index, word)) is None:
            notices.info("no tree has the word %r", word)
            return []
        found = [Collocate(*row) for row in lookups.collocates(index, headword, documents)]
    if composed(headword) != composed(word.lower()):
        notices.info("%r is a form of %r", word, headword)
    chosen = [each for each in found if relation in (None, each.relation)]
    if not found:
        notices.info("%r has no partners%s", headword, " in these documents" * bool(documents))
    elif not chosen:
        relations = ", ".join(dict.fromkeys(each.relation for each in found))
        notices.info("%r has no relation %r, but has %s", headword, relation, relations)
    return chosen


def collocate_matches(
    store: StorePath,
    word: str,
    relation: str,
    collocate: str,
    *,
    sections: Texts = (),
    where: Texts = (),
    timeout: float | None = None,
) -> Search:
    """The pairs that one row of `collocates` counts. Each match is the word, with `collocate`."""
    path, clock, sections, where = (
        store_path(store),
        Clock(timeout),
        listed(sections),
        listed(where),
    )
    with _index(path, sections, where, progress=False, needs_places=True) as (index, _):
        pairs = set(lookups.pairs(index, _headword(index, word) or "", relation, collocate))
    places: dict[int, set[int]] = defaultdict(set)
    for document, number, *_ in pairs:
        places[document].add(number)

    def is_pair(sentence: MatchedSentence, way: Way) -> bool:
        node, (partner,) = way
        return (sentence.document.key, sentence.number, node, partner) in pairs

    pattern = read_pattern("{} : {}=collocate", clock)
    corpus = StoredDocuments(path, sections, places)
    return Search(pattern, corpus, where, clock, _every=pattern.nodes, _keeps=is_pair)


@contextmanager
def _index(
    path: Path, sections: list[str], where: list[str], progress: bool, needs_places: bool = False
) -> Iterator[tuple[Connection, lookups.Subquery | None]]:
    """An index of all that is in scope, and which of its documents are, unless all are."""
    with reading(path) as store:
        selection, is_narrowed = in_scope(store, sections, where), bool(sections or where)
        if is_current(store):
            yield store.connection, selection.sql if is_narrowed else None
            return
        # An older release's index knows no documents, and may lack the trained ones.
        held = tables.indexed_files(store.connection)
        is_whole = held and all(f.id in held for f in store.document_files() if f.has_trees)
        if is_whole and not (is_narrowed or needs_places):
            yield store.connection, None
            return
        notices.info("reading every tree; %s makes this quick", command_for(path, "index"))
        with creating(None, path) as scratch:
            index_into(scratch, selection, progress)
            yield scratch.connection, None


def _headword(index: Connection, word: str) -> str | None:
    spellings = (unicodedata.normalize(form, word) for form in ("NFC", "NFD"))
    return next(filter(None, (lookups.headword(index, each) for each in spellings)), None)
