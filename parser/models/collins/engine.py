"""Collins's parser: tags, base NPs, the chart, and the tree with its punctuation back."""

import logging
import math
import os

import numpy as np

from countdb.reader import Reader
from countdb.tables import WORD
from parser.explanation import Term
from parser.models.base import Analysis, Engine, Request
from parser.models.collins.arcs import Arcs
from parser.models.collins.cells import Cells
from parser.models.collins.chart import Chart
from parser.models.collins.choices import Choices
from parser.models.collins.demands import Demands
from parser.models.collins.gaps import Gaps
from parser.models.collins.insides import Insides
from parser.models.collins.labels import Labels
from parser.models.collins.lattice import MOST_WORDS, Lattice, likeliest_tags
from parser.models.collins.reduction import Reduction, is_base_np
from parser.models.collins.settings import Settings
from parser.models.collins.terms import UNSEEN, Estimates, Terms
from parser.models.collins.units import Units
from parser.models.forest import Forest
from parser.tagging import load_tagger
from parser.trees.dependencies import dependencies
from parser.trees.heads import HeadRules
from parser.trees.punctuation import restore_punctuation
from parser.trees.tree import TOP, Tree

TAG_RATIO = float(os.environ.get("TR", 0.1))
"""A tag enters the chart if it is at least this likely, beside the word's best."""
UNIT_MARGIN = float(os.environ.get("UM", 0.8))
"""The logarithm of the beam on base NPs, as a multiple of the chart's."""
WIDER = 1000
ITEMS, MOST_ITEMS = 1 << 14, 1 << 19
MOST_STEPS = 300_000_000
WIDEST = 100
THRESHOLD_STEP = 8.0
CONFIDENCE_SCALE = float(os.environ.get("CS", 0.6))


class CollinsEngine(Engine):
    max_words = MOST_WORDS

    def __init__(self, reader: Reader, rules: HeadRules, settings: Settings) -> None:
        self.reader, self.rules, self.settings = reader, rules, settings
        self.tagger = load_tagger(reader)
        self.tags = frozenset(self.tagger.tags)
        self.labels = labels = Labels(reader, rules)
        self.lattice = lattice = Lattice(labels)
        self.gaps = Gaps(reader, labels, lattice, settings)
        self.arcs = Arcs(reader, labels, lattice, settings)
        self.choices = Choices(reader, labels, lattice, settings)
        self.units = Units(labels, lattice, self.gaps)
        self.insides = Insides(reader, labels, rules, self.units)
        self.chart = Chart(labels, settings, self.units, self.arcs, self.choices)
        self._cells = Cells(self.units, ITEMS, False)
        self._tag_numbers = np.array([labels.number(tag) for tag in self.tagger.tags], np.intc)
        self._names = [*labels.names, TOP]

    def parse(self, request: Request) -> list[Analysis]:
        tags = self._tag(request)
        if not self.lattice.length:
            leaves = [
                Tree(tag, (), word, i) for i, (word, tag) in enumerate(zip(request.words, tags))
            ]
            return [self._fallback(request, Tree(TOP, [Tree("X", leaves)]))]
        self.gaps.prepare()
        demands = request.constraints and Demands(
            request.constraints, self.lattice.token[: self.lattice.length], self.insides.common
        )
        search = _Search(self, request, tags, demands)
        found = search.run()
        return found if found or demands else [self._fallback(request, search.fragments())]

    def _tag(self, request: Request) -> list[str]:
        """Fill the lattice, and give the likeliest tag of each token."""
        words, given = request.words, request.tags
        is_open = given is None or None in given
        if is_open and self.settings.tag_distributions:
            distributions = self.tagger.distributions(words, given)
            numbers, probabilities = likeliest_tags(distributions, self._tag_numbers, TAG_RATIO)
            likeliest = numbers[:, 0].tolist()
            ids = self.reader.ids(WORD, words).tolist()
            self.lattice.fill(ids, likeliest, numbers, probabilities)
            return [self._names[number] for number in likeliest]
        tags = self.tagger.best(words, given) if is_open else [tag or "" for tag in given or ()]
        self._fill_lattice(words, tags)
        return tags

    def _fill_lattice(self, words: list[str], tags: list[str]) -> None:
        numbers = [self.labels.number(tag) for tag in tags]
        column = np.array(numbers, np.intc).reshape(-1, 1)
        ids = self.reader.ids(WORD, words).tolist()
        self.lattice.fill(ids, numbers, column, np.ones(column.shape))

    def _fallback(self, request: Request, tree: Tree) -> Analysis:
        analysis = Analysis([leaf.label for leaf in tree.leaves()], 0.0, tree, fallback=True)
        analysis.score = sum(term.score for term in self._terms(request, analysis, rivals=False))
        return analysis

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        return self._terms(request, analysis, rivals=True)

    def _terms(self, request: Request, analysis: Analysis, rivals: bool) -> list[Term]:
        tags = likeliest = analysis.tags
        tag_terms = []
        if self.settings.tag_distributions and not (request.tags and all(request.tags)):
            # Section 2.7: the score takes in the probability of each tag that the tagger chose.
            likeliest = self._tag(request)
            distributions = self.tagger.distributions(request.words, request.tags)
            for token, (tag, row) in enumerate(zip(tags, distributions)):
                if tag in self.tags and tag not in self.rules.punctuation:
                    probability = min(row[self.tagger.tags.index(tag)], 1.0)
                    tag_terms.append(Term("tag", tag, math.log(probability or UNSEEN), token))
        terms = self.terms_of(request.words, analysis)
        if terms is None:
            return []
        return [
            *terms.arcs(rivals),
            *terms.gaps(),
            *terms.choices(),
            *(terms.valencies(likeliest) if self.settings.valency else ()),
            *tag_terms,
        ]

    def terms_of(self, words: list[str], analysis: Analysis) -> Terms | None:
        """The factors of a tree, unless it is all punctuation. They last until the next call."""
        assert analysis.tree
        reduction = Reduction(analysis.tree, analysis.tags, self.rules)
        if not reduction.tokens:
            return None
        self._fill_lattice(words, analysis.tags)
        parts = self.settings, self.labels, self.lattice, self.gaps, self.arcs, self.choices
        return Terms(Estimates(*parts), reduction)


class _Search:
    """The search for the trees of the sentence that is in an engine's lattice."""

    def __init__(
        self, engine: CollinsEngine, request: Request, tags: list[str], demands: Demands | None
    ) -> None:
        self.engine, self.request, self.tags, self.demands = engine, request, tags, demands
        self.keeps_edges = request.best > 1 or request.confidence
        self.cells = Cells(engine.units, ITEMS, True) if self.keeps_edges else engine._cells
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
            beam = WIDER * self.engine.settings.beam
        found = self._pass(beam)
        for wider in (beam * WIDER, beam * WIDER**3, math.inf):
            if len(found) == self.request.best or self.gave_up:
                break
            if wider == math.inf and self.engine.lattice.length > 12:
                break
            found = self._pass(wider) or found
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
            # Limits that only a long sentence meets, so that it stays quick and small.
            most, widest = max(4, int(20_000 * max(margin, 1) / length**2)), WIDEST
        engine.units.find(1e200 if self.demands else min(UNIT_MARGIN * margin, -threshold))
        engine.arcs.prepare(engine.units.heads, length)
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
        return self.cells.items.forest(root, self.engine.lattice, self.engine._names, self._unit)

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
