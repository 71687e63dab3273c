"""Any text, made safe to show and lined up in a terminal's columns."""

import io
import re
from collections.abc import Sequence

# Controls, line and direction marks, lone surrogates, and the two that XML forbids besides.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
COLOUR_CODE = re.compile("(\x1b\\[[0-9;]*m)")


def printable(text: str) -> str:
    """The text with a visible sign for each character that would steer or break a display."""
    return UNPRINTABLE.sub(_sign, text)


def printable_lines(text: str) -> str:
    """The same for text whose tabs and line ends are its layout."""
    return UNPRINTABLE.sub(lambda match: match[0] if match[0] in "\t\n" else _sign(match), text)


class Terminal(io.TextIOWrapper):
    """A terminal that takes any text: of all its controls, only colours get through."""

    def write(self, text: str) -> int:
        pieces = COLOUR_CODE.split(text)
        pieces[::2] = map(printable_lines, pieces[::2])
        super().write("".join(pieces))
        return len(text)


def _sign(match: re.Match[str]) -> str:
    code = ord(match[0])
    return chr(0x2400 + code) if code < 0x20 else "\ufffd"


def width(text: str) -> int:
    """How many of a terminal's cells printable text takes."""
    if text.isascii():
        return len(text)
    from wcwidth import wcswidth  # its tables load slowly

    return wcswidth(printable(text))


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """The lines of a table. `sides` has `<` or `>` for each column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width, column)) for column in zip(*cells)]
    return [
        "  ".join(
            cell + " " * (room - width(cell)) if side == "<" else " " * (room - width(cell)) + cell
            for cell, room, side in zip(row, widths, sides)
        ).rstrip()
        for row in cells
    ]
