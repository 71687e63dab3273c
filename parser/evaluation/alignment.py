"""Pairing the words of two analyses of one text, which may be cut differently.

This is the alignment of the CoNLL 2018 shared task. Tokens are placed in the text with its spaces
left out. Plain words pair if they lie in the same place. Where multiword tokens are involved,
the words of the whole stretch pair by their longest common subsequence.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

Span = tuple[int, int]


class WordSpan(NamedTuple):
    """A word, and where its token lies."""

    start: int
    end: int
    form: str
    in_multiword: bool


def without_spaces(form: str) -> str:
    if form.isascii():
        return form.replace(" ", "")
    return "".join(character for character in form if unicodedata.category(character) != "Zs")


def aligned_words(gold: Sequence[WordSpan], test: Sequence[WordSpan]) -> Iterator[tuple[int, int]]:
    """The numbers of each gold word and test word that stand for each other, in order."""
    in_gold = in_test = 0
    while in_gold < len(gold) and in_test < len(test):
        expected, found = gold[in_gold], test[in_test]
        if expected.in_multiword or found.in_multiword:
            reach = expected.end if expected.in_multiword else found.end
            # A plain word that starts before the multiword token is no part of the stretch.
            in_gold += not expected.in_multiword and expected.start < found.start
            in_test += not found.in_multiword and found.start < expected.start
            gold_end, test_end = _stretch(gold, test, in_gold, in_test, reach)
            for one, other in _common(gold[in_gold:gold_end], test[in_test:test_end]):
                yield in_gold + one, in_test + other
            in_gold, in_test = gold_end, test_end
        elif (expected.start, expected.end) == (found.start, found.end):
            yield in_gold, in_test
            in_gold, in_test = in_gold + 1, in_test + 1
        elif expected.start <= found.start:
            in_gold += 1
        else:
            in_test += 1


def _stretch(
    gold: Sequence[WordSpan], test: Sequence[WordSpan], in_gold: int, in_test: int, reach: int
) -> tuple[int, int]:
    """Where a run of overlapping multiword tokens ends on each side."""

    def is_within(words: Sequence[WordSpan], number: int) -> bool:
        if number == len(words):
            return False
        word = words[number]
        return word.start < reach if word.in_multiword else word.end <= reach

    while is_within(gold, in_gold) or is_within(test, in_test):
        if in_test == len(test) or (
            in_gold < len(gold) and gold[in_gold].start <= test[in_test].start
        ):
            taken, in_gold = gold[in_gold], in_gold + 1
        else:
            taken, in_test = test[in_test], in_test + 1
        if taken.in_multiword:
            reach = max(reach, taken.end)
    return in_gold, in_test


def _common(gold: Sequence[WordSpan], test: Sequence[WordSpan]) -> Iterator[tuple[int, int]]:
    """A longest common subsequence of forms, whatever their case. Ties pass over the gold word."""
    expected, found = ([word.form.lower() for word in side] for side in (gold, test))
    longest = [[0] * (len(found) + 1) for _ in range(len(expected) + 1)]
    for row in reversed(range(len(expected))):
        for column in reversed(range(len(found))):
            if expected[row] == found[column]:
                longest[row][column] = longest[row + 1][column + 1] + 1
            else:
                longest[row][column] = max(longest[row + 1][column], longest[row][column + 1])
    row = column = 0
    while row < len(expected) and column < len(found):
        if expected[row] == found[column]:
            yield row, column
            row, column = row + 1, column + 1
        elif longest[row][column] == longest[row + 1][column]:
            row += 1
        else:
            column += 1
