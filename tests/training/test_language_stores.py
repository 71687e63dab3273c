"""The stores of `--lang`. A made-up treebank stands in the cache for each real one."""

import subprocess
import sys
from pathlib import Path

import pytest

import cli
from countdb import CountStore
from countdb.errors import CountdbError, StoreError, UsageError
from parser import Parser, describe_corpora, teach
from parser.corpora.catalogue import language_named
from parser.training.language_stores import language_store, train_language, training_seconds
from tests.corpora.support import put_in_cache
from tests.models.universal.language import treebank

SENTENCE = "kal skaba mirot."
TREE = b"(S (NP (nn kal)) (vb skaba) (NP (nn mirot)) (pt .))\n"


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("COUNTDB_MIRROR", str(tmp_path))
    put_in_cache(language_named("de").treebank, treebank(12).encode())


def test_the_first_run_says_what_it_does_and_the_next_is_silent(capsys):
    assert "German         no " in describe_corpora()
    assert cli.run(["parse", "--lang", "German", "--text", SENTENCE]) == 0
    first = capsys.readouterr()
    for said in ("UD_German-GSD", "CC BY-SA 4.0", "Petrov", "minutes"):
        assert said in first.err
    assert "\tskab\tVERB\t" in first.out and "German         yes" in describe_corpora()
    assert cli.run(["parse", "--lang", "de", "--text", SENTENCE]) == 0
    assert capsys.readouterr() == (first.out, "")


def test_two_processes_train_once():
    command = [sys.executable, Path(cli.__file__), "parse", "--lang", "de", "--text", SENTENCE]
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    runs = [subprocess.Popen(command, **piped) for _ in range(2)]
    (first, said), (second, more) = (run.communicate() for run in runs)
    assert first == second != ""
    assert (said + more).count("fitting universal") == 1


def test_an_interrupted_run_keeps_the_models_that_it_finished(monkeypatch, caplog):
    english = language_named("en")
    put_in_cache(english.corpora["combined"], TREE)
    put_in_cache(english.treebank, treebank(12).encode())

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("parser.models.universal.training.fitting.fit", interrupt)
        Parser(lang="en")
    assert not english.is_ready
    caplog.clear()
    caplog.set_level("INFO", "countdb")
    parse = Parser(lang="en").parse(SENTENCE)
    assert parse.tree and parse.lemmas
    assert "fitting universal" in caplog.text and "fitting combined" not in caplog.text
    assert [path.name for path in english.store.parent.rglob("*") if path.is_file()] == ["en.db"]


def test_corrections_and_other_models_never_go_into_the_cached_store(tmp_path):
    cached, correction = language_store("de"), treebank(1, seed=9)
    before = cached.read_bytes()
    assert train_language(tmp_path / "own.db", "de") == ["universal"]
    assert teach(tmp_path / "own.db", correction).trees == 1
    with pytest.raises(StoreError, match=r"train --db de\.db --lang de"):
        teach(cached, correction)
    assert Parser(lang="de", model="eisner").parse(SENTENCE).dependencies
    assert cached.read_bytes() == before and CountStore(cached).models() == ["universal"]


def test_mistakes_are_refused_before_any_training(tmp_path):
    with pytest.raises(UsageError, match="not both"):
        Parser(tmp_path / "own.db", lang="de")
    with pytest.raises(UsageError, match="German has only dependencies"):
        Parser(lang="de", model="collins")
    with pytest.raises(UsageError, match="no model 'universl'"):
        Parser(lang="de", model="universl")
    with pytest.raises(CountdbError, match=r"could not fetch .*UD_Danish-DDT.*COUNTDB_MIRROR"):
        Parser(lang="da")
    assert not language_named("de").is_ready


def test_the_estimate_is_of_the_models_that_are_still_to_fit():
    english, german = language_named("en"), language_named("de")
    apart = [training_seconds(english, [model]) for model in english.corpora]
    assert min(apart) > 0 and sum(apart) == pytest.approx(training_seconds(english))
    assert training_seconds(german, ["encoder"]) > training_seconds(german, ["encoder:small"]) > 60
