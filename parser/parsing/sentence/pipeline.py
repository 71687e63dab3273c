"""One sentence, from the user's tokens to an engine and back."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from countdb.errors import UsageError
from parser.core import limits
from parser.core.errors import ConstraintError, InputError
from parser.formats.text.spelling import lookup_forms, spellings
from parser.formats.treebanks.penn import category
from parser.learning.engines import ANY_HEAD, Analysis, Request
from parser.models.loading import Loaded
from parser.parsing.sentence.constraints import Arc, Span, constraints_of, impossible, obeys
from parser.parsing.sentence.given import given_arcs, given_columns, overlaid, would_fill_wrongly
from parser.parsing.sentence.pieces import parse_in_pieces
from parser.trees.annotated import Annotated
from parser.trees.dependencies import dependencies
from parser.trees.explanation import Explanation, Term
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tokens import FEATS, LEMMA, UPOS, XPOS
from parser.trees.tree import TOP, Tree

SPARE_TREES = 8
"""Times as many trees are sought if some would differ only in a tag that the user's replaces."""


@dataclass(frozen=True)
class ParseOptions:
    """What the user asked of each parse."""

    best: int = 1
    confidence: bool = False
    spans: Iterable[Span] = ()
    root: str | None = None
    sentence_probability: bool = False
    arcs: Iterable[Arc] = ()
    function_tags: bool = False
    keep_arcs: bool = False

    @property
    def is_plain(self) -> bool:
        """Whether the engine is asked for nothing but its best analysis."""
        return self == ParseOptions(function_tags=self.function_tags)

    def shared_among(self, models: list[Loaded]) -> list[tuple[Loaded, "ParseOptions"]]:
        """Each model with what is asked of it. Of two, the first gives the tree."""
        shares = [self]
        if len(models) > 1:
            of_arcs = ParseOptions(
                confidence=self.confidence, arcs=self.arcs, keep_arcs=self.keep_arcs
            )
            shares = [replace(self, arcs=(), keep_arcs=False), of_arcs]
        for model, share in zip(models, shares):
            share._check(model)
        return list(zip(models, shares))

    def _check(self, model: Loaded) -> None:
        if not isinstance(self.best, int) or not 1 <= self.best <= limits.BEST:
            raise UsageError(
                f"best must be a whole number from 1 to {limits.BEST:,}, not {self.best!r}"
            )
        wanted = {
            "best": self.best > 1,
            "confidence": self.confidence,
            "constraints": self.spans or self.root is not None,
            "arc_constraints": self.arcs or self.keep_arcs,
            "sentence_probability": self.sentence_probability,
            "function_tags": self.function_tags,
        }
        for ability, is_wanted in wanted.items():
            if is_wanted:
                model.require(ability)


def parse(model: Loaded, sentence: Sentence, beam: float | None, asked: ParseOptions) -> Parse:
    if not sentence.words:
        return Parse(sentence, [], None, 0.0)
    if asked.keep_arcs:
        return _parse_keeping_arcs(model, sentence, beam, replace(asked, keep_arcs=False))
    request = _request(model, sentence, beam)
    request.best, request.confidence = asked.best, asked.confidence
    request.sentence_probability = asked.sentence_probability
    if asked.spans or asked.arcs or asked.root is not None:
        request.constraints = constraints_of(
            asked.spans, asked.root, len(request.words), asked.arcs
        )
    if len(sentence.words) > model.engine.max_words:
        if request.constraints:
            limit = model.engine.max_words
            raise ConstraintError(f"constraints need a sentence of at most {limit} tokens")
        analyses = [parse_in_pieces(model.engine, request)]
    else:
        if asked.best > 1 and request.tags != sentence.tags:
            request.best *= SPARE_TREES
        analyses = model.engine.parse(request)
    for analysis in analyses if asked.confidence else ():
        _distrust_guesses(analysis)
    _agree_with_given_columns(model, sentence, analyses)
    parses = [_as_given(sentence, analysis) for analysis in analyses]
    if request.constraints:
        parses = [each for each in parses if obeys(each, request.constraints)]
        if not parses:
            raise impossible(request.constraints)
    first, *others = _distinct(parses)[: asked.best] if len(parses) > 1 else parses
    first.alternatives = others
    return first


def _parse_keeping_arcs(
    model: Loaded, sentence: Sentence, beam: float | None, asked: ParseOptions
) -> Parse:
    """The file's arcs are kept even where the model has no such relation, or no such tree."""
    arcs = [*asked.arcs, *given_arcs(sentence)]
    try:
        constraints = constraints_of((), None, len(sentence.words), arcs)
    except ConstraintError as error:
        raise ConstraintError(f"{error} (each is one less than its ID)") from None
    given = constraints.arcs if constraints else ()
    heads: list[Arc] = [(arc.modifier, arc.head) for arc in given if arc.head != ANY_HEAD]
    for attempt in (arcs, heads):
        with suppress(ConstraintError):
            result = parse(model, sentence, beam, replace(asked, arcs=attempt))
            break
    else:
        result = parse(model, sentence, beam, replace(asked, arcs=()))
    for each in (result, *result.alternatives):
        each._arcs = each.dependencies = overlaid(each.dependencies, given)
    return result


def _agree_with_given_columns(model: Loaded, sentence: Sentence, analyses: list[Analysis]) -> None:
    """Fill a file's blank columns from readings that agree with its others.

    The tree is built on the file's tags only if the user keeps them, so this is a second pass.
    """
    if sentence.tags or not analyses:
        return
    if not would_fill_wrongly(columns := given_columns(sentence), analyses[0]):
        return
    tags = columns.get(XPOS) or columns.get(UPOS) or [None] * len(sentence.words)
    request = _request(model, replace(sentence, tags=tags), None)
    is_long = len(sentence.words) > model.engine.max_words
    [agreeing] = (
        [parse_in_pieces(model.engine, request)] if is_long else model.engine.parse(request)
    )
    for analysis in analyses:
        analysis.tags, analysis.universal_tags = agreeing.tags, agreeing.universal_tags
        analysis.lemmas, analysis.features = agreeing.lemmas, agreeing.features


def _distinct(parses: list[Parse]) -> list[Parse]:
    firsts: dict[object, Parse] = {}
    for each in parses:
        firsts.setdefault(each.tree or (*each.tags, *each.dependencies), each)
    return list(firsts.values())


def _distrust_guesses(analysis: Analysis) -> None:
    """What a fallback put together without weighing it has no confidence at all."""
    if analysis.fallback and (tree := analysis.tree):
        for node in tree.subtrees():
            node.confidence = 1.0 if node is tree else node.confidence or 0.0
        known = {arc[:2]: arc.confidence for arc in analysis.arcs or ()}
        analysis.arcs = [
            arc._replace(confidence=known.get(arc[:2]) or 0.0) for arc in dependencies(tree)
        ]


def parse_together(model: Loaded, sentences: Sequence[Sentence], beam: float | None) -> list[Parse]:
    """The same as `parse` for each, with no options."""
    whole = {n: s for n, s in enumerate(sentences) if 0 < len(s.words) <= model.engine.max_words}
    # One query for the spellings that the sentences' first words will ask about.
    if not model.engine.folds_spelling:
        firsts = [sentence.words[0] for sentence in whole.values()]
        model.lexicon.frequencies([*firsts, *map(str.lower, firsts)])
    requests = [_request(model, sentence, beam) for sentence in whole.values()]
    found = dict(zip(whole, model.engine.parse_together(requests) if requests else ()))
    for n, analysis in found.items():
        _agree_with_given_columns(model, whole[n], [analysis])
    return [
        _as_given(sentence, found[n])
        if n in found
        else parse(model, sentence, beam, ParseOptions())
        for n, sentence in enumerate(sentences)
    ]


def explain(model: Loaded, sentence: Sentence, beam: float | None) -> Explanation:
    terms: list[Term] = []
    if not sentence.words:
        return Explanation(Parse(sentence, [], None, 0.0), terms)
    request = _request(model, sentence, beam)
    if len(sentence.words) > model.engine.max_words:
        analysis = parse_in_pieces(model.engine, request, terms)
    else:
        [analysis] = model.engine.parse(request)
        terms = model.engine.explain(request, analysis)
    return Explanation(_as_given(sentence, analysis), terms)


def explain_tree(model: Loaded, given: Tree) -> Explanation:
    """The terms of the user's own tree, with its tags as given and heads by the store's rules."""
    model.require("trees")
    tree = given.copy()
    for node in tree.subtrees():
        node.label = category(node.label) if node.children else node.label
    tree = model.rules.mark_heads(tree if tree.label == TOP else Tree(TOP, [tree]))
    words, tags = map(list, zip(*((leaf.word, leaf.label) for leaf in tree.leaves())))
    if len(words) > (limit := model.engine.max_words):
        raise InputError(f"a tree of {len(words)} words cannot be scored; the limit is {limit}")
    sentence = Sentence(words, list(tags))
    request = _request(model, sentence, None)
    _put_words(tree, request.words)
    analysis = Analysis(tags, 0.0, tree)
    terms = model.engine.explain(request, analysis)
    analysis.score = sum(term.score for term in terms)
    return Explanation(_as_given(sentence, analysis), terms)


def explain_arcs(model: Loaded, gold: Annotated) -> Explanation:
    """The terms of the user's own dependency tree, with its tags as given."""
    model.require("score_arcs")
    if len(gold.words) > (limit := model.engine.max_words):
        raise InputError(
            f"a tree of {len(gold.words)} words cannot be scored; the limit is {limit}"
        )
    sentence, columns = gold.as_written(), gold.columns
    sentence.tags, sentence.conll = list(gold.tags), (gold.record or "").split("\n")
    if any(sentence.given_column(FEATS)):
        sentence.given = frozenset([FEATS])
    analysis = Analysis(gold.tags, 0.0, arcs=gold.arcs, universal_tags=gold.universal_tags)
    analysis.lemmas, analysis.features = columns.lemmas, columns.features
    request = _request(model, sentence, None)
    terms = model.engine.explain(request, analysis)
    analysis.score = sum(term.score for term in terms)
    return Explanation(_as_given(sentence, analysis), terms)


def _request(model: Loaded, sentence: Sentence, beam: float | None) -> Request:
    known = model.engine.tags
    tags = sentence.tags and [tag if tag in known else None for tag in sentence.tags]
    if not model.engine.folds_spelling:
        words = lookup_forms(sentence.words, model.lexicon.frequencies, sentence.offsets)
        return Request(words, tags, beam)
    request = Request(spellings(sentence.words), tags, beam)
    if sentence.tags:
        # A tag that is not one of the treebank's own may be a universal one.
        request.universal_tags = [None if tag in known else tag for tag in sentence.tags]
        if columns := given_columns(sentence):
            request.universal_tags = columns.get(UPOS, request.universal_tags)
            request.lemmas, request.features = columns.get(LEMMA), columns.get(FEATS)
    return request


def _put_words(tree: Tree, words: list[str]) -> list[Tree]:
    leaves = tree.leaves()
    for leaf, word in zip(leaves, words, strict=True):
        leaf.word = word
    return leaves


def _as_given(sentence: Sentence, analysis: Analysis) -> Parse:
    """The analysis with the user's own words, tags and offsets."""
    tags, tree = analysis.tags, analysis.tree
    if sentence.tags:
        kept = sentence.tags
        if sentence.conll and analysis.features and analysis.universal_tags:
            # A tag that is only the file's UPOS leaves the XPOS to be filled.
            kept = [None if a == b else a for a, b in zip(kept, analysis.universal_tags)]
        tags = [given or chosen for given, chosen in zip(kept, tags)]
    if tree:
        leaves = _put_words(tree, sentence.words)
        if tags != analysis.tags:
            for leaf, tag in zip(leaves, tags):
                leaf.label = tag
        if offsets := sentence.offsets:
            for node in tree.subtrees():
                node.offsets = (offsets[node.span[0]][0], offsets[node.span[1] - 1][1])
    return Parse(
        sentence,
        tags,
        tree,
        analysis.score,
        analysis.fallback,
        sentence_probability=analysis.sentence_probability,
        _arcs=analysis.arcs,
        _universal_tags=analysis.universal_tags,
        lemmas=analysis.lemmas,
        features=analysis.features,
    )
