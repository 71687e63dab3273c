"""A tiny encoder with random weights, in the files of a real one, and small treebanks."""

import json
import string

import numpy as np
import pytest

from parser.formats.treebanks.records import decode
from parser.models.encoder.pretrained.sources import DEPTHS, Source, has_extra
from parser.trees.annotated import BRACKETS
from parser.trees.heads import ENGLISH
from tests.store.support import STARTER, raw

NO_EXTRA = 'needs the extra: pip install ".[encoder]"'
needs_extra = pytest.mark.skipif(not has_extra(), reason=NO_EXTRA)

WIDTH, WIDE, HEADS, LAYERS, POSITIONS = 32, 64, 2, 3, 40
LETTERS = string.ascii_letters + string.digits + string.punctuation
PIECES = ["[UNK]", "[CLS]", "[SEP]", *LETTERS, *(f"##{letter}" for letter in LETTERS)]
TREES = (STARTER / "everyday.mrg").read_text("utf-8").splitlines()


def tensors_of(seed):
    noise, tensors = np.random.default_rng(seed), {}

    def add(name, *shape, size=1.0, mean=0.0):
        tensors[f"bert.{name}"] = noise.normal(mean, size, shape).astype(np.float32)

    def add_norm(name):
        add(f"{name}.LayerNorm.weight", WIDTH, size=0.1, mean=1)
        add(f"{name}.LayerNorm.bias", WIDTH, size=0.1)

    for table, rows in (("word", len(PIECES)), ("position", POSITIONS), ("token_type", 2)):
        add(f"embeddings.{table}_embeddings.weight", rows, WIDTH, size=1 if rows > 99 else 0.2)
    add_norm("embeddings")
    maps = {f"attention.self.{name}": (WIDTH, WIDTH) for name in ("query", "key", "value")}
    maps |= {"attention.output.dense": (WIDTH, WIDTH)}
    maps |= {"intermediate.dense": (WIDE, WIDTH), "output.dense": (WIDTH, WIDE)}
    for layer in (f"encoder.layer.{number}" for number in range(LAYERS)):
        for name, shape in maps.items():
            add(f"{layer}.{name}.weight", *shape, size=shape[1] ** -0.5)
            add(f"{layer}.{name}.bias", shape[0], size=0.1)
        add_norm(f"{layer}.attention.output")
        add_norm(f"{layer}.output")
    return tensors


def write_encoder(folder, seed=0):
    from safetensors.numpy import save_file

    folder.mkdir(parents=True, exist_ok=True)
    save_file(tensors_of(seed), folder / "model.safetensors")
    config = {"model_type": "bert", "num_hidden_layers": LAYERS, "num_attention_heads": HEADS}
    (folder / "config.json").write_text(json.dumps(config))
    tokenizer = {
        "version": "1.0",
        "added_tokens": [],
        "pre_tokenizer": {"type": "BertPreTokenizer"},
        "post_processor": {"type": "BertProcessing", "cls": ["[CLS]", 1], "sep": ["[SEP]", 2]},
        "model": {
            "type": "WordPiece",
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": 100,
            "vocab": {piece: number for number, piece in enumerate(PIECES)},
        },
    }
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
    return folder


def point_at(store, name, revision=None):
    text = Source(str(name), revision).to_json()
    raw(store, f"UPDATE _settings SET value = '{text}' WHERE name = 'encoder'")


def gold_of(tree):
    return decode(BRACKETS, tree, ENGLISH)


def as_conllu(trees):
    """The dependencies that the head rules find, each named after its word's tag."""
    lines = []
    for gold in map(gold_of, trees):
        for word, tag, arc in zip(gold.words, gold.tags, gold.dependencies):
            head, relation = (0, "root") if arc.head is None else (arc.head + 1, tag[0].lower())
            universal = "VERB" if tag[0] == "V" else "NOUN" if tag[0] == "N" else "X"
            row = (arc.modifier + 1, word, "_", universal, tag, "_", head, relation, "_", "_")
            lines.append("\t".join(map(str, row)))
        lines.append("")
    return "\n".join(lines) + "\n"


def transformer_in(folder):
    from parser.models.encoder.pretrained.selection import obtained, prepared
    from parser.models.encoder.pretrained.transformer import Transformer

    encoder = prepared(None, obtained(str(folder)), DEPTHS["encoder"])
    return Transformer(encoder, encoder.manifest.layers)
