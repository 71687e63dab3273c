import io

import pytest

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.evaluation import evaluate

TREE = "(S (NP (NNS Owls)) (VP (VBP hoot)) (. .))"


def run(parameters, gold, test):
    gold, test = (io.StringIO("\n".join(lines) + "\n") for lines in (gold, test))
    return evaluate(gold, test, params=io.StringIO(parameters))


def counts(parameters, gold, test):
    """Length, status, then matched, gold, test, crossing, words and right tags."""
    row = run(parameters, [gold], [test]).text().splitlines()[3].split()
    return [int(cell) for cell in row[1:3] + row[5:11]]


@pytest.mark.parametrize(
    ("name", "parameters", "gold", "status"),
    [
        ("sample", "sample", "sample", 0),
        ("wsj-dev", "COLLINS", "wsj-dev", 0),
        ("quotes", "new", "quotes", 0),
        ("too-many-errors", "COLLINS", "wsj-dev", 1),
    ],
)
def test_the_report_is_evalbs_to_the_byte(shared, name, parameters, gold, status):
    folder = shared / "evalb"
    report = evaluate(
        folder / f"{gold}.gld", folder / f"{name}.tst", params=folder / f"{parameters}.prm"
    )
    assert report.text().encode() == (folder / f"{name}.rsl").read_bytes()
    assert report.status == status


@pytest.mark.parametrize(
    ("parameters", "test", "expected"),
    [
        ("", TREE, [3, 0, 3, 3, 3, 0, 3, 3]),
        ("DELETE_LABEL .\nDELETE_LABEL S", TREE, [3, 0, 2, 2, 2, 0, 2, 2]),
        ("DELETE_LABEL_FOR_LENGTH .", TREE, [2, 0, 3, 3, 3, 0, 3, 3]),
        ("LABELED 1", TREE.replace("NP", "X"), [3, 0, 2, 3, 3, 0, 3, 3]),
        ("LABELED 0", TREE.replace("NP", "X"), [3, 0, 3, 3, 3, 0, 3, 3]),
        ("EQ_LABEL X NP", TREE.replace("NP", "X=2"), [3, 0, 3, 3, 3, 0, 3, 3]),
        ("EQ_LABEL X Y\nEQ_LABEL Y NP", TREE.replace("NP", "X"), [3, 0, 2, 3, 3, 0, 3, 3]),
        ("EQ_LABEL NNS N", TREE.replace("NNS", "N"), [3, 0, 3, 3, 3, 0, 3, 3]),
        ("EQ_WORD owls Owls", TREE.replace("Owls", "owls"), [3, 0, 3, 3, 3, 0, 3, 3]),
        ("", TREE.replace("Owls", "owls"), [3, 1, 0, 0, 0, 0, 0, 0]),
        ("", f"( {TREE})", [3, 0, 3, 3, 4, 0, 3, 3]),
        ("", TREE[:-1], [3, 1, 0, 0, 0, 0, 0, 0]),
        ("", "(())", [3, 2, 0, 0, 0, 0, 0, 0]),
    ],
)
def test_each_directive(parameters, test, expected):
    assert counts(parameters, TREE, test) == expected


def test_a_quote_is_restored_only_under_a_quote_label():
    gold, test = "(NP (NNS owls) (, ,) (POS ') (NN nest))", "(NP (NNS owls) (, ,) ('' ') (NN nest))"
    deleting = "DELETE_LABEL ''\nDELETE_LABEL ,\nQUOTE_LABEL ''\n"
    assert counts(deleting, gold, test)[1] == 1
    for pair in ((gold, test), (test, gold)):
        assert counts(deleting + "QUOTE_LABEL POS", *pair) == [4, 0, 1, 1, 1, 0, 3, 2]


@pytest.mark.parametrize(("errors", "status"), [(2, 0), (3, 1)])
def test_too_many_errors_stop_the_report(errors, status, caplog):
    report = run("MAX_ERROR 1", [TREE] * errors, ["(S (NN x))"] * errors)
    assert (report.status, report.as_dict()["stopped"]) == (status, bool(status))
    assert ("Summary" in report.text()) == (status == 0)
    assert f"sentence {errors}: the lengths differ" in caplog.text


def test_files_of_unequal_length_are_reported(caplog):
    assert run("", [TREE, TREE], [TREE]).as_dict()["all"]["sentences"] == 1
    assert "the gold has 2 lines and the test has 1" in caplog.text


def test_there_is_no_limit_on_length_or_depth():
    tree = "(S (NN a) " * 3000 + ")" * 3000
    report = run("CUTOFF_LEN 7", [tree, TREE], [tree, TREE])
    assert report.as_dict()["all"]["matched"] == 3003
    assert "-- len<=7 --\nNumber of sentence        =      1\n" in report.text()


def test_indented_trees_are_joined():
    gold = ["", TREE.replace(" (VP", "\n  (VP"), "", TREE]
    assert run("", gold, [TREE, TREE]).as_dict()["all"]["matched"] == 6


def test_debugging_lists_what_was_missed():
    texts = [run(f"DEBUG {n}", [TREE], [TREE.replace("NP", "X")]).text() for n in (0, 1, 2)]
    assert ["bracket", "0-1", "NP", "missed"] in [line.split() for line in texts[1].splitlines()]
    assert ["missed" in text for text in texts] == [False, True, True]
    assert ["before deletions" in text for text in texts] == [False, False, True]


@pytest.mark.parametrize("line", ["MAX_ERROR many", "EQ_LABEL A", "DELETE_LABEL", TREE])
def test_a_bad_parameter_file_is_refused_with_its_line(line):
    with pytest.raises(InputError, match="line 2"):
        run(f"# rules\n{line}", [TREE], [TREE])


def test_an_unknown_directive_among_known_ones_is_a_notice(caplog):
    assert run("LABELED 1\nDISC_ONLY 0", [TREE], [TREE]).status == 0
    assert "'DISC_ONLY' is not a directive" in caplog.text


def test_dependencies_have_no_parameters():
    row = "1\tOwl\t_\tX\tX\t_\t0\troot\t_\t_"
    with pytest.raises(UsageError, match="only for brackets"):
        run("", [row], [row])


def test_trees_may_be_spread_over_lines_without_indentation():
    spread = TREE.replace(" (", "\n(")
    assert run("", [spread] * 2, [TREE] * 2).text() == run("", [TREE] * 2, [TREE] * 2).text()
