# cython: boundscheck=False
"""Putting punctuation back into a tree that was parsed without it."""

from collections.abc import Sequence

import cython

from parser.trees.tree import Tree


def restore_punctuation(
    tree: Tree,
    words: Sequence[str],
    tags: Sequence[str],
    spans: Sequence[tuple[Tree, int, int]] = (),
) -> None:
    """Add a leaf for each token that the tree passes over, as high as it can go.

    Marks at either end go inside the sentence's own bracket, as in the treebank. `spans` gives
    some nodes the start and end that they must have instead.
    """
    sentence = tree.children[0]
    fixed = {id(node): (start, end) for node, start, end in spans}
    if len(tree.children) == 1 and sentence.children:
        fixed.setdefault(id(sentence), (0, len(words)))
    fixed[id(tree)] = (0, len(words))
    phrases: list = [tree]
    for node in phrases:
        phrases += [child for child in node.children if child.children]
    position: cython.int
    token: cython.int
    for node in reversed(phrases):
        children = node.children
        start, end = children[0].span[0], children[-1].span[1]
        if id(node) in fixed:
            start, end = min(start, fixed[id(node)][0]), max(end, fixed[id(node)][1])
        filled: list = []
        head, position = children[node.head_index], start
        for child in children:
            for token in range(position, child.span[0]):
                filled.append(Tree(tags[token], (), words[token], token))
            if child is head:
                node.head_index = len(filled)
            filled.append(child)
            position = child.span[1]
        for token in range(position, end):
            filled.append(Tree(tags[token], (), words[token], token))
        node.children, node.span = filled, (start, end)
