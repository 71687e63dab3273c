"""One writer at a time: a lock file beside the store, which says who holds it.

SQLite's own lock cannot name its holder, cover a store that does not exist yet, or last over
several transactions. The system frees this one when its holder dies.
"""

import contextlib
import logging
import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from countdb.errors import StoreError
from countdb.file import system

POLL_SECONDS = 0.05
DRAFT_SIDES = ("journal", "wal", "shm", "packed", "packed-journal")
NAME_OFFSET = 1
"""Where the holder's name starts. Windows lets nobody else read the locked first byte."""


def beside(store: Path, suffix: str) -> Path:
    """A side file, named as SQLite names its own."""
    return store.with_name(f"{store.name}-{suffix}")


def draft_of(store: Path) -> Path:
    """Where the lock's holder prepares the store's next state."""
    return beside(store.resolve(), "countdb-draft")


def work_folder(store: Path) -> Path:
    """For the lock's holder to spill into. It goes with the lock, even after a kill."""
    folder = beside(draft_of(store), "work")
    folder.mkdir(exist_ok=True)
    return folder


def _lock_of(store: Path) -> Path:
    return beside(store.resolve(), "countdb-lock")


@contextlib.contextmanager
def write_lock(store: Path) -> Iterator[None]:
    """Wait for any other writer, with a notice that names it."""
    try:
        descriptor = _acquire(store)
    except OSError as error:
        raise StoreError(f"cannot write to the folder of {store}: {error.strerror}") from error
    try:
        _remove_draft(store)
        # On a full disk the lock still holds, without the name.
        with contextlib.suppress(OSError):
            os.ftruncate(descriptor, 0)
            os.lseek(descriptor, NAME_OFFSET, os.SEEK_SET)
            os.write(descriptor, f"process {os.getpid()} (since {time.strftime('%X')})".encode())
        yield
    finally:
        _release(store, descriptor)


def wait_for_writer(store: Path, seconds: float) -> str | None:
    """None as soon as nobody is writing, or else who still is after so long."""
    deadline = time.monotonic() + seconds
    while True:
        remove_leftovers(store)
        if not has_writer(store):
            return None
        if time.monotonic() >= deadline:
            return _holder(store)
        time.sleep(POLL_SECONDS)


def has_writer(store: Path) -> bool:
    return _lock_of(store).exists()


def _holder(store: Path) -> str:
    with contextlib.suppress(OSError), _lock_of(store).open("rb") as lock:
        lock.seek(NAME_OFFSET)
        if name := lock.read(80):
            return name.decode("ascii", "replace")
    return "another process"


def remove_leftovers(store: Path) -> None:
    """Remove the lock and the draft of a writer that was killed."""
    with contextlib.suppress(OSError):
        if has_writer(store) and (descriptor := _try_lock(store)) is not None:
            _release(store, descriptor)


def _acquire(store: Path) -> int:
    polls = 0
    while (descriptor := _try_lock(store)) is None:
        time.sleep(POLL_SECONDS)
        polls += 1
        if polls == 2:
            logging.getLogger("countdb").warning(
                "waiting for %s, which is writing to %s", _holder(store), store
            )
    return descriptor


def _try_lock(store: Path) -> int | None:
    from filelock import lock_descriptor  # It is slow to import, and readers seldom need it.

    flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
    descriptor = system.patiently(lambda: os.open(_lock_of(store), flags, 0o666))
    held = False
    try:
        # The last holder may have removed the file after it was opened here.
        with contextlib.suppress(FileNotFoundError):
            held = lock_descriptor(descriptor, blocking=False) and os.path.samestat(
                os.fstat(descriptor), _lock_of(store).stat()
            )
    finally:
        if not held:
            os.close(descriptor)
    return descriptor if held else None


def _release(store: Path, descriptor: int) -> None:
    try:
        _remove_draft(store)
    finally:
        # The name must go while the lock is held. Windows removes only a file that nobody has
        # open, so there it stays if the next holder has come, who removes it in turn.
        steps = [_lock_of(store).unlink, lambda: os.close(descriptor)]
        for step in reversed(steps) if system.WINDOWS else steps:
            with contextlib.suppress(OSError):
                step()


def _remove_draft(store: Path) -> None:
    draft = draft_of(store)
    shutil.rmtree(beside(draft, "work"), ignore_errors=True)
    for path in (draft, *(beside(draft, suffix) for suffix in DRAFT_SIDES)):
        with contextlib.suppress(OSError):
            path.unlink()
