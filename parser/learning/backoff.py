"""Backed-off estimation: relative frequencies, from the most specific context to the least.

A level has the count `n` of an event, the `total` of its context, and a pseudocount. It takes
λ = total / (total + pseudocount) of the weight that the levels before it left, and a floor has what
remains. A pseudocount of 1 is equation 18 of Collins (1996); a multiple of the number of distinct
outcomes is Witten-Bell smoothing; 0 makes a level the last, if it was seen at all.

Inner loops go the other way, from the floor up, with `inline.backed_off`.
"""

from collections.abc import Iterable

import numpy as np

from parser.trees.explanation import Level


def interpolate(
    levels: Iterable[tuple[str, float, float, float]], floor: float = 0.0
) -> tuple[float, list[Level]]:
    """A probability, and each level's weight in it. A level is (name, n, total, pseudocount)."""
    probability, left, used = 0.0, 1.0, []
    for name, n, total, pseudocount in levels:
        weight = left * total / (total + pseudocount) if total > 0 else 0.0
        probability += weight * n / total if weight else 0.0
        left -= weight
        used.append(Level(name, n, total, weight))
    return probability + left * floor, used


def interpolate_all(
    levels: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray | float]], floor: np.ndarray | float
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The same for many events. A level is (n, total, pseudocount), each with a value an event.

    With the probabilities comes what one occurrence adds at each level: its weight over its total.
    """
    probabilities, left, units = np.zeros(()), np.ones(()), []
    for n, total, pseudocount in levels:
        pseudocount = pseudocount + 1e-30
        units.append(left / (total + pseudocount))
        probabilities, left = probabilities + units[-1] * n, units[-1] * pseudocount
    return probabilities + left * floor, units
