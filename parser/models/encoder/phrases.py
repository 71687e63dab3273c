"""`combined`, with parts for the head's spans, labels, tags and arcs.

The head also widens the forest where it matters: it steers the first pass to the spans and tags
that it finds likely, and its own best tree is never pruned.
"""

from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from parser.charts.constraints import allowed_spans, required_labels
from parser.learning.engines import Analysis, Constraints, Request
from parser.learning.neural.head import ARCS, CHAINS, SPANS, TAGS, Pairs
from parser.learning.neural.span_crf import span_posteriors, uncrossed
from parser.learning.softmax import log_softmax
from parser.models.combined.counts.events import inside_chain
from parser.models.combined.engine import CombinedEngine
from parser.models.combined.extra_scorers import ExtraScorer
from parser.models.combined.forests.hyperedges import (
    BITS,
    HEAD,
    HEAD_LABEL,
    KIND,
    LABEL,
    MODIFIER,
    NODE,
    OTHER,
    SHIFTS,
    START,
    TOKEN,
    WHOLE,
    WIDTH,
)
from parser.models.combined.forests.lexicalised import LexicalisedForest
from parser.models.encoder.scores import PART, HeadScorer
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP, Tree

WEIGHTS = {"base": 0.6, SPANS: 0.5, CHAINS: 0.5, TAGS: 0.5, ARCS: 0.3}
PARTS = {SPANS: "spans", CHAINS: "labels", TAGS: "tags", ARCS: "arcs"}
TAGGER_POWER = 0.3
"""The count tagger's power in the tags' probabilities, where the head has the rest."""
LEAST_TAG = 1e-5
ODDS_POWER = 0.5
LEAST_ODDS = 1e-12
DEMAND = 200.0
"""Added to the score of a span that is required, and taken from those that cross it."""


class PhraseEngine(CombinedEngine):
    def __init__(self, reader: Reader, rules: HeadRules, head_scorer: HeadScorer) -> None:
        super().__init__(reader, rules)
        self.head_scorer = head_scorer

    def extra_scorer(self, request: Request) -> ExtraScorer:
        return PhraseScorer(self, request)

    def parse_together(self, requests: Sequence[Request]) -> list[Analysis]:
        self.head_scorer.prepare(requests)
        return super().parse_together(requests)


class PhraseScorer(ExtraScorer):
    def __init__(self, engine: PhraseEngine, request: Request) -> None:
        self._engine, self._request, self._head = engine, request, engine.head_scorer.head
        self._states = engine.head_scorer.states(request)
        self._spans = self._states.span_scores().data[0].astype(float)
        self._tags = _log_probabilities(self._states.word_classes(TAGS).data[0, 1:-1])
        constraints = request.constraints or Constraints()
        posteriors = self._posteriors(constraints)
        self.base_weight = WEIGHTS["base"]
        self.span_odds = np.maximum(uncrossed(posteriors) ** ODDS_POWER, LEAST_ODDS)
        self.tree = self._tree(posteriors, constraints)
        self.exempt = None if self.tree is None else self._codes(engine.rules.mark_heads(self.tree))

    def tags(self, tagger: np.ndarray) -> np.ndarray:
        own = self._tags[:, self._head.numbered(TAGS, self._engine.tagger.tags)]
        blend = (tagger + LEAST_TAG) ** TAGGER_POWER * np.exp((1 - TAGGER_POWER) * own.clip(-50))
        given = [place for place, tag in enumerate(self._request.tags or ()) if tag]
        blend[given] = tagger[given]
        return np.asarray(blend / blend.sum(1, keepdims=True))

    def parts(self, graph: LexicalisedForest) -> dict[str, tuple[float, np.ndarray]]:
        rows = dict(zip(PARTS, np.zeros((len(PARTS), len(graph.links)))))
        fields, links, tokens = graph.fields, graph.links, graph.nodes[:, TOKEN]
        start, end = fields[:, START], fields[:, START] + fields[:, WIDTH]

        is_phrase = (fields[:, WIDTH] > 1) | (fields[:, OTHER] > 0)
        phrases = np.flatnonzero((fields[:, KIND] == WHOLE) & is_phrase)
        rows[SPANS][phrases] = self._spans[start[phrases], end[phrases]]
        rows[CHAINS][phrases] = self._chain_scores(fields[phrases])

        leaves = np.flatnonzero(links[:, HEAD] < 0)
        tags = self._head.numbered(TAGS, self._engine.symbols.labels.names)
        rows[TAGS][leaves] = self._tags[start[leaves], tags[fields[leaves, LABEL]]]

        heads = log_softmax(self._states.arc_scores().data[0])
        arcs, roots = np.flatnonzero(links[:, MODIFIER] >= 0), np.flatnonzero(graph.hyperedge < 0)
        rows[ARCS][arcs] = heads[tokens[links[arcs, MODIFIER]] + 1, tokens[links[arcs, NODE]] + 1]
        rows[ARCS][roots] = heads[tokens[links[roots, HEAD]] + 1, 0]
        return {f"{PART} {PARTS[task]}": (WEIGHTS[task], row) for task, row in rows.items()}

    def _chain_scores(self, fields: np.ndarray) -> np.ndarray:
        """For hyperedges that finish a phrase: the logarithm of P(its labels | its span)."""
        _, firsts, places = np.unique(fields @ (1 << SHIFTS), True, True)
        fields, symbols = fields[firsts], self._engine.symbols
        names, chains = symbols.labels.names, []
        for width, top, bottom, chain in fields[:, [WIDTH, LABEL, HEAD_LABEL, OTHER]].tolist():
            labels = [names[top]]
            if chain:
                labels += inside_chain(symbols.chains.names[chain]) + [names[bottom]] * (width > 1)
            chains.append(" ".join(labels))
        start, numbers = fields[:, START], self._head.numbered(CHAINS, chains)
        found = self._chains(start, start + fields[:, WIDTH])
        return np.asarray(found[np.arange(len(found)), numbers][places])

    def _chains(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        spans = Pairs(np.zeros_like(starts), starts, ends)
        return _log_probabilities(self._states.pair_classes(CHAINS, spans).data)

    def _posteriors(self, constraints: Constraints) -> np.ndarray:
        length = len(self._request.words)
        scores = self._spans - DEMAND * ~allowed_spans(length, constraints)
        for (start, end), labels in required_labels(constraints).items():
            scores[start, end] += DEMAND * bool(labels or end > start + 1)
        scores[0, length] += DEMAND
        return span_posteriors(scores[None], np.array([length]))[1][0]

    def _tree(self, posteriors: np.ndarray, constraints: Constraints) -> Tree | None:
        """The head's own: spans that are likelier than not cannot cross. None if it has none."""
        words, classes = self._request.words, self._head.classes
        tags = [classes[TAGS][number] for number in self._tags[:, :-1].argmax(1).tolist()]
        tags = [given or own for given, own in zip(self._request.tags or tags, tags)]
        tops = [Tree(tag, (), word, place) for place, (word, tag) in enumerate(zip(words, tags))]
        starts, ends = np.nonzero(posteriors > 0.5 + 1e-6)
        scores = self._chains(starts, ends)[:, :-1]
        required = required_labels(constraints)
        for number in np.argsort(ends - starts, kind="stable").tolist():
            span = int(starts[number]), int(ends[number])
            wanted, is_whole = required.pop(span, []), span == (0, len(words))
            for chain in np.argsort(-scores[number]).tolist():
                labels = classes[CHAINS][chain].split(" ")
                has_root = not (is_whole and constraints.root) or labels[1:2] == [constraints.root]
                if (labels[0] == TOP) == is_whole and has_root and set(wanted) <= set(labels):
                    break
            else:
                return None
            inside = [place for place, top in enumerate(tops) if span[0] <= top.span[0] < span[1]]
            for label in reversed(labels):
                tops[inside[0] : inside[-1] + 1] = [Tree(label, [tops[p] for p in inside])]
                inside = inside[:1]
        is_obeyed = all(end == start + 1 and not each for (start, end), each in required.items())
        return tops[0] if is_obeyed and tops[0].label == TOP else None

    def _codes(self, tree: Tree) -> np.ndarray | None:
        """None if the tree has a label or a chain that the store's counts lack."""
        symbols = self._engine.symbols
        codes = symbols.codes_of(tree)
        fields = codes[:, None] >> SHIFTS & (1 << BITS) - 1
        chains = fields[fields[:, KIND] == WHOLE, OTHER]
        is_known = all(node.label in symbols.labels.numbers for node in tree.subtrees())
        return codes if is_known and chains.max() < len(symbols.chains) - 1 else None


def _log_probabilities(scores: np.ndarray) -> np.ndarray:
    """With a last column for a class that the head has not met, as unlikely as its least likely."""
    found = log_softmax(scores.astype(float))
    return np.column_stack([found, found.min(1, initial=0)])
