"""The command that looks for mistakes in a store's treebanks."""

import sys
from operator import attrgetter

import click

from parser.commands import options
from parser.commands.options import notices, wants_progress

SHOWN_SUSPECTS = 50
SHOWN_COLUMNS = ("margin", "kind", "gold", "suggestion", "file", "line", "context")


@click.command()
@options.db
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"Only the first N. A table has {SHOWN_SUSPECTS}.",
)
@click.option("--model", metavar="MODEL", help="The model to fit. Without it, the store's best.")
@options.rows_form
@options.jobs
def suspects(db: str | None, limit: int | None, model: str | None, form: str, jobs: int) -> None:
    """Rank the gold tags, arcs and phrases that are probably wrong.

    Each half of the treebank is parsed by a model of the other, which also gives a cross-validated
    accuracy. It takes up to three times as long as a fit.

    \b
    Example:
      countdb suspects --db fr.db --limit 200 --to csv
    """
    from parser.error_detection.cross_validation import Suspect, suspects
    from parser.formats.output.rows import write_rows

    limit = limit or (SHOWN_SUSPECTS if form == "table" else None)
    found = suspects(db, limit=limit, model=model, jobs=jobs, progress=wants_progress())
    columns = SHOWN_COLUMNS if form == "table" else Suspect._fields
    write_rows(columns, map(attrgetter(*columns), found), form, sys.stdout)
    figures = (f"{name} {percent:.1f}" for name, percent in found.accuracy.items())
    notices.info("cross-validated accuracy: %s", ", ".join(figures))


COMMANDS = (suspects,)
