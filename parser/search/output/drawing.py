"""A match drawn in its sentence, in text and in SVG."""

import re

from parser.formats.drawing.svg import Picture, arcs_picture, markup, tree_picture
from parser.formats.drawing.terminal import draw_arcs, draw_tree
from parser.search.matches import Match, Node, trees_of
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence

MARKED = re.compile(r"\[\[\S*?\]\]")
REVERSED = "\x1b[1;7m\\g<0>\x1b[0m"


def match_picture(match: Match) -> Picture:
    """The tree for Tregex, or the arcs for Semgrex, with the match and the named nodes marked."""
    nodes = _marks(match)
    if match._found.phrases and match.tree:
        return tree_picture(match.tree, {id(node.tree): name for name, node in nodes})
    marks = {node.span[0]: name for name, node in nodes}
    return arcs_picture(_as_arcs(match, match.words), marks=marks)


def marked_sentence(match: Match) -> str:
    """The sentence as HTML, with the match in a `mark` element."""
    before, key, after = map(markup, in_context(match))
    return f"{before} <mark>{key}</mark> {after}".strip()


def in_context(match: Match) -> tuple[str, str, str]:
    """The words before the match, its own, and those after."""
    start, stop = match.node.span
    return " ".join(match.words[:start]), match.node.text, " ".join(match.words[stop:])


def draw_match(match: Match, columns: int, colours: bool) -> list[str]:
    """The match is in [[double brackets]], and a named node is [name:so]."""
    if phrases := match._found.phrases:
        trees = trees_of(phrases, str)
        for name, node in _marks(match):
            tree = trees[node._number]
            if node._number and phrases.is_tag(node._number - 1):
                tree.word = _marked(tree.word or "", name)
            else:
                tree.label = _marked(tree.label, name)
        lines = draw_tree(trees[0], columns)
    else:
        words = list(match.words)
        for name, node in _marks(match):
            words[node._number] = _marked(words[node._number], name)
        lines = draw_arcs(_as_arcs(match, words))
    return [MARKED.sub(REVERSED, line) for line in lines] if colours else lines


def _marks(match: Match) -> list[tuple[str, Node]]:
    return [*match.names.items(), ("", match.node)]


def _marked(text: str, name: str) -> str:
    return f"[{name}:{text}]" if name else f"[[{text}]]"


def _as_arcs(match: Match, words: list[str]) -> Parse:
    tags = [Node(match._found, token).label for token in range(len(words))]
    return Parse(Sentence(words), tags, None, 0.0, _arcs=match.dependencies)
