"""Where countdb keeps a user's files. `COUNTDB_HOME` moves them all."""

import os
from pathlib import Path


def default_store() -> Path:
    """The store that is used when none is named."""
    return Path(os.environ.get("COUNTDB_DB") or _folder("data") / "default.db")


def cache_folder() -> Path:
    """For what can be made or fetched again: the starter store and downloaded corpora."""
    return _folder("cache")


def _folder(purpose: str) -> Path:
    if home := os.environ.get("COUNTDB_HOME"):
        return Path(home) / purpose
    import platformdirs

    find = platformdirs.user_data_path if purpose == "data" else platformdirs.user_cache_path
    return find("countdb", appauthor=False)
