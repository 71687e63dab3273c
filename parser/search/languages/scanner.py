"""What the readers of the two pattern languages share.

They use no parsing library, since its start-up would show in every search.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from parser.core import limits
from parser.search.errors import Clock, PatternError
from parser.search.languages.conditions import FAR, VARIABLE, Bind, Condition, Part, Pattern, Value
from parser.search.languages.java_regex import JavaRegex, RegexError

SPACE = re.compile(r"\s*", re.ASCII)
REGEX = re.compile(r"/(?:\\.|[^/\\\n\r])*+/")
NUMBER = re.compile("[0-9]+")
CLOSES = {"(": ")", "[": "]", "{": "}"}

Capture = Callable[[str], str | None]
"""Takes a variable's value from a text."""


class PatternReader:
    NAME: re.Pattern[str]
    IS_SEMGREX: bool

    def __init__(self, text: str, clock: Clock) -> None:
        self.text, self.clock = text, clock
        self.place = self.last = 0
        """Where the next token and the last one start."""
        self.depth = self.descriptions = self.negations = 0
        self.known: set[str] = set()
        self.nodes: dict[str, None] = {}
        self.texts: dict[str, None] = {}
        self.unique: tuple[str, ...] | None = None
        self.parts: list[Part] = []
        self._skip(0)

    def read(self) -> Pattern:
        if len(self.text) > limits.PATTERN_CHARACTERS:
            most = limits.PATTERN_CHARACTERS
            self.fail(f"there are more than {most:,} characters", place=most)
        condition = self.whole()
        if self.place < len(self.text):
            if self.sees(")", "]", "}"):
                self.fail(f"this {self.text[self.place]} closes nothing")
            self.unexpected("a relation")
        names = tuple(self.nodes), tuple(self.texts), tuple(self.parts)
        return Pattern(self.IS_SEMGREX, condition, *names, self.unique)

    def whole(self) -> Condition:
        raise NotImplementedError

    def hint(self, wanted: str) -> str:
        """What the writer may have meant, where something else was `wanted`."""
        raise NotImplementedError

    def _skip(self, end: int) -> None:
        space = SPACE.match(self.text, end)
        self.last, self.place = self.place, space.end() if space else end

    def sees(self, *symbols: str) -> bool:
        return self.text.startswith(symbols, self.place)

    def take(self, token: str | re.Pattern[str]) -> str | None:
        """The next token, if it is this one."""
        if not isinstance(token, str):
            found = token.match(self.text, self.place)
            token = found[0] if found else ""
        if not (token and self.sees(token)):
            return None
        self._skip(self.place + len(token))
        return token

    def need(self, token: str | re.Pattern[str], wanted: str) -> str:
        return self.take(token) or self.unexpected(wanted)

    def fail(self, cause: str, hint: str = "", place: int | None = None) -> NoReturn:
        raise PatternError(cause, self.text, self.place if place is None else place, hint)

    def unexpected(self, wanted: str) -> NoReturn:
        if self.sees("/") and not REGEX.match(self.text, self.place):
            self.fail("this regular expression has no closing /", "a slash inside one is \\/")
        where = "here" if self.place < len(self.text) else "at the end"
        self.fail(f"{wanted} is needed {where}", self.hint(wanted))

    @contextmanager
    def brackets(self, opening: str) -> Iterator[None]:
        """Reads the closing bracket. The opening one was the last token."""
        start, closing = self.last, CLOSES[opening]
        nests = not (self.IS_SEMGREX and opening == "{")
        self.depth += nests
        if self.depth > limits.PATTERN_NESTING:
            self.fail(f"brackets are nested more than {limits.PATTERN_NESTING} deep", place=start)
        yield
        if self.place == len(self.text):
            self.fail(
                f"this {opening} is never closed", self.hint(closing) or f"add a {closing}", start
            )
        self.need(closing, f"a relation or {closing}")
        self.depth -= nests

    def count_description(self) -> None:
        self.descriptions += 1
        if self.descriptions > limits.PATTERN_NODES:
            self.fail(f"more than {limits.PATTERN_NODES} nodes are described")

    def number(self) -> int | None:
        digits = self.take(NUMBER)
        return None if digits is None else min(int(digits.lstrip("0")[:12] or "0"), FAR)

    def name(self, mark: str = "") -> str:
        """A name that is being given to a node or, with the mark of its kind, to a text."""
        name = mark + self.need(self.NAME, "a name")
        (self.texts if mark else self.nodes)[name] = None
        return name

    def since(self, start: int) -> str:
        return self.text[start : self.place].strip()

    def note_relation(self, node: str, relation: str) -> None:
        """Keep a node with one of its relations as a part of the pattern."""
        # Cut from its pattern, a negation may lack the names and variables that limit it.
        if re.search("[=%~]", relation.partition("!")[2]):
            return
        other_ways = []
        if found := re.match(r"([<>])(?![<>+:#,`.=0-9-])", relation):
            rest = relation[1:]
            other_ways = [{"<": ">", ">": "<"}[found[1]] + rest, found[1] * 2 + rest]
        near_misses = tuple(f"{node} {way}" for way in other_ways)
        self.parts.append(Part(f"{node} {relation}", near_misses=near_misses))

    def regex(self, whole: bool, ignore_case: bool = False) -> JavaRegex | None:
        if (token := self.take(REGEX)) is None:
            return None
        try:
            return JavaRegex(token[1:-1], whole, ignore_case, self.clock)
        except RegexError as error:
            cause, place = error.args
            self.fail(f"the regular expression {cause}", place=self.last + 1 + place)

    def variables(self, regex: JavaRegex | None) -> list[tuple[str, Capture]]:
        """Each `#1%x` that follows a value, as its name and what it takes from a text."""
        found: list[tuple[str, Capture]] = []
        while self.take("#"):
            if (group := self.number()) is None:
                self.unexpected("a group's number")
            if regex and group > regex.groups:
                self.fail(f"the regular expression has no group {group}", place=self.last)
            self.need("%", "% and a variable's name")
            found.append((self.name(VARIABLE), regex.group(group) if regex else str))
        return found


def one_of(texts: list[str]) -> Value:
    return Value(frozenset(texts).__contains__, tuple(texts), is_exact=True)


def value_of(regex: JavaRegex) -> Value:
    return Value(regex.matches, regex.prefixes)


def bindings(column: str, variables: list[tuple[str, Capture]], view: Capture) -> list[Condition]:
    """The variables take their parts of what `view` makes of an attribute."""

    def seen(capture: Capture) -> Capture:
        return lambda text: None if (shown := view(text)) is None else capture(shown)

    return [Bind(name, column, seen(capture)) for name, capture in variables]
