"""From a tree with heads to its dependencies (Collins 1996, section 2.1)."""

from typing import NamedTuple

from parser.trees.tree import Tree


class Dependency(NamedTuple):
    """An arc between tokens, which are counted from 0. The root's `head` is None."""

    modifier: int
    head: int | None
    relation: str
    confidence: float | None = None


def dependencies(tree: Tree) -> list[Dependency]:
    """An arc for every token, in order. A relation is `modifier,parent,head child`, as in
    `NP,S,VP`; the root's is the label of the phrase under `TOP`."""
    arcs = [Dependency(tree.head.span[0], None, (tree.head_child or tree).label)]
    for node in tree.subtrees():
        if len(node.children) > 1:
            head_child = node.children[node.head_index]
            head = head_child.head.span[0]
            arcs += [
                Dependency(c.head.span[0], head, f"{c.label},{node.label},{head_child.label}")
                for c in node.children
                if c is not head_child
            ]
    return sorted(arcs, key=lambda arc: arc.modifier)
