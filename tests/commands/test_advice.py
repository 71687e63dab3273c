"""Whatever a refusal advises is typed as it stands, and must then give what was wanted."""

import re
import shlex
import shutil

import pytest

import cli
from countdb import CountStore
from parser import train
from parser.corpora.catalogue import CORPORA
from parser.parsing.starter import starter_store
from tests.charts.pcfg.support import THREE
from tests.corpora.support import put_in_cache
from tests.models.universal.language import treebank

TREES = "\n".join(THREE)
WISHES = [
    "--best 2 --to json",
    "--confidence",
    "--arc 0:1",
    "--span 0:1",
    "--sentence-probability",
    "--function-tags",
    "--to ptb",
    "--model roh",
    "--model universal",
]


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my stores")
    (folder / "brackets").write_text(TREES)
    (folder / "dependencies").write_text(treebank(8))
    for name in ("brackets", "dependencies"):
        train(folder / f"{name}.db", folder / name)
    return folder


@pytest.fixture(scope="module")
def starter():
    return starter_store()


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("COUNTDB_MIRROR", str(tmp_path))


def follow_advice(flags, capsys):
    """The flags that worked, after at most one refusal."""
    parse = ["parse", "--from", "tokens", "--text", "we ate pizza"]
    if cli.run([*parse, *flags]) == 0:
        return flags
    advice = [shlex.split(part) for part in re.findall("`(.*?)`", capsys.readouterr().err)]
    assert advice
    for words in advice:
        if words[0] == "countdb" and "list" not in words:
            assert cli.run(words[1:]) == 0
        elif words[0] == "--model":
            flags = [*flags, *words]
        elif words[:2] == ["--lang", "en"] and "--model" in words:
            return words
    assert cli.run([*parse, *flags]) == 0
    return flags


@pytest.mark.parametrize("wish", WISHES)
def test_advice_for_a_store_of_brackets(stores, tmp_path, capsys, wish):
    store = shutil.copy(stores / "brackets.db", tmp_path / "my trees.db")
    follow_advice(["--db", str(store), *wish.split()], capsys)
    assert ("universal" in CountStore(store).models()) == ("universal" in wish)


@pytest.mark.parametrize("wish", WISHES)
def test_a_store_of_dependencies_is_never_advised_a_model_of_trees(stores, tmp_path, capsys, wish):
    store = shutil.copy(stores / "dependencies.db", tmp_path)
    flags = follow_advice(["--db", store, *wish.split()], capsys)
    assert set(CountStore(store).models()) <= {"eisner", "universal"}
    needs_trees = not re.search("best|confidence|arc|universal", wish)
    assert ("--lang" in flags) == needs_trees


@pytest.mark.parametrize(
    ("wish", "corpus"),
    [("--model roh", "gum"), ("--arc 0:1", "gum-ud"), ("--model eisner", "gum-ud")],
)
def test_the_starter_is_advised_a_corpus_that_suits_the_model(
    starter, capsys, monkeypatch, wish, corpus
):
    monkeypatch.setattr("parser.parsing.starter.starter_store", lambda: starter)
    content = TREES if corpus == "gum" else treebank(8)
    for split in ("train", "dev"):
        put_in_cache(CORPORA[corpus], content.encode(), split)
    follow_advice(wish.split(), capsys)


def test_a_store_without_its_trees_is_not_advised_to_count_them(stores, tmp_path, capsys):
    CountStore(stores / "brackets.db").export(tmp_path / "bare.db", trees=False)
    assert cli.run(["parse", "--db", str(tmp_path / "bare.db"), "--model", "roh", "--text", "a"])
    assert "countdb train" not in capsys.readouterr().err
