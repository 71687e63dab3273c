"""Training on raw text that the store parses itself (Charniak 1997, the Full system)."""

from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from pathlib import Path

from countdb.documents.catalogue import Role
from countdb.errors import StoreError, UsageError
from countdb.file.transactions import reading
from parser.core.errors import InputError
from parser.core.places import StorePath, each_path, store_path
from parser.formats.text.files import name_within, walk
from parser.models import model_named, name_of
from parser.parsing.parsed_files import ParsedFiles
from parser.parsing.parser import Parser
from parser.parsing.reading.inputs import BY_NAME, DocumentReader
from parser.training.counting import Workers
from parser.training.intake.adding import add_sections
from parser.training.intake.sources import by_section, stored_name
from parser.training.intake.storing import Keeper, Summary


def self_train(
    store: StorePath,
    paths: StorePath | Iterable[StorePath],
    *,
    section: str | None = None,
    model: str | None = None,
    form: str | None = BY_NAME,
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
    texts = by_section(each_path(paths), section)
    if not texts:
        raise UsageError("name some text to parse")
    with reading(path) as catalogue:
        for name in texts:
            if name and catalogue.has_section(name) and not replace:
                raise StoreError(
                    f"{path} already has a section {name!r}; use --replace to parse the text "
                    "again, or --section to choose another name"
                )
    workers, sections = Workers(jobs, executor, progress), {}
    with closing(ParsedFiles(for_training=True)) as parsed:
        with Parser(path, model) as parser:
            teaches = model_named(name_of(parser.model)).teaches
            reader = DocumentReader(form, encoding, parser._style, frequencies=parser._frequencies)
            for name, sources in texts.items():
                start = parsed.place()
                files = (
                    (stored_name(file), reader.documents(file, name_within(source, file) or None))
                    for source in sources
                    for file in (walk(source) if isinstance(source, Path) else [source])
                )
                parsed.add_texts(parser, files, workers)
                sections[name] = partial(parsed.between, start, parsed.place())
        if parsed.sentences == parsed.fallbacks:
            raise InputError("no sentence got a whole parse, so there is nothing to train on")
        keeper = partial(Keeper, role=Role.FROM_TEACHER if teaches else Role.TRAINED)
        summary = add_sections(path, sections, keeper, workers, replace=replace)
    summary.skipped += parsed.fallbacks
    return summary
