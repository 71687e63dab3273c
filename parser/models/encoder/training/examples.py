"""Training examples, whose word vectors are made once and wait on disk."""

import itertools
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from countdb.counts.reader import Reader
from parser.core.progress import Advance
from parser.learning.contract import Fitting
from parser.learning.neural.losses import Targets, classes_in
from parser.learning.spill import SpilledList
from parser.models.advice import model_names
from parser.models.encoder.pretrained.transformer import Transformer
from parser.models.encoder.storage import COMBINED
from parser.trees.annotated import Annotated

SENTENCES_AT_ONCE = 64
MOST_WORDS = 250
"""Neither base model parses a longer sentence whole."""

Example = tuple[np.ndarray, Targets]


class Learnable:
    """Tells which sentences a base's head learns from.

    A teacher's parses are left out, since they are the head's own. Brackets are for the head of
    `combined`, if the store has that model.
    """

    def __init__(self, reader: Reader, base: str) -> None:
        self.has_brackets = base == COMBINED
        self.is_only_head = self.has_brackets or COMBINED not in model_names(reader)

    def __call__(self, sentence: Annotated) -> bool:
        is_suited = self.is_only_head if sentence.tree else not self.has_brackets
        return is_suited and sentence.weight == 1 and len(sentence.words) <= MOST_WORDS


class Examples:
    def __init__(self, transformer: Transformer, fitting: Fitting, has_brackets: bool) -> None:
        self._transformer, self._jobs, self._has_brackets = transformer, fitting.jobs, has_brackets
        self.spilled = SpilledList[Example](fitting.folder)
        self.lengths: list[int] = []

    def add(self, sentences: Iterable[Annotated], advance: Advance = lambda done: None) -> None:
        remaining = iter(sentences)
        with ThreadPoolExecutor(self._jobs) as threads:
            apply = threads.map if self._jobs > 1 else map
            while batch := list(itertools.islice(remaining, SENTENCES_AT_ONCE)):
                vectors = self._transformer.vectors([each.words for each in batch], apply)
                targets = (Targets.of(each, self._has_brackets) for each in batch)
                self.spilled.extend(zip(vectors, targets))
                self.lengths += [len(each.words) for each in batch]
                advance(len(batch))

    def sample(self, count: int) -> list[Example]:
        """At most this many, evenly spread."""
        size = len(self.lengths)
        return [self.spilled[number] for number in range(0, size, -(-size // count))]

    def classes(self) -> dict[str, list[str]]:
        return classes_in(targets for _, targets in self.spilled)
