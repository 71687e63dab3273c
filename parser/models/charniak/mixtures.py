"""Equations 2 and 3 of Charniak (1997), and which of their terms each variant has.

    (2)  p(s | h,t,l) = λ1 p̂(s | h,t,l) + λ2 p̂(s | c(h),t,l) + λ3 p̂(s | t,l) + λ4 p̂(s | t)
    (3)  p(r | h,t,l) = λ1 p̂(r | h,t,l) + λ2 p̂(r | h,t) + λ3 p̂(r | c(h),t) + λ4 p̂(r | t,l)
                        + λ5 p̂(r | t)

s is the `word`, t the `label`, l the `parent`, r the `rule` and c(h) the `cluster`. h is the
`governor` in (2) and the phrase's own `word` in (3).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.pcfg.estimation import BackOffLevel, Seen
from parser.models.charniak.events import (
    CLUSTER_HEADS,
    CLUSTER_RULES,
    CLUSTER_TAGS,
    LABEL_HEADS,
    TAG_HEADS,
    TAG_RULES,
    WORD_HEADS,
    WORD_RULES,
)

BUCKETS = 12
"""Fitted weights depend on the number of binary digits in a context's count, up to this."""

S_HTL = BackOffLevel(WORD_HEADS, ("governor", "label", "parent"), by_outcome=5, fixed=5)
S_CTL = BackOffLevel(
    CLUSTER_HEADS, ("cluster", "label", "parent"), fixed=100, by_count=2, totals=CLUSTER_TAGS
)
S_TL = BackOffLevel(LABEL_HEADS, ("label", "parent"), fixed=20, by_count=1, totals=TAG_HEADS)
S_T = BackOffLevel(LABEL_HEADS, ("label",), fixed=20, by_count=1, totals=TAG_HEADS)

R_HTL = BackOffLevel(WORD_RULES, ("word", "label", "parent"), by_outcome=3)
R_HT = BackOffLevel(WORD_RULES, ("word", "label"), by_outcome=3)
R_CT = BackOffLevel(CLUSTER_RULES, ("cluster", "label"), by_outcome=5, by_count=1)
R_TL = BackOffLevel(TAG_RULES, ("label", "parent"), by_outcome=3)
R_T = BackOffLevel(TAG_RULES, ("label",))


class Mixture(NamedTuple):
    """The levels for each outcome. With none for the tag, the rules alone choose tags."""

    rule: tuple[BackOffLevel, ...]
    word: tuple[BackOffLevel, ...]
    tag: tuple[BackOffLevel, ...] = ()

    def without_clusters(self) -> "Mixture":
        return Mixture(*(tuple(s for s in part if not s.table.fitted) for part in self))


BASIC = Mixture((R_HTL, R_HT, R_CT, R_TL, R_T), (S_HTL, S_CTL, S_TL, S_T))

# After Charniak (2000), a head's tag is chosen before its word, and every later choice sees it.
BEST = Mixture(
    rule=(
        BackOffLevel(WORD_RULES, ("word", "tag", "label", "parent", "side"), by_outcome=6, fixed=4),
        BackOffLevel(
            CLUSTER_RULES, ("cluster", "tag", "label", "parent"), by_outcome=8, by_count=1
        ),
        BackOffLevel(TAG_RULES, ("tag", "label", "parent", "side"), by_outcome=4),
        BackOffLevel(TAG_RULES, ("tag", "label"), by_outcome=2),
        R_T,
    ),
    tag=(
        BackOffLevel(WORD_HEADS, ("governor", "label", "parent", "side"), by_outcome=5, fixed=5),
        BackOffLevel(TAG_HEADS, ("governor_tag", "label", "parent", "side"), by_outcome=4),
        BackOffLevel(TAG_HEADS, ("label", "parent"), by_outcome=2),
        BackOffLevel(TAG_HEADS, ("label",)),
    ),
    word=(
        BackOffLevel(
            WORD_HEADS, ("governor", "tag", "label", "parent", "side"), by_outcome=5, fixed=5
        ),
        BackOffLevel(
            CLUSTER_HEADS,
            ("cluster", "tag", "label", "parent"),
            fixed=100,
            by_count=3,
            totals=CLUSTER_TAGS,
        ),
        BackOffLevel(
            LABEL_HEADS,
            ("governor_tag", "tag", "label", "parent", "side"),
            fixed=20,
            by_count=1.5,
            totals=TAG_HEADS,
        ),
        BackOffLevel(
            LABEL_HEADS, ("tag", "label", "parent"), fixed=20, by_count=1, totals=TAG_HEADS
        ),
    ),
)

MIXTURES = {
    "": BEST,
    "minimal": Mixture((R_HTL, R_T), (S_T,)),
    "no-classes": BASIC.without_clusters(),
    "basic": BASIC,
    "sim-collins": Mixture((R_HT, R_TL, R_T), (S_HTL, S_TL, S_T)),
    "sim-magerman": Mixture((R_CT, R_TL, R_T), (S_CTL, S_TL, S_T)),
}


def array_name(variant: str, outcome: str) -> str:
    """The fitted factors on the pseudocount of each level, for each bucket."""
    return f"charniak_{variant or 'best'}_{outcome}"


def buckets(seen: Seen) -> np.ndarray:
    return np.minimum(np.frexp(seen.total)[1], BUCKETS - 1)


def pseudocounts(
    levels: Sequence[BackOffLevel], seen: Sequence[Seen], factors: np.ndarray
) -> list[np.ndarray]:
    return [s.pseudocount(level) * f[buckets(s)] for level, s, f in zip(levels, seen, factors)]
