"""Training on raw text that the store parses itself (Charniak 1997, the Full system)."""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from pathlib import Path

from countdb.errors import StoreError, UsageError
from countdb.transactions import reading
from parser.core.errors import InputError
from parser.core.places import StorePath, store_path
from parser.core.progress import progress_bar
from parser.formats.output.writing import write_parses
from parser.parsing.parser import Parser
from parser.training.counting import Workers
from parser.training.sections import InputFile, Summary, add_sections, sources_by_section
from parser.trees.sentences import Parse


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

    They are counted as a treebank is, `fit` leaves them out, and `forget` removes them. A sentence
    with only a fallback parse is skipped, and so is a file that was parsed before. `model` does the
    parsing, and `form` is as in `Parser.read`. The other arguments are those of `train`.
    """
    path = store_path(store)
    texts = sources_by_section(paths, section)
    if not texts:
        raise UsageError("name some text to parse")
    with reading(path) as catalogue:
        for name in texts:
            if catalogue.files(name) and not replace:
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

    with tempfile.TemporaryDirectory(prefix="countdb-") as folder:
        sections: dict[str, list[InputFile]] = {name: [] for name in texts}
        with Parser(path, model) as parser, progress_bar("parsing", None, progress) as advance:
            notation = "ptb" if parser.gives_trees else "conllu"
            for name, sources in texts.items():
                for text in sources:
                    sentences = parser.read(text.path, form, encoding)
                    parses = parser.parse_all(sentences, jobs=jobs, executor=executor)
                    descriptor, parsed = tempfile.mkstemp(dir=folder)
                    # A text is known by its words, since its parses change as the store grows.
                    words = hashlib.sha256()
                    with os.fdopen(descriptor, "w", encoding="utf-8") as stream:
                        write_parses(whole(parses, words.update), notation, stream)
                    sections[name].append(InputFile(text.name, Path(parsed), words.hexdigest()))
        if not kept:
            raise InputError("no sentence got a whole parse, so there is nothing to train on")
        workers = Workers(jobs, executor, progress)
        summary = add_sections(path, sections, workers, replace=replace, machine_parsed=True)
    summary.skipped += fallbacks
    return summary
