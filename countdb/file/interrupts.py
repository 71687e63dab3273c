"""Knowing, after Ctrl-C, whether a change was saved."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

saved: set[Path] = set()
"""The stores that have been changed since this was last cleared."""


@contextmanager
def saving(store: Path) -> Iterator[None]:
    """The step that makes a change final. Ctrl-C waits until it is done and noted."""
    pressed = []
    can_wait = threading.current_thread() is threading.main_thread()
    if can_wait := can_wait and callable(signal.getsignal(signal.SIGINT)):
        handler = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
        saved.add(store)
    finally:
        if can_wait:
            signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)
