"""Preparing an encoder, once: from its three files to rows of pieces, and layers in 8 bits."""

import json
import zlib
from pathlib import Path

import numpy as np

from countdb.errors import StoreError
from countdb.file.connection import driver_of
from countdb.file.transactions import writing
from countdb.fitted.encoder_tables import EncoderTables
from parser.core.memory import give_back_memory
from parser.models.encoder.pretrained.checkpoint import Checkpoint
from parser.models.encoder.pretrained.prepared import (
    VECTORS_A_BLOB,
    Manifest,
    PreparedEncoder,
    write_manifest,
)
from parser.models.encoder.pretrained.sources import DEPTHS, TOKENIZER
from parser.models.encoder.pretrained.subwords import MOST_PIECES, Subwords
from parser.models.encoder.pretrained.vocabulary import is_tokenizer_error, write_vocabulary

LARGEST_WEIGHT = 63
"""With seven bits, AVX2's paired products cannot overflow, and all processors' sums agree."""
PROBE = ("Colourless", "green", "ideas", "sleep", ",", "l'", "été", "1957", "думать", "言葉")
"""Its pieces and their embeddings stand for the tokenizer and the table in the fingerprint."""


def prepare(folder: Path, file: Path) -> None:
    """Write the file, which is a store with nothing else in it, whole or not at all."""
    checkpoint = Checkpoint(folder)
    with writing(file, create=True) as store:
        tables = EncoderTables(driver_of(store.connection), file)
        # Another process may have been first.
        if not tables.exist():
            tables.create()
            _write_encoder(checkpoint, tables)
    give_back_memory()


def quantised(weights: np.ndarray) -> dict[str, np.ndarray]:
    """A matrix, by output and input, as whole numbers with a scale for each input and output.

    A few dimensions of the input are huge, and have tiny weights. Moving the weights' size to the
    input evens out both (compare SmoothQuant, Xiao and others 2023). The matrix is used up.
    """
    input_scales = np.sqrt(np.einsum("oi,oi->i", weights, weights) / len(weights)) + 1e-12
    weights /= input_scales
    output_scales = np.maximum(weights.max(1), -weights.min(1)) / LARGEST_WEIGHT + 1e-12
    weights /= output_scales[:, None]
    whole = np.rint(weights, out=weights).astype(np.int8).T
    return {"weights": whole, "input_scales": input_scales, "output_scales": output_scales}


def _write_encoder(checkpoint: Checkpoint, tables: EncoderTables) -> None:
    """Stores record the fingerprint, which depends on the order in which tensors are read."""
    _write_tokenizer(checkpoint, tables)
    give_back_memory()
    window, settings = _write_positions(checkpoint, tables), checkpoint.settings
    manifest = Manifest(
        fingerprint="",
        model_layers=settings.layers,
        layers=0,
        width=checkpoint.width,
        inner_width=checkpoint.inner_width,
        attention_heads=settings.attention_heads,
        epsilon=settings.epsilon,
        window=window,
        vector_type=_write_vectors(checkpoint, tables),
    )
    layers = manifest.depth(max(DEPTHS.values()))
    for number in range(layers):
        _write_layer(checkpoint, tables, f"layer.{number}.")
    try:
        [words] = Subwords(tables).of([PROBE])
    except StoreError as error:
        raise checkpoint.unusable(f"{TOKENIZER} cannot be read ({error.__cause__})") from error
    probe = PreparedEncoder(tables, manifest).embeddings([p for word in words for p in word])
    fingerprint = f"{zlib.crc32(probe, checkpoint.checksum):08x}"
    write_manifest(tables, manifest._replace(fingerprint=fingerprint, layers=layers))


def _write_tokenizer(checkpoint: Checkpoint, tables: EncoderTables) -> None:
    try:
        last = write_vocabulary(tables, json.loads((checkpoint.folder / TOKENIZER).read_bytes()))
    except BaseException as error:
        if not (isinstance(error, OSError) or is_tokenizer_error(error)):
            raise
        raise checkpoint.unusable(f"{TOKENIZER} cannot be read ({error})") from error
    if last >= checkpoint.vocabulary:
        raise checkpoint.unusable("its tokenizer has pieces that its weights lack")


def _write_positions(checkpoint: Checkpoint, tables: EncoderTables) -> int:
    """Return how many there are."""
    positions = checkpoint.tensor("embeddings.position_embeddings.weight", None, checkpoint.width)
    positions = positions[checkpoint.settings.first_position :]
    if len(positions) < 2 * MOST_PIECES:
        raise checkpoint.unusable(f"it takes only {len(positions)} pieces at a time")
    if (segments := "embeddings.token_type_embeddings.weight") in checkpoint:
        positions += checkpoint.tensor(segments, None, checkpoint.width)[0]
    _write(tables, "positions", positions)
    _write(tables, "embeddings.norm", _norm(checkpoint, "embeddings.LayerNorm"))
    return len(positions)


def _write_vectors(checkpoint: Checkpoint, tables: EncoderTables) -> str:
    """Return their type. Many encoders were trained in 16 bits, though they are published in 32."""
    with np.errstate(over="ignore"):
        fits = all((rows.astype(np.float16) == rows).all() for rows in checkpoint.embeddings())
    vector_type, blob = "<f2" if fits else "<f4", 0
    for rows in checkpoint.embeddings():
        for first in range(0, len(rows), VECTORS_A_BLOB):
            _write(tables, f"vectors.{blob}", rows[first : first + VECTORS_A_BLOB], vector_type)
            blob += 1
    return vector_type


def _write_layer(checkpoint: Checkpoint, tables: EncoderTables, prefix: str) -> None:
    read, width, inner = checkpoint.tensor, checkpoint.width, checkpoint.inner_width

    def write_linear(name: str, inputs: int, outputs: int, *parts: str) -> None:
        names = [prefix + part for part in parts or [name]]
        weights = np.concatenate([read(f"{each}.weight", outputs, inputs) for each in names])
        bias = np.concatenate([read(f"{each}.bias", outputs) for each in names])
        for part, array in (quantised(weights) | {"bias": bias}).items():
            _write(tables, f"{prefix}{name}.{part}", array, "i1" if part == "weights" else "<f4")

    write_linear("attention", width, width, "query", "key", "value")
    write_linear("attended", width, width)
    _write(tables, f"{prefix}attended.norm", _norm(checkpoint, f"{prefix}attended_norm"))
    read(f"{prefix}widened.bias", inner)  # the fingerprint counts it twice
    write_linear("widened", width, inner)
    write_linear("narrowed", inner, width)
    _write(tables, f"{prefix}narrowed.norm", _norm(checkpoint, f"{prefix}narrowed_norm"))


def _norm(checkpoint: Checkpoint, name: str) -> np.ndarray:
    parts = (f"{name}.weight", f"{name}.bias")
    return np.stack([checkpoint.tensor(part, checkpoint.width) for part in parts])


def _write(tables: EncoderTables, name: str, array: np.ndarray, dtype: str = "<f4") -> None:
    tables.add_blob(name, array.astype(dtype, copy=False).tobytes())
