"""Handing freed memory back to the system."""

import ctypes
import math
import mmap
import sys

import numpy as np


def give_back_memory() -> None:
    """The GNU allocator keeps what a long job has freed, where a large array cannot reuse it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def mapped_array(shape: tuple[int, ...], kind: type) -> np.ndarray:
    """Zeros that take memory only where they are written, and leave no hole in the heap.

    NumPy's own would ask for huge pages, and the allocator might keep them.
    """
    private = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}
    pages = mmap.mmap(-1, math.prod(shape) * np.dtype(kind).itemsize, **private)
    return np.frombuffer(pages, kind).reshape(shape)
