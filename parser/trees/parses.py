"""What comes out of the parser."""

from dataclasses import dataclass, field
from functools import cached_property

from parser.trees.dependencies import Dependency, dependencies
from parser.trees.sentences import Sentence
from parser.trees.tree import Tree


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
