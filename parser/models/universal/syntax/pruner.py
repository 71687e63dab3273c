"""The first pass over tagged sentences: each word's few likely heads, and a rough tree.

Each word chooses among all the others on its own, so arcs that cross are kept like any other.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from parser.charts.first_order import best_projective
from parser.learning.linear import Features, Update, Weights, items_of, stacked
from parser.learning.softmax import softmax_runs
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.counts.pairs import LEVELS, PairCounts
from parser.models.universal.runs import bounds_of, owners_of, ranks_of
from parser.models.universal.syntax.atom_passes import against_first_pass, arc_items, tree_table
from parser.models.universal.syntax.atoms import TaggedWords
from parser.models.universal.syntax.constraints import ArcConstraints
from parser.models.universal.syntax.templates import PRUNING

MOST_WORDS = 250
MOST_HEADS = 8
BEAM = 400.0
MOST_ARCS = 1200
"""A long sentence keeps fewer heads for each word, which bounds its chart."""
NEVER = -1e4
LAST_RANK = 5
LEAST_LOG_PROBABILITY = -9.0
"""Beyond these, the ranks and the logarithms of the probabilities of arcs are all one."""


class Shortlist(NamedTuple):
    """Arcs, sorted by head and then modifier, with their rows of GUIDED and the words' tables.

    An arc `is_exempt` if pruning would have lost it. It has `pair_counts` as `PairCounts.of` gives
    them, if the model reads those, and an `extra` score from outside the linear model.
    """

    sentences: TaggedWords
    first_pass: np.ndarray
    heads: np.ndarray
    modifiers: np.ndarray
    items: np.ndarray
    is_exempt: np.ndarray
    pair_counts: np.ndarray | None
    extra: np.ndarray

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


class HeadExample(NamedTuple):
    """`extra` is as for `Pruner.shortlist`."""

    sentences: TaggedWords
    gold: ArcConstraints
    extra: np.ndarray | None = None


class Pruner:
    def __init__(self, weights: Weights, inventory: Inventory) -> None:
        self.weights, self.inventory = weights, inventory

    def _scored(
        self,
        sentences: TaggedWords,
        pairs: Pairs,
        extra: np.ndarray | None,
        update: Update | None = None,
    ) -> tuple[np.ndarray, Features, np.ndarray]:
        items = arc_items(sentences, pairs.heads, pairs.modifiers)
        features = self.weights.features(PRUNING, items, stacked(sentences.table), update)
        scores = features.scores()
        scores[pairs.heads == pairs.modifiers] = NEVER
        return items, features, scores if extra is None else scores + extra

    def learn(self, example: HeadExample, update: Update) -> None:
        pairs, gold = Pairs(example.sentences.bounds), example.gold.heads
        _, features, scores = self._scored(example.sentences, pairs, example.extra, update)
        errors = -softmax_runs(scores, pairs.starts)[0] * (gold[pairs.modifiers] >= 0)
        errors[pairs.of(gold)] += 1
        features.learn(errors)

    def completed(self, example: HeadExample) -> np.ndarray:
        """The gold heads, with those that are unknown filled in."""
        sentences, gold, extra = example
        if gold.heads[1:].min() >= 0:
            return gold.heads
        pairs = Pairs(sentences.bounds)
        scores = self._scored(sentences, pairs, extra)[-1]
        scores += gold.penalties(self.inventory, pairs.heads, pairs.modifiers)
        return gold.forced_on(pairs.best_projective(scores))

    def shortlist(
        self,
        sentences: TaggedWords,
        counts: PairCounts | None,
        extra: np.ndarray | None = None,
        exempt: Iterable[np.ndarray] = (),
        beam: float | None = None,
        constraints: ArcConstraints | None = None,
    ) -> Shortlist:
        """`extra` is added to the score of each of the `Pairs`.

        `exempt` are trees whose arcs are kept, as is the best projective one under the constraints.
        They change nothing about any other arc.
        """
        pairs = Pairs(sentences.bounds)
        items, _, scores = self._scored(sentences, pairs, extra)
        logarithms = scores - softmax_runs(scores, pairs.starts)[1][pairs.rows]
        first_pass = pairs.best_projective(logarithms)
        if constraints:
            penalties = constraints.penalties(self.inventory, pairs.heads, pairs.modifiers)
            exempt = (*exempt, pairs.best_projective(logarithms + penalties))
        most = MOST_HEADS if beam is None or beam <= BEAM else MOST_WORDS
        ranks = ranks_of(scores, pairs.starts, most, min(np.log(beam or BEAM), -NEVER / 2))
        kept = (ranks > 0) & (ranks <= (MOST_ARCS // pairs.sizes)[pairs.rows])
        kept[pairs.of(first_pass)] = True
        is_pruned = ~kept
        for tree in exempt:
            kept[pairs.of(tree)] = True
        arcs = np.flatnonzero(kept)
        arcs = arcs[pairs.heads[arcs].argsort(kind="stable")]
        heads, modifiers = pairs.heads[arcs], pairs.modifiers[arcs]
        guided = items_of(
            np.where(ranks[arcs], np.minimum(ranks[arcs], LAST_RANK), LAST_RANK),
            np.sqrt(-16 * logarithms[arcs].clip(LEAST_LOG_PROBABILITY, 0)),
            *against_first_pass(sentences, first_pass, heads, modifiers),
        )
        pair_counts = None
        if counts and sentences.pair_keys is not None:
            pair_counts, rows = np.zeros((len(arcs), len(LEVELS), 2), np.intc), heads > 0
            pair_counts[rows] = counts.of(sentences.pair_keys, modifiers[rows] - 1, heads[rows] - 1)
        return Shortlist(
            sentences,
            tree_table(sentences, first_pass),
            heads,
            modifiers,
            np.hstack([items[arcs], guided]),
            is_pruned[arcs],
            pair_counts,
            np.zeros(len(arcs)) if extra is None else extra[arcs],
        )
