"""The old name of `writer`."""

from countdb.index.writer import use_small_cache

__all__ = ["use_small_cache"]
