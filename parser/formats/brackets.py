"""Penn Treebank brackets."""

import re

from parser.errors import InputError
from parser.formats.spelling import unescape
from parser.trees.tree import TOP, Tree

TOKEN = re.compile(r"\(([^() \t\r\n]*)(?:[ \t\r\n]+([^() \t\r\n]+)[ \t\r\n]*\))?|(\))")


def read_tree(text: str) -> Tree:
    """One tree under `TOP`, without traces and function tags. Its heads are not yet marked."""
    stack: list[tuple[str, list[Tree]]] = [("", [])]
    position = 0
    for label, word, closing in TOKEN.findall(text):
        if closing:
            label, children = stack.pop()
            if children:
                stack[-1][1].append(Tree(re.split("[-=|]", label)[0], children))
        elif not word:
            stack.append((label, []))
        elif label != "-NONE-":
            stack[-1][1].append(Tree(label, (), unescape(word), position))
            position += 1
    if not stack[0][1]:
        raise InputError("the tree has no words")
    root = stack[0][1][0]
    return Tree(TOP, root.children if root.label in ("", TOP, "ROOT") else [root])


def write_tree(tree: Tree) -> str:
    if tree.word is not None:
        return f"({tree.label} {tree.word.replace('(', '-LRB-').replace(')', '-RRB-')})"
    return f"({tree.label} {' '.join(map(write_tree, tree.children))})"
