"""The count tables of `universal`, and what a sentence adds to them."""

import zlib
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
from parser.trees.annotated import TAG, Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules
from parser.trees.tokens import DEPREL, FEATS, HEAD, UPOS, XPOS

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
    """All that a word is tagged with. `_` stands for nothing, but `tag` is UPOS if need be.

    In a partial reading, a column that the annotation leaves unknown is empty.
    """

    universal_tag: str
    tag: str
    features: str

    @property
    def coarse(self) -> str:
        return self.tag if self.universal_tag in ("_", "") else self.universal_tag

    @property
    def with_tags(self) -> "Reading":
        """With its tags as a whole treebank that lacks one of them would have them."""
        return Reading(self.universal_tag or "_", self.tag or self.coarse or "_", self.features)


def readings_of(sentence: Annotated) -> list[Reading]:
    universal = sentence.universal_tags or ["_"] * len(sentence.words)
    columns = list(universal), list(sentence.tags), list(sentence.columns.features)
    for values, column in zip((*columns, columns[1]), (UPOS, XPOS, FEATS, TAG)):
        for word in sentence.unknown.get(column, ()):
            values[word] = ""
    return list(map(Reading, *columns))


def with_one_root(arcs: Sequence[Dependency]) -> list[Dependency]:
    """CoNLL-X allows several roots. The first then takes the others."""
    root = next((arc.modifier for arc in arcs if arc.head is None), None)
    return [a._replace(head=root) if a.head is None and a.modifier != root else a for a in arcs]


def arcs_of(sentence: Annotated) -> list[Dependency]:
    """The arcs whose heads are known, under one root. A relation that is unknown is empty."""
    arcs = with_one_root(
        [arc for arc in sentence.dependencies if sentence.knows(HEAD, arc.modifier)]
    )
    return [a if sentence.knows(DEPREL, a.modifier) else a._replace(relation="") for a in arcs]


def lemma_key(word: str, lemma: str) -> str:
    return key_of(word if lemma == "_" else lemma)


def events_of(sentence: Annotated) -> Iterator[tuple[CountTable, Row]]:
    readings, columns = readings_of(sentence), sentence.columns
    for word, lemma, reading in zip(sentence.words, columns.lemmas, readings):
        key = key_of(word)
        yield WORDS, (key, word, lemma, *reading.with_tags)
        for edit in lemma_edits(key, key_of(lemma)) if lemma != "_" and reading.coarse else ():
            for anchor in edit.anchors(key):
                yield EDITS, (anchor, reading.coarse, *edit)
    for modifier, head, relation, _ in arcs_of(sentence):
        lemma = lemma_key(sentence.words[modifier], columns.lemmas[modifier])
        side = ROOT if head is None else RIGHT if head < modifier else LEFT
        tag, head_tag = readings[modifier].coarse, "" if head is None else readings[head].coarse
        if relation and tag and (head_tag or head is None):
            yield ATTACHMENTS, (lemma, tag, side, head_tag, relation)
    for start, end, form in columns.multiwords:
        key, words = key_of(form), key_of(BETWEEN_WORDS.join(sentence.words[start:end]))
        yield MULTIWORDS, (key, words)
        if splitting := edit_between(key, words, SHORTEST_STEM):
            for anchor in splitting.anchors(key):
                yield EDITS, (anchor, "", *splitting)


def hash_of(*texts: str) -> int:
    return zlib.crc32("\t".join(texts).encode(errors="replace")) >> 2 or 1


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


COUNTER = Counter("universal", TABLES, count, needs_trees=False, takes_partial=True)
