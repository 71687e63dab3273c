"""What the models learn with: back-off, folds, and shapes."""

import numpy as np
import pytest

from parser.learning import linear, shapes
from parser.learning.backoff import interpolate, interpolate_all
from parser.learning.folds import HeldOut, even_sample, folds, within, without
from parser.learning.inline import backed_off, mix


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


def test_an_even_sample_thins_out_as_it_fills():
    assert even_sample(range(20), str, 100, len) == [*map(str, range(20))]
    assert even_sample(range(10), str, 4, len) == ["0", "4", "8"]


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
