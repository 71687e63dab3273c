"""Fitting the maximum-entropy tagger.

It leans on the count tagger, which is too sure of the sentences that it has counted. So each fold
of the treebank is described by a count tagger made from the other folds.
"""

import sys

import numpy as np

from countdb.counts.writer import Writer
from parser.learning.contract import Fitting
from parser.learning.folds import folds, without
from parser.tagging.events import COUNTER, EVIDENCE_WEIGHTS, FEATURE_FILTER, SQUARES, TAGGER_WEIGHTS
from parser.tagging.examples import EVIDENCE_ROWS, LEAST_WEIGHT, SQUARE_SLOTS, Problem, Spilled
from parser.tagging.features import filter_of
from parser.tagging.lexicon import Lexicon
from parser.tagging.loglinear import BANDS, UNIT
from parser.tagging.maxent import Observer
from parser.trees.annotated import Annotated

FOLDS = 5
MOST_TOKENS = 1_000_000
"""Of a larger treebank an even sample is used, which bounds time and memory."""
PASSES = 4
LARGEST_FILTER = 200_003


def fit(fitting: Fitting, writer: Writer) -> None:
    spilled = _held_out_examples(fitting)
    features, is_common = spilled.counted_features()
    problem = Problem(spilled, features[is_common])
    weights, squares = problem.weights.T
    weights[:EVIDENCE_ROWS:2] = 1  # learning starts at the count tagger's answer
    problem.learn(len(problem.summaries), PASSES)

    is_kept = np.abs(weights[EVIDENCE_ROWS:]) >= LEAST_WEIGHT
    writer.clear(TAGGER_WEIGHTS)
    problem.add_to(writer, np.rint(weights[EVIDENCE_ROWS:] * UNIT) * is_kept)
    writer.put_array(EVIDENCE_WEIGHTS, weights[:EVIDENCE_ROWS].reshape(BANDS, 2).copy())
    kept = np.unique(problem.features[is_kept])
    # A small treebank's filter has room for the features of later ones.
    writer.put_array(FEATURE_FILTER, filter_of(kept, min(2 * len(kept) + 20_001, LARGEST_FILTER)))
    hashed = np.zeros(EVIDENCE_ROWS + SQUARE_SLOTS, np.single)
    np.maximum.at(hashed, problem.square_slots(), squares.astype(np.single))
    writer.put_array(SQUARES, hashed)


def _sample(fitting: Fitting) -> list[Annotated]:
    """Words and tags without trees: of every sentence, or every second, or fourth, and so on."""
    kept: list[Annotated] = []
    tokens, stride = 0, 1
    for number, sentence in enumerate(fitting.sentences()):
        if number % stride == 0:
            words, tags = map(sys.intern, sentence.words), map(sys.intern, sentence.tags)
            kept.append(Annotated(list(words), list(tags)))
            tokens += len(sentence.words)
            if tokens > MOST_TOKENS:
                kept, stride = kept[::2], stride * 2
                tokens = sum(len(each.words) for each in kept)
    return kept


def _held_out_examples(fitting: Fitting) -> Spilled:
    sentences, spilled = _sample(fitting), Spilled(fitting.folder)
    with fitting.progress("fitting the tagger", len(sentences)) as advance:
        for fold in folds(len(sentences), FOLDS):
            if 0 < len(fold) < len(sentences):
                with fitting.scratch(without(sentences, fold), [COUNTER]) as reader:
                    spilled.add(Observer(Lexicon(reader)), sentences[fold.start : fold.stop])
            advance(len(fold))
    return spilled
