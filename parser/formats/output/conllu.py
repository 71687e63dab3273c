"""Parses as CoNLL-U."""

import re
from functools import lru_cache
from itertools import takewhile

from parser.formats.documents.comments import document_started_by, metadata_in
from parser.formats.text.spelling import composed
from parser.trees.dependencies import Dependency
from parser.trees.parses import Parse
from parser.trees.sentences import DocumentInfo, Sentence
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
OF_THE_DOCUMENT = re.compile(r"#\s*(newdoc|newpar|meta::|global\.)")
# Readers end a column at a tab or at two spaces, and a line at any of the rest.
BREAKS = re.compile(r"[ \t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]+")
SPACES = re.compile(r"\s{2,}")
SPACE_ESCAPES = {" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n"}

Rows = list[list[str]]


def conllu_blocks(parse: Parse, scores: bool, sent_id: int | str = 1) -> str:
    """A block for the parse and one for each alternative. A sentence's own id is preferred."""
    return str(sent_id).join(around_ids(parse, scores))


def around_ids(parse: Parse, scores: bool) -> list[str]:
    """Those blocks, cut where a sentence with no id needs its number, which a worker lacks."""
    before, _, after = _comments_apart(parse.sentence.conll or [])
    pieces = [before]
    for rank, each in enumerate([parse, *parse.alternatives] if parse.words else (), 1):
        comments, rows = unparsed(parse.sentence)
        if scores or parse.alternatives:
            comments += [f"# parse_rank = {rank}", f"# parse_score = {each.score:.6f}"]
        if parse.sentence_probability is not None:
            comments.append(f"# parse_sentence_probability = {parse.sentence_probability:.6f}")
        if each.fallback:
            comments.append("# parse_fallback = yes")
        suffix = rank_suffix(rank)
        comments = [line for line in comments if rank == 1 or not OF_THE_DOCUMENT.match(line)]
        if any(map(ID_COMMENT.match, comments)):
            comments = [line + suffix if ID_COMMENT.match(line) else line for line in comments]
        else:
            pieces[-1] += "# sent_id = "
            pieces.append(f"{suffix}\n")
        _fill(rows, each)
        pieces[-1] += "\n".join([*comments, *map("\t".join, rows)]) + "\n\n"
    pieces[-1] += after
    return pieces


def rank_suffix(rank: int) -> str:
    """Ids must differ, even between the parses of one sentence."""
    return f"-parse{rank}" if rank > 1 else ""


def word_rows(parse: Parse) -> Rows:
    """The ten columns of each word."""
    _, rows = unparsed(parse.sentence)
    _fill(rows, parse)
    return [row for row in rows if row[ID].isdigit()]


def unparsed(sentence: Sentence) -> tuple[list[str], Rows]:
    """A sentence's comments and rows, with what the input gave and nothing from a parse."""
    _, own, _ = _comments_apart(sentence.conll or [])
    comments = [line for line in own if line[0] == "#" and not line.startswith(OWN_COMMENTS)]
    rows = [(line.split("\t") + ["_"] * 9)[:10] for line in own if line[0] != "#"]
    if not own:
        rows = _rows_of(sentence)
        comments.append(_text_comment(_text_of(sentence, rows)))
    elif not any(map(TEXT_COMMENT.match, comments)):
        comments.append(_text_comment(_surface(rows)))
    if place := sentence.place:
        opening = _document_comments(place.document, sentence.conll) if place.number == 1 else []
        opening += ["# newpar"] * place.starts_paragraph
        start = sum(1 for _ in takewhile(OF_THE_DOCUMENT.match, comments))
        if not any(map(ID_COMMENT.match, comments)):
            opening.append(f"# sent_id = {place.id}")
        comments[start:start] = opening
    return comments, rows


def _document_comments(document: DocumentInfo, given: list[str] | None) -> list[str]:
    """CoNLL-U that is parsed again keeps its own, and gains only the metadata joined to it."""
    known = metadata_in(given or ())
    comments = [
        f"# meta::{_column(key).replace('=', '_')} = {_column(value)}"
        for key, value in document.metadata.items()
        if known.get(key) != value
    ]
    is_named = document.id and (not given or (comments and not document_started_by(given)))
    return [f"# newdoc id = {_column(document.id)}"] * bool(is_named) + comments


def _rows_of(sentence: Sentence) -> Rows:
    words, spaces, rows = sentence.words, sentence.space_after(), []
    leading, gaps = _typed_gaps(sentence)
    for start, end, form in tokens_of(words, sentence.multiwords):
        number = str(end) if end == start + 1 else f"{start + 1}-{end}"
        notes = [] if spaces[end - 1] else [NO_SPACE]
        if not notes and gaps and gaps[end - 1] != " " and gaps[end - 1].isspace():
            notes.append(f"SpacesAfter={_escaped(gaps[end - 1])}")
        if start == 0 and leading.isspace():
            notes.append(f"SpacesBefore={_escaped(leading)}")
        rows.append([number, _column(form), *"_______", "|".join(notes) or "_"])
        if end > start + 1:
            rows += [[str(n + 1), _column(words[n]), *"________"] for n in range(start, end)]
    return rows


def _typed_gaps(sentence: Sentence) -> tuple[str, list[str]]:
    """What was typed before the first word, and after each."""
    if not (sentence.place and sentence.offsets):
        return "", []
    typed, shift = sentence.place.typed, sentence.place.start
    starts = [start - shift for start, _ in sentence.offsets] + [len(typed)]
    gaps = [typed[end - shift : start] for (_, end), start in zip(sentence.offsets, starts[1:])]
    return typed[: starts[0]], gaps


def _escaped(spaces: str) -> str:
    return "".join(SPACE_ESCAPES.get(space) or f"\\u{ord(space):04X}" for space in spaces)


def _text_of(sentence: Sentence, rows: Rows) -> str:
    """The text must be just the tokens, which leave out such things as invisible marks."""
    text = _surface(rows)
    if sentence.text and sentence.text.split() == text.split():
        typed = BREAKS.sub(" ", sentence.text.strip())
        text = typed if all(row[FORM] in typed for row in rows if " " in row[FORM]) else text
    if sentence.offsets and not text.isascii():
        # The format allows only composed letters, which text from a PDF or a Mac often lacks.
        text = composed(text)
        for row in rows:
            row[FORM] = composed(row[FORM])
    return text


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


def _fill(all_rows: Rows, parse: Parse) -> None:
    """Set heads, relations and missing UPOS, and the columns that the input left wholly blank."""
    rows = [row for row in all_rows if row[ID].isdigit()]
    universal = parse.upos or ["_"] * len(rows)
    # A treebank with no XPOS is tagged in UPOS, and that is no reason to write it twice.
    repeats = parse.tags in (universal, [row[UPOS] for row in rows])
    predicted = {LEMMA: parse.lemmas, XPOS: None if repeats else parse.tags, FEATS: parse.features}
    for column, values in predicted.items():
        if values and column not in parse.sentence.given:
            for row, value, upos in zip(rows, values, universal, strict=True):
                # The lemma and features of a verb would be wrong beside a given NOUN.
                is_same_reading = column == XPOS or row[UPOS] in ("_", upos) or upos == "_"
                if row[column] == "_" and is_same_reading:
                    row[column] = _column(value)
    arcs = {arc.modifier: arc for arc in _rooted(parse)}
    for token, (row, upos) in enumerate(zip(rows, universal, strict=True)):
        arc = arcs.get(token)  # A model that only tags gives none.
        if row[UPOS] == "_":
            row[UPOS] = _column(upos)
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
