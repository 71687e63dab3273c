import math
import sqlite3

import pytest

from countdb.errors import UsageError
from parser import Parser, train
from parser.models.roh.events import word_of
from parser.trees.tree import Tree
from tests.charts.pcfg.support import STARTER, query, store_of

WEIGHTED = ["roh", "roh:tag1", "roh:tag2", "roh:tag3", "roh:backoff", "roh:bilexical"]
TO_VERB = "(S (NP (PRP we)) (VP (VBD {0}) (NP (NN {1})) (PP (IN {2}) (NP (NN {3})))))"
TO_NOUN = "(S (NP (PRP we)) (VP (VBD {0}) (NP (NP (NN {1})) (PP (IN {2}) (NP (NN {3}))))))"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    trees = [
        TO_VERB.format("accused", "staff", "of", "fraud"),
        TO_VERB.format("left", "staff", "in", "town"),
        TO_NOUN.format("paid", "part", "of", "fraud"),
        TO_NOUN.format("paid", "staff", "in", "town"),
    ]
    return store_of(tmp_path_factory.mktemp("roh"), trees * 10, ["roh"])


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    path = tmp_path_factory.mktemp("roh") / "starter.db"
    train(path, [STARTER / "business.mrg"], models=["roh"])
    return path


def arcs_of(parser, brackets):
    terms = parser.explain(Tree.from_string(brackets)).terms
    return [term for term in terms if term.kind in ("arc", "root")]


@pytest.mark.parametrize(
    ("token", "expected"),
    [
        ("accused VBD VP", "accuse VBP VP VP"),
        ("Using VBG VP", "use VBG VP VPG"),
        ("to TO VP", "to TO VP VPF"),
        ("to TO PP", "to TO PP PP"),
        ("Jones NNP NP", "NNP NNP NP NP"),
        ("12 CD QP", "CD CD QP QP"),
        ("mice NNS NP", "mouse NNS NP NP"),
        ("building NN NP", "building NN NP NP"),
        ("if IN SBAR", "if IN SBAR SBARV"),
        ("that IN SBAR", "that IN SBAR SBAR"),
    ],
)
def test_words_and_tags_are_normalised_as_in_the_paper(token, expected):
    assert " ".join(word_of(*token.split())) == expected


@pytest.mark.parametrize("model", WEIGHTED)
def test_a_weight_is_one_where_the_word_says_nothing_beyond_its_tag(tmp_path, model):
    """Every verb takes the same dependents in the same proportions."""
    trees = [
        TO_VERB.format(verb, noun, "in", "town")
        for verb in ("sold", "sold", "made")
        for noun in ("bread", "bread", "cake")
    ]
    parser = Parser(store_of(tmp_path, trees, ["roh"]), model)
    for verb in ("sold", "made", "unheard"):
        arcs = arcs_of(parser, TO_VERB.format(verb, "cake", "in", "town"))
        assert [arc.probability for arc in arcs] == pytest.approx([1] * 5)
        assert any(level.n for level in arcs[2].levels)


def test_equations_4_and_6_by_hand(store):
    """`accuse` has 10 later dependents, all `of`; of all verbs' 20, half are, and all are PPs."""
    share = 10 / (10 + 5)
    for model in ("roh:tag3", "roh:backoff"):
        parser = Parser(store, model)
        preferred = arcs_of(parser, TO_VERB.format("accused", "staff", "of", "fraud"))[3]
        unseen = arcs_of(parser, TO_VERB.format("accused", "staff", "in", "town"))[3]
        assert preferred.probability == pytest.approx(share * 2 + 1 - share)
        assert unseen.probability == pytest.approx(1 - share)
        assert preferred.distance.startswith("accuse/VP! of/PP, 100")


def test_the_back_off_knows_what_kind_of_dependent_a_head_takes(tmp_path):
    trees = [TO_VERB.format("put", "cake", "in", "town")] * 10
    trees += ["(S (NP (PRP we)) (VP (VBD gave) (NP (NN staff)) (NP (NN cake))))"] * 10
    store = store_of(tmp_path, trees, ["roh"])
    tree = TO_VERB.format("put", "cake", "on", "town")
    plain, backed = (
        arcs_of(Parser(store, m), tree)[3].probability for m in ("roh:tag3", "roh:backoff")
    )
    assert (plain, backed) == pytest.approx((1 / 3, 1 / 3 * (2 / 3 * 2 + 1 / 3)))


@pytest.mark.parametrize("model", WEIGHTED)
def test_weights_favour_the_attachment_that_the_words_have_had(store, model):
    parser = Parser(store, model)
    gain = [
        parser.score(TO_NOUN.format(*words)) - parser.score(TO_VERB.format(*words))
        for words in (("accused", "staff", "of", "fraud"), ("paid", "part", "of", "fraud"))
    ]
    assert gain[0] < gain[1] - 0.5


def test_weights_can_be_limited_to_types(starter):
    words = [
        "The",
        "company",
        "said",
        "its",
        "sales",
        "of",
        "cars",
        "rose",
        "in",
        "the",
        "quarter",
        ".",
    ]

    def weighed(*types):
        terms = Parser(starter, "roh", dependency_types=types).explain(words).terms
        return {words[term.modifier] for term in terms if term.kind == "arc" and term.levels}

    assert weighed("NP! PP") == {"of"}
    assert weighed("NP! PP", "NP VP!") == {"of", "company", "sales"}
    assert weighed() > {"of", "company", "sales", "cars"}
    assert not weighed() & {"The", "the", "."}


@pytest.mark.parametrize("text", ["NP PP", "NP! PP!", "NP!", "NP! PPP", "NN! IN"])
def test_a_mistaken_type_is_refused(starter, text):
    with pytest.raises(UsageError, match=text):
        Parser(starter, "roh", dependency_types=[text])


def test_the_view_has_the_weights_that_the_parser_uses(starter):
    parser = Parser(starter, "roh:tag3")
    [line, *_] = parser.read(STARTER / "business.mrg", "ptb")
    compared = 0
    for term in parser.explain(line).terms:
        if term.levels and term.levels[0].n:
            pair, distance = term.distance.split(", ")[:2]
            head, dependent = sorted(pair.split(), key=lambda word: not word.endswith("!"))
            kind = " ".join(word.rpartition("/")[2] for word in pair.split())
            found = query(
                starter,
                "SELECT weight FROM dependency_weights "
                "WHERE head = ? AND dependent = ? AND type = ? AND distance = ?",
                *(word.rpartition("/")[0] for word in (head, dependent)),
                kind,
                distance[:3],
            )
            assert found == [(pytest.approx(term.probability),)]
            compared += 1
    assert compared >= 5


def test_the_views_say_what_a_verb_prefers(store):
    asked = "FROM {} WHERE head = 'accuse' AND type = '{}'"
    assert query(
        store, "SELECT dependent, ratio " + asked.format("dependency_weights", "VP! PP")
    ) == [("of", 2)]
    try:
        query(store, "SELECT ln(1)")
    except sqlite3.OperationalError:
        pytest.skip("this SQLite has no mathematical functions")
    for kind, strength in (("VP! PP", math.log(2)), ("NP VP!", 0)):
        found = query(store, "SELECT n, strength " + asked.format("preference_strengths", kind))
        assert found == [(10, pytest.approx(strength))]
