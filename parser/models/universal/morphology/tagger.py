"""Choosing each word's reading: its UPOS, XPOS and features together.

It is a pruned conditional random field (Müller, Schmid and Schütze 2013). The words alone score
each attribute, such as `NOUN` or `Case=Ine`, and a reading is the sum of its attributes. The few
best readings of each word then go into a lattice of trigrams.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.part_forest import PartForest
from parser.charts.trigrams import trigrams
from parser.models.universal import weight_passes
from parser.models.universal.counts import inventory, lookups
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.counts.lookups import Profile, table_of
from parser.models.universal.weights import (
    KNOWN,
    Features,
    Step,
    Templates,
    Weights,
    items_of,
    learn_in_turn,
    log_softmax,
    owners_of,
    row_starts,
    softmax,
    stacked,
)

MOST_READINGS = 6
MARGIN = 5.5
SEEN_BONUS = 3.0
"""In pruning only, for a reading that the word has had."""
COST = 1.0
"""In training a wrong reading gets this start, so the right one learns to win by a margin."""

TABLES = {"w": lookups.PROPERTIES, "a b c": inventory.PROPERTIES}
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
PRIORS = Templates("a", {"a": inventory.PROPERTIES}, "a.reading")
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
    """Sentences to tag. A row of `seen` is (word, reading, its count's band, its share's)."""

    table: np.ndarray
    seen: np.ndarray
    bounds: np.ndarray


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
    def __init__(self, weights: Weights, known: Inventory) -> None:
        self.weights, self.known = weights, known

    def words_of(self, profiles: Sequence[Profile], bounds: np.ndarray) -> Words:
        """Sentence i is the words from `bounds[i]` to `bounds[i + 1]`."""
        table = table_of(profiles)
        table[lookups.PROPERTIES.index("sentence")] = bounds[owners_of(bounds)] + 1
        rows = [profile.readings for profile in profiles]
        hashes, bands, shares = np.frombuffer(b"".join(rows), np.intc).reshape(-1, 3).T
        places = np.arange(len(rows)).repeat([len(row) // (3 * hashes.itemsize) for row in rows])
        numbers = self.known.numbers_of(hashes)
        return Words(table, items_of(places, numbers, bands, shares)[numbers >= 0], bounds)

    def lattice(self, words: Words, extra: np.ndarray | None = None) -> Lattice:
        """`extra` adds a score for each word and reading."""
        alone = self.alone(words)
        if extra is not None:
            alone += extra
        return self._lattice(words, alone, self._shortlist(words, alone), None)

    def log_probabilities(self, words: Words, lattice: Lattice, chosen: np.ndarray) -> np.ndarray:
        """Of each word's chosen reading: in the lattice, or by the words alone if it was pruned."""
        shares = lattice.posteriors() * (lattice.readings == chosen[lattice.places])
        chances = np.bincount(lattice.places, shares)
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
        is_best = np.array_equal(lattice.best(), gold)
        return is_best and self.log_probabilities(words, lattice, gold).min() > np.log(KNOWN)

    def learn(self, example: tuple[Words, np.ndarray], step: Step) -> None:
        words, gold = example
        attributes, priors = self._first_features(words, step)
        alone = self._alone(attributes, priors)
        everywhere = np.arange(len(gold))
        alone[everywhere, gold] -= COST
        kept = self._shortlist(words, alone)
        kept[everywhere, gold] = True
        lattice = self._lattice(words, alone, kept, step)
        candidates = slice(1, 1 + len(lattice.places))
        rewards = np.zeros(len(lattice.scores))
        rewards[candidates] = lattice.readings == gold[lattice.places]
        errors = -lattice.forest.posteriors(lattice.scores)[1]
        errors[lattice.forest.best(rewards)] += 1
        learn_in_turn(lattice.features, errors[1:])
        # The attributes serve both the pruning and the lattice.
        misses = softmax(alone)[0]
        misses *= -0.5
        misses[everywhere, gold] += 0.5
        misses[lattice.places, lattice.readings] += errors[candidates] / 2
        count = self.known.members.max() + 1
        attributes.learn(weight_passes.share_among_members(misses, self.known.members, count))
        priors.learn(misses.sum(axis=0))

    def _first_features(self, words: Words, step: Step | None) -> tuple[Features, Features]:
        places = items_of(np.arange(words.table.shape[1]))
        readings = items_of(np.arange(len(self.known.readings)))
        return (
            self.weights.features(ATTRIBUTES, places, stacked(words.table), step),
            self.weights.features(PRIORS, readings, stacked(self.known.table[:1]), step),
        )

    def _alone(self, attributes: Features, priors: Features) -> np.ndarray:
        members = self.known.members
        scores = weight_passes.sum_members(attributes.class_scores(members.max() + 1), members)
        scores += priors.scores()
        return scores

    def _shortlist(self, words: Words, alone: np.ndarray) -> np.ndarray:
        favoured = alone.copy()
        favoured[words.seen[:, 0], words.seen[:, 1]] += SEEN_BONUS
        ranks = weight_passes.ranks_of(
            favoured.ravel(), row_starts(favoured), MOST_READINGS, MARGIN
        )
        return ranks.reshape(alone.shape) > 0

    def _lattice(
        self, words: Words, alone: np.ndarray, kept: np.ndarray, step: Step | None
    ) -> Lattice:
        places, readings = np.divmod(np.flatnonzero(kept), kept.shape[1])
        starts = places.searchsorted(np.arange(len(alone) + 1)).astype(np.intc)
        forest, pairs, triples = trigrams(starts, words.bounds)
        evidence = np.zeros(alone.shape, np.int8)
        evidence[words.seen[:, 0], words.seen[:, 1]] = words.seen[:, 2] * 8 + words.seen[:, 3]
        known = evidence[places, readings]
        values = stacked(words.table, self.known.table[:, readings])
        features = [
            self.weights.features(templates, items, values, step)
            for templates, items in (
                (SINGLES, items_of(places, np.arange(len(places)), known >> 3, known & 7)),
                (PAIRS, items_of(np.append(places, -1)[pairs[:, 1]], *pairs.T)),
                (TRIPLES, triples),
            )
        ]
        scores = np.concatenate([[0.0], *(each.scores() for each in features)])
        scores[1 : 1 + len(places)] += alone[places, readings]
        return Lattice(forest, scores, places, readings, features)
