"""The model of trees: a conditional random field over arcs, siblings, grandparents and crossings.

An arc's score sums over its relations. The chart finds the best projective tree, and single changes
of head then improve it while they can (McDonald and Pereira 2006), which lets arcs cross. Last,
each relation is chosen with the whole tree in view.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from parser.charts.part_forest import PartForest
from parser.charts.second_order import Parts
from parser.learning.linear import Features, Update, Weights, items_of, learn_in_turn, stacked
from parser.learning.softmax import softmax, softmax_within
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.counts.pairs import bands
from parser.models.universal.extra_scores import NO_EXTRA_SCORES, ExtraScores
from parser.models.universal.runs import owners_of
from parser.models.universal.syntax import templates
from parser.models.universal.syntax.atom_passes import relatives, tree_table
from parser.models.universal.syntax.atoms import COLUMNS
from parser.models.universal.syntax.constraints import PENALTY, ArcConstraints
from parser.models.universal.syntax.pruner import NEVER, Shortlist

COST = 1.0
"""Added to wrong arcs in training (softmax-margin), so that the right one wins by a margin."""
MOVE_SHARE = 0.5
"""How much is learnt from each word's choice of head in the gold tree, beside the chart's sum."""
LEAST_GAIN = 1e-6
KINDS = ARCS, CROSSINGS, SIBLINGS, GRANDPARENTS = range(4)
"""The order of a graph's `features`."""
ENDS_AND_REACH = COLUMNS.split().index("reach") + 1
_GAPS = np.array([0, 1, 2, 3, 3, 4, 4, 4, 5])


class TreeExample(NamedTuple):
    """Sentences to learn from: the arcs of their trees, and of those made projective.

    Where `gold` has no head, the tree has the pruner's guess.
    """

    shortlist: Shortlist
    tree: np.ndarray
    projective: np.ndarray
    gold: ArcConstraints
    extra: ExtraScores = NO_EXTRA_SCORES


class ArcGraph:
    """A shortlist with a score for each of its parts, which are numbered as in `Parts`."""

    def __init__(
        self,
        weights: Weights,
        inventory: Inventory,
        shortlist: Shortlist,
        extra: ExtraScores,
        update: Update | None,
    ) -> None:
        self.weights, self.shortlist, self.extra, self.update = weights, shortlist, extra, update
        self.heads, self.modifiers = shortlist.heads, shortlist.modifiers
        self.parts = Parts(shortlist.sentences.bounds, self.heads, self.modifiers)
        self.owners = np.append(-1, owners_of(shortlist.sentences.bounds))
        """The sentence of each word."""
        self.arcs = slice(1, 1 + len(self.heads))
        values, items = stacked(shortlist.sentences.table, shortlist.first_pass), shortlist.items
        self.by_relation = weights.features(templates.RELATIONS, items, values, update)
        scores = self.by_relation.class_scores(len(inventory.relations))
        from_root = int(self.heads.searchsorted(1))
        scores[:from_root, inventory.barred[0]] = scores[from_root:, inventory.barred[1]] = NEVER
        self.probabilities, totals = softmax(scores)
        self.relations = scores - totals[:, None]
        """For each arc, the logarithm of each relation's probability by the arc alone."""
        self.likeliest = scores.argmax(axis=1)
        self.features = [
            weights.features(each, rows, values, update)
            for each, rows in (
                (templates.ARCS, items),
                (templates.CROSSINGS, np.column_stack([items, self.likeliest]).astype(np.intc)),
                (templates.SIBLINGS, self._siblings()),
                (templates.GRANDPARENTS, self._grandparents()),
            )
        ]
        self.scores = np.concatenate([[0.0], *(each.scores() for each in self.features)])
        self.scores[self.arcs] += totals
        self.by_counts = None
        if shortlist.pair_counts is not None:
            counted = np.hstack([items[:, :ENDS_AND_REACH], bands(shortlist.pair_counts)])
            self.by_counts = weights.features(templates.PAIR_COUNTS, counted, values, update)
            self.scores[self.arcs] += self.by_counts.scores()
        self.scores *= extra.base_weight
        self.scores[self.arcs] += shortlist.extra

    def _siblings(self) -> np.ndarray:
        head, side, inner, outer = self.parts.siblings.T
        words, relations = np.append(self.modifiers, -1), np.append(self.likeliest + 1, 0)
        near, far = words[inner], words[outer]
        gap = _GAPS.take(abs(far - np.where(inner < 0, head, near)) * (outer >= 0), mode="clip")
        return items_of(head, near, far, side, gap, relations[inner], relations[outer])

    def _grandparents(self) -> np.ndarray:
        upper, lower = self.parts.grandparents.T
        top, head, word = self.heads[upper], self.heads[lower], self.modifiers[lower]
        sides = (top < head) + 2 * (head < word) + 4 * (top < word)
        return items_of(top, head, word, sides, self.likeliest[upper], self.likeliest[lower])

    @cached_property
    def forest(self) -> PartForest:
        return self.parts.forest()

    def tree_of(self, parts: np.ndarray) -> np.ndarray:
        arcs = parts[parts < self.arcs.stop] - 1
        tree = np.full(len(arcs) + 1, -1, np.intc)
        tree[self.modifiers[arcs]] = arcs
        return tree

    def heads_of(self, tree: np.ndarray) -> np.ndarray:
        """Each word's head, after a -1."""
        heads = self.heads[tree]
        heads[0] = -1
        return np.asarray(heads)

    def heads_within(self, tree: np.ndarray) -> np.ndarray:
        """Each word's head, counted from 1 within its own sentence."""
        before = self.shortlist.sentences.bounds[self.owners[1:]]
        return np.asarray(np.maximum(self.heads[tree[1:]] - before, 0))

    def totals(self, tree: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """The score of each sentence's tree."""
        parts, words = self.parts.of_tree(tree)
        return np.bincount(self.owners[words], scores[parts])

    def gains(self, tree: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """What the tree's score would gain if each arc replaced its modifier's own."""
        arcs, parts, signs = self.parts.moves(tree)
        sums = np.full(len(self.heads), -np.inf)
        sums[arcs] = np.bincount(arcs, scores[parts] * signs)[arcs]
        own = tree[self.modifiers]
        sums[own[self.heads[own] == 0]] = 0
        return np.asarray(sums - sums[own])

    def hill_climb(self, tree: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """Make the best move in each sentence, until none gains."""
        tree = tree.copy()
        while (gains := self.gains(tree, scores)).max() > LEAST_GAIN:
            arcs = np.flatnonzero(gains > LEAST_GAIN)
            arcs = arcs[(-gains[arcs]).argsort(kind="stable")]
            arcs = arcs[np.unique(self.owners[self.modifiers[arcs]], return_index=True)[1]]
            tree[self.modifiers[arcs]] = arcs
        return tree

    def labels(self, tree: np.ndarray) -> tuple[np.ndarray, Features]:
        """For each word of a tree, a score for each relation, and the features that it adds."""
        arcs, sentences = tree[1:], self.shortlist.sentences
        heads, guesses = self.heads_of(tree), self.likeliest[tree].astype(np.intc) + 1
        guesses[0] = 0
        before, after, dependents, twins = relatives(heads, guesses)
        kin = items_of(before[1:], after[1:], heads[heads[1:]])
        items = np.hstack([self.shortlist.items[arcs], kin])
        values = stacked(
            sentences.table, tree_table(sentences, heads), [guesses, dependents, twins]
        )
        features = self.weights.features(templates.LABELS, items, values, self.update)
        scores = self.relations[arcs] + features.class_scores(self.relations.shape[1])
        scores = np.where(scores > NEVER / 2, scores * self.extra.base_weight, NEVER)
        return scores + self.extra.relations(self.heads_within(tree)), features


class TreeCRF:
    def __init__(self, weights: Weights, inventory: Inventory) -> None:
        self.weights, self.inventory = weights, inventory

    def graph(
        self, shortlist: Shortlist, extra: ExtraScores, update: Update | None = None
    ) -> ArcGraph:
        return ArcGraph(self.weights, self.inventory, shortlist, extra, update)

    def learn(self, example: TreeExample, update: Update) -> None:
        """A step up the likelihood of the gold arcs, summed over the heads that are unknown."""
        shortlist, tree, projective, gold, extra = example
        graph = self.graph(shortlist, extra, update)
        scores, is_known = graph.scores, gold.heads[graph.modifiers] >= 0
        gold_arcs = np.append(tree[1:], projective[1:])
        scores[1 + gold_arcs[is_known[gold_arcs]]] -= COST
        errors = -graph.forest.posteriors(scores)[1]
        if is_known.all():
            errors[graph.parts.of_tree(projective)[0]] += 1
        else:
            is_wrong = is_known & (projective[graph.modifiers] != np.arange(len(is_known)))
            among_gold = scores.copy()
            among_gold[graph.arcs] -= PENALTY * is_wrong
            errors += graph.forest.posteriors(among_gold)[1]
        errors += MOVE_SHARE * _move_errors(graph, tree, tree, is_known)
        learn_in_turn(graph.features, errors[1:])
        if graph.by_counts:
            graph.by_counts.learn(errors[graph.arcs])
        _learn_relations(graph, tree, gold.relations[1:], errors[graph.arcs])

    def learn_moves(self, example: TreeExample, found: np.ndarray, update: Update) -> None:
        """A step towards each single move from the tree that was `found` to the gold one.

        Without it, hill climbing may never start towards arcs that only gain by crossing together.
        """
        graph = self.graph(example.shortlist, example.extra, update)
        is_known = example.gold.heads[graph.modifiers] >= 0
        learn_in_turn(graph.features, _move_errors(graph, found, example.tree, is_known)[1:])


def _learn_relations(
    graph: ArcGraph, tree: np.ndarray, relations: np.ndarray, arc_errors: np.ndarray
) -> None:
    """By each arc alone, and then with the whole tree in view."""
    words = np.flatnonzero(relations >= 0)
    arcs = tree[1:][words]
    by_relation = arc_errors[:, None] * graph.probabilities
    by_relation[arcs] -= graph.probabilities[arcs]
    by_relation[arcs, relations[words]] += 1
    graph.by_relation.learn(by_relation)
    labels, features = graph.labels(tree)
    errors = -softmax(labels)[0] * (relations >= 0)[:, None]
    errors[words, relations[words]] += 1
    features.learn(errors)


def _move_errors(
    graph: ArcGraph, tree: np.ndarray, gold: np.ndarray, is_known: np.ndarray
) -> np.ndarray:
    """The gradient of the pseudo-likelihood (Besag 1975): each head, given the rest of `tree`.

    It alone sees arcs that cross. `is_known` says for each arc whether its word has a gold head.
    """
    arcs, parts, signs = graph.parts.moves(tree)
    sums = np.bincount(arcs, graph.scores[parts] * signs, len(graph.heads))
    possible = np.flatnonzero(np.bincount(arcs))
    errors = np.zeros(len(sums))
    errors[possible] = -softmax_within(sums[possible], graph.modifiers[possible])
    errors[gold[1:]] += 1
    errors *= is_known & np.isin(gold[graph.modifiers], possible)
    return np.bincount(parts, errors[arcs] * signs, len(graph.scores))
