# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The words of one sentence, without punctuation, and the tags that each may take."""

import cython
import numpy as np
from cython.cimports.libc.math import log

from parser.models.collins.estimates.labels import Labels

MOST_WORDS = 400
MOST_TAGS = 3


class Lattice:
    """A candidate is a word with one of its tags. Those of word i are first[i] to first[i + 1].

    Attributes:
        length: The number of words.
        size: The number of candidates.
        token, word: Each word's place among the tokens, and its id in the store.
        commas: How many commas come before each word, and after the last.
        may_end: For the same places, whether what was joined on after a comma may end there.
        before, after: The likeliest tag of the tokens next to each word.
        position, tag, tag_id, tag_score: Each candidate's word, its tag by number and by id, and
            the logarithm of the tag's probability to the given power.
    """

    def __init__(self, labels: Labels, power: float) -> None:
        self.power = power
        self.length = self.size = 0
        self.token, self.word, self.commas, self.may_end, self.before, self.after, self.first = (
            memoryview(row) for row in np.zeros((7, MOST_WORDS + 2), np.intc)
        )
        self.position, self.tag, self.tag_id = (
            memoryview(row) for row in np.zeros((3, MOST_WORDS * MOST_TAGS), np.intc)
        )
        self.tag_score: cython.double[::1] = memoryview(np.zeros(MOST_WORDS * MOST_TAGS))
        self.ids = memoryview(labels.ids)
        self.is_comma = memoryview(labels.is_comma)
        self.is_punctuation = memoryview(labels.is_punctuation)
        self.follows_phrase = memoryview(labels.follows_phrase)

    def fill(
        self,
        words: list[int],
        likeliest: list[int],
        tags: cython.int[:, ::1],
        probabilities: cython.double[:, ::1],
    ) -> None:
        """Each token may take the tags in its row that have any probability."""
        if len(words) > MOST_WORDS or tags.shape[1] > MOST_TAGS:
            raise ValueError("the sentence does not fit the lattice")
        length: cython.int = 0
        size: cython.int = 0
        self.commas[0] = self.may_end[0] = 0
        for token in range(len(words)):
            tag: cython.int = likeliest[token]
            self.may_end[length] |= self.follows_phrase[tag]
            if self.is_punctuation[tag]:
                self.commas[length] += self.is_comma[tag]
                continue
            self.token[length], self.word[length], self.first[length] = token, words[token], size
            self.before[length] = likeliest[token - 1] if token else 0
            self.after[length] = likeliest[token + 1] if token + 1 < len(words) else 0
            for column in range(tags.shape[1]):
                tag = tags[token, column]
                if probabilities[token, column] > 0 and not self.is_punctuation[tag]:
                    self.position[size], self.tag[size] = length, tag
                    self.tag_id[size] = self.ids[tag]
                    self.tag_score[size] = self.power * min(log(probabilities[token, column]), 0.0)
                    size += 1
            length += 1
            self.commas[length] = self.may_end[length] = 0
        self.may_end[length] = True
        self.first[length], self.length, self.size = size, length, size


def likeliest_tags(
    distributions: cython.double[:, ::1], numbers: cython.int[::1], ratio: cython.double
) -> tuple[np.ndarray, np.ndarray]:
    """Each token's best few tags and their probabilities, down to `ratio` times the best."""
    most: cython.int = MOST_TAGS
    tags = np.zeros((distributions.shape[0], most), np.intc)
    probabilities = np.zeros((distributions.shape[0], most))
    tag: cython.int[:, ::1] = tags
    probability: cython.double[:, ::1] = probabilities
    for token in range(distributions.shape[0]):
        for column in range(distributions.shape[1]):
            value: cython.double = distributions[token, column]
            place: cython.int = most
            while place and value > probability[token, place - 1]:
                place -= 1
                if place + 1 < most:
                    tag[token, place + 1] = tag[token, place]
                    probability[token, place + 1] = probability[token, place]
            if place < most:
                tag[token, place], probability[token, place] = numbers[column], value
        for column in range(1, most):
            if probability[token, column] < ratio * probability[token, 0]:
                probability[token, column] = 0
    return tags, probabilities
