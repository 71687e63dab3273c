"""Attachment scores for dependency parses. Every token counts, punctuation too."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from parser.evaluation.report import Matches, Report, check_in_step, percent, show, table
from parser.trees.dependencies import Dependency
from parser.trees.sentences import Annotated, Parse

HEADINGS = {
    "sentences": "sentences",
    "words": "words",
    "uas": "UAS",
    "las": "LAS",
    "las_without_subtypes": "LAS without subtypes",
    "exact": "exact match",
    "tags": "tag accuracy",
}


class Attachments(NamedTuple):
    words: list[str]
    tags: list[str]
    arcs: list[Dependency]
    place: str = ""


class AttachmentReport(Report):
    """`uas`, `las`, `las_without_subtypes`, `exact` and `tags`, as percentages."""

    def __init__(self, gold: Sequence[Attachments], test: Sequence[Attachments]) -> None:
        check_in_step(gold, test)
        self.labels = defaultdict(Matches)
        right: Counter[str] = Counter()
        for expected, found in zip(gold, test):
            for arc in expected.arcs:
                self.labels[arc.relation].gold += 1
            for wanted, given in zip(expected.arcs, found.arcs):
                self.labels[given.relation].test += 1
                if wanted.head == given.head:
                    right["heads"] += 1
                    right["types"] += wanted.relation.split(":")[0] == given.relation.split(":")[0]
                    self.labels[given.relation].matched += wanted.relation == given.relation
            right["sentences"] += [a[:3] for a in expected.arcs] == [a[:3] for a in found.arcs]
            right["tags"] += sum(a == b for a, b in zip(expected.tags, found.tags))
        self.sentences = len(gold)
        self.words = sum(len(sentence.words) for sentence in gold)
        self.uas = percent(right["heads"], self.words)
        self.las = percent(sum(label.matched for label in self.labels.values()), self.words)
        self.las_without_subtypes = percent(right["types"], self.words)
        self.exact = percent(right["sentences"], self.sentences)
        self.tags = percent(right["tags"], self.words)

    def _figures(self) -> dict[str, Any]:
        return {name: round(getattr(self, name), 2) for name in HEADINGS}

    def _summary(self) -> str:
        return table([[HEADINGS[name], show(figure)] for name, figure in self._figures().items()])


def score_dependencies(
    gold: Iterable[Annotated | Parse], test: Iterable[Annotated | Parse]
) -> AttachmentReport:
    """Score sentences that are in memory."""
    expected, found = (
        [Attachments(s.words, s.tags, s.dependencies) for s in side] for side in (gold, test)
    )
    return AttachmentReport(expected, found)
