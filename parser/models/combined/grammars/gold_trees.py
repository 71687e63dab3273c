"""Gold trees in the form that EM reads, a batch at a time from a file."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from parser.learning.shapes import signatures_of
from parser.learning.spill import SpilledList
from parser.models.combined.forests.hyperedges import HEAD, LABEL, Numbering, Symbols
from parser.models.combined.forests.hypergraphs import link
from parser.models.combined.grammars.expected_counts import STRIDE, Names
from parser.models.combined.grammars.rule_tables import rule_keys
from parser.trees.annotated import Annotated

WORD, SIGNATURE, TAG, IS_RARE = range(4)
"""The columns of a leaf, as `leaf_weights` takes it."""

Entry = tuple[str, int]
"""A form or a signature, under a tag."""


class Batch(NamedTuple):
    """Trees of one weight as one forest.

    Attributes:
        links, symbols: As `inside_outside` takes them.
        keys: The distinct rules.
        rules: For each edge its place among those, or for a leaf its place among the leaves.
        entries: The distinct entries of the treebank that the leaves have.
        leaves: The places of each one's form and signature among those, and its tag.
        number: The batch's place in the treebank.
    """

    links: np.ndarray
    symbols: np.ndarray
    keys: np.ndarray
    rules: np.ndarray
    entries: np.ndarray
    leaves: np.ndarray
    number: int
    weight: float

    @property
    def is_leaf(self) -> np.ndarray:
        return self.links[:, HEAD] < 0


class Treebank:
    """Labels and chains are numbered by `names`, to which any new ones are added."""

    def __init__(self, folder: Path, names: Names) -> None:
        self.folder, self.names = folder, names
        self.batches: SpilledList[Batch] = SpilledList(folder)
        self.rules = np.zeros(0, np.longlong)
        self.entries: dict[Entry, int] = {}
        self.tokens = 0

    def add(self, sentences: Sequence[Annotated], symbols: Symbols) -> None:
        """One batch, or one for each run of sentences with the same weight."""
        labels, chains = map(_numbers, (symbols.labels, symbols.chains), self.names)
        for weight, run in itertools.groupby(sentences, lambda sentence: sentence.weight):
            self._add(list(run), symbols, labels, chains, weight)

    def _add(
        self,
        sentences: Sequence[Annotated],
        symbols: Symbols,
        labels: np.ndarray,
        chains: np.ndarray,
        weight: float,
    ) -> None:
        fields, links = _forest_of(sentences, symbols)
        parents, keys = rule_keys(fields, labels, chains, STRIDE)
        is_leaf, is_rule = links[:, HEAD] < 0, keys >= 0
        rules = np.zeros(len(keys), np.intc)
        keys, rules[is_rule] = np.unique(keys[is_rule], return_inverse=True)
        rules[is_leaf] = np.arange(is_leaf.sum())
        # A node over an empty chain is the same as its child, so it is left out.
        is_kept = is_leaf | is_rule
        numbers = np.append(is_kept.cumsum() - 1, -1).astype(np.intc)
        numbers[:-1][~is_kept] = numbers[links[~is_kept, HEAD]]

        words = [word for sentence in sentences for word in sentence.words]
        entries, leaves = self._leaves(words, labels[fields[is_leaf, LABEL]].tolist())
        forest = numbers[links[is_kept]], parents[is_kept], keys, rules[is_kept]
        self.batches.append(Batch(*forest, entries, leaves, len(self.batches), weight))
        self.rules, self.tokens = np.union1d(self.rules, keys), self.tokens + len(words)

    def _leaves(self, words: list[str], tags: list[int]) -> tuple[np.ndarray, np.ndarray]:
        known = self.entries
        numbers = [
            known.setdefault(entry, len(known))
            for texts in (map(str.lower, words), signatures_of(words))
            for entry in zip(texts, tags)
        ]
        entries, places = np.unique(numbers, return_inverse=True)
        leaves = np.zeros((len(words), IS_RARE + 1), np.intc)
        leaves[:, [WORD, SIGNATURE]], leaves[:, TAG] = places.reshape(2, -1).T, tags
        return entries, leaves


def _numbers(numbering: Numbering, names: list[str]) -> np.ndarray:
    known = set(names)
    names[-1:-1] = [name for name in numbering.names if name not in known]
    return Numbering(names[1:-1]).numbered(numbering.names)


def _forest_of(sentences: Sequence[Annotated], symbols: Symbols) -> tuple[np.ndarray, np.ndarray]:
    """The fields and links of all the trees' hyperedges."""
    all_fields, all_links, nodes = [], [], 0
    for sentence in sentences:
        assert sentence.tree
        fields, links = link(symbols.codes_of(sentence.tree))
        all_fields.append(fields)
        all_links.append(np.where(links < 0, -1, links + nodes))
        nodes += len(links)
    return np.concatenate(all_fields), np.concatenate(all_links)
