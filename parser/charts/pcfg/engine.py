"""What the engines on this chart share: the search, and the frame of an explanation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from parser.charts.constraints import constrained
from parser.charts.forest import Forest
from parser.charts.pcfg.chart import Chart, Pruning
from parser.charts.pcfg.events import Distinctions, Events, events_of
from parser.charts.pcfg.forests import ScoredForest, Scores, Splitter, add_rivals, plain_scores
from parser.charts.pcfg.fragments import Fragments, mark_head
from parser.charts.pcfg.grammar import Grammar, Rule, rule_text
from parser.learning.engines import Analysis, Constraints, Engine, Request
from parser.tagging import Tagger
from parser.trees.dependencies import dependencies
from parser.trees.explanation import Term
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP, Tree

FLOOR = 1e-9
"""The weight of a rule, or of a word under a tag, that the store lacks."""
DEFAULT_BEAM = 10_000
WIDENINGS = (1, 1e-2, 1e-5)
"""What the thresholds are multiplied by at each try."""
SHORT_SENTENCE = 40
"""The last try is for sentences of up to this length, and for constraints."""


@dataclass
class Words:
    """A sentence, with a column of numbers for each of the store's tags."""

    texts: list[str]
    given: Sequence[str | None]
    likelihoods: np.ndarray
    """P(word | tag)."""
    posteriors: np.ndarray
    """P(tag | sentence). It ignores given tags, so that a tree has one score however it came."""


class ChartEngine(Engine):
    """Scores a tree by its rules' weights and its leaves'. A lexicalised model overrides that."""

    memory = 10 << 20
    pruning = Pruning(beam=5e-4, coarse=5e-4, use=1e-3)
    least_tag = 0.01
    """A tag is considered if the tagger finds it at least this likely beside the word's best."""
    tries_any_tag = True
    """Whether the last try lets a word have a tag that the tagger rules out."""
    confidence_scale = 1.0
    """Below 1 for a model that is too sure of itself on held-out trees."""

    def __init__(self, grammar: Grammar, tagger: Tagger, head_rules: HeadRules) -> None:
        self.grammar, self.tagger, self.head_rules = grammar, tagger, head_rules
        self.tags = frozenset(tagger.tags)
        self.tag_numbers = {tag: number for number, tag in enumerate(tagger.tags)}
        self.tag_symbols = np.array([grammar.numbers[tag] for tag in tagger.tags])
        self._chart = Chart(grammar)
        self._rooted: tuple[str, Chart] | None = None

    # What a model may override.

    def distinctions(self) -> Distinctions:
        return Distinctions.none(self.grammar)

    def leaves(self, words: Words, least: float) -> np.ndarray:
        """The weight of each word under each symbol, and 0 where a tag is not considered."""
        weights = self.tag_weights(words)
        considered = words.posteriors >= least * words.posteriors.max(axis=1, keepdims=True)
        for token, tag in enumerate(words.given):
            if tag in self.tag_numbers:
                considered[token] = False
                considered[token, self.tag_numbers[tag]] = True
        leaves = np.zeros((len(weights), len(self.grammar.names)))
        leaves[:, self.tag_symbols] = weights * considered
        return leaves

    def tag_weights(self, words: Words) -> np.ndarray:
        return words.likelihoods

    def scores(self, words: Words, events: Events, leaves: np.ndarray) -> Scores:
        return plain_scores(events, leaves)

    def terms(self, words: Words, events: Events, tree: Tree) -> tuple[list[Term], list[Term]]:
        """Terms of any other kind, and then one for each attachment, to be filled in as an arc."""
        terms = []
        for node in tree.subtrees():
            if node.children:
                rule = node.label, tuple(child.label for child in node.children)
                score = math.log(self.rule_named[rule].weight if rule in self.rule_named else FLOOR)
                terms.append(Term("rule", rule_text(*rule), score, node.head.span[0]))
            else:
                score = math.log(self.leaf_weight(words, node) or FLOOR)
                terms.append(
                    Term("word", rule_text(node.label, [node.head_word]), score, node.span[0])
                )
        return terms, []

    def leaf_weight(self, words: Words, leaf: Tree) -> float:
        tag = self.tag_numbers.get(leaf.label)
        return FLOOR if tag is None else float(words.likelihoods[leaf.span[0], tag])

    def derivation(self, words: Words, tree: Tree) -> Tree:
        """A tree in the grammar's own symbols. The given one may have its heads moved to match."""
        return tree

    def sum_over_trees(self, words: Words, scored: ScoredForest) -> float:
        return scored.total

    def finish(self, words: Words, forest: Forest) -> Forest:
        """The forest as the user should see it."""
        return forest

    # The search.

    @cached_property
    def rule_named(self) -> dict[tuple[str, tuple[str, ...]], Rule]:
        return {(rule.parent, rule.children): rule for rule in self.grammar.rules if rule.weight}

    @cached_property
    def _splitter(self) -> Splitter:
        return Splitter(self.grammar, self.distinctions())

    def words_of(self, request: Request) -> Words:
        texts = request.words
        given = list(request.tags or [None] * len(texts))
        likelihoods = np.maximum(self.tagger.lexicon.likelihoods(texts), 1e-30)
        return Words(texts, given, likelihoods, self.tagger.distributions(texts))

    @cached_property
    def _pure_tags(self) -> frozenset[str]:
        return self.tags - {rule.parent for rule in self.grammar.rules}

    def parse(self, request: Request) -> list[Analysis]:
        request = request.with_required_tags(self._pure_tags)
        words = self.words_of(request)
        found: list[Analysis] = []
        for scored in self._forests(request, words):
            more = self._analyses(request, words, scored.forest)
            if len(more) > len(found):
                found = more
                if request.sentence_probability:
                    total = self.sum_over_trees(words, scored)
                    for analysis in found:
                        analysis.sentence_probability = total
            if len(found) == request.best:
                break
        return found or self._fall_back(request, words)

    def _forests(self, request: Request, words: Words) -> Iterator[ScoredForest]:
        """Ever wider forests, for as long as the caller is not content."""
        constraints = request.constraints
        chart = self._chart_under(constraints.root) if constraints else self._chart
        narrowness = DEFAULT_BEAM / request.beam if request.beam else 1
        widenings = (
            WIDENINGS if constraints or len(words.texts) <= SHORT_SENTENCE else WIDENINGS[:2]
        )
        for widening in widenings if narrowness else WIDENINGS[:1]:
            factor = narrowness * widening
            pruning = self.pruning.times(factor)
            is_any_tag = widening == WIDENINGS[-1] and (self.tries_any_tag or constraints)
            leaves = self.leaves(words, 0 if is_any_tag else self.least_tag * min(factor, 1))
            # No name holds the candidates, so that their chart is gone before the scores are made.
            if found := self._splitter.split(
                chart.candidates(leaves, pruning, constraints), leaves, pruning.use
            ):
                yield found.scored(words.texts, self.scores(words, found.events, leaves))

    def _chart_under(self, root: str | None) -> Chart:
        if root is None:
            return self._chart
        if not self._rooted or self._rooted[0] != root:
            rules = [
                rule._replace(weight=0) if rule.parent == TOP and rule.children != (root,) else rule
                for rule in self.grammar.rules
            ]
            self._rooted = root, Chart(Grammar(rules, self.grammar.names))
        return self._rooted[1]

    def _analyses(self, request: Request, words: Words, forest: Forest) -> list[Analysis]:
        forest = self.finish(words, forest)
        if request.constraints:
            forest = constrained(forest, request.constraints)
        analyses = forest.analyses(request.best)
        for analysis in analyses:
            # The forest's root serves every head word, so it cannot say which child is the head.
            if (tree := analysis.tree) and len(tree.children) > 1:
                mark_head(tree, self.head_rules)
        if request.confidence and analyses:
            forest.add_confidences(analyses, self.confidence_scale)
        return analyses

    @cached_property
    def _fragments(self) -> Fragments:
        return Fragments(self.grammar, self.head_rules)

    def _fall_back(self, request: Request, words: Words) -> list[Analysis]:
        """For a sentence that the grammar does not cover: its best fragments, under one phrase."""
        constraints = request.constraints or Constraints()
        if constraints.root is not None:
            return []
        whole = 0, len(words.texts), None
        spans = tuple(span for span in constraints.spans if span != whole)
        request = replace(request, constraints=Constraints(spans) if spans else None)
        leaves = self.leaves(words, self.least_tag)
        forest = self._fragments.forest(leaves, words.texts, self.pruning, request.constraints)
        found = self._analyses(request, words, forest) if forest else []
        if not found and not spans:
            given = [tag if tag in self.tag_numbers else None for tag in words.given]
            tags = self.tagger.best(words.texts, given)
            row = [Tree(tag, (), words.texts[token], token) for token, tag in enumerate(tags)]
            found = [Analysis(tags, 0.0, Tree(TOP, row))]
        for analysis in found:
            self._fragments.join(analysis)
            analysis.score = sum(term.score for term in self._terms(words, analysis)[0])
        found = list({analysis.tree: analysis for analysis in found}.values())
        if request.sentence_probability:
            for analysis in found:
                analysis.sentence_probability = float(np.logaddexp.reduce([a.score for a in found]))
        return sorted(found, key=lambda analysis: -analysis.score)

    # Explanations.

    def _terms(self, words: Words, analysis: Analysis) -> tuple[list[Term], list[Term]]:
        """All the terms, and those of them that are arcs."""
        assert analysis.tree
        derived = self.derivation(words, analysis.tree)
        events = events_of([derived])
        others, attached = self.terms(words, events, derived)
        arcs = dependencies(analysis.tree)
        for term, token in zip(attached, events.attached_tokens.tolist()):
            term.modifier, term.head, term.event, _ = arcs[token]
            term.kind = "root" if term.head is None else "arc"
        return sorted([*attached, *others], key=lambda term: term.modifier or 0), attached

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        words = self.words_of(request)
        terms, arcs = self._terms(words, analysis)
        if arcs and (scored := next(self._forests(request, words), None)):
            add_rivals(arcs, scored)
        return terms
