"""The features of trees. `h` is a head, `m` its modifier, `s` a sibling and `g` the head's head.

The atoms are described in `atoms.py`, and the form of a template in `parser.learning.linear`.

To add a feature, see `inventory.VERSION`: older stores have no weights for it. PAIR_COUNTS is an
example. `Counts.pairs` gives it nothing to read in an older fit, and `ArcGraph` then leaves it out.
"""

from parser.learning.linear import Templates
from parser.models.universal.syntax.atoms import BETWEEN, COLUMNS, PROPERTIES, TREE_PROPERTIES

_ROLES = "h m s g t"
_TABLES = {_ROLES: (*PROPERTIES, *TREE_PROPERTIES, "relation", "dependents", "twin")}

_PLAIN_ARCS = f"""
    h.coarse m.coarse distance, h.fine m.fine reach, h.tag m.tag side, h.tag m.tag distance
    h.fine distance, m.fine distance, h.kind m.kind side, h.kind m.coarse reach
    h.lemma m.lemma side, h.word m.fine side, h.lemma m.fine side, h.lemma m.coarse reach
    h.fine m.word side, h.coarse m.word distance, h.coarse m.lemma reach, h.lemma side
    h.suffix3 m.fine side, h.fine m.suffix3 side, h.habit m.habit reach, h.shape m.shape reach
    h.ambiguity m.fine side, h.fine m.ambiguity side, share reach, share m.coarse
    h.coarse m.coarse side agree, h.coarse m.coarse side same, h.coarse m.coarse side between
    h.coarse m.coarse side like_h, h.coarse m.coarse side like_m, h.fine m.kind side like_h VERB
    h.coarse h.coarse+1 m.coarse-1 m.coarse side, h.coarse-1 h.coarse m.coarse-1 m.coarse side
    h.coarse h.coarse+1 m.coarse m.coarse+1 side, h.coarse-1 h.coarse m.coarse m.coarse+1 side
    h.coarse m.coarse m.kind-1 reach, h.coarse m.coarse m.kind+1 reach
    h.coarse m.coarse h.kind-1 reach, h.coarse m.coarse h.kind+1 reach
    h.coarse m.coarse m.coarse-1 m.coarse-2 side, h.coarse m.coarse m.coarse+1 m.coarse+2 side
    {", ".join(f"h.coarse m.coarse side {tag}" for tag in BETWEEN)}
"""
PRUNING = Templates(COLUMNS, _TABLES, _PLAIN_ARCS)

GUIDED = f"{COLUMNS} rank chance kin crosses open"
"""Also the pruner's rank and probability for the arc; how its ends are related in the pruner's
tree; and how many of that tree's arcs it crosses, and how many phrases it spans."""
ARCS = Templates(
    GUIDED,
    _TABLES,
    _PLAIN_ARCS
    + """
    chance, chance m.coarse, rank kin, kin h.coarse m.coarse, crosses h.coarse m.coarse
    open h.coarse m.coarse side, h.lemma m.marker side, h.fine m.marker m.coarse reach
    h.marker m.marker h.coarse m.coarse side, h.coarse m.marker m.lemma, h.word m.word reach
    h.fine m.fine m.coordinator side same, h.coarse m.coarse h.before m.before side
    h.coarse m.coarse m.before m.after side, h.coarse m.coarse m.width reach
    h.coarse m.coarse h.leftmost m.leftmost side, h.parent h.coarse m.coarse m.marker side
    h.reading m.reading side, h.suffix2 m.suffix2 m.coordinator side
    """,
)
PAIR_COUNTS = Templates(
    "h m side reach words word_tag tag_word tags",
    _TABLES,
    """
    words, words reach, words m.coarse h.coarse
    word_tag, word_tag reach, word_tag m.coarse side
    tag_word, tag_word reach, tag_word m.coarse side
    tags, tags reach, tags m.coarse side
    """,
)
"""The last four columns are `counts.pairs.bands`, for each level of back-off."""
RELATIONS = Templates(
    GUIDED,
    _TABLES,
    """
    m.coarse side, m.fine reach, m.reading, m.word, m.lemma side, m.suffix3, m.habit side
    h.fine side, h.lemma side, h.lemma m.fine, h.coarse m.word side, h.lemma m.lemma
    h.coarse m.coarse distance, h.fine m.fine side, h.tag m.tag side, h.reading m.coarse side
    h.coarse m.coarse side agree, h.coarse m.coarse side between, h.shape m.shape reach
    m.coarse m.kind-1 side, m.coarse m.kind+1 side, m.coarse h.kind-1 side, m.coarse h.kind+1 side
    m.marker m.coarse h.coarse side, m.marker h.lemma, m.coordinator same side
    m.auxiliary m.fine h.coarse, h.auxiliary h.fine m.coarse side, h.marker m.coarse side
    m.left_set m.coarse, m.before m.coarse side, m.after m.coarse side, m.leftmost h.coarse side
    h.left_set m.coarse side, h.right_set m.coarse side, m.ambiguity side, h.habit m.coarse side
    """,
)
CROSSINGS = Templates(
    f"{GUIDED} relation",
    _TABLES,
    """
    side, relation, relation side, relation reach, h.coarse m.coarse side, m.kind side, h.kind side
    relation h.lemma, relation m.marker, relation agree, chance, relation open, relation m.leftmost
    """,
)
SIBLINGS = Templates(
    "h s m side gap inner outer",
    _TABLES,
    """
    h.coarse s.coarse m.coarse side, h.fine s.fine m.fine side, h.tag s.tag m.tag side
    s.coarse m.coarse side gap, s.kind m.kind side, h.coarse s.kind m.kind side
    h.lemma s.coarse m.coarse side, h.coarse s.lemma m.coarse side, h.coarse s.coarse m.lemma side
    s.word m.word side, h.coarse s.marker m.marker s.coarse m.coarse side
    inner outer side, h.fine inner outer side, h.lemma inner outer side, inner outer side gap
    h.coarse inner m.kind side, h.coarse s.kind outer side, h.coarse inner m.marker outer side
    """,
)
"""`m` is the outer sibling and `s` the inner. `inner` and `outer` are their likeliest relations."""
GRANDPARENTS = Templates(
    "g h m sides upper lower",
    _TABLES,
    """
    g.coarse h.coarse m.coarse sides, g.fine h.fine m.fine sides, g.tag h.tag m.tag sides
    g.lemma h.coarse m.kind sides, g.coarse h.lemma m.coarse sides, g.coarse h.coarse m.kind sides
    g.coarse h.lemma m.kind sides, g.lemma m.lemma sides, g.fine h.fine m.kind sides
    upper lower sides, upper lower h.fine, upper m.kind sides, g.coarse upper lower sides
    g.coarse h.marker m.marker lower sides, upper lower h.lemma
    """,
)
LABELS = Templates(
    f"{GUIDED} s t g",
    _TABLES,
    """
    m.relation, m.relation m.twin, m.relation h.relation, m.relation s.relation side
    m.relation t.relation side, m.dependents, m.dependents m.coarse h.coarse
    h.dependents m.relation
    m.marker m.coarse h.coarse side, m.marker h.lemma, m.marker m.lemma, m.coordinator side
    m.auxiliary m.fine, h.auxiliary h.fine m.fine side, m.left_set m.coarse, m.right_set m.coarse
    m.leftmost m.coarse, m.rightmost m.coarse, g.coarse h.coarse m.fine side, h.relation m.kind
    s.kind m.fine side, t.kind m.fine side, h.marker m.kind, m.width m.coarse side
    m.fine h.fine side, m.word, h.lemma m.fine side
    """,
)
"""Over a finished tree, in which `s` and `t` are the siblings before and after. A word's `relation`
is the likeliest by its arc alone, `dependents` is the set of those under it, and `twin` says
whether a sibling before or after it has the same."""
