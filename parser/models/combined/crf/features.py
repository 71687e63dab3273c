"""The CRF's features: of spans and rules in the manner of Hall, Durrett and
Klein (2014), and of arcs in the manner of McDonald, Crammer and Pereira (2005).

A template is a list of atoms. An atom is a column, a label such as `other`, or what a token has:
`first.word`, `end.tag` (the token after the span), `split-1.word`. Weights are hashed. Those of a
template with a word lie in a page of the first word's own, so a sentence reads only its words'
pages; the rest share one page.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import CountTable
from parser.core.memory import mapped_array
from parser.learning.linear import PADDING, Templates, Weights, hashes_of, stacked
from parser.learning.linear.templates import seeded_by_place
from parser.models.combined.counts.events import FORM
from parser.models.combined.crf.passes import (
    ARC_COLUMNS,
    arc_table,
    hyperedge_table,
    page_slots,
    spread_pages,
)
from parser.models.combined.forests.first_pass import Tokens, distinct_ids
from parser.models.combined.forests.hyperedges import (
    KIND,
    MAX_WORDS,
    MODIFIER,
    WHOLE,
    Symbols,
    fitted_array,
)
from parser.models.combined.forests.lexicalised import LexicalisedForest
from parser.trees.heads import HeadRules

SPAN_TEMPLATES = """
label head_label chain size
label head_label {chain} start-1.tag end.tag
label head_label {chain} start.tag end-1.tag
label head_label {chain} start-1.tag start.tag
label head_label {chain} end-1.tag end.tag
label head_label {chain} start.word
label head_label {chain} start-1.word
label head_label {chain} end-1.word
label head_label {chain} end.word
label start.signature is_word
label end-1.signature is_word
label start-1.signature is_word
label end.signature is_word
label start-2.tag start-1.tag is_word
label end.tag end+1.tag is_word
label start.tag start+1.tag end-1.tag size
label start-1.tag start.tag end-1.tag end.tag is_word
label start-1.word start.tag is_word
label start-1.word end.tag is_word
label end.word end-1.tag is_word
label start.word end.tag is_word
label start.word start-1.word is_word
label end-1.word end.word is_word
label marks end.tag
"""
"""Without the chain, which a fit of store format 1 lacks, `NP` over `NP` looks like one `NP`."""
RULE_TEMPLATES = """
rule
rule size
rule left_size right_size
rule start.tag
rule end-1.tag
rule start-1.tag
rule end.tag
rule split-1.tag split.tag
rule start.word
rule end-1.word
rule start-1.word
rule end.word
rule split-1.word
rule split.word
rule split-1.signature
rule split.signature
rule marks
label kind split-2.tag split-1.tag split.tag
label kind split-1.tag split.tag split+1.tag
label kind start-1.tag end.tag side
label kind start.tag split.tag side
label kind split-1.tag end-1.tag side
label split.word split-1.word side
label split.word split-1.tag side
label split-1.word split.tag side
"""
ARC_TEMPLATES = """
arc kind previous
arc tag other_tag
arc tag other_tag distance
arc tag previous kind
arc other_tag other_below other_chain
arc other_below previous
arc tag verbs commas
arc token.word
arc token.word previous kind
arc token.word other_tag
arc other_token.word
arc other_token.word tag
arc other_token.word distance
arc other_token.word verbs previous
arc token.signature other_tag
arc other_token.signature tag
label side other_token.word token.word
label side other_token.word token.signature
label side token.word other_token.signature
label other token.word split.word side
label other other_token.word end-1.word side
label other other_token.word end-1.signature below
arc likeness previous
side tag other_tag token+1.tag other_token-1.tag
side tag other_tag token-1.tag other_token-1.tag
side tag other_tag token+1.tag other_token+1.tag
side tag other_tag token-1.tag other_token+1.tag
label kind tag start-1.tag end.tag
label kind token.word start-1.word
label kind token.word end.tag
label head_below below tag other
"""

SHARED_SLOTS = 1 << 20
LARGEST_PAGE = 1 << 15
UNIT = 256

WEIGHTS = CountTable("combined_weights", {"form": FORM}, {"slot": LARGEST_PAGE + 1}, fitted=True)
"""Weights times UNIT. A page's last row is at the slot after its end, and gives its size."""

TABLES = {
    "start end split token other_token": ["word", "tag", "signature", "page", "mask"],
    "label head_label tag other_tag below head_below other_below other previous": [""],
    "chain other_chain": [""],
}
OF_TOKENS, PAGE, MASK = slice(3), 3, 4
"""The rows of those tables."""
COLUMNS = " ".join(ARC_COLUMNS).replace(" other ", " other/chain ")
"""What is the modifier's label in a binary hyperedge is the chain in a unary one."""


@cache
def templates_of(is_format_1: bool) -> list[Templates]:
    spans = SPAN_TEMPLATES.format(chain="" if is_format_1 else "chain")
    return [
        Templates(COLUMNS, TABLES, text, lambda atoms: seeded_by_place(str(atoms)), "word")
        for text in (spans, RULE_TEMPLATES, ARC_TEMPLATES)
    ]


class Features(NamedTuple):
    """Some hyperedges or edges, and where the weights of their features lie."""

    items: np.ndarray
    slots: np.ndarray

    def mistakes(self, errors: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
        """The slots and errors of those whose error, among all the forest's, is above `least`."""
        own = errors[self.items]
        matters = np.flatnonzero(np.abs(own) > least)
        return self.slots.take(matters, 0), own[matters]


class Pages(NamedTuple):
    """The text that each token is known by, and the first slot and the mask of its page."""

    texts: list[str]
    places: np.ndarray


class Crf:
    """Finds a sentence's features. `weights` holds the shared page, then the pages in use."""

    weights: Weights

    def __init__(self, symbols: Symbols, rules: HeadRules) -> None:
        self.symbols, self._templates = symbols, templates_of(symbols.is_format_1)
        classes = (rules.verbs, rules.commas, rules.coordinators, rules.punctuation - rules.commas)
        labels, chains = symbols.labels, symbols.chains
        self._classes = np.array([[name in c for c in classes] for name in labels.names], np.intc)
        self._values = stacked(np.zeros((MASK + 1, MAX_WORDS)), [labels.hashes], [chains.hashes])

    def pages(self, tokens: Sequence[Tokens]) -> list[Pages]:
        """Make `weights` hold the pages of these sentences."""
        raise NotImplementedError

    def scores(
        self, tokens: Sequence[Tokens], graphs: Sequence[LexicalisedForest]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each forest, what the features of spans and rules, and of arcs, give each edge."""
        for own, graph, pages in zip(tokens, graphs, self.pages(tokens)):
            by_hyperedge, by_arc = np.zeros(len(graph.hypergraph.codes)), np.zeros(len(graph.links))
            for row, each in zip(
                (by_hyperedge, by_hyperedge, by_arc), self._features(own, graph, pages)
            ):
                row[each.items] = self.weights.scores(each.slots)
            yield graph.by_edge(by_hyperedge), by_arc

    def features(self, tokens: Tokens, graph: LexicalisedForest) -> list[Features]:
        """Those of whole spans and of binary hyperedges, and those of binary edges."""
        return self._features(tokens, graph, *self.pages([tokens]))

    def _features(
        self, tokens: Tokens, graph: LexicalisedForest, own_pages: Pages
    ) -> list[Features]:
        texts, own = own_pages
        labels, length, values = self.symbols.labels.hashes, len(texts), self._values
        values[:MASK], values[MASK] = 0, SHARED_SLOTS - 1
        values[PAGE : MASK + 1, PADDING : PADDING + length] = own.T
        by_token = values[OF_TOKENS, PADDING : PADDING + length]
        by_token[:] = hashes_of(texts), labels[tokens.tags], hashes_of(tokens.signatures)
        before = np.zeros((length + 1, self._classes.shape[1]), np.intc)
        self._classes[tokens.tags].cumsum(0, out=before[1:])

        fields = graph.hypergraph.fields
        wholes = np.flatnonzero(fields[:, KIND] == WHOLE)
        binary = np.flatnonzero(graph.hypergraph.links[:, MODIFIER] >= 0)
        arcs = np.flatnonzero(graph.links[:, MODIFIER] >= 0)
        by_hyperedge = hyperedge_table(fields, labels.data, before)
        edges = graph.edges.take(arcs, 0)
        by_arc = arc_table(by_hyperedge, fields, graph.nodes, edges, labels.data, before, by_token)
        tables = (by_hyperedge.take(wholes, 0), by_hyperedge.take(binary, 0), by_arc)
        return [
            Features(items, templates.slots(table, values, SHARED_SLOTS))
            for items, table, templates in zip((wholes, binary, arcs), tables, self._templates)
        ]


class StoredCrf(Crf):
    def __init__(self, reader: Reader, symbols: Symbols, rules: HeadRules) -> None:
        super().__init__(symbols, rules)
        self.reader = reader
        self.weights = Weights(fitted_array(reader, "shared_weights", np.short, (SHARED_SLOTS,)))
        self.weights.unit = 1 / UNIT

    def pages(self, tokens: Sequence[Tokens]) -> list[Pages]:
        ids, places = distinct_ids([each.ids for each in tokens])
        rows = self.reader.rows(WEIGHTS, ids)
        self._make_room(page_slots(*rows))
        pages = spread_pages(*rows, self.weights.values, SHARED_SLOTS)
        first_slots, _ = pages.T
        found = []
        for each, own in zip(tokens, places):
            forms, signatures = own.reshape(2, -1)
            is_rare = first_slots[forms] == 0
            choices = zip(each.forms, each.signatures, is_rare.tolist())
            texts = [signature if rare else form for form, signature, rare in choices]
            found.append(Pages(texts, pages.take(np.where(is_rare, signatures, forms), 0)))
        return found

    def _make_room(self, slots: int) -> None:
        if len(shared := self.weights.values) < SHARED_SLOTS + slots:
            self.weights.values = mapped_array((SHARED_SLOTS + 2 * slots,), np.short)
            self.weights.values[:SHARED_SLOTS] = shared[:SHARED_SLOTS]
