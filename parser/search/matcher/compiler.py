"""Making a pattern into steps, and running them over sentences."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from parser.formats.text.spelling import composed
from parser.formats.treebanks.nodes import Nodes
from parser.search.errors import Clock
from parser.search.languages.conditions import (
    All,
    AtName,
    Bind,
    Chain,
    Condition,
    Either,
    Maybe,
    Move,
    Not,
    Pattern,
    Related,
    Route,
    Test,
    within,
)
from parser.search.matcher import backtracking
from parser.search.matcher.backtracking import Cursor, Step

MOVES = {"along": backtracking.Move, "follow": backtracking.Follow, "descend": backtracking.Descend}

Way = tuple[int, list]
"""A node, and the value of each of `names_of` the pattern: a node, a text or None."""


def names_of(pattern: Pattern) -> tuple[str, ...]:
    return *pattern.nodes, *pattern.texts


class Matcher:
    """Finds each node at which a pattern matches once, with the first values of its names.

    With `every`, it finds the node once for each choice of values for those names. The
    first values are those of the nearest nodes, unless it keeps to `stanford_order`.
    """

    def __init__(
        self,
        pattern: Pattern,
        clock: Clock,
        every: Iterable[str] = (),
        stanford_order: bool = False,
    ) -> None:
        self._stanford_order = stanford_order
        self._machine = backtracking.Machine(clock.left)
        self._bindings: dict[str, backtracking.Binding] = defaultdict(backtracking.Binding)
        self._named = [self._bindings[name] for name in names_of(pattern)]
        self._every = [self._bindings[name] for name in every]
        self._ways: dict[tuple, Way] = {}
        self._mentions = _mentions(pattern.condition)
        self._first = Cursor()
        end = backtracking.Report(self._first, self._note) if self._every else Step()
        self._start = self._build(pattern.condition, self._first, end, frozenset(every))
        self._all_bindings = list(self._bindings.values())

    def find(self, nodes: Nodes) -> list[Way]:
        found: list[Way] = self._machine.matches(
            nodes, self._first, self._start, self._all_bindings
        )
        if self._ways:
            found, self._ways = list(self._ways.values()), {}
        return found

    def _note(self, node: int) -> None:
        way = (node, *(binding.value for binding in self._every))
        self._ways.setdefault(way, (node, [binding.value for binding in self._named]))

    def _build(self, condition: Condition, here: Cursor, then: Step, later: frozenset[str]) -> Step:
        """The steps that test a condition `here`. `later` has the names that matter after it."""
        match condition:
            case Test(column, value):
                passes = _on_composed(value.passes)
                return backtracking.TestValue(here, then, self._machine.column(column), passes)
            case Bind(name, column, part):
                values = self._machine.column(column) if column else None
                capture = part and _on_composed(part)
                return backtracking.Bind(here, then, values, capture, self._bindings[name])
            case AtName(name, inner):
                there = Cursor()
                then = self._build(inner, there, then, later)
                return backtracking.MoveToName(self._bindings[name], there, then)
            case All(parts):
                for each in reversed(parts):
                    then = self._build(each, here, then, later)
                    later = later.union(_mentions(each))
                return then
            case Not(inner):
                found = self._build(inner, here, Step(), frozenset())
                return self._probe(inner, here, found, then, negated=True)
        # If nothing later depends on how this holds, a second way is not worth trying.
        is_settled = later.isdisjoint(_bound_in(condition))
        end, needed = (Step(), frozenset[str]()) if is_settled else (then, later)
        branches = []
        match condition:
            case Related(routes, inner):
                there = Cursor()
                arrival = self._build(inner, there, end, needed)
                needed = needed.union(_mentions(inner))
                branches = [self._route(route, here, there, arrival, needed) for route in routes]
            case Either(parts):
                for each in parts:
                    branches.append(self._build(each, here, end, needed))
            case Maybe(inner):
                otherwise = end if is_settled else self._build(Not(inner), here, end, needed)
                branches = [self._build(inner, here, end, needed), otherwise]
        start = branches[0] if len(branches) == 1 else backtracking.Alternatives(branches)
        return self._probe(condition, here, start, then) if is_settled else start

    def _probe(
        self, condition: Condition, here: Cursor, inner: Step, then: Step, negated: bool = False
    ) -> Step:
        # Remembering outcomes keeps nested relations from taking exponential time.
        is_closed = all(n == self._mentions[name] for name, n in _mentions(condition).items())
        remembers = is_closed and here is not self._first
        bindings = [self._bindings[name] for name in _bound_in(condition)]
        return backtracking.Lookahead(
            here, then, inner, negated, bindings, self._machine if remembers else None
        )

    def _route(
        self, route: Route, start: Cursor, end: Cursor, then: Step, later: frozenset[str]
    ) -> Step:
        moves_left = sum(isinstance(leg, Move | Chain) for leg in route)
        there = end
        for leg in reversed(route):
            if not isinstance(leg, Move | Chain):
                then = self._build(leg, there, then, later)
                continue
            moves_left -= 1
            here = Cursor() if moves_left else start
            then = self._move(leg, here, there, then)
            there = here
        return then

    def _move(self, move: Move | Chain, here: Cursor, there: Cursor, then: Step) -> Step:
        if isinstance(move, Chain):
            reached: list[int] = []
            far_end = Cursor()
            report = backtracking.Report(far_end, reached.append)
            hop = self._route(move.route, there, far_end, report, frozenset())
            between = self._build(move.between, there, Step(), frozenset())
            return backtracking.Repeat(here, there, then, hop, between, reached)
        if move.offsets:
            then = backtracking.TestDistance(self._machine, here, there, then, *move.offsets)
        is_reversed = move.farthest_first and self._stanford_order
        kind = backtracking.FollowFarthestFirst if is_reversed else MOVES[move.kind]
        return kind(self._machine, here, there, then, move.least, move.most, *move.links)


def _on_composed(function: Callable[[Any], object]) -> Callable[[Any], object]:
    return lambda value: function(composed(value) if isinstance(value, str) else value)


def _mentions(condition: Condition) -> Counter[str]:
    return Counter(part.name for part in within(condition) if isinstance(part, Bind | AtName))


def _bound_in(condition: Condition) -> set[str]:
    return {part.name for part in within(condition) if isinstance(part, Bind)}
