from collections import Counter
from pathlib import Path
from tempfile import gettempdir
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from countdb.counts import spill
from countdb.counts.tally import Counts, summed
from countdb.errors import StoreError

values = st.sampled_from([0, 1, 2, 300, 2**31 - 1])
rows = st.tuples(values, values, values, st.integers(-3, 3))


@settings(max_examples=25)
@given(st.lists(st.lists(rows, min_size=1, max_size=12), min_size=1, max_size=4))
def test_merged_runs_have_the_same_totals_and_come_in_order(runs):
    aside, expected, found = spill.Spill(Path(gettempdir())), Counter(), Counter()
    for run in runs:
        *columns, n = np.array(run).T
        aside.add("t", summed([Counts(columns, n)]))
        for *key, count in run:
            expected[tuple(key)] += count
    order = []
    with mock.patch.multiple(spill, ROWS_A_MERGE=1, LEAST_ROWS_A_READ=2):
        for piece in aside.merged("t"):
            for *key, count in np.column_stack([*piece.columns, piece.n]).tolist():
                found[tuple(key)] += count
                order.append(key[:2])
    assert found == expected
    assert order == sorted(order)


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(StoreError, match="missing"):
        spill.Spill(tmp_path / "missing").add("t", Counts([np.array([1])], np.array([1])))
