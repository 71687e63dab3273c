"""Metadata, conditions, and documents with two layers."""

import gzip
import re
from collections import Counter

import pytest

from countdb import CountStore
from countdb.documents.conditions import conditions_in
from countdb.errors import UsageError
from parser import forget, index, list_documents, search, train
from tests.documents.support import SAMPLES, is_sound, replace, saved, sentence, text_in, tree

RELATION = re.compile(r"(?m)^\d+(?:\t[^\t]*){6}\t([^\t]*)")
METADATA = {
    "a": {"year": "9", "genre": "été", "section": "sport"},
    "b": {"year": "10.0", "genre": "news"},
    "c": {"year": "2020-05-01"},
    "d": {},
}


def names(store, *where):
    return "".join(each.document for each in list_documents(store, where=where))


@pytest.fixture(scope="module")
def described(tmp_path_factory):
    folder = tmp_path_factory.mktemp("described")
    texts = (
        sentence("Owls hunt", f"newdoc id = {name}", *(f"meta::{k} = {v}" for k, v in own.items()))
        for name, own in METADATA.items()
    )
    index(folder / "a.db", saved(folder / "all", "".join(texts)))
    return folder / "a.db"


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (["year=10"], "b"),
        (["year < 10"], "a"),
        (["year>=9", "year<=2020"], "ab"),
        (["year>2020-01"], "ac"),
        (["genre=e\u0301te\u0301"], "a"),
        (["genre!=news"], "acd"),
        (["genre="], "cd"),
        (["genre!="], "ab"),
        (["meta.section=sport"], "a"),
        (["section=all", "document>b", "origin=gold"], "cd"),
    ],
)
def test_a_condition_means_the_same_in_a_store_and_out_of_it(described, where, expected):
    assert names(described, *where) == expected
    built_in = {"section": "all", "origin": "gold"}
    assert expected == "".join(
        name
        for name, own in METADATA.items()
        if all(each.holds(own, document=name, **built_in) for each in conditions_in(where))
    )


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("gnere=news", "did you mean 'genre'"),
        ("year", "not a condition"),
        ("=news", "not a condition"),
        ("year=>2020", "not a condition"),
        ("origin=silver", "gold, taught, parsed"),
    ],
)
def test_a_bad_condition_is_refused(described, where, cause):
    with pytest.raises(UsageError, match=cause):
        list_documents(described, where=where)


def test_the_views_give_documents_and_metadata(described):
    query = "SELECT value, words FROM documents JOIN metadata USING (id) WHERE key = 'genre'"
    assert sorted(CountStore(described).sql(query)) == [("news", 2), ("été", 2)]


def test_a_table_gives_a_document_a_row(store):
    index(store, SAMPLES / "reviews.csv")
    assert names(store, "year=2021") == "r2r3"
    assert text_in(store, where="year=2021", form="text") == "\n\n".join(
        ["Good coffee on board."] * 2
    )


def test_a_table_of_metadata_is_joined_and_what_is_not_is_reported(store, tmp_path, caplog):
    table = saved(tmp_path / "about.csv", "file;genre\na.txt;news\nb;law\ngone;news\n")
    for name in "ac":
        saved(tmp_path / "texts" / f"{name}.txt", "Owls hunt.")
    index(store, tmp_path / "texts", metadata=table)
    assert names(store, "genre=news") == "a.txt"
    assert "c.txt" in caplog.text and "gone" in caplog.text
    train(store, saved(tmp_path / "b.mrg", tree("Bats fly")), metadata=table)
    assert names(store, "genre=law") == "b.mrg"


def test_files_with_the_same_words_are_two_layers(tmp_path):
    store = tmp_path / "a.db"
    brackets, rows = tree("Owls hunt"), sentence("Owls hunt", "newdoc id = x", "genre = news")
    train(store, saved(tmp_path / "trees", brackets))
    train(store, saved(tmp_path / "arcs", rows))
    assert [(each.document, each.layers) for each in list_documents(store)] == [("x", "both")]
    assert [text_in(store, sections=name) for name in ("trees", "arcs")] == [brackets, rows]
    assert text_in(store, where="genre=news", sections="arcs", form="ptb") == brackets
    for pattern in ("NP < NN", "{} >nsubj {}"):
        assert len(list(search(pattern, store=store, where="genre=news"))) == 1
    replace(store, "Owls", "Bats", prefer="brackets")
    assert [each.layers for each in list_documents(store)] == ["brackets", "dependencies"]
    replace(store, "Owls", "Bats")
    assert [each.layers for each in list_documents(store)] == ["both"]
    forget(store, "arcs")
    assert [each.layers for each in list_documents(store)] == ["brackets"]
    assert is_sound(store)


@pytest.mark.slow
def test_counts_by_genre_are_those_of_the_files(shared, tmp_path):
    folder, counts, words = shared / "corpora/gum-ud/dev", Counter(), Counter()
    for file in folder.iterdir():
        text = gzip.decompress(file.read_bytes()).decode()
        genre, relations = re.search("meta::genre = (.*)", text)[1], RELATION.findall(text)
        counts[genre] += relations.count("obj")
        words[genre] += len(relations)
    index(store := tmp_path / "a.db", folder)
    for genre, count in counts.items():
        assert len(list(search("{} >obj {}", store=store, where=f"genre={genre}"))) == count
        assert sum(d.words for d in list_documents(store, where=f"genre={genre}")) == words[genre]
