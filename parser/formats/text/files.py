"""Finding files, and reading them a line at a time."""

import io
import itertools
import logging
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from parser.core import limits
from parser.core.console import never_waits
from parser.core.errors import InputError, WrongKindError
from parser.formats.text.encodings import ADVICE, BLOCK_BYTES, codec_named, decoded, line_too_long

Source = str | os.PathLike[str] | IO[Any]
"""A file, a folder, "-" for standard input, or an open stream."""

Run = tuple[int, list[str], list[str]]
"""Lines that arrived together: the number of the first, the lines, and their ends."""

BLANKS = " \t\r\n\f\v"
"""All that separates tokens. A no-break or thin space is part of its word."""

PASSED_OVER = re.compile(
    r"\.|~\$|.*~$|(readme|licen[cs]e|copying|changelog)(\b|_)|(thumbs\.db|desktop\.ini|__macosx)$",
    re.IGNORECASE,
)
LINE_END = re.compile(r"(\r{0,2}\n|\r)")
BINARY = re.compile("[\0\ud800-\udfff]")
COLOUR_CODE = re.compile(r"\x1b(?:\[[0-9;:]*[mK]|\(B)")
"""What `grep --color`, `tput` and the like leave in text."""


def files_in(path: str | os.PathLike[str]) -> list[Path]:
    """A file itself, or the files at any depth in a folder, in order of name."""
    return list(walk(path))


def walk(path: str | os.PathLike[str]) -> Iterator[Path]:
    """The same as a stream. A missing file or an empty folder is an error at once."""
    if path == "":
        # An unset shell variable must not stand for the whole working folder.
        raise InputError("the name of a file or folder is empty")
    path = Path(path)
    found = iter([path]) if str(path) == "-" else _walk(path, set())
    if (first := next(found, None)) is None:
        raise InputError("the folder has no files to read", str(path))
    return itertools.chain([first], found)


def _walk(path: Path, visited: set[Path]) -> Iterator[Path]:
    try:
        names = sorted(os.listdir(path)) if stat.S_ISDIR(path.stat().st_mode) else None
    except OSError as error:
        raise _unreadable(error, str(path)) from None
    if names is None:
        yield path
    elif path.resolve() not in visited:
        visited.add(path.resolve())
        for name in itertools.filterfalse(PASSED_OVER.match, names):
            yield from _walk(path / name, visited)


def _unreadable(error: OSError, name: str) -> InputError:
    return InputError(f"cannot be read: {(error.strerror or str(error)).lower()}", name)


def sources_in(source: Source) -> Iterable[Source]:
    return walk(source) if isinstance(source, str | os.PathLike) and source != "-" else [source]


def is_at_hand(source: Source) -> bool:
    """Whether all of it can be read without waiting for a writer, as a pipe's cannot."""
    if source != "-" and isinstance(source, str | os.PathLike):
        return os.path.isfile(source) or os.path.isdir(source)
    stream = sys.stdin if source == "-" else source
    return isinstance(stream, io.IOBase) and never_waits(stream)


def name_of(source: Source) -> str:
    """What messages call it."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the text"


def name_within(source: Source, file: Source) -> str:
    """A file's name inside the folder that was given, or its own. A pipe has none."""
    if not isinstance(file, str | os.PathLike):
        name = getattr(file, "name", None)
        return Path(name).name if isinstance(name, str) and not name.startswith("<") else ""
    if not os.path.isfile(file) or str(file) == "-" or Path(file).match("/dev/*"):
        return ""
    inside = Path(file).relative_to(name_of(source))
    return inside.as_posix() if inside.parts else Path(file).name


def read_lines(
    source: Source, encoding: str | None = None, quiet: bool = False
) -> Iterator[tuple[int, str]]:
    """The numbered lines of one file or stream, without their ends. `quiet` gives no notices."""

    def numbered(run: Run) -> Iterator[tuple[int, str]]:
        first, lines, _ = run
        # Joining files leaves byte-order marks at the starts of lines.
        return enumerate(map(str.lstrip, lines, itertools.repeat("\ufeff")), first)

    return itertools.chain.from_iterable(map(numbered, _runs(source, encoding, quiet)))


def read_lines_and_ends(source: Source, encoding: str | None) -> Iterator[tuple[int, str, str]]:
    """Each line as soon as it has arrived, with its number and the characters that ended it."""
    for first, lines, ends in _runs(source, encoding):
        yield from zip(itertools.count(first), lines, ends)


def encoding_of(source: Source, encoding: str | None = None) -> tuple[str, bytes]:
    """The codec that a file is read with, and its byte-order mark or none. It may read it all."""
    codecs: list[str] = []
    start = ""
    with suppress(InputError, OSError):  # A reader reports these, with their lines.
        for text in _text_of(source, name_of(source), encoding, codecs.append):
            start = start or text[:1]
            if codecs and start:
                break
    codec = codecs[0] if codecs else "utf-8"
    return codec, start.encode(codec) if start == "\ufeff" else b""


def _runs(source: Source, encoding: str | None, quiet: bool = False) -> Iterator[Run]:
    noticed = quiet
    for first, lines, ends in _runs_as_written(source, encoding, quiet):
        for place, line in enumerate(lines) if "\x1b" in "".join(lines) else ():
            lines[place], codes = COLOUR_CODE.subn("", line)
            if codes and not noticed:
                noticed = True
                logging.getLogger("countdb").warning(
                    f"{name_of(source)} has terminal colour codes, first on line {first + place}; "
                    "they are left out, and offsets do not count them"
                )
        yield first, lines, ends


def _runs_as_written(source: Source, encoding: str | None, quiet: bool) -> Iterator[Run]:
    name, number, waiting = name_of(source), 1, ""

    def tell(codec: str) -> None:
        if not (quiet or encoding or codec.startswith("utf")):
            logging.getLogger("countdb").warning(
                f"{name} is not UTF-8, so it is read as {codec.replace('cp125', 'Windows-125')}; "
                f"if that is wrong, {ADVICE}"
            )

    try:
        for text in _text_of(source, name, encoding, tell):
            if number == 1 and not waiting:
                text = text.removeprefix("\ufeff")
            fault = BINARY.search(text) if "\0" in text or not text.isascii() else None
            waiting += text[: fault.start()] if fault else text
            if "\n" in text or "\r" in text:
                lines, ends, waiting = _split(waiting)
                # Text arrives in blocks, so only a line that began in an earlier one can be long.
                if lines and len(lines[0]) > limits.LINE_CHARACTERS:
                    raise line_too_long()
                yield number, lines, ends
                number += len(lines)
            if fault:
                raise WrongKindError("this seems to be binary data, not text")
            if len(waiting) > limits.LINE_CHARACTERS:
                raise line_too_long()
    except InputError as error:
        raise (error if error.source else type(error)(error.cause, name, number)) from None
    except UnicodeError as error:
        raise InputError(f"the stream cannot be decoded: {error}", name, number) from None
    except OSError as error:
        raise _unreadable(error, name) from None
    # DOS programs end a file with Ctrl-Z.
    *whole, last = waiting.removesuffix("\x1a").split("\r")
    yield number, whole, ["\r"] * len(whole)
    if last:
        yield number + len(whole), [last], [""]


def _split(text: str) -> tuple[list[str], list[str], str]:
    """Whole lines, their ends, and the rest, which keeps a CR that an LF may yet follow."""
    if "\r" not in text:
        *lines, rest = text.split("\n")
        return lines, ["\n"] * len(lines), rest
    held = "\r\r" if text.endswith("\r\r") else "\r" if text.endswith("\r") else ""
    *pieces, rest = LINE_END.split(text.removesuffix(held))
    return pieces[0::2], pieces[1::2], rest + held


def _text_of(
    source: Source, name: str, encoding: str | None, tell: Callable[[str], object]
) -> Iterator[str]:
    if not isinstance(source, str | os.PathLike):
        stream = source
    elif str(source) == "-":
        if sys.stdin is None:
            raise InputError("cannot be read: it is closed", name)
        stream = getattr(sys.stdin, "buffer", sys.stdin)
    else:
        with open(source, "rb") as file:
            yield from _text_of(file, name, encoding, tell)
        return
    if isinstance(stream, io.TextIOBase) or isinstance(stream.read(0), str):
        if encoding is not None:
            codec_named(encoding)
        yield from iter(lambda: stream.readline(BLOCK_BYTES), "")
    else:
        # read1 returns what a pipe holds now, where read would wait for a full block.
        read = getattr(stream, "read1", stream.read)
        blocks = iter(lambda: read(BLOCK_BYTES), b"")
        yield from decoded(blocks, name, encoding, is_at_hand(stream), tell)
