"""`forget`: taking files out of the counts and the fitted parts."""

import logging

from countdb.documents.catalogue import File, Role
from countdb.errors import StoreError, ask_check, command_for
from countdb.file.integrity import overdrawn_table
from parser.core.places import StorePath, store_path
from parser.training.changes import change, say_what_is_unfitted
from parser.training.counting import Intake, Workers
from parser.training.updates import unlearn

notices = logging.getLogger("countdb")


def forget(store: StorePath, section: str, *, jobs: int = 1, progress: bool = False) -> int:
    """Take a section out, as if it had never been trained, and return how many trees it had.

    If it was in the last full fit, a notice says that only `fit` takes it out of the fitted parts.
    """
    workers = Workers(jobs, None, progress)
    with change(store_path(store), workers) as catalogue:
        trees = remove_section(Intake(catalogue, workers), section)
        catalogue.remove_unused_symbols()
        say_what_is_unfitted(catalogue)
    return trees


def remove_section(intake: Intake, section: str, *, replay: bool = True) -> int:
    store = intake.store
    files = store.all_files(section) if section.isprintable() else []
    if not files:
        sections = command_for(store.path, "sections")
        raise StoreError(f"{store.path} has no section {section!r}; {sections} lists them")
    remove_files(intake, files, "take a section out", replay=replay)
    return sum(file.sentences for file in files)


def remove_files(intake: Intake, files: list[File], action: str, *, replay: bool = True) -> None:
    store, counted = intake.store, [file for file in files if file.role != Role.INDEXED]
    if counted:
        store.require_trees(counted, action)
        store.require_all_counts(action)
        intake.take_out(counted)
        if table := overdrawn_table(store):
            raise StoreError(
                f"cannot {action}: {store.path} is damaged ({table} lacks counts that its trees "
                f"give){ask_check(store.path)}"
            )
    store.remove_files(file.id for file in files)
    store.remove_empty_sections()
    unlearn(intake, counted, replay=replay)
