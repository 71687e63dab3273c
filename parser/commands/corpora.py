"""Commands that list and fetch free treebanks."""

import click

from parser.commands.options import wants_progress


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


COMMANDS = (corpus,)
