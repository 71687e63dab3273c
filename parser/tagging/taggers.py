"""What both taggers offer, and the one that is made of counts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from parser.core.errors import InputError
from parser.tagging.lattice import best_path, choose, marginals
from parser.tagging.lexicon import Entries, Lexicon
from parser.tagging.markov import MarkovModel

THRESHOLD = 2e-3
"""A tag is considered if the lexicon finds it at least this likely, beside the word's best."""

Given = Sequence[str | None] | None


class Tagger(ABC):
    """Words are in look-up spelling. `given` has a tag to keep, or None, for each word."""

    def __init__(self, lexicon: Lexicon) -> None:
        self.lexicon = lexicon
        self.tags = lexicon.tags
        self._numbers = {None: -1} | {tag: number for number, tag in enumerate(self.tags)}

    def best(self, words: Sequence[str], given: Given = None) -> list[str]:
        """The likeliest sequence of tags."""
        path = best_path(
            *self.lattice(words, self.lexicon.entries(words), self._numbered(words, given))
        )
        return [self.tags[number] for number in path]

    def distributions(
        self, words: Sequence[str], given: Given = None, entries: Entries | None = None
    ) -> np.ndarray:
        """P(tag | sentence), a row for each word. Tags that were not considered have 0."""
        entries = entries or self.lexicon.entries(words)
        return marginals(*self.lattice(words, entries, self._numbered(words, given)))

    @abstractmethod
    def lattice(
        self, words: Sequence[str], entries: Entries, given: list[int] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The choices and steps that `parser.tagging.lattice` describes."""

    def _numbered(self, words: Sequence[str], given: Given) -> list[int] | None:
        if given is None:
            return None
        if len(given) != len(words):
            raise InputError(f"{len(given)} tags were given for {len(words)} words")
        try:
            return [self._numbers[tag] for tag in given]
        except KeyError as error:
            raise InputError(f"the store has never seen the tag {error.args[0]!r}") from None


class CountTagger(Tagger):
    def __init__(self, lexicon: Lexicon) -> None:
        super().__init__(lexicon)
        self._model = MarkovModel(lexicon.index, lexicon.trigrams, len(self.tags) + 1)

    def lattice(
        self, words: Sequence[str], entries: Entries, given: list[int] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        choices = choose(entries.probabilities, given, THRESHOLD)
        return choices, self._model.steps(choices, entries.probabilities, *entries.contexts)
