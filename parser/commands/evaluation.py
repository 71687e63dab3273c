"""Commands that compare annotations."""

from typing import Any

import click

from parser.commands import options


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


COMMANDS = (evaluate,)
