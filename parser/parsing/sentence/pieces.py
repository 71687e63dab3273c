"""Parsing a sentence that is too long for a chart, a piece at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from parser.learning.engines import Analysis, Engine, Request
from parser.trees.dependencies import Dependency, dependencies
from parser.trees.explanation import Term
from parser.trees.tree import TOP, Tree

PIECE_WORDS = 60
BREAKS = ({".", "?", "!"}, {";", ":"}, {","})


def parse_in_pieces(engine: Engine, request: Request, terms: list[Term] | None = None) -> Analysis:
    """The pieces' analyses side by side, as a fallback. Their terms are added to `terms`."""
    whole = Analysis([], 0.0, fallback=True)
    sums: list[float] = []
    phrases: list[Tree] = []
    arcs: list[Dependency] = []
    root = None
    for start, end in _cuts(request.words, min(PIECE_WORDS, engine.max_words)):
        piece = replace(request, words=request.words[start:end], best=1)
        piece.tags, piece.universal_tags, piece.features, piece.lemmas = (
            column and column[start:end]
            for column in (request.tags, request.universal_tags, request.features, request.lemmas)
        )
        [analysis] = engine.parse(piece)
        if terms is not None:
            terms += [_moved(term, start) for term in engine.explain(piece, analysis)]
        whole.tags += analysis.tags
        whole.score += analysis.score
        if analysis.sentence_probability is not None:
            sums.append(analysis.sentence_probability)
        if analysis.universal_tags:
            whole.universal_tags = (whole.universal_tags or []) + analysis.universal_tags
        if analysis.lemmas:
            whole.lemmas = (whole.lemmas or []) + analysis.lemmas
        if analysis.features:
            whole.features = (whole.features or []) + analysis.features
        if analysis.tree:
            for node in analysis.tree.subtrees():
                node.span = (node.span[0] + start, node.span[1] + start)
            phrases += analysis.tree.children
        for modifier, head, relation, confidence in analysis.arcs or ():
            if head is None and root is not None:
                arcs.append(Dependency(modifier + start, root, "dep", confidence and 0.0))
            else:
                arcs.append(Dependency(modifier + start, _plus(head, start), relation, confidence))
                root = modifier + start if head is None else root
    if phrases:
        whole.tree = Tree(TOP, [Tree("X", phrases)])
        # A tree has its own arcs. These are kept only for their confidences.
        sure = {arc[:2]: arc.confidence for arc in arcs if arc.head is not None}
        arcs = [arc._replace(confidence=sure.get(arc[:2])) for arc in dependencies(whole.tree)]
    whole.arcs = arcs or None
    whole.sentence_probability = sum(sums) if sums else None
    return whole


def _cuts(words: Sequence[str], longest: int) -> Iterator[tuple[int, int]]:
    """Pieces that end at the strongest punctuation in their second half, if there is any."""
    start = 0
    while len(words) - start > longest:
        ends = range(start + longest, start + longest // 2, -1)
        end = next((e for marks in BREAKS for e in ends if words[e - 1] in marks), ends[0])
        yield start, end
        start = end
    yield start, len(words)


def _moved(term: Term, by: int) -> Term:
    rival = term.rival and term.rival._replace(head=_plus(term.rival.head, by))
    return replace(term, modifier=_plus(term.modifier, by), head=_plus(term.head, by), rival=rival)


def _plus(token: int | None, by: int) -> int | None:
    return None if token is None else token + by
