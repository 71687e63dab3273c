"""Where countdb keeps a user's files. `COUNTDB_HOME` moves them all."""

import os
from collections.abc import Iterable
from pathlib import Path

from countdb.errors import StoreError
from countdb.file.locks import remove_leftovers

StorePath = str | os.PathLike[str] | None


def store_path(store: StorePath, create: bool = False) -> Path:
    """The named store, or the default one, whose folder `create` makes."""
    if store is not None:
        return Path(store)
    path = default_store()
    if not has_default_store():
        if not create:
            raise StoreError(
                f"there is no store at {path}, and the starter treebank only parses; name a store "
                "with --db, or make this one with `countdb train TREEBANK`, or with "
                "`countdb train --lang en`"
            )
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def each_path(paths: StorePath | Iterable[StorePath]) -> list[Path]:
    """One path or several, as a list."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths or ()
    return [Path(path) for path in given if path is not None]


def default_store() -> Path:
    """The store that is used when none is named."""
    return Path(os.environ.get("COUNTDB_DB") or _folder("data") / "default.db")


def has_default_store() -> bool:
    """Whether the user has named one or made one. A killed attempt to make one is cleared away."""
    if os.environ.get("COUNTDB_DB") or default_store().exists():
        return True
    remove_leftovers(default_store())
    return False


def cache_folder() -> Path:
    """For what can be made or fetched again: corpora, and the stores that are made of them."""
    return _folder("cache")


def languages_folder() -> Path:
    """For the stores that `--lang` uses."""
    return cache_folder() / "languages"


def is_language_store(store: Path) -> bool:
    return store.resolve().parent == languages_folder().resolve()


def refuse_cached(store: Path) -> None:
    """A language's store is shared by every `--lang`, and a cache may be emptied at any time."""
    if is_language_store(store):
        code = store.resolve().stem.partition("-")[0]
        raise StoreError(
            f"{store} is in the cache, which is never changed; "
            f"`countdb train --db {code}.db --lang {code}` makes a store of your own"
        )


def _folder(purpose: str) -> Path:
    if home := os.environ.get("COUNTDB_HOME"):
        return Path(home) / purpose
    import platformdirs

    find = platformdirs.user_data_path if purpose == "data" else platformdirs.user_cache_path
    return find("countdb", appauthor=False)
