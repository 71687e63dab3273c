"""The count tables of Collins's model."""

from typing import NamedTuple

from countdb.counts.tables import LABEL, WORD, CountTable, Kind

RELATION = "relation"
"""The modifier's side of its head, then the triple of section 2.1: `left NP S VP`."""
GAP = "gap"
"""A gap tag of section 2.5, then what happens there to brackets inside the base NP."""
CHOICE = "choice"
"""A question, then a parent, its head child and the previous modifier: `right VP VBD NP`."""
MOVE = "move"
"""The brackets around a word of a base NP, with a `(` on those that it opens: `NP NML (ADJP`."""

DISTANCES = 64


class PairTables(NamedTuple):
    """The levels of equation 13, for two words in their order in the sentence.

    In `word_tags`, `side` is 0 when the word comes before the other tag and 1 when it comes after.
    """

    words: CountTable
    word_tags: CountTable
    tags: CountTable


def _pair_tables(name: str, outcome: dict[str, Kind]) -> PairTables:
    tags: dict[str, Kind] = {"left_tag": LABEL, "right_tag": LABEL}
    return PairTables(
        CountTable(f"{name}_words", {"left_word": WORD, "right_word": WORD}, outcome | tags),
        CountTable(
            f"{name}_word_tags",
            {"word": WORD, "side": 2, "other_tag": LABEL},
            outcome | {"tag": LABEL},
        ),
        CountTable(f"{name}_tags", tags, outcome),
    )


# A row with no relation counts co-occurrences, so one search finds both δ and every η.
PAIRS = _pair_tables("collins_pair", {"distance": DISTANCES, "relation": RELATION})
GAPS = _pair_tables("collins_gap", {"comma": 2, "gap": GAP})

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
