"""What every constituency model owes the user, in the cases that no one chart handles."""

import pytest

from countdb.errors import UsageError
from parser import ConstraintError, Parser, fit
from parser.models.charniak.engine import TreebankEngine
from tests.charts.pcfg.support import THREE, store_of

MODELS = ["collins", "charniak", "roh", "combined"]
WORDS = ["we", "ate", "pizza", "with", "a", "fork"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = store_of(tmp_path_factory.mktemp("options"), THREE, [*MODELS, "eisner"])
    fit(path)
    return path


@pytest.mark.parametrize("model", MODELS)
def test_the_best_trees_are_distinct_under_tags_that_the_store_lacks(store, model):
    first = Parser(store, model).parse([(word, "ZZ") for word in ["x", "y", "z"]], best=4)
    trees = [parse.tree for parse in (first, *first.alternatives)]
    assert len(set(trees)) == len(trees) <= 4


@pytest.mark.parametrize("model", [*MODELS, "collins:3"])
def test_a_batch_is_parsed_as_each_of_its_sentences_is_alone(store, model):
    sentences = [WORDS, [], [".", "."], [("we", "ZZ"), ("ate", None)], ["Zorps", *WORDS[1:3]]]
    alone = [Parser(store, model).parse(sentence) for sentence in sentences]
    together = Parser(store, model).parse_all(sentences)
    assert [(p.tree, p.score, p.fallback) for p in together] == [
        (p.tree, p.score, p.fallback) for p in alone
    ]


@pytest.mark.parametrize("model", [*MODELS, "eisner"])
def test_a_batch_may_hold_only_empty_or_overlong_sentences(store, model):
    assert [parse.tags for parse in Parser(store, model).parse_all([[], []])] == [[], []]
    [long] = Parser(store, model).parse_all([WORDS * 70])
    assert long.fallback and len(long.tags) == 420


@pytest.mark.parametrize("model", MODELS)
def test_a_demanded_tag_cannot_overrule_a_given_one(store, model):
    with pytest.raises(ConstraintError):
        Parser(store, model).parse([("we", "ZZ"), ("ate", None)], spans=[(0, 1, "PRP")])


@pytest.mark.parametrize("model", ["collins", "charniak"])
def test_what_a_fallback_guesses_has_no_confidence(store, model):
    parse = Parser(store, model).parse([(".", "."), (".", ".")], confidence=True)
    assert parse.fallback
    assert parse.tree.children[0].confidence == 0
    assert [arc.confidence for arc in parse.dependencies] == [0, 0]


def test_the_pieces_of_a_long_sentence_keep_their_probabilities(store, monkeypatch):
    monkeypatch.setattr(TreebankEngine, "max_words", len(WORDS))
    parser, options = Parser(store, "charniak"), {"confidence": True, "sentence_probability": True}
    piece, whole = parser.parse(WORDS, **options), parser.parse(WORDS * 2, **options)

    assert whole.fallback
    assert whole.sentence_probability == pytest.approx(2 * piece.sentence_probability)
    joined = whole.tree.children[0]
    assert [node.confidence for node in (joined, *joined.children)] == pytest.approx([0, 1, 1])
    within = [0 if arc.head is None else arc.confidence for arc in piece.dependencies]
    assert [arc.confidence for arc in whole.dependencies] == within * 2


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("eisner", {"best": 2}, "cannot give several parses; `--model combined` can"),
        ("eisner:c", {"confidence": True}, "cannot give confidences; `--model combined` can"),
        (
            "collins",
            {"arcs": [(0, 1)]},
            "cannot fix a word's head or relation; `--model eisner` can",
        ),
        ("eisner", {"root": "S"}, "cannot meet constraints on phrases; `--model combined` can"),
        ("roh", {"sentence_probability": True}, "of a sentence; `--model charniak` can"),
    ],
)
def test_a_refusal_names_a_model_that_can(store, model, options, message):
    with pytest.raises(UsageError, match=message):
        Parser(store, model).parse(WORDS, **options)
