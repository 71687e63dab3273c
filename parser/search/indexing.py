"""Until `parser` names its new home."""

from parser.documents.indexing import index

__all__ = ["index"]
