# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Forests of steps: linking them to their children, pruning them, and splitting them by head."""

import cython
import numpy as np

from parser.models.combined import steps as layout

BOTTOM = cython.declare(cython.int, layout.BOTTOM)
WHOLE = cython.declare(cython.int, layout.WHOLE)


def link(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fields of sorted, distinct codes, and for each its (node, head side, modifier).

    Nodes are numbered in order, so the root is the last. A child that is lacking is -1.
    """
    code: cython.longlong[::1] = memoryview(codes)
    shifts: cython.longlong[::1] = memoryview(layout.SHIFTS.copy())
    masks: cython.longlong[::1] = memoryview((1 << layout.BITS) - 1)
    count: cython.int = code.shape[0]
    steps, links = np.empty((count, 9), np.intc), np.full((count, 3), -1, np.intc)
    step: cython.int[:, ::1] = steps
    edge: cython.int[:, ::1] = links
    length: cython.int = code[count - 1] >> shifts[0]
    firsts: cython.int[:, ::1] = np.full((length + 1, length + 1), -1, np.intc)
    keys: cython.int[::1] = np.empty(count, np.intc)
    node: cython.int = -1
    e: cython.int
    field: cython.int
    for e in range(count):
        for field in range(9):
            step[e, field] = code[e] >> shifts[field] & masks[field]
        start: cython.int = step[e, 1]
        end: cython.int = start + step[e, 0]
        if e == 0 or code[e] >> shifts[3] != code[e - 1] >> shifts[3]:
            node += 1
            keys[node] = step[e, 2] << 16 | step[e, 3]
            if firsts[start, end] < 0:
                firsts[start, end] = node
        edge[e, 0] = node
        split: cython.int = step[e, 4]
        if step[e, 2] == WHOLE:
            edge[e, 1] = firsts[start, end]
        elif end - start > 1:
            edge[e, 1] = firsts[start, split] if step[e, 5] else firsts[split, end]
            edge[e, 2] = firsts[split, end] if step[e, 5] else firsts[start, split]
        for field in range(1, 3):
            if edge[e, field] >= 0:
                key: cython.int = step[e, 6] << 16 | step[e, 7]
                key = key if field == 1 else WHOLE << 16 | step[e, 8]
                while keys[edge[e, field]] != key:
                    edge[e, field] += 1
                    assert edge[e, field] <= node, "a step lacks its child"
    return steps, links


def prune(
    links: cython.int[:, ::1], posteriors: cython.double[::1], threshold: cython.double
) -> tuple[np.ndarray, np.ndarray]:
    """The edges that pass the threshold or are their node's best, as far as the root reaches
    them, and their links with the nodes numbered anew."""
    count: cython.int = links.shape[0]
    numbers: cython.int[::1] = np.zeros(links[count - 1, 0] + 1, np.intc)
    chosen = np.empty(count, np.intc)
    kept: cython.int[::1] = chosen
    first_kept: cython.int = count
    numbers[links[count - 1, 0]] = 1
    end: cython.int = count
    e: cython.int
    side: cython.int
    while end:
        first: cython.int = end - 1
        best: cython.int = first
        while first and links[first - 1, 0] == links[first, 0]:
            first -= 1
            if posteriors[first] >= posteriors[best]:
                best = first
        if numbers[links[first, 0]]:
            for e in range(end - 1, first - 1, -1):
                if e == best or posteriors[e] > threshold:
                    first_kept -= 1
                    kept[first_kept] = e
                    for side in range(1, 3):
                        if links[e, side] >= 0:
                            numbers[links[e, side]] = 1
        end = first
    for e in range(1, numbers.shape[0]):
        numbers[e] += numbers[e - 1]
    renumbered = np.empty((count - first_kept, 3), np.intc)
    new: cython.int[:, ::1] = renumbered
    for e in range(count - first_kept):
        for side in range(3):
            node: cython.int = links[kept[first_kept + e], side]
            new[e, side] = numbers[node] - 1 if node >= 0 else -1
    return chosen[first_kept:], renumbered


def split_by_head(
    steps: cython.int[:, ::1],
    links: cython.int[:, ::1],
    posteriors: cython.double[::1],
    threshold: cython.double,
    gold: cython.uchar[::1],
) -> tuple[np.ndarray, np.ndarray]:
    """Split nodes by all that the lexical parts ask of them, keeping the likely combinations.

    A new node is (head token, head tag, head child, last), where `last` is the label of an
    unfinished phrase's last modifier or a WHOLE node's chain; under a chain, the head child is the
    bottom. A new edge is (node, head side, modifier, step, whether it is in the gold derivation).
    Last come a new root, which is all zeros, and its edges: one from each copy of the old, with -1
    for their step.
    """
    size: cython.int = links[links.shape[0] - 1, 0] + 1
    firsts: cython.int[::1] = np.zeros(size + 1, np.intc)
    likeliest: cython.int[::1] = np.zeros(size, np.intc)
    golden: cython.int[::1] = np.full(size, -2, np.intc)
    nodes: cython.int[:, ::1] = np.empty((4 * links.shape[0], 4), np.intc)
    edges: cython.int[:, ::1] = np.empty((4 * links.shape[0], 5), np.intc)
    shares: cython.double[::1] = np.empty(4 * links.shape[0])
    node_count: cython.int = 0
    edge_count: cython.int = 0
    e: cython.int
    head: cython.int
    other: cython.int
    node: cython.int
    for e in range(links.shape[0]):
        old: cython.int = links[e, 0]
        old_head: cython.int = links[e, 1]
        old_other: cython.int = links[e, 2]
        first_head: cython.int = firsts[old_head] if old_head >= 0 else -1
        end_head: cython.int = firsts[old_head + 1] if old_head >= 0 else 0
        first_other: cython.int = firsts[old_other] if old_other >= 0 else -1
        end_other: cython.int = firsts[old_other + 1] if old_other >= 0 else 0
        needed: cython.int = edge_count + (end_head - first_head) * (end_other - first_other)
        if 2 * needed + 2 > edges.shape[0]:
            nodes, edges = np.resize(nodes, (4 * needed, 4)), np.resize(edges, (4 * needed, 5))
            shares = np.resize(shares, 4 * needed)
        for head in range(first_head, end_head):
            for other in range(first_other, end_other):
                share: cython.double = posteriors[e]
                is_best: cython.bint = True
                is_gold: cython.bint = gold[e]
                if head >= 0:
                    share *= shares[head]
                    is_best = head == likeliest[old_head]
                    is_gold = is_gold and head == golden[old_head]
                if other >= 0:
                    share *= shares[other]
                    is_best = is_best and other == likeliest[old_other]
                    is_gold = is_gold and other == golden[old_other]
                if not (share > threshold or is_best or is_gold):
                    continue
                token: cython.int = nodes[head, 0] if head >= 0 else steps[e, 1]
                tag: cython.int = nodes[head, 1] if head >= 0 else steps[e, 3]
                last: cython.int = 0 if steps[e, 2] == BOTTOM else steps[e, 8]
                below: cython.int = steps[e, 7]
                if head >= 0 and (not last if other < 0 else steps[e, 6] != WHOLE):
                    below = nodes[head, 2]
                node = firsts[old]
                while node < node_count and not (
                    nodes[node, 0] == token
                    and nodes[node, 1] == tag
                    and nodes[node, 2] == below
                    and nodes[node, 3] == last
                ):
                    node += 1
                if node == node_count:
                    nodes[node, 0], nodes[node, 1] = token, tag
                    nodes[node, 2], nodes[node, 3] = below, last
                    shares[node] = 0
                    node_count += 1
                shares[node] += share + 1e-30
                edges[edge_count, 0], edges[edge_count, 1], edges[edge_count, 2] = node, head, other
                edges[edge_count, 3], edges[edge_count, 4] = e, is_gold
                edge_count += 1
                if is_gold:
                    golden[old] = node
        if e + 1 == links.shape[0] or links[e + 1, 0] != old:
            firsts[old + 1], likeliest[old] = node_count, firsts[old]
            total: cython.double = 0
            for node in range(firsts[old], node_count):
                total += shares[node]
                if shares[node] > shares[likeliest[old]]:
                    likeliest[old] = node
            for node in range(firsts[old], node_count):
                shares[node] /= total
    for node in range(firsts[size - 1], node_count):
        edges[edge_count, 0], edges[edge_count, 1], edges[edge_count, 2] = node_count, node, -1
        edges[edge_count, 3], edges[edge_count, 4] = -1, node == golden[size - 1]
        edge_count += 1
    nodes[node_count, 0] = nodes[node_count, 1] = nodes[node_count, 2] = nodes[node_count, 3] = 0
    return np.asarray(nodes)[: node_count + 1], np.asarray(edges)[:edge_count]


def span_odds(tags: cython.double[:, ::1], ratios: cython.double[:, :, :, ::1]) -> np.ndarray:
    """By start and end, the product of `Boundaries.ratios`, under these probabilities of tags."""
    length: cython.int = tags.shape[0]
    sizes: cython.int = ratios.shape[3]
    by_gap: cython.double[:, :, ::1] = np.zeros((length + 1, 2, sizes))
    gap: cython.int
    before: cython.int
    after: cython.int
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
    width: cython.int
    size = 0
    for width in range(2, length):
        size = min(size + (width == 2 << size), sizes - 1)
        for gap in range(length - width + 1):
            span[gap, gap + width] = by_gap[gap, 0, size] * by_gap[gap + width, 1, size]
    return odds
