"""Backed-off probabilities, stated as data and worked out from whichever table has their fields."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from countdb.counts.packing import BITS
from countdb.counts.reader import Reader
from parser.learning.backoff import interpolate
from parser.models.eisner.counting.columns import (
    COARSER,
    COLUMN,
    KINDS,
    LOWERED,
    REACH_OF,
    TOKEN_TAG,
)
from parser.models.eisner.counting.events import ARCS, STEPS, TABLES, EventTable
from parser.models.eisner.counting.fields import describe, nodes_of, tokens_of
from parser.models.eisner.counting.inventory import Inventory
from parser.models.eisner.counting.sums import Estimator, Keys, Sums
from parser.trees.explanation import Level

OWNERS = {"head": "head_place", "modifier": "place", "word_before": "place_before"}
MOST_FIELDS = 9
EVENTS_AT_ONCE = 20_000
FIRST_FACTOR = 0


@dataclass(frozen=True)
class Factor:
    """P(outcome | context), with contexts from the most specific to the least.

    Each context comes with its pseudocount, as `parser.learning.backoff` describes. The floor is an
    even spread, or comes from the caller.
    """

    name: str
    population: str
    outcome: str
    contexts: tuple[tuple[str, float], ...]
    weight: float = 1.0
    """The power to which the probability is raised in a parse's score."""
    pruning_weight: float = 0.0
    """Its power in the guess, made before any tree is built, of which arcs are worth trying."""


class Text(NamedTuple):
    """A sentence as the estimates see it: its tokens, and the sums that each one's word owns."""

    tokens: np.ndarray
    sums: list[Sums]

    @property
    def length(self) -> int:
        return len(self.tokens) - 2

    def own_nodes(self) -> np.ndarray:
        """The root, and each token with its own tag."""
        return nodes_of(self.tokens[1:-1, TOKEN_TAG])


class Counts:
    """The sums that some factors need. Those of tags are made once, those of a word on demand."""

    def __init__(self, reader: Reader, inventory: Inventory, factors: Sequence[Factor]) -> None:
        self.reader, self.inventory = reader, inventory
        self.maps = memoryview(np.concatenate([REACH_OF, inventory.families]))
        wanted = [key for factor in factors for pair in _sums_of(factor) for key in pair]
        self.numbers = {key: number for number, key in enumerate(dict.fromkeys(wanted))}
        self._name = f"eisner {[(counted.table.name, names) for counted, names in self.numbers]}"
        recipes = [self._recipe(key, COLUMN) for key in self.numbers]
        self.questions = {}
        """The recipe of all of a factor's fields, where they fit in a key."""
        for factor in factors:
            names = {name for level in _sums_of(factor) for name in level[1][1]}
            names -= {name for name in names if COARSER.get(name) in names}
            if math.prod(reader.bound(KINDS[name]) + 1 for name in names) < 1 << BITS:
                self.questions[factor] = len(recipes)
                recipes.append(self._packing(1, 1, -1, sorted(names), COLUMN))
        self.recipes = memoryview(np.array(recipes))
        self._nothing = Sums()
        self.shared = [Sums() for _ in self.numbers]
        self._lexical: list[tuple[EventTable, memoryview]] = []
        for counted in dict.fromkeys(counted for counted, _ in self.numbers):
            self._read(counted)

    def _read(self, counted: EventTable) -> None:
        table = counted.table
        names = table.outcome if counted.word else table.columns
        columns = {name: column for column, name in enumerate(names)}
        keys = [key for key in self.numbers if key[0] is counted]
        recipes = np.array([self._recipe(key, columns) for key in keys])
        if counted.word:
            self._lexical.append((counted, memoryview(recipes)))
            return
        rows = self.reader.whole(table)
        for key, recipe in zip(keys, recipes):
            # Only the probability of a link is ever asked for, so the other rows need no room.
            own = rows[rows[:, columns["linked"]] > 0] if "linked" in key[1] else rows
            sums = self.shared[self.numbers[key]]
            sums.add_rows(Keys(memoryview(own), memoryview(recipe[None]), self.maps), 0, len(own))

    def _recipe(
        self, key: tuple[EventTable, tuple[str, ...]], columns: dict[str, int]
    ) -> np.ndarray:
        counted, names = key
        others = [name for name in names if name != counted.word]
        return self._packing(
            self.numbers[key] + 1, len(self.numbers) + 1, _owner(counted), others, columns
        )

    def _packing(
        self, first: int, multiplier: int, owner: int, names: list[str], columns: dict[str, int]
    ) -> np.ndarray:
        """Keys are exact where they fit in BITS. With thousands of tags the rest are hashed."""
        bounds = [self.reader.bound(KINDS[name]) + 1 for name in names]
        multipliers = [multiplier * math.prod(bounds[:field]) for field in range(len(names))]
        if multiplier * math.prod(bounds) >= 1 << BITS:
            chooser, room = random.Random(first), (1 << BITS) // MOST_FIELDS // multiplier
            multipliers = [multiplier * chooser.randrange(room // bound) for bound in bounds]
        recipe = [first, owner, len(names)]
        for name, own in zip(names, multipliers):
            start = -1 if name in columns else 0 if name == "reach" else len(REACH_OF)
            recipe += columns[name if name in columns else COARSER[name]], own, start
        return np.array(recipe + [0] * 3 * (MOST_FIELDS - len(names)), np.longlong)

    def text(self, words: Sequence[str], tags: Sequence[str]) -> Text:
        """`tags` are those that a word's neighbours go by, whichever readings are tried."""
        found = self.of_words(words)
        tag_ids = self.inventory.tags.ids(tags)
        classes = [self.inventory.classes[tag] for tag in tag_ids]
        tokens = tokens_of(words, [number for number, _ in found], tag_ids, classes)
        return Text(tokens, [self._nothing, *(sums for _, sums in found)])

    def of_words(self, words: Sequence[str]) -> list[tuple[int, Sums]]:
        """Each word's id and sums, through the cache."""
        return self.reader.cached(self._name, [word.lower() for word in words], self._look_up)

    def _look_up(self, words: list[str]) -> list[tuple[int, Sums]]:
        ids = self.reader.ids(LOWERED, words)
        sums = {number: Sums() for number in np.sort(ids[ids > 0]).tolist()}
        for counted, recipes in self._lexical if sums else ():
            starts, rows = self.reader.uncached_rows(counted.table, list(sums))
            edges, keys = starts.tolist(), Keys(memoryview(rows), recipes, self.maps)
            for own, first, end in zip(sums.values(), edges, edges[1:]):
                own.add_rows(keys, first, end)
        unknown = self.reader.bound(LOWERED), self._nothing
        return [(number, sums[number]) if number > 0 else unknown for number in ids.tolist()]

    def keys(self, events: np.ndarray) -> Keys:
        return Keys(memoryview(events), self.recipes, self.maps)

    def spread(self, outcome: str) -> float:
        """An even probability for each value of an outcome, with room for an unseen one."""
        inventory, values = self.inventory, 1
        for name in outcome.split():
            kind = KINDS[name]
            symbols = inventory.relations if name.endswith("relation") else inventory.tags
            values *= kind if isinstance(kind, int) else len(symbols.names) + 1
            values *= 1000 if kind == LOWERED else 1
        return 1 / values


class Estimates:
    """Some of the factors that `counts` was made for."""

    def __init__(self, counts: Counts, factors: Sequence[Factor]) -> None:
        self.counts, self.factors = counts, factors
        self.weights = np.array([factor.weight for factor in factors])
        self.pruning_weights = np.array([factor.pruning_weight for factor in factors])
        self.floors = np.array([counts.spread(factor.outcome) for factor in factors])
        ends = np.cumsum([0, *(len(factor.contexts) for factor in factors)]).tolist()
        # A word's floor may differ from one event to the next.
        rows = [
            (first, end, _needs(f), -1 if f.outcome == "modifier" else counts.questions.get(f, -1))
            for f, first, end in zip(factors, ends, ends[1:])
        ]
        levels = [counts.numbers[key] for f in factors for level in _sums_of(f) for key in level]
        self._estimator = Estimator(
            counts.shared,
            np.array(rows, np.intc).reshape(-1, 4),
            np.array(levels, np.intc).reshape(-1, 2),
            np.array(
                [pseudocount for factor in factors for _, pseudocount in factor.contexts], float
            ),
        )

    def logs(self, text: Text, events: np.ndarray, floors: np.ndarray | None = None) -> np.ndarray:
        """log P for each event and factor. Factors about arcs give 0 for a STOP."""
        floors = self.floors[None] if floors is None else floors
        return self._estimator.logs(self.counts.keys(events), text.sums, floors)

    def scores(self, text: Text, nodes: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The weighted sum of the factors for each step, in bounded memory."""
        if len(steps) <= EVENTS_AT_ONCE:
            return self.logs(text, describe(text.tokens, nodes, steps)) @ self.weights
        pieces = np.array_split(steps, len(steps) // EVENTS_AT_ONCE + 1)
        return np.concatenate([self.scores(text, nodes, piece) for piece in pieces])

    def levels(
        self, text: Text, event: np.ndarray, number: int, floor: float | None = None
    ) -> tuple[float, list[Level]]:
        """One factor's log P for one event, and the counts behind it."""
        counts, factor = self.counts, self.factors[number]

        def look_up(key: tuple[EventTable, tuple[str, ...]]) -> int:
            recipe = counts.numbers[key]
            owner = _owner(key[0])
            sums = counts.shared[recipe] if owner < 0 else text.sums[event[owner]]
            return sums.get(counts.keys(event[None]), 0, recipe)

        seen = [
            (
                ", ".join(context.split()).replace("_", " ") or "all",
                look_up(n),
                look_up(total),
                pseudocount,
            )
            for (context, pseudocount), (total, n) in zip(factor.contexts, _sums_of(factor))
        ]
        probability, levels = interpolate(seen, self.floors[number] if floor is None else floor)
        return math.log(min(max(probability, 1e-30), 1.0)), levels


def applies(factor: Factor, event: np.ndarray) -> bool:
    return _needs(factor) < 0 or bool(event[_needs(factor)])


def _owner(counted: EventTable) -> int:
    return COLUMN[OWNERS[counted.word]] if counted.word else -1


def _needs(factor: Factor) -> int:
    return -1 if factor.population == STEPS else COLUMN["place"]


def _sums_of(factor: Factor) -> list[list[tuple[EventTable, tuple[str, ...]]]]:
    """For each level, the table and fields of its total and of its count."""
    return [
        [
            (_table_of(factor.population, names), names)
            for names in (
                tuple(sorted(context.split())),
                tuple(sorted(f"{context} {factor.outcome}".split())),
            )
        ]
        for context, _ in factor.contexts
    ]


@cache
def _table_of(population: str, names: tuple[str, ...]) -> EventTable:
    words = {name for name in names if KINDS[name] == LOWERED}
    for counted in TABLES:
        # No STOP has a modifier, so among steps that have one there are only arcs.
        is_fit = counted.population == population or (
            (counted.population, population) == (STEPS, ARCS)
            and {"modifier_tag", "modifier_family", "relation"}.intersection(names)
        )
        is_owned = counted.word in words if words else not counted.word
        columns = counted.table.columns
        if is_fit and is_owned and all(n in columns or COARSER.get(n) in columns for n in names):
            return counted
    raise ValueError(f"no table counts {', '.join(names)} among {population}")
