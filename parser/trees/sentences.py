"""What goes into the parser, what it is trained on, and what comes out."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from parser.trees.dependencies import Dependency, dependencies
from parser.trees.tokens import Columns, Token, columns_of, offsets_in, spelt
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
    multiwords: list[Token] = field(default_factory=list, repr=False)
    """In order, the tokens that hold several words."""
    spaces: list[bool] | None = field(default=None, repr=False)
    """Whether space follows each word, where the offsets would not show it."""
    line: int | None = field(default=None, repr=False, compare=False)
    """Where it starts in a file of text."""

    def space_after(self) -> list[bool]:
        """Whether space follows each word. If nothing says otherwise, it does."""
        if self.spaces is not None:
            return self.spaces
        if not self.offsets:
            return [True] * len(self.words)
        return [this[1] < following[0] for this, following in pairwise(self.offsets)] + [True]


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
    record: str | None = field(default=None, repr=False, compare=False)
    """The CoNLL-U that it came from, which is read further only if `columns` is asked for."""
    brackets: str | None = field(default=None, repr=False, compare=False)
    """The record that the tree came from, which has its function tags and traces."""

    @property
    def dependencies(self) -> list[Dependency]:
        return dependencies(self.tree) if self.tree else self.arcs or []

    @cached_property
    def columns(self) -> Columns:
        """The forms as written, lemmas, XPOS and features. A tree gives only forms and XPOS."""
        if self.record:
            return columns_of(self.record.split("\n"))
        forms = [leaf.word or "" for leaf in self.tree.leaves()] if self.tree else self.words
        blank = ["_"] * len(forms)
        return Columns(forms, blank, self.tags, blank, [True] * len(forms), [], None)

    def as_written(self) -> Sentence:
        """The sentence as a perfect tokeniser would give it, with offsets in its own text."""
        forms, _, _, _, spaces, multiwords, text = self.columns
        if text and (offsets := offsets_in(text, forms, multiwords)):
            spaces = [*Sentence(forms, offsets=offsets).space_after()[:-1], spaces[-1]]
        else:
            text = spelt(forms, multiwords, spaces)
            offsets = offsets_in(text, forms, multiwords)
        return Sentence(forms, offsets=offsets, text=text, multiwords=multiwords, spaces=spaces)


@dataclass
class Parse:
    """The analysis of one sentence.

    Attributes:
        tree: None from a dependency model, and for an empty sentence.
        score: The natural logarithm of the model's score. Higher is better.
        fallback: True when the tree was joined from fragments or from pieces of the sentence.
        alternatives: The next best parses, in order, when several were asked for.
        sentence_probability: The logarithm of the sum over all parses, from a model that has it.
        lemmas: One for each word, from a model that gives them.
        features: Likewise, each as in CoNLL-U: `Number=Sing|Person=3`, or `_` for none.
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
    lemmas: list[str] | None = field(default=None, repr=False)
    features: list[str] | None = field(default=None, repr=False)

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
