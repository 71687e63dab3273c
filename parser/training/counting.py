"""From stored trees to counts. Training, forgetting, merging and checking all come this way."""

import collections
import gc
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial

from countdb.counts.tables import LABEL
from countdb.counts.tally import Tally
from countdb.counts.writer import Writer
from countdb.documents.blocks import RECORDS_A_BLOCK, Block
from countdb.documents.catalogue import Catalogue, File, Role
from countdb.errors import StoreError
from parser import tagging
from parser.core import limits
from parser.core.errors import InputError
from parser.core.processes import ordered_map
from parser.core.progress import progress_bar
from parser.formats.treebanks.records import decode
from parser.learning.contract import Counter
from parser.models import counters_of, fitters_of, model_named, pair_counters
from parser.training.kinds import Kinds, keeping_to, kinds_for, kinds_in, record_kinds, shown, takes
from parser.trees.annotated import BRACKETS, Annotated
from parser.trees.heads import HeadRules, head_rules
from parser.trees.projective import count_lifted

SENTENCES_A_BATCH = 500
SENTENCES_AN_ARTICLE = 200
TEACHER_WEIGHT = 0.5
"""How much the fitted parts trust a teacher's parse, where gold is 1."""


@dataclass(frozen=True)
class Workers:
    """Who does the counting, and whether a progress bar follows it."""

    jobs: int = 1
    executor: Executor | None = None
    progress: bool = False


@dataclass
class BlockReport:
    """What was found in one block."""

    block: Block
    sentences: int = 0
    lifted_arcs: int = 0
    errors: list[InputError] = field(default_factory=list)


def rules_of(store: Catalogue) -> HeadRules:
    return head_rules(store.setting("head_rules") or "")


def counters_in(store: Catalogue) -> list[Counter]:
    """Those that have counted all the store's trees by today's rules, each for its own kind."""
    kinds = kinds_in(store)
    return [keeping_to(kinds, counter) for counter in plain_counters_in(store)]


def plain_counters_in(store: Catalogue) -> list[Counter]:
    counted_in, held = store.counted_in_format(), store.tables()
    pairs = [c for c in pair_counters() if all(table.name in held for table in c.tables)]
    counters = _distinct([*counters_of(store.names("models")), *pairs])
    counters = [counter for counter in counters if counter.revised <= counted_in]
    for table in (table for counter in counters for table in counter.tables):
        if table.name not in held or held[table.name].to_json() != table.to_json():
            raise StoreError(
                f"{store.path} keeps {table.name} in a form that this countdb does not write; "
                "train a new store"
            )
    return counters


def _distinct(counters: Iterable[Counter]) -> list[Counter]:
    return list({counter.name: counter for counter in counters}.values())


class Intake:
    """Counts a store's own files into it."""

    def __init__(self, store: Catalogue, workers: Workers) -> None:
        self.store, self.workers = store, workers
        self.counters = counters_in(store)
        self.lifted_arcs = collections.Counter[int]()

    def count(self, files: Sequence[File]) -> None:
        store = self.store
        if files:
            reports = count_files(store, files, self.counters, store.writer, self.workers)
            self._note([_sound(report) for report in reports])
            check_limits(store)

    def take_out(self, files: Sequence[File]) -> None:
        recount(self.store, files, self.counters, self.store.writer, self.workers, sign=-1)

    def articles(self, files: Sequence[File]) -> Iterator[list[Annotated]]:
        """The sentences, about an article at a time, for the caller to `add`."""
        rules, reports = rules_of(self.store), []
        from_teacher = {file.id for file in files if file.role == Role.FROM_TEACHER}
        for blocks in _batches(self.store, files, SENTENCES_AN_ARTICLE):
            sentences: list[Annotated] = []
            for block in blocks:
                first = len(sentences)
                reports.append(_sound(_read(block, rules, sentences)))
                for sentence in sentences[first:] if block.file in from_teacher else ():
                    sentence.weight = TEACHER_WEIGHT
            yield sentences
        self._note(reports)

    def add(self, sentences: list[Annotated], sign: int = 1) -> None:
        """The store's reader sees the counts at once."""
        with collector_paused():
            self.store.writer.add(tally_of(sentences, self.counters, rules_of(self.store)), sign)
        check_limits(self.store)

    def _note(self, reports: list[BlockReport]) -> None:
        lifted_arcs = collections.Counter[int]()
        for report in reports:
            lifted_arcs[report.block.file] += report.lifted_arcs
        self.lifted_arcs |= lifted_arcs


def check_limits(store: Catalogue) -> None:
    """Refuse counts that a model could not parse with."""
    reader = store.reader()
    labels = len(reader.symbols(LABEL))
    for model in map(model_named, store.names("models")):
        can_parse = (any(map(reader.has, counter.tables)) for counter in model.counters)
        if labels > (model.most_labels or labels) and all(can_parse):
            raise InputError(limits.too_many_labels(labels))
    if labels > limits.TAGS and (tags := len(tagging.Lexicon(reader).tags)) > limits.TAGS:
        raise InputError(f"the store would have {tags:,} tags; the limit is {limits.TAGS:,}")


def _sound(report: BlockReport) -> BlockReport:
    if report.errors:
        raise report.errors[0]
    return report


def count_batch(
    counters: Sequence[Counter], rules: HeadRules, blocks: list[Block]
) -> tuple[Tally, list[BlockReport]]:
    """A pure function of picklable arguments, so that any executor can run it."""
    with collector_paused():
        sentences: list[Annotated] = []
        reports = [_read(block, rules, sentences) for block in blocks]
        tally = tally_of(sentences, counters, rules)
        del sentences
    return tally, reports


def tally_of(sentences: list[Annotated], counters: Sequence[Counter], rules: HeadRules) -> Tally:
    tally = Tally()
    with_trees = [sentence for sentence in sentences if sentence.tree is not None]
    for counter in counters:
        if own := list(shown(counter, {}, with_trees if counter.needs_trees else sentences)):
            counter.count(own, rules, tally)
    return tally


def count_files(
    store: Catalogue,
    files: Sequence[File],
    counters: Sequence[Counter],
    writer: Writer,
    workers: Workers,
    sign: int = 1,
) -> Iterator[BlockReport]:
    """Add the counts of a store's files to `writer`, or take them out, as this is iterated."""
    count = partial(count_batch, tuple(counters), rules_of(store))
    results = ordered_map(
        count, _batches(store, files, SENTENCES_A_BATCH), workers.jobs, workers.executor
    )
    total = sum(file.sentences for file in files)
    with closing(results), progress_bar("counting", total, workers.progress) as advance:
        for tally, reports in results:
            with collector_paused():
                writer.add(tally, sign)
            advance(sum(report.sentences + len(report.errors) for report in reports))
            yield from reports


def recount(
    store: Catalogue,
    files: Sequence[File],
    counters: Sequence[Counter],
    writer: Writer,
    workers: Workers,
    sign: int = 1,
) -> None:
    """The same for trees that were counted before, so that none of them should be bad."""
    if files and counters:
        for report in count_files(store, files, counters, writer, workers, sign):
            for error in report.errors:
                raise StoreError(f"{store.path} holds a tree that cannot be read: {error}")


def add_models(
    store: Catalogue,
    models: Iterable[str],
    counted: list[File],
    workers: Workers,
    coming: Sequence[File] = (),
) -> bool:
    """Register models, and bring the counts of the `counted` files level with them.

    Answer whether a model has changed the kind that it learns from, which voids its fitted parts.
    """
    held = plain_counters_in(store)
    added = sorted(set(models) - set(store.names("models")))
    models = [*store.names("models"), *added]
    kinds = kinds_for(store, [*counted, *coming], models)
    is_void = _change_kinds(store, held, kinds, counted, workers)
    wanted = counters_of(added)
    if models and all(file.has_trees for file in counted):
        wanted += pair_counters()
    names = {counter.name for counter in held}
    counters = [counter for counter in _distinct(wanted) if counter.name not in names]
    if not (counters or added):
        return is_void
    if counters:
        store.require_trees(counted, f"count for {' and '.join(added)}")
    for counter in counters:
        for table in counter.tables:
            store.writer.declare(table)
    store.put_names("models", models)
    # An export keeps the rare rows of these, without which rare words would be unknown.
    store.put_names("vocabulary_tables", [table.name for table in tagging.COUNTER.tables])
    recount(store, counted, [keeping_to(kinds, c) for c in counters], store.writer, workers)
    check_limits(store)
    return is_void


def _change_kinds(
    store: Catalogue, counters: list[Counter], kinds: Kinds, counted: list[File], workers: Workers
) -> bool:
    """Take out, or put back, the counts of the kind that is not a counter's own."""
    if (old := kinds_in(store)) == kinds:
        return False
    notations = {file.notation for file in counted}
    for counter in counters:
        for notation in notations:
            sign = takes(kinds, counter, notation) - takes(old, counter, notation)
            if sign and (notation == BRACKETS or not counter.needs_trees):
                files = [file for file in counted if file.notation == notation]
                store.require_trees(files, "keep brackets and dependencies apart")
                store.require_all_counts("keep brackets and dependencies apart")
                recount(store, files, [counter], store.writer, workers, sign)
    record_kinds(store, kinds)
    fitters = fitters_of(store.names("fitted_models"))
    return any(takes(old, f, each) != takes(kinds, f, each) for f in fitters for each in notations)


def sentences_of(store: Catalogue, files: Iterable[File]) -> Iterator[Annotated]:
    rules = rules_of(store)
    for block in store.blocks(files):
        for _, text in block.records():
            yield decode(block.notation, text, rules, block.blank)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Trees hold no cycles, and the collector would walk a batch of them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read(block: Block, rules: HeadRules, sentences: list[Annotated]) -> BlockReport:
    report = BlockReport(block._replace(compressed=b""))
    try:
        records = block.records()
    except StoreError as error:
        records, report.errors = [], [InputError(str(error))]
    for line, text in records:
        try:
            sentence = decode(block.notation, text, rules, block.blank)
        except InputError as error:
            report.errors.append(
                InputError(error.cause, block.source, line + (error.line or 1) - 1)
            )
            continue
        report.sentences += 1
        sentences.append(sentence)
        report.lifted_arcs += (
            count_lifted(sentence.arcs) if sentence.arcs and sentence.is_whole else 0
        )
    return report


def _batches(store: Catalogue, files: Sequence[File], least: int) -> Iterator[list[Block]]:
    batch: list[Block] = []
    size = 0
    for file in files:
        for block in store.blocks([file]):
            batch.append(block)
            left = file.sentences - block.position * RECORDS_A_BLOCK
            size += left if 0 < left < RECORDS_A_BLOCK else RECORDS_A_BLOCK
            if size >= least:
                yield batch
                batch, size = [], 0
    if batch:
        yield batch
