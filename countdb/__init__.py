"""The store: documents and counts in one SQLite file, with no linguistics.

Read `schema`, then the folders `file`, `documents`, `counts` and `fitted`. `sql` and `index` have
what people query, and `store` is the public face.
"""

from typing import TYPE_CHECKING

from countdb.errors import CountdbError

if TYPE_CHECKING:
    from countdb.store import CountStore

__all__ = ["CountStore", "CountdbError"]


def __getattr__(name: str) -> object:
    # Imported on first use, since parsing needs none of it.
    if name == "CountStore":
        from countdb.store import CountStore

        return CountStore
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
