"""Commands that search trees."""

import itertools
import sys
import textwrap
from functools import partial
from typing import Any

import click

from parser.commands import options
from parser.commands.options import notices, wants_progress

MATCH_FORMS = click.Choice(["pretty", "kwic", "ptb", "conllu", "csv", "json", "html"])
SHOWN_COLLOCATES = 5
SHOWN_CHARACTERS = 100


# A pattern such as `-NONE- < __` starts as an option does.
@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("pattern")
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@options.db
@click.option("--section", "sections", multiple=True, metavar="NAME", help="Only this section.")
@click.option("--count", is_flag=True, help="Count the nodes that match, and their trees.")
@click.option(
    "--group-by",
    "keys",
    multiple=True,
    metavar="NAME",
    help="Count by the words of a named node, or by NAME.lemma, NAME.label and the like.",
)
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Only N matches or rows.")
@click.option("--to", type=MATCH_FORMS, help="Without it, pretty on a terminal and kwic in a pipe.")
@click.option("--whole", is_flag=True, help="In ptb or conllu, each sentence that matches, once.")
@options.encoding
def search(
    pattern: str,
    paths: tuple[str, ...],
    db: str | None,
    count: bool,
    keys: tuple[str, ...],
    limit: int | None,
    to: str | None,
    whole: bool,
    **given: Any,
) -> None:
    """Find a Tregex or Semgrex pattern in treebank files, or without a PATH in the store.

    \b
    Examples:
      countdb search '@VP < VBN < (@PP < (IN < by))' wsj/
      countdb search --db news.db '{lemma:eat} >obj {}=food' --group-by food
    """
    from parser.search.queries import search

    if pattern == "-h":
        click.echo(click.get_current_context().get_help())
        return
    for argument in (pattern, *paths):
        if argument.startswith("--") and argument[2:3].isalpha():
            raise click.NoSuchOption(argument)
    if (count or keys) and (whole or to not in (None, "csv", "json")):
        raise click.UsageError("counts are written as a table, or with --to csv or --to json")
    source = paths[0] if len(paths) == 1 else paths or None
    most = None if keys else limit
    with search(options.as_typed(pattern), source, store=db, limit=most, **given) as matches:
        if count or keys:
            from parser.formats.output.rows import write_rows

            keys = tuple(map(options.as_typed, keys))
            rows = matches.frequencies(*keys)[:limit] if keys else [matches.count()]
            columns = (*keys, "count") if keys else ("nodes", "trees")
            write_rows(columns, rows, to or "table", sys.stdout)
            return
        from parser.search.output.writing import write_matches

        to = to or ("pretty" if sys.stdout.isatty() else "kwic")
        if not write_matches(matches, to, sys.stdout, whole):
            notices.info("nothing matches")


@click.command()
@click.argument("word")
@options.db
@click.option("--relation", metavar="NAME", help="Only this relation, such as obj or amod_of.")
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"Only N for each relation. A table of all relations has {SHOWN_COLLOCATES}.",
)
@options.rows_form
def collocates(
    word: str, db: str | None, relation: str | None, limit: int | None, form: str
) -> None:
    """List a word's typical partners by relation, ranked by logDice.

    \b
    Example:
      countdb collocates --db news.db eat
    """
    from parser.formats.output.rows import write_rows
    from parser.search.collocations import Collocate, collocates

    found = collocates(db, options.as_typed(word), relation=relation, progress=wants_progress())
    if form == "table":
        shorten = partial(textwrap.shorten, width=SHOWN_CHARACTERS, placeholder=" …")
        found = [
            each._replace(log_dice=round(each.log_dice, 2), example=shorten(each.example))
            for each in found
        ]
        limit = limit or (None if relation else SHOWN_COLLOCATES)
    groups = itertools.groupby(found, lambda each: each.relation)
    rows = (row for _, group in groups for row in itertools.islice(group, limit))
    write_rows(Collocate._fields, rows, form, sys.stdout)


COMMANDS = (search, collocates)
