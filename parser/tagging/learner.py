"""Bringing the maximum-entropy tagger up to date with new sentences and corrections."""

import math
from collections.abc import Sequence

import numpy as np

from countdb.counts.tables import LABEL
from countdb.counts.tally import Tally
from countdb.counts.writer import Writer
from parser.formats.text.spelling import lookup_forms
from parser.learning.contract import Updating
from parser.learning.online import OnlineLearner
from parser.learning.spill import SpilledList
from parser.tagging.events import TAG_TRIGRAMS, TAUGHT_TAGS
from parser.tagging.examples import Examples, batches_of, examples_of, given_tags
from parser.tagging.features import word_pairs
from parser.tagging.lexicon import Lexicon
from parser.tagging.maxent import Observer
from parser.tagging.weights import Batch, TagWeights
from parser.trees.annotated import Annotated

UNSURE, SURE = 0.8, 0.97
"""A corrected word whose tag is less likely than the one is moved to the other."""
UPDATES_A_WORD = 10
PAIR_BOOST = 8.0
"""An update falls mostly on the word with its neighbours, which harms few other sentences."""
LEAST_MOVE = 0.05
"""A feature that would move less than this, beside the one that moves most, is left alone."""


class TaggerLearner(OnlineLearner):
    most_rehearsed = 3000
    rechecked, sweeps = 0, 20

    def __init__(self, updating: Updating) -> None:
        super().__init__(updating)
        self._weights = TagWeights(self.reader)
        self._batches = SpilledList[Examples](updating.folder)
        self._known_tags: set[str | None] = {None}
        self._corrections: dict[int, Examples] = {}
        """By the `id` of the sentence."""
        self._pairs = np.zeros(0, np.intc)
        self._exemptions: list[tuple[int, str]] = []

    def accepts(self, sentence: Annotated) -> bool:
        return any(given_tags(sentence))

    def preview(self, sentences: Sequence[Annotated]) -> None:
        if self.reader.has(TAG_TRIGRAMS):
            self._known_tags = {None, *self.reader.once(Lexicon).tags}
            self._add_examples(self.accepted(sentences), leave_out=False)

    def add(self, sentences: list[Annotated]) -> None:
        """A new tag was never a choice in the preview, so its sentences are seen again."""
        self._add_examples([s for s in sentences if not self._known_tags.issuperset(given_tags(s))])

    def train(self, rehearsed: list[Annotated]) -> None:
        self._add_examples(rehearsed)
        self._weights.train(self._batches, self.updating.folder)

    def _add_examples(self, sentences: Sequence[Annotated], leave_out: bool = True) -> None:
        observer = Observer(self.reader.once(Lexicon))
        self._batches.extend(batches_of(observer, sentences, self._weights.tags, leave_out))

    def prepare(self, corrections: list[Annotated], earlier: list[Annotated]) -> None:
        """Exempt from pruning the corrected tags that the counts do not favour."""
        observer, weights = Observer(lexicon := self.reader.once(Lexicon)), self._weights
        numbers: dict[str | None, int] = {tag: number for number, tag in enumerate(lexicon.tags)}
        all_pairs = []
        for sentence in corrections:
            words = lookup_forms(sentence.words, lexicon.frequencies)
            favoured = observer.observe(words, lexicon.entries(words)).choices[2:-1, 0].tolist()
            for pairs, best, tag in zip(word_pairs(words).tolist(), favoured, given_tags(sentence)):
                all_pairs += pairs
                for pair in pairs if numbers.get(tag, best) != best else ():
                    observer.newly_taught.setdefault(pair, set()).add(numbers[tag])
        for pair, tags in sorted(observer.newly_taught.items()):
            new = sorted(tags - observer.taught_tags(pair))
            self._exemptions += [(pair, lexicon.tags[tag]) for tag in new]
        self._pairs = np.unique(all_pairs)
        self._corrections = {id(s): examples_of(observer, [s], weights.tags) for s in corrections}
        weights.admit(examples.keys() for examples in self._corrections.values())

    def corrective_update(self, sentence: Annotated, is_new: bool) -> bool:
        examples = self._corrections[id(sentence)]
        batch = self._weights.batch_of(examples)
        for updates in range(UPDATES_A_WORD * len(examples.counts)):
            probabilities = self._weights.probabilities(batch)
            unsure = np.flatnonzero(probabilities[batch.right] < UNSURE)
            if not len(unsure):
                return updates > 0
            word = unsure[updates % len(unsure)]
            self._update(batch, probabilities, word, examples.features[word])
        return False

    def _update(
        self, batch: Batch, probabilities: np.ndarray, word: int, features: np.ndarray
    ) -> None:
        """A passive-aggressive step (Crammer and others 2006), which makes one word's tag sure.

        As in AdaGrad, a feature moves less the more it has learnt.
        """
        choices, right = slice(*batch.starts[word : word + 2]), batch.right[word]
        probability = max(probabilities[right], 1e-9)
        direction = -probabilities[choices] / (1 - probability)
        direction[right - choices.start] = 1
        sizes = np.where(np.isin(features, self._pairs), PAIR_BOOST, features >= 0)
        sizes /= np.sqrt(self._weights.squares[batch.slots[right]])
        sizes *= sizes > LEAST_MOVE * sizes.max()
        shortfall = math.log(SURE / (1 - SURE) * (1 - probability) / probability)
        step = shortfall / (direction @ direction)
        self._weights.values[batch.slots[choices]] += step * np.outer(
            direction, sizes / sizes.sum()
        )

    def write(self, writer: Writer) -> None:
        self._weights.write(writer)
        if self._exemptions:
            tally = Tally()
            tally.add(
                TAUGHT_TAGS, [(pair, tally.ids(LABEL)[tag]) for pair, tag in self._exemptions]
            )
            writer.add(tally)
