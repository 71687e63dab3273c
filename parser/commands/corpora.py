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
    """List the corpora and the languages, with their licences and which are ready.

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

    NAME may be a language, for its treebank of Universal Dependencies.

    \b
    Examples:
      countdb corpus get gum
      countdb corpus get de
    """
    from parser.corpora.fetching import get_corpus

    print(get_corpus(name, progress=wants_progress()))


COMMANDS = (corpus,)
