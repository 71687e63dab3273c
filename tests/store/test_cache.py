from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from countdb.counts.cache import RowCache
from countdb.counts.memo import Memo

BOUNDS = memoryview(np.array([1000], np.longlong))


def truth(key):
    """A third of the keys have no rows."""
    return [[key, n] for n in range(key % 3)]


def read(cache, keys, fetched):
    def fetch(missing):
        fetched.append(missing)
        places = [place for place, key in enumerate(missing) for _ in truth(key)]
        rows = [row for key in missing for row in truth(key)]
        return np.array(places, np.intc), np.array(rows, np.intc)

    starts, rows = cache.rows(0, np.array(keys, np.intc).reshape(-1, 1), BOUNDS, 2, fetch)
    return [rows[start:end].tolist() for start, end in pairwise(starts)]


@given(st.integers(0, 60_000), st.lists(st.lists(st.integers(0, 999), max_size=200), max_size=6))
def test_any_budget_gives_the_true_rows_and_is_kept(budget, batches):
    cache = RowCache(budget)
    for keys in batches:
        assert read(cache, keys, []) == [truth(key) for key in keys]
        assert cache.used <= budget


def test_misses_come_in_one_batch_and_absences_are_remembered():
    cache, fetched = RowCache(10_000), []
    read(cache, [5, 3, 5, 1], fetched)
    read(cache, [3, 1, 6], fetched)
    assert fetched == [[1, 3, 5], [6]]
    assert (cache.hits, cache.misses) == (2, 4)


def test_the_least_recently_used_goes_first():
    sizing = RowCache(10_000)
    read(sizing, [1, 4], [])
    cache, fetched = RowCache(sizing.used), []
    for key in (1, 4, 1, 7, 1, 4):
        read(cache, [key], fetched)
    assert fetched == [[1], [4], [7], [4]]


def test_the_memo_computes_only_what_it_lacks_and_keeps_its_budget():
    memo, asked = Memo(600), []

    def squares(keys):
        asked.append(keys)
        return [key * key for key in keys]

    assert memo.get("squares", [2, 3, 2], squares) == [4, 9, 4]
    assert memo.get("squares", [2, 5], squares) == [4, 25]
    assert memo.get("squares", [2, 3], squares) == [4, 9]
    assert asked == [[2, 3], [5], [3]]
    assert memo.used <= 600
