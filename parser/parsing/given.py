"""What a CoNLL-U file already says of a sentence that is to be parsed."""

from parser.learning.engines import ANY_HEAD, Analysis, FixedArc
from parser.parsing.constraints import Arc
from parser.trees.dependencies import Dependency
from parser.trees.sentences import Sentence
from parser.trees.tokens import DEPREL, FEATS, HEAD, LEMMA, UPOS, XPOS

Columns = dict[int, list[str | None]]
"""For each column, a value for each word, or None where it is unknown."""


def given_columns(sentence: Sentence) -> Columns:
    """The lemmas, tags and features that the file has. Among features, `_` is a value: none."""
    columns: Columns = {}
    for column in (LEMMA, UPOS, XPOS, FEATS) if sentence.conll else ():
        values = sentence.given_column(column)
        if len(values) == len(sentence.words) and (column in sentence.given or any(values)):
            columns[column] = [value or "_" for value in values] if column == FEATS else values
    return columns


def would_fill_wrongly(columns: Columns, analysis: Analysis) -> bool:
    """Whether a blank column would be filled from a reading that the given ones contradict."""
    if not (columns and analysis.lemmas and analysis.universal_tags and analysis.features):
        return False
    chosen = {LEMMA: analysis.lemmas, UPOS: analysis.universal_tags, FEATS: analysis.features}
    if analysis.tags != analysis.universal_tags:
        chosen[XPOS] = analysis.tags
    has_blanks = any(None in columns.get(column, [None]) for column in chosen)
    return has_blanks and any(
        given not in (None, own)
        for column in chosen.keys() & columns.keys()
        for given, own in zip(columns[column], chosen[column])
    )


def given_arcs(sentence: Sentence) -> list[Arc]:
    """The heads and relations that the file has."""
    cells = zip(sentence.given_column(HEAD), sentence.given_column(DEPREL))
    return [
        (word, "_" if head is None else int(head) - 1 if int(head) else None, relation)
        for word, (head, relation) in enumerate(cells)
        if head or relation
    ]


def overlaid(arcs: list[Dependency], given: tuple[FixedArc, ...]) -> list[Dependency]:
    """The arcs, with what was given in place of whatever differs from it."""
    arcs = list(arcs)
    for word, head, relation in given:
        own = arcs[word]
        if head not in (ANY_HEAD, own.head):
            own = Dependency(word, head, "root" if head is None else "dep", own.confidence and 1.0)
        arcs[word] = own._replace(relation=relation or own.relation)
    return arcs
