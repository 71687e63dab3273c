"""Forgetting, merging, exporting and checking."""

import shutil

import pytest

from countdb import CountStore
from countdb.errors import StoreError, UsageError
from parser import check, forget, merge
from parser.parsing.parser import Parser
from parser.training.examples import examples
from parser.training.fitting import fit
from parser.training.sections import train
from tests.store.support import files_beside, raw, symbols, views, written


def test_forgetting_leaves_no_trace_of_a_word(store, owl_store, treebanks):
    train(store, treebanks["bakers"])
    assert forget(store, "bakers") == 2
    assert symbols(store) == symbols(owl_store)
    assert train(store, treebanks["bakers"]).trees == 2
    with pytest.raises(StoreError, match=r"no section 'cooks'; `countdb sections --db .*store"):
        forget(store, "cooks")


def test_a_store_that_forgot_everything_says_so_and_trains_again(store, owl_store, treebanks):
    forget(store, "owls")
    assert symbols(store) == []
    with pytest.raises(StoreError):
        Parser(store)
    train(store, treebanks["owls"])
    assert views(store) == views(owl_store)


def test_merging_counts_a_shared_file_once(store, both_store, caplog):
    assert merge(store, [both_store, both_store]) == 2
    assert "already in" in caplog.text
    assert views(store) == views(both_store)
    assert check(store) == []


def test_merging_gives_both_stores_all_the_models(store, treebanks, tmp_path):
    train(tmp_path / "other.db", treebanks["bakers"], models=["eisner"])
    merge(store, tmp_path / "other.db")
    paths = [treebanks["owls"], treebanks["bakers"]]
    train(tmp_path / "direct.db", paths, models=["collins", "eisner"])
    assert views(store) == views(tmp_path / "direct.db")


def test_merging_a_store_without_trees_uses_our_own_for_duplicates(store, both_store, tmp_path):
    CountStore(both_store).export(tmp_path / "bare.db", trees=False)
    merge(store, tmp_path / "bare.db")
    assert views(store) == views(both_store)
    assert [s.has_trees for s in CountStore(store).sections()] == [False, True]


def test_merging_refuses_with_the_reason(store, owl_store, treebanks, tmp_path):
    rules = written(tmp_path / "rules", "* right")
    train(tmp_path / "rules.db", treebanks["bakers"], head_rules=rules)
    train(tmp_path / "name.db", treebanks["bakers"], section="owls")
    train(tmp_path / "good.db", treebanks["rivers"])
    shutil.copyfile(tmp_path / "good.db", tmp_path / "bad.db")
    raw(tmp_path / "bad.db", "DELETE FROM _symbols WHERE text = 'Rivers'")
    for others, reason in (
        (["good.db", "rules.db"], "other head rules"),
        (["good.db", "name.db"], "section 'owls' with other content"),
        (["good.db", "missing.db"], "no store"),
        (["bad.db"], r"bad\.db is damaged"),
    ):
        with pytest.raises(StoreError, match=reason):
            merge(store, [tmp_path / other for other in others])
    with pytest.raises(UsageError, match="itself"):
        merge(store, store)
    assert views(store) == views(owl_store)


def test_an_export_without_trees_holds_none_and_says_what_it_cannot_do(store, tmp_path, treebanks):
    bare = tmp_path / "bare.db"
    CountStore(store).export(bare, trees=False)
    [(block,)] = raw(store, "SELECT compressed FROM _trees")
    assert block in store.read_bytes()
    assert block[:40] not in bare.read_bytes()
    assert str(treebanks["owls"].parent).encode() not in bare.read_bytes()
    assert views(bare) == views(store)
    for attempt in (
        lambda: forget(bare, "owls"),
        lambda: fit(bare),
        lambda: train(bare, models=["eisner"]),
        lambda: list(examples(bare, "mice", "hunt")),
    ):
        with pytest.raises(StoreError, match="exported without the trees"):
            attempt()
    assert train(bare, [treebanks["owls"], treebanks["bakers"]]).trees == 2
    assert forget(bare, "bakers") == 2
    assert files_beside(bare) == ["bare.db"]


def test_an_export_without_rare_counts_keeps_the_taggers_words(store, tmp_path, caplog):
    small = tmp_path / "small.db"
    CountStore(store).export(small, min_count=2)
    pairs = "SELECT modifier, head FROM relations WHERE level = 'word-word'"
    assert raw(small, pairs) == [("mice", "hunt")]
    assert views(small)["word_contexts"] == views(store)["word_contexts"]
    with pytest.raises(StoreError, match="without its rare counts"):
        forget(small, "owls")
    assert check(small) == []
    assert "only the file was checked" in caplog.text


def test_an_export_overwrites_nothing(store):
    before = store.read_bytes()
    with pytest.raises(StoreError, match="exists already"):
        CountStore(store).export(store, trees=False)
    assert store.read_bytes() == before


@pytest.mark.parametrize(
    ("harm", "finding"),
    [
        ("UPDATE _tag_trigrams SET n = n + 1", "tag_trigrams disagrees"),
        ("DELETE FROM _word_contexts WHERE word = 1", "word_contexts disagrees"),
        ("UPDATE _tag_trigrams SET n = -1", "bad count"),
        ("UPDATE _tag_trigrams SET n = 'many'", "bad count"),
        ("DELETE FROM _symbols WHERE text = 'mice'", "unknown symbol"),
        ("DROP TABLE _tag_trigrams", "_tag_trigrams is missing"),
        ("DELETE FROM _sections", "belong to nothing"),
        ("UPDATE _files SET sentences = 9", "3 stored trees, not 9"),
        ("UPDATE _trees SET compressed = x'00'", "stored trees"),
        ("DELETE FROM _trees", "no stored trees"),
        ("DROP VIEW relations", "view relations is missing"),
        ("DROP VIEW distances;; CREATE VIEW distances AS SELECT 1", "view distances is missing or"),
        ("DELETE FROM _settings WHERE name = 'models'", "list of models"),
    ],
)
def test_check_finds_damage(store, harm, finding):
    raw(store, harm)
    assert finding in " ".join(check(store))


def test_check_finds_damage_to_fitted_parts(store):
    fit(store)
    raw(store, "UPDATE _arrays SET npy = x'00'")
    [problem] = check(store)
    assert "array" in problem
    assert "countdb check" not in problem


@pytest.mark.parametrize(
    "harm", ["UPDATE _files SET words = 'many'", "INSERT INTO _settings VALUES ('min_count', 'x')"]
)
def test_text_in_place_of_a_number_is_called_damage(store, harm):
    raw(store, harm)
    with pytest.raises(StoreError, match="is damaged"):
        check(store)


def test_forgetting_never_leaves_a_negative_count(store):
    raw(store, "DELETE FROM _word_contexts WHERE word = 1")
    before = views(store)
    with pytest.raises(StoreError, match="word_contexts lacks counts"):
        forget(store, "owls")
    assert views(store) == before


def test_a_users_table_in_the_way_of_a_view_is_named_and_kept(store):
    raw(store, "CREATE TABLE Dependencies AS SELECT 7")
    with pytest.raises(StoreError, match="your table 'dependencies'"):
        train(store, models="eisner")
    assert raw(store, "SELECT * FROM dependencies") == [(7,)]


def test_a_merge_keeps_the_highest_min_count(store, treebanks, tmp_path):
    train(tmp_path / "other.db", treebanks["bakers"])
    CountStore(store).export(tmp_path / "2.db", min_count=2)
    CountStore(tmp_path / "other.db").export(tmp_path / "5.db", min_count=5)
    merge(tmp_path / "all.db", [tmp_path / "2.db", tmp_path / "5.db"])
    assert CountStore(tmp_path / "all.db").min_count() == 5


def test_examples_give_the_place_of_each_arc(both_store, treebanks):
    found = [(e.section, e.line, e.marked()) for e in examples(both_store, "mice", "hunt")]
    assert found == [
        ("owls", 1, "Owls {hunt} [mice] at night ."),
        ("owls", 3, "Foxes {hunt} [mice] ."),
    ]
    assert not list(examples(both_store, "hunt", "mice"))
    assert not list(examples(both_store, "mice", "hunt", relation="NP,S,VP"))
