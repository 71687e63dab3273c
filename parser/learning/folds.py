"""Holding sentences out. They go in runs, since neighbours share their words as new text does not.

Sentences are known by their numbers, so a treebank can be streamed past a fold again and again.
"""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

Item = TypeVar("Item")
Kept = TypeVar("Kept")


def folds(size: int, count: int) -> list[range]:
    """`count` runs that cover `range(size)`, as even as can be. Of a small size some are empty."""
    return [range(size * fold // count, size * (fold + 1) // count) for fold in range(count)]


@dataclass(frozen=True)
class HeldOut:
    """Of every `one_in` runs of `run` numbers, the one whose turn it is: by default the last."""

    one_in: int
    run: int = 1
    turn: int = -1

    def holds(self, numbers: Any) -> Any:
        """For one number, or for each of an array."""
        return numbers // self.run % self.one_in == self.turn % self.one_in

    def __contains__(self, number: object) -> bool:
        return bool(self.holds(number))


def within(items: Iterable[Item], fold: Container[int]) -> Iterator[Item]:
    return (item for number, item in enumerate(items) if number in fold)


def without(items: Iterable[Item], fold: Container[int]) -> Iterator[Item]:
    return (item for number, item in enumerate(items) if number not in fold)


def even_sample(
    items: Iterable[Item],
    convert: Callable[[Item], Kept | None],
    most: int,
    size_of: Callable[[Kept], int],
) -> list[Kept]:
    """Every item, or every second, or fourth, and so on: up to a total size of `most`."""
    kept: list[Kept] = []
    size, stride = 0, 1
    for number, item in enumerate(items):
        if number % stride == 0 and (converted := convert(item)) is not None:
            kept.append(converted)
            size += size_of(converted)
            if size > most:
                kept, stride = kept[::2], stride * 2
                size = sum(map(size_of, kept))
    return kept
