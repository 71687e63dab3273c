"""The store's word-word, word-tag and tag-tag counts by distance, for the arcs being scored."""

from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import WORD, CountTable
from countdb.counts.tally import Tally
from parser.models.pairs.dependencies import COUNTER, PAIRS, RELATION, TAG, is_comma, is_verb
from parser.models.pairs.distance import word_distances
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

LEVELS = ("both words", "the word and its head's tag", "its tag and the head", "both tags")
EVENTS = CHANCE, LEFT, RIGHT = range(3)
"""What a row counts: two words in one sentence, or an arc whose modifier is on that side."""
MULTIPLIER = 0x9E3779B97F4A7C15 - (1 << 64)

Columns = dict[str, np.ndarray]


class PairCounts:
    """Read through the cache, less the counts of the sentences that are left out."""

    def __init__(self, reader: Reader, rules: HeadRules, without: Sequence[Annotated]) -> None:
        self._reader, self._rules = reader, rules
        self._tables = [table for table in PAIRS if reader.has(table)]
        self._events = np.zeros(reader.bound(RELATION), np.intc)
        for number, name in reader.symbols(RELATION).items():
            self._events[number] = LEFT if name.startswith("left") else RIGHT
        COUNTER.count(without, rules, tally := Tally())
        self._less = {name: self._of_tally(tally, tally.tables[name]) for name in tally.counts}

    def _of_tally(self, tally: Tally, table: CountTable) -> "_Totals":
        counts, columns = tally.counts[table.name], {}
        for (name, kind), column in zip(table.columns.items(), counts.columns):
            if isinstance(kind, str):
                column = np.append(0, self._reader.ids(kind, list(tally.ids(kind))))[column]
            columns[name] = column
        return _Totals(columns, self._events[columns.pop("relation")], counts.n)

    def keys(self, words: Sequence[str], tags: Sequence[str]) -> np.ndarray:
        """A row each for the words' ids, their tags' ids, and whether they are verbs and commas."""
        ids = self._reader.ids(WORD, words), self._reader.ids(TAG, tags)
        verbs = [is_verb(tag, self._rules) for tag in tags]
        return np.array([*ids, verbs, [*map(is_comma, words)]], np.intc)

    def of(self, keys: np.ndarray, modifiers: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """By arc and level: how often such a pair was so linked, and how often it was seen."""
        words, tags, *_ = keys
        left, right = np.minimum(modifiers, heads), np.maximum(modifiers, heads)
        sides, distance = (modifiers > heads).astype(np.intc), distances(keys, left, right)
        both = {"distance": distance, "left_tag": tags[left], "right_tag": tags[right]}
        of_words = both | {"left_word": words[left], "right_word": words[right]}
        word, other = np.append(modifiers, heads), np.append(heads, modifiers)
        of_word_tags = {"word": words[word], "side": word > other, "other_tag": tags[other]}
        of_word_tags |= {"distance": np.tile(distance, 2), "tag": tags[word]}
        found = [
            self._look_up(PAIRS.words, of_words, LEFT + sides),
            self._look_up(PAIRS.word_tags, of_word_tags, np.tile(LEFT + sides, 2)),
            self._look_up(PAIRS.tags, both, LEFT + sides),
        ]
        return np.concatenate(found).reshape(len(LEVELS), -1, 2).swapaxes(0, 1)

    def _look_up(self, table: CountTable, asked: Columns, events: np.ndarray) -> np.ndarray:
        if table not in self._tables:
            return np.zeros((len(events), 2), np.intc)
        context = {name: asked[name] for name in table.context}
        _, firsts = np.unique(_hashed(context), return_index=True)
        contexts = np.column_stack([column[firsts] for column in context.values()])
        starts, rows = self._reader.rows(table, contexts)
        columns = dict(zip(table.context, contexts.repeat(np.diff(starts), 0).T))
        columns |= zip(table.outcome, rows.T)
        totals = _Totals(columns, self._events[columns.pop("relation")], rows[:, -1])
        found = totals.of(asked, events)
        if table.name in self._less:
            found -= self._less[table.name].of(asked, events)
        return found.clip(0).astype(np.intc)


def distances(keys: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    *_, verbs, commas = keys
    return word_distances(left, right, verbs, commas > 0)


class _Totals:
    """Rows of counts, summed over their relations."""

    def __init__(self, columns: Columns, events: np.ndarray, n: np.ndarray) -> None:
        keys = _hashed(columns) + events
        order = keys.argsort()
        self._keys, self._sums = keys[order], np.append(0, n[order].cumsum())

    def of(self, asked: Columns, events: np.ndarray) -> np.ndarray:
        keys = _hashed(asked)
        keys = np.column_stack([keys + events, keys + CHANCE])
        first, last = (self._keys.searchsorted(keys, side) for side in ("left", "right"))
        return np.asarray(self._sums[last] - self._sums[first])


def _hashed(columns: Columns) -> np.ndarray:
    """64 bits for each row, which wrap around."""
    keys = np.zeros(1, np.int64)
    for name in sorted(columns):
        keys = (keys + columns[name]) * MULTIPLIER
    return keys


def bands(counts: np.ndarray) -> np.ndarray:
    """Atoms for templates: by arc and level, one number for how often seen and how often linked."""
    linked, seen = counts[..., 0], counts[..., 1]
    evidence = np.searchsorted([1, 2, 4, 16], seen, "right")
    rate = np.ceil(5 * np.sqrt(linked / np.maximum(seen, 1)).clip(0, 1))
    return np.asarray(8 * evidence + rate, np.intc)
