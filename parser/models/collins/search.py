"""The search for a sentence's trees: a beam that widens if need be, or the exact threshold."""

import logging
import math
from typing import TYPE_CHECKING

from parser.charts.forest import Forest
from parser.learning.contract import Analysis, Request
from parser.models.collins.cells import Cells
from parser.models.collins.demands import Demands
from parser.models.collins.terms import UNSEEN
from parser.trees.dependencies import dependencies
from parser.trees.punctuation import restore_punctuation
from parser.trees.tree import TOP, Tree

if TYPE_CHECKING:
    from parser.models.collins.engine import CollinsEngine

CROWDING_BY_AREA = 20_000
WIDER = (5, 100, 1e6, math.inf)
"""What the beam is multiplied by, in turn, while it finds too little."""
ITEMS, MOST_ITEMS = 1 << 14, 1 << 19
MOST_STEPS = 300_000_000
WIDEST = 100
THRESHOLD_STEP = 8.0
CONFIDENCE_SCALE = 0.6


class Search:
    """The search for the trees of the sentence that is in an engine's lattice."""

    def __init__(
        self, engine: "CollinsEngine", request: Request, tags: list[str], demands: Demands | None
    ) -> None:
        self.engine, self.request, self.tags, self.demands = engine, request, tags, demands
        self.keeps_edges = request.best > 1 or request.confidence
        self.cells = Cells(engine.units, ITEMS, True) if self.keeps_edges else engine.cells
        self.gave_up = False

    def run(self) -> list[Analysis]:
        beam = self.request.beam or self.engine.settings.beam
        if self.engine.settings.exact or beam == math.inf:
            found = self._exact() if self.engine.settings.exact else self._pass(math.inf)
            if not self.gave_up:
                return found
            logging.getLogger("countdb").warning(
                "a sentence of %d words is too long for an exact search; using a wide beam",
                len(self.tags),
            )
            beam = WIDER[1] * self.engine.settings.beam
        found = self._pass(beam)
        for factor in WIDER:
            if len(found) == self.request.best or self.gave_up:
                break
            if factor == math.inf and self.engine.lattice.length > 12:
                break
            found = self._pass(beam * factor) or found
        return found

    def _exact(self) -> list[Analysis]:
        """Section 4.1: a tree found above a threshold is the best, since no factor exceeds 1."""
        length = self.engine.lattice.length
        threshold = -THRESHOLD_STEP
        while threshold > length * math.log(UNSEEN):
            found = self._pass(math.inf, threshold)
            is_enough = len(found) == self.request.best and found[-1].score >= threshold
            if is_enough or self.gave_up:
                return found
            threshold = min(threshold - THRESHOLD_STEP, 1.2 * threshold)
        return self._pass(math.inf)

    def _pass(self, beam: float, threshold: float = -math.inf) -> list[Analysis]:
        engine, length = self.engine, self.engine.lattice.length
        margin = min(math.log(beam), 1e200)
        most, widest = 1 << 24, length
        if beam < math.inf:
            # A long sentence has tighter limits, so that it stays quick and small.
            crowding = min(engine.settings.crowding, CROWDING_BY_AREA / length**2)
            most, widest = max(4, int(crowding * max(margin, 1))), WIDEST
        engine.units.find(
            1e200 if self.demands else min(engine.settings.unit_beam * margin, -threshold)
        )
        engine.arcs.prepare(engine.units.heads)
        engine.choices.prepare(engine.units.heads)
        while True:
            self.cells.clear()
            if self.demands:
                self.demands.apply(self.cells, engine.labels)
            root = engine.chart.fill(self.cells, margin, most, widest, threshold, MOST_STEPS)
            items = self.cells.items
            if not items.is_full or items.capacity >= MOST_ITEMS:
                break
            self.cells = Cells(engine.units, min(6 * items.capacity, MOST_ITEMS), self.keeps_edges)
        self.gave_up = items.is_full or engine.chart.steps > MOST_STEPS
        if root < 0:
            return []
        found = self._forest(root).analyses(
            self.request.best, self.request.confidence, CONFIDENCE_SCALE
        )
        return [self._completed(analysis) for analysis in found]

    def fragments(self) -> Tree:
        """The best pieces of the last pass, side by side under the commonest root label."""
        pieces = []
        for word, item in self.cells.fragments():
            if item >= 0:
                forest = self._forest(item)
                pieces.append(forest.tree(next(forest.derivations())[1]))
            else:
                pieces.append(
                    self.engine.insides.leaf(self.request.words, self.engine.lattice.first[word])
                )
        sentence = Tree(self.engine.choices.commonest_root, pieces)
        sentence.head_index = self.engine.rules.head_of(
            sentence.label, tuple(p.label for p in pieces)
        )
        tree = Tree(TOP, [sentence])
        restore_punctuation(tree, self.request.words, self.tags)
        return tree

    def _forest(self, root: int) -> Forest:
        return self.cells.items.forest(root, self.engine.lattice, self.engine.names, self._unit)

    def _unit(self, label: int, run: int) -> Tree:
        unit = self.engine.insides.unit(self.request.words, label, run)
        if self.demands and unit.children:
            self.demands.bracket(unit)
            self.engine.rules.mark_heads(unit)
        return unit

    def _completed(self, analysis: Analysis) -> Analysis:
        tree = analysis.tree
        assert tree
        if tree.children[0].label == TOP and tree.children[0].children:
            tree = analysis.tree = tree.children[0]
        tags = list(self.tags)
        for token, tag in zip(self.engine.lattice.token, analysis.tags):
            tags[token] = tag
        analysis.tags = tags
        spans = self.demands.edges(tree) if self.demands else ()
        restore_punctuation(tree, self.request.words, tags, spans)
        if analysis.arcs:
            # Punctuation is as sure as the phrase that it is put in.
            known = {arc.modifier: arc.confidence for arc in analysis.arcs}
            for phrase in tree.subtrees():
                for leaf in phrase.children:
                    if leaf.confidence is None:
                        leaf.confidence = known[leaf.span[0]] = phrase.confidence
            analysis.arcs = [a._replace(confidence=known[a.modifier]) for a in dependencies(tree)]
        return analysis
