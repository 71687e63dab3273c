"""Commands that check, copy and upgrade a store."""

import os

import click

from countdb.errors import StoreError
from parser.commands import options
from parser.commands.options import notices, wants_progress
from parser.core.places import store_path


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
@click.argument("out")
@options.db
@click.option("--without-trees", is_flag=True, help="Leave out the training sentences.")
@click.option(
    "--min-count",
    type=click.IntRange(min=1),
    default=1,
    metavar="N",
    help="Leave out lexical counts below N.",
)
@click.option(
    "--with-encoder",
    is_flag=True,
    help="Put the pretrained encoder in the copy, which then parses with no download.",
)
def export(
    out: str, db: str | None, without_trees: bool, min_count: int, with_encoder: bool
) -> None:
    """Write a compact copy of the store to a new file.

    \b
    Example:
      countdb export --db news.db --without-trees --min-count 2 small.db
    """
    if out == "-":
        raise click.UsageError("a store cannot go to standard output; name a file")
    store = options.open_store(db)
    if with_encoder:
        from parser.models.encoder.export import export_with_encoder

        export_with_encoder(store, out, trees=not without_trees, min_count=min_count)
    else:
        store.export(out, trees=not without_trees, min_count=min_count)
    notices.info("wrote %s (%.1f MB)", out, os.path.getsize(out) / 1e6)
    for limit in options.limits_of(options.open_store(out)):
        notices.info("%s", limit)


@click.command()
@options.db
def migrate(db: str | None) -> None:
    """Upgrade a store from an older format, after making a backup.

    \b
    Example:
      countdb migrate --db news.db
    """
    from parser.training import changes, counting

    if not changes.migrate(store_path(db), counting.Workers(progress=wants_progress())):
        notices.info("the format is up to date")


COMMANDS = (check, export, migrate)
