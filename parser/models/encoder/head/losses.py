"""What the head should say of a sentence, and how far it is from that."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.models.encoder.head.autograd import Value, log_softmax
from parser.models.encoder.head.network import (
    ARCS,
    CHAINS,
    FEATURES,
    RELATIONS,
    SPANS,
    TAGS,
    UNIVERSAL_TAGS,
    Head,
    Pairs,
    Reading,
)
from parser.models.encoder.head.span_crf import NEGLIGIBLE, span_posteriors
from parser.trees.annotated import Annotated


class Answers(NamedTuple):
    """A sentence's `arcs` and `spans` as rows of two positions, and each classifier's names."""

    arcs: np.ndarray
    spans: np.ndarray
    classes: dict[str, Sequence[str]]

    @staticmethod
    def of(sentence: Annotated, has_brackets: bool) -> "Answers":
        dependencies = sentence.dependencies
        arcs = [(a.modifier + 1, 0 if a.head is None else a.head + 1) for a in dependencies]
        classes: dict[str, Sequence[str]] = {TAGS: sentence.tags}
        chains: dict[tuple[int, int], list[str]] = {}
        if has_brackets and sentence.tree:
            for node in sentence.tree.subtrees():
                if node.children:
                    chains.setdefault(node.span, []).append(node.label)
            classes[CHAINS] = [" ".join(labels) for labels in chains.values()]
        else:
            classes[UNIVERSAL_TAGS] = sentence.universal_tags or ["_"] * len(arcs)
            classes[FEATURES] = sentence.columns.features
            classes[RELATIONS] = [arc.relation for arc in dependencies]
        classes = {task: [*map(sys.intern, names)] for task, names in classes.items()}
        return Answers(np.array(arcs, np.intc), np.array(list(chains), np.intc), classes)


def losses(head: Head, reading: Reading, answers: Sequence[Answers]) -> dict[str, float]:
    """Each task's negative log likelihood. Its gradient is left on the reading's tape."""
    arcs = _joined([each.arcs for each in answers])
    scores = reading.pair_scores(ARCS)
    found = {ARCS: _cross_entropy(scores, reading.heads(scores), arcs[:2], arcs.second)}
    pairs = {RELATIONS: arcs}
    if head.has_brackets:
        pairs[CHAINS] = spans = _joined([each.spans for each in answers])
        scores = reading.pair_scores(SPANS)
        totals, gradient = span_posteriors(scores.data, reading.lengths)
        gradient[gradient < 1e-9] = 0
        gradient[spans] -= 1
        scores.add_gradient(gradient)
        found[SPANS] = float(totals.sum() - scores.data[spans].sum())
    for task in head.classes:
        right = head.numbered(task, [name for each in answers for name in each.classes[task]])
        rows: tuple[np.ndarray, ...] = arcs[:2]
        if task in pairs:
            scores, rows = reading.pair_classes(task, pairs[task]), (np.arange(len(right)),)
        else:
            scores = reading.word_classes(task)
        found[task] = _cross_entropy(scores, log_softmax(scores.data), rows, right)
    return found


def _cross_entropy(
    scores: Value, logarithms: np.ndarray, rows: tuple[np.ndarray, ...], right: np.ndarray
) -> float:
    gradient, asked = np.zeros_like(logarithms), logarithms[rows]
    gradient[rows] = np.exp(np.maximum(asked, NEGLIGIBLE)) * (asked > NEGLIGIBLE / 2)
    gradient[*rows, right] -= 1
    scores.add_gradient(gradient)
    return -float(logarithms[*rows, right].sum())


def _joined(pairs: Sequence[np.ndarray]) -> Pairs:
    sentences = np.repeat(np.arange(len(pairs)), [len(each) for each in pairs])
    return Pairs(sentences, *np.concatenate(pairs).T)
