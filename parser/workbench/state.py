"""What all the pages share: the store, its queues and the worker."""

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from countdb.documents.queues import Queues, queue_file
from countdb.errors import CountdbError, StoreError
from countdb.file.locks import wait_for_writer
from countdb.file.transactions import reading
from parser.corpora.catalogue import language_named
from parser.models import name_of, needs_trees
from parser.parsing.starter import starter_store
from parser.training.language_stores import language_store
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.heads import ENGLISH, HeadRules, head_rules
from parser.workbench import limits
from parser.workbench.worker import Choice, Worker

Result = TypeVar("Result")


class ReadOnly(CountdbError):
    """A change to a store that may only be read."""


class Workbench:
    """Until the store is trained, the cached store of `lang` parses, or else the starter."""

    def __init__(
        self,
        path: Path,
        model: str | None = None,
        worker: Worker | None = None,
        lang: str | None = None,
    ) -> None:
        self.path, self.model, self.worker = path.absolute(), model, worker or Worker()
        self._aside = Worker(self.worker.is_apart)
        self.language = language_named(lang) if lang else None
        self.read_only = not _is_writable(self.path)
        self.queues = Queues(queue_file(self.path), self.read_only)
        self.changing = threading.Lock()
        """Held from the check of a sentence's revision until its tree is in the store."""
        self._facts: tuple[bool, HeadRules] | None = None
        self._stand_in: Choice | None = None
        if lang and not self.is_trained:
            self._stand_in = language_store(lang, model), model

    def close(self) -> None:
        self._aside.abandon()
        self.worker.close()
        self.queues.close()

    @property
    def exists(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0

    def facts(self) -> tuple[bool, HeadRules]:
        """Whether the store has counted any tree, and the head rules of the one that parses."""
        facts = self._facts = self._facts or self._read_facts()
        return facts

    def look_again(self) -> None:
        """The store may have changed since its `facts` were read."""
        self._facts = None

    def _read_facts(self) -> tuple[bool, HeadRules]:
        if self.exists:
            with reading(self.path) as store:
                if store.has_counted_files():
                    return True, head_rules(store.setting("head_rules") or "")
        return False, ENGLISH

    @property
    def is_trained(self) -> bool:
        return self.facts()[0]

    def ask(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Of the store's model, or until there is one, of its stand-in's."""
        return self.worker.ask(self._choice(), function, *arguments)

    def _choice(self) -> Choice:
        if self.is_trained:
            return self.path, self.model
        self._stand_in = self._stand_in or (self.worker.run(starter_store), None)
        return self._stand_in

    def notations(self, parsed: list[str]) -> list[str]:
        """Those that a new text may be annotated in, the usual one first, given those parsed."""
        if not (self.is_trained or self.language):
            is_for_arcs = self.model and not needs_trees(name_of(self.model))
            return [CONLL, BRACKETS] if is_for_arcs else [BRACKETS, CONLL]
        if len(parsed) == 1 or not self.is_trained:
            return parsed
        with reading(self.path) as store:
            files = store.files()
        return sorted(parsed, key=lambda own: -sum(f.words for f in files if f.notation == own))

    def run_aside(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Long work that only reads has a process of its own, so that correcting goes on."""
        try:
            return self._aside.run(function, *arguments)
        finally:
            self._aside.abandon()

    def require_store(self) -> Path:
        if not self.exists:
            raise StoreError("there is no store yet; “Make a store” starts one")
        return self.path

    def write(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Change the store. The wait for another writer is here, so that parsing goes on."""
        if self.read_only:
            raise ReadOnly(f"{self.path} is read-only, so nothing can be saved in it")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if holder := wait_for_writer(self.path, limits.WAIT_SECONDS):
            raise StoreError(f"{holder} is writing to the store; try again when it has finished")
        try:
            return self.worker.run(function, self.path, *arguments)
        finally:
            self.look_again()


def _is_writable(path: Path) -> bool:
    """The permission bits are asked too, since the system lets root write anything."""
    path = path.resolve()
    folder = next(parent for parent in path.parents if parent.exists())
    places = [folder, path] if path.exists() else [folder]
    return all(os.access(place, os.W_OK) and place.stat().st_mode & 0o222 for place in places)
