"""Learning grammars whose symbols have latent states, by splitting states and EM.

This follows Petrov, Barrett, Thibaux and Klein (2006), but a state is split if it is common, and
none is merged. Each seed finds another local optimum, and a product of them is better than any one
(Petrov 2010). The expected counts of earlier trees can be kept as they are while new trees are
estimated, which is the incremental EM of Neal and Hinton (1998).
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parser.learning.spill import SpilledList
from parser.models.combined.grammars.expected_counts import (
    SYMBOLS,
    GrammarCounts,
    LatentGrammar,
    estimates,
    row_keys,
    symbols_in,
)
from parser.models.combined.grammars.gold_trees import (
    IS_RARE,
    SIGNATURE,
    TAG,
    WORD,
    Batch,
    Treebank,
)
from parser.models.combined.grammars.inside_outside import ANY, STATES, inside_outside
from parser.models.combined.grammars.rule_tables import leaf_weights, sum_rows
from parser.models.combined.grammars.scorer import SMOOTHING

RARE = 10
"""Words seen no more often than this teach their signature."""
SPLIT_AT = 30.0
"""The expected count at which a state is split."""
LEAST_NEW = 10.0
"""How much of that must be in the trees at hand, since only those can be divided."""
NOISE = 0.3
NEGLIGIBLE = 0.05
"""A row with a lower expected count is dropped."""
REVIVAL = 0.5
"""The count that a rule's rows share when trees arrive that may need any of them."""
LEAST_ADDED = 0.02
"""A smaller change to an expected count is not worth storing."""


class Expected(NamedTuple):
    """A grammar's expected counts, with those of each state for each of a treebank's entries."""

    grammar: GrammarCounts
    lexicon: np.ndarray

    @staticmethod
    def nothing(treebank: Treebank) -> "Expected":
        lexicon = np.zeros((len(treebank.entries), STATES), np.float32)
        return Expected(GrammarCounts.empty(), lexicon)


class EM:
    """The expected counts of some batches of a treebank, as they are being estimated.

    `frequencies` is that of the word of each of the treebank's entries. Start with `include`.
    """

    def __init__(
        self, treebank: Treebank, frequencies: np.ndarray, earlier: Expected, seed: int
    ) -> None:
        self._treebank, self._is_rare, self._earlier = treebank, frequencies <= RARE, earlier
        self._earlier_totals = earlier.grammar.totals()
        self._random = np.random.default_rng(seed)
        self._numbers: Sequence[int] = ()
        self._parents, *self._child_symbols = symbols_in(treebank.rules)
        self._states = earlier.grammar.states.copy()
        self._rule_of, self._children = np.zeros(0, np.intc), np.zeros((0, 2), np.uint8)
        self._rows = np.zeros((0, STATES), np.float32)
        zeros = (np.zeros((len(each.leaves), STATES), np.float32) for each in treebank.batches)
        self._posteriors = SpilledList(treebank.folder, zeros)
        """By batch, what each token adds to the lexicon."""
        self._start_lexicon()

    def include(self, batches: Sequence[int], iterations: int) -> None:
        """Go on with these batches. They may need any row, so each gets a little count."""
        self._numbers = batches
        priors = np.pad(self._grammar().priors, [(0, 1), (0, 1)])
        priors[-1, ANY] = 1  # for the modifier that a unary rule lacks
        heads, others = (priors[symbols] for symbols in self._child_symbols)
        joint = heads[:, :, None] * others[:, None, :]
        rule, head, other = np.nonzero(joint)
        rows = priors[self._parents[rule], :STATES]
        rows *= REVIVAL * joint[joint > 0][:, None]
        places = np.cumsum(joint > 0).reshape(joint.shape) - 1
        rows[places[self._rule_of, *self._children.T]] += self._rows
        self._rows, self._rule_of = rows, rule.astype(np.intc)
        self._children = np.column_stack([head, other]).astype(np.uint8)
        for _ in range(iterations):
            self.iterate()

    def refine(
        self,
        splits: int,
        iterations: int,
        most_states: int = STATES,
        each_iteration: Callable[[], object] = lambda: None,
    ) -> None:
        for _ in range(splits):
            for _ in range(iterations if self._split(most_states) else 0):
                self.iterate()
                each_iteration()

    def iterate(self) -> float:
        """One round of EM. Gives the logarithm of the likelihood, less a constant."""
        grammar, lexicon = self._grammar(), self._lexicon + self._earlier.lexicon
        self._start_lexicon()
        by_weight: dict[float, np.ndarray] = {}
        likelihood = 0.0
        for batch in self._batches():
            if batch.weight not in by_weight:
                by_weight[batch.weight] = np.zeros_like(grammar.table)
            likelihood += self._expect(batch, grammar, lexicon, by_weight[batch.weight])
        self._rows = grammar.table
        self._rows *= sum(weight * counts for weight, counts in by_weight.items())
        in_all, (known, earlier) = np.einsum("ra->r", self._rows), self._earlier_rows()
        in_all[known] += np.einsum("ra->r", earlier)
        most = np.maximum.reduceat(in_all, grammar.starts[:-1])
        is_kept = in_all > np.minimum(NEGLIGIBLE, most / 4)[self._rule_of]
        is_kept[grammar.starts[:-1]] |= most == 0
        self._keep(np.flatnonzero(is_kept))
        return likelihood

    def expected(self, sparse: bool = False) -> Expected:
        """The counts of these trees alone. If `sparse`, a rule's larger cells take it all."""
        rows, keys = self._rows.copy(), self._keys()
        if sparse:
            firsts = self._starts()[:-1]
            before = np.add.reduceat(rows.sum(1), firsts)
            least = np.minimum(LEAST_ADDED, np.maximum.reduceat(rows.max(1), firsts) / 4)
            rows[rows < least[self._rule_of, None]] = 0
            after = np.add.reduceat(rows.sum(1), firsts)
            rows *= (before / np.maximum(after, 1e-30))[self._rule_of, None]
        used = np.flatnonzero(rows.any(1))
        used = used[keys[used].argsort()]
        counts = GrammarCounts(keys[used], rows[used], self._leaves.copy(), self._states.copy())
        return Expected(counts, self._lexicon.copy())

    def _batches(self) -> Iterator[Batch]:
        for number in self._numbers:
            batch = self._treebank.batches[number]
            leaves = batch.leaves.copy()
            leaves[:, IS_RARE] = self._is_rare[batch.entries[leaves[:, WORD]]]
            yield batch._replace(leaves=leaves)

    def _expect(
        self, batch: Batch, grammar: LatentGrammar, lexicon: np.ndarray, counts: np.ndarray
    ) -> float:
        """The E-step. It adds to `counts` each row's expected count over its probability."""
        seen, own = lexicon[batch.entries], self._posteriors[batch.number]
        leaves = leaf_weights(seen, grammar.priors, batch.leaves, own, *SMOOTHING)
        numbers = self._treebank.rules.searchsorted(batch.keys).astype(np.intc)
        rules = np.where(batch.is_leaf, batch.rules, numbers.take(batch.rules, mode="clip"))
        forest = batch.links, batch.symbols, rules, np.zeros(len(rules))
        likelihood, _ = inside_outside(*forest, leaves, grammar, counts)
        leaves *= batch.weight
        self._count_leaves(batch, leaves)
        return batch.weight * likelihood

    def _start_lexicon(self) -> None:
        self._lexicon = np.zeros_like(self._earlier.lexicon)
        self._leaves = np.zeros((SYMBOLS, STATES), np.float32)

    def _count_leaves(self, batch: Batch, posteriors: np.ndarray) -> None:
        self._posteriors[batch.number] = posteriors
        columns, size = batch.leaves.T.copy(), len(batch.entries)
        signatures = np.where(columns[IS_RARE], columns[SIGNATURE], size).astype(np.intc)
        by_entry = sum_rows(posteriors, signatures, size + 1)[:size]
        self._lexicon[batch.entries] += by_entry + sum_rows(posteriors, columns[WORD], size)
        tags = int(columns[TAG].max()) + 1
        self._leaves[:tags] += sum_rows(posteriors, columns[TAG], tags)

    def _keys(self) -> np.ndarray:
        return row_keys(self._treebank.rules[self._rule_of], self._children)

    def _starts(self) -> np.ndarray:
        return self._rule_of.searchsorted(np.arange(len(self._parents) + 1)).astype(np.intc)

    def _totals(self) -> np.ndarray:
        return sum_rows(self._rows, self._parents[self._rule_of], SYMBOLS) + self._leaves

    def _earlier_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """Which rows the earlier trees have, and their counts."""
        places, is_known = self._earlier.grammar.find(self._keys())
        return np.flatnonzero(is_known), self._earlier.grammar.rows[places[is_known]]

    def _grammar(self) -> LatentGrammar:
        """The M-step."""
        rows, (known, earlier) = self._rows.copy(), self._earlier_rows()
        rows[known] += earlier
        totals = self._totals() + self._earlier_totals
        table, priors = estimates(rows, self._parents[self._rule_of], totals, self._states)
        return LatentGrammar(self._starts(), self._children, table, priors)

    def _keep(self, rows: np.ndarray) -> None:
        self._rows, self._children = self._rows[rows], self._children[rows]
        self._rule_of = self._rule_of[rows]

    def _split(self, most_states: int) -> bool:
        """Give each common state a twin, and divide the counts between them with some noise.

        False if no state was common enough.
        """
        twins = self._new_twins(most_states)
        if (twins < 0).all():
            return False
        self._split_children(twins)
        by_rule = self._halves(len(self._parents), STATES)[self._rule_of]
        _divide(self._rows, twins[self._parents[self._rule_of]], by_rule)
        by_entry = self._halves(len(self._lexicon), STATES)
        self._start_lexicon()
        for batch in self._batches():
            posteriors, words = self._posteriors[batch.number], batch.entries[batch.leaves[:, WORD]]
            _divide(posteriors, twins[batch.leaves[:, TAG]], by_entry[words])
            self._count_leaves(batch, posteriors)
        return True

    def _new_twins(self, most_states: int) -> np.ndarray:
        """By symbol and state, the twin or -1. The last of each stands for a lacking child."""
        totals = self._totals()
        is_common = (totals >= LEAST_NEW) & (totals + self._earlier_totals >= SPLIT_AT)
        twins = np.full((SYMBOLS + 1, STATES + 1), -1, np.int8)
        for symbol in np.flatnonzero(is_common.any(1) & (self._states < most_states)).tolist():
            order = np.argsort(-totals[symbol], kind="stable")
            common = order[is_common[symbol, order]][: most_states - self._states[symbol]]
            twins[symbol, common] = self._states[symbol] + np.arange(len(common))
            self._states[symbol] += len(common)
        return twins

    def _split_children(self, twins: np.ndarray) -> None:
        for side, symbols in enumerate(self._child_symbols):
            twin = twins[symbols[self._rule_of], self._children[:, side]]
            rows = np.flatnonzero(twin >= 0)
            moved = self._rows[rows] * self._halves(len(rows), 1)
            self._rows[rows] -= moved
            children = self._children[rows]
            children[:, side] = twin[rows]
            self._rows = np.concatenate([self._rows, moved])
            self._children = np.concatenate([self._children, children])
            self._rule_of = np.concatenate([self._rule_of, self._rule_of[rows]])
        self._keep(np.argsort(self._rule_of, kind="stable"))

    def _halves(self, *shape: int) -> np.ndarray:
        return self._random.uniform(0.5 - NOISE, 0.5 + NOISE, shape).astype(np.float32)


def _divide(counts: np.ndarray, twins: np.ndarray, fractions: np.ndarray) -> None:
    """In each row, move a fraction of each state's count to its twin."""
    rows, states = np.nonzero(twins >= 0)
    moved = counts[rows, states] * fractions[rows, states]
    counts[rows, twins[rows, states]] = moved
    counts[rows, states] -= moved
