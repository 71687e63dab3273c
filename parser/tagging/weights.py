"""The maximum-entropy tagger's weights while they learn: one for each feature with each tag."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL
from countdb.counts.tally import Interner, Tally
from countdb.counts.writer import Writer
from parser.learning.inline import mix
from parser.learning.linear import Weights, hashes_of, run_epoch
from parser.learning.softmax import softmax_runs
from parser.learning.spill import SpilledList
from parser.tagging.events import EVIDENCE_WEIGHTS, FEATURE_FILTER, SQUARES, TAGGER_WEIGHTS
from parser.tagging.examples import NO_FEATURE, Examples
from parser.tagging.features import filter_of
from parser.tagging.loglinear import BANDS, UNIT
from parser.tagging.maxent import fitted_arrays

EPOCHS = 4
WORDS_A_STEP = 32
RATE = 0.06
DECAY = 0.005
FIRST_SQUARES = 0.1
LEAST_USES = 2
"""A new feature with fewer gets no weights."""
MOST_WORDS = 500_000
"""Of more examples an even sample is used, which bounds memory."""
LEAST_WEIGHT, LEAST_CHANGE, LEAST_GROWTH = 0.05, 0.01, 1.1
"""What is worth writing: of a new weight, of a stored one, and of a sum of squares."""
LARGEST_FILTER = 200_003
SQUARE_SLOTS = 1 << 17
"""The store keeps the sums of squares by a hash. Weights that meet share the larger sum."""

UNUSED = 2 * BANDS
FIRST_KEY = UNUSED + 1
"""The table has two weights for each band's evidence, one for padding, and then those of keys."""


class Batch(NamedTuple):
    """Some words' choices as items. `starts` and `right` have each word's first and right one."""

    slots: np.ndarray
    evidence_slots: np.ndarray
    evidence: np.ndarray
    weights: np.ndarray
    starts: np.ndarray
    right: np.ndarray


class TagWeights(Weights):
    """Those of the keys that were admitted. A key is a feature and a number among `tags`."""

    squares: np.ndarray

    def __init__(self, reader: Reader | None = None) -> None:
        self._reader, self.tags = reader, Interner()
        # Learning starts at the count tagger's answer.
        evidence, self._filter = np.tile([1.0, 0.0], (BANDS, 1)), np.zeros(1, np.uint8)
        self._hashed_squares = np.zeros(UNUSED + SQUARE_SLOTS, np.single)
        if reader:
            evidence, self._filter = fitted_arrays(reader)
            squares = reader.held_array(SQUARES)
            if squares is None or (squares.shape, squares.dtype) != ((UNUSED + SQUARE_SLOTS,), "f"):
                raise reader.damaged(f"array {SQUARES}")
            self._hashed_squares = np.nan_to_num(squares)
        self._keys, self._stored, self._order = np.zeros((3, 0), np.longlong)
        super().__init__(np.append(evidence, 0).astype(np.single), self._first_squares())

    def admit(self, keys: Iterable[np.ndarray]) -> None:
        """Give these keys slots, with the weights that the store has for them."""
        new = np.zeros(0, np.longlong)
        waiting: list[np.ndarray] = []
        for some in keys:
            waiting.append(_distinct(some[some >= 0]))
            if sum(map(len, waiting)) > len(new):
                new, waiting = _distinct(np.concatenate([new, *waiting])), []
        new = np.setdiff1d(_distinct(np.concatenate([new, *waiting])), self._keys, True)
        stored = self._stored_weights(new)
        self._keys, self._stored = np.append(self._keys, new), np.append(self._stored, stored)
        self._order = self._keys.argsort(kind="stable")
        self.values = np.append(self.values, (stored / UNIT).astype(np.single))
        self.squares = np.append(self.squares, self._first_squares()[len(self.squares) :])

    def batch_of(self, examples: Examples) -> Batch:
        words, _ = choices = examples.choices()
        keys, slots = examples.keys(), np.full((len(words), examples.features.shape[1]), UNUSED)
        slots[keys >= 0] = (
            FIRST_KEY + self._order[self._keys.searchsorted(keys[keys >= 0], sorter=self._order)]
        )
        evidence_slots = (2 * examples.bands[words, None] + [0, 1]).astype(np.intc)
        starts = np.append(0, examples.counts.cumsum()).astype(np.intc)
        by_choice = evidence_slots, examples.evidence[choices], examples.weights[words]
        return Batch(slots.astype(np.intc), *by_choice, starts, starts[:-1] + examples.right)

    def probabilities(self, batch: Batch) -> np.ndarray:
        evidence = (self.values[batch.evidence_slots] * batch.evidence).sum(1)
        return softmax_runs(self.scores(batch.slots) + evidence, batch.starts)[0]

    def train(self, examples: SpilledList[Examples], folder: Path) -> None:
        """Then changes that are not worth writing are taken back."""
        sample = range(0, len(examples), sum(len(e.counts) for e in examples) // MOST_WORDS + 1)
        common = self._common_features(examples[number] for number in sample)
        self.admit(_with_only(common, examples[number]).keys() for number in sample)
        batches = SpilledList[Batch](folder)
        random = np.random.RandomState(0)  # the one generator whose stream NumPy promises to keep
        for some in (_with_only(common, examples[number]) for number in sample):
            order = random.permutation(len(some.counts))
            parts = (order[n : n + WORDS_A_STEP] for n in range(0, len(order), WORDS_A_STEP))
            batches.extend(self.batch_of(some.rows(part)) for part in parts)
        for _ in range(EPOCHS):
            run_epoch(lambda n: self._learn(batches[n]), random.permutation(len(batches)).tolist())
        own, stored = self.values[FIRST_KEY:], self._stored / UNIT
        is_slight = abs(own - stored) < np.where(stored, LEAST_CHANGE, LEAST_WEIGHT)
        own[is_slight] = stored[is_slight]

    def _learn(self, batch: Batch) -> None:
        errors = -self.probabilities(batch)
        errors[batch.right] += 1
        errors *= batch.weights
        evidence = batch.evidence_slots.reshape(-1, 1), (errors[:, None] * batch.evidence).ravel()
        self.learn_batch([(batch.slots, errors), evidence], RATE, DECAY)

    def write(self, writer: Writer) -> None:
        changes = np.rint(self.values[FIRST_KEY:] * UNIT) - self._stored
        tally, keys = Tally(), self._keys[changes != 0]
        ids = np.array([0, *(tally.ids(LABEL)[tag] for tag in self.tags)], np.intc)
        tally.add_columns(
            TAGGER_WEIGHTS, [keys >> 32, ids[keys & 0xFFFFFFFF]], changes[changes != 0]
        )
        if not self._reader:
            writer.clear(TAGGER_WEIGHTS)
            # A small treebank's filter has room for the features of later ones.
            size = min(2 * len(np.unique(keys >> 32)) + 20_001, LARGEST_FILTER)
            self._filter = np.zeros(size, np.uint8)
        writer.add(tally)
        writer.put_array(EVIDENCE_WEIGHTS, self.values[:UNUSED].reshape(BANDS, 2).astype(float))
        writer.put_array(FEATURE_FILTER, self._filter | filter_of(keys >> 32, len(self._filter)))
        grown = self.squares > LEAST_GROWTH * self._first_squares()
        np.maximum.at(self._hashed_squares, self._square_slots()[grown], self.squares[grown])
        writer.put_array(SQUARES, self._hashed_squares)

    def _common_features(self, batches: Iterable[Examples]) -> np.ndarray:
        """In order, those that are used often enough, or may be stored. NO_FEATURE comes first."""
        used = [batch.features[batch.features >= 0] for batch in batches]
        features, uses = np.unique(
            np.concatenate([np.zeros(0, np.intc), *used]), return_counts=True
        )
        is_stored = self._filter[(features >> 3) % len(self._filter)] >> (features & 7) & 1 > 0
        return np.append(np.intc(NO_FEATURE), features[(uses >= LEAST_USES) | is_stored])

    def _stored_weights(self, keys: np.ndarray) -> np.ndarray:
        """In thousandths. The keys are in order."""
        stored = np.zeros(len(keys), np.intc)
        if reader := self._reader:
            features = np.unique(keys >> 32)
            starts, rows = reader.uncached_rows(TAGGER_WEIGHTS, features.tolist())
            numbers = np.zeros(reader.bound(LABEL), np.longlong)
            for number, tag in reader.symbols(LABEL).items():
                numbers[number] = self.tags.get(tag, 0)
            tags, thousandths = rows.T
            found = features.repeat(np.diff(starts)) << 32 | numbers[tags]
            is_used = np.isin(found, keys)
            stored[keys.searchsorted(found[is_used])] = thousandths[is_used]
        return stored

    def _square_slots(self) -> np.ndarray:
        hashes = mix(self._keys >> 32, hashes_of(["", *self.tags])[self._keys & 0xFFFFFFFF])
        return np.append(np.arange(FIRST_KEY), UNUSED + hashes % SQUARE_SLOTS)

    def _first_squares(self) -> np.ndarray:
        return np.asarray(np.maximum(self._hashed_squares[self._square_slots()], FIRST_SQUARES))


def _with_only(features: np.ndarray, examples: Examples) -> Examples:
    nearest = features.take(features.searchsorted(examples.features), mode="clip")
    return examples._replace(features=np.where(nearest == examples.features, nearest, NO_FEATURE))


def _distinct(values: np.ndarray) -> np.ndarray:
    values.sort()
    return np.asarray(values[np.diff(values, prepend=-1) != 0])
