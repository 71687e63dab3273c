"""Scoring hyperedges by grammars whose symbols have latent states."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL as LABEL_KIND
from countdb.counts.tables import CountTable
from parser.models.combined.counts.events import FORM
from parser.models.combined.forests import hyperedges as layout
from parser.models.combined.forests.first_pass import FLOOR, Hypergraph, Tokens, distinct_ids
from parser.models.combined.forests.hyperedges import Symbols
from parser.models.combined.grammars.expected_counts import (
    KINDS,
    MOST_GRAMMARS,
    PARENT_SHIFT,
    LatentGrammar,
    load_grammars,
)
from parser.models.combined.grammars.inside_outside import FEW_STATES, STATES, inside_outside
from parser.models.combined.grammars.rule_tables import (
    leaf_counts,
    leaf_weights,
    rule_keys,
    rule_numbers,
)

SMALL = 0
"""The grammar that prunes for the others."""

WORD_PSEUDOCOUNT = 3.0
SIGNATURE_PSEUDOCOUNT = 5.0
PRIOR_WEIGHT = 0.02
"""A word's states are smoothed toward its signature's, and those toward its tag's priors, as if by
so many occurrences. The priors also have a fixed weight."""
SMOOTHING = WORD_PSEUDOCOUNT, SIGNATURE_PSEUDOCOUNT, PRIOR_WEIGHT

UNIT = 32
WORD_STATES = CountTable(
    "combined_word_states",
    {"form": FORM},
    {"tag": LABEL_KIND, "grammar": MOST_GRAMMARS, "state": STATES},
    fitted=True,
)
"""Expected counts, times UNIT."""

NO_ROWS = np.zeros((0, STATES), np.float32)


class GrammarInput(NamedTuple):
    """A forest as the grammars see it: the first three by hyperedge, as `inside_outside` takes
    them, and then the leaves' counts by grammar, and the leaves as `leaf_weights` takes them."""

    symbols: np.ndarray
    rules: np.ndarray
    weights: np.ndarray
    counts: np.ndarray
    leaves: np.ndarray

    def of(self, kept: np.ndarray) -> "GrammarInput":
        by_hyperedge = self.symbols[kept], self.rules[kept], self.weights[kept]
        return GrammarInput(*by_hyperedge, self.counts, self.leaves)


class LeafQuery(NamedTuple):
    """Places among a sentence's forms and then its signatures, each under a tag."""

    places: np.ndarray
    tags: np.ndarray


class LatentScorer:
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

    def counts(self, tokens: Sequence[Tokens], asked: Sequence[LeafQuery]) -> list[np.ndarray]:
        """For each sentence, the counts of what is asked, by grammar, leaf and state."""
        raise NotImplementedError

    def read(self, tokens: Sequence[Tokens], forests: Sequence[Hypergraph]) -> list[GrammarInput]:
        grammar_inputs, asked = zip(*map(self._read, tokens, forests))
        return [r._replace(counts=n) for r, n in zip(grammar_inputs, self.counts(tokens, asked))]

    def _read(self, tokens: Tokens, hypergraph: Hypergraph) -> tuple[GrammarInput, LeafQuery]:
        symbols, keys = rule_keys(hypergraph.fields, *self._numbers, self._size)
        rules = rule_numbers(symbols, keys, self.rules, self._firsts)
        leaves = np.flatnonzero(hypergraph.links[:, layout.HEAD] < 0)
        places = hypergraph.fields[leaves, layout.START]
        tags = hypergraph.fields[leaves, layout.LABEL]
        rules[leaves] = numbers = np.arange(len(leaves), dtype=np.intc)
        weights = np.zeros(len(rules))
        weights[leaves] = np.log(np.maximum(tokens.weights[places, tags], FLOOR))
        both = np.concatenate([places, places + len(tokens.forms)])
        rows = np.array([numbers, numbers + len(leaves), symbols[leaves]]).T.copy()
        asked = LeafQuery(both, np.concatenate([tags, tags]))
        return GrammarInput(symbols, rules, weights, NO_ROWS, rows), asked

    def posteriors(
        self, grammar_input: GrammarInput, links: np.ndarray, number: int, negligible: float = 0
    ) -> np.ndarray:
        """Each hyperedge's posterior under one grammar, less what `negligible` ones give it."""
        grammar, counts = self.grammars[number], grammar_input.counts[number]
        ratios = leaf_weights(counts, grammar.priors, grammar_input.leaves, NO_ROWS, *SMOOTHING)
        forest = links, grammar_input.symbols, grammar_input.rules, grammar_input.weights
        _, posteriors = inside_outside(*forest, ratios, grammar, NO_ROWS, negligible)
        return posteriors


class StoredLatentScorer(LatentScorer):
    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        self.reader = reader
        self._tag_ids = reader.ids(LABEL_KIND, symbols.labels.names)
        names, rules, grammars = load_grammars(reader)
        super().__init__(symbols, names, rules, [_compact(grammar) for grammar in grammars])

    def counts(self, tokens: Sequence[Tokens], asked: Sequence[LeafQuery]) -> list[np.ndarray]:
        ids, words = distinct_ids([each.ids for each in tokens])
        rows, size = self.reader.rows(WORD_STATES, ids), len(self.grammars)
        return [
            leaf_counts(*rows, own[places], self._tag_ids[tags], size, 1 / UNIT)
            for own, (places, tags) in zip(words, asked)
        ]


def _compact(grammar: LatentGrammar) -> LatentGrammar:
    """The same for parsing, without the table's columns for states that no symbol has."""
    if grammar.priors[:, FEW_STATES:].any():
        return grammar
    return grammar._replace(table=grammar.table[:, :FEW_STATES].copy())
