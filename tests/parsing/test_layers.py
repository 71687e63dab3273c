"""Stores with trees and dependencies, and which model gives which."""

import json
import pickle
import shutil

import pytest

import cli
from parser import Parser, train
from tests.models.universal.support import rows_of

TEXT = "fin kal skaba zu doveb mirot."
WORDS = ["fin", "kal", "skaba", "za", "lu", "doveb", "mirot", "."]


def loaded_by(parser):
    with parser._models() as models:
        return sorted(name for name, _ in models._loaded)


def test_a_parse_has_what_two_stores_would_give(layered_store, bracket_store, dependency_store):
    both = Parser(layered_store).parse(TEXT)
    trees, arcs = Parser(bracket_store).parse(WORDS), Parser(dependency_store).parse(TEXT)
    assert both.words == WORDS and str(both.tree) == str(trees.tree)
    for name in ("dependencies", "upos", "tags", "lemmas", "features"):
        assert getattr(both, name) == getattr(arcs, name)
    assert [layer.score for layer in both.layers] == pytest.approx([trees.score, arcs.score])


def test_batches_and_workers_give_both_layers(layered_store):
    parser = pickle.loads(pickle.dumps(Parser(layered_store)))
    alone = parser.parse(WORDS)
    for jobs in (1, 2):
        first, empty, _ = parser.parse_all([WORDS, [], WORDS], jobs=jobs)
        assert (first.tree, first.dependencies, empty.words) == (alone.tree, alone.dependencies, [])


@pytest.mark.parametrize(
    ("to", "models"),
    [("ptb", ["collins"]), ("conllu", ["universal"]), ("json", ["collins", "universal"])],
)
def test_a_form_loads_no_more_than_it_needs(layered_store, to, models):
    parser = Parser(layered_store, to=to)
    parser.parse(WORDS)
    assert loaded_by(parser) == models
    assert parser.parse(TEXT).words == WORDS


def test_each_layer_gets_the_options_that_are_its_own(layered_store):
    parse = Parser(layered_store).parse(WORDS, spans=[(0, 2)], arcs=[(0, 6)], confidence=True)
    assert (0, 2) in [node.span for node in parse.tree.subtrees()]
    assert parse.dependencies[0].head == 6 and parse.dependencies[1].confidence > 0


def test_either_kind_of_tree_is_scored_by_its_own_model(layered_store, dependency_store, made_up):
    parser, sentence = Parser(layered_store), made_up.split("\n\n")[0]
    assert parser.score(sentence) == pytest.approx(Parser(dependency_store).score(sentence))
    parse = Parser(layered_store, to="ptb").parse(WORDS)
    assert parser.score(parse.tree) == Parser(layered_store, "collins").score(parse.tree)


def test_the_command_writes_one_tokenisation_in_every_form(layered_store, capsys):
    def written(*flags):
        assert cli.run(["parse", "--db", str(layered_store), "--text", TEXT, *flags]) == 0
        return capsys.readouterr().out

    whole, rows = json.loads(written("--to", "json")), rows_of(written("--to", "conllu"))
    assert whole["tree"] == written("--to", "ptb").strip()
    assert [(word, arc["relation"]) for word, arc in zip(WORDS, whole["dependencies"])] == [
        (row[1], row[7]) for row in rows if row[0].isdigit()
    ]
    assert rows_of(written()) == rows
    assert "NP" in written("--to", "pretty") and "nsubj" in written("--to", "pretty")


def test_adding_universal_to_brackets_leaves_their_trees(bracket_store, tmp_path):
    store = shutil.copy(bracket_store, tmp_path)
    train(store, models="universal")
    assert Parser(store).model == "universal"
    assert Parser(store, to="ptb").parse(WORDS) == Parser(store, "collins").parse(WORDS)
