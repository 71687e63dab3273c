"""What each part of the model adds to a tree's score. A term is a part's score times its weight."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from parser.learning.backoff import interpolate
from parser.models.combined.counts import scorer
from parser.models.combined.counts.events import inside_chain
from parser.models.combined.counts.scorer import Estimates
from parser.models.combined.forests.hyperedges import MODIFIER, NODE, WHOLE
from parser.models.combined.product import (
    BREAK_EVEN,
    ERROR_COST,
    ProductOfExperts,
    Scored,
    bracket_keys,
)
from parser.trees.explanation import Level, Rival, Term

CHILDREN, WORDS = "counted children", "counted words"
SIDES = ("left", "right")
IN_WORDS = {"previous": "previous modifier"}
COLUMNS = (
    *("width", "start", "kind", "label", "split", "side", "head_kind", "head_label", "other"),
    *(of + name for of in ("", "head_", "other_") for name in ("token", "tag", "below", "last")),
)
"""An edge's hyperedge, and then its node, its head side and its modifier."""


def terms_of(scored: Scored, edges: Sequence[int], experts: ProductOfExperts) -> list[Term]:
    """The terms of the derivation that takes these edges of the forest."""
    writer = _Terms(scored, experts, scored.weights)
    own = [edge for edge in scored.origins[edges].tolist() if edge >= 0]
    terms = [term for edge in own for term in writer.of_edge(edge)]
    terms.append(Term("total", "the sum over all trees", -scored.risk.total, part="total"))
    return terms + list(_risk_terms(scored, edges))


def _risk_terms(scored: Scored, edges: Sequence[int]) -> Iterator[Term]:
    forest, lacking = scored.forest, scored.risk.expected
    keys = bracket_keys(forest)
    for edge in edges:
        if keys[edge] >= 0:
            label, start, end, head = forest.nodes[forest.edges[edge, NODE]].tolist()
            posterior = float(scored.risk.posteriors[edge])
            lacking -= posterior
            event = _phrase(forest.names[label], start, end)
            cost = ERROR_COST * BREAK_EVEN * (1 - posterior)
            yield Term(
                "bracket", event, -cost, head, None, f"{posterior:.1%} sure", part="consensus"
            )
    cost = ERROR_COST * (1 - BREAK_EVEN) * lacking
    yield Term("bracket", f"{abs(lacking):.2f} expected and lacking", -cost, part="consensus")


def _phrase(label: str, start: int, end: int) -> str:
    return f"{label} from {start} to {end}"


def _level_name(columns: Sequence[str]) -> str:
    names = [IN_WORDS.get(column, column.replace("_", " ")) for column in columns]
    return f"by {', '.join(names)}" if names else "in any context"


class _Terms:
    def __init__(
        self, scored: Scored, experts: ProductOfExperts, weights: dict[str, float]
    ) -> None:
        self.scored, self.weights = scored, weights
        symbols = experts.counted.symbols
        self.names, self.chains = symbols.labels.names, symbols.chains.names
        graph = scored.graph
        table = np.column_stack([graph.fields, *graph.nodes[graph.links.T]])
        self.columns = dict(zip(COLUMNS, table.T.tolist()))
        [estimates] = experts.counted.estimates([scored.tokens], [graph])
        self.heads, self.siblings, self.words = estimates
        self.attachments: dict[int, dict[tuple[int, str], float]] = defaultdict(dict)
        _, posteriors = scored.forest.posteriors()
        for edge, posterior in zip(scored.origins.tolist(), posteriors.tolist()):
            if edge >= 0 and scored.graph.links[edge, MODIFIER] >= 0:
                rivals = self.attachments[self.columns["other_token"][edge]]
                arc = (self.columns["token"][edge], self._relation(edge))
                rivals[arc] = rivals.get(arc, 0) + posterior

    def _relation(self, edge: int) -> str:
        return ",".join(self.names[self.columns[n][edge]] for n in ("other", "label", "below"))

    def of_edge(self, edge: int) -> Iterator[Term]:
        kind, event, modifier, head = self._subject(edge)
        rival = self._rival(modifier, head, event) if head is not None else None
        counts = list(self._counted(edge, kind, event, modifier, head))
        for (part, weight), score in zip(self.weights.items(), self.scored.parts[:, edge].tolist()):
            # A leaf has no counted events: that part's score there is the lexicon's.
            if score and not (counts and part in (CHILDREN, WORDS)):
                yield Term(kind, event, weight * score, modifier, head, rival=rival, part=part)
                rival = None
        yield from counts

    def _subject(self, edge: int) -> tuple[str, str, int, int | None]:
        """The kind, event, modifier and head of an edge's own terms."""
        c = {name: column[edge] for name, column in self.columns.items()}
        if self.scored.graph.hyperedge[edge] < 0:
            return "root", self.names[c["head_below"] or c["head_tag"]], c["head_token"], None
        if self.scored.graph.links[edge, MODIFIER] >= 0:
            return "arc", self._relation(edge), c["other_token"], c["token"]
        label = self.names[c["label"]]
        if c["other"]:
            chain = [label, *inside_chain(self.chains[c["other"]]), self.names[c["head_label"]]]
            label = " over ".join(chain)
        elif c["kind"] != WHOLE or c["width"] == 1:
            return "tag", label, c["start"], None
        return "phrase", _phrase(label, c["start"], c["start"] + c["width"]), c["token"], None

    def _rival(self, modifier: int, head: int, relation: str) -> Rival | None:
        rivals = self.attachments[modifier].items()
        others = [(p, other, name) for (other, name), p in rivals if other != head]
        if not others:
            return None
        probability, other_head, other_relation = max(others)
        return Rival(other_head, other_relation, probability)

    def _counted(
        self, edge: int, kind: str, event: str, modifier: int, head: int | None
    ) -> Iterator[Term]:
        names = self.names
        for place in self.heads.numbers[self.heads.edges == edge].tolist():
            token, _, label, parent, below, *_ = self.heads.events[place].tolist()
            term = Term("head", f"{names[label]} headed by {names[below]}", 0, token, part=CHILDREN)
            term.distance = f"under {names[parent]}" if parent else ""
            yield self._estimated(term, self.heads, place, scorer.HEAD_LEVELS)
        for place in self.siblings.numbers[self.siblings.edges == edge].tolist():
            token, _, parent, side, previous, _, other, *_ = self.siblings.events[place].tolist()
            term = Term(kind, event, 0, modifier, head, part=CHILDREN)
            if not other:
                term = Term("stop", f"{names[parent]} ends", 0, token, part=CHILDREN)
            if parent:
                term.distance = f"{SIDES[side]}, after {names[previous] or 'the head'}"
            yield self._estimated(term, self.siblings, place, scorer.SIBLING_LEVELS)
        for place in self.words.numbers[self.words.edges == edge].tolist():
            term = Term(kind, event, 0, modifier, head, part=WORDS)
            yield self._estimated(term, self.words, place, scorer.ROLE_LEVELS)

    def _estimated(
        self, term: Term, estimates: Estimates, place: int, levels: Sequence[Sequence[str]]
    ) -> Term:
        term.score = self.weights[term.part] * float(estimates.scores[place])
        names = ["with the head word", *map(_level_name, levels)]
        n, totals, third = estimates.tallies[:, :, place].tolist()
        if estimates is self.words:
            term.levels = [Level(*level) for level in zip(names, n, totals, third)]
        else:
            pseudocounts = [scorer.PSEUDOCOUNT * outcomes for outcomes in third]
            _, term.levels = interpolate(zip(names, n, totals, pseudocounts))
        return term
