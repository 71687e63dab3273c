"""From a graph's scores to trees: the best, the next best, and how sure each arc is."""

import heapq
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parser.learning.engines import ANY_HEAD, FixedArc
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.syntax.crf import Graph
from parser.models.universal.syntax.pruner import NEVER
from parser.models.universal.weights import shares_within

PENALTY = 1e3
"""For an arc against the user's word. A wrong root costs its square, as no move can mend it."""


class Demands(NamedTuple):
    """For each word after a -1, its head or -1, and the number of its relation or -1."""

    heads: np.ndarray
    relations: np.ndarray

    @classmethod
    def of(cls, arcs: Sequence[FixedArc], size: int, known: Inventory) -> "Demands | None":
        """None if a relation is unknown, or was never seen with such a head."""
        heads, relations = np.full((2, size + 1), -1, np.intc)
        for modifier, head, relation in arcs:
            if head != ANY_HEAD:
                heads[modifier + 1] = 0 if head is None else head + 1
            if relation is not None:
                if (number := known.relation_numbers.get(relation)) is None:
                    return None
                relations[modifier + 1] = number
                if head == ANY_HEAD and known.barred[1, number]:
                    heads[modifier + 1] = 0
                elif head != ANY_HEAD and known.barred[int(head is not None), number]:
                    return None
        return cls(heads, relations) if np.count_nonzero(heads == 0) < 2 else None

    def penalties(self, known: Inventory) -> np.ndarray:
        """By head and modifier."""
        is_other = (np.arange(len(self.heads))[:, None] != self.heads) & (self.heads >= 0)
        penalties = is_other * np.where(self.heads == 0, PENALTY**2, PENALTY)
        cannot_be_root = (self.heads > 0) | (self.relations >= 0) & known.barred[0, self.relations]
        penalties[0, cannot_be_root] = PENALTY**2
        return np.asarray(-penalties)

    def met_by(self, heads: np.ndarray) -> bool:
        return bool(((self.heads < 0) | (self.heads == heads)).all())

    def forced_on(self, tree: np.ndarray) -> np.ndarray:
        """A tree with its root right, changed to have every head that is demanded."""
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


class Search:
    """`scores` are the graph's own, with whatever steers the search. Trees are as in `Parts`."""

    def __init__(self, graph: Graph, scores: np.ndarray | None = None) -> None:
        self.graph = graph
        self.scores = graph.scores if scores is None else scores

    @cached_property
    def sums(self) -> tuple[np.ndarray, np.ndarray]:
        """Over projective trees: the logarithm of each sentence's total, and each arc's share."""
        total, shares = self.graph.forest.posteriors(self.scores)
        return total, shares[self.graph.arcs]

    @cached_property
    def projective(self) -> np.ndarray:
        return self.graph.tree_of(self.graph.forest.best(self.scores))

    def best(self) -> np.ndarray:
        return self.graph.climb(self.projective, self.scores)

    def score(self, tree: np.ndarray) -> float:
        return float(self.graph.totals(tree, self.scores).sum())

    def chances(self, tree: np.ndarray) -> np.ndarray:
        """Each arc's probability: in the chart, and then of a move from it or to it.

        The chart holds no crossing arc, so a word's chance of leaving the chart's tree is taken
        from its choice of head with the rest of `tree` as it is.
        """
        graph, shares = self.graph, self.sums[1]
        local = shares_within(graph.gains(tree, self.scores), graph.modifiers)
        is_outside = np.zeros(len(local), bool)
        arcs, parts, _ = graph.parts.moves(tree)
        is_outside[arcs[parts == graph.arcs.stop + arcs]] = True
        leaving = np.bincount(graph.modifiers, local * is_outside)[graph.modifiers]
        return np.asarray(np.clip(shares * (1 - leaving) + local * is_outside, 1e-6, 1))

    def confidences(self, tree: np.ndarray) -> np.ndarray:
        return np.asarray(self.chances(tree)[tree[1:]])

    def ranked(self, first: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
        """For one sentence, best first: the chart's trees, and those a move from any given."""
        graph, ties = self.graph, itertools.count()
        listed = map(graph.tree_of, graph.forest.ranked(self.scores))
        queue: list[tuple[float, int, np.ndarray, int]] = [(-self.score(first), -1, first, -1)]
        from_chart, seen = -2, set()

        def take_from_chart() -> None:
            if (tree := next(listed, None)) is not None:
                heapq.heappush(queue, (-self.score(tree), next(ties), tree, from_chart))

        take_from_chart()
        while queue:
            cost, _, tree, arc = heapq.heappop(queue)
            if arc == from_chart:
                take_from_chart()
            elif arc >= 0:
                tree = tree.copy()
                tree[graph.modifiers[arc]] = arc
            if tree.tobytes() in seen:
                continue
            seen.add(tree.tobytes())
            yield -cost, tree
            gains = graph.gains(tree, self.scores)
            for arc in np.flatnonzero(gains > -np.inf).tolist():
                heapq.heappush(queue, (cost - gains[arc], next(ties), tree, arc))


def labellings(
    trees: Iterator[tuple[float, np.ndarray]], labels: Callable[[np.ndarray], np.ndarray]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Trees and their relations, best first. A relation costs what it lacks of its word's best."""
    ties = itertools.count()
    queue: list[tuple] = []

    def take_tree() -> None:
        if found := next(trees, None):
            scores = labels(found[1])
            order = np.argsort(-scores, axis=1, kind="stable")
            ranks = np.zeros(len(order), int)
            entry = found[1], order, np.take_along_axis(scores, order, axis=1), ranks, 0
            heapq.heappush(queue, (-found[0], next(ties), *entry))

    take_tree()
    while queue:
        cost, _, tree, order, scores, ranks, last = heapq.heappop(queue)
        yield tree, order[np.arange(len(order)), ranks]
        if not ranks.any():
            take_tree()
        for word in range(last, len(order)):
            rank = ranks[word] + 1
            if rank < order.shape[1] and scores[word, rank] > NEVER / 2:
                lowered = ranks.copy()
                lowered[word] = rank
                loss = scores[word, rank - 1] - scores[word, rank]
                heapq.heappush(queue, (cost + loss, next(ties), tree, order, scores, lowered, word))
