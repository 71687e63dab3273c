"""What a model gives the rest of the program, and what it is given."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from countdb.counts.reader import Reader
from countdb.counts.tables import CountTable
from countdb.counts.tally import Tally
from countdb.errors import UsageError
from parser.core.progress import Advance
from parser.learning.engines import Engine, Options
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules

if TYPE_CHECKING:
    from countdb.counts.writer import Writer


@dataclass(frozen=True)
class Counter:
    """Turns a batch of sentences into counts. Models share counters, and each runs once.

    What a sentence adds must depend on that sentence and the head rules alone, so that counts
    add. `count` must leave the sentences as they are.
    """

    name: str
    tables: tuple[CountTable, ...]
    count: Callable[[Sequence[Annotated], HeadRules, Tally], None]
    needs_trees: bool = True
    """If so, it is not shown sentences from dependency treebanks."""
    revised: int = 1
    """The store format in which what a sentence adds last changed. Older counts are redone."""
    takes_partial: bool = False
    """If not, it is shown only sentences whose heads, relations and tags are all known."""


class Fitting(Protocol):
    """A store that is being fitted."""

    rules: HeadRules
    reader: Reader
    """The counts, and what the fitters before this one wrote."""
    jobs: int
    """How many processes may work. The result must not depend on it. Workers cannot open the
    store, whose changes are not committed, but can open a scratch store by its reader's `path`."""
    folder: Path
    """For files that are spilled to disk. It is removed afterwards, even after a kill."""

    def progress(self, doing: str, total: int) -> AbstractContextManager[Advance]:
        """A bar that counts sentences, if the user is watching."""

    def sentences(self) -> Iterator[Annotated]:
        """The gold sentences, in an order that does not depend on the order of training."""

    def scratch(
        self,
        sentences: Iterable[Annotated],
        counters: Sequence[Counter],
        fitters: Sequence["Fitter"] = (),
    ) -> AbstractContextManager[Reader]:
        """A temporary store of just these sentences, for scoring held-out ones."""


class Learner(ABC):
    """Brings a fitter's parts up to date, at a cost that follows the new sentences.

    New sentences come in batches of about an article. For each, `preview` is called while the
    counts still lack it, and `learn` once they have it. Then come `correct`, if there are
    corrections, and `save`. The reader's `state` moves whenever the counts do.

    It must be deterministic. The store keeps what `save` replaces, so nothing need be subtracted.
    """

    def preview(self, sentences: Sequence[Annotated]) -> None:  # noqa: B027
        """See sentences as the parser would see new text."""

    @abstractmethod
    def learn(self, sentences: Sequence[Annotated]) -> None:
        """Learn from the sentences that were just previewed, each by its `weight`."""

    def correct(self, corrections: Sequence[Annotated]) -> None:  # noqa: B027
        """Change the parts until these sentences, which were learnt now or before, parse as given.

        The learners of earlier fitters have saved by now, so the reader shows their parts.
        """

    @abstractmethod
    def save(self, writer: "Writer") -> None:
        """Write what changed. The store grows by that, so prefer `patch_array` and few rows."""


class Updating(Fitting, Protocol):
    """A fitted store that is being given more sentences."""

    def rehearsal(self, count: int) -> list[Annotated]:
        """A fixed sample of the gold sentences that were learnt before, against drift.

        It is smaller if the store has fewer, and may be empty in one exported without its trees.
        """

    def earlier_corrections(self, count: int) -> list[Annotated]:
        """The same, of the taught sentences alone."""


@dataclass(frozen=True)
class Fitter:
    """Computes what does not add, and writes it as fitted tables and arrays.

    Without a `learner`, or if that gives None, its parts stay as they were.
    """

    name: str
    fit: Callable[[Fitting, "Writer"], None]
    learner: Callable[[Updating], Learner | None] | None = None
    seconds_a_word: float = 5e-5
    """What a fit costs on one core, to tell the user how long to wait."""
    check: Callable[[Reader], None] = lambda reader: None
    """Raises if this machine cannot run it, before time is spent on the other fitters."""
    takes_partial: bool = False
    """As for a counter. It holds for the learner too."""
    base: str | None = None
    """For a model with `bases`: it runs only in a store that has this one."""


def deferred(name: str) -> Callable[..., Any]:
    """The function or class `module:name`, imported at its first call, since parsing needs none."""
    return lambda *arguments: pkgutil.resolve_name(name)(*arguments)


def refuse_variants(variant: str) -> None:
    if variant:
        raise UsageError(f"this model has no variant {variant!r}")


def every_arc(sentence: Annotated, rules: HeadRules) -> list[Dependency]:
    return sentence.dependencies if sentence.tree else []


@dataclass(frozen=True)
class Model:
    """What a model's folder registers, as its `MODEL`.

    `load` is given the variant, which is what follows the colon, or "" for the plain name. It
    raises StoreError if the store cannot run it.
    """

    counters: tuple[Counter, ...]
    load: Callable[[Reader, HeadRules, str, Options], Engine]
    fitters: tuple[Fitter, ...] = ()
    needs_fit: bool = False
    check_variant: Callable[[str], object] = refuse_variants
    """Raises UsageError for a variant that the model lacks."""
    takes_options: bool = False
    counted_arcs: Callable[[Annotated, HeadRules], list[Dependency]] = every_arc
    """The arcs of a sentence that the model's views count."""
    lifts_arcs: bool = False
    """Whether it attaches crossing arcs higher up before it counts them."""
    view_spelling: Callable[[str, str], str] = lambda word, tag: word
    """How those views spell a word, given its tag."""
    counts_lemmas: bool = False
    """If not, that spelling differs from the word only in case."""
    most_labels: int | None = None
    """How many tags and phrase labels it can tell apart, if it has a limit of its own."""
    teaches: bool = False
    """Whether its parses are good enough for other models' fitted parts to learn from."""
    bases: tuple[str, ...] = ()
    """It adds parts to one of these, and brings in the first that the store's trees suit."""
    adopt: Callable[[Reader, "Writer", str | None, Iterator[Annotated]], bool] | None = None
    """For a model on a pretrained encoder: fetch and record the one that the user named, if any,
    or one that suits the sentences. It answers whether the fitted parts were made with another."""
    settings: tuple[str, ...] = ()
    """Those that it keeps in the store, which a merge carries over."""
