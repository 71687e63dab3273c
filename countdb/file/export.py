"""A compact copy of a store, with or without its trees and its rare counts."""

from collections.abc import Callable
from pathlib import Path, PureWindowsPath

from sqlalchemy import delete

from countdb import schema
from countdb.counts.tables import WORD_KINDS
from countdb.documents.catalogue import Catalogue, Role
from countdb.errors import StoreError, UsageError
from countdb.file.connection import connect, explained
from countdb.file.locks import draft_of, write_lock
from countdb.file.transactions import bring_to_this_format, copy, private_change, publish
from countdb.fitted.arrays import FOR_LEARNING
from countdb.fitted.history import History
from countdb.index import tables as index


def export(
    path: Path,
    target: Path,
    trees: bool,
    min_count: int,
    add: Callable[[Catalogue], None] | None = None,
) -> None:
    """`add` may put more in the copy."""
    if not isinstance(min_count, int) or min_count < 1:
        raise UsageError(f"min_count must be a whole number from 1 up, not {min_count!r}")
    with write_lock(target), explained(target):
        if target.exists():
            raise StoreError(f"{target} exists already; remove it or choose another name")
        draft = draft_of(target)
        with connect(path) as source:
            copy(source, draft)
        with connect(draft, create=True) as connection, private_change(connection, target) as store:
            if store.format() < schema.FORMAT_VERSION:
                bring_to_this_format(store)
            if not trees or min_count > 1 or _may_hide_forgotten_trees(store):
                History(store).flatten()
                store.remove_unused_symbols()
            if not trees:
                _remove_trees(store)
            if min_count > 1:
                _remove_rare_counts(store, min_count)
                _remove_learning_arrays(store)
            if add:
                add(store)
        publish(target)


def _may_hide_forgotten_trees(store: Catalogue) -> bool:
    """Under its layers. What a fit in format 1 learnt from is not known."""
    steps, held = History(store).steps(), {file.digest for file in store.files()}
    return any(not held.issuperset(s.files) for s in steps) or any(s.layer for s in steps[:1])


def _remove_trees(store: Catalogue) -> None:
    index.drop(store.connection)
    store.remove_files(file.id for file in store.all_files() if file.role == Role.INDEXED)
    store.remove_empty_sections()
    for table in (schema.trees, schema.document_metadata):
        store.connection.execute(delete(table))
    store.writer.put_setting("without_trees", "yes")
    # Without the trees a file's folder tells a reader nothing but how the owner's disk is laid out.
    for file in store.all_files():
        name = PureWindowsPath(file.name).name
        store.update_file(file.id, name=name)
        renamed = "UPDATE _documents SET name = ? WHERE file_id = ? AND name = ?"
        store.query(renamed, (name, file.id, file.name))


def _remove_rare_counts(store: Catalogue, min_count: int) -> None:
    kept = store.names("vocabulary_tables")
    for table in store.tables().values():
        is_lexical = not WORD_KINDS.isdisjoint(table.columns.values())
        if is_lexical and not table.fitted and table.name not in kept:
            sql = schema.sql_table(table)
            store.connection.execute(delete(sql).where(sql.c.n < min_count))
    store.writer.put_setting("min_count", str(max(min_count, store.min_count())))
    store.remove_unused_symbols()


def _remove_learning_arrays(store: Catalogue) -> None:
    for name in store.writer.arrays.names():
        if name.startswith(FOR_LEARNING):
            store.writer.remove_array(name)
    History(store).clear()
