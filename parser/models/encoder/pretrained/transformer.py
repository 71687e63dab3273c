"""The frozen encoder: from sentences to a vector for each word."""

import itertools
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from parser.models.encoder.pretrained.checkpoint import Checkpoint
from parser.models.encoder.pretrained.onnx_layers import Layer
from parser.models.encoder.pretrained.subwords import MOST_PIECES, Subwords

DEPTH = 2 / 3
"""The share of the layers that is run. The last ones serve the task of pretraining, not syntax."""
PIECES_A_BATCH = 256
PROBE = ("Colourless", "green", "ideas", "sleep", ",", "l'", "été", "1957", "думать", "言葉")
"""Its pieces and their embeddings stand for the tokenizer and the table in the fingerprint."""


class Transformer:
    """The lower layers of the encoder in a folder. Several threads may use it at once.

    Attributes:
        width: That of a word's vector.
        fingerprint: Differs between encoders that would give other vectors.
    """

    def __init__(self, folder: Path, depth: float = DEPTH) -> None:
        self._checkpoint = checkpoint = Checkpoint(folder)
        self._subwords = Subwords(checkpoint)
        width = checkpoint.width
        positions = checkpoint.tensor("embeddings.position_embeddings.weight", None, width)
        self._positions = positions[checkpoint.settings.first_position :]
        if len(self._positions) < 2 * MOST_PIECES:
            raise checkpoint.unusable(f"it takes only {len(self._positions)} pieces at a time")
        if (segments := "embeddings.token_type_embeddings.weight") in checkpoint:
            self._positions += checkpoint.tensor(segments, None, width)[0]
        self._gain = checkpoint.tensor("embeddings.LayerNorm.weight", width)
        self._bias = checkpoint.tensor("embeddings.LayerNorm.bias", width)
        layers = range(math.ceil(checkpoint.settings.layers * depth))
        self._layers = [Layer(checkpoint, number) for number in layers]
        self.width = width
        probe = checkpoint.embeddings(np.concatenate(self._subwords.of(PROBE)))
        self.fingerprint = f"{zlib.crc32(probe, checkpoint.checksum):08x}"

    def vectors(self, sentences: Sequence[Sequence[str]]) -> list[np.ndarray]:
        """For each sentence a row for its start, one for each word, and one for its end."""
        start, end = self._subwords.start, self._subwords.end
        split = [[[start], *self._subwords.of(words), [end]] for words in sentences]
        pieces = [list(itertools.chain.from_iterable(words)) for words in split]
        windows = [list(_windows(len(each), len(self._positions))) for each in pieces]
        texts = [[start, *each[seen], end] for each, own in zip(pieces, windows) for seen, _ in own]
        states = iter(self.states(texts))
        return [
            _pooled(np.concatenate([next(states)[kept] for _, kept in own]), words)
            for words, own in zip(split, windows)
        ]

    def states(self, texts: list[list[int]]) -> list[np.ndarray]:
        """A row for each piece. Texts of one length share a batch, so that nothing is padded."""
        by_length = defaultdict(list)
        for number, text in enumerate(texts):
            by_length[len(text)].append(number)
        batches = []
        for length, numbers in by_length.items():
            size = math.ceil(PIECES_A_BATCH / length)
            batches += [numbers[first : first + size] for first in range(0, len(numbers), size)]
        states = [self._embedded(np.array([texts[n] for n in batch])) for batch in batches]
        # A layer at a time, since one layer's weights fit in the processor's cache.
        for layer in self._layers:
            for place, each in enumerate(states):
                states[place] = layer(each)
        found = {n: rows for batch, each in zip(batches, states) for n, rows in zip(batch, each)}
        return [found[number] for number in range(len(texts))]

    def _embedded(self, pieces: np.ndarray) -> np.ndarray:
        states = self._checkpoint.embeddings(pieces.ravel()).reshape(*pieces.shape, -1)
        states += self._positions[: pieces.shape[1]]
        states -= states.mean(2, keepdims=True)
        states /= np.sqrt(
            np.square(states).mean(2, keepdims=True) + self._checkpoint.settings.epsilon
        )
        return states * self._gain + self._bias


def _pooled(states: np.ndarray, words: list[list[int]]) -> np.ndarray:
    """The mean of each word's pieces. The last counts twice, since it holds any inflection."""
    sizes = np.array([len(word) for word in words])
    ends = sizes.cumsum()
    sums = np.add.reduceat(states, ends - sizes) + states[ends - 1]
    return np.asarray(sums / (sizes[:, None] + 1), np.float16)


def _windows(length: int, longest: int) -> Iterator[tuple[slice, slice]]:
    """Overlapping stretches of a text that has its start and end. For each, the pieces to put
    between a start and an end, and which of the resulting rows to keep."""
    room, done = longest - 2, 0
    margin = room // 4
    while done < length:
        first = max(1, min(done - margin, length - 1 - room))
        last = min(first + room, length - 1)
        upto = length if last == length - 1 else last - margin
        yield slice(first, last), slice(done - first + 1, upto - first + 1)
        done = upto
