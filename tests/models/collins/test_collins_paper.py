"""The worked examples and equations of Collins (1996)."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from countdb import CountStore
from parser import Parser, Tree
from parser.models.collins.counting.reduction import Reduction
from parser.trees.heads import ENGLISH
from tests.models.collins.support import trained

FIGURE_1 = """(S (NP (NP (NNP John) (NNP Smith)) (, ,)
       (NP (NP (DT the) (NN president)) (PP (IN of) (NP (NNP IBM)))) (, ,))
   (VP (VBD announced) (NP (PRP$ his) (NN resignation)) (NP (NN yesterday))) (. .))"""


def reduced(tree):
    return Reduction(tree, [leaf.label for leaf in tree.leaves()], ENGLISH)


def query(store, sql):
    return [tuple(row) for row in CountStore(store).sql(sql)]


def test_the_base_nps_and_dependencies_of_figure_1():
    reduction = reduced(Tree.from_string(FIGURE_1))
    units = [node for *_, node in reduction.units]
    base_nps = [" ".join(leaf.word for leaf in node.leaves()) for node in units if node.children]
    assert base_nps == ["John Smith", "the president", "IBM", "his resignation", "yesterday"]
    words = [node.head_word for node in units]
    assert " ".join(words) == "Smith president of IBM announced resignation yesterday"
    assert [(words[m], words[h], relation) for m, h, relation in sorted(reduction.arcs)] == [
        ("Smith", "announced", "left NP S VP"),
        ("president", "Smith", "right NP NP NP"),
        ("of", "president", "right PP NP NP"),
        ("IBM", "of", "right NP PP IN"),
        ("resignation", "announced", "right NP VP VBD"),
        ("yesterday", "announced", "right NP VP VBD"),
    ]


def test_the_gap_tags_of_section_2_5():
    sentence = FIGURE_1.replace("(VP (VBD", "(VP (VBZ has) (VP (VBN").replace("(. .)", ")")
    assert "".join(reduced(Tree.from_string(sentence)).gaps) == "CBCESENSCB"


def test_footnote_6_counts_each_cooccurrence_in_both_orders(tmp_path):
    store = trained(tmp_path, "(X (B a) (D c) (D c))")
    sums = query(
        store,
        "SELECT modifier, head, sum(n) FROM cooccurrences "
        "WHERE level = 'word-word' AND modifier <> head GROUP BY 1, 2 ORDER BY 1",
    )
    assert sums == [("a", "c", 2), ("c", "a", 2)]


def test_the_six_questions_of_figure_1(tmp_path):
    explanation = Parser(trained(tmp_path, FIGURE_1)).explain(Tree.from_string(FIGURE_1))
    words = explanation.parse.words
    distances = {words[t.modifier]: t.distance for t in explanation.terms if t.kind == "arc"}
    assert distances["Smith"] == (
        "head follows, not adjacent, 2 commas, comma after the first, comma before the second"
    )
    assert distances["of"] == "head precedes, adjacent"
    assert distances["yesterday"] == "head precedes, not adjacent"


def subject(noun, verb, tag="NNS"):
    return f"(S (NP ({tag} {noun})) (VP (VBP {verb})))\n"


def apart(noun, verb):
    return f"(FRAG (NP (NNS {noun})) (VP (VBP {verb})))\n"


@pytest.fixture(scope="module")
def by_hand(tmp_path_factory):
    """Subjects in all pairs: dogs bark 2 in 3; dogs 3 in 4; bark 2 in 5; NNS VBP 4 in 8."""
    trees = 2 * subject("dogs", "bark") + apart("dogs", "bark") + subject("dogs", "run")
    trees += 2 * apart("seals", "bark") + subject("cats", "purr") + apart("cats", "sleep")
    return trained(tmp_path_factory.mktemp("hand"), trees + subject("dogs", "bark", "NNP"))


def subject_probability(store, model, noun, verb):
    terms = Parser(store, model).explain(Tree.from_string(subject(noun, verb))).terms
    [arc] = [term for term in terms if term.kind == "arc"]
    return arc.probability


@pytest.mark.parametrize(
    ("model", "noun", "verb", "expected"),
    [
        # Equation 15, with equation 18's weight and equation 14's E23.
        ("collins:1", "dogs", "bark", 3 / 4 * 2 / 3 + 1 / 4 * (3 + 2) / (4 + 5)),
        # Equation 16.
        ("collins:1", "cats", "bark", 7 / 8 * (1 + 2) / (2 + 5) + 1 / 8 * 4 / 8),
        ("collins:1", "dogs", "hoot", 4 / 5 * 3 / 4 + 1 / 5 * 4 / 8),
        # Equation 17.
        ("collins:1", "owls", "hoot", 4 / 8),
        ("collins:1+no-lexical", "dogs", "bark", 4 / 8),
        # Equation 21 lets dogs/NNP count wherever the word `dogs` is given.
        ("collins:3", "dogs", "bark", 4 / 5 * 3 / 4 + 1 / 5 * (4 + 2) / (5 + 5)),
    ],
)
def test_equations_12_to_18_and_21(by_hand, model, noun, verb, expected):
    assert subject_probability(by_hand, model, noun, verb) == pytest.approx(expected)


def test_no_distance_keeps_only_the_order(tmp_path):
    far = "(FRAG (NP (NNS dogs)) (RB not) (VP (VBP bark)))\n"
    backwards = "(FRAG (VP (VBP bark)) (NP (NNS dogs)))\n"
    store = trained(tmp_path, subject("dogs", "bark") + far + backwards)
    assert subject_probability(store, "collins:1", "dogs", "bark") == pytest.approx(1)
    assert subject_probability(store, "collins:1+no-distance", "dogs", "bark") == pytest.approx(0.5)


def test_the_punctuation_rule_of_section_2_7(tmp_path):
    tree = "(X (Y (A a) (, ,) (B b)) (C c))\n"
    store = trained(tmp_path, 9 * tree + "(X (A a) (, ,) (Y (B b) (C c)))")
    sentence = [("a", "A"), (",", ","), ("b", "B"), ("c", "C")]
    spans = {
        model: {node.span for node in Parser(store, model).parse(sentence).tree.subtrees()}
        for model in ("collins:1", "collins:2")
    }
    assert (0, 3) in spans["collins:1"]
    assert (0, 3) not in spans["collins:2"]


ROSE, FELL = "(S (NP (NNS Prices)) (VP (VBD rose)))", "(S (NP (NNS wages)) (VP (VBD fell)))"
CITED = "(PRN (-LRB- -LRB-) (NP (NP (NNP Smith)) (, ,) (NP (CD 1999))) (-RRB- -RRB-))"


@pytest.mark.parametrize(
    "text",
    [
        f"(S {ROSE} (, ,) (CC and) {FELL} (. .))",
        f"(S {ROSE} (, ,) {ROSE} (CC and) {FELL} (. .))",
        f"(S (NP (NP (NNS Prices)) {CITED}) (VP (VBD rose)) (. .))",
    ],
)
@pytest.mark.parametrize("model", ["collins:2", "collins:4"])
def test_the_punctuation_rule_allows_conjuncts_and_brackets(tmp_path, text, model):
    tree = Tree.from_string(text)
    parse = Parser(trained(tmp_path, 10 * f"{text}\n"), model).parse(
        [n.word for n in tree.leaves()]
    )
    assert (parse.tree, parse.fallback) == (tree, False)


def test_a_conjunct_after_a_comma_must_itself_end_as_the_rule_says(tmp_path):
    early, late = (
        "(X (Y (A a) (, ,) (CC and) (B b)) (C c))",
        "(X (A a) (, ,) (CC and) (Y (B b) (C c)))",
    )
    store = trained(tmp_path, 9 * f"{early}\n" + late)
    for model, expected in (("collins:1", early), ("collins:2", late)):
        assert Parser(store, model).parse(["a", ",", "and", "b", "c"]).tree == Tree.from_string(
            expected
        )


def test_the_score_is_the_product_of_equation_20(by_hand):
    explanation = Parser(by_hand, "collins:3").explain([("dogs", "NNS"), ("bark", "VBP")])
    assert {term.kind for term in explanation.terms} == {"arc", "gap", "unary", "root"}
    product = math.prod(term.probability for term in explanation.terms)
    assert product == pytest.approx(math.exp(explanation.parse.score))


SHAPES = st.recursive(
    st.sampled_from(["VBD", "IN", "RB", "JJ"]),
    lambda children: st.lists(children, min_size=1, max_size=4),
    max_leaves=12,
)


def _tree(shape, depth=0):
    """Labels differ by depth, since triples alone cannot tell a phrase from a like one above it."""
    if isinstance(shape, str):
        return Tree(shape, (), "w")
    label = ("S", "VP", "PP")[depth] if depth < 3 else f"X{depth}"
    return Tree(label, [_tree(child, depth + 1) for child in shape])


def _rebuilt(reduction, leaves, unit):
    """The largest phrase that a word heads, from the arcs and unary rules alone."""
    unaries = {c.split()[2]: a for u, c, a in reduction.choices if u == unit and "unary" in c}
    arcs = sorted((m, relation.split()) for m, head, relation in reduction.arcs if head == unit)
    node = leaves[unit]
    while True:
        modifiers = [(m, parts[2]) for m, parts in arcs if parts[3] == node.label]
        if not modifiers and not unaries[node.label]:
            return node
        children = [node, *(_rebuilt(reduction, leaves, m) for m, _ in modifiers)]
        label = modifiers[0][1] if modifiers else unaries[node.label]
        node = Tree(label, sorted(children, key=lambda child: child.span))


@given(SHAPES)
def test_a_tree_comes_back_from_its_dependencies(shape):
    tree = ENGLISH.mark_heads(Tree("TOP", [_tree([shape])]).copy())
    reduction = reduced(tree)
    [root] = [unit for unit, choice, answer in reduction.choices if "root" in choice and answer]
    assert _rebuilt(reduction, tree.leaves(), root) == tree.children[0]
