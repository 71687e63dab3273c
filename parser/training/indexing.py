"""The old names of `parser.search_index.updating`."""

from countdb.documents.catalogue import Catalogue
from parser.search_index.updating import index_problems, rules_in, update_index
from parser.search_index.updating import is_asked_for as holds_trained

__all__ = ["holds_trained", "index_problems", "keep_level", "rules_in"]


def keep_level(store: Catalogue, progress: bool = False, *, trained: bool = False) -> None:
    update_index(store, progress, ask=trained)
