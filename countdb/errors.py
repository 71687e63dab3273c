"""The errors that a user can cause and mend."""

from pathlib import Path

from countdb.file.system import shell_word


class CountdbError(Exception):
    """Bad data, a bad store or a bad request. The message names the cause and the place."""


class StoreError(CountdbError):
    """The store is missing, damaged, busy or unable to do what was asked."""


class Stale(CountdbError):
    """An edit that began from something which has changed since."""


class UsageError(CountdbError, ValueError):
    """The options or arguments of a call make no sense together."""


def command_for(store: Path, command: str) -> str:
    """A command to suggest in a message. Without `--db`, it would go to the default store."""
    return f"`countdb {command} --db {shell_word(str(store))}`"


def ask_check(store: Path) -> str:
    """The end of a message about damage."""
    return f"; {command_for(store, 'check')} can say more"
