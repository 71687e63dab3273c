"""`fit`: computing from the stored trees what does not add."""

import itertools
import logging
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from countdb.catalogue import Catalogue
from countdb.connection import connect
from countdb.errors import StoreError
from countdb.reader import Reader
from countdb.transactions import changing, creating, redrafting
from parser.core.places import StorePath, store_path
from parser.core.progress import Advance, progress_bar
from parser.learning.contract import Counter, Fitter
from parser.models import fitters_of, needs_trees
from parser.training.counting import (
    SENTENCES_A_BATCH,
    collector_paused,
    counters_in,
    rules_of,
    sentences_of,
    tally_of,
)
from parser.trees.heads import HeadRules
from parser.trees.sentences import BRACKETS, Annotated

notices = logging.getLogger("countdb")


def fit(store: StorePath = None) -> list[str]:
    """Fit all that the store's models can use, from its gold trees, and return the parts' names.

    The work is done on a copy, so the store changes at the end, all at once, or not at all.
    """
    path = store_path(store)
    with redrafting(path) as draft:
        with connect(draft, write=True) as connection, changing(connection, path) as copy:
            counters_in(copy)
            gold = [file for file in copy.files() if not file.machine_parsed]
            if not gold:
                raise StoreError(f"{path} has no gold trees to fit on")
            copy.require_trees(gold, "fit")
            # A new fit must not depend on an old one.
            if copy.setting("fitted_on"):
                copy.remove_fitted()
                copy.remove_unused_symbols()
            rules, held = rules_of(copy), copy.names("models")
            has_trees = any(file.notation == BRACKETS for file in gold)
            unfitted = [name for name in held if not has_trees and needs_trees(name)]
            models = [name for name in held if name not in unfitted]
            copy.writer.put_setting("fitted_on", copy.gold_digest())
            copy.put_names("fitted_models", models)
            copy.put_names("unfitted_models", unfitted)
        if unfitted:
            notices.warning("there are no gold bracketed trees to fit %s on", ", ".join(unfitted))
        fitters = fitters_of(models)
        for fitter in fitters:
            notices.info("fitting %s", fitter.name)
            _run(fitter, draft, rules)
    return [fitter.name for fitter in fitters]


def _run(fitter: Fitter, file: Path, rules: HeadRules, own: list[Annotated] | None = None) -> None:
    with (
        connect(file, write=True) as connection,
        changing(connection, file) as store,
        closing(Reader(file)) as reader,
        reader,
    ):
        fitter.fit(_Fitting(store, reader, rules, own), store.writer)


class _Fitting:
    """`parser.learning.contract.Fitting`, for a store or for a scratch store's `own` sentences."""

    def __init__(
        self, store: Catalogue, reader: Reader, rules: HeadRules, own: list[Annotated] | None
    ) -> None:
        self.reader, self.rules = reader, rules
        self._store, self._own = store, own
        self._temporary = tempfile.TemporaryDirectory(prefix="countdb-")
        self.jobs, self.folder = 1, Path(self._temporary.name)

    def progress(self, doing: str, total: int) -> AbstractContextManager[Advance]:
        return progress_bar(doing, total, False)

    def sentences(self) -> Iterator[Annotated]:
        if self._own is not None:
            return iter(self._own)
        return sentences_of(self._store, (f for f in self._store.files() if not f.machine_parsed))

    @contextmanager
    def scratch(
        self,
        sentences: Iterable[Annotated],
        counters: Sequence[Counter],
        fitters: Sequence[Fitter] = (),
    ) -> Iterator[Reader]:
        own = list(sentences) if fitters else []
        remaining = iter(own or sentences)
        with tempfile.TemporaryDirectory(prefix="countdb-") as folder:
            file = Path(folder) / "scratch.db"
            with creating(file, file) as store:
                store.writer.put_setting("head_rules", self.rules.text)
                for table in (table for counter in counters for table in counter.tables):
                    store.writer.declare(table)
                while batch := list(itertools.islice(remaining, SENTENCES_A_BATCH)):
                    with collector_paused():
                        store.writer.add(tally_of(batch, counters, self.rules))
            for fitter in fitters:
                _run(fitter, file, self.rules, own)
            with closing(Reader(file)) as reader, reader:
                yield reader
