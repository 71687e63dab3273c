"""Giving the phrases of a tree their function tags."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.formats.treebanks.penn import category, function_tags
from parser.tagging.functions.features import atoms_of, phrases_of, rows_of, slots_of
from parser.tagging.functions.passes import add_chances
from parser.trees.tree import Tree

ARRAYS = ("function_labels", "function_weights", "function_vectors", "function_outputs")
"""The labeller's arguments, as a store has them."""
MOST_CHOICES = 100
"""Labels for one category, which bounds the time where they spell out morphology too."""
SURE_ENOUGH = 0.4
"""A tag is worth giving at this probability. Under a half suits F1."""


class Choices(NamedTuple):
    """A category's labels, with the bare one first; their tags' numbers; and which has which."""

    labels: list[str]
    tags: np.ndarray
    members: np.ndarray


class Labeller:
    """A linear model and a small network, whose scores for a tag are added.

    Args:
        labels: All that have function tags. A tag's number is its place by first appearance here.
        weights: The linear model's hashed table.
        vectors: The network's hashed table, with a row for an atom.
        outputs: The network's row for each tag that it was fitted on.
    """

    def __init__(
        self, labels: np.ndarray, weights: np.ndarray, vectors: np.ndarray, outputs: np.ndarray
    ) -> None:
        arrays = (labels, weights, vectors, outputs)
        kinds = [(array.dtype.kind, array.ndim) for array in arrays]
        if kinds != [("U", 1), ("f", 1), ("f", 2), ("f", 2)] or not (
            len(weights).bit_count() == len(vectors).bit_count() == 1
            and vectors.shape[1] == outputs.shape[1]
        ):
            raise ValueError("the arrays of the function tags do not fit")
        self.weights, self.vectors, self.outputs = (
            np.array(array, np.float32, order="C") for array in arrays[1:]
        )
        self.labels: list[str] = []
        self.choices: dict[str, Choices] = {}
        self.add_labels(labels.tolist())

    @staticmethod
    def empty() -> "Labeller":
        return Labeller(np.zeros(0, np.str_), np.zeros(1), np.zeros((1, 1)), np.zeros((0, 1)))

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
        halves = (each.astype(np.float16) for each in (self.weights, self.vectors, self.outputs))
        return dict(zip(ARRAYS, (np.array(self.labels, np.str_), *halves)))

    def add_labels(self, labels: Iterable[str]) -> None:
        """Of labels that differ only in the order of their tags, the first stands for all."""
        numbers: dict[str, int] = {}
        kinds: dict[str, dict[frozenset[int], str]] = defaultdict(dict)
        offered, self.labels = [*self.labels, *labels], []
        for label in offered:
            tags, known = function_tags(label), kinds[category(label)]
            if tags and len(known) < MOST_CHOICES:
                key = frozenset([numbers.setdefault(tag, len(numbers)) for tag in tags])
                if key not in known:
                    known[key] = label
                    self.labels.append(label)
        self.choices = {name: _choices(name, known) for name, known in kinds.items() if known}
        self.outputs = np.pad(self.outputs, [(0, max(len(numbers) - len(self.outputs), 0)), (0, 0)])

    def network_scores(self, atoms: np.ndarray, tags: np.ndarray) -> np.ndarray:
        hidden = self.vectors[rows_of(atoms, len(self.vectors))].sum(axis=1)
        return np.array(np.maximum(hidden, 0) @ self.outputs[tags].T, float, order="C")

    def chosen(self, name: str, atoms: np.ndarray) -> np.ndarray:
        """For phrases of one category, the place of the label whose tags are most worth giving."""
        _, tags, members = self.choices[name]
        chances = self.network_scores(atoms, tags)
        add_chances(chances, self.weights, slots_of(atoms, len(self.weights)), tags, members)
        return np.asarray(((chances - SURE_ENOUGH) @ members.T).argmax(axis=1))

    def label(self, tree: Tree) -> None:
        """Add function tags to the labels of a tree whose heads are marked."""
        phrases, atoms, places = phrases_of(tree), atoms_of(tree), defaultdict(list)
        for place, phrase in enumerate(phrases):
            if phrase.label in self.choices:
                places[phrase.label].append(place)
        for name, some in places.items():
            for place, choice in zip(some, self.chosen(name, atoms[some])):
                phrases[place].label = self.choices[name].labels[choice]


def _choices(name: str, labels: dict[frozenset[int], str]) -> Choices:
    tags = sorted(frozenset[int]().union(*labels))
    members = [[tag in key for tag in tags] for key in (frozenset[int](), *labels)]
    return Choices([name, *labels.values()], np.array(tags, np.intc), np.array(members, np.intc))
