"""Sentences to learn from, whose vectors are made once and wait on disk."""

import hashlib
import itertools
import json
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from countdb.errors import StoreError
from parser.core.progress import Advance
from parser.learning.neural.losses import Targets
from parser.models.encoder.pretrained.transformer import Transformer
from parser.trees.annotated import Annotated

SENTENCES_A_TASK = 64
MOST_WORDS = 250
"""Neither base model parses a longer sentence whole."""


class SpilledVectors:
    """An encoder that keeps what it makes in a file. `jobs` threads share the work."""

    def __init__(self, transformer: Transformer, folder: Path, jobs: int) -> None:
        self.transformer, self.jobs, self._file = transformer, jobs, folder / "encoder-vectors"
        self._offsets: dict[bytes, int] = {}

    def vectors(self, sentences: Sequence[Sequence[str]]) -> list[np.ndarray]:
        places = zip(self.offsets(sentences), sentences)
        return [self.read(offset, len(words)) for offset, words in places]

    def offsets(self, sentences: Sequence[Sequence[str]]) -> list[int]:
        """Where each sentence's vectors are, once those that were lacking have been made."""
        keys = [hashlib.sha256(json.dumps(words).encode()).digest() for words in sentences]
        if new := {key: words for key, words in zip(keys, sentences) if key not in self._offsets}:
            made = self._encoded(list(new.values()))
            try:
                with self._file.open("ab") as file:
                    for key, vectors in zip(new, made):
                        self._offsets[key] = file.tell()
                        file.write(vectors.tobytes())
            except OSError as error:
                raise StoreError(
                    f"cannot write to {self._file.parent}: {error.strerror}"
                ) from error
        return [self._offsets[key] for key in keys]

    def read(self, offset: int, words: int) -> np.ndarray:
        size = (words + 2) * self.transformer.width
        return np.fromfile(self._file, np.float16, size, offset=offset).reshape(words + 2, -1)

    def _encoded(self, sentences: list[Sequence[str]]) -> list[np.ndarray]:
        firsts = range(0, len(sentences), SENTENCES_A_TASK)
        tasks = (sentences[first : first + SENTENCES_A_TASK] for first in firsts)
        with ThreadPoolExecutor(self.jobs) as threads:
            made = (threads.map if self.jobs > 1 else map)(self.transformer.vectors, tasks)
            return list(itertools.chain.from_iterable(made))


def learnable(sentences: Iterable[Annotated], has_brackets: bool) -> Iterable[Annotated]:
    """A teacher's parses are left out, since they are the head's own."""
    for sentence in sentences:
        is_suited = sentence.tree is not None or not has_brackets
        if is_suited and sentence.weight == 1 and len(sentence.words) <= MOST_WORDS:
            yield sentence


class Examples:
    def __init__(self, spilled: SpilledVectors, has_brackets: bool) -> None:
        self._spilled, self._has_brackets = spilled, has_brackets
        self._offsets: list[int] = []
        self.lengths: list[int] = []
        self.targets: list[Targets] = []

    def add(self, sentences: Iterable[Annotated], advance: Advance = lambda done: None) -> None:
        remaining = iter(learnable(sentences, self._has_brackets))
        while batch := list(itertools.islice(remaining, SENTENCES_A_TASK * self._spilled.jobs)):
            self._offsets += self._spilled.offsets([each.words for each in batch])
            self.lengths += [len(each.words) for each in batch]
            self.targets += [Targets.of(each, self._has_brackets) for each in batch]
            advance(len(batch))

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, number: int) -> tuple[np.ndarray, Targets]:
        return self._spilled.read(self._offsets[number], self.lengths[number]), self.targets[number]

    def sample(self, count: int) -> list[tuple[np.ndarray, Targets]]:
        """At most this many, evenly spread."""
        return [self[number] for number in range(0, len(self), -(-len(self) // count))]
