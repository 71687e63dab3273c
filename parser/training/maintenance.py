"""Changes and checks that need the trees counted again: forget, merge and check."""

import logging
import tempfile
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from countdb import transfer
from countdb.catalogue import Catalogue, File
from countdb.errors import StoreError, UsageError, ask_check, command_for
from countdb.integrity import file_problems, overdrawn_table, view_problems
from countdb.reader import Reader
from countdb.transactions import creating, reading, writing
from parser.core.places import StorePath, each_path, store_path
from parser.learning.contract import Options
from parser.models.loading import NotReady, load
from parser.training.counting import Workers, add_models, count_files, counters_in, recount

MIXED_SCHEMES = (
    "eisner now counts both a dependency treebank's arcs and those that head rules find in "
    "brackets; if their conventions differ it will mix them, so prefer a store for each"
)

notices = logging.getLogger("countdb")


def forget(store: StorePath, section: str, *, jobs: int = 1, progress: bool = False) -> int:
    """Take a section out, as if it had never been trained, and return how many trees it had."""
    with writing(store_path(store)) as catalogue:
        trees = remove_section(catalogue, section, Workers(jobs, None, progress))
        if not catalogue.files():
            catalogue.remove_fitted()
        catalogue.remove_unused_symbols()
    return trees


def remove_section(store: Catalogue, section: str, workers: Workers) -> int:
    files = store.files(section) if section.isprintable() else []
    if not files:
        sections = command_for(store.path, "sections")
        raise StoreError(f"{store.path} has no section {section!r}; {sections} lists them")
    store.require_trees(files, "take a section out")
    store.require_all_counts("take a section out")
    recount(store, files, counters_in(store), store.writer, workers, sign=-1)
    if table := overdrawn_table(store):
        raise StoreError(
            f"cannot take a section out: {store.path} is damaged ({table} lacks counts that its "
            f"trees give){ask_check(store.path)}"
        )
    store.remove_files(file.id for file in files)
    store.remove_empty_sections()
    return sum(file.sentences for file in files)


def mixes_dependency_schemes(store: Catalogue) -> bool:
    notations = {file.notation for file in store.files() if not file.machine_parsed}
    return len(notations) > 1


def merge(
    store: StorePath,
    others: StorePath | Iterable[StorePath],
    *,
    jobs: int = 1,
    progress: bool = False,
) -> int:
    """Add the sections of other stores to this one, and return how many trees were new.

    The store is made if it is missing, and ends with every model that any of them has. Fitted
    parts are not merged.
    """
    given = each_path(others)
    if not given:
        raise UsageError("name at least one store to merge")
    path = store_path(store, create=True)
    trees = 0
    with writing(path, create=True) as target:
        was_mixed = mixes_dependency_schemes(target)
        for other in given:
            if other.exists() and path.exists() and other.samefile(path):
                raise UsageError(f"cannot merge {other} into itself")
            with reading(other) as source:
                trees += _merge(source, target, Workers(jobs, None, progress))
                if source.setting("fitted_on") and not target.setting("fitted_on"):
                    fit = command_for(path, "fit")
                    notices.warning("the fitted parts of %s are not merged; run %s", other, fit)
        if not was_mixed and mixes_dependency_schemes(target):
            notices.warning(MIXED_SCHEMES)
    return trees


def _merge(source: Catalogue, target: Catalogue, workers: Workers) -> int:
    rules = source.setting("head_rules") or ""
    if not target.files():
        target.writer.put_setting("head_rules", rules)
    elif rules != target.setting("head_rules"):
        raise StoreError(
            f"cannot merge {source.path}: it was counted under other head rules than "
            f"{target.path}, so their counts do not mean the same"
        )
    new, duplicates = _new_and_duplicate_files(source, target)
    theirs = counters_in(source)
    add_models(target, source.names("models"), target.files(), workers)
    if not new:
        return 0
    lacking = [c for c in counters_in(target) if c.name not in {t.name for t in theirs}]
    if lacking:
        source.require_trees(new, f"count it for all the models of {target.path}")
    if duplicates:
        source.require_all_counts("leave out the files that both stores hold")
    transfer.add_counts(source, target, [t for counter in theirs for t in counter.tables], 1)
    # Their counts of a duplicate came too. Either store's copy of its trees takes them out.
    for holder, files in _holders(duplicates, source, target):
        holder.require_trees(files, "leave out the files that both stores hold")
        recount(holder, files, theirs, target.writer, workers, sign=-1)
    recount(source, new, lacking, target.writer, workers)
    for file in new:
        transfer.copy_file(source, target, file)
    if source.min_count() > target.min_count():
        target.writer.put_setting("min_count", str(source.min_count()))
    if source.setting("without_trees"):
        target.writer.put_setting("without_trees", "yes")
    return sum(file.sentences for file in new)


def _new_and_duplicate_files(source: Catalogue, target: Catalogue) -> tuple[list[File], list[File]]:
    held = {file.digest: file for file in target.files()}
    names = {file.section for file in held.values()}
    new: list[File] = []
    duplicates: list[File] = []
    for file in source.files():
        (duplicates if file.digest in held else new).append(file)
    for file in new:
        if file.section in names:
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


def check(store: StorePath = None, *, jobs: int = 1, progress: bool = False) -> list[str]:
    """Verify the file and count its trees again. Return what is wrong, which should be nothing."""
    with reading(store_path(store)) as catalogue:
        if problems := file_problems(catalogue):
            return problems
        bare = [file for file in catalogue.files() if not file.has_trees]
        if bare and not catalogue.setting("without_trees"):
            return [f"{file.name} has no stored trees" for file in bare]
        problems = view_problems(catalogue) + _model_problems(catalogue)
        if bare or catalogue.min_count() > 1:
            notices.warning(
                "only the file was checked; %s was exported without %s, so it cannot be recounted",
                catalogue.path,
                "trees" if bare else "its rare counts",
            )
            return problems
        return problems + _miscounts(catalogue, Workers(jobs, None, progress))


def _model_problems(store: Catalogue) -> list[str]:
    """Load each model, which reads the fitted parts that no count vouches for."""
    models = store.names("models")
    if store.files() and not models:
        return ["the list of models is missing"]
    problems = set()
    with closing(Reader(store.path)) as reader, reader:
        for model in models:
            try:
                load(reader, model, Options())
            except NotReady:
                continue
            except StoreError as error:
                problems.add(str(error).removesuffix(ask_check(store.path)))
    return sorted(problems)


def _miscounts(store: Catalogue, workers: Workers) -> list[str]:
    """Count into a scratch store and subtract the real one: nothing should be left."""
    counters, files = counters_in(store), store.files()
    tables = [table for counter in counters for table in counter.tables]
    problems = []
    found = dict.fromkeys((file.id for file in files), 0)
    with tempfile.TemporaryDirectory(prefix="countdb-") as folder:
        file = Path(folder) / "recount.db"
        with creating(file, file) as scratch:
            for table in tables:
                scratch.writer.declare(table)
            for read in count_files(store, files, counters, scratch.writer, workers):
                problems += [f"a stored tree cannot be read: {error}" for error in read.errors]
                found[read.block.file] += read.sentences
            transfer.add_counts(store, scratch, tables, -1)
            left = transfer.sizes(scratch, tables)
    problems += [
        f"{f.name} has {found[f.id]} stored trees, not {f.sentences}"
        for f in files
        if found[f.id] != f.sentences
    ]
    return problems + [
        f"{name} disagrees with the trees in {rows} of its rows"
        for name, rows in left.items()
        if rows
    ]
