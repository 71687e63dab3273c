"""Errors in what a user gave the parser."""

from countdb.errors import CountdbError


class InputError(CountdbError, ValueError):
    """Bad input, with the file and line where they are known."""

    def __init__(self, cause: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, source, line)
        self.cause, self.source, self.line = cause, source, line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.source, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.cause}" if place else self.cause


class ConstraintError(CountdbError):
    """No tree that the model allows meets the constraints."""


class WordlessError(InputError):
    """A tree of traces alone. Training skips and counts it, even without `--skip-bad`."""


class WrongKindError(InputError):
    """A file that is not of the kind wanted at all. In a folder of treebanks, it is passed over."""
