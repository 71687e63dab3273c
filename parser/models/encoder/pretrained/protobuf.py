"""The few messages of `onnx.proto` that describe a graph, written in protobuf's wire format.

ONNX's own library would do this too, but costs every parse more memory than three layers do.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

ELEMENT_TYPES = {"float32": 1, "uint8": 2, "int8": 3, "int64": 7}
FLOAT_ATTRIBUTE, INTEGER_ATTRIBUTE = 1, 2
IR_VERSION = 8

FIELDS = {
    "model": {"ir_version": 1, "graph": 7, "opset_import": 8},
    "opset": {"domain": 1, "version": 2},
    "graph": {"node": 1, "name": 2, "initializer": 5, "input": 11, "output": 12},
    "node": {"input": 1, "output": 2, "op_type": 4, "attribute": 5, "domain": 7},
    "attribute": {"name": 1, "f": 2, "i": 3, "type": 20},
    "tensor": {"dims": 1, "data_type": 2, "name": 8, "raw_data": 9},
    "value_info": {"name": 1, "type": 2},
    "type": {"tensor_type": 1},
    "tensor_type": {"elem_type": 1, "shape": 2},
    "shape": {"dim": 1},
    "dimension": {"dim_value": 1, "dim_param": 2},
}
VARINT, LENGTH_DELIMITED, FIXED_32 = 0, 2, 5

Field = int | float | str | bytes


def model(
    nodes: Sequence[bytes],
    constants: Sequence[bytes],
    source: bytes,
    result: bytes,
    versions: Mapping[str, int],
) -> bytes:
    """A graph with one input and one output. `versions` are those of its domains of operators."""
    graph = _message(
        "graph", node=nodes, name="graph", initializer=constants, input=source, output=result
    )
    opsets = [_message("opset", domain=d, version=version) for d, version in versions.items()]
    return _message("model", ir_version=IR_VERSION, graph=graph, opset_import=opsets)


def node(
    operator: str, inputs: Sequence[str], outputs: Sequence[str], domain: str = "", **given: float
) -> bytes:
    attributes = [
        _message("attribute", name=name, f=value, type=FLOAT_ATTRIBUTE)
        if isinstance(value, float)
        else _message("attribute", name=name, i=value, type=INTEGER_ATTRIBUTE)
        for name, value in given.items()
    ]
    return _message(
        "node", input=inputs, output=outputs, op_type=operator, attribute=attributes, domain=domain
    )


def constant(name: str, array: np.ndarray) -> bytes:
    data = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
    kind = ELEMENT_TYPES[array.dtype.name]
    return _message("tensor", dims=array.shape, data_type=kind, name=name, raw_data=data)


def variable(name: str, shape: Sequence[int | str]) -> bytes:
    """An input or output of floats. A dimension that may vary is given by a name."""
    dimensions = [
        _message("dimension", **{"dim_param" if isinstance(size, str) else "dim_value": size})
        for size in shape
    ]
    tensor = _message(
        "tensor_type", elem_type=ELEMENT_TYPES["float32"], shape=_message("shape", dim=dimensions)
    )
    return _message("value_info", name=name, type=_message("type", tensor_type=tensor))


def _message(kind: str, /, **fields: Field | Iterable[Field]) -> bytes:
    parts = []
    for name, given in fields.items():
        tag = FIELDS[kind][name] << 3
        for value in [given] if isinstance(given, int | float | str | bytes) else given:
            if isinstance(value, int):
                parts += [_varint(tag | VARINT), _varint(value)]
            elif isinstance(value, float):
                parts += [_varint(tag | FIXED_32), struct.pack("<f", value)]
            else:
                data = value.encode() if isinstance(value, str) else value
                parts += [_varint(tag | LENGTH_DELIMITED), _varint(len(data)), data]
    return b"".join(parts)


def _varint(number: int) -> bytes:
    """Seven bits a byte, the lowest first. The eighth says that more follow."""
    return bytes([number & 127 | 128]) + _varint(number >> 7) if number > 127 else bytes([number])
