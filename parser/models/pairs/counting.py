"""Tables of pairs of words at each level of back-off, and adding to them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from countdb.counts.tables import LABEL, WORD, CountTable, Kind
from countdb.counts.tally import Tally

PAIRS_AT_ONCE = 400_000
REACH = 400
"""Words further apart than this are in no chart together, and are not counted as a pair."""


class PairTables(NamedTuple):
    """The levels of Collins (1996), equation 13, for two words in their order in the sentence.

    In `word_tags`, `side` is 0 when the word comes before the other tag and 1 when it comes after.
    """

    words: CountTable
    word_tags: CountTable
    tags: CountTable


def pair_tables(name: str, outcome: dict[str, Kind], tag: str = LABEL) -> PairTables:
    tags: dict[str, Kind] = {"left_tag": tag, "right_tag": tag}
    return PairTables(
        CountTable(f"{name}_words", {"left_word": WORD, "right_word": WORD}, outcome | tags),
        CountTable(
            f"{name}_word_tags", {"word": WORD, "side": 2, "other_tag": tag}, outcome | {"tag": tag}
        ),
        CountTable(f"{name}_tags", tags, outcome),
    )


def cooccurrences(ends: np.ndarray) -> Iterator[list[np.ndarray]]:
    """Equation 5: every pair of words in a sentence, once, as lefts, rights and no relation.

    The sentences lie end to end, and `ends` says for each word where its own sentence ends.
    """
    words = np.arange(len(ends), dtype=np.intc)
    partners = np.minimum(ends - words - 1, REACH)
    blocks = np.flatnonzero(np.diff(np.cumsum(partners) // PAIRS_AT_ONCE)) + 1
    for block, sizes in zip(np.split(words, blocks), np.split(partners, blocks)):
        lefts = np.repeat(block, sizes)
        firsts = np.repeat(np.cumsum(sizes, dtype=np.intc) - sizes, sizes)
        rights = lefts + 1 + np.arange(len(lefts), dtype=np.intc) - firsts
        yield [lefts, rights, np.zeros(len(lefts), np.uint8)]


def add_levels(tally: Tally, levels: PairTables, columns: list[np.ndarray]) -> None:
    """Equation 13: count pairs of words, and the same pairs with one word or both left out."""
    left, right, key, outcome, left_tag, right_tag = columns
    before = np.zeros(len(left), np.uint8)
    tally.add_columns(levels.words, columns)
    tally.add_columns(levels.word_tags, [left, before, right_tag, key, outcome, left_tag])
    tally.add_columns(levels.word_tags, [right, before + 1, left_tag, key, outcome, right_tag])
    tally.add_columns(levels.tags, [left_tag, right_tag, key, outcome])


def columns_of(flat: list[int], width: int) -> list[np.ndarray]:
    """The columns of rows that lie one after another."""
    return list(np.array(flat, np.intc).reshape(-1, width).T.copy())
