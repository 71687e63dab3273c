import pytest

from parser import InputError, Tree
from parser.trees.dependencies import dependencies
from parser.trees.heads import ENGLISH, HeadRules


@pytest.mark.parametrize(
    ("tree", "head"),
    [
        ("(S (NP (NN rain)) (VP (VBD fell)) (. .))", "fell"),
        ("(NP (DT the) (NN tea) (NN cup))", "cup"),
        ("(NP (NNP Ann) (POS 's))", "'s"),
        ("(NP (NP (NN cup)) (PP (IN of) (NP (NN tea))))", "cup"),
        ("(NP (NML (NN stem) (NN cell)) (JJ alone))", "cell"),
        ("(ADVP (RB slowly) (CC but) (RB surely))", "slowly"),
        ("(NP (NN salt) (CC and) (NN pepper))", "pepper"),
        ("(ZZ (, ,) (AA first) (BB second))", "first"),
        ("(FRAG (NN rain) (. .))", "rain"),
    ],
)
def test_english_heads(tree, head):
    assert Tree.from_string(tree).head_word == head


def test_each_token_has_one_arc():
    tree = Tree.from_string("(S (NP (DT The) (NN rain)) (VP (VBD fell)) (. .))")
    assert [arc[:3] for arc in dependencies(tree)] == [
        (0, 1, "DT,NP,NN"),
        (1, 2, "NP,S,VP"),
        (2, None, "S"),
        (3, 2, ".,S,VP"),
    ]


@pytest.mark.parametrize(
    ("rule", "head"),
    [("left B A", 1), ("left-any B A", 0), ("right A B", 2), ("last A; left B", 1), ("right Z", 3)],
)
def test_each_kind_of_search(rule, head):
    assert HeadRules(f"X {rule}").head_of("X", ("A", "B", "A", "C")) == head


def test_layout_and_comments_do_not_make_rules_differ():
    assert HeadRules("# mine\nB  right\n\nA left X ;right").text == "A left X; right\nB right"
    assert HeadRules(ENGLISH.text).text == ENGLISH.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A left\nB sideways X", "line 2.*'sideways'"),
        ("A left\nA right", "line 2.*twice"),
        ("%stops .\nA left", "line 1.*%stops"),
        ("# nothing", "no head rule"),
    ],
)
def test_a_mistake_in_the_rules_is_placed(text, message):
    with pytest.raises(InputError, match=message):
        HeadRules(text, "mine.txt")


def test_a_comment_after_a_rule_is_not_taken_for_labels():
    assert HeadRules("QP left # CD").head_of("QP", ("CD", "#")) == 1
    with pytest.raises(InputError, match="line 1: a comment needs"):
        HeadRules("S left VP # not NP")


@pytest.mark.parametrize(
    ("tag", "universal", "family", "is_verb"),
    [
        ("VBZ", "AUX", "VB", True),
        ("IN", "SCONJ", "IN", False),
        ("PROPN", None, "PROPN", False),
        ("VERB", None, "VE", True),
        ("praet:sg:m1", "VERB", "VE", True),
        ("Vocative", "NOUN", "NO", False),
        ("Vocative", "_", "Vocative", False),
    ],
)
def test_a_tag_is_classed_by_the_data_or_its_universal_tag(tag, universal, family, is_verb):
    assert ENGLISH.family_of(tag, universal) == family
    assert ENGLISH.is_verb(tag, universal) == is_verb


def test_head_rules_class_their_own_tags():
    rules = HeadRules("%verbs fin\n%family verb fin inf\n%closing-brackets $)\n* left")
    for each in (rules, HeadRules(rules.text)):
        assert [each.family_of("inf", "NOUN"), each.is_verb("fin")] == ["verb", True]
        assert each.closing_brackets == {"$)"}
    with pytest.raises(InputError, match="line 2: fin is given a family twice"):
        HeadRules("%family a fin\n%family b fin\n* left")
