"""Feature templates, which hash what is known of an item to slots in a table of weights.

A template is a line of atoms. A bare name is a column of the item. `head.tag` is a property of what
the column `head` points to, and `head.tag+1` or `head+1.tag` is that of the next one along. If a
table has the property `sentence`, no atom looks from one sentence into another.
"""

import re
import zlib
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from parser.learning.linear import passes

ATOM = re.compile(r"(?P<column>\w+)(?P<before>[-+]\d)?(?:\.(?P<property>\w+)(?P<after>[-+]\d)?)?")
ATOMS_A_TEMPLATE = 6
PADDING = 5
"""So many places before and after a table may be read. All their properties are 0."""


def hashes_of(texts: Sequence[str]) -> np.ndarray:
    """A hash below 2 ** 31 of each text."""
    return np.array([zlib.crc32(text.encode(errors="replace")) >> 1 for text in texts], np.intc)


def seeded_by_place(name: str) -> list[str]:
    """For `Templates`: seeds that differ for each place in a template of this name."""
    return [f"{name} {place}" for place in range(ATOMS_A_TEMPLATE + 1)]


class Templates:
    """Templates over items, and over the tables of properties that the items point into.

    Args:
        columns: The names of an item's columns. `a/b` gives one column two names.
        tables: Maps the columns that point into a table, such as "head modifier", to the names of
            its rows. A property named "" is what the bare column stands for.
        text: The templates, between commas or line ends.
        seeds: Given a template's atoms, the texts that seed their multipliers and, last, its own
            hash. Stored weights depend on them. By default they are the atoms and the whole
            `columns` text, so a change to `columns` voids the weights of every existing store.
        paged_by: A template with this property has its slots in a page of its first such atom's
            own. The properties `page` and `mask` say where that starts and how long it is.
    """

    def __init__(
        self,
        columns: str,
        tables: Mapping[str, Sequence[str]],
        text: str,
        seeds: Callable[[list[str]], list[str]] | None = None,
        paged_by: str | None = None,
    ) -> None:
        self.names = [" ".join(line.split()) for line in re.split("[,\n]", text) if line.strip()]
        lines = [name.split() for name in self.names]
        pages = [_page_atoms(line, paged_by) for line in lines]
        atoms = list(dict.fromkeys(atom for line in (*lines, *pages) for atom in line))
        assert len(atoms) <= passes.MOST_ATOMS
        self.atoms = _atom_rows(atoms, columns, tables)
        self.rows = np.zeros((len(lines), passes.TEMPLATE_COLUMNS), np.intc)
        for row, name, line, page in zip(self.rows, self.names, lines, pages):
            texts = seeds(line) if seeds else [*line, f"{columns}: {name}"]
            *multipliers, seed = hashes_of(texts) >> 2 | 1
            numbers, factors, rest = np.split(row, [ATOMS_A_TEMPLATE, 2 * ATOMS_A_TEMPLATE])
            numbers[: len(line)] = [*map(atoms.index, line)]
            factors[: len(line)] = multipliers[: len(line)]
            rest[:] = seed, *([*map(atoms.index, page)] or [len(atoms), len(atoms) + 1])

    def slots(
        self,
        items: np.ndarray,
        values: np.ndarray,
        size: int,
        chosen: np.ndarray | None = None,
    ) -> np.ndarray:
        """Where the weight of each template, or of the `chosen` ones, lies for each item.

        `values` are the `stacked` tables. Slots that are in no page are below `size`, a power of 2.
        """
        rows = self.rows if chosen is None else self.rows[chosen]
        return passes.feature_slots(items, values, self.atoms, rows, PADDING, size - 1)


def _page_atoms(line: list[str], paged_by: str | None) -> list[str]:
    owners = [atom.rpartition(".")[0] for atom in line if atom.endswith(f".{paged_by}")]
    return [f"{owner}.{name}" for owner in owners[:1] for name in ("page", "mask")]


def _atom_rows(atoms: list[str], columns: str, tables: Mapping[str, Sequence[str]]) -> np.ndarray:
    """For each atom its column, its shift, and the rows of its property and of `sentence`."""
    places = {name: n for n, names in enumerate(columns.split()) for name in names.split("/")}
    properties = [(roles, name) for roles, names in tables.items() for name in names]
    rows = {(role, name): n for n, (roles, name) in enumerate(properties) for role in roles.split()}
    found = []
    for atom in atoms:
        match = ATOM.fullmatch(atom)
        assert match, atom
        column, name = match["column"], match["property"]
        shift = int(match["before"] or match["after"] or 0)
        row = rows[column, name] if name else rows.get((column, ""), -1)
        fence = rows.get((column, "sentence"), -1) if shift else -1
        found.append((places[column], shift, row, fence))
    return np.array(found, np.intc)


def stacked(*tables: np.ndarray | Sequence[np.ndarray]) -> np.ndarray:
    """Tables, each with a row for each property, as the one padded array that templates read."""
    width = max(len(table[0]) for table in tables)
    values = np.zeros((sum(map(len, tables)), width + 2 * PADDING), np.intc)
    first = 0
    for table in tables:
        values[first : first + len(table), PADDING : PADDING + len(table[0])] = table
        first += len(table)
    return values


def items_of(*columns: np.ndarray) -> np.ndarray:
    items = np.empty((len(columns[0]), len(columns)), np.intc)
    for place, column in enumerate(columns):
        items[:, place] = column
    return items
