"""Replacing stored sentences at their places, with all that is derived from them following."""

import hashlib
import itertools
import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from countdb.documents import contents
from countdb.documents.blocks import RECORDS_A_BLOCK
from countdb.documents.catalogue import PARSED, TAUGHT, Catalogue, File, Role
from countdb.documents.selection import Document, Selection
from countdb.errors import Stale
from countdb.fitted.history import History
from countdb.index import tables as index
from parser.core.errors import InputError
from parser.formats.documents.boundaries import documents_in
from parser.formats.treebanks import conll
from parser.formats.treebanks.layout import ENDINGS, patched, redivided
from parser.formats.treebanks.nodes import TYPED
from parser.formats.treebanks.records import Entry, decode, words_in
from parser.training.counting import Intake, Workers, rules_of
from parser.training.fitted.corrections import key_of, learn_corrections, require_growable
from parser.training.fitted.updates import (
    MOST_CORRECTIVE_MENDS,
    MOST_MENDS,
    add_and_update,
    remove_counted,
    update_for_mends,
)
from parser.training.forgetting import hand_over
from parser.training.intake.sources import Spool
from parser.training.intake.storing import (
    Content,
    Fingerprint,
    encoded,
    uncounted_digest,
    unless_usual,
)
from parser.trees.annotated import CONLL, Annotated, Excerpt

CHANGED = "this sentence was changed in another tab or by another program, so nothing was saved"

notices = logging.getLogger("countdb")


class Edit(NamedTuple):
    """Records to put in the place of others. One for two is a join, and one for none an insertion.

    Attributes:
        number: Of the first old record in its document, from 0, before any edit of the same call.
            In a taught file it may run on into the file's later documents.
        old: The records that are there now. If they are not, the edit is `Stale`.
        line: That of the new records in their file, if not that of the old ones.
    """

    document: int
    number: int
    old: Sequence[str]
    new: Sequence[str]
    line: int | None = None


def mend(
    store: Catalogue, edits: Iterable[Edit], workers: Workers, models: Iterable[str] = ()
) -> int:
    """Make edits, which are in order within each file, and return how many changed something.

    A sentence of a taught file is learnt as a correction. `models` are added if the store has none.
    """
    mended = _Mended(store, workers)
    with Spool() as spool:
        # The edits may come from a search of the very sentences that they change.
        for edit in edits:
            if list(edit.old) != list(edit.new):
                spool.write(json.dumps(edit) + "\n")
        spool.seek(0)
        placed = _with_documents(store, (Edit(*json.loads(line)) for line in spool))
        for file_id, in_file in itertools.groupby(placed, lambda each: each[0].file_id):
            file = store.file(file_id)
            assert file
            _FileMender(mended, file).apply(in_file)
    mended.follow(models)
    return mended.edits


def start_taught_file(store: Catalogue, section: str, name: str, notation: str) -> int:
    """An empty file of corrections, for `mend` to fill in this change. Return its document's id."""
    require_growable(store, section)
    digest = uncounted_digest(Role.CORRECTED, "", section, name, notation)
    file = store.add_file(store.section_id(section), name, notation, TAUGHT, digest)
    store.update_file(file, blank=set(conll.GIVEN) if notation == CONLL else ())
    contents.add_block(store, file, 0, 0, list[Excerpt]())
    return contents.add_document(store, file, name, 0, {})


def _with_documents(store: Catalogue, edits: Iterable[Edit]) -> Iterator[tuple[Document, Edit]]:
    for document_id, run in itertools.groupby(edits, lambda edit: edit.document):
        if not (found := list(Selection.of(store, document_id).documents())):
            raise Stale(CHANGED)
        yield from ((found[0], edit) for edit in run)


class _Mended:
    """What one call has changed, for the counts and the fitted parts to follow."""

    def __init__(self, store: Catalogue, workers: Workers) -> None:
        self.store, self.workers, self.intake = store, workers, Intake(store, workers)
        self.edits, self.has_new_words = 0, False
        self.keys: dict[str, None] = {}
        """Of the corrections that have come or gone."""
        self.learnt_from: list[int] = []
        self.sentences: list[Annotated] = []
        """The new ones of those files, unless they are too many to learn one by one."""
        self.to_count: list[int] = []
        self._old: list[Annotated] = []
        self._new: list[Annotated] = []

    def recount(self, file: File, old: Sequence[str], new: Sequence[str]) -> None:
        rules = rules_of(self.store)
        self._old += [decode(file.notation, record, rules, file.blank) for record in old]
        self._new += (added := [decode(file.notation, record, rules, file.blank) for record in new])
        if file.is_learnt_from and len(self.sentences) <= MOST_MENDS:
            self.sentences += added
        if len(self._old) + len(self._new) > RECORDS_A_BLOCK:
            self.flush()

    def flush(self) -> None:
        self.intake.add(self._old, sign=-1)
        self.intake.add(self._new)
        self._old, self._new = [], []

    def follow(self, models: Iterable[str]) -> None:
        store, workers = self.store, self.workers
        if files := list(filter(None, map(store.file, self.learnt_from))):
            update_for_mends(
                self.intake, [file for file in files if file.is_counted], self.sentences
            )
        if files := list(filter(None, map(store.file, self.to_count))):
            add_and_update(store, files, (), workers)
        learn_corrections(store, self.keys, workers, () if store.names("models") else models)
        store.remove_empty_sections()
        if self.learnt_from and (self.has_new_words or self.edits > MOST_CORRECTIVE_MENDS):
            store.remove_unused_symbols()


class _FileMender:
    def __init__(self, mended: _Mended, file: File) -> None:
        self._mended, self._store = mended, mended.store
        self._store.require_trees([file], "mend a tree")
        if file.is_counted:
            self._store.require_all_counts("mend a tree")
            if hand_over(self._store, file):
                file = self._store.file(file.id) or file
        self._file, self._splicer = file, contents.Splicer(self._store, file)
        self._sentences, self._words, self._keeps_layout = file.sentences, file.words, True
        self._reworded: dict[int, None] = {}
        self._may_move_documents = False
        self._changes = hashlib.sha256(encoded(file.digest))

    def apply(self, edits: Iterable[tuple[Document, Edit]]) -> None:
        store, file = self._store, self._file
        for document, run in itertools.groupby(edits, lambda each: each[0]):
            shift = 0
            for _, edit in run:
                self._apply(document, edit._replace(number=edit.number + shift))
                shift += len(edit.new) - len(edit.old)
        self._splicer.close()
        if file.is_counted:
            self._mended.flush()
        if not self._keeps_layout:
            contents.drop_layout(store, file.id)
            notices.warning(
                "%s loses its dialect and layout, which cannot hold the mend", file.name
            )
        self._file = store.update_file(file.id, sentences=self._sentences, words=self._words)
        if not self._sentences:
            if file.is_counted:
                remove_counted(self._mended.intake, [self._file], "mend a tree")
            store.remove_files([file.id])
            return
        if file.role == Role.CORRECTED:
            self._find_documents()
        for changed in (
            Selection.of(store, *self._reworded).documents() if file.origin != TAUGHT else ()
        ):
            self._find_other_layer(changed)
        self._rename()

    def _apply(self, document: Document, edit: Edit) -> None:
        store, file, (_, number, old, new, line) = self._store, self._file, edit
        start = document.first + number
        if not 0 <= start <= self._sentences:
            raise Stale(CHANGED)
        found = self._splicer.read(start, len(old))
        if [_untyped(text) for _, text, _ in found] != list(map(_untyped, old)):
            raise Stale(CHANGED)
        line = (found[0][0] if found else 0) if line is None else line
        new = [self._sound(record, line) for record in new]
        old = [text for _, text, _ in found]
        old_words, new_words = ([words_in(file.notation, r) for r in each] for each in (old, new))
        if len(old) == len(new) == 1 and not new[0].startswith(TYPED):
            new[0] = old[0].removesuffix(_untyped(old[0])) + new[0]
        layout = self._layout(found, new)
        excerpts = [unless_usual(file.notation, Excerpt(line, *each)) for each in zip(new, layout)]
        self._splicer.replace(start, len(old), excerpts)
        if len(old) == len(new) == 1 and file.role != Role.CORRECTED:
            index.mark_mended(store.connection, document.id, number)
        else:
            index.remove_files(store.connection, [file.id])
        growth = len(new) - len(old), sum(map(len, new_words)) - sum(map(len, old_words))
        self._sentences, self._words = self._sentences + growth[0], self._words + growth[1]
        if old_words != new_words:
            contents.resize_document(store, file.id, document.id, *growth)
            self._reworded[document.id] = None
            self._mended.has_new_words = True
        self._changes.update(encoded(repr((start, new))))
        self._may_move_documents |= start == 0 or "newdoc" in "".join(old + new)
        if file.role == Role.CORRECTED:
            keys = [key_of(store, file.notation, record) for record in new]
            gone = contents.replace_corrections(store, file.id, start, len(old), keys)
            self._mended.keys |= dict.fromkeys(gone + keys)
        elif file.is_counted:
            self._mended.recount(file, old, new)
        self._mended.edits += 1

    def _sound(self, record: str, line: int) -> str:
        file, plain = self._file, _untyped(record)
        if not (tidied := Entry(file.name, line, file.notation, plain).record()):
            raise InputError("the mended tree has no words", file.name, line)
        if file.is_counted and file.blank is None and file.notation == CONLL:
            # A file that an older format counted can hold no blanks.
            Entry(file.name, line, CONLL, plain).read(conll.canonical)
        return record.removesuffix(plain) + tidied

    def _layout(self, found: list[contents.Stored], new: list[str]) -> Sequence[str | None]:
        notation, old = self._file.notation, [text for _, text, _ in found]
        if not new or all(written is None for _, _, written in found):
            return [None] * len(new)
        if self._file.origin == PARSED:
            return _retyped("".join(written or "" for _, _, written in found), notation, new)
        stretches = [written or text + ENDINGS[notation] for _, text, written in found]
        if len(old) == len(new) == 1:
            layout = [mended] if (mended := patched(notation, stretches[0], *old, *new)) else None
        else:
            layout = redivided(notation, stretches, old, new)
        self._keeps_layout = self._keeps_layout and layout is not None
        return layout or [None] * len(new)

    def _find_documents(self) -> None:
        """Corrections come in any order, so any of them may bring or take a `# newdoc`."""
        store, file = self._store, self._file
        held = list(Selection.of_file(store, file.id).documents())
        if not (self._may_move_documents or (self._reworded and len(held) > 1)):
            return
        first_held = min(held)
        kept = {d.name: Selection.of(store).metadata(d) for d in held}
        contents.clear_documents(store, file.id, first_held.id)
        excerpts, first = itertools.starmap(Excerpt, store.records(file)), 0
        for info, members in documents_in(file.notation, excerpts, ""):
            name = info.id or (file.name if file.notation == CONLL else first_held.name)
            name, metadata = file.name + name if name[0] == ":" else name, kept.get(name, {})
            if first:
                document = contents.add_document(store, file.id, name, first, {})
            else:
                contents.rename_document(store, document := first_held.id, name)
            contents.add_metadata(store, document, metadata | info.metadata)
            sizes = [len(words_in(file.notation, excerpt.text)) for excerpt in members]
            contents.describe_document(store, document, len(sizes), sum(sizes), None)
            first += len(sizes)

    def _find_other_layer(self, document: Document) -> None:
        """Layers whose words differ are two documents, until the other is mended likewise."""
        own = Fingerprint(document.notation)
        for passage in Selection.of(self._store, document.id).passages():
            for _, record in passage.records:
                own.add(record)
        contents.part_layers(self._store, document.id)
        contents.describe_document(self._store, document.id, own.sentences, own.words, own.number())
        contents.pair_layers(self._store, document.file_id, document.origin)

    def _rename(self) -> None:
        """Give the file the digest of its new content, which may make it a copy or end that."""
        store, file, mended = self._store, self._file, self._mended
        if file.role in (Role.INDEXED, Role.CORRECTED):
            store.update_file(file.id, digest=f"{file.role}{self._changes.hexdigest()}:")
            return
        if file.machine_parsed:  # A text is known by its words, whatever its trees.
            mended.learnt_from += [file.id] if file.is_learnt_from else []
            return
        content = Content(file.notation, file.origin)
        for _, record in store.records(file):
            content.add(record)
        digest = (file.role if file.is_counted else Role.TRAINED) + content.digest()
        if (twin := store.file_with(digest)) and twin.id != file.id:
            if file.is_counted:
                mended.intake.take_out([file])
            digest = uncounted_digest(Role.COPY, content.digest(), file.section, file.name)
        elif file.is_counted:
            History(store).rename(file.digest, digest)
            mended.learnt_from += [file.id] if file.is_learnt_from else []
        else:
            mended.to_count.append(file.id)
        store.update_file(file.id, digest=digest)


def _untyped(record: str) -> str:
    return record.partition("\n")[2] if record.startswith(TYPED) else record


def _retyped(typed: str, notation: str, records: list[str]) -> list[str]:
    """The raw text, cut where each record's first word is found."""
    cuts, place = [], 0
    for record in records:
        for number, word in enumerate(words_in(notation, record)):
            found = typed.find(word, place)
            cuts += [max(found, place)] if number == 0 else []
            place = place if found < 0 else found + len(word)
    return [typed[a:b] for a, b in itertools.pairwise([0, *cuts[1:], len(typed)])]
