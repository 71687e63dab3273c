"""The dialects of bracket files, turned into Penn's as a file is read.

Nothing here touches a stored record, so a store forgets a tree exactly as it counted it. What is
not a word becomes an empty element under `-NONE-`, which search can see and models cannot.
"""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from parser.core import limits
from parser.core.errors import InputError
from parser.formats.treebanks import historical
from parser.formats.treebanks.bracket_files import COMMENT, TREE_START, Lines, split_trees
from parser.formats.treebanks.brackets import TRACE, WRAPPERS, escape, under_top
from parser.formats.treebanks.crossing import INDEXED, from_discbracket
from parser.formats.treebanks.historical import LEAF

ROOTS = (*WRAPPERS, "S1", "VROOT")
FUNCTION_ROOT = "VROOT"
"""The root of a tree whose tags carry functions, as in `ART-NK`. Other records are under `TOP`."""

SAMPLE_CHARACTERS = 50_000
GLANCE_CHARACTERS = 1_000
NEARLY_ALL = 0.9

CROSSING = "with crossing branches resolved"
HISTORICAL = "a CorpusSearch file, in which ID, CODE and empty elements are not words"
LEMMAS = "with a lemma after each word"
SPEECH = "Switchboard, in which speaker codes and -DFL- marks are not words"
CODES = "a treebank whose CODE nodes are not words"
UNITS = "a Penn treebank with marks between its text units"
MORPHOLOGY = "SPMRL, without the morphology in its tags"
GERMAN = "Negra or Tiger, in which $( is a tag and tags have functions"
DISCONTINUOUS = f"discbracket, {CROSSING}"
CHUNKS = "chunk trees of word/TAG"
STANFORD = "the Stanford parser's output, from its trees and not the dependencies after them"

UNIT_MARK = re.compile(r"(\(\s*)*(END_OF_TEXT_UNIT|@[^\s()]+)(\s*\))*")
CODE_ALONE = re.compile(r"^\(\s*(?:TOP|ROOT)?\s*\(CODE\s+[<{][^()]*\)\s*\)", re.MULTILINE)
SPEAKER = re.compile(r"\(CODE\s+\(SYM\s+(Speaker|[A-Z]\.?\d+\s*\)\s*\(\. )")
FEATURES = re.compile(r"(?<=\()(\$\(|#|[^\s()#]+)##\S*##(?=[\s(]|$)")
BRACKET_TAG = re.compile(r"\(\$\(((?:[-:/][^\s()]*)?[ \t]+)([()]|[^\s()]+)(?=\s*\))", re.ASCII)
HISTORICAL_LABELS = ("(IP-MAT", "(IP-SUB", "(CP-THT", "(CP-QUE")
STTS_MARKS = ("($.", "($,", "($(", "($-LRB-", "VROOT", "-HD ", "-NK ", ":HD ", "/HD ")
STTS_FUNCTION = re.compile(
    r"\((?:\$-LRB-|(?:ART|NE|PPER|ADJA|APPR|V[VAM]FIN|\$[.,])[-:/]|NN[-:/](?:NK|HD)\b)\S*\s+[^\s(]"
)
STTS_TAG = re.compile(r"\$-LRB-|-.*|\$?.[^-:/]*")
PHRASE_FUNCTION = re.compile(r"(\([^\s():-]+):(?=[^\s()]*\s*\()")
ROOT_FUNCTION = re.compile(r"\A(\(\s*VROOT)[-:][^\s()]*")
NEGRA_TRACE = re.compile(r"\((?:(\*T\d+\*)[^\s()]*(?:[ \t]+[^\s()]+)?|[^\s()]+ (\*T\d+\*))\)")
OPENING = re.compile(r"\(\s*(?:TOP|ROOT)?\s*(?=\()")
ATOM = re.compile(r"(?<!\S)[^\s()]+", re.ASCII)
TAGGED = re.compile(
    r"(?<!\S)(?:([()])/([()]|[^\s()/]+)|([^\s()]+)/([^\s()/]+)(?![^\s()]))", re.ASCII
)
UNDER_A_TAG = re.compile(
    r"\((?:NNP?S?|JJ|RB|VB[DGNPZ]?|IN|UH|SYM|CD|CC|FW|ADD|N|NOUN|PROPN)\s+[^\s()]+\s*\)"
)
STANFORD_ARC = re.compile(
    r"(?m)^(?:[a-z][^\s(]*\(.+-\d+[.'\d]*, .+-\d+[.'\d]*\)\s*$|Dependency Parse\b|1\t[^\t]+\t)"
)
AFTER_TREE = re.compile(r"(\(.*?\))\t(?![\s()])(.*)")


class Found(NamedTuple):
    """A tree or sentence, and what is wrong with it if its dialect could not be read."""

    line: int
    text: str
    fault: InputError | None = None


def read_trees(
    lines: Lines, look_ahead: bool, may_wait: bool, tell: Callable[[str], None]
) -> Iterator[Found]:
    """What `split_trees` gives, in Penn's dialect. `tell` is given the name of any other.

    The dialect is judged from the start of the file, or from its first tree if the rest may be
    long in coming. Marks that no ordinary treebank has are noticed however late they come.
    """
    sample, lines = _sampled(lines, may_wait)
    dialect = _Dialect()
    for mend in dialect.line_menders(sample, may_wait):
        lines = mend(lines)
    told = 0
    for line, text in split_trees(lines, look_ahead):
        try:
            plain = dialect.plain(text) if 0 < len(text) < limits.ENTRY_CHARACTERS else text
            found = None if plain is None else Found(line, plain)
        except InputError as error:
            found = Found(line, text, error)
        if len(dialect.kinds) > told and found and found.text:
            told = len(dialect.kinds)
            tell(dialect.name())
        if found:
            yield found
    if len(dialect.kinds) > told:
        tell(dialect.name())


def without_functions(tree: str) -> str:
    """A tree under `FUNCTION_ROOT` as the models see it."""
    return LEAF.sub(lambda leaf: f"({_bare(leaf[1])}{leaf[2]}{leaf[3]})", under_top(tree))


def _bare(tag: str) -> str:
    return found[0] if (found := STTS_TAG.match(tag)) else tag


def is_chunked(text: str) -> bool:
    """Whether nearly every word has its tag after a slash, and not above it."""
    atoms = ATOM.findall(text)
    tags = [tag for word, _, tag in (atom.rpartition("/") for atom in atoms) if word and tag]
    tagged = sum(not tag[-1].isdigit() for tag in tags)
    return tagged > NEARLY_ALL * len(atoms) and not UNDER_A_TAG.search(text)


def _is_indexed(text: str) -> bool:
    words = [word for _, _, word in LEAF.findall(text)]
    places = [int(found[1]) for found in map(INDEXED.fullmatch, words) if found]
    return len(places) > NEARLY_ALL * len(words) and (0 in places or {1, 2} <= set(places))


def _sampled(lines: Lines, may_wait: bool) -> tuple[str, Lines]:
    """The start of a file, and all its lines again."""
    head: list[tuple[int, str]] = []
    size = depth = 0
    try:
        for numbered in lines:
            head.append(numbered)
            size += len(line := numbered[1]) + 1
            if size > SAMPLE_CHARACTERS:
                break
            if not (may_wait or line.startswith(COMMENT)):
                depth += line.count("(") - line.count(")") - line.count("($(")
                is_note = historical.NOTE_LINE.match(line) or UNIT_MARK.fullmatch(line.strip())
                if depth <= 0 and ")" in line and not is_note:
                    break
    except InputError as error:
        lines = _raising(error)
    sample = "\n".join([line for _, line in head])[: 2 * SAMPLE_CHARACTERS]
    return sample, itertools.chain(head, lines)


def _raising(error: InputError) -> Lines:
    """The trees before a fault are still read."""
    yield from ()
    raise error


def _each_line(mend: Callable[[str], str]) -> Callable[[Lines], Lines]:
    return lambda lines: ((number, mend(line)) for number, line in lines)


def _without_features(line: str) -> str:
    return FEATURES.sub(r"\1", line) if "##" in line else line


def _with_bracket_tags(line: str) -> str:
    if "($(" not in line:
        return line
    return BRACKET_TAG.sub(lambda found: f"($-LRB-{found[1]}{escape(found[2])}", line)


def _with_tags_above(line: str) -> str:
    return TAGGED.sub(lambda f: f"({escape(f[2] or f[4])} {escape(f[1] or f[3])})", line)


def _with_words_in_place(line: str) -> str:
    """After a tab, discbracket has a comment, or else the words that its leaves number."""
    if not (found := AFTER_TREE.fullmatch(line)):
        return line
    words = found[2].partition("\t")[0].split(" ")

    def worded(leaf: re.Match[str]) -> str:
        if not (leaf[3].isdecimal() and int(leaf[3][:9]) < len(words)):
            return leaf[0]
        return f"({leaf[1]} {leaf[3]}={escape(words[int(leaf[3][:9])])})"

    return LEAF.sub(worded, found[1])


class _Dialect:
    """What one file has shown itself to be."""

    def __init__(self) -> None:
        self.kinds: set[str] = set()
        self.has_traces = self.may_be_german = False

    def name(self) -> str:
        implied = {CODES} if self.kinds & {HISTORICAL, SPEECH} else set()
        return ", ".join(sorted(self.kinds - implied, key=lambda kind: (kind == LEMMAS, kind)))

    def line_menders(self, sample: str, is_whole: bool) -> list[Callable[[Lines], Lines]]:
        """Judge a sample, and say what must be done before brackets can be counted."""
        menders: list[Callable[[Lines], Lines]] = []
        if not is_whole or "/*" in sample or "/~*" in sample:
            menders.append(historical.without_comments)
        if start := re.search(r"(?m)^[ \t]*\(", sample):
            sample = sample[start.start() :]
        if not is_whole or STANFORD_ARC.search(sample):
            menders.append(self._without_arcs)
        if "##" in sample and len(FEATURES.findall(sample)) > len(LEAF.findall(sample)) / 2:
            self.kinds.add(MORPHOLOGY)
            menders.append(_each_line(_without_features))
            sample = _without_features(sample)
        opening = sample[: 10 * GLANCE_CHARACTERS]
        self.may_be_german = not is_whole or any(mark in opening for mark in STTS_MARKS)
        if self.may_be_german:
            menders.append(_each_line(_with_bracket_tags))
            sample = _with_bracket_tags(sample)
        glance = sample[:GLANCE_CHARACTERS].rpartition(")")[0] + ")"
        if "/" in glance and is_chunked(glance) and is_chunked(sample):
            self.kinds.add(CHUNKS)
            menders.append(_each_line(_with_tags_above))
        elif "=" in glance or ")\t" in sample:
            worded = "\n".join(map(_with_words_in_place, sample.split("\n", 20)[:20]))
            if _is_indexed(worded[:GLANCE_CHARACTERS]) and (")\t" in sample or _is_indexed(sample)):
                self.kinds.add(DISCONTINUOUS)
                menders.append(_each_line(_with_words_in_place))
        self.has_traces = TRACE in sample
        self._notice_marks(sample)
        if not self.has_traces and historical.has_empty_phrases(sample):
            self.kinds.add(HISTORICAL)
        if HISTORICAL in self.kinds and historical.share_with_lemmas(sample) > NEARLY_ALL:
            self.kinds.add(LEMMAS)
        return menders

    def _without_arcs(self, lines: Lines) -> Lines:
        """Once a typed dependency has followed a tree, only the lines of trees are kept."""
        depth = 0
        for number, line in lines:
            if depth <= 0 and STANFORD_ARC.match(line):
                self.kinds.add(STANFORD)
            if depth > 0 or STANFORD not in self.kinds or TREE_START.match(line):
                depth = max(depth, 0) + line.count("(") - line.count(")")
                yield number, line

    def _notice_marks(self, text: str) -> None:
        if "(ID" in text and historical.has_id(text):
            self.kinds.add(HISTORICAL)
        if not (self.has_traces or TRACE in text) and any(
            map(text.__contains__, HISTORICAL_LABELS)
        ):
            self.kinds.add(HISTORICAL)
        if "(-DFL-" in text:
            self.kinds.add(SPEECH)
        if "(CODE" in text:
            self.kinds.update([SPEECH] if SPEAKER.search(text) else [])
            self.kinds.update([CODES] if CODE_ALONE.search(text) else [])
        if self.may_be_german and GERMAN not in self.kinds and STTS_FUNCTION.search(text):
            self.kinds.add(GERMAN)

    def plain(self, tree: str) -> str | None:
        """The tree in Penn's dialect. None for what is no sentence at all."""
        if len(tree) < 80 and UNIT_MARK.fullmatch(tree):
            self.kinds.add(UNITS)
            return None
        self._notice_marks(tree)
        tree, kinds = under_top(ROOT_FUNCTION.sub(r"\1", tree)), self.kinds
        if not kinds:
            return tree
        if DISCONTINUOUS in kinds:
            tree = from_discbracket(tree)
        if kinds & {HISTORICAL, SPEECH, CODES}:
            given = tree
            if HISTORICAL in kinds:
                tree = historical.in_penn_style(tree, LEMMAS in kinds)
            else:
                tree = historical.with_empty_codes(tree).replace("(-DFL-", f"({TRACE}")
            if tree != given and historical.is_only_notes(tree):
                return None
        if GERMAN in kinds:
            tree = NEGRA_TRACE.sub(rf"({TRACE} \1\2)", PHRASE_FUNCTION.sub(r"\1-", tree))
            opening = OPENING.match(tree)
            inside = (
                "\n" * opening[0].count("\n") + tree[opening.end() :] if opening else f"{tree})"
            )
            tree = f"({FUNCTION_ROOT} {inside}" if LEAF.search(tree) else tree
        return tree
