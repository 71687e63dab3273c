"""What the head says of the sentences that are being parsed."""

from collections.abc import Callable, Sequence

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.engines import Engine, Request
from parser.models.encoder.head.autograd import log_softmax
from parser.models.encoder.head.network import ARCS, Head, Pairs, Reading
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

    def opinion(self, request: Request) -> "Opinion":
        """The head reads one sentence at a time, so that its sums never depend on a batch."""
        if tuple(request.words) not in self._vectors:
            self.prepare([request])
        return Opinion(self.head, Reading.of(self.head, [self._vectors[tuple(request.words)]]))


class Opinion:
    """Logarithms of probabilities for one sentence. Each array of classes has a last column
    more, for a class that the head has not met, which is as unlikely as its least likely.

    Attributes:
        heads: By the positions of modifier and head.
    """

    def __init__(self, head: Head, reading: Reading) -> None:
        self.head, self.reading = head, reading
        self.heads = reading.heads(reading.pair_scores(ARCS))[0, :-1, :-1].astype(float)

    def of_words(self, task: str) -> np.ndarray:
        return _with_unknown(self.reading.word_classes(task).data[0, 1:-1])

    def of_pairs(self, task: str, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        pairs = Pairs(np.zeros_like(first), first, second)
        return _with_unknown(self.reading.pair_classes(task, pairs).data)


def _with_unknown(scores: np.ndarray) -> np.ndarray:
    found = log_softmax(scores.astype(float))
    return np.column_stack([found, found.min(1, initial=0)])


def engine_of(reader: Reader, rules: HeadRules, adviser: Adviser) -> Engine:
    if adviser.head.has_brackets:
        from parser.models.encoder.phrases import PhraseEngine

        return PhraseEngine(reader, rules, adviser)
    from parser.models.encoder.dependencies import DependencyEngine

    return DependencyEngine(reader, adviser)
