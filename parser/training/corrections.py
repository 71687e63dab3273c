"""Corrected trees in the store. Each is a file of its own, known by its words."""

import hashlib
import json
from collections.abc import Iterable
from typing import NamedTuple

from countdb.documents.catalogue import Catalogue, File, Role
from countdb.errors import StoreError
from countdb.fitted.history import History
from parser.formats.treebanks.records import decode
from parser.training.counting import Intake, Workers, rules_of
from parser.training.forgetting import remove_files
from parser.training.sections import add_default_models
from parser.training.updates import follow, is_last_lesson, unlearn
from parser.trees.annotated import Record

DIGEST_LENGTH = 32


class Correction(NamedTuple):
    source: str
    notation: str
    record: Record


def key_of(store: Catalogue, correction: Correction) -> str:
    """What the digests of all corrections of the same words start with, after their role."""
    words = decode(correction.notation, correction.record.text, rules_of(store)).words
    return key_of_words(correction.notation, words)


def key_of_words(notation: str, words: list[str]) -> str:
    return _hashed(json.dumps([notation, words])) + ":"


def same_words_as(store: Catalogue, file: File) -> File | None:
    """The store's own correction of a taught file's words."""
    return store.file_under(file.digest[: file.digest.rindex(":") + 1])


def add_corrections(
    store: Catalogue, corrections: Iterable[Correction], section: str, workers: Workers
) -> int:
    """Count and learn them, and return how many earlier ones they replace."""
    if any(file.role != Role.TAUGHT for file in store.all_files(section)):
        raise StoreError(
            f"the section {section!r} of {store.path} does not hold corrections, and so cannot "
            "grow; choose another name for the section"
        )
    section_id, taught, replaced = store.section_id(section), [], 0
    new: list[File] = []
    for key, correction in {key_of(store, each): each for each in corrections}.items():
        digest = key + _hashed(correction.record.text)
        earlier = store.file_under(Role.TAUGHT + key)
        if earlier and (earlier.digest, earlier.section) == (Role.TAUGHT + digest, section):
            taught += [earlier] if earlier.has_trees else []
            continue
        if earlier:
            replaced += 1
            _give_way(Intake(store, workers), earlier, Role.TAUGHT + digest, can_undo=not new)
        source, notation, record = correction
        file, _ = store.add_records(section_id, source, notation, [record], digest, Role.TAUGHT)
        assert file is not None
        new.append(file)
        taught.append(file)
    add_default_models(store, new, (), workers)
    follow(Intake(store, workers), new, taught)
    store.remove_empty_sections()
    return replaced


def withdraw_corrections(
    store: Catalogue, corrections: Iterable[Correction], workers: Workers
) -> int:
    """Take out the corrections that have the words of these, and return how many there were."""
    files: dict[File, None] = {}
    for correction in corrections:
        if not (file := store.file_under(Role.TAUGHT + key_of(store, correction))):
            place = f"{correction.source}, line {correction.record.line}"
            raise StoreError(f"{place}: {store.path} was taught no tree with these words")
        files[file] = None
    remove_files(Intake(store, workers), list(files), "withdraw a correction")
    store.remove_unused_symbols()
    return len(files)


def amend(store: Catalogue, file: File, place: int, text: str, workers: Workers) -> File:
    """Put a record in the place of a file's `place`th, from 0, and insist on nothing.

    It is for a trained or indexed file. The counts are exact. The fitted parts take the change
    at the next `fit`, or at once if the tree is taught too.
    """
    intake, is_counted = Intake(store, workers), file.role != Role.INDEXED
    store.require_trees([file], "mend a tree")
    records = [record for block in store.blocks([file]) for record in block.records()]
    records[place] = records[place][0], text
    if is_counted:
        store.require_all_counts("mend a tree")
        intake.take_out([file])
    store.remove_files([file.id])
    # A parsed text is known by its words, which are the same whatever its trees.
    digest = file.digest.removeprefix(file.role) if file.machine_parsed else None
    section = store.section_id(file.section)
    new, is_new = store.add_records(section, file.name, file.notation, records, digest, file.role)
    if new is None or not is_new:
        raise StoreError(f"mended, {file.name} would be the same as a file that the store holds")
    if is_counted:
        intake.count([new])
        History(store).rename(file.digest, new.digest)
    else:
        store.set_size(new.id, new.sentences, file.words)
    return new


def _give_way(intake: Intake, earlier: File, digest: str, can_undo: bool) -> None:
    """Take out a correction that another replaces, at a cost that does not depend on its age."""
    store = intake.store
    store.require_trees([earlier], "replace a correction")
    store.require_all_counts("replace a correction")
    is_last = can_undo and is_last_lesson(intake, earlier)
    intake.take_out([earlier])
    store.remove_files([earlier.id])
    if is_last or not store.files():
        unlearn(intake, [earlier])
    History(store).rename(earlier.digest, digest)


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()[:DIGEST_LENGTH]
