"""`tsurgeon.jsonl` has what Stanford's Tsurgeon makes of `trees.mrg`, which is model-labelled."""

import io
import json
from pathlib import Path

import pytest

import parser
from countdb.errors import UsageError
from tests.rewriting.support import rewritten

TREES = Path(__file__).with_name("trees.mrg").read_text("utf-8")
CASES = Path(__file__).with_name("tsurgeon.jsonl").read_text("utf-8").splitlines()
TREE = "(TOP (S (A a) (B (C c)) (D d) (D e)))"


@pytest.mark.parametrize("case", [*map(json.loads, CASES)], ids=lambda case: case["operations"][0])
def test_the_real_tool_agrees(case):
    lines = enumerate(TREES.splitlines(), 1)
    expected = "".join(case["changed"].get(str(n), line) + "\n" for n, line in lines)
    assert rewritten(TREES, case["pattern"], *case["operations"]) == expected


@pytest.mark.parametrize(
    ("pattern", "operations", "old", "new"),
    [
        ("A=a", r"relabel a /x\/y]/", "(A a)", "(x/y] a)"),
        ("a=a", "relabel a /(/", "(A a)", "(A -LRB-)"),
        ("A=a", r"relabel a /(X)?(A)/\$$1$2\=/", "(A a)", "($A= a)"),
        ("A=a", "[relabel a AxA] [relabel a /A//]", "(A a)", "(x a)"),
        ("A=a ?$ Z=z", "[if exists z delete z] [if not exists z relabel a E]", "(A a)", "(E a)"),
        ("A=a $ B=b", "replace a b", "(A a)", "(B (C c))"),
        ("A=a", "replace a (X 1) (Y=y 2); relabel y Z", "(A a)", "(X 1) (Z 2)"),
        ("B=b !< A $ A=a", "insert a >-2 b", "(B (C c))", "(B (A a) (C c))"),
        ("B=b !$ T", "insert (T (-NONE- *T*=t)) $- b; coindex b t", "(B (C c))",
         "(B-1 (C c)) (T (-NONE- *T*-1))"),
        ("B < C=c $ A=a", "moveprune c $+ a", "(A a) (B (C c))", "(C c) (A a)"),
        ("S < A=a < B=b", "createSubtree (X (Y y) Z@) b a", "(A a) (B (C c))",
         "(X (Y y) (Z (A a) (B (C c))))"),
        ("B=b", "adjoin (X (Y=y@)) b; relabel y Z", "(B (C c))", "(X (Z (C c)))"),
        ("S < (A=a $++ D=d)", "createSubtree X a d", "(A a) (B (C c)) (D d) (D e)",
         "(X (A a) (B (C c)) (D d) (D e))"),
        ("e=e ,, (/^[ac]$/=w)", "relabel e /e/={w}/", "(D e)", "(D c)"),
        ("TOP=top", "relabel top ROOT", "TOP", "ROOT"),
    ],
)  # fmt: skip
def test_other_forms_of_the_operations(pattern, operations, old, new):
    assert rewritten(TREE, pattern, *operations.split(";")) == TREE.replace(old, new)


@pytest.mark.parametrize(
    ("tree", "pattern", "operation", "expected"),
    [
        ("(S (A a))", "S=s !> __", "adjoinF (ROOT S@) s", "(ROOT (S (A a)))"),
        ("(S\n (A a))", "S=s !> TOP", "relabel s X", "(X\n (A a))"),
        ("(ROOT (S (A a)))", "ROOT=r", "excise r r", "(S (A a))"),
        ("(ROOT (S (A a)))", "ROOT=r", "relabel r TOP", "(TOP (S (A a)))"),
        ("( (S (A a)))", "TOP=r", "relabel r ROOT", "(ROOT (S (A a)))"),
    ],
)
def test_the_root_is_the_files_own(tree, pattern, operation, expected):
    assert rewritten(f"{tree}\n", pattern, operation) == f"{expected}\n"


def test_a_substitution_finds_a_decomposed_accent():
    assert rewritten("(S (A e\u0301))", "é=a", "relabel a /é/e/") == "(S (A e))"


def test_a_new_index_is_above_those_in_use():
    tree = "(S (NP-3 (N a)) (X (N b)) (X (N c)))"
    assert rewritten(tree, "X=x", "coindex x") == "(S (NP-3 (N a)) (X-4 (N b)) (X-5 (N c)))"


@pytest.mark.parametrize(
    ("pattern", "operation", "words"),
    [
        ("B=b", "insert (X x) >1 b", "never ends"),
        ("B=b", "insert b >1 b", "never ends"),
        ("B=b", "adjoinF (X B@) b", "never ends"),
        ("/B/=b", "relabel b /.+/$0$0/", "never ends"),
        ("@B=b", "relabel b B", "never ends"),
        ("D=a $+ D=b", "move a $- b", "never ends"),
        ("C=c", "delete c", "B is left with no children"),
        ("A=a", "excise a a", "'a' has no tag"),
        ("S=s", "prune s", "whole tree is deleted"),
        ("a=a !< X", "insert (X x) >1 a", "'a' has children"),
        ("B=b < C=c", "move b >1 c", "into itself"),
        ("B=b < C=c", "excise c b", "above it"),
        ("B=b < C=c", "createSubtree X b c", "sisters"),
        ("B=b", "insert (X x) >4 b", "too few children"),
        ("B=b ?< Z=z", "delete z", "if exists z"),
        ("B=b", "relabel b /B//", "empty"),
    ],
)
def test_an_endless_rule_or_a_broken_tree_names_its_sentence(pattern, operation, words):
    output, source = io.StringIO(), io.StringIO(f"(X (Y y))\n{TREE}")
    with pytest.raises(parser.InputError, match=f"line 2: .*{words}"):
        parser.rewrite(pattern, operation, source).write(output)
    assert not output.getvalue()


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        ("delete b", "no node is named b"),
        ("remove a", "no operation remove"),
        ("relabel a", "a label is needed"),
        ("relabel a X Y", "left over"),
        ("relabel a /(/x/", "the regular expression never closes"),
        ("relabel a /A/$1/", "no group 1"),
        ("relabel a /(?<x>A)/${x}/", "by its number"),
        ("relabel a /A/%{v}/", "no variable v"),
        ("insert (X x >1 a", "do not balance"),
        ("move a < a", "a place"),
        ("adjoin (X (Y y)) a", "foot"),
    ],
)
def test_a_bad_operation_is_refused_before_any_tree_is_read(operation, words):
    with pytest.raises(UsageError, match=words):
        parser.rewrite("A=a", operation, "missing.mrg")


def test_a_script_has_rules_in_turn_and_comments(tmp_path):
    script = r"""% The first rule leaves B empty, and the second mends that.

        C=c  % a trailing comment
          > B

        % only a comment
        delete c

        B=b !< __

        prune b% a comment


        A=a < /(a)/#1%x

        relabel a /A/%{x}\%/"""
    (tmp_path / "rules").write_text(script, "utf-8-sig", newline="\r\n")
    assert rewritten(TREE, None, script=tmp_path / "rules") == "(TOP (S (a% a) (D d) (D e)))"
    with pytest.raises(parser.InputError, match="line 1: this pattern has no operations"):
        rewritten(TREE, None, script=io.StringIO("A=a\ndelete a\n"))
    with pytest.raises(UsageError, match="line 5, no node is named a"):
        rewritten(TREE, None, script=io.StringIO("A=a\n\ndelete a\n\nB=b\n\ndelete a"))
