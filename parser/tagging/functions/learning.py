"""Fitting the labeller of function tags, and keeping it level with new trees.

A fit trains the linear model and the network apart, and averages them. An update moves only the
linear weights, which change in few places and can outweigh the network where it is wrong.
"""

import itertools
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from countdb.counts.writer import Writer
from countdb.fitted.arrays import FOR_LEARNING
from parser.formats.treebanks.penn import category, function_tags, phrase_labels
from parser.learning.contract import Fitting, Updating
from parser.learning.folds import even_sample
from parser.learning.linear import Update, Weights, run_epoch
from parser.learning.linear.weights import FIRST_SQUARES, UNIT
from parser.learning.neural.adam import minimise
from parser.learning.neural.autograd import Dropout, Graph
from parser.learning.online import OnlineLearner
from parser.learning.spill import SpilledList
from parser.tagging.functions.features import ATOMS, ATTACHMENT, atoms_of, phrases_of
from parser.tagging.functions.labeller import CATEGORY, Labeller
from parser.trees.annotated import Annotated

WEIGHTS, SEEN = "function_weights", f"{FOR_LEARNING}function_phrases"
FORMAT_2_SQUARES = f"{FOR_LEARNING}function_squares"

EPOCHS = 4
RATE = 0.1
BATCH = 64
SLOTS_A_PHRASE = 16
FEWEST_SLOTS, MOST_SLOTS = 1 << 14, 1 << 20
NETWORK_EPOCHS = 4
NETWORK_RATE = 0.04
NETWORK_BATCH = 512
UNITS = 48
SLOTS_A_VECTOR = 64
MOST_PHRASES = 300_000
"""Of a larger treebank an even sample is fitted on, which bounds time and memory."""
MISATTACHED = 0.1
"""This fraction of phrases is shown in another's place, since parsers attach some wrongly too."""
MOST_UPDATES = 100
FEWEST_STEPS = 40
ATTACHED = np.array([*map(ATOMS.index, ATTACHMENT)])


class Example(NamedTuple):
    """One tree: its phrases' atoms and labels, and how much it is trusted."""

    atoms: np.ndarray
    labels: list[str]
    weight: float


class Phrases(NamedTuple):
    """Phrases whose labels are among the choices, with the number of each one's."""

    atoms: np.ndarray
    answers: np.ndarray
    weights: np.ndarray


class Trainer:
    """Changes a labeller that has `seen` so many phrases."""

    def __init__(self, labeller: Labeller, seen: int = 0) -> None:
        self.labeller, self._seen = labeller, seen
        self._random, self._dropout = np.random.default_rng(0), Random(0)

    def fit(self, sentences: Iterable[Annotated]) -> None:
        examples = even_sample(sentences, _example, MOST_PHRASES, lambda each: len(each.labels))
        if not examples:
            return
        phrases, labeller = self.train(examples), self.labeller
        size, tags = labeller.weights.size // SLOTS_A_VECTOR, labeller.members.shape[1]
        network = labeller.network
        network["vectors"] = self._random.normal(0, 0.02, (size, UNITS)).astype(np.float32)
        network["outputs"] = self._random.normal(0, 0.2, (UNITS + 1, tags)).astype(np.float32)

        def loss(graph: Graph, numbers: np.ndarray) -> None:
            batch = self._batch(phrases, numbers)
            network["outputs"][-1] = 0  # a store has no room for a bias
            scores = labeller.network_scores(graph, batch.atoms)
            scores.add_gradient(-self._errors(scores.data, batch).astype(np.float32))

        batches = self._batches(phrases, NETWORK_EPOCHS, NETWORK_BATCH)
        minimise(network, batches, loss, NETWORK_RATE, Dropout(self._random))
        # The two models are averaged, and the network was shown half of the atoms.
        labeller.weights.values //= 2
        network["outputs"] /= 4
        network["outputs"][-1] = 0

    def train(self, new: list[Example], older: Sequence[Example] = ()) -> Phrases:
        """Train the linear model. It empties `new`, so as not to hold the examples twice."""
        self._seen += sum(len(example.labels) for example in new)
        self.labeller.weights.grow(min(max(self._seen * SLOTS_A_PHRASE, FEWEST_SLOTS), MOST_SLOTS))
        phrases = self._phrases([*new, *older])
        new.clear()
        batches = self._batches(phrases, EPOCHS, BATCH)
        run_epoch(lambda n: self._learn(self._batch(phrases, batches[n])), range(len(batches)))
        return phrases

    def corrective_update(self, sentence: Annotated) -> bool:
        """Update until the sentence's phrases get their labels. Say whether they lacked them."""
        if not (example := _example(sentence)):
            return False
        phrases = self._phrases([example])
        for updates in range(MOST_UPDATES):
            if np.array_equal(self.labeller.chosen(phrases.atoms), phrases.answers):
                return updates > 0
            self._learn(phrases)
        return False

    def save(self, writer: Writer) -> None:
        for name, array in self.labeller.arrays().items():
            if name != WEIGHTS:
                writer.put_array(name, array)
        self.labeller.weights.save(writer, WEIGHTS)
        writer.put_array(SEEN, np.array([self._seen], np.int64))

    def _phrases(self, examples: list[Example]) -> Phrases:
        labels = [label for example in examples for label in example.labels]
        self.labeller.add_labels(label for label, _ in Counter(labels).most_common())
        answers = np.array([*map(self.labeller.number_of, labels)], np.intc)
        atoms = np.concatenate([example.atoms for example in examples])
        weights = np.repeat([e.weight for e in examples], [len(e.labels) for e in examples])
        return Phrases(*(each[answers >= 0] for each in (atoms, answers, weights)))

    def _batches(self, phrases: Phrases, epochs: int, size: int) -> list[np.ndarray]:
        """Few phrases get smaller batches, or they would get too few steps."""
        count = len(phrases.answers)
        steps = max(count // size, min(count, FEWEST_STEPS), 1)
        orders = (self._random.permutation(count).astype(np.intc) for _ in range(epochs))
        return [batch for order in orders for batch in np.array_split(order, steps)]

    def _batch(self, phrases: Phrases, numbers: np.ndarray) -> Phrases:
        """Some are given the attachment of another phrase of their category."""
        batch = Phrases(*(each[numbers] for each in phrases))
        order = batch.atoms[:, CATEGORY].argsort(kind="stable")
        moved, others = order[1:], order[:-1]
        is_moved = batch.atoms[moved, CATEGORY] == batch.atoms[others, CATEGORY]
        is_moved &= self._random.random(len(moved)) < MISATTACHED
        batch.atoms[moved[is_moved, None], ATTACHED] = batch.atoms[others[is_moved, None], ATTACHED]
        return batch

    def _learn(self, batch: Phrases) -> None:
        features = self.labeller.features(batch.atoms, Update(RATE, 0.0, self._dropout))
        features.learn(self._errors(self.labeller.scores(features, batch.atoms), batch))

    def _errors(self, scores: np.ndarray, batch: Phrases) -> np.ndarray:
        expected = self.labeller.probabilities(scores, batch.atoms)
        return np.asarray(
            (self.labeller.members[batch.answers] - expected) * batch.weights[:, None]
        )


def fitted(sentences: Iterable[Annotated], corrections: Sequence[Annotated] = ()) -> Trainer:
    trainer = Trainer(Labeller.empty())
    trainer.fit(sentences)
    for _ in range(FunctionLearner.sweeps):
        if not sum(map(trainer.corrective_update, corrections)):
            break
    return trainer


class FunctionLearner(OnlineLearner):
    least_rehearsed, most_rehearsed = 50, 3000
    rechecked = 0

    def __init__(self, updating: Updating, labeller: Labeller) -> None:
        super().__init__(updating)
        reader, seen = updating.reader, updating.reader.array(SEEN)
        if seen is not None and (seen.shape, seen.dtype.kind) != ((1,), "i"):
            raise reader.damaged(f"array {SEEN}")
        if labeller.weights.values.dtype == np.short:
            labeller.weights = Weights.stored(reader, WEIGHTS, to_learn=True)
        else:
            labeller.weights = _from_format_2(labeller.weights, reader.array(FORMAT_2_SQUARES))
        self._trainer = Trainer(labeller, 0 if seen is None else int(seen[0]))
        self._examples = SpilledList[list[Example]](updating.folder)

    def add(self, sentences: list[Annotated]) -> None:
        self._examples.append(_examples(sentences))

    def train(self, rehearsed: list[Annotated]) -> None:
        examples = itertools.chain.from_iterable(self._examples)
        if new := even_sample(examples, lambda e: e, MOST_PHRASES, lambda e: len(e.labels)):
            self._trainer.train(new, _examples(rehearsed))

    def corrective_update(self, sentence: Annotated, is_new: bool) -> bool:
        return self._trainer.corrective_update(sentence)

    def write(self, writer: Writer) -> None:
        self._trainer.save(writer)


def fit(fitting: Fitting, writer: Writer) -> None:
    fitted(fitting.sentences()).save(writer)


def learner_of(updating: Updating) -> FunctionLearner | None:
    """A store that has no labeller gets none, since its trees stand in for one."""
    labeller = Labeller.stored_in(updating.reader)
    return FunctionLearner(updating, labeller) if labeller else None


def _from_format_2(weights: Weights, squares: np.ndarray | None) -> Weights:
    values = np.rint(np.nan_to_num(weights.values) / UNIT).clip(-32000, 32000).astype(np.short)
    squares = np.resize(np.zeros(1) if squares is None else squares, len(values))
    converted = Weights(values, np.fmax(squares, FIRST_SQUARES, dtype=np.float32))
    converted.grow(FEWEST_SLOTS)
    return converted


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
