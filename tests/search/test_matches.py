import csv
import io
import json
import subprocess
import sys
from xml.etree import ElementTree

import conllu
import pytest

import cli
import parser
from countdb.errors import UsageError
from parser import InputError, Parse, Tree
from parser.commands.search import MATCH_FORMS
from parser.search.output.writing import FORMS, write_matches
from parser.trees.dependencies import Dependency
from parser.trees.sentences import Sentence
from tests.search.support import CONLLU, TREES, search, texts, written

PASSIVE = "@VP < VBN=verb < (@PP < (IN < by) < @NP=agent) ?< ADVP=manner"


def output(pattern, form, text=None, **options):
    stream = io.StringIO()
    write_matches(search(pattern, text), form, stream, **options)
    return stream.getvalue()


def test_a_match_has_its_tree_and_named_nodes():
    [match] = search(PASSIVE)
    assert (match.section, match.line, match.node.span) == (None, 1, (5, 9))
    assert str(match.tree) == f"(TOP {TREES.splitlines()[0][2:-2]})"
    assert set(match.names) == {"verb", "agent"}
    agent = match.names["agent"]
    assert match.words[slice(*agent.span)] == ["her", "owls"]
    assert (agent.label, agent.word, agent.lemma, agent.tag) == ("NP-LGS", "owls", "owl", "NNS")
    assert any(node is agent.tree for node in match.tree.subtrees())


def test_a_match_of_semgrex_has_its_arcs_and_variables():
    match = next(search("{word:/(.)(.*)/#1%first} >~relation {lemma:be}=be"))
    assert (match.line, match.text, match.tree) == (11, "Soup's eaten", None)
    assert match.variables == {"first": "e", "relation": "aux:pass"}
    assert (match.names["be"].upos, match.names["be"].tag) == ("AUX", None)
    assert match.dependencies[1] == Dependency(1, 2, "aux:pass")


def test_the_arcs_of_a_tree_are_those_that_a_parse_would_have():
    for match, line in zip(search("TOP"), TREES.splitlines(), strict=True):
        expected = Parse(Sentence([]), [], Tree.from_string(line), 0.0).dependencies
        assert match.dependencies == [
            arc._replace(relation="root") if arc.head is None else arc for arc in expected
        ]


def test_parses_and_trees_are_searched():
    tree = Tree.from_string("(S (NP (NNS Owls)) (VP (VBP sing)))")
    sentence = Sentence(["Owls", "sing"], offsets=[(0, 4), (6, 10)], text="Owls\n sing")
    arcs = [Dependency(0, 1, "nsubj"), Dependency(1, None, "root")]
    with_tree = Parse(sentence, ["NNS", "VBP"], tree, 0.0)
    with_arcs = Parse(sentence, ["NNS", "VBP"], None, 0.0, _arcs=arcs)
    found = list(parser.search("{} >nsubj {tag:NNS}", iter([with_tree, with_arcs, tree])))
    assert [(m.line, m.node.text) for m in found] == [(1, "sing"), (2, "sing"), (3, "sing")]
    assert [(m.text, m.offsets) for m in found[:2]] == [(sentence.text, sentence.offsets)] * 2
    assert parser.search("NP", with_tree).count() == (1, 1)
    with pytest.raises(InputError, match="needs bracketed trees"):
        parser.search("NP", with_arcs).count()


def test_frequencies_count_every_choice_of_the_named_nodes():
    assert search("@NP < JJ=a").count() == (2, 2)
    assert search("@NP < JJ=a").frequencies("a") == [("hot", 1), ("thin", 1), ("well-made", 1)]
    rows = search("{$}=v ?>obj {}=o").frequencies("v.lemma", "o")
    assert rows == [("eat", "soup", 2), ("eat", None, 1)]
    with pytest.raises(UsageError, match="it has a;"):
        search("NP=a").frequencies("b")


def test_matches_stream_and_stop_at_the_limit():
    broken = TREES + "(S (NP (NN a b)))\n"
    assert len(list(search("@NP", broken, limit=4))) == 4
    with pytest.raises(InputError, match="line 4"):
        search("@NP", broken).count()


def test_a_tree_too_long_to_train_on_is_searched():
    assert texts("VB > (S > TOP)", f"(ROOT (S {'(NN a) ' * 1200}(VB end)))") == ["end"]


@pytest.mark.parametrize("root", ["TOP", "ROOT", "VROOT", "/^ROOT$/"])
@pytest.mark.parametrize("tree", ["(ROOT (S (NN Zug)))", "(VROOT (S (NN-HD Zug)))"])
def test_the_root_is_found_by_any_of_its_names(root, tree):
    assert texts(f"S > {root}", tree) == ["Zug"]
    assert texts("/^R/", tree) == []


def test_concordance_and_drawings():
    assert output("VBN", "kwic").endswith("  The hot thin soup was [eaten] by her owls .\n")
    drawing = output(PASSIVE, "pretty")
    assert all(mark in drawing for mark in ("[[VP]]", "[verb:VBN]", "[agent:NP-LGS]"))
    assert "[[eaten]]" in output("eaten", "pretty")
    assert "[o:soup]" in output("{} >obj {}=o", "pretty")


def test_brackets_and_conllu_can_be_read_again():
    assert output("NP-LGS | -LRB- < __", "ptb") == "(NP-LGS (PRP$ her) (NNS owls))\n(-LRB- -LRB-)\n"
    assert search("__", output("@NP", "ptb", whole=True)).count() == search("__").count()
    assert search("{}", output("{}", "conllu", whole=True)).count() == search("{}").count()
    [sentence] = conllu.parse(output(PASSIVE, "conllu"))
    assert (sentence.metadata["match"], sentence.metadata["match.verb"]) == ("6-9", "6")
    assert sentence.to_tree().token["form"] == "was"
    sentences = conllu.parse(output("{$}", "conllu"))
    assert [each.metadata["sent_id"] for each in sentences] == ["one", "2", "3"]
    with pytest.raises(UsageError, match="no phrases"):
        output("{}", "ptb")


def test_words_stay_text_in_every_form():
    text = '(S (NN =1+1) (NN <script>"&) (NN \x07))'
    [row] = csv.DictReader(io.StringIO(output("S <, NN=n", "csv", text)))
    assert (row["n"], row["line"]) == ("'=1+1", "1")
    fields = json.loads(output("S <2 NN=n", "json", text))
    assert fields["names"]["n"] == {"label": "NN", "span": [1, 2], "text": '<script>"&'}
    assert '<script>"' not in output("S", "html", text)
    assert "\x07" not in output("S", "kwic", text) + output("S", "pretty", text)
    for pattern in ("S < NN=n", "{} > {}=n"):
        picture = ElementTree.fromstring(next(search(pattern, text))._repr_svg_())
        assert {"matched", "named"} <= {element.get("class") for element in picture.iter()}


def test_the_command(tmp_path, capsys):
    assert MATCH_FORMS.choices == FORMS
    trees, rows = written(tmp_path / "a.mrg", TREES), written(tmp_path / "b.conllu", CONLLU)
    assert cli.run(["search", "-NONE- < __", str(trees), "--count", "--to", "json"]) == 0
    assert capsys.readouterr().out == '{"nodes": 1, "trees": 1}\n'
    arguments = ["{lemma:eat} >obj {}=food", str(trees), str(rows), "--group-by", "food"]
    assert cli.run(["search", *arguments, "--limit", "1", "--to", "csv"]) == 0
    assert capsys.readouterr().out == '"food","count"\n"soup",3\n'
    assert cli.run(["search", "PRP$", str(trees)]) == 2
    assert cli.run(["search", "NP", "--cuont", str(trees)]) == 2
    assert cli.run(["search", "NP", str(rows)]) == 1


@pytest.mark.parametrize("first", ["import parser.search.queries", "parser.search"])
def test_search_can_be_called_whatever_is_imported_first(first):
    code = f"""import parser, sys; {first}; import parser.search.output.writing
from parser import search
assert search("NP", []).count() == parser.search("NP", []).count() == (0, 0)
assert not {{"numpy", "sqlalchemy"}} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True)
