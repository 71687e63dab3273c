"""The combined model as a user meets it."""

import io
import math
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from countdb.errors import StoreError, UsageError
from parser import ConstraintError, Parser, fit, train
from parser.formats.treebanks.records import read_entries
from parser.models.combined.product import DEFAULT_WEIGHTS

WORDS = "The company said it will sell the plant in March .".split()  # noqa: SIM905
OWLS = """(TOP (S (NP (NNS Owls)) (VP (VBP hunt) (NP (NNS mice))) (. .)))
(TOP (S (NP (DT The) (NN fox)) (VP (VBZ sleeps) (PP (IN in) (NP (DT a) (NN den)))) (. .)))
(TOP (SBAR (S (VP (VB Run)))))
"""


def trees_in(path):
    return [tree for entry in read_entries(path) if (tree := entry.tree())]


def words_of(tree):
    return [leaf.word for leaf in tree.leaves()]


def tagged(tree):
    return [(leaf.word, leaf.label) for leaf in tree.leaves()]


def small_store(folder, text):
    (folder / "trees.mrg").write_text(text)
    train(folder / "small.db", folder / "trees.mrg", models="combined")
    fit(folder / "small.db")
    return folder / "small.db"


def test_it_is_the_default_only_once_fitted(tmp_path):
    store = tmp_path / "owls.db"
    (tmp_path / "owls.mrg").write_text(OWLS)
    train(store, tmp_path / "owls.mrg", models=["collins", "combined"], counts_only=True)
    with pytest.raises(StoreError, match="countdb fit"):
        Parser(store, "combined")
    with Parser(store) as loaded:
        assert loaded.model == "collins"
        fit(store)
        assert loaded.model == "combined"
        for tree in trees_in(tmp_path / "owls.mrg"):
            assert loaded.parse(words_of(tree)).tree == tree


@pytest.mark.parametrize("text", ["(TOP (NN Owl))", "(TOP (X (A a) (B b)))"])
def test_a_store_of_one_tree_parses_anything(tmp_path, text):
    with Parser(small_store(tmp_path, text)) as loaded:
        for length in (1, 2, 30):
            result = loaded.parse(["new"] * length)
            assert result.tree.label == "TOP"
            assert words_of(result.tree) == ["new"] * length
            assert math.isfinite(result.score)


@pytest.mark.parametrize("words", [["."], [",", ",", ","], ["the"] * 120, ["猫", "(", "=1"] * 50])
def test_odd_sentences_get_trees(combined, words):
    result = combined.parse(words)
    assert words_of(result.tree) == words
    assert math.isfinite(result.score)


def test_there_are_no_variants(fitted):
    with pytest.raises(UsageError, match="no variant"):
        Parser(fitted, "combined:2")


def test_terms_add_up_and_name_every_part(combined, starter):
    parts = set()
    for tree in trees_in(starter / "clauses.mrg")[:12]:
        explanation = combined.explain(words_of(tree))
        assert sum(t.score for t in explanation.terms) == pytest.approx(explanation.parse.score)
        assert explanation.parse.score < 1e-9
        parts |= {term.part for term in explanation.terms}
    assert parts == {*DEFAULT_WEIGHTS, "consensus", "total"}


def test_explained_counts_are_those_of_the_views(combined, fitted):
    [term] = [
        term
        for term in combined.explain(WORDS).terms
        if (term.part, term.kind, term.modifier, term.head) == ("counted children", "arc", 1, 2)
    ]
    context = "head = 'said' AND head_tag = 'VBD' AND parent = 'S' AND side = 0"
    query = f"""SELECT sum(n * (modifier IS 'NP' AND modifier_tag IS 'NN')), sum(n)
        FROM combined_word_siblings WHERE {context} AND previous IS NULL AND head_child = 'VP'"""
    with closing(sqlite3.connect(fitted)) as store:
        [(n, total)] = store.execute(query)
    assert term.event == "NP,S,VP"
    assert 0 < n < total
    assert term.levels[0][1:3] == (n, total)


def test_the_best_trees_are_distinct_in_order_and_scored_as_given_trees_are(combined):
    sentence = tagged(combined.parse(WORDS).tree)
    first = combined.parse(sentence, best=6)
    parses = [first, *first.alternatives]
    scores = [each.score for each in parses]
    assert first.tree == combined.parse(sentence).tree
    assert len({each.tree for each in parses}) == 6
    assert scores == sorted(scores, reverse=True)
    assert [combined.score(each.tree) for each in parses] == pytest.approx(scores)


def test_the_search_widens_to_find_as_many_trees_as_were_asked_for(combined):
    assert len(combined.parse(WORDS[:3], best=30).alternatives) == 29


@pytest.mark.parametrize(
    "odd",
    [
        "(PP (VP (DT The) (NN company)) (NP (VBD said) (. .)))",
        "(NEW (NEWER (NEWEST (NP (TAG The) (NN company)))) (VP (VBD said)) (. .))",
    ],
)
def test_a_tree_that_the_search_would_prune_has_a_lower_score(combined, odd):
    usual = combined.score("(S (NP (DT The) (NN company)) (VP (VBD said)) (. .))")
    assert -math.inf < combined.score(odd) < usual - 10


def test_confident_constituents_are_more_often_right(combined, starter):
    right, wrong = [], []
    for tree in trees_in(starter / "markets.mrg"):
        gold = {(node.label, node.span) for node in tree.subtrees()}
        result = combined.parse(words_of(tree), confidence=True)
        assert all(0 <= arc.confidence <= 1 for arc in result.dependencies)
        for node in result.tree.subtrees():
            (right if (node.label, node.span) in gold else wrong).append(node.confidence)
    assert 0 < np.mean(wrong) < np.mean(right) - 0.1 < 0.9


@pytest.mark.parametrize(
    ("spans", "root"),
    [
        ([(1, 4)], None),
        ([(2, 4, "PP"), (7, 10, "ADJP")], None),
        ([(0, 1, "VP"), (5, 6, "NN")], None),
        ([(3, 7, "SBAR"), (3, 7, "S")], "NP"),
        ([(0, 11, "PP")], None),
    ],
)
def test_constraints_are_met(combined, spans, root):
    first = combined.parse(WORDS, spans=spans, root=root, best=3)
    assert first.tree != combined.parse(WORDS).tree
    for tree in [first.tree, *(other.tree for other in first.alternatives)]:
        nodes = {(*node.span, node.label) for node in tree.subtrees()}
        assert all(any(node[: len(span)] == span for node in nodes) for span in spans)
        assert root in (None, tree.children[0].label)


@pytest.mark.parametrize("span", [(0, 2, "NOWHERE"), (0, 2, "DT")])
def test_impossible_constraints_are_reported(combined, span):
    with pytest.raises(ConstraintError):
        combined.parse(WORDS, spans=[span])


def test_given_tags_shape_the_tree(combined):
    result = combined.parse([("They", "PRP"), ("the", "VBD"), ("said", "NNS"), (".", ".")])
    assert str(result.tree) == "(TOP (S (NP (PRP They)) (VP (VBD the) (NP (NNS said))) (. .)))"


@pytest.mark.parametrize("beam", [1, 50, math.inf])
def test_any_beam_gives_a_tree_that_can_be_explained(fitted, beam):
    with Parser(fitted, beam=beam) as loaded:
        explanation = loaded.explain(WORDS[:3])
    assert sum(t.score for t in explanation.terms) == pytest.approx(explanation.parse.score)


def test_a_small_cache_changes_nothing(combined, fitted, starter):
    with Parser(fitted, memory="64KB") as small:
        for words in map(words_of, trees_in(starter / "markets.mrg")[:15]):
            ours, usual = small.parse(words), combined.parse(words)
            assert (ours.tree, ours.score) == (usual.tree, usual.score)
        assert small.statistics()["cached_bytes"] <= 64 << 10


def test_first_modifiers_are_counted_under_their_heads(tmp_path):
    (tmp_path / "owls.mrg").write_text(OWLS)
    train(tmp_path / "owls.db", tmp_path / "owls.mrg", models="combined", counts_only=True)
    query = """SELECT parent, side, modifier, n, probability FROM first_modifiers
        WHERE head = 'sleeps' ORDER BY parent, side"""
    with closing(sqlite3.connect(tmp_path / "owls.db")) as store:
        assert store.execute(query).fetchall() == [
            ("S", "left", "NP", 1, 1.0),
            ("S", "right", ".", 1, 1.0),
            ("VP", "left", None, 1, 1.0),
            ("VP", "right", "PP", 1, 1.0),
        ]


def test_the_order_of_training_changes_nothing(starter, tmp_path):
    paths = [tmp_path / "fragments.mrg", tmp_path / "sport.mrg"]
    for path in paths:
        path.write_text("\n".join((starter / path.name).read_text().splitlines()[:8]))
    results = []
    for name, order in (("one.db", paths), ("other.db", paths[::-1])):
        for path in order:
            train(tmp_path / name, path, models="combined", counts_only=True)
        fit(tmp_path / name)
        with Parser(tmp_path / name) as loaded:
            first = loaded.parse(WORDS, best=3)
        results.append([(each.tree, each.score) for each in (first, *first.alternatives)])
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("0.keys", lambda array: array[::-1]),
        ("1.keys", lambda array: array | (array > 0) * 31),
        ("1.keys", lambda array: array << 8),
        ("1.rows", lambda array: array[:-1]),
        ("2.rows", lambda array: -array),
        ("leaves", lambda array: array * np.nan),
        ("labels", lambda array: array[:5]),
        ("states", lambda array: array.astype(float)),
        ("states", lambda array: array + 16),
        ("shared_weights", lambda array: array[:100]),
    ],
)
def test_a_damaged_array_is_reported(fitted, tmp_path, name, change):
    store, changed = shutil.copy(fitted, tmp_path / "damaged.db"), io.BytesIO()
    with closing(sqlite3.connect(store)) as connection, connection:
        [(npy,)] = connection.execute(
            "SELECT npy FROM _arrays WHERE name = ?", [f"combined.{name}"]
        )
        np.save(changed, change(np.load(io.BytesIO(npy))))
        values = [changed.getvalue(), f"combined.{name}"]
        connection.execute("UPDATE _arrays SET npy = ? WHERE name = ?", values)
    with pytest.raises(StoreError, match="damaged"):
        Parser(store)
