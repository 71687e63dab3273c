"""The grammar of the first pass: no words, and modifiers that depend only on their phrase's state.

A state is a label with its head child's label; rare head children share one state for the label.
Every combination has some probability, so any sentence has a tree under any constraints. Only the
root is strict: it has one phrase under it, unless the treebank has other roots.
"""

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL
from parser.learning.inline import backed_off
from parser.models.combined.counts.events import BOUNDARIES, DIRECT, SIZES, inside_chain
from parser.models.combined.forests.hyperedges import NO_LABEL, UNKNOWN, Symbols, chain_through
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
        stops: For those four places of a modifier, the probability of none.
        rules: The unary rules, as rows of (top, bottom, chain), by top and then heaviest first.
        rule_weights: Their probabilities. The rule with no chain has 1.
        priors: The probability of each label among all nodes.
        has_branching_roots: Whether some tree of the treebank has several children under `TOP`.
    """

    def __init__(self, reader: Reader, symbols: Symbols, strict_root: bool = True) -> None:
        self.symbols, self._strict_root = symbols, strict_root
        size = len(symbols.labels)
        heads, siblings = symbols.numbered_tables(reader)
        _, label, _, head_child, chain, n = heads.T
        *_, modifier, _, times = siblings.T
        self._phrases = np.union1d(label, symbols.labels.numbered([TOP, *symbols.chained]))
        self._totals = np.bincount(label, n, size) + 1
        self._is_child = np.ones(size)
        self._is_child[[NO_LABEL, symbols.top, symbols.labels[UNKNOWN]]] = 0
        self.priors = np.bincount(modifier, times, size) + np.bincount(head_child, n, size) + 1
        self.priors = self.priors / self.priors.sum()
        pairs = _summed((label, head_child), n * (chain == 0), (size, size))
        self.has_branching_roots = bool(pairs[symbols.top].any())
        self._read_children(pairs, siblings)
        self._read_unary_rules(heads)

    def _read_children(self, pairs: np.ndarray, siblings: np.ndarray) -> None:
        """`pairs` counts branching phrases by label and head child."""
        size, is_child, branching = len(pairs), self._is_child, self._phrases
        if self._strict_root and len(branching) > 1 and not self.has_branching_roots:
            branching = branching[branching != self.symbols.top]
        commonest = np.argsort(-pairs.ravel(), kind="stable")[:OWN_STATES]
        keys = np.repeat(np.arange(size) * size, size)
        own = commonest[pairs.ravel()[commonest] > 0]
        keys[own] = own
        states = np.union1d(own, branching * size)
        state_of = np.searchsorted(states, keys).reshape(size, size)
        self.owners = (states // size).astype(np.intc)
        as_head = np.zeros((size, 1, len(states)))
        for phrase in branching:
            weights = (pairs[phrase] + UNSEEN) * is_child / self._totals[phrase]
            as_head[np.arange(size), 0, state_of[phrase]] = weights

        _, parent, *_ = siblings.T
        inside_phrases = siblings[np.isin(parent, branching)]
        _, parent, side, previous, head_child, modifier, _, n = inside_phrases.T
        place = 2 * (1 - side) + (previous > 0)
        counts = _summed((modifier, place, state_of[parent, head_child]), n, (size, 4, len(states)))
        by_label = counts @ (self.owners[:, None] == self.owners) + UNSEEN * is_child[:, None, None]
        by_label[NO_LABEL] += 1
        as_modifier = backed_off(counts, counts.sum(0), PSEUDOCOUNT, by_label / by_label.sum(0))
        self.stops = as_modifier[NO_LABEL].astype(np.float32)
        as_modifier[NO_LABEL] = 0
        self.uses = np.concatenate([as_head, as_modifier], 1).astype(np.float32)

    def _read_unary_rules(self, heads: np.ndarray) -> None:
        symbols, direct = self.symbols, self.symbols.chains[DIRECT]
        phrases, children = self._phrases.tolist(), np.flatnonzero(self._is_child).tolist()
        counts = {(top, bottom, direct): UNSEEN for top in phrases for bottom in children}
        rooted: dict[int, list[int]] = {}
        for _, top, _, bottom, chain, n in heads.tolist():
            if chain:
                counts[top, bottom, chain] = counts.get((top, bottom, chain), UNSEEN) + n
            if chain and top == symbols.top:
                rooted.setdefault(bottom, []).append(chain)
        for tag, chain in self._lone_word_chains(heads).items():
            if direct not in rooted.get(tag, ()):
                del counts[symbols.top, tag, direct]
            if tag not in rooted:
                counts[symbols.top, tag, chain] = UNSEEN
        unchanged = [(label, label, 0) for label in [*children, symbols.top]]
        rules = np.array([*counts, *unchanged], np.intc)
        top, bottom, chain = rules.T
        weights = np.ones(len(rules), np.float32)
        weights[: len(counts)] = list(counts.values()) / self._totals[top[: len(counts)]]
        order = np.lexsort((chain, bottom, -weights, top))
        self.rules, self.rule_weights = rules[order], weights[order]

    def _lone_word_chains(self, heads: np.ndarray) -> dict[int, int]:
        """For a sentence of one word, the chain through the phrase that its tag most often heads,
        or else through the commonest phrase."""
        symbols, size = self.symbols, len(self._totals)
        _, label, _, head_child, _, n = heads.T
        phrases = self._phrases[self._phrases != symbols.top]
        if not (self._strict_root and len(phrases)):
            return {}
        counts = _summed((head_child, label), n, (size, size)) + self._totals / self._totals.sum()
        likeliest = phrases[counts[:, phrases].argmax(1)]
        return {
            tag: symbols.chains[chain_through(symbols.labels.names[likeliest[tag]])]
            for tag in np.setdiff1d(np.flatnonzero(self._is_child), phrases).tolist()
        }

    def rules_with(self, labels: list[str], root: str | None = None) -> np.ndarray:
        """Which unary rules put all these labels over their span, and `root` just under the top."""
        names, inner = self.symbols.labels.numbers, [*map(inside_chain, self.symbols.chains.names)]
        top, bottom, chain = self.rules.T
        fits = np.ones(len(self.rules), bool)
        for label in labels:
            is_inside, number = np.array([label in each for each in inner]), names.get(label, -1)
            fits &= (top == number) | (bottom == number) | is_inside[chain]
        if root is not None:
            is_first = np.array([each[:1] == [root] for each in inner])
            is_direct = chain == self.symbols.chains[DIRECT]
            fits &= is_first[chain] | (is_direct & (bottom == names.get(root, -1)))
        return fits


def _summed(columns: tuple[np.ndarray, ...], n: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The counts `n` as an array with an axis for each column."""
    return np.bincount(np.ravel_multi_index(columns, shape), n, np.prod(shape)).reshape(shape)


def boundary_ratios(reader: Reader, symbols: Symbols) -> np.ndarray:
    """How much likelier than usual a node is to start, or to end, between two tags.

    The axes are the tag before, the tag after, start or end, and the node's size. Most spans can be
    passed over for this alone (compare Roark and Hollingshead 2008).
    """
    before, after, is_end, size, n = reader.whole(BOUNDARIES).T
    numbers, labels = symbols.labels.by_id(reader, LABEL), len(symbols.labels)
    columns = (numbers[before], numbers[after], is_end, size)
    counts = _summed(columns, np.abs(n), (labels, labels, 2, SIZES))
    # Each word is a node of the least size, so those count the gaps.
    gaps, usual = counts[..., :1], (counts.sum((0, 1)) + 1) / (counts[..., :1].sum((0, 1)) + 1)

    def ratios(axis: tuple[int, ...], shorter: np.ndarray | float) -> np.ndarray:
        seen, total = (each.sum(axis, keepdims=True) for each in (counts, gaps))
        return np.asarray(backed_off(seen / usual, total, BOUNDARY_PSEUDOCOUNT, shorter))

    return ratios((), np.minimum(ratios((0,), 1) * ratios((1,), 1), 1 / usual))
