"""What the head says of the sentences that are being parsed."""

from collections.abc import Callable, Sequence

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.engines import Engine, Request
from parser.learning.neural.autograd import Graph, Value
from parser.learning.neural.head import Head, Scores, States
from parser.trees.heads import HeadRules

PART = "encoder"
WORDS_AT_ONCE = 1000

Encode = Callable[[Sequence[Sequence[str]]], list[np.ndarray]]


class Adviser:
    """It keeps the last vectors, since a parse, a wider one and its explanation ask in turn."""

    def __init__(self, head: Head, encode: Encode) -> None:
        self.head, self._encode = head, encode
        self._vectors: dict[tuple[str, ...], np.ndarray] = {}

    def prepare(self, requests: Sequence[Request]) -> None:
        sentences = list(dict.fromkeys(tuple(request.words) for request in requests))
        self._vectors = dict(zip(sentences, self._encode(sentences)))

    def opinion(self, request: Request) -> Scores:
        """The head reads one sentence at a time, so that its sums never depend on a batch."""
        if tuple(request.words) not in self._vectors:
            self.prepare([request])
        vectors = self._vectors[tuple(request.words)]
        return Scores(self.head, states_of(Graph(self.head.weights, gradients=False), [vectors]))


def states_of(graph: Graph, vectors: Sequence[np.ndarray]) -> States:
    """The head's states over the encoder's vectors, which are standardised first."""
    centre, sizes = graph.weights["centre"], np.array([len(each) for each in vectors])
    padded = np.zeros((len(vectors), sizes.max(), len(centre)), centre.dtype)
    for rows, each in zip(padded, vectors):
        np.subtract(each, centre, out=rows[: len(each)])
    padded *= graph.weights["scale"]
    return States.of(graph, Value(padded, is_constant=True), sizes - 2)


def engine_of(reader: Reader, rules: HeadRules, adviser: Adviser) -> Engine:
    if adviser.head.has_brackets:
        from parser.models.encoder.phrases import PhraseEngine

        return PhraseEngine(reader, rules, adviser)
    from parser.models.encoder.dependencies import DependencyEngine

    return DependencyEngine(reader, adviser)
