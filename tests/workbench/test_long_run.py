"""Fifty real sentences of each kind in a browser, with splits, joins and a kill half way."""

import itertools
import random

import pytest
from selenium.webdriver.common.keys import Keys

from parser import check, train
from parser.formats.treebanks.records import read_treebank
from tests.workbench.driving import Page, serving

pytestmark = pytest.mark.slow

SENTENCES = 50
KINDS = {
    "brackets": ("wsj-sample", "combined", "Brackets", "\n"),
    "dependencies": ("sequoia", "universal", "CoNLL-U", "\n\n"),
}


def records(folder, count):
    found = (r.text for file in sorted(folder.iterdir()) for r in read_treebank(file)[1])
    return list(itertools.islice((text for text in found if len(text) < 1500), count))


def work_on(page, numbers, chance):
    """Correct and accept these sentences, and return each as it was accepted."""
    accepted = {}
    for number in numbers:
        tagging = f"{Keys.END}tSYM{Keys.ENTER}" if chance.random() < 0.3 else ""
        page.type(f"g{number}{Keys.ENTER}{tagging}")
        accepted[number] = page.source
        page.type("a")
        assert not page.texts(".failure")
    return accepted


@pytest.mark.parametrize("kind", KINDS)
def test_the_download_is_exactly_what_was_accepted(browser, downloads, shared, tmp_path, kind):
    corpus, model, form, ending = KINDS[kind]
    chance, store, folder = random.Random(1), tmp_path / "my.db", shared / "corpora" / corpus
    train(store, ending.join(records(folder / "train", 30)) + ending, models=model)
    text = records(folder / "dev", SENTENCES - 3)
    text += text[:3]
    order = chance.sample(range(1, SENTENCES + 1), SENTENCES)
    with serving(store) as (process, address):
        page = Page(browser, address)
        page.open_file(tmp_path / "text", ending.join(text) + ending)
        for number in (1, 12, 25, 38):
            page.type(f"g{number}{Keys.ENTER}", "J", f"{Keys.HOME}{Keys.RIGHT}S", "uU")
        assert not page.texts(".failure") and len(page.texts("#strip bdi")) == 1
        accepted = work_on(page, order[:25], chance)
        process.kill()
    with serving(store) as (process, address):
        page = Page(browser, address, downloads)
        page.shows("#tally", [f"25 of {SENTENCES} accepted"])
        page.type(f"g{order[0]}{Keys.ENTER}", "W")
        accepted |= work_on(page, order[25:] + order[:3], chance)
        page.shows("#tally", [f"{SENTENCES} of {SENTENCES} accepted"])
        assert page.section(form) == "".join(accepted[n] + ending for n in sorted(accepted))
    assert check(store) == []
