"""Corrections. All stay in their documents, and the last of any words is the one that is learnt.

What is learnt is a hidden file of one sentence, known by the `key` of its words.
"""

import hashlib
import json
from collections.abc import Iterable
from typing import NamedTuple

from countdb.documents import contents
from countdb.documents.catalogue import TAUGHT, Catalogue, File, Role
from countdb.errors import StoreError
from countdb.fitted.history import History
from parser.formats.treebanks import conll
from parser.formats.treebanks.records import decode, words_in
from parser.training.counting import Intake, Workers, rules_of
from parser.training.fitted.updates import add_and_update, is_last_update, remove_counted, unlearn
from parser.training.intake.labels import check_labels, check_wholeness, note_missing_tags
from parser.training.intake.storing import encoded
from parser.trees.annotated import CONLL, Record

DIGEST_LENGTH = 32


class Correction(NamedTuple):
    source: str
    notation: str
    record: Record


def key_of(store: Catalogue, notation: str, record: str) -> str:
    """What the digests of all corrections of the same words start with, after their role."""
    return key_of_words(notation, decode(notation, record, rules_of(store)).words)


def key_of_words(notation: str, words: list[str]) -> str:
    return _hashed(json.dumps([notation, words])) + ":"


def key_of_file(file: File) -> str:
    return file.digest[len(Role.TAUGHT) : file.digest.rindex(":") + 1]


def require_growable(store: Catalogue, section: str) -> None:
    first = next(store.all_files(section), None)
    if first and first.origin != TAUGHT:
        raise StoreError(
            f"the section {section!r} of {store.path} does not hold corrections, and so cannot "
            "grow; choose another name for the section"
        )


def learn_corrections(
    store: Catalogue, keys: Iterable[str], workers: Workers, models: Iterable[str] = ()
) -> int:
    """Learn the last correction with each key, or unlearn it if none is left.

    Return how many took the place of an earlier one.
    """
    last = {key: contents.corrections_with(store, key)[:1] for key in keys}
    withdrawn = (store.file_under(Role.TAUGHT + key) for key in last if not last[key])
    if gone := list(filter(None, withdrawn)):
        remove_counted(Intake(store, workers), gone, "withdraw a correction")
        store.remove_unused_symbols()
    taught, replaced = [], 0
    new: list[File] = []
    source = None
    for key, (file_id, number) in ((key, found[0]) for key, found in last.items() if found):
        if not (source and source.id == file_id):
            source = store.file(file_id)
            assert source
            splicer = contents.Splicer(store, source)
        if not source.has_trees:
            continue
        [(line, text, _)] = splicer.read(number, 1)
        learnt = conll.without_comments(text) if source.notation == CONLL else text
        digest = Role.TAUGHT + key + _hashed(learnt)
        earlier = store.file_under(Role.TAUGHT + key)
        if earlier and (earlier.digest, earlier.section) == (digest, source.section):
            taught += [earlier] if earlier.has_trees else []
            continue
        if earlier:
            replaced += 1
            _remove_superseded(Intake(store, workers), earlier, digest, can_undo=not new)
        new.append(_add_correction_file(store, source, digest, Record(line, text)))
        taught.append(new[-1])
    if taught:
        check_labels(store, new)
        check_wholeness(store, new)
        by_id = {file.id: file for file in note_missing_tags(store, new)}
        taught = [by_id.get(file.id, file) for file in taught]
        add_and_update(store, list(by_id.values()), models, workers, taught)
    store.remove_empty_sections()
    return replaced


def _add_correction_file(store: Catalogue, source: File, digest: str, record: Record) -> File:
    section = store.section_id(source.section)
    file = store.add_file(section, source.name, source.notation, TAUGHT, digest)
    contents.add_block(store, file, 0, 0, [(*record, None)])
    words = len(words_in(source.notation, record.text))
    return store.update_file(file, sentences=1, words=words, blank=source.blank or ())


def _remove_superseded(intake: Intake, earlier: File, digest: str, can_undo: bool) -> None:
    """Take out a correction that another replaces, at a cost that does not depend on its age."""
    store = intake.store
    store.require_trees([earlier], "replace a correction")
    store.require_all_counts("replace a correction")
    is_last = can_undo and is_last_update(intake, earlier)
    intake.take_out([earlier])
    store.remove_files([earlier.id])
    if is_last or not store.has_counted_files():
        unlearn(intake, [earlier])
    History(store).rename(earlier.digest, digest)


def _hashed(text: str) -> str:
    return hashlib.sha256(encoded(text)).hexdigest()[:DIGEST_LENGTH]
