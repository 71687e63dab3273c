"""Files and names as each operating system wants them. Tests set `WINDOWS` to drive its side."""

import os
import re
import shlex
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import PurePath
from typing import TypeVar
from urllib.parse import quote

WINDOWS = sys.platform == "win32"

PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)
"""Seconds to wait for a file that Windows says is in use."""
LOCKED_BYTE = 4096
"""Windows lets nobody else read a locked byte, so this one lies past what the file says."""

Result = TypeVar("Result")


def sqlite_uri(path: PurePath) -> str:
    r"""The URI of an absolute path.

    SQLite allows no host, so the server of `\\server\share`, which is also what a mapped drive
    resolves to, goes into the URI's path.
    """
    name = path.as_posix()
    return "file://" + quote(os.fsencode(name if name.startswith("/") else f"/{name}"), "/:")


def shell_word(text: str) -> str:
    """An argument as the user would type it. Windows's two shells agree only on double quotes."""
    if not WINDOWS:
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'


def patiently(action: Callable[[], Result]) -> Result:
    """Rename or open a file, which on Windows a virus scanner may be holding for a moment."""
    for pause in PAUSES if WINDOWS else ():
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def try_lock(descriptor: int) -> bool:
    """Lock an open file unless it is locked already. The system frees it if its holder dies."""
    try:
        if WINDOWS:
            _lock_byte(descriptor, "LK_NBLCK")
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def remove_and_unlock(path: PurePath, descriptor: int) -> None:
    """Close a locked file and remove it, in the order that keeps the next holder safe.

    Elsewhere the name must go while the lock is held. Windows removes only a file that nobody has
    open, so there it stays if the next holder has come, who removes it in turn.
    """
    steps: list[Callable[[], None]] = [lambda: os.unlink(path), lambda: os.close(descriptor)]
    if WINDOWS:
        steps = [lambda: _lock_byte(descriptor, "LK_UNLCK"), *reversed(steps)]
    for step in steps:
        with suppress(OSError):
            step()


def _lock_byte(descriptor: int, mode: str) -> None:
    msvcrt = import_module("msvcrt")
    os.lseek(descriptor, LOCKED_BYTE, os.SEEK_SET)
    try:
        msvcrt.locking(descriptor, getattr(msvcrt, mode), 1)
    finally:
        os.lseek(descriptor, 0, os.SEEK_SET)
