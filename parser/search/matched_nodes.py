"""The nodes that a pattern matched, and the sentence that holds them."""

from collections.abc import Callable
from functools import cached_property

from parser.formats.text.spelling import unescape
from parser.formats.treebanks.nodes import ABSENT, NONE, Phrases, is_absent
from parser.search.sources import Located
from parser.trees.dependencies import Dependency
from parser.trees.tree import Tree

ATTRIBUTES = ("text", "label", "word", "lemma", "tag", "upos", "relation")
"""Those of a `Node` that matches can be grouped by."""


class MatchedSentence:
    """A sentence with matches, and what they share."""

    def __init__(self, located: Located, is_semgrex: bool) -> None:
        self.located = located
        self.document, self.number, self.annotation = located
        self.phrases = None if is_semgrex else self.annotation.phrases
        """None if the pattern's nodes are the words of the dependency tree."""

    @cached_property
    def trees(self) -> list[Tree]:
        return trees_of(self.annotation.phrases, unescape) if self.annotation.phrases else []

    @cached_property
    def written_trees(self) -> list[Tree]:
        """With words such as `-LSB-` as the treebank has them."""
        return trees_of(self.annotation.phrases, str) if self.annotation.phrases else []

    @property
    def dependencies(self) -> list[Dependency]:
        words = self.annotation.words
        return [
            Dependency(token, None if head == NONE else head, words.relation[token])
            for token, head in enumerate(words.parent)
            if head != NONE or words.is_root[token]
        ]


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

    def __init__(self, sentence: MatchedSentence, number: int) -> None:
        self._sentence, self._number = sentence, number

    def __repr__(self) -> str:
        return f"<Node {self.label} {self.text!r}>"

    @property
    def span(self) -> tuple[int, int]:
        """Its first word and the one after its last, from 0. Traces are not counted."""
        if phrases := self._sentence.phrases:
            return phrases.start[self._number], phrases.stop[self._number]
        return self._number, self._number + 1

    @property
    def text(self) -> str:
        """Its words or, if it has none, its traces."""
        words = self._sentence.annotation.tokens[slice(*self.span)]
        if not words and (tree := self.tree):
            words = [leaf.word or "" for leaf in tree.leaves()]
        return " ".join(words)

    @property
    def label(self) -> str:
        """What Tregex tested. From Semgrex, the word's tag."""
        if phrases := self._sentence.phrases:
            return phrases.label[self._number]
        return self.tag or self.upos or ABSENT

    @property
    def tree(self) -> Tree | None:
        """Its part of the match's `tree`. A word gives its leaf."""
        phrases = self._sentence.annotation.phrases
        if not phrases:
            return None
        return self._sentence.trees[
            self._number if self._sentence.phrases else phrases.words[self._number]
        ]

    def _of_head(self, column: str) -> str | None:
        token = self._number
        if phrases := self._sentence.phrases:
            if phrases.start[token] == phrases.stop[token]:
                return None
            token = phrases.start[phrases.head_leaf[token]]
        value: str = getattr(self._sentence.annotation.words, column)[token]
        return None if is_absent(column, value) else value

    word = property(lambda self: self._of_head("word"))
    lemma = property(lambda self: self._of_head("lemma"))
    tag = property(lambda self: self._of_head("tag"))
    upos = property(lambda self: self._of_head("upos"))
    relation = property(lambda self: self._of_head("relation"))
