"""Tsurgeon's operations on bracketed trees (Levy and Andrew 2006), and how they are written."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from parser.core.errors import InputError
from parser.formats.text.spelling import composed
from parser.rewriting.phrases import EditedTree, Node, read_nodes
from parser.search.errors import Clock
from parser.search.languages.conditions import VARIABLE, Pattern
from parser.search.languages.java_regex import JavaRegex

Operation = Callable[[EditedTree], None]
Place = Callable[[EditedTree], tuple[Node, int]]
"""Finds a parent, and a position among its children."""

WORD = re.compile(r"\s*([^\s()\[\]]+)")
TREE_TOKEN = re.compile(r"\s*(\(\s*[^\s()]*|\)|[^\s()]+)")
RELATION = re.compile(r"\s*(\$[+-]|>-?[0-9]{1,9})")
SLASHED = r"((?:\\.|[^/\\])*)/"
SUBSTITUTION = re.compile(rf"\s*/{SLASHED}((?:\\.|[^\\\s])*)/(?=[\s\]]|$)")
QUOTED = re.compile(rf"\s*/{SLASHED}")
REPLACEMENT = re.compile(
    r"=\{(?P<node>\w+)\}|%\{(?P<variable>\w+)\}|\$(?P<group>[0-9])|(?P<named>\$\{)|\\(.)"
)
NAMED = re.compile(r"((?:\\.|[^\\])+?)(?:=([^=\\@]+))?(@)?")
ESCAPE = re.compile(r"\\(.)")


class Template(NamedTuple):
    """A tree in an operation. It has the numbers, in preorder, of its named nodes and its foot."""

    root: Node
    names: dict[str, int]
    foot: int | None

    def copy_for(self, tree: EditedTree) -> tuple[Node, Node]:
        """A new root and foot. The template's names now stand for its nodes."""
        nodes = [*self.root.copy().preorder()]
        tree.names |= {name: nodes[number] for name, number in self.names.items()}
        return nodes[0], nodes[self.foot or 0]


def delete(names: list[str], prunes: bool, tree: EditedTree) -> None:
    for node in map(tree.__getitem__, names):
        parent = node.parent
        node.detach()
        if prunes:
            _prune_if_empty(parent)


def _prune_if_empty(node: Node | None) -> None:
    while node and not node.children:
        parent = node.parent
        node.detach()
        node = parent


def excise(top: str, bottom: str, tree: EditedTree) -> None:
    if tree[bottom] not in tree[top].preorder():
        raise InputError(f"excise needs {top} to be {bottom} or above it")
    tree[top].replace(tree[bottom].children)


def relabel(name: str, label: str, tree: EditedTree) -> None:
    tree[name].written = label


def substitute(name: str, regex: JavaRegex, replacement: str, tree: EditedTree) -> None:
    def filled(found: Any, piece: re.Match[str]) -> str:
        if piece["node"]:
            return tree[piece["node"]].label
        if piece["variable"]:
            return tree.variables.get(piece["variable"]) or ""
        return (found[int(piece["group"])] or "") if piece["group"] else piece[0][1]

    old = composed(tree[name].label)
    new = regex.replace_all(old, lambda found: REPLACEMENT.sub(partial(filled, found), replacement))
    if new != old:
        tree[name].written = new


def _copy(source: str | Template, tree: EditedTree) -> Node:
    return tree[source].copy() if isinstance(source, str) else source.copy_for(tree)[0]


def insert(source: str | Template, place: Place, tree: EditedTree) -> None:
    node = _copy(source, tree)
    parent, position = place(tree)
    parent.insert(position, [node])


def move(name: str, place: Place, prunes: bool, tree: EditedTree) -> None:
    node, old_parent = tree[name], tree[name].parent
    node.detach()
    parent, position = place(tree)
    if parent in node.preorder():
        raise InputError(f"{name} cannot be moved into itself")
    parent.insert(position, [node])
    if prunes:
        _prune_if_empty(old_parent)


def _place(relation: str, name: str, tree: EditedTree) -> tuple[Node, int]:
    node = tree[name]
    if relation[0] == "$":
        position = node.position + (relation == "$-")
        assert node.parent
        return node.parent, position
    number, children = int(relation[1:]), len(node.children)
    if abs(number) > children + 1:
        raise InputError(f"{node.label} has too few children for the place {relation}")
    return node, children + 1 + number if number < 0 else max(number - 1, 0)


def replace(name: str, sources: list[str | Template], tree: EditedTree) -> None:
    tree[name].replace([_copy(source, tree) for source in sources])


def create_subtree(template: Template, names: list[str], tree: EditedTree) -> None:
    first, last = tree[names[0]], tree[names[-1]]
    start, end = sorted([first.position, last.position])
    if (parent := first.parent) is not last.parent or not parent:
        raise InputError(f"createSubtree needs {' and '.join(names)} to be sisters")
    root, foot = template.copy_for(tree)
    foot.insert(0, parent.children[start : end + 1])
    parent.insert(start, [root])


def adjoin(kind: str, template: Template, name: str, tree: EditedTree) -> None:
    """With `adjoinH` the node stays as the new top, and with `adjoinF` as the foot."""
    node = tree[name]
    root, foot = template.copy_for(tree)
    if kind == "adjoinF":
        node.replace([root])
        foot.replace([node])
        return
    foot.insert(0, node.children)
    if kind == "adjoinH":
        node.insert(0, root.children)
    else:
        node.replace([root])


def coindex(names: list[str], tree: EditedTree) -> None:
    tree.last_index += 1
    for name in names:
        tree[name].written += f"-{tree.last_index}"


def if_exists(name: str, wanted: bool, operations: list[Operation], tree: EditedTree) -> None:
    for operation in operations if (name in tree.names) == wanted else ():
        operation(tree)


class TsurgeonReader:
    """Reads the operations of one pattern in turn. A fault is a `ValueError`."""

    def __init__(self, pattern: Pattern, clock: Clock) -> None:
        self._names, self._variables, self._clock = [*pattern.nodes], pattern.texts, clock
        self._rest = ""

    def read(self, text: str) -> list[Operation]:
        self._rest = text
        operations = self._operations()
        if self._rest.strip():
            raise ValueError(f"{self._rest.strip()!r} is left over")
        return operations

    def _take(self, token: re.Pattern[str] | str) -> re.Match[str] | None:
        if found := re.match(token, self._rest):
            self._rest = self._rest[found.end() :]
        return found

    def _need(self, token: re.Pattern[str] | str, wanted: str) -> re.Match[str]:
        if found := self._take(token):
            return found
        raise ValueError(f"{wanted} is needed before {self._rest.strip() or 'the end'}")

    def _operations(self) -> list[Operation]:
        """One, or several that are each in square brackets."""
        operations = []
        while self._take(r"\s*\["):
            operations += self._operations()
            self._need(r"\s*\]", "]")
        return operations or [self._operation(self._need(WORD, "an operation")[1])]

    def _operation(self, verb: str) -> Operation:
        match verb:
            case "delete" | "prune":
                return partial(delete, self._name_list(), verb == "prune")
            case "excise":
                return partial(excise, self._name(), self._name())
            case "relabel":
                return self._relabel(self._name())
            case "insert":
                return partial(insert, self._source(), self._place())
            case "move" | "moveprune":
                return partial(move, self._name(), self._place(), verb == "moveprune")
            case "replace":
                name, sources = self._name(), [self._source()]
                while self._rest.lstrip().startswith("("):
                    sources.append(self._source())
                return partial(replace, name, sources)
            case "createSubtree":
                template, names = self._template(needs_foot=True), self._name_list()
                if len(names) > 2:
                    raise ValueError("createSubtree takes a first node and a last, and no more")
                return partial(create_subtree, template, names)
            case "adjoin" | "adjoinH" | "adjoinF":
                if not (template := self._template(needs_foot=True)).foot and verb != "adjoin":
                    raise ValueError("the foot must be below the top of the tree")
                return partial(adjoin, verb, template, self._name())
            case "coindex":
                return partial(coindex, self._name_list())
            case "if":
                wanted = not self._need(r"\s*(not\s+)?exists\s", "`exists` or `not exists`")[1]
                return partial(if_exists, self._need(WORD, "a name")[1], wanted, self._operations())
        raise ValueError(
            f"Tsurgeon, which goes with a Tregex pattern, has no operation {verb}; it has delete, "
            "prune, excise, relabel, insert, move, moveprune, replace, createSubtree, adjoin, "
            "adjoinH, adjoinF, coindex and if exists"
        )

    def _name(self) -> str:
        return self._known(self._need(WORD, "a node's name")[1])

    def _known(self, name: str) -> str:
        if name not in self._names:
            raise ValueError(f"no node is named {name}; a pattern names one as in NP={name}")
        return name

    def _name_list(self) -> list[str]:
        names = [self._name()]
        while WORD.match(self._rest):
            names.append(self._name())
        return names

    def _place(self) -> Place:
        relation = self._need(RELATION, "a place, such as $+ a, $- a, >1 a or >-1 a,")[1]
        return partial(_place, relation, self._name())

    def _relabel(self, name: str) -> Operation:
        if found := self._take(SUBSTITUTION):
            regex = JavaRegex(composed(found[1]), False, False, self._clock)
            for piece in REPLACEMENT.finditer(found[2]):
                if piece["node"]:
                    self._known(piece["node"])
                if piece["variable"] and VARIABLE + piece["variable"] not in self._variables:
                    raise ValueError(f"the pattern has no variable {piece['variable']}")
                if piece["named"]:
                    raise ValueError("a group is given by its number, as in $1")
                if piece["group"] and int(piece["group"]) > regex.groups:
                    raise ValueError(f"the regular expression has no group {piece['group']}")
            return partial(substitute, name, regex, found[2])
        if found := self._take(QUOTED):
            return partial(relabel, name, ESCAPE.sub(r"\1", found[1]))
        return partial(relabel, name, self._need(r"\s*([^\s()\]/][^\s()\]]*)", "a label")[1])

    def _source(self) -> str | Template:
        """A tree, or the name of a node to copy. A word that could be no name is a tree."""
        return self._name() if re.match(r"\s*[^\W\d]", self._rest) else self._template()

    def _template(self, needs_foot: bool = False) -> Template:
        def tokens() -> Iterator[str]:
            while found := self._take(TREE_TOKEN):
                yield "".join(found[1].split())

        root, names, feet = read_nodes(tokens()), {}, []
        for number, node in enumerate(root.preorder()):
            if not (parts := NAMED.fullmatch(node.written)):
                raise ValueError("a node of the tree has no label")
            node.written = ESCAPE.sub(r"\1", parts[1])
            if parts[2]:
                names[parts[2]] = number
            if needs_foot and not node.children and (parts[3] or node is root):
                node.is_word = False
                feet.append(number)
            else:
                node.written += parts[3] or ""
        if needs_foot and len(feet) != 1:
            raise ValueError("the tree needs one leaf marked as its foot, as in (VP (MD may) VP@)")
        self._names += names
        return Template(root, names, feet[0] if feet else None)
