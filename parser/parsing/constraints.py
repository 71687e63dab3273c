"""Checking the constraints that a user puts on a parse."""

import itertools
import operator
from collections.abc import Iterable, Sequence

from countdb.errors import UsageError
from parser.core.errors import ConstraintError
from parser.learning.contract import Constraints
from parser.trees.tree import Tree

Span = Sequence[int | str | None]
"""(start, end) or (start, end, label): tokens from 0, the end left out."""


def constraints_of(spans: Iterable[Span], root: str | None, length: int) -> Constraints | None:
    checked = list(dict.fromkeys(_checked(span, length) for span in spans))
    for (a, b, _), (c, d, _) in itertools.permutations(checked, 2):
        if a < c < b < d:
            raise ConstraintError(f"no tree has both spans {a}:{b} and {c}:{d}, which cross")
    return Constraints(tuple(checked), root) if checked or root is not None else None


def _checked(span: Span, length: int) -> tuple[int, int, str | None]:
    try:
        first, last, label = span if len(span) == 3 else (*span, None)
        start, end = operator.index(first), operator.index(last)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise UsageError(f"a span is (start, end) or (start, end, label), not {span!r}") from None
    if not 0 <= start < end <= length:
        raise ConstraintError(f"the span {start}:{end} is not within the {length} tokens")
    return start, end, None if label is None else str(label)


def meets(tree: Tree, constraints: Constraints) -> bool:
    nodes = [node for node in tree.subtrees() if node is not tree]
    present = {(*node.span, label) for node in nodes for label in (node.label, None)}
    if constraints.root is not None and (tree.head_child or tree).label != constraints.root:
        return False
    return present.issuperset(constraints.spans)


def impossible(constraints: Constraints) -> ConstraintError:
    demands = [f"{label or 'a constituent'} over {a}:{b}" for a, b, label in constraints.spans]
    demands += [f"the root {constraints.root}"] if constraints.root is not None else []
    return ConstraintError(f"impossible: the model finds no tree with {' and '.join(demands)}")
