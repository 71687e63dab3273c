"""Training the CRF on pruned forests."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from parser.charts.forest_passes import posteriors
from parser.learning.engines import Request
from parser.models.combined.crf.features import Crf
from parser.models.combined.crf.weights import CrfWeights
from parser.models.combined.forests.first_pass import FirstPass, Hypergraph, Tokens, tokens_of
from parser.models.combined.forests.hyperedges import IS_GOLD, KIND, NODE, WHOLE, Symbols
from parser.models.combined.forests.hypergraphs import link
from parser.models.combined.forests.lexicalised import lexicalise
from parser.models.combined.grammars.online_em import OnlineGrammars
from parser.models.combined.grammars.scorer import SMALL
from parser.tagging import load_tagger
from parser.trees.annotated import Annotated

THRESHOLD = 1e-4
"""Higher than for parsing, since the gold tree is never pruned."""
RATE = 0.08
GRAMMAR_WEIGHT = 0.25
"""How much the model leans on the grammar that pruned its forest while it learns."""
MARGIN = 0.5
"""The head start of each wrong constituent (Gimpel and Smith 2010)."""
LEAST_ERROR = 2e-3
"""An edge whose posterior is nearer than this to the truth teaches nothing."""


class Gold(NamedTuple):
    """A sentence, with the codes of its tree's hyperedges."""

    words: list[str]
    codes: np.ndarray
    weight: float

    @staticmethod
    def of(sentence: Annotated, symbols: Symbols) -> "Gold":
        assert sentence.tree
        return Gold(sentence.words, symbols.codes_of(sentence.tree), sentence.weight)


class Example(NamedTuple):
    """A gold sentence's forest, kept small."""

    forms: list[str]
    signatures: list[str]
    tags: np.ndarray
    codes: np.ndarray
    posteriors: np.ndarray
    gold: np.ndarray
    weight: float

    def tokens(self) -> Tokens:
        """With only what features need."""
        unused = np.zeros(0)
        return Tokens(self.forms, self.signatures, unused, self.tags, unused, unused, unused)


def examples_of(
    sentences: Iterable[Gold], reader: Reader, symbols: Symbols, grammars: OnlineGrammars
) -> Iterator[Example]:
    """Forests by a store's counts and the small grammar, which should not know the sentences."""
    tagger, first_pass = load_tagger(reader, fitted=False), FirstPass(reader, symbols)
    latent = grammars.for_parsing(symbols, SMALL + 1)
    for words, gold, weight in sentences:
        tokens = tokens_of(Request(words), tagger, symbols)
        if hypergraph := first_pass.forest(tokens, THRESHOLD, gold=gold):
            [grammar_input] = latent.read([tokens], [hypergraph])
            found = latent.posteriors(grammar_input, hypergraph.links, SMALL)
            hypergraph, _ = hypergraph._replace(posteriors=found).pruned(found, THRESHOLD)
            forest = hypergraph.codes, hypergraph.posteriors.astype(np.float32), hypergraph.gold
            yield Example(tokens.forms, tokens.signatures, tokens.tags, *forest, weight)


def learn_example(model: CrfWeights, example: Example, crf: Crf) -> None:
    """One step of AdaGrad up the conditional likelihood of a gold tree.

    `crf` is the model, under the symbols that the example was made with.
    """
    found = example.posteriors.astype(float) + THRESHOLD / 10
    hypergraph = Hypergraph(example.codes, *link(example.codes), found, example.gold)
    graph = lexicalise(hypergraph, found, THRESHOLD)
    spans, rules, arcs = crf.features(example.tokens(), graph)
    nodes = hypergraph.links[:, NODE]
    by_hyperedge = GRAMMAR_WEIGHT * np.log(found / np.bincount(nodes, found)[nodes])
    by_hyperedge += MARGIN * ((hypergraph.fields[:, KIND] == WHOLE) & (hypergraph.gold == 0))
    for each in (spans, rules):
        by_hyperedge[each.items] += model.scores(each.slots)
    scores = graph.by_edge(by_hyperedge)
    scores[arcs.items] += model.scores(arcs.slots)
    size = len(graph.nodes)
    _, expected = posteriors(size, graph.links, scores, size - 1)
    errors = example.weight * (graph.edges[:, IS_GOLD] - expected)
    hyperedge_errors = graph.by_hyperedge(errors)
    mistakes = [each.mistakes(hyperedge_errors, LEAST_ERROR) for each in (spans, rules)]
    model.learn_batch([*mistakes, arcs.mistakes(errors, LEAST_ERROR)], RATE)
