"""What a check finds."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple


class Finding(NamedTuple):
    """An error, or a doubt.

    Attributes:
        word: The one that it is about, if any, counted from 0 in its sentence.
        file: Empty for a sentence in memory, whose lines count from 1.
    """

    line: int
    word: int | None
    message: str
    is_error: bool = True
    file: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {'error' if self.is_error else 'doubt'}: {self.message}"


def nearest(label: str, known: Iterable[str]) -> str | None:
    """The known label that this is most like, if any is. Capitals are set aside."""
    by_lower_case = {each.lower(): each for each in known}
    found = difflib.get_close_matches(label.lower(), by_lower_case, n=1)
    return by_lower_case[found[0]] if found else None


def with_suggestion(message: str, label: str, known: Iterable[str]) -> str:
    return f"{message}; is it {meant!r}?" if (meant := nearest(label, known)) else message
