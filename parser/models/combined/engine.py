"""Parsing with the combined model."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from countdb.counts.reader import Reader
from countdb.errors import UsageError
from parser.learning.engines import Analysis, Engine, Options, Request
from parser.models.combined import product
from parser.models.combined.counts.scorer import CountScorer
from parser.models.combined.crf.features import Crf, StoredCrf
from parser.models.combined.crf.word_pairs import WordPairs
from parser.models.combined.extra_scorers import ExtraScorer
from parser.models.combined.forests.first_pass import FirstPass, Tokens, tokens_of
from parser.models.combined.forests.hyperedges import (
    KIND,
    MAX_WORDS,
    WHOLE,
    Symbols,
    fields_of,
    fitted_array,
)
from parser.models.combined.forests.lexicalised import LexicalisedForest, as_forest
from parser.models.combined.forests.pruning_exemptions import PruningExemptions
from parser.models.combined.grammars.scorer import LatentScorer, StoredLatentScorer
from parser.models.combined.product import (
    DEFAULT_WEIGHTS,
    MinimumRisk,
    ProductOfExperts,
    Scored,
    weighted,
)
from parser.models.combined.terms import terms_of
from parser.tagging import load_tagger
from parser.trees.explanation import Term
from parser.trees.heads import HeadRules

WIDEST_BEAM = 1e7
"""The first grammar allows every rule, so a forest with nothing pruned would not fit in memory."""


class CombinedEngine(Engine):
    max_words = MAX_WORDS
    memory = 20 << 20
    words_at_once = 400

    def __init__(
        self,
        reader: Reader,
        rules: HeadRules,
        latent: Callable[[Symbols], LatentScorer] | None = None,
        crf: Callable[[Symbols], Crf] | None = None,
    ) -> None:
        """A learner gives its own `latent` and `crf`, which the store does not have yet."""
        self.rules, self.tagger = rules, load_tagger(reader)
        self.tags = frozenset(self.tagger.tags)
        self.symbols = symbols = Symbols(reader, self.tagger.tags)
        self.first_pass = FirstPass(reader, symbols)
        # A fit of store format 1 keeps its parses and scores, wherever its root has one phrase.
        self._old_first_pass = FirstPass(reader, symbols, False) if symbols.is_format_1 else None
        self.exemptions = PruningExemptions(reader, symbols)
        self.word_pairs = WordPairs(reader, symbols)
        self.weights = _part_weights(reader)
        self.experts = ProductOfExperts(
            latent(symbols) if latent else StoredLatentScorer(reader, symbols),
            CountScorer(reader, symbols),
            crf(symbols) if crf else StoredCrf(reader, symbols, rules),
            _negligible(reader, symbols),
        )

    def parse(self, request: Request) -> list[Analysis]:
        scored = self.scored(request)
        if scored is None:
            return []
        analyses = self._analyses(scored, request.best)
        if len(analyses) < request.best and request.beam is None:
            return self.parse(replace(request, beam=WIDEST_BEAM))
        if request.confidence:
            scored.forest.add_confidences(analyses)
        return analyses

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        # The forests of a wider beam would take too much memory together.
        if self._old_first_pass or any(_threshold(r) < product.THRESHOLD for r in requests):
            return super().parse_together(requests)
        self.tagger.lexicon.entries([*{word: 0 for each in requests for word in each.words}])
        return [self._analyses(scored, 1)[0] for scored in self._scored(self.first_pass, requests)]

    def _analyses(self, scored: Scored, best: int) -> list[Analysis]:
        analyses = scored.analyses(best)
        for analysis in analyses:
            assert analysis.tree
            self.rules.mark_heads(analysis.tree)
            is_branching = len(analysis.tree.children) > 1
            analysis.fallback = is_branching and not self.first_pass.grammar.has_branching_roots
        return analyses

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        """A tree that the search would prune is put back into the forest, and scored there."""
        assert analysis.tree
        codes = self.symbols.codes_of(analysis.tree)
        for gold in (None, codes):
            scored = self.scored(request, gold)
            if scored and (edges := _derivation(scored, codes)) is not None:
                return terms_of(scored, edges, self.experts)
        raise UsageError("the tree cannot be scored under these constraints")

    def extra_scorer(self, request: Request) -> ExtraScorer:
        return ExtraScorer()

    def scored(self, request: Request, gold: np.ndarray | None = None) -> Scored | None:
        """The sentence's forest, with the hyperedges in `gold`. None if the constraints fail."""
        old_pass = self._old_first_pass
        for old in self._scored(old_pass, [request], gold) if old_pass else ():
            tree = old.analyses()[0].tree
            if tree and len(tree.children) == 1 and tree.children[0].children:
                return old
        return next(iter(self._scored(self.first_pass, [request], gold)), None)

    def _scored(
        self, first_pass: FirstPass, requests: Sequence[Request], gold: np.ndarray | None = None
    ) -> list[Scored]:
        """Nothing, if the constraints of any fail.

        Each stage takes all the sentences in turn, so its code and tables stay in the processor's
        caches, and a word's rows are read once.
        """
        requests = [request.with_required_tags(self.tags) for request in requests]
        extras, thresholds = [*map(self.extra_scorer, requests)], [*map(_threshold, requests)]
        tokens = [tokens_of(r, self.tagger, self.symbols, e.tags) for r, e in zip(requests, extras)]
        forests = []
        for request, own, words, threshold in zip(requests, extras, tokens, thresholds):
            kept = own.exempt if gold is None else gold
            if gold is not None and own.exempt is not None:
                kept = np.union1d(gold, own.exempt)
            hypergraph = first_pass.forest(
                words, threshold, request.constraints, kept, own.span_odds
            )
            if hypergraph is None:
                return []
            forests.append(self.exemptions.added_to(hypergraph, words, request))
        graphs = self.experts.pruned(tokens, forests, thresholds)
        parts = self.experts.scores(tokens, graphs)
        return [*map(self._weighed, requests, extras, tokens, graphs, parts)]

    def _weighed(
        self,
        request: Request,
        extra: ExtraScorer,
        tokens: Tokens,
        graph: LexicalisedForest,
        parts: np.ndarray,
    ) -> Scored:
        parts[product.SPAN_FEATURES] += self.word_pairs.scores(tokens.forms, graph)
        weights = {
            name: extra.base_weight * own for name, own in zip(DEFAULT_WEIGHTS, self.weights)
        }
        for name, (weight, row) in extra.parts(graph).items():
            weights[name], parts = weight, np.vstack([parts, row])
        scores = weighted(list(weights.values()), parts)
        forest, origins = as_forest(graph, scores, self.symbols, request.words)
        return Scored(tokens, graph, parts, forest, origins, MinimumRisk.of(forest), weights)


def _threshold(request: Request) -> float:
    return 1 / min(request.beam, WIDEST_BEAM) if request.beam else product.THRESHOLD


def _negligible(reader: Reader, symbols: Symbols) -> list[float]:
    if reader.held_array(f"combined.{product.NEGLIGIBLE_ARRAY}") is None:
        return [0.0 if symbols.is_format_1 else 0.1, 0.0]  # what fits of formats 1 and 2 had
    return list(fitted_array(reader, product.NEGLIGIBLE_ARRAY, float, (2,)))


def _part_weights(reader: Reader) -> list[float]:
    found = dict(reader.whole(product.PART_WEIGHTS).tolist())
    ids = reader.ids("part", list(DEFAULT_WEIGHTS)).tolist()
    return [found.get(number, 0) / product.UNIT for number in ids]


def _derivation(scored: Scored, codes: np.ndarray) -> list[int] | None:
    """The edges of the best derivation of a tree, with whichever heads, if the forest has one."""
    wanted = codes[fields_of(codes)[:, KIND] == WHOLE]
    graph, origins, forest = scored.graph, scored.origins, scored.forest
    is_whole = (graph.fields[:, KIND] == WHOLE)[origins] & (origins >= 0)
    is_wanted = np.isin(graph.hypergraph.codes, wanted)[graph.hyperedge[origins]] & is_whole
    # The reward outweighs any score, so no constituent that can be had is left out.
    rewards = np.where(is_wanted, 1e5, np.where(is_whole, -np.inf, 0))
    for _, choices in replace(forest, scores=scored.risk.scores + rewards).derivations():
        edges, waiting = [], [forest.root]
        while waiting:
            edges.append(int(choices[waiting.pop()]))
            _, left, right = forest.edges[edges[-1]].tolist()
            waiting += [child for child in (right, left) if child >= 0]
        return edges if is_wanted[edges].sum() == len(wanted) else None
    return None


def load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    return CombinedEngine(reader, rules)
