"""What the counts say about each word on its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader, Rows
from countdb.counts.tables import LABEL, WORD
from countdb.errors import StoreError, command_for
from parser.learning.frequencies import keys_of
from parser.learning.shapes import SHAPE_CLASSES, shape_class
from parser.tagging.events import (
    LISTED_TAGS,
    LISTED_WORD,
    STRATA,
    TAG_TRIGRAMS,
    WORD_CONTEXTS,
    WORD_ENDINGS,
    WORD_SAMPLES,
)
from parser.tagging.guessing import VOTES, Guesser, count_tags, smooth, spellings_of
from parser.trees.annotated import Annotated

SAMPLE_ROWS = 1500
RARE = 12
"""A word seen fewer times than this may have tags that only its spelling suggests."""
GUESS_PSEUDOCOUNT = 0.3
"""How many occurrences the guess from spelling is worth."""
LIST_WEIGHT = 20
"""How many times the guess from spelling an outside word list is worth."""


class Entries(NamedTuple):
    """All that the lexicon has on the words of a sentence."""

    contexts: Rows
    frequencies: np.ndarray
    probabilities: np.ndarray


class Lexicon:
    """Tags are numbered in order of name, and the number after the last is a sentence's edge."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        trigrams = reader.whole(TAG_TRIGRAMS)
        _, _, third, n = trigrams.T
        used = set(np.flatnonzero(np.bincount(third)).tolist())
        names = {number: name for number, name in reader.symbols(LABEL).items() if number in used}
        if not names:
            remedy = command_for(reader.path, "train TREEBANK")
            raise StoreError(f"{reader.path} has no sentences; add some with {remedy}")
        if n.min() <= 0:
            raise reader.damaged("a count of tags is not positive")
        self.tags = list(names.values())
        size = len(self.tags)
        self.index = np.full(reader.bound(LABEL), size, np.intc)
        """The number of the tag with each id."""
        self.index[list(names)] = np.arange(size)
        trigrams[:, :-1] = self.index[trigrams[:, :-1]]
        self.trigrams = trigrams
        self.tag_counts = np.bincount(third, n, size + 1)[:size]
        self._has_list = reader.has(LISTED_TAGS)
        self._read_sample()

    def _read_sample(self) -> None:
        """Learn from a sample of the vocabulary how many new words to expect, and of what tags."""
        lowest = STRATA // 2
        pieces = [self.reader.rows(WORD_SAMPLES, np.arange(lowest, STRATA)).values]
        while lowest and sum(map(len, pieces)) < SAMPLE_ROWS:
            lowest -= 1
            pieces.append(self.reader.rows(WORD_SAMPLES, [lowest]).values)
        shape, last, _, tag, n = np.concatenate(pieces).T
        tag, size = self.index[tag], len(self.tags)
        votes = VOTES.take(n, mode="clip")
        prior = np.bincount(tag, votes, size + 1)[:size] + VOTES[1] / size
        self._prior = prior / prior.sum()
        keys, inverse = np.unique(
            shape.astype(np.longlong) << 48 | last.astype(np.longlong) << 24 | tag,
            return_inverse=True,
        )
        sample = np.column_stack(
            [keys >> 24 & 0xFFFFFF, keys & 0xFFFFFF, np.bincount(inverse, votes)]
        )
        shape_starts = np.searchsorted(keys >> 48, np.arange(SHAPE_CLASSES + 1)).astype(np.intc)
        self._guesser = Guesser(self.index, self._prior, sample.astype(np.intc), shape_starts)
        self._new_words = float((n == 1).sum() * 2**lowest + 1)
        shapes = np.bincount(shape, votes, SHAPE_CLASSES) + VOTES[1] / SHAPE_CLASSES
        self._new_shapes = self._new_words * shapes / shapes.sum()

    def frequencies(self, words: Sequence[str]) -> list[int]:
        """How often each word occurred."""
        return self.reader.cached("frequency", words, self._frequencies)

    def _frequencies(self, words: Sequence[str]) -> list[int]:
        contexts = self.reader.rows(WORD_CONTEXTS, self.reader.ids(WORD, words))
        return [int(n) for n in count_tags(*contexts, self.index, len(self.tags))[1].tolist()]

    def tag_probabilities(self, words: Sequence[str]) -> np.ndarray:
        """P(tag | word), a row for each word. No tag has none."""
        return self.entries(words).probabilities

    def likelihoods(self, words: Sequence[str]) -> np.ndarray:
        """P(word | tag), a row for each word, by Bayes's rule.

        As many new words are expected as had a tag just once (Good 1953), and a new word stands
        for all those of its shape. P(tag) is an estimate, so a tag's sum is near 1, not exactly 1.
        """
        entries = self.entries(words)
        expected = self._new_shapes[[shape_class(str(word)) for word in words]]
        expected = np.where(entries.frequencies, entries.frequencies, expected)
        totals = self.tag_counts + self._new_words * self._prior
        return entries.probabilities * expected[:, None] / totals

    def entries(self, words: Sequence[str], without: Annotated | None = None) -> Entries:
        """`without` is a counted sentence whose own words are to be left out of the counts."""
        ids = self.reader.ids(WORD, words)
        contexts = self.reader.rows(WORD_CONTEXTS, ids)
        if without:
            contexts = self._without(without, ids, contexts)
        counts, frequencies = count_tags(*contexts, self.index, len(self.tags))
        rare = [place for place, n in enumerate(frequencies.tolist()) if n < RARE]
        spellings = spellings_of([words[place] for place in rare])
        endings = self.reader.rows(WORD_ENDINGS, spellings[:, :-1])
        guesses = self._guesser.guess(ids, rare, spellings, *endings)
        if self._has_list:
            self._consult_list([words[place] for place in rare], guesses)
        probabilities = smooth(counts, frequencies, rare, guesses, self._prior, GUESS_PSEUDOCOUNT)
        return Entries(contexts, frequencies, probabilities)

    def _without(self, sentence: Annotated, ids: np.ndarray, contexts: Rows) -> Rows:
        words = self.reader.ids(WORD, sentence.words)
        tags = np.pad(self.reader.ids(LABEL, sentence.tags), 1)
        sides = np.repeat(np.array([0, 1], np.intc), len(words))
        neighbours = np.concatenate([tags[:-2], tags[2:]])
        own = np.sort(keys_of([np.tile(words, 2), np.tile(tags[1:-1], 2), sides, neighbours]))
        rows = contexts.values.copy()
        keys = keys_of([ids.repeat(np.diff(contexts.starts)), *rows.T[:-1]])
        rows[:, -1] -= own.searchsorted(keys, "right") - own.searchsorted(keys)
        return Rows(contexts.starts, rows)

    def _consult_list(self, words: list[str], guesses: np.ndarray) -> None:
        """Move the guesses towards the tags that the store's word list gives."""
        starts, rows = self.reader.rows(LISTED_TAGS, self.reader.ids(LISTED_WORD, words))
        listed = np.zeros((len(words), len(self.tags) + 1))
        places = np.repeat(np.arange(len(words)), np.diff(starts))
        tags, percentages = rows.T
        listed[places, self.index[tags]] = np.abs(percentages)
        guesses += LIST_WEIGHT / 100 * listed[:, :-1]
        guesses /= guesses.sum(axis=1, keepdims=True)
