"""The phrase-structure tree."""

from collections.abc import Iterator, Sequence
from typing import Any

TOP = "TOP"


class Tree:
    """A phrase, or a leaf: one word under its tag. A sentence's root is labelled `TOP`.

    Attributes:
        label: The phrase's label, or the leaf's tag.
        children: Empty for a leaf.
        word: The leaf's word as the user gave it; None for a phrase.
        span: The first token and the one after the last, counted from 0.
        offsets: The same in characters, when the sentence came from raw text.
        confidence: The model's probability for this constituent, when it was asked for.
    """

    __slots__ = ("children", "confidence", "head_index", "label", "offsets", "span", "word")

    def __init__(
        self,
        label: str,
        children: Sequence["Tree"] = (),
        word: str | None = None,
        start: int = 0,
        head_index: int = 0,
    ) -> None:
        self.label = label
        self.children = children
        self.word = word
        self.head_index = head_index
        self.span: tuple[int, int] = (
            (children[0].span[0], children[-1].span[1]) if children else (start, start + 1)
        )
        self.offsets: tuple[int, int] | None = None
        self.confidence: float | None = None

    @property
    def head_child(self) -> "Tree | None":
        return self.children[self.head_index] if self.children else None

    @property
    def head(self) -> "Tree":
        """The leaf that heads this node."""
        node = self
        while node.children:
            node = node.children[node.head_index]
        return node

    @property
    def head_word(self) -> str:
        return self.head.word or ""

    def subtrees(self) -> Iterator["Tree"]:
        """This node and all below it, parents first and from left to right."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += node.children[::-1]

    def leaves(self) -> list["Tree"]:
        found, waiting = [], [self]
        while waiting:
            node = waiting.pop()
            if node.children:
                waiting += node.children
            else:
                found.append(node)
        return found[::-1]

    def copy(self) -> "Tree":
        """A new tree of the same shape, with its tokens counted from 0."""
        built: list[Tree] = []
        position = len(self.leaves())
        for node in reversed(list(self.subtrees())):
            position -= not node.children
            children = [built.pop() for _ in node.children]
            built.append(Tree(node.label, children, node.word, position, node.head_index))
        return built[0]

    def _shape(self) -> list[tuple[str, str | None, int]]:
        return [(node.label, node.word, len(node.children)) for node in self.subtrees()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self._shape() == other._shape()

    def __hash__(self) -> int:
        return hash(tuple(self._shape()))

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list, since pickle would overflow its stack on a deep tree.
        nodes = [
            (n.label, len(n.children), n.word, n.span[0], n.head_index, n.offsets, n.confidence)
            for n in self.subtrees()
        ]
        return _unflatten, (nodes,)

    def __str__(self) -> str:
        from parser.formats.treebanks.brackets import write_tree

        return write_tree(self)

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    @staticmethod
    def from_string(brackets: str) -> "Tree":
        """Read one tree in Penn brackets, without its traces and function tags."""
        from parser.formats.treebanks.brackets import read_tree
        from parser.trees.heads import ENGLISH

        return ENGLISH.mark_heads(read_tree(brackets))

    @staticmethod
    def from_nltk(tree: Any) -> "Tree":
        from parser.formats.treebanks.nltk_trees import from_nltk

        return from_nltk(tree)

    def to_nltk(self) -> Any:
        from parser.formats.treebanks.nltk_trees import to_nltk

        return to_nltk(self)

    def _repr_svg_(self) -> str:
        from parser.formats.drawing.svg import tree_svg

        return tree_svg(self)


def _unflatten(nodes: list[tuple[Any, ...]]) -> Tree:
    built: list[Tree] = []
    for label, size, word, start, head_index, offsets, confidence in reversed(nodes):
        node = Tree(label, [built.pop() for _ in range(size)], word, start, head_index)
        node.offsets, node.confidence = offsets, confidence
        built.append(node)
    return built[0]
