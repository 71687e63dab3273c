"""What a loaded model is asked, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

from countdb.counts.reader import DEFAULT_MEMORY
from parser.trees.dependencies import Dependency
from parser.trees.explanation import Term
from parser.trees.sentences import Sentence
from parser.trees.tree import Tree

ANY_HEAD = -1


class FixedArc(NamedTuple):
    """A token's head, which is None for the root or may be ANY_HEAD, and its relation or None."""

    modifier: int
    head: int | None
    relation: str | None = None

    def admits(self, arc: Dependency) -> bool:
        return self.head in (ANY_HEAD, arc.head) and self.relation in (None, arc.relation)


@dataclass(frozen=True)
class Constraints:
    """Spans, as (start, end, label or None), that must be constituents, and the root's label.

    The spans lie within the sentence and do not cross. `arcs` are for an engine with the ability
    `arc_constraints`. They have a token each, in order, with no cycle and at most one root. They
    may cross.
    """

    spans: tuple[tuple[int, int, str | None], ...] = ()
    root: str | None = None
    arcs: tuple[FixedArc, ...] = ()


@dataclass(slots=True)
class Request:
    """One sentence for an engine: not empty, and no longer than its `max_words`."""

    words: list[str]
    """In look-up spelling."""
    tags: list[str | None] | None = None
    """Tags to keep, all among the engine's own. None leaves the choice to the engine."""
    beam: float | None = None
    """Keep what is within this factor of the best. Infinity prunes nothing; None is the default."""
    best: int = 1
    confidence: bool = False
    constraints: Constraints | None = None
    sentence_probability: bool = False
    universal_tags: list[str | None] | None = None
    features: list[str | None] | None = None
    lemmas: list[str | None] | None = None
    """With `tags`, what else a CoNLL-U file says of each word. None is unknown, and the features
    `_` are none. An engine need not heed them."""

    def with_required_tags(self, known: Container[str]) -> "Request":
        """A single word that must have a `known` label is given it as a tag, in place of a span."""
        if not self.constraints:
            return self
        tags, spans = list(self.tags or [None] * len(self.words)), []
        for start, end, label in self.constraints.spans:
            if end == start + 1 and label and label in known and tags[start] in (None, label):
                tags[start] = label
            else:
                spans.append((start, end, label))
        return replace(self, tags=tags, constraints=replace(self.constraints, spans=tuple(spans)))


@dataclass(slots=True)
class Analysis:
    """An engine's answer: a tree under `TOP` with heads marked, or arcs, or both."""

    tags: list[str]
    score: float
    tree: Tree | None = None
    arcs: list[Dependency] | None = None
    fallback: bool = False
    universal_tags: list[str] | None = None
    sentence_probability: float | None = None
    lemmas: list[str] | None = None
    features: list[str] | None = None
    """For each word, as in CoNLL-U: `Number=Sing|Person=3`, or `_` for none."""


class Ending(Enum):
    """What ends with a piece of running text."""

    NONE = "none"
    LINE = "line"
    TEXT = "text"


class Tokeniser(ABC):
    """A model's own way to cut raw text. Offsets count from the start of the text that it gets."""

    @abstractmethod
    def sentence(self, text: str) -> Sentence:
        """All of a text as one sentence, which may have no words."""

    @abstractmethod
    def split(self, text: str, ending: Ending, recent: Sequence[Sentence] = ()) -> list[Sentence]:
        """The sentences that are finished. What follows the last will come again, with more.

        `recent` are those that came before, less the last of each paragraph.
        """


class Engine(ABC):
    """A model loaded from one state of a store. It is called only inside that snapshot."""

    tags: frozenset[str]
    max_words: int = 400
    """A longer sentence is parsed in pieces."""
    abilities: frozenset[str] = frozenset({"trees", "best", "confidence", "constraints"})
    """What it can give, from these, `sentence_probability`, `arc_constraints`, `score_arcs`."""
    memory: int = DEFAULT_MEMORY
    """The bound on the caches, where the user gives none."""
    tokeniser: Tokeniser | None = None
    """Without one, raw text is cut by the rules for English."""
    folds_spelling: bool = False
    """Whether it copes with capitals and curly quotes itself, and so wants them as typed."""
    words_at_once: int = 0
    """How many words `parse_together` should get, if it is quicker than one sentence at a time."""

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        """The best analysis for each request with no constraints, just as `parse` gives it."""
        return [self.parse(request)[0] for request in requests]

    @abstractmethod
    def parse(self, request: Request) -> list[Analysis]:
        """Distinct analyses, best first. None at all only if the constraints cannot be met."""

    @abstractmethod
    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        """The terms whose scores add up to that of any analysis, the user's own included."""


@dataclass(frozen=True)
class Options:
    """The choices that some models take beside their variant."""

    grammar: str | None = None
    """The path of the user's own grammar."""
    dependency_types: tuple[str, ...] = ()
    layer: str | None = None
    """For a model with `bases`, in a store with both layers: BRACKETS or CONLL."""
