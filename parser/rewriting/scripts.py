"""Script files: each rule is a pattern, a blank line, an operation a line, and a blank line."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from parser.core.errors import InputError
from parser.formats.text.files import Source, name_of, read_lines

# A variable, as in `#1%x` and `%{x}`, starts no comment.
PATTERN_COMMENT = re.compile(r"(?<!\S)%.*")
OPERATION_COMMENT = re.compile(r"(?<!\\)%(?!\{).*")


class WrittenRule(NamedTuple):
    """`place` is the script's name and the pattern's line, for messages."""

    pattern: str
    operations: list[str]
    place: str = ""


def read_script(source: Source) -> list[WrittenRule]:
    """The rules of a script in Tsurgeon's layout, or in Ssurgeon's XML."""
    name, lines = name_of(source), list(read_lines(source))
    text = "\n".join(line for _, line in lines).strip()
    rules = list(_from_xml(text, name) if text.startswith("<") else _from_lines(lines, name))
    if not rules:
        raise InputError("the script has no rule", name)
    return rules


def _from_lines(lines: Iterable[tuple[int, str]], name: str) -> Iterator[WrittenRule]:
    pattern: list[str] = []
    operations: list[str] | None = None
    start = 0
    for number, line in [*lines, (0, "")]:
        comment = PATTERN_COMMENT if operations is None else OPERATION_COMMENT
        if text := comment.sub("", line).replace("\\%", "%").strip():
            start = start if pattern else number
            (pattern if operations is None else operations).append(text)
        elif operations and not line.strip():
            yield WrittenRule(" ".join(pattern), operations, f"{name}, line {start}")
            pattern, operations = [], None
        elif pattern and not line.strip():
            operations = []
    if pattern:
        raise InputError("this pattern has no operations; they follow a blank line", name, start)


def _from_xml(text: str, name: str) -> Iterator[WrittenRule]:
    try:
        rules = ElementTree.fromstring(text).iter("ssurgeon-pattern")
    except ElementTree.ParseError as error:
        raise InputError(f"the script is not well-formed XML: {error}", name) from None
    for number, rule in enumerate(rules, 1):
        operations = [(edit.text or "").strip() for edit in rule.iter("edit-list")]
        yield WrittenRule(
            rule.findtext("semgrex", "").strip(), operations, f"{name}, rule {number}"
        )
