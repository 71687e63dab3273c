"""The examples and the cookbook of the manual. The trees here are model-labelled."""

import re
from pathlib import Path

import pytest

import parser
from countdb import CountStore
from tests.commands.test_tutorial import COMMAND, FILE_TO_SAVE, printed_by
from tests.search.support import CONLLU, TREES, texts, written

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "guides" / "searching.md").read_text("utf-8")
REFERENCE = (DOCS / "reference" / "search.md").read_text("utf-8")
COOKBOOK = PAGE.partition("\n## Cookbook\n")[2]
RECIPES = {
    question: (pattern, query)
    for question, pattern, query in re.findall(
        r"(?ms)^### (.*?)\n.*?^```text\n(.*?)\n```\n\n```sql\n(.*?)^```", COOKBOOK
    )
}
PATTERNS = [cell.replace("\\|", "|") for cell in re.findall(r"(?m) \| `(.*)` \|$", COOKBOOK)]
MORE_TREES = """(S (NP-SBJ (NP (DT The) (NN cook)) (SBAR (WHNP-1 (-NONE- 0)) (S (NP-SBJ (PRP we))
  (VP (VBD met) (NP (-NONE- *T*-1))))))
  (VP (MD will) (ADVP (RB never)) (VP (VB give) (NP (PRP us)) (NP (NN soup)))))
"""
MORE_ROWS = """
1 Not not PART RB _ 2 advmod _ _
2 feeding feed VERB VBG _ 6 ccomp _ _
3 the the DET DT _ 4 det _ _
4 owls owl NOUN NNS Number=Plur 2 iobj _ _
5 soup soup NOUN NN Number=Sing 2 obj _ _
6 thought think VERB VBD _ 0 root _ _
7 she she PRON PRP _ 6 nsubj _ _
""".replace(" ", "\t")


@pytest.fixture(scope="module", params=["small", pytest.param("real", marks=pytest.mark.slow)])
def store(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cookbook")
    if request.param == "real":
        corpora = request.getfixturevalue("shared") / "corpora"
        paths = [corpora / "wsj-sample/dev", corpora / "ewt/dev"]
    else:
        texts = {"trees": TREES + MORE_TREES, "rows": CONLLU + MORE_ROWS}
        paths = [written(folder / name, text) for name, text in texts.items()]
    parser.index(folder / "a.db", paths)
    return CountStore(folder / "a.db")


def test_every_recipe_finds_something(store):
    assert len(RECIPES) == COOKBOOK.count("\n### ") == 3
    assert len(PATTERNS) == 8
    assert all(parser.search(pattern, store, limit=1).count().nodes for pattern in PATTERNS)


def test_the_passive_is_no_perfect():
    clause = "(VP {} (VP (VBN improved) (PP (IN by) {})))"
    perfect = clause.format("(VBZ has)", "(S (VP (VBG initialing)))")
    by_amount = clause.format("(VBZ has)", "(NP (NN half))")
    passive = "(VP (VBZ has) {})".format(clause.format("(VBN been)", "(NP (NNS owls))"))
    assert texts(PATTERNS[0], f"{perfect}\n{by_amount}\n{passive}") == ["improved by owls"]


@pytest.mark.parametrize("question", RECIPES)
def test_a_pattern_and_its_query_find_the_same_nodes(store, question):
    pattern, query = RECIPES[question]
    places = {n: place for n, *place in store.sql("SELECT id, file, line FROM sentences")}
    rows = [(*places[sentence], start) for sentence, start, *_ in store.sql(query)]
    matches = [(m.file, m.line, m.node.span[0]) for m in parser.search(pattern, store)]
    assert sorted(rows) == sorted(matches) != []


def test_the_documented_columns(store):
    documented = re.findall(r"(?m)^\| `([a-z_]{4,})` \| `([\w, ]*)` \|$", REFERENCE)
    assert len(documented) == 6
    for view, columns in documented:
        with store.sql(f"SELECT * FROM {view} LIMIT 0") as answer:
            assert answer.columns == columns.split(", ")


def test_the_examples_print_what_is_shown(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILE_TO_SAVE.findall(PAGE):
        written(tmp_path / name, text)
    commands = COMMAND.findall(PAGE)
    assert len(commands) == PAGE.count("\n$ ") > 0
    for command, shown in commands:
        assert printed_by(command) == shown
    [program] = re.findall(r"(?ms)^```python\n(.*?)^```", PAGE)
    exec(program, {})
    assert "[('mouse', 1)]" in capsys.readouterr().out
