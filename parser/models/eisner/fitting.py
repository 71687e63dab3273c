"""Fitting the plain model's weights and confidences, on sentences that its counts lack.

A full fit holds some out of a scratch store. An update sees new ones before they are counted.
"""

import random
from collections.abc import Sequence

import numpy as np

from countdb.counts.writer import Writer
from parser import tagging
from parser.core.progress import Advance
from parser.learning.calibration import ARC, Calibration, Judgement, judge
from parser.learning.contract import Fitting, Learner, Updating
from parser.learning.engines import Analysis, Request
from parser.learning.folds import HeldOut, within, without
from parser.learning.linear.weights import full_adagrad_step
from parser.models.eisner.counting.columns import NODE_PLACE
from parser.models.eisner.counting.events import COUNTER, LABELS
from parser.models.eisner.decoding.chart import Chart
from parser.models.eisner.decoding.search import Derivation
from parser.models.eisner.plain import NAME, WEIGHTS, PlainEngine, default_weights, priors_of
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules
from parser.trees.projective import lifted

RUN = 20
ONE_IN = 5
MOST_HELD_OUT = 2500
FEWEST_HELD_OUT = 100
LONGEST = 80
PASSES = 3
BATCH = 20
RATE = 0.2
FIRST_SQUARES = 100.0
"""What the sum of squared gradients starts from, which keeps the first steps short."""
SHRINKAGE = 0.5
"""How far the weights move from the defaults toward the tuned ones, which are noisy."""
TRAINING_BEAM = 10.0
MOST_JUDGED = 600
MOST_PREVIEWED = 200
"""Sentences of one batch of an update."""

SQUARES = "learning/eisner_squares"
JUDGEMENTS = "learning/eisner_judgements"
"""The latest arcs that were judged, a row each: its number from 1, posterior, length, and truth."""
KEPT_JUDGEMENTS = 8000


def held_out_of(size: int) -> HeldOut:
    return HeldOut(max(ONE_IN, size // MOST_HELD_OUT), RUN)


def fit(fitting: Fitting, writer: Writer) -> None:
    fold = held_out_of(sum(1 for _ in fitting.sentences()))
    held_out = [each for each in within(fitting.sentences(), fold) if is_usable(each)]
    if len(held_out) < FEWEST_HELD_OUT:
        return
    with (
        fitting.progress("fitting eisner", PASSES * len(held_out)) as advance,
        fitting.scratch(without(fitting.sentences(), fold), [tagging.COUNTER, COUNTER]) as reader,
    ):
        engine, squares = PlainEngine(reader), first_squares()
        weights = _shrunk(tuned(engine, held_out, squares, PASSES, advance))
        engine.search.weigh(weights)
        judgements = judged(engine, held_out[:: len(held_out) // MOST_JUDGED + 1], fitting.rules)
    _save(writer, weights, squares, judgements, np.zeros((KEPT_JUDGEMENTS, 4), np.single))


class WeightLearner(Learner):
    """Goes on with AdaGrad from where the fit left it, and calibrates on the latest arcs.

    The few dozen weights are shared by all words, so a handful of sentences must not move them, and
    a sample does for many: batches 1, 2, 4, 8 and so on, since each needs the model loaded anew.
    """

    def __init__(self, updating: Updating) -> None:
        self.reader, self.rules = updating.reader, updating.rules
        self._batches = self._sentences = 0
        self._judgements: list[Judgement] = []
        self._weights: np.ndarray | None = None
        self._squares = self._stored(SQUARES, first_squares())

    def _stored(self, name: str, default: np.ndarray) -> np.ndarray:
        array = self.reader.array(name)
        if array is None:
            return default
        if (array.shape, array.dtype) != (default.shape, default.dtype) or not (
            np.isfinite(array).all()
        ):
            raise self.reader.damaged(f"array {name}")
        return array

    def preview(self, sentences: Sequence[Annotated]) -> None:
        gold = [each for each in sentences if is_usable(each) and each.weight == 1]
        if len(gold) < BATCH // 2 or not self.reader.has(LABELS.table):
            return
        self._batches += 1
        if self._batches.bit_count() > 1:
            return
        engine, sample = PlainEngine(self.reader), gold[:: (len(gold) - 1) // MOST_PREVIEWED + 1]
        weights = engine.search.weights if self._weights is None else self._weights
        engine.search.weigh(weights)
        self._judgements += judged(engine, sample, self.rules)
        engine.search.weigh(_shrunk(weights, 1 / SHRINKAGE))
        self._weights = _shrunk(tuned(engine, sample, self._squares, 1))
        self._sentences += len(sample)

    def learn(self, sentences: Sequence[Annotated]) -> None:
        """Once they are counted, sentences say nothing of how far counts can be trusted."""

    def save(self, writer: Writer) -> None:
        is_enough = self._sentences >= FEWEST_HELD_OUT or self.reader.array(WEIGHTS) is not None
        if self._weights is not None and is_enough:
            older = self._stored(JUDGEMENTS, np.zeros((KEPT_JUDGEMENTS, 4), np.single))
            _save(writer, self._weights, self._squares, self._judgements, older)


def _save(
    writer: Writer,
    weights: np.ndarray,
    squares: np.ndarray,
    judgements: list[Judgement],
    kept: np.ndarray,
) -> None:
    """The new judgements take the rows of the oldest that were `kept`."""
    numbers, *_ = kept.T
    first = int(numbers.max()) + 1
    for number, (_, *rest) in enumerate(judgements, first):
        kept[number % len(kept)] = number, *rest
    latest = (
        Judgement(ARC, p, max(int(reach), 1), bool(truth)) for _, p, reach, truth in kept.tolist()
    )
    Calibration.fitted(latest).save(writer, NAME)
    for name, array in ((WEIGHTS, weights), (SQUARES, squares), (JUDGEMENTS, kept)):
        writer.put_array(name, array)


def is_usable(sentence: Annotated) -> bool:
    return 0 < len(sentence.words) <= LONGEST


def first_squares() -> np.ndarray:
    return FIRST_SQUARES * np.eye(len(default_weights()))


def _shrunk(weights: np.ndarray, fraction: float = SHRINKAGE) -> np.ndarray:
    return np.asarray(default_weights() + fraction * (weights - default_weights()))


def _given(engine: PlainEngine, sentence: Annotated, number: int) -> list[str | None]:
    """Every second sentence keeps its tags, since users parse both ways."""
    return [tag if number % 2 == 0 and tag in engine.tags else None for tag in sentence.tags]


def judged(
    engine: PlainEngine, sentences: Sequence[Annotated], rules: HeadRules
) -> list[Judgement]:
    """The posterior of each arc of each parse, and whether it is right."""
    engine.calibration = Calibration()
    judgements: list[Judgement] = []
    for number, gold in enumerate(sentences):
        [analysis] = engine.parse(
            Request(gold.words, _given(engine, gold, number), confidence=True)
        )
        judgements += judge(gold, None, analysis.arcs or (), rules)
    return judgements


def tuned(
    engine: PlainEngine,
    sentences: Sequence[Annotated],
    squares: np.ndarray,
    passes: int,
    advance: Advance = lambda _: None,
) -> np.ndarray:
    """Weights under which good trees outscore bad ones by as much as they are better.

    They start from the engine's, and the later ones are averaged.
    """
    weights = engine.search.weights
    order, shuffler, history = list(sentences), random.Random(0), []
    for _ in range(passes):
        shuffler.shuffle(order)
        for first in range(0, len(order), BATCH):
            batch = enumerate(order[first : first + BATCH])
            gradients = np.array([_gradient(engine, s, _given(engine, s, n)) for n, s in batch])
            weights = weights + full_adagrad_step(squares, gradients, RATE)
            engine.search.weigh(weights)
            history.append(weights)
            advance(len(gradients))
    return np.asarray(np.mean(history[len(history) // 2 :], axis=0))


def _gradient(engine: PlainEngine, sentence: Annotated, given: list[str | None]) -> np.ndarray:
    """The factors of the best tree in reach, less those of the most tempting bad one."""
    search, readings = engine.search, engine.readings(sentence.words, given)
    gold = engine.derivation(Analysis(sentence.tags, 0.0, None, lifted(sentence.dependencies)))
    nodes, lattice, scores = search.candidates(readings, TRAINING_BEAM)
    places = nodes[:, NODE_PLACE]
    wrong_head = places[:, None] != np.array([0, *gold.heads])[places]
    _, wrong_tag, wrong_relation = (nodes != gold.nodes[places]).T
    costs = 1.0 * wrong_head + (wrong_head | wrong_relation) + wrong_tag
    step_scores = search.steps.scores(readings.text, nodes, Chart(lattice, scores).steps)
    totals = []
    for bias in (-10 * costs, costs):
        score, chosen, heads = Chart(lattice, scores + bias).best(step_scores)
        if not heads:
            return np.zeros(len(search.weights))
        tree = Derivation(score, nodes[[0, *chosen]], heads)
        totals.append(
            np.append(search.totals(readings.text, tree), priors_of(readings, tree).sum())
        )
    return np.asarray(totals[0] - totals[1])
