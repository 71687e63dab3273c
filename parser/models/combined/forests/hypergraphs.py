# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
# ruff: noqa: F403, F405
"""Linking hyperedges to their children, pruning them, and splitting them by head."""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.models.combined.forests.hyperedges import BITS, SHIFTS

if not cython.compiled:  # compiled code has these constants from the .pxd
    from parser.models.combined.forests.hyperedges import *

shifts = cython.declare(cython.longlong[::1], memoryview(SHIFTS.copy()))
masks = cython.declare(cython.longlong[::1], memoryview((1 << BITS) - 1))


def link(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fields of sorted, distinct codes, and their links: (NODE, HEAD, MODIFIER).

    Nodes are numbered in order, so the root is the last. A child that is lacking is -1.
    """
    code: cython.longlong[::1] = memoryview(codes)
    count: cython.int = code.shape[0]
    fields, links = np.empty((count, FIELDS), np.intc), np.full((count, 3), -1, np.intc)
    hyperedge: cython.int[:, ::1] = fields
    edge: cython.int[:, ::1] = links
    length: cython.int = code[count - 1] >> shifts[WIDTH]
    firsts: cython.int[:, ::1] = np.full((length + 1, length + 1), -1, np.intc)
    keys: cython.int[::1] = np.empty(count, np.intc)
    node: cython.int = -1
    for e in range(count):
        for column in range(FIELDS):
            hyperedge[e, column] = code[e] >> shifts[column] & masks[column]
        start: cython.int = hyperedge[e, START]
        split: cython.int = hyperedge[e, SPLIT]
        end: cython.int = start + hyperedge[e, WIDTH]
        if e == 0 or code[e] >> shifts[LABEL] != code[e - 1] >> shifts[LABEL]:
            node += 1
            keys[node] = hyperedge[e, KIND] << 16 | hyperedge[e, LABEL]
            if firsts[start, end] < 0:
                firsts[start, end] = node
        edge[e, NODE] = node
        if hyperedge[e, KIND] == WHOLE:
            edge[e, HEAD] = firsts[start, end]
        elif end - start > 1:
            edge[e, HEAD] = firsts[start, split] if hyperedge[e, SIDE] else firsts[split, end]
            edge[e, MODIFIER] = firsts[split, end] if hyperedge[e, SIDE] else firsts[start, split]
        for column in range(HEAD, MODIFIER + 1):
            if edge[e, column] >= 0:
                key: cython.int = hyperedge[e, HEAD_KIND] << 16 | hyperedge[e, HEAD_LABEL]
                key = key if column == HEAD else WHOLE << 16 | hyperedge[e, OTHER]
                while keys[edge[e, column]] != key:
                    edge[e, column] += 1
                    assert edge[e, column] <= node, "a hyperedge lacks its child"
    return fields, links


def prune(
    links: cython.int[:, ::1], posteriors: cython.double[::1], threshold: cython.double
) -> tuple[np.ndarray, np.ndarray]:
    """The edges that pass the threshold or are their node's best, as far as the root reaches
    them, and their links with the nodes numbered anew."""
    count: cython.int = links.shape[0]
    numbers: cython.int[::1] = np.zeros(links[count - 1, NODE] + 1, np.intc)
    chosen = np.empty(count, np.intc)
    kept: cython.int[::1] = chosen
    first_kept: cython.int = count
    numbers[links[count - 1, NODE]] = 1
    end: cython.int = count
    while end:
        first: cython.int = end - 1
        best: cython.int = first
        while first and links[first - 1, NODE] == links[first, NODE]:
            first -= 1
            if posteriors[first] >= posteriors[best]:
                best = first
        if numbers[links[first, NODE]]:
            for e in range(end - 1, first - 1, -1):
                if e == best or posteriors[e] > threshold:
                    first_kept -= 1
                    kept[first_kept] = e
                    for column in range(HEAD, MODIFIER + 1):
                        if links[e, column] >= 0:
                            numbers[links[e, column]] = 1
        end = first
    for e in range(1, numbers.shape[0]):
        numbers[e] += numbers[e - 1]
    renumbered = np.empty((count - first_kept, 3), np.intc)
    new: cython.int[:, ::1] = renumbered
    for e in range(count - first_kept):
        for column in range(3):
            node: cython.int = links[kept[first_kept + e], column]
            new[e, column] = numbers[node] - 1 if node >= 0 else -1
    return chosen[first_kept:], renumbered


def split_by_head(
    fields: cython.int[:, ::1],
    links: cython.int[:, ::1],
    posteriors: cython.double[::1],
    threshold: cython.double,
    gold: cython.uchar[::1],
) -> tuple[np.ndarray, np.ndarray]:
    """Split nodes by all that the lexical parts ask of them, keeping the likely combinations.

    A copy of a node is (TOKEN, TAG, HEAD_CHILD, LAST), and a new edge is (NODE, HEAD, MODIFIER,
    HYPEREDGE, IS_GOLD). Last come a new root, which is all zeros, and its edges: one from each copy
    of the old, with -1 for their hyperedge.
    """
    size: cython.int = links[links.shape[0] - 1, NODE] + 1
    # By old node: its first copy, its likeliest, and the one in the gold derivation.
    firsts: cython.int[::1] = np.zeros(size + 1, np.intc)
    likeliest: cython.int[::1] = np.zeros(size, np.intc)
    golden: cython.int[::1] = np.full(size, -2, np.intc)
    copies: _Copies = _Copies(4 * links.shape[0])
    node: cython.int
    for e in range(links.shape[0]):
        old: cython.int = links[e, NODE]
        old_head: cython.int = links[e, HEAD]
        old_modifier: cython.int = links[e, MODIFIER]
        first_head: cython.int = firsts[old_head] if old_head >= 0 else -1
        end_head: cython.int = firsts[old_head + 1] if old_head >= 0 else 0
        first_modifier: cython.int = firsts[old_modifier] if old_modifier >= 0 else -1
        end_modifier: cython.int = firsts[old_modifier + 1] if old_modifier >= 0 else 0
        copies.reserve((end_head - first_head) * (end_modifier - first_modifier))
        for head in range(first_head, end_head):
            for modifier in range(first_modifier, end_modifier):
                posterior: cython.double = posteriors[e]
                is_best: cython.bint = True
                is_gold: cython.bint = gold[e]
                if head >= 0:
                    posterior *= copies.fractions[head]
                    is_best = head == likeliest[old_head]
                    is_gold = is_gold and head == golden[old_head]
                if modifier >= 0:
                    posterior *= copies.fractions[modifier]
                    is_best = is_best and modifier == likeliest[old_modifier]
                    is_gold = is_gold and modifier == golden[old_modifier]
                if not (posterior > threshold or is_best or is_gold):
                    continue
                last: cython.int = 0 if fields[e, KIND] == BOTTOM else fields[e, OTHER]
                head_child: cython.int = fields[e, HEAD_LABEL]
                if head < 0:
                    node = copies.find(firsts[old], fields[e, START], fields[e, LABEL], 0, 0)
                else:
                    if not last if modifier < 0 else fields[e, HEAD_KIND] != WHOLE:
                        head_child = copies.nodes[head, HEAD_CHILD]
                    token: cython.int = copies.nodes[head, TOKEN]
                    node = copies.find(
                        firsts[old], token, copies.nodes[head, TAG], head_child, last
                    )
                copies.fractions[node] += posterior + 1e-30
                copies.add_edge(node, head, modifier, e, is_gold)
                if is_gold:
                    golden[old] = node
        if e + 1 == links.shape[0] or links[e + 1, NODE] != old:
            firsts[old + 1], likeliest[old] = copies.node_count, copies.normalise(firsts[old])
    root: cython.int = copies.find(copies.node_count, 0, 0, 0, 0)
    for node in range(firsts[size - 1], root):
        copies.add_edge(root, node, -1, -1, node == golden[size - 1])
    return np.asarray(copies.nodes)[: root + 1], np.asarray(copies.edges)[: copies.edge_count]


@cython.final
@cython.cclass
class _Copies:
    """The forest that `split_by_head` builds. `fractions` is each copy's part of its old node."""

    nodes: cython.int[:, ::1]
    edges: cython.int[:, ::1]
    fractions: cython.double[::1]
    node_count: cython.int
    edge_count: cython.int

    def __init__(self, room: int) -> None:
        self.nodes = memoryview(np.empty((room, LAST + 1), np.intc))
        self.edges = memoryview(np.empty((room, IS_GOLD + 1), np.intc))
        self.fractions, self.node_count, self.edge_count = memoryview(np.empty(room)), 0, 0

    @cython.cfunc
    def reserve(self, more: cython.int) -> cython.void:
        """Make room for so many more edges, and for the root's."""
        room: cython.Py_ssize_t = 2 * (self.edge_count + more) + 2
        if room > self.edges.shape[0]:
            check_interrupt()
            self.nodes = memoryview(np.resize(self.nodes, (2 * room, LAST + 1)))
            self.edges = memoryview(np.resize(self.edges, (2 * room, IS_GOLD + 1)))
            self.fractions = memoryview(np.resize(self.fractions, 2 * room))

    @cython.cfunc
    @cython.exceptval(check=False)
    def find(
        self,
        first: cython.int,
        token: cython.int,
        tag: cython.int,
        head_child: cython.int,
        last: cython.int,
    ) -> cython.int:
        """The copy with these values, from `first` on. It is made if there is none."""
        node: cython.int
        for node in range(first, self.node_count):
            if (
                self.nodes[node, TOKEN] == token
                and self.nodes[node, TAG] == tag
                and self.nodes[node, HEAD_CHILD] == head_child
                and self.nodes[node, LAST] == last
            ):
                return node
        node = self.node_count
        self.nodes[node, TOKEN], self.nodes[node, TAG] = token, tag
        self.nodes[node, HEAD_CHILD], self.nodes[node, LAST] = head_child, last
        self.fractions[node] = 0
        self.node_count += 1
        return node

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_edge(
        self,
        node: cython.int,
        head: cython.int,
        modifier: cython.int,
        hyperedge: cython.int,
        is_gold: cython.int,
    ) -> cython.void:
        e: cython.int = self.edge_count
        self.edges[e, NODE], self.edges[e, HEAD], self.edges[e, MODIFIER] = node, head, modifier
        self.edges[e, HYPEREDGE], self.edges[e, IS_GOLD] = hyperedge, 1 if is_gold else 0
        self.edge_count += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def normalise(self, first: cython.int) -> cython.int:
        """Make the fractions from `first` on add up to 1, and give the likeliest copy."""
        total: cython.double = 0
        likeliest: cython.int = first
        for node in range(first, self.node_count):
            total += self.fractions[node]
            if self.fractions[node] > self.fractions[likeliest]:
                likeliest = node
        for node in range(first, self.node_count):
            self.fractions[node] /= total
        return likeliest


def span_odds(tags: cython.double[:, ::1], ratios: cython.double[:, :, :, ::1]) -> np.ndarray:
    """By start and end, the product of `boundary_ratios`, under these probabilities of tags."""
    length: cython.int = tags.shape[0]
    sizes: cython.int = ratios.shape[3]
    by_gap: cython.double[:, :, ::1] = np.zeros((length + 1, 2, sizes))
    size: cython.int
    for gap in range(length + 1):
        for before in range(tags.shape[1]):
            left: cython.double = tags[gap - 1, before] if gap else float(before == 0)
            for after in range(tags.shape[1] if left else 0):
                both: cython.double = left * (
                    tags[gap, after] if gap < length else float(not after)
                )
                for size in range(sizes if both else 0):
                    by_gap[gap, 0, size] += both * ratios[before, after, 0, size]
                    by_gap[gap, 1, size] += both * ratios[before, after, 1, size]
    odds = np.ones((length + 1, length + 1))
    span: cython.double[:, ::1] = odds
    size = 0
    for width in range(2, length):
        size = min(size + (width == 2 << size), sizes - 1)
        for gap in range(length - width + 1):
            span[gap, gap + width] = by_gap[gap, 0, size] * by_gap[gap + width, 1, size]
    return odds
