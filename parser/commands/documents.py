"""Commands that keep documents in a store, and list what it holds."""

import sys
from typing import TYPE_CHECKING, Any

import click

from parser.commands import options
from parser.commands.options import notices, wants_progress

if TYPE_CHECKING:
    from countdb.store import Section


@click.command()
@options.db
@options.rows_form
def sections(db: str | None, form: str) -> None:
    """List the store's sections, with their sizes, dates and models.

    \b
    Example:
      countdb sections --db news.db
    """
    from parser.formats.output.rows import write_rows

    store = options.open_store(db)
    models = ",".join(store.models())
    rows = [
        (
            s.name,
            s.files,
            s.trees,
            s.words,
            s.added,
            _origin(s),
            models,
        )
        for s in store.sections()
    ]
    write_rows(
        ("name", "files", "trees", "words", "added", "origin", "models"), rows, form, sys.stdout
    )
    sys.stdout.flush()
    for notice in (options.state_of_fit(store), *options.limits_of(store)):
        notices.info("%s", notice)


def _origin(section: "Section") -> str:
    origin = "parsed" if section.machine_parsed else "taught" if section.taught else "gold"
    return origin if section.counted else f"{origin}, indexed only"


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@options.db
@click.option("--section", metavar="NAME", help="Make all the paths one section of this name.")
@click.option("--from", "form", type=options.INPUT_FORMS, help="Without it, it is recognised.")
@click.option("--model", metavar="MODEL", help="The model that parses raw text.")
@click.option(
    "--function-tags/--no-function-tags",
    default=True,
    help="Label parsed phrases as in NP-SBJ, which is the default.",
)
@click.option("--replace", is_flag=True, help="Replace an indexed section of the same name.")
@click.option("--skip-bad", is_flag=True, help="Skip and count bad trees instead of stopping.")
@options.encoding
@options.jobs
def index(paths: tuple[str, ...], db: str | None, **given: Any) -> None:
    """Keep treebanks, or the parses of raw text, for searching. No model counts them.

    With no PATH, index the trees that the store is trained on.

    \b
    Examples:
      countdb index --db news.db articles.txt
      countdb index --db news.db
    """
    from parser.search.indexing import index

    summary = index(db, paths, progress=wants_progress(), **given)
    if paths:
        notices.info("%s", str(summary).rpartition("; models")[0])
    else:
        notices.info("the trained trees are indexed (new trees: %d)", summary.trees)


COMMANDS = (index, sections)
