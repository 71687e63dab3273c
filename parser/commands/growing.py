"""Commands that change a store."""

from typing import Any

import click

from parser.commands import options
from parser.commands.options import notices, wants_progress


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@options.db
@click.option("--section", metavar="NAME", help="Make all the paths one section of this name.")
@click.option("--for", "models", multiple=True, metavar="MODEL", help="Count for this model too.")
@click.option("--replace", is_flag=True, help="Replace a section of the same name.")
@click.option("--skip-bad", is_flag=True, help="Skip and count bad trees instead of stopping.")
@click.option("--head-rules", metavar="FILE", help="Head rules for a new store, if not English.")
@options.encoding
@options.jobs
def train(paths: tuple[str, ...], db: str | None, **choices: Any) -> None:
    """Count treebanks into a store.

    A PATH is a file, plain or gzipped, or a folder, and becomes one section.

    \b
    Example:
      countdb train --db news.db wsj/02 wsj/03
    """
    from parser import training

    notices.info("%s", training.train(db, paths, progress=wants_progress(), **choices))


@click.command()
@options.db
def fit(db: str | None) -> None:
    """Fit what counts cannot give: a better tagger, clusters and weights.

    \b
    Example:
      countdb fit --db news.db
    """
    from parser import fitting

    notices.info("fitted %s", ", ".join(fitting.fit(db)) or "nothing")
