"""Attachment scores for dependency parses. Every token counts, punctuation too."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from parser.core.errors import InputError
from parser.evaluation.conll2018 import (
    COLUMNS,
    OF_ARCS,
    Attachments,
    Comparison,
    Text,
    official_table,
)
from parser.evaluation.report import Matches, Report, check_in_step, percent, show, table

HEADINGS = {
    "sentences": "sentences",
    "words": "words",
    "uas": "UAS",
    "las": "LAS",
    "las_without_subtypes": "LAS without subtypes",
    "exact": "exact match",
    "tags": "tag accuracy",
}


class AttachmentReport(Report):
    """`uas`, `las`, `las_without_subtypes`, `exact` and `tags`, as percentages of the gold.

    They are None if the test has other words or sentences. `conll2018` has the official measures
    by name, from `Tokens` to `BLEX`, each with `precision`, `recall` and `f1`. Those of
    arcs are left out if either side has no heads.

    Attributes:
        given: The measures in which the test equals the gold throughout, as a copied column does.
        blank: Those of the columns that the gold leaves blank, which say nothing.
    """

    uas: float | None = None
    las: float | None = None
    las_without_subtypes: float | None = None
    exact: float | None = None
    tags: float | None = None

    def __init__(self, gold: Sequence[Attachments], test: Sequence[Attachments]) -> None:
        self.sentences = len(gold)
        self.words = sum(len(sentence.words) for sentence in gold)
        self.labels = defaultdict(Matches)
        try:
            check_in_step(gold, test)
        except InputError:
            if not (gold and test):
                raise
            comparison = Comparison(Text(gold), Text(test), in_step=False)
            self._count_aligned(comparison)
        else:
            comparison = Comparison(Text(gold), Text(test), in_step=True)
            self._count_in_step(gold, test)
        self.conll2018 = comparison.measures
        if not (comparison.gold.has_heads and comparison.test.has_heads):
            self.uas = self.las = self.las_without_subtypes = self.exact = None
            self.conll2018 = {k: v for k, v in self.conll2018.items() if k not in OF_ARCS}
            self.labels.clear()
        self.blank = [name for name in COLUMNS if comparison.gold.is_blank(name)]
        self.given = [
            name
            for name, measure in self.conll2018.items()
            if name in (*COLUMNS, "UAS", "LAS") and name not in self.blank and measure.f1 == 100
        ]

    def _count_in_step(self, gold: Sequence[Attachments], test: Sequence[Attachments]) -> None:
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
        self.uas = percent(right["heads"], self.words)
        self.las = percent(sum(label.matched for label in self.labels.values()), self.words)
        self.las_without_subtypes = percent(right["types"], self.words)
        self.exact = percent(right["sentences"], self.sentences)
        self.tags = percent(right["tags"], self.words)

    def _count_aligned(self, comparison: Comparison) -> None:
        gold, test = comparison.gold.words, comparison.test.words
        for word in gold:
            self.labels[word.full_relation].gold += 1
        for word in test:
            self.labels[word.full_relation].test += 1
        for wanted, given in ((gold[one], test[other]) for one, other in comparison.pairs):
            if wanted.full_relation == given.full_relation:
                self.labels[given.full_relation].matched += comparison.has_right_head(wanted, given)

    def _plain_figures(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in HEADINGS}
        return {name: figure and round(figure, 2) for name, figure in figures.items()}

    def _figures(self) -> dict[str, Any]:
        official = {name: measure.row() for name, measure in self.conll2018.items()}
        return self._plain_figures() | {
            "conll2018": official,
            "given": self.given,
            "blank": self.blank,
        }

    def _summary(self) -> str:
        figures = self._plain_figures().items()
        rows = [[HEADINGS[name], show(figure)] for name, figure in figures if figure is not None]
        notes = {
            "The same as the gold on every word, so presumably given and not predicted": self.given,
            "Blank in the gold, so their scores say nothing": self.blank,
            "Not scored, since one side has no heads": OF_ARCS * ("UAS" not in self.conll2018),
        }
        said = "".join(f"{note}: {', '.join(names)}\n" for note, names in notes.items() if names)
        return "\n".join(filter(None, [table(rows), said, official_table(self.conll2018)]))
