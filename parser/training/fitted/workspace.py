"""What fitters and learners are given to work with."""

import bisect
import itertools
import random
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from pathlib import Path

from countdb.counts.reader import Reader
from countdb.documents.catalogue import Catalogue, File, Role, digest_of
from countdb.documents.contents import Splicer
from countdb.file.transactions import creating
from parser.core.memory import give_back_memory
from parser.core.progress import Advance, progress_bar
from parser.formats.treebanks.records import decode
from parser.learning.contract import Counter, Fitter
from parser.learning.spill import SpilledList
from parser.training.counting import (
    SENTENCES_A_BATCH,
    Workers,
    collector_paused,
    rules_of,
    sentences_of,
    tally_of,
)
from parser.training.kinds import kinds_in, shown, takes
from parser.trees.annotated import Annotated

Sentences = Callable[[], Iterator[Annotated]]


class Workspace:
    """`parser.learning.contract.Fitting`."""

    def __init__(
        self, store: Catalogue, folder: Path, workers: Workers, sentences: Sentences
    ) -> None:
        self._store, self._workers, self._sentences = store, workers, sentences
        self.reader, self.rules = store.reader(), rules_of(store)
        self.jobs, self.folder = workers.jobs, folder

    def progress(self, doing: str, total: int) -> AbstractContextManager[Advance]:
        return progress_bar(doing, total, self._workers.progress)

    def sentences(self) -> Iterator[Annotated]:
        return self._sentences()

    @contextmanager
    def scratch(
        self,
        sentences: Iterable[Annotated],
        counters: Sequence[Counter],
        fitters: Sequence[Fitter] = (),
    ) -> Iterator[Reader]:
        remaining = iter(sentences)
        with tempfile.TemporaryDirectory(dir=self.folder) as name:
            file, spilled = Path(name, "scratch.db"), SpilledList[list[Annotated]](Path(name))
            with creating(file, file) as store:
                store.writer.put_setting("head_rules", self.rules.text)
                for table in (table for counter in counters for table in counter.tables):
                    store.writer.declare(table)
                while batch := list(itertools.islice(remaining, SENTENCES_A_BATCH)):
                    with collector_paused():
                        store.writer.add(tally_of(batch, counters, self.rules))
                    if fitters:
                        spilled.append(batch)
                for fitter in fitters:
                    run_fitter(
                        fitter,
                        store,
                        Path(name),
                        self._workers,
                        partial(_unspilled, fitter, spilled),
                    )
            with closing(Reader(file)) as reader, reader:
                yield reader


class UpdateWorkspace(Workspace):
    """`parser.learning.contract.Updating`, where `known` are the gold files learnt before."""

    def __init__(
        self,
        store: Catalogue,
        folder: Path,
        workers: Workers,
        fitter: Fitter,
        known: list[File],
        new: list[File],
    ) -> None:
        super().__init__(store, folder, workers, partial(own_sentences, store, fitter, known))
        self._fitter, kinds = fitter, kinds_in(store)
        self._known = [f for f in known if f.has_trees and takes(kinds, fitter, f.notation)]
        self._seed = digest_of(file.digest for file in new)

    def rehearsal(self, count: int) -> list[Annotated]:
        return self._sample(self._known, count)

    def earlier_corrections(self, count: int) -> list[Annotated]:
        return self._sample([file for file in self._known if file.role == Role.TAUGHT], count)

    def _sample(self, files: list[File], count: int) -> list[Annotated]:
        starts = [0, *itertools.accumulate(file.sentences for file in files)]
        chosen = sorted(random.Random(self._seed).sample(range(starts[-1]), min(count, starts[-1])))

        sample = []
        for place, numbers in itertools.groupby(chosen, lambda n: bisect.bisect(starts, n) - 1):
            file = files[place]
            splicer = Splicer(self._store, file)
            for number in numbers:
                for _, text, _ in splicer.read(number - starts[place], 1):
                    sample.append(decode(file.notation, text, self.rules, file.blank))
        return list(shown(self._fitter, {}, sample))


def own_sentences(store: Catalogue, fitter: Fitter, files: list[File]) -> Iterator[Annotated]:
    """Those of some files that a fitter can learn from."""
    kinds = kinds_in(store)
    own = [file for file in files if takes(kinds, fitter, file.notation)]
    return iter(shown(fitter, kinds, sentences_of(store, own)))


def run_fitter(
    fitter: Fitter, store: Catalogue, folder: Path, workers: Workers, sentences: Sentences
) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as own:
        fitter.fit(Workspace(store, Path(own), workers, sentences), store.writer)
    store.writer.flush()
    give_back_memory()


def _unspilled(fitter: Fitter, batches: Iterable[list[Annotated]]) -> Iterator[Annotated]:
    return iter(shown(fitter, {}, itertools.chain.from_iterable(batches)))
