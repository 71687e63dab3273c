"""What a lexicalised model scores or counts: the same events, from a forest or from trees."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from parser.models.pcfg.grammar import Rule, Rules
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


class Events(NamedTuple):
    """Arrays of int32 rows, in which -1 stands for nothing.

    Attributes:
        phrases: (symbol, start, end).
        anchors: A head word, as (token, tag, the lowest phrase that it heads).
        expansions: (edge, rule, anchor, the place that the phrase fills). A leaf has no rule.
        attachments: (edge, phrase, its anchor, the governing anchor, place), for each child that is
            not a head, and for the root.
    """

    rules: Rules
    phrases: np.ndarray
    anchors: np.ndarray
    expansions: np.ndarray
    attachments: np.ndarray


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
                key = node.label, tuple([child.label for child in children]), node.head_index
                if key not in known:
                    known[key] = len(known), places
                    places += len(children)
                rule, first = known[key]
                for index, child in enumerate(children):
                    waiting.append((child, first + index, number if index == key[2] else -number))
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
        np.column_stack([symbols, starts, ends]),
        np.column_stack([starts[leaves], symbols[leaves], headed]),
        np.column_stack([nodes, used, heads, places]),
        np.column_stack([nodes, nodes, heads, governors, places])[links <= 0],
    )


def padded(values: np.ndarray | list[int]) -> np.ndarray:
    """The values as int32 and then a 0, which is what the index -1 finds."""
    return np.append(values, 0).astype(np.intc)
