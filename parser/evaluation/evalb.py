"""The scores, report and exit status of evalb (Sekine and Collins, 1997)."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from parser.core.errors import InputError
from parser.evaluation.bracketing import Bracket, Bracketing, over_kept_leaves
from parser.evaluation.parameters import Parameters
from parser.evaluation.parseval import HEADINGS, BracketScores
from parser.evaluation.report import Matches, Report
from parser.formats.drawing.columns import aligned

VALID, ERROR, SKIPPED = 0, 1, 2
QUOTES = frozenset({"'", '"', "/"})
RULE = "=" * 76
HEADER = (
    "  Sent.                        Matched  Bracket   Cross        Correct Tag",
    " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy",
    RULE,
)

Line = Bracketing | InputError
"""A sentence, or why it could not be read."""


class Row(NamedTuple):
    length: int
    status: int
    scores: BracketScores
    details: Sequence[str] = ()


class EvalbReport(Report):
    """Like evalb, it leaves sentences with errors out of its totals, and stops at too many."""

    def __init__(self, gold: Sequence[Line], test: Sequence[Line], parameters: Parameters) -> None:
        self.parameters = parameters
        self.labels = defaultdict(Matches)
        self.rows: list[Row] = []
        self.errors: list[str] = []
        for number, (expected, found) in enumerate(zip(gold, test), 1):
            length = self._length(expected)
            try:
                self.rows.append(Row(length, *self._compare(expected, found)))
            except InputError as error:
                self._complain(number, str(error))
                if self.status:
                    return
                self.rows.append(Row(length, ERROR, BracketScores()))
        if len(gold) != len(test):
            cause = f"the gold has {len(gold)} lines and the test has {len(test)}"
            self._complain(len(self.rows) + 1, cause)

    def _complain(self, number: int, cause: str) -> None:
        message = f"sentence {number}: {cause}"
        # evalb lets one more error pass than MAX_ERROR says.
        if len(self.errors) > self.parameters.max_error:
            self.status = 1
            message += f"; stopping, since MAX_ERROR is {self.parameters.max_error}"
        self.errors.append(message)
        logging.getLogger("countdb").warning("%s", message)

    def _length(self, gold: Line) -> int:
        leaves = gold.leaves if isinstance(gold, Bracketing) else []
        return sum(tag not in self.parameters.delete_label_for_length for _, tag in leaves)

    def _compare(self, gold: Line, test: Line) -> tuple[int, BracketScores, list[str]]:
        if isinstance(gold, InputError):
            raise gold
        if isinstance(test, InputError):
            raise test
        parameters = self.parameters
        kept = [[tag not in parameters.delete_label for _, tag in t.leaves] for t in (gold, test)]
        if not any(kept[1]):
            return SKIPPED, BracketScores(), []
        if sum(kept[0]) != sum(kept[1]):
            self._restore_quotes(gold, test, *kept)
        expected, found = self._reduce(gold, kept[0]), self._reduce(test, kept[1])
        if len(expected.leaves) != len(found.leaves):
            raise InputError(
                f"the lengths differ: {len(expected.leaves)} words are scored in the gold and "
                f"{len(found.leaves)} in the test"
            )
        right_tags = []
        for (word, tag), (test_word, test_tag) in zip(expected.leaves, found.leaves):
            if not parameters.same_word(word, test_word):
                raise InputError(f"the words differ: {word!r} and {test_word!r}")
            right_tags.append(parameters.same_label(tag, test_tag))
        pairs = self._match(expected.brackets, found.brackets)
        scores = BracketScores.of_sentence(
            expected.brackets, found.brackets, len(pairs), len(right_tags), sum(right_tags)
        )
        details = list(_differences(expected, found, pairs, right_tags)) if parameters.debug else []
        if parameters.debug > 1:
            details += [_as_read("gold", gold), _as_read("test", test)]
        return VALID, scores, details

    def _restore_quotes(
        self, gold: Bracketing, test: Bracketing, in_gold: list[bool], in_test: list[bool]
    ) -> None:
        """Keep a quote mark that one side deletes, where the other side keeps one."""
        gold_quotes, test_quotes = (
            [word in QUOTES and tag in self.parameters.quote_label for word, tag in tree.leaves]
            for tree in (gold, test)
        )
        here = there = 0
        while here < len(in_gold) and there < len(in_test):
            if gold_quotes[here] and test_quotes[there]:
                in_gold[here] = in_test[there] = in_gold[here] or in_test[there]
                here, there = here + 1, there + 1
            elif in_gold[here] and in_test[there]:
                here, there = here + 1, there + 1
            elif in_test[there] or not (in_gold[here] or gold_quotes[here]):
                here += 1
            else:
                there += 1

    def _reduce(self, tree: Bracketing, kept: list[bool]) -> Bracketing:
        same, deleted = self.parameters.same_label, self.parameters.delete_label
        return Bracketing(
            [leaf for leaf, keep in zip(tree.leaves, kept) if keep],
            [
                bracket
                for bracket in over_kept_leaves(tree.brackets, kept)
                if not any(same(bracket.label, label) for label in deleted)
            ],
        )

    def _match(self, gold: list[Bracket], test: list[Bracket]) -> dict[int, int]:
        """Pair each gold bracket with the first free one like it. EQ_LABEL is not transitive."""
        free = defaultdict(list)
        for index, (label, start, end) in enumerate(test):
            free[start, end].append(index)
            self.labels[label].test += 1
        pairs = {}
        for index, (label, start, end) in enumerate(gold):
            self.labels[label].gold += 1
            for other in free[start, end]:
                given = test[other].label
                if not self.parameters.labeled or self.parameters.same_label(label, given):
                    pairs[index] = other
                    free[start, end].remove(other)
                    self.labels[given].test -= 1
                    self.labels[label].test += 1
                    self.labels[label].matched += 1
                    break
        return pairs

    def _short_rows(self) -> list[Row]:
        return [row for row in self.rows if row.length <= self.parameters.cutoff_len]

    def _figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"stopped": bool(self.status), "errors": self.errors}
        groups = {f"up_to_{self.parameters.cutoff_len}": self._short_rows(), "all": self.rows}
        for name, rows in groups.items() if not self.status else ():
            scores = BracketScores.total(row.scores for row in rows)
            figures[name] = scores.figures(*(name for name in HEADINGS if name != "failed")) | {
                "error_sentences": sum(row.status == ERROR for row in rows),
                "skipped_sentences": sum(row.status == SKIPPED for row in rows),
            }
        return figures

    def _summary(self) -> str:
        lines = list(HEADER)
        for number, (length, status, s, details) in enumerate(self.rows, 1):
            lines.append(
                f"{number:4}  {length:3}    {status}  {s.recall:6.2f} {s.precision:6.2f}"
                f"   {s.matched:3}    {s.gold:3}  {s.test:3}    {s.crossings:3}"
                f"   {s.words:4}  {s.right_tags:4}   {s.tags:6.2f}"
            )
            lines += details
        if not self.status:
            s = BracketScores.total(row.scores for row in self.rows)
            brackets = (
                f"{s.recall:22.2f} {s.precision:6.2f} {s.matched:6} {s.gold:5} {s.test:5}"
                f"  {s.crossings:5}"
            )
            tags = f"  {s.words:5} {s.right_tags:5}   {s.tags:6.2f}"
            lines += [RULE, brackets + tags if s.gold and s.test else tags, "=== Summary ==="]
            lines += _totals("All", self.rows)
            lines += _totals(f"len<={self.parameters.cutoff_len}", self._short_rows())
        return "\n".join(lines) + "\n"


def _totals(title: str, rows: list[Row]) -> list[str]:
    scores = BracketScores.total(row.scores for row in rows)
    counts = {
        "Number of sentence": len(rows),
        "Number of Error sentence": sum(row.status == ERROR for row in rows),
        "Number of Skip  sentence": sum(row.status == SKIPPED for row in rows),
        "Number of Valid sentence": scores.sentences,
    }
    measures = {
        "Bracketing Recall": scores.recall,
        "Bracketing Precision": scores.precision,
        "Bracketing FMeasure": scores.f1,
        "Complete match": scores.exact,
        "Average crossing": scores.crossing,
        "No crossing": scores.no_crossing,
        "2 or less crossing": scores.two_or_fewer_crossing,
        "Tagging accuracy": scores.tags,
    }
    return [
        "",
        f"-- {title} --",
        *(f"{name:26}= {count:6}" for name, count in counts.items()),
        *(f"{name:26}= {measure:6.2f}" for name, measure in measures.items()),
    ]


def _differences(
    gold: Bracketing, test: Bracketing, pairs: dict[int, int], right_tags: list[bool]
) -> Iterator[str]:
    """What DEBUG shows: each word and bracket that was scored, and its verdict."""
    rows = [
        ["word", str(index), word, tag, test_tag, "matched" if right else "wrong"]
        for index, ((word, tag), (_, test_tag), right) in enumerate(
            zip(gold.leaves, test.leaves, right_tags)
        )
    ]
    for index, (label, start, end) in enumerate(gold.brackets):
        verdict = (
            [test.brackets[pairs[index]].label, "matched"] if index in pairs else ["", "missed"]
        )
        rows.append(["bracket", f"{start}-{end}", "", label, *verdict])
    for index in sorted(set(range(len(test.brackets))) - set(pairs.values())):
        label, start, end = test.brackets[index]
        rows.append(["bracket", f"{start}-{end}", "", "", label, "extra"])
    return (" " * 6 + line for line in aligned([["", "", "", "gold", "test", ""], *rows], "<" * 6))


def _as_read(side: str, tree: Bracketing) -> str:
    brackets = ", ".join(f"{label} {start}-{end}" for label, start, end in tree.brackets)
    return f"      {side} before deletions: {brackets}"
