"""The head's arithmetic, which needs only NumPy, against slow and obvious ways."""

import itertools

import numpy as np
import pytest

from parser.models.encoder.head.autograd import Noise
from parser.models.encoder.head.losses import Answers, losses
from parser.models.encoder.head.network import Head, Reading
from parser.models.encoder.head.span_crf import span_posteriors, uncrossed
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


@pytest.mark.parametrize("has_brackets", [True, False])
def test_every_gradient_is_the_slope_of_the_loss(has_brackets):
    noise, sentences = np.random.default_rng(0), [gold_of(tree) for tree in TREES[:3]]
    assert len({len(each.words) for each in sentences}) > 1
    answers = [Answers.of(each, has_brackets) for each in sentences]
    classes = {t: sorted({n for a in answers for n in a.classes[t]}) for t in answers[0].classes}
    head = Head.untrained(np.zeros(6), np.ones(6), classes)
    head.weights = {n: w + noise.normal(0, 0.05, w.shape) for n, w in head.weights.items()}
    vectors = [noise.normal(size=(len(each.words) + 2, 6)) for each in sentences]

    def loss():
        reading = Reading.of(head, vectors, Noise(np.random.default_rng(1)))
        return sum(losses(head, reading, answers).values()), reading.tape

    gradients = loss()[1].backward()
    assert gradients.keys() == head.weights.keys() - {"centre", "scale"}
    for name, gradient in gradients.items():
        step, start = noise.normal(0, 1e-8, gradient.shape), head.weights[name]
        head.weights[name] = start + step
        above = loss()[0]
        head.weights[name] = start - step
        assert above - loss()[0] == pytest.approx(2 * (gradient * step).sum(), rel=1e-3), name
        head.weights[name] = start
