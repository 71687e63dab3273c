"""The tags and relations of a store, and which of them are worth trying where."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL
from countdb.errors import StoreError, command_for
from parser.models.eisner.counting.columns import (
    COLUMN,
    FAMILY,
    OWN_RELATION,
    RELATION,
    ROOT,
    UNIVERSAL,
)
from parser.models.eisner.counting.events import LABELS, TAG_CLASSES
from parser.models.eisner.decoding.pruning import with_choices
from parser.tagging import Lexicon

MOST_CHOICES = 8
LEAST_RATIO = 0.002
UNSEEN_RELATION = "dep"


class Symbols:
    """The symbols of one kind that the counts use, in order of name.

    The id `unknown` stands for all others: it is above those of the store, so no count has it.
    """

    def __init__(self, reader: Reader, kind: str, used: np.ndarray) -> None:
        wanted = set(used.tolist())
        self.names = {i: name for i, name in reader.symbols(kind).items() if i in wanted}
        if len(self.names) != len(wanted - {0}):
            raise reader.damaged(f"a count names a {kind} that is missing")
        self.unknown = reader.bound(kind)
        self.by_name = {name: number for number, name in self.names.items()}
        self.ranks = np.zeros(self.unknown + 1, np.intc)
        self.ranks[[*self.names, self.unknown]] = np.arange(1, len(self.names) + 2)

    def ids(self, names: Sequence[str]) -> list[int]:
        return [self.by_name.get(name, self.unknown) for name in names]


class Choices:
    """The commonest values of a field after some others, for events to choose among.

    An event whose context was never seen has the choices of ever shorter contexts.
    """

    def __init__(self, rows: np.ndarray, context: list[str], field: str, values: Symbols) -> None:
        self._columns = [COLUMN[name] for name in context]
        self._field = COLUMN[field]
        order = list(LABELS.table.columns)
        seen: dict[tuple[int, ...], Counter[int]] = defaultdict(Counter)
        rows = rows[rows[:, order.index(field)] > 0]  # a blank is unknown, and no choice
        for *given, value, n in rows[:, [*map(order.index, [*context, field]), -1]].tolist():
            for size in range(1, len(given) + 1):
                seen[tuple(given[:size])][value] += n
        self._rows = {given: row for row, given in enumerate(seen, 1)}
        self._values = np.full((len(seen) + 1, MOST_CHOICES), -1, np.intc)
        self._values[0, 0] = values.unknown
        ranks = values.ranks.tolist()
        for row, counts in enumerate(seen.values(), 1):
            best = sorted(counts, key=lambda value: (-counts[value], ranks[value]))[:MOST_CHOICES]
            least = LEAST_RATIO * counts[best[0]]
            best = [best[0], *(value for value in best[1:] if counts[value] >= least)]
            self._values[row, : len(best)] = best

    def expand(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A copy of each event for each of its choices, and the row that each copy came from."""
        return with_choices(events, self._columns, self._rows, self._values, self._field)


class Inventory:
    def __init__(self, reader: Reader) -> None:
        if not reader.has(LABELS.table):
            command = command_for(reader.path, "train --for eisner")
            raise StoreError(f"{reader.path} has no counts for eisner; run {command}")
        rows = reader.whole(LABELS.table)
        tag, side, head_tag, relation, universal, n = rows.T
        if not (tag.all() and relation.all() and n.min() > 0):
            raise reader.damaged(f"{LABELS.table.name} has an impossible row")
        self.tags = Symbols(reader, LABEL, np.union1d(tag, head_tag))
        self.relations = Symbols(reader, RELATION, relation)
        self.universal_tags = Symbols(reader, UNIVERSAL, universal)
        self.relation_choices = Choices(
            rows, ["side", "modifier_tag", "head_tag"], "relation", self.relations
        )
        self.universal_choices = Choices(
            rows, ["modifier_tag"], "universal_tag", self.universal_tags
        )
        self.root_relations = set(relation[side == ROOT].tolist())
        self.inner_relations = set(relation[side != ROOT].tolist())
        self.classes = _classes(reader, self.tags)
        """By a tag's id, the id of its family and whether it is a verb."""
        self.families = np.array([family for family, _ in self.classes], np.intc)

    def known_among(self, lexicon: Lexicon) -> np.ndarray:
        """Which of the tagger's tags these counts have.

        It may have more, from sentences with no heads, or from the brackets of a store with both.
        """
        is_known = np.array([tag in self.tags.by_name for tag in lexicon.tags])
        if 2 * is_known.sum() < len(self.tags.names):
            raise StoreError(
                f"the tagger of {lexicon.reader.path} has learnt the tags of its brackets, and its "
                "dependencies have others; use the model universal, or give eisner its own store"
            )
        return is_known

    def relation_names(self, ids: np.ndarray) -> list[str]:
        return [self.relations.names.get(number, UNSEEN_RELATION) for number in ids.tolist()]

    def commonest_relation(self, event: np.ndarray) -> str:
        """For the tags and side of an event, which is given as a table of one row."""
        choices, _ = self.relation_choices.expand(event)
        return self.relation_names(choices[:, OWN_RELATION])[0]


def _classes(reader: Reader, tags: Symbols) -> list[tuple[int, int]]:
    names, unknown = reader.symbols(FAMILY), reader.bound(FAMILY)
    ids = {name: number for number, name in names.items()}
    classes = [(0, 0), *[(unknown, 0)] * tags.unknown]
    # Counts of store format 1 have no classes. They went by the first letters of a tag.
    for number, tag in tags.names.items():
        family = tag if tag in ("ADJ", "ADP", "ADV", "PRON", "PROPN") else tag[:2]
        classes[number] = ids.get(family, unknown), int(tag.startswith(("V", "v")))
    rows = reader.whole(TAG_CLASSES).tolist() if reader.has(TAG_CLASSES) else []
    ranked = ((n, names.get(family, ""), verb, tag, family) for tag, family, verb, n in rows)
    for _, _, verb, number, family in sorted(ranked):
        classes[number] = family, verb
    return classes
