"""Search, mending from a match, SQL and sections."""

import csv
import io
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from parser import check, index, search, train
from parser.parsing.starter import TREEBANK
from parser.workbench import limits
from parser.workbench.state import Workbench
from tests.search.test_patterns import HOPELESS
from tests.workbench.support import Client, Refused, brackets_of
from tests.workbench.test_drafts import TRACED

FOR_EVER = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT {} FROM n"


def test_matches_come_a_page_at_a_time_with_their_counts(client, store):
    pattern = "NP < DT=d"
    expected = [match.node.text for match in search(pattern, store=store)]
    pages = [client.post("matches", pattern=pattern, start=n) for n in (0, 25)]
    assert [m["context"][1] for page in pages for m in page["matches"]] == expected[:50]
    assert pages[0]["more"] and 'class="matched"' in pages[0]["matches"][0]["picture"]
    assert client.post("count", pattern=pattern)["nodes"] == len(expected)
    table = client.post("frequencies", pattern=pattern, keys="d.lemma")
    assert table["columns"] == ["d.lemma", "count"] and table["rows"][0][0] == "the"


@pytest.mark.parametrize(
    ("kind", "text"),
    [("client", "She put the book on the table."), ("french_client", "Le chat mange le pain.")],
)
def test_each_count_of_an_arc_leads_to_at_least_as_many_arcs(request, kind, text):
    client = request.getfixturevalue(kind)
    arc = client.on(client.parse(text), "explain")["terms"][4][0]
    counts = [(int(level[1]), each) for level, each in zip(arc["levels"], arc["counted"])]
    assert sum(n > 0 for n, _ in counts) > 2
    assert all(client.post("count", counted=each)["nodes"] >= n for n, each in counts if n)


def test_collocates_are_grouped_by_relation(french_client):
    found = dict(french_client.post("collocates", word="manger")["relations"])
    assert {each["collocate"] for each in found["obj"]} == {"pain", "poisson"}


@pytest.mark.parametrize("add", [train, index])
def test_a_match_is_mended_in_its_section_with_its_traces(client, store, tmp_path, add):
    other = "(TOP (S (NP (NNS Owls)) (VP (VBP hunt) (ADVP (RB twice)))))"
    (tmp_path / "two.mrg").write_text(f"{TRACED} {other}\n")
    add(store, tmp_path / "two.mrg", section="two")
    matches = client.post("matches", pattern="twice", section="two")["matches"]
    first, second, late = (client.post("open", place=matches[n]["place"]) for n in (0, 1, 0))
    place = brackets_of(first).index((4, 7, "PRN"))
    client.accept(client.edit(first, "relabel", phrase=place, label="ADVP-TMP"))
    client.accept(client.edit(second, "relabel", phrase=0, label="SQ"))
    with pytest.raises(Refused, match="409"):
        client.accept(client.edit(late, "remove", phrase=0))
    mended = [TRACED.replace("PRN", "ADVP-TMP"), other.replace("(S ", "(SQ ")]
    assert client.download("two") == " ".join(mended) + "\n" and check(store) == []


def test_an_accepted_tree_opens_from_a_search(client):
    client.accept(client.parse("Owls hunt."))
    [match] = client.post("matches", pattern="__ !> __", section="mine")["matches"]
    sheet = client.edit(client.post("open", place=match["place"]), "relabel", phrase=0, label="Z")
    client.accept(sheet)
    assert client.open(1)["source"] == sheet["source"] == client.download().strip()


def test_a_section_downloads_whole_and_trains_again(client, tmp_path):
    [section] = client.get("sections")["sections"]
    for form in ("ptb", "conllu"):
        (tmp_path / form).write_text(client.download("everyday", form), "utf-8")
        summary = train(tmp_path / f"{form}.db", tmp_path / form)
        assert (summary.trees, summary.words) == (section["trees"], section["words"])
    assert train(tmp_path / "ptb.db", TREEBANK / "everyday.mrg").duplicates == 1


def test_each_query_that_is_offered_has_an_answer_in_the_store(client, french_client):
    for each in (client, french_client):
        offered = each.get("sql")
        assert offered["views"]["word_tags"] == ["word", "tag", "n"] and len(offered["queries"]) > 7
        for query in (q["query"] for q in offered["queries"] if "metadata" not in q["query"]):
            assert each.post("sql", query=query)["rows"], query


def test_a_long_answer_is_cut_on_the_page_but_not_in_csv(client):
    query = FOR_EVER.format("i, '=1+1', x'00ff', 1e999, 9007199254740993") + " LIMIT 1500"
    shown = client.post("sql", query=query)
    assert shown["more"] and len(shown["rows"]) == limits.SHOWN_ROWS
    assert shown["rows"][0] == [1, "=1+1", "00ff", "inf", "9007199254740993"]
    _, *lines = csv.reader(io.StringIO(client.post("sql", query=query, csv=True)))
    assert len(lines) == 1500 and lines[0][1] == "'=1+1"


def test_slow_questions_are_stopped(client, monkeypatch):
    monkeypatch.setattr(limits, "QUESTION_SECONDS", 0.05)
    monkeypatch.setattr(limits, "DOWNLOAD_SECONDS", 0.05)
    for path, fields in [
        ("sql", {"query": FOR_EVER.format("count(*)")}),
        ("sql", {"query": FOR_EVER.format("i"), "csv": True}),
        ("count", {"pattern": HOPELESS}),
    ]:
        with pytest.raises(Refused, match=r"stopped after 0\.05 s"):
            client.post(path, **fields)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_questions_are_answered_while_the_parsers_own_process_is_busy(store, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with closing(Workbench(store)) as workbench, ThreadPoolExecutor(1) as thread:
        assert workbench.worker.run(os.getpid) != os.getpid()
        client, busy = Client(workbench), thread.submit(workbench.worker.run, pipe.read_text)
        with pipe.open("w"):  # It opens once the worker reads, which then waits for it to close.
            assert client.post("sql", query="SELECT 1")["rows"] == [[1]]
            assert client.post("matches", pattern="NP")["matches"]
            assert client.get("sections")["sections"] and not busy.done()
        assert busy.result() == ""
