import itertools
import math

import numpy as np
import pytest

from parser.charts.constraints import FORBIDDEN, FREE, constrained, reduced_span, span_table
from parser.charts.forest import Forest
from parser.learning.engines import Constraints

NAMES = ["TOP", "T", "A", "B"]
WORDS = ["w", "x", "y", "z"]


@pytest.fixture(scope="module")
def forest():
    """Every binary tree over four words with either label and either head, scored at random."""
    ids, edges = {}, []

    def add(node, left=-1, right=-1):
        edges.append((ids.setdefault(node, len(ids)), left, right))

    def over(start, end):
        return [(node, number) for node, number in ids.items() if node[1:3] == (start, end)]

    for start in range(4):
        add((1, start, start + 1, start))
    for width in range(2, 5):
        for start in range(5 - width):
            end = start + width
            for split in range(start + 1, end):
                for (a, left), (b, right) in itertools.product(
                    over(start, split), over(split, end)
                ):
                    add((2, start, end, a[3]), left, right)
                    add((3, start, end, b[3]), left, right)
    for _, number in over(0, 4):
        add((0, 0, 4, -1), number)
    scores = -np.random.default_rng(1).random(len(edges))
    nodes = np.array(list(ids), np.intc)
    return Forest(NAMES, nodes, np.array(edges, np.intc), scores, len(ids) - 1, WORDS)


def listing(forest, node=None):
    """(score, brackets, arcs) of every derivation."""
    node = forest.root if node is None else node
    label, start, end, head = forest.nodes[node].tolist()
    for (parent, *children), score in zip(forest.edges.tolist(), forest.scores):
        if parent == node:
            children = [child for child in children if child >= 0]
            heads = {int(forest.nodes[child, 3]) for child in children} - {head}
            arcs = {(modifier, head if head >= 0 else None) for modifier in heads}
            for parts in itertools.product(*(listing(forest, child) for child in children)):
                yield (
                    score + sum(part[0] for part in parts),
                    {(NAMES[label], start, end)}.union(*(part[1] for part in parts)),
                    arcs.union(*(part[2] for part in parts)),
                )


def brackets(tree):
    return {(node.label, *node.span) for node in tree.subtrees()}


def assert_same_trees(found, expected):
    expected = sorted(expected, key=lambda derivation: -derivation[0])
    assert [a.score for a in found] == pytest.approx([score for score, _, _ in expected])
    assert [brackets(a.tree) for a in found] == [spans for _, spans, _ in expected]


def test_the_best_trees_are_the_listing_in_order(forest):
    found = forest.analyses(best=1000)
    assert len(found) == 5 * 2**3
    assert_same_trees(found, listing(forest))


def test_confidences_are_shares_of_the_listing(forest):
    every = list(listing(forest))
    total = sum(math.exp(score) for score, _, _ in every)
    for analysis in forest.analyses(best=3, confidence=True):
        for node in analysis.tree.subtrees():
            mass = sum(math.exp(s) for s, spans, _ in every if (node.label, *node.span) in spans)
            assert node.confidence == pytest.approx(mass / total)
        for arc in analysis.arcs:
            mass = sum(math.exp(s) for s, _, arcs in every if arc[:2] in arcs)
            assert arc.confidence == pytest.approx(mass / total)


def test_constraints_keep_exactly_the_trees_that_meet_them(forest):
    found = constrained(forest, Constraints(((1, 3, "B"), (0, 3, None)), "A")).analyses(best=1000)
    expected = [
        derivation
        for derivation in listing(forest)
        if {("B", 1, 3), ("A", 0, 4)} <= derivation[1]
        and {("A", 0, 3), ("B", 0, 3)} & derivation[1]
    ]
    assert len(expected) == 2
    assert_same_trees(found, expected)


def test_impossible_constraints_leave_no_tree(forest):
    assert constrained(forest, Constraints(((1, 3, "A"), (1, 3, "B")))).analyses() == []


def test_the_span_table_forbids_exactly_the_spans_that_cross():
    constraints = Constraints(((1, 3, "A"), (1, 3, None), (1, 3, "B"), (1, 3, "A"), (3, 5, None)))
    table = span_table(5, constraints, lambda span, labels: len(labels))
    found = {span: table[span] for span in itertools.combinations(range(6), 2)}
    crossing = dict.fromkeys([(0, 2), (2, 4), (2, 5), (0, 4), (1, 4)], FORBIDDEN)
    assert found == dict.fromkeys(found, FREE) | crossing | {(1, 3): 2, (3, 5): 0}


def test_a_span_is_reduced_to_the_tokens_that_a_chart_has():
    assert reduced_span(1, 5, [0, 2, 3, 6]) == (1, 3)
    assert reduced_span(4, 6, [0, 2, 3, 6]) == (3, 3)
