# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The base NP model: the probability of each gap's tag (Collins 1996, equation 19)."""

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.parser.learning.inline import backed_off

from countdb.counts.reader import Reader
from parser.models.collins.counting import tables
from parser.models.collins.decoding.lattice import MOST_TAGS, MOST_WORDS, Lattice
from parser.models.collins.estimates.counts import BackOff, Groups, PairCounts, grouped
from parser.models.collins.estimates.labels import Labels
from parser.models.collins.settings import Settings
from parser.trees.explanation import Level

GAP_TAGS = "NSEBC"
"""Numbered so that, but for C, a tag is 2 if a base NP ends there plus 1 if one starts."""
MARKS = {")": 4, "-": 2, "(": 1}
"""A gap's code is 8 times its tag, plus these if an inner bracket closes, goes on, or opens."""

# The levels of back-off: E1, E23 and E4 of equation 12, and one of the two tags.
WORD_WORD = cython.declare(cython.int, 0)
WORD_TAG = cython.declare(cython.int, 1)
TAG_TAG = cython.declare(cython.int, 2)
EITHER_TAG = cython.declare(cython.int, 3)

BEFORE = cython.declare(cython.int, 0)  # as in counts.py
AFTER = cython.declare(cython.int, 1)
CODES = cython.declare(cython.int, 40)
HINT_PSEUDOCOUNT = cython.declare(cython.double, 3)


class Gaps:
    """Estimates for the gap between two neighbouring candidates."""

    def __init__(
        self, reader: Reader, labels: Labels, lattice: Lattice, settings: Settings
    ) -> None:
        self.lattice, self.back_off = lattice, BackOff(EITHER_TAG + 1)
        self.lexical, self.ignore_tags = settings.lexical, settings.ignore_tags
        self.interpolation, self.power = settings.interpolation, settings.gap_power
        self.counts = PairCounts(reader, tables.GAPS, lattice, len(labels.names), self.ignore_tags)
        codes = np.zeros(reader.bound(tables.GAP), np.intc)
        for number, text in reader.symbols(tables.GAP).items():
            marks = sum(value for mark, value in MARKS.items() if mark in text)
            codes[number] = 8 * max(GAP_TAGS.find(text[:1]), 0) + marks
        self.codes = memoryview(codes)
        left, right, *columns = np.tile(self.counts.tag_rows.T, 2)
        is_right = np.arange(len(left)) >= len(left) // 2
        tags = np.where(is_right, 2 * right + 1, 2 * left)
        self.one_tag = grouped(2 * self.counts.bound, tags, *columns)
        self.counts.tag_rows = np.zeros(0, np.intc)  # freed, now that they are grouped
        self.word_word, self.word_tag, self.tag_tag, self.either_tag, self.totals = (
            memoryview(row) for row in np.zeros((5, CODES))
        )
        candidates = MOST_WORDS * MOST_TAGS
        self.everyone = memoryview(np.ones(candidates, np.intc))
        self.scores = memoryview(np.zeros((candidates, MOST_TAGS, 5)))
        self.hints = memoryview(np.zeros((candidates, MOST_TAGS, CODES)))

    def prepare(self) -> None:
        """Score every gap of the sentence in the lattice."""
        lattice: Lattice = self.lattice
        if self.lexical:
            self.counts.fetch(self.everyone, 1)
        for left in range(lattice.first[lattice.length - 1]):
            first: cython.int = lattice.first[lattice.position[left] + 1]
            for right in range(first, lattice.first[lattice.position[left] + 2]):
                self._gather(left, right)
                for gap in range(5):
                    self.scores[left, right - first, gap] = self.power * log(self._probability(gap))
                    self._find_hints(left, right - first, gap)

    def score(self, left: cython.int, right: cython.int, gap: cython.int) -> cython.double:
        """The logarithm of one factor of equation 19."""
        return self.scores[left, right - self.lattice.first[self.lattice.position[right]], gap]

    def hint(self, left: cython.int, right: cython.int, code: cython.int) -> cython.double:
        """How many times likelier the words make these inner brackets than the tags alone do."""
        return self.hints[left, right - self.lattice.first[self.lattice.position[right]], code]

    def _gather(self, left: cython.int, right: cython.int) -> cython.void:
        lattice: Lattice = self.lattice
        counts: PairCounts = self.counts
        for code in range(CODES):
            self.word_word[code] = self.word_tag[code] = 0
            self.tag_tag[code] = self.either_tag[code] = 0
        i: cython.int = lattice.position[left]
        comma: cython.int = lattice.commas[i + 1] > 0
        tag: cython.int = lattice.tag_id[left]
        other: cython.int = lattice.tag_id[right]
        rows: Groups = self.one_tag
        self.totals[EITHER_TAG] = rows.spread(2 * tag, comma, 0, 0, self.codes, self.either_tag)
        self.totals[EITHER_TAG] += rows.spread(
            2 * other + 1, comma, 0, 0, self.codes, self.either_tag
        )
        group: cython.int = counts.tag_group(left, right)
        self.totals[TAG_TAG] = counts.tags.spread(group, comma, 0, 0, self.codes, self.tag_tag)
        if not self.lexical:
            return
        if self.ignore_tags:
            tag = other = 0
        rows, group = counts.word_tags, counts.side_group[i, BEFORE, lattice.tag[right]]
        self.totals[WORD_TAG] = rows.spread(group, comma, tag, 0, self.codes, self.word_tag)
        group = counts.side_group[i + 1, AFTER, lattice.tag[left]]
        self.totals[WORD_TAG] += rows.spread(group, comma, other, 0, self.codes, self.word_tag)
        group = counts.word_group[i, i + 1]
        self.totals[WORD_WORD] = counts.words.spread(
            group, comma, tag, other, self.codes, self.word_word
        )

    def _probability(self, gap: cython.int) -> cython.double:
        """Equations 14 to 18 again. E4 is smoothed too, so that every sentence has base NPs."""
        eta1: cython.double = 0
        eta23: cython.double = 0
        eta4: cython.double = 0
        eta5: cython.double = 0
        for code in range(8 * gap, 8 * gap + 8):
            eta1, eta23 = eta1 + self.word_word[code], eta23 + self.word_tag[code]
            eta4, eta5 = eta4 + self.tag_tag[code], eta5 + self.either_tag[code]
        estimate: cython.double = self.back_off.mix(
            EITHER_TAG, eta5, self.totals[EITHER_TAG], 1.0, 0.2
        )
        estimate = self.back_off.mix(TAG_TAG, eta4, self.totals[TAG_TAG], 1.0, estimate)
        if self.totals[WORD_WORD] > 0 and not self.interpolation:
            # Equation 15 takes E23 raw. A trace of E4 keeps the gap's other tags possible.
            estimate = self.back_off.mix(WORD_TAG, eta23, self.totals[WORD_TAG], 1e-6, estimate)
        else:
            estimate = self.back_off.mix(WORD_TAG, eta23, self.totals[WORD_TAG], 1.0, estimate)
        return self.back_off.mix(WORD_WORD, eta1, self.totals[WORD_WORD], 1.0, estimate)

    def _find_hints(self, left: cython.int, column: cython.int, gap: cython.int) -> cython.void:
        """Call just after `_probability`, whose counts of the gap's tag are the totals here."""
        counted: BackOff = self.back_off
        for code in range(8 * gap, 8 * gap + 8):
            hint: cython.double = 1.0
            if counted.n[WORD_TAG] > 0:
                by_tags: cython.double = (self.tag_tag[code] + 0.1) / (counted.n[TAG_TAG] + 0.8)
                hint = backed_off(
                    self.word_tag[code], counted.n[WORD_TAG], 2 * HINT_PSEUDOCOUNT, by_tags
                )
                hint = backed_off(
                    self.word_word[code], counted.n[WORD_WORD], HINT_PSEUDOCOUNT, hint
                )
                hint /= by_tags
            self.hints[left, column, code] = hint

    def estimate(self, left: int, right: int, gap: str) -> tuple[float, list[Level]]:
        self._gather(left, right)
        probability = self._probability(GAP_TAGS.index(gap))
        lexical = ["word-word", "word-tag + tag-word"] if self.lexical else ["", ""]
        return probability, self.back_off.explained([*lexical, "tag-tag", "either tag"])
