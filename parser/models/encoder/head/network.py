"""The head: a BiLSTM over the encoder's vectors, and on it scorers of pairs and of classes.

Position 0 of a sentence is its start, which stands for the root, and word `i` is at `i + 1`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from parser.models.encoder.head.autograd import (
    DISTANCE_CLASSES,
    Noise,
    Tape,
    Value,
    Weights,
    distance_classes,
    log_softmax,
)

SPANS, ARCS = "spans", "arcs"
"""Scored by start and end, and by modifier and head (Dozat and Manning 2017)."""
CHAINS, RELATIONS = "chains", "relations"
"""Classes of those pairs. A chain is the labels over one span, from the top down, with spaces."""
TAGS, UNIVERSAL_TAGS, FEATURES = "tags", "universal_tags", "features"
"""Classes of words."""
OF_BRACKETS = (TAGS, CHAINS)
OF_DEPENDENCIES = (TAGS, UNIVERSAL_TAGS, FEATURES, RELATIONS)

PROJECTED, STATE, PAIR, HIDDEN = 256, 128, 128, 96
INPUT_DROPOUT, DROPOUT = 0.15, 0.2


@dataclass
class Head:
    """All that is fitted.

    Attributes:
        weights: Those of the layers, with the `centre` and `scale` that standardise the vectors.
        classes: The names of the columns of each classifier.
    """

    weights: Weights
    classes: dict[str, list[str]]
    _numbers: dict[str, dict[str, int]] = field(default_factory=dict, repr=False)

    @staticmethod
    def untrained(centre: np.ndarray, scale: np.ndarray, classes: dict[str, list[str]]) -> "Head":
        noise = np.random.default_rng(0)
        weights = {}
        for name, shape in shapes(len(centre), classes).items():
            size = 0 if name.endswith(".output") else shape[-2:][0] ** -0.5
            weights[name] = size * noise.standard_normal(shape, np.float32)
        return Head(weights | {"centre": centre, "scale": scale}, classes)

    @property
    def has_brackets(self) -> bool:
        return CHAINS in self.classes

    def numbered(self, task: str, names: Sequence[str]) -> np.ndarray:
        """The column of each name, or -1 for one that the head has not met."""
        if task not in self._numbers:
            self._numbers[task] = {name: n for n, name in enumerate(self.classes[task])}
        return np.array([self._numbers[task].get(name, -1) for name in names], np.intp)

    def add_classes(self, classes: Mapping[str, Sequence[str]]) -> None:
        """Those that are new start as the mean of the others, which is seldom the likeliest."""
        for task, names in classes.items():
            if new := sorted(set(names) - set(self.classes[task])):
                matrix = self.weights[f"{task}.output"]
                columns = np.repeat(matrix.mean(1, keepdims=True), len(new), 1)
                self.weights[f"{task}.output"] = np.concatenate([matrix, columns], 1)
                self.round_off(f"{task}.output")
                self.classes[task] = self.classes[task] + new
                self._numbers.clear()

    def round_off(self, *names: str) -> None:
        """To the 16 bits that a store keeps, so that what is checked is what will parse."""
        for name in names:
            self.weights[name][...] = self.weights[name].astype(np.float16)


def shapes(width: int, classes: dict[str, list[str]]) -> dict[str, tuple[int, ...]]:
    found: dict[str, tuple[int, ...]] = {
        "centre": (width,),
        "scale": (width,),
        "projection": (width + 1, PROJECTED),
        "gates": (PROJECTED + 1, 8 * STATE),
        "recurrence": (2, STATE, 4 * STATE),
    }
    for task in (SPANS, ARCS) if CHAINS in classes else (ARCS,):
        found[f"{task}.first"] = found[f"{task}.second"] = (2 * STATE + 1, PAIR)
        found[f"{task}.output"] = (PAIR + 1, PAIR + DISTANCE_CLASSES)
    for task, names in classes.items():
        found[f"{task}.first"] = (2 * STATE + 1, HIDDEN)
        if task in (CHAINS, RELATIONS):
            found[f"{task}.second"] = (2 * STATE + 1, HIDDEN)
            found[f"{task}.distances"] = (DISTANCE_CLASSES, HIDDEN)
        found[f"{task}.output"] = (HIDDEN + 1, len(names))
    return found


class Pairs(NamedTuple):
    """Pairs of positions, or of gaps, in the sentences of a batch."""

    sentence: np.ndarray
    first: np.ndarray
    second: np.ndarray


class Reading:
    """What the head makes of a batch of sentences, whose words number `lengths`."""

    def __init__(self, tape: Tape, states: Value, lengths: np.ndarray) -> None:
        self.tape, self.states, self.lengths = tape, states, lengths
        self._gaps = tape.gaps(states)

    @staticmethod
    def of(head: Head, vectors: Sequence[np.ndarray], noise: Noise | None = None) -> "Reading":
        tape, centre = Tape(head.weights, noise), head.weights["centre"]
        sizes = np.array([len(each) for each in vectors])
        padded = np.zeros((len(vectors), sizes.max(), len(centre)), centre.dtype)
        for rows, each in zip(padded, vectors):
            np.subtract(each, centre, out=rows[: len(each)])
        padded *= head.weights["scale"]
        given = tape.dropped(Value(padded), INPUT_DROPOUT)
        projected = tape.dropped(tape.linear(given, "projection", is_first=True), DROPOUT)
        states = tape.recurrent(tape.linear(projected, "gates"), sizes, "recurrence")
        return Reading(tape, tape.dropped(states, DROPOUT), sizes - 2)

    def again(self) -> "Reading":
        """The same states, for weights above them that have changed."""
        return Reading(Tape(self.tape.weights), Value(self.states.data), self.lengths)

    def pair_scores(self, task: str) -> Value:
        tape, source = self.tape, self._gaps if task == SPANS else self.states
        first, second = (
            self._rectified(tape.linear(source, f"{task}.{end}")) for end in ("first", "second")
        )
        tape.inputs[f"{task}.keys"] = second.data.reshape(-1, PAIR)
        return tape.products(tape.linear(first, f"{task}.output"), second)

    def pair_classes(self, task: str, pairs: Pairs) -> Value:
        tape, source = self.tape, self._gaps if task == CHAINS else self.states
        offsets = pairs.sentence * source.data.shape[1]
        hidden = tape.gathered(
            (tape.linear(source, f"{task}.first"), offsets + pairs.first),
            (tape.linear(source, f"{task}.second"), offsets + pairs.second),
            (tape.table(f"{task}.distances"), distance_classes(pairs.first, pairs.second)),
        )
        return tape.linear(self._rectified(hidden), f"{task}.output")

    def word_classes(self, task: str) -> Value:
        hidden = self._rectified(self.tape.linear(self.states, f"{task}.first"))
        return self.tape.linear(hidden, f"{task}.output")

    def heads(self, scores: Value) -> np.ndarray:
        """From the scores of arcs, the logarithm of P(head | modifier), by position."""
        places = np.arange(scores.data.shape[1])
        is_possible = (places <= self.lengths[:, None, None]) & (places != places[:, None])
        return log_softmax(np.where(is_possible, scores.data, np.float32(-1e4)))

    def _rectified(self, source: Value) -> Value:
        return self.tape.dropped(source, DROPOUT, rectified=True)
