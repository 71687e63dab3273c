"""Fitting the maximum-entropy tagger.

It leans on the count tagger, which is too sure of the sentences that it has counted. So each fold
of the treebank is described by a count tagger made from the other folds.
"""

import itertools
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from countdb.tables import LABEL
from countdb.tally import Tally
from countdb.writer import Writer
from parser.formats.text.spelling import lookup_forms
from parser.learning.contract import Fitting
from parser.tagging.events import COUNTER, TAGGER_SIEVE, TAGGER_TRUST, TAGGER_WEIGHTS
from parser.tagging.features import sieve_of
from parser.tagging.lexicon import Lexicon
from parser.tagging.loglinear import BANDS, UNIT, descend
from parser.tagging.maxent import Observer
from parser.trees.sentences import Annotated

FOLDS = 5
MOST_TOKENS = 1_000_000
"""Of a larger treebank an even sample is used, which bounds time and memory."""
MOST_PARAMETER_USES = 16_000_000
"""The same for a large tag set, where each word has more choices."""
BATCH = 250
PASSES = 4
RATE = 0.06
DECAY = 0.005
START = 0.1
"""The sum of squared gradients before the first, which keeps early steps short."""
LEAST_USES = 2
LEAST_WEIGHT = 0.05
"""A smaller weight is not worth its row."""


class Examples(NamedTuple):
    """Words with several choices of tag, the right one among them."""

    summaries: np.ndarray
    """The number of choices, the right choice, and the band."""
    tags: np.ndarray
    evidence: np.ndarray
    features: np.ndarray
    owners: np.ndarray
    """The example that each feature belongs to."""


def fit(fitting: Fitting, writer: Writer) -> None:
    sentences = _sample(fitting)
    tags = sorted({tag for sentence in sentences for tag in sentence.tags})
    batches = list(_held_out_examples(fitting, sentences, tags))
    del sentences
    write(writer, batches, tags)


def write(writer: Writer, batches: list[Examples], tags: list[str]) -> None:
    """Find the weights that suit the examples, and put them in place of any older ones."""
    writer.clear(TAGGER_WEIGHTS)
    keys, weights, trust = _optimise(batches)
    kept = np.abs(weights) >= LEAST_WEIGHT
    tally = Tally()
    ids = np.array([tally.ids(LABEL)[tag] for tag in tags], np.intc)
    columns = [keys[kept] >> 32, ids[keys[kept] & 0xFFFFFFFF]]
    tally.add_columns(TAGGER_WEIGHTS, columns, np.rint(weights[kept] * UNIT))
    writer.add(tally)
    writer.put_array(TAGGER_TRUST, trust)
    writer.put_array(TAGGER_SIEVE, sieve_of(_distinct(columns[0].copy())))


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


def _held_out_examples(
    fitting: Fitting, sentences: list[Annotated], tags: list[str]
) -> Iterator[Examples]:
    """Folds are runs of sentences, so that a fold brings new words as a new document does."""
    cuts = sorted({len(sentences) * fold // FOLDS for fold in range(FOLDS + 1)})
    for start, end in itertools.pairwise(cuts):
        if not (others := sentences[:start] + sentences[end:]):
            return
        with fitting.scratch(others, [COUNTER]) as reader:
            lexicon = Lexicon(reader)
            observer = Observer(lexicon)
            for first in range(start, end, BATCH):
                yield _examples(lexicon, observer, sentences[first : min(first + BATCH, end)], tags)


def _examples(
    lexicon: Lexicon, observer: Observer, sentences: Sequence[Annotated], tags: list[str]
) -> Examples:
    """The examples of some sentences, each with the features of its true history."""
    numbers = {tag: number for number, tag in enumerate(tags)}
    seen = [observer.observe(lookup_forms(s.words, lexicon.frequencies)) for s in sentences]
    choices = np.concatenate([each.choices[2:-1] for each in seen])
    counts, choices = choices[:, -1], choices[:, :-1]
    choices = np.array([numbers[tag] for tag in lexicon.tags]).take(choices, mode="clip")
    gold = np.array([numbers[tag] for sentence in sentences for tag in sentence.tags])
    is_right = (choices == gold[:, None]) & (np.arange(choices.shape[1]) < counts[:, None])
    right = is_right.argmax(axis=1)  # where no choice is right, the best stands in as history
    is_example = is_right.any(axis=1) & (counts > 1)

    feature, place, two_back, one_back = np.concatenate([each.features for each in seen]).T
    firsts = np.cumsum([0, *(len(sentence.words) for sentence in sentences[:-1])])
    word = place + np.repeat(firsts, [len(each.features) for each in seen])
    applies = is_example[word]
    for back, needed in ((1, one_back), (2, two_back)):
        applies &= (needed < 0) | (place < back) | (needed == right.take(word - back, mode="clip"))
    bands = np.concatenate([each.bands for each in seen])
    return Examples(
        np.column_stack([counts, right, bands])[is_example].astype(np.intc),
        choices[is_example].astype(np.intc),
        np.concatenate([each.evidence for each in seen])[is_example],
        feature[applies],
        (np.cumsum(is_example) - 1)[word[applies]].astype(np.intc),
    )


def _pairs(batch: Examples) -> tuple[np.ndarray, np.ndarray]:
    """Each feature with each choice of its example, packed, and how many each example has."""
    counts = batch.summaries[batch.owners, 0]
    is_choice = np.arange(batch.tags.shape[1]) < counts[:, None]
    pairs = np.repeat(batch.features.astype(np.longlong) << 32, counts)
    pairs |= batch.tags[batch.owners][is_choice]
    return pairs, np.bincount(batch.owners, counts, len(batch.tags)).astype(np.longlong)


def _without_rare_features(batches: list[Examples]) -> list[Examples]:
    features, uses = np.unique(np.concatenate([b.features for b in batches]), return_counts=True)
    common = np.append(features[uses >= LEAST_USES], np.iinfo(np.intc).max).astype(np.intc)
    masks = (common[np.searchsorted(common, b.features)] == b.features for b in batches)
    return [b._replace(features=b.features[m], owners=b.owners[m]) for b, m in zip(batches, masks)]


def _optimise(batches: list[Examples]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The packed pairs of feature and tag, their weights, and each band's trust."""
    trust = np.tile([1.0, 0.0], BANDS)  # where the descent starts: at the count tagger's answer
    if not batches:
        return np.zeros(0, np.longlong), np.zeros(0), trust.reshape(BANDS, 2)
    uses = sum(int(batch.summaries[batch.owners, 0].sum()) for batch in batches)
    batches = _without_rare_features(batches[:: uses // MOST_PARAMETER_USES + 1])
    keys = _distinct(np.concatenate([_distinct(_pairs(batch)[0]) for batch in batches]))
    sizes = np.concatenate([[0], *(_pairs(batch)[1] for batch in batches)])
    starts = np.cumsum(sizes, dtype=np.longlong)
    parameters = np.empty(starts[-1], np.intc)
    filled = 0
    for batch in batches:
        pairs = _pairs(batch)[0]
        parameters[filled : filled + len(pairs)] = np.searchsorted(keys, pairs) + len(trust)
        filled += len(pairs)
    summaries = np.concatenate([batch.summaries for batch in batches])
    evidence = np.concatenate([batch.evidence for batch in batches])

    weights = np.tile([0, START], (len(trust) + len(keys), 1))
    weights[: len(trust), 0] = trust
    random = np.random.RandomState(0)  # the one generator whose stream NumPy promises to keep
    for _ in range(PASSES):
        order = random.permutation(len(summaries)).astype(np.intc)
        descend(order, starts, parameters, summaries, evidence, weights, RATE, DECAY)
    return keys, weights[len(trust) :, 0], weights[: len(trust), 0].reshape(BANDS, 2)


def _distinct(values: np.ndarray) -> np.ndarray:
    values.sort()
    return values[np.diff(values, prepend=-1) != 0]
