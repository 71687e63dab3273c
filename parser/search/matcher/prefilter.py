"""What a sentence must hold to match a pattern, so that the others need not be read."""

import re
from collections.abc import Callable
from typing import TypeVar

from parser.formats.text.spelling import composed
from parser.search.languages.conditions import All, AtName, Condition, Either, Related, Test
from parser.trees.annotated import BRACKETS

Limit = TypeVar("Limit")

MOST_SUBSTRINGS = 12
# A record may spell these as escapes.
ESCAPED = re.compile(r"[/*()\[\]{}].*", re.DOTALL)


def combine_tests(
    condition: Condition,
    of_test: Callable[[Test], Limit | None],
    both: Callable[[Limit, Limit], Limit],
    either: Callable[[list[Limit]], Limit],
) -> Limit | None:
    """What a match requires of a sentence, from what each test does. None if nothing is known."""
    while isinstance(condition, Related | AtName):
        condition = condition.condition
    if isinstance(condition, Test):
        return of_test(condition)
    if not isinstance(condition, All | Either):
        return None
    known = []
    for part in condition.parts:
        if (limit := combine_tests(part, of_test, both, either)) is not None:
            known.append(limit)
        elif isinstance(condition, Either):
            return None
    if isinstance(condition, Either):
        return either(known)
    while len(known) > 1:
        known.append(both(known.pop(), known.pop()))
    return known[0] if known else None


def record_filter(condition: Condition, notation: str) -> Callable[[str], bool]:
    """A quick test of a record's text, which every record that matches passes."""
    groups = _substrings(condition, notation)

    def may_match(record: str) -> bool:
        has = composed(record).__contains__
        for group in groups:  # noqa: SIM110
            if not any(map(has, group)):
                return False
        return True

    return may_match if groups else bool


def _substrings(condition: Condition, notation: str) -> list[tuple[str, ...]]:
    """A record that matches has one substring from each of these groups."""
    written = ("label", "word", "tag") if notation == BRACKETS else ("word", "lemma", "tag", "upos")

    def of_test(test: Test) -> list[tuple[str, ...]] | None:
        starts = tuple(ESCAPED.sub("", prefix) for prefix in test.value.prefixes)
        return [starts] if test.column in written and starts and all(starts) else None

    def either(choices: list[list[tuple[str, ...]]]) -> list[tuple[str, ...]]:
        return [tuple(start for groups in choices for start in max(groups, key=_shortest))]

    groups = combine_tests(condition, of_test, list.__add__, either) or []
    useful = {group for group in groups if len(group) <= MOST_SUBSTRINGS}
    return sorted(useful, key=_shortest, reverse=True)[:MOST_SUBSTRINGS]


def _shortest(group: tuple[str, ...]) -> int:
    return min(map(len, group))
