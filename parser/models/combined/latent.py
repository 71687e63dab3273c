"""Grammars whose symbols have latent states: rating steps by them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from countdb.reader import Reader
from countdb.tables import LABEL as LABEL_KIND
from countdb.tables import CountTable
from parser.models.combined import steps as layout
from parser.models.combined.events import FORM
from parser.models.combined.first_pass import FLOOR, Steps, Tokens
from parser.models.combined.grammar_counts import (
    KINDS,
    MOST_GRAMMARS,
    PARENT_SHIFT,
    LatentGrammar,
    load_grammars,
)
from parser.models.combined.latent_passes import FEW_STATES, STATES, inside_outside
from parser.models.combined.latent_tables import leaf_counts, leaf_weights, rule_keys, rule_numbers
from parser.models.combined.steps import Symbols

SMALL = 0
"""The grammar that prunes for the others."""

WORD_PSEUDOCOUNT = 3.0
SIGNATURE_PSEUDOCOUNT = 5.0
PRIOR_SHARE = 0.02
"""A word's states are smoothed toward its signature's, and those toward its tag's priors, as if by
so many occurrences. The priors also have a fixed share."""
SMOOTHING = WORD_PSEUDOCOUNT, SIGNATURE_PSEUDOCOUNT, PRIOR_SHARE

UNIT = 32
WORD_STATES = CountTable(
    "combined_word_states",
    {"form": FORM},
    {"tag": LABEL_KIND, "grammar": MOST_GRAMMARS, "state": STATES},
    fitted=True,
)
"""Expected counts, times UNIT."""

NO_ROWS = np.zeros((0, STATES), np.float32)


class Reading(NamedTuple):
    """A forest as the grammars see it: the first three by step, as `inside_outside` takes them,
    and then the leaves' counts by grammar, and the leaves as `leaf_weights` takes them."""

    symbols: np.ndarray
    rules: np.ndarray
    weights: np.ndarray
    counts: np.ndarray
    leaves: np.ndarray

    def of(self, kept: np.ndarray) -> "Reading":
        by_step = self.symbols[kept], self.rules[kept], self.weights[kept]
        return Reading(*by_step, self.counts, self.leaves)


class Latent:
    """Grammars over the same rules. Their labels and chains are those that they have learnt."""

    def __init__(
        self,
        symbols: Symbols,
        names: Sequence[Sequence[str]],
        rules: np.ndarray,
        grammars: Sequence[LatentGrammar],
    ) -> None:
        self.symbols, self.rules, self.grammars = symbols, rules, grammars
        labels, chains = (layout.Numbering(each[1:-1]) for each in names)
        self._numbers = labels.numbered(symbols.labels.names), chains.numbered(symbols.chains.names)
        self._size = len(labels)
        by_parent = np.arange(KINDS * len(labels) + 1) << PARENT_SHIFT
        self._firsts = np.sort(rules).searchsorted(by_parent).astype(np.intc)

    def counts(self, tokens: Tokens, places: np.ndarray, tags: np.ndarray) -> np.ndarray:
        """By grammar, leaf and state, the count of the form or signature at each place."""
        raise NotImplementedError

    def read(self, tokens: Tokens, steps: Steps) -> Reading:
        symbols, keys = rule_keys(steps.fields, *self._numbers, self._size)
        rules = rule_numbers(symbols, keys, self.rules, self._firsts)
        leaves = np.flatnonzero(steps.links[:, layout.HEAD] < 0)
        places, tags = steps.fields[leaves, layout.START], steps.fields[leaves, layout.LABEL]
        rules[leaves] = numbers = np.arange(len(leaves), dtype=np.intc)
        weights = np.zeros(len(rules))
        weights[leaves] = np.log(np.maximum(tokens.weights[places, tags], FLOOR))
        both = np.concatenate([places, places + len(tokens.forms)])
        counts = self.counts(tokens, both, np.concatenate([tags, tags]))
        rows = np.array([numbers, numbers + len(leaves), symbols[leaves]]).T.copy()
        return Reading(symbols, rules, weights, counts, rows)

    def posteriors(
        self, reading: Reading, links: np.ndarray, number: int, negligible: float = 0
    ) -> np.ndarray:
        """Each step's posterior under one of the grammars, less what `negligible` steps give it."""
        grammar, counts = self.grammars[number], reading.counts[number]
        ratios = leaf_weights(counts, grammar.priors, reading.leaves, NO_ROWS, *SMOOTHING)
        forest = links, reading.symbols, reading.rules, reading.weights
        _, shares = inside_outside(*forest, ratios, grammar, NO_ROWS, negligible)
        return shares


class StoredLatent(Latent):
    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        self.reader = reader
        self._tag_ids = reader.ids(LABEL_KIND, symbols.labels.names)
        names, rules, grammars = load_grammars(reader)
        super().__init__(symbols, names, rules, [_compact(grammar) for grammar in grammars])

    def counts(self, tokens: Tokens, places: np.ndarray, tags: np.ndarray) -> np.ndarray:
        rows = self.reader.rows(WORD_STATES, tokens.ids)
        return leaf_counts(*rows, places, self._tag_ids[tags], len(self.grammars), 1 / UNIT)


def _compact(grammar: LatentGrammar) -> LatentGrammar:
    """The same for parsing, without the table's columns for states that no symbol has."""
    if grammar.priors[:, FEW_STATES:].any():
        return grammar
    return grammar._replace(table=grammar.table[:, :FEW_STATES].copy())
