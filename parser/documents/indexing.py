"""`index`: keeping treebanks and parsed text in a store, to be searched and not counted."""

import io
import itertools
import json
import logging
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from countdb.documents.catalogue import Catalogue, Role
from countdb.errors import StoreError, UsageError, command_for
from countdb.file.transactions import reading
from countdb.index import tables
from countdb.index.writer import use_small_cache
from parser.core.errors import InputError
from parser.core.places import StorePath, default_store, store_path
from parser.formats.documents.annotated import FORM_OF
from parser.formats.documents.forms import form_by_name
from parser.formats.text.files import Source, is_at_hand, name_of, name_within, read_lines, walk
from parser.formats.treebanks.bracket_files import COMMENT
from parser.formats.treebanks.records import read_entries, walk_treebanks
from parser.parsing.parsed_files import ParsedFiles, TextDocuments
from parser.parsing.reading.inputs import DocumentReader
from parser.search_index.updating import update_index
from parser.training.changes import change
from parser.training.counting import Workers
from parser.training.forgetting import remove_section
from parser.training.intake.adding import settle_rules
from parser.training.intake.sources import (
    IN_MEMORY,
    Given,
    Spool,
    by_section,
    items_in,
    stored_name,
    treebanks_given,
)
from parser.training.intake.storing import Keeper, Summary
from parser.trees.parses import Parse
from parser.trees.sentences import DocumentInfo, Sentence

if TYPE_CHECKING:
    from parser.parsing.parser import Parser

ENTRIES_TO_RECOGNISE = 3
MOST_HEADER_LINES = 10
SENTENCE_ENDS = tuple('.!?…"”’»。！？')

notices = logging.getLogger("countdb")


def index(
    store: StorePath,
    paths: Given = (),
    *,
    section: str | None = None,
    form: str | None = None,
    model: str | None = None,
    lang: str | None = None,
    text_column: str | None = None,
    id_column: str | None = None,
    metadata: Source | None = None,
    function_tags: bool = True,
    replace: bool = False,
    skip_bad: bool = False,
    encoding: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Summary:
    """Add sections that can be searched and that no model counts. All lands, or nothing does.

    A treebank is kept as it is, and raw text is parsed. With no paths, the trees that the store
    was trained on are indexed, and so are all that it is trained on later.

    Args:
        paths: As for `train`. In memory it also takes texts, sentences from `Parser.read`, and
            dictionaries, each of which is a row of a table.
        form: As in `Parser.read`. Without it, a file that is no treebank is running text.
        model: The model that parses. A store that has none uses the default one, or the starter.
        lang: Parse with the store of this language, which stays apart from this one.
        function_tags: Give them to parsed phrases, if the model's treebank has them.
        replace: Forget an indexed section of the same name first. With no paths, index afresh.

    The other arguments are those of `train` and `Parser.read`.
    """
    workers, table = Workers(jobs, executor, progress), (text_column, id_column, metadata)
    with ExitStack() as stack:
        items = items_in(paths)
        first = list(itertools.islice(items, 1))
        if not first:
            if section or form or model or lang or any(table):
                raise UsageError(
                    "--section, --from, --model, --lang and the table's options need a PATH"
                )
            return _index_trained(store_path(store), workers, replace)
        path = store_path(store, create=True)
        files = stack.enter_context(closing(ParsedFiles()))
        texts = _Texts(
            path, model, lang, function_tags, form, encoding, workers, files, stack, *table
        )
        places = texts.prepare(itertools.chain(first, items), section, replace)
        with change(path, workers, create=True) as catalogue:
            keeper = Keeper(catalogue, Role.INDEXED, skip_bad, encoding, texts.reader._metadata)
            _keep(keeper, files, places, replace, workers)
            keeper.summary.models = catalogue.names("models")
        texts.reader.finish()
    return keeper.summary


def _index_trained(path: Path, workers: Workers, afresh: bool) -> Summary:
    summary = Summary()
    with change(path, workers) as store:
        if not any(file.has_trees for file in store.all_files()):
            store.require_trees(store.files(), "index")
        if afresh:
            tables.drop(store.connection)
        before = tables.indexed_files(store.connection)
        update_index(store, workers.progress, ask=True)
        for file in store.document_files():
            if file.has_trees and file.id not in before:
                summary.sections = sorted({*summary.sections, file.section})
                summary.trees += file.sentences
                summary.words += file.words
        summary.models = store.names("models")
    return summary


def _keep(
    keeper: Keeper,
    files: ParsedFiles,
    places: dict[str | None, tuple[int, int]],
    replace: bool,
    workers: Workers,
) -> None:
    store = keeper.store
    use_small_cache(store.connection)
    settle_rules(store, None)
    for name, (start, end) in places.items():
        if name and _has_section(store, name) and replace:
            remove_section(store, name, workers)
            keeper.summary.replaced.append(name)
        keeper.keep(name, files.between(start, end, keeper))
    store.remove_empty_sections()


def _has_section(store: Catalogue, name: str) -> bool:
    first = next(store.all_files(name), None)
    if first and first.role != Role.INDEXED:
        raise StoreError(
            f"{store.path} was trained on a section {name!r}; {command_for(store.path, 'index')} "
            "with no PATH indexes that, and --section gives a new one another name"
        )
    return bool(first)


@dataclass
class _Texts:
    """Tells treebanks from raw text, and parses the text."""

    path: Path
    model: str | None
    lang: str | None
    function_tags: bool
    form: str | None
    encoding: str | None
    workers: Workers
    files: ParsedFiles
    stack: ExitStack
    text_column: str | None
    id_column: str | None
    metadata: Source | None

    def prepare(
        self, items: Iterator[Any], section: str | None, replace: bool
    ) -> dict[str | None, tuple[int, int]]:
        """Put all in `files`, and return where each section lies there."""
        places: dict[str | None, tuple[int, int]] = {}
        sources: list[Source] = []
        for kind, run in itertools.groupby(items, _kind_of):
            if kind is None:
                sources += treebanks_given(run, self.stack)
            else:
                self._add_from_memory(kind, run)
        if in_memory := self.files.place():
            places[section] = 0, in_memory
        sections = by_section(sources, section)
        for name in sorted(sections, key=lambda name: name not in places):
            start = places[name][0] if name in places else self.files.place()
            for source in sections[name]:
                self._add(source, partial(self._require_free, name, replace))
            places[name] = start, self.files.place()
        if self.files.fallbacks:
            fallbacks, parsed = self.files.fallbacks, self.files.sentences
            notices.warning("%d of %d sentences got a fallback parse", fallbacks, parsed)
        if "_parser" in vars(self):
            self._parser.close()
        return places

    @cached_property
    def reader(self) -> DocumentReader:
        return DocumentReader(
            self.form,
            self.encoding,
            lambda: self._parser._style(),
            frequencies=lambda words: self._parser._frequencies(words),
            text_column=self.text_column,
            id_column=self.id_column,
            metadata=self.metadata,
        )

    def _add_from_memory(self, kind: type, items: Iterator[Any]) -> None:
        if kind is Parse:
            self.files.add_parses(IN_MEMORY, items)
        elif kind is Sentence:
            unplaced = DocumentInfo(IN_MEMORY, {}, IN_MEMORY)
            sentences = (
                each if isinstance(each, Sentence) else Sentence([*each]) for each in items
            )
            documents = itertools.groupby(
                sentences, lambda s: s.place.document if s.place else unplaced
            )
            self._parse([(IN_MEMORY, documents)])
        else:
            rows = self.stack.enter_context(Spool(f"{IN_MEMORY}.jsonl"))
            for item in items:
                row = {self.text_column or "text": item} if isinstance(item, str) else dict(item)
                rows.write(json.dumps(row, default=str) + "\n")
            rows.seek(0)
            self._parse([(IN_MEMORY, self.reader.documents(rows, IN_MEMORY))])

    def _add(self, source: Source, before_parsing: Callable[[], None]) -> None:
        """Beside treebanks, a folder's other files are notes, or the same sentences as raw text."""
        is_folder = isinstance(source, Path) and source.is_dir()
        if isinstance(source, Path):
            next(walk(source))
        if self.form is None and not is_folder and not (is_at_hand(source) and source != "-"):
            source = self._copied(source)
        if self.form in FORM_OF.values() or (
            self.form is None
            and not self.text_column
            and any(is_treebank(file, self.encoding) for file in _files_of(source))
        ):
            for file in walk_treebanks(source, self.encoding):
                self.files.add_treebank(file, name_within(source, file))
            return
        before_parsing()
        table = self.reader._metadata if is_folder else None
        self._parse(
            (stored_name(file), self.reader.documents(file, name_within(source, file) or None))
            for file in _files_of(source)
            if not (table and table.is_in(file))
        )

    def _require_free(self, section: str | None, replace: bool) -> None:
        if section and _is_store(self.path):
            with reading(self.path) as store:
                if _has_section(store, section) and not replace:
                    raise StoreError(
                        f"{self.path} already has a section {section!r}; use --replace to parse "
                        "the text again, or --section to choose another name"
                    )

    def _parse(self, files: Iterable[tuple[str, TextDocuments]]) -> None:
        self.files.add_texts(self._parser, files, self.workers, function_tags=self._labels)

    def _copied(self, source: Source) -> IO[Any]:
        """A pipe can be read only once, and it has to be looked at first."""
        with ExitStack() as stack:
            stream: Any = getattr(sys.stdin, "buffer", None) if source == "-" else source
            if stream is None:
                raise InputError("cannot be read: it is closed", "standard input")
            if isinstance(stream, Path):
                stream = stack.enter_context(open(stream, "rb"))
            copy = self.stack.enter_context(Spool(name_of(source)))
            if isinstance(stream.read(0), bytes):
                copy.buffer.raw.name = name_of(source)  # type: ignore[attr-defined]
                copy = copy.buffer  # type: ignore[assignment]
            shutil.copyfileobj(stream, copy)
        copy.seek(0)
        return copy

    @cached_property
    def _parser(self) -> "Parser":
        from parser.parsing.parser import Parser
        from parser.parsing.starter import starter_store

        if self.lang:
            return self.stack.enter_context(Parser(model=self.model, lang=self.lang))
        trained = next(filter(_has_models, (self.path, default_store())), None)
        if trained != self.path:
            other = trained or "the small, model-labelled starter treebank"
            notices.warning("%s has no model, so the text is parsed with %s", self.path, other)
        return self.stack.enter_context(Parser(trained or starter_store(), self.model))

    @cached_property
    def _labels(self) -> bool:
        from parser.parsing.function_tags import NoLabeller

        try:
            return (
                self.function_tags and self._parser.gives_trees and bool(self._parser._labeller())
            )
        except NoLabeller as error:
            notices.warning("the parses get no function tags: %s", error)
            return False


def _kind_of(item: Any) -> type | None:
    """What an item in memory is to be parsed or kept as. None for a file or a treebank's tree."""
    if isinstance(item, str):
        is_text = "\n" in item or (" " in item and item.rstrip().endswith(SENTENCE_ENDS))
        is_text = is_text and not os.path.exists(item) and not is_treebank(io.StringIO(item), None)
        return dict if is_text else None
    if isinstance(item, Mapping):
        return dict
    if isinstance(item, Sentence) or type(item) in (list, tuple):
        return Sentence
    return Parse if isinstance(item, Parse) else None


def _files_of(source: Source) -> Iterable[Source]:
    return walk(source) if isinstance(source, Path) else [source]


def _is_store(path: Path) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def _has_models(path: Path) -> bool:
    if not _is_store(path):
        return False
    with reading(path) as store:
        return bool(store.names("models") and store.has_counted_files())


def is_treebank(source: Source, encoding: str | None) -> bool:
    """Prose may hold a line that looks like a tree, so what comes before the first counts too."""

    def rewound() -> Source:
        if not isinstance(source, str | os.PathLike):
            source.seek(start)
        return source

    if form_by_name(name_of(source)):
        return False
    start = 0 if isinstance(source, str | os.PathLike) else source.tell()
    header = None
    try:
        entries = (entry for entry in read_entries(rewound(), encoding) if entry.text)
        if first := list(itertools.islice(entries, ENTRIES_TO_RECOGNISE)):
            lines = itertools.islice(read_lines(rewound(), encoding, quiet=True), first[0].line - 1)
            texts = (line.strip() for _, line in lines)
            header = sum(bool(text) and not text.startswith(COMMENT) for text in texts)
        for entry in first if header else ():
            entry.record()
    except InputError:
        header = None
    rewound()
    return header is not None and header <= MOST_HEADER_LINES
