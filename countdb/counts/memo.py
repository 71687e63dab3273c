# cython: boundscheck=False
"""An LRU cache of Python values worked out from the store, bounded in bytes."""

import sys
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

ENTRY_BYTES = 170  # the ordered dictionary's own cost, and the key's tuple


class Memo:
    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.used = self.hits = self.misses = 0
        self._values: OrderedDict[tuple[str, Hashable], Any] = OrderedDict()

    def clear(self) -> None:
        self._values.clear()
        self.used = 0

    def get(
        self, name: str, keys: Sequence[Key], compute: Callable[[list[Key]], Iterable[Value]]
    ) -> list[Value]:
        """The value of each key; `compute` is called once, with the distinct keys that miss."""
        values, touch = self._values, self._values.move_to_end
        found: list[Any] = []
        waiting = []
        for key in keys:
            entry = (name, key)
            value = values.get(entry)
            if value is None:
                waiting.append(len(found))
            else:
                touch(entry)
            found.append(value)
        self.hits += len(found) - len(waiting)
        if waiting:
            missing = list(dict.fromkeys(keys[place] for place in waiting))
            self.misses += len(missing)
            computed = dict(zip(missing, compute(missing), strict=True))
            for place in waiting:
                found[place] = computed[keys[place]]
            for key, value in computed.items():
                values[name, key] = value
                self.used += _size(key) + _size(value) + ENTRY_BYTES
            while self.used > self.budget and values:
                (_, oldest), value = values.popitem(last=False)
                self.used -= _size(oldest) + _size(value) + ENTRY_BYTES
        return found


def _size(value: object) -> int:
    if isinstance(value, tuple):
        return sys.getsizeof(value) + sum(map(_size, value))
    return sys.getsizeof(value)
