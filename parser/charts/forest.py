# cython: boundscheck=False
"""A packed forest of parses: the best trees in order, and confidences."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass

import cython
import numpy as np

from parser.charts.forest_passes import posteriors, viterbi
from parser.learning.engines import Analysis
from parser.trees.dependencies import dependencies
from parser.trees.tree import Tree

DERIVATIONS_A_TREE = 200
"""Where many derivations give one tree, the search for further trees ends after this many each."""
NEGLIGIBLE = 1e-7

# The columns of a node, and of an edge.
LABEL = cython.declare(cython.int, 0)
START = cython.declare(cython.int, 1)
HEAD = cython.declare(cython.int, 3)
NODE = cython.declare(cython.int, 0)
LEFT = cython.declare(cython.int, 1)
RIGHT = cython.declare(cython.int, 2)


@dataclass
class Forest:
    """All the derivations that a chart has kept.

    Attributes:
        names: The text of each label.
        nodes: int32 rows of (label, start, end, head token). A label of -1 marks a node of
            binarisation, whose children go to its parent. A head of -1 is unknown: mark heads on
            the trees afterwards.
        edges: int32 rows of (node, left child, right child), with -1 for no child. A unary edge
            has a left child; an edge with neither makes a leaf, whose label is its tag. All the
            edges of a node come before any edge that uses it.
        scores: The float64 logarithm that each edge adds.
        root: The node labelled `TOP`.
        words: The sentence.
        leaf: Builds the subtree of a childless node, where that is more than a tagged word.
    """

    names: Sequence[str]
    nodes: np.ndarray
    edges: np.ndarray
    scores: np.ndarray
    root: int
    words: Sequence[str]
    leaf: Callable[[int], Tree] | None = None

    def analyses(self, best: int = 1, confidence: bool = False, scale: float = 1) -> list[Analysis]:
        """The `best` distinct trees in order; none if the root has no derivation.

        Confidences are posteriors with the scores times `scale`: below 1 tempers a model that is
        too sure of itself.
        """
        found: list[Analysis] = []
        seen = set()
        for score, choices in itertools.islice(self.derivations(), best * DERIVATIONS_A_TREE):
            tree = self.tree(choices)
            if best > 1:
                if tree in seen:
                    continue
                seen.add(tree)
            found.append(Analysis([leaf.label for leaf in tree.leaves()], score, tree))
            if len(found) == best:
                break
        if confidence and found:
            self.add_confidences(found, scale)
        return found

    def derivations(self) -> Iterator[tuple[float, Mapping[int, int] | np.ndarray]]:
        """Each derivation's score and the edge that it takes at each of its nodes, best first.

        Lawler's (1972) partition: a derivation's successors agree with it up to some node, take
        the next best edge there, and take the best edges from then on.
        """
        first, totals = viterbi(len(self.nodes), self.edges, self.scores)
        if first[self.root] < 0:
            return
        yield float(totals[first[self.root]]), first
        order = np.lexsort((-totals, self.edges[:, NODE]))
        order = order[totals[order] > -np.inf]
        starts = np.searchsorted(self.edges[order, NODE], np.arange(len(self.nodes) + 1))
        ties = itertools.count()
        # Entries: -score, tie, the rank of the edge to take, and linked lists of the nodes to do
        # and of the choices made.
        queue: list[tuple] = [(-totals[first[self.root]], next(ties), 0, (self.root, None), None)]
        while queue:
            cost, tie, rank, to_do, chosen = heapq.heappop(queue)
            while to_do:
                node, rest = to_do
                place = starts[node] + rank
                edge = order[place]
                if place + 1 < starts[node + 1]:
                    loss = totals[edge] - totals[order[place + 1]]
                    heapq.heappush(queue, (cost + loss, next(ties), rank + 1, to_do, chosen))
                rank, to_do, chosen = 0, rest, (node, edge, chosen)
                for child in self.edges[edge, RIGHT:NODE:-1].tolist():
                    to_do = (child, to_do) if child >= 0 else to_do
            choices = {}
            while chosen:
                node, edge, chosen = chosen
                choices[node] = edge
            if tie:
                yield float(-cost), choices

    def tree(self, choices: Mapping[int, int] | np.ndarray) -> Tree:
        """The tree of a derivation."""
        nodes: cython.int[:, ::1] = memoryview(self.nodes)
        edges: cython.int[:, ::1] = memoryview(self.edges)
        built: list = []
        heads: list = []
        # A node to expand, or a phrase to close with the place where its children start.
        to_do: list = [self.root]
        node: cython.int
        while to_do:
            task = to_do.pop()
            if isinstance(task, tuple):
                node, first = task
                below, head = heads[first:], nodes[node, HEAD]
                index = below.index(head) if head in below else 0
                built[first:] = [
                    Tree(self.names[nodes[node, LABEL]], built[first:], None, 0, index)
                ]
                heads[first:] = [head]
                continue
            node = task
            edge: cython.int = choices[node]
            if edges[edge, LEFT] >= 0:
                if nodes[node, LABEL] >= 0:
                    to_do.append((node, len(built)))
                if edges[edge, RIGHT] >= 0:
                    to_do.append(edges[edge, RIGHT])
                to_do.append(edges[edge, LEFT])
            else:
                start = nodes[node, START]
                heads.append(nodes[node, HEAD])
                if self.leaf:
                    built.append(self.leaf(node))
                else:
                    built.append(Tree(self.names[nodes[node, LABEL]], (), self.words[start], start))
        return built[0]

    def posteriors(self, scale: float = 1) -> tuple[float, np.ndarray]:
        """The logarithm of the sum over all derivations, and the posterior of each edge."""
        return posteriors(len(self.nodes), self.edges, self.scores * scale, self.root)

    def add_confidences(self, analyses: Sequence[Analysis], scale: float = 1) -> None:
        """Give each constituent and arc its posterior.

        What the forest does not weigh, such as an arc whose heads are unknown, is given the
        confidence of the constituent around it.
        """
        by_edge = self.posteriors(scale)[1]
        used = np.flatnonzero(by_edge)
        nodes = self.nodes.tolist()
        constituents: MutableMapping[tuple[str, int, int], float] = defaultdict(float)
        arcs: MutableMapping[tuple, float] = defaultdict(float)
        leaves: MutableMapping[int, float] = defaultdict(float)
        for (node, *children), posterior in zip(self.edges[used].tolist(), by_edge[used].tolist()):
            label, start, end, head = nodes[node]
            if self.leaf and children[0] < 0:
                leaves[node] += posterior
            elif label >= 0:
                constituents[self.names[label], start, end] += posterior
            for child in children:
                if child >= 0:
                    modifier = nodes[child][HEAD]
                    if node == self.root and (head < 0 or modifier == head):
                        arcs[modifier, None] += posterior
                    elif modifier != head:
                        arcs[modifier, head] += posterior
        # A subtree from `leaf` brings its own constituents and arcs, and may move its node's head.
        in_forest: dict = {}
        inner_arcs: MutableMapping[tuple, float] = defaultdict(float)
        for node, posterior in sorted(leaves.items(), key=lambda entry: entry[1]):
            if self.leaf and posterior > NEGLIGIBLE:
                subtree = self.leaf(node)
                in_forest[subtree.head.span[0]] = nodes[node][HEAD]
                for part in subtree.subtrees():
                    constituents[part.label, *part.span] += posterior
                for arc in dependencies(subtree):
                    inner_arcs[arc[:2]] += posterior if arc.head is not None else 0
        for analysis in analyses:
            assert analysis.tree
            around: dict[int, float] = {}
            analysis.tree.confidence = 1.0
            for phrase in analysis.tree.subtrees():
                for part in phrase.children:
                    found = constituents.get((part.label, *part.span), phrase.confidence or 0.0)
                    part.confidence = min(found, 1.0)
                    around.setdefault(part.head.span[0], phrase.confidence or 0.0)
            analysis.arcs = []
            for arc in dependencies(analysis.tree):
                pair = tuple([in_forest.get(token, token) for token in arc[:2]])
                found = arcs.get(pair, 0.0) + inner_arcs.get(arc[:2], 0.0) or around[arc.modifier]
                analysis.arcs.append(arc._replace(confidence=min(found, 1.0)))
