"""The command that starts the workbench."""

import click

from parser.commands import options
from parser.commands.options import notices


@click.command()
@options.db
@options.lang
@click.option("--model", metavar="MODEL", help="Without it, the most accurate in the store.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Without it, a free one."
)
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open it.")
def serve(db: str | None, lang: str | None, model: str | None, port: int, no_browser: bool) -> None:
    """Parse, correct, teach and search in a browser, on this machine alone.

    With --lang, that language parses until the page makes you a store of your own from it.

    \b
    Examples:
      countdb serve --db news.db
      countdb serve --db de.db --lang de
      countdb serve --db new-language.db --model universal
    """
    from parser.workbench.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        notices.info("the workbench is at this address, which is its key too; Ctrl-C stops it")

    serve(db, model, lang=lang, port=port, browser=not no_browser, announce=announce)


COMMANDS = (serve,)
