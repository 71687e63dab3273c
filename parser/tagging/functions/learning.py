"""Fitting the labeller of function tags, and keeping it level with new trees.

A fit trains the linear model and the network apart, and averages them. An update moves only the
linear weights, which change in few places and can outweigh the network where it is wrong.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.writer import Writer
from countdb.file.export import FOR_LEARNING
from parser.formats.treebanks.penn import category, function_tags, phrase_labels
from parser.learning.contract import Learner, Updating
from parser.tagging.functions.features import (
    ATOMS,
    ATTACHMENT,
    atoms_of,
    phrases_of,
    rows_of,
    slots_of,
)
from parser.tagging.functions.labeller import Labeller
from parser.tagging.functions.passes import NetworkDescent, descend_linear
from parser.trees.annotated import Annotated

SQUARES, SEEN = f"{FOR_LEARNING}function_squares", f"{FOR_LEARNING}function_phrases"

PASSES = 4
RATE = 0.1
START = 0.3
"""The sum of squared gradients before the first, which keeps early steps short."""
LEAST_ERROR = 0.02
"""A smaller error moves no weight, which saves time, and room in an update's layer."""
SLOTS_A_PHRASE = 16
FEWEST_SLOTS, MOST_SLOTS = 1 << 14, 1 << 20
NETWORK_PASSES = 8
NETWORK_RATE = 0.05
UNITS = 48
SLOTS_A_VECTOR = 64
MOST_PHRASES = 300_000
"""Of a larger treebank an even sample is fitted on, which bounds time and memory."""
BATCH = 500
MISATTACHED = 0.1
"""This share of phrases is shown in another's place, since parsers attach some wrongly too."""
FEWEST_REHEARSED = 50
"""Old trees that go with a batch of new ones. A larger batch has as many old as new."""
MOST_INSISTING = 100
LARGEST_HALF = float(np.finfo(np.float16).max)


class Example(NamedTuple):
    """One tree: its phrases' atoms and labels, and how much it is trusted."""

    atoms: np.ndarray
    labels: list[str]
    weight: float


class Group(NamedTuple):
    """Phrases of one category, with the place of each one's label among its choices."""

    category: str
    atoms: np.ndarray
    answers: np.ndarray
    shares: np.ndarray


def fitted(sentences: Iterable[Annotated]) -> "FunctionLearner":
    kept: list[Example] = []
    phrases, stride = 0, 1
    for number, sentence in enumerate(sentences):
        if number % stride == 0 and (example := _example(sentence)):
            kept.append(example)
            phrases += len(example.labels)
            if phrases > MOST_PHRASES:
                kept, stride = kept[::2], stride * 2
                phrases = sum(len(each.labels) for each in kept)
    learner = FunctionLearner(Labeller.empty())
    learner.fit(kept)
    return learner


class FunctionLearner(Learner):
    """It saves nothing to a store that has no labeller, whose trees stand in for one."""

    def __init__(self, labeller: Labeller | None) -> None:
        self.is_idle, self.labeller = labeller is None, labeller or Labeller.empty()
        self.squares, self.seen = np.full(len(self.labeller.weights), START, np.float32), 0
        # The one generator whose stream NumPy promises to keep.
        self.random = np.random.RandomState(0)
        self.rehearsal: Callable[[int], list[Annotated]] = lambda count: []

    @staticmethod
    def of(updating: Updating) -> "FunctionLearner":
        reader = updating.reader
        learner = FunctionLearner(Labeller.stored_in(reader))
        learner.rehearsal = updating.rehearsal
        squares, seen = reader.array(SQUARES), reader.array(SEEN)
        if squares is not None and seen is not None:
            kinds = (squares.shape, squares.dtype.kind, seen.shape, seen.dtype.kind)
            if kinds != (learner.squares.shape, "f", (1,), "i") or not squares.min() > 0:
                raise reader.damaged("the arrays of its function tags do not fit")
            learner.squares, learner.seen = squares.astype(np.float32), int(seen[0])
        return learner

    def fit(self, examples: list[Example]) -> None:
        self._make_room(examples)
        if not (groups := self._groups(examples)):
            return
        labeller, random = self.labeller, self.random
        for batch in _shuffled(groups, PASSES, random):
            self._descend(batch)
        size = len(labeller.weights) // SLOTS_A_VECTOR
        vectors = (random.randn(size, UNITS) * 0.01).astype(np.float32)
        outputs = (random.randn(len(labeller.outputs), UNITS) * 0.2).astype(np.float32)
        network = NetworkDescent(vectors, outputs, len(ATOMS), NETWORK_RATE)
        for name, atoms, answers, _ in _shuffled(groups, NETWORK_PASSES, random):
            _, tags, members = labeller.choices[name]
            network.descend(rows_of(atoms, size), answers, tags, members, LEAST_ERROR)
        labeller.weights /= 2
        outputs /= 2
        labeller.vectors, labeller.outputs = vectors, outputs

    def learn(self, sentences: Sequence[Annotated]) -> None:
        if self.is_idle or not (examples := _examples(sentences)):
            return
        self._make_room(examples)
        examples += _examples(self.rehearsal(max(len(examples), FEWEST_REHEARSED)))
        for batch in _shuffled(self._groups(examples), PASSES, self.random):
            self._descend(batch)

    def correct(self, corrections: Sequence[Annotated]) -> None:
        groups = self._groups(_examples(corrections))
        for _ in range(MOST_INSISTING):
            if not (wrong := [group for group in groups if not self._knows(group)]):
                return
            for group in wrong:
                self._descend(group)

    def save(self, writer: Writer) -> None:
        if self.is_idle:
            return
        for name, array in self.labeller.arrays().items():
            writer.put_array(name, array)
        writer.put_array(SQUARES, np.minimum(self.squares, LARGEST_HALF).astype(np.float16))
        writer.put_array(SEEN, np.array([self.seen], np.int64))

    def _groups(self, examples: list[Example]) -> list[Group]:
        """It empties the list, so as not to hold the examples twice."""
        if not examples:
            return []
        counts = Counter(label for example in examples for label in example.labels)
        self.labeller.add_labels(label for label, _ in counts.most_common())
        answer_of = {label: self._answer(label) for label in counts}
        labels = [label for example in examples for label in example.labels]
        answers = np.array([answer_of[label] for label in labels], np.intc)
        numbers = {name: number for number, name in enumerate(self.labeller.choices)}
        kinds = np.array([numbers.get(category(label), -1) for label in labels])
        atoms = np.concatenate([example.atoms for example in examples])
        shares = np.repeat([e.weight for e in examples], [len(e.labels) for e in examples])
        examples.clear()
        masks = ((name, (kinds == number) & (answers >= 0)) for name, number in numbers.items())
        return [Group(name, atoms[m], answers[m], shares[m].astype(float)) for name, m in masks]

    def _answer(self, label: str) -> int:
        """-1 for a label that is not among the choices."""
        choices = self.labeller.choices.get(category(label))
        sets = [set(function_tags(each)) for each in choices.labels] if choices else []
        wanted = set(function_tags(label))
        return sets.index(wanted) if wanted in sets else -1

    def _make_room(self, new: list[Example]) -> None:
        """A slot is a hash's low bits, so a table that is doubled by copying scores as before."""
        self.seen += sum(len(example.labels) for example in new)
        wanted = min(max(self.seen * SLOTS_A_PHRASE, FEWEST_SLOTS), MOST_SLOTS)
        while len(self.squares) < wanted:
            self.labeller.weights = np.tile(self.labeller.weights, 2)
            self.squares = np.tile(self.squares, 2)

    def _descend(self, group: Group) -> None:
        weights, (_, tags, members) = self.labeller.weights, self.labeller.choices[group.category]
        scores = self.labeller.network_scores(group.atoms, tags)
        shown = (slots_of(group.atoms, len(weights)), group.answers, group.shares)
        descend_linear(scores, weights, self.squares, *shown, tags, members, RATE, LEAST_ERROR)

    def _knows(self, group: Group) -> bool:
        return np.array_equal(self.labeller.chosen(group.category, group.atoms), group.answers)


def _examples(sentences: Iterable[Annotated]) -> list[Example]:
    return [*filter(None, map(_example, sentences))]


def _example(sentence: Annotated) -> Example | None:
    """A tree with no function tag at all was not annotated for them, and so teaches nothing."""
    if not (sentence.tree and sentence.brackets):
        return None
    labels = phrase_labels(sentence.brackets)
    if not any(map(function_tags, labels)):
        return None
    # The record's wrappers may be several, where the tree has one.
    labels = labels[len(labels) - len(phrases_of(sentence.tree)) :]
    labels = [sys.intern("-".join([category(each), *function_tags(each)])) for each in labels]
    return Example(atoms_of(sentence.tree), labels, sentence.weight)


def _shuffled(groups: list[Group], passes: int, random: np.random.RandomState) -> Iterator[Group]:
    """Batches in which the categories take turns, since they share some weights."""
    turns = sum(len(group.answers) for group in groups) // BATCH + 1
    for _ in range(passes):
        orders = [random.permutation(len(group.answers)) for group in groups]
        for turn in range(turns):
            for (name, *columns), order in zip(groups, orders):
                if len(some := order[turn::turns]):
                    batch = Group(name, *(column[some] for column in columns))
                    _misattach(batch.atoms, random)
                    yield batch


def _misattach(atoms: np.ndarray, random: np.random.RandomState) -> None:
    columns = np.array([*map(ATOMS.index, ATTACHMENT)])
    moved = np.flatnonzero(random.rand(len(atoms)) < MISATTACHED)
    others = random.randint(len(atoms), size=len(moved))
    atoms[np.ix_(moved, columns)] = atoms[np.ix_(others, columns)]
