"""The fitted parts of `universal` together: their sizes, how they learn, and their arrays."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.linear import Update, Weights
from parser.models.universal.counts.inventory import INVENTORY, Inventory
from parser.models.universal.extra_scores import NO_EXTRA_SCORES, ExtraScores
from parser.models.universal.morphology.edit_classifier import Expander, Lemmatiser
from parser.models.universal.morphology.tagger import Observations, Tagger
from parser.models.universal.network import Network
from parser.models.universal.syntax.crf import TreeCRF
from parser.models.universal.syntax.pruner import Pruner
from parser.models.universal.text.segmenter import Segmenter
from parser.models.universal.text.splitter import Splitter

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

SKETCH = "universal_sketch"
LEAST_ROOM = 2000
"""Tables are sized for at least this many words, so that corrections have room."""


class Stage(Protocol):
    weights: Weights

    def learn(self, example: Any, update: Update) -> None:
        """Take one step."""


class Settings(NamedTuple):
    """How a stage is made and trained.

    `epochs` is for a treebank of 20,000 words. The table has 2 ** `most_bits` slots at most.
    """

    make: Callable[[Weights, Inventory], Stage]
    slots_a_word: float
    most_bits: int
    epochs: float
    rate: float
    dropout: float

    def size(self, words: int) -> int:
        return _power_of_two(self.slots_a_word * max(words, LEAST_ROOM), self.most_bits)


SETTINGS = {
    "tokens": Settings(Segmenter, 32, 20, 8, 0.2, 0.1),
    "sentences": Settings(lambda weights, inventory: Splitter(weights), 4, 19, 12, 0.1, 0.25),
    "multiwords": Settings(Expander, 0.5, 18, 6, 0.1, 0.1),
    "tags": Settings(Tagger, 32, 21, 8, 0.1, 0.2),
    "lemmas": Settings(Lemmatiser, 4, 19, 6, 0.1, 0.1),
    "heads": Settings(Pruner, 16, 20, 3, 0.08, 0.1),
    "trees": Settings(TreeCRF, 64, 22, 8, 0.05, 0.2),
}
ARRAYS = (INVENTORY, SKETCH, *(f"universal_{name}" for name in SETTINGS))
"""Those that every fit has. The inventory changes whenever the network does."""


class Stages:
    """`sketch` says how often the treebank has a string as a token."""

    def __init__(
        self, inventory: Inventory, sketch: np.ndarray, weights: dict[str, Weights]
    ) -> None:
        self.inventory, self.sketch = inventory, sketch
        self.by_name: dict[str, Any] = {
            name: settings.make(weights[name], inventory) for name, settings in SETTINGS.items()
        }
        self.segmenter: Segmenter = self.by_name["tokens"]
        self.splitter: Splitter = self.by_name["sentences"]
        self.expander: Expander = self.by_name["multiwords"]
        self.tagger: Tagger = self.by_name["tags"]
        self.lemmatiser: Lemmatiser = self.by_name["lemmas"]
        self.pruner: Pruner = self.by_name["heads"]
        self.crf: TreeCRF = self.by_name["trees"]
        self._reader: Reader | None = None

    @cached_property
    def network(self) -> Network | None:
        """It is read when first needed, since an encoder takes its place."""
        if self._reader and self.inventory.facts["network"]:
            return Network.stored(self._reader, self.inventory)
        return None

    @classmethod
    def blank(cls, inventory: Inventory) -> Self:
        words = inventory.facts["words"]
        weights = {name: Weights.blank(settings.size(words)) for name, settings in SETTINGS.items()}
        return cls(inventory, np.zeros(_sketch_size(words), np.uint8), weights)

    @classmethod
    def stored(cls, reader: Reader, to_learn: bool = False) -> Self:
        sketch = reader.held_array(SKETCH)
        if sketch is None or (sketch.ndim, sketch.dtype, sketch.size.bit_count()) != (1, "u1", 1):
            raise reader.damaged(f"array {SKETCH}")
        weights = {name: Weights.stored(reader, f"universal_{name}", to_learn) for name in SETTINGS}
        self = cls(Inventory.stored(reader), sketch.copy() if to_learn else sketch, weights)
        self._reader = reader
        return self

    def network_scores(self, words: Observations) -> ExtraScores:
        return self.network.scores(words) if self.network else NO_EXTRA_SCORES

    def grow(self) -> None:
        """Keep the tables in step with the treebank. Growth waits until it is well due."""
        words = self.inventory.facts["words"] // 2
        for name, settings in SETTINGS.items():
            self.by_name[name].weights.grow(settings.size(words))
        if (times := _sketch_size(words) // len(self.sketch)) > 1:
            self.sketch = np.tile(self.sketch, times)

    def save(self, writer: "Writer") -> None:
        self.inventory.save(writer)
        writer.put_array(SKETCH, self.sketch)
        for name, stage in self.by_name.items():
            stage.weights.save(writer, f"universal_{name}")
        if self.network:
            self.network.save(writer)


def _sketch_size(words: int) -> int:
    return _power_of_two(6 * max(words, LEAST_ROOM), 22)


def _power_of_two(least: float, most_bits: int) -> int:
    return 1 << min(int(least - 1).bit_length(), most_bits)
