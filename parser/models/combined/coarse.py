"""The grammar of the first pass: no words, and modifiers that depend only on their phrase's state.

A state is a label with its head child's label; rare head children share one state for the label.
Every combination has some probability, so any sentence has a tree under any constraints.
"""

import numpy as np

from countdb.reader import Reader
from countdb.tables import LABEL
from parser.models.combined.events import BOUNDARIES, DIRECT, SIZES, inside_chain
from parser.models.combined.steps import Symbols
from parser.trees.tree import TOP

OWN_STATES = 32
"""How many pairs of label and head child have a state to themselves."""
UNSEEN = 0.01
"""The count given to an event that was never seen."""
PSEUDOCOUNT = 3.0
BOUNDARY_PSEUDOCOUNT = 5.0


class CoarseGrammar:
    """Probabilities as the arrays that the chart reads.

    Attributes:
        owners: The label of each state, in order.
        uses: For a child's label, five rows over the states: as the head child, and as the first
            or a later modifier on the right, then on the left.
        stops: For those four places, the probability of no modifier.
        rules: The unary rules, as sorted rows of (top, bottom, chain), with `rule_weights`.
        priors: The share of each label among all nodes.
    """

    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        self.symbols = symbols
        size = len(symbols.labels)
        heads, siblings = symbols.numbered_tables(reader)
        _, label, _, below, chain, n = heads.T
        phrases = np.union1d(label, symbols.labels.numbered([TOP, *symbols.chained]))
        totals = np.bincount(label, n, size) + 1
        is_child = np.ones(size)
        is_child[[0, symbols.top, -1]] = 0

        pairs = np.zeros((size, size))
        np.add.at(pairs, (label[chain == 0], below[chain == 0]), n[chain == 0])
        commonest = np.argsort(-pairs.ravel(), kind="stable")[:OWN_STATES]
        keys = np.repeat(np.arange(size) * size, size)
        own = commonest[pairs.ravel()[commonest] > 0]
        keys[own] = own
        states = np.union1d(own, phrases * size)
        state_of = np.searchsorted(states, keys).reshape(size, size)
        self.owners = (states // size).astype(np.intc)
        uses = np.zeros((size, 5, len(states)))
        for phrase in phrases:
            weights = (pairs[phrase] + UNSEEN) * is_child / totals[phrase]
            uses[np.arange(size), 0, state_of[phrase]] = weights

        _, parent, side, previous, head_child, modifier, _, times = siblings.T
        self.priors = np.bincount(modifier, times, size) + np.bincount(below, n, size) + 1
        self.priors = self.priors / self.priors.sum()
        inner = np.isin(parent, phrases)
        where = (modifier, 2 * (1 - side) + (previous > 0), state_of[parent, head_child])
        counts = np.zeros((size, 4, len(states)))
        np.add.at(counts, tuple(column[inner] for column in where), times[inner])
        by_label = counts @ (self.owners[:, None] == self.owners) + UNSEEN * is_child[:, None, None]
        by_label[0] += 1
        smoothed = (counts + PSEUDOCOUNT * by_label / by_label.sum(0)) / (
            counts.sum(0) + PSEUDOCOUNT
        )
        uses[1:, 1:] = smoothed[1:]
        self.uses = uses.reshape(size, -1).astype(np.float32)
        self.stops = smoothed[0].astype(np.float32)
        self._read_unary_rules(heads, phrases.tolist(), np.flatnonzero(is_child).tolist(), totals)

    def _read_unary_rules(
        self, heads: np.ndarray, phrases: list[int], children: list[int], totals: np.ndarray
    ) -> None:
        symbols, direct = self.symbols, self.symbols.chains[DIRECT]
        counts = {(top, bottom, direct): UNSEEN for top in phrases for bottom in children}
        for _, top, _, bottom, chain, n in heads[heads[:, 4] > 0].tolist():
            counts[top, bottom, chain] = counts.get((top, bottom, chain), UNSEEN) + n
        weights = {rule: n / totals[rule[0]] for rule, n in counts.items()}
        weights |= {(label, label, 0): 1.0 for label in [*children, symbols.top]}
        rules = sorted(weights)
        self.rules = np.array(rules, np.intc)
        self.rule_weights = np.array([weights[rule] for rule in rules], np.float32)

    def labels_of(self, top: int, bottom: int, chain: int) -> list[str]:
        """The labels that a unary rule puts over one span, from the top down."""
        names, chains = self.symbols.labels.names, self.symbols.chains.names
        return [names[top], *inside_chain(chains[chain]), names[bottom]][: None if chain else 1]


class Boundaries:
    """How much likelier than usual a node of each size is to start, or to end, between two tags.

    Most spans can be passed over for this alone (compare Roark and Hollingshead 2008).
    """

    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        before, after, is_end, size, n = reader.whole(BOUNDARIES).T
        numbers, labels = symbols.labels.by_id(reader, LABEL), len(symbols.labels)
        counts = np.zeros((labels, labels, 2, SIZES))
        np.add.at(counts, (numbers[before], numbers[after], is_end, size), np.abs(n))
        # Each word is a node of the least size, so those count the gaps.
        gaps, usual = counts[..., :1], (counts.sum((0, 1)) + 1) / (counts[..., :1].sum((0, 1)) + 1)

        def ratios(axis: tuple[int, ...], guess: np.ndarray | float) -> np.ndarray:
            seen = counts.sum(axis, keepdims=True) / usual + BOUNDARY_PSEUDOCOUNT * guess
            return np.asarray(seen / (gaps.sum(axis, keepdims=True) + BOUNDARY_PSEUDOCOUNT))

        self.ratios = ratios((), np.minimum(ratios((0,), 1) * ratios((1,), 1), 1 / usual))
