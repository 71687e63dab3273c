"""The factors of a tree's score (Collins 1996, equation 20), with the counts behind each."""

import math
from collections.abc import Iterator

import numpy as np

from parser.models.collins.counting.reduction import BASE_NP, NOTHING, Reduction, triple_of
from parser.models.collins.estimates.unaries import VALENCY_POWER
from parser.models.collins.parts import Parts
from parser.models.pairs.distance import describe, distances
from parser.trees.explanation import Rival, Term

UNSEEN = 1e-12
"""What a given tree pays for something that the model rules out, so that its score is finite."""

GAP_NAMES = {
    "S": "S: a base NP starts",
    "C": "C: a base NP continues",
    "E": "E: a base NP ends",
    "B": "B: between base NPs",
    "N": "N: outside base NPs",
}


def powered(context: str, power: float) -> str:
    return ", ".join(filter(None, [context, f"to the power {power}" if power != 1 else ""]))


class Terms:
    """The terms of a tree whose tags, one for each word, are in the lattice."""

    def __init__(self, parts: Parts, reduction: Reduction) -> None:
        self.parts, self.reduction = parts, reduction
        units, tokens, commas = reduction.units, reduction.tokens, reduction.commas
        self.heads = [head for _, _, head, _ in units]
        self.head_tokens = [node.head.span[0] for *_, node in units]
        self._measures = np.array(
            [
                (reduction.tags[tokens[head]] in reduction.rules.verbs, commas[a], commas[z + 1])
                for a, z, head, _ in units
            ]
        ).T
        wanted = np.zeros(len(tokens), np.intc)
        wanted[self.heads] = 1
        parts.gaps.prepare()
        parts.arcs.prepare(wanted)
        parts.choices.prepare(wanted)

    def distances_from(self, modifier: int) -> list[int]:
        others = np.arange(len(self.heads))
        pairs = np.minimum(others, modifier), np.maximum(others, modifier)
        return distances(*pairs, *self._measures).tolist()

    def arc_probability(self, modifier: int, head: int, distance: int, relation: str) -> float:
        left, right = sorted((self.heads[modifier], self.heads[head]))
        return self.parts.arcs.probability(left, right, distance, relation)

    def arcs(self, rivals: bool) -> Iterator[Term]:
        for modifier, head, relation in sorted(self.reduction.arcs):
            codes = self.distances_from(modifier)
            probability = self.arc_probability(modifier, head, codes[head], relation)
            side, label, _parent, _child = relation.split(" ")
            yield Term(
                "arc",
                triple_of(relation),
                math.log(probability or UNSEEN),
                self.head_tokens[modifier],
                self.head_tokens[head],
                describe(codes[head], side),
                self.parts.arcs.levels(),
                self._rival(modifier, head, label, codes) if rivals else None,
            )

    def _rival(self, modifier: int, head: int, label: str, codes: list[int]) -> Rival | None:
        """The likeliest other head for the same phrase, among the words that lie outside it."""
        below = {modifier}
        for child, parent, _ in reversed(self.reduction.arcs):
            if parent in below:
                below.add(child)
        best, number = None, self.parts.labels.number(label)
        for other in range(len(self.heads)):
            if other != head and other not in below:
                for relation in self.parts.arcs.relations_of(modifier > other, number):
                    probability = self.arc_probability(modifier, other, codes[other], relation)
                    if probability > (best.probability if best else 0):
                        best = Rival(self.head_tokens[other], triple_of(relation), probability)
        return best

    def gaps(self) -> Iterator[Term]:
        for right, gap in enumerate(self.reduction.gaps, 1):
            probability, levels = self.parts.gaps.estimate(right - 1, right, gap[0])
            power = self.parts.settings.gap_power
            context = powered("comma before" if self.reduction.commas[right] else "", power)
            score, token = power * math.log(probability), self.reduction.tokens[right]
            yield Term("gap", GAP_NAMES[gap[0]], score, token, None, context, levels)

    def choices(self) -> Iterator[Term]:
        for unit, choice, answer in self.reduction.choices:
            question, _, child, _ = choice.split(" ")
            if question == "unary":
                event = f"{answer or 'nothing'} alone over {child}"
                yield self._choice("unary", event, unit, choice, answer, -1, "")
            elif answer:
                yield self._choice("root", answer, unit, choice, answer, -1, "")

    def valencies(self, tags: list[str]) -> Iterator[Term]:
        """`tags` has the likeliest tag of each token."""
        for unit, choice, answer, beside in self.reduction.valencies:
            side, parent, child, previous = choice.split(" ")
            event = f"{parent} headed by {child} takes {answer or 'no more'} on the {side}"
            tag = tags[beside] if 0 <= beside < len(tags) else None
            context = "" if previous == NOTHING else f"after {previous}, "
            context += f"next to {tag or 'the end'}"
            neighbour = self.parts.labels.number(tag)
            yield self._choice("valency", event, unit, choice, answer, neighbour, context)

    def _choice(
        self,
        kind: str,
        event: str,
        unit: int,
        choice: str,
        answer: str | None,
        neighbour: int,
        context: str,
    ) -> Term:
        choices = self.parts.choices
        head = self.heads[unit] if neighbour < 0 else -1
        probability, levels = choices.estimate(head, neighbour, choice, answer)
        weight = VALENCY_POWER if kind == "valency" else 1
        context = powered(context, weight)
        event, context = (text.replace(BASE_NP, "base NP") for text in (event, context))
        score = weight * math.log(probability)
        return Term(kind, event, score, self.head_tokens[unit], None, context, levels)
