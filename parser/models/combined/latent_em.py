"""Fitting grammars whose symbols have latent states, by splitting states and EM.

This follows Petrov, Barrett, Thibaux and Klein (2006), but a state is split if it is common, and
none is merged. Each seed finds another local optimum, and a product of them is better than any one
(Petrov 2010).
"""

import copy
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.models.combined import latent
from parser.models.combined.graphs import link
from parser.models.combined.latent import LatentGrammar, symbols_in
from parser.models.combined.latent_passes import (
    ANY,
    STATES,
    inside_outside,
    leaf_weights,
    rule_keys,
    sum_rows,
)
from parser.models.combined.spelling import signatures_of
from parser.models.combined.steps import LABEL, Symbols
from parser.trees.sentences import Annotated

RARE = 10
"""Words seen no more often than this teach their signature."""
SPLIT_AT = 30.0
"""The expected count at which a state is split."""
NOISE = 0.3
NEGLIGIBLE = 0.05
"""A row with a lower expected count is dropped."""
STATE_DOUBT = 3.0
FLATNESS = 0.02
"""A state's rules are smoothed toward its symbol's, by a count and by a share."""
RULE_DOUBT = 1.0
"""And a rule's child states toward their priors."""
UNSEEN = 0.01
REVIVAL = 0.5


class Batch(NamedTuple):
    """Gold trees as one forest, as `inside_outside` takes it. Its leaves are these tokens."""

    links: np.ndarray
    symbols: np.ndarray
    rules: np.ndarray
    tokens: slice


class Treebank:
    """Gold trees, with their rules and their pairs of form and tag numbered."""

    def __init__(self, batches: Sequence[Sequence[Annotated]], symbols: Symbols) -> None:
        self.symbols = 3 * len(symbols.labels)
        same = np.arange(max(len(symbols.labels), len(symbols.chains)), dtype=np.intc)
        self.batches: list[Batch] = []
        tags: list[int] = []
        for sentences in batches:
            pieces, nodes, first_token = [], 0, len(tags)
            for sentence in sentences:
                assert sentence.tree
                fields, links = link(symbols.codes_of(sentence.tree))
                pieces.append((fields, np.where(links < 0, -1, links + nodes)))
                nodes += len(links)
            fields, links = map(np.concatenate, zip(*pieces))
            parents, keys = rule_keys(fields, same, same, len(symbols.labels))
            is_leaf = links[:, 1] < 0
            keys[is_leaf] = -2 - np.arange(is_leaf.sum())
            tags += fields[is_leaf, LABEL].tolist()
            # A node over an empty chain is the same as its child, so it is left out.
            is_kept = keys != -1
            numbers = np.append(is_kept.cumsum() - 1, -1).astype(np.intc)
            numbers[:-1][~is_kept] = numbers[links[~is_kept, 1]]
            tokens = slice(first_token, len(tags))
            self.batches.append(
                Batch(numbers[links[is_kept]], parents[is_kept], keys[is_kept], tokens)
            )
        self.rules = np.unique(np.concatenate([np.unique(b.rules) for b in self.batches]))
        self.rules = self.rules[self.rules >= 0]
        for place, batch in enumerate(self.batches):
            keys = batch.rules
            numbers = np.where(keys < -1, -2 - keys, np.searchsorted(self.rules, keys))
            self.batches[place] = batch._replace(rules=numbers.astype(np.intc))
        self._number_leaves([word for b in batches for each in b for word in each.words], tags)

    def _number_leaves(self, words: list[str], tags: list[int]) -> None:
        forms = [word.lower() for word in words]
        frequencies = Counter(forms)
        self.entries: dict[tuple[str, int], int] = {}
        """The number of each form or signature under a tag."""
        columns = [
            [self.entries.setdefault(entry, len(self.entries)) for entry in zip(texts, tags)]
            for texts in (forms, signatures_of(words))
        ]
        is_rare = [frequencies[form] <= RARE for form in forms]
        self.leaves = np.array([*columns, tags, is_rare], np.intc).T.copy()


class Learner:
    """One grammar as it is being fitted, on some of the treebank's batches."""

    def __init__(self, treebank: Treebank, batches: Sequence[int], seed: int) -> None:
        self.treebank, self.random = treebank, np.random.default_rng(seed)
        self.batches = [treebank.batches[number] for number in batches]
        self.parents, *self.child_symbols = symbols_in(treebank.rules)
        self.states = np.ones(treebank.symbols, np.intc)
        self.rule_of = np.arange(len(treebank.rules), dtype=np.intc)
        self.children = np.zeros((len(treebank.rules), 2), np.uint8)
        self.children[self.child_symbols[1] < 0, 1] = ANY
        self.counts = np.zeros((len(treebank.rules), STATES), np.float32)
        self.counts[:, 0] = sum(
            np.bincount(b.rules[b.links[:, 1] >= 0], None, len(treebank.rules))
            for b in self.batches
        )
        self.tokens = np.zeros((len(treebank.leaves), STATES), np.float32)
        """The posterior of each token's state; zeros for one that is not yet counted."""
        for batch in self.batches:
            self.tokens[batch.tokens, 0] = 1

    def copy(self) -> "Learner":
        shared = {id(each): each for each in (self.treebank, self.batches)}
        return copy.deepcopy(self, shared)

    def refine(self, splits: int, iterations: int) -> None:
        for _ in range(splits):
            for _ in range(iterations if self.split() else 0):
                self.iterate()

    def widen(self, batches: Sequence[int], iterations: int) -> None:
        """Go on with these batches. They may need any row, so each gets a little count."""
        self.batches = [self.treebank.batches[number] for number in batches]
        priors = np.pad(self._estimates()[1], [(0, 1), (0, 1)])
        priors[-1, ANY] = 1
        heads, others = (priors[symbols] for symbols in self.child_symbols)
        shares = heads[:, :, None] * others[:, None, :]
        rule, head, other = np.nonzero(shares)
        counts = shares[shares > 0][:, None] * priors[self.parents[rule], :STATES] * REVIVAL
        places = np.cumsum(shares > 0).reshape(shares.shape) - 1
        counts[places[self.rule_of, self.children[:, 0], self.children[:, 1]]] += self.counts
        self.counts, self.rule_of = counts, rule.astype(np.intc)
        self.children = np.column_stack([head, other]).astype(np.uint8)
        for _ in range(iterations):
            self.iterate()

    def split(self) -> bool:
        """Give each common state a twin, and divide the counts between them with some noise.

        False if no state was common enough.
        """
        totals = self._totals()
        twins = np.full((len(self.states) + 1, STATES + 1), -1)
        for symbol, row in enumerate(totals):
            for state in np.argsort(-row, kind="stable")[: STATES - self.states[symbol]]:
                if row[state] >= SPLIT_AT:
                    twins[symbol, state] = self.states[symbol]
                    self.states[symbol] += 1
        for side, symbols in enumerate(self.child_symbols):
            twin = twins[symbols[self.rule_of], self.children[:, side]]
            rows = np.flatnonzero(twin >= 0)
            moved = self.counts[rows] * self._halves((len(rows), 1))
            self.counts[rows] -= moved
            children = self.children[rows]
            children[:, side] = twin[rows]
            self.counts = np.concatenate([self.counts, moved])
            self.children = np.concatenate([self.children, children])
            self.rule_of = np.concatenate([self.rule_of, self.rule_of[rows]])
        self._keep(np.argsort(self.rule_of, kind="stable"))
        leaves = self.treebank.leaves
        by_rule = self._halves((len(self.parents), STATES))
        by_entry = self._halves((len(self.treebank.entries), STATES))
        for counts, symbols, halves, groups in (
            (self.counts, self.parents[self.rule_of], by_rule, self.rule_of),
            (self.tokens, leaves[:, 2], by_entry, leaves[:, 0]),
        ):
            for state in range(STATES):
                twin = twins[symbols, state]
                rows = np.flatnonzero(twin >= 0)
                counts[rows, twin[rows]] = moved = counts[rows, state] * halves[groups[rows], state]
                counts[rows, state] -= moved
        return bool((twins >= 0).any())

    def _halves(self, shape: tuple[int, int]) -> np.ndarray:
        return self.random.uniform(0.5 - NOISE, 0.5 + NOISE, shape).astype(np.float32)

    def _keep(self, rows: np.ndarray) -> None:
        self.counts, self.children = self.counts[rows], self.children[rows]
        self.rule_of = self.rule_of[rows]

    def _totals(self) -> np.ndarray:
        """The expected count of each state of each symbol."""
        size, tags = len(self.states), np.ascontiguousarray(self.treebank.leaves[:, 2])
        by_rules = sum_rows(self.counts, self.parents[self.rule_of], size)
        return by_rules + sum_rows(self.tokens, tags, size)

    def _estimates(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's probability under each state of its parent, and each symbol's priors."""
        totals = self._totals()
        exists = np.arange(STATES) < self.states[:, None]
        priors = (totals + np.float32(1e-3)) * exists
        priors /= priors.sum(1, keepdims=True)
        own = (1 - FLATNESS) / (totals + STATE_DOUBT)
        shared = exists * (1 - own * totals) / (totals.sum(1, keepdims=True) + np.float32(1e-9))
        parents = self.parents[self.rule_of]
        in_all = np.einsum("ra->r", self.counts)[:, None]
        return self.counts * own[parents] + in_all * shared[parents], priors

    def lexicon(self) -> np.ndarray:
        """The expected count of each state for each of the treebank's entries."""
        leaves, size = self.treebank.leaves, len(self.treebank.entries)
        signatures = np.where(leaves[:, 3], leaves[:, 1], size).astype(np.intc)
        by_form = sum_rows(self.tokens, np.ascontiguousarray(leaves[:, 0]), size)
        return by_form + sum_rows(self.tokens, signatures, size + 1)[:size]

    def iterate(self) -> float:
        """One round of EM. Gives the logarithm of the likelihood, less a constant."""
        table, priors = self._estimates()
        starts = np.searchsorted(self.rule_of, np.arange(len(self.parents) + 1)).astype(np.intc)
        grammar = (starts, self.children, table, priors)
        lexicon, treebank = self.lexicon(), self.treebank
        counts, likelihood = np.zeros_like(table), 0.0
        for batch in self.batches:
            tokens = batch.tokens
            leaves = leaf_weights(
                lexicon, priors, treebank.leaves[tokens], self.tokens[tokens],
                latent.WORD_PSEUDOCOUNT, latent.SIGNATURE_PSEUDOCOUNT, latent.PRIOR_SHARE,
            )  # fmt: skip
            weights = np.zeros(len(batch.links))
            likelihood += inside_outside(*batch[:3], weights, leaves, grammar, counts)[0]
            self.tokens[tokens] = leaves
        self.counts = counts * table
        in_all = np.einsum("ra->r", self.counts)
        most = np.maximum.reduceat(in_all, starts[:-1])[self.rule_of]
        is_kept = in_all > np.minimum(NEGLIGIBLE, most / 4)
        is_kept[starts[:-1]] |= most[starts[:-1]] == 0
        self._keep(np.flatnonzero(is_kept))
        return likelihood

    def grammar(self) -> LatentGrammar:
        """The grammar for parsing: each rule gains a row for any children, and so does each
        symbol, for the rules that were never seen."""
        table, priors = self._estimates()
        rules, symbols = len(self.parents), len(self.states)
        seen = np.bincount(self.rule_of, self.counts.sum(1), rules)
        doubt = (RULE_DOUBT / (seen + RULE_DOUBT)).astype(np.float32)[:, None]
        unseen = np.repeat(UNSEEN / (self._totals().sum(1, keepdims=True) + 1), STATES, 1)
        loose = np.where(
            seen[:, None] > 0.5, sum_rows(table, self.rule_of, rules) * doubt, unseen[self.parents]
        )
        table = np.concatenate([table * (1 - doubt[self.rule_of]), loose, unseen])
        rule_of = np.concatenate([self.rule_of, np.arange(rules + symbols)])
        children = np.concatenate([self.children, np.full((rules + symbols, 2), ANY, np.uint8)])
        order = np.argsort(rule_of, kind="stable")
        starts = np.searchsorted(rule_of[order], np.arange(rules + symbols + 1)).astype(np.intc)
        return LatentGrammar(starts, children[order], table[order], priors)
