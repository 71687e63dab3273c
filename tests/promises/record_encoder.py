"""Record a store of each kind for the model `encoder`, with a tiny encoder and their parses.

    cd RELEASE_CHECKOUT && PYTHONPATH=. python .../record_encoder.py .../tests/promises/COMMIT

The weights are rounded before the release parses with them, so that they compress well.
"""

import contextlib
import io
import json
import sqlite3
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import parser
from tests.models.encoder import support

SENTENCES = ["She saw the man with a telescope .", "Owls do n't hunt ( été ) in the daytime !"]
STORES = {"phrases.db": "\n".join, "arcs.db": support.as_conllu}


def parses_of(store):
    with parser.Parser(store, "encoder") as reader:
        parses = reader.parse_all([sentence.split() for sentence in SENTENCES])
        return [[str(p.tree), p.tags, [[*a[:3]] for a in p.dependencies], p.score] for p in parses]


def coarse(array, levels):
    step = 2.0 ** np.ceil(np.log2(float(np.abs(array).max()) / levels + 1e-4))
    return (np.round(array / step) * step + 0.0).astype(array.dtype)


def round_weights(store):
    query = "SELECT name, npy FROM _arrays WHERE name GLOB '*encoder.*' AND name NOT GLOB '*facts'"
    for name, npy in store.execute(query).fetchall():
        array = np.load(io.BytesIO(npy))
        np.save(rounded := io.BytesIO(), coarse(array, 2 if array.size > 20_000 else 16))
        store.execute("UPDATE _arrays SET npy = ? WHERE name = ?", (rounded.getvalue(), name))


def write_stores():
    tensors = {name: coarse(each, 32) for name, each in support.tensors_of(0).items()}
    with patch.object(support, "tensors_of", lambda seed: tensors):
        support.write_encoder(Path("tiny"))
    for name, as_treebank in STORES.items():
        Path("trees").write_text(as_treebank(support.TREES[:12]), "utf-8")
        parser.train(name, "trees", encoder="tiny")
        with contextlib.closing(sqlite3.connect(name, isolation_level=None)) as store:
            round_weights(store)
            place = json.dumps({"name": "tiny", "revision": None})
            store.execute("UPDATE _settings SET value = ? WHERE name = 'encoder'", (place,))
            store.execute("VACUUM")


def record_encoder(folder):
    with tempfile.TemporaryDirectory() as work, contextlib.chdir(work):
        write_stores()
        parses = {name: parses_of(name) for name in STORES}
        Path("parses.json").write_text(json.dumps(parses), "utf-8")
        with tarfile.open(folder / "encoder.tar.xz", "w:xz", preset=9) as archive:
            for name in (*STORES, "tiny", "parses.json"):
                archive.add(name)


if __name__ == "__main__":
    record_encoder(Path(sys.argv[1]).resolve())
