"""The one way to change a store, which keeps all that is derived from its trees in step."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from countdb.counts.tally import Tally
from countdb.documents.catalogue import COUNTED_IN_FORMAT, Catalogue
from countdb.errors import command_for
from countdb.file.transactions import writing
from countdb.fitted.history import History
from parser.core.places import refuse_cached
from parser.core.processes import one_blas_thread
from parser.learning.contract import Counter
from parser.models import counters_of, model_named
from parser.search_index.updating import update_index
from parser.training.counting import Intake, Workers, add_models, recount
from parser.training.fitted.updates import refit_for_kinds
from parser.training.intake.labels import misjudged_tags
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

notices = logging.getLogger("countdb")


@contextmanager
def change(path: Path, workers: Workers, *, create: bool = False) -> Iterator[Catalogue]:
    """One transaction, on a store that is first brought up to this format's rules."""
    refuse_cached(path)
    with one_blas_thread(), writing(path, create=create) as store:
        _count_revised(store, workers)
        level_counts(store, workers)
        yield store
        level_counts(store, workers)
        update_index(store, workers.progress)


def level_counts(store: Catalogue, workers: Workers) -> None:
    """Count again where what a file gives depends on the others, so that order does not matter."""
    has_new_kinds = add_models(store, (), store.files(), workers)
    intake, right = Intake(store, workers), misjudged_tags(store)
    files = [file for file in right if file.has_trees and store.min_count() == 1]
    intake.take_out(files)
    intake.count([store.update_file(file.id, blank=right[file]) for file in files])
    if has_new_kinds or files:
        refit_for_kinds(intake)


def migrate(path: Path, workers: Workers) -> Path | None:
    with change(path, workers) as store:
        return store.backup


def say_what_is_unfitted(store: Catalogue) -> None:
    fit = command_for(store.path, "fit")
    fitted_on, tried = store.setting("fitted_on"), store.names("fitted_models")
    if fitted_on and fitted_on != store.gold_digest():
        files = store.files()
        state = "out of date, but usable"
        if History(store).learnt() - {file.digest for file in files}:
            state += ", and still hold what they learnt from trees that were taken out"
        can_fit = all(file.has_trees for file in files if file.is_learnt_from)
        remedy = (
            f"{fit} renews them" if can_fit else "only a store with all its trees can be fitted"
        )
        notices.warning("fitted parts are %s; %s", state, remedy)
    for name in store.names("models") if store.files() else ():
        if model_named(name).needs_fit and name not in tried + store.names("unfitted_models"):
            notices.warning("%s parses only after %s", name, fit)


def _count_revised(store: Catalogue, workers: Workers) -> None:
    """Or `forget` would take out, under today's rules, what was counted under older ones."""
    if store.setting(COUNTED_IN_FORMAT) is None:
        return
    files, old = store.files(), store.counted_in_format()
    revised = [c for c in counters_of(store.names("models")) if c.revised > old]
    tables = {table.name: table for counter in revised for table in counter.tables}
    if not all(file.has_trees for file in files):
        # Old counts that cannot be made again stay, and only the new tables are filled.
        tables = {name: tables[name] for name in tables.keys() - store.tables().keys()}
        revised = [replace(c, count=partial(_count_only, c, frozenset(tables))) for c in revised]
    for name in sorted(tables):
        store.writer.clear(tables[name])
    recount(store, [file for file in files if file.has_trees], revised, store.writer, workers)
    store.writer.put_setting(COUNTED_IN_FORMAT, None)


def _count_only(
    counter: Counter,
    tables: frozenset[str],
    sentences: Sequence[Annotated],
    rules: HeadRules,
    tally: Tally,
) -> None:
    counter.count(sentences, rules, tally)
    for table in counter.tables:
        if table.name not in tables:
            tally.counts.pop(table.name, None)
