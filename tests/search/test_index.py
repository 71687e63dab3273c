import io
import math
import sqlite3
import sys
from contextlib import closing

import pytest

import cli
import parser
from countdb import CountStore
from countdb.errors import StoreError
from tests.search.support import CONLLU, TREES, written

MORE = "(S (NP-SBJ (NNS Voles)) (VP (VBP eat) (NP (NNS seeds))) (. .))\n"
TEXT = "Owls ate soup.\n\nShe eats  soup\nwith owls. Foxes ate.\n"
PATTERNS = [
    *("soup", "@NP < (NN < soup|today)", "/^[Oo]wl/", "@well", "NP !<< soup", "VP ?<< soup"),
    *("-NONE- < /^\\*/", "/^1\\/2$/", "-LRB-", "café | foxes", "__ < (!soup !< __)", "/(?i)OWLS/"),
    *("{lemma:eat} >obj {}", "{word!:soup}", "{word:/.*s/}", "{lemma?:owl}", "(?i:{word:OWLS})"),
    *("{word:/\\(/}", "{} [>> {word:owls} | > {tag:JJ}]", "{word:soup} : {lemma:fox}"),
]


@pytest.fixture
def trees(tmp_path):
    return written(tmp_path / "owls.mrg", TREES)


@pytest.fixture
def store(tmp_path, trees):
    parser.train(tmp_path / "a.db", trees)
    return tmp_path / "a.db"


def rows(store, query):
    """As any client sees them."""
    with closing(sqlite3.connect(store)) as connection, connection:
        return connection.execute(query).fetchall()


def sizes(store):
    assert parser.check(store) == []
    return dict(rows(store, "SELECT section, count(*) FROM sentences GROUP BY 1"))


def found(pattern, source):
    return [(m.file, m.line, m.node.span, m.node.label) for m in parser.search(pattern, source)]


def test_files_a_store_and_an_index_give_the_same_matches(store, trees):
    expected = {pattern: found(pattern, trees) for pattern in PATTERNS}
    assert all(expected.values())
    assert {pattern: found(pattern, store) for pattern in PATTERNS} == expected
    parser.index(store)
    assert {pattern: found(pattern, store) for pattern in PATTERNS} == expected


def test_a_store_that_never_asks_has_no_index(store):
    assert not rows(store, "SELECT 1 FROM sqlite_schema WHERE name GLOB '_index*' OR name = 'arcs'")


def test_no_model_counts_an_indexed_section(store, tmp_path):
    before = rows(store, "SELECT * FROM word_tags")
    summary = parser.index(store, written(tmp_path / "more", MORE))
    assert (summary.trees, summary.words, sizes(store)) == (1, 4, {"more": 1, "owls.mrg": 3})
    assert rows(store, "SELECT * FROM word_tags") == before
    assert [section.counted for section in CountStore(store).sections()] == [False, True]
    assert [match.section for match in parser.search("{lemma:eat}", store)][:2] == [
        "more",
        "owls.mrg",
    ]
    assert parser.forget(store, "more") == 1
    test_a_store_that_never_asks_has_no_index(store)


def test_the_index_follows_every_change(store, tmp_path):
    parser.index(store)
    parser.train(store, written(tmp_path / "more", MORE))
    parser.teach(store, "(S (NP (NNS Bats)) (VP (VBP fly)))")
    assert sizes(store) == {"owls.mrg": 3, "more": 1, "corrections": 1}
    # The new file is given the old one's id.
    parser.teach(store, "(NP (NNS Bats) (NN fly))")
    assert [match.node.tag for match in parser.search("fly", store)] == ["NN"]
    parser.teach(store, "(NP (NNS Bats) (NN fly))", withdraw=True)
    ids = rows(store, "SELECT id, file, line FROM sentences")
    assert parser.rewrite("seeds=w", "relabel w nuts", store).apply() == 1
    assert rows(store, "SELECT id, file, line FROM sentences") == ids
    assert [len(found(word, store)) for word in ("seeds", "nuts")] == [0, 1]
    parser.forget(store, "owls.mrg")
    assert sizes(store) == {"more": 1}
    assert not rows(store, "SELECT 1 FROM _index_forms WHERE word IN ('soup', 'Bats', 'seeds')")


def test_merge_and_export(store, tmp_path):
    parser.index(tmp_path / "b.db", written(tmp_path / "rows", CONLLU))
    parser.merge(store, tmp_path / "b.db")
    assert sizes(store) == {"owls.mrg": 3, "rows": 3}
    parser.index(store)
    parser.merge(tmp_path / "c.db", store)
    CountStore(store).export(tmp_path / "d.db")
    assert sizes(tmp_path / "c.db") == sizes(tmp_path / "d.db") == {"owls.mrg": 3, "rows": 3}
    CountStore(store).export(tmp_path / "bare.db", trees=False)
    assert parser.check(tmp_path / "bare.db") == []
    assert b"The hot thin" not in (tmp_path / "bare.db").read_bytes()
    with pytest.raises(StoreError, match="exported without"):
        found("NP", tmp_path / "bare.db")


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM _index_tokens WHERE position = 2",
        "UPDATE _index_constituents SET stop = 1",
        "UPDATE _index_forms SET n = 9",
        "DELETE FROM _index_files",
        "DROP TABLE _index_labels",
    ],
)
def test_check_finds_a_damaged_index_and_replace_mends_it(store, damage):
    parser.index(store)
    rows(store, damage)
    assert any("index --replace" in problem for problem in parser.check(store))
    parser.index(store, replace=True)
    assert parser.check(store) == []


@pytest.mark.parametrize("model", ["collins", "eisner"])
def test_raw_text_keeps_its_text_and_offsets(store, tmp_path, model):
    parser.train(store, models=model)
    text = written(tmp_path / "story.txt", TEXT)
    parser.index(store, text, model=model, jobs=2 if model == "collins" else 1)
    parsed = "start_offset, end_offset FROM {} WHERE start_offset IS NOT NULL"
    sentences = rows(store, f"SELECT line, text, {parsed.format('sentences')}")
    assert [line for line, *_ in sentences] == [1, 3, 4]
    assert all(TEXT[start:end].split() == typed.split() for _, typed, start, end in sentences)
    tokens = rows(store, f"SELECT word, {parsed.format('tokens')}")
    assert len(tokens) == 13 and all(TEXT[start:end] == word for word, start, end in tokens)
    [match] = parser.search("{word:Foxes}", store)
    assert (match.text, match.offsets[0]) == ("Foxes ate.", (42, 47))
    with pytest.raises(StoreError, match="--replace"):
        parser.index(store, text)
    assert parser.index(store, text, replace=True).replaced == ["story.txt"]
    assert sizes(store) == {"owls.mrg": 3, "story.txt": 3}


@pytest.mark.parametrize("text", [TEXT, TREES, CONLLU])
def test_standard_input_is_recognised(store, monkeypatch, text):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    parser.index(store, "-", section="piped")
    assert sizes(store) == {"owls.mrg": 3, "piped": 3}
    assert CountStore(store).sections()[1].machine_parsed == (text == TEXT)


def test_notes_beside_a_treebank_are_passed_over(store, tmp_path, caplog):
    (folder := tmp_path / "corpus").mkdir()
    written(folder / "more.mrg", MORE), written(folder / "story.txt", TEXT)
    parser.index(store, folder)
    assert sizes(store) == {"corpus": 1, "owls.mrg": 3} and "story.txt" in caplog.text


def test_a_bad_tree_leaves_the_store_as_it_was(store, tmp_path):
    bad = written(tmp_path / "bad", MORE + "(S (NN a b))\n")
    with pytest.raises(parser.InputError, match="line 2"):
        parser.index(store, bad)
    assert len(CountStore(store).sections()) == 1
    assert parser.index(store, bad, skip_bad=True).skipped == 1


def test_collocates(tmp_path, capsys):
    store = tmp_path / "rows.db"
    parser.train(store, written(tmp_path / "rows", CONLLU))
    scanned = parser.collocates(store, "Eaten")
    parser.index(store)
    assert parser.collocates(store, "eat") == scanned
    by_relation = {(each.relation, each.collocate): each for each in scanned}
    assert {("nsubj", "owl"), ("prep", "with"), ("obl", "fox")} <= by_relation.keys()
    # `eat` has two objects, and both are among the three of `soup`.
    soup = by_relation["obj", "soup"]
    assert (soup.n, soup.log_dice) == (2, pytest.approx(14 + math.log2(2 * 2 / (2 + 3))))
    assert soup.example == "Owls ate hot thin soup with foxes."
    view = rows(store, "SELECT relation, collocate, n FROM collocates WHERE word = 'eat'")
    assert sorted(view) == sorted(each[:3] for each in scanned)
    arguments = ["collocates", "soup", "--db", str(store), "--relation", "obj_of", "--to", "csv"]
    assert cli.run(arguments) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith('"obj_of","eat",2,')
    assert parser.collocates(store, "zebra") == []


def test_collocates_give_a_subject_to_the_main_verb_and_not_its_auxiliary(tmp_path):
    chain = "(S (NP (NNS Voles)) (VP (MD may) (VP (VB have) (VP (VBN eaten) (PRN {} {})))))"
    text = TREES + chain.format("(-LRB- -LRB-) (RB here)", "(-RRB- -RRB-)")
    parser.index(store := tmp_path / "a.db", written(tmp_path / "trees", text))

    def pairs(word):
        return {each[:2] for each in parser.collocates(store, word)}

    assert {("nsubj", "vole"), ("nsubj", "she"), ("nsubj:pass", "soup")} <= pairs("eat")
    assert ("nsubj:pass_of", "eat") in pairs("soup") and ("dep", "(") not in pairs("eat")
    assert pairs("be") == {("comp", "eat")} and parser.check(store) == []
