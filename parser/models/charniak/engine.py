"""The lexicalised grammar, as scores for the edges of a pruned chart."""

import math
from dataclasses import replace

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import WORD
from parser.charts.pcfg.engine import ChartEngine, Words
from parser.charts.pcfg.estimation import Estimate
from parser.charts.pcfg.events import Distinctions, Events
from parser.charts.pcfg.forests import ScoredForest, Scores
from parser.charts.pcfg.grammar import Grammar, rule_text
from parser.charts.pcfg.treebank import treebank_rules
from parser.models.charniak.estimates import Estimator
from parser.models.charniak.events import SIDES, Coding, clusters_of
from parser.tagging import load_tagger
from parser.trees.explanation import Term
from parser.trees.heads import HeadRules
from parser.trees.tree import Tree

PAPERS_THRESHOLD = 0.002
"""Footnote 1: a constituent whose posterior under the plain grammar is less is removed."""
TAGGER_POWER = 0.5
"""The power of the tagger's posterior in the score of plain `charniak`."""
LEAST_POSTERIOR = 1e-4


class TreebankEngine(ChartEngine):
    """The variant PCFG: p̂(r | t) for each rule, and P(word | tag) for each word."""

    abilities = ChartEngine.abilities | {"sentence_probability"}

    def __init__(self, reader: Reader, head_rules: HeadRules) -> None:
        tagger = load_tagger(reader)
        rules, self.rule_ids = treebank_rules(reader)
        super().__init__(Grammar(rules, tagger.tags), tagger, head_rules)


class LexicalisedEngine(TreebankEngine):
    confidence_scale = 0.6

    def __init__(self, reader: Reader, head_rules: HeadRules, variant: str) -> None:
        super().__init__(reader, head_rules)
        self.reader, self.estimator = reader, Estimator(reader, variant)
        self._coding = Coding(self.grammar, reader.ids, self.rule_ids)
        self._is_papers = bool(variant)
        self.pruning = self.pruning._replace(use=1e-4, phrase=PAPERS_THRESHOLD if variant else 0)

    def distinctions(self) -> Distinctions:
        contexts = self.grammar.parents[self.grammar.owners]
        if not self._is_papers:
            contexts = contexts * len(SIDES) + self._coding.sides[:-1]
        return Distinctions(contexts, contexts)

    def tag_weights(self, words: Words) -> np.ndarray:
        return words.likelihoods * self._votes(words)[:, :-1]

    def _votes(self, words: Words) -> np.ndarray:
        """The tagger's factor for each token and tag, and last for any other label."""
        posteriors = np.column_stack([words.posteriors, np.zeros(len(words.texts))])
        return np.maximum(posteriors, LEAST_POSTERIOR) ** (0 if self._is_papers else TAGGER_POWER)

    def _estimates(self, words: Words, events: Events) -> tuple[Estimate, dict[str, Estimate]]:
        is_own = events.rules is self.grammar
        coding = self._coding if is_own else Coding(events.rules, self.reader.ids)
        ids = self.reader.ids(WORD, words.texts)
        rules, heads = coding.columns(events, ids, clusters_of(self.reader, ids))
        tokens = events.attached_tokens
        return self.estimator.rules(rules), self.estimator.heads(heads, tokens, words.likelihoods)

    def _anchor_votes(self, words: Words, events: Events) -> np.ndarray:
        tags = np.array([self.tag_numbers.get(name, -1) for name in events.rules.names])
        return np.log(self._votes(words)[events.anchors.token, tags[events.anchors.tag]])

    def scores(self, words: Words, events: Events, leaves: np.ndarray) -> Scores:
        rules, heads = self._estimates(words, events)
        expansions = self._anchor_votes(words, events)[events.expansions.anchor]
        expansions[events.expansions.rule >= 0] = np.log(rules.probabilities)
        return expansions, np.log(math.prod(head.probabilities for head in heads.values()))

    def sum_over_trees(self, words: Words, scored: ScoredForest) -> float:
        # The tagger's votes, which lie on the leaves, are no part of the language model.
        forest = scored.forest
        _, left_children, _ = forest.edges.T
        scores = np.where(left_children < 0, 0.0, forest.scores)
        return replace(forest, scores=scores).posteriors()[0]

    def terms(self, words: Words, events: Events, tree: Tree) -> tuple[list[Term], list[Term]]:
        rules, heads = self._estimates(words, events)
        names, tags = events.rules.names, events.anchors.tag.tolist()

        def term(
            kind: str, text: str, estimate: Estimate, row: int, token: int, place: int
        ) -> Term:
            parent = events.rules.rules[events.rules.owners[place]].parent if place >= 0 else ""
            return Term(
                kind,
                text,
                math.log(estimate.probabilities[row]),
                token,
                distance=parent and f"under {parent}",
                levels=estimate.explained(row, kind),
            )

        others, arcs = [], []
        expansions = np.transpose(events.expansions)[events.expansions.rule >= 0].tolist()
        for row, (_, number, token, place) in enumerate(expansions):
            parent, children, _, _ = events.rules.rules[number]
            others.append(term("rule", rule_text(parent, children), rules, row, token, place))
        for row, (_, phrase, token, _, place) in enumerate(
            np.transpose(events.attachments).tolist()
        ):
            arcs.append(term("word", "", heads["word"], row, token, place))
            if "tag" in heads and heads["tag"].probabilities[row] < 1 - 1e-12:
                text = f"{names[tags[token]]} heads {names[events.phrases.symbol[phrase]]}"
                others.append(term("tag", text, heads["tag"], row, token, place))
        if not self._is_papers:
            for token, vote in enumerate(self._anchor_votes(words, events).tolist()):
                others.append(Term("tagger", names[tags[token]], vote, token))
        return others, arcs
