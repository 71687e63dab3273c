"""A network's weights as plain arrays in a store."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from countdb.counts.reader import Reader
from countdb.errors import command_for
from parser.learning.neural.autograd import Weights

if TYPE_CHECKING:
    from countdb.counts.writer import Writer


def save_weights(writer: "Writer", prefix: str, weights: Weights) -> None:
    """In 16 bits."""
    for name, array in weights.items():
        writer.put_array(prefix + name, array.astype(np.float16))


def read_weights(reader: Reader, prefix: str, shapes: Mapping[str, tuple[int, ...]]) -> Weights:
    """In 32 bits. An array that is missing, misshapen or not finite is a damaged store."""
    found = {}
    for name, shape in shapes.items():
        array = reader.array(prefix + name)
        if array is None or array.shape != shape or array.dtype.kind != "f":
            remedy = command_for(reader.path, "fit")
            raise reader.damaged(f"array {prefix}{name}; {remedy} makes it again")
        found[name] = array.astype(np.float32)
        if not np.isfinite(found[name]).all():
            raise reader.damaged(f"array {prefix}{name} is not finite")
    return found
