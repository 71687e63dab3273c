"""Between drafts and the store: opening, accepting, withdrawing and downloading trees."""

import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from countdb.documents.catalogue import Catalogue, File, Role
from countdb.errors import Stale, StoreError, UsageError
from countdb.file.transactions import reading
from parser.formats.output.conllu import ID_COMMENT, conllu_blocks
from parser.formats.text.spelling import spellings, unescape
from parser.formats.treebanks.brackets import escape
from parser.formats.treebanks.nodes import TYPED
from parser.formats.treebanks.records import decode
from parser.parsing.teaching import insist, teaching
from parser.training.corrections import Correction, amend, key_of_words, withdraw_corrections
from parser.training.counting import Workers, rules_of
from parser.training.sections import check_section_name
from parser.trees.annotated import BRACKETS, CONLL, Record
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tokens import TEXT_COMMENT
from parser.workbench.editing.drafts import Draft, Origin

CHANGED = "this tree was changed in another tab or by another program, so nothing was saved"


def key_of(draft: Draft) -> str:
    """What the store would know its words by, if it were taught."""
    words = [draft.words[place].form for place in draft.spoken]
    if draft.notation == BRACKETS:
        words = [unescape(escape(word)) for word in words]
    return key_of_words(draft.notation, spellings(words))


def taught_keys(path: Path) -> set[str]:
    with reading(path) as store:
        digests = store.digests_under(Role.TAUGHT)
    return {digest[len(Role.TAUGHT) : digest.rindex(":") + 1] for digest in digests}


def current(path: Path, draft: Draft) -> Draft:
    """The draft, unless its words have been taught otherwise since it was put aside."""
    with reading(path) as store:
        if draft.origin and store.file_with(draft.origin.digest):
            return draft
        if file := store.file_under(Role.TAUGHT + key_of(draft)):
            taught = _opened(store, file)
            for word, typed in zip(taught.words, draft.words) if file.notation == BRACKETS else ():
                word.misc = typed.misc
            return taught
    return unaccepted(draft)


def unaccepted(draft: Draft) -> Draft:
    """A tree that the store has lost is still the user's work."""
    return replace(draft, origin=None, edited=draft.edited or draft.origin is not None)


def fingerprint(record: str) -> str:
    return hashlib.sha256(record.encode("utf-8", "surrogatepass")).hexdigest()


def open_tree(path: Path, origin: Origin) -> Draft:
    """The tree at a match, whose `digest` is its record's fingerprint."""
    with reading(path) as store:
        file, _, record = _find(store, origin)
        if file.role == Role.TAUGHT:
            return _opened(store, file)
    return Draft.of_record(file.notation, _untyped(record), origin._replace(taught=False))


def _opened(store: Catalogue, file: File) -> Draft:
    store.require_trees([file], "open a tree")
    [(line, record)] = store.block(file, 0).records()
    origin = Origin(file.section, file.name, line, file.digest, True)
    return Draft.of_record(file.notation, record, origin)


def _find(store: Catalogue, origin: Origin) -> tuple[File, int, str]:
    for file in store.all_files(origin.section):
        blocks = store.blocks([file] if file.name == origin.file else [])
        for place, (line, record) in enumerate(r for block in blocks for r in block.records()):
            if line == origin.line and fingerprint(_untyped(record)) == origin.digest:
                return file, place, record
    raise Stale(CHANGED)


def _untyped(record: str) -> str:
    return record.partition("\n")[2] if record.startswith(TYPED) else record


def accept(
    path: Path, draft: Draft, section: str, name: str, line: int, model: str | None = None
) -> tuple[Origin, bool]:
    """Teach the tree, in the place of the one that it was opened from. Say if it is learnt."""
    check_section_name(section)
    correction, workers = Correction(name, draft.notation, Record(line, draft.record())), Workers()
    with teaching(path, workers, create=False) as store:
        earlier = _unchanged(store, draft.origin) if draft.origin else None
        if (same_words := store.file_under(Role.TAUGHT + key_of(draft))) not in (None, earlier):
            raise Stale("a tree of these words was accepted elsewhere, so nothing was saved")
        if earlier and not same_words:
            _withdraw(store, earlier)
        taught = insist(store, [correction], section, workers, model)
        file = store.file_under(Role.TAUGHT + key_of(draft))
        assert file
    return Origin(file.section, file.name, line, file.digest, True), not taught.still_wrong


def withdraw(path: Path, origin: Origin) -> None:
    with teaching(path, Workers(), create=False) as store:
        _withdraw(store, _unchanged(store, origin))


def _unchanged(store: Catalogue, origin: Origin) -> File:
    file = store.file_with(origin.digest)
    if file is None or file.role != Role.TAUGHT:
        raise Stale(CHANGED)
    return file


def _withdraw(store: Catalogue, file: File) -> None:
    store.require_trees([file], "withdraw a correction")
    [record] = store.block(file, 0).records()
    withdraw_corrections(store, [Correction(file.name, file.notation, Record(*record))], Workers())


def mend(path: Path, draft: Draft) -> Origin:
    """Put the tree in the place of the trained or indexed one that it was opened from."""
    assert draft.origin
    record, workers = draft.record(), Workers()
    with teaching(path, workers, create=False) as store:
        file, place, old = _find(store, draft.origin)
        if file.notation != draft.notation:
            kind = "brackets" if file.notation == BRACKETS else "CoNLL-U"
            raise UsageError(f"{file.name} is in {kind}, so its tree must stay so")
        if (whole := old.removesuffix(_untyped(old)) + record) != old:
            amend(store, file, place, whole, workers)
    return draft.origin._replace(digest=fingerprint(record))


def section_text(path: Path, section: str, notation: str) -> Iterator[str]:
    """A section's trees, in order of file and line. Brackets become CoNLL-U by the head rules."""
    with reading(path) as store:
        if not (files := store.all_files(section)):
            raise StoreError(f"{path} has no section {section!r}")
        store.require_trees(files, "download a section")
        if notation == BRACKETS and any(file.notation != BRACKETS for file in files):
            raise UsageError(f"{section} holds dependencies, which have no brackets; use CoNLL-U")

        def order(file: File) -> tuple[str, int, int]:
            line = store.block(file, 0).records()[0][0] if file.role == Role.TAUGHT else 0
            return file.name, line, file.id

        rules, blocks = rules_of(store), store.blocks(sorted(files, key=order))
        records = ((b.notation, _untyped(text)) for b in blocks for _, text in b.records())
        ids: set[str] = set()
        for number, (own, record) in enumerate(records, 1):
            if notation == BRACKETS:
                yield record + "\n"
            elif own == CONLL:
                yield _conllu_block(Draft.of_record(own, record), number, ids)
            elif tree := decode(own, record, rules).tree:
                words, tags = zip(*((leaf.word or "", leaf.label) for leaf in tree.leaves()))
                parse = Parse(Sentence(list(words)), list(tags), tree, 0.0)
                yield conllu_blocks(parse, False, _unused(str(number), ids))


def _conllu_block(draft: Draft, number: int, ids: set[str]) -> str:
    """With the id and the text that CoNLL-U requires."""
    comments = draft.comments
    has_text = any(map(TEXT_COMMENT.match, comments))
    if not any(map(ID_COMMENT.match, comments)):
        comments.insert(len(comments) - has_text, f"# sent_id = {number}")
    place = next(n for n, line in enumerate(comments) if ID_COMMENT.match(line))
    comments[place] = f"# sent_id = {_unused(comments[place].partition('=')[2].strip(), ids)}"
    if not has_text:
        comments.insert(place + 1, f"# text = {draft.text}")
    return draft.source() + "\n\n"


def _unused(name: str, used: set[str]) -> str:
    """Two files may have numbered their sentences alike."""
    names = (f"{name}-{n}" if n > 1 else name for n in itertools.count(1))
    used.add(found := next(each for each in names if each not in used))
    return found
