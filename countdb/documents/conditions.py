"""The conditions of `--where`, such as `genre=news` and `year>=2020`."""

import operator
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from countdb.errors import UsageError

BUILT_IN = ("section", "origin", "document", "file")
META = "meta."
"""Before a key, it means the metadata even where a built-in key has that name."""
COMPARISONS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
CONDITION = re.compile(r"\s*(.*?[^\s])\s*(!=|<>|==|<=|>=|=|<|>)\s*(.*?)\s*", re.DOTALL)
NOT_TEXT = re.compile("[\0\ud800-\udfff]")
NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")


class Condition(NamedTuple):
    """`a!=b` is `a=b`, negated. A missing value equals the empty one, and is in no order."""

    key: str
    comparison: str
    value: str
    is_negated: bool = False

    def holds(self, metadata: Mapping[str, str], **built_in: str) -> bool:
        values = built_in if self.key in BUILT_IN else metadata
        value = values.get(self.key.removeprefix(META), "")
        return compares(value, self.comparison, self.value) != self.is_negated


def conditions_in(where: str | Iterable[str] | None) -> list[Condition]:
    return [_parsed(text) for text in ([where] if isinstance(where, str) else where or ())]


def _parsed(text: str) -> Condition:
    found = CONDITION.fullmatch(text) if isinstance(text, str) else None
    if not found or NOT_TEXT.search(text) or found[1][0] in "!<>=" or found[3][:1] in tuple("<>="):
        raise UsageError(
            f"{text!r} is not a condition; write KEY=VALUE, or use != < <= > >=, "
            "in quotes for the shell: 'year>=2020'"
        )
    key, sign, value = found.groups()
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        value = value[1:-1]
    comparison = sign if sign in COMPARISONS else "="
    return Condition(key.replace("meta::", META, 1), comparison, value, sign in ("!=", "<>"))


def compares(value: str, comparison: str, wanted: str) -> bool:
    """As numbers if both are numbers, and otherwise as text, however its accents are composed."""
    value, compare = str(value), COMPARISONS[comparison]
    if not value:
        return comparison == "=" and not wanted
    if NUMBER.fullmatch(wanted) and NUMBER.fullmatch(value):
        return bool(compare(Decimal(value), Decimal(wanted)))
    return bool(compare(unicodedata.normalize("NFC", value), unicodedata.normalize("NFC", wanted)))
