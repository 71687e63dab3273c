"""A weighted context-free grammar, and the arrays that the charts run."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from parser.trees.tree import TOP

CYCLIC_DEPTH = 4
"""Where unary rules can loop, a chain of them is at most this long, unless one has to be longer."""
PRIOR_ROUNDS = 24
LEAST_PRIOR = 1e-9
LITERAL = " "
"""The symbol for a literal word is this and the word. No label has a space."""


class Rule(NamedTuple):
    parent: str
    children: tuple[str, ...]
    weight: float
    head: int = 0
    """Which child is the head."""


def symbol_text(symbol: str) -> str:
    return repr(symbol.removeprefix(LITERAL)) if symbol.startswith(LITERAL) else symbol


def rule_text(parent: str, children: Sequence[str]) -> str:
    return f"{symbol_text(parent)} -> {' '.join(map(symbol_text, children))}"


class Links(NamedTuple):
    """Source `s` leads to `targets[starts[s]:starts[s + 1]]`, with a value for each."""

    starts: np.ndarray
    targets: np.ndarray
    values: np.ndarray


def links(size: int, sources: np.ndarray, targets: np.ndarray, values: np.ndarray) -> Links:
    order = np.lexsort((targets, sources))
    starts = np.searchsorted(sources[order], np.arange(size + 1)).astype(np.intc)
    return Links(starts, targets[order].astype(np.intc), values[order])


class Rules:
    """Rules as arrays. Symbols are numbered in order of name, and rules keep their order.

    A *place* is one child of one rule. Places are numbered through all the rules, end to end.
    """

    def __init__(self, rules: Sequence[Rule], tags: Iterable[str] = ()) -> None:
        self.rules = rules
        children = [name for rule in rules for name in rule.children]
        self.names = sorted({TOP}.union(children, [rule.parent for rule in rules], tags))
        self.numbers = numbers = {name: number for number, name in enumerate(self.names)}
        self.top = numbers[TOP]
        self.parents = np.array([numbers[rule.parent] for rule in rules], np.intc)
        self.weights = np.array([rule.weight for rule in rules], float)
        self.heads = np.array([rule.head for rule in rules], np.intc)
        self.sizes = np.array([len(rule.children) for rule in rules], np.intc)
        self.firsts = (np.cumsum(self.sizes) - self.sizes).astype(np.intc)
        """The first place of each rule."""
        self.children = np.array([numbers[name] for name in children], np.intc)
        """The symbol at each place."""
        self.owners = np.repeat(np.arange(len(rules)), self.sizes)
        """The rule of each place."""
        if not ((self.heads >= 0) & (self.heads < self.sizes)).all():
            raise ValueError("a rule's head is not one of its children")


class Grammar(Rules):
    """Rules under the root `TOP`, ready for the charts. Any other symbol may also be a tag.

    No two rules have the same parent and children. One that weighs nothing is never used, nor is
    one with `TOP` as a child.

    A rule of several children is read from left to right. A *prefix* is a parent with its first
    children, and a *state* forgets all of those but the last, and whether that was the first.
    """

    def __init__(self, rules: Sequence[Rule], tags: Iterable[str] = ()) -> None:
        super().__init__(rules, tags)
        self.weights[self.owners[self.children == self.top]] = 0
        self.priors = self._expected_counts()
        self._link_unary_rules()
        self._link_prefixes(self._link_states())

    def _expected_counts(self) -> np.ndarray:
        """About how often each symbol occurs in a tree."""
        size = len(self.names)
        totals = np.bincount(self.parents, self.weights, size)
        probabilities = (self.weights / np.maximum(totals, 1e-300)[self.parents])[self.owners]
        parents = self.parents[self.owners]
        level = np.eye(1, size, self.top)[0]
        counts = level + LEAST_PRIOR
        for _ in range(PRIOR_ROUNDS):
            level = np.bincount(self.children, probabilities * level[parents], size)
            # An edited grammar may grow without end.
            level = level / max(level.sum() / 10, 1)
            counts += level
        return counts

    def _link_unary_rules(self) -> None:
        size = len(self.names)
        unary = np.flatnonzero((self.sizes == 1) & (self.weights > 0))
        below = self.children[self.firsts[unary]]
        self.unary = links(size, below, self.parents[unary], unary.astype(np.intc))
        """From a child to its parents, by these rules."""
        above: dict[int, dict[int, float]] = defaultdict(dict)
        for child, rule in zip(below.tolist(), unary.tolist()):
            above[child][int(self.parents[rule])] = self.rules[rule].weight
        self.depth = _longest_chain(above)
        chains = [
            (bottom, top, weight)
            for bottom in range(size)
            for top, weight in _chains_from(bottom, above, self.depth).items()
        ]
        self.chains = links(size, *map(np.array, zip(*chains)))
        """From a symbol to those over it, itself included, with the weight of all chains."""

    def _link_states(self) -> np.ndarray:
        """Estimate a first-order Markov grammar, and return the state after each child."""
        size = len(self.names)
        used = np.flatnonzero(((self.sizes > 1) & (self.weights > 0))[self.owners])
        rules = self.owners[used]
        is_first = used == self.firsts[rules]
        is_last = used == self.firsts[rules] + self.sizes[rules] - 1
        keys = (is_first.astype(np.int64) * size + self.children[used]) * size + self.parents[rules]
        keys, states = np.unique(keys, return_inverse=True)
        self.state_parents = (keys % size).astype(np.intc)
        self.state_starts = np.searchsorted(keys // size, np.arange(2 * size + 1)).astype(np.intc)
        """States by their last child: for each symbol as a later child, then as a first one."""
        weights = self.weights[rules]
        mass = np.bincount(states, weights, len(keys))
        stops = np.bincount(states[is_last], weights[is_last], len(keys)) / mass
        self.state_weights = np.where(keys >= size * size, mass, stops)
        """The weight of beginning, for a first child's state; of stopping, for the others."""
        inner = np.flatnonzero(~is_last)
        moves, move = np.unique(states[inner] * len(keys) + states[inner + 1], return_inverse=True)
        sources, targets = np.divmod(moves, max(len(keys), 1))
        probabilities = np.bincount(move, weights[inner], len(moves)) / mass[sources]
        self.moves = links(len(keys), sources, targets, probabilities)
        after_child = np.full(len(self.children), -1)
        after_child[used] = states
        return after_child

    def _link_prefixes(self, after_child: np.ndarray) -> None:
        """Build the trie of rules. A prefix of one child has the number of its state."""
        size, count = len(self.names), len(self.state_parents)
        rules = np.flatnonzero((self.sizes > 1) & (self.weights > 0))
        reached = np.zeros(len(self.rules), np.int64)
        reached[rules] = after_child[self.firsts[rules]]
        states, steps = [np.arange(count)], [np.zeros(0, np.int64)]
        going_on, depth = rules, 1
        while len(going_on):
            places = self.firsts[going_on] + depth
            keys = reached[going_on] * size + self.children[places]
            keys, first, step = np.unique(keys, return_index=True, return_inverse=True)
            reached[going_on] = count + step
            states.append(after_child[places[first]])
            steps.append(keys)
            count, depth = count + len(keys), depth + 1
            going_on = going_on[self.sizes[going_on] > depth]
        self.prefix_states = np.concatenate(states).astype(np.intc)
        self.prefix_rules = np.full(count, -1, np.intc)
        """The rule that a prefix completes, if any."""
        self.prefix_rules[reached[rules]] = rules
        sources, symbols = np.divmod(np.concatenate(steps), size)
        longer = np.arange(len(self.state_parents), count, dtype=np.intc)
        self.steps = links(count, sources, symbols, longer)
        """From a prefix, by a next child, to these longer prefixes."""


Above = Mapping[int, Mapping[int, float]]


def _longest_chain(above: Above) -> int:
    try:
        TopologicalSorter(above).prepare()
    except CycleError:
        return max(CYCLIC_DEPTH, *(_farthest(bottom, above) for bottom in above))
    return len(above)


def _farthest(bottom: int, above: Above) -> int:
    seen, level, steps = {bottom}, {bottom}, 0
    while level := {parent for child in level for parent in above.get(child, ())} - seen:
        seen |= level
        steps += 1
    return steps


def _chains_from(bottom: int, above: Above, depth: int) -> Mapping[int, float]:
    totals: dict[int, float] = defaultdict(float, {bottom: 1.0})
    level = dict(totals)
    while level and depth:
        lower, level, depth = level, defaultdict(float), depth - 1
        for child, weight in lower.items():
            for parent, factor in above.get(child, {}).items():
                level[parent] += weight * factor
                totals[parent] += weight * factor
    return totals
