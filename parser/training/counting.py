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
from parser.models import counters_of, model_named
from parser.trees.annotated import Annotated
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
class Reading:
    """What was found in one block."""

    block: Block
    sentences: int = 0
    words: int = 0
    lifted_arcs: int = 0
    errors: list[InputError] = field(default_factory=list)


def rules_of(store: Catalogue) -> HeadRules:
    return head_rules(store.setting("head_rules") or "")


def counters_in(store: Catalogue) -> list[Counter]:
    """The counters of the store's models, which have counted all its trees by today's rules."""
    counted_in, held = store.counted_in_format(), store.tables()
    counters = [c for c in counters_of(store.names("models")) if c.revised <= counted_in]
    for table in (table for counter in counters for table in counter.tables):
        if table.name not in held or held[table.name].to_json() != table.to_json():
            raise StoreError(
                f"{store.path} keeps {table.name} in a form that this countdb does not write; "
                "train a new store"
            )
    return counters


class Intake:
    """Counts a store's own files into it, and notes their sizes."""

    def __init__(self, store: Catalogue, workers: Workers) -> None:
        self.store, self.workers = store, workers
        self.counters = counters_in(store)
        self.words: dict[int, int] = {}
        self.lifted_arcs: dict[int, int] = {}

    def count(self, files: Sequence[File]) -> None:
        store = self.store
        if files:
            readings = count_files(store, files, self.counters, store.writer, self.workers)
            self._note(files, [_sound(reading) for reading in readings])
            check_limits(store)

    def take_out(self, files: Sequence[File]) -> None:
        recount(self.store, files, self.counters, self.store.writer, self.workers, sign=-1)

    def articles(self, files: Sequence[File]) -> Iterator[list[Annotated]]:
        """The sentences, about an article at a time, for the caller to `add`."""
        rules, readings = rules_of(self.store), []
        from_teacher = {file.id for file in files if file.role == Role.FROM_TEACHER}
        for blocks in _batches(self.store, files, SENTENCES_AN_ARTICLE):
            sentences: list[Annotated] = []
            for block in blocks:
                first = len(sentences)
                readings.append(_sound(_read(block, rules, sentences)))
                for sentence in sentences[first:] if block.file in from_teacher else ():
                    sentence.weight = TEACHER_WEIGHT
            yield sentences
        self._note(files, readings)

    def add(self, sentences: list[Annotated]) -> None:
        """The store's reader sees the counts at once."""
        with collector_paused():
            self.store.writer.add(tally_of(sentences, self.counters, rules_of(self.store)))
        check_limits(self.store)

    def _note(self, files: Sequence[File], readings: list[Reading]) -> None:
        words, lifted_arcs = collections.Counter[int](), collections.Counter[int]()
        for reading in readings:
            words[reading.block.file] += reading.words
            lifted_arcs[reading.block.file] += reading.lifted_arcs
        self.words |= words
        self.lifted_arcs |= lifted_arcs
        for file in files:
            self.store.set_size(file.id, file.sentences, words[file.id])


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


def _sound(reading: Reading) -> Reading:
    if reading.errors:
        raise reading.errors[0]
    return reading


def count_batch(
    counters: Sequence[Counter], rules: HeadRules, blocks: list[Block]
) -> tuple[Tally, list[Reading]]:
    """A pure function of picklable arguments, so that any executor can run it."""
    with collector_paused():
        sentences: list[Annotated] = []
        readings = [_read(block, rules, sentences) for block in blocks]
        tally = tally_of(sentences, counters, rules)
        del sentences
    return tally, readings


def tally_of(sentences: list[Annotated], counters: Sequence[Counter], rules: HeadRules) -> Tally:
    tally = Tally()
    with_trees = [sentence for sentence in sentences if sentence.tree is not None]
    for counter in counters:
        if shown := with_trees if counter.needs_trees else sentences:
            counter.count(shown, rules, tally)
    return tally


def count_files(
    store: Catalogue,
    files: Sequence[File],
    counters: Sequence[Counter],
    writer: Writer,
    workers: Workers,
    sign: int = 1,
) -> Iterator[Reading]:
    """Add the counts of a store's files to `writer`, or take them out, as this is iterated."""
    count = partial(count_batch, tuple(counters), rules_of(store))
    results = ordered_map(
        count, _batches(store, files, SENTENCES_A_BATCH), workers.jobs, workers.executor
    )
    total = sum(file.sentences for file in files)
    with closing(results), progress_bar("counting", total, workers.progress) as advance:
        for tally, readings in results:
            with collector_paused():
                writer.add(tally, sign)
            advance(sum(reading.sentences + len(reading.errors) for reading in readings))
            yield from readings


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
        for reading in count_files(store, files, counters, writer, workers, sign):
            for error in reading.errors:
                raise StoreError(f"{store.path} holds a tree that cannot be read: {error}")


def add_models(
    store: Catalogue, models: Iterable[str], files: list[File], workers: Workers
) -> None:
    """Register models, and count `files` with those of their counters that the store lacks."""
    held = {counter.name for counter in counters_in(store)}
    added = sorted(set(models) - set(store.names("models")))
    counters = [counter for counter in counters_of(added) if counter.name not in held]
    if counters:
        store.require_trees(files, f"count for {' and '.join(added)}")
    for counter in counters:
        for table in counter.tables:
            store.writer.declare(table)
    store.put_names("models", [*store.names("models"), *added])
    # An export keeps the rare rows of these, without which rare words would be unknown.
    store.put_names("vocabulary_tables", [table.name for table in tagging.COUNTER.tables])
    recount(store, files, counters, store.writer, workers)
    check_limits(store)


def sentences_of(store: Catalogue, files: Iterable[File]) -> Iterator[Annotated]:
    rules = rules_of(store)
    for block in store.blocks(files):
        for _, text in block.records():
            yield decode(block.notation, text, rules)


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


def _read(block: Block, rules: HeadRules, sentences: list[Annotated]) -> Reading:
    reading = Reading(block._replace(compressed=b""))
    try:
        records = block.records()
    except StoreError as error:
        records, reading.errors = [], [InputError(str(error))]
    for line, text in records:
        try:
            sentence = decode(block.notation, text, rules)
        except InputError as error:
            reading.errors.append(
                InputError(error.cause, block.source, line + (error.line or 1) - 1)
            )
            continue
        reading.sentences += 1
        sentences.append(sentence)
        reading.words += len(sentence.words)
        reading.lifted_arcs += count_lifted(sentence.arcs) if sentence.arcs else 0
    return reading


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
