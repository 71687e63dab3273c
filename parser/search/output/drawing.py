"""A match drawn in its sentence, in text and in SVG."""

import re
from typing import Protocol

from parser.formats.drawing.svg import Picture, arcs_picture, markup, tree_picture
from parser.formats.drawing.terminal import draw_arcs, draw_tree
from parser.formats.treebanks.nodes import ABSENT
from parser.search.matched_nodes import Node, trees_of
from parser.trees.dependencies import Dependency
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tokens import tokens_of

MARKED = re.compile(r"\[\[\S*?\]\]")
REVERSED = "\x1b[1;7m\\g<0>\x1b[0m"


class Match(Protocol):
    """What a drawing needs of a match."""

    node: Node
    names: dict[str, Node]


def match_picture(match: Match) -> Picture:
    """The tree for Tregex, or the arcs for Semgrex, with the match and the named nodes marked."""
    sentence, nodes = match.node._sentence, _marks(match)
    if sentence.phrases:
        return tree_picture(sentence.trees[0], {id(node.tree): name for name, node in nodes})
    marks = {node.span[0]: name for name, node in nodes}
    return arcs_picture(_as_arcs(match, sentence.annotation.tokens), marks=marks)


def marked_sentence(match: Match) -> str:
    """The sentence as HTML, with the match in a `mark` element."""
    before, key, after = map(markup, in_context(match))
    return f"{before} <mark>{key}</mark> {after}".strip()


def in_context(match: Match) -> tuple[str, str, str]:
    """The tokens before the match, its own, and those after, as written: `du`, and not `de le`."""
    annotation, (start, stop) = match.node._sentence.annotation, match.node.span
    tokens = list(tokens_of(annotation.tokens, annotation.multiwords))
    before = [token.form for token in tokens if token.end <= start]
    after = [token.form for token in tokens if token.start >= stop]
    own = [token.form for token in tokens[len(before) : len(tokens) - len(after)]]
    return " ".join(before), " ".join(own) or match.node.text, " ".join(after)


def draw_match(match: Match, columns: int, colours: bool) -> list[str]:
    """The match is in [[double brackets]], and a named node is [name:so]."""
    if phrases := match.node._sentence.phrases:
        trees = trees_of(phrases, str)
        for name, node in _marks(match):
            tree = trees[node._number]
            if node._number and phrases.is_tag(node._number - 1):
                tree.word = _marked(tree.word or "", name)
            else:
                tree.label = _marked(tree.label, name)
        lines = draw_tree(trees[0], columns)
    else:
        words = list(match.node._sentence.annotation.tokens)
        for name, node in _marks(match):
            words[node._number] = _marked(words[node._number], name)
        lines = draw_arcs(_as_arcs(match, words))
    return [MARKED.sub(REVERSED, line) for line in lines] if colours else lines


def _marks(match: Match) -> list[tuple[str, Node]]:
    return [*match.names.items(), ("", match.node)]


def _marked(text: str, name: str) -> str:
    return f"[{name}:{text}]" if name else f"[[{text}]]"


def _as_arcs(match: Match, words: list[str]) -> Parse:
    sentence = match.node._sentence
    tags = [Node(sentence, token).label for token in range(len(words))]
    known = {arc.modifier: arc for arc in sentence.dependencies}
    # A drawing needs an arc for every word or for none, so an unknown one is drawn as `_`.
    arcs = [known.get(n, Dependency(n, None, ABSENT)) for n in range(len(words))] if known else []
    written = Sentence(words, multiwords=sentence.annotation.multiwords)
    return Parse(written, tags, None, 0.0, _arcs=arcs)
