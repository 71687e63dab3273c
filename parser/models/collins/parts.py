"""The parts of a loaded model. They hold the counts of one sentence at a time."""

from functools import cached_property

from countdb.counts.reader import Reader
from parser.models.collins.decoding.cells import Cells
from parser.models.collins.decoding.chart import Chart
from parser.models.collins.decoding.constraints import PhraseLabels
from parser.models.collins.decoding.joins import Joins
from parser.models.collins.decoding.lattice import Lattice
from parser.models.collins.decoding.units import Units
from parser.models.collins.estimates.arcs import Arcs
from parser.models.collins.estimates.gaps import Gaps
from parser.models.collins.estimates.inner_brackets import Insides
from parser.models.collins.estimates.labels import Labels
from parser.models.collins.estimates.unaries import Choices
from parser.models.collins.settings import Settings
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP

ITEMS = 1 << 14
"""The room that a chart starts with."""


class Parts:
    def __init__(self, reader: Reader, rules: HeadRules, settings: Settings) -> None:
        self.reader, self.rules, self.settings = reader, rules, settings
        self.labels = labels = Labels(reader, rules)
        self.names = [*labels.names, TOP]
        self.lattice = lattice = Lattice(labels, settings.tag_power)
        self.gaps = Gaps(reader, labels, lattice, settings)
        self.arcs = Arcs(reader, labels, lattice, settings)
        self.choices = Choices(reader, labels, lattice, settings)
        self.units = Units(labels, lattice, self.gaps)
        self.insides = Insides(reader, labels, rules, self.units)
        joins = Joins(labels, settings, self.units, self.arcs, self.choices)
        self.chart = Chart(joins, settings.punctuation_rule)
        self.cells = Cells(self.units, ITEMS, False)

    @cached_property
    def phrase_labels(self) -> PhraseLabels:
        return PhraseLabels(self.reader, self.labels, self.insides.common)
