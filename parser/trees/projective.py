"""Making a dependency tree projective by lifting the arcs that cross (Nivre and Nilsson 2005)."""

import heapq
from collections.abc import Sequence

from parser.trees.dependencies import Dependency


def lifted(arcs: Sequence[Dependency]) -> list[Dependency]:
    """The same tree with no crossing arcs. `arcs` has an arc for each token, and no cycle.

    An arc is projective if every token that it passes over descends from its head. The shortest
    arc that is not is moved up to its head's head, until none is left. Relations are kept.
    """
    heads = [-1 if arc.head is None else arc.head for arc in arcs]
    if not _any_cross(heads):
        return list(arcs)
    waiting = [(abs(head - word), word) for word, head in enumerate(heads) if head >= 0]
    heapq.heapify(waiting)
    while waiting:
        _, word = heapq.heappop(waiting)
        head = heads[word]
        if head >= 0 and not _is_projective(heads, word):
            heads[word] = heads[head]
            # Only the old head has lost descendants, so only its arcs can have been spoilt.
            for other, its_head in enumerate(heads):
                if other == word or its_head == head:
                    heapq.heappush(waiting, (abs(its_head - other), other))
    return [arc._replace(head=None if head < 0 else head) for arc, head in zip(arcs, heads)]


def count_lifted(arcs: Sequence[Dependency]) -> int:
    """How many arcs get another head from `lifted`."""
    return sum(old.head != new.head for old, new in zip(arcs, lifted(arcs)))


def _any_cross(heads: list[int]) -> bool:
    """Whether two arcs cross, with the root's drawn from just before the sentence."""
    open_ends: list[int] = []
    spans = sorted(
        (head, -word) if head < word else (word, -head) for word, head in enumerate(heads)
    )
    for start, negated_end in spans:
        while open_ends and open_ends[-1] <= start:
            open_ends.pop()
        if open_ends and open_ends[-1] < -negated_end:
            return True
        open_ends.append(-negated_end)
    return False


def _is_projective(heads: list[int], word: int) -> bool:
    head = heads[word]
    below = {head, word}
    for between in range(min(head, word) + 1, max(head, word)):
        ancestor = between
        while ancestor not in below:
            if ancestor < 0:
                return False
            below.add(ancestor)
            ancestor = heads[ancestor]
    return True
