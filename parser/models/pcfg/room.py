"""The fixed room that each pass works in."""

import math
import mmap

import numpy as np
from numpy.typing import DTypeLike

LARGE_CHART = 40
"""After a sentence of more words than this, a pass gives its room back and reserves it afresh."""


class Full(Exception):
    """There is no room for so much of the chart."""


def reserved(dtype: DTypeLike, *shape: int) -> memoryview:
    """An array that takes memory only where it is written, and returns it when it is dropped.

    NumPy's own would ask for huge pages, and the allocator might keep them.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if hasattr(mmap, "MAP_PRIVATE"):
        pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    else:
        pages = mmap.mmap(-1, size)
    return np.frombuffer(pages, dtype).reshape(shape).data
