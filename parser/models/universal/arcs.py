"""What templates can ask of a tagged sentence, of a pair of its words, and of a tree over it.

Words count from 1 here, and 0 is the root.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.models.universal import counts, inventory
from parser.models.universal.counts import Counts, hash_of
from parser.models.universal.events import ATTACHMENTS, RIGHT, ROOT, lemma_key
from parser.models.universal.inventory import UNIVERSAL_TAGS, Inventory, family_of
from parser.models.universal.weights import items_of

SPELLING = ("word", "suffix2", "suffix3", "shape", "ambiguity")
PROPERTIES = (*SPELLING, *inventory.PROPERTIES, "lemma", "habit", "kind")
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
counted arcs that are like it; and which tags it spans, as a set and one by one."""

FAMILIES = len(UNIVERSAL_TAGS)
ROW = {name: row for row, name in enumerate(PROPERTIES)}
FUNCTIONAL = ("ADP", "AUX", "CCONJ", "DET", "PART", "PRON", "PUNCT", "SCONJ")
_IS_FUNCTIONAL = np.isin(UNIVERSAL_TAGS, FUNCTIONAL)
_SPELLING_ROWS = [counts.PROPERTIES.index(name) for name in SPELLING]
_BETWEEN = [family_of(tag) for tag in BETWEEN]
_BITS = 1 << np.arange(6)
_AGREEING = [ROW[name.lower()] for name in inventory.AGREEING]
_DISTANCES = np.array([0, 1, 2, 3, 4, 5, 6, 6, 7, 7, 7, *[8] * 5, *[9] * 10, 10])
_REACHES = np.array([0, 1, 2, 3, 3, 3, 4, 4, 5, 5, 5])
_ROLES = {
    family_of(tag): TREE_PROPERTIES.index(role)
    for role, tags in {
        "marker": "ADP SCONJ PART",
        "coordinator": "CCONJ",
        "auxiliary": "AUX",
    }.items()
    for tag in tags.split()
}


class Tagged(NamedTuple):
    """A row of `table` for each property. `shares` has a row for each word, by `_way`."""

    table: np.ndarray
    shares: np.ndarray

    @property
    def size(self) -> int:
        return len(self.shares) - 1


def tagged(
    found: Counts,
    known: Inventory,
    spelling: np.ndarray,
    readings: np.ndarray,
    words: Sequence[str],
    lemmas: Sequence[str],
) -> Tagged:
    keys = [
        (lemma_key(word, lemma), known.readings[reading].coarse)
        for word, lemma, reading in zip(words, lemmas, readings.tolist())
    ]
    habits = found.cached("universal habits", keys, lambda asked: _habits(found, asked))
    rows = np.frombuffer(b"".join([habits[0], *habits]), np.intc).reshape(len(words) + 1, -1)
    table = np.ones((len(PROPERTIES), len(words) + 1), np.intc)
    table[: len(SPELLING), 1:] = spelling[_SPELLING_ROWS]
    table[len(SPELLING) : ROW["lemma"], 1:] = known.table[:, readings]
    table[ROW["lemma"] : ROW["kind"], 1:] = rows[1:, :2].T
    is_functional = _IS_FUNCTIONAL[table[ROW["family"]]]
    table[ROW["kind"]] = table[ROW["fine"]] ^ table[ROW["lemma"]] * is_functional
    table[_AGREEING, 0], table[ROW["family"], 0] = 0, FAMILIES
    return Tagged(table, rows[:, 2:].astype(np.int8))


def _way(side: int, head_tag: str) -> int:
    return FAMILIES if side == ROOT else family_of(head_tag) + (FAMILIES + 1) * (side != RIGHT)


def _habits(found: Counts, keys: list[tuple[str, str]]) -> list[bytes]:
    """A lemma's hash, its commonest relation's, and a band for its share of each way to attach."""
    habits = []
    for (lemma, tag), rows in zip(keys, found.rows(ATTACHMENTS, [key[:1] for key in keys])):
        ways: Counter[int] = Counter()
        relations: Counter[str] = Counter()
        for own_tag, side, head_tag, relation, n in rows:
            if own_tag == tag:
                ways[_way(side, head_tag)] += n
                relations[relation] += n
        total = ways.total()
        trust = (total > 0) + (total > 2) + (total > 9)
        shares = [8 * trust] * (2 * FAMILIES + 1)
        for way, n in ways.items():
            shares[way] += 1 + int(4 * (n / total) ** 0.5)
        habit = hash_of(max(relations, key=relations.__getitem__)) if total else 0
        habits.append(np.array([hash_of(lemma) * bool(rows), habit, *shares], np.intc).tobytes())
    return habits


def arc_items(sentence: Tagged, heads: np.ndarray, modifiers: np.ndarray) -> np.ndarray:
    """A row of COLUMNS for each arc."""
    table = sentence.table
    family = table[ROW["family"]]
    before = np.zeros((len(family) + 1, FAMILIES + 1), np.short)
    before[np.arange(1, len(before)), family] = 1
    before = before.cumsum(axis=0, dtype=np.short)
    low, high = np.minimum(heads, modifiers), np.maximum(heads, modifiers)
    between = np.minimum(before[high] - before[low + 1], 2)
    is_left = modifiers < heads
    side = np.where(heads, is_left, 2)
    distance = _DISTANCES.take(high - low, mode="clip")
    agreeing = table[_AGREEING].T
    of_head, of_modifier = agreeing[heads], agreeing[modifiers]
    agreement = ((of_head == of_modifier) + 1) * ((of_head > 0) & (of_modifier > 0))
    readings, lemmas = table[ROW["reading"]], table[ROW["lemma"]]
    arcs, spanned = np.arange(len(heads)), between[:, _BETWEEN]
    return items_of(
        heads,
        modifiers,
        side,
        _REACHES[distance] * 3 + side,
        distance * 3 + side,
        between[arcs, family[heads]],
        between[arcs, family[modifiers]],
        agreement @ 3 ** np.arange(len(_AGREEING)),
        (readings[heads] == readings[modifiers])
        + 2 * ((lemmas[heads] == lemmas[modifiers]) & (lemmas[heads] > 0)),
        sentence.shares[modifiers, family[heads] + (FAMILIES + 1) * is_left],
        (spanned[:, : len(_BITS)] > 0) @ _BITS,
        *spanned.T,
    )


def tree_table(sentence: Tagged, tree: np.ndarray) -> np.ndarray:
    """A row for each of TREE_PROPERTIES, given each word's head."""
    size, heads = len(tree), tree.tolist()
    kinds, families, tags = sentence.table[[ROW["kind"], ROW["family"], ROW["coarse"]]].tolist()
    roles = [[0] * size for _ in range(3)]
    leftmost, rightmost, left_set, right_set = ([0] * size for _ in range(4))
    starts, ends = list(range(size)), list(range(size))
    for word in range(1, size):
        head, family = heads[word], families[word]
        if (role := _ROLES.get(family)) is not None and not roles[role][head]:
            roles[role][head] = kinds[word]
        if word < head:
            leftmost[head] = leftmost[head] or kinds[word]
            left_set[head] |= 1 << family
            starts[head] = min(starts[head], starts[word])
        else:
            rightmost[head] = kinds[word]
            right_set[head] |= 1 << family
    for word in range(size - 1, 0, -1):
        if word > heads[word]:
            ends[heads[word]] = max(ends[heads[word]], ends[word])
    kinds.append(0)
    edges = [kinds[start - 1] for start in starts], [kinds[end + 1] for end in ends]
    widths = [(end - start).bit_length() for start, end in zip(starts, ends)]
    parents = [tags[head] for head in heads]
    rows = [*roles, leftmost, rightmost, *edges, left_set, right_set, widths, parents]
    table = np.array(rows, np.intc)
    table[:, 0] = 0
    return table
