"""`merge`: adding the sections of other stores."""

import logging
from collections.abc import Iterable

from countdb.counts import transfer
from countdb.documents.catalogue import Catalogue, File, Role
from countdb.errors import StoreError, UsageError, command_for
from countdb.file.transactions import reading
from parser.core.places import StorePath, each_path, store_path
from parser.models import counters_of, model_named
from parser.training.changes import change, say_what_is_unfitted
from parser.training.corrections import same_words_as
from parser.training.counting import Intake, Workers, add_models, check_limits, counters_in, recount
from parser.training.forgetting import remove_files
from parser.training.indexing import holds_trained, keep_level
from parser.training.updates import follow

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
            with reading(other) as source:
                is_empty = not target.files()
                is_indexed = is_indexed or holds_trained(source)
                trees += _merge(source, target, workers)
                if source.setting("fitted_on") and is_empty:
                    transfer.copy_fitted(source, target)
                elif source.setting("fitted_on"):
                    unmerged.append(other)
        check_limits(target)
        follow(Intake(target, workers), [])
        target.remove_empty_sections()
        keep_level(target, progress, trained=is_indexed)
        for other in () if target.setting("fitted_on") else unmerged:
            fit = command_for(path, "fit")
            notices.warning("the fitted parts of %s are not merged; run %s", other, fit)
        say_what_is_unfitted(target)
    return trees


def _merge(source: Catalogue, target: Catalogue, workers: Workers) -> int:
    _share_rules(source, target)
    new, duplicates = _new_and_duplicate_files(source, target)
    add_models(target, source.names("models"), target.files(), workers)
    for name in (name for model in source.names("models") for name in model_named(model).settings):
        target.writer.put_setting(name, target.setting(name) or source.setting(name))
    taught = [file for file in new if file.role == Role.TAUGHT]
    if outdated := [old for file in taught if (old := same_words_as(target, file))]:
        notices.warning(
            "%d of the corrections in %s replace ones with the same words",
            len(outdated),
            source.path,
        )
        remove_files(Intake(target, workers), outdated, "replace a correction", replay=False)
        target.remove_unused_symbols()
    counted, shared = ([f for f in each if f.role != Role.INDEXED] for each in (new, duplicates))
    if counted:
        _add_counts(source, target, counted, shared, workers)
    # In the order in which they came, which is that of a section's corrections.
    for file in sorted(new):
        transfer.copy_file(source, target, file)
    return sum(file.sentences for file in new)


def _share_rules(source: Catalogue, target: Catalogue) -> None:
    rules = source.setting("head_rules") or ""
    if not target.all_files():
        target.writer.put_setting("head_rules", rules)
    elif rules != target.setting("head_rules"):
        raise StoreError(
            f"cannot merge {source.path}: it was counted under other head rules than "
            f"{target.path}, so their counts do not mean the same"
        )


def _add_counts(
    source: Catalogue, target: Catalogue, new: list[File], duplicates: list[File], workers: Workers
) -> None:
    theirs = counters_in(source)
    if not duplicates and not all(file.has_trees for file in new):
        # Counts that an older format made are better than none.
        theirs = counters_of(source.names("models"))
    lacking = [c for c in counters_in(target) if c.name not in {t.name for t in theirs}]
    if lacking:
        source.require_trees(new, f"count it for all the models of {target.path}")
    if duplicates:
        source.require_all_counts("leave out the files that both stores hold")
    elif source.min_count() > 1 and target.setting("fitted_on") and all(f.has_trees for f in new):
        # Learning takes these counts out and adds them again, so they must be whole.
        theirs, lacking = [], counters_in(target)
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
    held = {file.digest: file for file in target.all_files()}
    roles = {file.section: file.role for file in held.values()}
    new: list[File] = []
    duplicates: list[File] = []
    for file in source.all_files():
        (duplicates if file.digest in held else new).append(file)
    for file in new:
        if file.section in roles and not file.role == roles[file.section] == Role.TAUGHT:
            raise StoreError(
                f"cannot merge {source.path}: {target.path} has a section {file.section!r} with "
                "other content; forget one, or train it again under another --section"
            )
    if duplicates:
        notices.warning(
            "skipped %d of the files in %s: already in %s",
            len(duplicates),
            source.path,
            target.path,
        )
    return new, duplicates


def _holders(
    duplicates: list[File], source: Catalogue, target: Catalogue
) -> list[tuple[Catalogue, list[File]]]:
    # Two stores may have parsed one text differently, so neither's trees stand for the other's.
    bare = {file.digest for file in duplicates if not (file.has_trees or file.machine_parsed)}
    return [
        (source, [file for file in duplicates if file.digest not in bare]),
        (target, [file for file in target.files() if file.digest in bare]),
    ]
