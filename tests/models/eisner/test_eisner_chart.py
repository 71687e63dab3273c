"""The chart and the pruning, against a listing of every projective tree."""

import math
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from parser.models.eisner.counting.fields import steps_of
from parser.models.eisner.decoding.chart import Chart
from parser.models.eisner.decoding.pruning import max_marginals, survivors
from tests.models.eisner.listing import projective_trees


def test_the_listing_has_as_many_trees_as_it_should():
    for size in range(1, 6):
        assert len(projective_trees(size)) == math.comb(3 * size - 2, size - 1) // size


def random_lattice(random, size):
    """Up to three nodes a word, between up to two states a border, in up to three groups."""
    rows = [(0, 0, 0, 0)]
    for place in range(1, size + 1):
        for _ in range(random.integers(1, 4)):
            before, after = (random.random(2) < 0.25).tolist()
            rows.append((place, 2 * place - 2 + before, 2 * place + after, random.integers(3)))
    lattice = np.array(rows, np.intc)
    lattice[:, 3] %= len(rows)
    return lattice


@pytest.mark.parametrize("seed", range(80))
def test_the_chart_finds_the_best_and_the_sums_of_all_trees_and_readings(seed):
    random = np.random.default_rng(seed)
    size = seed % 5 + 1
    lattice = random_lattice(random, size)
    arcs = random.normal(size=(len(lattice), len(lattice)))
    arcs[random.random(arcs.shape) < seed % 3 * 0.25] = -math.inf
    # The last sibling group is START, and the last two modifiers are the STOPs.
    table = random.normal(size=(len(lattice), 4, len(lattice) + 2))
    groups = np.append(lattice[:, 3], 3)
    steps_in = cache(steps_of)

    def step_scores(steps):
        return table[steps[:, 0], groups[steps[:, 1]], steps[:, 2]]

    def score(nodes, heads):
        if any(lattice[one, 2] != lattice[other, 1] for one, other in pairwise(nodes)):
            return -math.inf
        steps = np.array([0, *nodes, -2, -1])[steps_in(tuple(heads))]
        return step_scores(steps).sum() + arcs[steps[:size, 0], steps[:size, 2]].sum()

    readings = product(*(np.flatnonzero(lattice[:, 0] == p + 1) for p in range(size)))
    listing = [(h, score(nodes, h)) for nodes in readings for h in projective_trees(size)]
    expected = max(total for _, total in listing)
    chart = Chart(lattice, arcs)
    best, nodes, heads = chart.best(step_scores(chart.steps))
    assert best == pytest.approx(expected)
    if best == -math.inf:
        assert nodes == heads == []
    else:
        assert tuple(heads) in projective_trees(size)
        assert score(nodes, heads) == pytest.approx(expected)
        masses = np.zeros((size + 1, size + 1))
        for tree, total in listing:
            if total > -math.inf:
                masses[tree, range(1, size + 1)] += math.exp(total)
        found = chart.head_posteriors(step_scores(chart.steps))
        assert found == pytest.approx(masses / masses[:, 1].sum())


@pytest.mark.parametrize("size", range(1, 6))
def test_an_arcs_max_marginal_is_that_of_the_best_tree_with_it(size):
    scores = np.random.default_rng(size).normal(size=(size + 1, size + 1))
    totals = {tree: scores[tree, range(1, size + 1)].sum() for tree in projective_trees(size)}
    arcs = [(h, m) for m in range(1, size + 1) for h in range(size + 1) if h != m]
    heads, places = np.array(arcs, np.intc).T
    expected = [max(total for tree, total in totals.items() if tree[m - 1] == h) for h, m in arcs]
    found = max_marginals(heads, places, scores[heads, places], size)
    assert found + max(totals.values()) == pytest.approx(expected)


def test_survivors_are_near_the_best_of_their_place_and_few():
    places = np.array([1, 1, 1, 1, 2, 2], np.intc)
    scores = np.array([-1.0, -9.0, 0.0, -1.0, -20.0, -21.0])
    assert survivors(places, scores, 2.0, 9).tolist() == [0, 2, 3, 4, 5]
    assert survivors(places, scores, 2.0, 2).tolist() == [0, 2, 4, 5]
