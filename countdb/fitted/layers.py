"""A layer is one update of the fitted parts, kept so that it can be taken off again.

Arrays are large and are read whole, so a layer holds patches to lay over them. Fitted tables are
read by key, so they are changed where they stand, and the layer holds what undoes that.
"""

import json
from collections import defaultdict

from sqlalchemy import Connection, delete, insert, select, update

from countdb.counts.scans import pieces
from countdb.counts.tables import CountTable
from countdb.counts.tally import Counts
from countdb.errors import StoreError
from countdb.file.connection import driver_of
from countdb.fitted.arrays import Arrays, Patch, next_stamp
from countdb.fitted.undo_rows import UndoRows
from countdb.schema import layers, patches, settings, undo_rows


class Layer:
    """Records the changes that a `Writer` makes, in a new layer or a stored one."""

    def __init__(self, connection: Connection, arrays: Arrays, stored: int | None = None) -> None:
        self._connection, self._arrays = connection, arrays
        new = insert(layers).values(old_settings="{}").returning(layers.c.id)
        self.id: int = connection.execute(new).scalar_one() if stored is None else stored
        self._added: dict[CountTable, list[Counts]] = defaultdict(list)
        self._kept_whole: set[str] = set()

    def patch(self, name: str, patch: Patch) -> None:
        versions = self._arrays.versions(name)
        stamp = next_stamp(versions[-1].stamp if versions else None, name, patch.to_bytes())
        self._put_patch(name, patch, stamp)

    def _put_patch(self, name: str, patch: Patch, stamp: str | None) -> None:
        if patch.places is not None and (own := self._arrays.version_in(name, self.id)):
            patch = self._arrays.patch(name, own).then(patch)
        row = {"name": name, "layer_id": self.id, "stamp": stamp, "is_whole": patch.places is None}
        statement = insert(patches).prefix_with("OR REPLACE")
        self._connection.execute(statement, row | {"npy": patch.to_bytes()})

    def before_adding(self, table: CountTable, counts: Counts) -> None:
        if table.name not in self._kept_whole:
            self._added[table].append(Counts(counts.columns, -counts.n))

    def before_clearing(self, table: CountTable) -> None:
        """All that was added to the table must have been written."""
        if table.name not in self._kept_whole:
            self.flush()
            driver = driver_of(self._connection)
            try:
                rows = list(pieces(driver, table))
            except ValueError as error:
                raise StoreError(f"the store is damaged ({error})") from error
            self._put_undo_rows(table, UndoRows.of(driver, table, rows, is_whole=True))
            self._kept_whole.add(table.name)

    def before_setting(self, name: str) -> None:
        old = self._connection.scalar(select(settings.c.value).where(settings.c.name == name))
        self._put_old_settings({name: old})

    def flush(self) -> None:
        while self._added:
            table, added = self._added.popitem()
            rows = UndoRows.of(driver_of(self._connection), table, added, is_whole=False)
            self._put_undo_rows(table, rows)

    def undo_rows(self) -> dict[str, UndoRows]:
        query = select(*undo_rows.c["name", "is_whole", "npz"]).filter_by(layer_id=self.id)
        return {name: UndoRows(*rest) for name, *rest in self._connection.execute(query)}

    def _put_undo_rows(self, table: CountTable, later: UndoRows) -> None:
        query = select(*undo_rows.c["is_whole", "npz"]).filter_by(layer_id=self.id, name=table.name)
        earlier = self._connection.execute(query).first()
        both = UndoRows(*earlier).then(later, table) if earlier else later
        row = {"layer_id": self.id, "name": table.name, **both._asdict()}
        self._connection.execute(insert(undo_rows).prefix_with("OR REPLACE"), row)

    def old_settings(self) -> dict[str, str | None]:
        text = self._connection.scalar(select(layers.c.old_settings).filter_by(id=self.id))
        try:
            return {name: old and str(old) for name, old in json.loads(text or "").items()}
        except (ValueError, TypeError, AttributeError) as error:
            raise StoreError("the store's record of its updates is damaged") from error

    def _put_old_settings(self, later: dict[str, str | None]) -> None:
        both = json.dumps(later | self.old_settings())
        self._connection.execute(update(layers).filter_by(id=self.id).values(old_settings=both))

    def absorb(self, later: "Layer", tables: dict[str, CountTable]) -> None:
        """Take in the changes of the next layer, which can then be removed."""
        names = select(patches.c.name).filter_by(layer_id=later.id)
        for name in self._connection.scalars(names).all():
            if version := self._arrays.version_in(name, later.id):
                self._put_patch(name, self._arrays.patch(name, version), version.stamp)
        for name, rows in later.undo_rows().items():
            self._put_undo_rows(tables[name], rows)
        self._put_old_settings(later.old_settings())

    def remove(self) -> None:
        """Its patches go with it. Its changes to tables and settings stay."""
        for table in (patches, undo_rows):
            self._connection.execute(delete(table).filter_by(layer_id=self.id))
        self._connection.execute(delete(layers).filter_by(id=self.id))
