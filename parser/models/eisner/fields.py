# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""What is known about one step of a derivation. Counting and parsing both describe steps here.

A *token* is a row of (word, tag, family, is a verb, is a mark); a row of zeros lies before and
after each sentence. A *node* is one reading of a token: (place, tag, relation). The root is the
node with no tag, at the place before its sentence. A *step* is three nodes: a head, the sibling
that it took last on that side or START, and its next modifier or a STOP.
"""

from collections.abc import Sequence

import cython
import numpy as np

from countdb.tables import LABEL, Kind

LOWERED = "lowered"
RELATION = "dependency"
UNIVERSAL = "universal_tag"
FAMILY = "tag_family"

START = -1
STOP_LEFT, STOP_RIGHT = -1, -2
SIDES = ("left", "right", "root")
DISTANCES = (1, 2, 3, 4, 5, 6, 8, 11, 16, 25)
"""The shortest distance of each band. A band is known by that distance."""
REACHES = (1, 2, 3, 6)
"""The same for wider bands."""
DISTANCE_BOUND = max(DISTANCES) + 1
REACH_OF = np.array([0, *np.repeat(REACHES, np.diff([*REACHES, DISTANCE_BOUND]))], np.intc)
WHOLE_FAMILIES = frozenset({"ADJ", "ADP", "ADV", "PRON", "PROPN"})
"""The universal tags that their first two letters would confuse."""

FIELDS: dict[str, Kind] = {
    "head_place": 0,
    "place": 0,
    "place_before": 0,
    "head": LOWERED,
    "head_tag": LABEL,
    "head_relation": RELATION,
    "before_head": LABEL,
    "after_head": LABEL,
    "sibling_tag": LABEL,
    "sibling_relation": RELATION,
    "side": len(SIDES),
    "modifier": LOWERED,
    "modifier_tag": LABEL,
    "relation": RELATION,
    "before": LABEL,
    "after": LABEL,
    "second_before": LABEL,
    "second_after": LABEL,
    "word_before": LOWERED,
    "distance": DISTANCE_BOUND,
    "verbs": 3,
    "marks": 3,
    "like_head": 2,
    "like_modifier": 2,
    "linked": 2,
    "universal_tag": UNIVERSAL,
}
"""The columns of an event. `before` and `after` are the tags beside the modifier. `verbs`, `marks`
and the two `like`s count such tokens between head and modifier, as far as their bounds allow."""
COLUMN = {name: column for column, name in enumerate(FIELDS)}
COARSER = {"head_family": "head_tag", "modifier_family": "modifier_tag", "reach": "distance"}
"""Fields that follow from a column."""
_DERIVED: dict = {"head_family": FAMILY, "modifier_family": FAMILY, "reach": max(REACHES) + 1}
KINDS = FIELDS | _DERIVED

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


def family_of(tag: str) -> str:
    """A coarser tag: the first two letters, which name the part of speech in most tag sets."""
    return tag if tag in WHOLE_FAMILIES else tag[:2]


def tokens_of(
    words: Sequence[str], tags: Sequence[str], word_ids: list[int], tag_ids: list[int]
) -> np.ndarray:
    """A sentence's tokens, between two rows of zeros.

    A verb's tag begins with V, as it does in most tag sets, and a mark has no letter or digit.
    """
    tokens = np.zeros((len(words) + 2, 5), np.intc)
    token: cython.int[:, ::1] = memoryview(tokens)
    families: dict = {}
    place: cython.int
    for place in range(len(words)):
        word, tag = words[place], tags[place]
        token[place + 1, 0] = word_ids[place]
        token[place + 1, 1] = tag_ids[place]
        token[place + 1, 2] = families.setdefault(family_of(tag), len(families) + 1)
        token[place + 1, 3] = tag.startswith(("V", "v"))
        token[place + 1, 4] = not (word.isalnum() or any(map(str.isalnum, word)))
    return tokens


def steps_of(heads: Sequence[int]) -> np.ndarray:
    """The steps of a tree, given the head of nodes 1, 2 and so on; the root is node 0.

    First comes the step that takes each of those nodes, in order, and then their STOPs.
    """
    size: cython.int = len(heads)
    steps = np.empty((3 * size, 3), np.intc)
    step: cython.int[:, ::1] = memoryview(steps)
    leftmost: list = [START] * (size + 1)
    rightmost: list = [START] * (size + 1)
    node: cython.int
    head: cython.int
    for node in range(size, 0, -1):
        head = heads[node - 1]
        step[node - 1, 0], step[node - 1, 1], step[node - 1, 2] = head, -1, node
        if node < head:
            step[node - 1, 1], leftmost[head] = leftmost[head], node
    for node in range(1, size + 1):
        head = heads[node - 1]
        if 0 < head < node:
            step[node - 1, 1], rightmost[head] = rightmost[head], node
    for node in range(1, size + 1):
        row: cython.int = size + 2 * (node - 1)
        step[row, 0], step[row, 1], step[row, 2] = node, leftmost[node], STOP_LEFT
        step[row + 1, 0], step[row + 1, 1], step[row + 1, 2] = node, rightmost[node], STOP_RIGHT
    return steps


def describe(
    tokens: cython.int[:, ::1], nodes: cython.int[:, ::1], steps: cython.int[:, ::1]
) -> np.ndarray:
    """An event for each step, with 0 for what it lacks: a STOP has no modifier."""
    events = np.zeros((steps.shape[0], len(FIELDS)), np.intc)
    event: cython.int[:, ::1] = events
    row: cython.Py_ssize_t
    between: cython.int
    for row in range(steps.shape[0]):
        head: cython.int = steps[row, 0]
        sibling: cython.int = steps[row, 1]
        modifier: cython.int = steps[row, 2]
        origin: cython.int = nodes[head, 0]
        event[row, HEAD_PLACE] = origin
        event[row, HEAD] = tokens[origin, 0]
        event[row, HEAD_TAG] = nodes[head, 1]
        event[row, HEAD_RELATION] = nodes[head, 2]
        if nodes[head, 1]:
            event[row, BEFORE_HEAD] = tokens[origin - 1, 1]
            event[row, AFTER_HEAD] = tokens[origin + 1, 1]
        if sibling >= 0:
            event[row, SIBLING_TAG] = nodes[sibling, 1]
            event[row, SIBLING_RELATION] = nodes[sibling, 2]
        if modifier < 0:
            event[row, SIDE] = -1 - modifier
            continue
        place: cython.int = nodes[modifier, 0]
        event[row, PLACE] = place
        event[row, PLACE_BEFORE] = place - 1
        event[row, SIDE] = 2 if not nodes[head, 1] else 1 if place > origin else 0
        event[row, MODIFIER] = tokens[place, 0]
        event[row, MODIFIER_TAG] = nodes[modifier, 1]
        event[row, OWN_RELATION] = nodes[modifier, 2]
        event[row, BEFORE] = tokens[place - 1, 1]
        event[row, WORD_BEFORE] = tokens[place - 1, 0]
        event[row, AFTER] = tokens[place + 1, 1]
        if tokens[place - 1, 1]:
            event[row, SECOND_BEFORE] = tokens[place - 2, 1]
        if tokens[place + 1, 1]:
            event[row, SECOND_AFTER] = tokens[place + 2, 1]
        first: cython.int = min(origin, place)
        last: cython.int = max(origin, place)
        event[row, DISTANCE] = BANDS[min(last - first, BANDS.shape[0] - 1)]
        event[row, LINKED] = 1
        verbs: cython.int = 0
        marks: cython.int = 0
        like_head: cython.int = 0
        like_modifier: cython.int = 0
        for between in range(first + 1, last):
            verbs += tokens[between, 3]
            marks += tokens[between, 4]
            like_head |= tokens[between, 2] == tokens[origin, 2]
            like_modifier |= tokens[between, 2] == tokens[place, 2]
        event[row, VERBS], event[row, MARKS] = min(verbs, 2), min(marks, 2)
        event[row, LIKE_HEAD], event[row, LIKE_MODIFIER] = like_head, like_modifier
    return events


def pair_steps(heads: cython.int[::1], first: cython.int, last: cython.int) -> np.ndarray:
    """A step from each of the nodes `first` to `last - 1` to every other word, linked or not.

    `heads` has the head of nodes 1, 2 and so on. The sibling is the head's next closer modifier.
    """
    size: cython.int = heads.shape[0]
    steps = np.empty(((last - first) * size, 3), np.intc)
    step: cython.int[:, ::1] = steps
    row: cython.Py_ssize_t = 0
    head: cython.int
    direction: cython.int
    for head in range(first, last):
        for direction in range(-1, 2, 2):
            sibling: cython.int = -1
            node: cython.int = head + direction
            while 0 < node <= size:
                step[row, 0], step[row, 1], step[row, 2] = head, sibling, node
                if head and heads[node - 1] == head:
                    sibling = node
                row, node = row + 1, node + direction
    return steps[:row]
