# cython: boundscheck=True, wraparound=True
"""One tree in Penn Treebank brackets, read and written without recursion."""

import re
from typing import Any

import cython

from parser.core import limits
from parser.core.errors import InputError, WordlessError
from parser.core.limits import token_too_long
from parser.formats.text.spelling import unescape
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP, Tree

TRACE = "-NONE-"
WRAPPERS = ("", TOP, "ROOT")
MOST_WRAPPERS = 4
CUT_OFF = "the tree that starts here is cut off before its last brackets"
ESCAPED = str.maketrans({"(": "-LRB-", ")": "-RRB-", **dict.fromkeys(" \t\r\n\f\v", "_")})
OTHER_ROOT = re.compile(r"\A(\s*(?:\(\s*(?:TOP|ROOT)?\s*)?\(\s*)(?:S1|VROOT)(?=\s*[()])")
_allocate = object.__new__


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_blank(character: cython.Py_UCS4) -> cython.bint:
    return character in " \t\r\n\f\v"


@cython.cfunc
def _fault(cause: str, text: str, place: cython.Py_ssize_t) -> object:
    return InputError(cause, None, text.count("\n", 0, place) + 1)


def several_words(tag: str, first: str, second: str) -> str:
    cause = f"the tag {tag} is over more than one word: {first!r}, {second!r}"
    return f"{cause}; give each its own tag, or join them"


def tree_too_long(text: str) -> InputError:
    """Reading stops at the limit, so a tree that is open there may never close."""
    aside = ", or is not closed" if text.count("(") > text.count(")") else ""
    return InputError(limits.entry_too_long("tree") + aside, None, 1)


def under_top(text: str) -> str:
    """`S1` and `VROOT` are wrappers too, though not inside a record that a store has counted."""
    return OTHER_ROOT.sub(rf"\1{TOP}", text, 1) if OTHER_ROOT.match(text) else text


@cython.cfunc
def _scan(text: str, deepest: cython.Py_ssize_t) -> list:
    """Check a tree, and flatten it to two items a step: `label, None` opens a phrase,
    `tag, word` is a leaf and `None, None` closes a phrase. Errors count lines from 1."""
    steps: list = []
    size: cython.Py_ssize_t = len(text)
    place: cython.Py_ssize_t = 0
    depth: cython.Py_ssize_t = 0
    longest: cython.Py_ssize_t = limits.TOKEN_CHARACTERS
    atoms: cython.int = -1  # how many have followed the last bracket; -1 if that closed
    if size >= limits.ENTRY_CHARACTERS:
        raise tree_too_long(text)
    while place < size:
        character: cython.Py_UCS4 = text[place]
        start: cython.Py_ssize_t = place
        place += 1
        if _is_blank(character):
            continue
        if depth == 0 and (steps or character != "("):
            cause = "a closing bracket too many" if character == ")" else "text outside the tree"
            raise _fault(f"there is {cause}: {text[start : start + 30]!r}", text, start)
        if character == "(":
            if atoms == 2:
                raise _fault(f"the word {steps[-1]!r} has no tag of its own", text, start)
            steps.append("")
            steps.append(None)
            depth += 1
            atoms = 0
            if depth > deepest:
                raise InputError(f"the tree is nested more than {deepest:,} deep", None, 1)
        elif character == ")":
            if atoms == 1 and steps[-2] not in WRAPPERS:
                raise _fault(f"({steps[-2]}) needs both a tag and a word", text, start)
            if atoms != 2:
                steps.append(None)
                steps.append(None)
            depth -= 1
            atoms = -1
        else:
            while place < size:
                character = text[place]
                if character == "(" or character == ")" or _is_blank(character):
                    break
                place += 1
            atom: str = text[start:place]
            if place - start > longest:
                raise _fault(token_too_long(atom), text, start)
            if atoms == -1:
                raise _fault(f"the word {atom!r} has no tag of its own", text, start)
            if atoms == 2:
                raise _fault(several_words(steps[-2], steps[-1], atom), text, start)
            steps[atoms - 2] = atom
            atoms += 1
    if depth or not steps:
        raise InputError(CUT_OFF if depth else "there is no tree here", None, 1)
    return steps


@cython.cfunc
def _unwrapped(steps: list) -> list:
    """The steps inside the root's wrappers, of which there may be none or several."""
    start: cython.Py_ssize_t = 0
    end: cython.Py_ssize_t = len(steps)
    while start < end and steps[start + 1] is None and steps[start] in WRAPPERS:
        # A further wrapper counts only if it is an only child.
        if start == 2 * MOST_WRAPPERS or (start and _end_of_phrase(steps, start) != end):
            break
        start += 2
        end -= 2
    return steps[start:end]


@cython.cfunc
def _end_of_phrase(steps: list, place: cython.Py_ssize_t) -> cython.Py_ssize_t:
    depth: cython.Py_ssize_t = 0
    while True:
        if steps[place + 1] is None:
            depth += -1 if steps[place] is None else 1
        place += 2
        if depth == 0:
            return place


def canonical(text: str) -> str | None:
    """A tree to train on, whole, on one line and under `TOP`. None if it has no words."""
    steps: list = _unwrapped(_scan(text, limits.NESTING))
    pieces: list = ["(", TOP]
    words: cython.Py_ssize_t = 0
    unlabelled: cython.bint = False
    place: cython.Py_ssize_t
    for place in range(0, len(steps), 2):
        label, word = steps[place], steps[place + 1]
        if label is None:
            pieces.append(")")
            continue
        pieces.append(" (")
        pieces.append(label)
        if word is None:
            unlabelled = unlabelled or not label
        else:
            pieces.append(" ")
            pieces.append(word)
            pieces.append(")")
            words += label != TRACE
    if not words:
        return None
    if unlabelled:
        raise InputError("a phrase inside the tree has no label", None, 1)
    if words > limits.TREEBANK_WORDS:
        raise InputError(f"the tree has more than {limits.TREEBANK_WORDS:,} words", None, 1)
    pieces.append(")")
    return "".join(pieces)


@cython.cfunc
def _category(label: str) -> str:
    """A phrase's label without function tags and indices: `NP` for `NP-SBJ-1`."""
    place: cython.Py_ssize_t
    for place in range(len(label)):
        character: cython.Py_UCS4 = label[place]
        if character in "-=|":
            return label[:place] or label
    return label


@cython.cfunc
def _node(label: Any, children: Any, word: Any, span: tuple, head: Any) -> object:
    """What `Tree(...)` makes, without the interpreted call, which would double the reading time."""
    node = _allocate(Tree)
    node.label = label
    node.children = children
    node.word = word
    node.span = span
    node.head_index = head
    node.offsets = node.confidence = None
    return node


@cython.cfunc
def _phrase(label: object, children: list, leaves: list, start: object, rules: Any) -> object:
    end = len(leaves)
    head = 0
    if rules is not None and len(children) > 1:
        labels: list = []
        flat: cython.bint = True
        for child in children:
            labels.append(child.label)
            flat = flat and child.word is not None
        head = rules.head_of(label, tuple(labels), flat)
    return _node(label, children, None, (start, end), head)


@cython.cfunc
def _build(steps: list, leaves: list, raw: cython.bint, rules: object) -> list:
    """The trees of a run of steps. Their leaves are added to `leaves`."""
    above: list = []
    children: list = []
    place: cython.Py_ssize_t
    for place in range(0, len(steps), 2):
        label = steps[place]
        word: str | None = steps[place + 1]
        if word is not None:
            if raw or label != TRACE:
                if not raw and "-" in word:
                    word = unescape(word)
                leaf = _node(label, (), word, (len(leaves), len(leaves) + 1), 0)
                leaves.append(leaf)
                children.append(leaf)
        elif label is not None:
            above.append((label if raw else _category(label), children, len(leaves)))
            children = []
        else:
            below: list = children
            label, children, start = above.pop()
            if below:
                children.append(_phrase(label, below, leaves, start, rules))
    return children


def read_tree_and_leaves(
    text: str, rules: HeadRules | None = None
) -> tuple[Tree | None, list[Tree]]:
    """As `read_tree`, but a tree with no words is None, and `rules` mark the heads."""
    leaves: list = []
    children = _build(_unwrapped(_scan(text, limits.PARSE_NESTING)), leaves, False, rules)
    return (_phrase(TOP, children, leaves, 0, rules) if children else None), leaves


def read_tree(text: str) -> Tree:
    """One tree under `TOP`, without traces and function tags. Its heads are not yet marked."""
    tree, _ = read_tree_and_leaves(under_top(text))
    if tree is None:
        raise WordlessError("the tree has no words")
    return tree


def read_raw_tree(text: str) -> Tree | None:
    """One tree exactly as it is written: root, traces, labels and escapes. None if leafless."""
    trees = _build(_scan(text, limits.PARSE_NESTING), [], True, None)
    return trees[0] if trees else None


@cython.boundscheck(False)
@cython.wraparound(False)
def tree_ends(text: str) -> list[int]:
    """The places just after each bracket that closes a tree."""
    ends: list = []
    depth: cython.Py_ssize_t = 0
    place: cython.Py_ssize_t
    for place in range(len(text)):
        character: cython.Py_UCS4 = text[place]
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
            if depth == 0:
                ends.append(place + 1)
    return ends


@cython.ccall
def escape(word: str) -> str:
    """A word or label that holds no round bracket and no ASCII white space."""
    character: cython.Py_UCS4
    for character in word:
        if character == "(" or character == ")" or _is_blank(character):
            return word.translate(ESCAPED)
    return word


def write_tree(tree: Tree) -> str:
    """A tree on one line."""
    pieces: list = []
    waiting: list = [tree]
    while waiting:
        node = waiting.pop()
        if node is None:
            pieces.append(")")
            continue
        pieces.append(" (" if pieces else "(")
        pieces.append(escape(str(node.label)))
        word = node.word
        if word is None:
            waiting.append(None)
            waiting.extend(node.children[::-1])
        else:
            written: str = escape(str(word))
            pieces.append(" ")
            pieces.append(written)
            # NLTK takes a backslash before a bracket for an escape.
            pieces.append(" )" if written.endswith("\\") else ")")
    return "".join(pieces)
