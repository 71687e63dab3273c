# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The base NPs and lone words that a chart starts from: those that equation 19 finds likely."""

from typing import Any

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.models.collins.decoding.lattice import MOST_TAGS, MOST_WORDS, Lattice
from parser.models.collins.estimates.gaps import Gaps
from parser.models.collins.estimates.labels import Labels

IMPOSSIBLE = cython.declare(cython.double, float("-inf"))
# Whether a unit is a word outside any base NP, or a base NP.
WORD = cython.declare(cython.int, 0)
BASE_NP = cython.declare(cython.int, 1)
CONTINUE = cython.declare(cython.int, 4)
LONGEST = cython.declare(cython.int, 60)


class Units:
    """A run is a sequence of candidates that may make a base NP. Run x is candidate x alone.

    Attributes:
        first, last, head: A run's candidates at its ends and its head.
        best: The score of the likeliest tags and base NPs for the whole sentence.
        shorter: The run without its last word, or -1.
        score: Its tags and inner gaps.
        base_nps: By start and end, the first run kept as a base NP, or -1. `sibling` has the next.
        alone: Whether each candidate is kept as a word outside any base NP.
        heads: Whether each candidate heads any unit that is kept.
        before, after: By candidate and by whether its unit is a base NP, the best score of the
            tags and gaps before a unit that starts there, and after one that ends there.
    """

    def __init__(self, labels: Labels, lattice: Lattice, gaps: Gaps) -> None:
        self.lattice, self.gaps = lattice, gaps
        self.head_rank, self.has_base_nps = memoryview(labels.head_rank), labels.has_base_nps
        candidates = MOST_WORDS * MOST_TAGS
        self.before, self.after = (memoryview(half) for half in np.zeros((2, candidates, 2)))
        self.through, self.onward = (memoryview(half) for half in np.zeros((2, candidates)))
        self.alone, self.heads = (
            memoryview(np.zeros(candidates, np.intc)),
            np.zeros(candidates, np.intc),
        )
        self.first = self.last = self.head = self.shorter = self.sibling = self.alone
        self.score = self.through
        self._grow()

    def _grow(self) -> None:
        self.first, self.last = _doubled(self.first), _doubled(self.last)
        self.head, self.shorter = _doubled(self.head), _doubled(self.shorter)
        self.sibling, self.score = _doubled(self.sibling), _doubled(self.score)

    def find(self, margin: cython.double) -> None:
        """Keep the units of all the base NP sequences that score within `margin` of the best."""
        lattice: Lattice = self.lattice
        self.best = self._weigh_sentence()
        least: cython.double = self.best - margin - 1e-9
        self.base_nps = memoryview(np.full((lattice.length, lattice.length + 1), -1, np.intc))
        self.count = lattice.size
        heads: cython.int[::1] = self.heads
        for x in range(lattice.size):
            self.first[x] = self.last[x] = self.head[x] = x
            self.shorter[x], self.score[x] = -1, lattice.tag_score[x]
            self.alone[x] = self.before[x, WORD] + self.score[x] + self.after[x, WORD] >= least
            heads[x] = self.alone[x]
        if not self.has_base_nps:
            return
        for x in range(lattice.size):
            check_interrupt()
            self._add_runs(x, least)
        for x in range(self.count):
            score: cython.double = self.before[self.first[x], BASE_NP] + self.score[x]
            if score + self.after[self.last[x], BASE_NP] >= least:
                start: cython.int = lattice.position[self.first[x]]
                end: cython.int = lattice.position[self.last[x]] + 1
                self.sibling[x], self.base_nps[start, end] = self.base_nps[start, end], x
                heads[self.head[x]] = 1

    def _weigh_sentence(self) -> cython.double:
        """Viterbi from each end. `through` and `onward` are for a candidate inside a base NP."""
        lattice: Lattice = self.lattice
        gaps: Gaps = self.gaps
        penalty: cython.double = 0 if self.has_base_nps else IMPOSSIBLE
        best: cython.double = IMPOSSIBLE
        for y in range(lattice.size):
            word: cython.int = lattice.position[y]
            self.before[y, WORD] = self.before[y, BASE_NP] = IMPOSSIBLE if word else 0
            inside: cython.double = IMPOSSIBLE
            for x in range(lattice.first[max(word - 1, 0)], lattice.first[word]):
                outside: cython.double = self.before[x, WORD] + lattice.tag_score[x]
                for is_np in range(2):
                    self.before[y, is_np] = max(
                        self.before[y, is_np],
                        outside + gaps.score(x, y, is_np),
                        self.through[x] + gaps.score(x, y, 2 + is_np),
                    )
                inside = max(inside, self.through[x] + gaps.score(x, y, CONTINUE))
            self.through[y] = max(inside, self.before[y, BASE_NP]) + lattice.tag_score[y] + penalty
        for x in range(lattice.size - 1, -1, -1):
            word = lattice.position[x] + 1
            self.after[x, WORD] = self.after[x, BASE_NP] = (
                IMPOSSIBLE if word < lattice.length else 0
            )
            inside = IMPOSSIBLE
            for y in range(lattice.first[word], lattice.first[min(word + 1, lattice.length)]):
                outside = lattice.tag_score[y] + self.after[y, WORD]
                within: cython.double = lattice.tag_score[y] + self.onward[y]
                for is_np in range(2):
                    self.after[x, is_np] = max(
                        self.after[x, is_np],
                        outside + gaps.score(x, y, 2 * is_np),
                        within + gaps.score(x, y, 2 * is_np + 1),
                    )
                inside = max(inside, within + gaps.score(x, y, CONTINUE))
            self.onward[x] = max(inside, self.after[x, BASE_NP]) + penalty
            if word == 1:
                best = max(best, lattice.tag_score[x] + max(self.after[x, WORD], self.onward[x]))
        return best

    def _add_runs(self, first: cython.int, least: cython.double) -> cython.void:
        lattice: Lattice = self.lattice
        start: cython.int = lattice.position[first]
        oldest: cython.int = first
        end: cython.int = first + 1
        for word in range(start + 1, min(start + LONGEST, lattice.length)):
            newest: cython.int = self.count
            for run in range(oldest, end):
                for y in range(lattice.first[word], lattice.first[word + 1]):
                    score: cython.double = self.score[run] + lattice.tag_score[y]
                    score += self.gaps.score(self.last[run], y, CONTINUE)
                    if self.before[first, BASE_NP] + score + self.onward[y] >= least:
                        self._extend(run, y, score, newest)
            oldest, end = newest, self.count
            if oldest == end:
                break

    def _extend(
        self, run: cython.int, last: cython.int, score: cython.double, newest: cython.int
    ) -> cython.void:
        """Runs from `newest` on have the same span. Of those with the same head, the best stays."""
        head: cython.int = self.head[run]
        rank: cython.int = self.head_rank[self.lattice.tag[last]]
        if rank < self.head_rank[self.lattice.tag[head]] + 1 - rank % 2:
            head = last
        place: cython.int = newest
        while place < self.count and (self.last[place] != last or self.head[place] != head):
            place += 1
        if place == self.count:
            self.count += 1
            if self.count == len(self.first):
                self._grow()
        elif score <= self.score[place]:
            return
        self.first[place], self.last[place], self.head[place] = self.first[run], last, head
        self.shorter[place], self.score[place] = run, score

    def candidates(self, run: cython.int) -> list:
        found: list = []
        while run >= 0:
            found.append(self.last[run])
            run = self.shorter[run]
        found.reverse()
        return found


def _doubled(column: Any) -> Any:
    return memoryview(np.tile(np.asarray(column), 2))
