import runpy
import subprocess
import sys
from pathlib import Path

import nltk
import pytest

from parser.core import limits
from parser.core.errors import InputError, WordlessError
from parser.formats.treebanks import brackets
from parser.formats.treebanks.brackets import (
    read_raw_tree,
    read_tree,
    read_tree_and_leaves,
    write_tree,
)
from parser.formats.treebanks.records import read_entries
from parser.trees.heads import ENGLISH
from parser.trees.tree import TOP, Tree

STARTER = Path(brackets.__file__).parents[2] / "data" / "starter"
WSJ = (
    r"( (S (NP-SBJ-1 (-NONE- *)) (VP=2 (VB Add) (NP (CD 1\/2) (-LRB- -LCB-)) (ADVP|PRT (RP in)))))"
)


def flat(*pairs):
    return Tree(TOP, [Tree(tag, (), word, place) for place, (word, tag) in enumerate(pairs)])


def test_traces_function_tags_and_bracket_escapes_go():
    tree = read_tree(WSJ)
    assert str(tree) == r"(TOP (S (VP (VB Add) (NP (CD 1\/2) (-LRB- {)) (ADVP (RP in)))))"
    assert [node.span for node in tree.subtrees() if node.label == "NP"] == [(1, 3)]


def test_a_raw_tree_keeps_everything():
    assert write_tree(read_raw_tree(WSJ)) == WSJ


def test_a_tree_of_traces_has_no_words():
    with pytest.raises(WordlessError):
        read_tree("( (NP (-NONE- *)))")


def test_the_reader_builds_what_the_constructor_and_the_head_rules_would():
    def rebuilt(node):
        return Tree(node.label, [rebuilt(c) for c in node.children], node.word, node.span[0])

    def fields(tree):
        names = [name for name in Tree.__slots__ if name != "children"]
        return [[getattr(node, name) for name in names] for node in tree.subtrees()]

    for entry in read_entries(STARTER):
        tree, leaves = read_tree_and_leaves(entry.text, ENGLISH)
        assert fields(tree) == fields(ENGLISH.mark_heads(rebuilt(tree)))
        assert leaves == tree.leaves()


@pytest.mark.parametrize(
    ("word", "tag", "written"),
    [
        ("file(s)", "NN", ("file-LRB-s-RRB-", "NN")),
        (":-)", "SYM", (":--RRB-", "SYM")),
        ("(", "$(", ("-LRB-", "$-LRB-")),
        ("C:\\", "NN", ("C:\\", "NN")),
        ("Port Elm", "NNP", ("Port_Elm", "NNP")),
        ("[", "-LRB-", ("[", "-LRB-")),
    ],
)
def test_awkward_tokens_read_back_in_nltk(word, tag, written):
    text = write_tree(flat((word, tag), ("end", "NN")))
    assert nltk.Tree.fromstring(text).pos() == [written, ("end", "NN")]
    assert read_tree(text).leaves()[0].word == word.replace(" ", "_")


def test_thin_and_no_break_spaces_stay_in_their_word():
    tree = flat(("10\u2009000", "CD"), ("Port\u00a0Elm", "NNP"))
    assert read_tree(write_tree(tree)) == tree
    read_back = nltk.Tree.fromstring(write_tree(tree), leaf_pattern=r"[^ ()]+")
    assert read_back.leaves() == ["10\u2009000", "Port\u00a0Elm"]


def test_deep_trees_need_no_recursion_and_bottomless_ones_are_refused():
    text = "(TOP " + "(S " * 5000 + "(NN owl)" + ")" * 5001
    assert write_tree(read_tree(text)) == text
    with pytest.raises(InputError, match="nested"):
        read_tree("(" * (limits.PARSE_NESTING + 1))


def test_the_source_gives_the_same_when_interpreted():
    interpreted = runpy.run_path(str(Path(brackets.__file__).with_name("brackets.py")))
    assert interpreted["canonical"](WSJ) == brackets.canonical(WSJ)
    assert interpreted["write_tree"](interpreted["read_tree"](WSJ)) == str(read_tree(WSJ))


@pytest.mark.parametrize("corpus", ["craft", "gum", "wsj-sample"])
def test_rewritten_gold_trees_score_100_by_the_independent_scorer(shared, tmp_path, corpus):
    gold, test = shared / "corpora" / corpus / "dev", tmp_path / "rewritten"
    trees = [f"{entry.tree()}\n" for entry in read_entries(gold) if entry.text]
    test.write_text("".join(trees), encoding="utf-8")
    command = [sys.executable, shared / "tools" / "score.py", gold, test]
    assert '"f1": 100.0' in subprocess.check_output(command, text=True)
