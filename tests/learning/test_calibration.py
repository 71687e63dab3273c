import numpy as np
import pytest

from parser import Tree
from parser.learning.calibration import (
    ARC,
    PHRASE,
    TAG,
    Calibration,
    Judgement,
    calibration_error,
    judge,
    reliability,
)
from parser.learning.engines import Analysis
from parser.trees.annotated import Annotated
from parser.trees.dependencies import dependencies
from parser.trees.heads import ENGLISH


def too_sure(seed, size=6000):
    """Posteriors whose logits are three times the true ones, and a third of which are 1."""
    chance = np.random.default_rng(seed)
    logits = np.minimum(chance.normal(2, 2, size), 3)
    posteriors = np.where(logits < 3, 1 / (1 + np.exp(-3 * logits)), 1)
    right = chance.random(size) < 1 / (1 + np.exp(-logits))
    return [Judgement(PHRASE, p, 2, r) for p, r in zip(posteriors.tolist(), right.tolist())]


def test_calibration_mends_new_judgements():
    calibration, raw = Calibration.fitted(too_sure(0)), too_sure(1)
    mended = [j._replace(confidence=calibration.of(PHRASE, j.confidence, 2)) for j in raw]
    assert calibration_error(reliability(raw, PHRASE)) > 0.08
    assert calibration_error(reliability(mended, PHRASE)) < 0.02
    assert calibration.of(ARC, 0.8, 5) == pytest.approx(0.8)


def test_order_is_kept_even_if_the_posteriors_mislead():
    misleading = [j._replace(is_right=not j.is_right) for j in too_sure(0)]
    calibration = Calibration.fitted(misleading)
    found = [calibration.of(PHRASE, p, 2) for p in (0, 0.01, 0.5, 0.99, 1)]
    assert found[0] == 0 and found == sorted(set(found)) and found[-1] < 0.5


def test_a_parse_is_judged_without_its_punctuation():
    gold = Tree.from_string("(S (NP (NNS Owls) (, ,)) (VP (VBP eat) (NP (NNS mice))))")
    tree = Tree.from_string("(S (NP (NNS Owls)) (, ,) (VP (VBP eat) (ADVP (RB mice))))")
    for node in tree.subtrees():
        node.confidence = 1.0
    arcs = [arc._replace(confidence=1.0) for arc in dependencies(tree)]
    leaves = gold.leaves()
    sentence = Annotated([x.word for x in leaves], [x.label for x in leaves], gold)
    judged = list(judge(sentence, tree, arcs, ENGLISH))
    assert [[j.is_right for j in judged if j.kind == kind] for kind in (PHRASE, ARC, TAG)] == [
        [True, True, True, False],
        [True, True, True],
        [True, True, False],
    ]

    analysis = Analysis(sentence.tags, 0.0, tree, arcs)
    Calibration.fitted(judged * 200).apply(analysis)
    assert tree.confidence == 1
    assert tree.leaves()[0].confidence == pytest.approx(2 / 3, abs=0.02)
    assert all(0.99 < arc.confidence < 1 for arc in analysis.arcs)
