"""The two ways to make fitted parts: fitting them afresh, and updating them."""

import logging
import tempfile
from collections.abc import Sequence
from pathlib import Path

from countdb.documents.catalogue import Catalogue, File, Role, digest_of
from countdb.file.locks import work_folder
from countdb.fitted.history import History, Kind
from parser.core.progress import progress_bar
from parser.learning.contract import Fitter
from parser.models import fitters_of, model_named, needs_trees
from parser.training.counting import Intake, sentences_of
from parser.training.workspace import UpdateWorkspace, run_fitter
from parser.trees.annotated import BRACKETS

NOTICEABLE_SECONDS = 10

notices = logging.getLogger("countdb")


def gold(files: Sequence[File]) -> list[File]:
    return [file for file in files if not file.machine_parsed]


def taught(files: Sequence[File]) -> list[File]:
    return [file for file in files if file.role == Role.TAUGHT and file.has_trees]


def can_fit(files: Sequence[File]) -> bool:
    return bool(gold(files)) and all(file.has_trees for file in files)


def fittable(store: Catalogue, files: Sequence[File]) -> list[str]:
    """The store's models, but for those that need brackets if these files have none."""
    has_brackets = any(file.notation == BRACKETS for file in gold(files))
    models = [name for name in store.names("models") if has_brackets or not needs_trees(name)]
    return [name for name in models if set(model_named(name).bases or [name]) & set(models)]


def is_freshly_fitted(store: Catalogue) -> bool:
    """Whether a full fit of the same models would give just what is there."""
    return History(store).is_fresh() and store.setting("fitted_with") == _counted(store)


def fit_afresh(intake: Intake) -> None:
    """Fit on all that the store has counted. This is the new base, which cannot be undone."""
    store = intake.store
    History(store).clear()
    refit(intake, [file for file in store.files() if file.is_learnt_from], [])
    store.writer.put_setting("fitted_with", _counted(store))


def refit(intake: Intake, files: list[File], cause: list[File]) -> None:
    store = intake.store
    # A new fit must not depend on an old one.
    if store.setting("fitted_on"):
        store.remove_fitted()
        store.remove_unused_symbols()
    fit_models(intake, files)
    History(store).add(Kind.FIT, [file.digest for file in files], [file.digest for file in cause])


def fit_models(intake: Intake, files: list[File]) -> None:
    """Run the fitters that have not run yet. They learn from a teacher's parses afterwards."""
    store, models = intake.store, fittable(intake.store, files)
    done = fitters_of(store.names("fitted_models"))
    fitters = [fitter for fitter in fitters_of(models) if fitter not in done]
    if unfitted := [name for name in store.names("models") if name not in models]:
        notices.warning("there are no gold bracketed trees to fit %s on", ", ".join(unfitted))
    store.put_names("fitted_models", models)
    store.put_names("unfitted_models", unfitted)
    for fitter in fitters:
        fitter.check(store.reader())
    _announce(fitters, gold(files))
    from_teacher = [file for file in files if file.role == Role.FROM_TEACHER]
    intake.take_out(from_teacher)
    for fitter in fitters:
        notices.info("fitting %s", fitter.name)
        folder = work_folder(store.path)
        run_fitter(fitter, store, folder, intake.workers, lambda: sentences_of(store, gold(files)))
    if from_teacher or taught(files):
        update(intake, fitters, gold(files), from_teacher, taught(files))


def update(
    intake: Intake,
    fitters: Sequence[Fitter],
    known: list[File],
    new: list[File],
    corrections: list[File],
) -> None:
    """Count the `new` files an article at a time, with the learners looking on, and then insist."""
    store, workers = intake.store, intake.workers
    with tempfile.TemporaryDirectory(dir=work_folder(store.path)) as folder:
        workspace = UpdateWorkspace(store, Path(folder), workers, known, new)
        learners = [made for f in fitters if f.learner and (made := f.learner(workspace))]
        with progress_bar("learning", sum(f.sentences for f in new), workers.progress) as advance:
            for sentences in intake.articles(new):
                for learner in learners:
                    learner.preview(sentences)
                intake.add(sentences)
                for learner in learners:
                    learner.learn(sentences)
                advance(len(sentences))
        insisted = list(sentences_of(store, corrections))
        while learners:
            learner = learners.pop(0)
            if insisted:
                learner.correct(insisted)
            learner.save(store.writer)
            store.reader()


def _counted(store: Catalogue) -> str:
    return digest_of(file.digest for file in store.files())


def _announce(fitters: Sequence[Fitter], files: Sequence[File]) -> None:
    seconds = sum(f.seconds_a_word for f in fitters) * sum(file.words for file in files)
    if seconds >= NOTICEABLE_SECONDS:
        time = (
            f"{seconds / 60:.0f} minutes" if seconds >= 90 else f"{round(seconds, -1):.0f} seconds"
        )
        trees = sum(file.sentences for file in files)
        notices.info("fitting on %s trees takes about %s on a laptop", f"{trees:,}", time)
