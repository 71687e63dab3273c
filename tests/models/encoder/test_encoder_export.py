"""A store that holds its own encoder, and may be a stranger's."""

import json
import shutil
import sqlite3
import subprocess
import sys
import zlib
from contextlib import closing

import pytest

from countdb.errors import StoreError
from parser import Parser, check, fit, teach, train
from parser.models.encoder.export import export_with_encoder
from tests.models.encoder.support import write_encoder
from tests.store.support import OWLS, RIVERS, raw, written

TEXT = "The owl saw a mouse."


@pytest.fixture(scope="module")
def exported(phrases, tmp_path_factory):
    export_with_encoder(phrases, path := tmp_path_factory.mktemp("exported") / "whole.db")
    return path


@pytest.fixture
def received(exported, empty_cache, tmp_path):
    """The exported store on a machine with neither the encoder's files nor a prepared copy."""
    path = shutil.copyfile(exported, tmp_path / "received.db")
    [(setting,)] = raw(path, "SELECT value FROM _settings WHERE name = 'encoder'")
    moved = json.dumps(json.loads(setting) | {"name": str(tmp_path / "gone")})
    raw(path, f"UPDATE _settings SET value = '{moved}' WHERE name = 'encoder'")
    return path


def test_it_parses_learns_and_fits_by_itself(phrases, received, empty_cache, one_epoch):
    score = Parser(received).parse(TEXT).score
    assert teach(received, RIVERS).model == "encoder"
    fit(received)
    export_with_encoder(received, again := received.with_name("again.db"), trees=False)
    assert Parser(again).parse(TEXT).score == Parser(received).parse(TEXT).score
    assert check(received) == [] and not empty_cache.exists()
    assert score == Parser(phrases).parse(TEXT).score


def test_parsing_imports_nothing_that_only_preparing_needs(received):
    code = (
        "import sys; from parser import Parser; Parser(sys.argv[1], 'encoder').parse('Go.');"
        "assert not {'huggingface_hub', 'sqlalchemy', 'onnx', 'safetensors'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, received], check=True)


def test_another_encoder_takes_the_place_of_the_one_inside(received, tmp_path, one_epoch):
    train(received, encoder=write_encoder(tmp_path / "other", seed=1))
    assert not raw(received, "SELECT name FROM sqlite_schema WHERE name GLOB '_encoder*'")
    assert Parser(received).model == "encoder"


def test_a_store_with_no_encoder_says_how_to_get_one(tmp_path):
    train(tmp_path / "owls.db", written(tmp_path / "owls", OWLS))
    with pytest.raises(StoreError, match=r"uses no encoder.*train --for encoder"):
        export_with_encoder(tmp_path / "owls.db", tmp_path / "out.db")
    assert not (tmp_path / "out.db").exists()


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE _encoder_blobs SET data = zeroblob(length(data)) WHERE name GLOB 'vectors.*'",
        "DELETE FROM _encoder_blobs WHERE name = 'layer.1.widened.weights'",
        "UPDATE _encoder_pieces SET id = id + 1000",
    ],
)
def test_damage_is_found(received, damage):
    raw(received, damage)
    with pytest.raises(StoreError, match=r"the encoder in .* is damaged"):
        Parser(received).parse(TEXT)
    assert check(received)


@pytest.mark.parametrize(
    ("name", "forged"),
    [
        ("manifest", {"attention_heads": 5}),
        ("manifest", {"width": 1 << 40}),
        ("manifest", {"vector_type": "O"}),
        ("tokenizer", {"ends": [1, 1 << 70]}),
        ("tokenizer", {"normalizer": {"type": "Precompiled", "precompiled_charsmap": "AAAA"}}),
        ("layer.0.attention.bias", b"\xff" * 4 * 96),
        ("layer.0.attention.weights", b"\1"),
    ],
)
def test_forged_parts_are_refused_in_spite_of_their_checksums(received, name, forged):
    with closing(sqlite3.connect(received)) as store, store:
        [(data,)] = store.execute("SELECT data FROM _encoder_blobs WHERE name = ?", (name,))
        data = json.dumps(json.loads(data) | forged).encode() if type(forged) is dict else forged
        change = "UPDATE _encoder_blobs SET data = ?, checksum = ? WHERE name = ?"
        store.execute(change, (data, zlib.crc32(data), name))
    with pytest.raises(StoreError, match=r"the encoder in .* is damaged"):
        Parser(received).parse(TEXT)
