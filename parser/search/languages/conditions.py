"""What a pattern of either language means: a condition on a node."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

FAR = 1_000_000_000
"""Further than any two nodes are apart."""


class Value(NamedTuple):
    """What a text must be like. The other fields let a search pass over sentences.

    Attributes:
        prefixes: Every text that passes starts with one of these. Empty if nothing is known.
        is_exact: Every text that passes is one of the prefixes.
    """

    passes: Callable[[str], bool]
    prefixes: tuple[str, ...] = ()
    is_exact: bool = False


class Test(NamedTuple):
    """The node's attribute `column` has such a value."""

    column: str
    value: Value


class Bind(NamedTuple):
    """Gives a name to the node, or to a part of an attribute. If the name is taken, they agree."""

    name: str
    column: str | None = None
    part: Callable[[str], str | None] | None = None


class AtName(NamedTuple):
    """The name stands for a node, and the condition holds there."""

    name: str
    condition: "Condition"


class Move(NamedTuple):
    """From `least` to `most` steps of one kind. `matcher/backtracking.py` has a class for each.

    Attributes:
        offsets: Bounds on how far the node reached lies after the node left, in their order.
        farthest_first: Whether Stanford's Tregex tries the nodes from the far end.
    """

    kind: Literal["along", "follow", "descend"]
    least: int
    most: int
    links: tuple[str, ...] = ()
    offsets: tuple[int, int] | None = None
    farthest_first: bool = False


class Chain(NamedTuple):
    """A route taken once or more, where each node on the way meets a condition."""

    route: "Route"
    between: "Condition"


class Related(NamedTuple):
    """One of the routes leads to a node where the condition holds."""

    routes: tuple["Route", ...]
    condition: "Condition"


class All(NamedTuple):
    parts: tuple["Condition", ...] = ()


class Either(NamedTuple):
    parts: tuple["Condition", ...]


class Not(NamedTuple):
    condition: "Condition"


class Maybe(NamedTuple):
    """Binds its names if it can, and holds in any case."""

    condition: "Condition"


Condition = Test | Bind | AtName | Related | All | Either | Not | Maybe
Route = tuple[Move | Chain | Condition, ...]
"""Moves, and conditions on the nodes that they pass."""

ANYTHING = All()
ANYWHERE = Move("along", -FAR, FAR)
HERE = Move("along", 0, 0)


VARIABLE, RELATION_NAME, EDGE = "%", "~", "="
"""The marks that keep the three kinds of named text apart."""


class Part(NamedTuple):
    """A piece of a pattern, written as a pattern of its own.

    Attributes:
        test: What it asks, if that is one value of one attribute.
        near_misses: What the writer may have meant instead.
    """

    text: str
    test: Test | None = None
    near_misses: tuple[str, ...] = ()


class Pattern(NamedTuple):
    """A pattern that has been read.

    Attributes:
        nodes: The names that it gives to nodes.
        texts: The names of its variables, relations and edges, each after the mark of its kind.
        parts: Smaller patterns that must each match if this one does, the smallest first.
        unique: The names after Semgrex's `:: uniq`, if it has that.
    """

    is_semgrex: bool
    condition: Condition
    nodes: tuple[str, ...]
    texts: tuple[str, ...]
    parts: tuple["Part", ...]
    unique: tuple[str, ...] | None = None


def follow(link: str, least: int = 1, most: int | None = None, back: str | None = None) -> Move:
    return Move("follow", least, least if most is None else most, (link, back) if back else (link,))


def descend(least: int, most: int) -> Move:
    return Move("descend", least, most, ("first_child", "next_sister", "parent"))


def same_as(name: str) -> Condition:
    return All((AtName(name, ANYTHING), Bind(name)))


def all_of(parts: list[Condition]) -> Condition:
    return parts[0] if len(parts) == 1 else All(tuple(parts))


def either_of(parts: list[Condition]) -> Condition:
    return parts[0] if len(parts) == 1 else Either(tuple(parts))


IS_ROOT = Test("is_root", Value(bool))
"""Not every node without a parent is one, since a word's head may be unknown."""


def within(condition: Condition) -> Iterator[Condition | Move | Chain]:
    """The condition and all its parts, at any depth."""
    waiting: list[Condition | Move | Chain] = [condition]
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, All | Either):
            waiting += part.parts
        elif isinstance(part, AtName | Related | Not | Maybe):
            waiting.append(part.condition)
        if isinstance(part, Related):
            waiting += (leg for route in part.routes for leg in route)
