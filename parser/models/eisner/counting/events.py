"""The count tables of the dependency models, and how a sentence adds to them."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from countdb.counts.tables import LABEL, CountTable
from countdb.counts.tally import Tally
from parser.learning.contract import Counter
from parser.models.eisner.counting import fields
from parser.models.eisner.counting.columns import (
    COLUMN,
    FAMILY,
    KINDS,
    LOWERED,
    NODE_PLACE,
    NODE_RELATION,
    REACH_OF,
    RELATION,
    STEP_HEAD,
    STEP_MODIFIER,
    TOKEN_FAMILY,
    TOKEN_IS_VERB,
    TOKEN_TAG,
    UNIVERSAL,
)
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules
from parser.trees.projective import lifted
from parser.trees.tokens import DEPREL, HEAD

ARCS = "arcs"
STEPS = "steps"
"""The arcs and the STOPs."""
PAIRS = "pairs"
"""Every head and other word of a sentence, linked or not."""

WINDOW = 3
"""Pairs of words are counted up to this distance, and pairs of tags at any."""
PAIRS_AT_ONCE = 100_000


class EventTable(NamedTuple):
    """A table, and which events it counts. A lexical table's context is one word."""

    table: CountTable
    population: str

    @property
    def word(self) -> str | None:
        first = next(iter(self.table.context))
        return first if KINDS[first] == LOWERED else None


def _table(name: str, population: str, columns: str) -> EventTable:
    first, *rest = columns.split()
    outcome = {column: KINDS[column] for column in rest}
    return EventTable(CountTable(f"eisner_{name}", {first: KINDS[first]}, outcome), population)


BETWEEN = "verbs marks like_head like_modifier"
LABELS = _table("labels", ARCS, "modifier_tag side head_tag relation universal_tag")
OFFSETS = _table("offsets", ARCS, "modifier_tag side distance head_tag relation")
TABLES = (
    LABELS,
    OFFSETS,
    _table("trigrams", ARCS, "second_after after modifier_tag"),
    _table(
        "steps",
        STEPS,
        "head_tag side sibling_tag modifier_tag head_relation sibling_relation relation",
    ),
    _table("neighbours", ARCS, "modifier_tag side head_family reach before second_before"),
    _table("surroundings", ARCS, "modifier_tag side head_family relation before after"),
    _table("between", ARCS, f"modifier_tag side head_tag relation {BETWEEN}"),
    _table("tag_pairs", PAIRS, "head_tag side modifier_tag distance linked"),
    _table("tag_links", PAIRS, "head_tag side modifier_tag sibling_tag linked"),
    _table("pairs_between", PAIRS, f"head_family side modifier_family distance {BETWEEN} linked"),
    *(
        _table(f"pairs_{tag}", PAIRS, f"head_family side modifier_family reach {tag} linked")
        for tag in ("before", "after", "before_head", "after_head")
    ),
    _table(
        "heads",
        STEPS,
        "head head_tag side sibling_tag modifier_tag head_relation sibling_relation relation",
    ),
    _table("modifiers", ARCS, "modifier modifier_tag side head_tag reach relation universal_tag"),
    _table("word_arcs", ARCS, "head head_tag side modifier_tag modifier relation"),
    _table("words_before", ARCS, "word_before before modifier_tag side head_family reach relation"),
    _table("word_links", PAIRS, "head head_tag side modifier_tag modifier sibling_tag linked"),
)
WITHOUT_SIBLINGS = tuple(each for each in TABLES if "sibling_tag" not in each.table.columns)
TAG_CLASSES = CountTable("eisner_tag_classes", {"tag": LABEL}, {"family": FAMILY, "is_verb": 2})
"""A token's classes may follow from its universal tag. A parse gives each tag its commonest."""
FAMILY_PLACES = {"head_family": "head_place", "modifier_family": "place"}


def heads_of(arcs: Sequence[Dependency]) -> list[int]:
    """The place of each word's head. Places count from 1, and the root's is 0."""
    return [0 if arc.head is None else arc.head + 1 for arc in arcs]


def counted_arcs(sentence: Annotated) -> list[Dependency]:
    """Those of a whole tree, lifted. Of any other, the given ones, if it has its tags."""
    if sentence.is_whole:
        return lifted(sentence.dependencies)
    return [
        arc
        for word, arc in enumerate(sentence.dependencies)
        if sentence.knows_tag() and sentence.knows(HEAD, word) and sentence.knows(DEPREL, word)
    ]


def count(sentences: Sequence[Annotated], rules: HeadRules, tally: Tally) -> None:
    """Part of a tree says nothing of siblings or STOPs, so it adds only to the other tables."""
    _count([each for each in sentences if each.is_whole], TABLES, rules, tally)
    _count([each for each in sentences if not each.is_whole], WITHOUT_SIBLINGS, rules, tally)


def _count(
    sentences: list[Annotated], tables: Sequence[EventTable], rules: HeadRules, tally: Tally
) -> None:
    if not (trees := [(each, arcs) for each in sentences if (arcs := counted_arcs(each))]):
        return
    tokens = np.concatenate([_tokens(sentence, rules, tally) for sentence, _ in trees])
    words = tokens[tokens[:, TOKEN_TAG] > 0]
    tally.add(TAG_CLASSES, words[:, [TOKEN_TAG, TOKEN_FAMILY, TOKEN_IS_VERB]])
    steps: list[np.ndarray] = []
    pairs: list[np.ndarray] = []
    first = waiting = 0
    is_given = np.zeros(len(tokens), bool)
    add = partial(_add, tally, tables, tokens, is_given)
    for sentence, arcs in trees:
        length, places = len(sentence.words), np.array([arc.modifier + 1 for arc in arcs])
        heads = heads_of(arcs if sentence.is_whole else sentence.dependencies)
        nodes = fields.nodes_of(tokens[first + 1 : first + 1 + length, TOKEN_TAG])
        nodes[:, NODE_PLACE] += first
        nodes[places, NODE_RELATION] = [tally.ids(RELATION)[arc.relation] for arc in arcs]
        is_given[first + places] = True
        first += length + 2
        steps.append(fields.describe(tokens, nodes, fields.steps_of(heads)))
        if sentence.universal_tags:
            ids = tally.ids(UNIVERSAL)
            universal = [0 if tag == "_" else ids[tag] for tag in sentence.universal_tags]
            steps[-1][:length, COLUMN["universal_tag"]] = universal
        for events in pair_events(tokens, nodes, heads):
            pairs.append(events)
            waiting += len(events)
            if waiting > PAIRS_AT_ONCE:
                add(PAIRS, pairs)
                pairs, waiting = [], 0
    add(PAIRS, pairs)
    add(STEPS, steps)
    add(ARCS, [events[: len(events) // 3] for events in steps])


def pair_events(tokens: np.ndarray, nodes: np.ndarray, heads: list[int]) -> Iterator[np.ndarray]:
    """The events of all pairs in a tree, for some heads at a time."""
    parents = np.array(heads, np.intc)
    stride = max(1, PAIRS_AT_ONCE // len(heads))
    for first in range(0, len(nodes), stride):
        steps = fields.pair_steps(parents, first, min(first + stride, len(nodes)))
        events = fields.describe(tokens, nodes, steps)
        events[:, COLUMN["linked"]] = parents[steps[:, STEP_MODIFIER] - 1] == steps[:, STEP_HEAD]
        yield events


def _tokens(sentence: Annotated, rules: HeadRules, tally: Tally) -> np.ndarray:
    words, tags, families = tally.ids(LOWERED), tally.ids(LABEL), tally.ids(FAMILY)
    universal = sentence.universal_tags or sentence.tags
    both = [(tag, None if other == "_" else other) for tag, other in zip(sentence.tags, universal)]
    classes = {p: (families[rules.family_of(*p)], rules.is_verb(*p)) for p in dict.fromkeys(both)}
    word_ids = [words[word.lower()] for word in sentence.words]
    tag_ids = [tags[tag] for tag in sentence.tags]
    return fields.tokens_of(sentence.words, word_ids, tag_ids, [classes[pair] for pair in both])


def _add(
    tally: Tally,
    tables: Sequence[EventTable],
    tokens: np.ndarray,
    is_given: np.ndarray,
    population: str,
    pieces: list[np.ndarray],
) -> None:
    """`is_given` tells, for each token, whether its arc is known."""
    if not pieces:
        return
    events = np.concatenate(pieces)
    if tables is WITHOUT_SIBLINGS:
        events = events[is_given[events[:, COLUMN["place"]]]]

    # Were this to call itself, the cycle would keep `events` until the collector next ran.
    @cache
    def column(name: str) -> np.ndarray:
        if name in FAMILY_PLACES:
            return tokens[events[:, COLUMN[FAMILY_PLACES[name]]], TOKEN_FAMILY]
        if name == "reach":
            return np.asarray(REACH_OF[events[:, COLUMN["distance"]]])
        return events[:, COLUMN[name]].copy()

    for counted in tables:
        if counted.population == population:
            kept: np.ndarray | slice = slice(None)
            if counted.word:
                kept = column(counted.word) > 0
                if population == PAIRS:
                    kept &= column("distance") <= WINDOW
            columns = [column(name)[kept] for name in counted.table.columns]
            tally.add_columns(counted.table, columns)


COUNTER = Counter(
    "eisner",
    (*(each.table for each in TABLES), TAG_CLASSES),
    count,
    needs_trees=False,
    revised=2,
    takes_partial=True,
)
