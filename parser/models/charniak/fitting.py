"""What `fit` adds: word clusters with their counts, and interpolation weights."""

import itertools
from collections.abc import Sequence

import numpy as np

from countdb.tables import WORD
from countdb.tally import Tally
from countdb.writer import Writer
from parser.learning.contract import Fitting
from parser.learning.frequencies import Frequencies
from parser.models.charniak.clusters import cluster_words
from parser.models.charniak.events import (
    CLUSTER_HEADS,
    CLUSTER_RULES,
    CLUSTER_TAGS,
    WORD_CLUSTERS,
    columns_of,
)
from parser.models.charniak.mixtures import BUCKETS, MIXTURES, array_name, buckets, doubts
from parser.models.pcfg.estimation import (
    Columns,
    Seen,
    Source,
    add_events,
    ids_in,
    interpolated,
)

SENTENCES_A_BATCH = 500
RUNS = 50
HELD_OUT = 10
"""The events are cut into runs, and one run in this many is held out. Runs keep documents whole."""
ROUNDS = 12
PRIOR_EVENTS = 20
"""How many held-out events the unfitted weight of a bucket is worth."""


def fit(fitting: Fitting, writer: Writer) -> None:
    tally = Tally()
    sentences = (sentence for sentence in fitting.sentences() if sentence.tree)
    batches = []
    while batch := list(itertools.islice(sentences, SENTENCES_A_BATCH)):
        batches.append(columns_of(batch, ids_in(tally)))
    if not batches:
        return
    rules, heads = (
        {name: np.concatenate([batch[name] for batch in part]) for name in part[0]}
        for part in zip(*batches)
    )
    del batches
    clusters = cluster_words(_split(rules)[0], _split(heads)[0], len(tally.ids(WORD)) + 1)
    rules["cluster"], heads["cluster"] = clusters[rules["word"]], clusters[heads["governor"]]
    listed = np.flatnonzero(clusters)
    add_events(tally, [WORD_CLUSTERS], {"word": listed, "cluster": clusters[listed]})
    add_events(tally, [CLUSTER_RULES], rules)
    add_events(tally, [CLUSTER_HEADS, CLUSTER_TAGS], heads)
    for table in (WORD_CLUSTERS, CLUSTER_RULES, CLUSTER_HEADS, CLUSTER_TAGS):
        writer.clear(table)
    writer.add(tally)
    for outcome, events in (("rule", rules), ("tag", heads), ("word", heads)):
        _fit_weights(outcome, *_split(events), writer)


def _split(events: Columns) -> tuple[Columns, Columns]:
    size = len(events["word"])
    is_held = np.arange(size) * RUNS // size % HELD_OUT == HELD_OUT // 2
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
        if sources := getattr(mixture, outcome):
            floor = np.zeros(len(held["word"]))
            if outcome == "word":
                # A stand-in for the lexicon. What it gives a new word does not move the weights.
                n, total, _ = seen("tag" if mixture.tag else "label")
                floor = np.maximum(n, 0.1) / (total + 1)
            factors = deleted_interpolation(sources, [seen(*s.context) for s in sources], floor)
            writer.put_array(array_name(variant, outcome), factors)


def deleted_interpolation(
    sources: Sequence[Source], seen: Sequence[Seen], floor: np.ndarray
) -> np.ndarray:
    """Factors on each source's doubt, by bucket, that make the held-out events likeliest.

    This is expectation-maximisation (Jelinek and Mercer 1980), with one Newton step a round.
    """
    logs = np.zeros((len(sources), BUCKETS))
    for _ in range(ROUNDS):
        current = doubts(sources, seen, np.exp(logs))
        estimate = interpolated(sources, seen, floor, current)
        is_possible = estimate.probabilities > 0
        scale = is_possible / np.where(is_possible, estimate.probabilities, 1)
        reaching = is_possible * 1.0
        for level, (counts, weight) in enumerate(zip(seen, estimate.weights)):
            taken = weight * counts.n * scale
            share = counts.total / (counts.total + current[level] + 1e-30)
            bucket = buckets(counts)
            slope = np.bincount(bucket, reaching * share - taken, BUCKETS)
            curve = np.bincount(bucket, reaching * share * (1 - share), BUCKETS)
            prior = PRIOR_EVENTS / 4
            if current[level].any():
                logs[level] += np.clip((slope - prior * logs[level]) / (curve + prior), -1, 1)
            reaching = np.maximum(reaching - taken, 0)
    return np.exp(logs)
