"""A prepared encoder: its manifest, its arrays, and the vectors of its pieces."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.memo import Memo
from countdb.fitted.encoder_tables import EncoderTables
from parser.models.encoder.pretrained.subwords import MOST_PIECES

MANIFEST = "manifest"
VECTORS_A_BLOB = 8
"""A blob for each would leave a quarter of every page empty."""
CACHE_BYTES = 2 << 20


class Manifest(NamedTuple):
    """What an encoder's arrays do not say themselves.

    Attributes:
        fingerprint: Differs between encoders that would give other vectors.
        model_layers: How many the pretrained model has, of which the lowest `layers` are here.
        inner_width: That of the feed-forward sublayers.
        window: The most pieces that it reads at once.
        vector_type: `<f2` if no piece's vector loses anything by it, and otherwise `<f4`.
    """

    fingerprint: str
    model_layers: int
    layers: int
    width: int
    inner_width: int
    attention_heads: int
    epsilon: float
    window: int
    vector_type: str

    def depth(self, fraction: float) -> int:
        """The number of layers in this fraction of the pretrained model."""
        return math.ceil(self.model_layers * fraction)

    def is_sound(self) -> bool:
        return (
            tuple(map(type, self)) == (str, int, int, int, int, int, float, int, str)
            and 0 < self.layers <= self.model_layers < 1000
            and min(self.width, self.inner_width, self.attention_heads) > 0
            and self.width % self.attention_heads == 0
            and 0 < self.epsilon < 1
            and self.window >= 2 * MOST_PIECES
            and self.vector_type in ("<f2", "<f4")
        )


class PreparedEncoder:
    """It may be a stranger's, so whatever is read from it is checked."""

    def __init__(self, tables: EncoderTables, manifest: Manifest | None = None) -> None:
        self.tables, self.manifest = tables, manifest or _manifest_in(tables)
        self._cache = Memo(CACHE_BYTES)

    def array(self, name: str, *shape: int, dtype: str = "<f4") -> np.ndarray:
        try:
            array = np.frombuffer(self.tables.blob(name), dtype).reshape(shape)
        except ValueError as error:
            raise self.tables.damaged(f"{name} has the wrong size") from error
        return array if array.dtype.kind == "i" else self._finite(array, name)

    def embeddings(self, pieces: Sequence[int]) -> np.ndarray:
        """A row for each piece."""
        rows = b"".join(self._cache.get("vectors", pieces, self._vectors_of))
        table = np.frombuffer(rows, self.manifest.vector_type).reshape(len(pieces), -1)
        return self._finite(table.astype(np.float32), "a piece's vector")

    def copy_to(self, target: EncoderTables, layers: int) -> None:
        """With only so many layers."""
        target.create()
        target.add_pieces(self.tables.all_pieces())
        unwanted = tuple(f"layer.{number}." for number in range(layers, self.manifest.layers))
        for name in self.tables.names():
            if name != MANIFEST and not name.startswith(unwanted):
                target.add_blob(name, self.tables.blob(name))
        write_manifest(target, self.manifest._replace(layers=layers))

    def _vectors_of(self, pieces: list[int]) -> Iterator[bytes]:
        size = self.manifest.width * np.dtype(self.manifest.vector_type).itemsize
        for piece in pieces:
            blob, place = divmod(piece, VECTORS_A_BLOB)
            vector = self.tables.blob(f"vectors.{blob}")[place * size : (place + 1) * size]
            if len(vector) != size:
                raise self.tables.damaged(f"piece {piece} has no vector")
            yield vector

    def _finite(self, array: np.ndarray, name: str) -> np.ndarray:
        if not np.isfinite(array).all():
            raise self.tables.damaged(f"{name} is not finite")
        return array


def write_manifest(tables: EncoderTables, manifest: Manifest) -> None:
    tables.add_blob(MANIFEST, json.dumps(manifest._asdict()).encode())


def _manifest_in(tables: EncoderTables) -> Manifest:
    try:
        manifest = Manifest(**json.loads(tables.blob(MANIFEST)))
    except (ValueError, TypeError, RecursionError) as error:
        raise tables.damaged("its manifest cannot be read") from error
    if not manifest.is_sound():
        raise tables.damaged("its manifest is out of range")
    return manifest
