"""What the maximum-entropy tagger learns from: words that have several choices of tag."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.tally import Interner
from parser.formats.text.spelling import lookup_forms
from parser.tagging.maxent import Observer
from parser.trees.annotated import Annotated

SENTENCES_AT_ONCE = 250
NO_FEATURE = -1


class Examples(NamedTuple):
    """Words with several choices of tag, the right one among them. Each array has a row a word.

    Attributes:
        counts: How many choices the word has.
        right: Which is right.
        tags, evidence: For each choice.
        features: Those of the word's true history, and then NO_FEATURE.
    """

    counts: np.ndarray
    right: np.ndarray
    bands: np.ndarray
    weights: np.ndarray
    tags: np.ndarray
    evidence: np.ndarray
    features: np.ndarray

    def rows(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(array[chosen] for array in self))

    def choices(self) -> tuple[np.ndarray, np.ndarray]:
        """The word and the place of each choice, in order."""
        words, places = np.nonzero(np.arange(self.tags.shape[1]) < self.counts[:, None])
        return words, places

    def keys(self) -> np.ndarray:
        """For each choice, each feature packed with the tag. It is negative for NO_FEATURE."""
        words, _ = choices = self.choices()
        return np.asarray(
            self.features[words].astype(np.longlong) << 32 | self.tags[choices][:, None]
        )


def given_tags(sentence: Annotated) -> list[str | None]:
    return [tag if sentence.knows_tag(word) else None for word, tag in enumerate(sentence.tags)]


def batches_of(
    observer: Observer, sentences: Sequence[Annotated], tags: Interner, leave_out: bool = False
) -> Iterator[Examples]:
    for first in range(0, len(sentences), SENTENCES_AT_ONCE):
        yield examples_of(observer, sentences[first : first + SENTENCES_AT_ONCE], tags, leave_out)


def examples_of(
    observer: Observer, sentences: Sequence[Annotated], tags: Interner, leave_out: bool = False
) -> Examples:
    """`tags` numbers the tags. With `leave_out`, a counted sentence is seen as if it were not."""
    lexicon = observer.lexicon
    seen = []
    for sentence in sentences:
        words = lookup_forms(sentence.words, lexicon.frequencies)
        without = sentence if leave_out and sentence.knows_tag() else None
        seen.append(observer.observe(words, lexicon.entries(words, without)))
    choices = np.concatenate([each.choices[2:-1] for each in seen])
    counts, choices = choices[:, -1], choices[:, :-1]
    choices = np.array([tags[tag] for tag in lexicon.tags]).take(choices, mode="clip")
    gold = np.array([tags[tag] if tag else -1 for each in sentences for tag in given_tags(each)])
    is_right = (choices == gold[:, None]) & (np.arange(choices.shape[1]) < counts[:, None])
    right = is_right.argmax(axis=1)  # where no choice is right, the best stands in as history
    is_example = is_right.any(axis=1) & (counts > 1)

    feature, place, two_back, one_back = np.concatenate([each.features for each in seen]).T
    lengths = [len(sentence.words) for sentence in sentences]
    word = place + np.repeat(np.cumsum([0, *lengths[:-1]]), [len(each.features) for each in seen])
    applies = is_example[word]
    for back, needed in ((1, one_back), (2, two_back)):
        applies &= (needed < 0) | (place < back) | (needed == right.take(word - back, mode="clip"))
    owners = (np.cumsum(is_example) - 1)[word[applies]]
    columns = np.arange(len(owners)) - owners.searchsorted(owners)
    features = np.full((is_example.sum(), columns.max(initial=0) + 1), NO_FEATURE, np.intc)
    features[owners, columns] = feature[applies]
    bands = np.concatenate([each.bands for each in seen])
    weights = np.repeat([sentence.weight for sentence in sentences], lengths)
    evidence = np.concatenate([each.evidence for each in seen])
    by_word = counts, right, bands, weights, choices.astype(np.intc), evidence
    return Examples._make([*(array[is_example] for array in by_word), features])
