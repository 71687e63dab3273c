"""Bringing the maximum-entropy tagger up to date with new sentences and corrections."""

import math
from collections.abc import Sequence

import numpy as np

from countdb.counts.tables import LABEL
from countdb.counts.tally import Tally
from countdb.counts.writer import Writer
from parser.formats.text.spelling import lookup_forms
from parser.learning.contract import Learner, Updating
from parser.learning.linear import softmax
from parser.tagging.events import (
    EVIDENCE_WEIGHTS,
    FEATURE_FILTER,
    SQUARES,
    TAG_TRIGRAMS,
    TAGGER_WEIGHTS,
    TAUGHT_TAGS,
)
from parser.tagging.examples import (
    EVIDENCE_ROWS,
    FIRST_SQUARES,
    LEAST_WEIGHT,
    SQUARE_SLOTS,
    Problem,
    Spilled,
    examples_of,
)
from parser.tagging.features import filter_of, word_pairs
from parser.tagging.lexicon import Lexicon
from parser.tagging.loglinear import UNIT
from parser.tagging.maxent import Observer, fitted_arrays
from parser.trees.annotated import Annotated

PASSES = 4
REHEARSED = 1.0
"""Old sentences for each new one."""
MOST_REHEARSED = 3000
LEAST_CHANGE = 0.01
LEAST_GROWTH = 1.1
"""A weight or a sum of squares that changed by less is not written again."""

UNSURE, SURE = 0.8, 0.97
"""A corrected word whose tag is less likely than the one is moved to the other."""
ROUNDS = 20
PAIR_BOOST = 8.0
"""Insisting falls mostly on the word with its neighbours, which harms few other sentences."""
LEAST_SHARE = 0.05
"""A feature that would move less than this, beside the one that moves most, is left alone."""


class TaggerLearner(Learner):
    """Gathers examples as the sentences pass, and learns from them all when it saves."""

    def __init__(self, updating: Updating) -> None:
        self.updating, self.reader = updating, updating.reader
        self._spilled = Spilled(updating.folder)
        self._sentences = 0
        self._known_tags: set[str] = set()
        self._corrections: Sequence[Annotated] = ()

    def _observer(self) -> Observer:
        return Observer(self.reader.once(Lexicon))

    def preview(self, sentences: Sequence[Annotated]) -> None:
        if self.reader.has(TAG_TRIGRAMS):
            self._known_tags = set(self.reader.once(Lexicon).tags)
            self._spilled.add(self._observer(), sentences)

    def learn(self, sentences: Sequence[Annotated]) -> None:
        """A new tag was never a choice in the preview, so its sentences are seen again."""
        self._sentences += len(sentences)
        if novel := [each for each in sentences if not self._known_tags.issuperset(each.tags)]:
            self._spilled.add(self._observer(), novel, leave_out=True)

    def correct(self, corrections: Sequence[Annotated]) -> None:
        self._corrections = corrections

    def save(self, writer: Writer) -> None:
        observer, spilled = self._observer(), self._spilled
        old = self.updating.rehearsal(min(round(REHEARSED * self._sentences), MOST_REHEARSED))
        spilled.add(observer, old, leave_out=True)
        pairs = self._spare(observer)
        taught = examples_of(observer, self._corrections, spilled.tags) if pairs else None
        evidence_weights, feature_filter = fitted_arrays(self.reader)
        features, is_common = spilled.counted_features()
        is_stored = feature_filter[(features >> 3) % len(feature_filter)] >> (features & 7) & 1 > 0
        problem = Problem(spilled, features[is_common | is_stored], taught)

        weights, squares = problem.weights.T
        slots, stored = problem.square_slots(), self._stored_weights(problem)
        weights[:] = np.append(evidence_weights, stored / UNIT)
        squares[:] = first_squares = np.maximum(self._stored_squares()[slots], FIRST_SQUARES)
        ordinary = len(problem.summaries) - (len(taught.tags) if taught else 0)
        problem.learn(ordinary, PASSES)
        own = weights[EVIDENCE_ROWS:]
        is_slight = abs(own - stored / UNIT) < np.where(stored, LEAST_CHANGE, LEAST_WEIGHT)
        own[is_slight] = stored[is_slight] / UNIT
        _insist(problem, range(ordinary, len(problem.summaries)), pairs)

        changes = np.rint(own * UNIT) - stored
        problem.add_to(writer, changes)
        writer.put_array(EVIDENCE_WEIGHTS, weights[:EVIDENCE_ROWS].reshape(-1, 2).copy())
        wider = feature_filter | filter_of(problem.features[changes != 0], len(feature_filter))
        widened = np.flatnonzero(wider != feature_filter)
        writer.patch_array(FEATURE_FILTER, widened, wider[widened])
        grown = np.flatnonzero(squares > LEAST_GROWTH * first_squares)
        grown = grown[np.argsort(-squares[grown], kind="stable")]
        places, largest = np.unique(slots[grown], return_index=True)
        writer.patch_array(SQUARES, places, squares[grown[largest]])
        _write_taught(observer, writer)

    def _spare(self, observer: Observer) -> list[int]:
        """Keep as choices the corrected tags that the counts do not favour, and list the pairs."""
        lexicon, everywhere = observer.lexicon, []
        numbers = {tag: number for number, tag in enumerate(lexicon.tags)}
        for sentence in self._corrections:
            words = lookup_forms(sentence.words, lexicon.frequencies)
            favoured = observer.observe(words).choices[2:-1, 0].tolist()
            for pairs, best, tag in zip(word_pairs(words).tolist(), favoured, sentence.tags):
                everywhere += pairs
                for pair in pairs if numbers.get(tag, best) != best else ():
                    observer.newly_taught.setdefault(pair, set()).add(numbers[tag])
        return everywhere

    def _stored_weights(self, problem: Problem) -> np.ndarray:
        features = np.unique(problem.features)
        starts, rows = self.reader.uncached_rows(TAGGER_WEIGHTS, features.tolist())
        numbers = np.zeros(self.reader.bound(LABEL), np.longlong)
        for number, tag in self.reader.symbols(LABEL).items():
            numbers[number] = problem.tags.get(tag, 0)
        tags, thousandths = rows.T
        keys = features.repeat(np.diff(starts)) << 32 | numbers[tags]
        is_used = np.isin(keys, problem.keys)
        stored = np.zeros(len(problem.keys))
        stored[problem.keys.searchsorted(keys[is_used])] = thousandths[is_used]
        return stored

    def _stored_squares(self) -> np.ndarray:
        squares = self.reader.held_array(SQUARES)
        shape = (EVIDENCE_ROWS + SQUARE_SLOTS,)
        if squares is None or (squares.shape, squares.dtype) != (shape, np.single):
            raise self.reader.damaged(f"array {SQUARES}")
        return np.nan_to_num(squares)


def _write_taught(observer: Observer, writer: Writer) -> None:
    lexicon, tally = observer.lexicon, Tally()
    rows = []
    for pair, tags in sorted(observer.newly_taught.items()):
        new = sorted(tags - observer.taught_tags(pair))
        rows += [(pair, tally.ids(LABEL)[lexicon.tags[tag]]) for tag in new]
    if rows:
        tally.add(TAUGHT_TAGS, rows)
        writer.add(tally)


def _insist(problem: Problem, examples: Sequence[int], pairs: list[int]) -> None:
    """Passive-aggressive steps (Crammer and others 2006), until each example is fairly sure.

    As in AdaGrad, a feature moves less the more it has learnt.
    """
    weights, squares = problem.weights.T
    is_pair = np.append(np.zeros(EVIDENCE_ROWS, bool), np.isin(problem.features, pairs))
    for _ in range(ROUNDS):
        is_settled = True
        for example in examples:
            count, right, band = problem.summaries[example].tolist()
            start, end = problem.starts[example : example + 2]
            rows = problem.parameters[start:end].reshape(-1, count)
            of_band = weights[2 * band : 2 * band + 2]
            shares = weights[rows].sum(0) + problem.evidence[example, :count] @ of_band
            softmax(shares, count)
            if (share := float(shares[right])) < UNSURE:
                is_settled = False
                direction = -shares / (1 - share)
                direction[right] = 1
                own = rows[:, right]
                sizes = np.where(is_pair[own], PAIR_BOOST, 1) / np.sqrt(squares[own])
                sizes *= sizes > LEAST_SHARE * sizes.max()
                shortfall = math.log(SURE / (1 - SURE) * (1 - share) / share)
                step = shortfall / (direction @ direction)
                weights[rows] += step * np.outer(sizes / sizes.sum(), direction)
        if is_settled:
            return
