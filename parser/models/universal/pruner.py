"""The first pass over a tagged sentence: each word's few likely heads, and a rough tree.

Each word chooses among all the others on its own, so arcs that cross are kept like any other.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.second_order import best_projective
from parser.models.universal import loops
from parser.models.universal.arcs import Tagged, arc_items, tree_table
from parser.models.universal.tree_templates import PRUNING
from parser.models.universal.weights import Features, Step, Weights, items_of, log_softmax, stacked

MOST_WORDS = 250
MOST_HEADS = 8
BEAM = 400.0
MOST_ARCS = 1200
"""A long sentence keeps fewer heads for each word, which bounds its chart."""
NEVER = -1e4


class Shortlist(NamedTuple):
    """Arcs, sorted by head and then modifier, with their rows of GUIDED and the words' tables.

    `numbers[head, modifier]` is an arc's place, or -1. An arc `is_spared` if pruning would lose it.
    """

    sentence: Tagged
    guide: np.ndarray
    heads: np.ndarray
    modifiers: np.ndarray
    items: np.ndarray
    is_spared: np.ndarray

    def without_spared(self) -> "Shortlist":
        return Shortlist(*self[:2], *(column[~self.is_spared] for column in self[2:]))

    @property
    def numbers(self) -> np.ndarray:
        numbers = np.full((self.sentence.size + 1,) * 2, -1, np.intc)
        numbers[self.heads, self.modifiers] = np.arange(len(self.heads))
        return numbers

    def tree(self, heads: np.ndarray) -> np.ndarray:
        """The arcs of a tree, after a -1, from each word's head, after a -1."""
        return np.asarray(self.numbers[heads, np.arange(len(heads))])


class Pruner:
    def __init__(self, weights: Weights) -> None:
        self.weights = weights

    def _features(self, sentence: Tagged, step: Step | None) -> tuple[np.ndarray, Features]:
        size = sentence.size
        modifiers, heads = np.divmod(np.arange(size + 1, (size + 1) ** 2), size + 1)
        items = arc_items(sentence, heads, modifiers)
        return items, self.weights.features(PRUNING, items, stacked(sentence.table), step)

    def _scores(self, features: Features, size: int) -> np.ndarray:
        scores = features.scores().reshape(size, size + 1)
        scores.flat[1 :: size + 2] = NEVER
        return scores

    def learn(self, example: tuple[Tagged, Sequence[np.ndarray]], step: Step) -> None:
        sentence, (gold, *_) = example
        _, features = self._features(sentence, step)
        errors = -np.exp(log_softmax(self._scores(features, sentence.size)))
        errors[np.arange(sentence.size), gold[1:]] += 1
        features.learn(errors.ravel())

    def shortlist(
        self,
        sentence: Tagged,
        beam: float | None = None,
        extra: np.ndarray | None = None,
        spared: Iterable[np.ndarray] = (),
        penalties: np.ndarray | None = None,
    ) -> Shortlist:
        """`extra[head, modifier]` is added to the scores. `spared` are trees whose arcs are kept;
        they change nothing about any other arc, and a word with the head -1 is passed over. The
        best projective tree under the `penalties` is spared too."""
        size = sentence.size
        items, features = self._features(sentence, None)
        scores = self._scores(features, size)
        chances = log_softmax(scores if extra is None else scores + extra.T[1:])
        by_head = np.concatenate([chances[:1], chances]).T.copy()
        guide = best_projective(by_head)
        if penalties is not None:
            spared = (*spared, best_projective(by_head + penalties))
        most = MOST_HEADS if beam is None or beam <= BEAM else size
        most = max(min(most, MOST_ARCS // size), 1)
        kept = loops.ranks_of(chances, most, min(np.log(beam or BEAM), -NEVER / 2)) > 0
        kept[np.arange(size), guide[1:]] = True
        is_pruned = ~kept
        for tree in spared:
            given = np.flatnonzero(tree >= 0)
            kept[given - 1, tree[given]] = True
        heads, rows = (np.ascontiguousarray(each, np.intc) for each in np.nonzero(kept.T))
        modifiers, chance = rows + 1, chances[rows, heads]
        ranks = np.minimum((chances[rows] > chance[:, None]).sum(axis=1), 4)
        bands = np.minimum(np.sqrt(-16 * chance), 12)
        guided = items_of(ranks, bands, *_against_guide(guide, heads, modifiers))
        items = np.hstack([items[rows * (size + 1) + heads], guided])
        table = tree_table(sentence, guide)
        return Shortlist(sentence, table, heads, modifiers, items, is_pruned[rows, heads])


def _against_guide(guide: np.ndarray, heads: np.ndarray, modifiers: np.ndarray) -> list[np.ndarray]:
    """The columns `kin`, `crosses` and `open`."""
    over_head, over_modifier = guide[heads], guide[modifiers]
    kin = (
        (over_modifier == heads)
        + 2 * (over_head == modifiers)
        + 4 * (over_head == over_modifier)
        + 8 * ((guide[over_modifier] == heads) & (over_modifier > 0))
        + 16 * ((guide[over_head] == over_modifier) & (over_head > 0))
    )
    low, high = np.minimum(heads, modifiers)[:, None], np.maximum(heads, modifiers)[:, None]
    words, above = np.arange(1, len(guide)), guide[1:]
    is_under, head_is_under = (low < words) & (words < high), (low < above) & (above < high)
    leaving = (is_under & ((above < low) | (high < above))).sum(axis=1)
    entering = (head_is_under & ((words < low) | (high < words))).sum(axis=1)
    tops = (is_under & ~head_is_under).sum(axis=1)
    return [kin, np.minimum(leaving, 2) * 3 + np.minimum(entering, 2), np.minimum(tops, 5)]
