"""A head's training targets, and its losses on them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from parser.learning.neural.head import (
    ARCS,
    CHAINS,
    FEATURES,
    RELATIONS,
    SPANS,
    TAGS,
    UNIVERSAL_TAGS,
    Head,
    Pairs,
    States,
)
from parser.learning.neural.layers import cross_entropy
from parser.learning.neural.span_crf import span_posteriors
from parser.trees.annotated import TAG, Annotated
from parser.trees.tokens import DEPREL, FEATS, HEAD, UPOS

UNKNOWN = -1


class Targets(NamedTuple):
    """One sentence's annotation. A head that is UNKNOWN, or a class that is None, teaches nothing.

    Attributes:
        arcs: For each word, its position and that of its head.
        spans: For each phrase, its start and end.
        classes: For each classifier, the class of each word or phrase.
    """

    arcs: np.ndarray
    spans: np.ndarray
    classes: dict[str, Sequence[str | None]]

    @staticmethod
    def of(sentence: Annotated, has_brackets: bool) -> "Targets":
        def known(column: int, names: Sequence[str]) -> list[str | None]:
            return [name if sentence.knows(column, i) else None for i, name in enumerate(names)]

        arcs = np.array([(word + 1, UNKNOWN) for word in range(len(sentence.words))], np.intc)
        relations = [""] * len(arcs)
        for modifier, head, relation, *_ in sentence.dependencies:
            if sentence.knows(HEAD, modifier):
                arcs[modifier, 1], relations[modifier] = 0 if head is None else head + 1, relation
        classes: dict[str, Sequence[str | None]] = {TAGS: known(TAG, sentence.tags)}
        chains: dict[tuple[int, int], list[str]] = {}
        if has_brackets and sentence.tree:
            for node in sentence.tree.subtrees():
                if node.children:
                    chains.setdefault(node.span, []).append(node.label)
            classes[CHAINS] = [" ".join(labels) for labels in chains.values()]
        else:
            classes[UNIVERSAL_TAGS] = known(UPOS, sentence.universal_tags or ["_"] * len(arcs))
            classes[FEATURES] = known(FEATS, sentence.columns.features)
            classes[RELATIONS] = [relation or None for relation in known(DEPREL, relations)]
        return Targets(arcs, np.array(list(chains), np.intc), classes)


def classes_in(targets: Iterable[Targets]) -> dict[str, list[str]]:
    """The classes of a head for these sentences. A column that none of them has gets just `_`."""
    found: dict[str, set[str]] = defaultdict(set)
    for each in targets:
        for task, names in each.classes.items():
            found[task].update(filter(None, names))
    return {task: sorted(names) or ["_"] for task, names in found.items()}


def losses(
    head: Head, states: States, targets: Sequence[Targets], word_weight: float = 1.0
) -> dict[str, float]:
    """Each task's negative log likelihood. Its gradient is left in the states' graph.

    The losses of the words' classifiers are multiplied by `word_weight`.
    """
    arcs = _joined([each.arcs for each in targets])
    words = arcs.sentence, arcs.first
    found = {ARCS: cross_entropy(states.arc_scores(), words, arcs.second)}
    pairs = {RELATIONS: arcs._replace(second=arcs.second.clip(0))}
    if head.has_brackets:
        pairs[CHAINS] = spans = _joined([each.spans for each in targets])
        scores = states.span_scores()
        totals, gradient = span_posteriors(scores.data, states.lengths)
        gradient[gradient < 1e-9] = 0
        gradient[spans] -= 1
        scores.add_gradient(gradient)
        found[SPANS] = float(totals.sum() - scores.data[spans].sum())
    for task in head.classes:
        right = head.numbered(task, [name for each in targets for name in each.classes[task]])
        if task in pairs:
            scores = states.pair_classes(task, pairs[task])
            found[task] = cross_entropy(scores, (np.arange(len(right)),), right)
        else:
            found[task] = cross_entropy(states.word_classes(task), words, right, word_weight)
    return found


def _joined(pairs: Sequence[np.ndarray]) -> Pairs:
    sentences = np.repeat(np.arange(len(pairs)), [len(each) for each in pairs])
    return Pairs(sentences, *np.concatenate(pairs).T)
