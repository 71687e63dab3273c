"""What every kind of score has in common."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, Protocol

from parser.core.errors import InputError
from parser.formats.drawing.columns import aligned
from parser.formats.text.spelling import spelling
from parser.formats.treebanks.brackets import escape


@dataclass
class Matches:
    """How many items each side has, and how many both have. Measures are percentages."""

    gold: int = 0
    test: int = 0
    matched: int = 0

    @property
    def recall(self) -> float:
        return percent(self.matched, self.gold)

    @property
    def precision(self) -> float:
        return percent(self.matched, self.test)

    @property
    def f1(self) -> float:
        return percent(2 * self.matched, self.gold + self.test)

    def figures(self, *names: str) -> dict[str, float]:
        names = (*names, "gold", "test", "matched", "recall", "precision", "f1")
        return {name: round(getattr(self, name), 2) for name in names}


class Report(ABC):
    """The scores of some parses. `status` is what a command should exit with."""

    status = 0
    labels: dict[str, Matches]

    @abstractmethod
    def _summary(self) -> str: ...

    @abstractmethod
    def _figures(self) -> dict[str, Any]: ...

    def text(self, by_label: bool = False) -> str:
        """The report for people, with a table of labels if asked for."""
        if not by_label:
            return self._summary()
        rows = [["label", "gold", "test", "matched", "recall", "precision", "F1"]] + [
            [label or "(none)", *map(show, matches.figures().values())]
            for label, matches in self._commonest_labels()
        ]
        return f"{self._summary()}\n{table(rows)}"

    def as_dict(self, by_label: bool = False) -> dict[str, Any]:
        """The report for programs, to two decimal places."""
        figures = self._figures()
        if by_label:
            figures["labels"] = {label: m.figures() for label, m in self._commonest_labels()}
        return figures

    def json(self, by_label: bool = False) -> str:
        return json.dumps(self.as_dict(by_label), ensure_ascii=False)

    def __str__(self) -> str:
        return self.text()

    def _commonest_labels(self) -> list[tuple[str, Matches]]:
        return sorted(self.labels.items(), key=lambda item: (-item[1].gold, item[0]))


def percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0


def show(figure: float | None) -> str:
    if figure is None:
        return "-"
    return f"{figure:.2f}" if isinstance(figure, float) else str(figure)


def table(rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"{line}\n" for line in aligned(rows, "<" + ">" * (len(rows[0]) - 1)))


class Located(Protocol):
    """A sentence, and where it was read."""

    @property
    def words(self) -> list[str]: ...

    @property
    def place(self) -> str: ...


def check_in_step(gold: Sequence[Located], test: Sequence[Located]) -> None:
    """Name the first sentence that differs. A test sentence with no words is a failed parse."""
    sizes = f"the gold has {len(gold)} sentences and the test has {len(test)}"
    for number, (expected, found) in enumerate(zip_longest(gold, test), 1):
        if expected is None or found is None:
            side, extra = ("test", found) if expected is None else ("gold", expected)
            assert extra is not None
            start = " ".join(extra.words[:6])
            raise InputError(
                f"sentence {number} is only in the {side}{_at(extra)}, starting {start!r}: {sizes}"
            )
        if not found.words or found.words == expected.words:
            continue
        for position, pair in enumerate(zip_longest(expected.words, found.words), 1):
            if None in pair or _plain(pair[0]) != _plain(pair[1]):
                wanted, given = ("missing" if word is None else repr(word) for word in pair)
                raise InputError(
                    f"sentence {number} is out of step: word {position} is {wanted} in the "
                    f"gold{_at(expected)} and {given} in the test{_at(found)}; "
                    + (sizes if len(gold) != len(test) else "parse the gold's own tokens")
                )
    if not gold:
        raise InputError("there are no sentences to score")


def _at(sentence: Located) -> str:
    return f" ({sentence.place})" if sentence.place else ""


def _plain(word: str) -> str:
    return escape(spelling(word))
