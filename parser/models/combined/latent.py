"""Grammars whose symbols have latent states: keeping them in a store, and rating steps by them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from countdb.reader import Reader
from countdb.tables import LABEL as LABEL_KIND
from countdb.tables import CountTable
from countdb.tally import Tally
from countdb.writer import Writer
from parser.models.combined import steps as layout
from parser.models.combined.events import FORM
from parser.models.combined.first_pass import FLOOR, Steps, Tokens
from parser.models.combined.latent_passes import (
    ANY,
    STATES,
    inside_outside,
    leaf_counts,
    leaf_weights,
    rule_keys,
    rule_numbers,
)
from parser.models.combined.steps import Symbols

WORD_PSEUDOCOUNT = 3.0
SIGNATURE_PSEUDOCOUNT = 5.0
PRIOR_SHARE = 0.02
"""A word's states are smoothed toward its signature's, and those toward its tag's priors, as if by
so many occurrences. The priors also have a fixed share."""

MOST_GRAMMARS = 16
UNIT = 32
WORD_STATES = CountTable(
    "combined_word_states",
    {"form": FORM},
    {"tag": LABEL_KIND, "grammar": MOST_GRAMMARS, "state": STATES},
    fitted=True,
)
"""Expected counts, times UNIT."""

NO_ROWS = np.zeros((0, STATES), np.float32)


class LatentGrammar(NamedTuple):
    """As `inside_outside` takes it. After the rules that were seen comes one for each symbol."""

    starts: np.ndarray
    children: np.ndarray
    table: np.ndarray
    priors: np.ndarray


def symbols_in(keys: np.ndarray) -> list[np.ndarray]:
    """The parent, head side and modifier of each rule. A unary rule's modifier is -1."""
    others = np.where(keys & 2, -1, keys >> 2 & 0xFFFF)
    return [part.astype(np.intc) for part in (keys >> 34, keys >> 18 & 0xFFFF, others)]


class Reading(NamedTuple):
    """A forest as the grammars see it: the first three by step, as `inside_outside` takes them,
    and then the leaves' counts by grammar, and the leaves as `leaf_weights` takes them."""

    symbols: np.ndarray
    rules: np.ndarray
    weights: np.ndarray
    counts: np.ndarray
    leaves: np.ndarray

    def of(self, kept: np.ndarray) -> "Reading":
        return Reading(self.symbols[kept], self.rules[kept], self.weights[kept], *self[3:])


class Latent:
    """Grammars over the same rules. Their labels and chains are those that `fit` saw."""

    def __init__(
        self,
        symbols: Symbols,
        names: Sequence[Sequence[str]],
        rules: np.ndarray,
        grammars: Sequence[LatentGrammar],
    ) -> None:
        self.symbols, self.rules, self.grammars = symbols, rules, grammars
        labels, chains = (layout.Numbering(each[1:-1]) for each in names)
        self._numbers = labels.numbered(symbols.labels.names), chains.numbered(symbols.chains.names)
        self._size = len(labels)
        self._firsts = np.sort(rules).searchsorted(np.arange(3 * len(labels) + 1) << 34)
        self._firsts = self._firsts.astype(np.intc)

    def counts(self, tokens: Tokens, places: np.ndarray, tags: np.ndarray) -> np.ndarray:
        """By grammar, leaf and state, the count of the form or signature at each place."""
        raise NotImplementedError

    def read(self, tokens: Tokens, steps: Steps) -> Reading:
        symbols, keys = rule_keys(steps.fields, *self._numbers, self._size)
        rules = rule_numbers(symbols, keys, self.rules, self._firsts)
        leaves = np.flatnonzero(steps.links[:, layout.HEAD] < 0)
        places, tags = steps.fields[leaves, layout.START], steps.fields[leaves, layout.LABEL]
        rules[leaves] = numbers = np.arange(len(leaves), dtype=np.intc)
        weights = np.zeros(len(rules))
        weights[leaves] = np.log(np.maximum(tokens.weights[places, tags], FLOOR))
        both = np.concatenate([places, places + len(tokens.forms)])
        counts = self.counts(tokens, both, np.concatenate([tags, tags]))
        rows = np.array([numbers, numbers + len(leaves), symbols[leaves]]).T.copy()
        return Reading(symbols, rules, weights, counts, rows)

    def posteriors(self, reading: Reading, links: np.ndarray, number: int) -> np.ndarray:
        """Each step's posterior under one of the grammars."""
        grammar, smoothing = (
            self.grammars[number],
            (WORD_PSEUDOCOUNT, SIGNATURE_PSEUDOCOUNT, PRIOR_SHARE),
        )
        counts = reading.counts[number]
        ratios = leaf_weights(counts, grammar.priors, reading.leaves, NO_ROWS, *smoothing)
        return inside_outside(links, *reading[:3], ratios, grammar, NO_ROWS)[1]


class FreshLatent(Latent):
    """Grammars that are being fitted, with their lexicons in memory."""

    def __init__(
        self,
        symbols: Symbols,
        rules: np.ndarray,
        entries: dict[tuple[str, int], int],
        learnt: Sequence[tuple[LatentGrammar, np.ndarray]],
    ) -> None:
        self.names = [symbols.labels.names, symbols.chains.names]
        super().__init__(symbols, self.names, rules, [grammar for grammar, _ in learnt])
        self.entries = entries
        self.lexicons = np.pad([lexicon for _, lexicon in learnt], [(0, 0), (0, 1), (0, 0)])

    def counts(self, tokens: Tokens, places: np.ndarray, tags: np.ndarray) -> np.ndarray:
        texts, asked = tokens.forms + tokens.signatures, zip(places.tolist(), tags.tolist())
        return self.lexicons.take([self.entries.get((texts[i], tag), -1) for i, tag in asked], 1)

    def write(self, writer: Writer) -> None:
        writer.put_array("combined.labels", np.array(self.names[0]))
        writer.put_array("combined.chains", np.array(self.names[1]))
        writer.put_array("combined.grammars", np.array([len(self.grammars)], np.intc))
        writer.put_array("combined.rules", self.rules)
        for number, grammar in enumerate(self.grammars):
            for name, array in grammar._asdict().items():
                writer.put_array(f"combined.{number}.{name}", array)
        tally = Tally()
        forms, labels = tally.ids(FORM), tally.ids(LABEL_KIND)
        ids = np.array([(forms[text], labels[self.names[0][tag]]) for text, tag in self.entries])
        counts = np.rint(self.lexicons * UNIT)
        numbers, entries, states = np.nonzero(counts > 1)
        tally.add_columns(WORD_STATES, [*ids[entries].T, numbers, states], counts[counts > 1])
        writer.clear(WORD_STATES)
        writer.add(tally)


class StoredLatent(Latent):
    def __init__(self, reader: Reader, symbols: Symbols, count: int) -> None:
        self.reader = reader
        self._tag_ids = reader.ids(LABEL_KIND, symbols.labels.names)
        names = [fitted_array(reader, name, str, (None,)).tolist() for name in ("labels", "chains")]
        rules = fitted_array(reader, "rules", np.longlong, (None,))
        if min(map(len, names)) < 2 or not len(rules):
            raise reader.damaged("the combined model's grammars have no rules")
        size = 3 * len(names[0])
        grammars = [self._read(number, len(rules) + size, size) for number in range(count)]
        super().__init__(symbols, names, rules, grammars)

    def _read(self, number: int, rules: int, symbols: int) -> LatentGrammar:
        reader = self.reader
        starts = fitted_array(reader, f"{number}.starts", np.intc, (rules + 1,))
        children = fitted_array(reader, f"{number}.children", np.uint8, (starts[-1], 2))
        table = fitted_array(reader, f"{number}.table", np.float32, (starts[-1], STATES))
        priors = fitted_array(reader, f"{number}.priors", np.float32, (symbols, STATES))
        if starts[0] or (starts[1:] < starts[:-1]).any() or children.max(initial=0) > ANY:
            raise reader.damaged(f"the combined model's grammar {number} is out of order")
        if any(((array < 0) | (array > 1.001)).any() for array in (table, priors)):
            raise reader.damaged(f"the combined model's grammar {number} has a bad probability")
        return LatentGrammar(starts, children, table, priors)

    def counts(self, tokens: Tokens, places: np.ndarray, tags: np.ndarray) -> np.ndarray:
        rows = self.reader.rows(WORD_STATES, tokens.ids)
        return leaf_counts(*rows, places, self._tag_ids[tags], len(self.grammars), 1 / UNIT)


def fitted_array(
    reader: Reader, name: str, kind: type, shape: tuple[int | None, ...]
) -> np.ndarray:
    """One of the model's arrays, of this type and shape. None stands for any length."""
    array = reader.array(f"combined.{name}")
    if (
        array is None
        or (array.dtype.kind != "U" if kind is str else array.dtype != kind)
        or array.ndim != len(shape)
        or any(wanted not in (None, length) for wanted, length in zip(shape, array.shape))
        or (array.dtype.kind == "f" and not np.isfinite(array).all())
    ):
        raise reader.damaged(f"the combined model's array {name!r}; `countdb fit` makes it again")
    return np.ascontiguousarray(array)
