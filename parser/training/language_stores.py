"""The store of each language, which is trained on first use and kept in the user's cache."""

import logging
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from countdb.errors import UsageError
from countdb.file.locks import write_lock
from parser.core.places import StorePath, store_path
from parser.core.progress import rough_duration
from parser.corpora.catalogue import Language, language_named

notices = logging.getLogger("countdb")


def language_store(lang: str, model: str | None = None) -> Path:
    """The file of a language's store, ready to parse with. It must not be changed.

    A model that the language's own store lacks is added to a copy, so that asking for it once
    does not change what `--lang` gives afterwards.
    """
    language = language_named(lang)
    if model is None:
        return _cached(language.store, lambda draft: _train(language, draft))
    from parser.models import name_of, needs_trees

    if (name := name_of(model)) in language.corpora:
        return language_store(lang)
    if needs_trees(name) and not any(map(needs_trees, language.corpora)):
        raise UsageError(
            f"{name} learns from bracketed trees, and {language.name} has only dependencies; "
            "leave out --model"
        )
    path = language.store.with_stem(f"{language.code}-{name.replace(':', '-')}")
    return _cached(path, lambda draft: _add_model(language, name, draft))


def train_language(
    store: StorePath, lang: str, *, models: str | Iterable[str] = (), **choices: Any
) -> list[str]:
    """Train a language's treebank into the user's own store, and return the store's models.

    A new store is a copy of the cached one. It takes the keywords of `train`.
    """
    from countdb.store import CountStore
    from parser.corpora.fetching import fetch, give_credit
    from parser.training.intake.adding import add_treebanks

    language, path = language_named(lang), store_path(store, create=True)
    models = [models] if isinstance(models, str) else list(models)
    if language.is_ready or path.exists():
        give_credit(language.treebank)
    if not path.exists() and choices.keys() <= {"jobs", "progress", "encoder"}:
        CountStore(language_store(lang)).export(path)
    else:
        for model, corpus in language.corpora.items():
            folder = fetch(corpus, "train", choices.get("progress", False))
            add_treebanks(
                path, folder, models=model, **{"section": corpus.name, **choices, "encoder": None}
            )
    if models or choices.get("encoder"):
        add_treebanks(path, models=models, **choices)
    return CountStore(path).models()


def training_seconds(language: Language, models: Sequence[str] = ()) -> float:
    """About how long one core takes to fit these models, or else the language's own."""
    from parser.models import fitters_of, name_of

    names = [*map(name_of, models or language.corpora)]
    done = fitters_of(language.corpora.keys() - names)
    fitters = (each for each in fitters_of([*language.corpora, *names]) if each not in done)
    return language.words * sum(fitter.seconds_a_word for fitter in fitters)


def _cached(path: Path, build: Callable[[Path], None]) -> Path:
    """One process builds the store while any others wait. The draft outlasts an interruption."""
    if path.is_file():
        return path
    from countdb.store import CountStore
    from parser.corpora.fetching import unwritable

    draft = path.parent / "unfinished" / path.name
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path.parent, error) from error
    with write_lock(draft.with_suffix("")):
        if not path.is_file():
            build(draft)
            CountStore(draft).export(path)
            draft.unlink()
    return path


def _train(language: Language, draft: Path) -> None:
    from countdb.store import CountStore
    from parser.corpora.fetching import fetch, give_credit
    from parser.training.intake.adding import add_treebanks

    done = CountStore(draft).models() if draft.exists() else []
    left = {model: corpus for model, corpus in language.corpora.items() if model not in done}
    if not left:
        return
    _announce(language, list(left), " and ".join(corpus.name for corpus in left.values()))
    give_credit(language.treebank)
    folders = {model: fetch(corpus, "train", _is_watched()) for model, corpus in left.items()}
    for model, corpus in left.items():
        add_treebanks(
            draft, folders[model], section=corpus.name, models=model, progress=_is_watched()
        )


def _add_model(language: Language, model: str, draft: Path) -> None:
    from countdb.store import CountStore
    from parser.training.intake.adding import add_treebanks

    if not draft.exists():
        CountStore(language_store(language.code)).export(draft)
    _announce(language, [model], language.treebank.name)
    add_treebanks(draft, models=model, progress=_is_watched())


def _announce(language: Language, models: list[str], corpora: str) -> None:
    time = rough_duration(training_seconds(language, models))
    notices.warning(
        "%s is not ready yet. Training %s on %s (%s words) takes about %s, once; it is kept in %s",
        *(language.name, " and ".join(models), corpora, f"{language.words:,}", time),
        language.store.parent,
    )


def _is_watched() -> bool:
    """Whether someone would see a progress bar: on a terminal, or in a notebook."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
