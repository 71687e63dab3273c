"""To and from `nltk.Tree`."""

from typing import Any

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.formats.text.spelling import unescape
from parser.trees.tree import Tree


def to_nltk(tree: Tree) -> Any:
    """The same tree as an `nltk.Tree`, with the words as they were typed."""
    try:
        import nltk
    except ImportError:
        raise UsageError("this needs NLTK: pip install nltk") from None
    built: list[Any] = []
    for node in reversed(list(tree.subtrees())):
        built.append(nltk.Tree(node.label, [built.pop() for _ in node.children] or [node.word]))
    return built[0]


def from_nltk(tree: Any) -> Tree:
    """As `Tree.from_string` would read it: under `TOP`, with heads, without traces or function
    tags. A word may hold anything, spaces and brackets included."""
    if not hasattr(tree, "label"):
        raise UsageError(f"expected an nltk.Tree, not {type(tree).__name__}")

    # Words travel through the bracket reader as their numbers, so that none needs escaping.
    words: list[str] = []
    pieces: list[str] = []
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if node is None:
            pieces.append(")")
            continue
        label = str(node.label())
        if any(character in label for character in "() \t\r\n"):
            label = _escaped_label(label)
        if len(node) == 1 and isinstance(node[0], str):
            pieces.append(f"({label} {len(words)})")
            words.append(node[0])
        elif all(hasattr(child, "label") for child in node):
            pieces.append(f"({label} ")
            waiting += [None, *reversed(node)]
        else:
            raise InputError(f"each word needs a tag of its own, and one under {label!r} has none")
    result = Tree.from_string("".join(pieces))
    for leaf in result.leaves():
        leaf.word = unescape(words[int(leaf.word or 0)])
    return result


def _escaped_label(label: str) -> str:
    if any(character.isspace() for character in label):
        raise InputError(f"the label {label!r} holds white space")
    return label.replace("(", "-LRB-").replace(")", "-RRB-")
