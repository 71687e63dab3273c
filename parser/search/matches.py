"""A match: the node that a pattern found, its named nodes, and where its sentence is."""

from parser.search.languages.conditions import EDGE, RELATION_NAME, VARIABLE
from parser.search.matched_nodes import MatchedSentence, Node
from parser.trees.dependencies import Dependency
from parser.trees.tree import Tree


class Match:
    """One node at which a pattern matches.

    Attributes:
        section: None outside a store.
        file: None for a tree that was given in Python.
        line: Where the sentence starts in its file, or else its number, from 1.
        document: The id of its document, which has the `metadata`.
        node: What the pattern's first node matched.
        names: The named nodes. One under `?` or `|` may be missing.
        variables: The text of each variable, and of each named relation.
    """

    def __init__(
        self, sentence: MatchedSentence, number: int, values: dict[str, int | str]
    ) -> None:
        self._sentence = sentence
        self.section, self.file = sentence.document.section, sentence.document.file
        self.document, self.metadata = sentence.document.id, sentence.document.metadata
        self.line = sentence.annotation.line
        self.node = Node(sentence, number)
        self.names = {name: Node(sentence, n) for name, n in values.items() if isinstance(n, int)}
        # Where kinds share a name, the last of these gives its value.
        self.variables = {
            name[1:]: text
            for mark in (EDGE, RELATION_NAME, VARIABLE)
            for name, text in values.items()
            if name[0] == mark and isinstance(text, str)
        }

    def __repr__(self) -> str:
        return f"<Match {self.node.label} {self.node.text!r} at {self.place}>"

    @property
    def place(self) -> str:
        """The section, file and line, for a person to read."""
        return self._sentence.located.place

    @property
    def sent_id(self) -> str:
        """The sentence's own id, or else its document's and its number there."""
        return self._sentence.located.id

    @property
    def words(self) -> list[str]:
        """Of the whole sentence, without traces."""
        return self._sentence.annotation.tokens

    @property
    def text(self) -> str:
        """The sentence as it was typed, if that is known, and otherwise its words."""
        return self._sentence.annotation.text

    @property
    def offsets(self) -> list[tuple[int, int]] | None:
        """Where each word lies in the raw text that was parsed."""
        return self._sentence.annotation.typed[1]

    @property
    def tree(self) -> Tree | None:
        """The whole tree, with its function tags and traces. None from a dependency treebank."""
        return self._sentence.trees[0] if self._sentence.trees else None

    @property
    def dependencies(self) -> list[Dependency]:
        """A word whose head is unknown has none."""
        return self._sentence.dependencies

    def _repr_svg_(self) -> str:
        from parser.search.output.drawing import match_picture

        return match_picture(self).svg("A match")
