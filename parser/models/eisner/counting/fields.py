# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""What is known about one step of a derivation. Counting and parsing both describe steps here."""

from collections.abc import Sequence

import cython
import numpy as np

from parser.models.eisner.counting import columns
from parser.models.eisner.counting.columns import (
    COLUMN,
    DISTANCE_BOUND,
    DISTANCES,
    STOP_LEFT,
    STOP_RIGHT,
)

START = cython.declare(cython.int, columns.START)
LEFT = cython.declare(cython.int, columns.LEFT)
RIGHT = cython.declare(cython.int, columns.RIGHT)
ROOT = cython.declare(cython.int, columns.ROOT)
TOKEN_WORD = cython.declare(cython.int, columns.TOKEN_WORD)
TOKEN_TAG = cython.declare(cython.int, columns.TOKEN_TAG)
TOKEN_FAMILY = cython.declare(cython.int, columns.TOKEN_FAMILY)
TOKEN_IS_VERB = cython.declare(cython.int, columns.TOKEN_IS_VERB)
TOKEN_IS_MARK = cython.declare(cython.int, columns.TOKEN_IS_MARK)
NODE_PLACE = cython.declare(cython.int, columns.NODE_PLACE)
NODE_TAG = cython.declare(cython.int, columns.NODE_TAG)
NODE_RELATION = cython.declare(cython.int, columns.NODE_RELATION)
STEP_HEAD = cython.declare(cython.int, columns.STEP_HEAD)
STEP_SIBLING = cython.declare(cython.int, columns.STEP_SIBLING)
STEP_MODIFIER = cython.declare(cython.int, columns.STEP_MODIFIER)
HEAD_PLACE = cython.declare(cython.int, COLUMN["head_place"])
PLACE = cython.declare(cython.int, COLUMN["place"])
PLACE_BEFORE = cython.declare(cython.int, COLUMN["place_before"])
HEAD = cython.declare(cython.int, COLUMN["head"])
HEAD_TAG = cython.declare(cython.int, COLUMN["head_tag"])
HEAD_RELATION = cython.declare(cython.int, COLUMN["head_relation"])
BEFORE_HEAD = cython.declare(cython.int, COLUMN["before_head"])
AFTER_HEAD = cython.declare(cython.int, COLUMN["after_head"])
SIBLING_TAG = cython.declare(cython.int, COLUMN["sibling_tag"])
SIBLING_RELATION = cython.declare(cython.int, COLUMN["sibling_relation"])
SIDE = cython.declare(cython.int, COLUMN["side"])
MODIFIER = cython.declare(cython.int, COLUMN["modifier"])
MODIFIER_TAG = cython.declare(cython.int, COLUMN["modifier_tag"])
OWN_RELATION = cython.declare(cython.int, COLUMN["relation"])
BEFORE = cython.declare(cython.int, COLUMN["before"])
AFTER = cython.declare(cython.int, COLUMN["after"])
SECOND_BEFORE = cython.declare(cython.int, COLUMN["second_before"])
SECOND_AFTER = cython.declare(cython.int, COLUMN["second_after"])
WORD_BEFORE = cython.declare(cython.int, COLUMN["word_before"])
DISTANCE = cython.declare(cython.int, COLUMN["distance"])
VERBS = cython.declare(cython.int, COLUMN["verbs"])
MARKS = cython.declare(cython.int, COLUMN["marks"])
LIKE_HEAD = cython.declare(cython.int, COLUMN["like_head"])
LIKE_MODIFIER = cython.declare(cython.int, COLUMN["like_modifier"])
LINKED = cython.declare(cython.int, COLUMN["linked"])
BANDS = cython.declare(
    cython.int[::1],
    np.array([0, *np.repeat(DISTANCES, np.diff([*DISTANCES, DISTANCE_BOUND]))], np.intc),
)


def tokens_of(
    words: Sequence[str], word_ids: list[int], tag_ids: list[int], classes: list
) -> np.ndarray:
    """A sentence's tokens, between two rows of zeros. A mark has no letter or digit.

    `classes` has, for each word, the id of its tag's family and whether it is a verb.
    """
    tokens = np.zeros((len(words) + 2, 5), np.intc)
    token: cython.int[:, ::1] = memoryview(tokens)
    for place in range(1, len(words) + 1):
        word = words[place - 1]
        token[place, TOKEN_WORD], token[place, TOKEN_TAG] = word_ids[place - 1], tag_ids[place - 1]
        token[place, TOKEN_FAMILY], token[place, TOKEN_IS_VERB] = classes[place - 1]
        token[place, TOKEN_IS_MARK] = not (word.isalnum() or any(map(str.isalnum, word)))
    return tokens


def nodes_of(tags: Sequence[int] | np.ndarray, places: np.ndarray | None = None) -> np.ndarray:
    """The root, and a node with no relation for each tag. By default each has its own place."""
    nodes = np.zeros((len(tags) + 1, 3), np.intc)
    nodes[1:, NODE_PLACE] = np.arange(1, len(nodes)) if places is None else places
    nodes[1:, NODE_TAG] = tags
    return nodes


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put(
    steps: cython.int[:, ::1],
    row: cython.Py_ssize_t,
    head: cython.int,
    sibling: cython.int,
    modifier: cython.int,
) -> cython.void:
    steps[row, STEP_HEAD], steps[row, STEP_SIBLING] = head, sibling
    steps[row, STEP_MODIFIER] = modifier


def arcs_into(nodes: cython.int[:, ::1], first: cython.int, last: cython.int) -> np.ndarray:
    """A step from every node to each node at places `first` to `last - 1`, in order of modifier."""
    count: cython.Py_ssize_t = 0
    for node in range(1, nodes.shape[0]):
        count += first <= nodes[node, NODE_PLACE] < last
    steps = np.empty((count * nodes.shape[0], 3), np.intc)
    step: cython.int[:, ::1] = steps
    count = 0
    for node in range(1, nodes.shape[0]):
        if first <= nodes[node, NODE_PLACE] < last:
            for head in range(nodes.shape[0]):
                if nodes[head, NODE_PLACE] != nodes[node, NODE_PLACE]:
                    _put(step, count, head, START, node)
                    count += 1
    return steps[:count]


def steps_of(heads: Sequence[int]) -> np.ndarray:
    """The steps of a tree, given the head of nodes 1, 2 and so on; the root is node 0.

    First comes the step that takes each of those nodes, in order, and then their STOPs.
    """
    size: cython.int = len(heads)
    steps = np.empty((3 * size, 3), np.intc)
    step: cython.int[:, ::1] = memoryview(steps)
    leftmost: list = [START] * (size + 1)
    rightmost: list = [START] * (size + 1)
    head: cython.int
    for node in range(size, 0, -1):
        head = heads[node - 1]
        _put(step, node - 1, head, START, node)
        if node < head:
            step[node - 1, STEP_SIBLING], leftmost[head] = leftmost[head], node
    for node in range(1, size + 1):
        head = heads[node - 1]
        if 0 < head < node:
            step[node - 1, STEP_SIBLING], rightmost[head] = rightmost[head], node
    for node in range(1, size + 1):
        row: cython.int = size + 2 * (node - 1)
        _put(step, row, node, leftmost[node], STOP_LEFT)
        _put(step, row + 1, node, rightmost[node], STOP_RIGHT)
    return steps


def describe(
    tokens: cython.int[:, ::1], nodes: cython.int[:, ::1], steps: cython.int[:, ::1]
) -> np.ndarray:
    """An event for each step, with 0 for what it lacks: a STOP has no modifier."""
    events = np.zeros((steps.shape[0], len(COLUMN)), np.intc)
    event: cython.int[:, ::1] = events
    for row in range(steps.shape[0]):
        head: cython.int = steps[row, STEP_HEAD]
        sibling: cython.int = steps[row, STEP_SIBLING]
        modifier: cython.int = steps[row, STEP_MODIFIER]
        origin: cython.int = nodes[head, NODE_PLACE]
        event[row, HEAD_PLACE], event[row, HEAD] = origin, tokens[origin, TOKEN_WORD]
        event[row, HEAD_TAG] = nodes[head, NODE_TAG]
        event[row, HEAD_RELATION] = nodes[head, NODE_RELATION]
        if nodes[head, NODE_TAG]:
            event[row, BEFORE_HEAD] = tokens[origin - 1, TOKEN_TAG]
            event[row, AFTER_HEAD] = tokens[origin + 1, TOKEN_TAG]
        if sibling >= 0:
            event[row, SIBLING_TAG] = nodes[sibling, NODE_TAG]
            event[row, SIBLING_RELATION] = nodes[sibling, NODE_RELATION]
        if modifier < 0:
            event[row, SIDE] = -1 - modifier
            continue
        place: cython.int = nodes[modifier, NODE_PLACE]
        event[row, SIDE] = ROOT if not nodes[head, NODE_TAG] else RIGHT if place > origin else LEFT
        event[row, MODIFIER_TAG], event[row, LINKED] = nodes[modifier, NODE_TAG], 1
        event[row, OWN_RELATION] = nodes[modifier, NODE_RELATION]
        _describe_around(event, row, tokens, place)
        _describe_between(event, row, tokens, origin, place)
    return events


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _describe_around(
    event: cython.int[:, ::1], row: cython.Py_ssize_t, tokens: cython.int[:, ::1], place: cython.int
) -> cython.void:
    event[row, PLACE], event[row, PLACE_BEFORE] = place, place - 1
    event[row, MODIFIER] = tokens[place, TOKEN_WORD]
    event[row, WORD_BEFORE] = tokens[place - 1, TOKEN_WORD]
    if tokens[place - 1, TOKEN_TAG]:
        event[row, BEFORE] = tokens[place - 1, TOKEN_TAG]
        event[row, SECOND_BEFORE] = tokens[place - 2, TOKEN_TAG]
    if tokens[place + 1, TOKEN_TAG]:
        event[row, AFTER] = tokens[place + 1, TOKEN_TAG]
        event[row, SECOND_AFTER] = tokens[place + 2, TOKEN_TAG]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _describe_between(
    event: cython.int[:, ::1],
    row: cython.Py_ssize_t,
    tokens: cython.int[:, ::1],
    origin: cython.int,
    place: cython.int,
) -> cython.void:
    first: cython.int = min(origin, place)
    last: cython.int = max(origin, place)
    verbs: cython.int = 0
    marks: cython.int = 0
    like_head: cython.int = 0
    like_modifier: cython.int = 0
    for between in range(first + 1, last):
        verbs += tokens[between, TOKEN_IS_VERB]
        marks += tokens[between, TOKEN_IS_MARK]
        like_head |= tokens[between, TOKEN_FAMILY] == tokens[origin, TOKEN_FAMILY]
        like_modifier |= tokens[between, TOKEN_FAMILY] == tokens[place, TOKEN_FAMILY]
    event[row, DISTANCE] = BANDS[min(last - first, BANDS.shape[0] - 1)]
    event[row, VERBS], event[row, MARKS] = min(verbs, 2), min(marks, 2)
    event[row, LIKE_HEAD], event[row, LIKE_MODIFIER] = like_head, like_modifier


def pair_steps(heads: cython.int[::1], first: cython.int, last: cython.int) -> np.ndarray:
    """A step from each of the nodes `first` to `last - 1` to every other word, linked or not.

    `heads` has the head of nodes 1, 2 and so on. The sibling is the head's next closer modifier.
    """
    size: cython.int = heads.shape[0]
    steps = np.empty(((last - first) * size, 3), np.intc)
    step: cython.int[:, ::1] = steps
    row: cython.Py_ssize_t = 0
    for head in range(first, last):
        for direction in range(-1, 2, 2):
            sibling: cython.int = START
            node: cython.int = head + direction
            while 0 < node <= size:
                _put(step, row, head, sibling, node)
                if head and heads[node - 1] == head:
                    sibling = node
                row, node = row + 1, node + direction
    return steps[:row]
