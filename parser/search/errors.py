"""The errors of a search: a bad pattern, and running out of time."""

import time

from countdb.errors import CountdbError, UsageError
from parser.formats.drawing.columns import printable, width

SHOWN_AROUND = 50


class PatternError(UsageError):
    """A pattern that cannot be read. `place` counts its characters from 0, and `hint` may be ""."""

    def __init__(self, cause: str, pattern: str, place: int, hint: str = "") -> None:
        super().__init__(cause, pattern, place, hint)
        self.cause, self.pattern, self.place, self.hint = cause, pattern, place, hint

    def __str__(self) -> str:
        start, stop = max(self.place - SHOWN_AROUND, 0), self.place + SHOWN_AROUND
        line = self.pattern.replace("\n", " ").replace("\t", " ")
        before = "…" * (start > 0) + printable(line[start : self.place])
        after = printable(line[self.place : stop]) + "…" * (stop < len(line))
        lines = [f"in the pattern, {self.cause}", f"  {before}{after}", f"  {' ' * width(before)}^"]
        return "\n".join([*lines, f"hint: {self.hint}"] if self.hint else lines)


class SearchTimeout(CountdbError, TimeoutError):
    """A search has used up the time that it was given."""


class Clock:
    """The time that a search has left."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
            raise UsageError(f"the timeout is a number of seconds above 0, not {seconds!r}")
        self._seconds, self._start = seconds, time.monotonic()

    def left(self) -> float | None:
        """None if there is no limit. Raises `SearchTimeout` if the limit has passed."""
        if self._seconds is None:
            return None
        left = self._start + self._seconds - time.monotonic()
        if left <= 0:
            raise self.timeout()
        return left

    def timeout(self) -> SearchTimeout:
        return SearchTimeout(f"the search was stopped after {self._seconds:g} s")
