"""The sentences to search, from files or from Python. `stores.py` gives those of a store."""

import itertools
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from countdb.documents.conditions import BUILT_IN, META, Condition, conditions_in
from countdb.errors import UsageError
from countdb.file.scratch import ScratchTable
from parser.core.errors import InputError
from parser.formats.documents.boundaries import documents_in
from parser.formats.documents.comments import sentence_id_in
from parser.formats.text.files import Source, name_of, name_within
from parser.formats.treebanks import brackets, conll
from parser.formats.treebanks.nodes import Annotation, with_typed
from parser.formats.treebanks.records import Entry, read_entries, walk_treebanks, words_in
from parser.search.languages.conditions import Pattern
from parser.trees.annotated import BRACKETS, CONLL, Record
from parser.trees.heads import ENGLISH, HeadRules
from parser.trees.parses import Parse
from parser.trees.sentences import DocumentInfo, sentence_id
from parser.trees.tree import TOP, Tree

NEEDS = {
    BRACKETS: "a Tregex pattern needs bracketed trees; for dependencies, write {lemma:eat} >obj {}",
    CONLL: "Ssurgeon edits CoNLL-U; for bracketed trees, use Tregex and Tsurgeon's operations",
}
"""What to say when there is no sentence in the notation that is needed."""
KEPT_SENTENCES = 3000
"""Of a pipe or an iterator, which cannot be read twice, for the hints when nothing matches."""


class Document(NamedTuple):
    """One layer of a document that is searched. `key` is the store's number for it."""

    id: str
    metadata: dict[str, str]
    section: str | None
    file: str | None
    origin: str
    notation: str
    key: int | None = None

    def value(self, key: str) -> str | None:
        """Of a key of `--where` or `--group-by`."""
        if key in BUILT_IN:
            return self.id if key == "document" else getattr(self, key)
        return self.metadata.get(key.removeprefix(META)) or None


class Run(NamedTuple):
    """Consecutive sentences of a document, from its sentence `number`, which counts from 0."""

    document: Document
    rules: HeadRules
    number: int
    records: Sequence[tuple[int, str]]


class Located(NamedTuple):
    """A sentence at its place."""

    document: Document
    number: int
    annotation: Annotation

    @property
    def id(self) -> str:
        own = sentence_id_in(self.annotation.comments)
        return own or sentence_id(self.document.id, self.number + 1)

    @property
    def place(self) -> str:
        """The section, file and line, for a person to read."""
        section, file, line = self.document.section, self.document.file, self.annotation.line
        place = f"{file}:{line}" if file else f"sentence {line}"
        return place if section in (None, file) else f"{section}: {place}"


Sizes = Callable[[Document, int], None]
"""Is told how many words are searched in a document, in one call or in several."""


class Corpus(Protocol):
    def runs(
        self, pattern: Pattern, where: Sequence[str], sizes: Sizes | None = None
    ) -> Generator[Run, None, None]:
        """The sentences that may match, of the documents that meet the conditions."""


class ReadOnlyOnce(UsageError):
    """A pipe or an iterator was to be searched again, and had too many sentences to keep."""


class Treebanks:
    """A file, a folder, a stream, a `Parse` or a `Tree`, or several such."""

    def __init__(self, source: Any, encoding: str | None) -> None:
        is_one = isinstance(source, str | os.PathLike | Parse | Tree) or hasattr(source, "read")
        self._items = source if isinstance(source, Iterable) and not is_one else [source]
        self._encoding = encoding
        self._is_repeatable = isinstance(self._items, Sequence) and all(
            map(_is_repeatable, self._items)
        )
        self.most_kept: float = KEPT_SENTENCES
        self._kept, self._count = ScratchTable(), 0
        self._unread: Iterator[Run] | None = None

    def runs(
        self, pattern: Pattern, where: Sequence[str], sizes: Sizes | None = None
    ) -> Generator[Run, None, None]:
        conditions, keys = conditions_in(where), set[str]()
        document, is_chosen = None, False
        for run in self._read(pattern) if self._is_repeatable else self._read_again(pattern):
            if run.document is not document:
                document = run.document
                if not pattern.is_semgrex and document.notation != BRACKETS:
                    raise InputError(NEEDS[BRACKETS], document.file)
                keys.update(document.metadata)
                is_chosen = meets(document, conditions)
            if is_chosen and sizes:
                sizes(document, sum(len(words_in(document.notation, r)) for _, r in run.records))
            if is_chosen:
                yield run
        for condition in conditions:
            require_key(condition.key, keys)

    def _read_again(self, pattern: Pattern) -> Iterator[Run]:
        for document, number, records in self._kept.values():
            yield Run(Document(*document), ENGLISH, number, records)
        if self._count > self.most_kept:
            raise ReadOnlyOnce("a pipe or an iterator is read only once; search a file or a store")
        self._unread = self._unread or self._read(pattern)
        for run in self._unread:
            self._count += 1
            if self._count <= self.most_kept:
                self._kept[str(self._count)] = run.document, run.number, run.records
            yield run

    def _read(self, pattern: Pattern) -> Iterator[Run]:
        for number, item in enumerate(self._items, 1):
            if isinstance(item, Tree):
                document = Document("", {}, None, None, "gold", BRACKETS)
                yield Run(document, ENGLISH, number - 1, [(number, brackets.write_tree(item))])
            elif isinstance(item, Parse):
                if item.words:
                    yield _run_of_parse(item.layers[-1 if pattern.is_semgrex else 0], number)
            elif isinstance(item, str | os.PathLike) or hasattr(item, "read"):
                for file in walk_treebanks(item, self._encoding):
                    yield from self._runs_of_file(file, name_within(item, file))
            else:
                raise UsageError(f"search takes files, parses or trees, not {type(item).__name__}")

    def _runs_of_file(self, file: Source, name: str) -> Iterator[Run]:
        entries = (entry for entry in read_entries(file, self._encoding) if entry.text)
        if first := next(entries, None):
            read = ((entry.line, record_in(entry)) for entry in itertools.chain([first], entries))
            records = (Record(line, record) for line, record in read if record)
            for document, members in documents_of(file, name, first.notation, records):
                for number, record in enumerate(members):
                    yield Run(document, ENGLISH, number, [record])


def documents_of(
    file: Source, name: str, notation: str, records: Iterable[Any]
) -> Iterator[tuple[Document, Iterable[Any]]]:
    """A file's documents, cut and named as a store would."""
    for info, members in documents_in(notation, records, name):
        yield Document(info.id, info.metadata, None, name_of(file), "gold", notation), members


def _is_repeatable(item: object) -> bool:
    if isinstance(item, str | os.PathLike):
        return os.path.isfile(item) or os.path.isdir(item)
    return isinstance(item, Parse | Tree)


def meets(document: Document, conditions: Iterable[Condition]) -> bool:
    built_in = {key: document.value(key) or "" for key in BUILT_IN}
    return all(condition.holds(document.metadata, **built_in) for condition in conditions)


def require_key(key: str, keys: set[str]) -> None:
    """A key that no document has is a slip, and not a way to choose nothing."""
    if key not in BUILT_IN and key.removeprefix(META) not in keys:
        known = ", ".join([*BUILT_IN, *sorted(keys)[:30]])
        raise UsageError(
            f"no document has the metadata {key.removeprefix(META)!r}; there are {known}"
        )


def _run_of_parse(parse: Parse, count: int) -> Run:
    notation, record = record_of(parse)
    place = parse.sentence.place
    info = place.document if place else DocumentInfo("", {}, "")
    document = Document(info.id, info.metadata, None, info.file or None, "parsed", notation)
    line = (info.file and parse.sentence.line) or count
    return Run(document, ENGLISH, (place.number if place else count) - 1, [(line, record)])


def record_in(entry: Entry) -> str | None:
    """None for a tree with no words."""
    if entry.notation != BRACKETS:
        return entry.read(_conll_record)
    try:
        return entry.record()
    except InputError:
        # A tree too large to train on can still be searched.
        tree = entry.raw_tree()
        if tree is None or not all(node.label for node in tree.subtrees() if node is not tree):
            raise
    children = tree.children if tree.label in brackets.WRAPPERS else [tree]
    return brackets.write_tree(Tree(TOP, children))


def _conll_record(text: str) -> str:
    lines, _ = conll.read_sentence(text, gold=True)
    return "\n".join(filter(None, lines))


def record_of(parse: Parse) -> tuple[str, str]:
    """A parse's notation, and its record with any raw text that it came from."""
    if parse.tree:
        notation, record = BRACKETS, brackets.write_tree(parse.tree)
    elif parse.dependencies:
        from parser.formats.output.conllu import conllu_blocks

        best, *_ = (block for block in conllu_blocks(parse, False).split("\n\n") if "\t" in block)
        rows = (line for line in best.split("\n") if not line.startswith("#"))
        notation, record = CONLL, best if parse.sentence.conll else "\n".join(rows)
    else:
        raise UsageError("a model that only tags gives nothing to search; choose one that parses")
    return notation, with_typed(record, parse.sentence.text, parse.sentence.offsets)
