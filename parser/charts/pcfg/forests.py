"""From a chart's candidates to a scored `Forest`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.forest import Forest
from parser.charts.pcfg.capacity import LARGE_CHART, Full
from parser.charts.pcfg.chart import Candidates
from parser.charts.pcfg.events import Distinctions, Events, Phrases
from parser.charts.pcfg.grammar import Grammar, symbol_text
from parser.charts.pcfg.heads import Heads
from parser.trees.explanation import Rival, Term
from parser.trees.tree import TOP

Scores = tuple[np.ndarray, np.ndarray]
"""The logarithms that the expansions add, and those that the attachments add."""


class ScoredForest(NamedTuple):
    forest: Forest
    events: Events
    attachments: np.ndarray
    """The score of each attachment."""
    total: float
    """The logarithm of the sum over all trees, under the grammar's weights alone."""


class Unscored(NamedTuple):
    nodes: np.ndarray
    edges: np.ndarray
    events: Events
    total: float

    def scored(self, words: Sequence[str], scores: Scores) -> ScoredForest:
        (expansions, attachments), events = scores, self.events
        by_edge = np.zeros(len(self.edges))
        by_edge[events.expansions.edge] = expansions
        by_edge[events.attachments.edge] += attachments
        forest = Forest(events.rules.names, self.nodes, self.edges, by_edge, 0, words)
        return ScoredForest(forest, events, attachments, self.total)


def plain_scores(events: Events, leaves: np.ndarray) -> Scores:
    """The weights of the rules and the leaves, and nothing for an attachment."""
    _, rules, anchors, _ = events.expansions
    tagged = leaves[events.anchors.token, events.anchors.tag]
    weights = np.where(rules < 0, tagged[anchors], events.rules.weights[rules])
    return np.log(weights), np.zeros(len(events.attachments.edge))


class Splitter:
    """Runs the third pass. A forest is good until the next is made."""

    def __init__(self, grammar: Grammar, distinctions: Distinctions) -> None:
        self._grammar, self._distinctions = grammar, distinctions
        self._heads = Heads(grammar, distinctions)

    def split(
        self, candidates: Candidates | None, leaves: np.ndarray, least: float
    ) -> Unscored | None:
        """The forest has fewer heads and rules than `least` asks for if it would not fit."""
        heads = self._heads
        if len(leaves) > LARGE_CHART:
            self._heads = Heads(self._grammar, self._distinctions)
        while candidates:
            try:
                nodes, edges, *listed = heads.split(candidates, leaves, least)
            except Full:
                least, is_last_try = max(least * 5, 1e-8), least >= 1
                candidates = None if is_last_try else candidates.pruned(least)
            else:
                events = Events(self._grammar, Phrases(*candidates.phrases.T), *listed)
                return Unscored(nodes, edges, events, candidates.total)
        return None


def add_rivals(arcs: list[Term], scored: ScoredForest) -> None:
    """Give each arc the other attachment of its modifier that has the highest posterior."""
    forest, events = scored.forest, scored.events
    rules, tokens = events.rules, [*events.anchors.token.tolist(), None]
    posteriors = forest.posteriors()[1][events.attachments.edge]
    by_modifier = {term.modifier: term for term in arcs}
    likeliest = np.argsort(-posteriors, kind="stable")[: np.count_nonzero(posteriors)]
    columns = (column[likeliest].tolist() for column in events.attachments)
    for row, edge, phrase, anchor, governor, place in zip(likeliest.tolist(), *columns):
        term = by_modifier[tokens[anchor]]
        if term.rival or term.head == tokens[governor]:
            continue
        if place < 0:
            _, child, _ = forest.edges[edge]
            under_root, *_ = forest.nodes[child]
            relation = rules.names[under_root] if under_root >= 0 else TOP
        else:
            rule = rules.rules[rules.owners[place]]
            label = rules.names[events.phrases.symbol[phrase]]
            relation = ",".join(map(symbol_text, (label, rule.parent, rule.children[rule.head])))
        term.rival = Rival(tokens[governor], relation, math.exp(scored.attachments[row]))
