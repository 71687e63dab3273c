"""Exemptions from pruning for the hyperedges of taught trees. They add no score.

A hyperedge is exempt over any span of its width that has three of the same four words at its edges:
the first and the last inside it, and the two outside. So each hyperedge has two rows, one under the
pair of words at each edge, with the words at its far edge.
"""

from typing import TYPE_CHECKING

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL as LABEL_KIND
from countdb.counts.tables import CountTable
from countdb.counts.tally import Tally
from parser.charts.constraints import allowed_spans
from parser.learning.engines import Request
from parser.models.combined.counts.events import CHAIN, inside_chain
from parser.models.combined.crf.word_pairs import word_and_pair_hashes
from parser.models.combined.forests.first_pass import FLOOR, Hypergraph, Tokens
from parser.models.combined.forests.hyperedges import (
    BOTTOM,
    LABEL,
    MAX_WORDS,
    SHIFTS,
    WHOLE,
    Symbols,
    fields_of,
)
from parser.models.combined.forests.hypergraphs import link

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

WORD_HASHES = 1 << 14
EXEMPTIONS = CountTable(
    "combined_spared_steps",
    {"edge": 1 << 30},
    {
        "is_end": 2,
        "far_inside": WORD_HASHES,
        "far_outside": WORD_HASHES,
        "width": MAX_WORDS + 1,
        "left_width": MAX_WORDS,
        "kind": WHOLE + 1,
        "side": 2,
        "head_kind": WHOLE + 1,
        "label": LABEL_KIND,
        "head_label": LABEL_KIND,
        "modifier": LABEL_KIND,
        "chain": CHAIN,
    },
    fitted=True,
)
"""Words are known by their hashes. `is_end` tells which edge of the span `edge` is."""
LABELS, CHAINS = slice(-4, -1), -1
"""Which columns hold which symbols."""
NO_NODE = -1


class PruningExemptions:
    """Those of a store, and any that were added since."""

    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        self._reader, self._symbols, self._has_rows = reader, symbols, reader.has(EXEMPTIONS)
        self._added: dict[int, set[tuple[int, ...]]] = {}
        self._labels = symbols.labels.by_id(reader, LABEL_KIND)
        self._chains = symbols.chains.by_id(reader, CHAIN)

    def add(self, forms: list[str], codes: np.ndarray) -> None:
        """Exempt the hyperedges of a sentence's tree."""
        words, edges = _hashes(forms)
        width, start, kind, label, split, side, head_kind, head_label, other = fields_of(codes).T
        end, is_whole = start + width, kind == WHOLE
        hyperedge = (width, np.maximum(split - start, 0), kind, side, head_kind)
        symbols = (label, head_label, other * ~is_whole, other * is_whole)
        stored = {(edges[gap], *row) for gap, *row in self._stored(edges).tolist()}
        for is_end, gaps in enumerate((start, end)):
            far = _far_words(words, start, end, np.full(len(codes), is_end))
            rows = np.column_stack(
                [edges[gaps], np.full(len(codes), is_end), *far, *hyperedge, *symbols]
            )
            for edge, *row in set(map(tuple, rows.tolist())) - stored:
                self._added.setdefault(edge, set()).add(tuple(row))

    def save(self, writer: "Writer") -> None:
        added = sorted((edge, *row) for edge, rows in self._added.items() for row in rows)
        rows, tally = np.array(added, np.intc).reshape(-1, len(EXEMPTIONS.columns)), Tally()
        kinds = ((LABELS, LABEL_KIND, self._symbols.labels), (CHAINS, CHAIN, self._symbols.chains))
        for columns, kind, numbering in kinds:
            ids = np.array([0, *(tally.ids(kind)[name] for name in numbering.names[1:-1])])
            rows[:, columns] = ids[rows[:, columns]]
        tally.add(EXEMPTIONS, rows)
        writer.add(tally)

    def added_to(self, hypergraph: Hypergraph, tokens: Tokens, request: Request) -> Hypergraph:
        """The forest with the exempt hyperedges that can be part of a tree, all marked as gold."""
        if not (self._has_rows or self._added):
            return hypergraph
        fields = self._matching(tokens.forms)
        exempt = _buildable(
            fields[self._allowed(fields, len(tokens.forms), request)], hypergraph.codes
        )
        if not len(exempt):
            return hypergraph
        codes = np.union1d(hypergraph.codes, exempt)
        before = codes.searchsorted(hypergraph.codes)
        found, gold = np.full((len(codes), 1), FLOOR), np.zeros(len(codes), np.uint8)
        found[before], gold[before] = hypergraph.posteriors, hypergraph.gold
        gold[codes.searchsorted(exempt)] = 1
        # Pruning by nothing leaves out the hyperedges that the root does not reach.
        return Hypergraph(codes, *link(codes), found, gold).pruned(np.ones(len(codes)), 0)[0]

    def _stored(self, edges: np.ndarray) -> np.ndarray:
        """The rows under these edges, each with its gap in place of its edge."""
        if not self._has_rows:
            return np.zeros((0, len(EXEMPTIONS.columns)), np.intc)
        starts, rows = self._reader.rows(EXEMPTIONS, edges)
        rows = np.column_stack([np.repeat(np.arange(len(edges)), np.diff(starts)), rows[:, :-1]])
        rows[:, LABELS] = self._labels[rows[:, LABELS]]
        rows[:, CHAINS] = self._chains[rows[:, CHAINS]]
        return rows

    def _matching(self, forms: list[str]) -> np.ndarray:
        """The fields of a sentence's exempt hyperedges. Nearer matches hide others."""
        words, edges = _hashes(forms)
        rows = self._stored(edges)
        added = [(gap, *row) for gap, e in enumerate(edges) for row in self._added.get(e, ())]
        rows = np.concatenate([rows, np.array(added, int).reshape(-1, rows.shape[1])])
        gap, is_end, inside, outside, width, left_width, *hyperedge = rows.T
        kind, side, head_kind, label, head_label, modifier, chain = hyperedge
        start = gap - is_end * width
        far_inside, far_outside = _far_words(words, start, start + width, is_end)
        matches = (inside == far_inside).astype(int) + (outside == far_outside)
        matches *= (start >= 0) & (start + width <= len(forms))
        split = np.where(left_width, start + left_width, 0)
        other = np.where(kind == WHOLE, chain, modifier)
        columns = [width, start, kind, label, split, side, head_kind, head_label, other]
        fields, matches = np.column_stack(columns)[matches > 0], matches[matches > 0]
        nodes = fields @ (1 << SHIFTS) >> SHIFTS[LABEL]
        return np.asarray(fields[(matches == 2) | ~np.isin(nodes, nodes[matches == 2])])

    def _allowed(self, fields: np.ndarray, length: int, request: Request) -> np.ndarray:
        """Whether each hyperedge is well formed, and agrees with the tags and constraints given."""
        width, start, kind, label, split, _, _, head_label, other = fields.T
        names, chains = self._symbols.labels.names, self._symbols.chains.names
        end, is_whole, is_leaf = start + width, kind == WHOLE, (kind == BOTTOM) & (width == 1)
        allowed = (width > 0) & (is_whole | is_leaf | (start < split) & (split < end))
        allowed &= (is_whole & (width == length)) == is_whole & (label == self._symbols.top)
        for place, tag in enumerate(request.tags or ()):
            if tag is not None:
                allowed &= ~is_leaf | (start != place) | (label == self._symbols.labels[tag])
        if not (constraints := request.constraints):
            return np.asarray(allowed)
        allowed &= allowed_spans(length, constraints)[start, end]
        for first, last, wanted in [*constraints.spans, (0, length, None)]:
            for hyperedge in np.flatnonzero((start == first) & (end == last) & (kind != BOTTOM)):
                chain = [names[label[hyperedge]]]
                if is_whole[hyperedge] and other[hyperedge]:
                    chain += [*inside_chain(chains[other[hyperedge]]), names[head_label[hyperedge]]]
                root = constraints.root if last - first == length else None
                is_root = root is None or chain[1:2] == [root]
                allowed[hyperedge] &= is_whole[hyperedge] and wanted in (None, *chain) and is_root
        return np.asarray(allowed)


def _hashes(forms: list[str]) -> tuple[np.ndarray, np.ndarray]:
    words, pairs = word_and_pair_hashes(forms)
    return words % WORD_HASHES, pairs


def _far_words(
    words: np.ndarray, start: np.ndarray, end: np.ndarray, is_end: np.ndarray
) -> np.ndarray:
    """The words inside and outside each span's other edge."""
    return words.take(np.where(is_end, [start + 1, start], [end, end + 1]), mode="clip")


def _buildable(fields: np.ndarray, forest: np.ndarray) -> np.ndarray:
    """The codes of those whose children are in the forest, or are made by others of them."""
    codes = np.unique(fields @ (1 << SHIFTS))
    is_known = forest.take(forest.searchsorted(codes), mode="clip") == codes
    if is_known.all():
        return codes
    unknown, nodes = np.flatnonzero(~is_known), {NO_NODE, *(forest >> SHIFTS[LABEL]).tolist()}
    hyperedges = np.column_stack(
        [unknown, codes[unknown] >> SHIFTS[LABEL], *_children(codes[unknown])]
    )
    for place, node, left, right in hyperedges.tolist():
        if left in nodes and right in nodes:
            is_known[place] = True
            nodes.add(node)
    return np.asarray(codes[is_known])


def _children(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes to each hyperedge's left and right. A node is the first four fields of a code."""
    width, start, kind, _, split, side, head_kind, head_label, other = fields_of(codes).T

    def node(first: np.ndarray, end: np.ndarray, is_head: np.ndarray) -> np.ndarray:
        symbol = np.where(is_head, head_kind, WHOLE), np.where(is_head, head_label, other)
        fields = np.column_stack([end - first, first, *symbol])
        return np.asarray(fields @ (1 << SHIFTS[: LABEL + 1]) >> SHIFTS[LABEL])

    is_whole, end = kind == WHOLE, start + width
    left = node(start, np.where(is_whole, end, split), is_whole | (side > 0))
    has_two = ~is_whole & (width > 1)
    right = np.where(has_two, node(split, end, side == 0), NO_NODE)
    return np.where(is_whole | has_two, left, NO_NODE), right
