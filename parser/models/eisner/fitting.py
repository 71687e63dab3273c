"""Fitting the plain model's weights to a treebank, on sentences held out of a scratch store."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from countdb.writer import Writer
from parser import tagging
from parser.learning.contract import Analysis, Fitter, Fitting
from parser.models.eisner.chart import Chart
from parser.models.eisner.events import COUNTER
from parser.models.eisner.plain import WEIGHTS, PlainEngine, priors_of
from parser.models.eisner.search import Found
from parser.trees.projective import lifted
from parser.trees.sentences import Annotated

RUN = 20
"""Sentences are held out in runs of this many, since neighbours share their words."""
ONE_IN = 5
MOST_HELD_OUT = 2500
FEWEST_HELD_OUT = 100
LONGEST = 80
PASSES = 3
BATCH = 20
RATE = 0.2
CAUTION = 100.0
"""What the sum of squared gradients starts from, which keeps the first steps short."""
TRUST = 0.5
"""How far the weights move from the defaults toward the tuned ones, which are noisy."""


def fit(fitting: Fitting, writer: Writer) -> None:
    total = sum(1 for _ in fitting.sentences())
    one_in = max(ONE_IN, total // MOST_HELD_OUT)

    def part(is_held_out: bool) -> Iterator[Annotated]:
        for number, sentence in enumerate(fitting.sentences()):
            if (number // RUN % one_in == one_in - 1) == is_held_out:
                yield sentence

    held_out = [sentence for sentence in part(True) if 0 < len(sentence.words) <= LONGEST]
    if len(held_out) >= FEWEST_HELD_OUT:
        with fitting.scratch(part(False), [tagging.COUNTER, COUNTER]) as reader:
            engine = PlainEngine(reader)
            defaults = engine.search.weights
            writer.put_array(WEIGHTS, defaults + TRUST * (tuned(engine, held_out) - defaults))


def tuned(engine: PlainEngine, sentences: Sequence[Annotated], passes: int = PASSES) -> np.ndarray:
    """Weights under which good trees outscore bad ones by as much as they are better.

    The factors overlap a great deal, so steps are scaled by full-matrix AdaGrad (Duchi, Hazan and
    Singer 2011). Half of the sentences keep their tags. The later weights are averaged.
    """
    weights = engine.search.weights
    squares = CAUTION * np.eye(len(weights))
    order, shuffler, history = list(sentences), random.Random(0), []
    for _ in range(passes):
        shuffler.shuffle(order)
        for first in range(0, len(order), BATCH):
            batch = enumerate(order[first : first + BATCH])
            gradients = np.array([_gradient(engine, each, n % 2 == 0) for n, each in batch])
            squares += gradients.T @ gradients
            sizes, axes = np.linalg.eigh(squares)
            weights = weights + RATE * axes @ (axes.T @ gradients.sum(0) / np.sqrt(sizes))
            engine.search.weigh(weights)
            history.append(weights)
    return np.mean(history[len(history) // 2 :], axis=0)


def _gradient(engine: PlainEngine, sentence: Annotated, keeps_tags: bool) -> np.ndarray:
    """The factors of the best tree in reach, less those of the most tempting bad one."""
    search = engine.search
    given = [tag if keeps_tags and tag in engine.tags else None for tag in sentence.tags]
    readings = engine.readings(sentence.words, given)
    gold = engine.found(Analysis(sentence.tags, 0.0, None, lifted(sentence.dependencies)))
    nodes, lattice, scores = search.options(readings, None)
    places = nodes[:, 0]
    wrong_head = places[:, None] != np.array([0, *gold.heads])[places]
    wrong_tag, wrong_relation = (nodes != gold.nodes[places])[:, 1:].T
    costs = 1.0 * wrong_head + (wrong_head | wrong_relation) + wrong_tag
    step_scores = search.steps.scores(readings.text, nodes, Chart(lattice, scores).steps)
    totals = []
    for bias in (-10 * costs, costs):
        score, chosen, heads = Chart(lattice, scores + bias).best(step_scores)
        if not heads:
            return np.zeros(len(search.weights))
        found = Found(score, nodes[[0, *chosen]], heads)
        factors = search.totals(readings.text, found)
        totals.append(np.append(factors, priors_of(readings, found).sum()))
    return totals[0] - totals[1]


FITTER = Fitter("eisner", fit)
