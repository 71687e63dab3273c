# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The constituents of a chart, finished or not, and how each was made."""

from collections.abc import Callable, Sequence

import cython
import numpy as np
from cython.cimports.parser.learning.inline import scrambled

from parser.charts.forest import Forest
from parser.models.collins.decoding.lattice import Lattice
from parser.trees.tree import Tree

IMPOSSIBLE = cython.declare(cython.double, float("-inf"))
ITEMS_A_BUCKET = 4
EDGES_AN_ITEM = 4

# The columns of a forest's nodes and edges.
LABEL = cython.declare(cython.int, 0)
START = cython.declare(cython.int, 1)
END = cython.declare(cython.int, 2)
HEAD = cython.declare(cython.int, 3)
PARENT = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)


class Items:
    """Items are made in stages. Within a stage, those with the same signature are one.

    Attributes:
        label: The constituent's label.
        child: Its head child's label while it can take more modifiers, and 0 once it is finished.
        previous: The label of its last modifier; once finished, how many unary rules it tops.
        head, first, last: The candidates at its head and its ends.
        left_side, right_side: What lies between its head and each end (section 3).
        flags: The rest of the signature.
        left, right: The items of its best derivation. A unit has -1 and its run.
        rank: Its score with a guess at what lies outside it, for the beam.
        is_full: Something did not fit, and the chart must be filled again with more room.
    """

    def __init__(self, capacity: int, keeps_edges: bool) -> None:
        self.capacity, self.keeps_edges = capacity, keeps_edges
        signature = [memoryview(np.empty(capacity, np.short)) for _ in range(9)]
        self.label, self.child, self.previous, self.head, self.first, self.last = signature[:6]
        self.left_side, self.right_side, self.flags = signature[6:]
        self.left, self.right, self.chain = (
            memoryview(np.empty(capacity, np.intc)) for _ in range(3)
        )
        self.score, self.rank, self.ranks_to_select = (
            memoryview(np.empty(capacity)) for _ in range(3)
        )
        buckets = 1 << (capacity // ITEMS_A_BUCKET - 1).bit_length()
        self.buckets, self.stamps = (memoryview(row) for row in np.zeros((2, buckets), np.intc))
        edges = EDGES_AN_ITEM * capacity if keeps_edges else 1
        self.edges = memoryview(np.empty((edges, 3), np.intc))
        self.edge_scores = memoryview(np.empty(edges))
        self.stamp = 0
        self.clear()

    def clear(self) -> None:
        self.count = self.edge_count = self.stage = 0
        self.is_full = False
        if self.stamp > 1 << 30:
            np.asarray(self.stamps).fill(0)
            self.stamp = 0

    def begin_stage(self) -> cython.void:
        self.stage = self.count
        self.stamp += 1

    def find(
        self,
        label: cython.int,
        child: cython.int,
        previous: cython.int,
        head: cython.int,
        first: cython.int,
        last: cython.int,
        left_side: cython.int,
        right_side: cython.int,
        flags: cython.int,
    ) -> cython.int:
        """The item of this stage with this signature, which is added if it is new."""
        key: cython.longlong = (label * 911 + child) * 389 + previous
        key = ((key * 173 + head) * 67 + first) * 29 + last
        key = ((key * 61 + left_side) * 59 + right_side) * 31 + flags
        bucket: cython.int = scrambled(key) & (len(self.buckets) - 1)
        newest: cython.int = self.buckets[bucket] if self.stamps[bucket] == self.stamp else -1
        item: cython.int = newest
        while item >= 0:
            if (
                self.label[item] == label
                and self.head[item] == head
                and self.child[item] == child
                and self.previous[item] == previous
                and self.first[item] == first
                and self.last[item] == last
                and self.left_side[item] == left_side
                and self.right_side[item] == right_side
                and self.flags[item] == flags
            ):
                return item
            item = self.chain[item]
        item = self.count
        if item + 1 == self.capacity:
            self.is_full = True
        else:
            self.count += 1
            self.chain[item], self.buckets[bucket], self.stamps[bucket] = newest, item, self.stamp
        self.label[item], self.child[item], self.previous[item] = label, child, previous
        self.head[item], self.first[item], self.last[item] = head, first, last
        self.left_side[item], self.right_side[item], self.flags[item] = left_side, right_side, flags
        self.score[item] = IMPOSSIBLE
        return item

    def derive(
        self,
        item: cython.int,
        left: cython.int,
        right: cython.int,
        score: cython.double,
        rank: cython.double,
    ) -> cython.void:
        """Note one way to make an item. Of two that score alike, the first stays."""
        if score > self.score[item]:
            self.left[item], self.right[item] = left, right
            self.score[item], self.rank[item] = score, rank
        if not self.keeps_edges:
            return
        edge: cython.int = self.edge_count
        if edge == len(self.edges):
            self.is_full = True
            return
        right = right if left >= 0 else -1
        score -= (self.score[left] if left >= 0 else 0) + (self.score[right] if right >= 0 else 0)
        self.edges[edge, PARENT] = item
        self.edges[edge, LEFT], self.edges[edge, RIGHT] = left, right
        self.edge_scores[edge] = score
        self.edge_count += 1

    def prune_stage(self, least: cython.double, most: cython.int) -> cython.void:
        """Drop the items of this stage that rank below `least`, or below the best `most`."""
        kept: cython.int = self.stage
        size: cython.int = 0
        for item in range(self.stage, self.count):
            self.ranks_to_select[size] = self.rank[item]
            size += self.rank[item] >= least
        if size > most:
            worst_kept: cython.double = self._nth_best(size, most - 1)
            for item in range(self.stage, self.count):
                if least <= self.rank[item] < worst_kept:
                    least = self.rank[item] + 1e-9
        # Edges name their items by number, so with edges the items stay where they are.
        for item in range(self.stage, self.count):
            if self.rank[item] < least:
                self.rank[item] = IMPOSSIBLE
            elif not self.keeps_edges:
                self._move(item, kept)
                kept += 1
        if not self.keeps_edges:
            self.count = kept

    def _nth_best(self, size: cython.int, n: cython.int) -> cython.double:
        """Hoare's selection, among the first `size` of `ranks_to_select`. The best is the 0th."""
        low: cython.int = 0
        high: cython.int = size - 1
        while low < high:
            pivot: cython.double = self.ranks_to_select[n]
            i: cython.int = low
            j: cython.int = high
            while i <= j:
                while self.ranks_to_select[i] > pivot:
                    i += 1
                while self.ranks_to_select[j] < pivot:
                    j -= 1
                if i <= j:
                    held: cython.double = self.ranks_to_select[i]
                    self.ranks_to_select[i], self.ranks_to_select[j] = self.ranks_to_select[j], held
                    i, j = i + 1, j - 1
            low, high = i if j < n else low, j if n < i else high
        return self.ranks_to_select[n]

    def _move(self, item: cython.int, to: cython.int) -> cython.void:
        self.label[to], self.child[to] = self.label[item], self.child[item]
        self.previous[to], self.head[to] = self.previous[item], self.head[item]
        self.first[to], self.last[to] = self.first[item], self.last[item]
        self.left_side[to], self.right_side[to] = self.left_side[item], self.right_side[item]
        self.flags[to], self.left[to] = self.flags[item], self.left[item]
        self.right[to], self.score[to] = self.right[item], self.score[item]
        self.rank[to] = self.rank[item]

    def forest(
        self,
        root: cython.int,
        lattice: Lattice,
        names: Sequence[str],
        build_unit: Callable[[int, int], Tree],
    ) -> Forest:
        """All the derivations of `root` if edges were kept, and otherwise the best one.

        `build_unit` is given a unit's label and its run.
        """
        item: cython.int
        chosen: list
        chosen, edges, scores = (
            self._all_edges(root) if self.keeps_edges else self._best_edges(root)
        )
        nodes = np.empty((len(chosen), 4), np.intc)
        row: cython.int[:, ::1] = nodes
        for node in range(len(chosen)):
            item = chosen[node]
            row[node, LABEL] = -1 if self.child[item] else self.label[item]
            row[node, START] = lattice.token[lattice.position[self.first[item]]]
            row[node, END] = lattice.token[lattice.position[self.last[item]]] + 1
            head: cython.int = self.head[item]
            row[node, HEAD] = lattice.token[lattice.position[head]] if head >= 0 else -1

        def leaf(node: int) -> Tree:
            item: cython.int = chosen[node]
            return build_unit(self.label[item], self.right[item])

        return Forest(names, nodes, edges, scores, len(chosen) - 1, (), leaf)

    def _all_edges(self, root: cython.int) -> tuple:
        """The item of each node, the edges and their scores."""
        edges = np.asarray(self.edges)[: self.edge_count]
        kept = edges[:, PARENT] <= root
        scores = np.asarray(self.edge_scores)[: self.edge_count][kept]
        return list(range(root + 1)), edges[kept], scores

    def _best_edges(self, root: cython.int) -> tuple:
        """The same for the best derivation alone. The root's edge has its whole score."""
        item: cython.int
        chosen: list = [root]
        for item in chosen:
            if self.left[item] >= 0:
                chosen.append(self.left[item])
                if self.right[item] >= 0:
                    chosen.append(self.right[item])
        chosen.reverse()
        edges, scores = np.full((len(chosen), 3), -1, np.intc), np.zeros(len(chosen))
        scores[len(chosen) - 1] = self.score[root]
        edge: cython.int[:, ::1] = edges
        unclaimed: cython.int = len(chosen) - 2
        for node in range(len(chosen) - 1, -1, -1):
            edge[node, PARENT], item = node, chosen[node]
            if self.left[item] >= 0:
                edge[node, LEFT] = unclaimed
                edge[node, RIGHT] = unclaimed - 1 if self.right[item] >= 0 else -1
                unclaimed -= 1 + (self.right[item] >= 0)
        return chosen, edges, scores
