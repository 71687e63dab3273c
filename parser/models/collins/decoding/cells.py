# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""Which items each span of a chart offers to larger spans."""

from collections.abc import Collection
from typing import Any

import cython
import numpy as np

from parser.models.collins.decoding.items import Items
from parser.models.collins.decoding.lattice import Lattice
from parser.models.collins.decoding.units import Units

IMPOSSIBLE = cython.declare(cython.double, float("-inf"))
FRAGMENT_COST = cython.declare(cython.double, 10.0)
BARE_WORD_COST = cython.declare(cython.double, 40.0)

# Whether a unit is a word outside any base NP, or a base NP.
WORD = cython.declare(cython.int, 0)
BASE_NP = cython.declare(cython.int, 1)


class Cells:
    """A span's items are `item[firsts[start, end]:ends[start, end]]`, the best `score` first.

    Attributes:
        before, after: The most that the words before each start, and after each end, add to a rank.
            It is impossible where no unit starts or ends.
        required: For each span that must be a constituent, the labels that it must have.
        fillers: For such a span, those of its labels that a bracket filling a base NP may have.
        root: The label that the sentence must have, or -1.
    """

    def __init__(self, units: Units, capacity: int, keeps_edges: bool) -> None:
        self.units, self.items = units, Items(capacity, keeps_edges)
        self.item = memoryview(np.empty(capacity, np.intc))
        self.score, self.rank = memoryview(np.empty(capacity)), memoryview(np.empty(capacity))

    def clear(self) -> None:
        """Get ready for the sentence whose units have just been found."""
        units: Units = self.units
        lattice: Lattice = units.lattice
        size = lattice.length + 1
        self.items.clear()
        self.count, self.root = 0, -1
        self.required: dict = {}
        self.allowed: Any = None
        self.firsts = memoryview(np.zeros((size, size), np.intc))
        self.ends = memoryview(np.zeros((size, size), np.intc))
        self.before, self.after = (memoryview(row) for row in np.full((2, size), IMPOSSIBLE))
        run: cython.int
        for start in range(lattice.length):
            for run in range(lattice.first[start], lattice.first[start + 1]):
                if units.alone[run]:
                    self.before[start] = max(self.before[start], units.before[run, WORD])
                    self.after[start + 1] = max(self.after[start + 1], units.after[run, WORD])
            for end in range(start + 1, lattice.length + 1):
                run = units.base_nps[start, end]
                while run >= 0:
                    before: cython.double = units.before[units.first[run], BASE_NP]
                    self.before[start] = max(self.before[start], before)
                    self.after[end] = max(self.after[end], units.after[units.last[run], BASE_NP])
                    run = units.sibling[run]

    def constrain(
        self,
        allowed: np.ndarray,
        required: dict,
        fillers: dict,
        root: int,
        inner_labels: Collection[int],
    ) -> None:
        """`inner_labels` are those that a bracket inside a base NP can be given afterwards."""
        self.allowed, self.required, self.root = allowed, required, root
        self.fillers, self.inner_labels = fillers, set(inner_labels)

    def is_open(self, start: cython.int, end: cython.int) -> cython.bint:
        if self.before[start] + self.after[end] == IMPOSSIBLE:
            return False
        return self.allowed is None or bool(self.allowed[start, end])

    def allows_base_np(self, start: cython.int, end: cython.int) -> cython.bint:
        for (first, last), labels in self.required.items():
            is_inside = start <= first and last <= end and last - first < end - start
            if is_inside and not self.inner_labels.issuperset(labels):
                return False
        return True

    def begin(self, start: cython.int, end: cython.int) -> cython.void:
        self.firsts[start, end] = self.count

    def add(self, item: cython.int, score: cython.double, rank: cython.double) -> cython.void:
        self.item[self.count], self.score[self.count], self.rank[self.count] = item, score, rank
        self.count += 1

    def close(self, start: cython.int, end: cython.int, most: cython.int) -> cython.void:
        """Keep the `most` of highest rank, and put them in order of score, by Shell's sort."""
        first: cython.int = self.firsts[start, end]
        for by_score in range(0 if self.count - first > most else 1, 2):
            if by_score:
                self.count = min(self.count, first + most)
                for place in range(first, self.count):
                    self.rank[place] = self.score[place]
            step: cython.int = 1
            while 9 * step < self.count - first:
                step = 3 * step + 1
            while step:
                for place in range(first + step, self.count):
                    item: cython.int = self.item[place]
                    score: cython.double = self.score[place]
                    rank: cython.double = self.rank[place]
                    to: cython.int = place
                    while to - step >= first and self.rank[to - step] < rank:
                        self.item[to], self.score[to] = self.item[to - step], self.score[to - step]
                        self.rank[to] = self.rank[to - step]
                        to -= step
                    self.item[to], self.score[to], self.rank[to] = item, score, rank
                step //= 3
        self.ends[start, end] = self.count if self.count > first else 0

    def fragments(self) -> list[tuple[int, int]]:
        """The best cover of the sentence by finished items: each one's first word, and itself.

        A word that no item covers stands alone, as item -1.
        """
        length: cython.int = self.units.lattice.length
        best: cython.double[::1] = np.zeros(length + 1)
        last = [(0, -1)] * (length + 1)
        end: cython.int
        for end in range(1, length + 1):
            best[end], last[end] = best[end - 1] - BARE_WORD_COST, (end - 1, -1)
            for start in range(end):
                for place in range(self.firsts[start, end], self.ends[start, end]):
                    score: cython.double = best[start] + self.score[place] - FRAGMENT_COST
                    if score > best[end] and not self.items.child[self.item[place]]:
                        best[end], last[end] = score, (start, self.item[place])
        cover, end = [], length
        while end:
            cover.append(last[end])
            end, _ = last[end]
        return cover[::-1]
