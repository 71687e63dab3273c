"""Frequency tables: counts, rates per million words, and two sets of documents compared."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from countdb.errors import UsageError

MILLION = 1_000_000
RATES = ("count", "words", "per_million")
COMPARED = (*RATES, *(f"against_{name}" for name in RATES), "log_likelihood", "log_ratio")
IN_PLACE_OF_ZERO = 0.5

Values = tuple[str | None, ...]


class Table(list[tuple[Any, ...]]):
    """A list of rows, with the names of their `columns`."""

    def __init__(self, columns: Iterable[str], rows: Iterable[tuple[Any, ...]] = ()) -> None:
        super().__init__(rows)
        self.columns = list(columns)


class Tally:
    """The matches and the words of one set of documents.

    Attributes:
        matches: By the values of all the keys.
        words: By the values of those keys that are of documents, and not of nodes.
    """

    def __init__(self) -> None:
        self.matches, self.words = Counter[Values](), Counter[Values]()


def frequency_table(keys: Sequence[str], of_documents: Sequence[bool], tally: Tally) -> Table:
    """The commonest first. With keys of documents, in their order and with rates."""
    counts = tally.matches
    if not any(of_documents):
        ordered = sorted(counts, key=lambda row: (-counts[row], [value or "" for value in row]))
        return Table([*keys, "count"], ((*row, counts[row]) for row in ordered))

    def order(row: Values) -> tuple:
        return [*map(_in_order, _group(row, of_documents))], -counts[row], [*map(_in_order, row)]

    rows = sorted(_rows(of_documents, [tally]), key=order)
    return Table([*keys, *RATES], ((*row, *_rates(tally, row, of_documents)) for row in rows))


def comparison(
    keys: Sequence[str], of_documents: Sequence[bool], tally: Tally, against: Tally
) -> Table:
    """The rows that differ most surely come first."""
    for flag, side in (("--where", tally), ("--against", against)):
        if not side.words.total():
            raise UsageError(f"there is nothing to compare: no document is on the side of {flag}")
    table = Table([*keys, *COMPARED])
    for row in sorted(_rows(of_documents, [tally, against]), key=lambda r: [*map(_in_order, r)]):
        own, other = (_rates(side, row, of_documents) for side in (tally, against))
        counts, sizes = (own[0], other[0]), (own[1], other[1])
        scores = (log_likelihood(counts, sizes), log_ratio(counts, sizes)) if all(sizes) else None
        table.append((*row, *own, *other, *(scores or (None, None))))
    table.sort(key=lambda row: -(row[-2] or 0))
    return table


def log_likelihood(counts: tuple[int, int], sizes: tuple[int, int]) -> float:
    """G² = 2 Σ O ln(O / E), where E spreads the matches by size (Rayson and Garside 2000)."""
    rate = sum(counts) / sum(sizes)
    return max(
        2.0 * sum(n * math.log(n / (rate * size)) for n, size in zip(counts, sizes) if n), 0.0
    )


def log_ratio(counts: tuple[int, int], sizes: tuple[int, int]) -> float | None:
    """The binary logarithm of the ratio of the two rates (Hardie 2014)."""
    own, other = ((n or IN_PLACE_OF_ZERO) / size for n, size in zip(counts, sizes))
    return math.log2(own / other) if any(counts) else None


def _group(row: Values, of_documents: Sequence[bool]) -> Values:
    return tuple(value for value, is_of_documents in zip(row, of_documents) if is_of_documents)


def _rows(of_documents: Sequence[bool], tallies: list[Tally]) -> set[Values]:
    """Those that have matches, and one for each group of documents that has none."""
    rows = {row for tally in tallies for row in tally.matches}
    groups = {group for tally in tallies for group in tally.words}
    for values in map(iter, groups - {_group(row, of_documents) for row in rows}):
        rows.add(tuple(next(values) if flag else None for flag in of_documents))
    return rows


def _rates(
    tally: Tally, row: Values, of_documents: Sequence[bool]
) -> tuple[int, int, float | None]:
    count, words = tally.matches[row], tally.words[_group(row, of_documents)]
    return count, words, count * MILLION / words if words else None


def _in_order(value: str | None) -> tuple[int, float, str]:
    """Numbers by size, then text, then what is missing."""
    try:
        number = float(value or "")
    except ValueError:
        number = math.nan
    return (
        (0, number, str(value)) if math.isfinite(number) else (1 + (value is None), 0, str(value))
    )
