"""Confidences that mean what they say: fitting, storing and applying a calibration.

A posterior from a pruned chart is too sure. It is mapped by beta calibration (Kull, Silva Filho
and Flach 2017), with a term for reach, since long phrases and arcs are wrong more often:

    logit(confidence) = a log p - b log(1 - p) + c + d log(reach)
"""

import math
from collections import Counter as Multiset
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.contract import Counter, Fitting
from parser.learning.engines import Analysis, Engine, Request
from parser.learning.folds import HeldOut, within, without
from parser.learning.softmax import logistic
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules
from parser.trees.tree import Tree

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

KINDS = PHRASE, ARC, TAG = range(3)
IDENTITY = np.array([1.0, 1.0, 0.0, 0.0])
"""The a, b, c and d that change nothing."""
LEAST_SLOPE = 0.02
"""Of a and b, so that a higher posterior always has the higher confidence."""
MARGIN = 1e-4
"""A posterior is kept this far from 0 and 1."""
NEWTON_STEPS = 25
BANDS = (0.99, 0.9, 0.7, 0.5, 0.0)

LEAST_TREES = 200
RUNS, ONE_IN = 100, 10
"""The trees are cut into runs, and one run in so many is held out."""
MOST_COUNTED, MOST_PARSED = 10_000, 400
"""These bound the time that a large treebank takes."""


class Judgement(NamedTuple):
    """One phrase, arc or tag of a parse. Its reach is its width, or an arc's length, in tokens."""

    kind: int
    confidence: float
    reach: int
    is_right: bool


class Band(NamedTuple):
    """A row of a reliability table: the confidences from `least` up to the band above."""

    least: float
    share: float
    confidence: float
    accuracy: float


class Calibration:
    """A row of weights for each kind. With none, it leaves confidences as they are."""

    def __init__(self, weights: np.ndarray | None = None) -> None:
        self.weights = weights

    @classmethod
    def fitted(cls, judgements: Iterable[Judgement]) -> Self:
        """From uncalibrated parses of sentences that the model has not learnt."""
        # A confidence of 0 marks a fallback's guess, and stays 0.
        weighed = [each for each in judgements if each.confidence]
        return cls(np.array([_regress([j for j in weighed if j.kind == kind]) for kind in KINDS]))

    @classmethod
    def stored(cls, reader: Reader, model: str) -> Self:
        weights = reader.array(_array_name(model))
        if weights is not None and not (
            weights.shape == (len(KINDS), len(IDENTITY))
            and weights.dtype.kind == "f"
            and (abs(weights) < 1e3).all()
        ):
            raise reader.damaged(f"array {_array_name(model)}")
        return cls(weights)

    def save(self, writer: "Writer", model: str) -> None:
        if self.weights is not None:
            writer.put_array(_array_name(model), self.weights)

    def apply(self, analysis: Analysis) -> None:
        """Replace an analysis's posteriors, all but the root's, by confidences."""
        if self.weights is None:
            return
        for node in analysis.tree.subtrees() if analysis.tree else ():
            if node is not analysis.tree:
                kind = PHRASE if node.children else TAG
                node.confidence = self.of(kind, node.confidence, _width(node))
        if analysis.arcs:
            analysis.arcs = [
                arc._replace(confidence=self.of(ARC, arc.confidence, _length(arc)))
                for arc in analysis.arcs
            ]

    def of(self, kind: int, posterior: float | None, reach: int) -> float | None:
        if self.weights is None or not posterior:
            return posterior
        return float(logistic(self.weights[kind] @ _features(posterior, reach)))


def calibrate(
    fitting: Fitting, counters: Sequence[Counter], load: Callable[[Reader], Engine]
) -> Calibration:
    """Fit a calibration for a model that parses from counts alone, by counting all but a fold."""

    def trees() -> Iterator[Annotated]:
        return (sentence for sentence in fitting.sentences() if sentence.tree)

    size = sum(1 for _ in trees())
    if size < LEAST_TREES:
        return Calibration()
    fold = HeldOut(ONE_IN, run=size // RUNS)
    held_out = islice(within(trees(), fold), 0, None, math.ceil(size / ONE_IN / MOST_PARSED))
    counted = islice(without(trees(), fold), 0, None, math.ceil(size / MOST_COUNTED))
    with fitting.scratch(counted, counters) as scratch:
        return Calibration.fitted(judge_engine(load(scratch), held_out, fitting.rules))


def judge_engine(
    engine: Engine, held_out: Iterable[Annotated], rules: HeadRules
) -> Iterator[Judgement]:
    """Parse the words of each sentence that is short enough, and judge the parse."""
    for gold in held_out:
        if len(gold.words) <= engine.max_words:
            for found in engine.parse(Request(gold.words, confidence=True))[:1]:
                yield from judge(gold, found.tree, found.arcs or (), rules)


def judge(
    gold: Annotated, tree: Tree | None, arcs: Iterable[Dependency], rules: HeadRules
) -> Iterator[Judgement]:
    """All that has a confidence in one parse. As in PARSEVAL, punctuation is in no span or arc."""
    universal = gold.universal_tags or gold.tags
    is_word = [not rules.is_punctuation(*tags) for tags in zip(gold.tags, universal)]
    if tree and gold.tree:
        words_before = np.cumsum([0, *is_word]).tolist()

        def bracket(node: Tree) -> tuple[str | int, ...]:
            return node.label, *(words_before[edge] for edge in node.span)

        unclaimed = Multiset(bracket(node) for node in gold.tree.subtrees() if node.children)
        for node in tree.subtrees():
            if node is tree or node.confidence is None:
                continue
            if node.children:
                yield Judgement(PHRASE, node.confidence, _width(node), unclaimed[bracket(node)] > 0)
                unclaimed[bracket(node)] -= 1
            elif is_word[node.span[0]]:
                yield Judgement(TAG, node.confidence, 1, node.label == gold.tags[node.span[0]])
    heads = {arc.modifier: arc.head for arc in gold.dependencies}
    for arc in arcs:
        if arc.confidence is not None and is_word[arc.modifier]:
            yield Judgement(ARC, arc.confidence, _length(arc), arc.head == heads[arc.modifier])


def reliability(judgements: Iterable[Judgement], kind: int) -> list[Band]:
    """For each band that is not empty: its share, its mean confidence, and how much is right."""
    chosen = [each for each in judgements if each.kind == kind]
    confidence = np.array([each.confidence for each in chosen])
    is_right = np.array([each.is_right for each in chosen])
    return [
        Band(least, inside.mean(), confidence[inside].mean(), is_right[inside].mean())
        for least, above in zip(BANDS, (math.inf, *BANDS))
        if (inside := (least <= confidence) & (confidence < above)).any()
    ]


def calibration_error(bands: Iterable[Band]) -> float:
    """The expected gap between confidence and accuracy."""
    return sum(band.share * abs(band.confidence - band.accuracy) for band in bands)


def _array_name(model: str) -> str:
    return f"{model}_calibration"


def _width(node: Tree) -> int:
    return node.span[1] - node.span[0]


def _length(arc: Dependency) -> int:
    return 1 if arc.head is None else abs(arc.head - arc.modifier)


def _features(posterior: float, reach: int) -> list[float]:
    posterior = min(max(posterior, MARGIN), 1 - MARGIN)
    return [math.log(posterior), -math.log1p(-posterior), 1.0, math.log(reach)]


def _regress(judgements: Sequence[Judgement]) -> np.ndarray:
    """Logistic regression by Newton's method, with a unit normal prior about the identity."""
    features = np.reshape([_features(j.confidence, j.reach) for j in judgements], (-1, 4))
    is_right = np.array([each.is_right for each in judgements], float)
    weights = np.zeros(len(IDENTITY))
    is_slope = IDENTITY > 0
    for _ in range(NEWTON_STEPS):
        predicted = logistic(features @ weights)
        gradient = features.T @ (is_right - predicted) + IDENTITY - weights
        curvature = (features.T * predicted * (1 - predicted)) @ features + np.eye(len(weights))
        is_free = ~(is_slope & (weights <= LEAST_SLOPE) & (gradient < 0))
        weights[is_free] += np.linalg.solve(curvature[is_free][:, is_free], gradient[is_free])
        weights[is_slope] = np.maximum(weights[is_slope], LEAST_SLOPE)
    return weights.round(6)
