"""The CRF while it learns: its weights in memory, each with AdaGrad's sum of squares.

A store's pages are fetched as their words are met. It keeps the sums roughly, a byte each, and the
pages share one ring of them, where the larger of two sums wins: few of a page's slots have any.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tally import Tally
from countdb.counts.writer import Writer
from parser.learning.linear import Weights, hashes_of
from parser.learning.linear.weights import levels_of, squares_of
from parser.models.combined.counts.events import FORM
from parser.models.combined.crf.features import (
    LARGEST_PAGE,
    SHARED_SLOTS,
    UNIT,
    WEIGHTS,
    Crf,
    Pages,
)
from parser.models.combined.forests.first_pass import Tokens
from parser.models.combined.forests.hyperedges import Symbols, fitted_array
from parser.trees.heads import HeadRules

LEAST_FREQUENCY = 3
"""A rarer word is known by its signature."""
SLOTS_A_USE, PAGE_GROWTH = 200, 0.7
"""A page, which is one word's own hash table, has at most 200 × frequency ** 0.7 slots."""
MOST_SLOTS = 1 << 23
"""In all. A fit shrinks every page to stay within this, which bounds its memory."""
OUTGROWN = 4
"""A page is enlarged when it should have this many times its slots."""
LEAST_UNITS = 10
"""A word's smaller weight is not worth its row."""
MOST_UNITS = np.iinfo(np.short).max

FIRST_SQUARES = 1.5
"""What AdaGrad's sums start from."""
SQUARES = "learning/combined.squares"
RING_SLOTS = 1 << 20
PAGES_AT_ONCE = 200


class Page(NamedTuple):
    first: int
    size: int

    @property
    def slots(self) -> slice:
        return slice(self.first, self.first + self.size)


def uses_of(tokens: Mapping[tuple[str, str], int], frequencies: Mapping[str, int]) -> Counter[str]:
    """How much each page is used, given the count of each pair of form and signature."""
    uses: Counter[str] = Counter()
    for (form, signature), n in tokens.items():
        if frequencies[form] >= LEAST_FREQUENCY:
            uses[form] = frequencies[form]
        else:
            uses[signature] += n
    return uses


def page_size(uses: float, slots_a_use: float = SLOTS_A_USE) -> int:
    return min(1 << max(int(np.log2(slots_a_use * uses**PAGE_GROWTH)), 1), LARGEST_PAGE)


class CrfWeights(Weights):
    """The table holds the shared page and then the others."""

    squares: np.ndarray

    def __init__(self, reader: Reader | None = None) -> None:
        self._reader, self._pages, self._free = reader, dict[str, Page | None](), SHARED_SLOTS
        self._levels = np.zeros(SHARED_SLOTS + RING_SLOTS, np.uint8)
        super().__init__(np.zeros(SHARED_SLOTS, np.float32))
        if reader:
            levels = reader.array(SQUARES)
            if levels is None or (levels.shape, levels.dtype) != (self._levels.shape, np.uint8):
                raise reader.damaged(f"array {SQUARES}")
            self._levels = levels
            self.values[:] = fitted_array(reader, "shared_weights", np.short, (SHARED_SLOTS,))
            self.values /= UNIT
        self.squares = squares_of(self._levels[:SHARED_SLOTS], FIRST_SQUARES)

    @staticmethod
    def fresh(uses: Mapping[str, int]) -> "CrfWeights":
        crf, slots_a_use = CrfWeights(), float(SLOTS_A_USE)
        while (
            slots_a_use > 1 and sum(page_size(n, slots_a_use) for n in uses.values()) > MOST_SLOTS
        ):
            slots_a_use *= 0.9
        crf._make_pages({text: page_size(n, slots_a_use) for text, n in sorted(uses.items())})
        return crf

    def admit(self, uses: Mapping[str, int]) -> None:
        """Give each of these texts a page, or a larger one if it has outgrown its own."""
        texts = sorted(uses)
        self._fetch(texts)
        wanted = ((text, page_size(uses[text]), self._pages[text]) for text in texts)
        self._make_pages({t: n for t, n, page in wanted if not page or n >= OUTGROWN * page.size})

    def pages(self, tokens: Tokens) -> Pages:
        self._fetch(tokens.forms)
        texts = [f if self._pages[f] else s for f, s in zip(tokens.forms, tokens.signatures)]
        self._fetch(texts)
        # With no page, a word has only the first slot, as it does in a store.
        pages = [self._pages[text] or Page(0, 1) for text in texts]
        return Pages(texts, np.array([(first, size - 1) for first, size in pages]))

    def _make_pages(self, sizes: Mapping[str, int]) -> None:
        if (lacking := self._free + sum(sizes.values()) - len(self.values)) > 0:
            lacking = max(lacking, len(self.values) // 4)
            self.values = np.pad(self.values, (0, lacking))
            self.squares = np.pad(self.squares, (0, lacking), constant_values=FIRST_SQUARES)
        for text, size in sizes.items():
            old, self._pages[text] = self._pages.get(text), (new := Page(self._free, size))
            self._free += size
            # A slot is the low bits of a hash, so a page that repeats itself gives the same scores.
            if old:
                for values in (self.values, self.squares):
                    values[new.slots].reshape(-1, old.size)[:] = values[old.slots]

    def _fetch(self, texts: list[str]) -> None:
        lacking = [text for text in dict.fromkeys(texts) if text not in self._pages]
        self._pages.update(dict.fromkeys(lacking))
        for text, units in self._stored_pages(lacking):
            if size := len(units[:-1]):
                self._make_pages({text: size})
                slots = slice(self._free - size, self._free)
                self.values[slots] = units[:-1] / UNIT
                self.squares[slots] = squares_of(self._levels[_in_ring(text, size)], FIRST_SQUARES)

    def _stored_pages(self, texts: list[str]) -> Iterator[tuple[str, np.ndarray]]:
        """Each text's rows in the store, spread out up to the row that gives the page's size."""
        reader = self._reader
        for first in range(0, len(texts), PAGES_AT_ONCE):
            some = texts[first : first + PAGES_AT_ONCE]
            rows = reader.rows(WEIGHTS, reader.ids(FORM, some)) if reader else None
            for place, text in enumerate(some):
                slots, units = rows.of(place).T if rows else np.zeros((2, 0), np.intc)
                if reader and len(slots) and int(slots[-1]).bit_count() != 1:
                    raise reader.damaged(f"the combined model's weights for {text!r}")
                yield text, np.bincount(slots, units).astype(np.intc)

    def for_parsing(self, symbols: Symbols, rules: HeadRules) -> Crf:
        return _LearningCrf(self, symbols, rules)

    def round_off(self) -> None:
        """Make the weights just what a store would keep of them."""
        for first in range(0, self._free, SHARED_SLOTS):
            weights = self.values[first : first + SHARED_SLOTS]
            weights[:] = rounded(weights, first >= SHARED_SLOTS)

    def write(self, writer: Writer) -> None:
        self.round_off()
        shared = (self.values[:SHARED_SLOTS] * UNIT).astype(np.short)
        writer.put_array("combined.shared_weights", shared)
        self._levels[:SHARED_SLOTS] = levels_of(self.squares[:SHARED_SLOTS], FIRST_SQUARES)
        pages = {text: page for text, page in sorted(self._pages.items()) if page}
        changes = {}
        for text, stored in self._stored_pages(list(pages)):
            page = pages[text]
            units = np.append(self.values[page.slots] * UNIT, 1).astype(np.intc)
            units[: len(stored)] -= stored
            if len(slots := np.flatnonzero(units)):
                changes[text] = slots.astype(np.ushort), units[slots]
                ring = _in_ring(text, page.size)
                self._levels[ring] = np.maximum(
                    self._levels[ring], levels_of(self.squares[page.slots], FIRST_SQUARES)
                )
        writer.put_array(SQUARES, self._levels)
        _write_changes(writer, changes)


def rounded(weights: np.ndarray, in_pages: np.ndarray | bool) -> np.ndarray:
    units = np.rint(weights * UNIT).clip(-MOST_UNITS, MOST_UNITS)
    return np.asarray(np.where(in_pages & (np.abs(units) < LEAST_UNITS), 0, units / UNIT))


def _in_ring(text: str, size: int) -> slice:
    first = SHARED_SLOTS + int(hashes_of([text])[0]) % (RING_SLOTS - LARGEST_PAGE)
    return slice(first, first + size)


def _write_changes(writer: Writer, changes: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> None:
    texts = list(changes)
    for first in range(0, len(texts), PAGES_AT_ONCE):
        tally, some = Tally(), texts[first : first + PAGES_AT_ONCE]
        slots, units = zip(*(changes[text] for text in some))
        ids = np.repeat([tally.ids(FORM)[text] for text in some], [*map(len, slots)])
        tally.add_columns(WEIGHTS, [ids, np.concatenate(slots)], np.concatenate(units))
        writer.add(tally)


class _LearningCrf(Crf):
    def __init__(self, learning: CrfWeights, symbols: Symbols, rules: HeadRules) -> None:
        super().__init__(symbols, rules)
        self.weights: CrfWeights = learning

    def pages(self, tokens: Sequence[Tokens]) -> list[Pages]:
        return [*map(self.weights.pages, tokens)]
