"""The rows that the dependency models pass around, and the names of their columns.

A *token* is a word with the tag that its neighbours go by; a row of zeros lies before and after
each sentence. A *node* is one reading of a token. The root is the node with no tag, at the place
before its sentence. A *step* is three nodes: a head, the sibling that it took last on that side or
START, and its next modifier or a STOP. An *event* is all that is known about a step. An *edge* is a
node's place in a lattice, as `chart.py` describes.
"""

import numpy as np

from countdb.counts.tables import LABEL, Kind

TOKEN_WORD, TOKEN_TAG, TOKEN_FAMILY, TOKEN_IS_VERB, TOKEN_IS_MARK = range(5)
NODE_PLACE, NODE_TAG, NODE_RELATION = range(3)
STEP_HEAD, STEP_SIBLING, STEP_MODIFIER = range(3)
EDGE_PLACE, EDGE_BEFORE, EDGE_AFTER, EDGE_GROUP = range(4)

LOWERED = "lowered"
RELATION = "dependency"
UNIVERSAL = "universal_tag"
FAMILY = "tag_family"

START = -1
STOP_LEFT, STOP_RIGHT = -1, -2
SIDES = ("left", "right", "root")
LEFT, RIGHT, ROOT = range(len(SIDES))
DISTANCES = (1, 2, 3, 4, 5, 6, 8, 11, 16, 25)
"""The shortest distance of each band. A band is known by that distance."""
REACHES = (1, 2, 3, 6)
"""The same for wider bands."""
DISTANCE_BOUND = max(DISTANCES) + 1
REACH_OF = np.array([0, *np.repeat(REACHES, np.diff([*REACHES, DISTANCE_BOUND]))], np.intc)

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

PLACE, HEAD_PLACE, OWN_RELATION = COLUMN["place"], COLUMN["head_place"], COLUMN["relation"]
