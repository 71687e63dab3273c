"""Choosing each word's reading: its UPOS, XPOS and features together.

It is a pruned conditional random field (Müller, Schmid and Schütze 2013). The words alone score
each attribute, such as `NOUN` or `Case=Ine`, and a reading is the sum of its attributes. The few
best readings of each word then go into a lattice of trigrams.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.part_forest import PartForest
from parser.models.universal import counts, inventory, loops
from parser.models.universal.counts import Profile, band, table_of
from parser.models.universal.inventory import Inventory
from parser.models.universal.weights import (
    KNOWN,
    Features,
    Step,
    Templates,
    Weights,
    items_of,
    log_softmax,
    stacked,
)

MOST_READINGS = 6
MARGIN = 5.5
SEEN_BONUS = 3.0
"""In pruning only, for a reading that the word has had."""
COST = 1.0
"""In training a wrong reading gets this start, so the right one learns to win by a margin."""
EDGE = 2
"""The lattice has so many empty readings at each end."""

TABLES = {"w": counts.PROPERTIES, "a b c": inventory.PROPERTIES}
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
PRIORS = Templates("a", TABLES, "a.reading")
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


class Words(NamedTuple):
    """A sentence as the tagger sees it. A row of `seen` is (word, reading, count's band, share)."""

    table: np.ndarray
    seen: np.ndarray


class Lattice(NamedTuple):
    """Its parts are 0, the candidates, their pairs and their triples. Some of each are edges."""

    forest: PartForest
    scores: np.ndarray
    places: np.ndarray
    readings: np.ndarray
    features: list[Features]

    def best(self) -> np.ndarray:
        """A candidate for each word."""
        parts = self.forest.best(self.scores) - 1
        return np.sort(parts[parts < len(self.places)])[:-EDGE]

    def posteriors(self) -> np.ndarray:
        return self.forest.posteriors(self.scores)[1][1 : 1 + len(self.places)]


class Tagger:
    def __init__(self, weights: Weights, known: Inventory) -> None:
        self.weights, self.known = weights, known

    def words_of(self, profiles: Sequence[Profile]) -> Words:
        numbers = self.known.reading_numbers
        seen = [
            (place, numbers[reading], band(n), 1 + int(5 * (n / profile.frequency) ** 0.5))
            for place, profile in enumerate(profiles)
            for reading, n in profile.readings
            if reading in numbers
        ]
        return Words(table_of(profiles), np.array(seen, np.intc).reshape(-1, 4))

    def tag(self, words: Words, extra: np.ndarray | None = None) -> np.ndarray:
        """The number of each word's reading. `extra` adds a score for each word and reading."""
        lattice = self.lattice(words, extra)
        return np.asarray(lattice.readings[lattice.best()])

    def lattice(self, words: Words, extra: np.ndarray | None = None) -> Lattice:
        alone = self.alone(words)
        alone = alone if extra is None else alone + extra
        return self._lattice(words, alone, self._shortlist(words, alone), None)

    def log_probabilities(self, words: Words, lattice: Lattice, chosen: np.ndarray) -> np.ndarray:
        """Of each word's chosen reading: in the lattice, or by the words alone if it was pruned."""
        inner = slice(EDGE, -EDGE)
        places = lattice.places[inner]
        shares = lattice.posteriors()[inner] * (lattice.readings[inner] == chosen[places])
        chances = np.bincount(places, shares)
        if not chances.all():
            alone = np.exp(log_softmax(self.alone(words))[np.arange(len(chosen)), chosen])
            chances = np.where(chances, chances, alone)
        return np.asarray(np.log(chances.clip(1e-30, 1)))

    def alone(self, words: Words) -> np.ndarray:
        """The score of each word with each reading, whatever the readings around it."""
        return self._alone(*self._first_features(words, None))

    def knows(self, example: tuple[Words, np.ndarray]) -> bool:
        words, gold = example
        lattice = self.lattice(words)
        is_best = np.array_equal(lattice.readings[lattice.best()], gold)
        return is_best and self.log_probabilities(words, lattice, gold).min() > np.log(KNOWN)

    def learn(self, example: tuple[Words, np.ndarray], step: Step) -> None:
        words, gold = example
        attributes, priors = self._first_features(words, step)
        alone = self._alone(attributes, priors) + COST
        everywhere = np.arange(len(gold))
        alone[everywhere, gold] -= COST
        kept = self._shortlist(words, alone)
        kept[everywhere, gold] = True
        lattice = self._lattice(words, alone, kept, step)
        is_gold = lattice.readings == np.append(gold, [-1] * EDGE)[lattice.places]
        rewards = np.zeros(len(lattice.scores))
        rewards[1 : 1 + len(is_gold)] = is_gold
        errors = -lattice.forest.posteriors(lattice.scores)[1]
        errors[lattice.forest.best(rewards)] += 1
        first = 1
        for features in lattice.features:
            features.learn(errors[first : first + len(features.slots)])
            first += len(features.slots)
        # The attributes serve both the pruning and the lattice.
        misses = -np.exp(log_softmax(alone))
        misses[everywhere, gold] += 1
        misses[kept] += errors[1 + EDGE : 1 + len(is_gold) - EDGE]
        misses /= 2
        count = self.known.members.max() + 1
        attributes.learn(loops.share_among_members(misses, self.known.members, count))
        priors.learn(misses.sum(axis=0))

    def _first_features(self, words: Words, step: Step | None) -> tuple[Features, Features]:
        places = items_of(np.arange(words.table.shape[1]))
        readings = items_of(np.arange(len(self.known.readings)))
        values = stacked(words.table, self.known.table[:1])
        return (
            self.weights.features(ATTRIBUTES, places, values, step),
            self.weights.features(PRIORS, readings, values, step),
        )

    def _alone(self, attributes: Features, priors: Features) -> np.ndarray:
        members = self.known.members
        scores = loops.sum_members(attributes.class_scores(members.max() + 1), members)
        return np.asarray(scores + priors.scores())

    def _shortlist(self, words: Words, alone: np.ndarray) -> np.ndarray:
        favoured = alone.copy()
        favoured[words.seen[:, 0], words.seen[:, 1]] += SEEN_BONUS
        return loops.ranks_of(favoured, MOST_READINGS, MARGIN) > 0

    def _lattice(
        self, words: Words, alone: np.ndarray, kept: np.ndarray, step: Step | None
    ) -> Lattice:
        size = len(alone)
        at, chosen = np.nonzero(kept)
        places = np.concatenate([range(-EDGE, 0), at, range(size, size + EDGE)], dtype=np.intc)
        readings = np.concatenate([[-1] * EDGE, chosen, [-1] * EDGE], dtype=np.intc)
        # Each pair is a node, and each triple an edge into the node of its last two.
        starts = np.searchsorted(places, np.arange(-EDGE, size + EDGE + 1))
        second, first = _ranges(starts[places[1:] + EDGE - 1], starts[places[1:] + EDGE])
        second += 1
        pair_starts = np.searchsorted(second, np.arange(len(places) + 1))
        pair, earlier = _ranges(pair_starts[first], pair_starts[first + 1])
        none = np.full(len(pair) + 1, -1)
        edges = items_of(np.append(0, pair), np.append(-1, earlier), none)
        parts = np.zeros_like(edges)
        parts[1:] = items_of(
            1 + second[pair],
            1 + len(places) + pair,
            1 + len(places) + len(first) + np.arange(len(pair)),
        )
        evidence = np.zeros((size + EDGE, alone.shape[1] + 1), np.int8)
        evidence[words.seen[:, 0], words.seen[:, 1]] = words.seen[:, 2] * 8 + words.seen[:, 3]
        known = evidence[places, readings]
        table = self.known.table[:, readings] * (readings >= 0)
        values = stacked(words.table, table)
        singles = items_of(places.clip(0, size - 1), np.arange(len(places)), known >> 3, known & 7)
        features = [
            self.weights.features(templates, items, values, step)
            for templates, items in (
                (SINGLES, singles),
                (PAIRS, items_of(places[second], first, second)),
                (TRIPLES, items_of(first[earlier], first[pair], second[pair])),
            )
        ]
        scores = np.concatenate([[0.0], *(each.scores() for each in features)])
        scores[1 + EDGE : 1 + len(places) - EDGE] += alone[at, chosen]
        return Lattice(PartForest(edges, parts), scores, places, readings, features)


def _ranges(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For every number in each of some ranges: which range it is in, and the number."""
    sizes = ends - starts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (ends - sizes.cumsum())[owners]
