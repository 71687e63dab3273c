"""The searches agree with a listing of every path."""

import itertools
import math

import numpy as np
import pytest

from parser.tagging.lattice import best_path, choose, empty_steps, marginals


@pytest.mark.parametrize("seed", range(12))
def test_searches_agree_with_a_listing_of_every_path(seed):
    random = np.random.default_rng(seed)
    length, size = seed % 4 + 1, 10
    choices = choose(random.random((length, size)) ** 4, None, 0.1)
    steps = random.random(empty_steps(choices).shape)
    sizes = choices[:, -1]
    states = [
        (i, b, c) for i in range(-1, length + 1) for b, c in np.ndindex(*sizes[i + 1 : i + 3])
    ]
    rows = dict(zip(states, steps, strict=True))
    scores = {
        tuple(row[slot] for row, slot in zip(choices[2:-1].tolist(), path[2:])): math.prod(
            rows[i, path[i + 1], path[i + 2]][path[i]] for i in range(length + 1)
        )
        for path in itertools.product(*map(range, sizes))
    }
    shares = np.zeros((length, size))
    for tags, score in scores.items():
        shares[range(length), tags] += score / sum(scores.values())
    assert tuple(best_path(choices, steps)) == max(scores, key=scores.get)
    assert marginals(choices, steps) == pytest.approx(shares)


def test_choices_are_the_likeliest_tags_with_ties_in_order_unless_one_is_given():
    probabilities = np.array([[0.2, 0.5, 0.001, 0.2], [0.9, 0.1, 0, 0]])
    first, second = choose(probabilities, [-1, 3], 0.01)[2:-1]
    assert first[: first[-1]].tolist() == [1, 0, 3]
    assert second[: second[-1]].tolist() == [3]


def test_a_word_has_at_most_eight_choices():
    assert choose(np.arange(1.0, 21)[None], None, 0)[2].tolist() == [*range(19, 11, -1), 8]


def test_a_long_sentence_does_not_underflow():
    choices = choose(np.ones((1000, 2)), None, 0)
    steps = np.full_like(empty_steps(choices), 1e-9)
    steps[2:-2:2] *= 3
    assert best_path(choices, steps) == [1] * 1000
    assert marginals(choices, steps)[:, 1] == pytest.approx(0.75)
