import itertools
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from countdb.errors import CountdbError, UsageError
from parser import Parser
from parser.core.processes import ordered_map
from parser.parsing.sentence import pipeline
from tests.interpreted import ROOT
from tests.store.support import needs_fork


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
    with pytest.raises(UsageError, match="at most"):
        ordered_map(abs, [], 100_000)


def python(code):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, cwd=ROOT, capture_output=True, text=True, timeout=60, start_new_session=True
    )


@needs_fork
@pytest.mark.parametrize("moment", ["before", "after_in_parent", "after_in_child"])
def test_ctrl_c_is_not_lost_while_workers_start(moment):
    done = python(f"""
import multiprocessing, os, signal, time
from parser.core.processes import ordered_map
multiprocessing.set_start_method("fork")
os.register_at_fork({moment}=lambda: (os.killpg(0, signal.SIGINT), time.sleep(0.01)))
try:
    list(ordered_map(time.sleep, [100] * 4, 2))
except KeyboardInterrupt:
    print("interrupted")
""")
    assert (done.stdout, done.stderr) == ("interrupted\n", "")


@needs_fork
def test_a_second_ctrl_c_while_workers_stop_does_not_hang():
    done = python("""
import multiprocessing, os, signal, time
from parser.core.processes import ordered_map
multiprocessing.set_start_method("fork")
def work(seconds):
    try:
        os.killpg(0, signal.SIGINT)
        time.sleep(seconds)
    finally:
        time.sleep(0.1)
        os.killpg(0, signal.SIGINT)
        time.sleep(0.1)
try:
    list(ordered_map(work, [100], 2))
except KeyboardInterrupt:
    print("interrupted")
""")
    assert (done.stdout, done.stderr) == ("interrupted\n", "")


@needs_fork
def test_workers_drop_their_work_when_nobody_wants_it():
    start, handler = time.monotonic(), signal.getsignal(signal.SIGINT)
    results = ordered_map(time.sleep, [0.1, 100, 100, 100], 2)
    next(results)
    results.close()
    assert time.monotonic() < start + 50
    assert signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_in_a_finaliser_still_ends_the_command():
    done = python("""
import cli, signal, sys
class Interrupted:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
@cli.countdb.command()
def work():
    Interrupted()
    (lambda: print("went on"))()
sys.argv = ["countdb", "work"]
cli.main()
""")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "countdb: interrupted\n")


def blas_threads(_=None):
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_blas_has_one_thread_for_our_work_and_the_users_number_after_it(monkeypatch):
    seen = []
    monkeypatch.setattr(pipeline, "_as_given", lambda *_: seen.append(blas_threads()))
    with threadpool_limits(2):
        if blas_threads() != {2}:
            pytest.skip("this NumPy's BLAS has no threads to limit")
        assert list(ordered_map(blas_threads, [1, 2], jobs=2)) == [{1}, {1}]
        list(Parser().parse_all(["Prices rose .", "Prices fell ."]))
        assert seen == [{1}, {1}] and blas_threads() == {2}
