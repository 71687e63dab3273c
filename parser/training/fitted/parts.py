"""The two ways to make fitted parts: fitting them afresh, and updating them."""

import itertools
import logging
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from countdb.documents.catalogue import Catalogue, File, Role, digest_of
from countdb.file.locks import work_folder
from countdb.fitted.history import History, Kind
from parser.core.progress import progress_bar, rough_duration
from parser.learning.contract import Fitter, Learner
from parser.models import fitters_of, model_named, needs_trees
from parser.training.counting import SENTENCES_AN_ARTICLE, Intake, sentences_of
from parser.training.fitted.workspace import UpdateWorkspace, own_sentences, run_fitter
from parser.training.kinds import Kinds, kinds_in, shown, takes
from parser.trees.annotated import BRACKETS, Annotated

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
    start_history(store)


def start_history(store: Catalogue) -> None:
    """Record that the fitted parts are those of a full fit on all that the store has counted."""
    History(store).clear()
    History(store).add(Kind.FIT, [file.digest for file in store.files() if file.is_learnt_from], [])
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
    kinds = kinds_in(store)
    _announce(fitters, kinds, gold(files))
    from_teacher = [file for file in files if file.role == Role.FROM_TEACHER]
    intake.take_out(from_teacher)
    for fitter in fitters:
        notices.info("fitting %s", fitter.name)
        folder = work_folder(store.path)
        sentences = partial(own_sentences, store, fitter, gold(files))
        run_fitter(fitter, store, folder, intake.workers, sentences)
    if from_teacher or taught(files):
        update(intake, fitters, gold(files), from_teacher, taught(files))


def update(
    intake: Intake,
    fitters: Sequence[Fitter],
    known: list[File],
    new: list[File],
    corrections: list[File],
    mended: Sequence[Annotated] = (),
    corrected: Sequence[Annotated] = (),
) -> None:
    """Count the `new` files an article at a time, with the learners learning from each.

    Then make corrective updates for the `corrections`. The `mended` sentences are learnt as the
    new files are, and the `corrected` ones as the corrections are.
    """
    store, workers, kinds = intake.store, intake.workers, kinds_in(intake.store)
    corrected = [*sentences_of(store, corrections), *corrected]
    notations = {file.notation for file in new} | {each.notation for each in (*mended, *corrected)}
    with tempfile.TemporaryDirectory(dir=work_folder(store.path)) as folder:
        learners = []
        for fitter in fitters:
            if fitter.learner and any(takes(kinds, fitter, notation) for notation in notations):
                workspace = UpdateWorkspace(store, Path(folder), workers, fitter, known, new)
                learners += [(fitter, made)] if (made := fitter.learner(workspace)) else []
        starts = range(0, len(mended), SENTENCES_AN_ARTICLE)
        of_mends = (list(mended[start : start + SENTENCES_AN_ARTICLE]) for start in starts)
        total = sum(file.sentences for file in new) + len(mended)
        with progress_bar("learning", total, workers.progress) as advance:
            for sentences in itertools.chain(intake.articles(new), of_mends):
                _learn_article(intake, learners, sentences)
                advance(len(sentences))
        while learners:
            fitter, learner = learners.pop(0)
            if own := list(shown(fitter, kinds, corrected)):
                learner.correct(own)
            learner.save(store.writer)
            store.reader()


def _learn_article(
    intake: Intake, learners: list[tuple[Fitter, Learner]], sentences: list[Annotated]
) -> None:
    kinds = kinds_in(intake.store)
    pairs = [(learner, list(shown(fitter, kinds, sentences))) for fitter, learner in learners]
    pairs = [(learner, own) for learner, own in pairs if own]
    for learner, own in pairs:
        learner.preview(own)
    intake.add(sentences)
    for learner, own in pairs:
        learner.learn(own)


def _counted(store: Catalogue) -> str:
    return digest_of(file.digest for file in store.files())


def _announce(fitters: Sequence[Fitter], kinds: Kinds, files: Sequence[File]) -> None:
    pairs = itertools.product(fitters, files)
    seconds = sum(
        f.seconds_a_word * file.words for f, file in pairs if takes(kinds, f, file.notation)
    )
    if seconds >= NOTICEABLE_SECONDS:
        time = rough_duration(seconds)
        used = (file for file in files if any(takes(kinds, f, file.notation) for f in fitters))
        trees = sum(file.sentences for file in used)
        notices.info("fitting on %s trees takes about %s on a laptop", f"{trees:,}", time)
