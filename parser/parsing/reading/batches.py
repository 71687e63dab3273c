"""Cutting a stream of sentences into batches, without waiting for a writer who waits for us."""

import select
import struct
import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import suppress

from countdb.file import system
from parser.core.errors import InputError
from parser.formats.text.files import Source, is_at_hand
from parser.trees.sentences import Sentence

Batch = list[tuple[int, Sentence]]
"""Sentences, each with its number in the input."""

SENTENCE_BYTES = 8192
"""With this much waiting in a pipe, another sentence is taken to be there, whole."""


class SentenceStream(Iterator[Sentence]):
    """The sentences of a source, which knows whether the next can be read without waiting."""

    def __init__(self, sentences: Iterator[Sentence], source: Source) -> None:
        self._sentences, self._source = sentences, source
        self._is_at_hand = is_at_hand(source)

    def __next__(self) -> Sentence:
        return next(self._sentences)

    def has_arrived(self) -> bool:
        return self._is_at_hand or _is_well_ahead(
            sys.stdin if self._source == "-" else self._source
        )


def arrival_test(sentences: Iterable[object]) -> Callable[[], bool]:
    """A function that says whether the next of these sentences has arrived."""
    if isinstance(sentences, SentenceStream):
        return sentences.has_arrived
    return lambda: isinstance(sentences, Sized)


def batches(
    numbered: Iterable[tuple[int, Sentence]],
    size: int,
    has_arrived: Callable[[], bool] = lambda: True,
) -> Iterator[Batch]:
    """Batches of about `size` words, or fewer where the next sentence has not arrived."""
    batch, words = [], 0
    try:
        for entry in numbered:
            batch.append(entry)
            words += len(entry[1].words) + 1
            if words >= size or not has_arrived():
                yield batch
                batch, words = [], 0
    except InputError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def _is_well_ahead(pipe: Source) -> bool:
    """Whether a pipe's writer has finished, or has written much that is not yet read."""
    if system.WINDOWS or not hasattr(pipe, "fileno"):
        return False
    import fcntl
    import termios

    with suppress(OSError, ValueError):
        [waiting] = struct.unpack("i", fcntl.ioctl(pipe.fileno(), termios.FIONREAD, bytes(4)))
        watcher = select.poll()
        watcher.register(pipe.fileno(), select.POLLHUP)
        return waiting >= SENTENCE_BYTES or any(e & select.POLLHUP for _, e in watcher.poll(0))
    return False
