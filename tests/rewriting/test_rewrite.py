"""Whole files and stores. The trees here are model-labelled."""

import io

import pytest

import cli
import parser
from countdb import CountStore
from tests.rewriting.support import rewritten
from tests.search.support import CONLLU, TREES, written

LAID_OUT = """*x* a header *x*

( (S
    (NP-SBJ (NNS Cafés) )
    (VP (VBP  close) )))
; a comment
(S (NP (CD 1\\/2)) (VP (VBZ is)))   (S (NP-SBJ (PRP we)) (VP (VBP go)))"""
RELABEL = ("{} >obj=e {}", "relabelNamedEdge -edge e -reln iobj")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("text", "rule", "old", "new"),
    [
        (LAID_OUT, ("NP-SBJ=n", "relabel n NP"), "NP-SBJ", "NP"),
        (f"# café\n{CONLLU}\n\n# the end", RELABEL, "\tobj\t", "\tiobj\t"),
    ],
    ids=["brackets", "conllu"],
)
def test_a_file_differs_in_the_change_alone(tmp_path, encoding, line_end, text, rule, old, new):
    text = text.replace("\n", line_end)
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert parser.rewrite(*rule, tmp_path / "a").write(output := io.BytesIO()) == 2
    assert output.getvalue() == text.replace(old, new).encode(encoding)


def test_files_are_kept_apart_and_documents_may_be_chosen(tmp_path):
    for name in "ab":
        written(tmp_path / name, CONLLU.rstrip())
    parser.rewrite(*RELABEL, tmp_path, where="document=b").write(output := io.StringIO())
    assert output.getvalue() == CONLLU + "\n" + CONLLU.rstrip().replace("\tobj\t", "\tiobj\t")


def test_a_rule_of_the_other_kind_is_refused():
    with pytest.raises(parser.InputError, match="use Tregex"):
        rewritten(TREES, *RELABEL)


def test_a_store_is_previewed_and_then_mended_whole_or_not_at_all(tmp_path, capsys):
    store, fresh = tmp_path / "a.db", tmp_path / "b.db"
    parser.train(store, written(tmp_path / "trees", TREES))
    parser.index(store)
    command = ["rewrite", "--db", str(store), "NNS=n < owls", "--do", "relabel n NN"]
    assert cli.run(command) == 0
    shown = capsys.readouterr()
    assert shown.out.count("NNS → NN") == 2 and "2 sentences would change" in shown.err
    with pytest.raises(parser.InputError, match="line 2: sentence trees-2"):
        parser.rewrite("/^(hot|today)$/ > __=tag", "delete tag", store).apply()
    assert parser.search("/^(hot|owls)$/ > JJ|NNS", store).count().nodes == 3

    assert cli.run([*command, "--apply"]) == 0
    assert parser.check(store) == []
    parser.train(fresh, written(tmp_path / "new", TREES.replace("NNS owls", "NN owls")))
    counts = [sorted(CountStore(path).sql("SELECT * FROM word_tags")) for path in (store, fresh)]
    assert counts[0] == counts[1]
    assert cli.run(command) == 0
    assert "nothing changes: `NNS=n < owls` is never found" in capsys.readouterr().err
