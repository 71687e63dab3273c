"""A sentence to parse, and where it came from."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from parser.trees.tokens import ID, Token

NOT_IN_AN_ID = re.compile(r"[\s/]")
"""CoNLL-U allows no space in a `sent_id`, and keeps the slash for parallel treebanks."""


class DocumentInfo(NamedTuple):
    """A document apart from its text. Its `id` is empty if it has no name, as a pipe has none."""

    id: str
    metadata: dict[str, str]
    file: str
    line: int = 1


class Place(NamedTuple):
    """A sentence's place in its document.

    Attributes:
        id: The sentence's own.
        number: Counted from 1 in the document.
        typed: The sentence as typed, with the space and markup around it. Those of a document's
            sentences, joined, are its text. It is empty for a sentence of a treebank.
        start: The offset of `typed` in the document's text.
    """

    document: DocumentInfo
    id: str
    number: int
    starts_paragraph: bool = False
    typed: str = ""
    start: int = 0


def sentence_id(document_id: str, number: int) -> str:
    """The id of a sentence that brings none."""
    return f"{NOT_IN_AN_ID.sub('_', document_id)}-{number}" if document_id else str(number)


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
    given: frozenset[int] = field(default=frozenset(), repr=False, compare=False)
    """The columns of CoNLL-U that its file fills. A `_` in one of them stands for "none"."""
    place: Place | None = field(default=None, repr=False, compare=False)

    def given_column(self, column: int) -> list[str | None]:
        """What the CoNLL-U that it was read from has for each word, with None for `_`."""
        rows = (line.split("\t") for line in self.conll or ())
        cells = [row[column] for row in rows if row[ID].isdigit()] or ["_"] * len(self.words)
        return [None if cell == "_" else cell for cell in cells]

    def space_after(self) -> list[bool]:
        """Whether space follows each word. If nothing says otherwise, it does."""
        if self.spaces is not None:
            return self.spaces
        if not self.offsets:
            return [True] * len(self.words)
        return [this[1] < following[0] for this, following in pairwise(self.offsets)] + [True]
