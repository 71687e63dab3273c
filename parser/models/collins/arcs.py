# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The probability of a dependency: Collins (1996), equations 11 to 18 and 21."""

import cython
import numpy as np
from cython.cimports.libc.math import log, sqrt

from countdb.reader import Reader
from parser.explanation import Level
from parser.models.collins import tables
from parser.models.collins.counts import Groups, Mixer, PairCounts, Scores, grouped
from parser.models.collins.distance import relaxed
from parser.models.collins.labels import Labels
from parser.models.collins.lattice import Lattice
from parser.models.collins.settings import Settings

DOUBTS_ARRAY = "collins_doubts"
DOUBTS = ((1.0, 2.0), (1.0, 4.0), (1.0, 2.0), (1.0, 2.0))
"""With `interpolation`, λ = δ / (δ + a + b / √p), where p is the estimate backed off to: it takes
more pairs to judge a rare relation. Here are a and b for each level, until `fit` finds a store's.
"""

SIDES = {"left": 0, "right": 1}
SLOTS = cython.declare(cython.int, 8191)
IMPOSSIBLE = cython.declare(cython.double, float("-inf"))


class Arcs:
    """Estimates for pairs of candidates, the left one first.

    The relations for a modifier's side s, its label m and a head child's label h are
    `relations[starts[k]:starts[k + 1]]`, where k = (s * labels + m) * labels + h. Their parents'
    labels and their texts stand at the same places in `parents` and `texts`.
    """

    def __init__(
        self, reader: Reader, labels: Labels, lattice: Lattice, settings: Settings
    ) -> None:
        self.lattice, self.labels = lattice, len(labels.names)
        self.lexical, self.distance = settings.lexical, settings.distance
        self.ignore_tags, self.interpolation = settings.ignore_tags, settings.interpolation
        self.distance_backoff = settings.distance_backoff and settings.distance
        self.counts = PairCounts(reader, tables.PAIRS, lattice, self.labels)
        self.mixer, self.scores = Mixer(5), Scores(SLOTS)
        self._index_relations(reader, labels)
        fitted = reader.array(DOUBTS_ARRAY)
        doubts = np.array(DOUBTS if fitted is None else fitted, float)
        if doubts.shape != (4, 2) or not (doubts > 0).all():
            raise reader.damaged(f"the array {DOUBTS_ARRAY}")
        self.doubts = memoryview(doubts)
        self.relaxed = memoryview(relaxed(np.arange(tables.DISTANCES)).astype(np.intc))
        if self.distance_backoff:
            left, right, distance, *columns = self.counts.tag_rows.T
            pairs, distance = left * self.counts.bound + right, relaxed(distance)
            self.relaxed_tags = grouped(self.counts.bound**2, pairs, distance, *columns)
            self.any_tags = grouped(1, pairs * 0, distance, *columns)

    def _index_relations(self, reader: Reader, labels: Labels) -> None:
        symbols = reader.symbols(tables.RELATION)
        self.ids = dict(zip(symbols.values(), symbols))
        side, modifier, parent, head = labels.split(reader, symbols.values(), SIDES)
        keys = (side * self.labels + modifier) * self.labels + head
        order = np.argsort(keys, kind="stable")
        starts = np.searchsorted(keys[order], np.arange(2 * self.labels**2 + 1))
        self.starts = memoryview(starts.astype(np.intc))
        self.parents = memoryview(parent[order].astype(np.intc))
        self.relations = memoryview(np.array(list(symbols), np.intc)[order])
        self.texts = np.array(list(self.ids), object)[order].tolist()

    def prepare(self, heads: np.ndarray, reach: int) -> None:
        """Fetch the counts for the candidates that can be heads in the reduced sentence."""
        self.scores.clear()
        if self.lexical:
            self.counts.fetch(memoryview(heads), reach)

    def score(
        self, left: cython.int, right: cython.int, distance: cython.int, relation: cython.int
    ) -> cython.double:
        """The logarithm of one factor of equation 11."""
        key: cython.longlong = relation
        key = ((key << 11 | left) << 11 | right) << 6 | distance
        slot: cython.int = key % 8191
        if self.scores.keys[slot] != key:
            probability: cython.double = self._probability(left, right, distance, relation)
            self.scores.keys[slot] = key
            self.scores.values[slot] = log(probability) if probability > 0 else IMPOSSIBLE
        return self.scores.values[slot]

    def _probability(
        self, left: cython.int, right: cython.int, distance: cython.int, relation: cython.int
    ) -> cython.double:
        counts: PairCounts = self.counts
        mixer: Mixer = self.mixer
        low: cython.int = distance if self.distance else 0
        high: cython.int = distance if self.distance else 63
        tag_pair: cython.int = counts.tag_group(left, right)

        # Section 5: the distance can be relaxed too. The paper's own model has nothing below E4.
        below: cython.double = 0
        rows: Groups
        if self.distance_backoff:
            loose: cython.int = self.relaxed[distance]
            rows = self.any_tags
            rows.gather(0, loose, loose, -relation, 0, 0)
            below = mixer.mix(4, rows.n, rows.total, 1.0, 1e-7)
            rows = self.relaxed_tags
            rows.gather(tag_pair, loose, loose, -relation, 0, 0)
            below = mixer.mix(3, rows.n, rows.total, self._doubt(3, below), below)

        # Equations 12, 13 and 17: E4 = η4 / δ4.
        rows = counts.tags
        rows.gather(tag_pair, low, high, -relation, 0, 0)
        doubt: cython.double = self._doubt(2, below) if self.distance_backoff else 0
        e4: cython.double = mixer.mix(2, rows.n, rows.total, doubt, below)
        if not self.lexical:
            return e4

        # Equation 21: where there is a word, its tag may be ignored.
        i: cython.int = self.lattice.position[left]
        j: cython.int = self.lattice.position[right]
        left_tag: cython.int = 0 if self.ignore_tags else self.lattice.tag_id[left]
        right_tag: cython.int = 0 if self.ignore_tags else self.lattice.tag_id[right]

        # Equation 14: E23 = (η2 + η3) / (δ2 + δ3).
        rows = counts.word_tags
        group: cython.int = counts.side_group[i, 0, self.lattice.tag[right]]
        rows.gather(group, low, high, -relation, left_tag, 0)
        eta23: cython.double = rows.n
        delta23: cython.double = rows.total
        group = counts.side_group[j, 1, self.lattice.tag[left]]
        rows.gather(group, low, high, -relation, right_tag, 0)
        eta23, delta23 = eta23 + rows.n, delta23 + rows.total

        # Equation 16: F = λ2 E23 + (1 - λ2) E4, unless E1 exists. Then it is E23 that goes into
        # equation 15: F = λ1 E1 + (1 - λ1) E23.
        rows = counts.words
        rows.gather(counts.word_group[i, j], low, high, -relation, left_tag, right_tag)
        doubt = self._doubt(1, e4) if self.interpolation or rows.total == 0 else 0
        e23: cython.double = mixer.mix(1, eta23, delta23, doubt, e4)
        return mixer.mix(0, rows.n, rows.total, self._doubt(0, e23), e23)

    def _doubt(self, level: cython.int, rest: cython.double) -> cython.double:
        """Equation 18 is λ = δ / (δ + 1)."""
        if not self.interpolation:
            return 1.0
        return self.doubts[level, 0] + self.doubts[level, 1] / sqrt(rest + 1e-6)

    def probability(self, left: int, right: int, distance: int, relation: str) -> float:
        return self._probability(left, right, distance, self.ids.get(relation, 2**31 - 1))

    def levels(self) -> list[Level]:
        """The counts and weights behind the last `probability`."""
        lexical = ["word-word", "word-tag + tag-word"] if self.lexical else ["", ""]
        relaxed = ["tag-tag, distance relaxed", "any tags, distance relaxed"]
        return self.mixer.explained([*lexical, "tag-tag", *relaxed * self.distance_backoff])

    def steps(self) -> np.ndarray:
        """η, δ and the doubt at each level of the last `probability`."""
        return np.array(self.mixer.levels)

    def relations_of(self, side: int, label: int) -> list[str]:
        """The relations that were seen for a modifier on this side and with this label."""
        key: cython.int = (side * self.labels + label) * self.labels
        return self.texts[self.starts[key] : self.starts[key + self.labels]]
