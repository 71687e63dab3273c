"""The count tables of `universal`, and what a sentence adds to them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from countdb.counts.tables import LABEL, WORD, CountTable
from countdb.counts.tally import Tally
from parser.learning.contract import Counter
from parser.models.universal.morphology.edit_scripts import (
    BETWEEN_WORDS,
    edit_between,
    key_of,
    lemma_edits,
)
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules

UNIVERSAL, FEATURES, RELATION, AFFIX = "universal_tag", "features", "dependency", "affix"
LOWERED, LEMMA = "lowered", "lemma"
SIDES = LEFT, RIGHT, ROOT = range(3)
SHORTEST_STEM = 3
"""A multiword token with a shorter stem, such as `du`, teaches nothing about other tokens."""

WORDS = CountTable(
    "universal_words",
    {"lowered": LOWERED},
    {"word": WORD, "lemma": LEMMA, "universal_tag": UNIVERSAL, "tag": LABEL, "features": FEATURES},
)
ATTACHMENTS = CountTable(
    "universal_attachments",
    {"lemma": LOWERED},
    {"universal_tag": UNIVERSAL, "side": len(SIDES), "head_tag": UNIVERSAL, "relation": RELATION},
)
"""`side` is where the word stands from its head. A word with no lemma counts as its own."""
EDITS = CountTable(
    "universal_edits",
    {"anchor": AFFIX, "universal_tag": UNIVERSAL},
    dict.fromkeys(("prefix", "new_prefix", "suffix", "new_suffix"), AFFIX),
)
"""The edits of lemmas, and with no tag those of multiword tokens."""
MULTIWORDS = CountTable("universal_multiwords", {"token": LOWERED}, {"words": LOWERED})
TABLES = (WORDS, ATTACHMENTS, EDITS, MULTIWORDS)

Row = tuple[str | int, ...]
"""A table's columns as texts, with "" for none."""


class Reading(NamedTuple):
    """All that a word is tagged with. `_` stands for nothing, but `tag` is UPOS if need be."""

    universal_tag: str
    tag: str
    features: str

    @property
    def coarse(self) -> str:
        return self.tag if self.universal_tag == "_" else self.universal_tag


def readings_of(sentence: Annotated) -> list[Reading]:
    universal = sentence.universal_tags or ["_"] * len(sentence.words)
    return list(map(Reading, universal, sentence.tags, sentence.columns.features))


def with_one_root(arcs: Sequence[Dependency]) -> list[Dependency]:
    """CoNLL-X allows several roots. The first then takes the others."""
    root = next(arc.modifier for arc in arcs if arc.head is None)
    return [a._replace(head=root) if a.head is None and a.modifier != root else a for a in arcs]


def lemma_key(word: str, lemma: str) -> str:
    return key_of(word if lemma == "_" else lemma)


def events_of(sentence: Annotated) -> Iterator[tuple[CountTable, Row]]:
    readings, columns = readings_of(sentence), sentence.columns
    for word, lemma, reading, arc in zip(
        sentence.words, columns.lemmas, readings, with_one_root(sentence.dependencies)
    ):
        key, tag = key_of(word), reading.coarse
        yield WORDS, (key, word, lemma, *reading)
        if arc.head is None:
            side, head_tag = ROOT, ""
        else:
            side, head_tag = RIGHT if arc.head < arc.modifier else LEFT, readings[arc.head].coarse
        yield ATTACHMENTS, (lemma_key(word, lemma), tag, side, head_tag, arc.relation)
        for edit in lemma_edits(key, key_of(lemma)) if lemma != "_" else ():
            for anchor in edit.anchors(key):
                yield EDITS, (anchor, tag, *edit)
    for start, end, form in columns.multiwords:
        key, words = key_of(form), key_of(BETWEEN_WORDS.join(sentence.words[start:end]))
        yield MULTIWORDS, (key, words)
        if splitting := edit_between(key, words, SHORTEST_STEM):
            for anchor in splitting.anchors(key):
                yield EDITS, (anchor, "", *splitting)


def rows_of(sentences: Sequence[Annotated]) -> dict[CountTable, dict[Row, int]]:
    rows: dict[CountTable, dict[Row, int]] = {table: {} for table in TABLES}
    for sentence in sentences:
        for table, row in events_of(sentence):
            counts = rows[table]
            counts[row] = counts.get(row, 0) + 1
    return rows


def count(sentences: Sequence[Annotated], rules: HeadRules, tally: Tally) -> None:
    for table, counts in rows_of(sentences).items():
        columns = []
        for kind, column in zip(table.columns.values(), zip(*counts)):
            if isinstance(kind, str):
                ids = tally.ids(kind)
                column = tuple(ids[text] if text else 0 for text in column)
            columns.append(column)
        if counts:
            tally.add(table, list(zip(*columns)), list(counts.values()))


COUNTER = Counter("universal", TABLES, count, needs_trees=False)
