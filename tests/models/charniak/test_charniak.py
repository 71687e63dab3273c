import math
import shutil
from contextlib import closing

import numpy as np
import pytest

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL, WORD
from parser import Parser, fit, train
from parser.charts.pcfg.estimation import Seen
from parser.charts.pcfg.treebank import RULE, treebank_rules
from parser.models.charniak import fitting
from parser.models.charniak.clusters import cluster_words
from parser.models.charniak.estimates import Estimator
from parser.models.charniak.events import clusters_of
from parser.models.charniak.fitting import deleted_interpolation
from parser.models.charniak.mixtures import MIXTURES, S_HTL, buckets
from parser.tagging import Lexicon
from tests.charts.pcfg.support import (
    CHEESE,
    FORK,
    SLEPT,
    STARTER,
    THREE,
    every_tree,
    query,
    store_of,
)

TAGGED = "we/PRP ate/VBD pizza/NN with/IN cheese/NN with/IN a/DT fork/NN with/IN pasta/NN ./."


@pytest.fixture(scope="module")
def unfitted(tmp_path_factory):
    path = tmp_path_factory.mktemp("charniak") / "starter.db"
    train(path, [STARTER / "business.mrg", STARTER / "markets.mrg"], models=["charniak"])
    return path


@pytest.fixture(scope="module")
def fitted(unfitted):
    path = shutil.copy(unfitted, unfitted.with_name("fitted.db"))
    fit(path)
    return path


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("tiny"), THREE, ["charniak"])


@pytest.fixture(params=["unfitted", "fitted"])
def reader(request):
    with closing(Reader(request.getfixturevalue(request.param))) as reader, reader:
        yield reader


def events(reader, estimator, size, head, **labels):
    """The same context `size` times over."""
    columns = {name: np.repeat(reader.ids(LABEL, [text]), size) for name, text in labels.items()}
    word = np.repeat(reader.ids(WORD, [head]), size)
    side = np.full(size, 2, np.intc)
    return columns | {
        "word": word,
        "governor": word,
        "cluster": clusters_of(reader, word),
        "side": side,
    }


@pytest.mark.parametrize("variant", MIXTURES)
@pytest.mark.parametrize("head", ["said", "rose", "unheard-of"])
def test_equation_3_sums_to_one(reader, variant, head):
    estimator = Estimator(reader, variant)
    rules = np.array([n for n, text in reader.symbols(RULE).items() if text[:3] == "VP "], np.intc)
    asked = events(reader, estimator, len(rules), head, label="VP", parent="S", tag="VBD")
    asked["side"][:] = 0
    assert estimator.rules(asked | {"rule": rules}).probabilities.sum() == pytest.approx(1)


@pytest.mark.parametrize("variant", MIXTURES)
@pytest.mark.parametrize("head", ["in", "of", "unheard-of"])
def test_equation_2_sums_to_one_given_a_lexicon_that_does(reader, variant, head):
    estimator, tags = Estimator(reader, variant), reader.once(Lexicon).tags
    words = np.array([*reader.symbols(WORD), -1], np.intc)
    likelihoods = np.random.default_rng(0).dirichlet(np.ones(len(words)), len(tags)).T
    choices = reader.ids(LABEL, tags if estimator.mixture.tag else ["NN"])
    tokens = np.repeat(np.arange(len(words)), len(choices))
    asked = events(reader, estimator, len(tokens), head, label="NP", parent="PP", governor_tag="IN")
    asked |= {"word": words[tokens], "tag": np.tile(choices, len(words))}

    estimates = estimator.heads(asked, tokens, likelihoods)

    assert math.prod(e.probabilities for e in estimates.values()).sum() == pytest.approx(1)


def test_the_terms_of_equation_3_are_the_counts_in_the_trees(tiny):
    terms = Parser(tiny, "charniak:no-classes").explain(["the", "cook", "slept", "."]).terms
    [term] = [term for term in terms if term.event == "VP -> VBD"]

    assert [(level.name, level.n, level.total) for level in term.levels] == [
        ("rule | word, label, parent", 1, 1),
        ("rule | word, label", 1, 1),
        ("rule | label, parent", 1, 3),
        ("rule | label", 1, 3),
    ]
    assert sum(level.weight for level in term.levels) == pytest.approx(1)
    assert term.probability == pytest.approx(1 / 4 + 3 / 4 * (1 / 4 + 3 / 4 * 1 / 3))


@pytest.mark.parametrize("variant", ["", ":pcfg", ":minimal", ":basic"])
def test_the_best_trees_and_the_sum_match_a_listing(tiny, variant):
    pairs = [tuple(token.split("/")) for token in TAGGED.split()]
    with closing(Reader(tiny)) as reader, reader:
        rules = treebank_rules(reader)[0]
    listing = every_tree(rules, [{tag: 1} for _, tag in pairs], [word for word, _ in pairs], 4)
    parser = Parser(tiny, f"charniak{variant}", beam=math.inf)
    explanations = [parser.explain(tree) for tree, _ in listing]

    first = parser.parse(pairs, best=100, sentence_probability=True)

    assert len(listing) == 10
    scores = sorted((explanation.parse.score for explanation in explanations), reverse=True)
    assert [parse.score for parse in [first, *first.alternatives]] == pytest.approx(scores)
    joint = [sum(t.score for t in e.terms if t.kind != "tagger") for e in explanations]
    assert first.sentence_probability == pytest.approx(np.logaddexp.reduce(joint))


def test_the_language_model_prefers_words_in_order(unfitted):
    parser, words = Parser(unfitted, "charniak"), ["The", "company", "sold", "its", "shares", "."]
    ordered, reversed_ = (parser.parse(w, sentence_probability=True) for w in (words, words[::-1]))
    assert 0 > ordered.sentence_probability > reversed_.sentence_probability + 5


def test_head_words_decide_an_attachment_that_the_grammar_cannot(tmp_path):
    sold = CHEESE.replace("ate", "sold").replace("pasta", "pizza")
    store = store_of(tmp_path, [FORK, sold] * 5 + [SLEPT], ["charniak"])

    def head_of_with(model, verb):
        return (
            Parser(store, model).parse(f"we {verb} pizza with salt .".split()).dependencies[3].head
        )

    assert head_of_with("charniak:pcfg", "ate") == head_of_with("charniak:pcfg", "sold")
    for model in ("charniak", "charniak:minimal", "charniak:basic"):
        assert [head_of_with(model, verb) for verb in ("ate", "sold")] == [1, 2]


def test_cluster_terms_come_with_fit(unfitted, fitted):
    def has_clusters(store, variant):
        terms = Parser(store, f"charniak:{variant}").explain(["Prices", "rose", "."]).terms
        return any("cluster" in level.name and level.n for term in terms for level in term.levels)

    assert has_clusters(fitted, "basic")
    assert not has_clusters(fitted, "no-classes")
    assert not has_clusters(unfitted, "basic")


def test_a_treebank_in_several_parts_is_counted_whole(unfitted, fitted, tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "SENTENCES_A_BATCH", 20)
    monkeypatch.setattr(fitting, "WORDS_A_PART", 1000)
    fit(store := shutil.copy(unfitted, tmp_path / "parts.db"))
    clustered, rules = (
        "SELECT count(*) FROM word_clusters",
        "SELECT rule, sum(n) FROM {} GROUP BY 1",
    )
    assert [(0,)] < query(store, clustered) < query(fitted, clustered)
    assert query(store, rules.format("cluster_rules")) == query(store, rules.format("tag_rules"))


def test_three_trees_can_be_fitted(tiny, tmp_path):
    store = shutil.copy(tiny, tmp_path)
    fit(store)
    assert str(Parser(store).parse(["the", "cook", "slept", "."]).tree) == f"(TOP {SLEPT})"


def test_words_that_behave_alike_share_a_cluster():
    chance = np.random.default_rng(1)
    words = chance.integers(1, 61, 6000).astype(np.intc)
    # The commonest word of each kind seeds a cluster.
    words[:300] = np.tile([1, 2, 3], 100)
    kinds = (words % 3).astype(np.intc)
    outcomes = (kinds * 10 + chance.integers(0, 10, len(words))).astype(np.intc)
    heads = {"governor": words, "parent": kinds, "label": kinds, "word": outcomes}

    clusters = cluster_words({"word": words, "rule": outcomes}, heads, 70)

    members = [set(clusters[kind:61:3].tolist()) for kind in (1, 2, 3)]
    assert sum(map(len, members)) == len(set.union(*members) - {0}) <= 4
    assert not clusters[61:].any()


def test_deleted_interpolation_finds_the_weight_that_made_the_data():
    """Three held-out events in four are the one outcome seen, to which the floor gives nothing."""
    n = np.tile([8.0, 8, 8, 0], 5000)
    seen = Seen(n, np.full(len(n), 8.0), np.ones(len(n)))

    [factors] = deleted_interpolation([S_HTL], [seen], np.where(n, 0, 0.5))

    pseudocount = (seen.pseudocount(S_HTL) * factors[buckets(seen)])[0]
    assert 8 / (8 + pseudocount) == pytest.approx(0.75, abs=0.01)


def test_the_views_give_the_rules_of_a_head(tiny):
    assert query(
        tiny,
        "SELECT rule, n, probability FROM expansions "
        "WHERE head = 'ate' AND label = 'VP' ORDER BY rule",
    ) == [("VP -> VBD NP", 1, 0.5), ("VP -> VBD NP PP", 1, 0.5)]
    sums = query(tiny, "SELECT sum(probability) FROM rule_probabilities GROUP BY label")
    assert [total for (total,) in sums] == pytest.approx([1] * 5)
