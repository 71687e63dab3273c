"""What goes into the parser, what it is trained on, and what comes out."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from parser.trees.dependencies import Dependency, dependencies
from parser.trees.tree import Tree

BRACKETS = "brackets"
CONLL = "conll"


@dataclass
class Sentence:
    """Tokens to parse, with whatever else the input gave."""

    words: list[str]
    tags: list[str | None] | None = None
    offsets: list[tuple[int, int]] | None = None
    """Where each token lies in the text as typed."""
    text: str | None = None
    conll: list[str] | None = None
    """The lines that the sentence was read from, so that CoNLL-U output can keep them."""


class Record(NamedTuple):
    """One annotated sentence as a store keeps it: whole, but without the file's layout."""

    line: int
    text: str


@dataclass
class Annotated:
    """A sentence to count. Its words are in look-up spelling, and its tree has heads marked."""

    words: list[str]
    tags: list[str]
    tree: Tree | None = None
    arcs: list[Dependency] | None = None
    """As a dependency treebank gave them. They may cross."""
    universal_tags: list[str] | None = None
    weight: float = 1.0
    """How much fitted parts trust it: less than 1 if a machine parsed it."""

    @property
    def dependencies(self) -> list[Dependency]:
        return dependencies(self.tree) if self.tree else self.arcs or []


@dataclass
class Parse:
    """The analysis of one sentence.

    Attributes:
        tree: None from a dependency model, and for an empty sentence.
        score: The natural logarithm of the model's score. Higher is better.
        fallback: True when the tree was joined from fragments or from pieces of the sentence.
        alternatives: The next best parses, in order, when several were asked for.
        sentence_probability: The logarithm of the sum over all parses, from a model that has it.
    """

    sentence: Sentence = field(repr=False)
    tags: list[str]
    tree: Tree | None
    score: float
    fallback: bool = False
    alternatives: list["Parse"] = field(default_factory=list, repr=False)
    sentence_probability: float | None = field(default=None, repr=False)
    _arcs: list[Dependency] | None = field(default=None, repr=False)
    _universal_tags: list[str] | None = field(default=None, repr=False)

    @property
    def words(self) -> list[str]:
        return self.sentence.words

    @cached_property
    def dependencies(self) -> list[Dependency]:
        """An arc for each token, in order."""
        return self._arcs or (dependencies(self.tree) if self.tree else [])

    def _repr_svg_(self) -> str:
        from parser.formats.drawing.svg import parse_svg

        return parse_svg(self)
