# cython: annotation_typing=False
"""What templates can ask of tagged sentences, of a pair of their words, and of a tree over them.

Words count on from 1 here, and 0 is the root of every sentence.
"""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.models.universal.counts import lookups
from parser.models.universal.counts.events import ATTACHMENTS, RIGHT, ROOT, hash_of, lemma_key
from parser.models.universal.counts.inventory import (
    AGREEING,
    READING_PROPERTIES,
    UNIVERSAL_TAGS,
    family_of,
)
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.morphology.tagger import Observations

SPELLING = ("word", "suffix2", "suffix3", "shape", "ambiguity", "sentence")
PROPERTIES = (*SPELLING, *READING_PROPERTIES, "lemma", "habit", "kind")
"""`lemma` is 0 for one that the counts lack, and `habit` is its commonest relation there. `kind` is
the lemma of a function word, and the fine tag of any other."""
TREE_PROPERTIES = (
    *("marker", "coordinator", "auxiliary", "leftmost", "rightmost", "before", "after"),
    *("left_set", "right_set", "width", "parent"),
)
"""A word's adposition or subordinator, and so on; the kinds of its outermost dependents, and of the
words next to its phrase; its dependents' tags on each side; and its head's tag."""
BETWEEN = ("VERB", "AUX", "PUNCT", "CCONJ", "SCONJ", "ADP", "NOUN", "PROPN", "PRON", "DET", "ADJ")
COLUMNS = f"h m side reach distance like_h like_m agree same share between {' '.join(BETWEEN)}"
"""An arc's head and modifier; its direction, with its length roughly and finely; how many words
that it spans have the tag of either end; in what the ends agree; the share of the modifier's
counted arcs that are like it; and which tags it spans, as a set and one by one.

This text, and the names of the atoms, seed the hashes of stored features, so they must not change.
A new column goes in a new `Templates`, as `inventory.VERSION` describes."""

FAMILIES = len(UNIVERSAL_TAGS)
ROW = {name: row for row, name in enumerate(PROPERTIES)}
FUNCTIONAL = ("ADP", "AUX", "CCONJ", "DET", "PART", "PRON", "PUNCT", "SCONJ")
_IS_FUNCTIONAL = np.isin(UNIVERSAL_TAGS, FUNCTIONAL)
_SPELLING_ROWS = [lookups.PROPERTIES.index(name) for name in SPELLING]
_AGREEING = [ROW[name.lower()] for name in AGREEING]


class TaggedWords(NamedTuple):
    """A row of `table` for each property. `shares` has a row for each word, by `_way`.

    `pair_keys` are what the counts of pairs are looked up by, if the model reads those.
    """

    table: np.ndarray
    shares: np.ndarray
    bounds: np.ndarray
    pair_keys: np.ndarray | None


def tagged(
    counts: Counts,
    observed: Observations,
    readings: np.ndarray,
    words: Sequence[str],
    lemmas: Sequence[str],
) -> TaggedWords:
    keys = [
        (lemma_key(word, lemma), counts.inventory.readings[reading].coarse)
        for word, lemma, reading in zip(words, lemmas, readings.tolist())
    ]
    usual = counts.cached("universal habits", keys, lambda asked: _usual_attachments(counts, asked))
    rows = np.frombuffer(b"".join([usual[0], *usual]), np.intc).reshape(len(words) + 1, -1)
    table = np.ones((len(PROPERTIES), len(words) + 1), np.intc)
    table[: len(SPELLING), 1:] = observed.table[_SPELLING_ROWS]
    table[len(SPELLING) : ROW["lemma"], 1:] = counts.inventory.table[:, readings]
    table[ROW["lemma"] : ROW["kind"], 1:] = rows[1:, :2].T
    is_functional = _IS_FUNCTIONAL[table[ROW["family"]]]
    table[ROW["kind"]] = table[ROW["fine"]] ^ table[ROW["lemma"]] * is_functional
    table[[*_AGREEING, ROW["sentence"]], 0], table[ROW["family"], 0] = 0, FAMILIES
    pair_keys = counts.pairs.keys(words, [tag for _, tag in keys]) if counts.pairs else None
    return TaggedWords(table, rows[:, 2:].astype(np.uint8), observed.bounds, pair_keys)


def _way(side: int, head_tag: str) -> int:
    return FAMILIES if side == ROOT else family_of(head_tag) + (FAMILIES + 1) * (side != RIGHT)


def _usual_attachments(counts: Counts, keys: list[tuple[str, str]]) -> list[bytes]:
    """A lemma's hash, its commonest relation's, and a band for its share of each way to attach."""
    found = []
    for (lemma, tag), rows in zip(keys, counts.rows(ATTACHMENTS, [key[:1] for key in keys])):
        ways: dict[int, int] = {}
        relations: dict[str, int] = {}
        for own_tag, side, head_tag, relation, n in rows:
            if own_tag == tag:
                way = _way(side, head_tag)
                ways[way] = ways.get(way, 0) + n
                relations[relation] = relations.get(relation, 0) + n
        total = sum(ways.values())
        trust = (total > 0) + (total > 2) + (total > 9)
        shares = [8 * trust] * (2 * FAMILIES + 1)
        for way, n in ways.items():
            shares[way] += 1 + int(4 * (n / total) ** 0.5)
        relation = hash_of(max(relations, key=relations.__getitem__)) if total else 0
        found.append(array("i", [hash_of(lemma) * bool(rows), relation, *shares]).tobytes())
    return found
