"""Where a model disagrees with one sentence's annotation, and how firmly.

An item's margin is the logarithm of the odds for the model's own answer. Two things multiply them:
how much better the sentence scores with that item left to the model and all others kept, and how
much commoner the answer's kind of item is in the other sentences.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from parser.error_detection.items import ARC, PHRASE, TAG, Annotation, Item
from parser.learning.engines import Analysis, Engine

LEAST_ODDS = 1.5
"""An item costs a parse, so it is tested only if the counts alone give it this margin."""
FAR = 2
"""Heads at this distance or more are counted as one."""


class Disagreement(NamedTuple):
    """The model has no `suggestion` for a phrase that it would merely leave out."""

    gold: Item
    suggestion: Item | None
    margin: float


class ItemCounts:
    """How often each kind of item occurs: a word's tag, or a label among its neighbours."""

    def __init__(self, annotations: Iterable[Annotation]) -> None:
        self._counts: Counter[tuple[object, ...]] = Counter()
        for annotation in annotations:
            self._counts.update(_kind(item, annotation) for item in annotation.items)
            for item, contexts in annotation.contexts.items():
                self._counts.update((item.label, context) for context in contexts)

    def log_odds(self, rival: Item | None, gold: Item, annotation: Annotation) -> float:
        if rival is None:
            return 0.0
        pairs = [(_kind(rival, annotation), _kind(gold, annotation))]
        if rival.words == gold.words:
            contexts = annotation.contexts.get(gold, ())
            pairs += [((rival.label, context), (gold.label, context)) for context in contexts]
        counts = self._counts
        return sum(
            math.log((counts[ours] + 0.5) / (counts[theirs] + 0.5)) for ours, theirs in pairs
        )


def _kind(item: Item, annotation: Annotation) -> tuple[object, ...]:
    tags = annotation.tags
    if item.kind == TAG:
        return TAG, item.label, annotation.words[item.start].lower()
    if item.kind == PHRASE:
        return PHRASE, item.label, tags[item.start], tags[item.end - 1]
    if item.head is None:
        return ARC, item.label, tags[item.start]
    offset = max(-FAR, min(FAR, item.head - item.start))
    return ARC, item.label, tags[item.start], tags[item.head], offset


def disagreements(
    engine: Engine, counts: ItemCounts, gold: Annotation, parsed: Analysis
) -> Iterator[Disagreement]:
    """`parsed` is the model's analysis of the words alone."""

    def best_keeping(items: Iterable[Item]) -> Analysis | None:
        return next(iter(engine.parse(gold.request(items, engine.tags))), None)

    def rivals(item: Item, analysis: Analysis) -> list[Item] | None:
        """None if the analysis has the item itself."""
        own = gold.items_of(analysis)
        if item in own:
            return None
        return [each for each in own if each.excludes(item) and each not in gold.items]

    doubted = [
        item
        for item in sorted(set(gold.items) - set(gold.items_of(parsed)), key=gold.items.index)
        if any(
            counts.log_odds(each, item, gold) > LEAST_ODDS for each in rivals(item, parsed) or ()
        )
    ]
    whole = best_keeping(gold.items) if doubted else None
    for item in doubted:
        freed = best_keeping(each for each in gold.items if each != item)
        if freed and (found := rivals(item, freed)) is not None:
            suggestion = min(found, key=lambda each: each.words != item.words, default=None)
            # With no `whole` parse the label is new to the model, and only the counts can judge.
            gain = freed.score - whole.score if whole else 0.0
            if (margin := gain + counts.log_odds(suggestion, item, gold)) > 0:
                yield Disagreement(item, suggestion, margin)
