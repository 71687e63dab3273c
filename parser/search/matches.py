"""A match, and the nodes that it points to."""

from collections.abc import Callable
from functools import cached_property

from parser.formats.text.spelling import unescape
from parser.formats.treebanks.nodes import ABSENT, NONE, Annotation, Phrases
from parser.trees.dependencies import Dependency
from parser.trees.tree import Tree

ATTRIBUTES = ("text", "label", "word", "lemma", "tag", "upos", "relation")
"""Those of a `Node` that matches can be grouped by."""


class Found:
    """A sentence with matches, and what they share."""

    def __init__(self, section: str | None, annotation: Annotation, is_semgrex: bool) -> None:
        self.section, self.annotation = section, annotation
        self.phrases = None if is_semgrex else annotation.phrases
        """None if the pattern's nodes are the words of the dependency tree."""

    @cached_property
    def trees(self) -> list[Tree]:
        return trees_of(self.annotation.phrases, unescape) if self.annotation.phrases else []

    @cached_property
    def written_trees(self) -> list[Tree]:
        """With words such as `-LSB-` as the treebank has them."""
        return trees_of(self.annotation.phrases, str) if self.annotation.phrases else []


def trees_of(phrases: Phrases, spell: Callable[[str], str]) -> list[Tree]:
    """The tree at each node. A word shares that of its tag, and a trace has an empty span."""
    trees = [Tree("")] * len(phrases.label)
    for node in reversed(range(len(trees))):
        child = phrases.first_child[node]
        if child == NONE:
            trees[node] = Tree(phrases.label[node - 1], (), spell(phrases.label[node]))
        elif phrases.is_tag(node):
            trees[node] = trees[child]
        else:
            children = []
            while child != NONE:
                children.append(child)
                child = phrases.next_sister[child]
            head = children.index(phrases.head_child[node])
            trees[node] = Tree(phrases.label[node], [trees[c] for c in children], head_index=head)
        trees[node].span = phrases.start[node], phrases.stop[node]
    return trees


class Node:
    """A phrase, tag or word that a pattern matched.

    `word`, `lemma`, `tag`, `upos` and `relation` are those of its head word, and None where the
    treebank has none.
    """

    def __init__(self, found: Found, number: int) -> None:
        self._found, self._number = found, number

    def __repr__(self) -> str:
        return f"<Node {self.label} {self.text!r}>"

    @property
    def span(self) -> tuple[int, int]:
        """Its first word and the one after its last, from 0. Traces are not counted."""
        if phrases := self._found.phrases:
            return phrases.start[self._number], phrases.stop[self._number]
        return self._number, self._number + 1

    @property
    def text(self) -> str:
        """Its words or, if it has none, its traces."""
        words = self._found.annotation.tokens[slice(*self.span)]
        if not words and (tree := self.tree):
            words = [leaf.word or "" for leaf in tree.leaves()]
        return " ".join(words)

    @property
    def label(self) -> str:
        """What Tregex tested. From Semgrex, the word's tag."""
        if phrases := self._found.phrases:
            return phrases.label[self._number]
        return self.tag or self.upos or ABSENT

    @property
    def tree(self) -> Tree | None:
        """Its part of the match's `tree`. A word gives its leaf."""
        phrases = self._found.annotation.phrases
        if not phrases:
            return None
        return self._found.trees[
            self._number if self._found.phrases else phrases.words[self._number]
        ]

    def _of_head(self, column: str) -> str | None:
        token = self._number
        if phrases := self._found.phrases:
            if phrases.start[token] == phrases.stop[token]:
                return None
            token = phrases.start[phrases.head_leaf[token]]
        value: str = getattr(self._found.annotation.words, column)[token]
        return None if value == ABSENT and column != "word" else value

    word = property(lambda self: self._of_head("word"))
    lemma = property(lambda self: self._of_head("lemma"))
    tag = property(lambda self: self._of_head("tag"))
    upos = property(lambda self: self._of_head("upos"))
    relation = property(lambda self: self._of_head("relation"))


class Match:
    """One node at which a pattern matches.

    Attributes:
        section: None outside a store.
        file: None for a tree that was given in Python.
        line: Where the sentence starts in its file, or else its number, from 1.
        node: What the pattern's first node matched.
        names: The named nodes. One under `?` or `|` may be missing.
        variables: The text of each variable, and of each named relation.
    """

    def __init__(self, found: Found, number: int, values: dict[str, int | str]) -> None:
        self._found = found
        self.section, self.file = found.section, found.annotation.file
        self.line = found.annotation.line
        self.node = Node(found, number)
        self.names = {name: Node(found, n) for name, n in values.items() if isinstance(n, int)}
        self.variables = {name[1:]: text for name, text in values.items() if isinstance(text, str)}

    def __repr__(self) -> str:
        return f"<Match {self.node.label} {self.node.text!r} at {self.place}>"

    @property
    def place(self) -> str:
        """The section, file and line, for a person to read."""
        line = f"{self.file}:{self.line}" if self.file else f"sentence {self.line}"
        return f"{self.section}: {line}" if self.section not in (None, self.file) else line

    @property
    def words(self) -> list[str]:
        """Of the whole sentence, without traces."""
        return self._found.annotation.tokens

    @property
    def text(self) -> str:
        """The sentence as it was typed, if that is known, and otherwise its words."""
        return self._found.annotation.text

    @property
    def offsets(self) -> list[tuple[int, int]] | None:
        """Where each word lies in the raw text that was parsed."""
        return self._found.annotation.typed[1]

    @property
    def tree(self) -> Tree | None:
        """The whole tree, with its function tags and traces. None from a dependency treebank."""
        return self._found.trees[0] if self._found.trees else None

    @property
    def dependencies(self) -> list[Dependency]:
        words = self._found.annotation.words
        return [
            Dependency(token, None if head == NONE else head, relation)
            for token, (head, relation) in enumerate(zip(words.parent, words.relation))
        ]

    def _repr_svg_(self) -> str:
        from parser.search.output.drawing import match_picture

        return match_picture(self).svg("A match")
