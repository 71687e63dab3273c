"""What the maximum-entropy tagger learns from: words that have several choices of tag."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from countdb.counts.tables import LABEL
from countdb.counts.tally import Interner, Tally
from countdb.counts.writer import Writer
from parser.formats.text.spelling import lookup_forms
from parser.learning.inline import mix
from parser.learning.linear import hashes_of
from parser.tagging.events import TAGGER_WEIGHTS
from parser.tagging.lattice import MOST_CHOICES
from parser.tagging.loglinear import BANDS, adagrad_pass
from parser.tagging.maxent import Observer
from parser.trees.annotated import Annotated

BATCH = 250
MOST_PARAMETER_USES = 16_000_000
"""Of more examples an even sample is used, which bounds memory."""
LEAST_USES = 2
RATE = 0.06
DECAY = 0.005
FIRST_SQUARES = 0.1
"""The sum of squared gradients before the first, which keeps early steps short."""
LEAST_WEIGHT = 0.05
"""A smaller weight is not worth its row."""
EVIDENCE_ROWS = 2 * BANDS
SQUARE_SLOTS = 1 << 17
"""The store keeps the sums of squares by a hash. Parameters that meet share the larger sum."""


class Examples(NamedTuple):
    """Words with several choices of tag, the right one among them."""

    summaries: np.ndarray
    """The number of choices, the right choice, and the band."""
    tags: np.ndarray
    evidence: np.ndarray
    importances: np.ndarray
    features: np.ndarray
    owners: np.ndarray
    """The example that each feature belongs to."""

    @property
    def choices(self) -> np.ndarray:
        """How many choices the example of each feature has."""
        counts, _, _ = self.summaries.T
        return np.asarray(counts[self.owners])

    def keys(self) -> np.ndarray:
        """Each feature with each choice of its example, packed."""
        is_choice = np.arange(self.tags.shape[1]) < self.choices[:, None]
        keys = np.repeat(self.features.astype(np.longlong) << 32, self.choices)
        return np.asarray(keys | self.tags[self.owners][is_choice])

    def with_only(self, features: np.ndarray) -> "Examples":
        is_kept = features.take(features.searchsorted(self.features), mode="clip") == self.features
        return self._replace(features=self.features[is_kept], owners=self.owners[is_kept])


def examples_of(
    observer: Observer, sentences: Sequence[Annotated], tags: Interner, leave_out: bool = False
) -> Examples:
    """Each has the features of its true history. `tags` numbers the tags.

    With `leave_out`, a sentence that is counted is seen as if its words were not.
    """
    lexicon = observer.lexicon
    seen = [
        observer.observe(lookup_forms(s.words, lexicon.frequencies), None, s if leave_out else None)
        for s in sentences
    ]
    choices = np.concatenate([each.choices[2:-1] for each in seen])
    counts, choices = choices[:, -1], choices[:, :-1]
    choices = np.array([tags[tag] for tag in lexicon.tags]).take(choices, mode="clip")
    gold = np.array([tags[tag] for sentence in sentences for tag in sentence.tags])
    is_right = (choices == gold[:, None]) & (np.arange(choices.shape[1]) < counts[:, None])
    right = is_right.argmax(axis=1)  # where no choice is right, the best stands in as history
    is_example = is_right.any(axis=1) & (counts > 1)

    feature, place, two_back, one_back = np.concatenate([each.features for each in seen]).T
    lengths = [len(sentence.words) for sentence in sentences]
    word = place + np.repeat(np.cumsum([0, *lengths[:-1]]), [len(each.features) for each in seen])
    applies = is_example[word]
    for back, needed in ((1, one_back), (2, two_back)):
        applies &= (needed < 0) | (place < back) | (needed == right.take(word - back, mode="clip"))
    bands = np.concatenate([each.bands for each in seen])
    return Examples(
        np.column_stack([counts, right, bands])[is_example].astype(np.intc),
        choices[is_example].astype(np.intc),
        np.concatenate([each.evidence for each in seen])[is_example],
        np.repeat([s.weight for s in sentences], lengths)[is_example].astype(np.single),
        feature[applies],
        (np.cumsum(is_example) - 1)[word[applies]].astype(np.intc),
    )


class Spilled:
    """Batches of examples that wait on disk. Going through them gives a sample of bounded size."""

    def __init__(self, folder: Path) -> None:
        self.tags = Interner()
        self._path = folder / "tagger-examples"
        self._starts: list[int] = []
        self._uses = 0

    def add(
        self, observer: Observer, sentences: Sequence[Annotated], leave_out: bool = False
    ) -> None:
        for first in range(0, len(sentences), BATCH):
            batch = examples_of(observer, sentences[first : first + BATCH], self.tags, leave_out)
            self._uses += int(batch.choices.sum())
            with self._path.open("ab") as file:
                self._starts.append(file.tell())
                for array in batch:
                    np.save(file, array)

    def __iter__(self) -> Iterator[Examples]:
        for start in self._starts[:: self._uses // MOST_PARAMETER_USES + 1]:
            with self._path.open("rb") as file:
                file.seek(start)
                batch = Examples(*(np.load(file) for _ in Examples._fields))
            yield batch

    def counted_features(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct features in order, and whether each is used often enough to be learnt."""
        features = np.concatenate([np.zeros(0, np.intc), *(batch.features for batch in self)])
        features, uses = np.unique(features, return_counts=True)
        return features, uses >= LEAST_USES


class Problem:
    """Examples laid out as `adagrad_pass` takes them, and the parameters that they use.

    Attributes:
        weights: A weight and a sum of squares for each band's evidence, and then for each key.
        keys: In order, each a feature and a tag's number.
    """

    def __init__(
        self, spilled: Spilled, features: np.ndarray, last: Examples | None = None
    ) -> None:
        """Of the spilled examples only the `features` are kept, and of the `last` ones all."""
        features = np.append(features, np.iinfo(np.intc).max).astype(np.intc)

        def batches() -> Iterator[Examples]:
            yield from (batch.with_only(features) for batch in spilled)
            yield from [last] if last else []

        self.tags, self.keys = spilled.tags, np.zeros(0, np.longlong)
        sizes: list[np.ndarray] = [np.zeros(1)]
        waiting = []
        for batch in batches():
            sizes.append(np.bincount(batch.owners, batch.choices, len(batch.tags)))
            waiting.append(_distinct(batch.keys()))
            if sum(map(len, waiting)) > len(self.keys):
                self.keys, waiting = _distinct(np.concatenate([self.keys, *waiting])), []
        self.keys = _distinct(np.concatenate([self.keys, *waiting]))
        self.starts = np.concatenate(sizes).astype(np.longlong).cumsum()
        self._fill(batches())
        self.weights = np.tile([0, FIRST_SQUARES], (EVIDENCE_ROWS + len(self.keys), 1))

    def _fill(self, batches: Iterator[Examples]) -> None:
        size = len(self.starts) - 1
        self.parameters = np.empty(self.starts[-1], np.intc)
        self.summaries = np.empty((size, 3), np.intc)
        self.evidence = np.empty((size, MOST_CHOICES, 2), np.single)
        self.importances = np.empty(size, np.single)
        end = 0
        for batch in batches:
            own, end = slice(end, end + len(batch.tags)), end + len(batch.tags)
            rows = self.keys.searchsorted(batch.keys()) + EVIDENCE_ROWS
            self.parameters[self.starts[own.start] : self.starts[end]] = rows
            self.summaries[own], self.evidence[own] = batch.summaries, batch.evidence
            self.importances[own] = batch.importances

    def learn(self, examples: int, passes: int) -> None:
        """From so many of the first examples."""
        random = np.random.RandomState(0)  # the one generator whose stream NumPy promises to keep
        laid_out = self.starts, self.parameters, self.summaries, self.evidence, self.importances
        for _ in range(passes):
            order = random.permutation(examples).astype(np.intc)
            adagrad_pass(order, *laid_out, self.weights, RATE, DECAY)

    @property
    def features(self) -> np.ndarray:
        return self.keys >> 32

    def square_slots(self) -> np.ndarray:
        """Where each row's sum of squares lies in the stored array."""
        hashes = mix(self.features, hashes_of(["", *self.tags])[self.keys & 0xFFFFFFFF])
        return np.append(np.arange(EVIDENCE_ROWS), EVIDENCE_ROWS + hashes % SQUARE_SLOTS)

    def add_to(self, writer: Writer, thousandths: np.ndarray) -> None:
        """Add so much to the stored weight of each key."""
        tally, keys = Tally(), self.keys[thousandths != 0]
        ids = np.array([0, *(tally.ids(LABEL)[tag] for tag in self.tags)], np.intc)
        columns = [keys >> 32, ids[keys & 0xFFFFFFFF]]
        tally.add_columns(TAGGER_WEIGHTS, columns, thousandths[thousandths != 0])
        writer.add(tally)


def _distinct(values: np.ndarray) -> np.ndarray:
    values.sort()
    return np.asarray(values[np.diff(values, prepend=-1) != 0])
