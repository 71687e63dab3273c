"""`forget`: taking files out of the documents, the counts and the fitted parts."""

from collections.abc import Iterable

from countdb.documents import contents
from countdb.documents.catalogue import Catalogue, File, Role
from parser.core.places import StorePath, store_path
from parser.training.changes import change, level_counts, say_what_is_unfitted
from parser.training.counting import Intake, Workers
from parser.training.fitted.corrections import key_of_file, learn_corrections
from parser.training.fitted.updates import remove_counted
from parser.training.intake.storing import content_of


def forget(store: StorePath, section: str, *, jobs: int = 1, progress: bool = False) -> int:
    """Take a section out, and return how many trees it had.

    The counts are then as if it had never been trained. So are the fitted parts, if it was added
    after the last full fit; otherwise a notice says that only `fit` takes it out of them.
    """
    workers = Workers(jobs, None, progress)
    with change(store_path(store), workers) as catalogue:
        trees = remove_section(catalogue, section, workers)
        catalogue.remove_unused_symbols()
        level_counts(catalogue, workers)
        say_what_is_unfitted(catalogue)
    return trees


def remove_section(store: Catalogue, section: str, workers: Workers, replay: bool = True) -> int:
    store.require_section(section)
    trees, counted = 0, []
    for file in store.all_files(section):
        trees += file.sentences * (file.role != Role.TAUGHT)
        if file.is_counted:
            counted.append(file)
        else:
            store.remove_files([file.id])
    keys = [key_of_file(file) for file in counted if file.role == Role.TAUGHT]
    remove_counted(
        Intake(store, workers), _without_heirs(store, counted), "take a section out", replay
    )
    # Corrections that these had overruled stand again.
    learn_corrections(store, keys, workers)
    return trees


def _without_heirs(store: Catalogue, files: Iterable[File]) -> list[File]:
    """The files that have no copy. The others are removed, and their counts pass to the copy."""
    left = []
    for file in files:
        if hand_over(store, file):
            store.remove_files([file.id])
        else:
            left.append(file)
    return left


def hand_over(store: Catalogue, file: File) -> bool:
    """If a counted file has a copy, the two change places."""
    if not (file.role == Role.TRAINED and (copy := store.file_under(Role.COPY + content_of(file)))):
        return False
    store.update_file(copy.id, digest="")
    store.update_file(file.id, digest=copy.digest)
    store.update_file(copy.id, digest=file.digest, blank=file.blank)
    contents.pair_layers(store, copy.id, copy.origin)
    return True
