"""Several small columns in one 63-bit integer: quicker to sort, and to pass to and from SQLite."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

BITS = 63


class Field(NamedTuple):
    """Where a column lies: in which packed integer, how far up, and under what mask."""

    part: int
    shift: int
    mask: int


def lay_out(maxima: Iterable[int]) -> list[Field]:
    """Place columns with these largest values so that packed rows sort as the rows do."""
    parts: list[list[int]] = [[]]
    for maximum in maxima:
        width = int(maximum).bit_length()
        if sum(parts[-1]) + width > BITS:
            parts.append([])
        parts[-1].append(width)
    return [
        Field(part, sum(widths[place + 1 :]), (1 << width) - 1)
        for part, widths in enumerate(parts)
        for place, width in enumerate(widths)
    ]


def pack(columns: Sequence[np.ndarray]) -> tuple[list[np.ndarray], list[Field]]:
    fields = lay_out(column.max(initial=0) for column in columns)
    parts = [np.zeros(len(columns[0]), np.int64) for _ in range(fields[-1].part + 1)]
    for column, field in zip(columns, fields):
        parts[field.part] |= np.left_shift(column, field.shift, dtype=np.int64)
    return parts, fields


def unpack(parts: Sequence[np.ndarray], fields: Sequence[Field]) -> list[np.ndarray]:
    """The columns again, each in the narrowest type that holds it."""
    return [
        ((parts[field.part] >> field.shift) & field.mask).astype(_narrowest(field.mask))
        for field in fields
    ]


def _narrowest(maximum: int) -> np.dtype:
    return np.min_scalar_type(maximum) if maximum < 2**32 else np.dtype(np.int64)
