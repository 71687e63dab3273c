"""Features that only corrections give weights: a hyperedge with a pair of words at its edge.

Each of the other features is shared by many sentences. If they alone had to tell apart two
corrections that look alike, they would swing between the two, and spoil the parses of other text.
"""

from typing import TYPE_CHECKING

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import CountTable
from countdb.counts.tally import Tally
from parser.learning.inline import mix
from parser.learning.linear import hashes_of
from parser.models.combined.crf.features import UNIT
from parser.models.combined.forests.hyperedges import WHOLE, Symbols
from parser.models.combined.forests.lexicalised import LexicalisedForest

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

HASH_BITS = 30
PAIR_WEIGHTS = CountTable(
    "combined_pair_weights", {"pair": 1 << HASH_BITS}, {"feature": 1 << HASH_BITS}, fitted=True
)
"""Weights times UNIT. A feature's key is the hash of its pair, and then that of its hyperedge."""
NO_FEATURE = -1
MULTIPLIER = 0x5851F42D4C957F2D


def word_and_pair_hashes(forms: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Those of the words, with an empty one at each end, and of the pair around each gap."""
    words = hashes_of(["", *forms, ""]).tolist()
    return np.array(words), np.array([*map(mix, words[:-1], words[1:])])


class WordPairs:
    """The weights of a store, and any changes since."""

    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        self._reader, self._symbols, self._has_rows = reader, symbols, reader.has(PAIR_WEIGHTS)
        self._changes: dict[int, dict[int, int]] = {}
        """By pair and feature."""

    def keys(self, forms: list[str], graph: LexicalisedForest) -> np.ndarray:
        """For each hyperedge, those of the pairs across its ends and split, and just inside it."""
        width, start, kind, label, split, side, head_kind, head_label, other = (
            graph.hypergraph.fields.T
        )
        labels, chains, end = (
            self._symbols.labels.hashes,
            self._symbols.chains.hashes,
            start + width,
        )
        others = np.where(kind == WHOLE, *(h.take(other, mode="clip") for h in (chains, labels)))
        shape = (width, np.maximum(split - start, 0), kind, side, head_kind)
        gaps = np.array([start, end, start + 1, end - 1, split])
        features = np.arange(len(gaps), dtype=np.int64)[:, None]
        for atom in (*shape, labels[label], labels[head_label], others):
            features = (features + atom + 1) * MULTIPLIER
        features = features >> 64 - HASH_BITS & (1 << HASH_BITS) - 1
        # Most sentences start and end alike, so their ends make no pairs.
        is_pair = (gaps > 0) & (gaps < len(forms))
        is_pair[2:] &= width > 1
        _, pairs = word_and_pair_hashes(forms)
        return np.where(is_pair, pairs[gaps] << HASH_BITS | features, NO_FEATURE).T

    def weights(self, keys: np.ndarray) -> np.ndarray:
        distinct, places = np.unique(keys, return_inverse=True)
        known, units = self._known(np.unique(distinct[distinct != NO_FEATURE] >> HASH_BITS))
        at = distinct.searchsorted(known).clip(max=len(distinct) - 1)
        sums = np.bincount(at, units * (distinct[at] == known), len(distinct))
        return np.asarray(sums[places].reshape(keys.shape) / UNIT)

    def scores(self, forms: list[str], graph: LexicalisedForest) -> np.ndarray | float:
        """What these features give each edge."""
        if not (self._has_rows or self._changes):
            return 0.0
        return graph.by_edge(self.weights(self.keys(forms, graph)).sum(1))

    def move(self, keys: np.ndarray, changes: np.ndarray) -> None:
        for key, units in zip(keys.tolist(), np.rint(changes * UNIT).astype(int).tolist()):
            if units:
                pair, feature = divmod(key, 1 << HASH_BITS)
                own = self._changes.setdefault(pair, {})
                own[feature] = own.get(feature, 0) + units

    def save(self, writer: "Writer") -> None:
        rows, tally = self._changed(sorted(self._changes)), Tally()
        *columns, units = rows[rows[:, -1] != 0].T
        tally.add_columns(PAIR_WEIGHTS, columns, units)
        writer.add(tally)

    def _changed(self, pairs: list[int]) -> np.ndarray:
        rows = [(pair, *each) for pair in pairs for each in self._changes.get(pair, {}).items()]
        return np.array(rows, np.int64).reshape(-1, 3)

    def _known(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The keys and units of all that these pairs have. A key's units may be in two parts."""
        rows = self._changed(pairs.tolist())
        if self._has_rows:
            starts, stored = self._reader.rows(PAIR_WEIGHTS, pairs)
            rows = np.vstack([rows, np.column_stack([pairs.repeat(np.diff(starts)), stored])])
        pair, feature, units = rows.T
        return pair << HASH_BITS | feature, units
