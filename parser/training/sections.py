"""`train`: adding treebanks to a store as sections."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from countdb.errors import UsageError
from parser.core.places import StorePath
from parser.formats.text.files import Source
from parser.training.intake.adding import add_treebanks
from parser.training.intake.sources import Given, by_section, check_section_name, treebanks_given  # noqa: F401
from parser.training.intake.storing import Summary
from parser.training.language_stores import train_language
from parser.trees.heads import HeadRules


def train(
    store: StorePath,
    paths: Given = (),
    *,
    section: str | None = None,
    lang: str | None = None,
    models: str | Iterable[str] = (),
    replace: bool = False,
    skip_bad: bool = False,
    encoding: str | None = None,
    metadata: Source | None = None,
    head_rules: StorePath | HeadRules = None,
    counts_only: bool = False,
    encoder: StorePath = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Summary:
    """Count treebanks into a store, which is made if it is missing. All lands, or nothing does.

    Any fitted parts are brought up to date, and a model that needs them gets its first fit.

    Args:
        store: The store's file, or None for the user's default one.
        paths: Files or folders. Each is one section, named after it. Streams, and sentences in
            memory as `teach` takes them, are the section `sentences`.
        section: Make them all one section of this name.
        lang: In place of the paths, the treebank of this language.
        models: Models to count for from now on, and at once from the trees already stored.
            Without any, a new store counts for `collins`. Dependency files add `eisner`.
        replace: Forget a section of the same name first.
        skip_bad: Skip and count a bad tree instead of raising `InputError`.
        metadata: A table to join to the documents, by their ids or the names of their files.
        head_rules: A file of head rules for a new store, in place of the English ones.
        counts_only: Leave the fitted parts for the next `train` or `fit`.
        encoder: The pretrained encoder for the model `encoder`, which this adds: a folder, or a
            name on huggingface.co to download.
        jobs: How many processes count and fit.
        executor: Any `concurrent.futures` executor, to count with instead.
    """
    given = {
        "section": section,
        "models": models,
        "replace": replace,
        "skip_bad": skip_bad,
        "encoding": encoding,
        "metadata": metadata,
        "head_rules": head_rules,
        "counts_only": counts_only,
        "encoder": encoder,
        "jobs": jobs,
        "executor": executor,
        "progress": progress,
    }
    choices: dict[str, Any] = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    if lang is None:
        return add_treebanks(store, paths, **choices)
    if paths:
        raise UsageError("give either treebanks or a language to train on, and not both")
    return Summary(models=train_language(store, lang, **choices))
