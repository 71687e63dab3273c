"""Commands that score, compare and check annotations."""

import io
import sys
from typing import Any

import click

from parser.commands import inputs, options
from parser.commands.options import notices


@click.command("eval")
@click.argument("gold")
@click.argument("test")
@click.option("--params", metavar="FILE", help="Act as evalb does with this .prm file.")
@click.option("--function-tags", is_flag=True, help="Also score those of the correct phrases.")
@click.option("--by-label", is_flag=True, help="Add a table of scores by label.")
@click.option("--json", "as_json", is_flag=True, help="Write JSON.")
@options.encoding
def evaluate(gold: str, test: str, by_label: bool, as_json: bool, **given: Any) -> None:
    """Score parses against gold trees or dependencies.

    \b
    Example:
      countdb eval wsj/23 parsed.txt
    """
    from parser import evaluation

    report = evaluation.evaluate(gold, test, **given)
    print((report.json(by_label) if as_json else report.text(by_label)).rstrip("\n"), flush=True)
    click.get_current_context().exit(report.status)


@click.command()
@click.argument("paths", nargs=2, metavar="OLD NEW")
@click.argument("path", required=False, metavar="[PATH]")
@click.option("--text", metavar="TEXT", help="A text for two stores to parse, in place of PATH.")
@inputs.form
@click.option(
    "--to",
    type=click.Choice(["text", "json", "html"]),
    default="text",
    help="JSON is a change a line. HTML draws both trees.",
)
@options.encoding
def diff(paths: tuple[str, str], path: str | None, text: str | None, to: str, **given: Any) -> None:
    """Show what changed between two annotations of the same text.

    OLD and NEW are files, folders or stores. With PATH or --text they are two stores, and their
    parses of that text are compared.

    \b
    Examples:
      countdb diff before.conllu after.conllu
      countdb diff before.db after.db article.txt --to html > changes.html
    """
    from parser.reviewing.diffing import write_diff

    if path is not None and text is not None:
        raise click.UsageError("give a PATH or --text, not both")
    source = path if text is None else io.StringIO(options.as_typed(text), newline="")
    write_diff(*paths, to, sys.stdout, text=source, **given)


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@options.db
@click.option("--lang", metavar="CODE", help="Also check UD's rules for this language, such as fr.")
@click.option(
    "--level",
    type=click.IntRange(1, 5),
    metavar="N",
    help="The official validator's level. Without it, 3, or 5 with --lang.",
)
@options.encoding
def validate(paths: tuple[str, ...], db: str | None, **given: Any) -> None:
    """Check treebanks for errors and probable slips. With no PATH, check the store's.

    The exit status is 1 if there is an error, and 0 if there are only doubts.

    \b
    Examples:
      countdb validate --lang fr treebank.conllu
      countdb validate --db news.db
    """
    from parser.formats.drawing.columns import printable
    from parser.reviewing import validating

    findings = validating.validate(paths, store=db, **given)
    sys.stdout.writelines(f"{printable(str(finding))}\n" for finding in findings)
    sys.stdout.flush()
    errors = sum(finding.is_error for finding in findings)
    notices.info("errors: %d; doubts: %d", errors, len(findings) - errors)
    click.get_current_context().exit(1 if errors else 0)


COMMANDS = (evaluate, diff, validate)
