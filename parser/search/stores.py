"""The sentences of a store that may match a pattern.

A search first copies the compressed blocks that it needs. It then has one state of the store for
as long as its caller likes, and holds no transaction that a writer would have to wait for.
"""

import bisect
import logging
import marshal
import tempfile
from collections.abc import Generator, Iterator, Mapping, Sequence, Set
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from countdb.documents import selection as stored
from countdb.documents.blocks import Records, records_in
from countdb.documents.catalogue import GOLD, PARSED, Catalogue
from countdb.documents.selection import Selection
from countdb.errors import StoreError
from countdb.file.transactions import reading
from countdb.index import lookups
from parser.search.languages.conditions import Pattern, Test
from parser.search.matcher.prefilter import combine_tests
from parser.search.sources import NEEDS, Document, Run, Sizes
from parser.search_index.updating import is_current, rules_in
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.heads import HeadRules

LOOKED_UP = {"label": "written", "word": "word", "lemma": "lemma"}
BYTES_IN_MEMORY = 2 << 20

Places = Mapping[int, Set[int]]
"""For each document, the numbers of some of its sentences."""

notices = logging.getLogger("countdb")


@dataclass
class StoredDocuments:
    """Some sections of a store, or all.

    Attributes:
        places: The only sentences to give.
        notation: The only layer to give. Without it, Semgrex gets trees where there is no other.
        opened: The store, if the caller is in a transaction on it.
    """

    path: Path
    sections: Sequence[str]
    places: Places | None = None
    notation: str | None = None
    opened: Catalogue | None = None

    def runs(
        self, pattern: Pattern, where: Sequence[str], sizes: Sizes | None = None
    ) -> Generator[Run, None, None]:
        """In order of section, file and line."""
        with tempfile.SpooledTemporaryFile(BYTES_IN_MEMORY) as copy:
            with nullcontext(self.opened) if self.opened else reading(self.path) as store:
                layer = CONLL if pattern.is_semgrex else BRACKETS
                needed = self.notation if pattern.is_semgrex else BRACKETS
                selection, rules = in_scope(store, self.sections, where, layer), rules_in(store)
                if needed and needed not in (selection.notations() or [needed]):
                    raise StoreError(f"{store.path}: {NEEDS[needed]}")
                places = _candidates(store, pattern) if self.places is None else self.places
                for entry in _blocks(selection, needed, places, sizes):
                    marshal.dump(entry, copy)
            copy.seek(0)
            yield from _runs(_loaded(copy), rules)


def in_scope(
    store: Catalogue, sections: Sequence[str], where: Sequence[str], layer: str = CONLL
) -> Selection:
    """The documents that a question is about. A notice tells what the user may not expect."""
    selection = Selection(store, where, sections, prefer=layer)
    origins, bare = selection.origins(), selection.bare_sections()
    if bare and (sections or set(bare) == {name for names in origins.values() for name in names}):
        store.require_trees(store.files(bare[0]), "search")
    if bare:
        warning = "not searched, since they were exported without their trees: %s"
        notices.warning(warning, ", ".join(bare))
    if PARSED in origins and len(origins) > 1:
        other = GOLD if GOLD in origins else min(origins.keys() - {PARSED})
        listed = (
            ", ".join(origins[o][:3]) + ", …" * (len(origins[o]) > 3) for o in (other, PARSED)
        )
        notices.info(
            "both %s sections (%s) and parsed ones (%s) are searched; "
            "--where origin=%s or --where origin=parsed picks one kind",
            *(other, *listed, other),
        )
    return selection


def document_of(selection: Selection, document: stored.Document) -> Document:
    described = document.section, document.file, document.origin, document.notation
    return Document(document.name, selection.metadata(document), *described, document.id)


def _candidates(store: Catalogue, pattern: Pattern) -> Places | None:
    """The sentences that have the rare words that the pattern needs, if the index knows them."""
    if not is_current(store):
        return None
    labels = set() if pattern.is_semgrex else lookups.labels(store.connection)

    def of_test(test: Test) -> set[int] | None:
        # Tregex does not say whether it means a word or a label, and only words are looked up.
        if test.column not in LOOKED_UP or any(map(test.value.passes, labels)):
            return None
        return lookups.sentences_with(store.connection, LOOKED_UP[test.column], *test.value)

    found = combine_tests(pattern.condition, of_test, set.__and__, lambda each: set().union(*each))
    return None if found is None else lookups.places(store.connection, found)


def _blocks(
    selection: Selection, notation: str | None, places: Places | None, sizes: Sizes | None
) -> Iterator[tuple]:
    """What `_runs` needs of each document and block. A block that serves again is not repeated."""
    store, file, copied = selection.store, None, None
    positions = firsts = list[int]()
    for each in selection.documents(by_name=True):
        if notation not in (None, each.notation):
            continue
        numbers = None
        if places is not None:
            numbers = sorted(places.get(each.id) or places.get(each.twin or 0) or ())
        if numbers == [] and not sizes:
            continue
        if not file or file.id != each.file_id:
            file = store.file(each.file_id)
            assert file
            starts = store.block_starts(file)
            positions, firsts = [position for position, _ in starts], [first for _, first in starts]
        if not firsts:
            continue
        document = document_of(selection, each)
        if sizes:
            sizes(document, each.words)
        ends = (0, each.sentences - 1) if numbers is None else numbers
        blocks = sorted({bisect.bisect_right(firsts, each.first + number) - 1 for number in ends})
        for block in range(blocks[0], blocks[-1] + 1) if numbers is None else blocks:
            is_new, copied = copied != (file.id, block), (file.id, block)
            compressed = store.block(file, positions[block]).compressed if is_new else None
            # An older format does not say where its blocks start, and has all of a file read.
            number = firsts[block] - each.first if store.has_documents() else None
            yield (*document,), each.sentences, numbers, number, compressed


def _loaded(copy: IO[bytes]) -> Iterator[Any]:
    try:
        while True:
            yield marshal.load(copy)
    except EOFError:
        return


def _runs(entries: Iterator[Any], rules: HeadRules) -> Iterator[Run]:
    records: Records = []
    document, following = None, 0
    for fields, size, numbers, first, compressed in entries:
        if document != fields:
            document, following = Document._make(fields), 0
        assert document
        if compressed is not None:
            records = records_in(compressed, str(document.file))
        first = following if first is None else first
        following = first + len(records)
        spans = [(max(first, 0), size)] if numbers is None else [(n, n + 1) for n in numbers]
        for start, stop in spans:
            if first <= start < following:
                yield Run(document, rules, start, records[start - first : stop - first])
