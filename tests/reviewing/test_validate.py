import io

import pytest
from click.testing import CliRunner

from countdb.errors import UsageError
from parser import index
from parser.commands import evaluation
from parser.reviewing import validating
from parser.reviewing.validating import validate
from parser.validation.dependencies import findings_in

SOUND = """# sent_id = a
# text = Owls hunt mice
1\tOwls\towl\tNOUN\t_\tNumber=Plur\t2\tnsubj\t_\t_
2\thunt\thunt\tVERB\t_\t_\t0\troot\t_\t_
3\tmice\tmouse\tNOUN\t_\t_\t2\tobj\t_\t_

"""
TREE = "(S (NP-SBJ (DT The) (NNS owls))\n (VP (VBP hunt) (NP (NNS mice))) (. .))\n"


@pytest.fixture(params=["official", "built in"])
def either(request, monkeypatch):
    if request.param == "built in":
        monkeypatch.setattr(validating, "find_spec", lambda name: None)


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        ("", "", set()),
        ("mouse\tNOUN", "mouse\tNUON", {11}),
        ("mouse\tNOUN", "mouse\t_", {11}),
        ("\tobj", "\tdobj", {11}),
        ("\tobj", "\t_", {11}),
        ("NOUN\t_\t_\t2\tobj", "_\t_\t_\t2\taux", {11}),
        ("\tobj", "\tnsubj", {10, 11}),
        ("\tobj", "\tnsubj:outer", set()),
        ("2\tobj", "0\troot", {9, 11}),
        ("2\tobj", "3\tobj", {11}),
        ("Number=Plur", "plural", {9}),
    ],
)
def test_each_fault_is_an_error_at_its_line(either, old, new, lines):
    text = SOUND + SOUND.replace("= a", "= b").replace(old, new)
    errors = {finding.line for finding in validate(io.StringIO(text)) if finding.is_error}
    # The two validators blame different words for a second root or subject.
    assert errors <= lines and bool(errors) == bool(lines)


def test_it_is_said_when_nothing_was_checked(caplog):
    assert validate(io.StringIO(SOUND)) == [] and not caplog.text
    assert validate(io.StringIO("")) == [] and "no gold or taught sentence" in caplog.text


def test_a_sentence_in_memory_may_be_partly_annotated():
    assert findings_in(SOUND.strip().replace("2\tobj", "_\t_")) == []
    [finding] = findings_in(SOUND.strip().replace("nsubj", "nsbuj"))
    assert (finding.word, finding.message[-14:]) == (0, "is it 'nsubj'?")


def test_the_official_validator_knows_ids_line_ends_and_languages():
    def tests_failed(text, **options):
        found = validate(io.StringIO(text, newline=""), **options)
        return [finding.message.rpartition(" ")[2] for finding in found if finding.is_error]

    assert tests_failed(SOUND * 2) == ["[non-unique-sent-id]"]
    assert tests_failed(SOUND.replace("\n", "\r\n")) == ["[non-unix-newline]"]
    dual = SOUND.replace("Plur", "Dual")
    assert (len(tests_failed(dual)), len(tests_failed(dual, lang="en"))) == (0, 1)
    with pytest.raises(UsageError, match="no language 'klingon'"):
        tests_failed(SOUND, lang="klingon")


@pytest.mark.parametrize(
    ("copies", "old", "new", "doubt"),
    [
        (0, "(VP ", "(VPP ", "is it 'VP'?"),
        (0, "VBP", "vbp", "is it 'VBP'?"),
        (
            60,
            "(NP (NNS",
            "(NP (VP",
            "the tag 'VP' occurs once, and is nearly always a phrase label",
        ),
        (200, "(NP (NNS mice", "(NP (VBP mice", "NP → VBP"),
    ],
)
def test_a_slip_in_brackets_is_a_doubt(copies, old, new, doubt):
    [finding] = validate(io.StringIO(TREE * copies + TREE.replace(old, new)))
    assert (finding.line, finding.is_error) == (2 * copies + 2, False)
    assert doubt in finding.message


def test_labels_of_another_scheme_are_judged_by_the_other_trees():
    tree = "(SENT (GN (NC chats)) (GV (V dorment)))\n"
    [finding] = validate(io.StringIO(tree * 60 + tree.replace("SENT", "SNET")))
    assert finding.message.endswith("is it 'SENT'?")


@pytest.mark.parametrize(
    ("text", "status", "said"),
    [(TREE.replace("SBJ", "SJB"), 0, "a:1: doubt"), (TREE + "(S (NN a b))", 1, "a:3: error")],
)
def test_only_an_error_fails_the_command(tmp_path, text, status, said):
    (tmp_path / "a").write_text(text)
    result = CliRunner().invoke(evaluation.validate, [str(tmp_path / "a")])
    assert (result.exit_code, said in result.output) == (status, True)


def test_a_store_is_checked_under_the_names_and_lines_of_its_files(tmp_path):
    (tmp_path / "a.conllu").write_text(SOUND)
    (tmp_path / "b.conllu").write_text(SOUND.replace("VERB", "VREB"))
    index(tmp_path / "s.db", [tmp_path / "a.conllu", tmp_path / "b.conllu"])
    errors = [finding for finding in validate(store=tmp_path / "s.db") if finding.is_error]
    assert [(finding.file[-8:], finding.line) for finding in errors] == [("b.conllu", 4)]
