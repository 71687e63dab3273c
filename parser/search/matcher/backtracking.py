# cython: boundscheck=True, wraparound=False
"""The steps that a pattern is made into. They find a match by backtracking.

Each step does one thing and then runs the next, and is true if some way through all the rest is.
Steps share their state through `Cursor`, `Binding` and `Column` objects. No step is active twice.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cython

STEPS_BETWEEN_CHECKS = cython.declare(cython.int, 20_000)
REMEMBERED_VALUES = cython.declare(cython.int, 10_000)


@cython.final
@cython.cclass
class Cursor:
    """The node at which one part of the pattern stands."""

    node: cython.Py_ssize_t


@cython.final
@cython.cclass
class Binding:
    """What a name stands for: a node's number, a text, or None while it is free."""

    value = cython.declare(object, visibility="public")


@cython.final
@cython.cclass
class Column:
    """One attribute or link of all the nodes in the sentence."""

    values: list


@cython.cclass
class Step:
    """By itself, the end of a match."""

    then: Step
    here: Cursor

    @cython.cfunc
    def run(self) -> cython.bint:
        return True


@cython.final
@cython.cclass
class Machine:
    """Runs steps over one sentence after another. `check` is called often, and may raise."""

    columns: dict
    check: Any
    size: cython.Py_ssize_t
    sentence: cython.Py_ssize_t
    steps: cython.int

    def __init__(self, check: Callable[[], object]) -> None:
        self.columns, self.check = {}, check
        self.size = self.sentence = self.steps = 0

    def column(self, name: str) -> Column:
        return self.columns.setdefault(name, Column())

    @cython.cfunc
    @cython.inline
    def tick(self) -> cython.int:
        self.steps += 1
        if self.steps > STEPS_BETWEEN_CHECKS:
            self.steps = 0
            # Python handles Ctrl-C, and lets other threads run, only while it runs Python code.
            self.check()
        return 0

    def matches(self, nodes: Any, first: Cursor, start: Step, bindings: list) -> list:
        """Each node at which the steps succeed, with the values of the bindings."""
        column: Column
        binding: Binding
        node: cython.Py_ssize_t
        for name, column in self.columns.items():
            column.values = getattr(nodes, name)
        self.size = len(nodes.parent)
        self.sentence += 1
        found: list = []
        for node in range(self.size):
            self.tick()
            first.node = node
            if start.run():
                values: list = []
                for binding in bindings:
                    values.append(binding.value)
                    binding.value = None
                found.append((node, values))
        return found


@cython.cclass
class Report(Step):
    """Tells a function the node, and fails, so that every other way is tried too."""

    function: Any

    def __init__(self, here: Cursor, function: Callable[[int], object]) -> None:
        self.here, self.function = here, function

    @cython.cfunc
    def run(self) -> cython.bint:
        self.function(self.here.node)
        return False


@cython.cclass
class Move(Step):
    """Goes from `here` to each node that lies from `least` to `most` places later in the order."""

    machine: Machine
    there: Cursor
    least: cython.Py_ssize_t
    most: cython.Py_ssize_t
    link: Column
    other: Column
    up: Column

    def __init__(
        self,
        machine: Machine,
        here: Cursor,
        there: Cursor,
        then: Step,
        least: int,
        most: int,
        *links: str,
    ) -> None:
        self.machine, self.here, self.there, self.then = machine, here, there, then
        self.least, self.most = least, most
        columns: list = [None, None, None]
        for place, name in enumerate(links):
            columns[place] = machine.column(name)
        self.link, self.other, self.up = columns

    @cython.final
    @cython.cfunc
    def visit(self, node: cython.Py_ssize_t) -> cython.bint:
        self.there.node = node
        return self.then.run()

    @cython.cfunc
    def run(self) -> cython.bint:
        node: cython.Py_ssize_t
        stop: cython.Py_ssize_t = min(self.here.node + self.most + 1, self.machine.size)
        for node in range(max(self.here.node + self.least, 0), stop):
            self.machine.tick()
            if self.visit(node):
                return True
        return False


@cython.cclass
class Follow(Move):
    """Follows a link from `least` to `most` times. A second link, if given, must lead back."""

    @cython.cfunc
    def run(self) -> cython.bint:
        node: cython.Py_ssize_t = self.here.node
        distance: cython.Py_ssize_t
        for distance in range(min(self.most, self.machine.size) + 1):
            self.machine.tick()
            if distance >= self.least and self.visit(node):
                return True
            reached: cython.Py_ssize_t = self.link.values[node]
            if reached < 0:
                break
            if self.other is not None:
                back: cython.Py_ssize_t = self.other.values[reached]
                if back != node:
                    break
            node = reached
        return False


@cython.cclass
class FollowFarthestFirst(Move):
    """Follows a link to its end, and visits the nodes from `least` steps away on the way back."""

    @cython.cfunc
    def run(self) -> cython.bint:
        path: list = [self.here.node]
        while self.link.values[path[len(path) - 1]] >= 0:
            path.append(self.link.values[path[len(path) - 1]])
        while len(path) > self.least:
            self.machine.tick()
            if self.visit(path.pop()):
                return True
        return False


@cython.cclass
class Descend(Move):
    """Goes from `least` to `most` levels down, by links to first child, next sister and parent."""

    @cython.cfunc
    def run(self) -> cython.bint:
        node: cython.Py_ssize_t = self.here.node
        depth: cython.Py_ssize_t = 0
        # No walk is longer than the sentence, even where a damaged one has a cycle.
        for _ in range(self.machine.size):
            self.machine.tick()
            if depth >= self.least and self.visit(node):
                return True
            reached: cython.Py_ssize_t = self.link.values[node] if depth < self.most else -1
            if reached >= 0:
                depth += 1
            while reached < 0:
                if depth == 0:
                    return False
                reached = self.other.values[node]
                if reached < 0:
                    node = self.up.values[node]
                    depth -= 1
            node = reached
        return False


@cython.cclass
class TestDistance(Move):
    """Goes nowhere, but asks that `there` be from `least` to `most` places after `here`."""

    @cython.cfunc
    def run(self) -> cython.bint:
        return self.least <= self.there.node - self.here.node <= self.most and self.then.run()


@cython.cclass
class Repeat(Step):
    """Goes wherever `hop` does, and on from each node that passes `between`.

    `hop` starts at `there`, and reports each node that it reaches to the list `reached`.
    """

    there: Cursor
    hop: Step
    between: Step
    reached: list

    def __init__(
        self, here: Cursor, there: Cursor, then: Step, hop: Step, between: Step, reached: list
    ) -> None:
        self.here, self.there, self.then = here, there, then
        self.hop, self.between, self.reached = hop, between, reached

    @cython.cfunc
    def run(self) -> cython.bint:
        seen: set = set()
        waiting: list = [self.here.node]
        while waiting:
            self.reached.clear()
            self.there.node = waiting.pop()
            self.hop.run()
            for node in self.reached:
                if node not in seen:
                    seen.add(node)
                    self.there.node = node
                    if self.then.run():
                        return True
                    if self.between.run():
                        waiting.append(node)
        return False


@cython.cclass
class TestValue(Step):
    """Asks a function about one attribute of the node, and remembers its answers."""

    column: Column
    function: Any
    answers: dict
    binding: Binding

    def __init__(
        self, here: Cursor, then: Step, column: Any, function: Any, binding: Any = None
    ) -> None:
        self.here, self.then, self.column, self.function = here, then, column, function
        self.answers, self.binding = {}, binding

    @cython.final
    @cython.cfunc
    def answer(self) -> object:
        value = self.column.values[self.here.node]
        answer = self.answers.get(value, self)
        if answer is self:
            if len(self.answers) > REMEMBERED_VALUES:
                self.answers.clear()
            answer = self.answers[value] = self.function(value)
        return answer

    @cython.cfunc
    def run(self) -> cython.bint:
        return self.answer() is True and self.then.run()


@cython.cclass
class Bind(TestValue):
    """Binds a free name to the answer, or without a column to the node. A bound one must agree."""

    @cython.cfunc
    def run(self) -> cython.bint:
        value = self.here.node if self.column is None else self.answer()
        if self.binding.value is not None:
            return self.binding.value == value and self.then.run()
        self.binding.value = value
        if self.then.run():
            return True
        self.binding.value = None
        return False


@cython.cclass
class MoveToName(Step):
    """Goes to the node that a name stands for, if there is one."""

    binding: Binding

    def __init__(self, binding: Binding, there: Cursor, then: Step) -> None:
        self.binding, self.here, self.then = binding, there, then

    @cython.cfunc
    def run(self) -> cython.bint:
        if self.binding.value is None:
            return False
        self.here.node = self.binding.value
        return self.then.run()


@cython.cclass
class Alternatives(Step):
    """Tries each branch in turn."""

    branches: list

    def __init__(self, branches: list) -> None:
        self.branches = branches

    @cython.cfunc
    def run(self) -> cython.bint:
        branch: Step
        for branch in self.branches:  # noqa: SIM110
            if branch.run():
                return True
        return False


@cython.cclass
class Lookahead(Step):
    """Goes on if `inner` succeeds or, if `negated`, fails. It is not tried in a second way.

    With a `machine`, the outcome depends on the node alone, and is worked out once a sentence.
    """

    inner: Step
    negated: cython.bint
    bindings: list
    machine: Machine
    sentence: cython.Py_ssize_t
    outcomes: dict

    def __init__(
        self, here: Cursor, then: Step, inner: Step, negated: bool, bindings: list, machine: Any
    ) -> None:
        self.here, self.then, self.inner, self.negated = here, then, inner, negated
        self.bindings, self.machine, self.sentence, self.outcomes = bindings, machine, 0, {}

    @cython.final
    @cython.cfunc
    def succeeds(self) -> cython.bint:
        if self.machine is None:
            return self.inner.run()
        if self.sentence != self.machine.sentence:
            self.sentence = self.machine.sentence
            self.outcomes.clear()
        outcome = self.outcomes.get(self.here.node)
        # A success is run again if it has names to bind.
        if outcome is None or (outcome and self.bindings):
            outcome = self.outcomes[self.here.node] = self.inner.run()
        return outcome

    @cython.cfunc
    def run(self) -> cython.bint:
        if not self.bindings:
            return self.succeeds() != self.negated and self.then.run()
        binding: Binding
        free: list = []
        for binding in self.bindings:
            if binding.value is None:
                free.append(binding)
        if self.succeeds() != self.negated and self.then.run():
            return True
        for binding in free:
            binding.value = None
        return False
