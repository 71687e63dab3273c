"""What the heads and relations that a user has fixed leave to the search."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.core.errors import ConstraintError
from parser.learning.engines import ANY_HEAD, FixedArc
from parser.models.eisner.counting.inventory import Inventory
from parser.models.eisner.decoding.chart import Chart
from parser.models.eisner.decoding.lattices import plain_lattice
from parser.models.eisner.decoding.pruning import max_marginals


class Allowed(NamedTuple):
    links: np.ndarray
    """By the places of a head and a modifier, whether some tree has this arc and the fixed ones."""
    relations: np.ndarray
    """By place, the id of the fixed relation, or 0."""
    tree: list[int]
    """The heads of one such tree, which is never pruned, so that there is always an answer."""


def allowed_by(arcs: Sequence[FixedArc], length: int, inventory: Inventory) -> Allowed | None:
    """None if no projective tree has all the arcs."""
    _refuse_crossing(arcs)
    places = np.arange(length + 1)
    links, relations = places[:, None] != places, np.zeros(length + 1, np.intc)
    for modifier, head, relation in arcs:
        if relation is not None:
            if not (number := inventory.relations.by_name.get(relation)):
                raise ConstraintError(f"the store has never seen the relation {relation!r}")
            relations[modifier + 1] = number
            links[0, modifier + 1] = number in inventory.root_relations
            links[1:, modifier + 1] &= number in inventory.inner_relations
        if head != ANY_HEAD:
            links[:, modifier + 1] = places == (0 if head is None else head + 1)
    links[:, 0] = False
    edges = plain_lattice([[0]] * length, np.zeros((length + 1, 1))).edges
    chart = Chart(edges, np.where(links, -abs(places[:, None] - places), -math.inf))
    _, _, tree = chart.best(np.zeros(len(chart.steps)))
    if not tree:
        return None
    heads, modifiers = (each.astype(np.intc) for each in links.nonzero())
    links[heads, modifiers] = max_marginals(heads, modifiers, np.zeros(len(heads)), length) == 0
    return Allowed(links, relations, tree)


def _refuse_crossing(arcs: Sequence[FixedArc]) -> None:
    """The root's arc comes from before the sentence."""
    fixed = [(m, -1 if head is None else head) for m, head, _ in arcs if head != ANY_HEAD]
    for one, other in itertools.permutations(fixed, 2):
        if min(one) < min(other) < max(one) < max(other):
            raise ConstraintError(
                f"the arcs of tokens {one[0]} and {other[0]} cross, and eisner's arcs never do"
            )
