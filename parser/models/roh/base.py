"""The base parser: a weighted grammar, the treebank's or the user's, with no lexical weights."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from countdb.counts.reader import Reader
from parser.charts.forest import Forest
from parser.charts.pcfg.engine import ChartEngine, Words
from parser.charts.pcfg.grammar import LITERAL, Grammar, Rule
from parser.charts.pcfg.treebank import treebank_rules
from parser.models.roh.own_grammar import OwnGrammar, read_grammar
from parser.tagging import load_tagger
from parser.trees.heads import HeadRules
from parser.trees.tree import Tree


class BaseEngine(ChartEngine):
    """A tag of the store takes any word, with the weight P(word | tag) unless a rule gives one."""

    def __init__(self, reader: Reader, head_rules: HeadRules, path: str | None) -> None:
        tagger = load_tagger(reader)
        self.is_own = path is not None
        # A small grammar would take in almost anything that way, such as a full stop as a noun.
        self.tries_any_tag = not self.is_own
        if path is None:
            rules, self._entries = OwnGrammar(treebank_rules(reader)[0], {})
        else:
            rules, self._entries = read_grammar(path, tagger.lexicon, head_rules)
        listing = {symbol for entry in self._entries.values() for symbol in entry}
        super().__init__(Grammar(rules, [*tagger.tags, *listing]), tagger, head_rules)
        self._literals = {symbol for symbol in listing if symbol.startswith(LITERAL)}
        self.tags |= listing - self._literals
        self._used = {child for rule in rules for child in rule.children}

    def _entry(self, word: str) -> dict[str, float]:
        return self._entries.get(word.lower(), {}) | self._entries.get(word, {})

    def likeliest_tags(self, words: Words) -> list[str]:
        return [self.tagger.tags[tag] for tag in words.posteriors.argmax(axis=1).tolist()]

    def leaves(self, words: Words, least: float) -> np.ndarray:
        leaves = super().leaves(words, least)
        for token, (word, given) in enumerate(
            zip(words.texts, words.given) if self._entries else ()
        ):
            entry = self._entry(word)
            if given in entry and given not in self.tag_numbers:
                leaves[token] = 0
            for symbol, weight in entry.items():
                # A given tag that the grammar has no use for cannot rule out the grammar's own.
                if symbol == given or symbol in self._literals or given not in self._used:
                    leaves[token, self.grammar.numbers[symbol]] = weight
        return leaves

    def leaf_weight(self, words: Words, leaf: Tree) -> float:
        listed = self._entry(words.texts[leaf.span[0]]).get(leaf.label)
        return super().leaf_weight(words, leaf) if listed is None else listed

    def finish(self, words: Words, forest: Forest) -> Forest:
        """A literal word has no tag in its rule, so it shows the given tag or the tagger's."""
        if not self._literals:
            return forest
        numbers = {name: number for number, name in enumerate(forest.names)}
        tags = [
            numbers[given or tag] for given, tag in zip(words.given, self.likeliest_tags(words))
        ]
        nodes = forest.nodes.copy()
        labels, starts, _, _ = nodes.T
        is_literal = np.isin(labels, [numbers[symbol] for symbol in self._literals])
        labels[is_literal] = np.array(tags)[starts[is_literal]]
        return replace(forest, nodes=nodes)

    @cached_property
    def _rules_by_shape(self) -> dict[tuple[str, int], list[Rule]]:
        rules = defaultdict(list)
        for rule in self.grammar.rules:
            if not self._literals.isdisjoint(rule.children):
                rules[rule.parent, len(rule.children)].append(rule)
        return rules

    def derivation(self, words: Words, tree: Tree) -> Tree:
        """Where a rule with literal words fits a phrase and weighs more, it is the one used."""
        if not self.is_own:
            return tree
        derived = tree.copy()
        for node, twin in zip(tree.subtrees(), list(derived.subtrees())):
            plain = self.rule_named.get((node.label, tuple(child.label for child in node.children)))
            rules = [plain] if plain else []
            rules += self._rules_by_shape.get((node.label, len(node.children)), ())
            weights = [self._fit(words, rule, node) for rule in rules]
            if any(weights):
                rule = rules[weights.index(max(weights))]
                node.head_index = twin.head_index = rule.head
                for child, symbol in zip(twin.children, rule.children):
                    child.label = symbol
        return derived

    def _fit(self, words: Words, rule: Rule, node: Tree) -> float:
        """The weight of a rule and of the words just under it; 0 if it does not fit the phrase."""
        weight = rule.weight
        for symbol, child in zip(rule.children, node.children):
            if symbol == child.label:
                weight *= 1 if child.children else self.leaf_weight(words, child)
            elif child.children or symbol not in self._literals:
                return 0.0
            else:
                weight *= self._entry(words.texts[child.span[0]]).get(symbol, 0.0)
        return weight
