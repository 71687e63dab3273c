"""CorpusSearch files: the Penn historical corpora, IcePaHC, Keyaki and their kin.

They write an empty element straight under its phrase, as in `(NP-SBJ *con*)` and `(C 0)`, and keep
notes in the tree, as in `(ID MILL,12.1)`.
"""

import re

from parser.core.errors import InputError
from parser.formats.treebanks.bracket_files import BRACKET, Lines
from parser.formats.treebanks.brackets import TRACE

LEAF = re.compile(r"\(\s*([^\s()]+)(\s+)([^\s()]+)\s*\)", re.ASCII)
CODE = re.compile(r"\((CODE)(?=[\s(])")
NOTE = re.compile(
    r"""\(( (?:CODE|ID|METADATA|COMMENT|VERSION|CODING[^\s()]*) (?=[\s(]) | LB (?=\s+\|\s*\))
    | META (?=\s+[^\s(] | \s*\((?:LEMMA|INDEX|IDX-?TYPE|ALT-ORTHO|CASE|GLOSS|ID)\s) )""",
    re.VERBOSE,
)
"""Any other `META` is a stage direction or a speaker's name, whose words are words."""
DEEP_NOTE = re.compile(r"\((META)(?=[\s(])")
NOTE_LINE = re.compile(r"^\(\s*\((CODE|VERSION)\b.*")
ID = re.compile(
    r"""(?: \)\s*\(ID\s[^()]*[\d,_;] | \)\s*\)\s*\(ID\s ) [^()]* \)\s*\)\s* (?:\Z|\n\()
    | (?:\A|\n) \(\s*\(ID\s[^()]*\)\s*\(""",
    re.VERBOSE,
)
EMPTY = re.compile(r"(?:\*[^*]+\*|\*|0)(?:[-=]\d+)?")
EMPTY_PHRASE = re.compile(r"\(W?(?:NP|PP|CP|IP|QP|ADVP|ADJP)[^\s()]*\s+\*\w+\*(?:-\d+)?\s*\)")
MAY_BE_ZERO = re.compile(r"(?:NUM|CD|CARD|N|NS|NN|NPR|FW|LS|SYM)(?![A-Za-z])")
MAY_BE_STAR = re.compile(r"\W|(?:SYM|PUNC|PU|FW|LS)(?![A-Za-z])")
META = r"(?:\(META \(-NONE- [^()]*\)\s*\)\s*)?"
SPELT_OUT = re.compile(rf"{META}\(ORTHO\s+([^\s()]+)\s*\)\s*{META}", re.ASCII)
PHRASE_NOTE = re.compile(r"(\([^\s();]+);(?=[^\s()]*\s*\()")
COMMENT_ENDS = {"/*": "*/", "/~*": "*~/"}


def has_id(text: str) -> bool:
    """Whether some root holds an `ID` beside its sentence."""
    return bool(ID.search(text))


def has_empty_phrases(text: str) -> bool:
    return "*" in text and bool(EMPTY_PHRASE.search(text))


def share_with_lemmas(text: str) -> float:
    """IcePaHC writes every word as `word-lemma`, even a full stop."""
    words = [word for tag, _, word in LEAF.findall(in_penn_style(text, False)) if tag != TRACE]
    return sum("-" in word[1:-1] for word in words) / len(words) if len(words) > 1 else 0.0


def without_comments(lines: Lines) -> Lines:
    """CorpusSearch's own output has blocks of prose between the trees."""
    start, end = 0, None
    for number, line in lines:
        if end is None and line.startswith(("/*", "/~*")):
            start, end = number, COMMENT_ENDS[line[: line.index("*") + 1]]
        if end is None:
            yield number, line
            continue
        yield number, "#"
        end = None if end in line[2 * (number == start) :] else end
    if end is not None:
        raise InputError(f"the comment that starts here has no {end} to end it", None, start)


def in_penn_style(tree: str, has_lemmas: bool) -> str:
    """Its lines stay where they were, so that any fault is still reported at its own."""

    def leaf(found: re.Match[str]) -> str:
        label, gap, word = found.groups()
        if label == TRACE:
            return found[0]
        if _is_empty(label, word):
            return f"({label.replace(';', '-')}{gap}({TRACE} {word}))"
        word = _without_lemma(word) if has_lemmas else word.partition("@l=")[0] or word
        return f"({label.partition(';')[0] or label}{gap}{word})"

    if "(ORTHO" in tree:
        tree = _emptied(DEEP_NOTE, tree)
        tree = SPELT_OUT.sub(lambda found: found[1] + "\n" * found[0].count("\n"), tree)
    return LEAF.sub(leaf, PHRASE_NOTE.sub(r"\1-", _emptied(NOTE, tree)))


def with_empty_codes(tree: str) -> str:
    return _emptied(CODE, tree)


def is_only_notes(tree: str) -> bool:
    balanced = tree.count("(") == tree.count(")")
    return balanced and bool(NOTE.search(tree)) and all(t == TRACE for t, *_ in LEAF.findall(tree))


def _is_empty(label: str, word: str) -> bool:
    if word[0] not in "*0" or not EMPTY.fullmatch(word):
        return False
    if word[0] == "0":
        return not MAY_BE_ZERO.match(label)
    return word != "*" or not MAY_BE_STAR.match(label)


def _without_lemma(word: str) -> str:
    """A word with hyphens of its own has as many again in its lemma."""
    hyphens = [place for place, mark in enumerate(word[:-1]) if mark == "-" and place]
    return word[: hyphens[len(hyphens) // 2]] if hyphens else word


def _emptied(notes: re.Pattern[str], tree: str) -> str:
    """Each note, whatever it holds, as one empty element."""
    pieces, place = [], 0
    while note := notes.search(tree, place):
        depth = 0
        for bracket in BRACKET.finditer(tree, note.start()):
            depth += 1 if bracket[0] == "(" else -1
            if not depth:
                break
        if depth:
            break
        held = tree[note.end() : bracket.start()]
        text = "_".join(BRACKET.sub(" ", held).split())[:200] or "*"
        line_ends = "\n" * held.count("\n")
        pieces += [tree[place : note.start()], f"({note[1]} ({TRACE} {text}){line_ends})"]
        place = bracket.end()
    return "".join(pieces) + tree[place:]
