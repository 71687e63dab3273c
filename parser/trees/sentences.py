"""What goes into the parser."""

from dataclasses import dataclass, field
from itertools import pairwise

from parser.trees.tokens import Token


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
