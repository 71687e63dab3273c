"""Keeping the fitted parts level with the trees, as files come and go.

An update cannot be subtracted. So each is a layer, and forgetting a file takes off its layer and
the later ones, and then learns again what else they held.
"""

import itertools
import logging
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

from countdb.documents.catalogue import File, Role
from countdb.fitted.history import History, Kind, Step
from parser.models import fitters_of, model_named
from parser.training import parts
from parser.training.counting import Intake

REFIT_SHARE = 0.75
"""When this share of the sentences is new, a full fit costs little more than an update."""
FEW_SENTENCES = 100
"""A store this small is fitted again whenever it has doubled, which takes a moment."""
MOST_REPLAYS = 16
"""A longer run of corrections is learnt again in one step."""

notices = logging.getLogger("countdb")


class Lesson(NamedTuple):
    """A step to take. Its `files` are not counted yet, and its `overdue` ones are."""

    kind: Kind
    files: list[File]
    cause: list[File]
    overdue: Sequence[File] = ()


def follow(intake: Intake, new: list[File], taught: list[File] | None = None) -> None:
    """Count files that the store has just been given, and bring any fitted parts up to date.

    `taught` are the corrections of a call of `teach`, which leaves overdue files for `train`.
    """
    store = intake.store
    if not store.setting("fitted_on"):
        intake.count(new)
        is_needed = any(model_named(name).needs_fit for name in store.names("models"))
        if is_needed and parts.can_fit(_lessons(store.files())):
            parts.fit_afresh(intake)
        return
    learnt, held = History(store).learnt(), store.files()
    if taught is None:
        # A file that was forgotten, but left its mark, need only be counted again.
        files = [file for file in _lessons(new) if file.digest not in learnt]
        is_level = store.setting("fitted_on") == store.gold_digest()
        seen = learnt | {file.digest for file in new}
        overdue = [f for f in _lessons(held) if f.has_trees and f.digest not in seen]
        catches_up = not is_level and len(_lessons(new)) == len(new)
        lesson = Lesson(Kind.TRAIN, files, files, overdue if catches_up else ())
    else:
        lesson = Lesson(Kind.TEACH, new, taught)
    intake.count(sorted(set(new) - set(lesson.files)))
    if lesson.cause or lesson.overdue:
        _learn(intake, lesson, set())
    _fit_new_models(intake)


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
    lessons = []
    for step in (step for step in steps if (step.layer or 0) >= marked[0]):
        files, cause = ([held[d] for d in each if d in held] for each in (step.files, step.cause))
        # Files that a step only caught up with are overdue again once its cause is gone.
        if cause or (files and not step.cause):
            lessons.append(Lesson(Kind.TRAIN if step.kind == Kind.FIT else step.kind, files, cause))
    waiting = {file for lesson in lessons for file in lesson.files}
    if waiting:
        intake.take_out(sorted(waiting))
        store.remove_unused_symbols()
    for lesson in _joined(lessons):
        waiting -= set(lesson.files)
        _learn(intake, lesson, {file.digest for file in waiting})
    if history.steps():
        _fit_new_models(intake)


def is_last_lesson(intake: Intake, file: File) -> bool:
    """Whether undoing a file's update would undo nothing else."""
    steps = History(intake.store).steps()
    marked = [step for step in steps if file.digest in step.files + step.cause]
    return bool(marked) and marked == steps[-1:] and marked[0].cause == [file.digest]


def _learn(intake: Intake, lesson: Lesson, waiting: set[str]) -> None:
    """`waiting` are the digests of files that later lessons will count."""
    store, history = intake.store, History(intake.store)
    steps, learnt = history.steps(), history.learnt()
    counted = [file for file in _lessons(store.files()) if file.digest not in waiting]
    new = [*lesson.overdue, *lesson.files]
    if parts.can_fit(counted) and _is_worth_a_fit(steps, counted, new):
        if not steps:
            notices.info("the fitted parts cannot be updated as they are, so they are fitted again")
        intake.count(lesson.files)
        with history.layer():
            files = [file for file in _lessons(store.files()) if file.digest not in waiting]
            parts.refit(intake, files, lesson.cause)
    elif not steps:
        intake.count(lesson.files)
        notices.warning("the fitted parts cannot learn, or be fitted again without all the trees")
    else:
        learnt -= {file.digest for file in new}
        known = [file for file in parts.gold(counted) if file.digest in learnt]
        # New trees can outweigh a correction, so training insists on them all again.
        corrections = lesson.cause if lesson.kind == Kind.TEACH else parts.taught(known + new)
        intake.take_out(lesson.overdue)
        with history.layer():
            parts.update(intake, fitters_of(store.names("fitted_models")), known, new, corrections)
            history.add(lesson.kind, [f.digest for f in new], [f.digest for f in lesson.cause])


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
    files = _lessons(store.files())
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


def _lessons(files: Sequence[File]) -> list[File]:
    return [file for file in files if file.is_learnt_from]


def _with_new_files_only(steps: list[Step]) -> list[Step]:
    seen: set[str] = set()
    trimmed = []
    for step in steps:
        trimmed.append(step._replace(files=[d for d in step.files if d not in seen]))
        seen.update(step.files)
    return trimmed


def _joined(lessons: list[Lesson]) -> list[Lesson]:
    joined = []
    for kind, group in itertools.groupby(lessons, lambda lesson: lesson.kind):
        run = list(group)
        if kind == Kind.TEACH and len(run) > MOST_REPLAYS:
            cause = dict.fromkeys(file for lesson in run for file in lesson.cause)
            run = [Lesson(kind, [file for lesson in run for file in lesson.files], list(cause))]
        joined += run
    return joined
