"""What a lexicalised model scores or counts: the same events, from a forest or from trees."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from parser.charts.pcfg.grammar import Rule, Rules
from parser.trees.tree import Tree


class Distinctions(NamedTuple):
    """How finely a model's scores need a forest to be split.

    Attributes:
        contexts: A number for each place, which differs where a phrase's rule scores differently.
        roles: The same for the score of a dependent. Places of one role must share a context.
        by_lowest_label: Whether scores depend on the lowest phrase that a word heads.
    """

    contexts: np.ndarray
    roles: np.ndarray
    by_lowest_label: bool = False

    @staticmethod
    def none(rules: Rules) -> "Distinctions":
        same = np.zeros(len(rules.children), np.intc)
        return Distinctions(same, same)


class Phrases(NamedTuple):
    symbol: np.ndarray
    start: np.ndarray
    end: np.ndarray


class Anchors(NamedTuple):
    """Head words, each under one tag and one lowest phrase that it heads."""

    token: np.ndarray
    tag: np.ndarray
    lowest: np.ndarray


class Expansions(NamedTuple):
    """Phrases, each with its rule and the place that it fills. A leaf has no rule."""

    edge: np.ndarray
    rule: np.ndarray
    anchor: np.ndarray
    place: np.ndarray


class Attachments(NamedTuple):
    """Each child that is not a head, and the root. The `governor` is its parent's anchor."""

    edge: np.ndarray
    phrase: np.ndarray
    anchor: np.ndarray
    governor: np.ndarray
    place: np.ndarray


class Events(NamedTuple):
    """Tables of int32 columns, in which -1 stands for nothing."""

    rules: Rules
    phrases: Phrases
    anchors: Anchors
    expansions: Expansions
    attachments: Attachments

    @property
    def attached_tokens(self) -> np.ndarray:
        """The head token of each attachment."""
        return self.anchors.token[self.attachments.anchor]


def events_of(trees: Iterable[Tree]) -> Events:
    """Tokens are numbered through all the trees. The rules weigh 1, and an edge is a phrase."""
    known: dict[tuple[str, tuple[str, ...], int], tuple[int, int]] = {}
    labels: list[str] = []
    rows: list[int] = []
    places = tokens = 0
    for tree in trees:
        # Each node waits with its place, and with its parent's number, negated for a dependent.
        waiting = [(tree, -1, 0)]
        while waiting:
            node, place, parent = waiting.pop()
            labels.append(node.label)
            rule, number = -1, len(labels)
            if children := node.children:
                head = node.head_index
                key = node.label, tuple([child.label for child in children]), head
                if key not in known:
                    known[key] = len(known), places
                    places += len(children)
                rule, first = known[key]
                for index, child in enumerate(children):
                    waiting.append((child, first + index, number if index == head else -number))
            rows += (tokens + node.span[0], tokens + node.span[1], rule, place, parent)
        tokens += tree.span[1]
    rules = Rules([Rule(label, children, 1.0, head) for label, children, head in known], labels)
    symbols = np.array([rules.numbers[label] for label in labels], np.intc)
    return _events(rules, symbols, *np.array(rows, np.intc).reshape(-1, 5).T)


def _events(
    rules: Rules,
    symbols: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    used: np.ndarray,
    places: np.ndarray,
    links: np.ndarray,
) -> Events:
    nodes, parents = np.arange(len(symbols), dtype=np.intc), np.abs(links) - 1
    lowest = nodes.copy()
    lowest[parents[links > 0]] = nodes[links > 0]
    while (used[lowest] >= 0).any():
        lowest = lowest[lowest]
    heads = starts[lowest]
    leaves = nodes[used < 0][np.argsort(starts[used < 0])]
    headed = np.where(links[leaves] > 0, symbols[parents[leaves]], -1)
    governors = np.where(links < 0, heads[parents], -1)
    return Events(
        rules,
        Phrases(symbols, starts, ends),
        Anchors(starts[leaves], symbols[leaves], headed),
        Expansions(nodes, used, heads, places),
        Attachments(*(column[links <= 0] for column in (nodes, nodes, heads, governors, places))),
    )


def padded(values: np.ndarray | list[int]) -> np.ndarray:
    """The values as int32 and then a 0, which is what the index -1 finds."""
    return np.append(values, 0).astype(np.intc)
