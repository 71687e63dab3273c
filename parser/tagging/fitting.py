"""Fitting the maximum-entropy tagger.

It leans on the count tagger, which is too sure of the sentences that it has counted. So each fold
of the treebank is described by a count tagger made from the other folds.
"""

import sys

from countdb.counts.writer import Writer
from parser.learning.contract import Fitting
from parser.learning.folds import even_sample, folds, without
from parser.learning.spill import SpilledList
from parser.tagging.events import COUNTER
from parser.tagging.examples import Examples, batches_of
from parser.tagging.lexicon import Lexicon
from parser.tagging.maxent import Observer
from parser.tagging.weights import TagWeights
from parser.trees.annotated import Annotated

FOLDS = 5
MOST_TOKENS = 1_000_000
"""Of a larger treebank an even sample is used, which bounds time and memory."""


def fit(fitting: Fitting, writer: Writer) -> None:
    sentences = even_sample(fitting.sentences(), _without_tree, MOST_TOKENS, lambda s: len(s.words))
    weights, batches = TagWeights(), SpilledList[Examples](fitting.folder)
    with fitting.progress("fitting the tagger", len(sentences)) as advance:
        for fold in folds(len(sentences), FOLDS):
            if fold and any(each.knows_tag() for each in without(sentences, fold)):
                with fitting.scratch(without(sentences, fold), [COUNTER]) as reader:
                    held_out = sentences[fold.start : fold.stop]
                    batches.extend(batches_of(Observer(Lexicon(reader)), held_out, weights.tags))
            advance(len(fold))
    weights.train(batches, fitting.folder)
    weights.write(writer)


def _without_tree(sentence: Annotated) -> Annotated:
    words, tags = map(sys.intern, sentence.words), map(sys.intern, sentence.tags)
    return Annotated(list(words), list(tags), unknown=sentence.unknown)
