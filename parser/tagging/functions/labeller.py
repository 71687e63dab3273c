"""Giving the phrases of a tree their function tags."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np

from countdb.counts.reader import Reader
from parser.formats.treebanks.penn import category, function_tags
from parser.learning.linear import Features, Update, Weights, hashes_of
from parser.learning.linear.passes import BLOCK
from parser.learning.neural.autograd import Graph, Value
from parser.learning.neural.layers import embedding, linear, relu
from parser.learning.softmax import softmax
from parser.tagging.functions.features import (
    ATOMS,
    FEATURES,
    NO_TABLES,
    SINGLE_ATOMS,
    atoms_of,
    phrases_of,
)
from parser.trees.tree import Tree

ARRAYS = ("function_labels", "function_weights", "function_vectors", "function_outputs")
"""The labeller's arguments, as a store has them."""
MOST_CHOICES = 100
"""Labels for one category, which bounds the time where they spell out morphology too."""
SURE_ENOUGH = 0.4
"""A tag is worth giving at this probability. Under a half suits F1."""
CATEGORY = ATOMS.index("label")


class Labeller:
    """A linear model and a small network, whose scores for a tag are added.

    A label is a category with a set of function tags. Its score is the sum of its tags' scores, so
    `PP-LOC-CLR` learns from every `LOC`.

    Args:
        labels: All that have function tags. A tag's number is its place by first appearance here.
        weights: The linear model's hashed table.
        vectors: The network's hashed table, with a row for an atom.
        outputs: The network's row for each tag that it was fitted on.

    Attributes:
        choices: Each category that has labels, bare, and then the labels.
        members: By choice and tag, 1 where the one has the other.
    """

    def __init__(
        self, labels: np.ndarray, weights: np.ndarray, vectors: np.ndarray, outputs: np.ndarray
    ) -> None:
        if weights.ndim == 1 and weights.dtype == np.float16:
            # Store format 2 had floats, in a table whose blocks wrapped round.
            weights = np.resize(weights.astype(np.float32), len(weights) + BLOCK)
        kinds = [(array.dtype.kind, array.ndim) for array in (labels, vectors, outputs)]
        if not (
            kinds == [("U", 1), ("f", 2), ("f", 2)]
            and (weights.dtype in (np.short, np.float32) and weights.ndim == 1)
            and max(len(weights) - BLOCK, 0).bit_count() == len(vectors).bit_count() == 1
            and vectors.shape[1] == outputs.shape[1]
        ):
            raise ValueError("the arrays of the function tags do not fit")
        self.weights = Weights(weights)
        with_bias = np.pad(outputs.T, [(0, 1), (0, 0)])
        self.network = {"vectors": vectors.astype("f", "C"), "outputs": with_bias.astype("f", "C")}
        self.labels: list[str] = []
        self.add_labels(labels.tolist())

    @staticmethod
    def empty() -> "Labeller":
        weights = Weights.blank(2 * BLOCK)
        labeller = Labeller(
            np.zeros(0, np.str_), weights.values, np.zeros((1, 1)), np.zeros((0, 1))
        )
        labeller.weights = weights
        return labeller

    @staticmethod
    def of(arrays: Mapping[str, np.ndarray]) -> "Labeller":
        return Labeller(*(arrays[name] for name in ARRAYS))

    @staticmethod
    def stored_in(reader: Reader) -> "Labeller | None":
        arrays = {name: array for name in ARRAYS if (array := reader.array(name)) is not None}
        try:
            return Labeller.of(arrays) if arrays else None
        except (KeyError, ValueError):
            raise reader.damaged("the arrays of its function tags do not fit") from None

    def arrays(self) -> dict[str, np.ndarray]:
        network = self.network["vectors"], self.network["outputs"][:-1].T
        halves = (each.astype(np.float16, "C") for each in network)
        return dict(zip(ARRAYS, (np.array(self.labels, np.str_), self.weights.values, *halves)))

    def add_labels(self, labels: Iterable[str]) -> None:
        """Of labels that differ only in the order of their tags, the first stands for all."""
        tags: dict[str, int] = {}
        kept: dict[tuple[str, frozenset[str]], str] = {}
        sizes: Counter[str] = Counter()
        for label in [*self.labels, *labels]:
            name, own = key = _key(label)
            if own and key not in kept and sizes[name] < MOST_CHOICES:
                kept[key], sizes[name] = label, sizes[name] + 1
                for tag in function_tags(label):
                    tags.setdefault(tag, len(tags))
        self.labels, self.choices = [*kept.values()], [*sizes, *kept.values()]
        self._numbers = {_key(label): number for number, label in enumerate(self.choices)}
        self._categories = hashes_of([*map(category, self.choices)])
        members = [[tag in own for tag in tags] for _, own in self._numbers]
        self.members = np.array(members, float).reshape(len(self.choices), len(tags))
        outputs = self.network["outputs"][:, : len(tags)]
        self.network["outputs"] = np.pad(outputs, [(0, 0), (0, len(tags) - outputs.shape[1])])

    def number_of(self, label: str) -> int:
        """Its place among the choices, or -1."""
        return self._numbers.get(_key(label), -1)

    def features(self, atoms: np.ndarray, update: Update | None = None) -> Features:
        return self.weights.features(FEATURES, atoms, NO_TABLES, update)

    def network_scores(self, graph: Graph, atoms: np.ndarray) -> Value:
        """In training, half of the atoms are hidden. So the network learns to do without any one,
        as it must where a parser has attached something wrongly."""
        rows = SINGLE_ATOMS.slots(atoms, NO_TABLES, len(self.network["vectors"]))
        if graph.dropout:
            rows[graph.dropout.random.random(rows.shape) < 0.5] = -1
        return linear(graph, relu(graph, embedding(graph, "vectors", rows)), "outputs")

    def scores(self, features: Features, atoms: np.ndarray) -> np.ndarray:
        network = self.network_scores(Graph(self.network, gradients=False), atoms)
        return np.asarray(features.class_scores(self.members.shape[1]) + network.data)

    def probabilities(self, scores: np.ndarray, atoms: np.ndarray) -> np.ndarray:
        """From the scores of each phrase's tags to their probabilities."""
        return np.asarray(softmax(self._by_choice(scores, atoms))[0] @ self.members)

    def chosen(self, atoms: np.ndarray) -> np.ndarray:
        """For each phrase, the choice whose tags are most worth giving."""
        probabilities = self.probabilities(self.scores(self.features(atoms), atoms), atoms)
        return np.asarray(self._by_choice(probabilities - SURE_ENOUGH, atoms).argmax(axis=1))

    def _by_choice(self, by_tag: np.ndarray, atoms: np.ndarray) -> np.ndarray:
        is_allowed = atoms[:, CATEGORY, None] == self._categories
        return np.where(is_allowed, by_tag @ self.members.T, -np.inf)

    def label(self, tree: Tree) -> None:
        """Add function tags to the labels of a tree whose heads are marked."""
        phrases = phrases_of(tree)
        if places := [n for n, phrase in enumerate(phrases) if self.number_of(phrase.label) >= 0]:
            for place, choice in zip(places, self.chosen(atoms_of(tree)[places]).tolist()):
                phrases[place].label = self.choices[choice]


@lru_cache(maxsize=4096)
def _key(label: str) -> tuple[str, frozenset[str]]:
    return category(label), frozenset(function_tags(label))
