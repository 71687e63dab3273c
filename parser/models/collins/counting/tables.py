"""The count tables of Collins's model."""

from countdb.counts.tables import LABEL, WORD, CountTable, Kind
from parser.models.pairs.counting import pair_tables
from parser.models.pairs.distance import DISTANCES

RELATION = "relation"
"""The modifier's side of its head, then the triple of section 2.1: `left NP S VP`."""
GAP = "gap"
"""A gap tag of section 2.5, then what happens there to brackets inside the base NP."""
CHOICE = "choice"
"""A question, then a parent, its head child and the previous modifier: `right VP VBD NP`."""
MOVE = "move"
"""The brackets around a word of a base NP, with a `(` on those that it opens: `NP NML (ADJP`."""

# A row with no relation counts co-occurrences, so one search finds both δ and every η.
PAIRS = pair_tables("collins_pair", {"distance": DISTANCES, "relation": RELATION})
GAPS = pair_tables("collins_gap", {"comma": 2, "gap": GAP})

_ANSWER: dict[str, Kind] = {"choice": CHOICE, "answer": LABEL}
WORD_CHOICES = CountTable("collins_word_choices", {"word": WORD}, _ANSWER | {"tag": LABEL})
TAG_CHOICES = CountTable("collins_tag_choices", {"tag": LABEL}, _ANSWER)
VALENCIES = CountTable("collins_valencies", {"neighbour": LABEL}, _ANSWER)

INSIDES = CountTable(
    "collins_insides",
    {"last_move": MOVE, "last_tag": LABEL},
    {"tag": LABEL, "move": MOVE, "earlier_tag": LABEL},
)

LENGTHS = CountTable("relation_lengths", {"words": 1 << 10}, {"verbs": 1 << 10})
"""Tables 1 and 2, for people to read: how far each arc reaches, and over how many verbs."""

TABLES = (LENGTHS, *PAIRS, *GAPS, WORD_CHOICES, TAG_CHOICES, VALENCIES, INSIDES)
