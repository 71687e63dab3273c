"""The parts of the combined model, each against a slower and plainer calculation."""

import functools
import itertools
from pathlib import Path

import numpy as np
import pytest

from parser import Tree
from parser.charts.constraints import FREE
from parser.charts.forest_passes import posteriors
from parser.learning.backoff import interpolate_all
from parser.learning.engines import Request
from parser.models.combined import product
from parser.models.combined.counts import scorer
from parser.models.combined.engine import CombinedEngine
from parser.models.combined.forests import hyperedges
from parser.models.combined.forests.coarse_grammar import CoarseGrammar
from parser.models.combined.forests.first_pass import Hypergraph, tokens_of
from parser.models.combined.forests.hyperedges import LABEL, START
from parser.models.combined.forests.hypergraphs import link, prune
from parser.models.combined.forests.lexicalised import as_forest, lexicalise
from parser.models.combined.forests.outside import OutsidePass
from parser.models.combined.grammars.em import EM, Expected
from parser.models.combined.grammars.gold_trees import Treebank
from parser.models.combined.grammars.inside_outside import ANY, STATES, inside_outside
from parser.models.combined.product import DEFAULT_WEIGHTS, MinimumRisk, bracket_keys
from parser.models.combined.training.product_weights import Trial, fitted_weights
from parser.trees.annotated import Annotated
from parser.trees.heads import ENGLISH


@pytest.fixture
def engine(reader):
    return CombinedEngine(reader, ENGLISH)


@pytest.fixture
def trees(starter):
    return [Tree.from_string(line) for line in (starter / "business.mrg").read_text().splitlines()]


def annotated(tree):
    return Annotated(*map(list, zip(*((leaf.word, leaf.label) for leaf in tree.leaves()))), tree)


def graph_of(tree, symbols):
    codes = symbols.codes_of(tree)
    ones = np.ones(len(codes))
    return lexicalise(Hypergraph(codes, *link(codes), ones, ones.astype(np.uint8)), ones, 0)


def test_a_tree_comes_back_from_its_hyperedges(engine, trees):
    for tree in trees:
        graph, words = graph_of(tree, engine.symbols), annotated(tree).words
        forest, _ = as_forest(graph, np.zeros(len(graph.links)), engine.symbols, words)
        [analysis] = forest.analyses(5)
        assert analysis.tree == tree
        assert [n.head.span for n in analysis.tree.subtrees()] == [
            n.head.span for n in tree.subtrees()
        ]


def sum_over_trees(grammar, leaves, biases):
    """The first grammar's definition: every row of children, and every head among them."""
    labels, uses = len(grammar.priors), grammar.uses.astype(float)

    @functools.cache
    def whole(start, end):
        bottom = leaves[start].copy() if end == start + 1 else np.zeros(labels)
        for count in range(1, end - start):
            for cuts in itertools.combinations(range(start + 1, end), count):
                spans = list(itertools.pairwise([start, *cuts, end]))
                for place, head in enumerate(spans):
                    value, (first, last) = whole(*head) @ uses[:, 0], head
                    for row, outward in ((1, spans[place + 1 :]), (3, spans[:place][::-1])):
                        for distance, span in enumerate(outward):
                            first, last = min(first, span[0]), max(last, span[1])
                            value = value * (whole(*span) @ uses[:, row + (distance > 0)])
                            value = value * np.exp(biases[first, last])
                        value = value * grammar.stops[row - 1 + bool(outward)]
                    bottom += np.bincount(grammar.owners, value, labels)
        tops, bottoms, _ = grammar.rules.T
        return np.bincount(tops, grammar.rule_weights * bottom[bottoms], labels)

    return whole(0, len(leaves))[grammar.symbols.top]


def test_the_chart_sums_over_all_trees(reader, engine):
    symbols, random = engine.symbols, np.random.default_rng(1)
    grammar, size = CoarseGrammar(reader, symbols), len(symbols.labels)
    leaves, biases = np.zeros((4, size)), random.normal(size=(5, 5))
    for place, tags in enumerate([["DT", "NN"], ["NN", "VBD"], ["VBD", "IN"], ["NNS", "RB"]]):
        leaves[place, symbols.labels.numbered(tags)] = random.uniform(1, 2, 2)
    free = np.full((5, 5), FREE, np.intc)
    codes, shares = OutsidePass(grammar).likely_hyperedges(
        leaves, biases, free, symbols.top, 1e-9, 0
    )
    fields, links = link(codes)
    is_leaf = links[:, 1] < 0
    assert is_leaf.sum() == 8
    for hyperedge, share in zip(fields[is_leaf], shares[is_leaf]):
        only = leaves.copy()
        only[hyperedge[START], np.arange(size) != hyperedge[LABEL]] = 0
        wanted = sum_over_trees(grammar, only, biases) / sum_over_trees(grammar, leaves, biases)
        assert share == pytest.approx(wanted, abs=1e-3)


def test_pruning_keeps_a_way_to_every_node_that_it_keeps():
    links = [(0, -1, -1), (1, -1, -1), (2, 0, -1), (2, 1, -1), (3, 1, -1), (4, 2, -1), (4, 3, -1)]
    shares = np.array([0.3, 0.7, 0.3, 0.4, 0.3, 0.7, 0.3])
    kept, new = prune(np.array(links, np.intc), shares, 0.5)
    assert kept.tolist() == [1, 3, 5]
    assert new.tolist() == [[0, -1, -1], [1, 0, -1], [2, 1, -1]]


def test_a_forest_that_is_too_large_is_pruned_harder(engine, monkeypatch):
    request = Request(["figs", "and"] * 8, beam=1e7)
    assert len(engine.scored(request).graph.links) > 1000
    monkeypatch.setattr(product, "MOST_EDGES", 1000)
    assert len(engine.scored(request).graph.links) <= 1000
    assert [leaf.word for leaf in engine.parse(request)[0].tree.leaves()] == request.words


def test_latent_posteriors_sum_over_all_states():
    """Three words, joined to the left or to the right by one rule, which has a row for ANY."""
    random = np.random.default_rng(2)
    dense = random.random((STATES + 1, STATES + 1, STATES), np.float32) ** 8
    priors = random.dirichlet(np.ones(STATES), 1).astype(np.float32)
    leaves = random.random((3, STATES), np.float32) ** 4
    children = np.array(list(np.ndindex(ANY + 1, ANY + 1)), np.uint8)
    grammar = (np.array([0, len(children)], np.intc), children, dense.reshape(-1, STATES), priors)
    links = [(0, -1, -1), (1, -1, -1), (2, -1, -1), (3, 0, 1), (4, 1, 2), (5, 3, 2), (5, 0, 4)]
    rules, weights = np.array([0, 1, 2, 0, 0, 0, 0], np.intc), np.array([0, 0, 0, 1.0, 0, 0, 0])

    def join(*pair):
        return np.einsum("b,c,bca->a", *(np.append(v, v @ priors[0]) for v in pair), dense)

    a, b, c = leaves
    left, right = np.e * join(join(a, b), c) @ priors[0], join(a, join(b, c)) @ priors[0]
    none, symbols = np.zeros((0, STATES), np.float32), np.zeros(7, np.intc)
    total, shares = inside_outside(
        np.array(links, np.intc), symbols, rules, weights, leaves, grammar, none
    )
    assert total == pytest.approx(np.log(left + right), abs=1e-4)
    assert shares == pytest.approx([1, 1, 1, *np.array([left, right] * 2) / (left + right)], 1e-4)


def test_splitting_states_raises_the_likelihood_and_keeps_the_counts(engine, trees, tmp_path):
    treebank = Treebank(tmp_path, (["", "(unknown)"], ["", "(unknown)"]))
    for some in (trees[:50], trees[50:]):
        treebank.add([annotated(tree) for tree in some], engine.symbols)
    em = EM(treebank, np.ones(len(treebank.entries)), Expected.nothing(treebank), seed=0)
    em.include([0, 1], 2)
    before, rules = em.iterate(), em.expected().grammar.rows.sum()
    em.refine(2, 10)
    assert em.iterate() > before + 500
    counts = em.expected().grammar
    assert counts.rows.sum() == pytest.approx(rules, rel=0.02)
    assert counts.leaves.sum() == pytest.approx(sum(len(t.leaves()) for t in trees), rel=1e-3)


def test_a_counted_tree_finds_each_of_its_events_under_its_words(engine, trees):
    for tree in trees[:20]:
        tokens = tokens_of(Request(annotated(tree).words), engine.tagger, engine.symbols)
        graph = graph_of(tree, engine.symbols)
        [(heads, siblings, words)] = engine.experts.counted.estimates([tokens], [graph])
        branching = sum(len(node.children) > 1 for node in tree.subtrees())
        assert len(words.edges) == len(tree.leaves())
        assert len(siblings.edges) == len(tree.leaves()) + 2 * branching
        for n, totals, _ in (heads.tallies, siblings.tallies, words.tallies):
            assert (n >= 1).all()
            assert (n <= totals).all()
        assert words.tallies[2].sum(0) == pytest.approx(1)
        n, totals, outcomes = siblings.tallies
        wanted, _ = interpolate_all(zip(n, totals, scorer.PSEUDOCOUNT * outcomes), scorer.FLOOR)
        assert np.exp(siblings.scores) == pytest.approx(wanted)


def test_a_label_that_comes_twice_in_a_chain_is_two_brackets(engine):
    tree = Tree.from_string("(TOP (NP (NP (DT the) (NN plant))))")
    graph = graph_of(tree, engine.symbols)
    engine.symbols.chains.names[engine.symbols.chains["> NP >"]] = "> NP >"  # the store lacks it
    forest, _ = as_forest(graph, np.zeros(len(graph.links)), engine.symbols, ["the", "plant"])
    keys = bracket_keys(forest)
    assert len(set(keys[keys >= 0].tolist())) == 3
    consensus = MinimumRisk.of(forest)
    assert consensus.scores.sum() + consensus.constant == pytest.approx(0)


def test_mixture_weights_favour_the_part_that_is_right():
    random, trials = np.random.default_rng(3), []
    edges, gains = np.array([(0, -1, -1)] * 2, np.intc), np.array([1.0, -1.0])
    for _ in range(300):
        parts = random.normal(size=(len(DEFAULT_WEIGHTS), 2))
        parts[1] += gains
        trials.append(Trial(edges, 1, 0, parts, gains))
    weights = fitted_weights(trials)
    assert weights[1] > 2 * np.delete(weights, 1).max()
    right = [posteriors(1, edges, weights @ trial.parts, 0)[1][0] for trial in trials]
    assert np.mean(right) > 0.7


def test_compiled_code_has_the_same_constants():
    declared = Path(hyperedges.__file__).with_suffix(".pxd").read_text().split("cdef enum:")[1:]
    assert len(declared) == 4
    for names in (enum.strip().split(", ") for enum in declared):
        assert [getattr(hyperedges, name) for name in names] == list(range(len(names)))
