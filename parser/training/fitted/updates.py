"""Keeping the fitted parts level with the trees, as files come and go.

An update cannot be subtracted. So each is a layer, and forgetting a file takes off its layer and
the later ones, and then learns again what else they held.
"""

import itertools
import logging
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from typing import NamedTuple

from countdb.documents.catalogue import Catalogue, File, Role, digest_of
from countdb.errors import StoreError, ask_check
from countdb.file.integrity import overdrawn_table
from countdb.fitted.history import History, Kind, Step
from parser.models import fitters_of, model_named, needs_trees
from parser.training.counting import Intake, Workers, add_models
from parser.training.fitted import parts
from parser.training.kinds import kinds_in, takes
from parser.trees.annotated import BRACKETS, CONLL, Annotated

DEFAULT_MODELS = {BRACKETS: "collins", CONLL: "eisner"}
REFIT_SHARE = 0.75
"""When this share of the sentences is new, a full fit costs little more than an update."""
FEW_SENTENCES = 100
"""A store this small is fitted again whenever it has doubled, which takes a moment."""
MOST_REPLAYS = 16
"""A longer run of corrections is learnt again in one step."""
MOST_MENDS = 2000
MENDED_SHARE = 0.25
"""With more mended sentences than this number, or this share, the store is fitted again."""
MOST_CORRECTIVE_MENDS = 20
"""So few were mended by hand, and get corrective updates."""

notices = logging.getLogger("countdb")


class PendingUpdate(NamedTuple):
    """A step to take. Its `files` are not counted yet, and its `overdue` ones are."""

    kind: Kind
    files: list[File]
    cause: list[File]
    overdue: Sequence[File] = ()


def add_and_update(
    store: Catalogue,
    new: list[File],
    models: Iterable[str],
    workers: Workers,
    taught: list[File] | None = None,
) -> None:
    """Count new files, for these models too, and let the fitted parts learn them."""
    is_void = add_models_for(store, new, models, workers)
    intake = Intake(store, workers)
    if is_void:
        intake.count(new)
        refit_for_kinds(intake)
    else:
        count_and_update(intake, new, taught)


def add_models_for(
    store: Catalogue, new: list[File], models: Iterable[str], workers: Workers
) -> bool:
    """As `add_models`, with a default one for any kind of the new files that no model learns."""
    models, ids = list(models), {file.id for file in new}
    held = [name for name in (*models, *store.names("models")) if not model_named(name).bases]
    learnt = {BRACKETS if needs_trees(name) else CONLL for name in held}
    if CONLL in learnt and all(f.notation == BRACKETS or f.role for f in store.files()):
        learnt.add(BRACKETS)  # by the head rules
    models += [DEFAULT_MODELS[notation] for notation in {f.notation for f in new} - learnt]
    counted = [file for file in store.files() if file.id not in ids]
    return add_models(store, models, counted, workers, new)


def refit_for_kinds(intake: Intake) -> None:
    """After a model has changed the kind of annotation that it learns from."""
    if intake.store.setting("fitted_on") and parts.can_fit(_learnable_files(intake.store.files())):
        notices.info("a model now learns from another kind of annotation, so all are fitted again")
        parts.fit_afresh(intake)


def count_and_update(intake: Intake, new: list[File], taught: list[File] | None = None) -> None:
    """Count files that the store has just been given, and bring any fitted parts up to date.

    `taught` are the corrections of a call of `teach`, which leaves overdue files for `train`.
    """
    store = intake.store
    if not store.setting("fitted_on"):
        intake.count(new)
        is_needed = any(model_named(name).needs_fit for name in store.names("models"))
        if is_needed and parts.can_fit(_learnable_files(store.files())):
            parts.fit_afresh(intake)
        return
    learnt, held = History(store).learnt(), store.files()
    if taught is None and _is_for_new_models_only(store, new):
        intake.count(new)
        parts.fit_models(intake, _learnable_files(held))
        parts.start_history(store)
        return
    if taught is None:
        # A file that was forgotten, but left its mark, need only be counted again.
        files = [file for file in _learnable_files(new) if file.digest not in learnt]
        is_level = store.setting("fitted_on") == store.gold_digest()
        seen = learnt | {file.digest for file in new}
        overdue = [f for f in _learnable_files(held) if f.has_trees and f.digest not in seen]
        catches_up = not is_level and len(_learnable_files(new)) == len(new)
        update = PendingUpdate(Kind.TRAIN, files, files, overdue if catches_up else ())
    else:
        update = PendingUpdate(Kind.TEACH, new, taught)
    intake.count(sorted(set(new) - set(update.files)))
    if update.cause or update.overdue:
        _learn(intake, update, set())
    _fit_new_models(intake)


def _is_for_new_models_only(store: Catalogue, new: list[File]) -> bool:
    """Whether the fitted parts are as a full fit with these files would leave them."""
    kinds, fitted, ids = kinds_in(store), store.names("fitted_models"), {file.id for file in new}
    older = digest_of(file.digest for file in store.files() if file.id not in ids)
    own = [fitter for name in fitted for fitter in model_named(name).fitters]
    return (
        bool(kinds and new)
        and History(store).is_fresh()
        and store.setting("fitted_with") == older
        and all(file.role == Role.TRAINED and file.has_trees for file in store.files())
        and not any(takes(kinds, fitter, file.notation) for fitter in own for file in new)
    )


def update_for_mends(intake: Intake, files: list[File], sentences: list[Annotated]) -> None:
    """Let the fitted parts learn the mended sentences of these files, which are counted already."""
    store, history = intake.store, History(intake.store)
    if not (files and store.setting("fitted_on")):
        return
    counted, learnt = _learnable_files(store.files()), history.learnt()
    most = max(MENDED_SHARE * sum(file.sentences for file in counted), MOST_CORRECTIVE_MENDS)
    is_many = len(sentences) > min(most, MOST_MENDS)
    if (is_many or not history.steps()) and parts.can_fit(counted):
        parts.fit_afresh(intake)
    elif history.steps():
        known = [file for file in parts.gold(counted) if file.digest in learnt]
        intake.add(sentences, sign=-1)
        corrected = sentences if len(sentences) <= MOST_CORRECTIVE_MENDS else []
        with history.layer():
            fitters = fitters_of(store.names("fitted_models"))
            parts.update(intake, fitters, known, [], [], sentences, corrected)
            history.add(Kind.MEND, [], [file.digest for file in files])


def remove_counted(intake: Intake, files: list[File], action: str, replay: bool = True) -> None:
    """Take files out of the store, its counts and its fitted parts."""
    store = intake.store
    if files:
        store.require_trees(files, action)
        store.require_all_counts(action)
        intake.take_out(files)
        if table := overdrawn_table(store):
            raise StoreError(
                f"cannot {action}: {store.path} is damaged ({table} lacks counts that its trees "
                f"give){ask_check(store.path)}"
            )
    store.remove_files(file.id for file in files)
    store.remove_empty_sections()
    unlearn(intake, files, replay=replay)


def unlearn(intake: Intake, gone: Sequence[File], *, replay: bool = True) -> None:
    """Undo the updates that learnt from files which the store has just lost."""
    store, history = intake.store, History(intake.store)
    if not store.files():
        history.clear()
        store.remove_fitted()
        return
    steps, digests = _with_new_files_only(history.steps()), {file.digest for file in gone}
    marked = [s.layer for s in steps if s.layer and not digests.isdisjoint(s.files + s.cause)]
    if not marked:
        return
    history.roll_back(marked[0])
    if not replay:
        return
    held = {file.digest: file for file in store.files() if file.has_trees}
    updates: list[PendingUpdate] = []
    for step in (step for step in steps if (step.layer or 0) >= marked[0]):
        files, cause = ([held[d] for d in each if d in held] for each in (step.files, step.cause))
        if step.kind == Kind.MEND:
            # Which sentences were mended is not kept, so their files are learnt again.
            files = cause = [f for f in cause if all(f not in each.files for each in updates)]
        # Files that a step only caught up with are overdue again once its cause is gone.
        if cause or (files and not step.cause):
            updates.append(
                PendingUpdate(Kind.TEACH if step.kind == Kind.TEACH else Kind.TRAIN, files, cause)
            )
    waiting = {file for update in updates for file in update.files}
    if waiting:
        intake.take_out(sorted(waiting))
        store.remove_unused_symbols()
    for update in _joined(updates):
        waiting -= set(update.files)
        _learn(intake, update, {file.digest for file in waiting})
    if history.steps():
        _fit_new_models(intake)


def is_last_update(intake: Intake, file: File) -> bool:
    """Whether undoing a file's update would undo nothing else."""
    steps = History(intake.store).steps()
    marked = [step for step in steps if file.digest in step.files + step.cause]
    return bool(marked) and marked == steps[-1:] and marked[0].cause == [file.digest]


def _learn(intake: Intake, update: PendingUpdate, waiting: set[str]) -> None:
    """`waiting` are the digests of files that later updates will count."""
    store, history = intake.store, History(intake.store)
    steps, learnt = history.steps(), history.learnt()
    counted = [file for file in _learnable_files(store.files()) if file.digest not in waiting]
    new = [*update.overdue, *update.files]
    if parts.can_fit(counted) and _is_worth_a_fit(steps, counted, new):
        if not steps:
            notices.info("the fitted parts cannot be updated as they are, so they are fitted again")
        intake.count(update.files)
        with history.layer():
            files = [file for file in _learnable_files(store.files()) if file.digest not in waiting]
            parts.refit(intake, files, update.cause)
    elif not steps:
        intake.count(update.files)
        notices.warning("the fitted parts cannot learn, or be fitted again without all the trees")
    else:
        learnt -= {file.digest for file in new}
        known = [file for file in parts.gold(counted) if file.digest in learnt]
        # New trees can outweigh a correction, so training learns them all again.
        corrections = update.cause if update.kind == Kind.TEACH else parts.taught(known + new)
        intake.take_out(update.overdue)
        with history.layer():
            parts.update(intake, fitters_of(store.names("fitted_models")), known, new, corrections)
            history.add(update.kind, [f.digest for f in new], [f.digest for f in update.cause])


def _is_worth_a_fit(steps: list[Step], counted: list[File], new: list[File]) -> bool:
    if not steps:
        return True
    last_fit = set(next((s for s in reversed(steps) if s.kind == Kind.FIT), steps[0]).files)
    fitted_on = sum(file.sentences for file in counted if file.digest in last_fit)
    total, added = (sum(file.sentences for file in parts.gold(each)) for each in (counted, new))
    return added >= REFIT_SHARE * total or (added > 0 and 2 * fitted_on <= total <= FEW_SENTENCES)


def _fit_new_models(intake: Intake) -> None:
    """Those that were added after the last full fit, or had no brackets to fit on."""
    store, history = intake.store, History(intake.store)
    files = _learnable_files(store.files())
    tried = {*store.names("fitted_models"), *store.names("unfitted_models")}
    lacking = set(parts.fittable(store, files)) - set(store.names("fitted_models"))
    if not (lacking or set(store.names("models")) - tried) or not parts.can_fit(files):
        return
    if not history.steps():
        parts.fit_afresh(intake)
        return
    is_same_as_afresh = parts.is_freshly_fitted(store) and all(
        f.role == Role.TRAINED for f in files
    )
    with nullcontext() if is_same_as_afresh else history.layer():
        parts.fit_models(intake, files)


def _learnable_files(files: Sequence[File]) -> list[File]:
    return [file for file in files if file.is_learnt_from]


def _with_new_files_only(steps: list[Step]) -> list[Step]:
    seen: set[str] = set()
    trimmed = []
    for step in steps:
        trimmed.append(step._replace(files=[d for d in step.files if d not in seen]))
        seen.update(step.files)
    return trimmed


def _joined(updates: list[PendingUpdate]) -> list[PendingUpdate]:
    joined = []
    for kind, group in itertools.groupby(updates, lambda update: update.kind):
        run = list(group)
        if kind == Kind.TEACH and len(run) > MOST_REPLAYS:
            cause = dict.fromkeys(file for update in run for file in update.cause)
            run = [
                PendingUpdate(kind, [file for update in run for file in update.files], list(cause))
            ]
        joined += run
    return joined
