"""In a browser: ways in which work could be lost, or the page be wrong about it."""

import pytest
from selenium.webdriver.common.keys import Keys

from countdb import CountStore
from parser import Parser, check, teach, train
from tests.workbench.support import DU, FRENCH, rows

pytestmark = pytest.mark.slow

OWLS = "(TOP (S (NP (NNS Owls)) (VP (VBP hunt) (NP (NNS mice))) (. .)))"
TELESCOPE = (
    "(TOP (S (NP-SBJ (PRP She)) (VP (VBD saw) (NP (DT the) (NNP man)) "
    "(PP-MNR (IN with) (NP (DT a) (NN telescope)))) (. .)))"
)
CAT = FRENCH.split("\n\n")[1]
HEADER = """# global.columns = ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC
# newdoc id = pets
# text = Il parle du chat.
# text_en = He speaks of the cat.
# sent_id = first
"""


def columns(source, *wanted):
    lines = (line.split("\t") for line in source.splitlines() if line[:1].isdigit())
    return [tuple(row[column] for column in wanted) for row in lines]


def test_repeats_and_halves_download_in_the_texts_order(page):
    page.parse("Dogs bark. We left and it rained. Dogs bark.")
    page.type("]", Keys.RIGHT * 3, "S", "]]")
    accepted = []
    for keys in ("", "g3\n", "g2\n", "g1\n"):
        page.type(keys.replace("\n", Keys.ENTER) or Keys.ESCAPE)
        accepted.insert(0, page.source)
        page.type("a")
    page.shows("#tally", ["4 of 4 accepted"])
    assert page.download("#download-text").decode().splitlines() == accepted
    assert page.section().splitlines() == accepted


def test_two_files_of_one_name_stay_apart_with_their_comments(french_page, tmp_path):
    page, cat = french_page, f"# sent_id = {{}}\n# text = Le chat mange le pain.\n{CAT}\n\n"
    texts = [f"{HEADER}{DU}\n\n{cat.format(2)}", cat.format(3) + cat.format(4)]
    for folder, text in zip("ab", texts):
        page.open_file(tmp_path / folder / "same.conllu", text)
        page.type("a")
    page.type("a")
    page.click('#texts [value="1"]')
    page.click("#accept")
    assert page.section("CoNLL-U") == "".join(texts)


def test_a_tree_that_is_changed_after_it_was_accepted_shows_as_unsaved(page):
    page.parse(OWLS)
    page.type("a", Keys.UP, "l", "NEW" + Keys.ENTER)
    shown = ["0 of 1 accepted · 1 unsaved", "●", "Changed, not saved"]
    page.shows("#tally, #sentences .state, #status", shown)
    page.browser.refresh()
    page.shows("#tally, #sentences .state, #status", shown)
    page.type(Keys.UP, "l", "S" + Keys.ENTER)
    page.shows("#sentences .state", ["✓"])


@pytest.mark.parametrize("elsewhere", ["another tab", "a terminal"])
def test_a_stale_tab_cannot_accept_in_vain(page, client, store, elsewhere):
    page.parse("Owls hunt mice.")
    page.type("a")
    if elsewhere == "another tab":
        client.on(client.open(1), "withdraw")
    else:
        teach(store, page.source, withdraw=True)
    page.type("a")
    assert "nothing was saved" in page.texts(".failure")[0]
    page.click(".failure button")
    page.shows("#sentences .state", ["✎"])
    page.type("a")
    assert client.download("corrections") == page.source + "\n"


def test_a_revised_file_opens_with_its_own_tree(page, tmp_path):
    page.open_file(tmp_path / "owls.mrg", OWLS)
    page.type("a")
    page.open_file(tmp_path / "owls.mrg", revised := OWLS.replace("(VP", "(NEW"))
    assert page.source == revised and page.texts("#sentences .state") == [""]


def test_joining_words_at_the_edge_of_phrases_keeps_the_phrases(page, tmp_path):
    page.open_file(tmp_path / "edge.mrg", TELESCOPE)
    page.type(Keys.RIGHT * 4, "j")
    assert "(NP (DT the) (NNP man_with)) (PP-MNR (NP (DT a) (NN telescope)))" in page.source
    page.type("u", Keys.HOME, "j")
    assert "(S (NP-SBJ (PRP She_saw)) (VP (NP (DT the) (NNP man)) (PP-MNR" in page.source


@pytest.mark.parametrize("kind", ["page", "french_page"])
def test_splitting_and_joining_words_leaves_the_text(request, kind):
    page, text = request.getfixturevalue(kind), "New York is wellknown x-ray"
    page.click('#form [value="tokens"]')
    page.parse(text)
    for keys in (
        [Keys.HOME, "j"],
        ["s", Keys.ENTER],
        [Keys.END, "s", Keys.BACKSPACE * 4 + " ray" + Keys.ENTER],
        [Keys.END, Keys.LEFT, "j"],
    ):
        page.type(*keys)
        page.browser.refresh()
        page.shows("#sentences .words", [text])
        page.type(Keys.HOME)
    assert page.texts("#strip bdi")[:2] == ["New", "York"]


def test_a_label_that_is_typed_at_once_goes_to_the_prompt(page, client):
    page.parse("Owls hunt mice.")
    with client.workbench.worker._lock:
        page.press("R" + Keys.UP + "l" + "wax" + Keys.BACKSPACE + "u" + Keys.ENTER)
    page.settle()
    assert page.source.startswith("(TOP (wau ")
    page.type(Keys.ESCAPE + "l" + "advp" + Keys.ENTER)
    assert page.source.startswith("(TOP (wau ") and page.texts("#status") == ["Corrected"]


def test_a_next_best_tree_keeps_a_files_function_tags_and_tags(page, tmp_path):
    page.open_file(tmp_path / "gold.mrg", TELESCOPE)
    page.type("n", Keys.ENTER)
    assert page.source != TELESCOPE
    assert all(part in page.source for part in ("NP-SBJ", "PP-MNR", "(NNP man)"))


def test_a_next_best_tree_keeps_a_files_lemmas_and_features(french_page, tmp_path):
    gold = CAT.replace("pain\tNOUN\t_\tNumber=Sing", "miche\tPROPN\t_\t_").replace("manger", "_")
    french_page.open_file(tmp_path / "gold.conllu", gold)
    french_page.type("n", Keys.ENTER)
    assert columns(french_page.source, 6, 7) != columns(gold, 6, 7)
    assert columns(french_page.source, 2, 3, 4, 5) == columns(gold, 2, 3, 4, 5)


@pytest.mark.parametrize("kind", ["french_page", "page"])
def test_only_the_missing_head_is_filled(request, tmp_path, kind):
    page = request.getfixturevalue(kind)
    given = rows("""
        1 Le le DET _ _ 5 amod _ _
        2 chat chat NOUN _ _ _ _ _ _
        3 mange manger VERB _ _ 0 root _ _
        4 le le DET _ _ 2 mine _ _
        5 pain pain NOUN _ _ 3 iobj _ _
    """)
    page.open_file(tmp_path / "gap.conllu", given)
    first, filled, *rest = columns(page.source, 6, 7)
    assert [first, ("_", "_"), *rest] == columns(given, 6, 7) and "_" not in filled


def test_a_split_and_a_join_of_sentences_are_undone_and_redone(french_page, tmp_path):
    page, second = french_page, f"# sent_id = second\n{CAT}"
    page.open_file(tmp_path / "two.conllu", f"{HEADER}{DU}\n\n{second}\n")
    page.type("J", Keys.HOME, Keys.RIGHT * 2, "S", "][")
    halves = page.texts("#sentences .words")
    assert halves == ["Il parle", "du chat. Le chat mange le pain."]
    page.type("uu", "UU")
    assert page.texts("#sentences .words") == halves
    page.type("uu")
    assert page.source == HEADER + DU
    page.type("]")
    assert page.source == second and not page.all(".failure")


def test_brackets_are_kept_apart_in_a_store_of_dependencies(french_page, french_client, tmp_path):
    page, store = french_page, french_client.workbench.path
    query = "SELECT relation, sum(n) FROM universal_attachments GROUP BY relation"
    before = french_client.post("sql", query=query)["rows"]
    page.open_file(tmp_path / "owls.mrg", OWLS)
    page.type("a")
    assert french_client.post("sql", query=query)["rows"] == before
    page.parse("Le chat mange le pain.")
    assert columns(page.source, 7) == columns(CAT, 7)
    page.type("a")
    assert page.section("Brackets") == OWLS + "\n" and "Owls" not in page.section("CoNLL-U")
    assert check(store) == []


def test_the_list_of_matches_stays_true_while_they_are_mended(page, client, store, tmp_path):
    trees = (OWLS.replace("Owls", f"Owl{n}").replace("(NP", "(BAD") for n in range(15))
    (tmp_path / "bad.mrg").write_text("\n".join(trees))
    train(store, tmp_path / "bad.mrg")
    page.go("search", pattern="BAD")
    for left in (30, 29, 28):
        page.shows(".matches h2", [f"{left} matches in {(left + 1) // 2} trees"])
        page.click(".match button")
        page.type("l", "NP" + Keys.ENTER, "a")
        assert not page.all(".failure")
        page.type("2")
    page.click(".matches > p button")
    words = [word for n in range(15) for word in (f"Owl{n}", "mice")]
    page.shows(".match mark", words[3:])


@pytest.mark.parametrize(
    ("pattern", "chosen"), [("@VP < TO", "VP"), ("@PRT < IN", "PRT"), ("IN > PRT", "INup")]
)
def test_a_match_opens_at_the_node_that_matched(page, client, pattern, chosen):
    tree = """(S (NP (PRP We)) (VP (VBP try)
        (S (NP (-NONE- *)) (VP (TO to) (VP (VB get) (ADVP (PRT (IN up))))))))"""
    client.accept(client.parse(tree))
    page.go("search", pattern=pattern, section="mine")
    page.click(".match button")
    page.shows("#canvas .chosen", [chosen])
    assert page.texts("#strip :is(.inside, .chosen)")[0] == ("to" if "TO" in pattern else "up")


def test_after_a_mend_the_page_does_not_call_unlearnt_parts_up_to_date(french_page, french_client):
    page, store = french_page, french_client.workbench.path
    page.go("search", pattern="{word:chat} <obl {}")
    page.click(".match button")
    page.type("l", "iobj" + Keys.ENTER, "a", "4")
    page.find("#sections table")
    if CountStore(store).fitted() != "up to date":
        page.click("#fit")
    page.until(lambda: "fitted parts are up to date" in page.texts("#sections")[0])
    with Parser(store) as parser:
        parse = parser.parse(["Il", "parle", "de", "le", "chat", "."])
    assert parse.dependencies[4].relation == "iobj"
