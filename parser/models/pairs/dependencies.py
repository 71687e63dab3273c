"""The pairs of a dependency treebank: all its words and arcs, under its own relations."""

import functools
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from countdb.counts.tables import WORD
from countdb.counts.tally import Tally
from parser.learning.contract import Counter
from parser.models.pairs.counting import REACH, add_levels, columns_of, cooccurrences, pair_tables
from parser.models.pairs.distance import DISTANCES, word_distances
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules
from parser.trees.tokens import HEAD

TAG = "pair_tag"
"""A word's UPOS, or its XPOS if it has none."""
RELATION = "pair_relation"
"""The modifier's side of its head, then the relation: `left nsubj`."""

# A row with no relation counts co-occurrences, so one search finds the arcs and their chances.
PAIRS = pair_tables("dependency_pair", {"distance": DISTANCES, "relation": RELATION}, TAG)


@functools.lru_cache(maxsize=256)
def _is_comma_mark(mark: str) -> bool:
    last_name = unicodedata.name(mark, "").rpartition(" ")[2]
    return unicodedata.category(mark) == "Po" and last_name in ("COMMA", "COLON", "SEMICOLON")


def is_comma(word: str) -> bool:
    """Whether it is a comma, colon or semicolon of any script."""
    return len(word) == 1 and _is_comma_mark(word)


def is_verb(tag: str, rules: HeadRules) -> bool:
    return tag == "VERB" or tag in rules.verbs


def tags_of(sentence: Annotated) -> list[str]:
    universal = sentence.universal_tags or sentence.tags
    return [own if tag == "_" else tag for tag, own in zip(universal, sentence.tags)]


def count(sentences: Sequence[Annotated], rules: HeadRules, tally: Tally) -> None:
    word_ids, tag_ids, relation_ids = map(tally.ids, (WORD, TAG, RELATION))
    words: list[int] = []
    arcs: list[int] = []
    end = 0
    for sentence in sentences:
        if not sentence.arcs:
            continue
        start, end = end, end + len(sentence.words)
        for place, (word, tag) in enumerate(zip(sentence.words, tags_of(sentence))):
            words += (word_ids[word], tag_ids[tag], is_verb(tag, rules), is_comma(word))
            words += (sentence.knows(HEAD, place), end)
        for arc in sentence.arcs:
            if arc.head is not None and abs(arc.modifier - arc.head) <= REACH:
                side = "left" if arc.modifier < arc.head else "right"
                left, right = sorted((arc.modifier, arc.head))
                arcs += (start + left, start + right, relation_ids[f"{side} {arc.relation}"])
    if not words:
        return
    forms, tags, verbs, commas, has_head, ends = columns_of(words, 6)
    related = columns_of(arcs, 3)
    for lefts, rights, relations in chain([related], _chances(ends, has_head > 0, related)):
        distance = word_distances(lefts, rights, verbs, commas.astype(np.bool_))
        pairs = [forms[lefts], forms[rights], distance, relations, tags[lefts], tags[rights]]
        add_levels(tally, PAIRS, pairs)


def _chances(
    ends: np.ndarray, has_head: np.ndarray, related: list[np.ndarray]
) -> Iterator[list[np.ndarray]]:
    """The pairs of which the annotation says whether they are related."""
    for lefts, rights, relations in cooccurrences(ends):
        is_known = has_head[lefts] & has_head[rights]
        yield [lefts[is_known], rights[is_known], relations[is_known]]
    lefts, rights, relations = related
    is_partial = ~(has_head[lefts] & has_head[rights])
    yield [lefts[is_partial], rights[is_partial], np.zeros_like(relations[is_partial])]


COUNTER = Counter("dependency pairs", PAIRS, count, needs_trees=False, takes_partial=True)
