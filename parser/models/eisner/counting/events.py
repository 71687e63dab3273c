"""The count tables of the dependency models, and how a sentence adds to them."""

from collections.abc import Iterator, Sequence
from functools import cache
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
TAG_CLASSES = CountTable("eisner_tag_classes", {"tag": LABEL}, {"family": FAMILY, "is_verb": 2})
"""A token's classes may follow from its universal tag. A parse gives each tag its commonest."""
FAMILY_PLACES = {"head_family": "head_place", "modifier_family": "place"}


def heads_of(arcs: Sequence[Dependency]) -> list[int]:
    """The place of each word's head. Places count from 1, and the root's is 0."""
    return [0 if arc.head is None else arc.head + 1 for arc in arcs]


def count(sentences: Sequence[Annotated], rules: HeadRules, tally: Tally) -> None:
    sentences = [sentence for sentence in sentences if sentence.words]
    if not sentences:
        return
    tokens = np.concatenate([_tokens(sentence, rules, tally) for sentence in sentences])
    words = tokens[tokens[:, TOKEN_TAG] > 0]
    tally.add(TAG_CLASSES, words[:, [TOKEN_TAG, TOKEN_FAMILY, TOKEN_IS_VERB]])
    steps: list[np.ndarray] = []
    pairs: list[np.ndarray] = []
    first = waiting = 0
    for sentence in sentences:
        arcs = lifted(sentence.dependencies)
        heads = heads_of(arcs)
        nodes = fields.nodes_of(tokens[first + 1 : first + 1 + len(arcs), TOKEN_TAG])
        nodes[:, NODE_PLACE] += first
        nodes[1:, NODE_RELATION] = [tally.ids(RELATION)[arc.relation] for arc in arcs]
        first += len(arcs) + 2
        steps.append(fields.describe(tokens, nodes, fields.steps_of(heads)))
        if sentence.universal_tags:
            ids = tally.ids(UNIVERSAL)
            universal = [0 if tag == "_" else ids[tag] for tag in sentence.universal_tags]
            steps[-1][: len(heads), COLUMN["universal_tag"]] = universal
        for events in pair_events(tokens, nodes, heads):
            pairs.append(events)
            waiting += len(events)
            if waiting > PAIRS_AT_ONCE:
                _add(tally, PAIRS, tokens, pairs)
                pairs, waiting = [], 0
    _add(tally, PAIRS, tokens, pairs)
    _add(tally, STEPS, tokens, steps)
    _add(tally, ARCS, tokens, [events[: len(events) // 3] for events in steps])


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


def _add(tally: Tally, population: str, tokens: np.ndarray, pieces: list[np.ndarray]) -> None:
    if not pieces:
        return
    events = np.concatenate(pieces)

    # Were this to call itself, the cycle would keep `events` until the collector next ran.
    @cache
    def column(name: str) -> np.ndarray:
        if name in FAMILY_PLACES:
            return tokens[events[:, COLUMN[FAMILY_PLACES[name]]], TOKEN_FAMILY]
        if name == "reach":
            return np.asarray(REACH_OF[events[:, COLUMN["distance"]]])
        return events[:, COLUMN[name]].copy()

    for counted in TABLES:
        if counted.population == population:
            kept: np.ndarray | slice = slice(None)
            if counted.word:
                kept = column(counted.word) > 0
                if population == PAIRS:
                    kept &= column("distance") <= WINDOW
            columns = [column(name)[kept] for name in counted.table.columns]
            tally.add_columns(counted.table, columns)


COUNTER = Counter(
    "eisner", (*(each.table for each in TABLES), TAG_CLASSES), count, needs_trees=False, revised=2
)
