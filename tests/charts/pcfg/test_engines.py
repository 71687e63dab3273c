"""What users may ask of every model on the chart."""

import math

import pytest

from countdb.errors import StoreError, UsageError
from parser import Parser, forget
from parser.core.errors import ConstraintError
from parser.training.sections import train
from parser.trees.tree import Tree
from tests.charts.pcfg.support import CHEESE, FORK, SLEPT, STARTER, THREE, query, store_of

BOTH = ["charniak", "roh"]
MAIN = ["charniak", "charniak:pcfg", "roh"]
ALL = [
    *MAIN,
    *(f"charniak:{v}" for v in ("minimal", "no-classes", "basic", "sim-collins", "sim-magerman")),
    *(f"roh:{v}" for v in ("base", "tag1", "tag2", "tag3", "backoff", "bilexical")),
]
SENTENCE = "The company said it would sell its shares in the bank , and prices rose ."
FILES = [STARTER / name for name in ("business.mrg", "markets.mrg", "everyday.mrg")]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("chart") / "starter.db"
    train(path, FILES, models=BOTH)
    return path


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("tiny"), THREE, BOTH)


@pytest.mark.parametrize("model", ALL)
def test_the_best_trees_are_distinct_ordered_and_scored_as_given_trees_are(store, model):
    with Parser(store, model) as parser:
        first = parser.parse(SENTENCE, best=6)
        parses = [first, *first.alternatives]
        scores = [parse.score for parse in parses]

        assert len({parse.tree for parse in parses}) == 6
        assert first.tree == parser.parse(SENTENCE).tree
        assert scores == sorted(scores, reverse=True)
        assert [parser.score(parse.tree) for parse in parses] == pytest.approx(scores)


@pytest.mark.parametrize("model", ["charniak", "charniak:basic", "roh", "roh:bilexical"])
def test_an_explanation_has_each_arc_with_its_counts_and_a_rival(store, model):
    explanation = Parser(store, model).explain(SENTENCE)

    arcs = [term for term in explanation.terms if term.kind in ("arc", "root")]
    assert sum(term.score for term in explanation.terms) == pytest.approx(explanation.parse.score)
    assert [(t.modifier, t.head, t.event) for t in arcs] == [
        arc[:3] for arc in explanation.parse.dependencies
    ]
    preposition = arcs[SENTENCE.split().index("in")]
    assert {preposition.head, preposition.rival.head} == {5, 7}
    assert preposition.rival.relation.startswith("PP,")
    assert any(level.total for level in preposition.levels)
    assert sum(level.weight for level in preposition.levels) <= 1


@pytest.mark.parametrize("model", MAIN)
def test_confidences_are_the_shares_of_all_trees(tiny, model):
    words = [
        ("we", "PRP"),
        ("ate", "VBD"),
        ("pizza", "NN"),
        ("with", "IN"),
        ("cheese", "NN"),
        (".", "."),
    ]
    first = Parser(tiny, model, beam=math.inf).parse(words, best=10, confidence=True)
    with Parser(tiny, model)._snapshot() as loaded:
        scale = loaded.engine.confidence_scale
    [second] = first.alternatives
    share = 1 / (1 + math.exp(scale * (second.score - first.score)))

    assert first.dependencies[3].confidence == pytest.approx(share)
    assert second.dependencies[3].confidence == pytest.approx(1 - share)
    assert first.dependencies[0].confidence == pytest.approx(1)
    nouns = [n for p in (first, second) for n in p.tree.subtrees() if n.span == (2, 5)]
    assert [n.confidence for n in nouns] in ([pytest.approx(share)], [pytest.approx(1 - share)])


@pytest.mark.parametrize("model", MAIN)
@pytest.mark.parametrize(
    "span", [(6, 11), (6, 11, "NP"), (5, 8, "VP"), (1, 4), (3, 15, "SBAR"), (7, 8, "VBZ")]
)
def test_a_span_is_met_however_unlikely(store, model, span):
    tree = Parser(store, model).parse(SENTENCE, spans=[span]).tree
    assert span in {(*node.span, node.label)[: len(span)] for node in tree.subtrees()}


@pytest.mark.parametrize("model", MAIN)
def test_a_root_is_met_or_reported(store, model):
    parser = Parser(store, model)
    words = ["the", "price", "rose", "."]
    for root in ("S", "SINV", "FRAG"):
        if query(store, "SELECT 1 FROM grammar_rules WHERE rule = ?", f"TOP -> {root}"):
            assert parser.parse(words, root=root).tree.head_child.label == root
    for impossible in ({"root": "DT"}, {"root": "ZZ"}, {"spans": [(0, 2, "ZZ")]}):
        with pytest.raises(ConstraintError):
            parser.parse(words, **impossible)


@pytest.mark.parametrize("model", MAIN)
def test_given_tags_are_kept_and_shape_the_tree(store, model):
    parse = Parser(store, model).parse([("The", "DT"), ("said", "NN"), ("company", "VBD")])
    assert str(parse.tree) == "(TOP (S (NP (DT The) (NN said)) (VP (VBD company))))"


@pytest.mark.parametrize("model", ALL)
def test_three_trees_are_enough_to_parse_anything(tiny, model):
    parser = Parser(tiny, model)
    assert parser.parse(["the", "cook", "slept", "."]).tree == Tree.from_string(SLEPT)
    for words in (["?"], [(".", ".")] * 5, [("the", "DT"), ("cook", "NN"), ("the", "DT")]):
        parse = parser.parse(words, best=3, confidence=True)
        assert parse.fallback
        assert [leaf.word for leaf in parse.tree.leaves()] == parse.words
        assert [child.label for child in parse.tree.children] == ["S"]
        assert parse.score == pytest.approx(parser.score(parse.tree))
        assert all(0 <= node.confidence <= 1 for node in parse.tree.subtrees())
    assert str(parse.tree) == "(TOP (S (NP (DT the) (NN cook)) (DT the)))"


def test_spans_are_met_in_a_sentence_that_the_grammar_does_not_cover(tiny):
    words = [("the", "DT"), ("cook", "NN"), ("with", "IN"), ("cheese", "NN"), ("the", "DT")]
    parse = Parser(tiny, "charniak").parse(words, spans=[(0, 4)])
    assert parse.fallback
    assert (0, 4) in [node.span for node in parse.tree.subtrees()]


@pytest.mark.parametrize("model", ALL)
def test_a_tree_of_unknown_labels_has_a_low_finite_score(tiny, model):
    parser = Parser(tiny, model)
    strange = parser.score("(Q (R (X the) (NN cook)) (VP (Y slept)) (. .))")
    assert -math.inf < strange < parser.score(SLEPT) - 20


def test_a_root_of_several_children_has_its_head(tmp_path):
    tree = "(TOP (NP (DT the) (NN cook)) (VP (VBD slept)))"
    parser = Parser(store_of(tmp_path, [tree], BOTH), "charniak")
    explanation = parser.explain(["the", "cook", "slept"])
    assert (
        explanation.parse.dependencies == parser.explain(Tree.from_string(tree)).parse.dependencies
    )
    assert sum(term.score for term in explanation.terms) == pytest.approx(explanation.parse.score)


def test_parses_depend_on_neither_the_order_of_training_nor_the_cache(store, tmp_path):
    other = store_of(tmp_path, [FORK, CHEESE], BOTH)
    for file in reversed(FILES):
        train(other, [file])
    forget(other, "trees.mrg")
    for model in (*MAIN, "charniak:basic", "roh:bilexical"):
        ours, theirs = Parser(store, model), Parser(other, model, memory="64KB")
        a, b = (parser.parse(SENTENCE, best=5) for parser in (ours, theirs))
        assert [(p.tree, p.score) for p in [a, *a.alternatives]] == [
            (p.tree, p.score) for p in [b, *b.alternatives]
        ]


def test_an_unknown_variant_is_refused_with_the_choices(tiny):
    for model, choice in (("charniak:full", "sim-collins"), ("roh:tag4", "bilexical")):
        with pytest.raises(UsageError, match=choice):
            Parser(tiny, model)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE _grammar_rules SET head_child = 9",
        "UPDATE _grammar_rules SET n = -1",
        "DELETE FROM _symbols WHERE kind = 'rule' AND id = 1",
        "UPDATE _word_heads SET n = 0",
    ],
)
def test_a_damaged_store_is_an_error(tmp_path, damage):
    store = store_of(tmp_path, THREE, ["charniak"])
    query(store, damage)
    with pytest.raises(StoreError, match="damaged"):
        Parser(store, "charniak").parse(["the", "cook", "slept", "."])
