"""Standard streams and command lines, made to behave alike on every operating system."""

import errno
import glob
import io
import os
import stat
from typing import IO, Any

from countdb.file import system


def write_plain_utf8(stream: IO[str] | None) -> None:
    """UTF-8 with LF, as CoNLL-U demands, where Windows would write its code page and CRLF."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def allow_colours() -> None:
    """Windows's older console prints colour codes as text unless it is told otherwise."""
    if system.WINDOWS:
        import colorama

        colorama.just_fix_windows_console()


def never_waits(stream: IO[Any] | io.IOBase) -> bool:
    """Whether it is a file or in memory. Windows calls a pipe seekable, so ask what it is."""
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return stream.seekable() and not stream.isatty()


def is_closed_pipe(error: BaseException, output: IO[str]) -> bool:
    """Whether the reader of the output has gone, which Windows calls an invalid argument."""
    if isinstance(error, BrokenPipeError):
        return True
    if not (system.WINDOWS and isinstance(error, OSError)):
        return False
    return error.errno == errno.EINVAL and error.filename is None and not never_waits(output)


def end_of_input_keys() -> str:
    return "Ctrl-Z and Enter" if system.WINDOWS else "Ctrl-D"


def paths_meant(argument: str) -> list[str]:
    """A path with `~`, `*` and `?` expanded, if the shell has not done so. Windows's do not."""
    if not system.WINDOWS or os.path.lexists(argument):
        return [argument]
    path = os.path.expanduser(argument)
    # Brackets are part of a name on Windows, and no wildcard.
    return sorted(glob.glob(path.replace("[", "[[]"))) or [path]
