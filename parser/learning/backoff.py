"""Backed-off estimation: relative frequencies, from the most specific context to the least."""

import math
from collections.abc import Iterable

from parser.trees.explanation import Level


def interpolate(
    levels: Iterable[tuple[str, float, float, float]], floor: float = 0.0
) -> tuple[float, list[Level]]:
    """A probability, and the share of it that each level had.

    A level is (name, n, total, doubt). It takes λ = total / (total + doubt) of the weight that
    the levels before it left, and `floor` has what remains. A doubt of 1 is equation 18 of
    Collins (1996); a multiple of the number of distinct outcomes is Witten-Bell smoothing; 0
    makes a level the last, if it was seen at all.
    """
    probability, left, shares = 0.0, 1.0, []
    for name, n, total, doubt in levels:
        weight = left * total / (total + doubt) if total > 0 else 0.0
        probability += weight * n / total if weight else 0.0
        left -= weight
        shares.append(Level(name, n, total, weight))
    return probability + left * floor, shares


def logarithm(probability: float) -> float:
    return math.log(probability) if probability > 0 else -math.inf
