"""What several commands share."""

import logging
import os
import sys
from typing import TYPE_CHECKING

import click

from countdb.errors import command_for
from parser.core import console, limits
from parser.core.places import StorePath, store_path

if TYPE_CHECKING:
    from countdb.store import CountStore

PATH_PARAMETERS = frozenset(
    "db gold grammar head_rules metadata others out params path paths script test texts".split()  # noqa: SIM905
)

notices = logging.getLogger("countdb")

db = click.option(
    "--db", metavar="FILE", help="The store. Without it, $COUNTDB_DB or your default store."
)
lang = click.option(
    "--lang",
    metavar="LANGUAGE",
    help="A language's code or name, such as de or German. Its parser is trained on first use.",
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, limits.JOBS),
    default=1,
    metavar="N",
    help="Work in N processes.",
)
encoding = click.option(
    "--encoding", metavar="NAME", help="The input's encoding. Without it, it is recognised."
)
rows_form = click.option(
    "--to",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="The output's form. JSON is an object a line.",
)


def expanding_paths(command: click.Command) -> click.Command:
    """Expand wildcards in paths alone. Click would also expand them in text and in queries."""
    for parameter in command.params:
        if parameter.name in PATH_PARAMETERS:
            parameter.callback = _expand
    return command


def _expand(context: object, parameter: object, given: str | tuple[str, ...] | None) -> object:
    if isinstance(given, tuple):
        return tuple(path for argument in given for path in console.paths_meant(argument))
    if given is None:
        return None
    path, *more = console.paths_meant(given)
    if more:
        raise click.BadParameter(f"{given} matches {1 + len(more)} files, and one is wanted")
    return path


def wants_progress() -> bool:
    return sys.stderr.isatty()


def as_typed(argument: str) -> str:
    """An argument in UTF-8 reads as that, whatever the locale took it for."""
    try:
        return os.fsencode(argument).decode("utf-8")
    except UnicodeError:
        return argument


def chosen_store(db: str | None, lang: str | None, model: str | None = None) -> StorePath:
    """The store of `--db`, or the cached one of `--lang`, which is made if it is missing."""
    if lang is None:
        return db
    if db is not None:
        raise click.UsageError("give --db or --lang, not both")
    from parser.training.language_stores import language_store

    return language_store(lang, model)


def open_store(db: str | None) -> "CountStore":
    from countdb.store import CountStore

    return CountStore(store_path(db))


def state_of_fit(store: "CountStore") -> str:
    has_trees = all(section.has_trees for section in store.sections())
    remedy = f"; {command_for(store.path, 'fit')} renews them" if has_trees else ""
    return {
        "no": "not fitted",
        "up to date": "fitted parts are up to date",
        "out of date": f"fitted parts are out of date, but usable{remedy}",
    }[store.fitted()]


def limits_of(store: "CountStore") -> list[str]:
    """What an exported store can no longer do."""
    limits = []
    if not all(section.has_trees for section in store.sections()):
        limits.append(
            "without its trees, the store parses and grows, but cannot forget those sections, "
            "fit, count for another model, show examples or be recounted"
        )
    if (least := store.min_count()) > 1:
        limits.append(
            f"without lexical counts below {least}, the store parses and grows, but cannot "
            "forget or replace a section, or be recounted"
        )
    return limits
