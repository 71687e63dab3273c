"""The fitted parts of `universal` together: their sizes, how they learn, and their arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from parser.models.universal.counts import inventory
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.morphology.edit_classifier import Expander, Lemmatiser
from parser.models.universal.morphology.tagger import Tagger
from parser.models.universal.syntax.crf import Attacher
from parser.models.universal.syntax.pruner import Pruner
from parser.models.universal.text.segmenter import Segmenter
from parser.models.universal.text.splitter import Splitter
from parser.models.universal.weights import Step, Weights

SKETCH = "universal_sketch"
FEWEST_WORDS = 2000
"""Tables are sized for at least this many words, so that corrections have room."""


class Stage(Protocol):
    weights: Weights

    def learn(self, example: Any, step: Step) -> None:
        """Take one step."""


class Plan(NamedTuple):
    """`epochs` is for a treebank of 20,000 words. The table has 2 ** `most_bits` slots at most."""

    make: Callable[[Weights, Inventory], Stage]
    slots_a_word: float
    most_bits: int
    epochs: float
    rate: float
    dropout: float

    def size(self, words: int) -> int:
        return _power_of_two(self.slots_a_word * max(words, FEWEST_WORDS), self.most_bits)


PLANS = {
    "tokens": Plan(Segmenter, 32, 20, 8, 0.2, 0.1),
    "sentences": Plan(lambda weights, known: Splitter(weights), 4, 19, 12, 0.1, 0.25),
    "multiwords": Plan(Expander, 0.5, 18, 6, 0.1, 0.1),
    "tags": Plan(Tagger, 32, 21, 8, 0.1, 0.2),
    "lemmas": Plan(Lemmatiser, 4, 19, 6, 0.1, 0.1),
    "heads": Plan(lambda weights, known: Pruner(weights), 16, 20, 3, 0.08, 0.1),
    "trees": Plan(Attacher, 64, 22, 8, 0.05, 0.2),
}
ARRAYS = (inventory.ARRAY, SKETCH, *(f"universal_{name}" for name in PLANS))


class Stages:
    """`sketch` says how often the treebank has a string as a token."""

    def __init__(self, known: Inventory, sketch: np.ndarray, weights: dict[str, Weights]) -> None:
        self.known, self.sketch = known, sketch
        self.by_name: dict[str, Any] = {
            name: plan.make(weights[name], known) for name, plan in PLANS.items()
        }
        self.segmenter: Segmenter = self.by_name["tokens"]
        self.splitter: Splitter = self.by_name["sentences"]
        self.expander: Expander = self.by_name["multiwords"]
        self.tagger: Tagger = self.by_name["tags"]
        self.lemmatiser: Lemmatiser = self.by_name["lemmas"]
        self.pruner: Pruner = self.by_name["heads"]
        self.attacher: Attacher = self.by_name["trees"]

    @classmethod
    def blank(cls, known: Inventory) -> Self:
        words = known.facts["words"]
        weights = {name: Weights.blank(plan.size(words)) for name, plan in PLANS.items()}
        return cls(known, np.zeros(_sketch_size(words), np.uint8), weights)

    @classmethod
    def stored(cls, reader: Reader, to_learn: bool = False) -> Self:
        sketch = reader.held_array(SKETCH)
        if sketch is None or (sketch.ndim, sketch.dtype, sketch.size.bit_count()) != (1, "u1", 1):
            raise reader.damaged(f"array {SKETCH}")
        weights = {name: Weights.stored(reader, f"universal_{name}", to_learn) for name in PLANS}
        return cls(Inventory.stored(reader), sketch.copy() if to_learn else sketch, weights)

    def grow(self) -> None:
        """Keep the tables in step with the treebank. Growth waits until it is well due."""
        words = self.known.facts["words"] // 2
        for name, plan in PLANS.items():
            self.by_name[name].weights.grow(plan.size(words))
        if (times := _sketch_size(words) // len(self.sketch)) > 1:
            self.sketch = np.tile(self.sketch, times)

    def save(self, writer: Writer) -> None:
        self.known.save(writer)
        writer.put_array(SKETCH, self.sketch)
        for name, stage in self.by_name.items():
            stage.weights.save(writer, f"universal_{name}")


def _sketch_size(words: int) -> int:
    return _power_of_two(6 * max(words, FEWEST_WORDS), 22)


def _power_of_two(least: float, most_bits: int) -> int:
    return 1 << min(int(least - 1).bit_length(), most_bits)
