"""Running an encoder, finding it, and refusing a wrong one."""

import json
import logging
import math
import shutil
import socket
import subprocess
import sys

import numpy as np
import pytest

from countdb import CountStore
from countdb.errors import CountdbError, StoreError, UsageError
from parser import Parser, check, fit, merge, teach, train
from parser.models.encoder.pretrained import sources
from parser.models.encoder.pretrained.sources import EncoderError
from tests.models.encoder import support
from tests.models.encoder.support import (
    TREES,
    gold_of,
    needs_extra,
    point_at,
    transformer_in,
    write_encoder,
)
from tests.store.support import OWLS, RIVERS, raw, written

TEXT = "The owl saw a mouse."
INSTALL = r'pip install ".\[encoder\]"'


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("used the network"))


def plain_bert(tensors, pieces, layers):
    def linear(rows, name):
        return rows @ tensors[f"bert.{name}.weight"].T + tensors[f"bert.{name}.bias"]

    def normed(rows, name):
        rows = (rows - rows.mean(1, keepdims=True)) / rows.std(1, keepdims=True)
        gain, bias = (tensors[f"bert.{name}.LayerNorm.{part}"] for part in ("weight", "bias"))
        return rows * gain + bias

    tables = {"word": pieces, "position": np.arange(len(pieces)), "token_type": 0}
    rows = sum(tensors[f"bert.embeddings.{t}_embeddings.weight"][i] for t, i in tables.items())
    rows = normed(rows, "embeddings")
    for layer in (f"encoder.layer.{number}" for number in range(layers)):
        queries, keys, values = (
            np.stack(np.split(linear(rows, f"{layer}.attention.self.{name}"), support.HEADS, 1))
            for name in ("query", "key", "value")
        )
        shares = np.exp(queries @ keys.swapaxes(1, 2) / math.sqrt(keys.shape[2]))
        seen = np.hstack(shares / shares.sum(2, keepdims=True) @ values)
        rows += linear(seen, f"{layer}.attention.output.dense")
        rows = normed(rows, f"{layer}.attention.output")
        wide = linear(rows, f"{layer}.intermediate.dense")
        wide *= (1 + np.vectorize(math.erf)(wide / math.sqrt(2))) / 2
        rows = normed(rows + linear(wide, f"{layer}.output.dense"), f"{layer}.output")
    return rows


def test_the_graph_computes_the_lower_layers_of_bert(tiny):
    pieces = [1, 20, 7, 120, 33, 2]
    [found] = transformer_in(tiny).states([pieces])
    assert found == pytest.approx(plain_bert(support.tensors_of(0), pieces, 2), abs=0.1)


def test_no_sentence_affects_another_in_its_batch(tiny):
    transformer, sentences = transformer_in(tiny), [["ab", "c"], ["Z", "9?"], ["owls"]]
    for words, together in zip(sentences, transformer.vectors(sentences)):
        assert np.array_equal(together, transformer.vectors([words])[0])


@needs_extra
@pytest.mark.parametrize("length", [3, 39, 40, 41, 58, 59, 200])
def test_windows_give_each_piece_once_with_context_around_it(length):
    from parser.models.encoder.pretrained.transformer import _windows

    pieces, kept = list(range(length)), []
    for seen, rows in _windows(length, 40):
        window = [0, *pieces[seen], length - 1]
        assert len(window) <= 40
        assert all(min(p + 5, length - 1) in window for p in window[rows])
        assert all(max(p - 5, 0) in window for p in window[rows])
        kept += window[rows]
    assert kept == pieces


def test_any_word_gets_a_vector(tiny):
    words = ["[SEP]", "\u200b", " ", "\ud800", "言葉", "x" * 5000, "a b"]
    [vectors] = transformer_in(tiny).vectors([words])
    assert vectors.shape == (len(words) + 2, support.WIDTH) and np.isfinite(vectors).all()


@needs_extra
def test_tokens_are_spaced_as_they_were_typed():
    from parser.models.encoder.pretrained.subwords import spaced

    tokens = "`` I do n't owe $ 5 ( yet ) , '' she said ."
    assert "".join(spaced(tokens.split())) == ' "I don\'t owe $5 (yet)," she said.'


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("model.safetensors", None, "lacks model.safetensors"),
        ("model.safetensors", "not tensors", "model.safetensors cannot be read"),
        ("tokenizer.json", "{}", "tokenizer.json cannot be read"),
        ("tokenizer.json", {"model": {"type": "WordLevel"}}, "its model is 'WordLevel'"),
        ("config.json", "{", "in config.json"),
        ("config.json", {"model_type": "gpt2"}, "its type is 'gpt2'"),
        ("config.json", {"hidden_act": "relu"}, "its hidden_act is 'relu'"),
        ("config.json", {"num_hidden_layers": 30}, "no tensor for layer.3"),
        ("config.json", {"num_attention_heads": 0}, "out of range"),
    ],
)
def test_a_bad_encoder_is_refused_and_no_store_is_made(tiny, tmp_path, file, content, cause):
    path = shutil.copytree(tiny, tmp_path / "bad") / file
    if isinstance(content, dict):
        content = json.dumps(json.loads(path.read_text()) | content)
    path.write_text(content) if content else path.unlink()
    with pytest.raises(EncoderError, match=cause):
        train(tmp_path / "new.db", written(tmp_path / "owls", OWLS), encoder=path.parent)
    assert not (tmp_path / "new.db").exists()


def test_a_moved_encoder_is_found_again_without_a_fit(store, tiny, tmp_path, caplog, request):
    before = Parser(store).parse(TEXT)
    point_at(store, tmp_path / "gone")
    assert Parser(store).parse(TEXT).score == before.score, "the prepared copy serves"
    request.getfixturevalue("empty_cache")
    with pytest.raises(EncoderError, match=r"not on this machine.*train --encoder FOLDER"):
        Parser(store)
    assert check(store) == []
    with caplog.at_level(logging.INFO, "countdb"):
        train(store, encoder=shutil.copytree(tiny, tmp_path / "moved"))
    assert "fitting" not in caplog.text
    assert Parser(store).parse(TEXT).score == before.score


def test_the_other_models_are_taught_while_the_encoder_is_missing(store, empty_cache, tmp_path):
    point_at(store, tmp_path / "gone")
    taught = teach(store, "(S (NP (NNS Owls)) (VP (VBP hunt)) (. .))")
    assert (taught.trees, taught.model, taught.still_wrong) == (1, "combined", [])


def test_another_encoder_is_an_error_until_it_is_asked_for(store, empty_cache, tmp_path, one_epoch):
    point_at(store, other := write_encoder(tmp_path / "other", seed=1))
    with pytest.raises(EncoderError, match="is not the one that"):
        Parser(store)
    with pytest.raises(UsageError, match="--counts-only"):
        train(store, encoder=other, counts_only=True)
    train(store, encoder=other)
    assert Parser(store).model == "encoder"


@needs_extra
def test_the_default_encoder_follows_the_language():
    from parser.models.encoder.pretrained.selection import default_for

    french = gold_of("(TOP (S (NP (D Le) (N hibou)) (VN (V chasse))))")
    assert default_for(map(gold_of, TREES)) == sources.ENGLISH
    assert default_for(iter([french])) == sources.MULTILINGUAL


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE _settings SET value = '[1]' WHERE name = 'encoder'",
        """UPDATE _settings SET value = '{"name": "../x", "revision": "y"}' WHERE name='encoder'""",
        "DELETE FROM _arrays WHERE name = 'encoder.combined.gates'",
        "DELETE FROM _arrays WHERE name = 'encoder.combined.facts'",
        "UPDATE _arrays SET npy = (SELECT npy FROM _arrays WHERE name = 'encoder.combined.scale') "
        "WHERE name = 'encoder.combined.projection'",
    ],
)
def test_damage_is_named(store, damage):
    raw(store, damage)
    with pytest.raises(StoreError, match="damaged"):
        Parser(store)
    assert check(store)


def test_a_merge_and_an_export_keep_the_encoder(phrases, tmp_path, one_epoch):
    CountStore(phrases).export(tmp_path / "bare.db", trees=False)
    assert Parser(tmp_path / "bare.db").parse(TEXT).score == Parser(phrases).parse(TEXT).score
    train(tmp_path / "owls.db", written(tmp_path / "owls", OWLS))
    merge(tmp_path / "owls.db", phrases)
    assert Parser(tmp_path / "owls.db").model == "encoder"


def test_without_the_extra_the_next_best_model_parses_and_learns(store, monkeypatch, caplog):
    monkeypatch.setattr(sources, "PACKAGES", ("a_package_that_is_lacking",))
    parser = Parser(store)
    assert parser.model == teach(store, RIVERS).model == "combined"
    assert parser.parse(TEXT).tree
    assert caplog.text.count("parsing with combined, since the model encoder needs an extra") == 1
    assert "encoder learns these trees only at the next `fit`" in caplog.text
    for attempt in (lambda: Parser(store, "encoder"), lambda: fit(store)):
        with pytest.raises(CountdbError, match=INSTALL):
            attempt()
    monkeypatch.undo()
    assert Parser(store).model == "encoder"


def test_asking_for_it_without_the_extra_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "PACKAGES", ("a_package_that_is_lacking",))
    with pytest.raises(EncoderError, match=INSTALL):
        train(tmp_path / "new.db", written(tmp_path / "owls", OWLS), models="encoder")


def test_other_models_import_none_of_the_extra(phrases):
    code = (
        "import sys; from parser import Parser; Parser(sys.argv[1], 'combined').parse('Go.');"
        "assert not {*sys.argv[2:], 'parser.models.encoder'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, phrases, *sources.PACKAGES], check=True)
