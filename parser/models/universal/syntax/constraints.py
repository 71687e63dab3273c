"""Heads and relations that are given: by the user, or by a partly annotated sentence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.learning.engines import ANY_HEAD, FixedArc
from parser.models.universal.counts.inventory import Inventory

PENALTY = 1e3
"""For an arc against the user's word. A wrong root costs its square, as no move can mend it."""


class ArcConstraints(NamedTuple):
    """For each word after a -1: its head or -1, and the number of its relation or -1."""

    heads: np.ndarray
    relations: np.ndarray

    @classmethod
    def of(
        cls, arcs: Sequence[FixedArc], size: int, inventory: Inventory
    ) -> "ArcConstraints | None":
        """None if a relation is unknown, or was never seen with such a head."""
        heads, relations = np.full((2, size + 1), -1, np.intc)
        for modifier, head, relation in arcs:
            if head != ANY_HEAD:
                heads[modifier + 1] = 0 if head is None else head + 1
            if relation is not None:
                if (number := inventory.relation_numbers.get(relation)) is None:
                    return None
                relations[modifier + 1] = number
                if head == ANY_HEAD and inventory.barred[1, number]:
                    heads[modifier + 1] = 0
                elif head != ANY_HEAD and inventory.barred[int(head is not None), number]:
                    return None
        return cls(heads, relations) if np.count_nonzero(heads == 0) < 2 else None

    def penalties(self, inventory: Inventory, heads: np.ndarray, words: np.ndarray) -> np.ndarray:
        """For each of some arcs."""
        wanted, relations = self.heads[words], self.relations[words]
        is_barred = (heads == 0) & (relations >= 0) & inventory.barred[0, relations]
        is_wrong = (wanted >= 0) & (wanted != heads) | is_barred
        return np.asarray(
            is_wrong * np.where((wanted == 0) | (heads == 0), -(PENALTY**2), -PENALTY)
        )

    def met_by(self, heads: np.ndarray) -> bool:
        return bool(((self.heads < 0) | (self.heads == heads)).all())

    def forced_on(self, tree: np.ndarray) -> np.ndarray:
        """A tree with its root right, changed to have every head that is given."""
        heads = tree.copy()
        for word in np.flatnonzero(self.heads > 0).tolist():
            path = [int(self.heads[word])]
            while path[-1] not in (0, word):
                path.append(int(heads[path[-1]]))
            if path.pop() == word:
                # That would be a cycle, so a word on it that is free takes this one's place.
                free = next(each for each in path if self.heads[each] != heads[each])
                heads[free] = heads[word]
            heads[word] = self.heads[word]
        return heads
