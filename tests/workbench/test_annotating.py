"""Parsing, correcting and teaching, through the requests that the page makes."""

import gzip
import random

import pytest

from countdb import CountStore
from countdb.file.locks import write_lock
from parser import Parser, check, forget, teach, train
from parser.parsing.starter import TREEBANK
from parser.rewriting.rewrite import rewrite
from parser.workbench import limits
from tests.workbench.support import DU, FRENCH, Refused, brackets_of

TELESCOPE = "She saw the man with a telescope."
STORY = "The dog barked. The zorbs glimmed under a very old blick. We left."


def test_the_rest_is_parsed_again_around_a_phrase(client):
    sheet = client.edit(client.parse(TELESCOPE), "add_phrase", start=2, end=7)
    assert "(NP (NP (DT the) (NN man)) (PP" in sheet["source"]
    sheet = client.edit(sheet, "add_phrase", start=1, end=4)
    assert sheet["notices"] == ["this crosses your earlier NP, which is removed"]
    assert [p["end"] for p in sheet["draft"]["phrases"] if p["pinned"]] == [4]


def test_new_names_and_removals_outlast_later_parses(client):
    sheet = client.edit(client.parse(TELESCOPE), "relabel", phrase=1, label="NP-SBJ")
    sheet = client.edit(sheet, "set_column", word=6, column="tag", value="TOOL")
    sheet = client.edit(sheet, "remove", phrase=brackets_of(sheet).index((2, 4, "NP")))
    sheet = client.edit(sheet, "add_phrase", start=4, end=7, label="X")
    sheet = client.edit(sheet, "add_phrase", start=5, end=7, label="NEW")
    assert {(0, 1, "NP-SBJ"), (4, 7, "X"), (5, 7, "NEW")} <= set(brackets_of(sheet))
    assert (2, 4, "NP") not in brackets_of(sheet) and "(TOOL telescope)" in sheet["source"]


@pytest.mark.parametrize("seed", range(3))
def test_any_tree_can_be_reached(client, seed):
    chance, wanted = random.Random(seed), set()
    for _ in range(8):
        start, end = sorted(chance.sample(range(9), 2))
        if not any(a < start < b < end or start < a < end < b for a, b, _ in wanted):
            wanted.add((start, end, chance.choice(["NP", "VP", "S", "ODD"])))
    sheet = client.parse(TELESCOPE)
    for _ in wanted:
        pinned = {b for b, p in zip(brackets_of(sheet), sheet["draft"]["phrases"]) if p["pinned"]}
        start, end, label = min(wanted - pinned)
        sheet = client.edit(sheet, "add_phrase", start=start, end=end, label=label)
    while others := [n for n, p in enumerate(sheet["draft"]["phrases"]) if not p["pinned"]]:
        sheet = client.edit(sheet, "remove", phrase=others[0])
    assert sorted(brackets_of(sheet)) == sorted(wanted)
    client.accept(sheet)
    assert client.download() == sheet["source"] + "\n"


def test_the_next_best_trees_differ_and_keep_the_corrections(client):
    sheet = client.edit(client.parse(TELESCOPE), "add_phrase", start=5, end=7, label="NP")
    others = client.on(sheet, "alternatives")["alternatives"]
    assert len({each["sheet"]["source"] for each in others} - {sheet["source"]}) == len(others) > 1
    assert all((5, 7, "NP") in brackets_of(each["sheet"]) for each in others)
    assert all(each["added"] or each["dropped"] for each in others)
    picked = client.edit(sheet, "restore", to=others[0]["sheet"]["draft"])
    assert client.open(1)["source"] == picked["source"] == others[0]["sheet"]["source"]


def test_the_counts_are_those_of_the_library(client, store):
    sheet = client.parse(TELESCOPE)
    shown = client.on(sheet, "explain")["terms"][0][0]
    with Parser(store) as parser:
        term = next(
            t for t in parser.explain(TELESCOPE).terms if (t.kind, t.modifier) == ("arc", 0)
        )
    assert shown["event"] == term.event == "NP,S,VP"
    assert [int(level[1]) for level in shown["levels"]] == [level.n for level in term.levels]


def test_the_next_parse_has_learnt_and_withdrawing_unlearns(client):
    sheet = client.parse("We like blick. They want blick.")
    before = client.open(2)["source"]
    sheet = client.edit(sheet, "set_column", word=2, column="tag", value="NNS")
    sheet = client.accept(sheet)
    assert "(NNS blick)" in client.open(2)["source"] and "(NNS blick)" not in before
    assert [each["accepted"] for each in client.sentences()] == [True, False]
    assert client.on(sheet, "withdraw")["source"] == sheet["source"]
    assert client.open(2)["source"] == before
    assert [each["accepted"] for each in client.sentences()] == [False, False]


def test_an_accepted_tree_is_replaced_even_if_its_words_change(client, store):
    client.accept(client.parse("We cannot go home."))
    sheet = client.edit(client.open(1), "join_words", word=1)
    assert sheet["forms"][1] == "cannot" and not sheet["draft"]["follows"]
    sheet = client.accept(sheet, "other")
    assert client.download("other") == sheet["source"] + "\n"
    assert [section.name for section in CountStore(store).sections()] == ["everyday", "other"]
    assert check(store) == []


def test_the_queue_and_its_unfinished_trees_outlast_a_restart(client, connect, store):
    client.accept(client.parse(STORY))
    begun = client.edit(client.open(2), "add_phrase", start=2, end=4, label="ODD")
    client.post("texts/1", section="mine", by_doubt=True)
    again = connect(store)
    [text] = again.get("state")["texts"]
    assert (text["current"], text["section"], text["by_doubt"]) == (2, "mine", True)
    assert again.open(2)["draft"] == begun["draft"]
    assert [(s["accepted"], s["edited"]) for s in again.sentences()] == [(1, 0), (0, 1), (0, 0)]
    forget(store, "mine")
    assert not again.sentences()[0]["accepted"] and again.open(1)["draft"]["origin"] is None
    assert again.open(1)["draft"]["edited"]


def test_a_text_is_ranked_by_confidence(client):
    client.parse(STORY)
    while client.post("texts/1/rank")["left"]:
        pass
    assert "zorbs" in min(client.sentences(), key=lambda each: each["confidence"])["text"]


def test_sentences_are_joined_and_split_and_download_in_order(client):
    sheet = client.on(client.edit(client.parse(STORY), "relabel", phrase=1, label="WHO"), "join")
    assert len(sheet["forms"]) == 13 and len(client.sentences()) == 2
    sheet = client.on(sheet, "split", word=6)
    assert (0, 2, "WHO") in brackets_of(sheet)
    texts = ["The dog barked. The zorbs", "glimmed under a very old blick.", "We left."]
    assert [each["text"] for each in client.sentences()] == texts
    first, second, last = (each["id"] for each in client.sentences())
    trees = {n: client.accept(client.open(n))["source"] for n in (last, first, second)}
    assert client.download().splitlines() == [trees[first], trees[second], trees[last]]
    with pytest.raises(Refused, match="withdraw it first"):
        client.on(client.open(first), "join")


def test_a_second_tab_cannot_overwrite_the_first(client):
    first, second = client.parse(TELESCOPE), client.open(1)
    first = client.edit(first, "relabel", phrase=1, label="FIRST")
    for stale in (client.accept, lambda sheet: client.edit(sheet, "remove", phrase=0)):
        with pytest.raises(Refused, match=r"409: .* another tab"):
            stale(second)
    assert client.open(1)["source"] == first["source"]


def test_a_tree_that_is_rewritten_meanwhile_is_not_overwritten(client, store):
    sheet = client.accept(client.parse("(TOP (S (NP (NNS Owls)) (VBP hunt) (. .)))"))
    rewrite("NP=n", "relabel n NX", store=store, sections="mine").apply()
    for stale in (client.accept, lambda sheet: client.on(sheet, "withdraw")):
        with pytest.raises(Refused, match="409"):
            stale(sheet)
    assert client.sentences()[0]["accepted"] and "NX" in client.open(1)["source"]
    assert "NX" in client.download()


def test_undoing_past_accept_leaves_the_tree_unsaved(french_client):
    client = french_client
    parsed = client.parse("Le chat mange le pain.")
    accepted = client.accept(client.edit(parsed, "attach", word=4, head=1))
    undone = client.edit(accepted, "restore", to=parsed["draft"])
    assert client.sentences()[0]["unsaved"]
    client.accept(undone)
    assert client.download(form="conllu").startswith("# sent_id = 1\n# text = Le chat")


def test_an_accepted_tree_is_not_parsed_again_when_it_opens(client):
    sheet = client.accept(client.parse("(TOP (ODD (NNS Owls) (ODD (VBP hunt) (NNS mice))))"))
    client.edit(sheet, "follow", on=True)
    assert client.open(1)["source"] == sheet["source"] and client.sentences()[0]["accepted"]


def test_a_table_becomes_documents_with_their_metadata(french_client):
    client, table = french_client, "id;year;body\r\na;2020;Le chat mange.\r\nb;2021;Il parle.\r\n"
    client.upload("texts", "rows.csv", table.encode("utf-8-sig"), text_column="body")
    for sentence in (2, 1):
        client.accept(client.open(sentence))
    found = client.post("documents", section="mine")["documents"]
    assert [(each["name"], each["metadata"]) for each in found] == [
        ("a", {"year": "2020"}),
        ("b", {"year": "2021"}),
    ]


def test_sentences_keep_their_places_when_another_program_withdraws_one(client, store):
    client.parse("Owls hunt. Dogs bark. Cats sleep. Dogs bark.")
    sheets = [client.accept(client.open(number)) for number in (1, 2, 3, 4)]
    teach(store, sheets[0]["source"], withdraw=True)
    assert [each["accepted"] for each in client.sentences()] == [False, True, True, True]
    last = client.accept(client.edit(client.open(4), "relabel", phrase=0, label="LAST"))
    client.accept(client.open(1))
    assert client.download().splitlines() == [each["source"] for each in (*sheets[:3], last)]


def test_a_sentence_that_was_stored_just_before_a_kill_is_not_stored_twice(client, connect, store):
    client.accept(client.parse(STORY))
    queue = store.with_name("my.db-queue").read_bytes()
    client.accept(client.open(2))
    client.workbench.close()
    store.with_name("my.db-queue").write_bytes(queue)
    again = connect(store)
    again.accept(again.open(2))
    assert len(again.download().splitlines()) == 2


def test_work_goes_on_while_another_program_writes(client, store, monkeypatch):
    monkeypatch.setattr(limits, "WAIT_SECONDS", 0.1)
    with write_lock(store):
        sheet = client.edit(client.parse(TELESCOPE), "add_phrase", start=2, end=7)
        with pytest.raises(Refused, match=r"process \d+ .* is writing"):
            client.accept(sheet)
    train(store, TREEBANK / "sport.mrg")
    client.accept(sheet)
    assert client.download() == sheet["source"] + "\n" and check(store) == []


@pytest.mark.parametrize("kind", ["missing", "empty"])
def test_without_a_store_the_starter_parses_and_one_can_be_made(connect, tmp_path, kind):
    path = tmp_path / "new.db"
    if kind == "empty":
        path.touch()
    client = connect(path)
    assert not client.get("state")["trained"] and client.get("sections")["sections"] == []
    assert not list(tmp_path.glob("*queue"))
    with pytest.raises(Refused, match="Make a store"):
        client.accept(client.parse("Le chat regarde le loup."))
    with pytest.raises(Refused, match=r"notes\.txt: this seems to be plain text"):
        client.upload("store", "notes.txt", "Some notes.")
    client.upload("store", "french.conllu", FRENCH)
    assert CountStore(path).models() == ["universal"]
    client.accept(client.open(1))
    assert "5\tloup\tloup\tNOUN\t_\tNumber=Sing\t3\tobj" in client.download(form="conllu")
    assert client.sentences()[0]["accepted"]


@pytest.mark.parametrize("model", [None, "eisner"])
def test_dependencies_are_corrected_and_explained(french_client, connect, model):
    client = connect(french_client.workbench.path, model)
    sheet = client.parse("Le chat mange le pain.")
    assert client.on(sheet, "explain")["terms"][1]
    sheet = client.edit(sheet, "attach", word=4, head=1)
    columns = {"relation": "new", "lemma": "du pain", "features": "Z=1|a=2", "upos": "X"}
    for column, value in columns.items():
        sheet = client.edit(sheet, "set_column", word=4, column=column, value=value)
    sheet = client.edit(sheet, "attach", word=0, head=2)  # This arc crosses the other.
    assert client.on(sheet, "explain")["terms"][4]
    client.accept(sheet)
    lines = client.download(form="conllu").splitlines()
    assert lines[:2] == ["# sent_id = 1", "# text = Le chat mange le pain."]
    assert lines[2].split("\t")[6] == "3"
    assert lines[6] == "5\tpain\tdu pain\tX\t_\ta=2|Z=1\t2\tnew\t_\tSpaceAfter=No"
    with pytest.raises(Refused, match="no brackets"):
        client.download()


@pytest.mark.parametrize(("model", "is_learnt"), [(None, True), ("eisner", False)])
def test_the_model_in_use_says_whether_a_tree_is_learnt(french_client, connect, model, is_learnt):
    client = connect(french_client.workbench.path, model)
    crossing = client.edit(client.parse("Le chat mange le pain."), "attach", word=3, head=1)
    assert client.accept(crossing)["learnt"] is is_learnt


def test_a_file_of_trees_opens_as_it_is(french_client):
    sentence = french_client.upload("texts", "du.conllu", DU.encode("utf-16"))["sentence"]
    assert french_client.open(sentence)["source"] == DU


def test_a_files_comments_come_back_in_the_download(french_client):
    client, first = french_client, FRENCH.split("\n\n")[1]
    head = "# newdoc id = pets\n# sent_id = 2\n# text = Il parle du chat.\n# text_en = On the cat\n"
    client.upload("texts", "du.conllu", f"{head}{DU}\n\n{first}\n")
    sheet = client.on(client.on(client.open(1), "join"), "split", word=6)
    sheet = client.edit(sheet, "rewrite", source=f"# checked\n{sheet['source']}")
    client.accept(client.edit(sheet, "set_column", word=4, column="form", value="chien"))
    client.accept(client.open(client.sentences()[1]["id"]))
    assert [line for line in client.download(form="conllu").splitlines() if "#" in line] == [
        *f"# checked\n{head.replace('chat', 'chien')}".splitlines(),
        "# sent_id = 2.7",
        "# text = Le chat mange le pain.",
    ]
    [match] = client.post("matches", pattern="{word:chien}", section="mine")["matches"]
    assert "# text_en = On the cat" in client.post("open", place=match["place"])["source"]
    assert check(client.workbench.path) == []


def test_conllu_without_heads_keeps_its_columns(french_client):
    bare = "1\tLe\t_\t_\t_\t_\t_\t_\t_\t_\n2\tchat\tMINE\t_\t_\t_\t_\t_\t_\t_\n"
    first, second = french_client.parse(bare)["draft"]["words"]
    assert (first["upos"], first["head"], second["lemma"]) == ("DET", 1, "MINE")


@pytest.mark.parametrize(
    ("content", "first"),
    [
        (b"(A note.) Caf\xe9s open.", "(A note.)"),
        (gzip.compress(b"( (S\n  (NP (NNS Owls))\n  (VP (VBP hunt))))"), "Owls hunt"),
        (b"# global.columns = ID FORM HEAD\n1\tOwls\t2\n2\thunt\t0\n", "Owls hunt"),
        (b"(NP (DT an) (NN owl))", "an owl"),
        (b"Owls/NNS hunt/VBP mice/NNS ./.", "Owls hunt mice ."),
    ],
)
def test_a_file_is_read_as_what_it_looks_like(client, content, first):
    client.upload("texts", "file", content)
    assert client.sentences()[0]["text"] == first
