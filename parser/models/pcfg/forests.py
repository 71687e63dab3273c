"""From a chart's candidates to a scored `Forest`."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.forest import Forest
from parser.models.pcfg.chart import Candidates
from parser.models.pcfg.events import Events
from parser.models.pcfg.exact import Full
from parser.models.pcfg.grammar import Grammar, symbol_text
from parser.models.pcfg.heads import Heads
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


def plain_scores(events: Events, leaves: np.ndarray) -> Scores:
    """The weights of the rules and the leaves, and nothing for an attachment."""
    rules, anchors = events.expansions[:, 1], events.expansions[:, 2]
    tagged = leaves[events.anchors[:, 0], events.anchors[:, 1]]
    weights = np.where(rules < 0, tagged[anchors], events.rules.weights[rules])
    return np.log(weights), np.zeros(len(events.attachments))


def scored_forest(
    heads: Heads,
    grammar: Grammar,
    candidates: Candidates,
    leaves: np.ndarray,
    least: float,
    words: Sequence[str],
    score: Callable[[Events, np.ndarray], Scores] = plain_scores,
) -> ScoredForest | None:
    """The forest has fewer heads and rules than `least` asks for if it would not fit.

    It is good until `heads` is used again.
    """
    while True:
        try:
            nodes, edges, *listed = heads.split(candidates, leaves, least)
            break
        except Full:
            if least >= 1:
                return None
            least = max(least * 5, 1e-8)
            candidates = candidates.pruned(least)
    events = Events(grammar, candidates.phrases, *listed)
    expansions, attachments = score(events, leaves)
    scores = np.zeros(len(edges))
    scores[events.expansions[:, 0]] = expansions
    scores[events.attachments[:, 0]] += attachments
    forest = Forest(grammar.names, nodes, edges, scores, 0, words)
    return ScoredForest(forest, events, attachments, candidates.total)


def add_rivals(arcs: list[Term], scored: ScoredForest) -> None:
    """Give each arc the other attachment of its modifier that has the highest posterior."""
    forest, events = scored.forest, scored.events
    rules, tokens = events.rules, [*events.anchors[:, 0].tolist(), None]
    posteriors = forest.posteriors()[1][events.attachments[:, 0]]
    by_modifier = {term.modifier: term for term in arcs}
    likeliest = np.argsort(-posteriors, kind="stable")[: np.count_nonzero(posteriors)]
    for row, (edge, phrase, anchor, governor, place) in zip(
        likeliest.tolist(), events.attachments[likeliest].tolist()
    ):
        term = by_modifier[tokens[anchor]]
        if term.rival or term.head == tokens[governor]:
            continue
        if place < 0:
            under_root = forest.nodes[forest.edges[edge, 1], 0]
            relation = rules.names[under_root] if under_root >= 0 else TOP
        else:
            rule, label = rules.rules[rules.owners[place]], rules.names[events.phrases[phrase, 0]]
            relation = ",".join(map(symbol_text, (label, rule.parent, rule.children[rule.head])))
        term.rival = Rival(tokens[governor], relation, math.exp(scored.attachments[row]))
