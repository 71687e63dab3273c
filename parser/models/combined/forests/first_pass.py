"""From words to a forest of likely hyperedges."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.charts.constraints import FORBIDDEN, FREE, span_table
from parser.learning.engines import Constraints, Request
from parser.learning.shapes import signatures_of
from parser.models.combined.counts.events import FORM
from parser.models.combined.forests.coarse_grammar import CoarseGrammar, boundary_ratios
from parser.models.combined.forests.hyperedges import Symbols
from parser.models.combined.forests.hypergraphs import link, prune, span_odds
from parser.models.combined.forests.outside import OutsidePass
from parser.tagging import Tagger

LEAST_TAG = 1e-3
"""A tag with a lower posterior is left out."""
BOUNDARY_WEIGHT = 0.3
LEAST_ODDS = 300.0
"""Times the threshold: what a span needs from its boundaries."""
CUT = 3.0
"""Times the threshold: what a label needs beside the best of its span."""
FLOOR = 1e-7
"""The least probability of a tag, and the least posterior of a hyperedge."""


class Tokens(NamedTuple):
    """A sentence as the parts see it. The matrices have a row a word and a column a label."""

    forms: list[str]
    signatures: list[str]
    ids: np.ndarray
    """Those of the forms and then of the signatures, in the tagger's store."""
    tags: np.ndarray
    """The tagger's choices."""
    tagger: np.ndarray
    """P(tag | sentence)."""
    lexicon: np.ndarray
    """P(word | tag) / P(word)."""
    weights: np.ndarray
    """A blend of the two, for the grammars."""


class Hypergraph(NamedTuple):
    """A forest: each hyperedge's code, fields and links, and what the passes so far found of it.

    `posteriors` has a column for each pass. `gold` marks the hyperedges of a given tree, which are
    never pruned.
    """

    codes: np.ndarray
    fields: np.ndarray
    links: np.ndarray
    posteriors: np.ndarray
    gold: np.ndarray

    def pruned(self, posteriors: np.ndarray, threshold: float) -> tuple["Hypergraph", np.ndarray]:
        """The forest of the hyperedges that pass the threshold, and which those are."""
        kept, links = prune(self.links, posteriors + self.gold, threshold)
        fields, found = self.fields.take(kept, 0), self.posteriors.take(kept, 0)
        return Hypergraph(self.codes[kept], fields, links, found, self.gold[kept]), kept


def tokens_of(
    request: Request,
    tagger: Tagger,
    symbols: Symbols,
    rescore: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Tokens:
    lexicon, words = tagger.lexicon, request.words
    entries = lexicon.entries(words)
    in_context = rescore(tagger.distributions(words, request.tags, entries))
    alone = entries.probabilities
    priors = lexicon.tag_counts / lexicon.tag_counts.sum()
    is_likely = in_context >= np.minimum(LEAST_TAG, in_context.max(1, keepdims=True))
    matrices = np.zeros((3, len(words), len(symbols.labels)))
    blend = is_likely * np.sqrt(in_context * alone) / priors
    matrices[:, :, symbols.labels.numbered(tagger.tags)] = (in_context, alone / priors, blend)
    forms = [word.lower() for word in words]
    signatures = signatures_of(words, scripts=not symbols.is_format_1)
    ids = lexicon.reader.ids(FORM, forms + signatures)
    by_tagger, *others = matrices
    return Tokens(forms, signatures, ids, by_tagger.argmax(1), by_tagger, *others)


def distinct_ids(ids: Sequence[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Those that any of some sentences has, and each sentence's places among them."""
    found = np.unique(np.concatenate(ids)).astype(np.intc)
    return found, [found.searchsorted(own).astype(np.intc) for own in ids]


class FirstPass:
    def __init__(self, reader: Reader, symbols: Symbols, strict_root: bool = True) -> None:
        self.symbols = symbols
        self.grammar = CoarseGrammar(reader, symbols, strict_root)
        self._ratios = boundary_ratios(reader, symbols)
        self._chart = OutsidePass(self.grammar)

    def forest(
        self,
        tokens: Tokens,
        threshold: float,
        constraints: Constraints | None = None,
        gold: np.ndarray | None = None,
        odds: np.ndarray | None = None,
    ) -> Hypergraph | None:
        """The likely hyperedges, with those whose codes are in `gold`. None if constraints fail."""
        demands = self._demands(len(tokens.forms), constraints)
        odds = span_odds(tokens.tagger, self._ratios) if odds is None else odds
        biases = BOUNDARY_WEIGHT * np.log(odds)
        likely = np.where((odds < LEAST_ODDS * threshold) & (demands == FREE), FORBIDDEN, demands)
        for allowed, cut in ((likely, CUT * threshold), (demands, 0.0)):
            codes, posteriors = self._chart.likely_hyperedges(
                tokens.weights, biases, allowed, self.symbols.top, threshold, cut
            )
            if len(codes):
                break
        else:
            return None
        is_gold = np.zeros(len(codes), np.uint8)
        if gold is not None:
            codes, places = np.unique(np.append(codes, gold), return_inverse=True)
            is_gold = np.zeros(len(codes), np.uint8)
            is_gold[places[len(posteriors) :]] = 1
            posteriors = np.bincount(places[: len(posteriors)], posteriors, len(codes))
        return Hypergraph(codes, *link(codes), posteriors[:, None] + FLOOR, is_gold)

    def _demands(self, length: int, constraints: Constraints | None) -> np.ndarray:
        """A required span takes only the unary rules that give it all of its required labels."""
        if not constraints:
            return np.full((length + 1, length + 1), FREE, np.intc)
        rows = [self.grammar.rules_with([])]

        def new_row(span: tuple[int, int], labels: list[str]) -> int:
            rows.append(
                self.grammar.rules_with(labels, None if span != whole else constraints.root)
            )
            return len(rows) - 1

        whole = (0, length)
        with_whole = Constraints((*constraints.spans, (*whole, None)))
        demands = span_table(length, with_whole, new_row)
        self._chart.allow(np.array(rows))
        return demands
