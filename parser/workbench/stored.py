"""Between drafts and the store: finding, opening, accepting and withdrawing sentences.

The accepted sentences of a text are one taught file, in the text's order. A sentence is known by
its `Origin`: its file, its place there, and a digest that shows whether it has changed.
"""

import hashlib
import itertools
import logging
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from countdb.documents.catalogue import TAUGHT, Catalogue, File, Role
from countdb.documents.queues import Origin
from countdb.documents.selection import Selection
from countdb.errors import Stale, UsageError
from countdb.file.transactions import reading
from parser.formats.treebanks.nodes import TYPED
from parser.formats.treebanks.records import words_in
from parser.parsing.teaching import teaching
from parser.search.sources import Located
from parser.training.counting import Workers
from parser.training.intake.sources import check_section_name
from parser.training.mending import CHANGED, Edit, mend, start_taught_file
from parser.trees.annotated import BRACKETS
from parser.workbench import texts
from parser.workbench.editing.drafts import KINDS, Draft

notices = logging.getLogger("countdb")


def digest_of(notation: str, record: str) -> str:
    """A hash of the record, and after a colon, of its words alone."""
    parts = (record, "\t".join(words_in(notation, record)))
    hashes = (hashlib.sha256(part.encode("utf-8", "surrogatepass")) for part in parts)
    return ":".join(each.hexdigest()[:32] for each in hashes)


class Stored(NamedTuple):
    """A sentence as the store has it now."""

    file: File
    place: int
    line: int
    record: str

    @property
    def origin(self) -> Origin:
        file, digest = self.file, digest_of(self.file.notation, self.record)
        return Origin(file.section, file.name, self.line, digest, file.origin == TAUGHT, self.place)

    def is_as(self, origin: Origin) -> bool:
        return self.origin.digest.partition(":")[0] == origin.digest.partition(":")[0]

    def has_words_of(self, origin: Origin) -> bool:
        return self.origin.digest.partition(":")[2] == origin.digest.partition(":")[2]

    def draft(self) -> Draft:
        return Draft.of_record(self.file.notation, self.record, self.origin)


class Finder:
    """Finds sentences in a store that does not change meanwhile. It reads each block once."""

    def __init__(self, store: Catalogue) -> None:
        self._store = store
        self._files: dict[tuple[str, str], list[File]] = {}
        self._starts: dict[int, list[tuple[int, int]]] = {}
        self._blocks: dict[tuple[int, int], Sequence[tuple[int, str]]] = {}

    def at(self, file: File, place: int) -> Stored | None:
        if not 0 <= place < file.sentences:
            return None
        if file.id not in self._starts:
            self._store.require_trees([file], "open a tree")
            self._starts[file.id] = self._store.block_starts(file)
        starts = self._starts[file.id]
        position, first = starts[bisect_right(starts, place, key=lambda start: start[1]) - 1]
        if (file.id, position) not in self._blocks:
            self._blocks[file.id, position] = self._store.block(file, position).records()
        line, record = self._blocks[file.id, position][place - first]
        untyped = record.partition("\n")[2] if record.startswith(TYPED) else record
        return Stored(file, place, line, untyped)

    def find(self, origin: Origin) -> Stored | None:
        """Another program may have changed the sentence, or in a taught file, moved it."""
        if (name := (origin.section, origin.file)) not in self._files:
            # What the models learn of a taught file is kept apart from it, under the same name.
            lessons = Role.TAUGHT if self._store.has_documents() else None
            self._files[name] = [f for f in self._store.files_named(*name) if f.role != lessons]
        files = [file for file in self._files[name] if (file.origin == TAUGHT) == origin.taught]
        in_place = [(file, origin.place) for file in files]
        if found := self._first(origin, in_place):
            return found
        if not origin.taught:
            return next(filter(None, itertools.starmap(self.at, in_place)), None)
        places = [(file, place) for file in files for place in range(file.sentences)]
        return self._first(origin, sorted(places, key=lambda each: abs(each[1] - origin.place)))

    def _first(self, origin: Origin, places: Iterable[tuple[File, int]]) -> Stored | None:
        alike = None
        for found in filter(None, itertools.starmap(self.at, places)):
            if found.is_as(origin):
                return found
            alike = alike or (found if found.has_words_of(origin) else None)
        return alike

    def unchanged(self, origin: Origin) -> Stored:
        if not ((found := self.find(origin)) and found.is_as(origin)):
            raise Stale(CHANGED)
        return found


def origins_of(path: Path, sentences: list[Located]) -> list[Origin]:
    """Of sentences that a search has found."""
    with reading(path) as store:
        documents = Selection.of(store, *{each.document.key or 0 for each in sentences}).documents()
        firsts = {document.id: document.first for document in documents}
    return [
        Origin(
            *(document.section or "", document.file or "", found.line),
            digest_of(found.notation, found.record),
            document.origin == TAUGHT,
            firsts.get(document.key or 0, 0) + number,
        )
        for document, number, found in sentences
    ]


def found_at(path: Path, origins: list[Origin]) -> list[Stored | None]:
    with reading(path) as store:
        return list(map(Finder(store).find, origins))


def open_tree(path: Path, origin: Origin) -> Draft:
    """The tree at a match, as it is now."""
    if not (found := found_at(path, [origin])[0]):
        raise Stale("this sentence is no longer in the store")
    return found.draft()


def current(path: Path, draft: Draft) -> Draft:
    """The draft, brought up to date with the store. Changes that are not yet saved are kept."""
    if not draft.origin:
        return draft
    if not (found := found_at(path, [draft.origin])[0]):
        return unaccepted(draft)
    if draft.edited and not found.is_as(draft.origin):
        notices.warning("the store's tree has changed meanwhile; saving yours will replace it")
    if draft.edited or found.is_as(draft.origin):
        return replace(draft, origin=found.origin)
    theirs = found.draft()
    if not found.has_words_of(draft.origin):
        return theirs
    if theirs.notation == BRACKETS:  # Brackets do not hold the spacing.
        for word, typed in zip(theirs.words, draft.words):
            word.misc = typed.misc
    return replace(theirs, remark=draft.remark)


def unaccepted(draft: Draft) -> Draft:
    """A tree that the store has lost is still the user's work."""
    return replace(draft, origin=None, edited=draft.edited or draft.origin is not None)


class Destination(NamedTuple):
    """Where a sentence of a text goes when it is first accepted.

    Attributes:
        name: The text's, which a new file takes if it is free.
        before: The text's accepted sentences that come before it, the nearest first.
        after: Likewise.
        model: The user's choice, if any.
    """

    section: str
    name: str
    line: int
    before: list[Origin]
    after: list[Origin]
    model: str | None


class Accepted(NamedTuple):
    """Where a sentence is, the place that it has `left` if it moved, and whether its own is new."""

    origin: Origin
    left: Origin | None
    is_inserted: bool


def accept(path: Path, draft: Draft, destination: Destination) -> Accepted:
    """Put the tree in the place of the one that it was opened from, or else teach it anew."""
    record, workers = draft.record(), Workers()
    with teaching(path, workers) as store:
        old = Finder(store).unchanged(draft.origin) if draft.origin else None
        left = None
        if old and old.file.origin != TAUGHT and old.file.notation != draft.notation:
            kind = KINDS[old.file.notation]
            raise UsageError(f"{old.file.name} has {kind}, so its tree must stay so")
        wanted = destination.section, draft.notation
        if old and old.file.origin == TAUGHT and (old.file.section, old.file.notation) != wanted:
            mend(store, [_edit(store, old.file, old.place, [old.record], [])], workers)
            left, old = old.origin, None
        file, place, replaced = (
            (old.file, old.place, [old.record]) if old else _slot(store, draft, destination)
        )
        edit = _edit(store, file, place, replaced, [record])
        line = old.line if old else destination.line
        models = [texts.model_for(draft.notation, destination.model)]
        mend(store, [edit._replace(line=line)], workers, models)
    return Accepted(Stored(file, place, line, record).origin, left, not replaced)


def _slot(store: Catalogue, draft: Draft, to: Destination) -> tuple[File, int, list[str]]:
    """The file and place for a new sentence, and any record that it replaces there."""
    check_section_name(to.section)
    finder = Finder(store)

    def nearest(origins: list[Origin]) -> Stored | None:
        found = (finder.find(origin) for origin in origins if origin.section == to.section)
        return next((s for s in found if s and s.file.notation == draft.notation), None)

    before, after = nearest(to.before), nearest(to.after)
    if neighbour := before or after:
        place = neighbour.place + (neighbour is before)
        # If the server was killed as it accepted this sentence, the queue never learnt of it.
        there = finder.at(neighbour.file, place if before else place - 1)
        words = words_in(draft.notation, draft.record())
        if there and there != after and words_in(draft.notation, there.record) == words:
            return there.file, there.place, [there.record]
        return neighbour.file, place, []
    name = next(each for each in numbered(to.name) if not store.files_named(to.section, each))
    start_taught_file(store, to.section, name, draft.notation)
    return store.files_named(to.section, name)[0], 0, []


def numbered(name: str) -> Iterator[str]:
    """`a.txt`, `a.txt (2)`, `a.txt (3)` and so on."""
    return (f"{name} ({n})" if n > 1 else name for n in itertools.count(1))


def withdraw(path: Path, origin: Origin) -> Origin:
    """Return the place that it has left."""
    workers = Workers()
    with teaching(path, workers, create=False) as store:
        old = Finder(store).unchanged(origin)
        mend(store, [_edit(store, old.file, old.place, [old.record], [])], workers)
    return old.origin


def _edit(store: Catalogue, file: File, place: int, old: list[str], new: list[str]) -> Edit:
    documents = Selection.of_file(store, file.id).documents()
    *_, document = itertools.takewhile(lambda each: each.first <= place, documents)
    return Edit(document.id, place - document.first, old, new)
