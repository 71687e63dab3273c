"""`teach`: corrected trees, which the fitted parts learn until they parse them so."""

import itertools
import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from countdb.counts.reader import BorrowingReader
from countdb.documents import contents
from countdb.documents.catalogue import Catalogue, File, Role
from countdb.documents.selection import Selection
from countdb.errors import CountdbError, StoreError, command_for
from parser.core.errors import InputError
from parser.core.places import StorePath, store_path
from parser.formats.documents.comments import sentence_id_in
from parser.formats.documents.metadata import MetadataTable
from parser.formats.text.files import Source
from parser.formats.treebanks.records import decode, read_treebank, walk_treebanks
from parser.learning.engines import Options
from parser.models import NAMES, needs_trees
from parser.models.loading import Loaded, NotReady, load
from parser.parsing.sentence import pipeline
from parser.training.changes import change, say_what_is_unfitted
from parser.training.counting import Workers, rules_of
from parser.training.fitted.corrections import (
    Correction,
    key_of,
    learn_corrections,
    require_growable,
)
from parser.training.intake.adding import settle_rules
from parser.training.intake.sources import Given, check_section_name, stored_name, treebanks_given
from parser.training.intake.storing import Keeper, pluralised, uncounted_digest
from parser.training.kinds import kinds_in
from parser.training.mending import Edit, mend
from parser.trees.annotated import BRACKETS, CONLL, TAG, Annotated, Record
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tokens import DEPREL, FEATS, HEAD, LEMMA, UPOS
from parser.validation.dependencies import findings_in
from parser.validation.findings import Finding
from parser.validation.inventories import RELATIONS
from parser.validation.phrases import doubts_in

DEFAULT_SECTION = "corrections"
NAMED_FINDINGS = 10

notices = logging.getLogger("countdb")


@dataclass
class Taught:
    """What one call of `teach` did.

    Attributes:
        replaced: How many of the `trees` overrule an earlier one with the same words.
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
            return f"withdrew {pluralised(self.withdrawn, 'tree')}"
        parts = [f"taught {pluralised(self.trees, 'tree')} in {self.section}"]
        parts += [f"replaced {pluralised(self.replaced, 'earlier one')}"] if self.replaced else []
        if self.model:
            parts.append(f"{self.model} parses {self.trees - len(self.still_wrong):,} as taught")
        return "; ".join(parts)


def teach(
    store: StorePath,
    trees: Given,
    *,
    section: str = DEFAULT_SECTION,
    withdraw: bool = False,
    encoding: str | None = None,
    metadata: Source | None = None,
    progress: bool = False,
) -> Taught:
    """Add corrected trees to a section that can keep growing, and learn until they parse so.

    Of trees with the same words the last is learnt, and all stay in their documents. All lands, or
    nothing does.

    Args:
        trees: One or several of: a file, a folder, a stream, a `Tree`, a `Parse`, or the text of
            brackets or CoNLL-U.
        withdraw: Instead, take out the corrections that have the same words as these trees.
    """
    check_section_name(section)
    workers, path = Workers(progress=progress), store_path(store, create=not withdraw)
    table = MetadataTable(metadata, encoding) if metadata else None
    with ExitStack() as stack:
        sources = treebanks_given(trees, stack)
        catalogue = stack.enter_context(teaching(path, workers, not withdraw))
        if withdraw:
            taught = Taught(section, withdrawn=_withdraw(catalogue, sources, encoding, workers))
        else:
            is_new = not catalogue.has_counted_files()
            keeper = Keeper(catalogue, Role.CORRECTED, encoding=encoding, metadata=table)
            taught = _teach(keeper, sources, section, workers)
            if is_new:
                _say_it_is_new(catalogue, is_default=store is None)
        say_what_is_unfitted(catalogue)
    if table:
        table.report()
    return taught


def _teach(keeper: Keeper, sources: list[Source], section: str, workers: Workers) -> Taught:
    store, keys, files = keeper.store, list[str](), list[File]()
    require_growable(store, section)
    for incoming in keeper.treebanks(sources):
        if not (added := keeper.add(section, incoming)):
            continue
        file, content = added
        own = [key_of(store, file.notation, record) for _, record in store.records(file)]
        ids = _sentence_ids(store, file)
        # A file that is taught again, with the same sentences, takes its own place.
        for earlier in store.files_named(section, file.name):
            is_alike = earlier.id != file.id and contents.correction_keys(store, earlier.id) == own
            if is_alike and (earlier.blank is None or _sentence_ids(store, earlier) == ids):
                store.remove_files([earlier.id])
        digest = uncounted_digest(Role.CORRECTED, content, section, file.name, ids)
        files.append(store.update_file(file.id, digest=digest))
        contents.replace_corrections(store, file.id, 0, 0, own)
        keys += own
    if not keys:
        raise InputError("there is no tree to teach")
    _warn_of_findings(store, files)
    replaced = learn_corrections(store, keys, workers)
    given = (
        Correction(file.name, file.notation, Record(*record))
        for file in files
        for record in store.records(file)
    )
    taught = judged(store, given, section)
    taught.replaced = replaced
    return taught


def _warn_of_findings(store: Catalogue, files: list[File]) -> None:
    """Those of `validate`."""
    findings = (
        finding._replace(file=file.name, line=line + finding.line - 1)
        for file in files
        for line, record in store.records(file)
        for finding in _findings_in(store, file.notation, record)
    )
    for finding in itertools.islice(findings, NAMED_FINDINGS):
        notices.warning("%s, line %d: %s", finding.file, finding.line, finding.message)
    if next(findings, None):
        notices.warning("there are further doubts, which `countdb validate` lists")


def _findings_in(store: Catalogue, notation: str, record: str) -> list[Finding]:
    """UD's rules are not held against a sentence whose relations are mostly of another scheme."""
    if notation == BRACKETS:
        return doubts_in(record)
    arcs = decode(notation, record, rules_of(store)).dependencies
    given = [arc.relation.partition(":")[0] for arc in arcs if arc.relation not in ("_", "root")]
    is_universal = 2 * sum(relation in RELATIONS for relation in given) >= len(given)
    return findings_in(record) if is_universal else []


def _sentence_ids(store: Catalogue, file: File) -> list[str | None]:
    return [sentence_id_in(record.split("\n")) for _, record in store.records(file)]


def _withdraw(
    store: Catalogue, sources: list[Source], encoding: str | None, workers: Workers
) -> int:
    """Take the sentences with these words out of their documents, and return their number."""
    places = set()
    for file in (file for source in sources for file in walk_treebanks(source, encoding)):
        notation, records = read_treebank(file, encoding)
        for line, record in records:
            if not (found := contents.corrections_with(store, key_of(store, notation, record))):
                place = f"{stored_name(file)}, line {line}"
                raise StoreError(f"{place}: {store.path} was taught no tree with these words")
            places.update(found)
    if not places:
        raise InputError("there is no tree to withdraw")
    return mend(store, (_removal(store, *place) for place in sorted(places)), workers)


def _removal(store: Catalogue, file_id: int, number: int) -> Edit:
    file = store.file(file_id)
    assert file
    store.require_trees([file], "withdraw a correction")
    [(_, record, _)] = contents.Splicer(store, file).read(number, 1)
    return Edit(min(Selection.of_file(store, file_id).documents()).id, number, [record], [])


def _say_it_is_new(store: Catalogue, is_default: bool) -> None:
    """A mistyped name, or a correction of the starter's parse, must not go unnoticed."""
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


def judged(store: Catalogue, corrections: Iterable[Correction], section: str) -> Taught:
    """Parse the words of what was just taught, with the store's best model."""
    taught, rules = Taught(section), rules_of(store)
    models: dict[str, Loaded | None] = {}
    for source, notation, (line, record) in corrections:
        taught.trees += 1
        if notation not in models:
            models[notation] = _best_model(store, notation)
        if model := models[notation]:
            taught.model = model.name
            learnt = store.file_under(Role.TAUGHT + key_of(store, notation, record))
            gold = decode(notation, record, rules, (learnt and learnt.blank) or ())
            if parse := wrong_parse(model, gold):
                taught.still_wrong.append((source, line, parse))
    return taught


def wrong_parse(model: Loaded, gold: Annotated) -> Parse | None:
    """The model's parse of a taught sentence's words, unless it is as taught."""
    parse = pipeline.parse(model, Sentence(_as_written(gold)), None, pipeline.ParseOptions())
    return None if _agrees(parse, gold) else parse


def _best_model(store: Catalogue, notation: str) -> Loaded | None:
    """The first that can run here, and has learnt from this kind of annotation."""
    reader, is_apart = store.reader(), CONLL in kinds_in(store).values()
    for name in NAMES:
        if name in store.names("models") and (notation == BRACKETS or not needs_trees(name)):
            try:
                model = load(reader, name, Options())
            except CountdbError as error:
                # A missing encoder must not keep the other models from learning, but damage does.
                if isinstance(error, StoreError) and not isinstance(error, NotReady):
                    raise
                continue
            if model.gives_trees == (notation == BRACKETS) or (
                notation == BRACKETS and not is_apart
            ):
                return model
    return None


def _as_written(gold: Annotated) -> list[str]:
    return [leaf.word or "" for leaf in gold.tree.leaves()] if gold.tree else gold.words


def _agrees(parse: Parse, gold: Annotated) -> bool:
    """In all that the correction says and the model gives."""
    if parse.tree and gold.tree:
        return parse.tree == gold.tree
    ours, given = parse.dependencies, gold.dependencies
    columns: dict[int, tuple[Sequence[object] | None, Sequence[object] | None]] = {
        HEAD: ([arc.head for arc in ours], [arc.head for arc in given]),
        DEPREL: ([arc.relation for arc in ours], [arc.relation for arc in given]),
        TAG: (parse.tags, gold.tags),
    }
    if not gold.tree:
        columns[UPOS] = parse._universal_tags, gold.universal_tags
        columns[LEMMA] = parse.lemmas, gold.columns.lemmas
        columns[FEATS] = parse.features, gold.columns.features
    return all(
        value == wanted or not gold.knows(column, word)
        for column, (values, wanteds) in columns.items()
        for word, (value, wanted) in enumerate(zip(values or (), wanteds or ()))
    )
