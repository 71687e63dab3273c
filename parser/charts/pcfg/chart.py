"""From a grammar and the scores of tags to the phrases and rules that are likely."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from parser.charts.constraints import REQUIRED, Span, span_table
from parser.charts.pcfg.capacity import LARGE_CHART, Full
from parser.charts.pcfg.coarse import CoarsePass
from parser.charts.pcfg.exact import Exact
from parser.charts.pcfg.grammar import Grammar
from parser.learning.engines import Constraints

LONG_SENTENCE = 70
"""Past this length the beam narrows, so that time and memory grow more slowly."""


class Pruning(NamedTuple):
    """What is too unlikely to keep. Zeros keep all that there is room for."""

    beam: float = 0.0
    """An item of the coarse pass, beside the best over its span."""
    coarse: float = 0.0
    """The posterior of an item of the coarse pass."""
    phrase: float = 0.0
    """The posterior of a phrase."""
    use: float = 0.0
    """The posterior of a rule over particular children."""

    def times(self, factor: float) -> "Pruning":
        return Pruning(*(min(threshold * factor, 0.5) for threshold in self))


class Candidates(NamedTuple):
    """What a chart kept. It includes the best tree that the coarse pass left.

    Attributes:
        phrases: int32 rows of (symbol, start, end), children first and the root last. Tagged
            words are among them. A label and span recur for each height of unary chain.
        uses: int32 rows of (phrase, rule), in order of phrase. A leaf has none.
        children: The phrases under each use, end to end.
        total: The logarithm of the root's inside score.
    """

    phrases: np.ndarray
    phrase_posteriors: np.ndarray
    uses: np.ndarray
    use_posteriors: np.ndarray
    children: np.ndarray
    total: float
    pruned: Callable[[float], "Candidates"]
    """The same with another threshold for uses. It is good until the chart's next sentence."""


class Chart:
    """Parses with one grammar, in bounded memory: what does not fit is pruned harder.

    With `open_edge`, nothing that starts at the first word is pruned.
    """

    def __init__(self, grammar: Grammar, open_edge: bool = False) -> None:
        self.grammar = grammar
        self._open_edge = open_edge
        self._coarse, self._exact = CoarsePass(grammar), Exact(grammar)

    def candidates(
        self, leaves: np.ndarray, pruning: Pruning, constraints: Constraints | None = None
    ) -> Candidates | None:
        """None if no tree is found. `leaves` has a weight for each word and symbol, or 0.

        Of the constraints it meets the spans, with one label for each.
        """
        if constraints and not all(
            label is None or label in self.grammar.numbers for *_, label in constraints.spans
        ):
            return None
        tops = leaves.max(axis=1)
        if not (tops > 0).all():
            return None
        required = span_table(len(leaves), constraints, self._required_symbol)
        exact = self._exact
        if len(leaves) > LARGE_CHART:
            self._exact = Exact(self.grammar)
        total = self._fill(exact, leaves / tops[:, None], required, pruning)
        if total is None:
            return None
        exact.weigh()
        return _listed(exact, total + float(np.log(tops).sum()), pruning.phrase, pruning.use)

    def _required_symbol(self, span: Span, labels: list[str]) -> int:
        return max((self.grammar.numbers[label] for label in labels), default=REQUIRED)

    def _fill(
        self, exact: Exact, leaves: np.ndarray, required: np.ndarray, pruning: Pruning
    ) -> float | None:
        """The logarithm of the root's inside score. Each word's best leaf weighs 1."""
        beam = min(pruning.beam * max(len(leaves) / LONG_SENTENCE, 1) ** 3, 0.5)
        threshold = pruning.coarse
        while max(beam, threshold) <= 1:
            scaled = leaves.copy()
            likely = self._coarse.likely(scaled, required, beam, threshold)
            if len(leaves) > LARGE_CHART:
                self._coarse = CoarsePass(self.grammar)
            if likely is None:
                beam = max(beam * 10, 1e-6)
                continue
            if not len(likely) and not self._open_edge:
                break
            try:
                inside = exact.fill(scaled, required, likely, self._open_edge)
            except Full:
                # Past 0.001 a long step would often leave no tree.
                threshold = max(threshold * 5, min(threshold * 30, 1e-3), 1e-8)
                continue
            if 1e-300 < inside < math.inf:
                return math.log(inside) - float(np.log(scaled.max(axis=1)).sum())
            break
        return None


def _listed(exact: Exact, total: float, least_phrase: float, least_use: float) -> Candidates:
    pruned = partial(_listed, exact, total, least_phrase)
    while True:
        try:
            return Candidates._make([*exact.likely_uses(least_phrase, least_use), total, pruned])
        except Full:
            least_use = max(least_use * 10, 1e-9)
