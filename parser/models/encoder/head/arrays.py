"""The head as plain arrays in a store, and the encoder that goes with it."""

import functools
import json
from pathlib import Path

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from countdb.errors import command_for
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
from parser.models.encoder.pretrained.sources import FILES, EncoderError, Source
from parser.models.encoder.pretrained.transformer import Transformer

OF_BRACKETS = (TAGS, CHAINS)
OF_DEPENDENCIES = (TAGS, UNIVERSAL_TAGS, FEATURES, RELATIONS)
PREFIX, FOR_LEARNING = "encoder.", "learning/encoder."
FACTS = f"{PREFIX}facts"
"""JSON: the encoder's fingerprint, and the names of the head's classes."""


def transformer_in(folder: Path) -> Transformer:
    """Loading takes a second, so a process keeps the last one until its files change."""
    found = [(folder / file).stat() for file in FILES]
    return _transformer(folder, tuple((each.st_size, each.st_mtime_ns) for each in found))


@functools.lru_cache(maxsize=1)
def _transformer(folder: Path, stamps: object) -> Transformer:
    return Transformer(folder)


def encoder_of(reader: Reader) -> Transformer:
    if not (source := Source.stored(reader)):
        command = command_for(reader.path, "train --for encoder")
        raise EncoderError(f"{reader.path} does not say which encoder it uses; run {command}")
    if not (folder := source.folder()):
        raise source.missing_for(reader.path)
    return transformer_in(folder)


def fitted_fingerprint(reader: Reader) -> str | None:
    return None if reader.array(FACTS) is None else _facts(reader)[0]


def head_and_encoder(reader: Reader) -> tuple[Head, Transformer]:
    (fingerprint, classes), transformer = _facts(reader), encoder_of(reader)
    if fingerprint != transformer.fingerprint:
        raise EncoderError(
            f"the encoder {Source.stored(reader)} is not the one that {reader.path} was fitted "
            f"with; {command_for(reader.path, 'train --encoder NAME|FOLDER')} names the right one, "
            "or fits the store to another"
        )
    width = transformer.width
    shapes = Sizes(width).shapes(classes) | {"centre": (width,), "scale": (width,)}
    return Head(read_weights(reader, PREFIX, shapes), classes), transformer


def save_head(writer: Writer, head: Head, fingerprint: str) -> None:
    text = json.dumps([fingerprint, head.classes])
    writer.put_array(FACTS, np.frombuffer(text.encode(), np.uint8))
    save_weights(writer, PREFIX, head.weights)


def _facts(reader: Reader) -> tuple[str, dict[str, list[str]]]:
    array = reader.array(FACTS)
    try:
        fingerprint, given = json.loads(b"" if array is None else array.tobytes())
        classes = {task: [str(name) for name in names] for task, names in given.items()}
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise reader.damaged(f"array {FACTS}") from error
    if tuple(classes) not in (OF_BRACKETS, OF_DEPENDENCIES) or not all(classes.values()):
        raise reader.damaged(f"array {FACTS}")
    return str(fingerprint), classes
