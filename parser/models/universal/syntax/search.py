"""From a graph's scores to trees: the best, the next best, and how sure each arc is."""

import heapq
import itertools
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from parser.learning.softmax import softmax_within
from parser.models.universal.syntax.constraints import ArcConstraints
from parser.models.universal.syntax.crf import ArcGraph
from parser.models.universal.syntax.pruner import NEVER


class Search:
    """`scores` are the graph's own, with whatever steers the search. Trees are as in `Parts`."""

    def __init__(self, graph: ArcGraph, scores: np.ndarray | None = None) -> None:
        self.graph = graph
        self.scores = graph.scores if scores is None else scores

    @cached_property
    def sums(self) -> tuple[np.ndarray, np.ndarray]:
        """Over projective trees: each sentence's log total, and each arc's posterior."""
        total, posteriors = self.graph.forest.posteriors(self.scores)
        return total, posteriors[self.graph.arcs]

    @cached_property
    def projective(self) -> np.ndarray:
        return self.graph.tree_of(self.graph.forest.best(self.scores))

    def best(self) -> np.ndarray:
        return self.graph.hill_climb(self.projective, self.scores)

    def score(self, tree: np.ndarray) -> float:
        return float(self.graph.totals(tree, self.scores).sum())

    def probabilities(self, tree: np.ndarray) -> np.ndarray:
        """Each arc's probability: in the chart, and then of a move from it or to it.

        The chart holds no crossing arc, so the probability that a word leaves the chart's tree is
        taken from its choice of head with the rest of `tree` as it is.
        """
        graph, posteriors = self.graph, self.sums[1]
        local = softmax_within(graph.gains(tree, self.scores), graph.modifiers)
        is_outside = np.zeros(len(local), bool)
        arcs, parts, _ = graph.parts.moves(tree)
        is_outside[arcs[parts == graph.arcs.stop + arcs]] = True
        leaving = np.bincount(graph.modifiers, local * is_outside)[graph.modifiers]
        return np.asarray(np.clip(posteriors * (1 - leaving) + local * is_outside, 1e-6, 1))

    def confidences(self, tree: np.ndarray) -> np.ndarray:
        return np.asarray(self.probabilities(tree)[tree[1:]])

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


def clashing(
    heads: np.ndarray, relations: np.ndarray, clashes: np.ndarray, is_free: np.ndarray
) -> list[int]:
    """Two siblings whose relations clash and of which one `is_free`, if there are any."""
    words = np.flatnonzero(clashes[relations].any(axis=1) & (heads > 0))
    ones, others = (words[each] for each in np.nonzero(heads[words, None] == heads[words]))
    do_clash = clashes[relations[ones], relations[others]] & (ones != others) & is_free[ones]
    return [int(each[do_clash][0]) for each in (ones, others)] if do_clash.any() else []


def best_relations(heads: np.ndarray, scores: np.ndarray, clashes: np.ndarray) -> np.ndarray:
    """Each word's best relation. Of two siblings that clash, the one that loses less gives way."""
    scores = scores.copy()
    while pair := clashing(heads, scores.argmax(1), clashes, (scores > NEVER / 2).sum(1) > 1):
        seconds, bests = np.sort(scores[pair])[:, -2:].T
        word = pair[(bests - seconds).argmin()]
        scores[word, scores[word].argmax()] = NEVER
    return np.asarray(scores.argmax(1))


def is_gold(graph: ArcGraph, tree: np.ndarray, gold: ArcConstraints, clashes: np.ndarray) -> bool:
    """Whether a tree, with its best labels, has all the heads and relations that are known."""
    relations = best_relations(graph.heads[tree[1:]], graph.labels(tree)[0], clashes)
    is_right = (gold.relations[1:] < 0) | (gold.relations[1:] == relations)
    return gold.met_by(graph.heads_of(tree)) and bool(is_right.all())
