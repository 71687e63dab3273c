"""The `countdb` command. Each verb is in `parser.commands`: options, one library call, output."""

import gc
import logging
import os
import sys

import click

from countdb.errors import CountdbError, UsageError
from countdb.file import interrupts
from parser.commands import (
    corpora,
    documents,
    evaluation,
    inspection,
    maintenance,
    options,
    parsing,
    search,
    suspects,
    training,
    workbench,
)
from parser.core import console
from parser.formats.drawing.columns import Terminal, printable_lines

INTERRUPTED = 130


GROUPS = {
    "Parse": ("parse", "explain", "serve"),
    "Learn": ("train", "teach", "forget", "fit"),
    "Keep and search documents": ("index", "documents", "search", "collocates", "write"),
    "Question the counts": ("counts", "examples", "sql", "grammar"),
    "Keep a treebank": ("suspects", "validate", "rewrite", "diff", "eval", "score"),
    "Look after a store": ("sections", "merge", "export", "check", "migrate", "corpus"),
}


class _GroupedCommands(click.Group):
    """Lists the commands by task, the everyday ones first."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in GROUPS.items():
            commands = [self.commands[name] for name in names]
            with formatter.section(title):
                formatter.write_dl([(f"{c.name:10}", c.get_short_help_str(84)) for c in commands])


@click.group(
    cls=_GroupedCommands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="countdb-parser", prog_name="countdb")
def countdb() -> None:
    """A parser for natural language that lives in one SQLite file and keeps learning.

    \b
    Example:
      countdb parse --text "The committee approved a new budget on Friday."
    """


for module in (
    parsing,
    training,
    documents,
    search,
    suspects,
    inspection,
    evaluation,
    maintenance,
    corpora,
    workbench,
):
    for command in module.COMMANDS:
        countdb.add_command(options.expanding_paths(command))


class _Notice(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"countdb: {printable_lines(super().format(record))}"


def run(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status: 1 for bad data or store, 2 for bad usage."""
    notices = logging.getLogger("countdb")
    handler, level = logging.StreamHandler(), notices.level
    handler.setFormatter(_Notice())
    notices.addHandler(handler)
    notices.setLevel(logging.INFO)
    interrupts.saved.clear()
    try:
        with countdb.make_context("countdb", sys.argv[1:] if arguments is None else arguments) as c:
            countdb.invoke(c)
        sys.stdout.flush()
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        saved = " and ".join(map(str, sorted(interrupts.saved)))
        notices.error(
            f"interrupted, after the change to {saved} was saved" if saved else "interrupted"
        )
        return INTERRUPTED
    except Exception as error:
        if console.is_closed_pipe(error, sys.stdout):
            _discard_output()
            return 0
        if os.environ.get("COUNTDB_TRACEBACK"):
            raise
        notices.error("error: %s", _message(error))
        return 2 if isinstance(error, UsageError) else 1
    finally:
        notices.removeHandler(handler)
        notices.setLevel(level)
    return 0


def main() -> None:
    # No command multiplies large matrices, and idle threads cost start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Little here makes cycles, and looking for them takes a tenth of the start-up.
    gc.set_threshold(50_000)
    if sys.stdout and sys.stdout.isatty():
        sys.stdout = Terminal(sys.stdout.buffer, line_buffering=True)
        console.allow_colours()
    console.write_plain_utf8(sys.stdout)
    console.write_plain_utf8(sys.stderr)
    sys.unraisablehook = _keep_interrupt
    # SQLAlchemy logs a traceback if Ctrl-C comes while it is closing a connection.
    logging.getLogger("sqlalchemy").addHandler(logging.NullHandler())
    status = run()
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()
    # Everything is closed by now, and Python's last search for cycles is a fifth of a short run.
    gc.freeze()
    sys.exit(status)


def _keep_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that comes inside a finaliser. Raise it again at the next call."""

    def interrupt(frame: object, event: str, argument: object) -> None:
        if event == "call":
            raise KeyboardInterrupt  # which also ends the profiling

    if lost.exc_type is KeyboardInterrupt:
        sys.setprofile(interrupt)
    else:
        sys.__unraisablehook__(lost)


def _message(error: Exception) -> str:
    if isinstance(error, CountdbError):
        return str(error)
    if isinstance(error, OSError):
        return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    if isinstance(error, MemoryError):
        return "out of memory"
    return (
        f"unexpected {type(error).__name__}: {error}. If `countdb check`, with the same "
        "--db, finds the store sound, this is a fault in countdb; "
        "set COUNTDB_TRACEBACK=1 to see where"
    )


def _discard_output() -> None:
    """So that Python does not complain, at exit, of output that nobody can take."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


if __name__ == "__main__":
    main()
