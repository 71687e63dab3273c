"""Reading a pattern in whichever of the two languages it is."""

from countdb.errors import UsageError
from parser.formats.text.spelling import composed
from parser.search.errors import Clock, PatternError
from parser.search.languages.conditions import Pattern
from parser.search.languages.semgrex import STARTS_SEMGREX, SemgrexReader
from parser.search.languages.tregex import TregexReader


def read_pattern(text: str, clock: Clock) -> Pattern:
    """A pattern is Semgrex if its first node is in braces, and otherwise Tregex."""
    if not isinstance(text, str):
        raise UsageError(f"a pattern is a string, not {type(text).__name__}")
    text = composed(text)
    reader = (SemgrexReader if STARTS_SEMGREX.match(text) else TregexReader)(text, clock)
    try:
        return reader.read()
    except RecursionError:
        raise PatternError("brackets are nested too deep", text, reader.last) from None
