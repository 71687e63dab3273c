"""What Collins's, Charniak's and Roh's models must all do."""

import math
import re
import shutil
import signal
import time

import pytest

import cli
from parser import Parser, Tree, fit, forget, train
from parser.formats.treebanks.records import read_entries
from parser.trees.heads import ENGLISH, SEARCHES
from tests.charts.pcfg.support import STARTER, query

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


def _renamed(trees: str) -> str:
    """Every label but TOP gets the same first letter, which keeps their order."""
    return re.sub(r"\((?!TOP )(?=[^\s()])", "(Q", trees)


def _renamed_head_rules() -> str:
    def rename(match):
        return match[0] if match[0] in (*SEARCHES, "*") or "%" in match[0] else f"Q{match[0]}"

    classes = {"%opening-brackets": "-LRB-", "%closing-brackets": "-RRB-"}
    lines = [ENGLISH.text, *(f"{name} {tag}" for name, tag in classes.items())]
    return re.sub(r"[^\s;]+", rename, "\n".join(lines))


def test_collins_and_charniak_know_tags_only_from_the_head_rules(tmp_path):
    """Roh's paper has rules for Penn's tags, so `roh` is left out."""
    trees = [str(entry.tree()) for entry in read_entries(STARTER / "business.mrg")]
    (tmp_path / "penn.mrg").write_text("\n".join(trees[10:]), encoding="utf-8")
    (tmp_path / "other.mrg").write_text(_renamed("\n".join(trees[10:])), encoding="utf-8")
    (tmp_path / "heads.txt").write_text(_renamed_head_rules(), encoding="utf-8")
    penn, other, models = tmp_path / "penn.db", tmp_path / "other.db", ["collins", "charniak"]
    train(penn, tmp_path / "penn.mrg", models=models)
    train(other, tmp_path / "other.mrg", models=models, head_rules=tmp_path / "heads.txt")
    sentences = [[leaf.word for leaf in Tree.from_string(tree).leaves()] for tree in trees[:10]]
    for model in (*models, "collins:4"):
        expected, found = (list(Parser(s, model).parse_all(sentences)) for s in (penn, other))
        assert [_renamed(str(p.tree)) for p in expected] == [str(p.tree) for p in found], model
        assert [p.score for p in expected] == pytest.approx([p.score for p in found]), model
