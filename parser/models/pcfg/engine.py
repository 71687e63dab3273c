"""What the engines on this chart share: the search, its fallback, and the frame of an explanation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parser.explanation import Rival, Term
from parser.models.base import Analysis, Constraints, Engine, Request
from parser.models.forest import Forest
from parser.models.pcfg.chart import Candidates, Chart, Pruning
from parser.models.pcfg.events import Distinctions, Events, events_of
from parser.models.pcfg.exact import Full
from parser.models.pcfg.grammar import Grammar, Rule, Rules
from parser.models.pcfg.heads import Heads
from parser.tagging import Tagger
from parser.trees.dependencies import dependencies
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP, Tree

FLOOR = 1e-9
"""The weight of a rule, or of a word under a tag, that the store lacks."""
DEFAULT_BEAM = 10_000
WIDENINGS = (1, 1e-2, 1e-5)
"""What the thresholds are multiplied by at each try."""
GLUE = " glue"
GLUE_WEIGHT = 1e-4


@dataclass
class Words:
    """A sentence, with a column of numbers for each of the store's tags."""

    texts: list[str]
    given: Sequence[str | None]
    likelihoods: np.ndarray
    """P(word | tag)."""
    posteriors: np.ndarray
    """P(tag | sentence). It ignores given tags, so that a tree has one score however it came."""


class Scored(NamedTuple):
    forest: Forest
    events: Events
    total: float
    """The logarithm of the sum over all trees, under the grammar's weights alone."""


class ChartEngine(Engine):
    """Scores a tree by its rules' weights and its leaves'. A lexicalised model overrides that."""

    pruning = Pruning(beam=5e-4, sketch=5e-4, use=1e-3)
    least_tag = 0.01
    """A tag is considered if the tagger finds it at least this likely beside the word's best."""
    confidence_scale = 1.0

    def __init__(self, grammar: Grammar, tagger: Tagger, head_rules: HeadRules) -> None:
        self.grammar, self.tagger, self.head_rules = grammar, tagger, head_rules
        self.tags = frozenset(tagger.tags)
        self.tag_numbers = {tag: number for number, tag in enumerate(tagger.tags)}
        self.tag_symbols = np.array([grammar.numbers[tag] for tag in tagger.tags])
        self._chart = Chart(grammar)
        self._rooted: tuple[str, Chart] | None = None

    # What a model may override.

    def distinctions(self) -> Distinctions:
        return _no_distinctions(self.grammar)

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

    def scores(self, words: Words, events: Events, leaves: np.ndarray) -> tuple[np.ndarray, ...]:
        """The logarithms that the expansions add, and those that the attachments add."""
        return _plain_scores(events, leaves)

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

    def sum_over_trees(self, words: Words, scored: Scored) -> float:
        return scored.total

    def finish(self, words: Words, forest: Forest) -> Forest:
        """The forest as the user should see it."""
        return forest

    # The search.

    @cached_property
    def rule_named(self) -> dict[tuple[str, tuple[str, ...]], Rule]:
        return {rule[:2]: rule for rule in self.grammar.rules if rule.weight}

    @cached_property
    def _heads(self) -> Heads:
        return Heads(self.grammar, self.distinctions())

    def words_of(self, request: Request) -> Words:
        texts = request.words
        given = list(request.tags or [None] * len(texts))
        for start, end, label in request.constraints.spans if request.constraints else ():
            if end == start + 1 and label in self.tags and label not in self._phrase_labels:
                given[start] = given[start] or label
        likelihoods = np.maximum(self.tagger.lexicon.likelihoods(texts), 1e-30)
        return Words(texts, given, likelihoods, self.tagger.distributions(texts))

    @cached_property
    def _phrase_labels(self) -> set[str]:
        return {rule.parent for rule in self.grammar.rules}

    def parse(self, request: Request) -> list[Analysis]:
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
        return found or self._fragments(request, words)

    def _forests(self, request: Request, words: Words) -> Iterator[Scored]:
        """Ever wider forests, for as long as the caller is not content."""
        constraints = request.constraints
        chart = self._chart_under(constraints.root) if constraints else self._chart
        narrowness = DEFAULT_BEAM / request.beam if request.beam else 1
        widenings = WIDENINGS if constraints or len(words.texts) <= 40 else WIDENINGS[:2]
        for widening in widenings if narrowness else WIDENINGS[:1]:
            factor = narrowness * widening
            pruning = self.pruning.times(factor)
            leaves = self.leaves(words, self.least_tag * min(factor, 1) if widening > 1e-5 else 0)
            if candidates := chart.candidates(leaves, pruning, constraints):
                if split := _split(self._heads, self.grammar, candidates, leaves, pruning.use):
                    nodes, edges, events = split
                    scores = edge_scores(len(edges), events, *self.scores(words, events, leaves))
                    forest = Forest(self.grammar.names, nodes, edges, scores, 0, words.texts)
                    yield Scored(forest, events, candidates.total)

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
            forest = forest.constrained(request.constraints)
        analyses = forest.analyses(request.best)
        for analysis in analyses:
            # The forest's root serves every head word, so it cannot say which child is the head.
            if (tree := analysis.tree) and len(tree.children) > 1:
                labels = tuple(child.label for child in tree.children)
                flat = not any(child.children for child in tree.children)
                tree.head_index = self.head_rules.head_of(TOP, labels, flat)
        if request.confidence and analyses:
            forest.add_confidences(analyses, self.confidence_scale)
        return analyses

    @cached_property
    def _glued(self) -> tuple[Chart, Heads]:
        """The grammar with a root that takes any row of fragments, and prefers few likely ones."""
        rules = [rule for rule in self.grammar.rules if rule.parent != TOP]
        rules.append(Rule(TOP, (GLUE,), 1.0))
        for name, prior in zip(self.grammar.names, self.grammar.priors.tolist()):
            weight = GLUE_WEIGHT * min(max(prior, 1e-3), 1)
            rules += [Rule(GLUE, (name,), weight), Rule(GLUE, (GLUE, name), weight)]
        grammar = Grammar(rules)
        return Chart(grammar, open_edge=True), Heads(grammar, _no_distinctions(grammar))

    def _fragments(self, request: Request, words: Words) -> list[Analysis]:
        """For a sentence that the grammar does not cover: its best fragments, under one phrase."""
        if request.constraints and request.constraints.root is not None:
            return []
        chart, heads = self._glued
        grammar, length = chart.grammar, len(words.texts)
        leaves = np.zeros((length, len(grammar.names)))
        leaves[:, [grammar.numbers[name] for name in self.grammar.names]] = self.leaves(
            words, self.least_tag
        )
        spans = request.constraints.spans if request.constraints else ()
        within = Constraints(tuple(span for span in spans if span != (0, length, None)))
        candidates = chart.candidates(leaves, self.pruning, within)
        split = candidates and _split(heads, grammar, candidates, leaves, 1.0)
        if split:
            nodes, edges, events = split
            nodes[nodes[:, 0] == grammar.numbers[GLUE], 0] = -1
            scores = edge_scores(len(edges), events, *_plain_scores(events, leaves))
            forest = Forest(grammar.names, nodes, edges, scores, 0, words.texts)
            found = self._analyses(
                replace(request, constraints=spans and within or None), words, forest
            )
        elif spans:
            return []
        else:
            tags = self.tagger.best(
                words.texts, [t if t in self.tag_numbers else None for t in words.given]
            )
            row = [
                Tree(tag, (), word, token)
                for token, (tag, word) in enumerate(zip(tags, words.texts))
            ]
            found = [Analysis(tags, 0.0, Tree(TOP, row))]
        for analysis in found:
            self._wrap(analysis, request.confidence)
            analysis.score = sum(term.score for term in self._terms(words, analysis)[0])
        found = list({analysis.tree: analysis for analysis in found}.values())
        if request.sentence_probability:
            total = float(np.logaddexp.reduce([analysis.score for analysis in found]))
            for analysis in found:
                analysis.sentence_probability = total
        return sorted(found, key=lambda analysis: -analysis.score)

    def _wrap(self, analysis: Analysis, confidence: bool) -> None:
        """Put a row of fragments under the commonest label of a sentence."""
        assert (tree := analysis.tree)
        if len(tree.children) > 1 or not tree.children[0].children:
            phrase = Tree(self._sentence_label, tree.children)
            labels = tuple(child.label for child in phrase.children)
            flat = not any(child.children for child in phrase.children)
            phrase.head_index = self.head_rules.head_of(phrase.label, labels, flat)
            tree.children, tree.head_index = [phrase], 0
        analysis.fallback = True
        if confidence:
            # Nothing has been weighed against the guess that joins the fragments.
            for node in tree.subtrees():
                node.confidence = 1.0 if node is tree else node.confidence or 0.0
            known = {arc[:2]: arc.confidence for arc in analysis.arcs or ()}
            analysis.arcs = [
                arc._replace(confidence=known.get(arc[:2], 0.0)) for arc in dependencies(tree)
            ]

    @cached_property
    def _sentence_label(self) -> str:
        choices = [
            (rule.weight, rule.children[0])
            for rule in self.grammar.rules
            if rule.parent == TOP and rule.children[0] in self._phrase_labels
        ]
        return max(choices, default=(0, "X"))[1]

    # Explanations.

    def _terms(self, words: Words, analysis: Analysis) -> tuple[list[Term], list[Term]]:
        """All the terms, and those of them that are arcs."""
        assert analysis.tree
        derived = self.derivation(words, analysis.tree)
        events = events_of([derived])
        others, attached = self.terms(words, events, derived)
        arcs = dependencies(analysis.tree)
        for term, token in zip(attached, events.attachments[:, 2].tolist()):
            term.modifier, term.head, term.event = arcs[token][:3]
            term.kind = "root" if term.head is None else "arc"
        return sorted([*attached, *others], key=lambda term: term.modifier or 0), attached

    def explain(self, request: Request, analysis: Analysis) -> list[Term]:
        words = self.words_of(request)
        terms, arcs = self._terms(words, analysis)
        if arcs and (scored := next(self._forests(request, words), None)):
            _add_rivals(arcs, scored)
        return terms


def rule_text(parent: str, children: Sequence[str]) -> str:
    """A symbol that starts with a space is a literal word, and is shown in quotes."""
    names = [repr(name[1:]) if name.startswith(" ") else name for name in (parent, *children)]
    return " ".join([names[0], "->", *names[1:]])


def edge_scores(
    size: int, events: Events, expansions: np.ndarray, attachments: np.ndarray
) -> np.ndarray:
    scores = np.zeros(size)
    scores[events.expansions[:, 0]] = expansions
    scores[events.attachments[:, 0]] += attachments
    return scores


def _no_distinctions(rules: Rules) -> Distinctions:
    same = np.zeros(len(rules.children), np.intc)
    return Distinctions(same, same)


def _plain_scores(events: Events, leaves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rules, anchors = events.expansions[:, 1], events.expansions[:, 2]
    tagged = leaves[events.anchors[:, 0], events.anchors[:, 1]]
    weights = np.where(rules < 0, tagged[anchors], events.rules.weights[rules])
    return np.log(weights), np.zeros(len(events.attachments))


def _split(
    heads: Heads, grammar: Grammar, candidates: Candidates, leaves: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray, Events] | None:
    """A forest's nodes, edges and events, with fewer heads and rules if it would not fit."""
    while True:
        try:
            nodes, edges, *events = heads.split(candidates, leaves, least)
            return nodes, edges, Events(grammar, candidates.phrases, *events)
        except Full:
            if least >= 1:
                return None
            least = max(least * 5, 1e-8)
            candidates = candidates.pruned(least)


def _add_rivals(arcs: list[Term], scored: Scored) -> None:
    """Give each arc the other attachment of its modifier that has the highest posterior."""
    events, forest = scored.events, scored.forest
    rules, tokens = events.rules, [*events.anchors[:, 0].tolist(), None]
    posteriors = forest.posteriors()[1][events.attachments[:, 0]]
    by_modifier = {term.modifier: term for term in arcs}
    likeliest = np.argsort(-posteriors, kind="stable")[: np.count_nonzero(posteriors)]
    for edge, phrase, anchor, governor, place in events.attachments[likeliest].tolist():
        term = by_modifier[tokens[anchor]]
        if term.rival or term.head == tokens[governor]:
            continue
        relation, score = TOP, forest.scores[edge]
        if place >= 0:
            rule = rules.rules[rules.owners[place]]
            label = rules.names[events.phrases[phrase, 0]]
            relation = f"{label},{rule.parent},{rule.children[rule.head]}"
        term.rival = Rival(tokens[governor], relation, math.exp(score))
