"""Running a head over the encoder's vectors."""

from collections.abc import Sequence

import numpy as np

from countdb.counts.memo import Memo
from parser.learning.engines import Request
from parser.learning.neural.autograd import Graph, Value
from parser.learning.neural.head import Head, States
from parser.models.encoder.pretrained.transformer import Transformer

PART = "encoder"
CACHE_BYTES = 4 << 20


class SentenceVectors:
    """The transformer, behind a cache: a parse, its other layer and its explanation ask in turn."""

    def __init__(self, transformer: Transformer, cache_bytes: int = CACHE_BYTES) -> None:
        self.transformer, self._cache = transformer, Memo(cache_bytes)

    def of(self, sentences: Sequence[Sequence[str]]) -> list[np.ndarray]:
        return self._cache.get("vectors", [*map(tuple, sentences)], self.transformer.vectors)


class HeadScorer:
    def __init__(self, head: Head, vectors: SentenceVectors) -> None:
        self.head, self.vectors = head, vectors
        self._batch: dict[tuple[str, ...], np.ndarray] = {}

    def prepare(self, requests: Sequence[Request]) -> None:
        """Encode them together, which is quicker."""
        sentences = [tuple(request.words) for request in requests]
        self._batch = dict(zip(sentences, self.vectors.of(sentences)))

    def states(self, request: Request) -> States:
        """The head reads one sentence at a time, so that its sums never depend on a batch."""
        if tuple(request.words) not in self._batch:
            self.prepare([request])
        graph = Graph(self.head.weights, gradients=False)
        return states_of(graph, [self._batch[tuple(request.words)]])


def states_of(graph: Graph, vectors: Sequence[np.ndarray]) -> States:
    """The head's states over the encoder's vectors, which are standardised first."""
    centre, sizes = graph.weights["centre"], np.array([len(each) for each in vectors])
    padded = np.zeros((len(vectors), sizes.max(), len(centre)), centre.dtype)
    for rows, each in zip(padded, vectors):
        np.subtract(each, centre, out=rows[: len(each)])
    padded *= graph.weights["scale"]
    return States.of(graph, Value(padded, is_constant=True), sizes - 2)
