"""What a `Parser` is made from: its store, its layer and its memory, from the user's arguments."""

import logging
import os
import re
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from countdb.counts.reader import Reader
from countdb.errors import UsageError
from parser.core.places import StorePath, default_store, has_default_store
from parser.learning.engines import Options
from parser.trees.annotated import BRACKETS, CONLL

LEAST_MEMORY = 64 << 10
LAYER_OF_FORM = {"ptb": BRACKETS, "conllu": CONLL, "csv": CONLL}
"""The other output forms show all that a store gives."""

log = logging.getLogger("countdb")


class Settings(NamedTuple):
    """All that another process needs to make the same parser."""

    path: Path
    model: str | None
    layer: str | None
    beam: float | None
    memory: int | None
    options: Options
    identity: bytes


def layer_of(form: str | None) -> str | None:
    if form is None:
        return None
    from parser.formats.output.writing import PARSE_FORMS

    if form not in PARSE_FORMS:
        raise UsageError(f"there is no output form {form!r}; choose from {', '.join(PARSE_FORMS)}")
    return LAYER_OF_FORM.get(form)


def store_file(store: StorePath, lang: str | None, model: str | None) -> Path:
    if lang is not None:
        if store is not None:
            raise UsageError("give a store or a language, not both")
        from parser.training.language_stores import language_store

        return language_store(lang, model)
    if store is not None:
        return Path(store).absolute()
    if os.environ.get("COUNTDB_DB") or (has_default_store() and _can_parse(default_store())):
        return default_store().absolute()
    from parser.parsing.starter import starter_store

    log.warning(
        "using the small, model-labelled starter treebank; "
        "`--lang en` gives a better parser, and `countdb corpus list` shows the other languages"
    )
    return starter_store()


def _can_parse(store: Path) -> bool:
    """False for a store that was made by `index`, and has never been trained."""
    with closing(Reader(store)) as reader, reader:
        return reader.setting("models") is not None


def bytes_in(memory: int | str) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([KMG])I?)?B?", str(memory).strip().upper())
    if not match:
        raise UsageError(f"memory is a size such as 32MB, not {memory!r}")
    size = int(float(match[1]) * 1024 ** " KMG".index(match[2] or " "))
    if size < LEAST_MEMORY:
        raise UsageError(f"memory must be at least 64KB, not {memory!r}; give a unit, as in 32MB")
    return size
