"""Files and names as each operating system wants them. Tests set `WINDOWS` to drive its side."""

import os
import re
import shlex
import sys
import time
from collections.abc import Callable
from pathlib import PurePath
from typing import TypeVar
from urllib.parse import quote

WINDOWS = sys.platform == "win32"

PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)
"""Seconds to wait for a file that Windows says is in use."""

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
