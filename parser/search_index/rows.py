"""The rows that the index holds for one sentence."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from countdb.documents.selection import Document
from countdb.index.writer import Rows
from parser.formats.text.spelling import composed
from parser.formats.treebanks.brackets import TRACE
from parser.formats.treebanks.nodes import ABSENT, NONE, Annotation, Phrases, Words, basic_category

UNDER_AUXILIARY = re.compile(r"VP,(?:VP|SQ|SINV),(?:VB|MD|TO)")


def rows_of(
    document: Document, number: int, sentence: Annotation, tree: Annotation | None = None
) -> Rows:
    """With `tree`, the sentence's other layer gives the phrases."""
    words, phrases = sentence.words, (tree or sentence).phrases
    nothing: list[Any] = [None] * len(words.word)
    offsets = sentence.typed[1]
    starts, ends = zip(*offsets) if offsets else (nothing, nothing)
    written, parents = words.word, nothing
    constituents: list[tuple] = []
    tags: Iterable[tuple] = ()
    verbs, voices = _main_verbs(words) if sentence.phrases else (nothing, nothing)
    if phrases:
        numbers, constituents = _constituents(phrases)
        written = [phrases.label[leaf] for leaf in phrases.words]
        parents = [numbers.get(phrases.parent[leaf - 1]) for leaf in phrases.words]
        tags = {_label(phrases.label[leaf - 1]) for leaf in phrases.words}
    forms = map(_form, written, words.word, words.lemma, words.tag, words.upos, words.features)
    heads = [None if head == NONE else head for head in words.parent]
    relations = map(_relation, words.relation_names)
    tokens = list(zip(forms, relations, heads, parents, starts, ends, verbs, voices))
    edges = (starts[0], ends[-1]) if offsets else (None, None)
    place = (document.file_id, document.id, number, sentence.line)
    row = (*place, len(tokens), sentence.text.strip(), *edges)
    return Rows(document.first + number, row, tokens, constituents, tags)


def _main_verbs(words: Words) -> tuple[list[int | None], list[str | None]]:
    """For each subject that head rules hang from an auxiliary, its main verb and its voice."""
    arcs = list(enumerate(zip(words.parent, words.relation_names)))
    after = {head: n for n, (head, names) in arcs if head < n and UNDER_AUXILIARY.match(names)}
    verbs: list[int | None] = [None] * len(arcs)
    voices: list[str | None] = [None] * len(arcs)
    for subject, (head, names) in arcs:
        if head in after and names.endswith("\tnsubj"):
            while after[head] in after:
                head = after[head]
            verbs[subject] = after[head]
            if words.tag[after[head]] == "VBN" and words.lemma[head] in ("be", "get"):
                voices[subject] = ":pass"
    return verbs, voices


def _constituents(phrases: Phrases) -> tuple[dict[int, int], list[tuple]]:
    """The phrases and the traces, parents first, and the number of each such node."""
    labels, first_child, parent = phrases.label, phrases.first_child, phrases.parent
    start, stop, head_leaf = phrases.start, phrases.stop, phrases.head_leaf
    nodes = [
        node
        for node, child in enumerate(first_child)
        if child != NONE and (first_child[child] != NONE or labels[node] == TRACE)
    ]
    numbers = {node: number for number, node in enumerate(nodes)}
    parents = [numbers.get(parent[node]) for node in nodes]
    lasts = list(range(len(nodes)))
    for number in reversed(lasts[1:]):
        above = parents[number] or 0
        lasts[above] = max(lasts[above], lasts[number])
    return numbers, [
        (
            _label(labels[node], labels[node + 1] if first_child[node + 1] == NONE else None),
            above,
            last,
            start[node],
            stop[node],
            start[head_leaf[node]] if start[node] < stop[node] else None,
        )
        for node, above, last in zip(nodes, parents, lasts)
    ]


@lru_cache(maxsize=16384)
def _form(written: str, word: str, lemma: str, *annotation: str) -> tuple:
    written, word, lemma = map(composed, (written, word, lemma))
    tag, upos, features = (None if value == ABSENT else value for value in annotation)
    return written, word, lemma or None, tag, upos, features, composed((lemma or word).lower())


@lru_cache(maxsize=4096)
def _label(label: str, trace: str | None = None) -> tuple:
    return composed(label), composed(basic_category(label)), trace and composed(trace), False


@lru_cache(maxsize=4096)
def _relation(names: str) -> tuple:
    relation, _, plain = names.partition("\t")
    return relation, plain or relation, None, True
