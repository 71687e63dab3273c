"""The frozen pretrained encoder.

Parsing reads a `prepared` encoder, which is rows and plain arrays. `transformer` makes word vectors
from it, with `subwords` and `onnx_layers`. `selection` says which encoder a store uses. Only when
that is not prepared yet does `hub` fetch its `sources`, and `preparation` read its `checkpoint`.
"""
