"""`teach`: corrected trees, which the fitted parts learn until they parse them so."""

import copy
import io
import logging
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from countdb.counts.reader import BorrowingReader
from countdb.documents.catalogue import Catalogue
from countdb.errors import CountdbError, StoreError, UsageError, command_for
from parser.core.errors import InputError, WordlessError
from parser.core.places import StorePath, store_path
from parser.formats.output.writing import write_parses
from parser.formats.text import files
from parser.formats.treebanks.records import decode, read_treebank
from parser.learning.engines import Options
from parser.models import NAMES, name_of, needs_trees
from parser.models.loading import Loaded, NotReady, load
from parser.parsing import pipeline
from parser.training.changes import change, say_what_is_unfitted
from parser.training.corrections import Correction, add_corrections, withdraw_corrections
from parser.training.counting import Workers, rules_of
from parser.training.sections import check_section_name, settle_rules, some, storable
from parser.trees.annotated import BRACKETS, Annotated
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tree import Tree

DEFAULT_SECTION = "corrections"

Given = Tree | Parse | str | os.PathLike[str] | IO[Any]

notices = logging.getLogger("countdb")


@dataclass
class Taught:
    """What one call of `teach` did.

    Attributes:
        replaced: How many of the `trees` took the place of an earlier one with the same words.
        model: The one that parsed the trees' words afterwards.
        still_wrong: The file, line and present parse of each tree that it does not produce.
    """

    section: str
    trees: int = 0
    replaced: int = 0
    withdrawn: int = 0
    model: str | None = None
    still_wrong: list[tuple[str, int, Parse]] = field(default_factory=list)

    def __str__(self) -> str:
        if self.withdrawn:
            return f"withdrew {some(self.withdrawn, 'tree')}"
        parts = [f"taught {some(self.trees, 'tree')} in {self.section}"]
        parts += [f"replaced {some(self.replaced, 'earlier one')}"] if self.replaced else []
        if self.model:
            parts.append(f"{self.model} parses {self.trees - len(self.still_wrong):,} as taught")
        return "; ".join(parts)


def teach(
    store: StorePath,
    trees: Given | Iterable[Given],
    *,
    section: str = DEFAULT_SECTION,
    withdraw: bool = False,
    encoding: str | None = None,
    progress: bool = False,
) -> Taught:
    """Add corrected trees to a section that can keep growing, and insist on them.

    A tree replaces any that was taught with the same words. All lands, or nothing does.

    Args:
        trees: One or several of: a file, a folder, a stream, a `Tree`, a `Parse`, or the text of
            brackets or CoNLL-U.
        withdraw: Instead, take out the corrections that have the same words as these trees.
    """
    check_section_name(section)
    is_one = isinstance(trees, Tree | str | bytes) or hasattr(trees, "read")
    given: Any = trees if isinstance(trees, Iterable) and not is_one else [trees]
    corrections = [correction for each in given for correction in corrections_in(each, encoding)]
    if not corrections:
        raise InputError("there is no tree to teach")
    workers = Workers(progress=progress)
    with teaching(store_path(store, create=not withdraw), workers, not withdraw) as catalogue:
        if withdraw:
            taught = Taught(
                section, withdrawn=withdraw_corrections(catalogue, corrections, workers)
            )
        else:
            if not catalogue.files():
                _say_it_is_new(catalogue, is_default=store is None)
            taught = insist(catalogue, corrections, section, workers)
        say_what_is_unfitted(catalogue)
    return taught


def _say_it_is_new(store: Catalogue, is_default: bool) -> None:
    """A mistyped name, or a correction of the starter's parse, must not pass for a lesson."""
    instead = ", and parses in place of the starter treebank" if is_default else ""
    notices.warning(
        "%s had no trees, so it now knows only the taught ones%s; %s gives it more",
        store.path,
        instead,
        command_for(store.path, "train TREEBANK"),
    )


_last_reader: dict[Path, BorrowingReader] = {}
_last_reader_lock = threading.Lock()


@contextmanager
def teaching(path: Path, workers: Workers, create: bool = True) -> Iterator[Catalogue]:
    """A change that starts with the arrays that the last one read, if they are still current."""
    with change(path, workers, create=create) as store:
        with _last_reader_lock:
            store.kept_reader = _last_reader.get(path)
            _last_reader.clear()
        settle_rules(store, None)
        yield store
    if store.kept_reader:
        with _last_reader_lock:
            _last_reader.clear()
            _last_reader[path] = store.kept_reader


def insist(
    store: Catalogue,
    corrections: list[Correction],
    section: str,
    workers: Workers,
    judge: str | None = None,
) -> Taught:
    """`judge` is the model that parses the words afterwards, if not the store's default."""
    replaced = add_corrections(store, corrections, section, workers)
    taught = Taught(section, replaced=replaced)
    for notation in dict.fromkeys(correction.notation for correction in corrections):
        model, rules = _best_model(store, notation, judge), rules_of(store)
        # Of two trees with the same words, the later one stands.
        latest = {}
        for correction in (each for each in corrections if each.notation == notation):
            gold = decode(notation, correction.record.text, rules)
            latest[tuple(gold.words)] = correction, gold
        taught.trees += len(latest)
        for (source, _, record), gold in latest.values() if model else ():
            assert model is not None
            taught.model = model.name
            parse = pipeline.parse(
                model, Sentence(_as_written(gold)), None, pipeline.ParseOptions()
            )
            if not _agrees(parse, gold):
                taught.still_wrong.append((source, record.line, parse))
    return taught


def corrections_in(given: Given, encoding: str | None = None) -> Iterator[Correction]:
    if isinstance(given, Parse):
        text, alone = io.StringIO(), copy.copy(given)
        alone.alternatives, alone.sentence_probability = [], None
        write_parses([alone], "ptb" if given.tree else "conllu", text)
        given = text.getvalue()
    if isinstance(given, Tree) or (isinstance(given, str) and _is_annotation(given)):
        given = io.StringIO(str(given))
    if not (isinstance(given, str | os.PathLike) or hasattr(given, "read")):
        raise UsageError(f"{given!r:.60} is not a tree, a parse or a file")
    for source in files.sources_in(given):
        name = storable(files.name_of(source))

        def refuse(line: int, name: str = name) -> None:
            raise WordlessError("the tree has no words", name, line)

        notation, records = read_treebank(source, encoding, None, refuse)
        yield from (Correction(name, notation, record) for record in records)


def _is_annotation(text: str) -> bool:
    return "\t" in text or "\n" in text or (text.lstrip()[:1] == "(" and not os.path.exists(text))


def _best_model(store: Catalogue, notation: str, preferred: str | None) -> Loaded | None:
    """The first that can run here, and for dependencies the first that learns from them."""
    reader = store.reader()
    for name in [preferred, *NAMES] if preferred else NAMES:
        base = name_of(name)
        if base in store.names("models") and (notation == BRACKETS or not needs_trees(base)):
            try:
                model = load(reader, name, Options())
            except CountdbError as error:
                # A missing encoder must not cost the other models their lesson, but damage does.
                if isinstance(error, StoreError) and not isinstance(error, NotReady):
                    raise
                continue
            if notation == BRACKETS or "trees" not in model.engine.abilities:
                return model
    return None


def _as_written(gold: Annotated) -> list[str]:
    return [leaf.word or "" for leaf in gold.tree.leaves()] if gold.tree else gold.words


def _agrees(parse: Parse, gold: Annotated) -> bool:
    if parse.tree and gold.tree:
        return parse.tree == gold.tree
    arcs = [[(a.head, a.relation) for a in each.dependencies] for each in (parse, gold)]
    columns = [(parse.tags, gold.tags)]
    if parse.lemmas is not None and parse.features is not None:
        lemmas = zip(parse.lemmas, gold.columns.lemmas)
        columns += [(parse.lemmas, [ours if given == "_" else given for ours, given in lemmas])]
        columns += [(parse.features, gold.columns.features)]
    return arcs[0] == arcs[1] and all(ours == given for ours, given in columns)
