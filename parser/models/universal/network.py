"""A small BiLSTM that tags and parses, as a second expert beside the linear stages.

A word's vector is the sum of a learnt vector for each of its INPUTS. The network is not shown the
tagger's choices, so its mistakes are its own, and the product gains more.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from countdb.counts.reader import Reader
from parser.core.progress import Advance
from parser.learning.linear import Templates, items_of, stacked
from parser.learning.neural.adam import batches_by_length, minimise
from parser.learning.neural.autograd import Dropout, Graph, Value
from parser.learning.neural.head import (
    ARCS,
    RELATIONS,
    TAGS,
    UNIVERSAL_TAGS,
    Head,
    Sizes,
    States,
)
from parser.learning.neural.layers import embedding, scaled
from parser.learning.neural.losses import Targets, losses
from parser.learning.neural.storage import read_weights, save_weights
from parser.learning.spill import SpilledList
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.counts.lookups import PROPERTIES
from parser.models.universal.extra_scores import BASE, READING_TASKS, ExtraScores, HeadScores
from parser.models.universal.morphology.tagger import Observations

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

PREFIX, VECTORS = "universal_network.", "vectors"
INPUTS = Templates(
    "w",
    {"w": PROPERTIES},
    """
    w.word, w.suffix1, w.suffix2, w.suffix3, w.prefix2, w.shape, w.outline, w.ambiguity, w.usual
    w.usual_tag, w.frequency, w.stem, w.ending, w.tail, w.last_part
    """,
)
HASHES = 1 << 30
START, END, NOTHING = 0, 1, -1
SIZES = Sizes(inputs=64, projected=0, state=96, pair=96, hidden=64)
LEAST_ROWS, MOST_ROWS = 1 << 12, 1 << 15
FEWEST_WORDS = 2000
"""A smaller treebank gets no network."""
SCALE = 4.0
"""On the vectors, so that those of rare inputs learn enough from their few steps."""
COMMON, SPREAD = 20, 0.1
"""An input that is used more often starts with a random vector, of this deviation."""
INPUT_DROPOUT, DROPOUT_STRENGTH = 0.2, 1.25
TAGGING_WEIGHT = 0.25
"""On the losses for tags and features. At 1 they cost the trees 0.6 LAS."""
WEIGHTS = {BASE: 0.6, ARCS: 0.5, RELATIONS: 0.5, UNIVERSAL_TAGS: 0.35, TAGS: 0.2}
"""Its features are only a task to learn from, since the tagger's are better."""
STEP = 2.0**-8
"""It parses in multiples of this, so that a sentence's scores do not depend on its batch."""
FLOOR = -10.0
"""On its log probabilities, so that a correction to the linear stages can overrule it."""


class NetworkExample(NamedTuple):
    inputs: np.ndarray
    targets: Targets


def inputs_of(words: Observations) -> list[np.ndarray]:
    """For each sentence, the hashes of its words' INPUTS."""
    hashes = INPUTS.slots(items_of(np.arange(words.table.shape[1])), stacked(words.table), HASHES)
    return [hashes[start:end] for start, end in pairwise(words.bounds.tolist())]


class Network:
    """Its classes are the inventory's, in order, up to those that it has met."""

    def __init__(self, head: Head, inventory: Inventory) -> None:
        self.head, self.inventory = head, inventory
        self._as_stored: np.ndarray | None = None
        self._has_learnt = False

    @classmethod
    def untrained(cls, inventory: Inventory) -> Self:
        classes = {task: names for task, names in _classes(inventory).items() if len(names) > 1}
        if classes.get(TAGS) == classes.get(UNIVERSAL_TAGS):
            classes.pop(TAGS, None)
        head = Head.untrained(SIZES, classes | {RELATIONS: list(inventory.relations)})
        head.weights[VECTORS] = np.zeros((LEAST_ROWS, SIZES.inputs), np.float32)
        return cls(head, inventory)

    @classmethod
    def stored(cls, reader: Reader, inventory: Inventory) -> Self:
        classes = {}
        for task, names in _classes(inventory).items():
            output = reader.array(f"{PREFIX}{task}.output")
            if output is not None and output.ndim == 2 and output.size:
                classes[task] = names[: output.shape[1]]
        weights = read_weights(reader, PREFIX, SIZES.shapes({RELATIONS: [""]} | classes))
        vectors = reader.held_array(PREFIX + VECTORS)
        if not (
            vectors is not None
            and (vectors.dtype, vectors.shape[1:]) == (np.float16, (SIZES.inputs,))
            and len(vectors)
        ):
            raise reader.damaged(f"array {PREFIX}{VECTORS}")
        self = cls(Head(weights | {VECTORS: vectors}, classes), inventory)
        self._as_stored = vectors
        self._round_off()
        return self

    def save(self, writer: "Writer") -> None:
        if not self._has_learnt:
            return
        layers = dict(self.head.weights)
        vectors = layers.pop(VECTORS)
        save_weights(writer, PREFIX, layers)
        if self._as_stored is None or self._as_stored.shape != vectors.shape:
            writer.put_array(PREFIX + VECTORS, vectors)
        else:
            places = np.flatnonzero(vectors != self._as_stored)
            writer.patch_array(PREFIX + VECTORS, places, vectors.flat[places])

    def scores(self, words: Observations) -> ExtraScores:
        """It counts for less if it has learnt only part of the treebank."""
        table, inputs = self.head.weights[VECTORS], inputs_of(words)
        rows, lengths = _padded(inputs, len(table))
        vectors = np.zeros((*rows.shape[:2], SIZES.inputs), np.float32)
        is_used = rows[..., 0] != NOTHING
        vectors[is_used] = SCALE * table[rows[is_used]].sum(1, dtype=np.float32)
        graph = Graph(self.head.weights, gradients=False, step=STEP)
        states = States.of(graph, Value(vectors), lengths)
        facts = self.inventory.facts
        share = min(facts["network"] / max(facts["words"], 1), 1)
        weights = {task: share * weight for task, weight in WEIGHTS.items()}
        weights[BASE] += 1 - share
        return HeadScores("network", self.head, [states], self.inventory, weights, FLOOR)

    def train(
        self, examples: SpilledList[NetworkExample], epochs: int, rate: float, advance: Advance
    ) -> None:
        head, random = self.head, np.random.default_rng(len(examples))
        for name, weights in head.weights.items():
            head.weights[name] = weights.astype(np.float32)
        self._grow()
        table, lengths = head.weights[VECTORS], np.zeros(len(examples), int)
        uses = np.zeros(len(table), int)
        for number, (inputs, _) in enumerate(examples):
            np.add.at(uses, inputs.ravel() % len(table), 1)
            lengths[number] = len(inputs)
        if not table.any():
            # A rare input starts from nothing, since it would never unlearn its noise.
            table[uses > COMMON] = random.normal(0, SPREAD / SCALE, table[uses > COMMON].shape)

        scale = np.array(SCALE / (1 - INPUT_DROPOUT), np.float32)

        def loss(graph: Graph, batch: np.ndarray) -> None:
            inputs, targets = zip(*(examples[number] for number in batch.tolist()))
            rows, lengths = _padded(inputs, len(head.weights[VECTORS]))
            rows[random.random(rows.shape, np.float32) < INPUT_DROPOUT] = NOTHING
            vectors = scaled(graph, embedding(graph, VECTORS, rows), scale)
            losses(head, States.of(graph, vectors, lengths), targets, TAGGING_WEIGHT)
            advance(len(batch))

        batches = [batch for _ in range(epochs) for batch in batches_by_length(lengths, random)]
        minimise(head.weights, batches, loss, rate, Dropout(random, DROPOUT_STRENGTH))
        self._round_off()
        self._has_learnt = True

    def _grow(self) -> None:
        """Make room for new classes and words. Repeating the table leaves each input its vector."""
        weights = self.head.weights
        for task, names in self.head.classes.items():
            for name in _classes(self.inventory)[task][len(names) :]:
                self.head.add_classes(dict.fromkeys(self.head.classes, ()) | {task: [name]})
        while len(weights[VECTORS]) < min(2 * self.inventory.facts["words"], MOST_ROWS):
            weights[VECTORS] = np.tile(weights[VECTORS], (2, 1))

    def _round_off(self) -> None:
        """To what a store keeps, and then the layers to what `Graph` can add exactly."""
        for name, weights in self.head.weights.items():
            self.head.weights[name] = stored = weights.astype(np.float16, copy=False)
            if name != VECTORS:
                self.head.weights[name] = np.rint(stored.astype(np.float32) * 2 / STEP) * (STEP / 2)


def _classes(inventory: Inventory) -> dict[str, list[str]]:
    of_words = zip(READING_TASKS, ([*map(str, numbers)] for numbers, _ in inventory.columns))
    return {**dict(of_words), RELATIONS: inventory.relations}


def _padded(inputs: Sequence[np.ndarray], height: int) -> tuple[np.ndarray, np.ndarray]:
    """Rows of the table by sentence, position and input; and the sentences' lengths."""
    lengths = np.array([len(each) for each in inputs])
    rows = np.full((len(inputs), lengths.max() + 2, len(INPUTS.names)), NOTHING, np.intc)
    for own, hashes in zip(rows, inputs):
        own[0], own[1 : len(hashes) + 1], own[len(hashes) + 1] = START, hashes % height, END
    return rows, lengths
