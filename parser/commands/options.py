"""Options that several commands share."""

import logging
import sys

import click

notices = logging.getLogger("countdb")

db = click.option(
    "--db", metavar="FILE", help="The store. Without it, $COUNTDB_DB or your default store."
)
jobs = click.option(
    "--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Work in N processes."
)
encoding = click.option(
    "--encoding", metavar="NAME", help="The input's encoding. Without it, it is recognised."
)


def wants_progress() -> bool:
    return sys.stderr.isatty()
