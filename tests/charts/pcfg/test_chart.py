import math
import random
from collections import Counter

import numpy as np
import pytest

from parser.charts.forest import Forest
from parser.charts.pcfg.chart import Chart, Pruning
from parser.charts.pcfg.events import Distinctions, events_of
from parser.charts.pcfg.forests import Splitter, plain_scores
from parser.charts.pcfg.grammar import Grammar, Rule
from parser.learning.engines import Constraints
from parser.parsing.sentence.constraints import meets
from parser.trees.dependencies import dependencies
from parser.trees.tree import Tree
from tests.charts.pcfg.support import CHEESE, every_tree

SHAPES = [
    "TOP S",
    "TOP A",
    "S A B",
    "S A B A",
    "S B",
    "A x",
    "A A y",
    "A x y x",
    "B y",
    "B B A",
    "B A",
]
SEEDS = range(8)


def example(seed, cyclic=False):
    """Random weights and heads for a small grammar, and a sentence of words with two tags each."""
    chance = random.Random(seed)
    rules = []
    for parent, *children in map(str.split, SHAPES + ["A B", "A A"] * cyclic):
        weight = chance.uniform(0.05, 1)
        rules.append(Rule(parent, tuple(children), weight, chance.randrange(len(children))))
    words = list("abcd"[: chance.randint(1, 2 if cyclic else 4)])
    tags = [{tag: chance.uniform(0.01, 1) for tag in "xy"} for _ in words]
    grammar = Grammar(rules)
    leaves = np.array([[word.get(name, 0.0) for name in grammar.names] for word in tags])
    return grammar, leaves, words, every_tree(rules, tags, words, grammar.depth)


def forest_of(grammar, leaves, words, pruning=Pruning(), constraints=None) -> Forest | None:  # noqa: B008
    candidates = Chart(grammar).candidates(leaves, pruning, constraints)
    if candidates is None:
        return None
    # The finest distinctions must change no tree's weight.
    places = np.arange(len(grammar.children))
    splitter = Splitter(grammar, Distinctions(places, places, by_lowest_label=True))
    found = splitter.split(candidates, leaves, pruning.use)
    return found.scored(words, plain_scores(found.events, leaves)).forest


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_inside_scores_and_posteriors_match_a_listing(seed, cyclic):
    grammar, leaves, _, listing = example(seed, cyclic)
    total = sum(weight for _, weight in listing)
    expected = Counter()
    for tree, weight in listing:
        for node in tree.subtrees():
            expected[node.label, *node.span] += weight / total

    candidates = Chart(grammar).candidates(leaves, Pruning())

    found = Counter()
    for (symbol, start, end), posterior in zip(candidates.phrases, candidates.phrase_posteriors):
        found[grammar.names[symbol], start, end] += posterior
    assert candidates.total == pytest.approx(math.log(total))
    assert dict(found) == pytest.approx(dict(expected))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_trees_and_their_heads_match_a_listing(seed):
    grammar, leaves, words, listing = example(seed)
    by_tree = {tree: (tree, weight) for tree, weight in listing}
    weights = sorted((weight for _, weight in listing), reverse=True)[:25]

    analyses = forest_of(grammar, leaves, words).analyses(25)

    assert [math.exp(analysis.score) for analysis in analyses] == pytest.approx(weights)
    for analysis in analyses:
        listed, weight = by_tree[analysis.tree]
        assert math.exp(analysis.score) == pytest.approx(weight)
        assert dependencies(analysis.tree) == dependencies(listed)


@pytest.mark.parametrize("seed", SEEDS)
def test_pruning_phrases_and_rules_keeps_the_best_tree(seed):
    grammar, leaves, words, listing = example(seed)
    whole = forest_of(grammar, leaves, words)

    pruned = forest_of(grammar, leaves, words, Pruning(phrase=0.9, use=0.9))

    assert len(pruned.edges) < len(whole.edges)
    assert math.exp(pruned.analyses()[0].score) == pytest.approx(max(w for _, w in listing))


@pytest.mark.parametrize("label", [None, "A", "B", "S"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_required_span_leaves_just_the_trees_that_have_it(seed, label):
    grammar, leaves, words, listing = example(seed)
    start = random.Random(seed).randrange(len(words))
    constraints = Constraints(((start, min(start + 2, len(words)), label),))
    total = sum(weight for tree, weight in listing if meets(tree, constraints))

    candidates = Chart(grammar).candidates(leaves, Pruning(), constraints)

    assert (math.exp(candidates.total) if candidates else 0) == pytest.approx(total)


def test_four_hundred_words_do_not_underflow():
    length, branching, ending, word = 400, 0.01, 0.3, 1e-20
    grammar = Grammar(
        [Rule("TOP", ("A",), 1.0), Rule("A", ("x", "A"), branching), Rule("A", ("x",), ending)]
    )
    leaves = np.tile([word * (name == "x") for name in grammar.names], (length, 1))

    candidates = Chart(grammar).candidates(leaves, Pruning(beam=1e-4, coarse=1e-4))

    expected = (length - 1) * math.log(branching) + math.log(ending) + length * math.log(word)
    assert candidates.total == pytest.approx(expected)
    assert candidates.phrase_posteriors == pytest.approx(1)


def test_a_chart_that_would_not_fit_is_pruned():
    """Forty words have 658,008 ways to be six children of one phrase, and many more in all."""
    rules = [Rule("TOP", ("A",), 1.0), Rule("A", ("x",), 0.5), Rule("A", ("A", "A"), 0.4)]
    grammar = Grammar([*rules, Rule("A", ("A",) * 6, 0.1)])
    leaves = np.tile([float(name == "x") for name in grammar.names], (40, 1))

    [analysis] = forest_of(grammar, leaves, ["w"] * 40).analyses()

    assert analysis.score == pytest.approx(40 * math.log(0.5) + math.log(0.4**4 * 0.1**7))


def test_a_sentence_outside_the_grammar_has_no_candidates():
    grammar = Grammar([Rule("TOP", ("x", "x"), 1.0)])
    assert Chart(grammar).candidates(np.tile([0.0, 1.0], (3, 1)), Pruning()) is None


def test_the_events_of_trees_have_their_dependencies():
    tree = Tree.from_string(CHEESE)
    length = len(tree.leaves())

    events = events_of([tree, tree])

    arcs = [(arc.modifier, -1 if arc.head is None else arc.head) for arc in dependencies(tree)]
    arcs += [(modifier + length, head + length * (head >= 0)) for modifier, head in arcs]
    assert sorted(zip(events.attachments.anchor, events.attachments.governor)) == arcs
    lowest = [events.rules.names[label] if label >= 0 else None for label in events.anchors.lowest]
    assert lowest == ["NP", "VP", "NP", "PP", "NP", None] * 2
