"""Each chart against a list of everything that it sums over."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest

from parser.charts.first_order import best_projective
from parser.charts.second_order import Parts
from parser.charts.trigrams import trigrams
from tests.models.eisner.listing import projective_trees


def bounds_of(sizes):
    return np.cumsum([0, *sizes], dtype=np.intc)


def total_of(scores):
    return np.logaddexp.reduce(scores)


class Scored:
    """Some of the arcs within sentences of these sizes, with a random score for every part."""

    def __init__(self, sizes, seed, share=1.0):
        chance, self.bounds = np.random.default_rng(seed), bounds_of(sizes)
        self.arcs = sorted(
            (head, word)
            for first, last in pairwise(self.bounds.tolist())
            for word in range(first + 1, last + 1)
            for head in (0, *range(first + 1, last + 1))
            if head != word and (head in (0, word - 1) or chance.random() < share)
        )
        self.parts = Parts(self.bounds, *np.array(self.arcs, np.intc).T.copy())
        count = 2 * len(self.arcs) + len(self.parts.siblings) + len(self.parts.grandparents)
        self.scores = np.append(0, chance.normal(size=count))

    def parts_of(self, heads):
        """Straight from their definitions. `heads` has the head of each of some words."""
        number = {word: self.arcs.index((head, word)) for word, head in heads.items()}
        spans = {word: sorted((head, word)) for word, head in heads.items()}
        crossed = {
            word
            for pair in combinations(sorted(spans, key=spans.get), 2)
            for word in pair
            if spans[pair[0]][0] < spans[pair[1]][0] < spans[pair[0]][1] < spans[pair[1]][1]
        }
        found = [1 + n for n in number.values()] + [1 + len(self.arcs) + number[w] for w in crossed]
        siblings, first = self.parts.siblings.tolist(), 1 + 2 * len(self.arcs)
        for head, side in product(heads, (0, 1)):
            own = [w for w in heads if heads[w] == head and (w > head) == side]
            outwards = [-1, *(number[w] for w in sorted(own, reverse=not side)), -1]
            found += [first + siblings.index([head, side, *pair]) for pair in pairwise(outwards)]
        grandparents, first = self.parts.grandparents.tolist(), first + len(siblings)
        pairs = [[number[head], number[word]] for word, head in heads.items() if head]
        return sorted(found + [first + grandparents.index(pair) for pair in pairs])

    def projective(self, first, last):
        for tree in projective_trees(last - first):
            heads = {first + word: head and first + head for word, head in enumerate(tree, 1)}
            if all((head, word) in self.arcs for word, head in heads.items()):
                yield self.parts_of(heads)

    def tree(self, heads):
        return np.array([-1, *(self.arcs.index((h, w)) for w, h in heads.items())], np.intc)


@pytest.mark.parametrize(("sizes", "share"), [([1], 1), ([4], 1), ([5], 0.6), ([3, 1, 4, 2], 0.8)])
def test_second_order_sums_and_maximises_over_each_sentence_s_trees(sizes, share):
    scored = Scored(sizes, len(sizes), share)
    forest, scores = scored.parts.forest(), scored.scores
    totals, shares = forest.posteriors(scores)
    best, expected = [], np.zeros(len(scores))
    for total, ends in zip(totals, pairwise(scored.bounds.tolist()), strict=True):
        trees = list(scored.projective(*ends))
        sums = [scores[parts].sum() for parts in trees]
        assert total == pytest.approx(total_of(sums), abs=1e-5)
        best += trees[np.argmax(sums)]
        for parts, score in zip(trees, sums):
            expected[parts] += np.exp(score - total)
    assert sorted(forest.best(scores)) == sorted(best)
    assert shares[1:] == pytest.approx(expected[1:], abs=1e-5)


def test_second_order_lists_every_tree_once_and_in_order():
    scored = Scored([4], 0)
    listed = [sorted(parts) for parts in scored.parts.forest().ranked(scored.scores)]
    assert listed == sorted(scored.projective(0, 4), key=lambda parts: -scored.scores[parts].sum())


def test_a_move_gains_the_difference_between_two_trees_that_may_cross():
    scored = Scored([5, 3], 1)
    heads = {1: 3, 2: 4, 3: 0, 4: 3, 5: 1, 6: 8, 7: 0, 8: 7}
    tree = scored.tree(heads)
    assert sorted(scored.parts.of_tree(tree)[0]) == scored.parts_of(heads)
    arcs, parts, signs = scored.parts.moves(tree)
    sums = np.bincount(arcs, scored.scores[parts] * signs)
    before = scored.scores[scored.parts_of(heads)].sum()
    for arc in set(arcs.tolist()):
        head, word = scored.arcs[arc]
        after = scored.scores[scored.parts_of(heads | {word: head})].sum()
        assert sums[arc] - sums[tree[word]] == pytest.approx(after - before)
    barred = set(scored.arcs) - {scored.arcs[arc] for arc in arcs}
    assert {arc for arc in barred if arc[0] and arc[1] not in (3, 7)} == {(5, 1), (2, 4), (6, 8)}


@pytest.mark.parametrize("size", range(1, 6))
def test_first_order_finds_the_best_tree(size):
    scores = np.random.default_rng(size).normal(size=(size + 1, size + 1))
    best = max(projective_trees(size), key=lambda tree: scores[tree, range(1, size + 1)].sum())
    assert tuple(best_projective(scores)[1:]) == best


def test_trigrams_sum_and_maximise_over_each_sentence_s_sequences():
    starts, bounds = bounds_of([2, 3, 1, 2, 3, 2, 2]), bounds_of([4, 1, 2])
    forest, pairs, triples = trigrams(starts, bounds)
    chance = np.random.default_rng(0)
    grams = [(n,) for n in range(starts[-1])] + [*map(tuple, pairs), *map(tuple, triples)]
    score = {gram: chance.normal() for gram in grams}
    scores = np.array([0, *(score[gram] for gram in grams)])

    def score_of(sequence):
        padded = (-1, -1, *sequence, -1, -1)
        ends = range(3, len(padded) + 1)
        return sum(score.get(padded[end - n : end], 0) for end in ends for n in (1, 2, 3))

    best = []
    for total, (first, last) in zip(forest.posteriors(scores)[0], pairwise(bounds), strict=True):
        sequences = list(product(*(range(*starts[w : w + 2]) for w in range(first, last))))
        assert total == pytest.approx(total_of(list(map(score_of, sequences))), abs=1e-5)
        best += max(sequences, key=score_of)
    assert sorted(part - 1 for part in forest.best(scores) if part <= starts[-1]) == best
