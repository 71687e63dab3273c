"""The product of experts. Each part of the model scores the edges of one pruned forest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from countdb.counts.tables import CountTable
from parser.charts.forest import Forest
from parser.learning.engines import Analysis
from parser.models.combined.counts.scorer import CountScorer
from parser.models.combined.crf.features import Crf
from parser.models.combined.forests.first_pass import FLOOR, Hypergraph, Tokens
from parser.models.combined.forests.hyperedges import BOTTOM, HEAD, NODE, WHOLE
from parser.models.combined.forests.lexicalised import LexicalisedForest, lexicalise
from parser.models.combined.grammars.scorer import SMALL, GrammarInput, LatentScorer

THRESHOLD = 1 / 30_000
"""The posterior that a hyperedge needs in the first pass to be kept."""
SECOND, THIRD = 3.0, 10.0
"""Times the threshold, for the later passes: they know more, and can prune harder."""
NEGLIGIBLE, NEGLIGIBLE_ARRAY = (1.0, 10.0), "negligible"
"""Times the threshold, for the small grammar and the large ones: a hyperedge that is less likely
hands nothing down to its children. A fit records them, since they can change a parse."""
MOST_EDGES = 30_000
"""A larger forest is pruned harder, which bounds memory whatever the beam."""

DEFAULT_WEIGHTS = {
    "latent grammars": 0.45,
    "tagger": 0.1,
    "counted children": 0.1,
    "counted words": 0.25,
    "span features": 0.45,
    "arc features": 0.35,
    "phrase cost": -0.1,
}
"""The parts, with the weights that `fit` starts from and keeps near when it has little to go on."""
LATENT, TAGGER, CHILDREN, WORDS, SPAN_FEATURES, ARC_FEATURES, PHRASES = range(len(DEFAULT_WEIGHTS))

UNIT = 10_000
PART_WEIGHTS = CountTable("combined_parts", {"part": "part"}, {}, fitted=True)
"""Each part's weight, times UNIT."""

ERROR_COST = 10.0
"""What one expected error in the brackets costs, against the logarithm of a tree's probability."""
BREAK_EVEN = 0.4
"""The posterior above which a bracket is worth having."""
REPEAT_SHIFT = 26
"""Where a bracket's key, above its label and span, counts the like ones below it in a chain."""


@dataclass
class ProductOfExperts:
    latent: LatentScorer
    counted: CountScorer
    crf: Crf
    negligible: Sequence[float] = NEGLIGIBLE

    def pruned(
        self, tokens: Sequence[Tokens], forests: Sequence[Hypergraph], thresholds: Sequence[float]
    ) -> list[LexicalisedForest]:
        """Prune the first pass's forests by the smallest grammar, then by all the others."""
        latent = self.latent
        grammar_inputs = latent.read(tokens, forests)
        smaller = [*map(self._by_small_grammar, forests, grammar_inputs, thresholds)]
        cutoffs = [threshold * self.negligible[-1] for threshold in thresholds]
        found = [
            [
                latent.posteriors(grammar_input, hypergraph.links, number, cutoff)
                for (hypergraph, grammar_input), cutoff in zip(smaller, cutoffs)
            ]
            for number in range(SMALL + 1, len(latent.grammars))
        ]
        return [
            _split_by_head(
                hypergraph._replace(posteriors=np.transpose(own) + FLOOR), threshold * THIRD
            )
            for (hypergraph, _), own, threshold in zip(smaller, zip(*found), thresholds)
        ]

    def _by_small_grammar(
        self, hypergraph: Hypergraph, grammar_input: GrammarInput, threshold: float
    ) -> tuple[Hypergraph, GrammarInput]:
        negligible = threshold * self.negligible[SMALL]
        found = self.latent.posteriors(grammar_input, hypergraph.links, SMALL, negligible)
        hypergraph, kept = hypergraph.pruned(found, threshold * SECOND)
        return hypergraph, grammar_input.of(kept)

    def scores(
        self, tokens: Sequence[Tokens], graphs: Sequence[LexicalisedForest]
    ) -> list[np.ndarray]:
        """For each forest, a row for each part, as in DEFAULT_WEIGHTS, and a column an edge."""
        scores = [*map(_own_scores, tokens, graphs)]
        for rows, (heads, siblings, words) in zip(scores, self.counted.estimates(tokens, graphs)):
            for part, found in ((CHILDREN, heads), (CHILDREN, siblings), (WORDS, words)):
                rows[part] += found.by_edge(rows.shape[1])
        for rows, (spans, arcs) in zip(scores, self.crf.scores(tokens, graphs)):
            rows[SPAN_FEATURES], rows[ARC_FEATURES] = spans, arcs
        return scores


def _split_by_head(hypergraph: Hypergraph, threshold: float) -> LexicalisedForest:
    while True:
        hypergraph, _ = hypergraph.pruned(hypergraph.posteriors.mean(1), threshold)
        if len(hypergraph.codes) <= MOST_EDGES:
            graph = lexicalise(hypergraph, hypergraph.posteriors.mean(1), threshold)
            if len(graph.links) <= MOST_EDGES:
                return graph
        threshold *= 4


def _own_scores(tokens: Tokens, graph: LexicalisedForest) -> np.ndarray:
    """All that the forest and its tokens hold already."""
    scores = np.zeros((len(DEFAULT_WEIGHTS), len(graph.links)))
    width, start, kind, label, *_, other = graph.fields.T
    nodes = graph.hypergraph.links[:, NODE].astype(np.intp)
    by_grammar = graph.hypergraph.posteriors.T
    given_node = [each / np.bincount(nodes, each)[nodes] for each in by_grammar]
    scores[LATENT] = graph.by_edge(np.log(given_node).sum(0) / len(given_node))
    leaves = np.flatnonzero(graph.links[:, HEAD] < 0)
    tagged = start[leaves], label[leaves]
    scores[TAGGER, leaves] = np.log(tokens.tagger[tagged] + FLOOR)
    scores[CHILDREN, leaves] = np.log(tokens.lexicon[tagged] + FLOOR)
    scores[PHRASES] = np.where(kind == WHOLE, other > 0, (kind == BOTTOM) & (width > 1))
    return scores


def bracket_keys(forest: Forest) -> np.ndarray:
    """A number for the bracket that each edge makes, or -1.

    A label that comes again in a chain, as in `NP` over `NP`, is another bracket.
    """
    node, child, other = forest.edges.T
    labels, starts, ends, _ = forest.nodes.T
    label = labels[node]
    keys = np.where((label >= 0) & (child >= 0), bracket_key(labels, starts, ends)[node], -1)
    chains = np.flatnonzero((keys >= 0) & (other < 0))
    only_child = np.full(len(forest.nodes), -1)
    only_child[node[chains]] = below = child[chains]
    while len(chains):
        keys[chains] += (labels[below] == label[chains]) << REPEAT_SHIFT
        below = only_child[below]
        chains, below = chains[below >= 0], below[below >= 0]
    return keys


def bracket_key(label: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return label << 16 | start << 8 | end


@dataclass
class MinimumRisk:
    """A tree's score: its log probability, less the cost of its expected errors (Goodman 1996).

    A bracket that it has costs BREAK_EVEN times the probability that the bracket is wrong, and one
    that it lacks costs the rest times the probability that it is right.

    Attributes:
        scores: What each edge adds, but for `constant`.
        posteriors: That of the bracket that each edge makes.
        total: The logarithm of the sum over all trees.
        expected: The expected number of brackets.
    """

    scores: np.ndarray
    posteriors: np.ndarray
    total: float
    expected: float

    @staticmethod
    def of(forest: Forest) -> "MinimumRisk":
        total, by_edge = forest.posteriors()
        keys = bracket_keys(forest)
        by_edge[keys < 0] = 0
        _, places = np.unique(keys, return_inverse=True)
        posteriors = np.bincount(places, by_edge)[places]
        gains = ERROR_COST * (posteriors - BREAK_EVEN) * (keys >= 0)
        return MinimumRisk(forest.scores + gains, posteriors, total, float(by_edge.sum()))

    @property
    def constant(self) -> float:
        return -self.total - ERROR_COST * (1 - BREAK_EVEN) * self.expected


class Scored(NamedTuple):
    """A sentence's forest. `origins` leads from the edges of `forest` to those of `graph`."""

    tokens: Tokens
    graph: LexicalisedForest
    parts: np.ndarray
    forest: Forest
    origins: np.ndarray
    risk: MinimumRisk
    weights: dict[str, float]
    """Those of the rows of `parts`, by name."""

    def analyses(self, best: int = 1) -> list[Analysis]:
        found = replace(self.forest, scores=self.risk.scores).analyses(best)
        for analysis in found:
            analysis.score += self.risk.constant
        return found


def weighted(weights: ArrayLike, scores: np.ndarray) -> np.ndarray:
    """The sum of the parts, in a fixed order, so that every processor gets the same."""
    return np.asarray((np.array(weights)[:, None] * scores).sum(0))
