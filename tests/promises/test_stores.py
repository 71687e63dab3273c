"""The second promise: a store that a release wrote opens, whole."""

import json
import lzma
from pathlib import Path

import pytest

from countdb import CountStore
from countdb.errors import StoreError
from countdb.file import connection
from countdb.schema import FORMAT_VERSION
from parser import InputError, Parser, check, fit, forget, merge, teach, train
from tests.promises import record
from tests.store.support import BAKERS, OWLS, dump, files_beside, raw, written

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/written.json"))
CORRECTION = "(TOP (S (NP (NNS Larks)) (VP (VBP sing) (ADVP (NN today))) (. .)))"


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def was(release):
    return json.loads((release / "written.json").read_text("utf-8"))


@pytest.fixture
def unpacked(release, tmp_path):
    def unpack(name):
        (tmp_path / name).write_bytes(lzma.decompress((release / f"{name}.xz").read_bytes()))
        return tmp_path / name

    return unpack


def assert_as_it_was(store, was):
    views = record.views_of(store)
    assert {name: views[name] for name in was["views"]} == was["views"]
    for model, parses in was["parses"].items():
        expected = [[*analysis, pytest.approx(score, abs=1e-3)] for *analysis, score in parses]
        assert record.parses_of(store, model) == expected, model


@pytest.mark.parametrize("name", ["all.db", "bare.db"])
def test_it_is_read_as_it_is_where_nothing_can_be_written(unpacked, was, name, monkeypatch):
    store = unpacked(name)
    before, opening = store.read_bytes(), connection._open
    # Permissions do not bind root, so the file is opened as a read-only folder would have it.
    monkeypatch.setattr(connection, "_open", lambda path, mode="": opening(path, "ro"))
    assert_as_it_was(store, was)
    assert Parser(store).explain(record.SENTENCES[0]).terms
    assert (CountStore(store).fitted(), check(store)) == ("up to date", [])
    assert (store.read_bytes(), files_beside(store)) == (before, [name])


@pytest.mark.parametrize("name", ["all.db", "bare.db"])
def test_migrating_keeps_it_whole_and_keeps_a_backup(unpacked, was, name):
    store = unpacked(name)
    before = dump(store)
    backup = CountStore(store).migrate()
    assert dump(backup or store) == before
    assert raw(store, "PRAGMA user_version") == [(FORMAT_VERSION,)]
    assert_as_it_was(store, was)
    assert check(store) == []


def test_the_first_write_migrates_and_forget_undoes_the_rest(unpacked, was, tmp_path):
    store = unpacked("all.db")
    before = dump(store)
    [(format_was,)] = raw(store, "PRAGMA user_version")
    with Parser(store) as running:
        train(store, written(tmp_path / "owls", OWLS))
        backups = [dump(backup) for backup in tmp_path.glob("all.db.format-?.bak")]
        assert backups == [before] * (format_was < FORMAT_VERSION)
        assert (CountStore(store).fitted(), check(store)) == ("up to date", [])
        assert running.parse("Owls hunt mice.").tags == ["NNS", "VBP", "NNS", "."]
    forget(store, "owls")
    assert_as_it_was(store, was)
    forget(store, record.TOPICS[0])
    assert check(store) == []


def test_a_first_write_that_fails_leaves_the_old_format(unpacked, tmp_path):
    store = unpacked("all.db")
    before = dump(store)
    with pytest.raises(InputError):
        train(store, written(tmp_path / "bad", "(S (NP (NNS Owls)"))
    assert (dump(store), files_beside(store)) == (before, ["all.db"])


def test_it_can_be_taught(unpacked):
    assert teach(unpacked("all.db"), CORRECTION).still_wrong == []


def test_an_export_without_trees_still_grows_and_merges(unpacked, was, tmp_path):
    store = unpacked("bare.db")
    merge(tmp_path / "merged.db", store)
    assert_as_it_was(tmp_path / "merged.db", was)
    train(store, written(tmp_path / "bakers", BAKERS))
    assert Parser(store).parse("Bakers knead dough.").tags == ["NNS", "VBP", "NN", "."]
    with pytest.raises(StoreError, match="without the trees"):
        fit(store)
    forget(store, "bakers")
    assert_as_it_was(store, was)


def test_new_stores_have_the_same_views(was, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record.write_treebanks()
    train("new.db", record.TOPICS, models=record.MODELS)
    views = record.views_of("new.db")
    query = "SELECT name FROM _count_tables WHERE definition ->> 'fitted'"
    fitted = {name for (name,) in raw("new.db", query)}
    for name, (columns, rows) in was["views"].items():
        assert views[name][0][: len(columns)] == columns, name
        assert name in fitted or views[name][1] == rows, name
