"""The second promise, for stores that were updated, taught and indexed by a release."""

import json
import lzma
from pathlib import Path

import pytest

from countdb import CountStore
from parser import check, forget, teach, train
from tests.models.universal.language import treebank
from tests.promises import record_grown
from tests.store.support import OWLS, written

INDEX_VIEWS = {"sentences", "tokens", "constituents", "arcs", "collocates"}
RECORDED = [
    pytest.param((path.parent / f"{name}.xz", held), id=f"{path.parent.name}-{name}")
    for path in sorted(Path(__file__).parent.glob("*/grown.json"))
    for name, held in json.loads(path.read_text("utf-8")).items()
]


@pytest.fixture(params=RECORDED)
def recorded(request, tmp_path):
    packed, held = request.param
    (tmp_path / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
    return tmp_path / packed.stem, held


def assert_as_it_was(store, was, is_indexed_again=False):
    now = record_grown.held_by(store)
    # The release's index left out the trained sections, which `search` did not. Now both have them.
    for view in INDEX_VIEWS & was["views"].keys() if is_indexed_again else ():
        assert now["views"][view][0] == was["views"][view][0]
        now["views"][view] = was["views"][view]
    assert (now["sections"], now["matches"]) == (was["sections"], was["matches"])
    assert {name: now["views"][name] for name in was["views"]} == was["views"]
    for model, parses in was["parses"].items():
        expected = [[*analysis, pytest.approx(score, abs=1e-3)] for *analysis, score in parses]
        assert now["parses"][model] == expected, model


def test_it_is_read_as_it_is(recorded):
    store, was = recorded
    before = store.read_bytes()
    assert_as_it_was(store, was)
    assert (check(store), store.read_bytes()) == ([], before)


def test_migrating_keeps_it_whole(recorded):
    store, was = recorded
    CountStore(store).migrate()
    assert_as_it_was(store, was)
    assert check(store) == []


def test_it_goes_on_learning_and_forgetting(recorded, tmp_path):
    store, was = recorded
    has_phrases = "combined" in was["parses"]
    train(store, written(tmp_path / "more", OWLS if has_phrases else treebank(4, seed=9)))
    assert check(store) == []
    forget(store, "more")
    assert_as_it_was(store, was, is_indexed_again=True)
    teach(store, record_grown.CORRECTION if has_phrases else treebank(1, seed=8))
    forget(store, "corrections")
    assert check(store) == []
