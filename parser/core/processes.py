"""Work spread over processes, with the results in order, and one thread of BLAS in each."""

import functools
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar

from countdb.errors import CountdbError, UsageError
from countdb.file import system
from parser.core import limits

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future
    from multiprocessing.process import BaseProcess

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_WINDOWS_WORKERS = 61
STOP = getattr(signal, "SIGUSR1", signal.SIGINT)
"""Makes a worker drop its work. Windows can send it nothing, but gives it the user's Ctrl-C."""

_is_working = _is_stopped = False


class _OneBlasThread:
    """A context in which NumPy's BLAS uses one thread. It may be nested, and shared by threads.

    Our matrices are small, and on a busy machine idle threads spin for several times the work.
    The limit is the whole process's, so the first to enter sets it and the last to leave lifts it.
    """

    def __init__(self) -> None:
        self._renew_lock()
        self._users = 0
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew_lock)

    def _renew_lock(self) -> None:
        self._lock = threading.Lock()

    @functools.cached_property
    def _blas(self) -> Any:
        import numpy  # noqa: F401  (only a library that is loaded can be limited)
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController().select(user_api="blas")

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit = self._blas.limit(limits=1)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


def _on_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    with one_blas_thread():
        return function(item)


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int = 1,
    executor: "Executor | None" = None,
) -> Generator[Result, None, None]:
    """`map`, run by `executor`, or else by `jobs` new processes, or else here.

    Items are read only a little ahead: about two for each job. With an executor, `jobs` says how
    many workers to keep busy, and 1 means as many as this machine has processors.
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise UsageError(f"jobs must be a whole number from 1 up, not {jobs!r}")
    function = functools.partial(_on_one_thread, function)
    if executor is not None:
        busy = jobs if jobs > 1 else os.cpu_count() or 1
        return _in_order(lambda item: executor.submit(function, item), items, busy)
    if jobs > limits.JOBS:
        raise UsageError(f"jobs must be at most {limits.JOBS} on this machine, not {jobs}")
    if jobs > 1:
        return _in_own_pool(function, items, jobs)
    return (function(item) for item in items)


def _in_own_pool(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int
) -> Generator[Result, None, None]:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import active_children

    if system.WINDOWS:
        jobs = min(jobs, MOST_WINDOWS_WORKERS)
    workers: set[BaseProcess] = set()

    def submit(item: Item) -> "Future[Result]":
        with _signals_held():
            others = active_children()
            future = pool.submit(_work, function, item)
            workers.update(set(active_children()).difference(others))
        return future

    def close() -> None:
        with _signals_held():
            # The pool waits for the work in hand, which may be minutes of it.
            for worker in () if is_finished or system.WINDOWS else workers:
                if worker.pid and worker.is_alive():
                    with suppress(ProcessLookupError):
                        os.kill(worker.pid, STOP)
            pool.shutdown()

    pool, is_finished = ProcessPoolExecutor(jobs, initializer=_start_worker), False
    try:
        yield from _in_order(submit, items, jobs)
        is_finished = True
    finally:
        try:
            close()
        except KeyboardInterrupt:
            # It may have come just before signals were held.
            close()
            raise


@contextmanager
def _signals_held() -> Iterator[None]:
    """Keep Ctrl-C for later while workers may be starting or stopping.

    Python drops an interrupt that comes in the hooks around a fork, and one in a pool's shutdown
    hangs the exit. A new worker inherits the mask, and so gets no signal before it is ready.
    """
    held: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT) if is_main else None
    if callable(handler):
        signal.signal(signal.SIGINT, lambda number, frame: held.append(number))
    mask = (
        None if system.WINDOWS else signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, STOP})
    )
    try:
        yield
    finally:
        if mask is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        if callable(handler):
            signal.signal(signal.SIGINT, handler)
            if held:
                handler(signal.SIGINT, None)


def _in_order(
    submit: Callable[[Item], "Future[Result]"], items: Iterable[Item], jobs: int
) -> Generator[Result, None, None]:
    from concurrent.futures import BrokenExecutor

    waiting: deque[Future[Result]] = deque()
    remaining = iter(items)
    try:
        while True:
            try:
                item = next(remaining)
            except StopIteration:
                break
            except Exception:
                # As with one job, what came before a bad item is still delivered.
                while waiting:
                    yield waiting.popleft().result()
                raise
            waiting.append(submit(item))
            while waiting and (len(waiting) > 2 * jobs or waiting[0].done()):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenExecutor as error:
        raise CountdbError(
            "a worker process died, perhaps for lack of memory; try fewer --jobs"
        ) from error
    finally:
        for future in waiting:
            future.cancel()


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    import multiprocessing

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(STOP, _stop)
    threading.Thread(target=follow_parent, daemon=True).start()
    if not system.WINDOWS:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {STOP})


def _stop(number: int, frame: object) -> None:
    """Interrupt only the work itself: half a message in the pool's pipes would hang it."""
    global _is_stopped
    _is_stopped = True
    if _is_working:
        raise KeyboardInterrupt


def _work(function: Callable[[Item], Result], item: Item) -> Result:
    global _is_working
    try:
        _is_working = True
        if _is_stopped:
            raise KeyboardInterrupt
        return function(item)
    finally:
        _is_working = False
