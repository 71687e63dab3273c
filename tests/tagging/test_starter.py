from concurrent.futures import ThreadPoolExecutor

import pytest

from parser.parsing import starter
from parser.tagging import load_tagger, word_list

TREE = "(S (NP (DT The) (NN dog)) (VP (VBD {})) (. .))"


@pytest.fixture
def treebank(tmp_path, monkeypatch):
    """A starter treebank of one tree, a word list of one word, and a cache of their own."""
    (tmp_path / "one.mrg").write_text(TREE.format("barked"))
    (tmp_path / "words.txt").write_text(";;; a notice\nswam VBD\nouch UH\n")
    monkeypatch.setattr(starter, "TREEBANK", tmp_path)
    monkeypatch.setattr(starter, "word_list_path", lambda: tmp_path / "words.txt")
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "home"))
    return tmp_path


def test_the_real_store_knows_words_that_its_treebank_lacks(stores):
    tagger = load_tagger(stores.read(starter.starter_store()))
    words = ["amid", "strove", "oxen", "obtuse"]
    assert tagger.lexicon.frequencies(words[1:]) == [0, 0, 0]
    best = tagger.lexicon.tag_probabilities(words).argmax(axis=1)
    assert [tagger.tags[tag] for tag in best] == ["IN", "VBD", "NNS", "JJ"]


def test_it_is_built_once_and_again_when_the_trees_change(treebank):
    path = starter.starter_store()
    built = path.stat().st_mtime_ns
    assert starter.starter_store() == path
    assert path.stat().st_mtime_ns == built
    (treebank / "one.mrg").write_text(TREE.format("slept"))
    assert starter.starter_store() != path


def test_builders_that_race_leave_one_whole_store(treebank, stores):
    with ThreadPoolExecutor(3) as pool:
        [path] = set(pool.map(lambda _: starter.starter_store(), range(3)))
    assert list(path.parent.iterdir()) == [path]
    assert load_tagger(stores.read(path)).best(["swam"]) == ["VBD"]


def test_a_failed_build_leaves_nothing(treebank):
    (treebank / "one.mrg").write_text("(S (NP")
    with pytest.raises(ValueError, match=r"one\.mrg"):
        starter.starter_store()
    assert not list((treebank / "home" / "cache").iterdir())


def test_a_temporary_folder_stands_in_for_a_cache_that_cannot_be_written(treebank):
    (treebank / "home").write_text("a file where the folder should be")
    path = starter.starter_store()
    assert path.is_file()
    assert treebank not in path.parents


def test_it_works_without_the_word_list(treebank, stores, monkeypatch):
    monkeypatch.setattr(starter, "word_list_path", lambda: None)
    assert load_tagger(stores.read(starter.starter_store())).best(["dog"]) == ["NN"]


def test_the_list_adds_no_tags(treebank):
    tally = word_list.tally_word_list(treebank / "words.txt", {"VBD"})
    assert list(tally.ids("listed_word")) == ["swam"]
    assert list(tally.ids("label")) == ["VBD"]
