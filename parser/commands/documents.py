"""Commands that keep documents in a store, and list what it holds."""

import io
import sys
from typing import TYPE_CHECKING, Any

import click

from parser.commands import inputs, options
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
@inputs.document_options
@options.lang
@click.option("--model", metavar="MODEL", help="The model that parses raw text.")
@click.option(
    "--function-tags/--no-function-tags",
    default=True,
    help="Label parsed phrases as in NP-SBJ, which is the default.",
)
@click.option("--replace", is_flag=True, help="Replace an indexed section of the same name.")
@click.option("--skip-bad", is_flag=True, help="Skip and count bad trees instead of stopping.")
@options.jobs
def index(paths: tuple[str, ...], db: str | None, **given: Any) -> None:
    """Keep treebanks, or the parses of raw text, for searching. No model counts them.

    A PATH is a file, a folder or a table with a text in each row. With no PATH, index the trees
    that the store is trained on.

    \b
    Examples:
      countdb index --db news.db articles.txt
      countdb index --db mine.db --lang de reviews.csv --text-column review
      countdb index --db news.db
    """
    from parser.documents.indexing import index

    summary = index(db, paths, progress=wants_progress(), **given)
    if paths:
        notices.info("%s", str(summary).rpartition("; models")[0])
    else:
        notices.info("the trained trees are indexed (new trees: %d)", summary.trees)


where = click.option(
    "--where", multiple=True, metavar="COND", help="Only documents with genre=news, 'year>=2020'."
)
section = click.option(
    "--section", "sections", multiple=True, metavar="NAME", help="Only this section."
)


@click.command()
@options.db
@where
@section
@options.rows_form
def documents(db: str | None, where: tuple[str, ...], sections: tuple[str, ...], form: str) -> None:
    """List the store's documents, with their sizes and metadata.

    A condition compares a key of the metadata, or section, origin, document or file, with a value.

    \b
    Example:
      countdb documents --db news.db --where genre=news --where 'year>=2020'
    """
    from parser.documents.listing import ListedDocument, listing
    from parser.formats.output.rows import write_rows

    keys, found = listing(db, where, sections)
    own = ListedDocument._fields[:-1]
    rows = ((*each[:-1], *map(each.metadata.get, keys)) for each in found)
    names = [f"meta.{key}" if key in own else key for key in keys]
    write_rows((*own, *names), rows, form, sys.stdout)


@click.command()
@options.db
@where
@section
@click.option(
    "--to",
    "form",
    type=click.Choice(["conllu", "ptb", "text"]),
    help="Without it, treebanks are written just as they came in.",
)
@click.option("--folder", metavar="DIR", help="Write a file there for each that came in.")
def write(db: str | None, folder: str | None, **choices: Any) -> None:
    """Write the store's documents, with their ids, comments and layout.

    \b
    Examples:
      countdb write --db news.db --section corrections > corrections.conllu
      countdb write --db news.db --where year=2021 --to text --folder texts
    """
    from parser.documents.writing import write_documents

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(newline="")
    stream = sys.stdout if folder is None else None
    count = write_documents(db, stream, folder=folder, **choices)
    if not count:
        notices.warning("no document is chosen, so nothing was written")
    elif folder is not None:
        notices.info("wrote to %s (documents: %d)", folder, count)


COMMANDS = (index, documents, write, sections)
