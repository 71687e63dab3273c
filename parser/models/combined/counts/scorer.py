"""The expert made of counts: children outward from the head (Collins 1999, Charniak 2000).

    P(head child | label, head tag, parent, head word)
    P(modifier, its tag, or none | parent, side, previous modifier, head child, head tag, head word)
    P(modifier's word | its tag and label, parent, side, head tag, head word) / P(word | tag)

The first two back off by Witten and Bell's (1991) weights.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL, Kind
from parser.learning.frequencies import distinct
from parser.models.combined.counts import events
from parser.models.combined.counts.passes import (
    Levels,
    WordRows,
    head_events,
    modifier_events,
    multipliers,
    witten_bell,
)
from parser.models.combined.forests.first_pass import Tokens, distinct_ids
from parser.models.combined.forests.hyperedges import MAX_WORDS, Symbols
from parser.models.combined.forests.lexicalised import LexicalisedForest

PSEUDOCOUNT = 5.0
"""Times the number of distinct outcomes of a context."""
PAIR_WEIGHT, PAIR_PSEUDOCOUNT = 0.5, 15.0
ROLE_WEIGHT, ROLE_PSEUDOCOUNT = 0.7, 30.0
"""The most weight that each level of a word's estimate can have, and the count that gives half."""
FLOOR = 1e-3
WITH_WORD, IN_ROLE, BY_TAG = range(3)
"""The levels of a word's estimate. The first is that of the other estimates too."""

HEAD_LEVELS = (("head_tag", "label", "parent"), ("head_tag", "label"), ("label",))
SIBLING_LEVELS = (
    ("head_tag", "parent", "side", "previous", "head_child"),
    ("parent", "side", "previous", "head_child"),
    ("parent", "side", "head_child"),
    ("parent", "side"),
    (),
)
ROLE_LEVELS = (("modifier_tag", "modifier", "parent", "side", "head_tag"), ("modifier_tag",))

WORD_TABLES = (events.WORD_HEADS, events.WORD_SIBLINGS, events.PAIRS)
HEAD_COLUMNS, SIBLING_COLUMNS, PAIR_COLUMNS = (list(table.columns) for table in WORD_TABLES)
WORD_COLUMN = 0
PAIR_AS_SIBLING = [PAIR_COLUMNS.index(n if n in PAIR_COLUMNS else "side") for n in SIBLING_COLUMNS]
"""A pair's columns in a sibling's order. Any small number does for those that it lacks."""
[EVENT_KEY] = multipliers(SIBLING_COLUMNS, [SIBLING_COLUMNS])


class Estimates(NamedTuple):
    """The distinct events of one kind with their logarithms, and the edges at which they occur.

    `tallies` is the count, the total and the number of outcomes, each by level of back-off and by
    event; for a modifying word the third is the level's weight. `numbers` has the event at each of
    the `edges`.
    """

    events: np.ndarray
    scores: np.ndarray
    tallies: np.ndarray
    edges: np.ndarray
    numbers: np.ndarray

    def by_edge(self, size: int) -> np.ndarray:
        return np.bincount(self.edges, self.scores[self.numbers], size)


class CountScorer:
    """`symbols` may be those of a larger store than the reader's."""

    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        self.reader, self.symbols = reader, symbols
        heads, siblings = symbols.numbered_tables(reader)
        wordless = list(events.HEADS.columns)
        self._heads = Levels(heads, wordless, HEAD_COLUMNS, HEAD_LEVELS, ("head_child", "chain"))
        wordless, outcome = list(events.SIBLINGS.columns), ("modifier", "modifier_tag")
        self._siblings = Levels(siblings, wordless, SIBLING_COLUMNS, SIBLING_LEVELS, outcome)
        self._roles = Levels(siblings, wordless, PAIR_COLUMNS, ROLE_LEVELS, ())
        size = max(len(symbols.labels), len(symbols.chains), MAX_WORDS + 1)
        ids: dict[Kind, np.ndarray] = defaultdict(lambda: np.arange(size))
        for kind, numbering in ((LABEL, symbols.labels), (events.CHAIN, symbols.chains)):
            ids[kind][1 : len(numbering)] = reader.ids(kind, numbering.names[1:])
        self._ids = {
            table.name: np.array([ids[kind] for kind in table.columns.values()], np.intc)
            for table in WORD_TABLES
        }

    def estimates(
        self, tokens: Sequence[Tokens], graphs: Sequence[LexicalisedForest]
    ) -> Iterator[tuple[Estimates, Estimates, Estimates]]:
        """Each forest's head children, siblings and modifying words."""
        # The root's head is no word, and stands after the last.
        forms = [np.append(each.ids[: len(each.forms)], 0) for each in tokens]
        ids, places = distinct_ids(forms)
        word_heads, word_siblings, pairs = (
            WordRows(*self.reader.rows(table, ids), self._ids[table.name]) for table in WORD_TABLES
        )
        for own_forms, own_places, graph in zip(forms, places, graphs):
            self._ids[events.PAIRS.name][PAIR_COLUMNS.index("head"), : len(own_forms)] = own_forms
            for by_column in self._ids.values():
                by_column[WORD_COLUMN, : len(own_places)] = own_places
            forest = (graph.hypergraph.fields, graph.nodes, graph.edges)
            siblings, words = modifier_events(*forest)
            yield (
                _backed_off(head_events(*forest), word_heads, self._heads, HEAD_LEVELS),
                _backed_off(siblings, word_siblings, self._siblings, SIBLING_LEVELS),
                self._words(words, word_siblings, pairs),
            )

    def _words(self, occurring: np.ndarray, word_siblings: WordRows, pairs: WordRows) -> Estimates:
        """A word that is new under its tag has the same ratio, 1, wherever it stands."""
        found, edges, numbers = _distinct(occurring)
        tallies, (in_role, by_tag) = np.empty((3, 3, len(found))), np.empty((2, 3, len(found)))
        for context, own in zip(ROLE_LEVELS, (in_role, by_tag)):
            pairs.tally(found, len(context), own)
        self._roles.tally(found, tallies[:, IN_ROLE:])
        n, totals, weights = tallies
        (n[WITH_WORD], n[IN_ROLE], _), (_, n[BY_TAG], _) = in_role, by_tag
        # Under the head word, whatever the previous modifier and the head child.
        ends = (SIBLING_COLUMNS.index(name) - 1 for name in ("previous", "modifier"))
        totals[WITH_WORD] = word_siblings.counts_by_ends(found.take(PAIR_AS_SIBLING, 1), *ends)
        familiar, (heads, roles, _) = n[BY_TAG] / (n[BY_TAG] + 1), totals
        pair = PAIR_WEIGHT * familiar * heads / (heads + PAIR_PSEUDOCOUNT)
        role = ROLE_WEIGHT * familiar * roles / (roles + ROLE_PSEUDOCOUNT) * (1 - pair)
        weights[:] = pair, role, 1 - pair - role
        rates = n / np.maximum(totals, 1)
        seen = pair * rates[WITH_WORD] + role * rates[IN_ROLE]
        ratios = seen / np.maximum(rates[BY_TAG], 1e-12) + weights[BY_TAG]
        return Estimates(found, np.log(ratios), tallies, edges, numbers)


def _distinct(occurring: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct events, and for each occurrence its edge and its number among them."""
    columns, edges = occurring[:, :-1], occurring[:, -1]
    firsts, numbers = distinct((columns @ EVENT_KEY[: columns.shape[1]]).view(np.ulonglong))
    return occurring.take(firsts, 0), edges, numbers


def _backed_off(
    occurring: np.ndarray, rows: WordRows, levels: Levels, contexts: Sequence[Sequence[str]]
) -> Estimates:
    """The first level is the first of `contexts` with the head word."""
    found, edges, numbers = _distinct(occurring)
    tallies = np.empty((3, 1 + len(contexts), len(found)))
    rows.tally(found, len(contexts[0]), tallies[:, WITH_WORD])
    levels.tally(found, tallies[:, WITH_WORD + 1 :])
    return Estimates(found, witten_bell(tallies, PSEUDOCOUNT, FLOOR), tallies, edges, numbers)
