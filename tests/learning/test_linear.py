"""Hashed features, their weights and AdaGrad."""

from random import Random

import numpy as np
import pytest

from parser.learning.linear import Templates, Update, Weights, items_of, stacked
from parser.learning.linear.weights import FIRST_SQUARES, full_adagrad_step
from parser.learning.softmax import log_softmax, softmax, softmax_runs

TABLES = {"head other": ["word", "sentence"]}
VALUES = stacked([np.array([7, 8, 7, 8]), np.array([1, 1, 1, 2])])


def step(gradient, squares, rate):
    return rate * gradient / np.sqrt(squares + gradient**2)


def test_items_share_a_slot_just_when_their_atoms_agree():
    templates = Templates("head other", TABLES, "head.word, head.word+1, head+1.word other")
    slots = templates.slots(items_of(np.array([0, 2] * 40), np.zeros(80)), VALUES, 1 << 20)
    # After word 2 comes another sentence.
    assert (slots[0] == slots[1]).tolist() == [True, False, False]
    assert (slots[:2] == slots[-2:]).all()


def test_a_paged_template_lies_in_its_words_page():
    tables = {"head": ["word", "page", "mask"]}
    templates = Templates("head other", tables, "other, other head.word", paged_by="word")
    values = stacked([np.arange(4), np.arange(4) * 100, np.full(4, 15)])
    slots = templates.slots(items_of(np.arange(4), np.arange(4)), values, 64)
    assert (slots[:, 0] < 64).all() and (slots[:, 1] % 100 < 16).all()
    assert np.diff(slots[:, 1] // 100).tolist() == [1, 1, 1]


def test_a_batch_moves_each_slot_once_by_its_summed_gradient():
    random = np.random.default_rng(0)
    slots, errors = random.integers(0, 3000, (200, 10), np.intc) * 16, random.normal(size=200)
    weights = Weights(np.zeros(48_000, np.float32), np.ones(48_000, np.float32))
    weights.learn_batch([(slots[:50], errors[:50]), (slots[50:], errors[50:])], 0.5)
    expected = step(np.bincount(slots.ravel(), errors.repeat(10), 48_000), 1, 0.5)
    assert np.allclose(weights.values, expected, atol=1e-6)
    assert np.allclose(weights.scores(slots), expected[slots].sum(1), atol=1e-5)


def test_classes_learn_apart_and_keep_their_scores_as_the_table_grows():
    weights, templates = Weights.blank(1 << 10), Templates("head other", TABLES, "head.word")
    items, errors = items_of(np.arange(1), np.zeros(1)), np.linspace(-1, 1, 40)[None]
    weights.features(templates, items, VALUES, Update(0.5, 0, Random(0))).learn(errors)
    weights.grow(1 << 13)
    scores = weights.features(templates, items, VALUES).class_scores(40)
    assert np.allclose(scores, step(errors, FIRST_SQUARES, 0.5), atol=1e-3)


def test_the_full_matrix_is_plain_adagrad_for_features_that_never_meet():
    moves = full_adagrad_step(np.eye(2), np.diag([3.0, -1.0]), 0.5)
    assert moves == pytest.approx([step(3, 1, 0.5), step(-1, 1, 0.5)])


def test_softmax_by_runs_and_by_rows():
    scores = np.log([1.0, 3.0, 2.0, 2.0]) + 900
    probabilities, totals = softmax_runs(scores, np.array([0, 2, 4], np.intc))
    assert probabilities == pytest.approx([0.25, 0.75, 0.5, 0.5])
    assert totals == pytest.approx([900 + np.log(4)] * 2)
    assert np.allclose(np.exp(log_softmax(scores.reshape(2, 2))).ravel(), probabilities)
    assert softmax(np.array([[0, -np.inf]]))[0].tolist() == [[1, 0]]
