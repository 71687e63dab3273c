"""Adding sections to a store, in one transaction.

Each file is first kept in the store, which finds the duplicates, and is then counted from there.
"""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from countdb.documents.catalogue import Catalogue
from countdb.errors import StoreError, UsageError
from countdb.fitted.history import History
from parser.core.places import StorePath, store_path
from parser.formats.documents.metadata import MetadataTable
from parser.formats.text.files import Source, read_lines
from parser.models import lifts_arcs, name_of, needs_trees
from parser.training.changes import change, say_what_is_unfitted
from parser.training.counting import Intake, Workers
from parser.training.fitted.parts import fit_afresh
from parser.training.fitted.pretrained import adopt_encoder, with_bases
from parser.training.fitted.updates import add_models_for, count_and_update, refit_for_kinds
from parser.training.forgetting import remove_section
from parser.training.intake.labels import check_labels, check_wholeness, note_missing_tags
from parser.training.intake.sources import Given, by_section, check_section_name, treebanks_given  # noqa: F401
from parser.training.intake.storing import Incoming, Keeper, Summary
from parser.trees.annotated import BRACKETS
from parser.trees.heads import ENGLISH, HeadRules

notices = logging.getLogger("countdb")


def add_treebanks(
    store: StorePath,
    paths: Given = (),
    *,
    section: str | None = None,
    models: str | Iterable[str] = (),
    skip_bad: bool = False,
    encoding: str | None = None,
    metadata: Source | None = None,
    head_rules: StorePath | HeadRules = None,
    encoder: StorePath = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
    **choices: bool,
) -> Summary:
    """As `train`, but for its `lang`. The other `choices` are those of `add_sections`."""
    with ExitStack() as stack:
        sections = by_section(treebanks_given(paths, stack), section)
        table = MetadataTable(metadata, encoding) if metadata else None
        summary = add_sections(
            store_path(store, create=bool(sections)),
            {name: partial(Keeper.treebanks, sources=each) for name, each in sections.items()},
            partial(Keeper, skip_bad=skip_bad, encoding=encoding, metadata=table),
            Workers(jobs, executor, progress),
            models=[models] if isinstance(models, str) else list(models),
            rules=_read_rules(head_rules),
            encoder=None if encoder is None else os.fspath(encoder),
            **choices,
        )
    if table:
        table.report()
    return summary


def add_sections(
    path: Path,
    sections: Mapping[str | None, Callable[[Keeper], Iterable[Incoming]]],
    keeper_for: Callable[[Catalogue], Keeper],
    workers: Workers,
    *,
    models: Sequence[str] = (),
    replace: bool = False,
    rules: HeadRules | None = None,
    counts_only: bool = False,
    encoder: str | None = None,
) -> Summary:
    # All variants of a model share its counts.
    models = [name_of(model) for model in models]
    if not (sections or models or encoder):
        raise UsageError("there is nothing to do: name a treebank, or a model with --for")
    with change(path, workers, create=bool(sections)) as store:
        settle_rules(store, rules)
        keeper = keeper_for(store)
        summary = keeper.summary
        summary.replaced = [n for n in sections if n and replace and store.has_section(n)]
        for name in summary.replaced:
            remove_section(store, name, workers, replay=not counts_only)
        if summary.replaced:
            store.remove_unused_symbols()
        new = [file for name in sections for file in keeper.keep(name, sections[name](keeper))]
        check_labels(store, new)
        new = note_missing_tags(store, new)
        check_wholeness(store, new)
        models = with_bases(store, models, encoder)
        has_new_encoder = adopt_encoder(store, models, encoder, counts_only)
        has_new_kinds = add_models_for(store, new, models, workers)
        if all(file.notation != BRACKETS for file in store.files()):
            for name in filter(needs_trees, models):
                notices.warning("%s cannot parse until the store has bracketed trees", name)
        intake = Intake(store, workers)
        if has_new_kinds and counts_only:
            History(store).clear()
            store.remove_fitted()
        if has_new_encoder or (has_new_kinds and not counts_only):
            intake.count(new)
            (fit_afresh if has_new_encoder else refit_for_kinds)(intake)
        elif counts_only:
            intake.count(new)
        else:
            count_and_update(intake, new)
        store.remove_empty_sections()
        summary.models = store.names("models")
        if any(map(lifts_arcs, summary.models)):
            summary.lifted_arcs = sum(intake.lifted_arcs[file.id] for file in new)
        say_what_is_unfitted(store)
    return summary


def _read_rules(given: StorePath | HeadRules | None) -> HeadRules | None:
    if given is None or isinstance(given, HeadRules):
        return given
    return HeadRules("".join(f"{line}\n" for _, line in read_lines(given)), str(given))


def settle_rules(store: Catalogue, rules: HeadRules | None) -> None:
    recorded = store.setting("head_rules")
    if recorded is None or (rules and not store.files()):
        store.writer.put_setting("head_rules", (rules or ENGLISH).text)
    elif rules and rules.text != recorded:
        raise StoreError(
            f"{store.path} was counted under other head rules; leave out --head-rules to keep "
            "them, or train a new store"
        )
