"""A user's grammar: checked, and made to fit a store's tags and head rules."""

from collections import defaultdict
from typing import NamedTuple

from parser.charts.pcfg.grammar import LITERAL, Rule
from parser.core.errors import InputError
from parser.models.roh.notation import Production, Token, escaped, read_productions
from parser.tagging import Lexicon
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP

SAMPLE_WORDS = 50


class OwnGrammar(NamedTuple):
    rules: list[Rule]
    entries: dict[str, dict[str, float]]
    """For a word, its weight under each symbol that lists it: its own tags, and its literal."""


def read_grammar(path: str, lexicon: Lexicon, head_rules: HeadRules) -> OwnGrammar:
    """A rule whose one child is a word makes its parent a tag of that word."""
    start, productions = read_productions(path)
    _check(start, productions, set(lexicon.tags), path)
    words: dict[str, dict[str, float]] = defaultdict(dict)
    phrasal = []
    for production in productions:
        parent, children, weight, *_ = production
        if len(children) == 1 and children[0].startswith(LITERAL) and parent != TOP:
            words[parent][children[0].removeprefix(LITERAL)] = weight
            continue
        phrasal.append(production)
        for child in children:
            if child.startswith(LITERAL):
                words[child][child.removeprefix(LITERAL)] = 1.0
    phrases = {production.parent for production in phrasal}
    # The head rules know the store's tags, so another tag stands for the one that its words have.
    stand_ins = {
        symbol: lexicon.tags[
            lexicon.tag_probabilities(sorted(listed)[:SAMPLE_WORDS]).sum(0).argmax()
        ]
        for symbol, listed in words.items()
        if symbol not in phrases and symbol not in lexicon.tags
    }
    rules = [] if start.text == TOP else [Rule(TOP, (start.text,), 1.0)]
    for parent, children, weight, head, _ in phrasal:
        if head is None:
            labels = tuple([stand_ins.get(child, child) for child in children])
            head = head_rules.head_of(parent, labels, phrases.isdisjoint(children))
        rules.append(Rule(parent, children, weight, head))
    entries: dict[str, dict[str, float]] = defaultdict(dict)
    for symbol, listed in words.items():
        for word, weight in listed.items():
            entries[word][symbol] = weight
    # In this order ties fall the same way however the file is arranged.
    return OwnGrammar(sorted(rules, key=lambda r: (r.parent, " ".join(r.children))), dict(entries))


def _check(start: Token, productions: list[Production], tags: set[str], path: str) -> None:
    defined = {production.parent for production in productions}
    lines: dict[tuple, int] = {}
    for parent, children, _, _, line in productions:
        if (parent, children) in lines:
            raise InputError(f"this rule is already on line {lines[parent, children]}", path, line)
        lines[parent, children] = line
        if TOP in children or (parent == TOP and start.text != TOP):
            raise InputError(f"{TOP} can only be the start symbol, and no rule's child", path, line)
        for child in children:
            if not (child in defined or child in tags or child.startswith(LITERAL)):
                cause = f"{escaped(child)} has no rule, and is not one of the store's tags"
                raise InputError(f"{cause}; quote it if it is a word", path, line)
    if start.text not in defined:
        raise InputError(f"the start symbol {escaped(start.text)} has no rule", path, start.line)
    live = [production for production in productions if production.weight]
    ending = tags | {c for production in live for c in production.children if c.startswith(LITERAL)}
    while more := {
        p.parent for p in live if p.parent not in ending and ending.issuperset(p.children)
    }:
        ending |= more
    if start.text not in ending:
        raise InputError(
            f"no rules lead from {escaped(start.text)} to words alone", path, start.line
        )
