"""What the fitted parts have learnt, step by step since a full fit, and the way back."""

import itertools
import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import delete, insert, select, update

from countdb import schema
from countdb.counts.tally import Tally
from countdb.documents.catalogue import Catalogue, digest_of
from countdb.errors import StoreError
from countdb.fitted.layers import Layer
from countdb.schema import layers, patches, steps

UNMERGED_LAYERS = 3
"""The newest layers stay apart, so that undoing the last few changes replays nothing."""
MOST_LAYERS = 16


class Kind(StrEnum):
    FIT = "fit"
    TRAIN = "train"
    TEACH = "teach"
    MEND = "mend"


class Step(NamedTuple):
    """One call's learning. The first has no layer: it is the base, and cannot be undone."""

    id: int
    layer: int | None
    kind: Kind
    files: list[str]
    """The digests of all that it learnt from, in order."""
    cause: list[str]
    """The digests of the files that the command was given. Forgetting one undoes the step."""


class History:
    """A store fitted in format 1 has none, and its fitted parts cannot be updated."""

    def __init__(self, store: Catalogue) -> None:
        self._store, self._connection = store, store.connection

    def steps(self) -> list[Step]:
        if self._store.format() < schema.LAYERED_FORMAT:
            return []
        try:
            return [
                Step(number, layer, Kind(kind), _digests(files), _digests(cause))
                for number, layer, kind, files, cause in self._connection.execute(
                    select(steps).order_by(steps.c.id)
                )
            ]
        except (ValueError, TypeError) as error:
            raise StoreError(f"{self._store.path} is damaged (its record of updates)") from error

    def learnt(self) -> set[str]:
        """The digests of all that has left a mark, whether or not the store still holds it."""
        learnt: set[str] = set()
        for step in self.steps():
            if step.kind == Kind.FIT:
                learnt.clear()
            learnt.update(step.files)
        return learnt

    def is_fresh(self) -> bool:
        """Whether the fitted parts are just what one full fit made."""
        return [step.kind for step in self.steps()] == [Kind.FIT] and not self._layers()

    def add(self, kind: Kind, files: list[str], cause: list[str]) -> None:
        """Record a step, in the layer that is being written, if any."""
        layer = self._store.writer.layer
        row = {"kind": kind, "files": json.dumps(files), "cause": json.dumps(cause)}
        self._connection.execute(insert(steps), row | {"layer_id": layer and layer.id})
        self._note_learnt()

    def rename(self, old: str, new: str) -> None:
        """Let a file stand for the one that it replaces, so that undoing it undoes both."""
        for step in self.steps():
            if old in step.files + step.cause:
                files, cause = ([new if d == old else d for d in each] for each in step[-2:])
                changed = {"files": json.dumps(files), "cause": json.dumps(cause)}
                self._connection.execute(update(steps).filter_by(id=step.id), changed)
        self._note_learnt()

    @contextmanager
    def layer(self) -> Iterator[None]:
        """Keep what is done to the fitted parts meanwhile as a new layer."""
        writer = self._store.writer
        writer.flush()
        layer = writer.layer = Layer(self._connection, writer.arrays)
        try:
            yield
            layer.flush()
        finally:
            writer.layer = None
        while pair := self._pair_to_merge():
            self._merge(*pair)

    def roll_back(self, first: int) -> None:
        """Take off this layer and all later ones."""
        writer, tables = self._store.writer, self._store.tables()
        for layer in reversed([each for each in self._layers() if each.id >= first]):
            for name, rows in layer.undo_rows().items():
                if name not in tables or not tables[name].fitted:
                    raise StoreError(f"{self._store.path} is damaged (it cannot restore {name})")
                tally = Tally()
                rows.add_to(tally, tables[name])
                if rows.is_whole:
                    writer.clear(tables[name])
                writer.add(tally)
            for name, value in layer.old_settings().items():
                writer.put_setting(name, value)
            self._connection.execute(delete(steps).filter_by(layer_id=layer.id))
            layer.remove()
        self._note_learnt()

    def flatten(self) -> None:
        """Make the fitted parts as they stand the base. Nothing can be undone afterwards."""
        if not self._layers():
            return
        writer, learnt = self._store.writer, sorted(self.learnt())
        for name in self._connection.scalars(select(patches.c.name).distinct()).all():
            if (array := writer.arrays.read(name)) is None:
                writer.remove_array(name)
            else:
                writer.put_array(name, array)
        self.clear()
        self.add(Kind.TRAIN, learnt, [])

    def clear(self) -> None:
        """Drop every step and layer. Unless they were flattened, the fitted parts must go too."""
        for table in reversed(schema.HISTORY):
            self._connection.execute(delete(table))

    def _note_learnt(self) -> None:
        if learnt := self.learnt():
            self._store.writer.put_setting("fitted_on", digest_of(learnt))

    def _layers(self) -> list[Layer]:
        ids = self._connection.scalars(select(layers.c.id).order_by(layers.c.id)).all()
        return [Layer(self._connection, self._store.writer.arrays, number) for number in ids]

    def _pair_to_merge(self) -> tuple[Layer, Layer] | None:
        """Layers merge as a binary counter carries, so n steps take about log n of them."""
        held, taken = self._layers(), self.steps()
        sizes = Counter(step.layer for step in taken)
        kinds = {step.layer: step.kind for step in taken}
        pairs = list(itertools.pairwise(held[:-UNMERGED_LAYERS]))
        for older, newer in pairs:
            is_alike = kinds.get(older.id) == kinds.get(newer.id) != Kind.FIT
            if is_alike and sizes[older.id] <= sizes[newer.id]:
                return older, newer
        if len(held) > MOST_LAYERS:
            return min(pairs, key=lambda pair: sum(sizes[layer.id] for layer in pair))
        return None

    def _merge(self, older: Layer, newer: Layer) -> None:
        older.absorb(newer, self._store.tables())
        self._connection.execute(update(steps).filter_by(layer_id=newer.id), {"layer_id": older.id})
        newer.remove()


def _digests(text: str) -> list[str]:
    return [str(digest) for digest in json.loads(text)]
