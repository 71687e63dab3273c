"""What Collins's, Charniak's and Roh's models must all do."""

import math
import shutil
import signal
import time

import pytest

import cli
from parser import Parser, Tree, fit, forget, train
from tests.models.pcfg.support import STARTER, query

MODELS = ["collins", "charniak", "roh"]
GREETING = "(GREET (HAIL Ahoy) (WHOM (DT the) (SHIP brig)))"


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    store = tmp_path_factory.mktemp("papers") / "store.db"
    train(store, [STARTER / "business.mrg", STARTER / "markets.mrg"], models=MODELS)
    fit(store)
    return store


@pytest.fixture
def grown(fitted, tmp_path):
    (tmp_path / "greetings.mrg").write_text(3 * f"{GREETING}\n", encoding="utf-8")
    store = shutil.copy(fitted, tmp_path / "store.db")
    train(store, tmp_path / "greetings.mrg", section="greetings")
    return store


def test_new_tags_and_labels_are_used_with_no_fit(grown):
    for model in MODELS:
        parse = Parser(grown, model).parse("Ahoy the brig", confidence=True)
        assert (parse.tree, parse.fallback) == (Tree.from_string(GREETING), False), model


def test_cluster_counts_follow_train_and_forget(fitted, grown):
    for view, source in (("cluster_rules", "tag_rules"), ("cluster_tags", "tag_heads")):
        [(by_cluster,)] = query(grown, f"SELECT sum(n) FROM {view}")
        assert query(grown, f"SELECT sum(n) FROM {source}") == [(by_cluster,)]
    forget(grown, "greetings")
    rows = "SELECT * FROM cluster_heads ORDER BY 1, 2, 3, 4, 5"
    assert query(grown, rows) == query(fitted, rows)


@pytest.mark.parametrize("model", MODELS)
def test_training_for_an_unknown_variant_is_refused(tmp_path, capsys, model):
    store, trees = tmp_path / "store.db", STARTER / "business.mrg"
    assert cli.run(["train", "--db", str(store), "--for", f"{model}:nonsense", str(trees)]) == 2
    assert f"{model} has no variant 'nonsense'" in capsys.readouterr().err
    assert not store.exists()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of processor time")
@pytest.mark.parametrize("model", MODELS)
def test_an_unpruned_search_yields_to_ctrl_c(fitted, model):
    words = ["the", "company", "said", "that", "prices", "of", "shares", "rose", "in", "May"]
    parser = Parser(fitted, model, beam=math.inf)
    expected = parser.parse(words).tree
    previous = signal.signal(signal.SIGPROF, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_PROF, 0.3)
    start = time.process_time()
    try:
        with pytest.raises(KeyboardInterrupt):
            parser.parse(39 * words)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
    assert time.process_time() - start < 1
    assert parser.parse(words).tree == expected
