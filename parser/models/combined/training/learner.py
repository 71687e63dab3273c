"""Bringing the combined model up to date from new trees, at a cost that follows those trees.

Each batch is parsed by the counts and the small grammar as they stood before it, so its forests
have the mistakes that new text gets. The linear model then makes one pass over all those forests.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from countdb.counts.writer import Writer
from parser import tagging
from parser.learning.contract import Learner, Updating
from parser.learning.shapes import signatures_of
from parser.models.combined.counts.events import unary_chain
from parser.models.combined.crf.fitting import Example, Gold, examples_of, learn_example
from parser.models.combined.crf.updates import GrowingLinear, uses_of
from parser.models.combined.crf.word_pairs import WordPairs
from parser.models.combined.engine import CombinedEngine
from parser.models.combined.forests.hyperedges import MAX_WORDS, Symbols
from parser.models.combined.forests.pruning_exemptions import Spared
from parser.models.combined.grammars.gold_trees import Treebank
from parser.models.combined.grammars.online_em import GrowingLatent
from parser.models.combined.grammars.scorer import SMALL
from parser.models.combined.training.corrective_updates import Insister
from parser.models.combined.training.spill import SpilledList
from parser.trees.annotated import Annotated
from parser.trees.tree import Tree

REHEARSED = 0.1
"""Old trees that the linear model sees again, for each new one."""
FEWEST_REHEARSED = 3
"""So that trees which come one at a time are not learnt with none."""
MOST_WAITING_TOKENS = 150_000
"""The large grammars take new trees together, up to this many tokens at a time."""
RECHECKED = 8
"""How many earlier corrections are kept right with each new one: those most like it."""
MOST_COMPARED = 200


def learnable(sentences: Iterable[Annotated]) -> list[Annotated]:
    return [each for each in sentences if each.tree and len(each.words) <= MAX_WORDS]


def tokens_in(sentences: Iterable[Annotated]) -> Iterable[tuple[str, str]]:
    """The form and signature of each word."""
    for sentence in sentences:
        yield from zip(map(str.lower, sentence.words), signatures_of(sentence.words))


class CombinedLearner(Learner):
    def __init__(self, updating: Updating) -> None:
        self._updating, self._reader = updating, updating.reader
        self._latent = GrowingLatent.stored(self._reader)
        self._linear = GrowingLinear(self._reader)
        self._spared: Spared | None = None
        self._word_pairs: WordPairs | None = None
        self._waiting = self._treebank()
        self._examples: SpilledList[tuple[int, Example]] = SpilledList(updating.folder)
        """Each with the place of its symbols, which change when a label is new."""
        self._symbols: list[Symbols] = []
        self._tokens: Counter[tuple[str, str]] = Counter()
        self._frequencies: dict[str, int] = {}

    def preview(self, sentences: Sequence[Annotated]) -> None:
        if sentences := learnable(sentence for sentence in sentences if sentence.weight > 0):
            self._add_examples(sentences)

    def learn(self, sentences: Sequence[Annotated]) -> None:
        if not (sentences := learnable(sentence for sentence in sentences if sentence.weight > 0)):
            return
        self._tokens.update(tokens_in(sentences))
        self._note_frequencies(sentences)
        batch = self._treebank()
        for treebank in (batch, self._waiting):
            treebank.add(sentences, self._symbols[-1])
        self._teach_grammars(batch, [SMALL])
        if self._waiting.tokens > MOST_WAITING_TOKENS:
            self._teach_large_grammars()

    def correct(self, corrections: Sequence[Annotated]) -> None:
        if not (corrections := learnable(corrections)):
            return
        self._catch_up()
        # A rare word gets a page too, so that a correction does not lean on its signature's.
        self._linear.admit({form: 1 for form, _ in tokens_in(corrections)})
        self._linear.round_off()
        rules = self._updating.rules
        linear = partial(self._linear.for_parsing, rules=rules)
        engine = CombinedEngine(self._reader, rules, self._latent.for_parsing, linear)
        self._spared = engine.spared = self._spared or engine.spared
        self._word_pairs = engine.word_pairs = self._word_pairs or engine.word_pairs
        earlier = learnable(self._updating.earlier_corrections(MOST_COMPARED))
        earlier = _most_like(corrections, earlier)
        with self._updating.progress("insisting", len(corrections)) as advance:
            Insister(engine, self._linear).insist(corrections, earlier, advance)

    def save(self, writer: Writer) -> None:
        self._catch_up()
        if self._frequencies:
            self._latent.save(writer)
        self._linear.save(writer)
        if self._spared and self._word_pairs:
            self._spared.save(writer)
            self._word_pairs.save(writer)

    def _treebank(self) -> Treebank:
        return Treebank(self._updating.folder, self._latent.names)

    def _add_examples(self, sentences: Sequence[Annotated]) -> None:
        trees = [sentence.tree for sentence in sentences if sentence.tree]
        nodes = [node for tree in trees for node in tree.subtrees()]
        labels = {node.label for node in nodes}.union(self._reader.once(tagging.Lexicon).tags)
        symbols = Symbols(self._reader, sorted(labels), _chains_in(nodes))
        if not self._symbols or _names(symbols) != _names(self._symbols[-1]):
            self._symbols.append(symbols)
        gold = (Gold.of(sentence, symbols) for sentence in sentences)
        examples = examples_of(gold, self._reader, symbols, self._latent)
        self._examples.extend((len(self._symbols) - 1, example) for example in examples)

    def _note_frequencies(self, sentences: Sequence[Annotated]) -> None:
        """The tagger's lexicon has them, but keeps the cases of a word apart."""
        words = {word for sentence in sentences for word in sentence.words}
        spellings = sorted({*words, *map(str.lower, words), *map(str.capitalize, words)})
        found: Counter[str] = Counter()
        for word, n in zip(spellings, self._reader.once(tagging.Lexicon).frequencies(spellings)):
            found[word.lower()] += n
        self._frequencies.update(found)

    def _teach_grammars(self, treebank: Treebank, numbers: Sequence[int]) -> None:
        frequencies = np.array([self._frequencies.get(text, 0) for text, _ in treebank.entries])
        self._latent.learn(treebank, frequencies, numbers)

    def _teach_large_grammars(self) -> None:
        if self._waiting.tokens:
            self._teach_grammars(self._waiting, range(SMALL + 1, len(self._latent.counts)))
            self._waiting = self._treebank()

    def _catch_up(self) -> None:
        """Do what was put off until all the batches were in."""
        self._teach_large_grammars()
        if not len(self._examples):
            return
        rehearsed = max(round(REHEARSED * len(self._examples)), FEWEST_REHEARSED)
        if old := learnable(self._updating.rehearsal(rehearsed)):
            self._add_examples(old)
        self._linear.admit(uses_of(self._tokens, self._frequencies))
        models = [self._linear.for_parsing(each, self._updating.rules) for each in self._symbols]
        with self._updating.progress("learning features", len(self._examples)) as advance:
            for number in np.random.default_rng(0).permutation(len(self._examples)).tolist():
                symbols, example = self._examples[number]
                learn_example(self._linear, example, models[symbols])
                advance(1)
        self._examples, self._tokens = SpilledList(self._updating.folder), Counter()


def _names(symbols: Symbols) -> tuple[list[str], list[str]]:
    return symbols.labels.names, symbols.chains.names


def _chains_in(nodes: Sequence[Tree]) -> list[str]:
    """The unary chains that start at any of these nodes, which are those of whole trees."""
    inner = {id(node.children[0]) for node in nodes if len(node.children) == 1}
    tops = (node for node in nodes if len(node.children) == 1 and id(node) not in inner)
    return sorted({unary_chain(top)[1] for top in tops})


def _most_like(corrections: Sequence[Annotated], earlier: Sequence[Annotated]) -> list[Annotated]:
    """The earlier corrections that have the most of these ones' words, pairs and rules."""
    taught = {tuple(each.words) for each in corrections}
    earlier = [each for each in earlier if tuple(each.words) not in taught]
    if len(earlier) <= RECHECKED * len(corrections):
        return earlier
    wanted = set().union(*map(_traits, corrections))
    shared = [_traits(each) & wanted for each in earlier]
    holders = Counter(itertools.chain.from_iterable(shared))
    likeness = [math.fsum(1 / holders[trait] for trait in traits) for traits in shared]
    order = np.argsort(np.negative(likeness), kind="stable")[: RECHECKED * len(corrections)]
    return [earlier[place] for place in order.tolist()]


def _traits(sentence: Annotated) -> set[object]:
    forms = [word.lower() for word in sentence.words]
    return {*forms, *itertools.pairwise(forms), *zip(sentence.tags, sentence.tags[1:], forms[2:])}
