"""The count tables of the dependency models, and how a sentence adds to them."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from countdb.tables import LABEL, CountTable
from countdb.tally import Tally
from parser.learning.contract import Counter
from parser.models.eisner import fields
from parser.models.eisner.fields import COARSER, COLUMN, FAMILY, KINDS, LOWERED, RELATION, UNIVERSAL
from parser.trees.heads import HeadRules
from parser.trees.projective import lifted
from parser.trees.sentences import Annotated

ARCS = "arcs"
STEPS = "steps"
"""The arcs and the STOPs."""
PAIRS = "pairs"
"""Every head and other word of a sentence, linked or not."""

WINDOW = 3
"""Pairs of words are counted up to this distance, and pairs of tags at any."""
PAIRS_AT_ONCE = 100_000


class Source(NamedTuple):
    """A table, and which events it counts. A lexical table's context is one word."""

    table: CountTable
    population: str

    @property
    def word(self) -> str | None:
        first = next(iter(self.table.context))
        return first if KINDS[first] == LOWERED else None


def _source(name: str, population: str, columns: str) -> Source:
    first, *rest = columns.split()
    outcome = {column: KINDS[column] for column in rest}
    return Source(CountTable(f"eisner_{name}", {first: KINDS[first]}, outcome), population)


BETWEEN = "verbs marks like_head like_modifier"
LABELS = _source("labels", ARCS, "modifier_tag side head_tag relation universal_tag")
OFFSETS = _source("offsets", ARCS, "modifier_tag side distance head_tag relation")
SOURCES = (
    LABELS,
    OFFSETS,
    _source("trigrams", ARCS, "second_after after modifier_tag"),
    _source(
        "steps",
        STEPS,
        "head_tag side sibling_tag modifier_tag head_relation sibling_relation relation",
    ),
    _source("neighbours", ARCS, "modifier_tag side head_family reach before second_before"),
    _source("surroundings", ARCS, "modifier_tag side head_family relation before after"),
    _source("between", ARCS, f"modifier_tag side head_tag relation {BETWEEN}"),
    _source("tag_pairs", PAIRS, "head_tag side modifier_tag distance linked"),
    _source("tag_links", PAIRS, "head_tag side modifier_tag sibling_tag linked"),
    _source("pairs_between", PAIRS, f"head_family side modifier_family distance {BETWEEN} linked"),
    *(
        _source(f"pairs_{tag}", PAIRS, f"head_family side modifier_family reach {tag} linked")
        for tag in ("before", "after", "before_head", "after_head")
    ),
    _source(
        "heads",
        STEPS,
        "head head_tag side sibling_tag modifier_tag head_relation sibling_relation relation",
    ),
    _source("modifiers", ARCS, "modifier modifier_tag side head_tag reach relation universal_tag"),
    _source("word_arcs", ARCS, "head head_tag side modifier_tag modifier relation"),
    _source(
        "words_before", ARCS, "word_before before modifier_tag side head_family reach relation"
    ),
    _source("word_links", PAIRS, "head head_tag side modifier_tag modifier sibling_tag linked"),
)


def heads_of(sentence: Annotated) -> tuple[list[int], list[str]]:
    """The place of each word's head once crossing arcs are lifted, and each word's relation."""
    arcs = lifted(sentence.dependencies)
    return [0 if arc.head is None else arc.head + 1 for arc in arcs], [a.relation for a in arcs]


def count(sentences: Sequence[Annotated], rules: HeadRules, tally: Tally) -> None:
    steps: list[np.ndarray] = []
    pairs: list[np.ndarray] = []
    waiting = 0
    for sentence in sentences:
        if not sentence.words:
            continue
        heads, relations = heads_of(sentence)
        tokens, nodes = _gold(sentence, relations, tally)
        events = fields.describe(tokens, nodes, fields.steps_of(heads))
        if sentence.universal_tags:
            ids = tally.ids(UNIVERSAL)
            universal = [0 if tag == "_" else ids[tag] for tag in sentence.universal_tags]
            events[: len(heads), COLUMN["universal_tag"]] = universal
        steps.append(events)
        for events in pair_events(tokens, nodes, heads):
            pairs.append(events)
            waiting += len(events)
            if waiting > PAIRS_AT_ONCE:
                _add(tally, PAIRS, pairs)
                pairs, waiting = [], 0
    _add(tally, PAIRS, pairs)
    _add(tally, STEPS, steps)
    _add(tally, ARCS, [events[: len(events) // 3] for events in steps])


def pair_events(tokens: np.ndarray, nodes: np.ndarray, heads: list[int]) -> Iterator[np.ndarray]:
    """The events of all pairs in a tree, for some heads at a time."""
    parents = np.array(heads, np.intc)
    stride = max(1, PAIRS_AT_ONCE // len(heads))
    for first in range(0, len(nodes), stride):
        steps = fields.pair_steps(parents, first, min(first + stride, len(nodes)))
        events = fields.describe(tokens, nodes, steps)
        events[:, COLUMN["linked"]] = parents[steps[:, 2] - 1] == steps[:, 0]
        yield events


def _gold(sentence: Annotated, relations: list[str], tally: Tally) -> tuple[np.ndarray, np.ndarray]:
    words, tags, labels = tally.ids(LOWERED), tally.ids(LABEL), tally.ids(RELATION)
    word_ids = [words[word.lower()] for word in sentence.words]
    tag_ids = [tags[tag] for tag in sentence.tags]
    nodes = np.zeros((len(tag_ids) + 1, 3), np.intc)
    nodes[:, 0] = np.arange(len(nodes))
    nodes[1:, 1], nodes[1:, 2] = tag_ids, [labels[relation] for relation in relations]
    return fields.tokens_of(sentence.words, sentence.tags, word_ids, tag_ids), nodes


def _add(tally: Tally, population: str, pieces: list[np.ndarray]) -> None:
    if not pieces:
        return
    events = np.concatenate(pieces)
    family_ids = tally.ids(FAMILY)
    tags = tally.ids(LABEL)
    used = np.bincount(events[:, COLUMN["modifier_tag"]], minlength=len(tags) + 1)
    used += np.bincount(events[:, COLUMN["head_tag"]], minlength=len(tags) + 1)
    families = np.array(
        [0, *(used[i] and family_ids[fields.family_of(t)] for t, i in tags.items())]
    )

    # Were this to call itself, the cycle would keep `events` until the collector next ran.
    @cache
    def column(name: str) -> np.ndarray:
        if name in COARSER:
            coarser = fields.REACH_OF if name == "reach" else families
            return np.asarray(coarser[events[:, COLUMN[COARSER[name]]]])
        return events[:, COLUMN[name]].copy()

    for source in SOURCES:
        if source.population == population:
            kept: np.ndarray | slice = slice(None)
            if source.word:
                kept = column(source.word) > 0
                if population == PAIRS:
                    kept &= column("distance") <= WINDOW
            columns = [column(name)[kept] for name in source.table.columns]
            tally.add_columns(source.table, columns)


COUNTER = Counter("eisner", tuple(source.table for source in SOURCES), count, needs_trees=False)
