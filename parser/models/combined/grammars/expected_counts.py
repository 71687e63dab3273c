"""A latent grammar as expected counts, and the probabilities that are estimated from them.

A store keeps the counts, since a new tree changes few of those but nearly all the probabilities.
Labels and chains are numbered as they arrive, and a symbol is its kind times STRIDE plus its label,
so a new label moves nothing. A row is a rule with a state for each child.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.models.combined.forests.hyperedges import BITS, LABEL, RELEASE_RULES, fitted_array
from parser.models.combined.grammars.inside_outside import ANY, STATES
from parser.models.combined.grammars.rule_tables import reserve_rows, smooth_rows, sum_rows

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

KINDS = 3
STRIDE = 1 << int(BITS[LABEL])
SYMBOLS = KINDS * STRIDE
MOST_GRAMMARS = 16

PARENT_SHIFT, HEAD_SHIFT, SYMBOL_MASK, IS_UNARY = 34, 18, 0xFFFF, 2
"""The layout of a rule's key, as `rule_keys` makes it."""
STATE_BITS = 5

STATE_PSEUDOCOUNT = 3.0
SYMBOL_WEIGHT = 0.02
"""A state's rules are smoothed toward its symbol's, by a pseudocount and by a fixed weight."""
RULE_PSEUDOCOUNT = 1.0
"""And a rule's child states toward their priors."""
UNSEEN = 0.01
"""The count given to a rule that was never seen."""
SPARE_ONE_IN, SPARE_ROWS = 16, 512
"""A stored grammar has room for one more row in so many, and so many more, to be patched in."""

Names = tuple[list[str], list[str]]
"""The labels and the chains by number, each between those for none and for unknown."""


class LatentGrammar(NamedTuple):
    """As `inside_outside` takes it. After the rules that were seen comes one for each symbol."""

    starts: np.ndarray
    children: np.ndarray
    table: np.ndarray
    priors: np.ndarray


class Grammars(NamedTuple):
    """Grammars for parsing, over the same sorted rules. Here a kind is worth one of each label."""

    names: Names
    rules: np.ndarray
    grammars: list[LatentGrammar]


def symbols_in(rules: np.ndarray) -> list[np.ndarray]:
    """The parent, head side and modifier of each rule. A unary rule's modifier is -1."""
    others = np.where(rules & IS_UNARY, -1, rules >> 2 & SYMBOL_MASK)
    parts = (rules >> PARENT_SHIFT, rules >> HEAD_SHIFT & SYMBOL_MASK, others)
    return [part.astype(np.intc) for part in parts]


def row_keys(rules: np.ndarray, children: np.ndarray) -> np.ndarray:
    head, other = children.T
    return np.asarray((rules << STATE_BITS | head) << STATE_BITS | other)


def estimates(
    counts: np.ndarray, parents: np.ndarray, totals: np.ndarray, states: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """P(row | state of its parent), and each symbol's priors. `totals` counts each state."""
    exists = np.arange(STATES) < states[:, None]
    priors = (totals + np.float32(1e-3)) * exists
    priors /= priors.sum(1, keepdims=True)
    own = (1 - SYMBOL_WEIGHT) / (totals + STATE_PSEUDOCOUNT)
    shared = exists * (1 - own * totals) / (totals.sum(1, keepdims=True) + np.float32(1e-9))
    return smooth_rows(counts, parents, own, shared.astype(np.float32)), priors


class GrammarCounts(NamedTuple):
    """Each matrix has a column for each state.

    Attributes:
        keys: The sorted keys of the rows, as `row_keys` makes them.
        rows: The expected count of each row under each state of its parent.
        leaves: That of each symbol as a tag.
        states: How many states each symbol has.
    """

    keys: np.ndarray
    rows: np.ndarray
    leaves: np.ndarray
    states: np.ndarray

    @staticmethod
    def empty() -> "GrammarCounts":
        rows, leaves = (np.zeros((size, STATES), np.float32) for size in (0, SYMBOLS))
        return GrammarCounts(np.zeros(0, np.longlong), rows, leaves, np.ones(SYMBOLS, np.intc))

    @property
    def rules(self) -> np.ndarray:
        """That of each row."""
        return self.keys >> 2 * STATE_BITS

    @property
    def parents(self) -> np.ndarray:
        return (self.rules >> PARENT_SHIFT).astype(np.intc)

    @property
    def children(self) -> np.ndarray:
        states = np.column_stack([self.keys >> STATE_BITS, self.keys])
        return (states & (1 << STATE_BITS) - 1).astype(np.uint8)

    def totals(self) -> np.ndarray:
        """The expected count of each state of each symbol."""
        return sum_rows(self.rows, self.parents, SYMBOLS) + self.leaves

    def find(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each key lies or belongs, and whether it is there."""
        places = self.keys.searchsorted(keys)
        return places, np.append(self.keys, -1)[places] == keys

    def plus(self, later: "GrammarCounts") -> "GrammarCounts":
        places, is_known = self.find(later.keys)
        keys = np.insert(self.keys, places[~is_known], later.keys[~is_known])
        rows = np.insert(self.rows, places[~is_known], 0, axis=0)
        rows[keys.searchsorted(later.keys)] += later.rows
        return GrammarCounts(keys, rows, self.leaves + later.leaves, later.states)

    def grammar(self, rules: np.ndarray, symbols: np.ndarray) -> LatentGrammar:
        """Each rule gains a row for any children, and so does each symbol, for unseen rules."""
        totals, rule_of = self.totals(), rules.searchsorted(self.rules).astype(np.intc)
        seen_rows, priors = estimates(self.rows, self.parents, totals, self.states)
        seen = np.bincount(rule_of, np.einsum("ra->r", self.rows), len(rules))
        reserved = (RULE_PSEUDOCOUNT / (seen + RULE_PSEUDOCOUNT)).astype(np.float32)
        sizes = np.bincount(rule_of, minlength=len(rules) + len(symbols)) + 1
        starts = np.append(0, sizes.cumsum()).astype(np.intc)
        table = reserve_rows(seen_rows, rule_of, reserved, starts[-1])

        unseen, rare = UNSEEN / (totals.sum(1, keepdims=True) + 1), np.flatnonzero(seen <= 0.5)
        table[starts[rare + 1] - 1] = unseen[rules[rare] >> PARENT_SHIFT]
        table[-len(symbols) :] = unseen[symbols]
        children = np.full((starts[-1], 2), ANY, np.uint8)
        children[np.arange(len(rule_of)) + rule_of] = self.children
        return LatentGrammar(starts, children, table, priors[symbols])


def grammars_of(names: Names, counts: Sequence[GrammarCounts]) -> Grammars:
    rules = _distinct([each.rules for each in counts])
    symbols = _symbols(names)
    grammars = [each.grammar(rules, symbols) for each in counts]
    return Grammars(names, _renumbered(rules, names), grammars)


def _distinct(sorted_arrays: Sequence[np.ndarray]) -> np.ndarray:
    firsts = [array[np.diff(array, prepend=-1) != 0] for array in sorted_arrays]
    both = np.sort(np.concatenate(firsts))
    return np.asarray(both[np.diff(both, prepend=-1) != 0])


def _symbols(names: Names) -> np.ndarray:
    labels, _ = names
    return np.add.outer(np.arange(KINDS) * STRIDE, np.arange(len(labels))).ravel()


def _renumbered(rules: np.ndarray, names: Names) -> np.ndarray:
    labels, _ = names
    parents, heads, _ = (symbols.astype(np.longlong) for symbols in symbols_in(rules))
    kinds = (parents // STRIDE << PARENT_SHIFT) + (heads // STRIDE << HEAD_SHIFT)
    return np.asarray(rules - kinds * (STRIDE - len(labels)))


class StoredCounts:
    """The grammars' counts in a store, where rows lie in order of arrival, and then spare ones."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self.names = reader, _names(reader)
        self._symbols = _symbols(self.names)
        self._states = fitted_array(reader, "states", np.intc, (None, len(self._symbols)))
        self._leaves = fitted_array(reader, "leaves", np.float32, (*self._states.shape, STATES))
        self._check(2 <= len(self._states) <= MOST_GRAMMARS and self._leaves.min() >= 0)
        self._check(1 <= self._states.min() <= self._states.max() <= STATES)

    def __len__(self) -> int:
        return len(self._states)

    def _check(self, is_sound: object) -> None:
        if not is_sound:
            raise self._reader.damaged("the counts of the combined model's grammars")

    def keys(self, number: int) -> np.ndarray:
        return fitted_array(self._reader, f"{number}.keys", np.longlong, (None,))

    def counts(self, number: int) -> GrammarCounts:
        keys = self.keys(number)
        rows = fitted_array(self._reader, f"{number}.rows", np.float32, (len(keys), STATES))
        order = np.argsort(keys[: np.count_nonzero(keys)], kind="stable")
        counts = GrammarCounts.empty()._replace(keys=keys[order], rows=rows.take(order, 0))
        counts.leaves[self._symbols] = self._leaves[number]
        counts.states[self._symbols] = self._states[number]
        self._check(len(order) and (np.diff(counts.keys, prepend=0) > 0).all())
        self._check(0 <= rows.min() <= rows.max() < 1e12 and counts.children.max() <= ANY)
        parents, heads, _ = symbols_in(_distinct([counts.rules]))
        self._check(np.isin([parents, heads], self._symbols).all())
        return counts


def write_counts(
    writer: "Writer", names: Names, counts: Sequence[GrammarCounts], stored: StoredCounts | None
) -> None:
    """Each row that is `stored` already keeps its place, so the arrays differ only a little."""
    for name, texts in zip(("labels", "chains"), names):
        writer.put_array(f"combined.{name}", np.array(texts))
    symbols = _symbols(names)
    writer.put_array("combined.states", np.array([each.states[symbols] for each in counts]))
    writer.put_array("combined.leaves", np.array([each.leaves[symbols] for each in counts]))
    for number, each in enumerate(counts):
        before = stored.keys(number) if stored else each.keys[:0]
        known = each.keys.searchsorted(before[: np.count_nonzero(before)])
        order = np.append(known, np.delete(np.arange(len(each.keys)), known))
        spare = len(before) - len(order)
        if spare < 0:
            spare = len(order) // SPARE_ONE_IN + SPARE_ROWS
        writer.put_array(f"combined.{number}.keys", np.pad(each.keys[order], (0, spare)))
        rows = np.pad(each.rows.take(order, 0), [(0, spare), (0, 0)])
        writer.put_array(f"combined.{number}.rows", rows)


def load_grammars(reader: Reader) -> Grammars:
    """Those of any fit. They are kept until the store's grammars change."""
    # Whatever is learnt adds leaves.
    return reader.lasting(_load_grammars, "combined.leaves", RELEASE_RULES)


def _load_grammars(reader: Reader) -> Grammars:
    if reader.array(RELEASE_RULES) is not None:
        return _load_probabilities(reader)
    stored = StoredCounts(reader)
    numbers = range(len(stored))
    # Only one grammar's counts are in memory at a time.
    rules = _distinct([np.sort(stored.keys(number)) >> 2 * STATE_BITS for number in numbers])
    rules = rules[(rules > 0) & (rules >> PARENT_SHIFT < SYMBOLS)]
    symbols = _symbols(stored.names)
    grammars = [stored.counts(number).grammar(rules, symbols) for number in numbers]
    return Grammars(stored.names, _renumbered(rules, stored.names), grammars)


def _names(reader: Reader) -> Names:
    labels, chains = (fitted_array(reader, name, str, (None,)) for name in ("labels", "chains"))
    if not (2 <= len(labels) <= STRIDE and len(chains) >= 2):
        raise reader.damaged("the combined model's grammars have no labels")
    return labels.tolist(), chains.tolist()


def _load_probabilities(reader: Reader) -> Grammars:
    """A fit of store format 1 has the grammars ready for parsing, and no counts."""
    names = labels, _ = _names(reader)
    rules = fitted_array(reader, "rules", np.longlong, (None,))
    [count] = fitted_array(reader, "grammars", np.intc, (1,)).tolist()
    if not (len(rules) and 2 <= count <= MOST_GRAMMARS):
        raise reader.damaged(f"the combined model has {count} grammars of {len(rules)} rules")
    symbols = KINDS * len(labels)
    return Grammars(names, rules, [_read(reader, n, len(rules), symbols) for n in range(count)])


def _read(reader: Reader, number: int, rules: int, symbols: int) -> LatentGrammar:
    starts = fitted_array(reader, f"{number}.starts", np.intc, (rules + symbols + 1,))
    children = fitted_array(reader, f"{number}.children", np.uint8, (starts[-1], 2))
    table = fitted_array(reader, f"{number}.table", np.float32, (starts[-1], STATES))
    priors = fitted_array(reader, f"{number}.priors", np.float32, (symbols, STATES))
    if starts[0] or (starts[1:] < starts[:-1]).any() or children.max(initial=0) > ANY:
        raise reader.damaged(f"the combined model's grammar {number} is out of order")
    if any(((array < 0) | (array > 1.001)).any() for array in (table, priors)):
        raise reader.damaged(f"the combined model's grammar {number} has a bad probability")
    return LatentGrammar(starts, children, table, priors)
