"""A forest whose nodes know their heads, as a table with a row for each edge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.models.combined.events import inside_chain
from parser.models.combined.first_pass import Steps
from parser.models.combined.graphs import split_by_head
from parser.models.combined.steps import BOTTOM, WHOLE, Symbols
from parser.models.forest import Forest

STEP_COLUMNS = (
    *("width", "start", "kind", "label", "split", "side", "head_kind", "head_label", "other"),
)
NODE_COLUMNS = ("token", "tag", "below", "last")
COLUMNS = (
    *STEP_COLUMNS,
    *NODE_COLUMNS,
    *(f"head_{name}" for name in NODE_COLUMNS),
    *(f"other_{name}" for name in NODE_COLUMNS),
)
"""An edge's step, and what `split_by_head` says of its node, its head side and its modifier."""

Columns = dict[str, np.ndarray]


class Headed(NamedTuple):
    """`links` are as in `Steps`. The last `roots` edges lead to the root, and have no step: their
    `step` is -1, and their columns describe only their head side."""

    steps: Steps
    links: np.ndarray
    step: np.ndarray
    gold: np.ndarray
    columns: Columns
    roots: int

    @property
    def size(self) -> int:
        return int(self.links[-1, 0]) + 1

    def by_edge(self, by_step: np.ndarray) -> np.ndarray:
        """Values of steps as values of edges."""
        values = by_step.take(self.step, 0)
        values[-self.roots :] = 0
        return values


def headed(steps: Steps, posteriors: np.ndarray, threshold: float) -> Headed:
    nodes, edges = split_by_head(steps.fields, steps.links, posteriors, threshold, steps.gold)
    links, step = edges[:, :3].copy(), edges[:, 3].copy()
    roots = int(np.count_nonzero(step < 0))
    fields = steps.fields.take(step, 0)
    fields[-roots:] = 0
    nodes = np.concatenate([nodes, np.zeros((1, len(NODE_COLUMNS)), np.intc)])
    columns = [*fields.T, *nodes.take(links, 0).reshape(len(links), -1).T]
    return Headed(steps, links, step, edges[:, 4].copy(), dict(zip(COLUMNS, columns)), roots)


def as_forest(
    graph: Headed, scores: np.ndarray, symbols: Symbols, words: Sequence[str]
) -> tuple[Forest, np.ndarray]:
    """The forest of trees, with a node for each phrase inside a chain, and for each of its edges
    the edge that it came from, or -1 for one inside a chain."""
    column, links = graph.columns, graph.links
    has_chain = (column["kind"] == WHOLE) & (column["other"] > 0)
    label = np.where((column["kind"] == BOTTOM) | has_chain, column["label"], -1)
    nodes = np.empty((graph.size, 4), np.intc)
    ends = column["start"] + column["width"]
    nodes[links[:, 0]] = np.column_stack([label, column["start"], ends, column["token"]])
    nodes[-1] = (-1, 0, len(words), -1)
    is_left = (links[:, 2] >= 0) & (column["side"] == 0)
    edges = np.where(is_left[:, None], links[:, [0, 2, 1]], links)

    names, direct = symbols.labels.names, symbols.chains.numbers[">"]
    places, new_nodes, new_edges = [], [], []
    for edge in np.flatnonzero(has_chain & (column["other"] != direct)).tolist():
        node, child, _ = edges[edge].tolist()
        for name in inside_chain(symbols.chains.names[column["other"][edge]])[::-1]:
            places.append(edge)
            new_edges.append((len(nodes) + len(new_nodes), child, -1))
            new_nodes.append((symbols.labels[name], *nodes[node, 1:].tolist()))
            edges[edge, 1] = child = new_edges[-1][0]
    origins = np.arange(len(edges))
    if places:
        order = np.argsort(np.append(places, origins), kind="stable")
        origins = np.maximum(order - len(places), -1)
        nodes = np.concatenate([nodes, np.array(new_nodes, np.intc)])
        edges = np.concatenate([np.array(new_edges, np.intc), edges]).take(order, 0)
    scores = np.where(origins < 0, 0, scores[origins])
    return Forest(names, nodes, np.ascontiguousarray(edges), scores, graph.size - 1, words), origins
