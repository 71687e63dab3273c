"""`merge`: adding the sections of other stores."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from countdb.counts import transfer
from countdb.documents import contents
from countdb.documents.catalogue import TAUGHT, Catalogue, File, Role
from countdb.errors import StoreError, UsageError, command_for
from countdb.file.connection import connect_nameless, driver_of
from countdb.file.migration import upgrade
from countdb.file.transactions import reading
from countdb.fitted.arrays import add_checksums
from parser.core.places import StorePath, each_path, store_path
from parser.models import counters_of, model_named
from parser.search_index.updating import is_asked_for, update_index
from parser.training.changes import change, say_what_is_unfitted
from parser.training.counting import (
    Intake,
    Workers,
    add_models,
    check_limits,
    plain_counters_in,
    recount,
)
from parser.training.fitted.corrections import key_of_file
from parser.training.fitted.updates import count_and_update, refit_for_kinds, remove_counted
from parser.training.kinds import MIXES_KINDS, keeping_to, kinds_in, takes

notices = logging.getLogger("countdb")


def merge(
    store: StorePath,
    others: StorePath | Iterable[StorePath],
    *,
    jobs: int = 1,
    progress: bool = False,
) -> int:
    """Add the sections of other stores to this one, and return how many trees were new.

    The store is made if it is missing, and ends with every model that any of them has. Its fitted
    parts learn the new trees. An empty store takes over those of the first other one.
    """
    given = each_path(others)
    if not given:
        raise UsageError("name at least one store to merge")
    path, workers = store_path(store, create=True), Workers(jobs, None, progress)
    trees, is_indexed = 0, False
    with change(path, workers, create=True) as target:
        unmerged = []
        for other in given:
            if other.exists() and path.exists() and other.samefile(path):
                raise UsageError(f"cannot merge {other} into itself")
            with _in_this_format(other) as source:
                is_empty = not target.has_counted_files()
                is_indexed = is_indexed or is_asked_for(source)
                trees += _merge(source, target, workers)
                if source.setting("fitted_on") and is_empty:
                    transfer.copy_fitted(source, target)
                elif source.setting("fitted_on"):
                    unmerged.append(other)
        check_limits(target)
        count_and_update(Intake(target, workers), [])
        target.remove_empty_sections()
        update_index(target, progress, ask=is_indexed)
        for other in () if target.setting("fitted_on") else unmerged:
            fit = command_for(path, "fit")
            notices.warning("the fitted parts of %s are not merged; run %s", other, fit)
        say_what_is_unfitted(target)
    return trees


@contextmanager
def _in_this_format(path: Path) -> Iterator[Catalogue]:
    """A store, or a migrated copy of an older one."""
    with reading(path) as store:
        if store.has_documents():
            yield store
            return
        with connect_nameless() as connection:
            driver_of(store.connection).backup(driver_of(connection))
            connection.exec_driver_sql("BEGIN")
            upgrade(connection)
            add_checksums(driver_of(connection))
            yield Catalogue(connection, path)


def _merge(source: Catalogue, target: Catalogue, workers: Workers) -> int:
    _share_rules(source, target)
    new, duplicates = _new_and_duplicate_files(source, target)
    if source.setting(MIXES_KINDS) and not target.has_counted_files():
        target.writer.put_setting(MIXES_KINDS, "yes")
    if add_models(target, source.names("models"), target.files(), workers, new):
        refit_for_kinds(Intake(target, workers))
    for name in (name for model in source.names("models") for name in model_named(model).settings):
        target.writer.put_setting(name, target.setting(name) or source.setting(name))
    keys = [Role.TAUGHT + key_of_file(file) for file in new if file.role == Role.TAUGHT]
    if outdated := list(filter(None, map(target.file_under, keys))):
        notices.warning(
            "%d of the corrections in %s replace ones with the same words",
            len(outdated),
            source.path,
        )
        remove_counted(Intake(target, workers), outdated, "replace a correction", replay=False)
        target.remove_unused_symbols()
    if new:
        _add_counts(source, target, new, duplicates, workers)
    trees = 0
    for file in source.all_files():
        if not target.file_with(file.digest):
            contents.copy_file(source, target, file)
            trees += file.sentences * (file.role != Role.TAUGHT)
    return trees


def _share_rules(source: Catalogue, target: Catalogue) -> None:
    rules = source.setting("head_rules") or ""
    if not next(target.all_files(), None):
        target.writer.put_setting("head_rules", rules)
    elif rules != target.setting("head_rules"):
        raise StoreError(
            f"cannot merge {source.path}: it was counted under other head rules than "
            f"{target.path}, so their counts do not mean the same"
        )


def _add_counts(
    source: Catalogue, target: Catalogue, new: list[File], duplicates: list[File], workers: Workers
) -> None:
    theirs, ours = plain_counters_in(source), plain_counters_in(target)
    has_trees = all(file.has_trees for file in new)
    if not (duplicates or has_trees):
        # Counts that an older format made are better than none.
        theirs = list({c.name: c for c in [*theirs, *counters_of(source.names("models"))]}.values())
    their_kinds, kinds, names = kinds_in(source), kinds_in(target), {c.name for c in ours}
    notations = {file.notation for file in new + duplicates}
    theirs = [
        keeping_to(kinds, counter)
        for counter in theirs
        if counter.name in names
        and all(
            takes(kinds, counter, each) == takes(their_kinds, counter, each) for each in notations
        )
    ]
    lacking = [keeping_to(kinds, c) for c in ours if c.name not in {t.name for t in theirs}]
    needed = {counter.name for counter in counters_of(target.names("models"))}
    if not has_trees and (pairs := [c for c in lacking if c.name not in needed]):
        notices.warning("the pair counts lack the sections of %s, which has no trees", source.path)
        lacking = [counter for counter in lacking if counter not in pairs]
    if lacking:
        source.require_trees(new, f"count it for all the models of {target.path}")
    if duplicates:
        source.require_all_counts("leave out the files that both stores hold")
    elif source.min_count() > 1 and target.setting("fitted_on") and all(f.has_trees for f in new):
        # Learning takes these counts out and adds them again, so they must be whole.
        theirs, lacking = [], [keeping_to(kinds, counter) for counter in ours]
    held = source.tables()
    transfer.add_counts(source, target, [t for c in theirs for t in c.tables if t.name in held], 1)
    # Their counts of a duplicate came too. Either store's copy of its trees takes them out.
    for holder, files in _holders(duplicates, source, target):
        holder.require_trees(files, "leave out the files that both stores hold")
        recount(holder, files, theirs, target.writer, workers, sign=-1)
    recount(source, new, lacking, target.writer, workers)
    if theirs and source.min_count() > target.min_count():
        target.writer.put_setting("min_count", str(source.min_count()))
    if source.setting("without_trees"):
        target.writer.put_setting("without_trees", "yes")


def _new_and_duplicate_files(source: Catalogue, target: Catalogue) -> tuple[list[File], list[File]]:
    """Of those that are counted."""
    new: list[File] = []
    duplicates: list[File] = []
    skipped = 0
    for file in source.all_files():
        if target.file_with(file.digest):
            duplicates += [file] if file.is_counted else []
            skipped += file.role != Role.TAUGHT
            continue
        new += [file] if file.is_counted else []
        held = next(target.all_files(file.section), None)
        if held and not file.origin == held.origin == TAUGHT:
            raise StoreError(
                f"cannot merge {source.path}: {target.path} has a section {file.section!r} "
                "with other content; forget one, or train it again under another --section"
            )
    if skipped:
        notices.warning(
            "skipped %d of the files in %s: already in %s", skipped, source.path, target.path
        )
    return sorted(new, key=lambda file: file.digest), duplicates


def _holders(
    duplicates: list[File], source: Catalogue, target: Catalogue
) -> list[tuple[Catalogue, list[File]]]:
    # Two stores may have parsed one text differently, so neither's trees stand for the other's.
    bare = {file.digest for file in duplicates if not (file.has_trees or file.machine_parsed)}
    return [
        (source, [file for file in duplicates if file.digest not in bare]),
        (target, [file for file in target.files() if file.digest in bare]),
    ]
