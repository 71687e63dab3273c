"""Commands that question a store's counts."""

import itertools
import sys

import click

from parser.commands import options
from parser.commands.options import notices

SHOWN_COUNTS = 5


@click.command()
@click.argument("query")
@options.db
@click.option(
    "--timeout",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="Stop a query that takes longer.",
)
@options.rows_form
def sql(query: str, db: str | None, timeout: float | None, form: str) -> None:
    """Run a read-only query over the store's views.

    \b
    Examples:
      countdb sql "SELECT name FROM sqlite_schema WHERE type = 'view'"
      countdb sql --to csv "SELECT * FROM relations WHERE head = 'rose'"
    """
    from parser.formats.output.rows import write_rows

    with options.open_store(db).sql(options.as_typed(query), timeout=timeout) as answer:
        write_rows(answer.columns, answer, form, sys.stdout)


@click.command()
@click.argument("modifier")
@click.argument("head")
@options.db
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"Only N rows for each level. A table has {SHOWN_COUNTS}.",
)
@options.rows_form
def counts(modifier: str, head: str, db: str | None, limit: int | None, form: str) -> None:
    """Show how often one word modifies another, at each distance and level of back-off.

    Either may be a tag, or word/TAG.

    \b
    Examples:
      countdb counts --db news.db prices rose
      countdb counts --db news.db NNS rose
    """
    from parser.formats.output.rows import write_rows
    from parser.models.pairs.questions import PairCount, counts

    found = counts(db, *map(options.as_typed, (modifier, head)))
    limit = limit or (SHOWN_COUNTS if form == "table" else None)
    levels = itertools.groupby(found, lambda row: (row.layer, row.level))
    rows = [row for _, level in levels for row in itertools.islice(level, limit)]
    write_rows(PairCount._fields, rows, form, sys.stdout)
    if len(rows) < len(found):
        notices.info("%d rarer rows are left out; --limit shows more", len(found) - len(rows))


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

    Either may be a tag, or word/TAG. The modifier is shown in [brackets] and the head in {braces}.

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
def grammar(db: str | None) -> None:
    """Write the store's treebank grammar, to edit and give to parse --grammar.

    \b
    Example:
      countdb grammar --db news.db > news.grammar
    """
    from parser.models.roh.notation import write_grammar

    write_grammar(db, sys.stdout)


COMMANDS = (counts, sql, examples, grammar)
