"""Clusters of head words, by the dependents and rules that they take.

After Pereira, Tishby and Lee (1993), but each word has one cluster: the one whose other words
predict its events best.
"""

import numpy as np

from parser.charts.pcfg.estimation import Columns
from parser.learning.frequencies import distinct, keys_of
from parser.models.charniak.events import CLUSTERS

LEAST_EVENTS = 8
WORDS_A_CLUSTER = 20
LEAST_SHARERS = 3
"""A feature is used if this many of the words to cluster have it."""
MOST_FEATURES = 20_000
PRIOR_EVENTS = 300
"""Each cluster's distribution is smoothed with this many events from that of all words."""
ROUNDS = 10
PAIRS_A_STEP = 20_000


def cluster_words(rules: Columns, heads: Columns, vocabulary: int) -> np.ndarray:
    """The cluster of each word id below `vocabulary`. Rare words have 0."""
    owners = np.concatenate([heads["governor"], heads["governor"], rules["word"]])
    keys = [
        keys_of([heads[name] for name in ("parent", "label", "word")]),
        keys_of([heads[name] for name in ("parent", "label")]),
        keys_of([rules["rule"]]),
    ]
    features = distinct(np.concatenate(keys))[1]
    totals = np.bincount(owners[len(keys[0]) :], minlength=vocabulary)
    totals[0] = 0
    words = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals >= LEAST_EVENTS)]
    ranks = np.full(vocabulary, -1)
    ranks[words] = np.arange(len(words))
    is_used = ranks[owners] >= 0
    pairs, n = np.unique(ranks[owners[is_used]] << 32 | features[is_used], return_counts=True)
    _, feature, sharers = np.unique(pairs & 0xFFFFFFFF, return_inverse=True, return_counts=True)
    least = max(LEAST_SHARERS, np.sort(sharers)[:-MOST_FEATURES].max(initial=0) + 1)
    is_used = sharers[feature] >= least
    clusters = np.zeros(vocabulary, np.intc)
    if is_used.any():
        feature = np.unique(feature[is_used], return_inverse=True)[1]
        count = min(CLUSTERS - 1, len(words) // WORDS_A_CLUSTER + 1)
        clusters[words] = 1 + _exchange(
            pairs[is_used] >> 32, feature, n[is_used], len(words), count
        )
    return clusters


def _exchange(
    word: np.ndarray, feature: np.ndarray, n: np.ndarray, words: int, count: int
) -> np.ndarray:
    """Words are numbered from the commonest, and their (word, feature, n) rows come in order."""
    prior = PRIOR_EVENTS * np.bincount(feature, n) / n.sum()
    sizes = np.bincount(word, n, words)
    # The commonest words seed the clusters, and the rest start in an extra one that does not last.
    members = np.minimum(np.arange(words), count)
    for turn in range(ROUNDS):
        cells = np.bincount(feature * (count + 1) + members[word], n, len(prior) * (count + 1))
        cells = cells.reshape(-1, count + 1) + prior[:, None]
        totals = cells.sum(axis=0)
        logs = np.log(cells / totals).astype(np.float32)
        fits = np.zeros((words, count + 1))
        for first in range(0, len(word), PAIRS_A_STEP):
            step = slice(first, first + PAIRS_A_STEP)
            present, starts = np.unique(word[step], return_index=True)
            fits[present] += np.add.reduceat(
                logs[feature[step]] * n[step, None].astype(np.float32), starts
            )
        own = members[word]
        others = (cells[feature, own] - n) / (totals[own] - sizes[word])
        fits[np.arange(words), members] = np.bincount(word, n * np.log(others), words)
        # If all moved at once, two words could trade places for ever.
        movers = np.arange(count, words)[turn % 2 :: 2] if turn else np.arange(count, words)
        members[movers] = fits[movers, :count].argmax(axis=1)
    return members
