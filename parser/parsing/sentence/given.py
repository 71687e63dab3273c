"""What a CoNLL-U file already says of a sentence that is to be parsed."""

from parser.learning.engines import ANY_HEAD, Analysis, FixedArc
from parser.parsing.sentence.constraints import Arc
from parser.trees.dependencies import Dependency
from parser.trees.sentences import Sentence
from parser.trees.tokens import DEPREL, FEATS, HEAD, LEMMA, UPOS, XPOS

Columns = dict[int, list[str | None]]
"""For each column, a value for each word, or None where it is unknown."""


def given_columns(sentence: Sentence) -> Columns:
    """The lemmas, tags and features that the file has. If it gives features, `_` means none."""
    columns: Columns = {}
    for column in (LEMMA, UPOS, XPOS, FEATS) if sentence.conll else ():
        values = sentence.given_column(column)
        if len(values) == len(sentence.words) and (column in sentence.given or any(values)):
            has_none = column == FEATS and column in sentence.given
            columns[column] = [value or "_" for value in values] if has_none else values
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
    """The arcs, with what was given in place of whatever differs from it. They are still a tree."""
    fixed = {arc.modifier: arc.head for arc in given if arc.head != ANY_HEAD}
    relations = {arc.modifier: arc.relation for arc in given}
    result = []
    for arc, head in zip(arcs, _tree_with([arc.head for arc in arcs], fixed)):
        if head != arc.head:
            confidence = arc.confidence and float(arc.modifier in fixed)
            arc = Dependency(arc.modifier, head, "root" if head is None else "dep", confidence)
        result.append(arc._replace(relation=relations.get(arc.modifier) or arc.relation))
    return result


def _tree_with(own: list[int | None], fixed: dict[int, int | None]) -> list[int | None]:
    """A free word that would be a second root, or on a cycle, goes under the root."""
    root = next((word for word, head in fixed.items() if head is None), own.index(None))
    while (above := fixed.get(root)) is not None:
        root = above
    heads = [None if word == root else fixed.get(word, head) for word, head in enumerate(own)]
    for word in (word for word in range(len(own)) if word != root and word not in fixed):
        ancestor, seen = heads[word], set()
        while ancestor is not None and ancestor not in seen:
            seen.add(ancestor)
            ancestor = heads[ancestor]
        if heads[word] is None or word in seen:
            heads[word] = root
    return heads
