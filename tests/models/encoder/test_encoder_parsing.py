"""The model as users meet it, on an encoder too small to be accurate."""

import shutil
from contextlib import closing

import pytest

from countdb import CountStore
from countdb.counts.reader import Reader
from countdb.errors import StoreError
from parser import Parser, Tree, fit, forget, self_train, teach, train
from parser.learning.engines import Options, Request
from parser.learning.neural.losses import Targets
from parser.models.encoder import MODEL
from parser.models.loading import load
from parser.trees.annotated import CONLL
from parser.trees.heads import ENGLISH
from parser.trees.tokens import DEPREL, FEATS, HEAD
from tests.models.encoder.support import TREES, as_conllu, gold_of
from tests.store.support import RIVERS, raw, written

WORDS = ["She", "saw", "the", "man", "with", "a", "telescope", "."]
ODD = (
    "(TOP (S (NP (PRP She)) (VP (VBD saw) (ZP (NP (DT the) (QQ man)) "
    "(PP (IN with) (NP (DT a) (NN telescope))))) (. .)))"
)


@pytest.fixture(params=["phrases", "arcs"])
def either(request, tmp_path):
    """A store of each kind, and what turns trees into its treebank's form."""
    store = shutil.copyfile(request.getfixturevalue(request.param), tmp_path / "store.db")
    return store, as_conllu if request.param == "arcs" else "\n".join


def outcome(parse):
    return str(parse.tree), parse.tags, [arc[:3] for arc in parse.dependencies], parse.score


def head_arrays(store):
    query = "SELECT name, npy FROM {} WHERE name LIKE 'encoder.%' ORDER BY name"
    return raw(store, query.format("_arrays")) + raw(store, query.format("_patches"))


def test_it_brings_the_base_that_suits_the_trees(phrases, arcs):
    assert CountStore(phrases).models() == ["combined", "encoder"]
    assert CountStore(arcs).models() == ["encoder", "universal"]
    assert [Parser(each).model for each in (phrases, arcs)] == ["encoder", "encoder"]
    assert [Parser(each).gives_trees for each in (phrases, arcs)] == [True, False]


def test_terms_add_up_and_the_encoder_has_its_share(either):
    explanation = Parser(either[0]).explain(WORDS)
    assert sum(term.score for term in explanation.terms) == pytest.approx(explanation.parse.score)
    assert any(term.part.startswith("encoder") and term.score for term in explanation.terms)


def test_the_best_few_are_distinct_and_in_order(either):
    parser = Parser(either[0])
    first = parser.parse(WORDS, best=4, confidence=True)
    parses = [outcome(each) for each in (first, *first.alternatives)]
    assert parses[0] == outcome(parser.parse(WORDS))
    assert len({repr(each[:3]) for each in parses}) == 4
    assert sorted(parses, key=lambda each: -each[3]) == parses
    assert all(0 < arc.confidence <= 1 for arc in first.dependencies)


def test_a_batch_parses_as_its_sentences_do(either):
    parser, sentences = Parser(either[0]), [WORDS, ["Go"], WORDS[:4], [], WORDS]
    alone = [outcome(parser.parse(words)) for words in sentences]
    assert list(map(outcome, parser.parse_all(sentences))) == alone


def test_sentences_longer_than_the_window_and_the_chart(either):
    parser = Parser(either[0])
    for words in (WORDS[:-1] * 5, WORDS * 32):
        assert len(parser.parse(words).dependencies) == len(words)


def test_constraints_and_given_tags_hold(phrases, arcs):
    parser = Parser(phrases)
    tree = parser.parse(WORDS, spans=[(1, 3, "PP"), (3, 6), (0, 1, "VP")], root="NP").tree
    found = {(*node.span, node.label) for node in tree.subtrees()}
    assert {(1, 3, "PP"), (0, 1, "VP"), (0, 8, "NP")} <= found
    assert (3, 6) in {each[:2] for each in found}
    as_nouns = parser.explain([(word, "NN") for word in WORDS])
    assert {term.event for term in as_nouns.terms if term.kind == "tag"} == {"NN"}
    fixed = Parser(arcs).parse(WORDS, arcs=[(2, None), (1, 6, "d")]).dependencies
    assert (fixed[2].head, fixed[1].head, fixed[1].relation) == (None, 6, "d")


def test_a_given_tree_scores_as_its_parse_does(phrases):
    parser = Parser(phrases)
    parse = parser.parse([*zip(WORDS, gold_of(ODD.replace("QQ", "NN")).tags)])
    assert parser.score(parse.tree) == pytest.approx(parse.score)
    assert parser.score(Tree.from_string(ODD)) < parse.score


def test_corrections_stick_and_can_be_withdrawn(either, one_epoch):
    store, as_treebank = either
    parser, trees = Parser(store), as_treebank([ODD, *TREES[30:33]])
    before = outcome(parser.parse(WORDS))
    taught = teach(store, trees)
    assert (taught.model, taught.still_wrong) == ("encoder", [])
    assert parser.parse(WORDS).tags[3] == "QQ"
    teach(store, trees, withdraw=True)
    assert outcome(parser.parse(WORDS)) == before


def test_corrections_survive_a_fit(store, one_epoch):
    teach(store, ODD)
    fit(store)
    assert Parser(store, "encoder").parse(WORDS).tree == Tree.from_string(ODD)


@pytest.mark.parametrize("few", [2, 40], ids=["the whole head", "its outputs"])
def test_training_moves_the_head_and_forgetting_undoes_it(either, tmp_path, monkeypatch, few):
    monkeypatch.setattr("parser.models.encoder.training.learner.FEW_SENTENCES", few)
    store, as_treebank = either
    before, arrays = outcome(Parser(store).parse(WORDS)), head_arrays(store)
    train(store, written(tmp_path / "more", as_treebank([ODD, RIVERS, *TREES[40:42]])))
    changed = {name.split(".", 2)[2] for name, _ in set(head_arrays(store)) - set(arrays)}
    assert "tags.output" in changed and ("gates" in changed) == (few == 2)
    assert outcome(Parser(store).parse(WORDS)) != before
    forget(store, "more")
    assert outcome(Parser(store).parse(WORDS)) == before


def test_its_parses_teach_the_base_but_not_itself(store, tmp_path):
    arrays, query = head_arrays(store), "SELECT name FROM _patches WHERE name LIKE 'combined%'"
    self_train(store, written(tmp_path / "text", "The owl saw a mouse. We like the old house."))
    assert raw(store, query) and head_arrays(store) == arrays


def test_the_fit_does_not_depend_on_jobs(tiny, tmp_path, one_epoch, monkeypatch):
    monkeypatch.setattr("parser.models.encoder.training.examples.SENTENCES_AT_ONCE", 2)
    trees = written(tmp_path / "trees", "\n".join(TREES[:7]))
    for jobs in (1, 2):
        train(tmp_path / f"{jobs}.db", trees, models="combined")
        train(tmp_path / f"{jobs}.db", encoder=tiny, jobs=jobs)
    assert head_arrays(tmp_path / "1.db") == head_arrays(tmp_path / "2.db")


def test_the_small_model_runs_fewer_layers_and_lives_beside_the_other(store, tiny, one_epoch):
    before = outcome(Parser(store).parse(WORDS))
    with pytest.raises(StoreError, match="train --for encoder:small"):
        Parser(store, "encoder:small")
    assert train(store, models="encoder:small").models == ["combined", "encoder", "encoder:small"]
    assert outcome(Parser(store).parse(WORDS)) == before
    small = Parser(store, "encoder:small")
    assert small.model == "encoder:small" and outcome(small.parse(WORDS)) != before
    with closing(Reader(store)) as reader, reader:
        engines = (load(reader, name, Options()).engine for name in ("encoder", "encoder:small"))
        assert [len(each.head_scorer.vectors.transformer.layers) for each in engines] == [2, 1]


def test_naming_the_encoder_again_adds_no_model_to_a_small_one(tiny, tmp_path, one_epoch):
    store, trees = tmp_path / "small.db", written(tmp_path / "trees", as_conllu(TREES[:7]))
    train(store, trees, models="encoder:small", encoder=tiny)
    assert train(store, encoder=tiny).models == ["encoder:small", "universal"]
    assert teach(store, as_conllu([ODD])).model == Parser(store).model == "encoder:small"


def test_each_layer_of_a_store_gets_a_head(store, tmp_path, one_epoch):
    train(store, written(tmp_path / "arcs", as_conllu(TREES[:8])), models="universal")
    both, trees, arcs = (Parser(store, m).parse(WORDS) for m in (None, "combined", "universal"))
    assert both.tree and both.score != trees.score
    assert {arc.relation for arc in both.dependencies} <= {*"pdnviwrjtmc.,", "root"}
    with closing(Reader(store)) as reader, reader:
        engine = MODEL.load(reader, ENGLISH, "", Options(layer=CONLL))
        assert engine.parse(Request(WORDS))[0].score != arcs.score
        assert "NP,S,VP" not in engine.head_scorer.head.classes["relations"]


def test_what_is_unknown_teaches_the_head_nothing():
    gold = gold_of(TREES[0])
    whole = Targets.of(gold, False)
    gold.unknown = {HEAD: frozenset({0}), DEPREL: frozenset({1}), FEATS: frozenset(range(99))}
    partial = Targets.of(gold, False)
    assert partial.arcs[:, 1].tolist() == [-1, *whole.arcs[1:, 1]]
    assert partial.classes["relations"] == [None, None, *whole.classes["relations"][2:]]
    assert set(partial.classes["features"]) == {None} and partial.classes["tags"] == gold.tags
