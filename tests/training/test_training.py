import gzip
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from countdb import CountStore
from countdb.errors import StoreError, UsageError
from parser import Parser, check, teach
from parser.core import limits
from parser.core.errors import InputError
from parser.training.sections import train
from tests.store.support import BAKERS, CROSSING, OWLS, STARTER, raw, symbols, views, written


def names(store):
    return [section.name for section in CountStore(store).sections()]


def test_summary_and_sections_give_the_sizes(tmp_path, treebanks):
    summary = train(tmp_path / "a.db", [treebanks["owls"], treebanks["bakers"]])
    assert str(summary) == "added 5 trees (28 words) as owls, bakers; models: collins"
    found = [(s.name, s.files, s.trees, s.words) for s in CountStore(tmp_path / "a.db").sections()]
    assert found == [("bakers", 1, 2, 12), ("owls", 1, 3, 16)]


def test_sections_get_names_that_tell_them_apart(tmp_path):
    paths = ["craft/train/x", "a/news", "b/news", "c/sport.mrg.gz"]
    for number, path in enumerate(paths):
        written(tmp_path / path, f"(TOP (NP (CD {number})))")
    (tmp_path / paths[3]).write_bytes(gzip.compress(OWLS.encode()))
    train(tmp_path / "a.db", [tmp_path / path.removesuffix("/x") for path in paths])
    assert names(tmp_path / "a.db") == ["a/news", "b/news", "craft/train", "sport.mrg"]


@pytest.mark.skipif(os.name != "posix" or os.uname().sysname != "Linux", reason="raw file names")
def test_a_file_name_that_is_not_utf8_trains(tmp_path):
    train(tmp_path / "a.db", written(tmp_path / os.fsdecode(b"caf\xe9"), OWLS))
    assert names(tmp_path / "a.db") == ["caf\ufffd"]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(OWLS.encode()),
        OWLS.encode("utf-16"),
        OWLS.replace(" (VP", "\n    (VP").replace("\n", "\r\n").encode(),
    ],
    ids=["gzip", "utf-16", "layout"],
)
def test_the_same_content_is_never_counted_twice(store, owl_store, tmp_path, caplog, content):
    (tmp_path / "again").write_bytes(content)
    summary = train(store, tmp_path / "again")
    assert (summary.trees, summary.duplicates) == (0, 1)
    assert "already in section 'owls'" in caplog.text
    assert names(store) == ["owls"]
    assert views(store) == views(owl_store)


def test_a_duplicate_within_one_call_is_counted_once(tmp_path, treebanks, owl_store):
    train(tmp_path / "a.db", [treebanks["owls"], written(tmp_path / "copy", OWLS)], section="all")
    assert views(tmp_path / "a.db") == views(owl_store)


def test_a_name_in_use_needs_replace(store, treebanks, tmp_path):
    assert train(store, treebanks["owls"]).duplicates == 1
    with pytest.raises(StoreError, match="--replace"):
        train(store, treebanks["bakers"], section="owls")
    train(store, treebanks["bakers"], section="owls", replace=True)
    train(tmp_path / "bakers.db", treebanks["bakers"])
    assert views(store) == views(tmp_path / "bakers.db")
    assert symbols(store) == symbols(tmp_path / "bakers.db")


def test_training_again_is_harmless_though_a_file_belongs_to_another_section(store, treebanks):
    paths = [treebanks["owls"], treebanks["bakers"]]
    assert [train(store, paths, section="all").duplicates for _ in range(2)] == [1, 2]


@pytest.mark.parametrize("given", [["bakers"], ["owls"], ["owls", "bakers"]])
def test_fewer_files_are_other_content(store, treebanks, given):
    train(store, [treebanks["bakers"], treebanks["rivers"]], section="pair")
    with pytest.raises(StoreError, match="other content"):
        train(store, [treebanks[name] for name in given], section="pair")


def test_the_summary_names_a_section_that_was_replaced_by_nothing(store, treebanks):
    train(store, treebanks["bakers"])
    summary = train(store, treebanks["owls"], section="bakers", replace=True)
    assert str(summary).startswith("forgot the old bakers; added no trees")
    assert names(store) == ["owls"]


def test_replacing_keeps_a_file_that_moved_between_sections(tmp_path, both_store):
    a, b = written(tmp_path / "a", OWLS), written(tmp_path / "b", BAKERS)
    train(tmp_path / "s.db", [a, b])
    train(tmp_path / "s.db", [written(a, BAKERS), written(b, OWLS)], replace=True)
    assert views(tmp_path / "s.db") == views(both_store)


def test_a_bad_tree_is_located_and_changes_nothing(store, owl_store, treebanks, tmp_path):
    bad = written(tmp_path / "bad.mrg", BAKERS + "(TOP (S (NP (NN cut)\n")
    with pytest.raises(InputError, match=r"bad\.mrg, line 3"):
        train(store, [treebanks["rivers"], bad])
    assert views(store) == views(owl_store)
    assert names(store) == ["owls"]


def test_bad_and_wordless_trees_are_skipped_and_counted(store, both_store, tmp_path):
    text = "(TOP (S (-NONE- *)))\n(TOP (S (NP (NN cut)\n" + BAKERS
    summary = train(store, written(tmp_path / "bad.mrg", text), skip_bad=True)
    assert (summary.trees, summary.skipped) == (2, 2)
    assert views(store) == views(both_store)
    assert check(store) == []


@pytest.mark.parametrize("text", ["", "Plain prose, with no brackets.", OWLS + "(TOP (S"])
def test_a_failed_first_training_leaves_no_file(tmp_path, text):
    with pytest.raises(InputError):
        train(tmp_path / "new.db", written(tmp_path / "input", text))
    assert [path.name for path in tmp_path.iterdir()] == ["input"]


def test_dependency_files_count_for_eisner(store, tmp_path):
    conll = written(tmp_path / "storm.conllu", CROSSING)
    first = train(tmp_path / "new.db", conll)
    assert (first.models, first.lifted_arcs) == (["eisner"], 1)
    assert train(store, conll).models == ["collins", "eisner"]
    assert check(store) == []


def test_a_missing_default_store_is_told_from_the_starter(tmp_path, monkeypatch, treebanks):
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "home"))
    for use in (check, lambda store: train(store, models="eisner")):
        with pytest.raises(StoreError, match="the starter treebank only parses"):
            use(None)
    assert not (tmp_path / "home").exists()
    assert train(None, treebanks["owls"]).trees == 3
    assert check() == []


def test_a_model_is_added_from_the_stored_trees(store, tmp_path, treebanks):
    train(store, models="eisner:a")
    train(tmp_path / "direct.db", treebanks["owls"], models=["collins", "eisner"])
    assert views(store) == views(tmp_path / "direct.db")


def test_requests_that_make_no_sense_are_refused(store, tmp_path, treebanks):
    for options in ({}, {"models": ["nobody"]}, {"paths": treebanks["bakers"], "section": " "}):
        with pytest.raises(UsageError):
            train(store, **options)
    with pytest.raises(StoreError, match="no store"):
        train(tmp_path / "missing.db", models=["eisner"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_head_rules_are_recorded_and_kept(tmp_path, treebanks, store, encoding):
    rules = tmp_path / "rules.txt"
    rules.write_bytes("# tête last\r\n* right".encode(encoding))
    train(tmp_path / "last.db", treebanks["owls"], head_rules=rules)
    train(tmp_path / "last.db", treebanks["bakers"])
    heads = "SELECT DISTINCT head FROM relations WHERE level = 'word-word' AND modifier = 'knead'"
    assert raw(tmp_path / "last.db", heads) == [("dawn",)]
    with pytest.raises(StoreError, match="other head rules"):
        train(store, treebanks["bakers"], head_rules=rules)


def test_a_model_of_brackets_is_said_to_need_them(tmp_path, treebanks, caplog):
    dependencies = written(tmp_path / "crossing.conllu", CROSSING)
    train(tmp_path / "a.db", dependencies, models=["collins", "eisner"])
    assert caplog.messages == ["collins cannot parse until the store has bracketed trees"]
    train(tmp_path / "a.db", treebanks["owls"], models=["charniak"])
    assert "charniak" not in caplog.text


def test_workers_and_small_buffers_give_the_same_counts(tmp_path, monkeypatch):
    paths = [STARTER / "fragments.mrg", STARTER / "sport.mrg"]
    train(tmp_path / "one.db", paths)
    monkeypatch.setattr("parser.training.counting.SENTENCES_A_BATCH", 1)
    monkeypatch.setattr("countdb.documents.blocks.RECORDS_A_BLOCK", 10)
    monkeypatch.setattr("countdb.counts.writer.PENDING_BYTES", 20_000)
    train(tmp_path / "two.db", paths, jobs=2)
    with ThreadPoolExecutor(2) as executor:
        train(tmp_path / "threads.db", paths, executor=executor)
    assert (
        views(tmp_path / "one.db") == views(tmp_path / "two.db") == views(tmp_path / "threads.db")
    )


@pytest.mark.parametrize(("model", "limit"), [("collins", "LABELS"), ("eisner", "TAGS")])
def test_too_many_tags_are_refused_when_training(tmp_path, treebanks, monkeypatch, model, limit):
    store = tmp_path / "store.db"
    train(store, treebanks["owls"], models=model)
    before = views(store)
    monkeypatch.setattr("parser.core.limits.TAGS", 50 if limit == "TAGS" else 10**6)
    tags = range(51 if limit == "TAGS" else limits.LABELS)
    rich = written(tmp_path / "rich", "".join(f"(S (T{tag} a))\n" for tag in tags))
    with pytest.raises(InputError, match="tags"):
        train(store, rich)
    assert views(store) == before


@pytest.mark.parametrize("model", ["charniak", "universal"])
def test_a_parse_is_taught_without_its_alternatives(treebanks, tmp_path, model):
    train(store := tmp_path / "best.db", treebanks.values(), models=model)
    text = "The owl saw a mouse in the river."
    with Parser(store) as parser:
        alone = parser.parse(text)
        parse = parser.parse(text, best=3, sentence_probability=model == "charniak")
    teach(store, parse)
    assert parse.alternatives or parse.sentence_probability
    assert teach(store, alone).replaced == 0
