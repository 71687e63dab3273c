"""Parses as CoNLL-U."""

import re
from functools import lru_cache

from parser.formats.drawing.captions import sentence_text, spaces
from parser.trees.dependencies import Dependency
from parser.trees.sentences import Parse

FORM, UPOS, XPOS, HEAD, DEPREL, MISC = 1, 3, 4, 6, 7, 9
OWN_COMMENTS = ("# parse_rank =", "# parse_score =", "# parse_fallback =", "# parse_sentence_prob")
# Readers end a column at a tab or at two spaces, and a line at any of the rest.
BREAKS = re.compile(r"[ \t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]+")


def conllu_blocks(parse: Parse, scores: bool) -> str:
    """A block for the parse and one for each alternative. An empty sentence is a bare comment."""
    blocks = []
    for rank, each in enumerate([parse, *parse.alternatives], 1):
        comments, rows = _as_read(parse) if parse.sentence.conll else _afresh(parse)
        if each.words and (scores or parse.alternatives):
            comments += [f"# parse_rank = {rank}", f"# parse_score = {each.score:.6f}"]
        if parse.sentence_probability is not None:
            comments.append(f"# parse_sentence_probability = {parse.sentence_probability:.6f}")
        if each.fallback:
            comments.append("# parse_fallback = yes")
        _fill([row for row in rows if row[0].isdigit()], each)
        blocks.append("\n".join([*comments, *map("\t".join, rows)]) + "\n\n")
    return "".join(blocks)


def _afresh(parse: Parse) -> tuple[list[str], list[list[str]]]:
    rows = [
        [str(number), _column(word), *"_______", "_" if space else "SpaceAfter=No"]
        for number, (word, space) in enumerate(zip(parse.words, spaces(parse)), 1)
    ]
    return [_text_comment(sentence_text(parse))], rows


def _as_read(parse: Parse) -> tuple[list[str], list[list[str]]]:
    apart, lines = _comments_apart(parse.sentence.conll or [])
    comments = [line for line in lines if line[0] == "#" and not line.startswith(OWN_COMMENTS)]
    rows = [(line.split("\t") + ["_"] * 9)[:10] for line in lines if line[0] != "#"]
    if not any(re.match(r"#\s*text\s*=", comment) for comment in comments):
        comments.append(_text_comment(_surface(rows)))
    return apart + comments, rows


def _comments_apart(given: list[str]) -> tuple[list[str], list[str]]:
    """Any blocks of comments alone, with their blank lines, and then the sentence's own lines."""
    lines = "\n".join(line.rstrip("\r\n") for line in given).strip("\n").split("\n")
    start = max((place for place, line in enumerate(lines, 1) if not line), default=0)
    return lines[:start], lines[start:]


def _surface(rows: list[list[str]]) -> str:
    """The text that rows spell, in which a multiword token stands for its words."""
    text, covered = "", 0
    for row in rows:
        first, _, last = row[0].partition("-")
        if first.isdigit() and int(first) > covered:
            covered = int(last or first)
            text += row[FORM] + ("" if "SpaceAfter=No" in row[MISC].split("|") else " ")
    return text


def _text_comment(text: str) -> str:
    return f"# text = {BREAKS.sub(' ', text)}".rstrip()


@lru_cache(maxsize=512)
def _column(text: str) -> str:
    return BREAKS.sub(" ", text).strip(" ") or "_"


def _fill(rows: list[list[str]], parse: Parse) -> None:
    """Set heads and relations, and those tags that the input left blank."""
    universal = parse._universal_tags or ["_"] * len(rows)
    # A treebank with no XPOS is tagged in UPOS, and that is no reason to write it twice.
    repeats = parse.tags in (universal, [row[UPOS] for row in rows])
    arcs = {arc.modifier: arc for arc in _rooted(parse)}
    for token, (row, tag, upos) in enumerate(zip(rows, parse.tags, universal, strict=True)):
        arc = arcs.get(token)  # A model that only tags gives none.
        if row[UPOS] == "_":
            row[UPOS] = _column(upos)
        if row[XPOS] == "_" and not repeats:
            row[XPOS] = _column(tag)
        row[HEAD] = "_" if not arc else "0" if arc.head is None else str(arc.head + 1)
        row[DEPREL] = _column(arc.relation) if arc else "_"
        confidence = arc.confidence if arc else None
        if confidence is not None or row[MISC] != "_":
            row[MISC] = _with_confidence(row[MISC], confidence)


def _with_confidence(misc: str, confidence: float | None) -> str:
    notes = [n for n in misc.split("|") if n != "_" and not n.startswith("ArcConfidence=")]
    if confidence is not None:
        notes.insert(0, f"ArcConfidence={confidence:.4f}")
    return "|".join(notes) or "_"


def _rooted(parse: Parse) -> list[Dependency]:
    """The arcs with one root, which takes any others as its dependents."""
    arcs = list(parse.dependencies)
    roots = [arc for arc in arcs if arc.head is None]
    if roots and parse.tree:
        arcs[roots[0].modifier] = roots[0]._replace(relation="root")
    for arc in roots[1:]:
        arcs[arc.modifier] = Dependency(arc.modifier, roots[0].modifier, "dep")
    return arcs
