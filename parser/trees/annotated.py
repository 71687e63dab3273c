"""Annotated sentences, as a store keeps them and as models learn from them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from parser.trees.dependencies import Dependency, dependencies
from parser.trees.sentences import Sentence
from parser.trees.tokens import DEPREL, FORM, HEAD, Columns, columns_of, offsets_in, spelt
from parser.trees.tree import Tree

BRACKETS = "brackets"
CONLL = "conll"

TAG = 10
"""Counted as an eleventh column: the tag that models use, which is XPOS, or else UPOS."""


class Record(NamedTuple):
    """One annotated sentence as a store keeps it: whole, but without the file's layout."""

    line: int
    text: str


class Excerpt(NamedTuple):
    """A record, and its stretch of the file as `written`. A file's stretches join to the file."""

    line: int
    text: str
    written: str | None = None


@dataclass
class Annotated:
    """A sentence to count. Its words are in look-up spelling, and its tree has heads marked."""

    words: list[str]
    tags: list[str]
    tree: Tree | None = None
    arcs: list[Dependency] | None = None
    """As a dependency treebank gave them. They may cross, and an unknown head is None."""
    universal_tags: list[str] | None = None
    weight: float = 1.0
    """How much fitted parts trust it: less than 1 if a machine parsed it."""
    record: str | None = field(default=None, repr=False, compare=False)
    """The CoNLL-U that it came from, which is read further only if `columns` is asked for."""
    brackets: str | None = field(default=None, repr=False, compare=False)
    """The record that the tree came from, which has its function tags and traces."""
    unknown: dict[int, frozenset[int]] = field(default_factory=dict, repr=False)
    """For each column of CoNLL-U that is not given in full, the words that lack it."""

    def knows(self, column: int, word: int | None = None) -> bool:
        """Whether a column is given for this word, or for all. `MISC` stands for the spacing."""
        lacking = self.unknown.get(column, ())
        return not lacking if word is None else word not in lacking

    def knows_tag(self, word: int | None = None) -> bool:
        return self.knows(TAG, word)

    @property
    def notation(self) -> str:
        return BRACKETS if self.tree else CONLL

    @property
    def is_whole(self) -> bool:
        """Whether every word has its form, tag, head and relation."""
        return self.unknown.keys().isdisjoint((FORM, TAG, HEAD, DEPREL))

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
