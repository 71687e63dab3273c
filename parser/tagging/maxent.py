"""The maximum-entropy tagger. It chooses among the tags that the count tagger finds plausible."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parser.tagging.events import TAGGER_WEIGHTS
from parser.tagging.features import Extractor
from parser.tagging.lattice import choose, marginals
from parser.tagging.lexicon import Lexicon
from parser.tagging.loglinear import BANDS, evidence_of, steps_of
from parser.tagging.taggers import CountTagger, Tagger

THRESHOLD = 1e-3
"""A tag is considered if the count tagger finds it at least this likely, beside the best."""
RELATIVES = True


class Observation(NamedTuple):
    """What the model is told about a sentence."""

    choices: np.ndarray
    features: np.ndarray
    bands: np.ndarray
    evidence: np.ndarray


class Observer:
    """Describes sentences alike for fitting and for tagging."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._tagger = CountTagger(lexicon)
        self._extractor = Extractor(lexicon.tags)

    def observe(self, words: Sequence[str], given: list[int] | None = None) -> Observation:
        entries = self._lexicon.entries(words)
        posteriors = marginals(*self._tagger.lattice_of(entries, given))
        choices = choose(posteriors, given, THRESHOLD)
        relatives = self._relatives(words, entries.frequencies) if RELATIVES else {}
        features = self._extractor.features(list(words), entries.frequencies, choices, relatives)
        evidence = evidence_of(choices, posteriors, entries.probabilities, entries.frequencies)
        return Observation(choices, features, *evidence)

    def _relatives(
        self, words: Sequence[str], frequencies: np.ndarray
    ) -> dict[int, list[tuple[int, int]]]:
        """For each new or nearly new word, the usual tags of known words of kindred spelling."""
        asked = [
            (place, kind, form)
            for place, n in enumerate(frequencies.tolist())
            if n < 2
            for kind, form in _kindred_forms(words[place])
        ]
        found: dict[int, list[tuple[int, int]]] = {}
        if asked:
            counts, known = self._lexicon.counts([form for _, _, form in asked])
            for (place, kind, _), tag, n in zip(asked, counts.argmax(1).tolist(), known.tolist()):
                found.setdefault(place, []).append((kind, tag if n else counts.shape[1]))
        return found


def _kindred_forms(word: str) -> Iterator[tuple[int, str]]:
    """The word in lower case, its last part, and it without or with a last letter, numbered."""
    if (lower := word.lower()) != word:
        yield 1, lower
    if "-" in word:
        yield 2, lower.rpartition("-")[2]
    elif word.isalpha():
        yield 3 + ord(word[-1]), word[:-1]


class MaxentTagger(Tagger):
    def __init__(self, lexicon: Lexicon, trust: np.ndarray) -> None:
        super().__init__(lexicon)
        if trust.shape != (BANDS, 2) or trust.dtype.kind != "f" or not (abs(trust) < 1e3).all():
            raise lexicon.reader.damaged("the tagger's weights are not what `fit` writes")
        self._trust = np.ascontiguousarray(trust, np.double)
        self._observer = Observer(lexicon)

    def lattice(
        self, words: Sequence[str], given: list[int] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        choices, features, bands, evidence = self._observer.observe(words, given)
        weights = self.lexicon.reader.rows(TAGGER_WEIGHTS, features[:, 0])
        index = self.lexicon.index
        return choices, steps_of(choices, features, *weights, index, bands, evidence, self._trust)
