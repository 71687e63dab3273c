"""How a fitted model learns new trees and corrections.

New trees are learnt together with a sample of older ones (rehearsal), so that the weights do not
drift toward the newest text. A correction then gets corrective updates until it parses as given.
Those may undo an earlier correction, so the earlier ones most like it are checked again.
"""

import itertools
import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence

from countdb.counts.writer import Writer
from parser.learning.contract import Learner, Updating
from parser.trees.annotated import Annotated

MOST_COMPARED = 200
"""Of so many earlier corrections, those most like the new ones are rechecked."""


class OnlineLearner(Learner):
    """The driver. A model gives `add`, `train`, `corrective_update` and `write`.

    Attributes:
        rehearsal_ratio: Older sentences for each new one, between the two limits that follow.
        rechecked: Earlier corrections that are kept right, for each new one.
        sweeps: The most passes over the corrections, since one may undo another.
        waiting: How many sentences have been added since `train` was last called.
    """

    rehearsal_ratio = 1.0
    least_rehearsed = 0
    most_rehearsed = 1 << 30
    rechecked = 8
    sweeps = 6

    def __init__(self, updating: Updating) -> None:
        self.updating, self.reader, self.waiting = updating, updating.reader, 0

    def accepts(self, sentence: Annotated) -> bool:
        """Whether the model can learn from it."""
        return True

    @abstractmethod
    def add(self, sentences: list[Annotated]) -> None:
        """Make training examples of a batch of new sentences, which the counts now have."""

    @abstractmethod
    def train(self, rehearsed: list[Annotated]) -> None:
        """Learn from the examples that wait, together with these older sentences."""

    def prepare(self, corrections: list[Annotated], earlier: list[Annotated]) -> None:
        """Get ready for corrective updates on these."""

    @abstractmethod
    def corrective_update(self, sentence: Annotated, is_new: bool) -> bool:
        """Make corrective updates until the sentence parses as given. Say whether any was made.

        `is_new` holds only the first time that a new correction is shown.
        """

    @abstractmethod
    def write(self, writer: Writer) -> None:
        """As `Learner.save`."""

    def rehearsal_size(self, new: int) -> int:
        wanted = round(self.rehearsal_ratio * new)
        return min(max(wanted, self.least_rehearsed), self.most_rehearsed)

    def learn(self, sentences: Sequence[Annotated]) -> None:
        if accepted := self.accepted(sentences):
            self.waiting += len(accepted)
            self.add(accepted)

    def correct(self, corrections: Sequence[Annotated]) -> None:
        self._catch_up()
        if not (new := self.accepted(corrections)):
            return
        count = self.rechecked * len(new)
        earlier = self.accepted(self.updating.earlier_corrections(MOST_COMPARED * bool(count)))
        earlier = most_like(new, earlier, count)
        self.prepare(new, earlier)
        every = [*new, *earlier]
        unchecked = len(every)
        with self.updating.progress("learning corrections", len(new)) as advance:
            for turn in range(self.sweeps * len(every)):
                is_new = turn < len(new)
                has_moved = self.corrective_update(every[turn % len(every)], is_new)
                advance(is_new)
                unchecked = len(every) - 1 if has_moved else unchecked - 1
                if not unchecked:
                    break

    def save(self, writer: Writer) -> None:
        self._catch_up()
        self.write(writer)

    def accepted(self, sentences: Sequence[Annotated]) -> list[Annotated]:
        return [*filter(self.accepts, sentences)]

    def _catch_up(self) -> None:
        if self.waiting:
            self.train(self.accepted(self.updating.rehearsal(self.rehearsal_size(self.waiting))))
            self.waiting = 0


def most_like(new: list[Annotated], earlier: list[Annotated], count: int) -> list[Annotated]:
    """The earlier corrections that share the most words and pairs with the new ones.

    One with just the same words has been overruled, and is left out.
    """
    taught = {tuple(each.words) for each in new}
    earlier = [each for each in earlier if tuple(each.words) not in taught]
    if len(earlier) <= count:
        return earlier
    wanted = set().union(*map(_traits, new))
    shared = [_traits(each) & wanted for each in earlier]
    holders = Counter(itertools.chain.from_iterable(shared))
    likeness = [math.fsum(1 / holders[trait] for trait in traits) for traits in shared]
    order = sorted(range(len(earlier)), key=lambda place: -likeness[place])
    return [earlier[place] for place in order[:count]]


def _traits(sentence: Annotated) -> set[object]:
    forms = [word.lower() for word in sentence.words]
    return {*forms, *itertools.pairwise(forms), *zip(sentence.tags, sentence.tags[1:], forms[2:])}
