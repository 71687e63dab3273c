"""Training on raw text that the store parses itself (Charniak 1997, the Full system)."""

import hashlib
import io
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import IO, Any

from countdb.documents.catalogue import Role
from countdb.errors import StoreError, UsageError
from countdb.file.transactions import reading
from parser.core.errors import InputError
from parser.core.places import StorePath, store_path
from parser.core.progress import progress_bar
from parser.formats.output.writing import write_parses
from parser.models import model_named
from parser.parsing.parser import Parser
from parser.training.counting import Workers
from parser.training.sections import InputFile, Summary, add_sections, sources_by_section
from parser.trees.parses import Parse


def self_train(
    store: StorePath,
    paths: StorePath | Iterable[StorePath],
    *,
    section: str | None = None,
    model: str | None = None,
    form: str = "text",
    replace: bool = False,
    encoding: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Summary:
    """Parse text with the store as it stands, and add the parses as machine-parsed sections.

    They are counted as a treebank is, and `forget` removes them. The fitted parts learn from them,
    with less weight than from gold trees, only if the model is one that teaches. A sentence
    with only a fallback parse is skipped, and so is a file that was parsed before. `model` does the
    parsing, and `form` is as in `Parser.read`. The other arguments are those of `train`.
    """
    path = store_path(store)
    texts = sources_by_section(paths, section)
    if not texts:
        raise UsageError("name some text to parse")
    with reading(path) as catalogue:
        for name in texts:
            if catalogue.all_files(name) and not replace:
                raise StoreError(
                    f"{path} already has a section {name!r}; use --replace to parse the text "
                    "again, or --section to choose another name"
                )
    kept = fallbacks = 0

    def whole(parses: Iterator[Parse], note: Callable[[bytes], None]) -> Iterator[Parse]:
        nonlocal kept, fallbacks
        for parse in parses:
            advance(1)
            if parse.words:
                note(json.dumps(parse.words).encode())
            if parse.fallback:
                fallbacks += 1
            elif parse.words:
                if not parse.dependencies:
                    raise UsageError(f"the model {model} only tags; the model eisner parses too")
                kept += 1
                yield parse

    with tempfile.TemporaryFile() as spill:
        sections: dict[str, list[InputFile]] = {name: [] for name in texts}
        with Parser(path, model) as parser, progress_bar("parsing", None, progress) as advance:
            notation = "ptb" if parser.gives_trees else "conllu"
            teaches = model_named(parser.model.partition(":")[0]).teaches
            stream = io.TextIOWrapper(spill, "utf-8", write_through=True)
            for name, sources in texts.items():
                for text in sources:
                    sentences = parser.read(text.path, form, encoding)
                    parses = parser.parse_all(sentences, jobs=jobs, executor=executor)
                    # A text is known by its words, since its parses change as the store grows.
                    words, start = hashlib.sha256(), spill.tell()
                    write_parses(whole(parses, words.update), notation, stream)
                    parsed: Any = _Stretch(spill, start, spill.tell())
                    sections[name].append(InputFile(text.name, parsed, words.hexdigest()))
        if not kept:
            raise InputError("no sentence got a whole parse, so there is nothing to train on")
        workers = Workers(jobs, executor, progress)
        role = Role.FROM_TEACHER if teaches else Role.TRAINED
        summary = add_sections(
            path, sections, workers, replace=replace, machine_parsed=True, role=role
        )
    summary.skipped += fallbacks
    return summary


class _Stretch(io.RawIOBase):
    """Part of a nameless file, which not even a kill leaves behind."""

    def __init__(self, file: IO[bytes], start: int, end: int) -> None:
        self._file, self._place, self._end = file, start, end

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._place)
        content = self._file.read(min(len(buffer), self._end - self._place))
        buffer[: len(content)] = content
        self._place += len(content)
        return len(content)
