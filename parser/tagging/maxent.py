"""The maximum-entropy tagger. It chooses among the tags that the count tagger finds plausible."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.tagging.events import TAGGER_SIEVE, TAGGER_WEIGHTS
from parser.tagging.features import NO_SIEVE, Extractor
from parser.tagging.lattice import choose, marginals
from parser.tagging.lexicon import Lexicon
from parser.tagging.loglinear import BANDS, evidence_of, steps_of
from parser.tagging.taggers import CountTagger, Tagger

THRESHOLD = 5e-3
"""A tag is considered if the count tagger finds it at least this likely, beside the best."""


class Observation(NamedTuple):
    """What the model is told about a sentence."""

    choices: np.ndarray
    features: np.ndarray
    bands: np.ndarray
    evidence: np.ndarray


class Observer:
    """Describes sentences alike for fitting and for tagging, by the features that pass a sieve."""

    def __init__(self, lexicon: Lexicon, sieve: np.ndarray = NO_SIEVE) -> None:
        self._lexicon = lexicon
        self._tagger = CountTagger(lexicon)
        self._extractor = Extractor(lexicon.tags, sieve)

    def observe(self, words: Sequence[str], given: list[int] | None = None) -> Observation:
        entries = self._lexicon.entries(words)
        posteriors = marginals(*self._tagger.lattice_of(entries, given))
        choices = choose(posteriors, given, THRESHOLD)
        features = self._extractor.features(list(words), entries.frequencies, choices)
        evidence = evidence_of(choices, posteriors, entries.probabilities, entries.frequencies)
        return Observation(choices, features, *evidence)


class MaxentTagger(Tagger):
    def __init__(self, lexicon: Lexicon, trust: np.ndarray) -> None:
        super().__init__(lexicon)
        sieve = lexicon.reader.array(TAGGER_SIEVE)
        if (
            sieve is None
            or (sieve.ndim, sieve.dtype, trust.shape, trust.dtype.kind)
            != (1, "u1", (BANDS, 2), "f")
            or not (len(sieve) and (abs(trust) < 1e3).all())
        ):
            raise lexicon.reader.damaged("the tagger's weights are not what `fit` writes")
        self._trust = np.ascontiguousarray(trust, np.double)
        self._observer = Observer(lexicon, sieve)

    def lattice(
        self, words: Sequence[str], given: list[int] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        choices, features, bands, evidence = self._observer.observe(words, given)
        weights = self.lexicon.reader.rows(TAGGER_WEIGHTS, features[:, 0])
        index = self.lexicon.index
        return choices, steps_of(choices, features, *weights, index, bands, evidence, self._trust)
