"""What to tell someone whose query names a view that the store lacks."""

from pathlib import Path

from countdb.errors import command_for
from countdb.file.transactions import reading
from countdb.file.versions import FORMAT_VERSION
from countdb.index import tables as index
from countdb.sql import pair_views
from countdb.sql.views import view_files

LIST_VIEWS = "SELECT name FROM sqlite_schema WHERE type = 'view' ORDER BY name"


def how_to_get(view: str, path: Path) -> str:
    """The end of an error's message."""
    if view in index.views():
        return f"; {command_for(path, 'index')} makes it"
    with reading(path) as store:
        is_old, models = store.format() < FORMAT_VERSION, store.names("models")
        views = store.connection.exec_driver_sql(LIST_VIEWS).scalars().all()
    if view in pair_views.NAMES and not models:
        return f"; a store has it once it is trained, by {command_for(path, 'train TREEBANK')}"
    if is_old and view in (*pair_views.NAMES, "documents", "metadata"):
        return f"; {command_for(path, 'migrate')} adds it"
    for name, file in view_files().items():
        if view in (name, *file.needs) and file.model not in models:
            return f"; {command_for(path, f'train --for {file.model}')} adds it"
    return f"; the store's views are {', '.join(views) or 'none'}"
