"""Interpolated estimates of many events at once, from any columns of count tables."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import CountTable
from countdb.counts.tally import Tally
from parser.learning.backoff import interpolate_all
from parser.learning.frequencies import Frequencies, distinct, keys_of
from parser.trees.explanation import Level

Columns = dict[str, np.ndarray]
"""Events or rows, as an int32 array for each field. Symbols are given by their ids."""

Ids = Callable[[str, Sequence[str]], np.ndarray]
"""The ids of some texts of one kind."""


class BackOffLevel(NamedTuple):
    """One relative frequency, and how far to trust it.

    Its pseudocount (see `parser.learning.backoff`) is `by_outcome` for each distinct outcome of
    the context, `by_count` for each time that the context was seen, and `fixed`.

    Attributes:
        totals: Counts the contexts, where `table` is looked up by its outcome.
    """

    table: CountTable
    context: tuple[str, ...]
    by_outcome: float = 0.0
    fixed: float = 0.0
    by_count: float = 0.0
    totals: CountTable | None = None


class Seen(NamedTuple):
    """For each event: its count, its context's count, and its context's distinct outcomes."""

    n: np.ndarray
    total: np.ndarray
    outcomes: np.ndarray

    def pseudocount(self, level: BackOffLevel) -> np.ndarray:
        return level.by_outcome * self.outcomes + level.by_count * self.total + level.fixed


class Counts:
    """A store's counts. The `small` tables, which do not grow with the vocabulary, are held whole.

    From the others, each call fetches the rows of the events' contexts, in one batch a table.
    """

    def __init__(self, reader: Reader, small: Sequence[CountTable]) -> None:
        self._reader, self._small = reader, small
        self._held: dict[tuple, Frequencies] = {}

    def seen(
        self,
        levels: Sequence[BackOffLevel],
        outcome: tuple[str, ...],
        events: Columns,
        fetched: dict,
    ) -> list[Seen]:
        """`fetched` starts empty, and lets calls about the same events share their rows."""
        found = []
        for level in levels:
            seen = self._frequencies(level.table, level.context, outcome, events, fetched)
            if level.totals:
                totals = self._frequencies(level.totals, level.context, (), events, fetched)
                seen = totals._replace(n=np.minimum(seen.n, totals.n))
            found.append(seen)
        return found

    def _frequencies(
        self,
        table: CountTable,
        context: tuple[str, ...],
        outcome: tuple[str, ...],
        events: Columns,
        fetched: dict,
    ) -> Seen:
        if table not in self._small:
            if table not in fetched:
                fetched[table] = self._fetch(table, events)
            return Seen(*Frequencies(fetched[table], context, outcome).seen(events))
        key = table, context, outcome
        if key not in self._held:
            rows = self._checked(
                table, dict(zip([*table.columns, "n"], self._reader.whole(table).T))
            )
            self._held[key] = Frequencies(rows, context, outcome)
        return Seen(*self._held[key].seen(events))

    def _fetch(self, table: CountTable, events: Columns) -> Columns:
        firsts = distinct(keys_of([events[name] for name in table.context]))[0]
        contexts = np.array([events[name][firsts] for name in table.context])
        starts, values = self._reader.rows(table, contexts.T)
        columns = [*np.repeat(contexts, starts[1:] - starts[:-1], axis=1), *values.T]
        return self._checked(table, dict(zip([*table.columns, "n"], columns)))

    def _checked(self, table: CountTable, rows: Columns) -> Columns:
        if rows["n"].min(initial=1) <= 0:
            raise self._reader.damaged(f"a count in {table.name} is not positive")
        return rows


class Estimate(NamedTuple):
    """The probability of each event, and what it was made of."""

    probabilities: np.ndarray
    levels: Sequence[BackOffLevel]
    seen: Sequence[Seen]
    weights: Sequence[np.ndarray]

    def explained(self, event: int, outcome: str) -> list[Level]:
        return [
            Level(
                f"{outcome} | {', '.join(level.context)}".replace("_", " "),
                float(seen.n[event]),
                float(seen.total[event]),
                float(weight[event] * seen.total[event]),
            )
            for level, seen, weight in zip(self.levels, self.seen, self.weights)
        ]


def interpolated(
    levels: Sequence[BackOffLevel],
    seen: Sequence[Seen],
    floor: np.ndarray | float,
    pseudocounts: Sequence[np.ndarray] | None = None,
) -> Estimate:
    """`floor` has the weight that the levels leave. `pseudocounts` replace the levels' own."""
    pseudocounts = pseudocounts or [each.pseudocount(level) for level, each in zip(levels, seen)]
    counts = ((each.n, each.total, added) for each, added in zip(seen, pseudocounts))
    probabilities, weights = interpolate_all(counts, floor)
    return Estimate(probabilities, levels, seen, weights)


def ids_in(tally: Tally) -> Ids:
    """Ids for counting: a text that is asked for is added."""
    return lambda kind, texts: np.fromiter(map(tally.ids(kind).__getitem__, texts), np.intc)


def add_events(
    tally: Tally, tables: Sequence[CountTable], events: Mapping[str, np.ndarray]
) -> None:
    for table in tables:
        tally.add_columns(table, [events[name] for name in table.columns])
