"""Adding sections to a store.

Each file's records are first kept in the store, which finds the duplicates, and are then counted
from there. One call is one transaction.
"""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from countdb.documents.catalogue import Catalogue, File, Role
from countdb.errors import StoreError, UsageError
from parser.core.errors import InputError
from parser.core.places import StorePath, each_path, store_path
from parser.formats.text.files import Source, files_in, read_lines
from parser.formats.treebanks.records import read_treebank, treebank_files
from parser.models import lifts_arcs, model_named, name_of, needs_trees, taking_encoder
from parser.training.changes import change, say_what_is_unfitted
from parser.training.counting import Intake, Workers, add_models
from parser.training.forgetting import remove_section
from parser.training.parts import fit_afresh
from parser.training.pretrained import adopt_encoder, with_bases
from parser.training.updates import follow
from parser.trees.annotated import BRACKETS, CONLL, Record
from parser.trees.heads import ENGLISH, HeadRules

DEFAULT_MODELS = {BRACKETS: "collins", CONLL: "eisner"}
SPLITS = ("train", "dev", "test")
NAMED_SKIPS = 10

notices = logging.getLogger("countdb")


@dataclass
class Summary:
    """What one call of `train` added.

    Attributes:
        replaced: The sections that were forgotten first.
        models: All that the store now counts for.
        skipped: Trees that were bad or had no words, and sentences with only a fallback parse.
        duplicates: Files that the store already held.
        lifted_arcs: Crossing arcs that were attached higher up before counting.
    """

    sections: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    models: list[str] = field(default_factory=list)
    trees: int = 0
    words: int = 0
    skipped: int = 0
    duplicates: int = 0
    lifted_arcs: int = 0

    def __str__(self) -> str:
        added = f"added {some(self.trees, 'tree')} ({some(self.words, 'word')})"
        parts = [f"forgot the old {_listed(self.replaced)}"] if self.replaced else []
        parts += [f"{added} as {_listed(self.sections)}" if self.sections else "added no trees"]
        for number, noun, verb in (
            (self.skipped, "tree", "skipped"),
            (self.duplicates, "duplicate file", "skipped"),
            (self.lifted_arcs, "crossing arc", "lifted"),
        ):
            parts += [f"{verb} {some(number, noun)}"] if number else []
        return "; ".join([*parts, f"models: {', '.join(self.models) or 'none'}"])


class InputFile(NamedTuple):
    """A file to add, and the name to keep it under."""

    name: str
    path: Source
    digest: str | None = None
    """What tells it from other files, if not its trees."""
    records: Callable[[], tuple[str, Iterable[Record]]] | None = None
    """Gives its notation and records, if they are not to be read from the path."""


def train(
    store: StorePath,
    paths: StorePath | Iterable[StorePath] = (),
    *,
    section: str | None = None,
    models: str | Iterable[str] = (),
    replace: bool = False,
    skip_bad: bool = False,
    encoding: str | None = None,
    head_rules: StorePath | HeadRules = None,
    counts_only: bool = False,
    encoder: StorePath = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Summary:
    """Count treebanks into a store, which is made if it is missing. All lands, or nothing does.

    Any fitted parts are brought up to date, and a model that needs them gets its first fit.

    Args:
        store: The store's file, or None for the user's default one.
        paths: Files or folders. Each is one section, named after it.
        section: Make them all one section of this name.
        models: Models to count for from now on, and at once from the trees already stored.
            Without any, a new store counts for `collins`. Dependency files add `eisner`.
        replace: Forget a section of the same name first.
        skip_bad: Skip and count a bad tree instead of raising `InputError`.
        head_rules: A file of head rules for a new store, in place of the English ones.
        counts_only: Leave the fitted parts for the next `train` or `fit`.
        encoder: The pretrained encoder for the model `encoder`, which this adds: a folder, or a
            name on huggingface.co to download.
        jobs: How many processes count and fit.
        executor: Any `concurrent.futures` executor, to count with instead.
    """
    sections = sources_by_section(paths, section, partial(treebank_files, encoding=encoding))
    return add_sections(
        store_path(store, create=bool(sections)),
        sections,
        Workers(jobs, executor, progress),
        models=[models] if isinstance(models, str) else list(models),
        replace=replace,
        skip_bad=skip_bad,
        encoding=encoding,
        rules=_read_rules(head_rules),
        counts_only=counts_only,
        encoder=None if encoder is None else os.fspath(encoder),
    )


def add_sections(
    path: Path,
    sections: dict[str, list[InputFile]],
    workers: Workers,
    *,
    models: Sequence[str] = (),
    replace: bool = False,
    skip_bad: bool = False,
    encoding: str | None = None,
    rules: HeadRules | None = None,
    counts_only: bool = False,
    encoder: str | None = None,
    machine_parsed: bool = False,
    role: Role = Role.TRAINED,
) -> Summary:
    # All variants of a model share its counts.
    models = [name_of(model) for model in models]
    models += [] if encoder is None else [taking_encoder()]
    if not sections and not models:
        raise UsageError("there is nothing to do: name a treebank, or a model with --for")
    with change(path, workers, create=bool(sections)) as store:
        settle_rules(store, rules)
        keeper = Keeper(store, skip_bad, encoding, machine_parsed, role)
        summary = keeper.summary
        summary.replaced = [name for name in sections if replace and store.all_files(name)]
        for name in summary.replaced:
            remove_section(Intake(store, workers), name, replay=not counts_only)
        if summary.replaced:
            store.remove_unused_symbols()
        new = [file for name in sections for file in keeper.keep(name, sections[name])]
        models = with_bases(store, models)
        is_void = adopt_encoder(store, models, encoder, counts_only)
        add_default_models(store, new, models, workers)
        if all(file.notation != BRACKETS for file in store.files()):
            for name in filter(needs_trees, models):
                notices.warning("%s cannot parse until the store has bracketed trees", name)
        intake = Intake(store, workers)
        if counts_only:
            intake.count(new)
        elif is_void:
            intake.count(new)
            fit_afresh(intake)
        else:
            follow(intake, new)
        store.remove_empty_sections()
        summary.sections = list(dict.fromkeys(file.section for file in new))
        summary.trees = sum(file.sentences for file in new)
        summary.words = sum(intake.words[file.id] for file in new)
        summary.models = store.names("models")
        if any(map(lifts_arcs, summary.models)):
            summary.lifted_arcs = sum(intake.lifted_arcs[file.id] for file in new)
        say_what_is_unfitted(store)
    return summary


def add_default_models(
    store: Catalogue, new: list[File], models: Sequence[str], workers: Workers
) -> None:
    """Count the older files for these models, and for any that the new files call for."""
    notations = {file.notation for file in new}
    if models or store.names("models"):
        notations -= {BRACKETS}
    held = [name for name in (*models, *store.names("models")) if not model_named(name).bases]
    if not all(map(needs_trees, held)):
        notations -= {CONLL}
    wanted = {*models, *(DEFAULT_MODELS[notation] for notation in notations)}
    if wanted - set(store.names("models")):
        ids = {file.id for file in new}
        add_models(store, wanted, [f for f in store.files() if f.id not in ids], workers)


def sources_by_section(
    paths: StorePath | Iterable[StorePath],
    section: str | None,
    find: Callable[[Path], list[Path]] = files_in,
) -> dict[str, list[InputFile]]:
    sections: dict[str, list[InputFile]] = {}
    for path, name in _named(each_path(paths), section):
        files = [path] if str(path) == "-" else find(path)
        sections.setdefault(name, []).extend(InputFile(storable(str(f)), f) for f in files)
    return sections


def check_section_name(section: str) -> None:
    if not (isinstance(section, str) and section.strip() and section.isprintable()):
        raise UsageError(f"{section!r} cannot name a section")


def _name_in_use(store: Path, section: str) -> StoreError:
    return StoreError(
        f"{store} already has a section {section!r} with other content; "
        "use --replace to replace it, or --section to choose another name"
    )


def _named(paths: list[Path], section: str | None) -> list[tuple[Path, str]]:
    """Each path with its section: its last part, with more where that would not tell it apart."""
    if section is not None:
        check_section_name(section)
        return [(path, section) for path in paths]
    whole = [Path(os.path.abspath(path)).parts[1:] or ("/",) for path in paths]
    distinct = set(whole)
    endings: dict[tuple[str, ...], int] = {}
    for ending in (parts[start:] for parts in distinct for start in range(len(parts))):
        endings[ending] = endings.get(ending, 0) + 1
    names = []
    for parts in whole:
        length = 2 if parts[-1] in SPLITS else 1
        while length < len(parts) and endings[parts[-length:]] > 1:
            length += 1
        names.append(storable("/".join(parts[-length:]).removesuffix(".gz")))
    return list(zip(paths, names))


class Keeper:
    """Puts one call's files in the store, uncounted, and notes what it skips."""

    def __init__(
        self,
        store: Catalogue,
        skip_bad: bool,
        encoding: str | None,
        machine_parsed: bool = False,
        role: Role = Role.TRAINED,
    ) -> None:
        self.store, self.skip_bad, self.encoding = store, skip_bad, encoding
        self.machine_parsed, self.role = machine_parsed, role
        self.summary = Summary()
        self.dialects: set[str] = set()

    def skip(self, error: InputError) -> None:
        self.summary.skipped += 1
        if self.summary.skipped <= NAMED_SKIPS:
            notices.warning("skipped %s", error)
        elif self.summary.skipped == NAMED_SKIPS + 1:
            notices.warning("further skipped trees are counted but not named")

    def skip_wordless(self, source: InputFile, line: int) -> None:
        self.skip(InputError("the tree has only traces", source.name, line))

    def _read(self, source: InputFile) -> tuple[str, Iterable[Record]]:
        return read_treebank(
            "-" if str(source.path) == "-" else source.path,
            self.encoding,
            self.skip if self.skip_bad else None,
            partial(self.skip_wordless, source),
            self.dialects,
        )

    def keep(self, section: str, sources: list[InputFile]) -> list[File]:
        """Put a section's records in the store, and return the files that were not there yet."""
        held = {file.id for file in self.store.all_files(section)}
        section_id = self.store.section_id(section, self.machine_parsed)
        files, found = [], set()
        for source in sources:
            notation, records = source.records() if source.records else self._read(source)
            file, is_new = self.store.add_records(
                section_id, source.name, notation, records, source.digest, self.role
            )
            if file is None:
                continue
            found.add(file.id)
            if held and is_new:
                raise _name_in_use(self.store.path, section)
            if is_new:
                files.append(file)
                continue
            self.summary.duplicates += 1
            if self.summary.duplicates <= NAMED_SKIPS:
                notices.warning("skipped %s: already in section %r", source.name, file.section)
        if not found:
            purpose = "index" if self.role == Role.INDEXED else "train on"
            raise InputError(f"there is no tree to {purpose} for section {section!r}")
        if not held <= found:
            raise _name_in_use(self.store.path, section)
        return files


def storable(name: str) -> str:
    """SQLite refuses the lone surrogates that stand for undecodable bytes in a file's name."""
    return os.fsencode(name).decode("utf-8", "replace")


def _read_rules(given: StorePath | HeadRules | None) -> HeadRules | None:
    if given is None or isinstance(given, HeadRules):
        return given
    return HeadRules("".join(f"{line}\n" for _, line in read_lines(given)), str(given))


def settle_rules(store: Catalogue, rules: HeadRules | None) -> None:
    recorded = store.setting("head_rules")
    if recorded is None or (rules and not store.files()):
        store.writer.put_setting("head_rules", (rules or ENGLISH).text)
    elif rules and rules.text != recorded:
        raise StoreError(
            f"{store.path} was counted under other head rules; leave out --head-rules to keep "
            "them, or train a new store"
        )


def some(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _listed(sections: list[str]) -> str:
    return ", ".join(sections) if len(sections) < 5 else some(len(sections), "section")
