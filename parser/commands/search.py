"""Commands that search trees, and rewrite what they find."""

import itertools
import sys
import textwrap
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from parser.commands import options
from parser.commands.options import notices, wants_progress
from parser.core import console

if TYPE_CHECKING:
    from parser.rewriting.rewrite import Rewrite
    from parser.search.queries import Search

MATCH_FORMS = click.Choice(["pretty", "kwic", "ptb", "conllu", "csv", "json", "html"])
SHOWN_COLLOCATES = 5
SHOWN_CHARACTERS = 100


# A pattern such as `-NONE- < __` starts as an option does.
TAKES_A_PATTERN = {"ignore_unknown_options": True, "help_option_names": ["--help"]}

timeout = click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Give up after this long.",
)


def _as_typed(context: object, parameter: object, given: tuple[str, ...]) -> list[str]:
    return [options.as_typed(text) for text in given]


def _repeatable(*names: str, metavar: str, help: str) -> Any:
    return click.option(*names, multiple=True, callback=_as_typed, metavar=metavar, help=help)


sections = _repeatable("--section", "sections", metavar="NAME", help="Only this section.")
where = _repeatable(
    "--where", metavar="COND", help="Only documents that meet this, such as genre=news."
)


def _check_arguments(*arguments: str) -> None:
    """What `TAKES_A_PATTERN` lets through."""
    context = click.get_current_context()
    for argument in arguments:
        if argument == "-h":
            click.echo(context.get_help())
            context.exit()
        if argument.startswith("--") and argument[2:3].isalpha():
            raise click.NoSuchOption(argument)


@click.command(context_settings=TAKES_A_PATTERN)
@click.argument("pattern")
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@options.db
@options.lang
@sections
@where
@click.option("--count", is_flag=True, help="Count the nodes that match, and their trees.")
@_repeatable(
    "--group-by",
    "keys",
    metavar="NAME",
    help="Count by a named node's words, by NAME.lemma and the like, or by meta.KEY, with rates.",
)
@_repeatable(
    "--against", metavar="COND", help="Compare the counts with those of these other documents."
)
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Only N matches or rows.")
@click.option("--to", type=MATCH_FORMS, help="Without it, pretty on a terminal and kwic in a pipe.")
@click.option("--whole", is_flag=True, help="In ptb or conllu, each sentence that matches, once.")
@timeout
@options.encoding
def search(
    pattern: str,
    paths: tuple[str, ...],
    db: str | None,
    count: bool,
    keys: list[str],
    against: list[str],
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
      countdb search --db news.db '{} >/aux:pass/ {}' --where 'year>=2020' --group-by meta.genre
      countdb search --db news.db '{upos:ADJ}=a' --group-by a.lemma --against genre=news
      countdb search --lang de '{upos:VERB} >obj {}' artikel.txt
    """
    from parser.search.queries import search

    _check_arguments(pattern, *paths)
    is_table = bool(count or keys or against)
    if is_table and (whole or to not in (None, "csv", "json")):
        raise click.UsageError("counts are written as a table, or with --to csv or --to json")
    source = paths[0] if len(paths) == 1 else paths or None
    most = None if keys or against else limit
    with search(options.as_typed(pattern), source, store=db, limit=most, **given) as matches:
        if is_table:
            has_any = _write_counts(matches, keys, against, limit, to or "table")
        else:
            from parser.search.output.writing import write_matches

            to = to or ("pretty" if sys.stdout.isatty() else "kwic")
            has_any = write_matches(matches, to, sys.stdout, whole)
        if not has_any:
            sys.stdout.flush()
            notices.info(": ".join(filter(None, ["nothing matches", matches.why_empty()])))


def _write_counts(
    matches: "Search", keys: list[str], against: list[str], limit: int | None, form: str
) -> bool:
    """Returns whether anything was counted."""
    from parser.formats.output.rows import Fixed, write_rows

    if not (keys or against):
        write_rows(("nodes", "trees"), [count := matches.count()], form, sys.stdout)
        return count.nodes > 0
    table = matches.frequencies(*keys, against=against)
    rows = ([Fixed(v) if isinstance(v, float) else v for v in row] for row in table[:limit])
    write_rows(table.columns, rows, form, sys.stdout)
    counts = [n for n, name in enumerate(table.columns) if name in ("count", "against_count")]
    return any(row[n] for row in table for n in counts)


@click.command()
@click.argument("word")
@options.db
@sections
@where
@click.option("--relation", metavar="NAME", help="Only this relation, such as obj or amod_of.")
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"Only N for each relation. A table of all relations has {SHOWN_COLLOCATES}.",
)
@options.rows_form
def collocates(
    word: str, db: str | None, relation: str | None, limit: int | None, form: str, **scope: Any
) -> None:
    """List a word's typical partners by relation, ranked by logDice.

    \b
    Example:
      countdb collocates --db news.db eat
    """
    from parser.formats.output.rows import Fixed, write_rows
    from parser.search.collocations import Collocate, collocates

    word = options.as_typed(word)
    found = collocates(db, word, relation=relation, progress=wants_progress(), **scope)
    if form == "table":
        shorten = partial(textwrap.shorten, width=SHOWN_CHARACTERS, placeholder=" …")
        found = [
            each._replace(log_dice=Fixed(each.log_dice), example=shorten(each.example))
            for each in found
        ]
        limit = limit or (None if relation else SHOWN_COLLOCATES)
    groups = itertools.groupby(found, lambda each: each.relation)
    rows = (row for _, group in groups for row in itertools.islice(group, limit))
    write_rows(Collocate._fields, rows, form, sys.stdout)


@click.command(context_settings=TAKES_A_PATTERN)
@click.argument("pattern", required=False)
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@_repeatable("--do", "operations", metavar="OPERATION", help="What to do at each match, in order.")
@click.option(
    "--script", multiple=True, metavar="FILE", help="Rules, in place of PATTERN and --do."
)
@click.option("--apply", is_flag=True, help="Change the store, and not just show the changes.")
@options.db
@sections
@where
@timeout
@options.jobs
@options.encoding
def rewrite(
    pattern: str | None,
    paths: tuple[str, ...],
    script: tuple[str, ...],
    apply: bool,
    db: str | None,
    jobs: int,
    **given: Any,
) -> None:
    """Change trees by pattern, with Tsurgeon's or Ssurgeon's operations.

    Files are written whole to standard output. Without a PATH it shows what would change in the
    store, and --apply makes the change.

    \b
    Examples:
      countdb rewrite '/^-NONE-$/=trace' --do 'prune trace' wsj/ > plain.mrg
      countdb rewrite --db my.db '{} >dobj=e {}' --do 'relabelNamedEdge -edge e -reln obj' --apply
      countdb rewrite --script fixes.tsurgeon old.mrg > new.mrg
    """
    from parser.rewriting.rewrite import rewrite

    _check_arguments(pattern or "", *paths)
    if script and pattern is not None and not given["operations"]:
        paths, pattern = (*console.paths_meant(pattern), *paths), None
    source = paths[0] if len(paths) == 1 else paths or None
    pattern = pattern and options.as_typed(pattern)
    changes = rewrite(pattern, source=source, script=list(script), store=db, **given)
    if apply:
        changed = changes.apply(jobs=jobs, progress=wants_progress())
    elif changes.is_of_files:
        is_plain = sys.stdout.isatty() or not hasattr(sys.stdout, "buffer")
        changed = changes.write(sys.stdout if is_plain else sys.stdout.buffer)
    else:
        changed = _show_changes(changes)
    sentences = f"{changed:,} sentence{'s' * (changed != 1)}"
    if not changed:
        notices.info(": ".join(filter(None, ["nothing changes", changes.why_unchanged()])))
    elif apply or changes.is_of_files:
        notices.info("changed %s", sentences)
    else:
        notices.info("%s would change; add --apply to make the change", sentences)


def _show_changes(changes: "Rewrite") -> int:
    from parser.evaluation.changes import changes_between
    from parser.formats.drawing.columns import printable

    count = 0
    for sentence, old, new in changes:
        count += 1
        found = changes_between(sentence.document.notation, old, new)
        lines = [f"{sentence.place}  {sentence.id}", *(f"  {each.summary}" for each in found)]
        click.echo("\n".join(map(printable, lines)))
    return count


COMMANDS = (search, collocates, rewrite)
