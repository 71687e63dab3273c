import io
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from countdb.errors import StoreError
from parser import Parser, train
from parser.core.errors import InputError
from parser.models.roh.notation import escaped, unescaped, write_grammar
from tests.charts.pcfg.support import STARTER, THREE, store_of

TEN_RULES = """
# A "with" phrase belongs to the verb or to the noun, at equal weights.
S  -> NP VP!            [1.0]
VP -> V! NP             [0.5] | VP! PP [0.5]
NP -> NP! PP [0.5] | 'a' NN! [0.2] | NN [0.2] | PRP [0.1]
PP -> 'with'! NP        [1.0]
V  -> 'ate' [0.5] | \\
      "served" [0.5]
"""
TO_VERB = "(S (NP (PRP we)) (VP (VBD {}) (NP (NN pizza)) (PP (IN {}) (NP (DT a) (NN fork)))))"
TO_NOUN = "(S (NP (PRP we)) (VP (VBD {}) (NP (NP (NN {})) (PP (IN {}) (NP (NN cheese))))))"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    trees = [
        TO_VERB.format("ate", "with"),
        TO_VERB.format("served", "on"),
        TO_NOUN.format("served", "pasta", "with"),
        TO_NOUN.format("served", "pizza", "of"),
    ]
    return store_of(tmp_path_factory.mktemp("grammars"), trees * 10, ["roh"])


@pytest.fixture
def load(store, tmp_path):
    def load(text, model="roh", on=store):
        (tmp_path / "own.grammar").write_text(text, encoding="utf-8")
        return Parser(on, model, grammar=tmp_path / "own.grammar")

    return load


def test_ten_rules_attach_a_fork_and_cheese_differently(load):
    fork, cheese = (
        ["we", "ate", "pizza", "with", "a", "fork"],
        ["we", "served", "pasta", "with", "cheese"],
    )
    parser = load(TEN_RULES)

    assert str(parser.parse(fork).tree) == (
        "(TOP (S (NP (PRP we)) (VP (VP (V ate) (NP (NN pizza))) "
        "(PP (IN with) (NP (DT a) (NN fork))))))"
    )
    assert str(parser.parse(cheese).tree) == (
        "(TOP (S (NP (PRP we)) (VP (V served) (NP (NP (NN pasta)) "
        "(PP (IN with) (NP (NN cheese)))))))"
    )
    for words in (fork, cheese):
        tied = load(TEN_RULES, "roh:base").parse(words, best=2)
        assert tied.score == pytest.approx(tied.alternatives[0].score)


@pytest.mark.parametrize("model", ["roh", "roh:base", "roh:bilexical"])
def test_trees_with_literal_words_are_explained(load, model):
    parser = load(TEN_RULES, model)
    first = parser.parse(["we", "ate", "pizza", "with", "a", "fork"], best=2)
    for parse in (first, *first.alternatives):
        explanation = parser.explain(parse.tree)
        assert explanation.parse.score == pytest.approx(parse.score)
        assert explanation.parse.dependencies == parse.dependencies
        assert "PP -> 'with' NP" in [term.event for term in explanation.terms]


def test_a_grammar_of_words_alone_parses_as_in_nltk(load):
    nltk = pytest.importorskip("nltk")
    text = """
    S -> NP VP [1.0]
    VP -> V NP [0.7] | VP PP [0.3]
    NP -> NP PP [0.4] | 'we' [0.1] | 'pizza' [0.3] | 'cheese' [0.2]
    PP -> P NP [1.0]
    V -> 'ate' [1.0]
    P -> 'with' [1.0]
    """
    words = ["we", "ate", "pizza", "with", "cheese"]
    [theirs] = nltk.ViterbiParser(nltk.PCFG.fromstring(text)).parse(words)

    ours = load(text, "roh:base").parse(words)

    assert str(ours.tree.head_child) == " ".join(str(nltk.Tree.convert(theirs)).split())
    assert math.exp(ours.score) == pytest.approx(theirs.prob())
    # With no marks, V and P are heads because their words are verbs and prepositions.
    assert [arc.head for arc in ours.dependencies[:4]] == [1, None, 1, 2]


def test_a_head_mark_overrides_the_head_rules(load):
    parser = load("%start S\nVP -> VBD\nS -> PRP! VP")
    explanation = parser.explain(["we", "ate"])
    assert [arc.head for arc in explanation.parse.dependencies] == [None, 0]
    assert parser.score(explanation.parse.tree) == pytest.approx(explanation.parse.score)


def test_long_unary_chains_are_followed(load):
    text = "\n".join(f"A{n} -> A{n + 1}" for n in range(9)) + "\nA9 -> 'ate' | A0 [0.1]"
    parse = load(text, "roh:base").parse(["ate"])
    assert not parse.fallback
    assert len(list(parse.tree.subtrees())) == 11


def test_a_sentence_outside_the_grammar_gets_its_fragments(load):
    parse = load(TEN_RULES).parse(["with", "a", "fork", "with"])
    assert parse.fallback
    assert str(parse.tree) == "(TOP (S (PP (IN with) (NP (DT a) (NN fork))) (IN with)))"


def test_a_word_is_not_forced_under_a_tag_that_it_cannot_have(load, tmp_path):
    train(tmp_path / "english.db", STARTER / "everyday.mrg", models=["roh"])
    parser = load("S -> PRP VBD NP\nNP -> NN | NN NN | DT NP", on=tmp_path / "english.db")
    parse = parser.parse("We ate the soup.")
    assert parse.fallback
    assert parse.tags == ["PRP", "VBD", "DT", "NN", "."]


def test_the_tag_of_a_literal_word_can_be_required(load):
    parser, words = load(TEN_RULES), ["we", "ate", "pizza", "with", "a", "fork"]
    parse = parser.parse(words, spans=[(3, 4, "IN")])
    assert (parse.tree, parse.fallback) == (parser.parse(words).tree, False)


def test_given_tags_are_kept_under_a_grammar_with_tags_of_its_own(load):
    for tag in ("V", "VBD"):
        parse = load(TEN_RULES).parse([("we", "PRP"), ("ate", tag), ("pizza", "NN")])
        assert parse.tags == ["PRP", tag, "NN"]
        assert not parse.fallback


def test_the_treebank_grammar_is_written_edited_and_read_back(load, tmp_path):
    store, stream = tmp_path / "starter.db", io.StringIO()
    train(store, [STARTER / "business.mrg", STARTER / "markets.mrg"], models=["roh"])
    write_grammar(store, stream)
    text, words = (
        stream.getvalue(),
        ["Its", "shares", ",", "at", "$", "5", ",", "rose", "in", "May", "."],
    )

    ours, theirs = Parser(store, "roh").parse(words), load(text, on=store).parse(words)

    assert (ours.tree, ours.score) == (theirs.tree, pytest.approx(theirs.score))
    assert ours.dependencies == theirs.dependencies
    edited = load(text + "PP -> 'in'! 'May' [1]", on=store).parse(words)
    assert "(PP (IN in) (NNP May))" in str(edited.tree)
    grammar = pytest.importorskip("nltk").PCFG.fromstring(text)
    assert (str(grammar.start()), len(grammar.productions())) == ("TOP", text.count("\n"))


def test_a_store_with_no_grammar_says_how_to_get_one(tmp_path):
    with pytest.raises(StoreError, match="--for roh"):
        write_grammar(store_of(tmp_path, THREE, ["eisner"]), io.StringIO())


@given(st.text(st.sampled_from("AU0_-/>^,.$'é€\u2009\U0001f600"), min_size=1) | st.just("/COMMA/"))
def test_any_label_can_be_written_for_nltk(label):
    read = pytest.importorskip("nltk.grammar").standard_nonterm_parser
    assert unescaped(str(read(escaped(label), 0)[0])) == label


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("VP VBD", "starts with one symbol and ->"),
        ("VP -> VBD NQ", "NQ has no rule"),
        ("VP -> VBD 'it", "never closed"),
        ("VP -> VBD NN [0.5", "never closed"),
        ("VP -> VBD , NN", "/COMMA/"),
        ("VP -> VBD NN [half]", "a weight is"),
        ("VP -> VBD NN [-1]", "a weight is"),
        ("VP -> VBD NN [nan]", "a weight is"),
        ("VP -> VBD NN [0.5] NN", "a weight ends its rule"),
        ("VP -> VBD! NN!", "one child"),
        ("VP -> ! VBD NN", "one child"),
        ("VP -> VBD NN |", "needs a child"),
        ("VP -> VBD 'a b'", "not one word"),
        ("VP -> VBD NN S -> VP", "a rule takes a line"),
        ("VP -> VBD [0.2]", "already on line 2"),
        ("VP -> VBD TOP", "TOP can only be"),
        ("%start", "one symbol"),
        ("%start Q", "Q has no rule"),
    ],
)
def test_a_mistake_is_an_error_with_its_line(load, line, cause):
    with pytest.raises(InputError, match=f"own.grammar, line 4: .*{cause}"):
        load(f"S -> PRP VP\nVP -> VBD\n\n{line}\nNP -> NN")


def test_a_grammar_that_can_parse_nothing_is_an_error(load, store, tmp_path):
    for text, cause in (("# nothing", "no rule here"), ("S -> NN S", "line 1: no rules lead")):
        with pytest.raises(InputError, match=cause):
            load(text)
    with pytest.raises(InputError, match="missing"):
        Parser(store, "roh", grammar=tmp_path / "missing")
