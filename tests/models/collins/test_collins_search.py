"""The chart and its searches, against a listing of every tree."""

import functools
import json
import math

import pytest

from parser import ConstraintError, Parser
from parser.models.collins.decoding.search import CONFIDENCE_SCALE
from tests.interpreted import run_interpreted
from tests.models.collins.support import scored_listing, tagged

SENTENCES = [
    "they/PRP ate/VBD",
    "serve/VB the/DT soup/NN",
    "ate/VBD pizza/NN with/IN cheese/NN",
    "we/PRP served/VBD zorp/NN with/IN forks/NNS",
    "they/PRP said/VBD cooks/NNS ate/VBD",
]
AMBIGUOUS = SENTENCES[3]
MODELS = ["collins:1", "collins:3", "collins"]


@functools.cache
def listing(store, model, sentence):
    return scored_listing(store, model, tagged(sentence))


def distinct(scored):
    best = {}
    for score, tree in scored:
        best.setdefault(tree, score)
    return best


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sentence", SENTENCES)
def test_the_chart_with_no_beam_gives_the_best_trees_in_order(toy, model, sentence):
    expected = distinct(listing(toy, model, sentence))
    first = Parser(toy, model, beam=math.inf).parse(tagged(sentence), best=12)
    found = [first, *first.alternatives]
    assert [p.score for p in found] == pytest.approx(list(expected.values())[:12])
    assert [expected[p.tree] for p in found] == pytest.approx([p.score for p in found])
    assert len({p.tree for p in found}) == len(found)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sentence", SENTENCES)
def test_the_falling_threshold_finds_the_best_tree(toy, model, sentence):
    exact = f"{model}{'+' if ':' in model else ':'}exact"
    found = Parser(toy, exact).parse(tagged(sentence))
    assert found.score == pytest.approx(listing(toy, model, sentence)[0][0])


def test_the_interpreted_chart_agrees_and_says_that_it_is_slow(toy):
    code = """
import json
from parser import Parser
parser = Parser(sys.argv[1], "collins", beam=float("inf"))
print([parser.parse([tuple(pair) for pair in s]).score for s in json.loads(sys.argv[2])])
"""
    done = run_interpreted(code, toy, json.dumps([tagged(s) for s in SENTENCES]))
    best = [listing(toy, "collins", sentence)[0][0] for sentence in SENTENCES]
    assert json.loads(done.stdout) == pytest.approx(best)
    assert done.stderr.count("running without compiled code") == 1


def has(tree, start, end, label=None):
    return any(n.span == (start, end) and label in (None, n.label) for n in tree.subtrees())


@pytest.mark.parametrize(
    "span", [(2, 5, "NP"), (1, 3, "VP"), (2, 5, None), (1, 5, "S"), (1, 5, "SBAR")]
)
def test_a_constrained_parse_is_the_best_that_meets_the_constraint(toy, span):
    meeting = [score for score, tree in listing(toy, "collins", AMBIGUOUS) if has(tree, *span)]
    parser = Parser(toy, "collins", beam=math.inf)
    if meeting:
        found = parser.parse(tagged(AMBIGUOUS), spans=[span])
        assert has(found.tree, *span)
        assert found.score == pytest.approx(meeting[0])
    else:
        with pytest.raises(ConstraintError, match="impossible"):
            parser.parse(tagged(AMBIGUOUS), spans=[span])


def test_a_root_label_is_met_or_impossible(toy):
    parser = Parser(toy)
    assert parser.parse(tagged(AMBIGUOUS), root="SBAR").tree.children[0].label == "SBAR"
    with pytest.raises(ConstraintError, match="the root ADJP"):
        parser.parse(tagged(AMBIGUOUS), root="ADJP")


def test_confidences_are_the_shares_of_all_trees(toy):
    weighed = [(math.exp(CONFIDENCE_SCALE * s), t) for s, t in listing(toy, "collins", AMBIGUOUS)]
    total = sum(weight for weight, _ in weighed)
    found = Parser(toy, "collins", beam=math.inf).parse(tagged(AMBIGUOUS), confidence=True)
    phrases = [node for node in found.tree.subtrees() if node.label in ("NP", "VP", "PP")]
    shares = [sum(w for w, t in weighed if has(t, *n.span, n.label)) / total for n in phrases]
    assert [node.confidence for node in phrases] == pytest.approx(shares, abs=1e-3)
    arc = found.dependencies[3]
    heads = [(w, t.children[0]) for w, t in weighed]
    share = sum(w for w, t in heads if _head_of(t, 3) == arc.head) / total
    assert 0.3 < share < 0.99
    assert arc.confidence == pytest.approx(share, abs=1e-3)


def _head_of(tree, token):
    above = [n for n in tree.subtrees() if n.span[0] <= token < n.span[1]]
    return next((n.head.span[0] for n in reversed(above) if n.head.span[0] != token), None)
