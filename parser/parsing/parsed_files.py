"""Raw text, parsed to disk before a store is written, so that the store is not held up."""

import itertools
import json
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from countdb.documents.catalogue import PARSED
from countdb.errors import UsageError
from parser.core.progress import progress_bar
from parser.formats.output.conllu import conllu_blocks
from parser.formats.text.files import Source
from parser.formats.treebanks import brackets, conll
from parser.formats.treebanks.nodes import with_typed
from parser.training.counting import Workers
from parser.training.intake.storing import Incoming, Keeper
from parser.trees.annotated import BRACKETS, CONLL, Excerpt
from parser.trees.parses import Parse
from parser.trees.sentences import DocumentInfo, Sentence

if TYPE_CHECKING:
    from parser.parsing.parser import Parser

TextDocuments = Iterable[tuple[DocumentInfo, Iterable[Sentence]]]


class Parsed(NamedTuple):
    """What a worker sends back: a sentence's record in each notation, and its text as typed."""

    line: int
    records: dict[str, str]
    typed: str | None
    is_fallback: bool


def parsed(parse: Parse, with_offsets: bool = True) -> Parsed:
    sentence, records = parse.sentence, {}
    for layer in parse.layers:
        if layer.tree:
            records[BRACKETS] = brackets.write_tree(layer.tree)
        elif layer.dependencies:
            blocks = conllu_blocks(layer, False).split("\n\n")
            records[CONLL] = conll.tidied(next(block for block in blocks if "\t" in block))
        else:
            raise UsageError("a model that only tags gives no trees; choose one that parses")
    for notation, record in records.items() if with_offsets else ():
        records[notation] = with_typed(record, sentence.text, sentence.offsets)
    typed = sentence.place and sentence.place.typed
    return Parsed(sentence.line or 0, records, typed or None, parse.fallback)


class ParsedFiles:
    """Files in the order in which they came. Parses wait on disk, and treebanks are only noted.

    With `for_training`, sentences with only a fallback parse are left out.
    """

    def __init__(self, for_training: bool = False) -> None:
        self.sentences = self.fallbacks = 0
        self._for_training = for_training
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._notations: dict[str, None] = {}
        self._streams: list[Source] = []

    def close(self) -> None:
        self._spool.close()

    def place(self) -> int:
        """How far the spool has come. `between` takes two such places."""
        return self._spool.tell()

    def add_treebank(self, file: Source, inner_name: str) -> None:
        if hasattr(file, "read"):
            self._streams.append(file)
        self._write(
            "treebank", len(self._streams) - 1 if hasattr(file, "read") else str(file), inner_name
        )

    def add_texts(
        self,
        parser: "Parser",
        files: Iterable[tuple[str, TextDocuments]],
        workers: Workers,
        **options: Any,
    ) -> None:
        """Parse the documents of named files, as one stream of sentences."""
        # The starts of files and documents, and None for each sentence that is being parsed.
        waiting: deque[tuple | None] = deque()

        def sentences() -> Iterator[Sentence]:
            for name, documents in files:
                waiting.append(("file", name))
                for document, members in documents:
                    waiting.append(("document", *document))
                    for sentence in (sentence for sentence in members if sentence.words):
                        waiting.append(None)
                        yield sentence

        then = partial(parsed, with_offsets=not self._for_training)
        results = parser.parse_all(
            sentences(), jobs=workers.jobs, executor=workers.executor, then=then, **options
        )
        with progress_bar("parsing", None, workers.progress) as advance:
            for result in results:
                while start := waiting.popleft():
                    self._write(*start)
                self._add(result)
                advance(1)
        for start in filter(None, waiting):
            self._write(*start)

    def add_parses(self, name: str, parses: Iterable[Parse]) -> None:
        self._write("file", name)
        unplaced = DocumentInfo(name, {}, name)
        for document, members in itertools.groupby(
            (parse for parse in parses if parse.words),
            lambda parse: parse.sentence.place.document if parse.sentence.place else unplaced,
        ):
            self._write("document", *document)
            for parse in members:
                self._add(parsed(parse))

    def _add(self, result: Parsed) -> None:
        self.sentences += 1
        self.fallbacks += result.is_fallback
        self._notations |= dict.fromkeys(result.records)
        if not (result.is_fallback and self._for_training):
            self._write("sentence", *result[:3])

    def _write(self, *entry: object) -> None:
        self._spool.write(json.dumps(entry).encode() + b"\n")

    def between(self, start: int, end: int, keeper: Keeper) -> Iterator[Incoming]:
        """The files that were added between two places, with one for each layer of a text."""
        while start < end:
            self._spool.seek(start)
            kind, name, *rest = json.loads(self._spool.readline())
            start = first = self._spool.tell()
            if kind == "treebank":
                yield keeper.treebank(self._streams[name] if isinstance(name, int) else name, *rest)
                continue
            for layer, notation in enumerate(self._notations or [BRACKETS]):
                self._spool.seek(first)
                yield Incoming(name, notation, PARSED, self._documents(notation, end), layer > 0)
                start = self._spool.tell()

    def _documents(
        self, notation: str, end: int
    ) -> Iterator[tuple[DocumentInfo, Iterator[Excerpt]]]:
        def entries(kind: str) -> Iterator[list[Any]]:
            while (place := self._spool.tell()) < end:
                found, *entry = json.loads(self._spool.readline())
                if found != kind:
                    self._spool.seek(place)
                    return
                yield entry

        for document in entries("document"):
            rows = (row for row in entries("sentence") if notation in row[1])
            yield DocumentInfo(*document), (Excerpt(a, by[notation], b) for a, by, b in rows)
