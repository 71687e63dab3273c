"""A pretrained encoder's settings and tensors, under one set of names for the BERT family."""

import json
import math
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

import ml_dtypes  # noqa: F401  (teaches NumPy the bfloat16 of some checkpoints)
import numpy as np
from safetensors import SafetensorError, safe_open

from parser.models.encoder.pretrained.sources import CONFIG, WEIGHTS, EncoderError

FAMILIES = ("bert", "camembert", "distilbert", "electra", "roberta", "xlm-roberta")
COUNTING_FROM_PADDING = ("camembert", "roberta", "xlm-roberta")
"""These number their positions from one past the padding's id."""
OTHER_SETTINGS = {
    "n_heads": "num_attention_heads",
    "n_layers": "num_hidden_layers",
    "activation": "hidden_act",
}
USUAL = {"hidden_act": "gelu", "position_embedding_type": "absolute", "is_decoder": False}
RENAMED = (
    (r"^.*?(embeddings\.|layer\.\d)", r"\1"),
    (r"\.gamma$", ".weight"),
    (r"\.beta$", ".bias"),
    (r"attention\.(self\.query|q_lin)", "query"),
    (r"attention\.(self\.key|k_lin)", "key"),
    (r"attention\.(self\.value|v_lin)", "value"),
    (r"attention\.(output\.dense|out_lin)", "attended"),
    (r"attention\.output\.LayerNorm|sa_layer_norm", "attended_norm"),
    (r"intermediate\.dense|ffn\.lin1", "widened"),
    (r"output\.dense|ffn\.lin2", "narrowed"),
    (r"output\.LayerNorm|output_layer_norm", "narrowed_norm"),
)
PIECES = "embeddings.word_embeddings.weight"
INNER = "layer.0.widened.bias"
ROWS_AT_ONCE = 2048
"""A multiple of the vectors in a prepared blob."""


class Settings(NamedTuple):
    layers: int
    attention_heads: int
    epsilon: float
    first_position: int

    @classmethod
    def of(cls, folder: Path) -> Self:
        try:
            given = json.loads((folder / CONFIG).read_bytes())
            return cls._checked({OTHER_SETTINGS.get(name, name): given[name] for name in given})
        except ValueError as error:
            raise _unusable(folder, f"in {CONFIG}, {error}") from error
        except (OSError, LookupError, TypeError, OverflowError, RecursionError) as error:
            raise _unusable(folder, f"{CONFIG} cannot be read ({error!r})") from error

    @classmethod
    def _checked(cls, given: dict) -> Self:
        family = given.get("model_type")
        if family not in FAMILIES:
            raise ValueError(f"its type is {family!r}, not one of {', '.join(FAMILIES)}")
        for name, usual in USUAL.items():
            if given.get(name, usual) != usual:
                raise ValueError(f"its {name} is {given[name]!r}, not {usual!r}")
        self = cls(
            int(given["num_hidden_layers"]),
            int(given["num_attention_heads"]),
            float(given.get("layer_norm_eps", 1e-12)),
            int(given.get("pad_token_id", 1)) + 1 if family in COUNTING_FROM_PADDING else 0,
        )
        if not (min(self.layers, self.attention_heads) > 0 < self.epsilon < 1):
            raise ValueError("its layers, attention heads or epsilon are out of range")
        return self


class Checkpoint:
    """Tensors are read when asked for, and never all held.

    Attributes:
        checksum: Of every tensor that was read whole, to tell one encoder from another.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.settings = folder, Settings.of(folder)
        self.checksum = zlib.crc32(json.dumps(self.settings).encode())
        with self._open() as file:
            self._names = {_plain_name(name): name for name in file.keys()}  # noqa: SIM118
            shape = file.get_slice(self._name(PIECES)).get_shape()
            self.inner_width = math.prod(file.get_slice(self._name(INNER)).get_shape())
        if len(shape) != 2 or shape[1] % self.settings.attention_heads:
            raise self.unusable(f"its embeddings have the shape {shape}")
        self.vocabulary, self.width = shape

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def tensor(self, name: str, *shape: int | None) -> np.ndarray:
        """A tensor of this shape, in which None is any size."""
        with self._open() as file:
            found = file.get_tensor(self._name(name)).astype(np.float32)
        if found.ndim != len(shape) or any(n not in (m, None) for m, n in zip(found.shape, shape)):
            raise self.unusable(f"{self._name(name)} has the shape {found.shape}")
        self.checksum = zlib.crc32(found, self.checksum)
        return self._finite(found, name)

    def embeddings(self) -> Iterator[np.ndarray]:
        """The pieces' vectors, some rows at a time, since their table is most of the file."""
        for first in range(0, self.vocabulary, ROWS_AT_ONCE):
            # The pages that are touched count as memory until the file is closed.
            with self._open() as file:
                table = file.get_slice(self._name(PIECES))
                rows = table[first : min(first + ROWS_AT_ONCE, self.vocabulary)]
            yield self._finite(rows.astype(np.float32), PIECES)

    def unusable(self, cause: str) -> EncoderError:
        return _unusable(self.folder, cause)

    def _finite(self, array: np.ndarray, name: str) -> np.ndarray:
        if not np.isfinite(array).all():
            raise self.unusable(f"{self._name(name)} is not finite")
        return array

    def _name(self, name: str) -> str:
        if name not in self._names:
            raise self.unusable(f"{WEIGHTS} has no tensor for {name}")
        return self._names[name]

    def _open(self) -> safe_open:
        try:
            return safe_open(self.folder / WEIGHTS, "numpy")
        except (OSError, SafetensorError) as error:
            raise self.unusable(f"{WEIGHTS} cannot be read ({error})") from error


def _unusable(folder: Path, cause: str) -> EncoderError:
    return EncoderError(f"the encoder in {folder} cannot be used: {cause}")


def _plain_name(name: str) -> str:
    for pattern, replacement in RENAMED:
        name = re.sub(pattern, replacement, name, count=1)
    return name
