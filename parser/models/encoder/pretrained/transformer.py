"""The frozen encoder: from sentences to a vector for each word."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from parser.core.memory import give_back_memory
from parser.models.encoder.pretrained.onnx_layers import Layer
from parser.models.encoder.pretrained.prepared import PreparedEncoder
from parser.models.encoder.pretrained.subwords import Subwords

PIECES_A_BATCH = 64
"""Larger batches are no faster, and need more memory."""
PIECES_AT_ONCE = 600
"""About so many go through all the layers together, however many sentences are asked for."""

Map = Callable[[Layer, Iterable[np.ndarray]], Iterable[np.ndarray]]

_loaded: dict[object, list[Layer]] = {}
"""The last encoder's layers, which outlast a change of the store, since they are slow to load."""


class Transformer:
    """The lowest layers of a prepared encoder.

    Attributes:
        width: That of a word's vector.
    """

    def __init__(self, encoder: PreparedEncoder, layers: int) -> None:
        self.encoder, manifest = encoder, encoder.manifest
        self.width, self.fingerprint = manifest.width, manifest.fingerprint
        self._subwords = Subwords(encoder.tables)
        self._positions = encoder.array("positions", manifest.window, self.width)
        self._gain, self._bias = encoder.array("embeddings.norm", 2, self.width)
        self.layers = _layers(encoder, layers)

    def vectors(self, sentences: Sequence[Sequence[str]], apply: Map = map) -> list[np.ndarray]:
        """For each sentence a row for its start, one for each word, and one for its end.

        `apply` may be the `map` of a pool of threads.
        """
        start, end = self._subwords.start, self._subwords.end
        split = [[(start,), *words, (end,)] for words in self._subwords.of(sentences)]
        ends = np.cumsum([sum(map(len, words)) for words in split])
        groups = itertools.groupby(zip(ends // PIECES_AT_ONCE, split), lambda pair: pair[0])
        together = ([words for _, words in group] for _, group in groups)
        return [vectors for some in together for vectors in self._vectors(some, apply)]

    def _vectors(self, split: list[list[tuple[int, ...]]], apply: Map) -> list[np.ndarray]:
        start, end = self._subwords.start, self._subwords.end
        pieces = [list(itertools.chain.from_iterable(words)) for words in split]
        windows = [list(_windows(len(each), len(self._positions))) for each in pieces]
        texts = [[start, *each[seen], end] for each, own in zip(pieces, windows) for seen, _ in own]
        states = iter(self.states(texts, apply))
        return [
            _pooled(np.concatenate([next(states)[kept] for _, kept in own]), words)
            for words, own in zip(split, windows)
        ]

    def states(self, texts: list[list[int]], apply: Map = map) -> list[np.ndarray]:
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
        for layer in self.layers:
            for place, each in enumerate(apply(layer, states)):
                states[place] = each
        found = {n: rows for batch, each in zip(batches, states) for n, rows in zip(batch, each)}
        return [found[number] for number in range(len(texts))]

    def _embedded(self, pieces: np.ndarray) -> np.ndarray:
        states = self.encoder.embeddings(pieces.ravel().tolist()).reshape(*pieces.shape, -1)
        states += self._positions[: pieces.shape[1]]
        states -= states.mean(2, keepdims=True)
        states /= np.sqrt(np.square(states).mean(2, keepdims=True) + self.encoder.manifest.epsilon)
        return states * self._gain + self._bias


def _layers(encoder: PreparedEncoder, count: int) -> list[Layer]:
    key = encoder.tables.path.resolve(), encoder.manifest
    layers = _loaded.get(key, [])[:]
    _loaded.clear()
    for number in range(len(layers), count):
        layers.append(Layer(encoder, number))
        give_back_memory()
    _loaded[key] = layers
    return layers[:count]


def _pooled(states: np.ndarray, words: list[tuple[int, ...]]) -> np.ndarray:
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
