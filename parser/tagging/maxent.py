"""The maximum-entropy tagger. It chooses among the tags that the count tagger finds plausible."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.tagging.events import EVIDENCE_WEIGHTS, FEATURE_FILTER, TAGGER_WEIGHTS, TAUGHT_TAGS
from parser.tagging.features import NO_FILTER, Extractor, word_pairs
from parser.tagging.lattice import choose, marginals
from parser.tagging.lexicon import Entries, Lexicon
from parser.tagging.loglinear import BANDS, evidence_of, steps_of
from parser.tagging.taggers import CountTagger, Tagger

THRESHOLD = 5e-3
"""A tag is considered if the count tagger finds it at least this likely, beside the best."""
LEAST_TAUGHT = 0.05
"""A taught tag is made at least this likely."""


class Observation(NamedTuple):
    """What the model is told about a sentence."""

    choices: np.ndarray
    features: np.ndarray
    bands: np.ndarray
    evidence: np.ndarray


class Observer:
    """Describes sentences alike for fitting and for tagging, by the features that pass a filter.

    Attributes:
        newly_taught: Rows for TAUGHT_TAGS that the store lacks, as tag numbers by feature.
    """

    def __init__(self, lexicon: Lexicon, feature_filter: np.ndarray = NO_FILTER) -> None:
        self.lexicon = lexicon
        self.newly_taught: dict[int, set[int]] = {}
        self.is_taught = lexicon.reader.has(TAUGHT_TAGS)
        self._tagger = CountTagger(lexicon)
        self._extractor = Extractor(lexicon.tags, feature_filter)

    def observe(
        self, words: Sequence[str], entries: Entries, given: list[int] | None = None
    ) -> Observation:
        posteriors = marginals(*self._tagger.lattice(words, entries, given))
        if self.is_taught or self.newly_taught:
            self._exempt(word_pairs(list(words)).ravel(), posteriors)
        choices = choose(posteriors, given, THRESHOLD)
        features = self._extractor.features(list(words), entries.frequencies, choices)
        evidence = evidence_of(choices, posteriors, entries.probabilities, entries.frequencies)
        return Observation(choices, features, *evidence)

    def taught_tags(self, pair: int) -> set[int]:
        """The tags that the store exempts from pruning, for a word with this neighbour."""
        if not self.is_taught:
            return set()
        tags, _ = self.lexicon.reader.rows(TAUGHT_TAGS, [pair]).values.T
        return set(self.lexicon.index[tags].tolist())

    def _exempt(self, pairs: np.ndarray, posteriors: np.ndarray) -> None:
        taught = [
            (row, tag)
            for row, pair in enumerate(pairs.tolist() if self.newly_taught else ())
            for tag in self.newly_taught.get(pair, ())
        ]
        if self.is_taught:
            starts, rows = self.lexicon.reader.rows(TAUGHT_TAGS, pairs)
            tags, _ = rows.T
            taught += zip(np.arange(len(pairs)).repeat(np.diff(starts)), self.lexicon.index[tags])
        for row, tag in taught:
            if tag < len(self.lexicon.tags):
                own = posteriors[row // 2]
                own[tag] = max(own[tag], LEAST_TAUGHT * own.max())


def fitted_arrays(reader: Reader) -> tuple[np.ndarray, np.ndarray]:
    """The weights of each band's evidence, and the filter of the features that have weights."""
    weights, feature_filter = map(reader.held_array, (EVIDENCE_WEIGHTS, FEATURE_FILTER))
    if (
        weights is None
        or feature_filter is None
        or (weights.shape, weights.dtype.kind) != ((BANDS, 2), "f")
        or (feature_filter.ndim, feature_filter.dtype) != (1, "u1")
        or not (len(feature_filter) and (abs(weights) < 1e3).all())
    ):
        raise reader.damaged("the tagger's weights are not what `fit` writes")
    return np.ascontiguousarray(weights, np.double), feature_filter


class MaxentTagger(Tagger):
    def __init__(self, lexicon: Lexicon) -> None:
        super().__init__(lexicon)
        self._evidence_weights, feature_filter = fitted_arrays(lexicon.reader)
        self._observer = Observer(lexicon, feature_filter)

    def lattice(
        self, words: Sequence[str], entries: Entries, given: list[int] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        choices, features, bands, evidence = self._observer.observe(words, entries, given)
        hashes, *_ = features.T
        weights = self.lexicon.reader.rows(TAGGER_WEIGHTS, hashes)
        return choices, steps_of(
            choices, features, *weights, self.lexicon.index, bands, evidence, self._evidence_weights
        )
