"""Finding the trees in a bracket file, so that a broken one takes no other with it.

Counting brackets finds the trees of a sound file. Layout finds those after a broken one: a tree
starts with a bracket at the margin, most often with a wrapper such as `( (` or `(ROOT`. Where the
phrases of a tree are at the margin too, only its final punctuation tells a tree from a phrase.
"""

import itertools
import re
from collections.abc import Iterator

from parser.core import limits
from parser.formats.text.files import BLANKS
from parser.formats.treebanks.brackets import tree_ends

COMMENT = ("#", "%", ";", "//", "*", "<")
TREE_START = re.compile(r"\(\s*+[^\s()]*+\s*+(\(|$)|\(\s*+(TOP|ROOT)?\s*+\)$|\([A-Z$]+ [^\s()]+\)$")
SOME_TREE = re.compile(r"\([^\s()]*\s*\([^\s()]+\s+[^\s()]+\s*\)")
WRAPPER = re.compile(r"\(\s*(?:(?:TOP|V?ROOT|S1)\s*)?(?:\(|$)")
SENTENCE_END = re.compile(r"\s[.?!。]+\s*\)[\s)]*(?:\(\S+\s+(?:['\"”’»]+|-RRB-)[\s)]*)*\)\s*\Z")
BRACKET = re.compile("[()]")
TREES_TO_LEARN_LAYOUT = 3
LINES_TO_LEARN_LAYOUT = 300
SEVERAL_TREES = 200_000
"""Characters that are more than any one real tree has."""

Lines = Iterator[tuple[int, str]]


def split_trees(lines: Lines, look_ahead: bool = False) -> Lines:
    """The first line and the text of each tree, sound or not, and "" for each blank line between.

    With `look_ahead` a tree waits for later lines, which may show that it closed too early.
    """
    splitter = _Splitter(look_ahead)
    if look_ahead:
        sample = _sample(lines)
        splitter.learn_layout([line for _, line in sample])
        lines = itertools.chain(sample, lines)
    for number, line in lines:
        if not splitter.take_indented(line):
            yield from splitter.feed(number, line)
    if splitter.lines:
        yield from splitter.finish()


def _sample(lines: Lines) -> list[tuple[int, str]]:
    sample, size = [], 0
    for number, line in lines:
        sample.append((number, line))
        size += len(line)
        if len(sample) == LINES_TO_LEARN_LAYOUT or size > SEVERAL_TREES:
            break
    return sample


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(BLANKS))


def _balance(text: str) -> int:
    return text.count("(") - text.count(")")


class _Splitter:
    def __init__(self, look_ahead: bool) -> None:
        self.look_ahead = look_ahead
        self.lines: list[str] = []
        self.first = self.depth = self.size = self.margin = self.trees = 0
        self.in_header = True
        self.first_margin: int | None = None
        self.wrapped = True  # until some tree has no wrapper
        self.has_line_at_margin = False
        # Whether this file indents the later lines of a tree. None until that is known.
        self.indents: bool | None = None

    def learn_layout(self, sample: list[str]) -> None:
        """A file indents if brackets mostly balance from one line at the margin to the next."""
        lines = [line for line in sample if line.lstrip(BLANKS).startswith(("(", ")"))]
        self.first_margin = min(map(_indent, lines), default=None)
        balances: list[int] = []
        for line in lines:
            at_margin = _indent(line) == self.first_margin and line.lstrip(BLANKS)[0] == "("
            if at_margin and line.count("(") == line.count(")") == 1:
                continue  # A lone word is no evidence.
            if at_margin or not balances:
                balances.append(0)
            balances[-1] += _balance(line)
        unbalanced = sum(map(bool, balances))
        closes_another = min(balances, default=0) < 0
        self.indents = not (closes_another and unbalanced > max(1, 0.4 * len(balances)))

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
        if self.lines and not self._continues(text, indent):
            yield from self.finish()
        if not self.lines:
            if not text:
                yield number, ""
                return
            if text.startswith(COMMENT):
                return
            opening = text.lstrip(") ").rstrip()
            if self.in_header and not (TREE_START.match(opening) or SOME_TREE.search(text)):
                return
            self.first, self.margin, self.depth, self.size = number, indent, 0, 0
            if self.in_header and self.first_margin is not None:
                # A file may have lost its start, and begin with the inner lines of a tree.
                self.margin = min(indent, self.first_margin)
            self.wrapped = self.wrapped and (bool(WRAPPER.match(text)) or text[0] != "(")
            self.in_header = self.has_line_at_margin = False
        elif text.startswith(COMMENT) and ")" not in text:
            line = ""
        elif indent <= self.margin and text.startswith("("):
            self.has_line_at_margin = True
        # Past the limit lines are counted but not kept, and the tree is reported as too long.
        if self.size <= limits.ENTRY_CHARACTERS:
            self.lines.append(line)
            self.size += len(line) + 1
        self.depth += line.count("(") - line.count(")")
        if not self.look_ahead and (self.depth <= 0 or self.size > limits.ENTRY_CHARACTERS):
            yield from self.finish()

    def _continues(self, text: str, indent: int) -> bool:
        """Whether a line belongs with those that are waiting."""
        if self.depth <= 0:
            if self.size > SEVERAL_TREES or not text or text.startswith(COMMENT):
                return False
            if indent > self.margin or text.startswith(")"):
                return not WRAPPER.match(text)
            return not (self.indents or WRAPPER.match(text) or self._ends_a_sentence())
        if indent > self.margin or not text.startswith("("):
            return True
        if WRAPPER.match(text):
            return False
        if self.size > SEVERAL_TREES and self.has_line_at_margin and self._ends_a_sentence():
            return False
        # Even in a file that indents, a root alone on its line is followed by its own phrases.
        unindented = self.has_line_at_margin or (len(self.lines) == 1 and ")" not in self.lines[0])
        return self.wrapped or bool((unindented or not self.indents) and self.lines[-1].strip())

    def _ends_a_sentence(self) -> bool:
        return bool(SENTENCE_END.search("\n".join(self.lines[-3:])[-80:]))

    def finish(self) -> Lines:
        text, self.lines = "\n".join(self.lines), []
        self.trees += 1
        if self.indents is None and (
            self.has_line_at_margin or self.trees == TREES_TO_LEARN_LAYOUT
        ):
            self.indents = not self.has_line_at_margin
        if self.size > limits.ENTRY_CHARACTERS and not tree_ends(text):
            yield self.first, text
            return
        if self.depth == 0:
            is_whole = self.size <= limits.ENTRY_CHARACTERS
            yield from _trees_in(text, self.first, 0 if is_whole else _balance(text))
            return
        for line, piece in _pieces(text, self.first, _edges_of_sentences(text, self.margin)):
            yield from _trees_in(piece, line, _balance(piece))


def _edges_of_sentences(text: str, margin: int) -> list[int]:
    """In text that does not balance, where whole trees start and end.

    Such a tree has its lines to itself, starts at the margin, and ends as a sentence does.
    """
    wrapped = WRAPPER.match(text.lstrip(BLANKS))
    starts = {found.end() for found in re.finditer(rf"(?m)^[ \t]{{0,{margin}}}(?=\()", text)}
    ends = {found.start() + 1 for found in re.finditer(r"(?m)\)[ \t]*+$", text)}
    opened: list[int] = []
    edges: list[int] = []
    for bracket in BRACKET.finditer(text):
        if bracket[0] == "(":
            opened.append(bracket.start())
        elif opened:
            start, end = opened.pop(), bracket.end()
            is_root = start in starts and (not wrapped or WRAPPER.match(text, start))
            if is_root and end in ends and SENTENCE_END.search(text, max(start, end - 80), end):
                while edges and edges[-1] > start:
                    edges.pop()
                edges += [start, end]
    return edges


def _trees_in(text: str, line: int, balance: int) -> Lines:
    """Part trees that share a line. Stray text stays with its tree, which is then refused."""
    ends = tree_ends(text) if balance >= 0 else []
    cuts = [end for end in ends if text[end : end + 80].lstrip(BLANKS).startswith("(")]
    if balance:
        cuts += [
            found.start()
            for found in WRAPPER.finditer(text)
            if found.group().count("(") == 2 and _follows_a_tree(text, found.start())
        ]
    if cuts:
        yield from _pieces(text, line, sorted(cuts))
    else:
        yield line, text.strip(BLANKS)


def _pieces(text: str, line: int, cuts: list[int]) -> Lines:
    for start, end in itertools.pairwise([0, *cuts, len(text)]):
        piece = text[start:end]
        if tree := piece.lstrip(BLANKS):
            yield line + piece.count("\n", 0, len(piece) - len(tree)), tree.rstrip(BLANKS)
        line += piece.count("\n")


def _follows_a_tree(text: str, place: int) -> bool:
    return text[max(place - 80, 0) : place].rstrip(BLANKS).endswith(")")
