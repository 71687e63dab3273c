"""The store: keys and counts in one SQLite file."""

from countdb.errors import CountdbError

__all__ = ["CountdbError"]
