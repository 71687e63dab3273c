"""A bracketed tree that can be edited in place. It need be sound only when all edits are done."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from parser.core.errors import InputError
from parser.formats.treebanks import brackets
from parser.formats.treebanks.nodes import NONE, Phrases
from parser.search.languages.conditions import VARIABLE
from parser.trees.heads import HeadRules

TOKEN = re.compile(r"\(?[^\s()]+|[()]", re.ASCII)
INDEX = re.compile(r".+-([0-9]{1,9})")


class Node:
    """A phrase, a tag or a word. `written` is its label with the treebank's escapes."""

    def __init__(self, written: str, is_word: bool = False) -> None:
        self.written, self.is_word = written, is_word
        self.children: list[Node] = []
        self.parent: Node | None = None

    @property
    def label(self) -> str:
        return self.written.replace("\\/", "/").replace("\\*", "*")

    @property
    def position(self) -> int:
        """Its number among its sisters, from 0."""
        if self.parent is None:
            raise InputError(f"{self.label} is used after it has been taken out of the tree")
        return self.parent.children.index(self)

    def preorder(self) -> Iterator["Node"]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += node.children[::-1]

    def copy(self) -> "Node":
        copies = {node: Node(node.written, node.is_word) for node in self.preorder()}
        for node, copy in copies.items():
            copy.insert(0, [copies[child] for child in node.children])
        return copies[self]

    def insert(self, position: int, nodes: Iterable["Node"]) -> None:
        """Take nodes from wherever they are, and make them children."""
        nodes = [*nodes]
        for node in nodes:
            node.detach()
            node.parent = self
        self.children[position:position] = nodes

    def detach(self) -> None:
        if self.parent:
            self.parent.children.remove(self)
            self.parent = None

    def replace(self, nodes: Iterable["Node"]) -> None:
        position, parent = self.position, self.parent
        assert parent
        self.detach()
        parent.insert(position, nodes)


def read_nodes(tokens: Iterator[str]) -> Node:
    """One tree or word, from the `TOKEN`s that it starts."""
    above = node = Node("")
    for token in tokens:
        if token == ")" and node.parent:
            node = node.parent
        elif token == ")":
            break
        else:
            child = Node(token.removeprefix("("), is_word=token[0] != "(")
            node.insert(len(node.children), [child])
            node = node if child.is_word else child
        if node is above:
            return above.children[0]
    raise ValueError("its brackets do not balance")


class EditedTree:
    """A tree, and what the names of the present match stand for."""

    def __init__(self, record: str, rules: HeadRules) -> None:
        # A parent above the root lets the root be replaced as any other node is.
        self.above_root = Node("")
        self.above_root.insert(0, [read_nodes(iter(TOKEN.findall(record)))])
        self._root_label, self._rules = self.above_root.children[0].written, rules
        self._numbered: list[Node] = []
        self.names: dict[str, Node] = {}
        self.variables: dict[str, str] = {}
        self.last_index = 0

    def nodes(self) -> Phrases:
        if len(roots := self.above_root.children) != 1:
            raise InputError("the tree has several roots" if roots else "the whole tree is deleted")
        self._numbered = [*roots[0].preorder()]
        numbers: dict[Node | None, int] = {node: n for n, node in enumerate(self._numbered)}
        parents = [numbers.get(node.parent, NONE) for node in self._numbered]
        phrases = Phrases([node.label for node in self._numbered], parents, self._rules)
        # `TOP` finds a root of any name, but a rule that renames it must come to an end.
        phrases.is_root[0] &= roots[0].written == self._root_label
        return phrases

    def start_match(self, values: dict[str, Any]) -> None:
        self.names = {name: self._numbered[n] for name, n in values.items() if isinstance(n, int)}
        self.variables = {name[1:]: text for name, text in values.items() if name[0] == VARIABLE}
        indices = (INDEX.fullmatch(node.written) for node in self._numbered)
        self.last_index = max((int(found[1]) for found in indices if found), default=0)

    def counts_as_applied(self) -> bool:
        """Tsurgeon searches again after each match, even one whose operations changed nothing."""
        return True

    def __getitem__(self, name: str) -> Node:
        if name not in self.names:
            raise InputError(f"this match has no node {name}; write `if exists {name}` first")
        return self.names[name]

    def size(self) -> int:
        return sum(len(node.written) + 1 for node in self.above_root.preorder())

    def record(self) -> str:
        """The tree on one line. Raises `InputError` if it is broken."""
        pieces: list[str] = []
        waiting: list[Node | None] = [*self.above_root.children]
        while waiting:
            if (node := waiting.pop()) is None:
                pieces.append(")")
                continue
            _check(node)
            pieces.append((" " if node.is_word else " (") + brackets.escape(node.written))
            if not node.is_word:
                waiting += [None, *node.children[::-1]]
        record = "".join(pieces).lstrip(" ")
        brackets.read_tree(record)
        return record


def _check(node: Node) -> None:
    assert node.parent
    if not node.written or re.search(r"\s", node.written, re.ASCII):
        raise InputError(f"the label {node.written!r} is empty or has a space")
    if node.is_word and node.children:
        raise InputError(f"the word {node.label!r} has children")
    if node.is_word and (len(node.parent.children) > 1 or not node.parent.parent):
        raise InputError(f"the word {node.label!r} has no tag of its own")
    if not (node.is_word or node.children):
        raise InputError(f"{node.label} is left with no children; prune removes such nodes too")
