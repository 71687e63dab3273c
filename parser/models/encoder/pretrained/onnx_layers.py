"""One layer of a transformer (Vaswani and others 2017) in ONNX Runtime, with 8-bit products.

The graph is always this one, and only its numbers are read from a file. A stored graph could loop
for ever, or name other files to read. Each piece's vector is rounded on its own scale, so that no
sentence affects another in its batch.
"""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from parser.models.encoder.pretrained import protobuf
from parser.models.encoder.pretrained.prepared import PreparedEncoder

LARGEST_INPUT = 127
CONTRIBUTED = "com.microsoft"
VERSIONS = {"": 18, CONTRIBUTED: 1}

# ONNX Runtime reports its use to its maker, unless this is set before it is loaded.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
import onnxruntime  # noqa: E402

onnxruntime.disable_telemetry_events()


class Layer:
    """Several threads may use it at once."""

    def __init__(self, encoder: PreparedEncoder, number: int) -> None:
        options = onnxruntime.SessionOptions()
        # A pool of threads would not survive a fork. `--jobs` uses the other cores.
        options.intra_op_num_threads = 1
        options.log_severity_level = 3
        # Each layer would keep an arena, and a plan for every shape of batch.
        options.enable_cpu_mem_arena = options.enable_mem_pattern = False
        model = _LayerGraph(encoder, number).serialised()
        self._session = onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])
        # The session keeps the model's bytes only in order to change its providers.
        self._session._model_bytes = None

    def __call__(self, states: np.ndarray) -> np.ndarray:
        """The next states of sentences of one length, by sentence, piece and dimension."""
        return self._session.run(None, {"states": states})[0]


class _LayerGraph:
    def __init__(self, encoder: PreparedEncoder, number: int) -> None:
        self.encoder, self.prefix = encoder, f"layer.{number}."
        self.nodes: list[bytes] = []
        self.constants: list[bytes] = []

    def serialised(self) -> bytes:
        manifest = self.encoder.manifest
        width, inner, heads = manifest.width, manifest.inner_width, manifest.attention_heads
        together = self.linear("states", width, 3 * width, "attention")
        self.nodes.append(protobuf.node("Split", [together], [*"qkv"], axis=2, num_outputs=3))
        attention = self.add("MultiHeadAttention", *"qkv", num_heads=heads, domain=CONTRIBUTED)
        attended = self.residual("states", attention, width, "attended")
        hidden = self.add(
            "Gelu", self.linear(attended, width, inner, "widened"), domain=CONTRIBUTED
        )
        result = self.residual(attended, hidden, inner, "narrowed")
        given, made = (protobuf.variable(n, ["batch", "pieces", width]) for n in ("states", result))
        return protobuf.model(self.nodes, self.constants, given, made, VERSIONS)

    def add(self, operator: str, *inputs: str | ArrayLike, **attributes: Any) -> str:
        """A new node's output. An input that is not a name is a constant."""
        names = []
        for given in inputs:
            if not isinstance(given, str):
                name = f"constant{len(self.constants)}"
                self.constants.append(protobuf.constant(name, np.asarray(given)))
            names.append(given if isinstance(given, str) else name)
        output = f"node{len(self.nodes)}"
        self.nodes.append(protobuf.node(operator, names, [output], **attributes))
        return output

    def residual(self, before: str, change: str, size: int, name: str) -> str:
        width, epsilon = self.encoder.manifest.width, self.encoder.manifest.epsilon
        total = self.add("Add", before, self.linear(change, size, width, name))
        gain, bias = self.encoder.array(f"{self.prefix}{name}.norm", 2, width)
        return self.add("LayerNormalization", total, gain, bias, epsilon=epsilon)

    def linear(self, source: str, inputs: int, outputs: int, name: str) -> str:
        """Its arrays are those of `preparation.quantised`."""
        read, prefix = self.encoder.array, self.prefix + name
        weights = read(f"{prefix}.weights", inputs, outputs, dtype="i1")
        evened = self.add("Mul", source, read(f"{prefix}.input_scales", inputs))
        largest = self.add("ReduceMax", self.add("Abs", evened), np.array([-1], np.int64))
        largest = self.add("Add", largest, np.float32(1e-12))
        step, zero = np.float32(1 / LARGEST_INPUT), np.uint8(128)
        rounded = self.add("QuantizeLinear", self.add("Div", evened, largest), step, zero)
        scales = read(f"{prefix}.output_scales", outputs)
        product = self.add(
            "MatMulIntegerToFloat", rounded, weights, step, scales, zero, domain=CONTRIBUTED
        )
        return self.add("Add", self.add("Mul", product, largest), read(f"{prefix}.bias", outputs))
