"""Corrections to a tree of phrases. Each leaves a valid tree, with no help from a model."""

from collections import defaultdict
from dataclasses import replace

from parser.trees.tree import Tree
from parser.workbench.editing.drafts import Draft, Phrase, phrases_of

UNLABELLED = "?"
"""Of a new phrase, until a parse or the user names it."""


def add(draft: Draft, new: Phrase, above: Phrase | None = None) -> list[Phrase]:
    """Put it under any phrases of the same words, or `above` one. Return those that it crossed."""
    crossed = [phrase for phrase in draft.phrases if phrase.crosses(*new.span)]
    kept = [phrase for phrase in draft.phrases if not phrase.crosses(*new.span)]
    place = next((n for n, phrase in enumerate(kept) if phrase is above), len(kept))
    draft.phrases = [*kept[:place], new, *kept[place:]]
    draft.sort_phrases()
    for phrase in filter(None, (new, above)):
        pin(draft, phrase)
    return crossed


def pin(draft: Draft, phrase: Phrase) -> None:
    phrase.pinned = True
    draft.banned = [bracket for bracket in draft.banned if bracket != phrase.bracket]


def relabel(draft: Draft, phrase: Phrase, label: str) -> None:
    draft.banned.append(phrase.bracket)
    phrase.label = label
    pin(draft, phrase)


def remove(draft: Draft, phrase: Phrase) -> None:
    draft.banned.append(phrase.bracket)
    draft.phrases = [other for other in draft.phrases if other is not phrase]


def take(draft: Draft, parsed: Tree) -> None:
    """Take a parse's tags and phrases, with the settled ones as they are and no banned one."""
    for word, leaf in zip(draft.words, parsed.leaves(), strict=True):
        word.tag = word.tag if "tag" in draft.settled(word) else leaf.label
        word.confidence = leaf.confidence
    pinned = _by_span([phrase for phrase in draft.phrases if phrase.pinned])
    offered = _by_span(_with_function_tags(phrases_of(parsed), draft.phrases))
    draft.phrases = []
    for span in pinned.keys() | offered.keys():
        chain = _with_pins(offered[span], pinned[span])
        draft.phrases += [p for p in chain if p.pinned or p.bracket not in draft.banned]
    draft.sort_phrases()


def _with_function_tags(new: list[Phrase], old: list[Phrase]) -> list[Phrase]:
    """A parse gives `NP` where the tree had `NP-SBJ`."""
    labels = defaultdict(list)
    for phrase in old:
        labels[phrase.bracket].append(phrase.label)
    for phrase in new:
        if waiting := labels[phrase.bracket]:
            phrase.label = waiting.pop(0)
    return new


def _by_span(phrases: list[Phrase]) -> dict[tuple[int, int], list[Phrase]]:
    chains = defaultdict(list)
    for phrase in phrases:
        chains[phrase.span].append(phrase)
    return chains


def _with_pins(offered: list[Phrase], pinned: list[Phrase]) -> list[Phrase]:
    """A parse's phrases of one span, if they hold the pinned ones in order. Or else those alone."""
    waiting, chain = pinned[::-1], []
    for phrase in offered:
        if waiting and waiting[-1].label == UNLABELLED:
            waiting.pop()
            chain.append(replace(phrase, pinned=True))
        elif waiting and waiting[-1].bracket == phrase.bracket:
            chain.append(waiting.pop())
        else:
            chain.append(phrase)
    return pinned if waiting else chain
