"""Encoding is most of the cost of the encoder's benchmarks, so they do it once for a sentence."""

import json
import sqlite3
from pathlib import Path

import numpy as np

from parser.models.encoder.pretrained.transformer import Transformer


def keep_vectors(file: Path) -> None:
    """From now on, every encoder in this process looks in the file first, and adds to it."""
    encode = Transformer.vectors
    kept = sqlite3.connect(file, timeout=600, check_same_thread=False)
    kept.execute("PRAGMA synchronous = OFF")
    kept.execute("CREATE TABLE IF NOT EXISTS vectors (key TEXT PRIMARY KEY, value BLOB)")

    def vectors(self, sentences, apply=map):
        keys = [json.dumps([self.fingerprint, len(self.layers), *words]) for words in sentences]
        query = "SELECT key, value FROM vectors WHERE key = ?"
        found = dict(row for key in keys for row in kept.execute(query, (key,)))
        missing = {key: words for key, words in zip(keys, sentences) if key not in found}
        made = encode(self, list(missing.values()), apply)
        new = dict(zip(missing, map(np.ndarray.tobytes, made)))
        with kept:
            kept.executemany("INSERT OR IGNORE INTO vectors VALUES (?, ?)", new.items())
        found |= new
        return [np.frombuffer(found[key], np.float16).reshape(-1, self.width) for key in keys]

    Transformer.vectors = vectors
