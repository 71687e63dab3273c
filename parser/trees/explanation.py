"""Why a model chose a tree: the terms of its score, and the counts behind each."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from parser.trees.parses import Parse


class Level(NamedTuple):
    """One level of back-off: the event was seen `n` times in `total`, and has this weight."""

    name: str
    n: float
    total: float
    weight: float


class Rival(NamedTuple):
    """The best other attachment of the same modifier."""

    head: int | None
    relation: str
    probability: float


@dataclass
class Term:
    """One factor of a parse's score.

    Attributes:
        kind: `arc` for a dependency; otherwise a word such as `root`, `gap`, `rule` or `tag`.
        event: What is scored, in a few words. For an arc it is the relation.
        score: The natural logarithm of the factor.
        modifier: The token that the term is about, counted from 0, if there is one.
        head: The token that it attaches to.
        distance: The distance or other context, in words that a reader can follow.
        part: Which part of a combined model the term comes from.
    """

    kind: str
    event: str
    score: float
    modifier: int | None = None
    head: int | None = None
    distance: str = ""
    levels: list[Level] = field(default_factory=list)
    rival: Rival | None = None
    part: str = ""

    @property
    def probability(self) -> float:
        return math.exp(self.score)


@dataclass
class Explanation:
    """A parse, and the terms whose scores add up to its own."""

    parse: Parse
    terms: list[Term]
