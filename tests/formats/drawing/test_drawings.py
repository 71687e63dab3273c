from itertools import combinations
from xml.etree import ElementTree

import nltk
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parser.core.errors import InputError
from parser.formats.drawing.layout import arc_heights, place_tree
from parser.formats.drawing.terminal import draw_arcs, draw_tree
from parser.trees.tree import Tree
from tests.formats.samples import HIGH, MARKUP, arcs_parse, empty_parse, tree_parse, written

SMALL = "(S (NP (NNS Owls)) (VP (VBP hunt) (NP (NNS mice))))"
LABELS = st.text("AB", min_size=1, max_size=12)
TREES = st.recursive(
    st.builds(lambda tag: Tree(tag, word="x"), LABELS),
    lambda trees: st.builds(Tree, LABELS, st.lists(trees, min_size=1, max_size=4)),
    max_leaves=12,
)


def words_in(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter() if node.get("class") == "word"]


def test_a_tree_in_the_terminal():
    assert draw_tree(Tree.from_string(SMALL), 80) == [
        "    TOP",
        "     │",
        "     S",
        "  ┌──┴───┒",
        " NP     VP",
        "  │    ┎─┴──┐",
        "  │    ┃   NP",
        "  │    ┃    │",
        " NNS  VBP  NNS",
        "Owls hunt mice",
    ]


def test_a_tree_too_wide_for_the_terminal_is_an_outline():
    assert draw_tree(Tree.from_string(SMALL), 12) == [
        "TOP",
        "└─ S",
        "   ├─ NP",
        "   │  └─ NNS Owls",
        "   ┕━ VP",
        "      ┝━ VBP hunt",
        "      └─ NP",
        "         └─ NNS mice",
    ]


def test_arcs_in_the_terminal():
    assert draw_arcs(arcs_parse()) == [
        "  ╭─>  Owls  X  dep",
        "──┼─>  hunt  X  root",
        "  ╰─>  mice  X  dep",
    ]


def test_a_chain_of_arcs_does_not_look_like_two_siblings():
    lines = draw_arcs(arcs_parse("abc", [1, 2, None]))
    assert [line[:7] for line in lines] == ["    ╭─>", "  ╭─┴─>", "──┴───>"]


def test_wide_and_combining_characters_take_their_own_room():
    plain = draw_tree(Tree.from_string(SMALL), 80)
    drawn = draw_tree(tree_parse(SMALL, ["東京", "cafe\u0301", "mice"]).tree, 80)
    assert drawn == [*plain[:-1], "東京 cafe\u0301 mice"]


def test_control_characters_never_reach_the_terminal():
    words = ["\x1b[2J", "a\nb", "\u202ec"]
    for parse in (tree_parse(SMALL, words), arcs_parse(words)):
        text = written([parse], "pretty")
        assert all(sign in text for sign in ("␛[2J", "a␊b", "\ufffdc"))


@given(TREES)
def test_labels_in_a_row_never_overlap(tree):
    places = place_tree(tree, lambda node: len(node.label), gap=1)
    for one, other in combinations(places, 2):
        if one.depth == other.depth:
            end = one.x - len(one.node.label) // 2 + len(one.node.label)
            assert end < other.x - len(other.node.label) // 2
    assert all(place.x >= len(place.node.label) // 2 for place in places)


def test_nested_and_crossing_arcs_get_heights_of_their_own():
    assert arc_heights(arcs_parse("abcd", [2, 2, None, 2]).dependencies) == [2, 1, 3, 1]
    assert arc_heights(arcs_parse("abcd", [2, 3, None, 2]).dependencies) == [2, 1, 3, 2]


def test_words_stay_text_in_svg():
    parse = tree_parse(words=MARKUP)
    assert words_in(parse._repr_svg_()) == MARKUP
    assert words_in(parse.tree._repr_svg_()) == MARKUP
    assert words_in(arcs_parse(MARKUP[:3])._repr_svg_()) == MARKUP[:3]


def test_several_sentences_make_one_svg_document():
    svg = written([tree_parse(SMALL), empty_parse(), arcs_parse()], "svg")
    assert words_in(svg) == ["Owls", "hunt", "mice"] * 2
    assert "(empty sentence)" in svg
    assert words_in(written([], "svg")) == []


def test_trees_go_to_nltk_and_come_back_with_heads():
    assert Tree.from_string(HIGH).to_nltk() == nltk.Tree.fromstring(f"(TOP {HIGH})")
    tree = tree_parse(words=["New York", *MARKUP[1:]]).tree
    back = Tree.from_nltk(tree.to_nltk())
    assert back == tree
    assert (back.head.span, back.children[0].head_child.label) == ((1, 2), "VP")


def test_an_nltk_tree_prints_and_reads_back():
    tree = tree_parse(words=["(", "a(b)", ":-)", "New York", "[", ")"]).tree
    printed = nltk.Tree.fromstring(str(tree.to_nltk()))
    assert printed == tree.to_nltk()
    words = [leaf.word for leaf in Tree.from_nltk(printed).leaves()]
    assert words == ["(", "a(b)", ":-)", "New_York", "[", ")"]


def test_a_treebank_tree_from_nltk_is_normalised():
    tree = nltk.Tree.fromstring("( (S (NP-SBJ (-NONE- *)) (VP (VB Go) (-RRB- -RRB-))))")
    assert str(Tree.from_nltk(tree)) == "(TOP (S (VP (VB Go) (-RRB- -RRB-))))"
    with pytest.raises(InputError, match="needs a tag"):
        Tree.from_nltk(nltk.Tree.fromstring("(NP the (NN owl))"))
