"""What the models learn with: back-off, folds, shapes and linear models."""

import numpy as np
import pytest

from parser.learning import linear, shapes
from parser.learning.backoff import interpolate, interpolate_all
from parser.learning.folds import HeldOut, folds, within, without
from parser.learning.inline import adagrad_step, backed_off, mix


def test_the_three_ways_of_backing_off_agree():
    levels = [(0.0, 0.0, 3.0), (2.0, 4.0, 1.0), (5.0, 50.0, 10.0)]
    upward = 0.01
    for level in reversed(levels):
        upward = backed_off(*level, upward)
    one, shares = interpolate([("level", *level) for level in levels], 0.01)
    many, units = interpolate_all(np.array(levels)[:, :, None], 0.01)
    assert [one, upward, many[0]] == pytest.approx([0.417] * 3)
    assert [share.weight for share in shares] == pytest.approx([0, 0.8, 1 / 6])
    assert units[2] * 50 == pytest.approx(1 / 6)


@pytest.mark.parametrize("size", [0, 2, 17])
def test_folds_cover_everything_once(size):
    assert [number for fold in folds(size, 5) for number in fold] == list(range(size))


def test_runs_are_held_out_whole():
    held = HeldOut(3, run=2)
    assert "".join(within("abcdefghijkl", held)) == "efkl"
    assert "".join(without("abcdefghijkl", held)) == "abcdghij"
    assert np.flatnonzero(HeldOut(3, turn=0).holds(np.arange(7))).tolist() == [0, 3, 6]


@pytest.mark.parametrize(
    ("word", "signature", "without_scripts"),
    [
        ("Walked", "Xx ed", "Xx ed"),
        ("Catch-22", "Xx- ", "Xx- "),
        ("3.14", "d.d ", "d.d "),
        ("科学家", "<CJK> 家", "x "),
        ("食べる", "<CJK><HIRAGANA> る", "x "),
        ("コンピューター", "<KATAKANA> ター", "x "),
        ("ילדים", "<HEBREW> ים", "x "),
        ("लड़की", "<DEVANAGARI> की", "x़x "),
        ("", " ", " "),
    ],
)
def test_signatures_tell_words_apart_in_any_script(word, signature, without_scripts):
    assert shapes.signatures_of([word]) == [signature]
    assert shapes.signatures_of([word], scripts=False) == [without_scripts]


def test_stored_hashes_keep_their_values():
    assert shapes.text_hash("cats", -1, 2) == mix(mix(1, ord("c")), ord("a"))
    assert mix(mix(1, 99), 97) == 477221573
    assert shapes.outline_hash("Apollo-11½") == shapes.text_hash("Xx-0x", 0, 5)
    assert [shapes.shape_class(word) for word in ("?", "a-1", "UN", "Ann", "eBay")] == [
        *(1, 14, 16, 24, 32)
    ]
    assert linear.hashes_of(["123456789"]).tolist() == [0xCBF43926 >> 1]


def test_adagrad_moves_each_slot_once_by_its_gathered_gradient():
    weights = np.zeros(4, np.float32)
    squares, slots = np.ones(4, np.float32), np.array([[0, 1], [1, 2]], np.intc)
    linear.adagrad(weights, squares, [(slots[:1], np.ones(1)), (slots[1:], np.full(1, 2.0))], 0.5)
    expected = [adagrad_step(slope, 1 + slope**2, 0.5) for slope in (1, 3, 2, 0)]
    assert weights == pytest.approx(expected)
    assert linear.weigh(weights, slots) == pytest.approx([sum(expected[:2]), sum(expected[1:])])


def test_adagrad_keeps_many_scattered_slots_apart():
    random = np.random.default_rng(0)
    slots, errors = random.integers(0, 3000, (200, 10), np.intc) * 16, random.normal(size=200)
    weights, gradient = np.zeros((2, 3000 * 16), np.float32)
    linear.gather_gradient(gradient, slots, errors)
    linear.adagrad(weights, np.ones_like(weights), [(slots, errors)], 0.5)
    assert np.allclose(weights, 0.5 * gradient / np.sqrt(1 + gradient**2))


def test_the_full_matrix_is_plain_adagrad_for_features_that_never_meet():
    step = linear.full_adagrad_step(np.eye(2), np.diag([3.0, -1.0]), 0.5)
    assert step == pytest.approx([adagrad_step(3, 10, 0.5), adagrad_step(-1, 2, 0.5)])
