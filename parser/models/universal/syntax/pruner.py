"""The first pass over tagged sentences: each word's few likely heads, and a rough tree.

Each word chooses among all the others on its own, so arcs that cross are kept like any other.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from parser.charts.first_order import best_projective
from parser.models.universal import weight_passes
from parser.models.universal.syntax.atom_passes import against_guide, arc_items, tree_table
from parser.models.universal.syntax.atoms import Tagged
from parser.models.universal.syntax.templates import PRUNING
from parser.models.universal.weights import (
    Features,
    Step,
    Weights,
    bounds_of,
    items_of,
    owners_of,
    stacked,
)

MOST_WORDS = 250
MOST_HEADS = 8
BEAM = 400.0
MOST_ARCS = 1200
"""A long sentence keeps fewer heads for each word, which bounds its chart."""
NEVER = -1e4
LAST_RANK = 5
LEAST_CHANCE = -9.0
"""Beyond these, the ranks and the logarithms of the chances of arcs are all one."""


class Shortlist(NamedTuple):
    """Arcs, sorted by head and then modifier, with their rows of GUIDED and the words' tables.

    An arc `is_spared` if pruning would lose it.
    """

    sentences: Tagged
    guide: np.ndarray
    heads: np.ndarray
    modifiers: np.ndarray
    items: np.ndarray
    is_spared: np.ndarray

    def without_spared(self) -> "Shortlist":
        return Shortlist(*self[:2], *(column[~self.is_spared] for column in self[2:]))

    def tree(self, heads: np.ndarray) -> np.ndarray:
        """From each word's head, after a -1, to its arc, or to -1 if that is not listed."""
        tree = np.full(len(heads), -1, np.intc)
        arcs = np.flatnonzero(heads[self.modifiers] == self.heads)
        tree[self.modifiers[arcs]] = arcs
        return tree


class Pairs:
    """Every word with the root and then with each word of its sentence, a run for each word."""

    def __init__(self, bounds: np.ndarray) -> None:
        self.bounds, sentences = bounds, owners_of(bounds)
        self.sizes = np.diff(bounds)[sentences]
        self.offsets = bounds[sentences]
        self.starts = bounds_of((self.sizes + 1).tolist())
        self.rows = owners_of(self.starts)
        places = np.arange(len(self.rows), dtype=np.intc) - self.starts[self.rows]
        self.heads = (places + self.offsets[self.rows]) * (places > 0)
        self.modifiers = self.rows + 1

    def of(self, heads: np.ndarray) -> np.ndarray:
        """The pairs of a tree, which has each word's head after a -1. A -1 is passed over."""
        words = np.flatnonzero(heads >= 0)
        return self.at(heads[words], words)

    def at(self, heads: np.ndarray, modifiers: np.ndarray) -> np.ndarray:
        rows = modifiers - 1
        return np.asarray(self.starts[rows] + (heads - self.offsets[rows]) * (heads > 0))

    def best_projective(self, scores: np.ndarray) -> np.ndarray:
        heads = np.full(self.bounds[-1] + 1, -1, np.intc)
        for first, last in pairwise(self.bounds.tolist()):
            by_head = np.zeros((last - first + 1,) * 2)
            own = scores[self.starts[first] : self.starts[last]]
            by_head[:, 1:] = own.reshape(last - first, -1).T
            heads[first + 1 : last + 1] = best_projective(by_head)[1:]
        heads[1:] += self.offsets * (heads[1:] > 0)
        return heads


def as_pairs(squares: Iterable[np.ndarray]) -> np.ndarray:
    """From each sentence's scores by head and modifier."""
    return np.concatenate([square.T[1:].ravel() for square in squares])


class Pruner:
    def __init__(self, weights: Weights) -> None:
        self.weights = weights

    def _scored(
        self, sentences: Tagged, pairs: Pairs, step: Step | None
    ) -> tuple[np.ndarray, Features, np.ndarray]:
        items = arc_items(sentences, pairs.heads, pairs.modifiers)
        features = self.weights.features(PRUNING, items, stacked(sentences.table), step)
        scores = features.scores()
        scores[pairs.heads == pairs.modifiers] = NEVER
        return items, features, scores

    def learn(self, example: tuple[Tagged, Sequence[np.ndarray]], step: Step) -> None:
        sentences, (gold, *_) = example
        pairs = Pairs(sentences.bounds)
        _, features, scores = self._scored(sentences, pairs, step)
        errors = -weight_passes.softmax(scores, pairs.starts)[0]
        errors[pairs.of(gold)] += 1
        features.learn(errors)

    def shortlist(
        self,
        sentences: Tagged,
        beam: float | None = None,
        extra: np.ndarray | None = None,
        spared: Iterable[np.ndarray] = (),
        penalties: np.ndarray | None = None,
    ) -> Shortlist:
        """`extra` is added to the score of each of the `Pairs`. `spared` are trees whose arcs are
        kept; they change nothing about any other arc. The best projective tree under the
        `penalties` is spared too."""
        pairs = Pairs(sentences.bounds)
        items, _, scores = self._scored(sentences, pairs, None)
        if extra is not None:
            scores += extra
        chances = scores - weight_passes.softmax(scores, pairs.starts)[1][pairs.rows]
        guide = pairs.best_projective(chances)
        if penalties is not None:
            spared = (*spared, pairs.best_projective(chances + penalties))
        most = MOST_HEADS if beam is None or beam <= BEAM else MOST_WORDS
        ranks = weight_passes.ranks_of(
            scores, pairs.starts, most, min(np.log(beam or BEAM), -NEVER / 2)
        )
        kept = (ranks > 0) & (ranks <= (MOST_ARCS // pairs.sizes)[pairs.rows])
        kept[pairs.of(guide)] = True
        is_pruned = ~kept
        for tree in spared:
            kept[pairs.of(tree)] = True
        arcs = np.flatnonzero(kept)
        arcs = arcs[pairs.heads[arcs].argsort(kind="stable")]
        heads, modifiers = pairs.heads[arcs], pairs.modifiers[arcs]
        guided = items_of(
            np.where(ranks[arcs], np.minimum(ranks[arcs], LAST_RANK), LAST_RANK),
            np.sqrt(-16 * chances[arcs].clip(LEAST_CHANCE, 0)),
            *against_guide(sentences, guide, heads, modifiers),
        )
        items, table = np.hstack([items[arcs], guided]), tree_table(sentences, guide)
        return Shortlist(sentences, table, heads, modifiers, items, is_pruned[arcs])
