"""The search for a sentence's trees: a beam that widens if need be, or the exact threshold."""

import logging
import math

from parser.charts.forest import Forest
from parser.learning.engines import Analysis, Request
from parser.models.collins.decoding.cells import Cells
from parser.models.collins.decoding.constraints import ChartConstraints
from parser.models.collins.parts import ITEMS, Parts
from parser.models.collins.terms import UNSEEN
from parser.trees.dependencies import dependencies
from parser.trees.punctuation import restore_punctuation
from parser.trees.tree import TOP, Tree

CELL_SIZE_BY_AREA = 20_000
WIDER = (5, 100, 1e6, math.inf)
"""What the beam is multiplied by, in turn, while it finds too little."""
WIDE = 100
SHORT_SENTENCE = 12
"""Only up to this many words does the beam widen without limit."""
MOST_ITEMS = 1 << 19
MOST_STEPS = 300_000_000
WIDEST = 100
THRESHOLD_STEP = 8.0
CONFIDENCE_SCALE = 0.6
NEGLIGIBLE = 1e-5
"""With no beam, a tree that weighs less than this beside the best is left out of confidences."""


class Search:
    """The search for the trees of the sentence that is in the lattice."""

    def __init__(self, parts: Parts, request: Request, tags: list[str]) -> None:
        self.parts, self.request, self.tags = parts, request, tags
        self.keeps_edges = request.best > 1 or request.confidence
        self.cells = Cells(parts.units, ITEMS, True) if self.keeps_edges else parts.cells
        self.gave_up = False
        self.constraints = None
        if request.constraints:
            tokens = parts.lattice.token[: parts.lattice.length]
            self.constraints = ChartConstraints(request.constraints, tokens, parts.phrase_labels)

    def run(self) -> list[Analysis]:
        self.parts.gaps.prepare()
        settings = self.parts.settings
        beam = self.request.beam or settings.beam
        if settings.exact or beam == math.inf:
            found = self._exact() if settings.exact else self._unpruned()
            if not self.gave_up:
                return found
            logging.getLogger("countdb").warning(
                "a sentence of %d words is too long for an exact search; using a wide beam",
                len(self.tags),
            )
            beam = WIDE * settings.beam
        found = self._pass(beam)
        for factor in WIDER:
            if len(found) == self.request.best or self.gave_up:
                break
            if factor == math.inf and self.parts.lattice.length > SHORT_SENTENCE:
                break
            found = self._pass(beam * factor) or found
        return found

    def _unpruned(self) -> list[Analysis]:
        """The trees that a beam finds set a threshold which no better tree falls below."""
        found = self._pass(WIDE * self.parts.settings.beam)
        if len(found) < self.request.best:
            return self._pass(math.inf)
        threshold = found[-1].score - 1e-6
        if self.request.confidence:
            threshold = min(threshold, found[0].score + math.log(NEGLIGIBLE) / CONFIDENCE_SCALE)
        return self._pass(math.inf, threshold)

    def _exact(self) -> list[Analysis]:
        """Section 4.1: a tree found above a threshold is the best, since no factor exceeds 1."""
        length = self.parts.lattice.length
        threshold = -THRESHOLD_STEP
        while threshold > length * math.log(UNSEEN):
            found = self._pass(math.inf, threshold)
            is_enough = len(found) == self.request.best and found[-1].score >= threshold
            if is_enough or self.gave_up:
                return found
            threshold = min(threshold - THRESHOLD_STEP, 1.2 * threshold)
        return self._pass(math.inf)

    def _pass(self, beam: float, threshold: float = -math.inf) -> list[Analysis]:
        parts, length = self.parts, self.parts.lattice.length
        margin = min(math.log(beam), 1e200)
        most, widest = 1 << 24, length
        if beam < math.inf:
            # A long sentence has tighter limits, so that it stays quick and small.
            cell_size = min(parts.settings.cell_size, CELL_SIZE_BY_AREA / length**2)
            most, widest = max(4, int(cell_size * max(margin, 1))), WIDEST
        parts.units.find(
            1e200 if self.constraints else min(parts.settings.unit_beam * margin, -threshold)
        )
        parts.arcs.prepare(parts.units.heads)
        parts.choices.prepare(parts.units.heads)
        while True:
            self.cells.clear()
            if self.constraints:
                self.constraints.apply(self.cells, parts.labels)
            root = parts.chart.fill(self.cells, margin, most, widest, threshold, MOST_STEPS)
            items = self.cells.items
            if not items.is_full or items.capacity >= MOST_ITEMS:
                break
            self.cells = Cells(parts.units, min(6 * items.capacity, MOST_ITEMS), self.keeps_edges)
        self.gave_up = items.is_full or parts.chart.steps > MOST_STEPS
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
                    self.parts.insides.leaf(self.request.words, self.parts.lattice.first[word])
                )
        sentence = Tree(self.parts.choices.commonest_root, pieces)
        sentence.head_index = self.parts.rules.head_of(
            sentence.label, tuple(p.label for p in pieces)
        )
        tree = Tree(TOP, [sentence])
        restore_punctuation(tree, self.request.words, self.tags)
        return tree

    def _forest(self, root: int) -> Forest:
        return self.cells.items.forest(root, self.parts.lattice, self.parts.names, self._unit)

    def _unit(self, label: int, run: int) -> Tree:
        unit = self.parts.insides.unit(self.request.words, label, run)
        if self.constraints and unit.children:
            self.constraints.bracket(unit)
            self.parts.rules.mark_heads(unit)
        return unit

    def _completed(self, analysis: Analysis) -> Analysis:
        tree = analysis.tree
        assert tree
        if tree.children[0].label == TOP and tree.children[0].children:
            tree = analysis.tree = tree.children[0]
        tags = list(self.tags)
        for token, tag in zip(self.parts.lattice.token, analysis.tags):
            tags[token] = tag
        analysis.tags = tags
        spans = self.constraints.edges(tree) if self.constraints else ()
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
