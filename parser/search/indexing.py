"""`index`: keeping treebanks and parsed text in a store, to be searched and not counted."""

import hashlib
import itertools
import json
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, TYPE_CHECKING

from countdb.documents.catalogue import Catalogue, File, Role
from countdb.errors import StoreError, UsageError, command_for
from countdb.file.transactions import reading
from countdb.index import tables
from countdb.index.rows import use_small_cache
from parser.core.errors import InputError
from parser.core.places import StorePath, default_store, store_path
from parser.core.progress import progress_bar
from parser.formats.text.files import Source, files_in, is_at_hand, read_lines
from parser.formats.treebanks.bracket_files import COMMENT
from parser.formats.treebanks.records import read_entries, treebank_files
from parser.parsing.inputs import FORM_OF, FORMS
from parser.search.sources import record_in, record_of
from parser.training.changes import change
from parser.training.counting import Intake, Workers
from parser.training.forgetting import remove_section
from parser.training.indexing import keep_level
from parser.training.sections import InputFile, Keeper, Summary, settle_rules, sources_by_section
from parser.trees.annotated import BRACKETS, Record
from parser.trees.parses import Parse

if TYPE_CHECKING:
    from parser.parsing.parser import Parser

ENTRIES_TO_RECOGNISE = 3
MOST_HEADER_LINES = 10

notices = logging.getLogger("countdb")


def index(
    store: StorePath,
    paths: StorePath | Iterable[StorePath] = (),
    *,
    section: str | None = None,
    form: str | None = None,
    model: str | None = None,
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
        form: As in `Parser.read`. Without it, a file that is no treebank is running text.
        model: The model that parses. A store that has none uses the default one, or the starter.
        function_tags: Give them to parsed phrases, if the model's treebank has them.
        replace: Forget an indexed section of the same name first. With no paths, index afresh.

    The other arguments are those of `train`.
    """
    if form is not None and form not in FORMS:
        raise UsageError(f"input is read as one of {', '.join(FORMS)}, not {form!r}")
    sections = sources_by_section(paths, section, partial(_files_to_index, form, encoding))
    path, workers = store_path(store, create=bool(sections)), Workers(jobs, executor, progress)
    if not sections:
        if section or form or model:
            raise UsageError("--section, --from and --model go with a PATH to index")
        return _index_trained(path, workers, replace)
    with ExitStack() as stack:
        texts = _Texts(path, model, function_tags, form, encoding, workers, stack)
        for name, sources in sections.items():
            sections[name] = [texts.prepared(name, source, replace) for source in sources]
        if texts.fallbacks:
            notices.warning(
                "%d of %d sentences got a fallback parse", texts.fallbacks, texts.parsed
            )
        texts.close_parser()
        with change(path, workers, create=True) as catalogue:
            return _keep(
                catalogue, sections, Keeper(catalogue, skip_bad, encoding), replace, workers
            )


def _files_to_index(form: str | None, encoding: str | None, path: Path) -> list[Path]:
    """Beside treebanks, a folder's other files are notes, or the same sentences as raw text."""
    files = files_in(path)
    is_mixed = form is None and len(files) > 1 and any(_is_treebank(f, encoding) for f in files)
    return treebank_files(path, encoding) if is_mixed or form in FORM_OF.values() else files


def _index_trained(path: Path, workers: Workers, afresh: bool) -> Summary:
    with change(path, workers) as store:
        if not any(file.has_trees for file in store.all_files()):
            store.require_trees(store.files(), "index")
        if afresh:
            tables.drop(store.connection)
        before = tables.indexed_files(store.connection)
        keep_level(store, workers.progress, trained=True)
        new = tables.indexed_files(store.connection) - before
        return _summed_up(store, new, Summary())


def _keep(
    store: Catalogue,
    sections: dict[str, list[InputFile]],
    keeper: Keeper,
    replace: bool,
    workers: Workers,
) -> Summary:
    use_small_cache(store.connection)
    settle_rules(store, None)
    keeper.role, new = Role.INDEXED, list[File]()
    for name, sources in sections.items():
        if _has_section(store, name) and replace:
            remove_section(Intake(store, workers), name)
            keeper.summary.replaced.append(name)
        keeper.machine_parsed = any(source.records for source in sources)
        new += keeper.keep(name, sources)
    store.remove_empty_sections()
    twins = filter(None, (store.file_with(f.digest.removeprefix(Role.INDEXED)) for f in new))
    for name in sorted({twin.section for twin in twins}):
        notices.warning("section %r has the same trees, so a search finds them in both", name)
    keep_level(store, workers.progress)
    return _summed_up(store, {file.id for file in new}, keeper.summary)


def _has_section(store: Catalogue, name: str) -> bool:
    if store.files(name):
        raise StoreError(
            f"{store.path} was trained on a section {name!r}; {command_for(store.path, 'index')} "
            "with no PATH indexes that, and --section gives a new one another name"
        )
    return bool(store.all_files(name))


def _summed_up(store: Catalogue, new: set[int], summary: Summary) -> Summary:
    files = [file for file in store.all_files() if file.id in new]
    summary.sections = sorted({file.section for file in files})
    summary.trees = sum(file.sentences for file in files)
    summary.words = sum(file.words for file in files)
    summary.models = store.names("models")
    return summary


@dataclass
class _Texts:
    """Parses the raw text among some files. It is done first, so that the store is not held up."""

    path: Path
    model: str | None
    function_tags: bool
    form: str | None
    encoding: str | None
    workers: Workers
    stack: ExitStack
    parsed: int = 0
    fallbacks: int = 0

    def prepared(self, section: str, source: InputFile, replace: bool) -> InputFile:
        """A treebank as it is, or else the source with the records of its parses."""
        if self.form in FORM_OF.values():
            return source
        if self.form is None:
            if not (is_at_hand(source.path) and str(source.path) != "-"):
                source = source._replace(path=self._copied(source.path))
            if _is_treebank(source.path, self.encoding):
                return source
        if _is_store(self.path):
            with reading(self.path) as store:
                if _has_section(store, section) and not replace:
                    raise StoreError(
                        f"{self.path} already has a section {section!r}; use --replace to parse "
                        "the text again, or --section to choose another name"
                    )
        return self._parse(source)

    def _copied(self, source: Source) -> IO[bytes]:
        """A pipe can be read only once, and it has to be looked at first."""
        copy = self.stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        with ExitStack() as stack:
            if str(source) == "-":
                stream = getattr(sys.stdin, "buffer", None)
                if stream is None:
                    raise InputError("cannot be read: it is closed", "standard input")
            else:
                stream = stack.enter_context(open(str(source), "rb"))
            shutil.copyfileobj(stream, copy)
        return copy

    @cached_property
    def _parser(self) -> "Parser":
        from parser.parsing.parser import Parser
        from parser.parsing.starter import starter_store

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

    def close_parser(self) -> None:
        if self.parsed:
            self._parser.close()

    @cached_property
    def _spill(self) -> IO[bytes]:
        return self.stack.enter_context(tempfile.TemporaryFile())

    def _parse(self, source: InputFile) -> InputFile:
        jobs, executor = self.workers.jobs, self.workers.executor
        sentences = self._parser.read(source.path, self.form or "text", self.encoding)
        parses = self._parser.parse_all(
            sentences, jobs=jobs, executor=executor, then=_kept, function_tags=self._labels
        )
        # A text is known by itself, since its parses change as the store grows.
        digest, start, count, notation = hashlib.sha256(), self._spill.tell(), 0, BRACKETS
        with progress_bar("parsing", None, self.workers.progress) as advance:
            for notation, line, text, is_fallback in filter(None, parses):  # noqa: B007
                digest.update(text)
                self._spill.write(line)
                count += 1
                self.fallbacks += is_fallback
                advance(1)
        self.parsed += count
        records = partial(_spilt, self._spill, start, count, notation)
        return source._replace(digest=digest.hexdigest(), records=records)


def _kept(parse: Parse) -> tuple[str, bytes, bytes, bool] | None:
    """What a worker sends back: a parse's notation, its record, its text and whether it failed."""
    if not parse.words:
        return None
    notation, record = record_of(parse)
    line = json.dumps([parse.sentence.line or 0, record]) + "\n"
    text = json.dumps(parse.sentence.text or parse.words)
    return notation, line.encode(), text.encode(), parse.fallback


def _spilt(spill: IO[bytes], start: int, count: int, notation: str) -> tuple[str, Iterator[Record]]:
    spill.seek(start)
    return notation, (Record(*json.loads(spill.readline())) for _ in range(count))


def _is_store(path: Path) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def _has_models(path: Path) -> bool:
    if not _is_store(path):
        return False
    with reading(path) as store:
        return bool(store.names("models") and store.files())


def _is_treebank(source: Source, encoding: str | None) -> bool:
    """Prose may hold a line that looks like a tree, so what comes before the first counts too."""

    def rewound() -> Source:
        if not isinstance(source, str | os.PathLike):
            source.seek(0)
        return source

    header = None
    try:
        entries = (entry for entry in read_entries(rewound(), encoding) if entry.text)
        if first := list(itertools.islice(entries, ENTRIES_TO_RECOGNISE)):
            lines = itertools.islice(read_lines(rewound(), encoding), first[0].line - 1)
            texts = (line.strip() for _, line in lines)
            header = sum(bool(text) and not text.startswith(COMMENT) for text in texts)
        for entry in first if header else ():
            record_in(entry)
    except InputError:
        header = None
    rewound()
    return header is not None and header <= MOST_HEADER_LINES
