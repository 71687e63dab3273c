"""The process that parses and teaches.

A compiled chart holds the interpreter's lock, so in the server it would stop every other page.
"""

import logging
import multiprocessing
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from countdb.errors import CountdbError
from parser.core.processes import _start_worker
from parser.workbench.assistant import Assistant

Result = TypeVar("Result")
Choice = tuple[Path, str | None]
"""A store and a model."""

_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)


class _Collector(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


_collector = _Collector(logging.INFO)


def tell(notice: str) -> None:
    """Pass a notice to the page that made the present request."""
    if notice and (notices := _notices.get()) is not None and notice not in notices:
        notices.append(notice)


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """What the library would print on a terminal, from this thread alone."""
    logging.getLogger("countdb").addHandler(_collector)
    notices: list[str] = []
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)


class Worker:
    """Takes calls one at a time. Unless it is `apart`, they run in the caller's process."""

    def __init__(self, apart: bool = True) -> None:
        self.is_apart, self._lock = apart, threading.Lock()
        self._pool: ProcessPoolExecutor | None = None

    def ask(self, choice: Choice, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call a function whose first argument is the `Assistant` of this store and model."""
        return self.run(_with_assistant, choice, function, *arguments)

    def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        with self._lock:
            if not self.is_apart:
                return function(*arguments)
            spawn = multiprocessing.get_context("spawn")
            self._pool = self._pool or ProcessPoolExecutor(1, spawn, _start_worker)
            try:
                result, notices = self._pool.submit(_noticed, function, *arguments).result()
            except BrokenExecutor:
                self._pool = None
                raise CountdbError(
                    "the parser's process died, perhaps for lack of memory; try again"
                ) from None
        for notice in notices:
            tell(notice)
        return result

    def abandon(self) -> None:
        """Stop the process, without waiting for the call in hand."""
        if pool := self._pool:
            self._pool = None
            for process in list(pool._processes.values()):
                process.terminate()
            pool.shutdown()

    def close(self) -> None:
        """Let the call in hand finish, and leave the store at rest."""
        if self._pool:
            self._pool.submit(_let_go)
            self._pool.shutdown()
        self._pool = None
        _let_go()


def _noticed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, list[str]]:
    with collecting_notices() as notices:
        return function(*arguments), notices


_assistants: dict[Choice, Assistant] = {}


def _with_assistant(choice: Choice, function: Callable[..., Result], *arguments: Any) -> Result:
    if choice not in _assistants:
        _let_go()
        _assistants[choice] = Assistant(*choice)
    return function(_assistants[choice], *arguments)


def _let_go() -> None:
    while _assistants:
        _assistants.popitem()[1].close()
