"""The part that is counts: children outward from the head (Collins 1999, Charniak 2000).

    P(head child | label, head tag, parent, head word)
    P(modifier, its tag, or none | parent, side, previous modifier, head child, head tag, head word)
    P(modifier's word | its tag and label, parent, side, head tag, head word) / P(word | tag)

The first two back off by Witten and Bell's (1991) weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from countdb.reader import Reader, Rows
from countdb.tables import LABEL, CountTable
from parser.models.combined import events
from parser.models.combined.first_pass import Tokens
from parser.models.combined.headed import Headed
from parser.models.combined.lookups import ANY, tallies
from parser.models.combined.steps import BOTTOM, LEFT, RIGHT, WHOLE, Symbols

DOUBT = 5.0
"""Times the number of distinct outcomes of a context."""
PAIR_TRUST, PAIR_DOUBT = 0.5, 15.0
ROLE_TRUST, ROLE_DOUBT = 0.7, 30.0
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
    """Events of one kind. The matrices have a row for each level of back-off."""

    edges: np.ndarray
    events: np.ndarray
    """The place of the word that keys each event, and the rest of its row, in label numbers."""
    scores: np.ndarray
    n: np.ndarray
    totals: np.ndarray
    weights: np.ndarray


class Levels:
    """A table without words, summed to each level of back-off and keyed by a hash."""

    def __init__(
        self,
        reader: Reader,
        table: CountTable,
        levels: Sequence[Sequence[str]],
        outcome: Sequence[str] = (),
    ) -> None:
        rows, count = reader.whole(table), len(levels)
        wanted = [*levels, *([*level, *outcome] for level in levels)]
        uses = np.array([[name in names for names in wanted] for name in table.columns])
        random = np.random.default_rng(0).integers(1 << 63, size=(len(uses) + 1, 2 * count))
        self._multipliers, self._seeds = random[1:] * uses, random[0]
        keys = self._keys(rows[:, :-1])
        self._known, places = np.unique(keys, return_inverse=True)
        size = len(self._known) + 1
        self._counts = np.bincount(places.ravel(), np.tile(np.abs(rows[:, -1]), 2 * count), size)
        contexts = np.full(size, size - 1)
        contexts[places[count:]] = places[:count]
        self._kinds = np.bincount(contexts, minlength=size)

    def _keys(self, rows: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray((rows @ self._multipliers + self._seeds).T)

    def tallies(self, rows: np.ndarray) -> np.ndarray:
        """By level and row: the event's count, its context's count, and its context's outcomes."""
        keys = self._keys(rows)
        places = self._known.searchsorted(keys)
        places[self._known.take(places, mode="clip") != keys] = -1
        contexts, outcomes = np.split(places, 2)
        return np.array([self._counts[outcomes], self._counts[contexts], self._kinds[contexts]])


class Counted:
    def __init__(self, reader: Reader, symbols: Symbols) -> None:
        self.reader, self.symbols = reader, symbols
        self._labels = _ids(reader, LABEL, symbols.labels.names)
        self._chains = _ids(reader, events.CHAIN, symbols.chains.names)
        self._heads = Levels(reader, events.HEADS, HEAD_LEVELS, ("head_child", "chain"))
        outcome = ("modifier", "modifier_tag")
        self._siblings = Levels(reader, events.SIBLINGS, SIBLING_LEVELS, outcome)
        self._roles = Levels(reader, events.SIBLINGS, ROLE_LEVELS)

    def estimates(self, tokens: Tokens, graph: Headed) -> tuple[Estimates, Estimates, Estimates]:
        """The forest's head children, siblings and modifying words."""
        forms = np.append(self.reader.ids(events.FORM, tokens.forms), np.intc(0))
        word_heads, word_siblings, pairs = (
            self.reader.rows(table, forms)
            for table in (events.WORD_HEADS, events.WORD_SIBLINGS, events.PAIRS)
        )
        edges, found = _head_events(graph)
        asked = self._labels.take(found, mode="clip")
        asked[:, 0], asked[:, 5] = found[:, 0], self._chains[found[:, 5]]
        heads = _backed_off(edges, found, asked, word_heads, 3, self._heads)

        edges, found, modifiers = _sibling_events(graph, len(tokens.forms), self.symbols.top)
        asked = self._labels.take(found, mode="clip")
        asked[:, [0, 3]] = found[:, [0, 3]]
        siblings = _backed_off(edges, found, asked, word_siblings, 5, self._siblings)

        count = len(modifiers)
        found = np.column_stack([modifiers, found[:count, [7, 6, 2, 3, 1, 0]]])
        counts = self._word_counts(asked[:count], modifiers, forms, word_siblings, pairs)
        return heads, siblings, _word_estimates(edges[:count], found, *counts)

    def _word_counts(
        self, asked: np.ndarray, modifiers: np.ndarray, forms: np.ndarray, heads: Rows, pairs: Rows
    ) -> tuple[np.ndarray, np.ndarray]:
        """The counts and totals of each modifier's word: with its head's, in its role, by tag."""
        pair = np.column_stack([modifiers, asked[:, [7, 6, 2, 3, 1]], forms[asked[:, 0]]])
        pair = np.ascontiguousarray(pair)
        with_head, in_role, _ = tallies(*pairs, pair, 5)
        tagged, places = np.unique(
            modifiers.astype(np.longlong) << 32 | pair[:, 1] + 1, False, True
        )
        by_tag = np.full((len(tagged), 7), ANY, np.intc)
        by_tag[:, 0], by_tag[:, 1] = tagged >> 32, (tagged & 0xFFFFFFFF) - 1
        n = np.array([with_head, in_role, tallies(*pairs, by_tag, 1)[1][places]])
        anywhere = asked.copy()
        anywhere[:, 4:6] = ANY
        totals = [tallies(*heads, anywhere, 3)[0], *self._roles.tallies(asked[:, 1:])[1]]
        return n, np.array(totals)


def _ids(reader: Reader, kind: str, names: list[str]) -> np.ndarray:
    return np.append(np.intc(0), reader.ids(kind, names[1:]))


def _events(*groups: tuple[np.ndarray, Sequence]) -> tuple[np.ndarray, np.ndarray]:
    """The edges and rows of events, from groups of a mask and of columns over all edges."""
    edges = [np.flatnonzero(mask) for mask, _ in groups]
    rows = [np.array(columns).T.take(each, 0) for each, (_, columns) in zip(edges, groups)]
    return np.concatenate(edges), np.concatenate(rows)


def _head_events(graph: Headed) -> tuple[np.ndarray, np.ndarray]:
    """A phrase's head child is scored where its parent is known: where it is attached."""
    c = graph.columns
    is_root, is_chain = graph.step < 0, (c["kind"] == WHOLE) & (c["other"] > 0)
    attaches_head = (c["head_kind"] == WHOLE) | is_chain | is_root
    label = np.where(is_root, graph.steps.fields[-1, 3], c["head_label"])
    head = [c["head_token"], c["head_tag"], label, c["label"], c["head_below"], c["head_last"]]
    other = [c["other_token"], c["other_tag"], c["other"], c["label"], c["other_below"]]
    return _events(
        (attaches_head & (c["head_below"] > 0), head),
        (c["other_below"] > 0, [*other, c["other_last"]]),
    )


def _sibling_events(
    graph: Headed, length: int, top: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Modifiers, and then the stops on each side; and the tokens of those modifiers."""
    c = graph.columns
    is_root, is_binary, on_right = graph.step < 0, graph.links[:, 2] >= 0, c["side"] == 1
    is_last = is_binary & (c["kind"] == BOTTOM)
    none = np.zeros_like(c["side"])
    last_right, last_left = (c["head_last"] * (c["head_kind"] == kind) for kind in (RIGHT, LEFT))
    head, below = [c["token"], c["tag"], c["label"]], c["below"]
    previous = np.where(on_right, last_right, last_left)
    outermost = np.where(on_right, c["other"], last_right)
    stops_right = np.where(on_right, is_last, is_binary & (c["head_kind"] != LEFT))
    edges, rows = _events(
        (is_binary, [*head, c["side"], previous, below, c["other"], c["other_tag"]]),
        (is_root, [none + length, none, none, none, none, none, none + top, c["head_tag"]]),
        (stops_right, [*head, none + 1, outermost, below, none, none]),
        (is_last, [*head, none, c["other"] * ~on_right, below, none, none]),
    )
    return edges, rows, np.append(c["other_token"][is_binary], c["head_token"][is_root])


def _backed_off(
    edges: np.ndarray, found: np.ndarray, asked: np.ndarray, rows: Rows, depth: int, levels: Levels
) -> Estimates:
    with_word = tallies(*rows, asked, depth)[:, None]
    n, totals, kinds = np.concatenate([with_word, levels.tallies(asked[:, 1:])], 1)
    shares = totals / (totals + DOUBT * kinds + 1e-9)
    probabilities, weights = _interpolated(n / np.maximum(totals, 1), shares, FLOOR)
    return Estimates(edges, found, np.log(probabilities), n, totals, weights)


def _word_estimates(
    edges: np.ndarray, found: np.ndarray, n: np.ndarray, totals: np.ndarray
) -> Estimates:
    """A word that is new under its tag has the same ratio, 1, wherever it stands."""
    rates = n / np.maximum(totals, 1)
    familiar = n[2] / (n[2] + 1)
    shares = np.array(
        [
            PAIR_TRUST * familiar * totals[0] / (totals[0] + PAIR_DOUBT),
            ROLE_TRUST * familiar * totals[1] / (totals[1] + ROLE_DOUBT),
            familiar > 0,
        ]
    )
    ratios, weights = _interpolated(rates / np.maximum(rates[2], 1e-12), shares, 1.0)
    return Estimates(edges, found, np.log(ratios + 1e-12), n, totals, weights)


def _interpolated(
    rates: np.ndarray, shares: np.ndarray, floor: float
) -> tuple[np.ndarray, np.ndarray]:
    """`parser.models.backoff.interpolate` for many events, from each level's share of the rest."""
    left = np.cumprod(1 - shares, 0)
    weights = shares.copy()
    weights[1:] *= left[:-1]
    return (weights * rates).sum(0) + left[-1] * floor, weights
