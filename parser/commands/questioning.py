"""Commands that look into a store, and those for corpora."""

import itertools
import sys
from typing import TYPE_CHECKING

import click

from countdb.errors import StoreError
from parser.commands import options
from parser.commands.options import notices, wants_progress
from parser.core.places import store_path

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
@click.argument("query")
@options.db
@options.rows_form
def sql(query: str, db: str | None, form: str) -> None:
    """Run a read-only query over the store's views.

    \b
    Examples:
      countdb sql "SELECT name FROM sqlite_schema WHERE type = 'view'"
      countdb sql --to csv "SELECT * FROM relations WHERE head = 'rose'"
    """
    from parser.formats.output.rows import write_rows

    with options.open_store(db).sql(options.as_typed(query)) as answer:
        write_rows(answer.columns, answer, form, sys.stdout)


@click.command()
@click.argument("modifier")
@click.argument("head")
@options.db
@click.option("--relation", metavar="NAME", help="Only arcs of this relation, such as NP,S,VP.")
@click.option("--model", metavar="MODEL", help="Only arcs that this model counted.")
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Stop after N examples.")
@options.rows_form
def examples(
    modifier: str, head: str, db: str | None, limit: int | None, form: str, **only: str | None
) -> None:
    """Print the training sentences in which one word modifies another.

    The modifier is shown in [brackets] and the head in {braces}.

    \b
    Example:
      countdb examples --db news.db prices rose
    """
    from parser.formats.output.rows import write_rows
    from parser.training.examples import examples

    modifier, head = map(options.as_typed, (modifier, head))
    found = itertools.islice(examples(db, modifier, head, **only), limit)
    if not (first := list(itertools.islice(found, 1))):
        notices.info("%r never modifies %r in this store", modifier, head)
    rows = (
        (e.section, e.file, e.line, e.arc.relation, e.marked())
        for e in itertools.chain(first, found)
    )
    write_rows(("section", "file", "line", "relation", "sentence"), rows, form, sys.stdout)


@click.command()
@options.db
@options.jobs
def check(db: str | None, jobs: int) -> None:
    """Verify the store's file, and count its trees again.

    \b
    Example:
      countdb check --db news.db
    """
    from parser.training import checking

    if problems := checking.check(db, jobs=jobs, progress=wants_progress()):
        print(*problems, sep="\n", flush=True)
        raise StoreError(
            f"{store_path(db)} is damaged; where no remedy is named above, restore a copy or "
            "train a new store"
        )
    print("ok")


@click.command()
@options.db
def grammar(db: str | None) -> None:
    """Write the store's treebank grammar, to edit and give to parse --grammar.

    \b
    Example:
      countdb grammar --db news.db > news.grammar
    """
    from parser.models.roh.notation import write_grammar

    write_grammar(db, sys.stdout)


@click.group()
def corpus() -> None:
    """List and fetch free treebanks.

    \b
    Example:
      countdb corpus list
    """


@corpus.command("list")
def list_corpora() -> None:
    """List the corpora that can be fetched, with their licences.

    \b
    Example:
      countdb corpus list
    """
    from parser.corpora.catalogue import describe_corpora

    print(describe_corpora().rstrip("\n"))


@corpus.command("get")
@click.argument("name")
def get(name: str) -> None:
    """Fetch a corpus into your cache, and print its folder.

    \b
    Example:
      countdb corpus get gum
    """
    from parser.corpora.catalogue import get_corpus

    print(get_corpus(name, progress=wants_progress()))


COMMANDS = (sections, sql, examples, check, grammar, corpus)
