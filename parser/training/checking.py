"""`check`: verifying a store against its own trees."""

import logging

from countdb.counts import transfer
from countdb.documents.catalogue import Catalogue
from countdb.documents.verifying import document_problems
from countdb.errors import CountdbError, StoreError, ask_check, command_for
from countdb.file.integrity import check_undo_rows, file_problems, view_problems
from countdb.file.transactions import creating, reading
from countdb.fitted.history import History
from parser.core.places import StorePath, store_path
from parser.learning.engines import Options
from parser.models.loading import NotReady, load
from parser.search_index.updating import index_problems
from parser.training.counting import Workers, count_files, counters_in

notices = logging.getLogger("countdb")


def check(store: StorePath = None, *, jobs: int = 1, progress: bool = False) -> list[str]:
    """Verify the file and count its trees again. Return what is wrong, which should be nothing."""
    with reading(store_path(store)) as catalogue:
        if problems := file_problems(catalogue):
            return problems
        bare = [file for file in catalogue.all_files() if not file.has_trees]
        if bare and not catalogue.setting("without_trees"):
            return [f"{file.name} has no stored trees" for file in bare]
        problems = document_problems(catalogue) + view_problems(catalogue)
        problems += _model_problems(catalogue) + index_problems(catalogue)
        if bare or catalogue.min_count() > 1:
            notices.warning(
                "only the file was checked; %s was exported without %s, so it cannot be recounted",
                catalogue.path,
                "trees" if bare else "its rare counts",
            )
            return problems
        return problems + _miscounts(catalogue, Workers(jobs, None, progress))


def _model_problems(store: Catalogue) -> list[str]:
    if store.files() and not store.names("models"):
        return ["the list of models is missing"]
    remedy = f"; {command_for(store.path, 'fit')} renews the fitted parts"
    can_fit = not store.setting("without_trees")
    return [problem + remedy * can_fit for problem in fitted_problems(store)]


def fitted_problems(store: Catalogue) -> list[str]:
    """What is wrong with the fitted parts, which no count vouches for."""
    problems = store.reader().array_problems()
    try:
        History(store).steps()
        check_undo_rows(store)
    except StoreError as error:
        problems.append(str(error))
    for model in () if problems else store.names("models"):
        try:
            load(store.reader(), model, Options())
        except NotReady:
            continue
        except StoreError as error:
            problems.append(str(error).removesuffix(ask_check(store.path)))
        except CountdbError as error:
            notices.warning("%s was not checked: %s", model, error)
    return sorted({problem.removesuffix("; a fit renews it") for problem in problems})


def _miscounts(store: Catalogue, workers: Workers) -> list[str]:
    """Count into a scratch store and subtract the real one: nothing should be left."""
    counters, files = counters_in(store), store.files()
    tables = [table for counter in counters for table in counter.tables]
    problems = []
    with creating(None, store.path) as scratch:
        for table in tables:
            scratch.writer.declare(table)
        for read in count_files(store, files, counters, scratch.writer, workers):
            problems += [f"a stored tree cannot be read: {error}" for error in read.errors]
        transfer.add_counts(store, scratch, tables, -1)
        left = transfer.sizes(scratch, tables)
    return problems + [
        f"{name} disagrees with the trees in {rows} of its rows"
        for name, rows in left.items()
        if rows
    ]
