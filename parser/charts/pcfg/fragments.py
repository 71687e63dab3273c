"""The fallback for a sentence that a grammar does not cover."""

from collections.abc import Sequence

import numpy as np

from parser.charts.forest import Forest
from parser.charts.pcfg.chart import Chart, Pruning
from parser.charts.pcfg.events import Distinctions
from parser.charts.pcfg.forests import Splitter, plain_scores
from parser.charts.pcfg.grammar import Grammar, Rule
from parser.learning.engines import Analysis, Constraints
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP, Tree

GLUE = "row of fragments"
GLUE_WEIGHT = 1e-4
"""What each fragment costs, at the least."""


def mark_head(phrase: Tree, rules: HeadRules) -> None:
    labels = tuple([child.label for child in phrase.children])
    is_flat = not any(child.children for child in phrase.children)
    phrase.head_index = rules.head_of(phrase.label, labels, is_flat)


class Fragments:
    """The grammar with a root that takes any row of fragments, and prefers a few common ones."""

    def __init__(self, grammar: Grammar, head_rules: HeadRules) -> None:
        rules = [rule for rule in grammar.rules if rule.parent != TOP]
        phrases = {rule.parent for rule in rules}
        roots = [(r.weight, r.children[0]) for r in grammar.rules if r.parent == TOP]
        self._label = max((root for root in roots if root[1] in phrases), default=(0, "X"))[1]
        rules.append(Rule(TOP, (GLUE,), 1.0))
        for name, prior in zip(grammar.names, grammar.priors.tolist()):
            weight = GLUE_WEIGHT * min(max(prior, 1e-3), 1)
            rules += [Rule(GLUE, (name,), weight), Rule(GLUE, (GLUE, name), weight)]
        self._grammar, self._head_rules = Grammar(rules), head_rules

    def forest(
        self, leaves: np.ndarray, words: Sequence[str], pruning: Pruning, spans: Constraints | None
    ) -> Forest | None:
        """Its trees have their fragments just under `TOP`. `leaves` are the plain grammar's."""
        glue = self._grammar.numbers[GLUE]
        leaves = np.ascontiguousarray(np.insert(leaves, glue, 0, axis=1))
        candidates = Chart(self._grammar, open_edge=True).candidates(leaves, pruning, spans)
        splitter = Splitter(self._grammar, Distinctions.none(self._grammar))
        if not (found := splitter.split(candidates, leaves, 1)):
            return None
        labels, *_ = found.nodes.T
        labels[labels == glue] = -1
        return found.scored(words, plain_scores(found.events, leaves)).forest

    def join(self, analysis: Analysis) -> None:
        """Put a row of fragments under the commonest label of a sentence."""
        tree = analysis.tree
        assert tree
        if len(tree.children) > 1 or not tree.children[0].children:
            tree.children, tree.head_index = [Tree(self._label, tree.children)], 0
            mark_head(tree.children[0], self._head_rules)
        analysis.fallback = True
        if analysis.arcs:
            # The arcs that join the fragments are a guess that nothing has weighed.
            joining = {child.head.span[0] for child in tree.children[0].children}
            analysis.arcs = [arc for arc in analysis.arcs if arc.modifier not in joining]
