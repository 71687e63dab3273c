"""The part that is counts: children outward from the head (Collins 1999, Charniak 2000).

    P(head child | label, head tag, parent, head word)
    P(modifier, its tag, or none | parent, side, previous modifier, head child, head tag, head word)
    P(modifier's word | its tag and label, parent, side, head tag, head word) / P(word | tag)

The first two back off by Witten and Bell's (1991) weights.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from countdb.reader import Reader
from countdb.tables import LABEL, CountTable, Kind
from parser.models.combined import events
from parser.models.combined.counted_passes import (
    Levels,
    WordRows,
    head_events,
    interpolate,
    sibling_events,
)
from parser.models.combined.first_pass import Tokens
from parser.models.combined.headed import Headed
from parser.models.combined.steps import MAX_WORDS, Symbols

PSEUDOCOUNT = 5.0
"""Times the number of distinct outcomes of a context."""
PAIR_WEIGHT, PAIR_PSEUDOCOUNT = 0.5, 15.0
ROLE_WEIGHT, ROLE_PSEUDOCOUNT = 0.7, 30.0
"""The most weight that each level of a word's estimate can have, and the count that gives half."""
FLOOR = 1e-3

HEAD_LEVELS = (("head_tag", "label", "parent"), ("head_tag", "label"), ("label",))
SIBLING_LEVELS = (
    ("head_tag", "parent", "side", "previous", "head_child"),
    ("parent", "side", "previous", "head_child"),
    ("parent", "side", "head_child"),
    ("parent", "side"),
    (),
)
ROLE_LEVELS = (("modifier_tag", "modifier", "parent", "side", "head_tag"), ("modifier_tag",))


class Estimates(NamedTuple):
    """Events of one kind, as rows that end in their edge, with their logarithms.

    `tallies` is the count, the total and the weight, each by level of back-off and by event.
    """

    events: np.ndarray
    scores: np.ndarray
    tallies: np.ndarray


class Counted:
    """`symbols` may be those of a larger store than the reader's."""

    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        self.reader, self.symbols = reader, symbols
        heads, siblings = symbols.numbered_tables(reader)
        self._heads = _levels(events.HEADS, heads, HEAD_LEVELS, ("head_child", "chain"))
        outcome = ("modifier", "modifier_tag")
        self._siblings = _levels(events.SIBLINGS, siblings, SIBLING_LEVELS, outcome)
        self._roles = _levels(events.SIBLINGS, siblings, ROLE_LEVELS, ())
        size = max(len(symbols.labels), len(symbols.chains), MAX_WORDS + 1)
        ids: dict[Kind, np.ndarray] = defaultdict(lambda: np.arange(size))
        for kind, numbering in ((LABEL, symbols.labels), (events.CHAIN, symbols.chains)):
            ids[kind][1 : len(numbering)] = reader.ids(kind, numbering.names[1:])
        self._ids = {
            table: np.array([ids[kind] for kind in table.outcome.values()], np.intc)
            for table in (events.WORD_HEADS, events.WORD_SIBLINGS, events.PAIRS)
        }

    def estimates(self, tokens: Tokens, graph: Headed) -> tuple[Estimates, Estimates, Estimates]:
        """The forest's head children, siblings and modifying words."""
        forms = np.append(tokens.ids[: len(tokens.forms)], np.intc(0))
        self._ids[events.PAIRS][-1, : len(forms)] = forms
        word_heads, word_siblings, pairs = (
            WordRows(*self.reader.rows(table, forms), ids) for table, ids in self._ids.items()
        )
        forest = (graph.steps.fields, graph.nodes, graph.edges)
        heads = _backed_off(head_events(*forest), word_heads, 3, self._heads, HEAD_LEVELS)
        found = sibling_events(*forest)
        siblings = _backed_off(found, word_siblings, 5, self._siblings, SIBLING_LEVELS)
        return heads, siblings, self._words(found[found[:, 8] >= 0], word_siblings, pairs)

    def _words(self, found: np.ndarray, word_siblings: WordRows, pairs: WordRows) -> Estimates:
        """A word that is new under its tag has the same ratio, 1, wherever it stands."""
        asked = found.take([8, 7, 6, 2, 3, 1, 0], 1)
        in_role, by_tag, tallies = np.empty((3, 3, 3, len(found)))
        pairs.tally(asked, 5, in_role[0])
        pairs.tally(asked, 1, by_tag[0])
        self._roles.tally(found, tallies[:, 1:])
        n, totals, weights = tallies
        n[0], n[1], n[2] = in_role[0, 0], in_role[0, 1], by_tag[0, 1]
        totals[0] = word_siblings.modifier_counts(found)
        familiar = n[2] / (n[2] + 1)
        weights[0] = PAIR_WEIGHT * familiar * totals[0] / (totals[0] + PAIR_PSEUDOCOUNT)
        weights[1] = (
            ROLE_WEIGHT * familiar * totals[1] / (totals[1] + ROLE_PSEUDOCOUNT) * (1 - weights[0])
        )
        weights[2] = 1 - weights[0] - weights[1]
        rates = n / np.maximum(totals, 1)
        ratios = (weights[:2] * rates[:2]).sum(0) / np.maximum(rates[2], 1e-12) + weights[2]
        return Estimates(found, np.log(ratios), tallies)


def _levels(
    table: CountTable, rows: np.ndarray, levels: Sequence[Sequence[str]], outcome: Sequence[str]
) -> Levels:
    wanted = [*levels, *([*level, *outcome] for level in levels)]
    return Levels(rows, np.array([[name in names for names in wanted] for name in table.columns]))


def _backed_off(
    found: np.ndarray, rows: WordRows, depth: int, levels: Levels, names: Sequence[Sequence[str]]
) -> Estimates:
    tallies = np.empty((3, 1 + len(names), len(found)))
    rows.tally(found, depth, tallies[:, 0])
    levels.tally(found, tallies[:, 1:])
    return Estimates(found, interpolate(tallies, PSEUDOCOUNT, FLOOR), tallies)
