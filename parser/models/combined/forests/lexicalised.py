"""The lexicalised forest, whose nodes know their head words.

Its *edges* are the copies of the hyperedges of a `Hypergraph`, one for each choice of heads.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.charts.forest import Forest
from parser.models.combined.counts.events import DIRECT, inside_chain
from parser.models.combined.forests.first_pass import Hypergraph
from parser.models.combined.forests.hyperedges import BOTTOM, HEAD, HYPEREDGE, TOKEN, WHOLE, Symbols
from parser.models.combined.forests.hypergraphs import split_by_head


class LexicalisedForest(NamedTuple):
    """`nodes` and `edges` are as `split_by_head` gives them; the rest is taken from the edges.

    The edges to the root have no hyperedge: their `hyperedge` is -1 and their `fields` are zeros.
    """

    hypergraph: Hypergraph
    nodes: np.ndarray
    edges: np.ndarray
    links: np.ndarray
    hyperedge: np.ndarray
    fields: np.ndarray

    def by_edge(self, by_hyperedge: np.ndarray) -> np.ndarray:
        """Values of hyperedges as values of edges."""
        return np.where(self.hyperedge < 0, 0, by_hyperedge[..., self.hyperedge])

    def by_hyperedge(self, by_edge: np.ndarray) -> np.ndarray:
        """The sum over each hyperedge's edges."""
        return np.bincount(self.hyperedge + 1, by_edge, len(self.hypergraph.codes) + 1)[1:]


def lexicalise(
    hypergraph: Hypergraph, posteriors: np.ndarray, threshold: float
) -> LexicalisedForest:
    nodes, edges = split_by_head(
        hypergraph.fields, hypergraph.links, posteriors, threshold, hypergraph.gold
    )
    hyperedge = edges[:, HYPEREDGE].astype(np.intp)
    fields = hypergraph.fields.take(hyperedge, 0)
    fields[hyperedge < 0] = 0
    return LexicalisedForest(
        hypergraph, nodes, edges, edges[:, :HYPEREDGE].copy(), hyperedge, fields
    )


def as_forest(
    graph: LexicalisedForest, scores: np.ndarray, symbols: Symbols, words: Sequence[str]
) -> tuple[Forest, np.ndarray]:
    """The forest of trees, with a node for each phrase inside a chain, and for each of its edges
    the edge that it came from, or -1 for one inside a chain."""
    width, start, kind, label, _, side, _, _, other = graph.fields.T
    (node, head, modifier), root = graph.links.T, len(graph.nodes) - 1
    has_chain = (kind == WHOLE) & (other > 0)
    nodes = np.empty((root + 1, 4), np.intc)
    labels, starts, ends, head_words = nodes.T
    labels[node] = np.where((kind == BOTTOM) | has_chain, label, -1)
    starts[node], ends[node], head_words[:] = start, start + width, graph.nodes[:, TOKEN]
    nodes[root] = (-1, 0, len(words), -1)
    edges, from_left = graph.links.copy(), np.flatnonzero((modifier >= 0) & (side == 0))
    _, lefts, rights = edges.T
    lefts[from_left], rights[from_left] = modifier[from_left], head[from_left]
    long_chains = np.flatnonzero(has_chain & (other != symbols.chains[DIRECT]))
    chains = dict(zip(long_chains.tolist(), other[long_chains].tolist()))
    nodes, edges, origins = _with_inner_phrases(nodes, edges, chains, symbols)
    scores = np.where(origins < 0, 0, scores[origins])
    return Forest(symbols.labels.names, nodes, edges, scores, root, words), origins


def _with_inner_phrases(
    nodes: np.ndarray, edges: np.ndarray, chains: dict[int, int], symbols: Symbols
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`chains` has that of each edge with phrases inside. Also gives the edges' origins."""
    places, new_edges, origins = [], [], np.arange(len(edges))
    new_nodes: list[tuple[int, ...]] = []
    for edge, chain in chains.items():
        node, child, _ = edges[edge].tolist()
        _, *span_and_head = nodes[node].tolist()
        for name in reversed(inside_chain(symbols.chains.names[chain])):
            inner = len(nodes) + len(new_nodes)
            places.append(edge)
            new_edges.append((inner, child, -1))
            new_nodes.append((symbols.labels[name], *span_and_head))
            edges[edge, HEAD] = child = inner
    if not places:
        return nodes, edges, origins
    order = np.argsort(np.append(places, origins), kind="stable")
    nodes = np.concatenate([nodes, np.array(new_nodes, np.intc)])
    edges = np.concatenate([np.array(new_edges, np.intc), edges]).take(order, 0)
    return nodes, edges, np.maximum(order - len(places), -1)
