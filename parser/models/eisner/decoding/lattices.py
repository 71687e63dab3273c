"""The lattices of tags that the paper's models hand to the chart."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from parser.models.eisner.counting.columns import NODE_PLACE, NODE_TAG
from parser.models.eisner.counting.fields import nodes_of

MOST_TAGS = 4
MOST_NODES = 200
"""Whatever the beam, only the best readings of a long sentence are kept, which bounds memory."""

State = tuple[int, int, int]
"""A border between places, and the two tags after it."""


class Lattice(NamedTuple):
    """The root and the readings: as nodes, as a chart's lattice, and with what each scores."""

    nodes: np.ndarray
    edges: np.ndarray
    scores: np.ndarray
    best: list[int]
    """The nodes of the best sequence of tags, links apart."""


def candidates(
    probabilities: np.ndarray, given: Sequence[int | None], beam: float
) -> list[list[int]]:
    """For each word its given tag, or else those within the beam, the likeliest first."""
    order = np.argsort(-probabilities, axis=1, kind="stable")[:, :MOST_TAGS]
    ranked = np.take_along_axis(probabilities, order, 1)
    ratios = ranked / ranked[:, :1]
    room = max(MOST_NODES, len(order))
    is_kept = ratios * beam >= 1
    if ratios.size > room:
        is_kept &= ratios > np.sort(ratios, axis=None)[-room - 1]
    is_kept[:, 0] = True
    choices = [tags[kept].tolist() for tags, kept in zip(order, is_kept)]
    for place, tag in enumerate(given):
        if tag is not None:
            choices[place] = [tag]
    return choices


def plain_lattice(choices: list[list[int]], words: np.ndarray) -> Lattice:
    """Any tag may follow any. `words[place, tag]` is what a reading scores."""
    places = np.repeat(np.arange(1, len(choices) + 1), [len(tags) for tags in choices])
    nodes = nodes_of([tag for tags in choices for tag in tags], places)
    scores = np.append(0.0, words[places, nodes[1:, NODE_TAG]])
    firsts = (np.flatnonzero(np.diff(places, prepend=0)) + 1).tolist()
    return Lattice(nodes, _edges(nodes, places - 1, places), scores, firsts)


def trigram_lattice(
    choices: list[list[int]],
    words: np.ndarray,
    trigram_logs: Callable[[np.ndarray], np.ndarray],
    beam: float,
) -> Lattice:
    """A node for each tag and the two after it, if some sequence within the beam has them."""
    padded = [*choices, [0], [0]]
    rows = np.array(
        [(i + 1, *three) for i in range(len(choices)) for three in product(*padded[i : i + 3])]
    )
    places, tags, *_ = rows.T
    scores = trigram_logs(rows[:, 1:]) + words[places, tags]
    befores = [(place - 1, tag, second) for place, tag, second, _ in rows.tolist()]
    afters = [(place, second, third) for place, _, second, third in rows.tolist()]
    forward, _ = _reach(befores, afters, scores.tolist())
    backward, next_edge = _reach(afters[::-1], befores[::-1], scores[::-1].tolist())
    through = np.array(forward) + scores + np.array(backward[::-1])
    best = [int(through[places == 1].argmax())]
    while len(best) < len(choices):
        best.append(len(rows) - 1 - next_edge[afters[best[-1]]])
    is_kept = through >= through.max() - math.log(beam)
    is_kept[np.argsort(-through, kind="stable")[max(MOST_NODES, len(choices)) :]] = False
    is_kept[best] = True
    kept = np.flatnonzero(is_kept).tolist()
    states = dict.fromkeys(state for row in kept for state in (befores[row], afters[row]))
    numbers = {state: n for n, state in enumerate(sorted(states, key=lambda state: state[0]))}
    nodes = nodes_of(tags[kept], places[kept])
    ends = [np.array([numbers[side[row]] for row in kept]) for side in (befores, afters)]
    path = (np.searchsorted(kept, best) + 1).tolist()
    return Lattice(nodes, _edges(nodes, *ends), np.append(0.0, scores[kept]), path)


def _reach(
    starts: list[State], ends: list[State], scores: list[float]
) -> tuple[list[float], dict[State, int]]:
    """Viterbi: the best score up to each edge, and the best edge into each state."""
    totals: dict[State, float] = {}
    edges: dict[State, int] = {}
    for edge, (start, end, score) in enumerate(zip(starts, ends, scores)):
        total = totals.get(start, 0.0) + score
        if total > totals.get(end, -math.inf):
            totals[end], edges[end] = total, edge
    return [totals.get(start, 0.0) for start in starts], edges


def _edges(nodes: np.ndarray, befores: np.ndarray, afters: np.ndarray) -> np.ndarray:
    groups = np.unique(nodes[:, NODE_TAG], return_inverse=True)[1]
    columns = [nodes[:, NODE_PLACE], np.append(0, befores), np.append(0, afters), groups]
    return np.column_stack(columns).astype(np.intc)
