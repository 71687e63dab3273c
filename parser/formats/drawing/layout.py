"""Where the parts of a drawing go. A terminal measures in cells, and SVG in pixels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from parser.trees.dependencies import Dependency
from parser.trees.tree import Tree


@dataclass(eq=False)
class PlacedNode:
    """A node's centre, and how far its subtree reaches to the left and right of that."""

    node: Tree
    depth: int
    is_head: bool = False
    children: list["PlacedNode"] = field(default_factory=list)
    x: int = 0
    left: int = 0
    right: int = 0


def place_tree(tree: Tree, measure: Callable[[Tree], int], gap: int) -> list[PlacedNode]:
    """A place for each node, the root first. No two subtrees overlap."""
    places = [PlacedNode(tree, 0)]
    for parent in places:
        children = parent.node.children
        parent.children = [
            PlacedNode(
                child, parent.depth + 1, len(children) > 1 and index == parent.node.head_index
            )
            for index, child in enumerate(children)
        ]
        places += parent.children
    for place in reversed(places):
        _centre_over_children(place, measure(place.node), gap)
    places[0].x = places[0].left
    for parent in places:
        for child in parent.children:
            child.x += parent.x
    return places


def _centre_over_children(place: PlacedNode, size: int, gap: int) -> None:
    """Leaves each child's `x` relative to its parent's."""
    edge = 0
    for child in place.children:
        child.x = edge + child.left
        edge = child.x + child.right + gap
    centre = (place.children[0].x + place.children[-1].x) // 2 if place.children else 0
    # A stem that only just misses a child looks like a mistake.
    centre = next((child.x for child in place.children if abs(child.x - centre) <= gap), centre)
    for child in place.children:
        child.x -= centre
    place.left = max(centre, size // 2)
    place.right = max(edge - gap - centre, size - size // 2)


def arc_heights(arcs: Sequence[Dependency], stacked: bool = False) -> list[int]:
    """A height for each token's arc, such that arcs which overlap differ. Roots are on top.

    If `stacked`, the arc into a token is also above the arcs out of it. Text needs that, since
    there arcs of one height that meet at a token would merge.
    """
    heights, over_gap, out_of = ([0] * len(arcs) for _ in range(3))
    links = [(arc.modifier, arc.head) for arc in arcs if arc.head is not None]
    links.sort(key=lambda link: (-_depth(link[0], arcs), abs(link[0] - link[1])))
    for modifier, head in links:
        start, end = sorted((modifier, head))
        height = max([*over_gap[start:end], out_of[modifier] if stacked else 0]) + 1
        heights[modifier], out_of[head] = height, max(height, out_of[head])
        over_gap[start:end] = [height] * (end - start)
    top = max(heights, default=0) + 1
    return [height or top for height in heights]


def _depth(token: int, arcs: Sequence[Dependency]) -> int:
    depth = 0
    while (head := arcs[token].head) is not None and depth < len(arcs):
        token, depth = head, depth + 1
    return depth
