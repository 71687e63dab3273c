"""To and from `nltk.Tree`."""

from typing import Any

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.formats.text.spelling import unescape
from parser.formats.treebanks.brackets import escape
from parser.trees.tree import Tree


class _Escaped(str):
    """A word as brackets write it. It remembers itself, since `_` may have been a space."""

    word: str


def _escaped(word: str) -> str:
    if (written := escape(word)) != word:
        written = _Escaped(written)
        written.word = word
    return written


def to_nltk(tree: Tree) -> Any:
    """The same tree as an `nltk.Tree`, with words escaped so that it prints and reads back."""
    try:
        import nltk
    except ImportError:
        raise UsageError("this needs NLTK: pip install nltk") from None
    built: list[Any] = []
    for node in reversed(list(tree.subtrees())):
        children = [built.pop() for _ in node.children] or [_escaped(node.word or "")]
        built.append(nltk.Tree(escape(node.label), children))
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
        if any(map(str.isspace, label := str(node.label()))):
            raise InputError(f"the label {label!r} holds white space")
        label = escape(label)
        if len(node) == 1 and isinstance(node[0], str):
            pieces.append(f"({label} {len(words)})")
            words.append(node[0].word if isinstance(node[0], _Escaped) else unescape(node[0]))
        elif all(hasattr(child, "label") for child in node):
            pieces.append(f"({label} ")
            waiting += [None, *reversed(node)]
        else:
            raise InputError(f"each word needs a tag of its own, and one under {label!r} has none")
    result = Tree.from_string("".join(pieces))
    for leaf in result.leaves():
        leaf.word = words[int(leaf.word or 0)]
    return result
