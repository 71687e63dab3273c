# cython: boundscheck=True, wraparound=False
"""A tree as lists of numbers, which are far quicker to make and to walk than a `Tree`.

Nodes are numbered from 0, and a link to nothing is -1. `nodes.py` gives the lists their names.
"""

from typing import Any

import cython

from parser.formats.treebanks.brackets import TRACE


def read_nodes(text: str) -> tuple[list[str], list[int]]:
    """The label and the parent of each node of a record, parents first. A word is a node too."""
    labels: list = []
    parents: list = []
    size: cython.Py_ssize_t = len(text)
    place: cython.Py_ssize_t = 0
    current: cython.Py_ssize_t = -1
    last_word: cython.Py_ssize_t = -2
    while place < size:
        character: cython.Py_UCS4 = text[place]
        if character == " ":
            place += 1
        elif character == ")":
            if current < 0:
                raise ValueError("a closing bracket too many")
            is_empty: cython.bint = current == len(labels) - 1
            current = parents[current]
            if is_empty:
                labels.pop()
                parents.pop()
            place += 1
        else:
            opens: cython.bint = character == "("
            is_misplaced: cython.bint = current < 0 or current + 1 == last_word
            if (is_misplaced and len(labels) > 0) if opens else not 0 <= current == len(labels) - 1:
                raise ValueError("a word or a phrase out of place")
            place += opens
            start: cython.Py_ssize_t = place
            has_escape: cython.bint = False
            while place < size:
                character = text[place]
                if character in " ()":
                    break
                has_escape |= character == "\\"
                place += 1
            label: str = text[start:place]
            labels.append(label.replace("\\/", "/").replace("\\*", "*") if has_escape else label)
            parents.append(current)
            if opens:
                current = len(labels) - 1
            else:
                last_word = len(labels) - 1
    if current >= 0 or not labels:
        raise ValueError("a tree that is cut off")
    return labels, parents


def links(parents: list) -> tuple[list[int], list[int], list[int], list[int]]:
    """Each node's first child, last child, next sister and previous sister."""
    first: list = [-1] * len(parents)
    last: list = first.copy()
    following: list = first.copy()
    previous: list = first.copy()
    node: cython.Py_ssize_t
    for node in range(len(parents)):
        parent: cython.Py_ssize_t = parents[node]
        if parent >= 0:
            number: object = node
            sister: cython.Py_ssize_t = last[parent]
            if sister < 0:
                first[parent] = number
            else:
                following[sister] = number
                previous[node] = last[parent]
            last[parent] = number
    return first, last, following, previous


def spans(labels: list, parents: list, last: list) -> tuple[list[int], list[int], list[int]]:
    """The nodes that are words and not traces, and how many of them precede each node's edges."""
    words: list = []
    starts: list = []
    stops: list = []
    node: cython.Py_ssize_t
    for node in range(len(labels)):
        starts.append(len(words))
        child: cython.Py_ssize_t = last[node]
        if child < 0 and labels[parents[node]] != TRACE:
            words.append(node)
        stops.append(len(words))
    for node in range(len(labels) - 1, -1, -1):
        child = last[node]
        if child >= 0:
            stops[node] = stops[child]
    return words, starts, stops


def head_children(nodes: Any, category: Any, head_of: Any) -> list[int]:
    """As in training, the rules see no function tag, and a trace only if there is nothing else."""
    labels: list = nodes.label
    first: list = nodes.first_child
    following: list = nodes.next_sister
    starts: list = nodes.start
    stops: list = nodes.stop
    heads: list = first.copy()
    node: cython.Py_ssize_t
    for node in range(len(labels)):
        child: cython.Py_ssize_t = first[node]
        if child < 0 or following[child] == -1:
            continue
        children: list = []
        seen: list = []
        is_flat: cython.bint = True
        is_silent: cython.bint = starts[node] == stops[node]
        while child >= 0:
            if is_silent or starts[child] != stops[child]:
                is_tag: cython.bint = first[child + 1] == -1
                is_flat &= is_tag
                children.append(child)
                seen.append(labels[child] if is_tag else category(labels[child]))
            child = following[child]
        heads[node] = children[head_of(category(labels[node]), tuple(seen), is_flat)]
    return heads
