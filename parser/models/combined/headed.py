"""A forest whose nodes know their heads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.forest import Forest
from parser.models.combined.events import DIRECT, inside_chain
from parser.models.combined.first_pass import Steps
from parser.models.combined.graphs import split_by_head
from parser.models.combined.steps import BOTTOM, MODIFIER, NODE, STEP, TOKEN, WHOLE, Symbols


class Headed(NamedTuple):
    """`nodes` and `edges` are as `split_by_head` gives them; the rest is taken from the edges.

    The edges to the root have no step: their `step` is -1 and their `fields` are zeros.
    """

    steps: Steps
    nodes: np.ndarray
    edges: np.ndarray
    links: np.ndarray
    step: np.ndarray
    fields: np.ndarray

    def by_edge(self, by_step: np.ndarray) -> np.ndarray:
        """Values of steps as values of edges."""
        return np.where(self.step < 0, 0, by_step[..., self.step])


def headed(steps: Steps, posteriors: np.ndarray, threshold: float) -> Headed:
    nodes, edges = split_by_head(steps.fields, steps.links, posteriors, threshold, steps.gold)
    step = edges[:, STEP].astype(np.intp)
    fields = steps.fields.take(step, 0)
    fields[step < 0] = 0
    return Headed(steps, nodes, edges, edges[:, :STEP].copy(), step, fields)


def as_forest(
    graph: Headed, scores: np.ndarray, symbols: Symbols, words: Sequence[str]
) -> tuple[Forest, np.ndarray]:
    """The forest of trees, with a node for each phrase inside a chain, and for each of its edges
    the edge that it came from, or -1 for one inside a chain."""
    width, start, kind, label, _, side, _, _, other = graph.fields.T
    links, root = graph.links, len(graph.nodes) - 1
    has_chain = (kind == WHOLE) & (other > 0)
    nodes = np.empty((root + 1, 4), np.intc)
    label = np.where((kind == BOTTOM) | has_chain, label, -1)
    nodes[links[:, NODE], :3] = np.array([label, start, start + width]).T
    nodes[:, 3] = graph.nodes[:, TOKEN]
    nodes[root] = (-1, 0, len(words), -1)
    edges, from_left = links.copy(), np.flatnonzero((links[:, MODIFIER] >= 0) & (side == 0))
    edges[from_left, 1:] = links[from_left, :0:-1]

    names, direct = symbols.labels.names, symbols.chains[DIRECT]
    places, new_edges = [], []
    new_nodes: list[tuple[int, ...]] = []
    for edge in np.flatnonzero(has_chain & (other != direct)).tolist():
        node, child, _ = edges[edge].tolist()
        for name in inside_chain(symbols.chains.names[other[edge]])[::-1]:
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
    return Forest(names, nodes, edges, scores, root, words), origins
