"""In a browser: beginning a treebank, UD's rules, long sentences, and the pages that ask."""

import csv
import io
import shutil

import pytest
from selenium.webdriver.common.keys import Keys

from countdb import CountStore
from parser import index, train
from parser.corpora.catalogue import language_named
from tests.workbench.support import DU, FRENCH, rows

pytestmark = pytest.mark.slow

LONG = "the old dog said that a cat thought " * 7 + "we all left ."
UNREADABLE = """
const frame = document.getElementById("canvas").getBoundingClientRect();
return [...document.querySelectorAll("#canvas text")].filter((text) => {
  const box = text.getBoundingClientRect();
  const size = parseFloat(getComputedStyle(text).fontSize) * Math.abs(text.getScreenCTM().a);
  return size < 11 || box.left < frame.left || box.right > frame.right;
}).map((text) => text.textContent);
"""
COVERED = """
const box = document.querySelector(arguments[0]).getBoundingClientRect();
return [...document.querySelectorAll(".message")].map((each) => each.getBoundingClientRect())
  .some((each) => each.top < box.bottom && box.top < each.bottom);
"""


def label(page, word, upos, head=None, relation=None):
    page.type(Keys.HOME + Keys.RIGHT * word + "t" + upos + Keys.ENTER)
    if head is not None:
        page.type("h" + Keys.HOME + Keys.RIGHT * head + Keys.ENTER + "l" + relation + Keys.ENTER)


@pytest.mark.parametrize("model", [None, "universal"])
def test_a_new_language_is_begun_with_no_store(connect, visit, tmp_path, model):
    page = visit(connect(tmp_path / "new.db", model))
    if model is None:
        page.click("#offer-store")
        page.click("#store-dialog[open] #from-nothing")
    page.parse("Mbwa anakula. Paka anakula.")
    assert page.texts("#status") == ["No parser yet"]
    page.type(Keys.RIGHT * 2, "r")
    label(page, 0, "noun", 1, "nsubj")
    label(page, 1, "verb")
    label(page, 2, "punct", 1, "punct")
    page.type("a")
    assert CountStore(tmp_path / "new.db").models() == ["universal"]
    assert page.texts("#strip bdi") == ["Paka", "anakula", "."]
    assert page.texts("#canvas .token text")[2:4] == ["VERB", "anakula"]
    assert [line.split("\t")[4] for line in page.source.splitlines()] == ["_"] * 3
    assert page.all("#canvas .arc.doubtful")


def test_a_ready_language_parses_and_becomes_the_users_own(connect, visit, french, tmp_path):
    cached = language_named("fr").store
    cached.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(french, cached)
    try:
        page = visit(connect(tmp_path / "mine.db", lang="fr"))
        page.parse("Le loup mange le pain.")
        assert "nsubj" in page.source and page.texts("#store") == ["French · universal"]
        page.type("a")
        assert len(page.all("#language option")) > 30 and "machine" in page.texts("#beginnings")[0]
        page.click("#from-language")
        page.until(lambda: not page.all("dialog[open]"))
        page.type("a")
        page.shows("#tally", ["1 of 1 accepted"])
        assert cached.read_bytes() == french.read_bytes()
    finally:
        cached.unlink()


def test_uds_names_are_offered_and_its_rules_are_marked(french_page, tmp_path):
    page = french_page
    page.open_file(tmp_path / "du.conllu", DU)
    assert page.texts("#canvas .multiword, #strip rt") == ["du", "du"]
    page.type(Keys.END, Keys.LEFT, "t", "int")
    assert page.texts("#suggestions span") == ["INTJ"]
    page.type(Keys.ESCAPE, "f", "gender=m" + Keys.DOWN + Keys.ENTER + Keys.ENTER)
    assert "\tGender=Masc|Number=Sing\t" in page.source and not page.all("#findings button")
    page.type("l", "vocat")
    assert page.texts("#suggestions span") == ["vocative"]
    page.type(Keys.BACKSPACE * 5 + "nsbuj" + Keys.ENTER)
    assert "'nsubj'" in page.texts("#findings")[0] and "chat" in page.texts("#canvas .invalid")[0]
    page.type("l", "nsubj" + Keys.ENTER)
    assert "subject" in page.texts("#findings")[0]
    page.go("search", pattern="{word:de}")
    page.shows(".match summary", ["Il parle du chat ."])


@pytest.mark.parametrize("kind", ["page", "french_page"])
def test_a_sentence_of_sixty_words_can_be_read_and_corrected(request, kind):
    page = request.getfixturevalue(kind)
    page.click('#form [value="tokens"]')
    page.parse(LONG)
    assert page.texts("#canvas .word") == LONG.split()
    assert page.browser.execute_script(UNREADABLE) == []
    parts = "[data-node]" if kind == "page" else ".arc"
    shown = page.browser.execute_script(
        "return new Set([...document.querySelectorAll(arguments[0])]"
        ".map(({dataset}) => dataset.node ?? dataset.token)).size",
        f"#canvas {parts}",
    )
    assert shown == (page.source.count("(") - 61 if kind == "page" else 60)
    page.drag(1, 22)
    if kind == "page":
        page.type(Keys.ESCAPE)
        page.click("#canvas .pinned")
        assert page.texts("#strip .inside") == LONG.split()[1:23]
    else:
        assert page.source.splitlines()[1].split("\t")[6] == "23"


def test_each_number_leads_to_its_sentences(french_page, french_client, tmp_path):
    page, (_, *cats) = french_page, FRENCH.split("\n\n")
    (tmp_path / "more.conllu").write_text(cats[0].replace("pain", "pâté") + "\n", "utf-8")
    index(french_client.workbench.path, tmp_path / "more.conllu", section="more")
    page.go("search", pattern="{} >obj {}=object")
    page.shows(".frequencies td a", ["6", "6", "1"])
    page.click(".frequencies tr:last-child a")
    page.shows(".match summary", ["Le chat mange le pâté ."])
    saved = page.download("#matches-csv")
    [row] = csv.DictReader(io.StringIO(saved.decode("utf-8-sig")))
    assert saved.startswith(b"\xef\xbb\xbf") and row["object"] == "pâté"
    page.go("search", word="manger", section="more")
    page.until(lambda: "pâté" in page.texts(".collocates td"))
    assert "pain" not in page.texts(".collocates td")
    page.go("search", word="poisson", section="french")
    page.until(lambda: "regarder" in page.texts(".collocates td"))
    number = page.texts(".collocates a")[0]
    page.click(".collocates a")
    page.shows(".matches h2", [f"{number} matches in {number} trees"])


@pytest.mark.parametrize(
    ("kind", "text"),
    [("page", "The dog chased the cat."), ("french_page", "Le chat mange le pain.")],
)
def test_a_count_in_an_explanation_leads_to_its_sentences(request, kind, text):
    page = request.getfixturevalue(kind)
    page.parse(text)
    page.type(Keys.RIGHT * 2)
    seen = int(page.find(".counts details[open] a").text)
    page.click(".counts details[open] a")
    page.until(lambda: " in " in "".join(page.texts(".matches h2")))
    assert int(page.texts(".matches h2")[0].split()[0]) >= seen > 0


def test_a_cut_list_of_collocates_says_so(french_page, french_client, tmp_path):
    many = (FRENCH.split("\n\n")[1].replace("pain", f"pain{n}") + "\n\n" for n in range(60))
    (tmp_path / "many.conllu").write_text("".join(many), "utf-8")
    index(french_client.workbench.path, tmp_path / "many.conllu", section="many")
    french_page.go("search", word="manger", section="many")
    french_page.click(".cut button")
    assert french_page.texts(".cut") == ["The first 50 of 60"]


def test_documents_are_filtered_and_their_rates_are_charted(french_page, french_client, tmp_path):
    page, cat = french_page, FRENCH.split("\n\n")[1]
    documents = [("a", "news", cat), ("b", "news", DU), ("c", "tales", DU)]
    text = "".join(f"# newdoc id = {n}\n# meta::genre = {g}\n{s}\n\n" for n, g, s in documents)
    (tmp_path / "genres.conllu").write_text(text, "utf-8")
    index(french_client.workbench.path, tmp_path / "genres.conllu", section="genres")
    page.type(Keys.ESCAPE, "5")
    page.click('#filters [value="news"]')
    page.shows("#document-list td:first-child", ["a", "b"])
    assert (
        page.download("#document-list button:last-child").decode()
        == text.split("# newdoc id = c")[0]
    )
    page.go("search", pattern="{} >obj {}", section="genres", keys="meta.genre")
    page.shows(".frequencies td", ["news", "1", "12", "83,333", "tales", "0", "6", "0"])
    assert [bar.get_property("position") for bar in page.all(".rate progress")] == [1, 0]


def test_a_rewrite_is_previewed_and_then_applied(page, client):
    before = client.post("count", pattern="PRT")["nodes"]
    page.go("search", pattern="PRT=p")
    page.click("#rewrite summary")
    page.find("#rewrite textarea").send_keys("relabel p PARTICLE")
    page.click("#rewrite form button")
    assert page.find("#rewrite del").text == "PRT" and page.texts("#rewrite ins")[0] == "PARTICLE"
    assert client.post("count", pattern="PRT")["nodes"] == before > 0
    page.click("#rewrite .primary")
    page.find("#found .empty")
    assert client.post("count", pattern="PARTICLE")["nodes"] == before


def test_suspects_are_a_queue(connect, visit, tmp_path):
    wrong = FRENCH.split("\n\n")[1].replace("\tobj", "\tnsubj").replace("chat", "rat")
    (tmp_path / "slip.conllu").write_text(f"{FRENCH.partition(DU)[2].lstrip()}{wrong}\n", "utf-8")
    train(tmp_path / "slip.db", tmp_path / "slip.conllu", section="slip", models="universal")
    page = visit(connect(tmp_path / "slip.db"))
    page.go("sections")
    page.click("#suspects")
    page.until(lambda: "obj" in "".join(page.texts("#findings .doubt")))
    assert page.texts("#strip .chosen") == ["pain"] and page.texts("#accept")[0].startswith("Keep")
    page.type("l", "obj" + Keys.ENTER, "a")
    page.until(lambda: page.texts("#sentences .state")[0] == "✓")
    assert page.section("CoNLL-U", "slip").count("\tobj") == 13


@pytest.mark.parametrize("kind", ["page", "french_page"])
def test_the_example_patterns_name_their_nodes_and_outlast_a_reload(request, kind):
    page = request.getfixturevalue(kind)
    page.go("search")
    page.click("#patterns button:nth-of-type(2)")
    page.find(".frequencies td")
    pattern, matches = page.find("#pattern").get_property("value"), page.texts(".match mark")
    page.browser.refresh()
    page.shows(".match mark", matches)
    assert page.find("#pattern").get_property("value") == pattern and "=object" in pattern


def test_the_passive_that_is_offered_is_no_perfect(client):
    for auxiliary in ("(VBZ has)", "(VBZ is)"):
        by = "(PP (IN by) (NP (NN luck)))"
        client.accept(client.parse(f"(S (NP (PRP It)) (VP {auxiliary} (VP (VBN improved) {by})))"))
    passive = dict(client.get("search")["patterns"])["Passives with an agent"]
    [match] = client.post("matches", pattern=passive, section="mine")["matches"]
    assert match["context"][0] == "It is"


def test_sql_shows_numbers_as_they_are_and_errors_do_not_pile_up(page):
    page.go("sql", query="SELECT 1234567.891, 2026")
    page.shows("#answer td", ["1234567.891", "2026"])
    page.go("sql", query="SELECT nothing")
    for _ in range(3):
        page.click("#csv")
        page.find(".failure")
    assert len(page.all(".failure")) == 1 and not page.browser.execute_script(COVERED, "#sql-form")


def test_labels_are_checked_and_a_refusal_does_not_cover_accept(page, french_client, visit):
    page.parse("(S (NP (NNS Owls)) (VP (VBP hunt)))")
    page.type(Keys.HOME, Keys.UP, "l", "np-sbj" + Keys.ENTER, "w", "TOP" + Keys.ENTER)
    assert "(S (NP-SBJ " in page.source and "root alone" in page.texts(".failure")[0]
    assert not page.browser.execute_script(COVERED, "#accept")
    page = visit(french_client)
    page.parse(rows("1 Va aller VERB _ _ 0 root _ _"))
    page.type(Keys.HOME, "l", "obj" + Keys.ENTER)
    assert "is the root" in page.texts(".failure")[0] and "\troot" in page.source


def test_a_long_file_name_leaves_the_line_in_sight(page, store, tmp_path):
    file = tmp_path / f"{'a-very-long-name-' * 9}.mrg"
    file.write_text("\n" * 122 + "(S (ODD (NN owls)))")
    train(store, file, section="long")
    page.go("search", pattern="ODD")
    for place in (".match", "#status"):
        frame, line = page.find(f"{place} .where"), page.find(f"{place} .where span")
        assert line.text == ":123"
        assert line.rect["x"] + line.rect["width"] <= frame.rect["x"] + frame.rect["width"] + 1
        assert frame.rect["width"] < 500
        page.click(".match button" if place == ".match" else "#status")
