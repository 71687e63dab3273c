"""The public views, and the queries of the manual, on counts that can be checked by eye."""

import math
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from countdb import CountStore
from parser.parsing.parser import Parser
from parser.training.examples import examples
from parser.training.sections import train
from parser.trees.tree import Tree
from tests.store.support import STARTER, raw, written

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "sql.md").read_text("utf-8")
QUERIES = dict(re.findall(r"(?ms)^### (.*?)\n.*?^```sql\n(.*?)^```", PAGE))

MEALS = """
(S (NP (NNS people)) (VP (VBP eat) (NP (NN soup)) (PP (IN with) (NP (NNS spoons)))))
(S (NP (NNS cats)) (VP (VBP eat) (NP (DT the) (NN soup))))
(S (NP (NP (NNS people)) (VP (VBG wearing) (NP (NNS hats)))) (VP (VBP fish)))
(S (ADVP (RB Today)) (, ,) (NP (PRP we)) (VP (VBD ate) (NP (NN fish))))
"""
ANSWERS = {
    'What is the object of "eat"?': [("soup", 2), ("fish", 1)],
    "What do people do?": [("eat", 1), ("fish", 1)],
    'Does "with" prefer this verb or that noun?': [("eat", 1, 1.0), ("soup", 1, 0.0)],
    "Which prepositions go with verbs, and which with nouns?": [("with", 1, 0)],
    "How likely does the parser find each relation?": [
        ("cats", "NP,S,VP", 1, 1, 1.0),
        ("people", "NP,S,VP", 1, 1, 1.0),
        ("soup", "NP,VP,VBP", 2, 2, 1.0),
        ("with", "PP,VP,VBP", 1, 1, 1.0),
    ],
    "Which relations are commonest, and which way do they point?": [
        ("NP,S,VP", 4, 0),
        ("NP,VP,VBP", 2, 100),
        ("ADVP,S,VP", 1, 0),
        ("NP,PP,IN", 1, 100),
        ("NP,VP,VBD", 1, 100),
        ("NP,VP,VBG", 1, 100),
        ("PP,VP,VBP", 1, 100),
        ("VP,NP,NP", 1, 100),
    ],
    'What tags can "fish" have?': [("NN", 1), ("VBP", 1)],
    "How far apart are dependent words?": [(1, 75.0), (2, 91.7), (5, 100.0), (10, 100.0)],
    "How many verbs does a dependency cross?": [(0, 91.7), (1, 100.0), (2, 100.0)],
    "Does a comma keep words apart?": [(0, 50.0), (1, 33.3)],
}


@pytest.fixture(scope="module")
def meals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meals")
    train(folder / "meals.db", written(folder / "meals", MEALS))
    return folder / "meals.db"


@pytest.fixture(scope="module")
def larger(tmp_path_factory):
    store = tmp_path_factory.mktemp("larger") / "larger.db"
    train(store, [STARTER / "business.mrg", STARTER / "everyday.mrg"])
    return store


@pytest.mark.parametrize("question", list(QUERIES | ANSWERS))
def test_the_documented_queries(meals, question):
    rows = list(CountStore(meals).sql(QUERIES[question]))
    if question == "What views does this store have?":
        assert {("relations",), ("tag_trigrams",)} <= set(rows)
    else:
        assert rows == ANSWERS[question]


def test_the_documented_columns(meals):
    documented = re.findall(r"(?m)^\| `(\w+)` \| `(.*)` \|$", PAGE)
    assert len(documented) == 8
    for view, columns in documented:
        with CountStore(meals).sql(f"SELECT * FROM {view}") as answer:
            assert answer.columns == columns.split(", ")


@pytest.mark.parametrize("view", ["relations", "cooccurrences"])
def test_each_level_counts_the_same_events(larger, view):
    query = f"""SELECT modifier_tag, head_tag, distance, sum(n) FROM {view}
        WHERE level = '{{}}' GROUP BY 1, 2, 3"""
    levels = ("word-word", "word-tag", "tag-word", "tag-tag")
    first, *others = (raw(larger, query.format(level)) for level in levels)
    assert first and others == [first] * 3


def test_the_view_of_probabilities_agrees_with_the_parser(larger):
    tree = Tree.from_string((STARTER / "business.mrg").read_text("utf-8").splitlines()[0])
    with Parser(larger, "collins:1") as parser:
        explanation = parser.explain(tree)
    words, arcs = explanation.parse.words, [t for t in explanation.terms if t.kind == "arc"]
    assert len(arcs) > 2
    for arc in arcs:
        query = "SELECT probability FROM relation_probabilities WHERE (modifier, head) = (?, ?)"
        found = CountStore(larger).sql(query, [words[arc.modifier], words[arc.head]])
        assert pytest.approx(math.exp(arc.score)) in [probability for (probability,) in found]


def test_there_is_an_example_for_each_count(larger):
    commonest = """SELECT modifier, head, relation, sum(n) FROM relations
        WHERE level = 'word-word' GROUP BY 1, 2, 3 ORDER BY 4 DESC LIMIT 5"""
    for modifier, head, relation, n in raw(larger, commonest):
        assert len(list(examples(larger, modifier, head, relation=relation))) == n


@pytest.mark.parametrize(
    ("model", "view", "modifier"),
    [
        ("eisner", "dependencies", "modifier"),
        ("roh", "head_lemmas", "dependent"),
    ],
)
def test_examples_take_words_as_a_models_view_spells_them(tmp_path, model, view, modifier):
    store = tmp_path / "store.db"
    train(store, STARTER / "sport.mrg", models=["collins", model])
    commonest = f"SELECT {modifier}, head, sum(n) FROM {view} GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 8"
    respelled = 0
    for word, head, n in raw(store, commonest):
        found = list(examples(store, word, head, model=model))
        assert len(found) == n
        respelled += len(found) - len(list(examples(store, word, head)))
    assert respelled


def test_examples_take_tags_too(meals):
    pairs = [("NNS", "eat"), ("cats/NNS", "VBP"), ("cats/NN", "VBP")]
    found = [[example.words[0] for example in examples(meals, *pair)] for pair in pairs]
    assert found == [["people", "cats"], ["cats"], []]


def test_examples_leave_out_what_a_model_does_not_count(store):
    train(store, models=["eisner", "roh"])
    models = ("collins", "eisner", "roh")
    assert [len(list(examples(store, "The", "owl", model=m))) for m in models] == [0, 1, 0]


@pytest.mark.parametrize("view", ["relations", "cooccurrences", "relation_probabilities"])
@pytest.mark.parametrize(
    "condition",
    ["head = 'rose'", "modifier = 'rose' AND head_tag = 'NN'", "head IN ('rose', 'fell')"],
)
def test_a_look_up_by_word_reads_a_small_part_of_the_store(larger, view, condition):
    def steps(query):
        taken = []
        with closing(sqlite3.connect(larger)) as connection:
            connection.set_progress_handler(lambda: taken.append(1), 100)
            connection.execute(query).fetchall()
        return len(taken)

    scan = steps("SELECT sum(n), max(right_word) FROM _collins_pair_words")
    assert steps(f"SELECT * FROM {view} WHERE {condition}") < scan / 2
