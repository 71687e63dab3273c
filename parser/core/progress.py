"""Progress bars, with an estimate of the time left."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], object]


@contextmanager
def progress_bar(doing: str, total: int | None, shown: bool) -> Iterator[Advance]:
    if not shown:
        yield lambda done: None
        return
    from tqdm import tqdm

    # Its monitoring thread would be running when workers are forked.
    tqdm.monitor_interval = 0
    with tqdm(total=total, desc=doing, unit=" sentences", leave=False) as bar:
        yield bar.update


def rough_duration(seconds: float) -> str:
    """An estimate of a wait, no more exact than it deserves."""
    if seconds >= 90:
        return f"{seconds / 60:.0f} minutes"
    return f"{max(5, round(seconds, -1)):.0f} seconds"
