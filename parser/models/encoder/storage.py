"""The heads in a store, as plain arrays: one for each size of the model and each base."""

import json
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.neural.head import (
    CHAINS,
    FEATURES,
    RELATIONS,
    TAGS,
    UNIVERSAL_TAGS,
    Head,
    Sizes,
)
from parser.learning.neural.storage import read_weights, save_weights
from parser.models.encoder.pretrained.sources import DEPTHS

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

COMBINED, UNIVERSAL = BASES = ("combined", "universal")
CLASSIFIERS = {COMBINED: (TAGS, CHAINS), UNIVERSAL: (TAGS, UNIVERSAL_TAGS, FEATURES, RELATIONS)}


class Facts(NamedTuple):
    """What a head is stored with: its arrays' prefix, its encoder's fingerprint, its classes."""

    prefix: str
    fingerprint: str
    classes: dict[str, list[str]]

    def head(self, reader: Reader, width: int) -> Head:
        """Its weights include the `centre` and `scale` that standardise the word vectors."""
        shapes = Sizes(width).shapes(self.classes) | {"centre": (width,), "scale": (width,)}
        return Head(read_weights(reader, self.prefix, shapes), self.classes)


class HeadName(NamedTuple):
    model: str
    base: str

    @property
    def prefix(self) -> str:
        return f"{self.model}.{self.base}."

    def facts(self, reader: Reader) -> Facts | None:
        """None if the store has no such head. Format 2 had one head, named without its base."""
        for prefix in (self.prefix, f"{self.model}."):
            if (facts := _facts(reader, prefix)) and tuple(facts.classes) == CLASSIFIERS[self.base]:
                return facts
        return None


def fitted_fingerprints(reader: Reader) -> set[str]:
    """Those of the encoders that the store's heads were fitted on: one, or none."""
    every = (HeadName(model, base).facts(reader) for model in DEPTHS for base in BASES)
    return {facts.fingerprint for facts in every if facts}


def save_head(writer: "Writer", prefix: str, head: Head, fingerprint: str) -> None:
    text = json.dumps([fingerprint, head.classes])
    writer.put_array(f"{prefix}facts", np.frombuffer(text.encode(), np.uint8))
    save_weights(writer, prefix, head.weights)


def _facts(reader: Reader, prefix: str) -> Facts | None:
    if (array := reader.array(f"{prefix}facts")) is None:
        return None
    try:
        fingerprint, given = json.loads(array.tobytes())
        classes = {task: [str(name) for name in names] for task, names in given.items()}
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise reader.damaged(f"array {prefix}facts") from error
    if tuple(classes) not in CLASSIFIERS.values() or not all(classes.values()):
        raise reader.damaged(f"array {prefix}facts")
    return Facts(prefix, str(fingerprint), classes)
