"""Choosing each word's reading: its UPOS, XPOS and features together.

It is a pruned conditional random field (Müller, Schmid and Schütze 2013). The words alone score
each attribute, such as `NOUN` or `Case=Ine`, and a reading is the sum of its attributes. The few
best readings of each word then go into a lattice of trigrams. To add a feature, see
`inventory.VERSION`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.part_forest import PartForest
from parser.charts.trigrams import trigrams
from parser.learning.linear import (
    Features,
    Templates,
    Update,
    Weights,
    items_of,
    learn_in_turn,
    stacked,
)
from parser.learning.softmax import log_softmax, softmax, softmax_runs
from parser.models.universal.counts import lookups
from parser.models.universal.counts.inventory import READING_PROPERTIES, Inventory
from parser.models.universal.counts.lookups import Profile, table_of
from parser.models.universal.runs import owners_of, ranks_of, share_among_members, sum_members

MOST_READINGS = 6
MARGIN = 5.5
SEEN_BONUS = 3.0
"""In pruning only, for a reading that the word has had."""
NOT_GOLD = -1e3
COST = 1.0
"""Added to wrong readings in training (softmax-margin), so that the right one wins by a margin."""

TABLES = {"w": lookups.PROPERTIES, "a b c": READING_PROPERTIES}
ATTRIBUTES = Templates(
    "w",
    TABLES,
    """
    w.word, w.form, w.outline, w.shape w.frequency, w.length, w.ambiguity, w.usual, w.usual w.shape
    w.suffix1, w.suffix2, w.suffix3, w.suffix4, w.suffix5, w.prefix1, w.prefix2, w.prefix3
    w.first_part, w.last_part, w.stem, w.ending, w.stem w.ending, w.stem w.suffix2, w.tail
    w.shape w.casing, w.shape w.casing w.shape-1, w.shape w.suffix2, w.shape-1 w.shape w.shape+1
    w.word-1, w.word+1, w.word-2, w.word+2, w.word-1 w.word, w.word w.word+1, w.word-1 w.word+1
    w.ambiguity-1, w.ambiguity+1, w.ambiguity+2, w.usual-1, w.usual+1, w.suffix2-1, w.suffix2+1
    w.suffix3+1, w.usual_tag+1 w.usual_tag+2, w.usual_tag-2 w.usual_tag-1, w.outline+1
    w.word w.usual_tag+1, w.word w.usual_tag-1, w.suffix2 w.word-1, w.ambiguity w.ambiguity+1
    """,
)
PRIORS = Templates("a", {"a": READING_PROPERTIES}, "a.reading")
SINGLES = Templates(
    "w a seen share",
    TABLES,
    """
    seen w.frequency, share w.frequency, share a.coarse, seen w.frequency w.shape, share w.casing
    a.reading w.word, a.reading w.suffix1, a.reading w.suffix2, a.reading w.suffix3
    a.reading w.suffix4, a.reading w.usual, a.reading w.tail, a.reading w.ending
    a.reading w.word-1, a.reading w.word+1, a.reading w.shape, a.fine w.usual+1
    a.fine w.word w.usual_tag+1 w.usual_tag+2, a.fine w.word w.word+2, a.fine w.word w.word-2
    a.fine w.word-3, a.fine w.word-4
    """,
)
PAIRS = Templates(
    "w b c",
    TABLES,
    """
    b.coarse c.coarse, b.fine c.fine, b.tag c.tag, b.reading c.reading, b.reading c.coarse
    b.coarse c.reading, b.coarse c.coarse b.case c.case, b.coarse c.coarse b.number c.number
    b.coarse c.coarse b.gender c.gender, b.coarse c.coarse b.person c.person
    b.case c.case, b.number c.number, b.gender c.gender
    b.fine c.fine w.word, b.fine c.fine w.word-1, b.coarse c.coarse w.word+1
    b.coarse c.coarse w.word-2, b.coarse c.coarse w.shape w.shape-1, b.coarse c.coarse w.suffix2
    """,
)
TRIPLES = Templates(
    "a b c",
    TABLES,
    """
    a.coarse b.coarse c.coarse, a.fine b.fine c.fine, a.tag c.tag, a.tag b.coarse c.tag
    a.coarse b.coarse c.coarse a.number c.number, a.coarse b.coarse c.coarse a.gender c.gender
    """,
)


class Observations(NamedTuple):
    """Sentences to tag. A row of `seen` is (word, reading, its count's band, its share's)."""

    table: np.ndarray
    seen: np.ndarray
    bounds: np.ndarray


class TagExample(NamedTuple):
    """Each word's gold readings, as two columns: several, if its annotation is partial.

    `extra` is as for `Tagger.lattice`.
    """

    words: Observations
    places: np.ndarray
    readings: np.ndarray
    extra: np.ndarray | None = None

    def is_gold(self, lattice: "Lattice", width: int) -> np.ndarray:
        is_gold = np.zeros((self.words.table.shape[1], width), bool)
        is_gold[self.places, self.readings] = True
        return np.asarray(is_gold[lattice.places, lattice.readings])


class Lattice(NamedTuple):
    """Candidate i gives the word `places[i]` the reading `readings[i]`, and is part i + 1."""

    forest: PartForest
    scores: np.ndarray
    places: np.ndarray
    readings: np.ndarray
    features: list[Features]

    def best(self) -> np.ndarray:
        """The number of each word's reading."""
        parts = self.forest.best(self.scores) - 1
        return np.asarray(self.readings[np.sort(parts[parts < len(self.places)])])

    def posteriors(self) -> np.ndarray:
        return self.forest.posteriors(self.scores)[1][1 : 1 + len(self.places)]


class Tagger:
    def __init__(self, weights: Weights, inventory: Inventory) -> None:
        self.weights, self.inventory = weights, inventory

    def observations(self, profiles: Sequence[Profile], bounds: np.ndarray) -> Observations:
        """Sentence i is the words from `bounds[i]` to `bounds[i + 1]`."""
        table = table_of(profiles)
        table[lookups.PROPERTIES.index("sentence")] = bounds[owners_of(bounds)] + 1
        rows = [profile.readings for profile in profiles]
        hashes, bands, shares = np.frombuffer(b"".join(rows), np.intc).reshape(-1, 3).T
        places = np.arange(len(rows)).repeat([len(row) // (3 * hashes.itemsize) for row in rows])
        numbers = self.inventory.numbers_of(hashes)
        return Observations(table, items_of(places, numbers, bands, shares)[numbers >= 0], bounds)

    def lattice(self, words: Observations, extra: np.ndarray | None = None) -> Lattice:
        """`extra` adds a score for each word and reading."""
        unary_scores = self.unary_scores(words)
        if extra is not None:
            unary_scores += extra
        return self._lattice(words, unary_scores, self._shortlist(words, unary_scores), None)

    def log_probabilities(
        self, words: Observations, lattice: Lattice, chosen: np.ndarray
    ) -> np.ndarray:
        """Of each word's chosen reading: in the lattice, or by the words alone if it was pruned."""
        shares = lattice.posteriors() * (lattice.readings == chosen[lattice.places])
        probabilities = np.bincount(lattice.places, shares)
        if not probabilities.all():
            unary_scores = np.exp(
                log_softmax(self.unary_scores(words))[np.arange(len(chosen)), chosen]
            )
            probabilities = np.where(probabilities, probabilities, unary_scores)
        return np.asarray(np.log(probabilities.clip(1e-30, 1)))

    def unary_scores(self, words: Observations) -> np.ndarray:
        """The score of each word with each reading, whatever the readings around it."""
        return self._unary_scores(*self._first_features(words, None))

    def least_probability(self, example: TagExample) -> float:
        lattice = self.lattice(example.words, example.extra)
        is_gold = example.is_gold(lattice, len(self.inventory.readings))
        is_best = lattice.readings == lattice.best()[lattice.places]
        probabilities = np.bincount(lattice.places, lattice.posteriors() * is_gold)
        return float(probabilities.min()) if is_gold[is_best].all() else 0.0

    def learn(self, example: TagExample, update: Update) -> None:
        """A step up the likelihood of the gold readings, summed over those that are unknown."""
        words, gold = example.words, (example.places, example.readings)
        attributes, priors = self._first_features(words, update)
        unary_scores = self._unary_scores(attributes, priors)
        if example.extra is not None:
            unary_scores += example.extra
        unary_scores[gold] -= COST
        kept = self._shortlist(words, unary_scores)
        starts = example.places.searchsorted(np.arange(len(kept) + 1)).astype(np.intc)
        kept[gold] |= ranks_of(unary_scores[gold], starts, MOST_READINGS, MARGIN) > 0
        lattice = self._lattice(words, unary_scores, kept, update)
        candidates, among_gold = slice(1, 1 + len(lattice.places)), lattice.scores.copy()
        among_gold[candidates] += NOT_GOLD * ~example.is_gold(lattice, kept.shape[1])
        errors = lattice.forest.posteriors(among_gold)[1]
        errors -= lattice.forest.posteriors(lattice.scores)[1]
        learn_in_turn(lattice.features, errors[1:])
        # The attributes serve both the pruning and the lattice.
        misses = softmax(unary_scores)[0]
        misses *= -0.5
        misses[gold] += softmax_runs(unary_scores[gold], starts)[0] / 2
        misses[lattice.places, lattice.readings] += errors[candidates] / 2
        count = self.inventory.members.max() + 1
        attributes.learn(share_among_members(misses, self.inventory.members, count))
        priors.learn(misses.sum(axis=0))

    def _first_features(
        self, words: Observations, update: Update | None
    ) -> tuple[Features, Features]:
        places = items_of(np.arange(words.table.shape[1]))
        readings = items_of(np.arange(len(self.inventory.readings)))
        return (
            self.weights.features(ATTRIBUTES, places, stacked(words.table), update),
            self.weights.features(PRIORS, readings, stacked(self.inventory.table[:1]), update),
        )

    def _unary_scores(self, attributes: Features, priors: Features) -> np.ndarray:
        members = self.inventory.members
        scores = sum_members(attributes.class_scores(members.max() + 1), members)
        scores += priors.scores()
        return scores

    def _shortlist(self, words: Observations, unary_scores: np.ndarray) -> np.ndarray:
        favoured = unary_scores.copy()
        favoured[words.seen[:, 0], words.seen[:, 1]] += SEEN_BONUS
        starts = np.arange(0, favoured.size + 1, favoured.shape[1], dtype=np.intc)
        ranks = ranks_of(favoured.ravel(), starts, MOST_READINGS, MARGIN)
        return ranks.reshape(unary_scores.shape) > 0

    def _lattice(
        self, words: Observations, unary_scores: np.ndarray, kept: np.ndarray, update: Update | None
    ) -> Lattice:
        places, readings = np.divmod(np.flatnonzero(kept), kept.shape[1])
        starts = places.searchsorted(np.arange(len(unary_scores) + 1)).astype(np.intc)
        forest, pairs, triples = trigrams(starts, words.bounds)
        evidence = np.zeros(unary_scores.shape, np.int8)
        evidence[words.seen[:, 0], words.seen[:, 1]] = words.seen[:, 2] * 8 + words.seen[:, 3]
        seen = evidence[places, readings]
        values = stacked(words.table, self.inventory.table[:, readings])
        features = [
            self.weights.features(templates, items, values, update)
            for templates, items in (
                (SINGLES, items_of(places, np.arange(len(places)), seen >> 3, seen & 7)),
                (PAIRS, items_of(np.append(places, -1)[pairs[:, 1]], *pairs.T)),
                (TRIPLES, triples),
            )
        ]
        scores = np.concatenate([[0.0], *(each.scores() for each in features)])
        scores[1 : 1 + len(places)] += unary_scores[places, readings]
        return Lattice(forest, scores, places, readings, features)
