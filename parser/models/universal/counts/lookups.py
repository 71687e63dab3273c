# cython: annotation_typing=False
"""What the counts say of a word, a lemma or an ending, as texts and as atoms for templates."""

import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple, TypeVar

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import WORD_KINDS, CountTable
from parser.learning.shapes import outline_hash, shape_class, shape_of, text_hash
from parser.models.universal.counts.events import AFFIX, LOWERED, WORDS, Reading, hash_of, rows_of
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.counts.pairs import PairCounts
from parser.models.universal.morphology.edit_scripts import key_of
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

PROPERTIES = (
    *("word", "form", "spelt", "outline", "shape", "length"),
    *("suffix1", "suffix2", "suffix3", "suffix4", "suffix5", "prefix1", "prefix2", "prefix3"),
    *("first_part", "last_part", "frequency", "casing", "ambiguity", "usual", "usual_tag"),
    *("stem", "ending", "tail", "sentence"),
)
"""`word` is 0 for a word that the counts lack, where `spelt` is not. `stem` is the tag of the
longest known word that begins it, `ending` is the rest, and `tail` is the reading of the longest
known word that ends it. `sentence` is the number, from 1, of the first word of its sentence."""
RARE = 3
SHORTEST_PART = 3
PARTS_TRIED = 7
PAIRS_FROM_VERSION = 1
STAND_INS = {
    **dict.fromkeys('"«‹“„‟「『《〈', '"«「《('),
    **dict.fromkeys("»›”」』》〉", '"»」》)'),
    **dict.fromkeys("？！", "。."),
    **dict.fromkeys("（【〔", "(（"),
    **dict.fromkeys("）】〕", ")）"),
}


def band(n: int) -> int:
    """0, 1, 2, 3-4, 5-8, and so on up to 33 or more."""
    return min((n - 1).bit_length() + 1, 7) if n > 0 else 0


class Profile(NamedTuple):
    """A word's properties, and a row for each reading that it had, both as bytes of int32.

    A row is the reading's hash, and bands for its count and for its share.
    """

    atoms: bytes
    frequency: int
    readings: bytes


class Counts:
    """The store's counts, less those of some sentences, which then look as new text would."""

    def __init__(
        self,
        reader: Reader,
        inventory: Inventory,
        rules: HeadRules,
        without: Sequence[Annotated] = (),
    ) -> None:
        self.reader, self.inventory, self._rules, self._without = reader, inventory, rules, without
        self._own: dict[tuple[str, Any], Any] | None = {} if without else None

    @cached_property
    def _less(self) -> dict[tuple[str, tuple], dict[tuple, int]]:
        less: dict[tuple[str, tuple], dict[tuple, int]] = defaultdict(dict)
        for table, counts in rows_of(self._without).items():
            size = len(table.context)
            for row, n in counts.items():
                less[table.name, row[:size]][row[size:]] = n
        return less

    @cached_property
    def pairs(self) -> PairCounts | None:
        """None if the model was fitted without them."""
        is_fitted = self.inventory.facts["version"] >= PAIRS_FROM_VERSION
        return PairCounts(self.reader, self._rules, self._without) if is_fitted else None

    def cached(
        self, name: str, keys: Sequence[Key], compute: Callable[[list[Key]], Iterable[Value]]
    ) -> list[Value]:
        """For what is worked out from these counts."""
        if self._own is None:
            return self.reader.cached(name, keys, compute)
        if missing := [key for key in dict.fromkeys(keys) if (name, key) not in self._own]:
            self._own.update(zip([(name, key) for key in missing], compute(missing)))
        return [self._own[name, key] for key in keys]

    def rows(self, table: CountTable, contexts: Sequence[tuple[str, ...]]) -> list[tuple]:
        """Under each context, its outcomes' texts with their count last, commonest first."""
        found = self.reader.cached(table.name, contexts, lambda asked: self._fetch(table, asked))
        for place, context in enumerate(contexts if self._less else ()):
            if less := self._less.get((table.name, context)):
                rows = [(*row[:-1], row[-1] - less.get(row[:-1], 0)) for row in found[place]]
                found[place] = _commonest_first([row for row in rows if row[-1] > 0])
        return found

    def may_know(self, keys: Sequence[str]) -> list[bool]:
        """False for a word or lemma that has no rows. Guesses are kept out of the cache."""
        return self.reader.has_symbols(LOWERED, keys) if keys else []

    def _fetch(self, table: CountTable, contexts: list[tuple[str, ...]]) -> list[tuple]:
        ids = np.column_stack(
            [
                np.where([bool(text) for text in texts], self.reader.ids(str(kind), texts), 0)
                for kind, texts in zip(table.context.values(), zip(*contexts))
            ]
        )
        known = np.flatnonzero(ids.min(axis=1) >= 0).tolist()
        found: list[tuple] = [()] * len(contexts)
        if known:
            starts, values = self.reader.rows(table, ids[known])
            *outcomes, n = values.T.tolist()
            rows = list(zip(*map(self._texts, table.outcome.values(), outcomes), n))
            for place, start, end in zip(known, starts.tolist(), starts[1:].tolist()):
                found[place] = _commonest_first([row for row in rows[start:end] if row[-1] > 0])
        return found

    def _texts(self, kind: str | int, ids: list[int]) -> list[Any]:
        if isinstance(kind, int):
            return ids
        if kind in WORD_KINDS or kind == AFFIX:
            distinct = list(set(ids))
            texts = dict(zip(distinct, self.reader.texts(kind, distinct)))
        else:
            texts = self.reader.once(_SmallKinds)[kind]
        return [texts.get(number, "") for number in ids]

    def profiles(self, words: Sequence[str]) -> list[Profile]:
        return self.cached("universal profile", words, self._profiles)

    def _profiles(self, words: list[str]) -> list[Profile]:
        words = [self._known_mark(word) if word in STAND_INS else word for word in words]
        keys = [key_of(word) for word in words]
        seen = self._readings(keys)
        rare = [key for key, rows in zip(keys, seen) if sum(n for *_, n in rows) < RARE]
        stems, tails = self._longest_known(rare, _stems), self._longest_known(rare, _tails)
        return [
            _profile(word, key, rows, stems.get(key), tails.get(key))
            for word, key, rows in zip(words, keys, seen)
        ]

    def _readings(self, keys: list[str]) -> list[list[tuple[str, Reading | None, int]]]:
        """Each word's forms, readings and counts. A reading that is not fully known is None."""
        return [
            [(row[0], self.inventory.completed(Reading(*row[2:-1])), row[-1]) for row in rows]
            for rows in self.rows(WORDS, [(key,) for key in keys])
        ]

    def _known_mark(self, mark: str) -> str:
        """A quote, bracket or stop that is rare in the treebank is taken for a commoner one."""
        marks = mark + STAND_INS[mark]
        seen = self.rows(WORDS, [(key_of(each),) for each in marks])
        return next(compress(marks, (sum(row[-1] for row in rows) >= RARE for rows in seen)), mark)

    def _longest_known(
        self, keys: list[str], parts_of: Callable[[str], list[str]]
    ) -> dict[str, tuple[str, Reading]]:
        parts = [(key, part) for key in keys for part in parts_of(key)]
        parts = list(compress(parts, self.may_know([part for _, part in parts])))
        found: dict[str, tuple[str, Reading]] = {}
        for (key, part), rows in zip(parts, self._readings([part for _, part in parts])):
            if rows and key not in found and (usual := rows[0][1]):
                found[key] = part, usual
        return found


class _SmallKinds(dict[str, dict[int, str]]):
    def __init__(self, reader: Reader) -> None:
        self._reader = reader

    def __missing__(self, kind: str) -> dict[int, str]:
        self[kind] = self._reader.symbols(kind)
        return self[kind]


def table_of(profiles: Sequence[Profile]) -> np.ndarray:
    """A row for each property, and a column for each word."""
    atoms = np.frombuffer(b"".join([profile.atoms for profile in profiles]), np.intc)
    return atoms.reshape(-1, len(PROPERTIES)).T.copy()


def is_usually_small(profile: Profile) -> bool:
    """Whether the treebank mostly has the word with no capital."""
    return int(table_of([profile])[PROPERTIES.index("casing"), 0]) > 2


def _commonest_first(rows: list[tuple]) -> tuple:
    return tuple(sorted(rows, key=lambda row: (-row[-1], row)) if len(rows) > 1 else rows)


def _stems(key: str) -> list[str]:
    return [key[:end] for end in range(len(key) - 1, SHORTEST_PART - 1, -1)[:PARTS_TRIED]]


def _tails(key: str) -> list[str]:
    return [key[-size:] for size in range(SHORTEST_PART + 1, len(key) - 1)[:PARTS_TRIED]][::-1]


def _outline(word: str) -> int:
    """Where letters have no case, their scripts say as much."""
    is_caseless = unicodedata.category(word[0]) == "Lo"
    return hash_of(shape_of(word)) if is_caseless else outline_hash(word)


def _profile(
    word: str,
    key: str,
    rows: list[tuple[str, Reading | None, int]],
    stem: tuple[str, Reading] | None,
    tail: tuple[str, Reading] | None,
) -> Profile:
    readings: dict[Reading, int] = {}
    tags: dict[str, int] = {}
    frequency = as_written = small = 0
    usual = None
    for form, reading, n in rows:
        if reading is None:
            continue
        readings[reading] = readings.get(reading, 0) + n
        tags[reading.coarse] = tags.get(reading.coarse, 0) + n
        if usual is None or (form == word and not as_written):
            usual = reading
        frequency += n
        as_written += n * (form == word)
        small += n * (form == form.lower())
    size = len(key)
    spelt, parts = text_hash(key, 0, size), key.replace("-", " ").split(" ")
    atoms = [
        *(spelt * bool(rows), as_written and text_hash(word, 0, len(word)), spelt),
        *(_outline(word), shape_class(word), min(size, 12)),
        *[text_hash(key, size - length, size) for length in range(1, 6)],
        *[text_hash(key, 0, length) for length in range(1, 4)],
        *((hash_of(parts[0]), hash_of(parts[-1])) if len(parts) > 1 else (0, 0)),
        band(frequency),
        frequency and 1 + (small > 0) + (2 * small > frequency) + (small == frequency),
        frequency and hash_of(*sorted(tag for tag, n in tags.items() if 20 * n > frequency)),
        *((hash_of(*usual), hash_of(usual.coarse)) if usual else (0, 0)),
        *((hash_of(stem[1].coarse), text_hash(key, len(stem[0]), size)) if stem else (0, 0)),
        *(hash_of(*tail[1]) if tail else 0, 0),
    ]
    seen = array("i")
    for reading, n in readings.items():
        seen.extend((hash_of(*reading), band(n), 1 + int(5 * (n / frequency) ** 0.5)))
    return Profile(array("i", atoms).tobytes(), frequency, seen.tobytes())
