"""How a model describes a table of counts to the store."""

import json
import re
from dataclasses import dataclass

from countdb.errors import StoreError

WORD = "word"
LABEL = "label"
"""Tags and phrase labels share one kind of symbol, since either can be a phrase's child."""

WORD_KINDS = frozenset({WORD, "form", "lemma", "lowered"})
"""Kinds that are words in some spelling. An export may drop rare rows of tables that have one."""

Kind = str | int
"""What a column holds: symbols of the named kind, or whole numbers below the given bound."""

COUNT_BOUND = 2**31

FIND_SYMBOLS = """SELECT asked.key, known.id FROM json_each(?) AS asked
CROSS JOIN _symbols AS known ON known.kind = ? AND known.text = asked.value"""
FIND_TEXTS = """SELECT asked.key, known.text FROM json_each(?) AS asked
CROSS JOIN _symbols AS known ON known.kind = ? AND known.id = asked.value"""

IDENTIFIER = re.compile(r"[a-z][a-z0-9_]*")


@dataclass(frozen=True, eq=False)
class CountTable:
    """Counts keyed by a context, which is what gets looked up, and an outcome within it.

    A symbol's id is positive; 0 stands for "none". A `fitted` table holds whole-number weights
    of either sign, which a model's fitter writes and its learner updates.
    """

    name: str
    context: dict[str, Kind]
    outcome: dict[str, Kind]
    fitted: bool = False

    def __post_init__(self) -> None:
        # Definitions are read back from stores, and these names are spliced into SQL.
        kinds = [kind for kind in self.columns.values() if not isinstance(kind, int)]
        for name in (self.name, *self.columns, *kinds):
            if not (isinstance(name, str) and IDENTIFIER.fullmatch(name)):
                raise StoreError(f"{name!r} cannot name a count table, a column or a kind")

    @property
    def columns(self) -> dict[str, Kind]:
        return self.context | self.outcome

    @property
    def sql_name(self) -> str:
        """The private table. The plain name is kept for its public view."""
        return f"_{self.name}"

    def to_json(self) -> str:
        return json.dumps({"context": self.context, "outcome": self.outcome, "fitted": self.fitted})

    @classmethod
    def from_json(cls, name: str, definition: str) -> "CountTable":
        try:
            fields = json.loads(definition)
            return cls(name, dict(fields["context"]), dict(fields["outcome"]), fields["fitted"])
        except (ValueError, TypeError, KeyError) as error:
            raise StoreError(f"the store's description of table {name} is damaged") from error
