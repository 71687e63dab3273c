"""The latent grammars while they learn: their counts in memory, over any that a store has."""

from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL
from countdb.counts.tally import Tally
from countdb.counts.writer import Writer
from parser.models.combined.counts.events import FORM
from parser.models.combined.forests.first_pass import Tokens
from parser.models.combined.forests.hyperedges import Symbols
from parser.models.combined.grammars.em import EM, Expected
from parser.models.combined.grammars.expected_counts import (
    GrammarCounts,
    Grammars,
    Names,
    StoredCounts,
    grammars_of,
    write_counts,
)
from parser.models.combined.grammars.gold_trees import Entry, Treebank
from parser.models.combined.grammars.inside_outside import STATES
from parser.models.combined.grammars.rule_tables import leaf_counts
from parser.models.combined.grammars.scorer import SMALL, UNIT, WORD_STATES, LatentScorer, LeafQuery

SMALL_STATES = 4
E_STEPS = 3
"""Over new trees, and again after each split."""
SPLITS = 2
LEAST_UNITS = 2
"""A word's state with a lower count is not worth its row."""
TEXTS_AT_ONCE = 1000


class OnlineGrammars:
    """The rules' counts are held whole. The lexicon holds only what `reader`, if any, lacks."""

    def __init__(
        self, names: Names, counts: Sequence[GrammarCounts], reader: Reader | None = None
    ) -> None:
        self.names, self.counts, self._reader = names, list(counts), reader
        self._entries: dict[Entry, int] = {}
        self._lexicon = np.zeros((len(counts), 1, STATES), np.float32)
        """By grammar, entry and state. The last entry stands for any that is lacking."""

    @staticmethod
    def stored(reader: Reader) -> "OnlineGrammars":
        stored = StoredCounts(reader)
        return OnlineGrammars(stored.names, [*map(stored.counts, range(len(stored)))], reader)

    @staticmethod
    def fresh(treebank: Treebank, grammars: Sequence[Expected]) -> "OnlineGrammars":
        latent = OnlineGrammars(treebank.names, [GrammarCounts.empty()] * len(grammars))
        for number, expected in enumerate(grammars):
            latent._add(number, list(treebank.entries), expected)
        return latent

    def learn(self, treebank: Treebank, frequencies: np.ndarray, numbers: Sequence[int]) -> None:
        """Add trees to these grammars, and split the states that they make common."""
        entries = list(treebank.entries)
        lexicons = self._lexicon_of(entries)
        for number in numbers:
            em = EM(treebank, frequencies, Expected(self.counts[number], lexicons[number]), number)
            em.include(range(len(treebank.batches)), E_STEPS)
            em.refine(SPLITS, E_STEPS, SMALL_STATES if number == SMALL else STATES)
            self._add(number, entries, em.expected(sparse=True))

    def _add(self, number: int, entries: Sequence[Entry], expected: Expected) -> None:
        self.counts[number] = self.counts[number].plus(expected.grammar)
        places = [self._entries.setdefault(entry, len(self._entries)) for entry in entries]
        if lacking := len(self._entries) + 1 - self._lexicon.shape[1]:
            self._lexicon = np.pad(self._lexicon, [(0, 0), (0, lacking), (0, 0)])
        units = np.rint(expected.lexicon * UNIT)
        self._lexicon[number, places] += units * (units >= LEAST_UNITS) / UNIT

    def _lexicon_of(self, entries: Sequence[Entry]) -> np.ndarray:
        """By grammar, entry and state, all that has been counted."""
        counts = self._lexicon.take([self._entries.get(entry, -1) for entry in entries], 1)
        if reader := self._reader:
            labels, _ = self.names
            for first in range(0, len(entries), TEXTS_AT_ONCE):
                texts, tags = zip(*entries[first : first + TEXTS_AT_ONCE])
                rows = reader.rows(WORD_STATES, reader.ids(FORM, texts))
                places = np.arange(len(texts), dtype=np.intc)
                tag_ids = reader.ids(LABEL, labels).take(tags)
                found = leaf_counts(*rows, places, tag_ids, len(counts), 1 / UNIT)
                counts[:, first : first + TEXTS_AT_ONCE] += found
        return counts

    def for_parsing(self, symbols: Symbols, count: int | None = None) -> LatentScorer:
        """The first `count` grammars, or all, as they are now."""
        return _OnlineScorer(self, symbols, grammars_of(self.names, self.counts[:count]))

    def save(self, writer: Writer) -> None:
        stored = StoredCounts(self._reader) if self._reader else None
        write_counts(writer, self.names, self.counts, stored)
        tally, (labels, _) = Tally(), self.names
        form_ids, label_ids = tally.ids(FORM), tally.ids(LABEL)
        ids = np.array([(form_ids[text], label_ids[labels[tag]]) for text, tag in self._entries])
        numbers, entries, states = cells = np.nonzero(self._lexicon)
        units = np.rint(self._lexicon[cells] * UNIT)
        tally.add_columns(WORD_STATES, [*ids[entries].T, numbers, states], units)
        writer.add(tally)


class _OnlineScorer(LatentScorer):
    def __init__(self, learning: OnlineGrammars, symbols: Symbols, grammars: Grammars) -> None:
        super().__init__(symbols, *grammars)
        self._grammars = learning
        labels, _ = learning.names
        numbers = {name: number for number, name in enumerate(labels)}
        self._tags = [numbers.get(name, 0) for name in symbols.labels.names]

    def counts(self, tokens: Sequence[Tokens], asked: Sequence[LeafQuery]) -> list[np.ndarray]:
        return [self._grammars._lexicon_of(self._entries(*each)) for each in zip(tokens, asked)]

    def _entries(self, tokens: Tokens, asked: LeafQuery) -> list[Entry]:
        texts, pairs = tokens.forms + tokens.signatures, np.transpose(asked).tolist()
        return [(texts[place], self._tags[tag]) for place, tag in pairs]
