"""What `fit` adds: word clusters with their counts, and interpolation weights."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from countdb.counts.tables import WORD
from countdb.counts.tally import Tally
from countdb.counts.writer import Writer
from parser.charts.pcfg.estimation import (
    BackOffLevel,
    Columns,
    Seen,
    add_events,
    ids_in,
    interpolated,
)
from parser.learning.contract import Fitting, Learner, Updating
from parser.learning.folds import HeldOut
from parser.learning.frequencies import Frequencies
from parser.learning.spill import SpilledList
from parser.models.charniak.clusters import cluster_words
from parser.models.charniak.events import (
    CLUSTER_HEADS,
    CLUSTER_RULES,
    CLUSTER_TAGS,
    WORD_CLUSTERS,
    clusters_of,
    columns_of,
)
from parser.models.charniak.mixtures import BUCKETS, MIXTURES, array_name, buckets, pseudocounts
from parser.trees.annotated import Annotated

SENTENCES_A_BATCH = 500
WORDS_A_PART = 600_000
"""It bounds the memory of a fit."""
RUNS = 50
HELD_OUT = HeldOut(10, turn=5)
"""The events are cut into runs, and one run in ten is held out. Runs keep documents whole."""
ROUNDS = 12
PRIOR_EVENTS = 20
"""How many held-out events the unfitted weight of a bucket is worth."""

Batches = SpilledList[tuple[Columns, Columns]]
"""The rule events and the head events of some trees at a time."""


def fit(fitting: Fitting, writer: Writer) -> None:
    """Clusters and weights come from one part of a large treebank, and counts from all of it."""
    tally = Tally()
    batches, parts = _spill(fitting, tally)
    if not parts:
        return
    rules, heads = _load(batches, parts[0])
    clusters = cluster_words(_split(rules)[0], _split(heads)[0], len(tally.ids(WORD)) + 1)
    listed = np.flatnonzero(clusters)
    add_events(tally, [WORD_CLUSTERS], {"word": listed, "cluster": clusters[listed]})
    _count_by_cluster(tally, rules, heads, clusters)
    for outcome, events in (("rule", rules), ("tag", heads), ("word", heads)):
        _fit_weights(outcome, *_split(events), writer)
    del rules, heads, events
    for part in parts[1:]:
        rules, heads = _load(batches, part)
        _count_by_cluster(tally, rules, heads, clusters)
        del rules, heads
    for table in (WORD_CLUSTERS, CLUSTER_RULES, CLUSTER_HEADS, CLUSTER_TAGS):
        writer.clear(table)
    writer.add(tally)


def _spill(fitting: Fitting, tally: Tally) -> tuple[Batches, list[range]]:
    """Write the events to disk in batches, and deal those into parts that fit in memory."""
    sentences = (sentence for sentence in fitting.sentences() if sentence.tree)
    batches, words = Batches(fitting.folder), 0
    while batch := list(itertools.islice(sentences, SENTENCES_A_BATCH)):
        batches.append(columns_of(batch, ids_in(tally)))
        words += sum(len(sentence.words) for sentence in batch)
    count = min(math.ceil(words / WORDS_A_PART), len(batches))
    return batches, [range(first, len(batches), count) for first in range(count)]


def _load(batches: Batches, part: range) -> list[Columns]:
    kinds = zip(*(batches[number] for number in part))
    return [
        {name: np.concatenate([b.pop(name) for b in kind]) for name in [*kind[0]]} for kind in kinds
    ]


class ClusterCounter(Learner):
    """Adds new trees to the counts by cluster. The clusters and weights stay as they are."""

    def __init__(self, updating: Updating) -> None:
        self._reader, self._tally = updating.reader, Tally()

    def learn(self, sentences: Sequence[Annotated]) -> None:
        # Counts are whole numbers, so a parse of less weight is left out, as it is by `fit`.
        gold = [sentence for sentence in sentences if sentence.tree and sentence.weight >= 1]
        if gold and self._reader.has(CLUSTER_RULES):
            rules, heads = columns_of(gold, ids_in(self._tally))
            ids = self._tally.ids(WORD)
            words = list({word: None for sentence in gold for word in sentence.words})
            clusters = np.zeros(len(ids) + 1, np.intc)
            found = clusters_of(self._reader, self._reader.ids(WORD, words))
            clusters[[ids[word] for word in words]] = found
            _count_by_cluster(self._tally, rules, heads, clusters)

    def save(self, writer: Writer) -> None:
        if self._tally.counts:
            writer.add(self._tally)


def _count_by_cluster(tally: Tally, rules: Columns, heads: Columns, clusters: np.ndarray) -> None:
    """The events are given their clusters, from those of each word id, and are counted."""
    rules["cluster"], heads["cluster"] = clusters[rules["word"]], clusters[heads["governor"]]
    add_events(tally, [CLUSTER_RULES], rules)
    add_events(tally, [CLUSTER_HEADS, CLUSTER_TAGS], heads)


def _split(events: Columns) -> tuple[Columns, Columns]:
    """The events that are kept, and those that are held out."""
    size = len(events["word"])
    is_held = HELD_OUT.holds(np.arange(size) * RUNS // size)
    return (
        {name: column[~is_held] for name, column in events.items()},
        {name: column[is_held] for name, column in events.items()},
    )


def _fit_weights(outcome: str, kept: Columns, held: Columns, writer: Writer) -> None:
    known: dict[tuple[str, ...], Seen] = {}

    def seen(*context: str) -> Seen:
        if context not in known:
            known[context] = Seen(*Frequencies(kept, context, (outcome,)).seen(held))
        return known[context]

    for variant, mixture in MIXTURES.items():
        if levels := getattr(mixture, outcome):
            floor = np.zeros(len(held["word"]))
            if outcome == "word":
                # A stand-in for the lexicon. What it gives a new word does not move the weights.
                n, total, _ = seen("tag" if mixture.tag else "label")
                floor = np.maximum(n, 0.1) / (total + 1)
            factors = deleted_interpolation(levels, [seen(*s.context) for s in levels], floor)
            writer.put_array(array_name(variant, outcome), factors)


def deleted_interpolation(
    levels: Sequence[BackOffLevel], seen: Sequence[Seen], floor: np.ndarray
) -> np.ndarray:
    """Factors on each level's pseudocount, by bucket, that make the held-out events likeliest.

    This is expectation-maximisation (Jelinek and Mercer 1980), with one Newton step a round.
    """
    logs = np.zeros((len(levels), BUCKETS))
    for _ in range(ROUNDS):
        current = pseudocounts(levels, seen, np.exp(logs))
        estimate = interpolated(levels, seen, floor, current)
        is_possible = estimate.probabilities > 0
        scale = is_possible / np.where(is_possible, estimate.probabilities, 1)
        reaching = is_possible * 1.0
        for level, (counts, weight) in enumerate(zip(seen, estimate.weights)):
            taken = weight * counts.n * scale
            lambdas = counts.total / (counts.total + current[level] + 1e-30)
            bucket = buckets(counts)
            slope = np.bincount(bucket, reaching * lambdas - taken, BUCKETS)
            curve = np.bincount(bucket, reaching * lambdas * (1 - lambdas), BUCKETS)
            prior = PRIOR_EVENTS / 4
            if current[level].any():
                logs[level] += np.clip((slope - prior * logs[level]) / (curve + prior), -1, 1)
            reaching = np.maximum(reaching - taken, 0)
    return np.exp(logs)
