"""Holding sentences out. They go in runs, since neighbours share their words as new text does not.

Sentences are known by their numbers, so a treebank can be streamed past a fold again and again.
"""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

Item = TypeVar("Item")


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
