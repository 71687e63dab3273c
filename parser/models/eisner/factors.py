"""The factors of the plain model.

Factors overlap, and one with a negative power divides out what several others share. The program
`tests/benchmarks/eisner_defaults.py` finds all the numbers here but the pseudocounts, on a fifth of
the English Web Treebank's training part with the counts of the rest.
"""

from parser.models.eisner.counting.estimates import Factor
from parser.models.eisner.counting.events import ARCS, BETWEEN, PAIRS, STEPS
from parser.models.eisner.decoding.search import Stages

TAGS = "head_tag modifier_tag side"
FAMILIES = "head_family modifier_family side"

SCREEN = (
    Factor(
        "link, by what lies between",
        PAIRS,
        "linked",
        ((f"{FAMILIES} distance {BETWEEN}", 8), (f"{FAMILIES} distance", 5), ("side distance", 5)),
        weight=0.3,
        pruning_weight=0.48,
    ),
)
ARC_FACTORS = (
    Factor(
        "link, by the two tags",
        PAIRS,
        "linked",
        ((f"{TAGS} distance", 8), (f"{FAMILIES} distance", 5), ("side distance", 5)),
        weight=0.2,
        pruning_weight=0.34,
    ),
    Factor(
        "link, by the tag before the modifier",
        PAIRS,
        "linked",
        ((f"{FAMILIES} reach before", 10), (f"{FAMILIES} reach", 5), ("side distance", 5)),
        weight=0.2,
        pruning_weight=0.34,
    ),
    Factor(
        "link, by the tag after the modifier",
        PAIRS,
        "linked",
        ((f"{FAMILIES} reach after", 10), (f"{FAMILIES} reach", 5), ("side distance", 5)),
        weight=0.25,
        pruning_weight=0.57,
    ),
    Factor(
        "link, by the tag before the head",
        PAIRS,
        "linked",
        ((f"{FAMILIES} reach before_head", 10), (f"{FAMILIES} reach", 5), ("side distance", 5)),
        weight=0.35,
        pruning_weight=0.73,
    ),
    Factor(
        "link, by the tag after the head",
        PAIRS,
        "linked",
        ((f"{FAMILIES} reach after_head", 10), (f"{FAMILIES} reach", 5), ("side distance", 5)),
        weight=0.4,
        pruning_weight=0.85,
    ),
    Factor(
        "link, by families alone",
        PAIRS,
        "linked",
        ((f"{FAMILIES} reach", 5), ("side distance", 5)),
        weight=-1.3,
        pruning_weight=-2.54,
    ),
    Factor(
        "tag before the modifier",
        ARCS,
        "before",
        (
            ("head_family modifier_tag side reach", 20),
            ("head_family modifier_tag side", 20),
            ("modifier_tag", 20),
        ),
        weight=0.1,
        pruning_weight=0.31,
    ),
    Factor(
        "tag after the modifier",
        ARCS,
        "after",
        (("modifier_tag side head_family", 20), ("modifier_tag", 20)),
        weight=0.1,
        pruning_weight=0.14,
    ),
    Factor(
        "kind of head, by the word",
        ARCS,
        "side head_family reach",
        (("modifier modifier_tag", 8), ("modifier_tag", 5)),
        weight=0.2,
        pruning_weight=0.4,
    ),
    Factor(
        "second tag before the modifier",
        ARCS,
        "second_before",
        (
            ("before modifier_tag head_family side", 20),
            ("before modifier_tag side", 20),
            ("before", 20),
        ),
        weight=0.15,
        pruning_weight=0.28,
    ),
    Factor(
        "side and tag, by the head word",
        ARCS,
        "modifier_tag side",
        (("head head_tag", 15), ("head_tag", 5)),
        weight=0.05,
        pruning_weight=0.16,
    ),
    Factor(
        "modifier's word",
        ARCS,
        "modifier",
        (
            ("head head_tag side modifier_tag", 20),
            ("head_tag side modifier_tag", 100),
            ("modifier_tag", 100),
        ),
        weight=0.15,
        pruning_weight=0.22,
    ),
    Factor(
        "kind of head, by the word before",
        ARCS,
        "side head_family reach",
        (
            ("word_before before modifier_family", 10),
            ("before modifier_tag", 10),
            ("modifier_tag", 5),
        ),
        weight=0.15,
        pruning_weight=0.23,
    ),
    Factor(
        "kind of head, by the tag before",
        ARCS,
        "side head_family reach",
        (("before modifier_tag", 10), ("modifier_tag", 5)),
        weight=-0.25,
        pruning_weight=-0.46,
    ),
    Factor(
        "kind of head, by the tag alone", ARCS, "side head_tag", (("modifier_tag", 5),), weight=-0.2
    ),
)
RELATION_FACTORS = (
    Factor(
        "relation, by the word",
        ARCS,
        "relation",
        ((f"modifier {TAGS}", 3), ("modifier modifier_tag side", 3), (TAGS, 5), ("side", 5)),
        weight=0.35,
        pruning_weight=0.51,
    ),
    Factor(
        "relation, by the tags beside",
        ARCS,
        "relation",
        (
            ("modifier_tag side head_family before after", 5),
            ("modifier_tag side head_family before", 5),
            ("modifier_tag side head_family", 5),
            ("side", 5),
        ),
        weight=0.1,
        pruning_weight=0.31,
    ),
    Factor(
        "relation, by the word before",
        ARCS,
        "relation",
        (
            ("word_before before modifier_tag side head_family", 5),
            ("before modifier_tag side head_family", 5),
            (TAGS, 5),
            ("side", 5),
        ),
        weight=0.1,
        pruning_weight=0.3,
    ),
    Factor(
        "relation, by distance",
        ARCS,
        "relation",
        ((f"{TAGS} distance", 5), (TAGS, 5), ("side", 5)),
        weight=0.1,
        pruning_weight=0.55,
    ),
    Factor(
        "relation, by what lies between",
        ARCS,
        "relation",
        ((f"{TAGS} {BETWEEN}", 5), (TAGS, 5), ("side", 5)),
        weight=0.15,
        pruning_weight=0.6,
    ),
    Factor(
        "modifier's tag, by the head word",
        ARCS,
        "modifier_tag",
        (("relation head head_tag side", 5), ("relation head_tag side", 5), ("relation", 5)),
        weight=0.3,
        pruning_weight=0.14,
    ),
    Factor(
        "relation, by tags alone",
        ARCS,
        "relation",
        ((TAGS, 5), ("side", 5)),
        weight=-0.8,
        pruning_weight=-1.42,
    ),
    Factor(
        "relation, by the head word",
        STEPS,
        "relation",
        (("head head_tag side", 20), ("head_tag side", 5)),
        weight=0.0,
        pruning_weight=0.93,
    ),
    Factor(
        "relation, by the head's tag alone",
        STEPS,
        "relation",
        (("head_tag side", 5),),
        weight=0.0,
        pruning_weight=-0.82,
    ),
)
STEP_FACTORS = (
    Factor(
        "next relation, by the head's own",
        STEPS,
        "relation",
        (
            ("head_tag head_relation side sibling_relation sibling_tag", 5),
            ("head_tag head_relation side sibling_relation", 5),
            ("head_relation side sibling_relation", 5),
            ("head_relation side", 5),
            ("side", 5),
        ),
        weight=0.45,
    ),
    Factor(
        "next relation, by the head word",
        STEPS,
        "relation",
        (
            ("head head_tag side sibling_relation", 8),
            ("head head_tag side", 20),
            ("head_tag side sibling_relation", 5),
            ("head_tag side", 5),
        ),
        weight=0.5,
    ),
    Factor(
        "next tag",
        ARCS,
        "modifier_tag",
        (
            ("relation head_tag head_relation side sibling_tag", 5),
            ("relation head_tag side sibling_tag", 5),
            ("relation head_tag side", 5),
            ("relation", 5),
        ),
        weight=0.2,
    ),
    Factor(
        "next relation, by tags alone",
        STEPS,
        "relation",
        (("head_tag side sibling_relation", 5), ("head_tag side", 5)),
        weight=-0.3,
    ),
)
STAGES = Stages(SCREEN, ARC_FACTORS, RELATION_FACTORS, STEP_FACTORS)
TAG_WEIGHT = 1.5
"""The power of the tagger's P(tag | sentence)."""
ARC_CALIBRATION = (0.98, 0.38, 0.31, -0.05)
"""From posteriors to confidences, until `fit` finds the store's own."""

UNIVERSAL_TAG = Factor(
    "universal tag",
    ARCS,
    "universal_tag",
    (("modifier modifier_tag relation", 1), ("modifier_tag relation", 2), ("modifier_tag", 1)),
)
