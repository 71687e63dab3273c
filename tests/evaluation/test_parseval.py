import io
import json
import subprocess
import sys

import pytest

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.evaluation import evaluate, score_trees
from parser.trees.tree import Tree

GOLD = "( (S (NP-SBJ (DT The) (NN owl)) (VP (VBD flew) (PRT (RP off)) (NP (-NONE- *))) (. .)))"
SAME = "(TOP (S (NP (DT The) (NN owl)) (VP (VBD flew) (ADVP (RP off)) (. .))))"
CROSSED = "(TOP (S (DT The) (NP (NN owl) (VBD flew)) (ADVP (RB off)) (NN .)))"
OTHER = "(TOP (S (NP (NNS Mice)) (VP (VBD ran))))"


def score(gold, test):
    return evaluate(*(io.StringIO("\n".join(lines) + "\n") for lines in (gold, test)))


def test_traces_function_tags_wrappers_particles_and_punctuation_make_no_difference():
    scores = score([GOLD], [SAME]).all
    assert (scores.gold, scores.test, scores.matched, scores.exact) == (4, 4, 4, 100)


def test_mistagged_punctuation_is_scored_by_the_gold_tags():
    scores = score([GOLD], [CROSSED]).all
    assert (scores.sentences, scores.recall, scores.tags) == (1, 50, 60)
    assert scores.precision == pytest.approx(200 / 3)
    assert (scores.crossing, scores.no_crossing, scores.two_or_fewer_crossing) == (1, 0, 100)


def test_a_repeated_bracket_matches_once():
    scores = score(["(NP (NN owl))"], ["(NP (NP (NN owl)))"]).all
    assert (scores.recall, scores.precision) == (100, 50)


@pytest.mark.parametrize("failure", ["(())", "()", ""])
def test_a_failed_parse_loses_its_brackets_and_is_not_dropped(failure):
    scores = score([GOLD, GOLD, GOLD], [SAME, failure, SAME]).all
    assert (scores.sentences, scores.failed, scores.gold, scores.matched) == (3, 1, 12, 8)


@pytest.mark.parametrize("answer", [[], [""], ["(())"]])
def test_a_gold_tree_of_one_trace_needs_no_parse(answer):
    report = score([GOLD, "( (S (-NONE- *)))", OTHER], [SAME, *answer, OTHER])
    assert (report.f1, report.all.failed) == (100, 0)


def test_layout_and_escapes_make_no_difference():
    gold = ["# a note", "", "(NP", r"  (CD 1\/2)", "  (-LRB- -LCB-))", "", OTHER]
    assert score(gold, ["(NP (CD 1/2) (-LRB- {)) " + OTHER]).all.tags == 100


def test_lengths_count_punctuation_and_not_traces():
    trees = [f"(S (-NONE- *) {'(NN a) ' * (n - 1)}(. .))" for n in (40, 41, 100, 101, 3000)]
    figures = score(trees, trees).as_dict()
    assert [figures[name]["sentences"] for name in ("up_to_40", "up_to_100", "all")] == [1, 3, 5]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ([SAME, SAME], r"sentence 2 is out of step: word 1 is 'Mice' .*line 2.*'The'.*3 sentences"),
        ([SAME, OTHER], "sentence 3 is only in the gold"),
        ([SAME, OTHER, SAME, OTHER], "sentence 4 is only in the test"),
        ([SAME, "(S (NNS Mice))", SAME], "sentence 2 .* word 2 is 'ran' .* missing"),
        ([SAME, OTHER, SAME[:-2]], "line 3: .* cut off"),
        (["1\tOwl\t_\tX\tX\t_\t0\troot\t_\t_"], "cannot be compared"),
    ],
)
def test_files_out_of_step_are_refused_at_the_first_difference(test, message):
    with pytest.raises(InputError, match=message):
        score([GOLD, OTHER, GOLD], test)


def test_nothing_to_score_is_an_error():
    with pytest.raises(InputError, match="no sentences"):
        score([], [])
    with pytest.raises(UsageError, match="standard input"):
        evaluate("-", "-")


def test_reports_give_labels_only_on_request():
    report = score([GOLD, OTHER], [CROSSED, OTHER])
    rows = [line.split() for line in report.text(by_label=True).splitlines()]
    assert ["F1", "76.92", "76.92", "76.92"] in rows
    assert ["VP", "2", "1", "1", "50.00", "100.00", "66.67"] in rows
    assert json.loads(report.json(by_label=True))["labels"]["NP"]["recall"] == 50
    assert "VP" not in report.text() + report.json()


def test_trees_in_memory_score_as_files_do():
    gold, test = [GOLD, OTHER, GOLD], [CROSSED, OTHER]
    report = score_trees(map(Tree.from_string, gold), [*map(Tree.from_string, test), None])
    assert report.as_dict(by_label=True) == score(gold, [*test, "(())"]).as_dict(by_label=True)


@pytest.mark.parametrize("test", ["wsj-dev.tst", "too-many-errors.tst"])
@pytest.mark.parametrize("longest", [40, 100])
def test_agreement_with_the_independent_scorer(shared, test, longest):
    files = [shared / "corpora/wsj-sample/dev", shared / "evalb" / test]
    command = [sys.executable, shared / "tools/score.py", *files, f"--max-words={longest}"]
    expected = json.loads(subprocess.check_output(command))
    figures = evaluate(*files).as_dict()[f"up_to_{longest}"]
    assert {name: figures[name] for name in expected} == expected
