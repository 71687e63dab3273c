"""One layer of a transformer (Vaswani and others 2017) as an ONNX graph, with 8-bit products.

The graph is made here from plain tensors, so nothing that was downloaded is ever run. Each piece's
vector is rounded on its own scale, so that no sentence affects another in its batch.
"""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from onnx import TensorProto, helper, numpy_helper

from parser.models.encoder.pretrained.checkpoint import Checkpoint

LARGEST_WEIGHT = 63
"""With seven bits, AVX2's paired products cannot overflow, and all processors' sums agree."""
LARGEST_INPUT = 127
CONTRIBUTED = "com.microsoft"

# ONNX Runtime reports its use to its maker, unless this is set before it is loaded.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
import onnxruntime  # noqa: E402

onnxruntime.disable_telemetry_events()


class Layer:
    def __init__(self, checkpoint: Checkpoint, number: int) -> None:
        options = onnxruntime.SessionOptions()
        # A pool of threads would not survive a fork. `--jobs` uses the other cores.
        options.intra_op_num_threads = 1
        options.log_severity_level = 3
        # Each layer would keep an arena, and a plan for every shape of batch.
        options.enable_cpu_mem_arena = options.enable_mem_pattern = False
        model = _Graph(checkpoint, number).serialised()
        self._session = onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])
        # The session keeps the model's bytes only in order to change its providers.
        self._session._model_bytes = None

    def __call__(self, states: np.ndarray) -> np.ndarray:
        """The next states of sentences of one length, by sentence, piece and dimension."""
        return self._session.run(None, {"states": states})[0]


class _Graph:
    def __init__(self, checkpoint: Checkpoint, number: int) -> None:
        self.checkpoint, self.prefix = checkpoint, f"layer.{number}."
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def serialised(self) -> bytes:
        width, heads = self.checkpoint.width, self.checkpoint.settings.attention_heads
        together = self.linear("states", width, width, "query", "key", "value")
        self.nodes.append(helper.make_node("Split", [together], [*"qkv"], axis=2, num_outputs=3))
        attention = self.add("MultiHeadAttention", *"qkv", num_heads=heads, domain=CONTRIBUTED)
        attended = self.residual("states", attention, width, "attended")
        wide = len(self.checkpoint.tensor(f"{self.prefix}widened.bias", None))
        hidden = self.add("Gelu", self.linear(attended, width, wide, "widened"), domain=CONTRIBUTED)
        result = self.residual(attended, hidden, wide, "narrowed")
        given, made = (
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", "pieces", width])]
            for name in ("states", result)
        )
        graph = helper.make_graph(self.nodes, "layer", given, made, self.constants)
        versions = [helper.make_opsetid("", 18), helper.make_opsetid(CONTRIBUTED, 1)]
        return helper.make_model(graph, opset_imports=versions, ir_version=8).SerializeToString()

    def add(self, operator: str, *inputs: str | ArrayLike, **attributes: Any) -> str:
        """A new node's output. An input that is not a name is a constant."""
        names = []
        for given in inputs:
            if not isinstance(given, str):
                name = f"constant{len(self.constants)}"
                self.constants.append(numpy_helper.from_array(np.asarray(given), name))
            names.append(given if isinstance(given, str) else name)
        output = f"node{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, names, [output], **attributes))
        return output

    def residual(self, before: str, change: str, size: int, name: str) -> str:
        checkpoint, width = self.checkpoint, self.checkpoint.width
        total = self.add("Add", before, self.linear(change, size, width, name))
        gain = checkpoint.tensor(f"{self.prefix}{name}_norm.weight", width)
        bias = checkpoint.tensor(f"{self.prefix}{name}_norm.bias", width)
        return self.add(
            "LayerNormalization", total, gain, bias, epsilon=checkpoint.settings.epsilon
        )

    def linear(self, source: str, inputs: int, outputs: int, *names: str) -> str:
        """The named linear maps, side by side."""
        read, prefix = self.checkpoint.tensor, self.prefix
        weights = np.concatenate([read(f"{prefix}{n}.weight", outputs, inputs) for n in names])
        bias = np.concatenate([read(f"{prefix}{n}.bias", outputs) for n in names])
        # A few dimensions are huge, and have tiny weights. Moving the weights' size to the input
        # evens out both (compare SmoothQuant, Xiao and others 2023).
        sizes = np.sqrt(np.einsum("oi,oi->i", weights, weights) / len(weights)) + 1e-12
        weights /= sizes
        steps = np.maximum(weights.max(1), -weights.min(1)) / LARGEST_WEIGHT + 1e-12
        weights /= steps[:, None]
        whole = np.rint(weights, out=weights).astype(np.int8).T

        evened = self.add("Mul", source, sizes)
        largest = self.add("ReduceMax", self.add("Abs", evened), np.array([-1], np.int64))
        largest = self.add("Add", largest, np.float32(1e-12))
        step, zero = np.float32(1 / LARGEST_INPUT), np.uint8(128)
        rounded = self.add("QuantizeLinear", self.add("Div", evened, largest), step, zero)
        product = self.add(
            "MatMulIntegerToFloat", rounded, whole, step, steps, zero, domain=CONTRIBUTED
        )
        return self.add("Add", self.add("Mul", product, largest), bias)
