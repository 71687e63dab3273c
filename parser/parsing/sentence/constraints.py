"""Checking the constraints that a user puts on a parse."""

import itertools
import operator
from collections.abc import Iterable, Sequence
from typing import Any

from countdb.errors import UsageError
from parser.core.errors import ConstraintError
from parser.learning.engines import ANY_HEAD, Constraints, FixedArc
from parser.trees.dependencies import Dependency
from parser.trees.parses import Parse
from parser.trees.tree import Tree

Span = Sequence[int | str | None]
"""(start, end) or (start, end, label): tokens from 0, the end left out."""

Arc = Sequence[int | float | str | None]
"""(token, head) or (token, head, relation), or a parse's own arc. The root's head is None, and
"_" leaves the head or the relation to the model."""


def constraints_of(
    spans: Iterable[Span], root: str | None, length: int, arcs: Iterable[Arc] = ()
) -> Constraints | None:
    checked = list(dict.fromkeys(_checked(span, length) for span in spans))
    for (a, b, _), (c, d, _) in itertools.permutations(checked, 2):
        if a < c < b < d:
            raise ConstraintError(f"no tree has both spans {a}:{b} and {c}:{d}, which cross")
    fixed = _merged(_checked_arc(arc, length) for arc in arcs)
    _check_heads({arc.modifier: arc.head for arc in fixed if arc.head != ANY_HEAD})
    constraints = Constraints(tuple(checked), root, fixed)
    return None if constraints == Constraints() else constraints


def _checked(span: Span, length: int) -> tuple[int, int, str | None]:
    try:
        first, last, label = _three(span)
        start, end = operator.index(first), operator.index(last)
    except (TypeError, ValueError):
        raise UsageError(f"a span is (start, end) or (start, end, label), not {span!r}") from None
    if not 0 <= start < end <= length:
        raise ConstraintError(f"the span {start}:{end} is not within the {length} tokens")
    return start, end, None if label is None else str(label)


def _checked_arc(arc: Arc, length: int) -> FixedArc:
    try:
        token, head, relation = arc[:3] if isinstance(arc, Dependency) else _three(arc)
        modifier = operator.index(token)
        place = None if head in (None, "root", "_") else operator.index(head)
        if relation == "" or not isinstance(relation, str | None):
            raise TypeError
    except (TypeError, ValueError):
        cause = f"an arc is (token, head) or (token, head, relation), not {arc!r}"
        raise UsageError(f'{cause}; the root\'s head is None, and "_" is any head') from None
    for number in (modifier, place):
        if number is not None and not 0 <= number < length:
            raise ConstraintError(
                f"an arc names token {number}, but the {length} tokens count from 0 to {length - 1}"
            )
    return FixedArc(
        modifier, ANY_HEAD if head == "_" else place, None if relation == "_" else relation
    )


def _three(given: Sequence[Any]) -> Sequence[Any]:
    return given if len(given) == 3 else (*given, None)


def _merged(arcs: Iterable[FixedArc]) -> tuple[FixedArc, ...]:
    """One arc for each token, in order, with all that was said of it."""
    by_token: dict[int, FixedArc] = {}
    for arc in arcs:
        old = by_token.get(arc.modifier, arc)
        heads, relations = {old.head, arc.head} - {ANY_HEAD}, {old.relation, arc.relation} - {None}
        if len(heads) > 1 or len(relations) > 1:
            raise ConstraintError(f"no tree has both {_described(old)} and {_described(arc)}")
        by_token[arc.modifier] = FixedArc(arc.modifier, [*heads, ANY_HEAD][0], *relations)
    return tuple(by_token[token] for token in sorted(by_token))


def _check_heads(heads: dict[int, int | None]) -> None:
    roots = [token for token, head in heads.items() if head is None]
    if len(roots) > 1:
        raise ConstraintError(f"a tree has one root, not both tokens {roots[0]} and {roots[1]}")
    walks: dict[int, int] = {}
    for start in heads:
        path: list[int] = []
        token: int | None = start
        while token is not None and token in heads and token not in walks:
            walks[token] = start
            path.append(token)
            token = heads[token]
        if token in path:
            cycle = " under ".join(map(str, [*path[path.index(token) :], token]))
            raise ConstraintError(f"no tree has these arcs, which make a cycle: token {cycle}")


def obeys(parse: Parse, constraints: Constraints) -> bool:
    has_arcs = all(arc.admits(parse.dependencies[arc.modifier]) for arc in constraints.arcs)
    return has_arcs and (parse.tree is None or meets(parse.tree, constraints))


def meets(tree: Tree, constraints: Constraints) -> bool:
    nodes = [node for node in tree.subtrees() if node is not tree]
    present = {(*node.span, label) for node in nodes for label in (node.label, None)}
    if constraints.root is not None and (tree.head_child or tree).label != constraints.root:
        return False
    return present.issuperset(constraints.spans)


def impossible(constraints: Constraints) -> ConstraintError:
    demands = [f"{label or 'a constituent'} over {a}:{b}" for a, b, label in constraints.spans]
    demands += [f"the root {constraints.root}"] if constraints.root is not None else []
    demands += map(_described, constraints.arcs)
    return ConstraintError(f"impossible: the model finds no tree with {' and '.join(demands)}")


def _described(arc: FixedArc) -> str:
    head = " at the root" if arc.head is None else f" under {arc.head}" * (arc.head != ANY_HEAD)
    return f"token {arc.modifier}{head}" + (f" as {arc.relation}" if arc.relation else "")
