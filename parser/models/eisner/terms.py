"""Turning factors and their counts into the terms of an explanation."""

from collections.abc import Iterator

import numpy as np

from parser.models.eisner.counting.columns import COLUMN, DISTANCES, SIDES
from parser.models.eisner.counting.estimates import Estimates, Text, applies
from parser.trees.explanation import Term


def terms_of(
    estimates: Estimates, text: Text, event: np.ndarray, floors: np.ndarray | None = None
) -> Iterator[Term]:
    """A term for each factor that bears on an event: a `cue` about an arc, or a `stop`."""
    place, head_place = int(event[COLUMN["place"]]), int(event[COLUMN["head_place"]])
    head = head_place - 1 if head_place else None
    for number, factor in enumerate(estimates.factors):
        if applies(factor, event) and (estimates.weights[number] or not number):
            floor = None if floors is None else floors[number]
            log, levels = estimates.levels(text, event, number, floor)
            weight = float(estimates.weights[number])
            name = factor.name if weight == 1 else f"{factor.name}, to the power {weight:.2f}"
            kind, about, to = ("cue", place - 1, head) if place else ("stop", head, None)
            yield Term(kind, name, weight * log, about, to, _context(estimates, event), levels)


def _context(estimates: Estimates, event: np.ndarray) -> str:
    side, distance = SIDES[event[COLUMN["side"]]], int(event[COLUMN["distance"]])
    if side == "root":
        return side
    sibling = estimates.counts.inventory.tags.names.get(int(event[COLUMN["sibling_tag"]]))
    parts = [side, *([_band(distance)] if distance else [])]
    return ", ".join([*parts, f"after {sibling}" if sibling else "first"])


def _band(distance: int) -> str:
    last = min((each - 1 for each in DISTANCES if each > distance), default=None)
    if last == distance:
        return f"{distance} away"
    return f"{distance} to {last} away" if last else f"{distance} or more away"
