"""The web page, in a real browser."""

import math
from dataclasses import replace

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from parser.trees.explanation import Term
from tests.browsing import chromium
from tests.formats.samples import MARKUP, arcs_parse, explained, explanation, tree_parse, written

OVERLAPS = """
const faults = [];
for (const svg of document.querySelectorAll("svg")) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].filter((text) => !text.closest(".rival"));
  const boxes = texts.map((text) => text.getBoundingClientRect());
  boxes.forEach((a, i) => {
    if (a.left < frame.left || a.right > frame.right) faults.push(texts[i].textContent);
    for (const b of boxes.slice(0, i))
      if (a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom)
        faults.push(texts[i].textContent);
  });
}
return faults;
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("chromium")) as chrome:
        yield chrome


@pytest.fixture
def visit(browser, tmp_path):
    def load(page):
        path = tmp_path / "page.html"
        path.write_text(page, encoding="utf-8")
        browser.get(path.as_uri())
        return lambda selector: browser.find_elements(By.CSS_SELECTOR, selector)

    yield load
    assert browser.get_log("browser") == []


def shown(elements):
    return [element.text for element in elements if element.is_displayed()]


def test_choosing_an_arc_shows_its_counts_in_its_own_sentence(visit):
    find = visit(explained([explanation(), explanation()], "html"))
    find('.arc[data-token="0"] text')[1].click()
    first, second = shown(find(".panel"))
    assert "0.75 × 2/3 + 0.25 × 40/200 = 0.55" in first
    assert "with ← mice" in first and "5 times as likely" in first
    assert "Owls ← hunt" in second and "tag-tag 617 1,234" in second
    assert shown(find(".rival text")) == ["rival PP,NP,NP"]


def test_a_word_without_an_arc_term_shows_its_other_terms(visit):
    find = visit(explained([explanation()], "html"))
    find('.token[data-token="2"] .word')[0].click()
    assert "no term for this arc" in shown(find(".panel"))[0]
    assert shown(find(".panel .line i")) == ["0.25"]


def test_a_further_term_opens_to_show_its_counts(visit):
    sample = explanation()
    sample.terms.append(replace(sample.terms[1], kind="gap", rival=None, modifier=2, head=None))
    find = visit(explained([sample], "html"))
    find('.token[data-token="2"] .word')[0].click()
    assert shown(find(".panel table")) == []
    find(".panel.chosen summary")[0].click()
    assert "tag-tag 40 200" in shown(find(".panel table"))[0]


def test_of_very_many_terms_the_slight_ones_are_shown_as_their_product(visit):
    sample = explanation()
    for factor in [0.99] * 30 + [0.1, 0.2, 0.3, 0.4, 2, 3, 4]:
        sample.terms.append(Term("cue", "by tags", math.log(factor), modifier=2))
    find = visit(explained([sample], "html"))
    find('.token[data-token="2"] .word')[0].click()
    factors = ["0.1", "0.2", "0.25", "0.3", "0.4", "2", "3", "4", "0.74"]
    assert shown(find(".panel .line i")) == factors
    assert "30 slighter terms" in shown(find(".panel"))[0]


def test_the_keyboard_reaches_every_arc(visit, browser):
    find = visit(explained([explanation()], "html"))
    headings = []
    for key in (Keys.TAB, Keys.TAB, Keys.RIGHT, Keys.RIGHT, Keys.LEFT):
        webdriver.ActionChains(browser).send_keys(key).perform()
        headings += [heading.split()[0] for heading in shown(find(".panel h3"))]
    assert headings == ["Owls", "hunt", "mice", "with", "mice"]
    (pressed,) = find('[aria-pressed="true"]')
    assert pressed.accessible_name == "mice to hunt, NP,VP,VBP"


def test_words_stay_text_and_nothing_is_fetched(visit, browser):
    sample = explanation(MARKUP, parts=MARKUP[:2])
    term = sample.terms[1]
    term.event = term.distance = MARKUP[1]
    term.rival = term.rival._replace(relation=MARKUP[1])
    term.levels[0] = term.levels[0]._replace(name=MARKUP[1])
    for page in (explained([sample], "html"), written([sample.parse], "html")):
        find = visit(page)
        assert shown(find(".word")) == MARKUP * 2
        assert not find("img, body script")
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_no_label_is_clipped_or_covers_another(visit, browser):
    words = ["I", "WWWMMMWWW", "東京都庁", "a", "ЖЮЩШМЖ", "."]
    parse = tree_parse(words=words)
    for node in parse.tree.subtrees():
        node.confidence = 1.0
    find = visit(written([parse, arcs_parse(words, [2, 3, None, 2, 5, 3])], "html"))
    assert len(find("svg")) == 3
    assert browser.execute_script(OVERLAPS) == []


def test_the_page_opens_at_the_closest_contest(visit):
    sample = explanation()
    sample.terms[0].rival = sample.terms[1].rival._replace(probability=0.001)
    assert shown(visit(explained([sample], "html"))(".panel h3"))[0].startswith("with ← hunt")


def test_a_combined_model_shows_its_counts_and_no_odds_between_unlike_figures(visit):
    sample = explanation(parts=("counted words", "tagger"))
    counted = sample.terms[1]
    sample.terms.insert(0, replace(counted, levels=[], part="arc features"))
    counted.rival = None
    (panel,) = shown(visit(explained([sample], "html"))(".panel"))
    assert "tag-tag 40 200" in panel and "with ← mice" in panel
    assert "times as likely" not in panel


def test_the_drawings_of_a_long_sentence_scroll_to_the_chosen_word(visit):
    find = visit(explained([explanation(["W" * 80] * 3 + ["with", "talons", "."])], "html"))
    for figure, word in zip(find("figure"), find(".token.chosen"), strict=True):
        assert 0 < word.rect["x"] - figure.rect["x"] < figure.rect["width"]
