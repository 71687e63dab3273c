"""Function tags, scored on the phrases that the test has right."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from parser.evaluation.bracketing import Bracket, Bracketing
from parser.evaluation.parseval import BracketReport, kept_leaves, scored_label
from parser.evaluation.report import Matches, show, table
from parser.formats.treebanks.penn import function_tags

HEADINGS = {"gold": "in the gold", "test": "in the test", "matched": "in both", "f1": "F1"}


class FunctionReport(BracketReport):
    """Bracket scores, and `function_tags`. The table of labels is of the function tags."""

    def __init__(self, gold: Sequence[Bracketing], test: Sequence[Bracketing]) -> None:
        super().__init__(gold, test)
        self.labels = defaultdict(Matches)
        for expected, found in zip(gold, test):
            given = _tags_by_bracket(found, expected.tags)
            for bracket, chain in _tags_by_bracket(expected, expected.tags).items():
                for wanted, offered in zip(chain, given.get(bracket, ())):
                    for tag in wanted | offered:
                        self.labels[tag].gold += tag in wanted
                        self.labels[tag].test += tag in offered
                        self.labels[tag].matched += tag in wanted and tag in offered
        counts = [(each.gold, each.test, each.matched) for each in self.labels.values()]
        self.function_tags = Matches(*map(sum, zip(*counts)))

    def _figures(self) -> dict[str, Any]:
        return super()._figures() | {"function_tags": self.function_tags.figures()}

    def _summary(self) -> str:
        figures = self.function_tags.figures().items()
        rows = [[HEADINGS.get(name, name), show(figure)] for name, figure in figures]
        return f"{super()._summary()}\n{table([['function tags on correct phrases', ''], *rows])}"


def _tags_by_bracket(tree: Bracketing, gold_tags: list[str]) -> dict[Bracket, list[set[str]]]:
    """Phrases with the same label and words are paired from the top down."""
    position = list(accumulate(kept_leaves(tree, gold_tags), initial=0))
    found = defaultdict(list)
    for label, start, end in tree.brackets:
        if position[start] < position[end]:
            bracket = Bracket(scored_label(label), position[start], position[end])
            found[bracket].append(set(function_tags(label)))
    return found
