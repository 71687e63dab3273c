"""The PARSEVAL measures, as Collins (1996, section 3) reports them.

Traces, function tags, the root's wrapper and punctuation are left out, and PRT counts as ADVP.
The gold tags alone say what is punctuation, so a tagging mistake never drops a sentence.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from itertools import dropwhile
from typing import Any

from parser.evaluation.bracketing import (
    FUNCTION_TAGS,
    Bracket,
    Bracketing,
    count_crossing,
    over_kept_leaves,
)
from parser.evaluation.report import Matches, Report, check_in_step, percent, show, table
from parser.formats.treebanks.brackets import TRACE, escape
from parser.formats.treebanks.dialects import ROOTS
from parser.trees.tree import Tree

PUNCTUATION = frozenset({",", ":", "``", "''", "."})
HEADINGS = {
    "sentences": "sentences",
    "failed": "with no parse",
    "recall": "labelled recall (LR)",
    "precision": "labelled precision (LP)",
    "f1": "F1",
    "exact": "exact match",
    "crossing": "crossing brackets (CBs)",
    "no_crossing": "0 CBs",
    "two_or_fewer_crossing": "≤2 CBs",
    "tags": "tag accuracy",
}


@dataclass
class BracketScores(Matches):
    """Totals over sentences. `crossing` is a mean, and the other measures are percentages."""

    sentences: int = 0
    failed: int = 0
    exact_sentences: int = 0
    crossings: int = 0
    uncrossed_sentences: int = 0
    barely_crossed_sentences: int = 0
    words: int = 0
    right_tags: int = 0

    @staticmethod
    def of_sentence(
        gold: Sequence[Bracket],
        test: Sequence[Bracket],
        matched: int,
        words: int,
        right_tags: int,
        failed: bool = False,
    ) -> "BracketScores":
        crossings = count_crossing(gold, test)
        return BracketScores(
            len(gold),
            len(test),
            matched,
            sentences=1,
            failed=failed,
            exact_sentences=len(gold) == len(test) == matched and not failed,
            crossings=crossings,
            uncrossed_sentences=crossings == 0,
            barely_crossed_sentences=crossings <= 2,
            words=words,
            right_tags=right_tags,
        )

    @staticmethod
    def total(scores: Iterable["BracketScores"]) -> "BracketScores":
        parts = list(scores)
        return BracketScores(
            *(sum(getattr(part, field.name) for part in parts) for field in fields(BracketScores))
        )

    @property
    def exact(self) -> float:
        return percent(self.exact_sentences, self.sentences)

    @property
    def crossing(self) -> float:
        return self.crossings / self.sentences if self.sentences else 0.0

    @property
    def no_crossing(self) -> float:
        return percent(self.uncrossed_sentences, self.sentences)

    @property
    def two_or_fewer_crossing(self) -> float:
        return percent(self.barely_crossed_sentences, self.sentences)

    @property
    def tags(self) -> float:
        return percent(self.right_tags, self.words)


class BracketReport(Report):
    """Bracket scores. `f1` and the table of labels are for sentences of up to 100 words."""

    def __init__(self, gold: Sequence[Bracketing], test: Sequence[Bracketing]) -> None:
        check_in_step(gold, test)
        self.labels = defaultdict(Matches)
        self.sentences = [self._compare(*pair) for pair in zip(gold, test)]
        self.up_to_40, self.up_to_100 = self.up_to(40), self.up_to(100)
        self.all = BracketScores.total(self.sentences)
        self.f1 = self.up_to_100.f1

    def up_to(self, words: int) -> BracketScores:
        """The totals for sentences no longer than this, punctuation included."""
        return BracketScores.total(scores for scores in self.sentences if scores.words <= words)

    def _compare(self, gold: Bracketing, test: Bracketing) -> BracketScores:
        tags = gold.tags
        expected, found = _scored_brackets(gold, tags), _scored_brackets(test, tags)
        matched = list((Counter(expected) & Counter(found)).elements())
        if len(tags) <= 100:
            for bracket in expected:
                self.labels[bracket.label].gold += 1
            for bracket in found:
                self.labels[bracket.label].test += 1
            for bracket in matched:
                self.labels[bracket.label].matched += 1
        right_tags = sum(escape(wanted) == escape(given) for wanted, given in zip(tags, test.tags))
        failed = bool(tags) and not test.words
        return BracketScores.of_sentence(
            expected, found, len(matched), len(tags), right_tags, failed
        )

    def _figures(self) -> dict[str, Any]:
        bands = {}
        for name in ("up_to_40", "up_to_100", "all"):
            figures = getattr(self, name).figures(*HEADINGS)
            # A band with no sentences has counts, but no shares or means.
            undefined = [key for key, figure in figures.items() if isinstance(figure, float)]
            bands[name] = figures if figures["sentences"] else figures | dict.fromkeys(undefined)
        return bands

    def _summary(self) -> str:
        columns = BracketReport._figures(self).values()
        rows = [
            [heading, *(show(column[name]) for column in columns)]
            for name, heading in HEADINGS.items()
        ]
        return table([["", "≤40 words", "≤100 words", "all"], *rows])


def score_trees(gold: Iterable[Tree], test: Iterable[Tree | None]) -> BracketReport:
    """Score trees that are in memory. None stands for a failed parse."""
    return BracketReport([Bracketing.of(t) for t in gold], [Bracketing.of(t) for t in test])


def _scored_brackets(tree: Bracketing, gold_tags: list[str]) -> list[Bracket]:
    brackets = tree.brackets
    whole = brackets[0][1:] if brackets else None
    brackets = list(dropwhile(lambda b: b.label in ROOTS and b[1:] == whole, brackets))
    kept = over_kept_leaves(brackets, kept_leaves(tree, gold_tags))
    return [bracket._replace(label=scored_label(bracket.label)) for bracket in kept]


def kept_leaves(tree: Bracketing, gold_tags: list[str]) -> list[bool]:
    tags = iter(gold_tags)
    return [tag != TRACE and next(tags) not in PUNCTUATION for _, tag in tree.leaves]


def scored_label(label: str) -> str:
    bare = FUNCTION_TAGS.sub("", label)
    return "ADVP" if bare == "PRT" else bare
