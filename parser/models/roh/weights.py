"""The dependency weights of Roh, Lee and Kim (2009), for a dependent d of a head h.

    (4)  W = P(tag d, lemma d | tag h, lemma h, distance) / P(tag d, lemma d | tag h, distance)
    (6)  W = P(tag d | tag h, lemma h, distance) / P(tag d | tag h, distance)
    (9)  W = P(linked | both tags, both lemmas, distance) / P(linked | both tags, distance)

Equations 10 and 11 are (9) without one of the lemmas. Each numerator is interpolated with its
denominator, so a weight tends to 1 as its evidence thins.
The view `dependency_weights` repeats (4).
"""

from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.charts.pcfg.estimation import BackOffLevel, Columns, Counts, Seen
from parser.models.roh.events import (
    DEPENDENCY_TAGS,
    DEPENDENT_LEMMAS,
    HEAD_LEMMAS,
    LEFT_LEMMA_PAIRS,
    LEMMA_PAIRS,
    PAIR_TAGS,
    RIGHT_LEMMA_PAIRS,
)
from parser.trees.explanation import Level

PSEUDOCOUNT_AN_OUTCOME = 5
"""A head's counts get the weight λ = total / (total + this × their distinct outcomes)."""
PAIR_PSEUDOCOUNT = 3
LEMMA_PSEUDOCOUNT = 20
"""The pseudocounts of equation 9, and of equations 10 and 11 pooled."""


class Ratio(NamedTuple):
    """One equation: the counts of its numerator and denominator, and the numerator's λ."""

    equation: str
    above: Seen
    below: Seen
    lambdas: np.ndarray

    def over(self, weights: np.ndarray | float) -> np.ndarray:
        """This ratio, interpolated with the weights that it backs off to."""
        above, below = self.above, self.below
        ratio = above.n * below.total / np.maximum(above.total * below.n, 1)
        return self.lambdas * ratio + (1 - self.lambdas) * weights


class Weights(NamedTuple):
    """Ratios from the most specific on, and then 1."""

    ratios: list[Ratio]

    def values(self) -> np.ndarray:
        weights = np.ones(len(self.ratios[0].lambdas))
        for ratio in reversed(self.ratios):
            weights = ratio.over(weights)
        return weights

    def levels(self, arc: int) -> list[Level]:
        """A numerator has its λ of the weight. Its denominator follows, with none."""
        levels, left = [], 1.0
        for equation, above, below, lambdas in self.ratios:
            weight = left * float(lambdas[arc])
            left -= weight
            for name, seen, part in (
                ("by the words", above, weight),
                ("divided by that for the tags", below, 0.0),
            ):
                n, total = float(seen.n[arc]), float(seen.total[arc])
                levels.append(Level(f"equation {equation}, {name}", n, total, part))
        return levels


class Weigher:
    def __init__(self, reader: Reader) -> None:
        self._counts = Counts(reader, (DEPENDENCY_TAGS, PAIR_TAGS))

    def generative(self, arcs: Columns, head_tag: str, tag: str, backs_off: bool) -> Weights:
        """Equation 4, over equation 6 if it `backs_off`. The tags are the columns to use."""
        context = head_tag, "side", "distance"
        by_head = BackOffLevel(HEAD_LEMMAS, ("head", *context), by_outcome=PSEUDOCOUNT_AN_OUTCOME)
        equations: list[tuple[str, tuple[str, ...], BackOffLevel]] = [
            (
                "4",
                (tag, "dependent"),
                BackOffLevel(DEPENDENT_LEMMAS, context, totals=DEPENDENCY_TAGS),
            )
        ]
        if backs_off:
            equations.append(("6", (tag,), BackOffLevel(DEPENDENCY_TAGS, context)))
        ratios = []
        fetched: dict = {}
        for equation, outcome, by_tag in equations:
            above, below = self._counts.seen([by_head, by_tag], outcome, arcs, fetched)
            lambdas = above.total / np.maximum(above.total + above.pseudocount(by_head), 1)
            ratios.append(Ratio(equation, above, below, lambdas))
        return Weights(ratios)

    def bilexical(self, pairs: Columns, is_counted: np.ndarray) -> Weights:
        """Equation 9, over equations 10 and 11. Pairs that are not counted weigh 1."""
        context = "left_tag", "right_tag", "distance"
        tables = LEMMA_PAIRS, LEFT_LEMMA_PAIRS, RIGHT_LEMMA_PAIRS
        levels = [BackOffLevel(table, (*table.context, *context)) for table in tables]
        both, left, right, tags = self._counts.seen(
            [*levels, BackOffLevel(PAIR_TAGS, context)], ("link",), pairs, {}
        )
        either = Seen(*(mine + other for mine, other in zip(left, right)))
        has_ratio = is_counted & (tags.n > 0)
        return Weights(
            [
                Ratio(equation, seen, tags, has_ratio * seen.total / (seen.total + pseudocount))
                for equation, seen, pseudocount in (
                    ("9", both, PAIR_PSEUDOCOUNT),
                    ("10, 11", either, LEMMA_PSEUDOCOUNT),
                )
            ]
        )
