"""Bringing the combined model up to date from new trees, at a cost that follows those trees.

Each batch is parsed by the counts and the small grammar as they stood before it, so its forests
have the mistakes that new text gets. The CRF then makes one pass over all those forests.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from countdb.counts.writer import Writer
from parser import tagging
from parser.formats.text.spelling import lookup_forms
from parser.learning.contract import Updating
from parser.learning.engines import Request
from parser.learning.linear import run_epoch
from parser.learning.online import OnlineLearner
from parser.learning.shapes import signatures_of
from parser.learning.spill import SpilledList
from parser.models.combined.counts.events import unary_chain
from parser.models.combined.crf.fitting import Example, Gold, examples_of, learn_example
from parser.models.combined.crf.weights import CrfWeights, uses_of
from parser.models.combined.engine import CombinedEngine
from parser.models.combined.forests.hyperedges import MAX_WORDS, Symbols
from parser.models.combined.grammars.gold_trees import Treebank
from parser.models.combined.grammars.online_em import OnlineGrammars
from parser.models.combined.grammars.scorer import SMALL
from parser.models.combined.training.corrective_updates import update_toward
from parser.trees.annotated import Annotated
from parser.trees.tree import Tree

MOST_WAITING_TOKENS = 150_000
"""The large grammars take new trees together, up to this many tokens at a time."""


def is_learnable(sentence: Annotated) -> bool:
    return sentence.tree is not None and len(sentence.words) <= MAX_WORDS


def tokens_in(sentences: Iterable[Annotated]) -> Iterable[tuple[str, str]]:
    """The form and signature of each word."""
    for sentence in sentences:
        yield from zip(map(str.lower, sentence.words), signatures_of(sentence.words))


class CombinedLearner(OnlineLearner):
    rehearsal_ratio, least_rehearsed = 0.1, 3
    accepts = staticmethod(is_learnable)

    def __init__(self, updating: Updating) -> None:
        super().__init__(updating)
        self._latent = OnlineGrammars.stored(self.reader)
        self._crf = CrfWeights(self.reader)
        self._engine: CombinedEngine | None = None
        self._for_large = self._treebank()
        self._examples: SpilledList[tuple[int, Example]] = SpilledList(updating.folder)
        """Each with the place of its symbols, which change when a label is new."""
        self._symbols: list[Symbols] = []
        self._tokens: Counter[tuple[str, str]] = Counter()
        self._frequencies: dict[str, int] = {}

    def preview(self, sentences: Sequence[Annotated]) -> None:
        if sentences := self.accepted(sentences):
            self._add_examples(sentences)

    def add(self, sentences: list[Annotated]) -> None:
        self._tokens.update(tokens_in(sentences))
        self._note_frequencies(sentences)
        batch = self._treebank()
        for treebank in (batch, self._for_large):
            treebank.add(sentences, self._symbols[-1])
        self._update_grammars(batch, [SMALL])
        if self._for_large.tokens > MOST_WAITING_TOKENS:
            self._update_large_grammars()

    def train(self, rehearsed: list[Annotated]) -> None:
        self._update_large_grammars()
        if rehearsed:
            self._add_examples(rehearsed)
        self._crf.admit(uses_of(self._tokens, self._frequencies))
        models = [self._crf.for_parsing(each, self.updating.rules) for each in self._symbols]

        def learn(number: int) -> None:
            symbols, example = self._examples[number]
            learn_example(self._crf, example, models[symbols])

        order = np.random.default_rng(0).permutation(len(self._examples)).tolist()
        with self.updating.progress("learning features", len(order)) as advance:
            run_epoch(learn, order, advance)

    def prepare(self, corrections: list[Annotated], earlier: list[Annotated]) -> None:
        # A rare word gets a page too, so that a correction does not lean on its signature's.
        self._crf.admit({form: 1 for form, _ in tokens_in(corrections)})
        self._crf.round_off()
        crf = partial(self._crf.for_parsing, rules=self.updating.rules)
        engine = CombinedEngine(self.reader, self.updating.rules, self._latent.for_parsing, crf)
        self._engine = engine
        for sentence in corrections:
            words, codes = _as_parsed(sentence, engine)
            engine.exemptions.add([word.lower() for word in words], codes)

    def corrective_update(self, sentence: Annotated, is_new: bool) -> bool:
        assert self._engine
        words, codes = _as_parsed(sentence, self._engine)
        scored = self._engine.scored(Request(words))
        return bool(scored and update_toward(codes, scored, self._engine, self._crf, is_new))

    def write(self, writer: Writer) -> None:
        if self._frequencies:
            self._latent.save(writer)
        self._crf.write(writer)
        if self._engine:
            self._engine.exemptions.save(writer)
            self._engine.word_pairs.save(writer)

    def _treebank(self) -> Treebank:
        return Treebank(self.updating.folder, self._latent.names)

    def _add_examples(self, sentences: Sequence[Annotated]) -> None:
        trees = [sentence.tree for sentence in sentences if sentence.tree]
        nodes = [node for tree in trees for node in tree.subtrees()]
        labels = {node.label for node in nodes}.union(self.reader.once(tagging.Lexicon).tags)
        symbols = Symbols(self.reader, sorted(labels), _chains_in(nodes))
        if not self._symbols or _names(symbols) != _names(self._symbols[-1]):
            self._symbols.append(symbols)
        gold = (Gold.of(sentence, symbols) for sentence in sentences)
        examples = examples_of(gold, self.reader, symbols, self._latent)
        self._examples.extend((len(self._symbols) - 1, example) for example in examples)

    def _note_frequencies(self, sentences: Sequence[Annotated]) -> None:
        """The tagger's lexicon has them, but keeps the cases of a word apart."""
        words = {word for sentence in sentences for word in sentence.words}
        spellings = sorted({*words, *map(str.lower, words), *map(str.capitalize, words)})
        found: Counter[str] = Counter()
        for word, n in zip(spellings, self.reader.once(tagging.Lexicon).frequencies(spellings)):
            found[word.lower()] += n
        self._frequencies.update(found)

    def _update_grammars(self, treebank: Treebank, numbers: Sequence[int]) -> None:
        frequencies = np.array([self._frequencies.get(text, 0) for text, _ in treebank.entries])
        self._latent.learn(treebank, frequencies, numbers)

    def _update_large_grammars(self) -> None:
        if self._for_large.tokens:
            self._update_grammars(self._for_large, range(SMALL + 1, len(self._latent.counts)))
            self._for_large = self._treebank()


def _as_parsed(sentence: Annotated, engine: CombinedEngine) -> tuple[list[str], np.ndarray]:
    """The words as the parser will spell them, and the codes of the tree."""
    assert sentence.tree
    words = lookup_forms(sentence.words, engine.tagger.lexicon.frequencies)
    return words, engine.symbols.codes_of(sentence.tree)


def _names(symbols: Symbols) -> tuple[list[str], list[str]]:
    return symbols.labels.names, symbols.chains.names


def _chains_in(nodes: Sequence[Tree]) -> list[str]:
    """The unary chains that start at any of these nodes, which are those of whole trees."""
    inner = {id(node.children[0]) for node in nodes if len(node.children) == 1}
    tops = (node for node in nodes if len(node.children) == 1 and id(node) not in inner)
    return sorted({unary_chain(top)[1] for top in tops})
