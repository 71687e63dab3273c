# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The probability of a dependency: Collins (1996), equations 11 to 18 and 21."""

import cython
import numpy as np
from cython.cimports.libc.math import log, sqrt

from countdb.counts.reader import Reader
from parser.models.collins.counting import tables
from parser.models.collins.decoding.lattice import Lattice
from parser.models.collins.estimates.counts import BackOff, PairCounts, ScoreCache, grouped
from parser.models.collins.estimates.labels import Labels
from parser.models.collins.settings import Settings
from parser.models.pairs.distance import DISTANCES, relaxed
from parser.trees.explanation import Level

PSEUDOCOUNTS_ARRAY = "collins_doubts"
PSEUDOCOUNTS = ((0.5, 0.2), (1.0, 0.4), (1.0, 0.3), (1.0, 0.5))
"""With `interpolation`, λ = δ / (δ + a + b / √p), where p is the estimate backed off to: it takes
more pairs to judge a rare relation. Here are a and b for each level, until `fit` finds a store's.
"""

# The levels of back-off: E1, E23 and E4 of equation 12, and two with the distance relaxed.
WORD_WORD = cython.declare(cython.int, 0)
WORD_TAG = cython.declare(cython.int, 1)
TAG_TAG = cython.declare(cython.int, 2)
RELAXED = cython.declare(cython.int, 3)
ANY_TAGS = cython.declare(cython.int, 4)

ANY_DISTANCE = cython.declare(cython.int, -1)
COOCCURRENCE = cython.declare(cython.int, 0)  # the relation under which δ is counted
BEFORE = cython.declare(cython.int, 0)  # as in counts.py
AFTER = cython.declare(cython.int, 1)
PAIR_BITS = 10
ETA = cython.declare(cython.int, 1 << PAIR_BITS)  # the place after those of the cached δ
IMPOSSIBLE = cython.declare(cython.double, float("-inf"))


class Arcs:
    """Estimates for pairs of candidates, the left one first.

    The relations for a modifier's side s, its label m and a head child's label h are
    `relations[starts[k]:starts[k + 1]]`, where k = (s * labels + m) * labels + h. Their parents'
    labels, their texts, and the logarithms of their fractions of those relations' uses stand at the
    same places in `parents`, `texts` and `log_priors`.
    """

    def __init__(
        self, reader: Reader, labels: Labels, lattice: Lattice, settings: Settings
    ) -> None:
        self.lattice, self.labels = lattice, len(labels.names)
        self.lexical, self.distance = settings.lexical, settings.distance
        self.ignore_tags, self.interpolation = settings.ignore_tags, settings.interpolation
        self.distance_backoff = settings.distance_backoff and settings.distance
        self.counts = PairCounts(reader, tables.PAIRS, lattice, self.labels, self.ignore_tags)
        self.back_off, self.scores = BackOff(ANY_TAGS + 1), ScoreCache(13)
        self.tag_estimates, self.pairs = ScoreCache(15), ScoreCache(PAIR_BITS)
        self.word_word, self.word_tag = (memoryview(row) for row in np.zeros((2, ETA + 1)))
        self.unseen = reader.bound(tables.RELATION)
        self._index_relations(reader, labels)
        fitted = reader.array(PSEUDOCOUNTS_ARRAY)
        pseudocounts = np.array(PSEUDOCOUNTS if fitted is None else fitted, float)
        if pseudocounts.shape != np.shape(PSEUDOCOUNTS) or not (pseudocounts > 0).all():
            raise reader.damaged(f"the array {PSEUDOCOUNTS_ARRAY}")
        self.fixed, self.by_rarity = (memoryview(row) for row in pseudocounts.T.copy())
        self.relaxed = memoryview(relaxed(np.arange(DISTANCES)).astype(np.intc))
        if self.distance_backoff:
            left, right, distance, *columns = self.counts.tag_rows.T
            pairs, distance = left * self.counts.bound + right, relaxed(distance)
            self.relaxed_tags = grouped(self.counts.bound**2, pairs, distance, *columns)
            relation, n = columns
            width = DISTANCES
            sums = np.bincount(relation * width + distance, n, width * (self.unseen + 1))
            self.any_tags = memoryview(sums.reshape(-1, width).astype(np.single))
        self.counts.tag_rows = np.zeros(0, np.intc)  # freed, now that they are grouped

    def _index_relations(self, reader: Reader, labels: Labels) -> None:
        symbols = labels.relations
        self.ids = dict(zip(symbols.values(), symbols))
        side, modifier, parent, head = labels.relation_parts
        keys = (side * self.labels + modifier) * self.labels + head
        order = np.argsort(keys, kind="stable")
        starts = np.searchsorted(keys[order], np.arange(2 * self.labels**2 + 1))
        self.starts = memoryview(starts.astype(np.intc))
        self.parents = memoryview(parent[order].astype(np.intc))
        self.relations = memoryview(np.array(list(symbols), np.intc)[order])
        *_, relation, n = self.counts.tag_rows.T
        seen = np.bincount(relation, n, reader.bound(tables.RELATION))
        seen = seen[np.asarray(self.relations)] + 1e-9
        self.log_priors = memoryview(np.log(seen / np.bincount(keys[order], seen)[keys[order]]))
        self.texts = np.array(list(self.ids), object)[order].tolist()

    def prepare(self, heads: np.ndarray) -> None:
        """Fetch the counts for the candidates that can be heads in the reduced sentence."""
        self.scores.clear()
        self.pairs.clear()
        if self.lexical:
            self.counts.fetch(memoryview(heads), self.lattice.length)

    def score(
        self, left: cython.int, right: cython.int, distance: cython.int, relation: cython.int
    ) -> cython.double:
        """The logarithm of one factor of equation 11."""
        key: cython.longlong = relation
        key = ((key << 11 | left) << 11 | right) << 6 | distance
        slot: cython.int = self.scores.slot_of(key)
        if self.scores.keys[slot] != key:
            distance = distance if self.distance else ANY_DISTANCE
            # What the tags say holds for every sentence, so it is kept for longer.
            tags: cython.longlong = self.counts.tag_group(left, right) + 1
            tags = (tags << 31 | relation) << 7 | distance + 1
            place: cython.int = self.tag_estimates.slot_of(tags)
            if self.tag_estimates.keys[place] != tags:
                self.tag_estimates.keys[place] = tags
                self.tag_estimates.values[place] = self._by_tags(left, right, distance, relation)
            estimate: cython.double = self.tag_estimates.values[place]
            estimate = self._by_words(left, right, distance, relation, estimate)
            self.scores.keys[slot] = key
            self.scores.values[slot] = log(estimate) if estimate > 0 else IMPOSSIBLE
        return self.scores.values[slot]

    def _by_tags(
        self, left: cython.int, right: cython.int, distance: cython.int, relation: cython.int
    ) -> cython.double:
        group: cython.int = self.counts.tag_group(left, right)
        # Section 5: the distance can be relaxed too. The paper's own model has nothing below E4.
        below: cython.double = 0
        pseudocount: cython.double = 0
        if self.distance_backoff:
            loose: cython.int = self.relaxed[distance]
            eta: cython.double = self.any_tags[relation, loose]
            below = self.back_off.mix(ANY_TAGS, eta, self.any_tags[COOCCURRENCE, loose], 1.0, 1e-7)
            eta = self.relaxed_tags.count(group, loose, relation, 0, 0)
            delta: cython.double = self.relaxed_tags.count(group, loose, COOCCURRENCE, 0, 0)
            below = self.back_off.mix(RELAXED, eta, delta, self._pseudocount(RELAXED, below), below)
            pseudocount = self._pseudocount(TAG_TAG, below)

        # Equation 17: F = E4 = η4 / δ4.
        eta4: cython.double = self.counts.tags.count(group, distance, relation, 0, 0)
        delta4: cython.double = self.counts.tags.count(group, distance, COOCCURRENCE, 0, 0)
        return self.back_off.mix(TAG_TAG, eta4, delta4, pseudocount, below)

    def _by_words(
        self,
        left: cython.int,
        right: cython.int,
        distance: cython.int,
        relation: cython.int,
        e4: cython.double,
    ) -> cython.double:
        back_off: BackOff = self.back_off
        # Equations 12 and 13. Many relations are tried for one pair, and they share each δ.
        pair: cython.int = (left << 11 | right) << 7 | distance + 1
        delta: cython.int = self.pairs.slot_of(pair)
        if self.pairs.keys[delta] != pair:
            self.pairs.keys[delta] = pair
            self._count(left, right, distance, COOCCURRENCE, delta)
        if self.word_tag[delta]:
            self._count(left, right, distance, relation, ETA)
        else:
            self.word_word[ETA] = self.word_tag[ETA] = 0

        # Equation 16: F = λ2 E23 + (1 - λ2) E4. If E1 exists, it is E23 alone that goes on.
        is_smoothed: cython.bint = self.interpolation or self.word_word[delta] == 0
        pseudocount: cython.double = self._pseudocount(WORD_TAG, e4) if is_smoothed else 0
        e23: cython.double = back_off.mix(
            WORD_TAG, self.word_tag[ETA], self.word_tag[delta], pseudocount, e4
        )

        # Equation 15: F = λ1 E1 + (1 - λ1) E23.
        pseudocount = self._pseudocount(WORD_WORD, e23)
        return back_off.mix(WORD_WORD, self.word_word[ETA], self.word_word[delta], pseudocount, e23)

    def _count(
        self,
        left: cython.int,
        right: cython.int,
        distance: cython.int,
        relation: cython.int,
        row: cython.int,
    ) -> cython.void:
        """Equation 13: put η1 and η23, or δ1 and δ23, in a row of `word_word` and `word_tag`."""
        counts: PairCounts = self.counts
        lattice: Lattice = self.lattice
        self.word_word[row] = self.word_tag[row] = 0
        if not self.lexical:
            return
        # Equation 21: where there is a word, its tag may be ignored.
        left_tag: cython.int = 0 if self.ignore_tags else lattice.tag_id[left]
        right_tag: cython.int = 0 if self.ignore_tags else lattice.tag_id[right]
        i: cython.int = lattice.position[left]
        j: cython.int = lattice.position[right]
        # Equation 14: E23 = (η2 + η3) / (δ2 + δ3).
        group: cython.int = counts.side_group[i, BEFORE, lattice.tag[right]]
        self.word_tag[row] = counts.word_tags.count(group, distance, relation, left_tag, 0)
        group = counts.side_group[j, AFTER, lattice.tag[left]]
        self.word_tag[row] += counts.word_tags.count(group, distance, relation, right_tag, 0)
        if self.word_tag[row]:
            group = counts.word_group[i, j]
            self.word_word[row] = counts.words.count(group, distance, relation, left_tag, right_tag)

    def _pseudocount(self, level: cython.int, rest: cython.double) -> cython.double:
        """Equation 18 is λ = δ / (δ + 1)."""
        if not self.interpolation:
            return 1.0
        return self.fixed[level] + self.by_rarity[level] / sqrt(rest + 1e-6)

    def probability(self, left: int, right: int, distance: int, relation: str) -> float:
        number = self.ids.get(relation, self.unseen)
        distance = distance if self.distance else ANY_DISTANCE
        e4 = self._by_tags(left, right, distance, number)
        return self._by_words(left, right, distance, number, e4)

    def levels(self) -> list[Level]:
        """The counts and weights behind the last `probability`."""
        lexical = ["word-word", "word-tag + tag-word"] if self.lexical else ["", ""]
        relaxed = ["tag-tag, distance relaxed", "any tags, distance relaxed"]
        return self.back_off.explained([*lexical, "tag-tag", *relaxed * self.distance_backoff])

    def level_counts(self) -> np.ndarray:
        """A row of η and a row of δ, with a column for each level of the last `probability`."""
        return np.array([self.back_off.n, self.back_off.total], np.single)

    def relations_of(self, side: int, label: int) -> list[str]:
        """The relations that were seen for a modifier on this side and with this label."""
        key: cython.int = (side * self.labels + label) * self.labels
        return self.texts[self.starts[key] : self.starts[key + self.labels]]
