"""The whole loop, with the real command and a real browser."""

import sys

import pytest
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from parser import check
from parser.parsing.starter import TREEBANK
from tests.browsing import firefox
from tests.workbench.driving import PATIENCE_SECONDS, Page, in_this_process, serving
from tests.workbench.support import FRENCH

OFF_SCREEN = """
const frame = document.getElementById("canvas").getBoundingClientRect();
const box = document.querySelector("#canvas .part.chosen").getBoundingClientRect();
const page = document.documentElement;
return box.left < frame.left || box.right > frame.right || box.top < frame.top ||
  box.bottom > frame.bottom || page.scrollWidth > innerWidth || page.scrollHeight > innerHeight;
"""
WORDS_IN_SIGHT = """
const bottom = (selector) => document.querySelector(selector).getBoundingClientRect().bottom;
return bottom("#canvas .word") < bottom("#canvas") && bottom("#canvas") < bottom("#canvas svg");
"""
HOLD_A_LIST = """
const send = fetch;
let asked = 0;
window.listed = 0;
window.fetch = async (path, options) => {
  if (path !== "api/texts/1") return send(path, options);
  const [isFirst, answer] = [++asked === 1, await (await send(path, options)).json()];
  if (isFirst) await new Promise((resolve) => (window.release = resolve));
  return { ok: true, json: async () => (setTimeout(() => listed++), answer) };
};
"""


@pytest.fixture(params=["chromium", pytest.param("firefox", marks=pytest.mark.slow)])
def either_browser(request, downloads):
    if request.param == "chromium":
        yield request.getfixturevalue("browser")
    else:
        with firefox(downloads) as started:
            yield started


def test_parse_correct_accept_learn_restart_and_download(either_browser, tmp_path, downloads):
    store = tmp_path / "new.db"
    with serving(store) as (process, address):
        page = Page(either_browser, address)
        page.click("#offer-store")
        page.find("#store-dialog[open] #treebank").send_keys(str(TREEBANK / "sport.mrg"))
        page.until(lambda: not page.all("dialog[open]"))
        page.parse("She saw the man with a telescope. He saw the man with a telescope. It rained.")
        page.type("]")
        before = page.source
        page.type("[")
        page.drag(3, 6)
        page.type("l", "ODD" + Keys.ENTER)
        taught = page.source
        assert "(ODD " in taught and page.texts("#canvas .pinned") == ["ODD"]
        page.click("#accept")
        assert page.texts("#strip bdi")[0] == "He"
        assert "(ODD " in page.source and "(ODD " not in before
        page.type(Keys.HOME, "t", "WHO" + Keys.ENTER)
        process.kill()
        process.wait()
        page.type("]")
        assert "has stopped" in page.texts(".failure")[0]

    with serving(store) as (process, address):
        page = Page(either_browser, address, downloads)
        assert "(WHO He)" in page.source and page.texts("#sentences .state") == ["✓", "✎", ""]
        assert page.section() == taught + "\n"
        page.go("search", pattern="ODD")
        page.click(".match button")
        page.shows("#canvas .chosen", ["ODD"])
    assert check(store) == []
    if sys.platform != "win32":
        assert process.returncode == 0
        assert sorted(path.name for path in tmp_path.iterdir()) == ["new.db", "new.db-queue"]


def test_the_keyboard_alone_corrects_a_tree(page):
    page.type("She saw the man with a telescope. We left.")
    page.type(Keys.ENTER, holding=Keys.CONTROL)
    first = page.source
    page.type(Keys.RIGHT * 3)
    page.type(Keys.RIGHT * 4, holding=Keys.SHIFT)
    page.type("p")
    assert "(NP (NP (DT the) (NN man)) (PP" in page.source
    page.type("w", "sbar" + Keys.ENTER)
    assert "(SBAR (NP (NP" in page.source
    page.find(".counts details")
    page.type("x", "uuu")
    assert page.source == first
    page.type("n", Keys.DOWN, Keys.ENTER)
    assert page.source != first
    page.type(Keys.END, Keys.LEFT, "s", Keys.LEFT * 5 + " " + Keys.ENTER)
    assert page.texts("#strip bdi")[-3:] == ["tele", "scope", "."]
    page.type("J")
    assert page.texts("#tally") == ["0 of 1 accepted"]
    page.type("u")
    assert page.texts("#sentences .words") == ["She saw the man with a telescope.", "We left."]
    page.type("e", ")")
    page.type(Keys.ENTER, holding=Keys.CONTROL)
    assert "closing bracket too many" in page.texts("#source-error")[0]
    page.type(Keys.ESCAPE, "a", "[")
    assert page.texts("#status") == ["Accepted"]
    page.type("W")
    page.until(lambda: page.texts("#tally") == ["0 of 2 accepted"])


def test_a_word_is_dragged_or_moved_to_its_head(french_page):
    page = french_page
    page.parse("Le chat mange le pain.")
    page.drag(4, 1)
    page.type("l", "nmod" + Keys.ENTER, "m", "miche" + Keys.ENTER)
    assert "5\tpain\tmiche\tNOUN\t_\tNumber=Sing\t2\tnmod" in page.source
    page.type("h", Keys.HOME, Keys.ENTER)
    assert page.source.split("\n")[4].split("\t")[6] == "1"


def test_the_page_says_when_an_accepted_tree_is_not_learnt(french_client, connect, visit):
    page = visit(connect(french_client.workbench.path, "eisner"))
    page.parse(FRENCH.split("\n\n")[1])
    page.drag(3, 1)  # This arc crosses another, which eisner cannot give.
    page.type("a")
    page.until(lambda: "otherwise" in "".join(page.texts(".message")))


def test_a_match_is_mended_and_a_query_is_run(page):
    page.type(Keys.ESCAPE, "2", "PRP$ <" + Keys.ENTER)
    assert "^" in page.find("#found .error").text
    page.type(Keys.BACKSPACE * 6 + "NP < DT=d" + Keys.ENTER)
    assert page.find(".frequencies td").text == "the"
    marked = page.find(".match mark").text
    page.click(".match button")
    page.until(lambda: page.find("#canvas").is_displayed())
    assert page.texts("#strip .inside") == marked.split()
    page.type("l", "MENDED" + Keys.ENTER, "a", "3")
    page.type("SELECT count(*) FROM word_tags WHERE word = 'no such'")
    page.type(Keys.ENTER, holding=Keys.CONTROL)
    assert page.find("#answer td").text == "0"
    page.type(Keys.ESCAPE, "2", Keys.BACKSPACE * 9 + "MENDED" + Keys.ENTER)
    page.until(lambda: page.texts(".match mark") == [marked])


def test_a_stale_edit_is_refused_and_the_sentence_can_be_opened_again(page, client):
    page.parse("Owls hunt mice.")
    client.edit(client.open(1), "relabel", phrase=0, label="THEIRS")
    page.type(Keys.UP, "x")
    assert "another tab" in page.texts(".failure")[0]
    page.click(".failure button")
    assert page.source.startswith("(TOP (THEIRS")


def test_a_late_list_of_the_queue_does_not_replace_a_newer_one(page):
    page.parse("Owls hunt mice.")
    page.browser.execute_script(HOLD_A_LIST)
    page.type("a")
    page.until(lambda: page.browser.execute_script("return Boolean(window.release)"))
    page.type("W")
    page.until(lambda: page.browser.execute_script("return window.listed === 1"))
    page.browser.execute_script("release()")
    page.until(lambda: page.browser.execute_script("return window.listed === 2"))
    assert page.texts("#tally") == ["0 of 1 accepted"]


def test_odd_sentences_are_shown_as_they_should_be(page, tmp_path):
    markup = "<img/src=x/onerror=alert(1)>"
    file = tmp_path / "&lt;b&gt; &amp;.txt"
    long = "the old dog said that a cat thought " * 7 + "we all left ."
    file.write_text(f"See {markup} .\nהילד אכל תפוח .\n{long}\n", "utf-8")
    page.click('#form [value="tokens"]')
    page.find("#file").send_keys(str(file))
    page.find("#canvas svg")
    page.settle()
    page.type(Keys.RIGHT * 2, "t", markup + Keys.ENTER)
    page.find(".counts details")
    assert page.texts("#canvas .chosen text")[:2] == [markup, markup] and not page.all("main img")
    assert page.texts("#texts option") == [file.name]
    page.type("]", Keys.HOME, Keys.LEFT)
    first, second, *_ = page.all("#canvas [data-word]")
    assert first.rect["x"] > second.rect["x"] and page.texts("#strip .chosen") == ["אכל"]
    page.type("g", "3" + Keys.ENTER, "b")
    for key in (Keys.END, Keys.HOME, Keys.UP * 9):
        page.type(key)
        page.until(lambda: not page.browser.execute_script(OFF_SCREEN))
    page.until(lambda: page.browser.execute_script(WORDS_IN_SIGHT))


def test_the_other_pages_open_while_the_parser_is_busy(browser, client):
    with in_this_process(client.workbench) as address, client.workbench.worker._lock:
        browser.get(address + "#sections")
        WebDriverWait(browser, PATIENCE_SECONDS).until(lambda _: "everyday" in browser.page_source)
