"""Bringing the index up to date with the stored documents, and checking that it is."""

import hashlib
import itertools
from collections.abc import Iterable, Iterator
from operator import itemgetter

from countdb.documents.catalogue import Catalogue, Role
from countdb.documents.selection import Document, Selection, passages
from countdb.errors import CountdbError, command_for
from countdb.index import checks, tables
from countdb.index.writer import IndexWriter, Rows
from parser.core.progress import progress_bar
from parser.formats.treebanks.nodes import Annotation
from parser.search_index.rows import rows_of
from parser.trees.annotated import BRACKETS
from parser.trees.heads import ENGLISH, HeadRules, head_rules

REVISION = 3
"""Raise it when a sentence's rows change. An older index is then made again at the next write."""


def update_index(store: Catalogue, progress: bool = False, *, ask: bool = False) -> None:
    """A store has an index while it has an indexed section, or for good once it is `ask`ed to."""
    connection = store.connection
    ask = ask or is_asked_for(store)
    if not (ask or store.file_under(Role.INDEXED)):
        tables.drop(connection)
        return
    if not is_current(store):
        tables.drop(connection)
        tables.create(connection, _basis(store))
    if ask:
        tables.note_asked_for(connection)
    tables.remove_files(connection, tables.files_with_other_twins(connection))
    writer, rules = IndexWriter(connection), rules_in(store)
    for document, number in tables.take_mended(connection):
        writer.replace(_rows_at(store, document, number, rules))
    total = tables.sentences_lacking(connection)
    with progress_bar("indexing", total, progress and total > 1) as advance:
        for file, sentences in tables.files_lacking(connection):
            writer.start_file(file, sentences)
            for rows in _rows(store, Selection.of_file(store, file).documents(), rules):
                writer.add(rows)
                advance(1)
    writer.flush()
    tables.note_twins(connection)


def index_into(scratch: Catalogue, selection: Selection, progress: bool) -> None:
    """Index some documents in another store, which has nothing else."""
    store, rules = selection.store, rules_in(selection.store)
    tables.create(scratch.connection, "")
    writer = IndexWriter(scratch.connection)
    with progress_bar("reading", None, progress) as advance:
        for number, rows in enumerate(_rows(store, selection.documents(by_name=True), rules)):
            writer.add(rows._replace(number_in_file=number))
            advance(1)
    writer.flush()


def is_asked_for(store: Catalogue) -> bool:
    _, is_asked = tables.state(store.connection)
    return is_asked


def is_current(store: Catalogue) -> bool:
    """Whether there is an index that this release made, under the store's head rules."""
    basis, _ = tables.state(store.connection)
    return basis == _basis(store)


def index_problems(store: Catalogue) -> list[str]:
    """Where the index differs from what the stored trees give."""
    connection, rules = store.connection, rules_in(store)
    remedy = f"; {command_for(store.path, 'index --replace')} makes the index again"
    if not is_current(store):
        is_lost = store.file_under(Role.INDEXED) and not tables.has_index(connection)
        return [f"the index is missing{remedy}"] if is_lost else []
    if missing := checks.missing_tables(connection):
        return [f"the table {name} is missing{remedy}" for name in missing]
    problems = [f"the index has {fault}" for fault in checks.faults(connection)]
    labels = checks.labels(connection)
    for file in (file for file in store.document_files() if file.has_trees):
        expected = _rows(store, Selection.of_file(store, file.id).documents(), rules)
        try:
            if not checks.holds(connection, file.id, expected, labels):
                problems.append(f"the index disagrees with the trees of {file.name}")
        except CountdbError as error:
            return [f"a stored tree cannot be read: {error}"]
    return [problem + remedy for problem in problems]


def rules_in(store: Catalogue) -> HeadRules:
    recorded = store.setting("head_rules")
    return head_rules(recorded) if recorded else ENGLISH


def _basis(store: Catalogue) -> str:
    return f"{REVISION} {hashlib.sha256(rules_in(store).text.encode()).hexdigest()}"


def _rows(store: Catalogue, documents: Iterable[Document], rules: HeadRules) -> Iterator[Rows]:
    """Two layers have one set of rows, which belongs to the dependencies."""
    own = (each for each in documents if each.twin is None or each.notation != BRACKETS)
    for document, sentences in itertools.groupby(_sentences(store, own, rules), itemgetter(0)):
        twins = () if document.twin is None else Selection.of(store, document.twin).documents()
        trees = (tree for _, tree in _sentences(store, twins, rules))
        for number, (_, sentence) in enumerate(sentences):
            yield rows_of(document, number, sentence, next(trees, None))


def _rows_at(store: Catalogue, document_id: int, number: int, rules: HeadRules) -> Rows:
    [document] = Selection.of(store, document_id).documents()
    layers = [document, *Selection.of(store, document.twin or 0).documents()]
    cut = (layer._replace(first=layer.first + number, sentences=1) for layer in layers)
    return rows_of(document, number, *(each for _, each in _sentences(store, cut, rules)))


def _sentences(
    store: Catalogue, documents: Iterable[Document], rules: HeadRules
) -> Iterator[tuple[Document, Annotation]]:
    for passage in passages(store, documents):
        document = passage.document
        for line, record in passage.records:
            yield document, Annotation(document.file, line, document.notation, record, rules)
