# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Adding rows of one matrix to rows of another, for which `np.add.at` is slow."""

import cython
import numpy as np


def add_rows(
    target: cython.floating[:, ::1],
    target_rows: cython.Py_ssize_t[::1],
    source: cython.floating[:, ::1],
    source_rows: cython.Py_ssize_t[::1],
) -> None:
    """`target[target_rows] += source[source_rows]`, with repeats summed. Rows are not checked."""
    if not cython.compiled:
        np.add.at(target, target_rows, source[source_rows])
        return
    pair: cython.Py_ssize_t
    column: cython.Py_ssize_t
    for pair in range(target_rows.shape[0]):
        to: cython.Py_ssize_t = target_rows[pair]
        of: cython.Py_ssize_t = source_rows[pair]
        for column in range(target.shape[1]):
            target[to, column] += source[of, column]
