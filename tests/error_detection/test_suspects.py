"""`suspects` on small treebanks with one planted error of each kind."""

import json
import re

import pytest

import cli
from countdb import CountdbError
from parser import index, suspects, train
from tests.models.universal.language import treebank
from tests.store.support import OWLS, written

SOUND = "(TOP (S (NP (DT The) (NN owl)) (VP (VBD ate) (NP (DT a) (NN vole))) (. .)))\n"
MISLABELLED = """( (S
    (NP-SBJ (-NONE- *))
    (NP-SBJ (DT The) (NN owl))
    (VP (VBD ate)
      (VP-1 (DT a) (NN vole)))
    (. .)))
"""


def planted(lines, first, pattern, replacement):
    """The number of the line that was changed."""
    number = next(n for n in range(first, len(lines)) if re.search(pattern, lines[n]))
    lines[number] = re.sub(pattern, replacement, lines[number])
    return number + 1


@pytest.mark.parametrize("model", ["universal", "eisner"])
def test_a_wrong_relation_comes_first_with_its_line(tmp_path, capsys, model):
    lines = treebank(40).split("\n")
    line = planted(lines, 100, r"\tamod\t", r"\tnsubj\t")
    file = written(tmp_path / "arcs.conllu", "\n".join(lines))
    train(tmp_path / "a.db", file, models=model, counts_only=True)
    assert (
        cli.run(["suspects", "--db", str(tmp_path / "a.db"), "--to", "json", "--limit", "1"]) == 0
    )
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    shown = [found[key] for key in ("kind", "gold", "suggestion", "file", "line", "words")]
    assert shown == ["relation", "nsubj", "amod", str(file), line, lines[line - 1].split("\t")[1]]
    assert float(re.search(r"accuracy: .*LAS ([\d.]+)", printed.err)[1]) > 70


def test_a_wrong_phrase_and_a_wrong_tag_are_placed_in_their_file(tmp_path):
    mistagged = SOUND.replace("(DT a)", "(VBD a)")
    file = written(tmp_path / "trees.mrg", SOUND * 20 + MISLABELLED + SOUND * 20 + mistagged)
    index(tmp_path / "a.db", file)
    found = suspects(tmp_path / "a.db", model="collins")
    assert {(each.kind, each.gold, each.suggestion, each.line, each.words) for each in found} == {
        ("phrase", "VP", "NP", 25, "a vole"),
        ("tag", "VBD", "DT", 47, "a"),
    }
    assert 95 < found.accuracy["F1"] < 100


def test_it_needs_gold_sentences_of_the_models_kind(tmp_path):
    train(tmp_path / "a.db", written(tmp_path / "owls", OWLS))
    with pytest.raises(CountdbError, match="at least 2 gold sentences of the kind"):
        suspects(tmp_path / "a.db", model="universal")
