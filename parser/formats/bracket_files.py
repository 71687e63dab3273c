"""Finding the trees in a bracket file, so that a broken one takes no other with it.

Counting brackets finds the trees of a sound file. Layout finds those after a broken one: a tree
starts with a bracket at the margin, most often with a wrapper such as `( (` or `(ROOT`.
"""

import itertools
import re
from collections.abc import Iterator

from parser import limits
from parser.formats.brackets import tree_ends
from parser.formats.files import BLANKS

COMMENT = ("#", "%", ";", "//", "*", "<")
TREE_START = re.compile(r"\(\s*+[^\s()]*+\s*+(\(|$)|\(\s*+(TOP|ROOT)?\s*+\)$|\([A-Z$]+ [^\s()]+\)$")
SOME_TREE = re.compile(r"\([^\s()]*\s*\([^\s()]+\s+[^\s()]+\s*\)")
WRAPPER = re.compile(r"\(\s*(?:(?:TOP|ROOT)\s*)?(?:\(|$)")
TREES_TO_LEARN_LAYOUT = 3

Lines = Iterator[tuple[int, str]]


def split_trees(lines: Lines, look_ahead: bool = False) -> Lines:
    """The first line and the text of each tree, sound or not, and "" for each blank line between.

    With `look_ahead` a tree waits for the next line, which may show that it closed too early.
    """
    splitter = _Splitter(look_ahead)
    for number, line in lines:
        if not splitter.take_indented(line):
            yield from splitter.feed(number, line)
    while splitter.lines:
        yield from splitter.finish()


class _Splitter:
    def __init__(self, look_ahead: bool) -> None:
        self.look_ahead = look_ahead
        self.lines: list[str] = []
        self.first = self.depth = self.size = self.margin = self.trees = 0
        self.in_header = True
        self.wrapped = True  # until some tree has no wrapper
        self.has_line_at_margin = False
        # Whether this file indents the later lines of a tree. None until that is known.
        self.indents: bool | None = None

    def take_indented(self, line: str) -> bool:
        """A short cut for the commonest line: an indented one that leaves its tree open."""
        if self.margin or not self.lines or self.depth <= 0 or not line.startswith(" "):
            return False
        depth = self.depth + line.count("(") - line.count(")")
        if depth <= 0 or self.size > limits.ENTRY_CHARACTERS or ")" not in line:
            return False
        self.lines.append(line)
        self.depth = depth
        self.size += len(line) + 1
        return True

    def feed(self, number: int, line: str) -> Lines:
        text = line.lstrip(BLANKS)
        indent = len(line) - len(text)
        while self.lines and not self._continues(text, indent):
            yield from self.finish()
        if not self.lines:
            if not text:
                yield number, ""
                return
            if text.startswith(COMMENT):
                return
            if self.in_header and not (TREE_START.match(text.rstrip()) or SOME_TREE.search(text)):
                return
            self.first, self.margin, self.depth, self.size = number, indent, 0, 0
            self.wrapped = self.wrapped and (bool(WRAPPER.match(text)) or text[0] != "(")
            self.in_header = self.has_line_at_margin = False
        elif text.startswith(COMMENT) and ")" not in text:
            line = ""
        elif indent <= self.margin and text.startswith("("):
            self.has_line_at_margin = True
        # Past the limit lines are counted but not kept, and the tree is reported as cut off.
        if self.size <= limits.ENTRY_CHARACTERS:
            self.lines.append(line)
            self.size += len(line) + 1
        self.depth += line.count("(") - line.count(")")
        if self.depth <= 0 and not self.look_ahead:
            yield from self.finish()

    def _continues(self, text: str, indent: int) -> bool:
        """Whether a line belongs with those that are waiting."""
        full = self.size > limits.ENTRY_CHARACTERS
        if full and (self.depth <= 0 or self._may_hold_several()):
            return False
        if self.depth <= 0:
            inside = indent > self.margin and not text.startswith(COMMENT)
            if self.wrapped and self.indents is False and text.startswith("("):
                inside = True
            return text.startswith(")") or (inside and bool(text) and not WRAPPER.match(text))
        if indent > self.margin or not text.startswith("("):
            return True
        if WRAPPER.match(text):
            return False
        return self.wrapped or not (self.indents or not self.lines[-1].strip(BLANKS))

    def _may_hold_several(self) -> bool:
        return self.has_line_at_margin and not self.wrapped and self.indents is None

    def finish(self) -> Lines:
        lines, self.lines = self.lines, []
        if self.depth and self._may_hold_several():
            # What seemed to be one tree without indentation is a broken tree and its followers.
            self.indents = True
            for number, line in enumerate(lines, self.first):
                yield from self.feed(number, line)
            return
        self.trees += 1
        if self.indents is None and (
            self.has_line_at_margin or self.trees == TREES_TO_LEARN_LAYOUT
        ):
            self.indents = not self.has_line_at_margin
        yield from _trees_in("\n".join(lines), self.first, balanced=self.depth == 0)


def _trees_in(text: str, line: int, balanced: bool) -> Lines:
    """Part trees that share a line. Stray text stays with its tree, which is then refused."""
    if balanced:
        ends = tree_ends(text)
        cuts = [end for end in ends[:-1] if text[end : end + 80].lstrip(BLANKS).startswith("(")]
    else:
        cuts = [
            found.start()
            for found in WRAPPER.finditer(text)
            if found.group().count("(") == 2 and _follows_a_tree(text, found.start())
        ]
    if not cuts:
        yield line, text.strip(BLANKS)
        return
    for start, end in itertools.pairwise([0, *cuts, len(text)]):
        piece = text[start:end]
        tree = piece.lstrip(BLANKS)
        yield line + piece.count("\n", 0, len(piece) - len(tree)), tree.rstrip(BLANKS)
        line += piece.count("\n")


def _follows_a_tree(text: str, place: int) -> bool:
    return text[max(place - 80, 0) : place].rstrip(BLANKS).endswith(")")
