"""The factors of the plain model.

Factors overlap, and one with a negative power divides out what several others share. The program
`tests/benchmarks/eisner_defaults.py` finds all the numbers here but the pseudocounts, on a fifth of
the English Web Treebank's training part with the counts of the rest. A factor is written:

    name: population, power in the score, power in pruning
        outcome | context pseudocount | shorter context pseudocount ...
"""

import re

from parser.models.eisner.counting.estimates import Factor
from parser.models.eisner.counting.events import ARCS, BETWEEN
from parser.models.eisner.decoding.search import Stages

TAGS = "head_tag modifier_tag side"
FAMILIES = "head_family modifier_family side"


def _factors(text: str) -> list[Factor]:
    factors = []
    for entry in re.split(r"\n(?=\S)", text.strip()):
        name, rest = entry.split(":")
        heading, *levels = map(str.split, rest.split("|"))
        population, weight, pruning_weight, *outcome = heading
        contexts = tuple((" ".join(fields), float(pseudocount)) for *fields, pseudocount in levels)
        weights = float(weight), float(pruning_weight)
        factors.append(Factor(name, population, " ".join(outcome), contexts, *weights))
    return factors


SCREEN = _factors(f"""
link, by what lies between: pairs 0.3 0.48
    linked | {FAMILIES} distance {BETWEEN} 8 | {FAMILIES} distance 5 | side distance 5
""")

ARC_FACTORS = _factors(f"""
link, by the two tags: pairs 0.2 0.34
    linked | {TAGS} distance 8 | {FAMILIES} distance 5 | side distance 5
link, by the tag before the modifier: pairs 0.2 0.34
    linked | {FAMILIES} reach before 10 | {FAMILIES} reach 5 | side distance 5
link, by the tag after the modifier: pairs 0.25 0.57
    linked | {FAMILIES} reach after 10 | {FAMILIES} reach 5 | side distance 5
link, by the tag before the head: pairs 0.35 0.73
    linked | {FAMILIES} reach before_head 10 | {FAMILIES} reach 5 | side distance 5
link, by the tag after the head: pairs 0.4 0.85
    linked | {FAMILIES} reach after_head 10 | {FAMILIES} reach 5 | side distance 5
link, by families alone: pairs -1.3 -2.54
    linked | {FAMILIES} reach 5 | side distance 5
tag before the modifier: arcs 0.1 0.31
    before | head_family modifier_tag side reach 20 | head_family modifier_tag side 20
        | modifier_tag 20
tag after the modifier: arcs 0.1 0.14
    after | modifier_tag side head_family 20 | modifier_tag 20
kind of head, by the word: arcs 0.2 0.4
    side head_family reach | modifier modifier_tag 8 | modifier_tag 5
second tag before the modifier: arcs 0.15 0.28
    second_before | before modifier_tag head_family side 20 | before modifier_tag side 20
        | before 20
side and tag, by the head word: arcs 0.05 0.16
    modifier_tag side | head head_tag 15 | head_tag 5
modifier's word: arcs 0.15 0.22
    modifier | head head_tag side modifier_tag 20 | head_tag side modifier_tag 100
        | modifier_tag 100
kind of head, by the word before: arcs 0.15 0.23
    side head_family reach | word_before before modifier_family 10 | before modifier_tag 10
        | modifier_tag 5
kind of head, by the tag before: arcs -0.25 -0.46
    side head_family reach | before modifier_tag 10 | modifier_tag 5
kind of head, by the tag alone: arcs -0.2 0
    side head_tag | modifier_tag 5
""")

RELATION_FACTORS = _factors(f"""
relation, by the word: arcs 0.35 0.51
    relation | modifier {TAGS} 3 | modifier modifier_tag side 3 | {TAGS} 5 | side 5
relation, by the tags beside: arcs 0.1 0.31
    relation | modifier_tag side head_family before after 5 | modifier_tag side head_family before 5
        | modifier_tag side head_family 5 | side 5
relation, by the word before: arcs 0.1 0.3
    relation | word_before before modifier_tag side head_family 5
        | before modifier_tag side head_family 5 | {TAGS} 5 | side 5
relation, by distance: arcs 0.1 0.55
    relation | {TAGS} distance 5 | {TAGS} 5 | side 5
relation, by what lies between: arcs 0.15 0.6
    relation | {TAGS} {BETWEEN} 5 | {TAGS} 5 | side 5
modifier's tag, by the head word: arcs 0.3 0.14
    modifier_tag | relation head head_tag side 5 | relation head_tag side 5 | relation 5
relation, by tags alone: arcs -0.8 -1.42
    relation | {TAGS} 5 | side 5
relation, by the head word: steps 0 0.93
    relation | head head_tag side 20 | head_tag side 5
relation, by the head's tag alone: steps 0 -0.82
    relation | head_tag side 5
""")

STEP_FACTORS = _factors("""
next relation, by the head's own: steps 0.45 0
    relation | head_tag head_relation side sibling_relation sibling_tag 5
        | head_tag head_relation side sibling_relation 5 | head_relation side sibling_relation 5
        | head_relation side 5 | side 5
next relation, by the head word: steps 0.5 0
    relation | head head_tag side sibling_relation 8 | head head_tag side 20
        | head_tag side sibling_relation 5 | head_tag side 5
next tag: arcs 0.2 0
    modifier_tag | relation head_tag head_relation side sibling_tag 5
        | relation head_tag side sibling_tag 5 | relation head_tag side 5 | relation 5
next relation, by tags alone: steps -0.3 0
    relation | head_tag side sibling_relation 5 | head_tag side 5
""")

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
