"""The networks' arithmetic, against slow and obvious ways."""

import itertools

import numpy as np
import pytest

from parser.learning.neural import layers
from parser.learning.neural.adam import minimise
from parser.learning.neural.autograd import Dropout, Graph, Value
from parser.learning.neural.head import Head, Sizes, States
from parser.learning.neural.losses import Targets, classes_in, losses
from parser.learning.neural.span_crf import span_posteriors, uncrossed
from tests.models.encoder.support import TREES, gold_of


def cross(one, other):
    return one[0] < other[0] < one[1] < other[1] or other[0] < one[0] < other[1] < one[1]


def test_posteriors_are_those_of_listing_every_bracketing():
    scores, lengths = np.random.default_rng(0).normal(size=(2, 5, 5)), [4, 3]
    totals, posteriors = span_posteriors(scores, np.array(lengths))
    for number, length in enumerate(lengths):
        inner = set(itertools.combinations(range(length + 1), 2)) - {(0, length)}
        sums = np.zeros((5, 5))
        for size in range(len(inner) + 1):
            for spans in itertools.combinations(inner, size):
                if not any(itertools.starmap(cross, itertools.combinations(spans, 2))):
                    places = tuple(zip((0, length), *spans))
                    sums[places] += np.exp(scores[number][places].sum())
        assert totals[number] == pytest.approx(np.log(sums[0, length]))
        assert posteriors[number] == pytest.approx(sums / sums[0, length])


def test_uncrossed_is_one_less_the_likeliest_crossing_span():
    posteriors = np.triu(np.random.default_rng(0).random((7, 7)), 1)
    spans, found = list(itertools.combinations(range(7), 2)), uncrossed(posteriors)
    for span in spans:
        worst = max((posteriors[other] for other in spans if cross(span, other)), default=0)
        assert found[span] == pytest.approx(1 - worst)


def assert_gradients_are_slopes(weights, network):
    def run():
        graph = Graph(weights, Dropout(np.random.default_rng(1)))
        return network(graph), graph

    random, gradients = np.random.default_rng(2), run()[1].backward()
    assert gradients.keys() == weights.keys()
    for name, (rows, gradient) in gradients.items():
        start = weights[name]
        step = random.normal(0, 1e-8, start.shape)
        weights[name] = start + step
        above = run()[0]
        weights[name] = start - step
        assert above - run()[0] == pytest.approx(2 * (gradient * step[rows]).sum(), rel=1e-3), name
        weights[name] = start


@pytest.mark.parametrize("has_brackets", [True, False])
def test_every_gradient_of_a_head_over_embeddings_is_the_slope_of_the_loss(has_brackets):
    random, sentences = np.random.default_rng(0), [gold_of(tree) for tree in TREES[:3]]
    lengths = np.array([len(each.words) for each in sentences])
    assert len(set(lengths)) > 1
    targets = [Targets.of(each, has_brackets) for each in sentences]
    head = Head.untrained(Sizes(6, 16 * has_brackets, 8, 8, 8, depth=2), classes_in(targets))
    weights = {n: w + random.normal(0, 0.2, w.shape) for n, w in head.weights.items()}
    weights["words"] = random.normal(size=(50, 6))
    rows = random.integers(-1, 40, (3, lengths.max() + 2, 2))

    def network(graph):
        states = States.of(graph, layers.embedding(graph, "words", rows), lengths)
        return sum(losses(head, states, targets, 0.5).values())

    assert_gradients_are_slopes(weights, network)


def test_the_gradients_of_a_weight_that_is_used_twice_are_summed():
    random, lengths = np.random.default_rng(0), np.array([3, 2])
    shapes = {"table": (9, 2), "square": (5, 4), "gates": (5, 16), "recurrence": (2, 2, 8)}
    weights = {name: random.normal(size=shape) for name, shape in shapes.items()}
    first, second = random.integers(0, 6, (2, 2, 3, 1))

    def network(graph):
        halves = [layers.embedding(graph, "table", rows) for rows in (first, second)]
        value = layers.concatenated(graph, *halves)
        for _ in range(2):
            gates = layers.linear(graph, layers.linear(graph, value, "square"), "gates")
            value = layers.bilstm(graph, gates, lengths, "recurrence")
        whole = layers.gathered(graph, (graph.parameter("table"), np.array([0, 8, 0])))
        loss = layers.cross_entropy(whole, (np.arange(3),), np.array([0, 1, 1]))
        return loss + layers.cross_entropy(value, np.diag_indices(2), np.array([3, 1]))

    assert_gradients_are_slopes(weights, network)


def test_an_unknown_class_teaches_nothing():
    scores = Value(np.log([[0.25, 0.75], [0.5, 0.5]]))
    loss = layers.cross_entropy(scores, (np.arange(2),), np.array([0, -1]))
    assert loss == pytest.approx(np.log(4))
    assert scores.gradient == pytest.approx(np.array([[-0.75, 0.75], [0, 0]]))


def test_adam_learns_exclusive_or_and_leaves_unused_embeddings_alone():
    random = np.random.default_rng(0)
    weights = {"table": random.normal(size=(5, 8)), "output": np.zeros((9, 2))}
    rows, right = np.array([[0, 2], [0, 3], [1, 2], [1, 3]]), np.array([0, 1, 1, 0])
    unused = weights["table"][4].copy()

    def loss(graph, batch):
        hidden = layers.relu(graph, layers.embedding(graph, "table", rows))
        return layers.cross_entropy(layers.linear(graph, hidden, "output"), (batch,), right)

    minimise(weights, [np.arange(4)] * 100, loss, 0.1)
    assert loss(Graph(weights), np.arange(4)) < 0.1
    assert (weights["table"][4] == unused).all()
