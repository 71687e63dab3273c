"""The command that starts the workbench."""

import click

from parser.commands import options
from parser.commands.options import notices


@click.command()
@options.db
@click.option("--model", metavar="MODEL", help="Without it, the most accurate in the store.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Without it, a free one."
)
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open it.")
def serve(db: str | None, model: str | None, port: int, no_browser: bool) -> None:
    """Parse, correct, teach and search in a browser, on this machine alone.

    \b
    Example:
      countdb serve --db news.db
    """
    from parser.workbench.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        notices.info("the workbench is at this address, which is its key too; Ctrl-C stops it")

    serve(db, model, port=port, browser=not no_browser, announce=announce)


COMMANDS = (serve,)
