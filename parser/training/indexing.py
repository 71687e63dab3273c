"""Keeping the search index level with the stored trees, from which all of it is derived."""

import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from countdb.documents.catalogue import Catalogue, File, Role
from countdb.errors import CountdbError, command_for
from countdb.index import rows, tables
from countdb.index.rows import IndexWriter, Rows
from parser.core.progress import progress_bar
from parser.formats.treebanks.brackets import TRACE
from parser.formats.treebanks.nodes import ABSENT, NONE, Annotation, Phrases, Words, basic_category
from parser.trees.heads import ENGLISH, HeadRules, head_rules

REVISION = 2
"""Raise it when a tree's rows change. An older index is then made again at the next write."""
UNDER_AUXILIARY = re.compile(r"VP,(?:VP|SQ|SINV),(?:VB|MD|TO)")


def keep_level(store: Catalogue, progress: bool = False, *, trained: bool = False) -> None:
    """Index the files that lack it. `Catalogue.remove_files` has taken out those that are gone.

    With `trained`, the index holds the counted files too, from this change on.
    """
    connection = store.connection
    basis, had_trained = tables.state(connection)
    trained = trained or had_trained
    if not (trained or store.file_under(Role.INDEXED)):
        if basis is not None:
            tables.drop(connection)
        return
    if basis != _basis(store):
        tables.drop(connection)
        tables.create(connection, _basis(store))
    if trained:
        tables.include_trained(connection)
    held = tables.indexed_files(connection)
    lacking = [file for file in _wanted(store, trained) if file.id not in held]
    add_files(store, lacking, IndexWriter(connection), progress)


def holds_trained(store: Catalogue) -> bool:
    _, trained = tables.state(store.connection)
    return trained


def add_files(
    store: Catalogue, files: list[File], writer: IndexWriter, progress: bool
) -> list[tuple[File, int]]:
    """Returns each file with the number of its words."""
    total = sum(file.sentences for file in files)
    with progress_bar("indexing", total, progress and total > 1) as advance:

        def blocks(file: File) -> Iterator[list[Rows]]:
            for block in _blocks_of(store, file):
                yield block
                advance(len(block))

        return [(file, writer.add_file(file.id, blocks(file))) for file in files]


def index_problems(store: Catalogue) -> list[str]:
    """Where the index differs from what the stored trees give."""
    remedy = f"; {command_for(store.path, 'index --replace')} makes the index again"
    basis, trained = tables.state(store.connection)
    if basis is not None and (missing := rows.missing_tables(store.connection)):
        return [f"the table {name} is missing{remedy}" for name in missing]
    held = tables.indexed_files(store.connection)
    faults = [] if basis is None else rows.faults(store.connection)
    problems = [f"the index has {fault}" for fault in faults]
    for file in _wanted(store, trained):
        try:
            if file.id not in held:
                problems.append(f"the index lacks {file.name}")
            elif basis == _basis(store):
                expected = itertools.chain.from_iterable(_blocks_of(store, file))
                if not rows.holds(store.connection, file.id, expected):
                    problems.append(f"the index disagrees with the trees of {file.name}")
        except CountdbError as error:
            return [f"a stored tree cannot be read: {error}"]
    return [problem + remedy for problem in problems]


def rules_in(store: Catalogue) -> HeadRules:
    recorded = store.setting("head_rules")
    return head_rules(recorded) if recorded else ENGLISH


def _basis(store: Catalogue) -> str:
    return f"{REVISION} {hashlib.sha256(rules_in(store).text.encode()).hexdigest()}"


def _wanted(store: Catalogue, trained: bool) -> list[File]:
    files = (
        f for f in store.document_files() if f.has_trees and (trained or f.role == Role.INDEXED)
    )
    return sorted(files, key=lambda file: (file.section, file.name))


def _blocks_of(store: Catalogue, file: File) -> Iterator[list[Rows]]:
    rules = rules_in(store)
    for block in store.blocks([file]):
        yield [
            _rows_of(Annotation(file.name, line, file.notation, record, rules), block.position, n)
            for n, (line, record) in enumerate(block.records())
        ]


def _rows_of(annotation: Annotation, block: int, place: int) -> Rows:
    words, phrases = annotation.words, annotation.phrases
    nothing: list[Any] = [None] * len(words.word)
    offsets = annotation.typed[1]
    starts, ends = zip(*offsets) if offsets else (nothing, nothing)
    written, parents = words.word, nothing
    constituents: list[tuple] = []
    tags: Iterable[tuple] = ()
    verbs, voices = _main_verbs(words) if phrases else (nothing, nothing)
    if phrases:
        numbers, constituents = _constituents(phrases)
        written = [phrases.label[leaf] for leaf in phrases.words]
        parents = [numbers.get(phrases.parent[leaf - 1]) for leaf in phrases.words]
        tags = set(map(_label, words.tag))
    forms = map(_form, written, words.word, words.lemma, words.tag, words.upos, words.features)
    heads = [None if head == NONE else head for head in words.parent]
    relations = map(_relation, words.relation_names)
    tokens = list(zip(forms, relations, heads, parents, starts, ends, verbs, voices))
    edges = (starts[0], ends[-1]) if offsets else (None, None)
    sentence = (block, place, annotation.line, len(tokens), annotation.text.strip(), *edges)
    return Rows(sentence, tokens, constituents, tags)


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
def _form(written: str, word: str, *annotation: str) -> tuple:
    lemma, tag, upos, features = (None if value == ABSENT else value for value in annotation)
    return written, word, lemma, tag, upos, features, (lemma or word).lower()


@lru_cache(maxsize=4096)
def _label(label: str, trace: str | None = None) -> tuple:
    return label, basic_category(label), trace, False


@lru_cache(maxsize=4096)
def _relation(names: str) -> tuple:
    relation, _, plain = names.partition("\t")
    return relation, plain or relation, None, True
