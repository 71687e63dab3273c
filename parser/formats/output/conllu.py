"""Parses as CoNLL-U."""

import re
import unicodedata
from functools import lru_cache

from parser.trees.dependencies import Dependency
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tokens import (
    DEPREL,
    FEATS,
    FORM,
    HEAD,
    ID,
    LEMMA,
    MISC,
    NO_SPACE,
    TEXT_COMMENT,
    UPOS,
    XPOS,
    tokens_of,
)

OWN_COMMENTS = ("# parse_rank =", "# parse_score =", "# parse_fallback =", "# parse_sentence_prob")
ID_COMMENT = re.compile(r"#\s*sent_id\s*=")
# Readers end a column at a tab or at two spaces, and a line at any of the rest.
BREAKS = re.compile(r"[ \t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]+")
SPACES = re.compile(r"\s{2,}")

Rows = list[list[str]]


def conllu_blocks(parse: Parse, scores: bool, sent_id: int | str = 1) -> str:
    """A block for the parse and one for each alternative. A sentence's own id is preferred."""
    return str(sent_id).join(around_ids(parse, scores))


def around_ids(parse: Parse, scores: bool) -> list[str]:
    """Those blocks, cut where the sentence's number belongs, which a worker does not know."""
    before, own, after = _comments_apart(parse.sentence.conll or [])
    pieces = [before]
    for rank, each in enumerate([parse, *parse.alternatives] if parse.words else (), 1):
        comments, rows = _as_read(own) if own else _afresh(parse.sentence)
        if scores or parse.alternatives:
            comments += [f"# parse_rank = {rank}", f"# parse_score = {each.score:.6f}"]
        if parse.sentence_probability is not None:
            comments.append(f"# parse_sentence_probability = {parse.sentence_probability:.6f}")
        if each.fallback:
            comments.append("# parse_fallback = yes")
        # Ids must differ, even between the parses of one sentence.
        suffix = f"-parse{rank}" if rank > 1 else ""
        if any(map(ID_COMMENT.match, comments)):
            comments = [line + suffix if ID_COMMENT.match(line) else line for line in comments]
        else:
            pieces[-1] += "# sent_id = "
            pieces.append(f"{suffix}\n")
        _fill([row for row in rows if row[ID].isdigit()], each)
        pieces[-1] += "\n".join([*comments, *map("\t".join, rows)]) + "\n\n"
    pieces[-1] += after
    return pieces


def _afresh(sentence: Sentence) -> tuple[list[str], Rows]:
    words, spaces, rows = sentence.words, sentence.space_after(), []
    for start, end, form in tokens_of(words, sentence.multiwords):
        number = str(end) if end == start + 1 else f"{start + 1}-{end}"
        rows.append([number, _column(form), *"_______", "_" if spaces[end - 1] else NO_SPACE])
        if end > start + 1:
            rows += [[str(n + 1), _column(words[n]), *"________"] for n in range(start, end)]
    # The text must be just the tokens, which leave out such things as invisible marks.
    text = _surface(rows)
    if sentence.text and sentence.text.split() == text.split():
        typed = BREAKS.sub(" ", sentence.text.strip())
        text = typed if all(row[FORM] in typed for row in rows if " " in row[FORM]) else text
    if sentence.offsets and not text.isascii():
        # The format allows only composed letters, which text from a PDF or a Mac often lacks.
        text = unicodedata.normalize("NFC", text)
        for row in rows:
            row[FORM] = unicodedata.normalize("NFC", row[FORM])
    return [_text_comment(text)], rows


def _as_read(lines: list[str]) -> tuple[list[str], Rows]:
    comments = [line for line in lines if line[0] == "#" and not line.startswith(OWN_COMMENTS)]
    rows = [(line.split("\t") + ["_"] * 9)[:10] for line in lines if line[0] != "#"]
    if not any(map(TEXT_COMMENT.match, comments)):
        comments.append(_text_comment(_surface(rows)))
    return comments, rows


def _comments_apart(given: list[str]) -> tuple[str, list[str], str]:
    """A sentence's own lines, between any blocks of comments alone before and after it."""
    if not given:
        return "", [], ""
    text = "\n".join(line.rstrip("\r\n") for line in given).strip("\n")
    lines = text.split("\n")
    rows = [place for place, line in enumerate(lines) if line and line[0] != "#"]
    if not rows:
        return "", [], f"{text}\n"
    blanks = [place for place, line in enumerate(lines) if not line]
    start = max((place + 1 for place in blanks if place < rows[-1]), default=0)
    end = min((place for place in blanks if place > rows[-1]), default=len(lines))
    before, after = ("".join(f"{x}\n" for x in part) for part in (lines[:start], lines[end + 1 :]))
    return before, lines[start:end], after


def _surface(rows: Rows) -> str:
    """The text that rows spell, in which a multiword token stands for its words."""
    text, covered = "", 0
    for row in rows:
        first, _, last = row[ID].partition("-")
        if first.isdigit() and int(first) > covered:
            covered = int(last or first)
            text += row[FORM] + ("" if NO_SPACE in row[MISC].split("|") else " ")
    return text


def _text_comment(text: str) -> str:
    return f"# text = {BREAKS.sub(' ', text)}".rstrip()


@lru_cache(maxsize=512)
def _column(text: str) -> str:
    return SPACES.sub(" ", BREAKS.sub(" ", text)).strip() or "_"


def _fill(rows: Rows, parse: Parse) -> None:
    """Set heads and relations, and those tags, lemmas and features that the input left blank."""
    universal = parse._universal_tags or ["_"] * len(rows)
    # A treebank with no XPOS is tagged in UPOS, and that is no reason to write it twice.
    repeats = parse.tags in (universal, [row[UPOS] for row in rows])
    for column, values in ((LEMMA, parse.lemmas), (FEATS, parse.features)):
        for row, value in zip(rows, values or ()):
            if row[column] == "_":
                row[column] = _column(value)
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
