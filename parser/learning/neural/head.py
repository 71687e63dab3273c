"""A parsing head: a BiLSTM over any word vectors, and on it scorers of pairs and of classes.

Position 0 of a sentence is its start, which stands for the root. Word `i` is at `i + 1`, and after
the last word is the sentence's end.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from parser.learning.neural import layers
from parser.learning.neural.autograd import Graph, Value, Weights
from parser.learning.neural.layers import DISTANCE_CLASSES, dropout, linear

SPANS, ARCS = "spans", "arcs"
"""Pairs that are scored: by start and end, and by modifier and head."""
CHAINS, RELATIONS = "chains", "relations"
"""Classes of those pairs. A chain is the labels over one span, from the top down, with spaces."""
TAGS, UNIVERSAL_TAGS, FEATURES = "tags", "universal_tags", "features"
"""Classes of words."""

INPUT_DROPOUT, DROPOUT = 0.15, 0.2
IMPOSSIBLE = -1e4


class Sizes(NamedTuple):
    """The widths of the input vectors and of the layers, and the number of BiLSTMs.

    With `projected` 0, the inputs go straight to the first BiLSTM.
    """

    inputs: int
    projected: int = 256
    state: int = 128
    pair: int = 128
    hidden: int = 96
    depth: int = 1

    def shapes(self, classes: Mapping[str, Sequence[str]]) -> dict[str, tuple[int, ...]]:
        """The weights of a head with these classifiers."""
        states = 2 * self.state + 1
        found: dict[str, tuple[int, ...]] = {}
        if self.projected:
            found["projection"] = (self.inputs + 1, self.projected)
        found["gates"] = ((self.projected or self.inputs) + 1, 8 * self.state)
        found["recurrence"] = (2, self.state, 4 * self.state)
        for level in range(2, self.depth + 1):
            found[f"gates{level}"] = (states, 8 * self.state)
            found[f"recurrence{level}"] = found["recurrence"]
        for task in (SPANS, ARCS) if CHAINS in classes else (ARCS,):
            found[f"{task}.first"] = found[f"{task}.second"] = (states, self.pair)
            found[f"{task}.output"] = (self.pair + 1, self.pair + DISTANCE_CLASSES)
        for task, names in classes.items():
            found[f"{task}.first"] = (states, self.hidden)
            if task in (CHAINS, RELATIONS):
                found[f"{task}.second"] = (states, self.hidden)
                found[f"{task}.distances"] = (DISTANCE_CLASSES, self.hidden)
            found[f"{task}.output"] = (self.hidden + 1, len(names))
        return found


@dataclass
class Head:
    """The fitted parameters.

    Attributes:
        weights: Those of the layers. Its owner may add those that make the input vectors.
        classes: The names of the columns of each classifier.
    """

    weights: Weights
    classes: dict[str, list[str]]
    _numbers: dict[str, dict[str, int]] = field(default_factory=dict, repr=False)

    @staticmethod
    def untrained(sizes: Sizes, classes: dict[str, list[str]]) -> "Head":
        random, weights = np.random.default_rng(0), {}
        for name, shape in sizes.shapes(classes).items():
            deviation = 0 if name.endswith(".output") else shape[-2] ** -0.5
            weights[name] = deviation * random.standard_normal(shape, np.float32)
        return Head(weights, classes)

    @property
    def has_brackets(self) -> bool:
        return CHAINS in self.classes

    def numbered(self, task: str, names: Sequence[str | None]) -> np.ndarray:
        """The column of each name, or -1 for one that the head has not met."""
        if task not in self._numbers:
            self._numbers[task] = {name: n for n, name in enumerate(self.classes[task])}
        return np.array([self._numbers[task].get(name or "", -1) for name in names], np.intp)

    def add_classes(self, classes: Mapping[str, Sequence[str | None]]) -> None:
        """Those that are new start as the mean of the others, which is seldom the likeliest."""
        for task, known in self.classes.items():
            if new := sorted(set(filter(None, classes[task])) - set(known)):
                matrix = self.weights[f"{task}.output"]
                columns = np.repeat(matrix.mean(1, keepdims=True), len(new), 1)
                self.weights[f"{task}.output"] = np.concatenate([matrix, columns], 1)
                self.round_off(f"{task}.output")
                self.classes[task] = known + new
                self._numbers.clear()

    def round_off(self, *names: str) -> None:
        """To the 16 bits that a store keeps, so that what is checked is what will parse."""
        for name in names:
            self.weights[name][...] = self.weights[name].astype(np.float16)


class Pairs(NamedTuple):
    """Pairs of positions, or of fenceposts, in the sentences of a batch."""

    sentence: np.ndarray
    first: np.ndarray
    second: np.ndarray


class States:
    """The BiLSTM's states for a batch, and the scores that are read off them.

    Attributes:
        lengths: The number of words in each sentence.
    """

    def __init__(self, graph: Graph, states: Value, lengths: np.ndarray) -> None:
        self.graph, self.states, self.lengths = graph, states, lengths
        self._fenceposts = layers.fenceposts(graph, states)

    @staticmethod
    def of(graph: Graph, vectors: Value, lengths: np.ndarray) -> "States":
        """`vectors` run by sentence and position, with anything after a sentence's end."""
        states = dropout(graph, vectors, INPUT_DROPOUT)
        if "projection" in graph.weights:
            states = dropout(graph, linear(graph, states, "projection"), DROPOUT)
        for name in sorted(name for name in graph.weights if name.startswith("gates")):
            gates = linear(graph, states, name)
            states = layers.bilstm(graph, gates, lengths + 2, name.replace("gates", "recurrence"))
            states = dropout(graph, states, DROPOUT)
        return States(graph, states, lengths)

    def detached(self) -> "States":
        """The same states in a new graph, for when only the weights above them have changed."""
        return States(Graph(self.graph.weights), Value(self.states.data), self.lengths)

    def span_scores(self) -> Value:
        """By sentence, start and end."""
        return self._pair_scores(SPANS, self._fenceposts)

    def arc_scores(self) -> Value:
        """By sentence and the positions of modifier and head. A softmax gives P(head)."""
        scores = self._pair_scores(ARCS, self.states)
        places = np.arange(scores.data.shape[1])
        is_possible = (places <= self.lengths[:, None, None]) & (places != places[:, None])
        np.copyto(scores.data, IMPOSSIBLE, where=~is_possible)
        return scores

    def pair_classes(self, task: str, pairs: Pairs) -> Value:
        """By pair and class."""
        graph, source = self.graph, self._fenceposts if task == CHAINS else self.states
        offsets = pairs.sentence * source.data.shape[1]
        distances = layers.distance_classes(pairs.first, pairs.second)
        hidden = layers.gathered(
            graph,
            (linear(graph, source, f"{task}.first"), offsets + pairs.first),
            (linear(graph, source, f"{task}.second"), offsets + pairs.second),
            (graph.parameter(f"{task}.distances"), distances),
        )
        return linear(graph, self._rectified(hidden), f"{task}.output")

    def word_classes(self, task: str) -> Value:
        """By sentence, position and class."""
        hidden = self._rectified(linear(self.graph, self.states, f"{task}.first"))
        return linear(self.graph, hidden, f"{task}.output")

    def _pair_scores(self, task: str, source: Value) -> Value:
        graph = self.graph
        first = self._rectified(linear(graph, source, f"{task}.first"))
        keys = self._rectified(linear(graph, source, f"{task}.second"))
        graph.inputs[f"{task}.keys"] = keys.data.reshape(-1, keys.data.shape[-1])
        return layers.biaffine(graph, linear(graph, first, f"{task}.output"), keys)

    def _rectified(self, source: Value) -> Value:
        return dropout(self.graph, layers.relu(self.graph, source), DROPOUT)
