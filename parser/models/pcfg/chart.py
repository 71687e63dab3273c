"""From a grammar and the scores of tags to the phrases and rules that are likely."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from parser.charts.constraints import allowed_spans
from parser.learning.contract import Constraints
from parser.models.pcfg.exact import Exact, Full
from parser.models.pcfg.grammar import Grammar
from parser.models.pcfg.sketch import FORBIDDEN, FREE, REQUIRED, Sketch

LONG_SENTENCE = 70
"""Past this length the beam narrows, so that time and memory grow more slowly."""


class Pruning(NamedTuple):
    """What is too unlikely to keep. Zeros keep all that there is room for."""

    beam: float = 0.0
    """An item of the sketch, beside the best over its span."""
    sketch: float = 0.0
    """The posterior of an item of the sketch."""
    phrase: float = 0.0
    """The posterior of a phrase."""
    use: float = 0.0
    """The posterior of a rule over particular children."""

    def times(self, factor: float) -> "Pruning":
        return Pruning(*(min(threshold * factor, 0.5) for threshold in self))


class Candidates(NamedTuple):
    """What a chart kept. It includes the best tree that the sketch left.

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
        self._sketch, self._exact = Sketch(grammar), Exact(grammar)

    def candidates(
        self, leaves: np.ndarray, pruning: Pruning, constraints: Constraints | None = None
    ) -> Candidates | None:
        """None if no tree is found. `leaves` has a weight for each word and symbol, or 0.

        Of the constraints it meets the spans, with one label for each.
        """
        demands = self._demands(len(leaves), constraints)
        tops = leaves.max(axis=1)
        if demands is None or not (tops > 0).all():
            return None
        beam = min(pruning.beam * max(len(leaves) / LONG_SENTENCE, 1) ** 3, 0.5)
        threshold = pruning.sketch
        # A long sentence gets passes of its own, so that the memory that it touches is given back.
        is_long = len(leaves) > LONG_SENTENCE
        exact = Exact(self.grammar) if is_long else self._exact
        while True:
            scaled = leaves / tops[:, None]
            sketch = Sketch(self.grammar) if is_long else self._sketch
            likely = sketch.likely(scaled, demands, beam, threshold)
            del sketch
            if likely is None:
                beam = max(beam * 10, 1e-6)
            elif not len(likely) and not self._open_edge:
                return None
            else:
                try:
                    inside = exact.fill(scaled, demands, likely, self._open_edge)
                    break
                except Full:
                    # Past 0.001 a long step would often leave no tree.
                    threshold = max(threshold * 5, min(threshold * 30, 1e-3), 1e-8)
            if max(beam, threshold) > 1:
                return None
        if not 1e-300 < inside < math.inf:
            return None
        total = math.log(inside) + float(np.log(tops / scaled.max(axis=1)).sum())
        exact.weigh()
        return _listed(exact, total, pruning.phrase, pruning.use)

    def _demands(self, length: int, constraints: Constraints | None) -> np.ndarray | None:
        demands = np.full((length + 1, length + 1), FREE, np.intc)
        if constraints:
            demands[~allowed_spans(length, constraints)] = FORBIDDEN
            for start, end, label in constraints.spans:
                if label is not None and label not in self.grammar.numbers:
                    return None
                demand = REQUIRED if label is None else self.grammar.numbers[label]
                demands[start, end] = max(demands[start, end], demand)
        return demands


def _listed(exact: Exact, total: float, least_phrase: float, least_use: float) -> Candidates:
    pruned = partial(_listed, exact, total, least_phrase)
    while True:
        try:
            return Candidates._make([*exact.likely_uses(least_phrase, least_use), total, pruned])
        except Full:
            least_use = max(least_use * 10, 1e-9)
