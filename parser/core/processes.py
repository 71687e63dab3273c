"""Work spread over processes, with the results in order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import TYPE_CHECKING, TypeVar

from countdb.errors import CountdbError, UsageError

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Item = TypeVar("Item")
Result = TypeVar("Result")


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
    if executor is not None:
        return _in_order(function, items, jobs if jobs > 1 else os.cpu_count() or 1, executor)
    if jobs > 1:
        return _in_own_pool(function, items, jobs)
    return (function(item) for item in items)


def _in_own_pool(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int
) -> Generator[Result, None, None]:
    from concurrent.futures import ProcessPoolExecutor

    with ProcessPoolExecutor(jobs, initializer=_start_worker) as pool:
        yield from _in_order(function, items, jobs, pool)


def _in_order(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int, executor: "Executor"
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
            waiting.append(executor.submit(function, item))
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
    import signal
    import threading

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
