import itertools
import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from countdb.errors import CountdbError, UsageError
from parser.core.processes import ordered_map


def test_results_keep_their_order():
    def slow_first(number):
        time.sleep(0.02 * (number == 0))
        return number

    with ThreadPoolExecutor(3) as executor:
        assert list(ordered_map(slow_first, range(20), 3, executor)) == list(range(20))
    assert list(ordered_map(abs, range(0, -20, -1), 2)) == list(range(20))


def test_only_a_few_items_are_read_ahead():
    source = itertools.count()
    with ThreadPoolExecutor(2) as executor:
        assert next(ordered_map(lambda _: time.sleep(0.02), source, 2, executor)) is None
    assert next(source) <= 5


def test_results_before_a_bad_item_are_delivered():
    results = ordered_map(abs, (1 // n for n in (-1, 1, 0)), 2)
    assert [next(results), next(results)] == [1, 1]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_dead_worker_is_an_error():
    with pytest.raises(CountdbError, match="worker process died"):
        list(ordered_map(os._exit, [1, 1, 1], 2))


def test_jobs_are_checked():
    with pytest.raises(UsageError):
        ordered_map(abs, [], 0)
