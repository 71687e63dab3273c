"""What comes out of the parser: a sentence's analysis, and a view of each of its words."""

from dataclasses import dataclass, field, replace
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
    _layers: tuple["Parse", ...] = field(default=(), repr=False, compare=False)

    @property
    def words(self) -> list[str]:
        return self.sentence.words

    @property
    def text(self) -> str:
        """The sentence as typed, or else its words with spaces between them."""
        return self.sentence.text or " ".join(self.words)

    @property
    def upos(self) -> list[str] | None:
        """The universal tag of each word, from a model that gives them."""
        return self._universal_tags

    @cached_property
    def dependencies(self) -> list[Dependency]:
        """An arc for each token, in order."""
        return self._arcs or (dependencies(self.tree) if self.tree else [])

    @property
    def tokens(self) -> list["Word"]:
        return [Word(self, index) for index in range(len(self.words))]

    @property
    def layers(self) -> list["Parse"]:
        """The parse itself, or if two models made it, that of the tree and that of the arcs."""
        return list(self._layers or [self])

    def with_tree_of(self, other: "Parse") -> "Parse":
        """These dependencies, with the tree and the alternatives of another model's parse."""
        return replace(
            self,
            tree=other.tree,
            score=self.score + other.score,
            fallback=self.fallback or other.fallback,
            alternatives=[self.with_tree_of(each) for each in other.alternatives],
            sentence_probability=other.sentence_probability,
            _layers=(other, self),
        )

    def _repr_svg_(self) -> str:
        from parser.formats.drawing.svg import parse_svg

        return parse_svg(self)


@dataclass(frozen=True, eq=False, repr=False)
class Word:
    """A view of one word of a parse. What the model does not give is None.

    Attributes:
        index: Its place in the sentence, from 0.
    """

    sentence: Parse
    index: int

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Word):
            return NotImplemented
        return other.sentence is self.sentence and other.index == self.index

    def __hash__(self) -> int:
        return hash((id(self.sentence), self.index))

    def __repr__(self) -> str:
        return self.text

    @property
    def text(self) -> str:
        return self.sentence.words[self.index]

    @property
    def lemma(self) -> str | None:
        return self._entry(self.sentence.lemmas)

    @property
    def upos(self) -> str | None:
        return self._entry(self.sentence.upos)

    @property
    def xpos(self) -> str | None:
        """The treebank's own tag, unless it has only the universal ones."""
        return None if self.sentence.tags == self.sentence.upos else self._entry(self.sentence.tags)

    @property
    def features(self) -> dict[str, str]:
        """Such as `{"Number": "Sing", "Person": "3"}`."""
        bundle = self._entry(self.sentence.features) or "_"
        pairs = (feature.partition("=") for feature in bundle.split("|") if feature != "_")
        return {name: value for name, _, value in pairs}

    @property
    def head(self) -> "Word | None":
        """None for the root."""
        arcs = self.sentence.dependencies
        head = arcs[self.index].head if arcs else None
        return None if head is None else Word(self.sentence, head)

    @property
    def relation(self) -> str | None:
        arcs = self.sentence.dependencies
        return arcs[self.index].relation if arcs else None

    @property
    def children(self) -> list["Word"]:
        """The words whose head it is, in order."""
        arcs = self.sentence.dependencies
        return [Word(self.sentence, arc.modifier) for arc in arcs if arc.head == self.index]

    @property
    def offsets(self) -> tuple[int, int] | None:
        """Its start and end among the characters of the text, if the input was raw text."""
        offsets = self.sentence.sentence.offsets
        return offsets[self.index] if offsets else None

    def _entry(self, column: list[str] | None) -> str | None:
        return column[self.index] if column else None
