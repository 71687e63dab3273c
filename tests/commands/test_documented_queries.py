"""Every query in the manual runs on the kind of store that its page tells the reader to make."""

import functools
import itertools
import re
import shlex

import pytest

import cli
from countdb import CountStore
from parser import index, search, train
from tests.commands.test_docs import PAGES, ROOT
from tests.models.universal.language import treebank
from tests.store.support import STARTER, written

QUERY = re.compile(r'```sql\n(.*?)```|countdb sql [^"\n]*"(SELECT[^"]*)"', re.DOTALL)
CODE = re.compile(r"```(?:sh|console)\n(.*?)```", re.DOTALL)
COMMAND = re.compile(r"(?m)^(?:\$ )?countdb ([a-z].*)")
MODEL = re.compile(r"countdb train [^\n`]*--for (\w+)")
WITH_QUERIES = [page for page in PAGES if QUERY.search(page.read_text("utf-8"))]


@pytest.fixture(scope="module")
def store_for(tmp_path_factory):
    @functools.cache
    def make(model, is_indexed):
        folder = tmp_path_factory.mktemp("documented")
        has_arcs = model in ("universal", "eisner")
        trees = written(folder / "arcs", treebank(5)) if has_arcs else STARTER / "fragments.mrg"
        train(folder / "store.db", trees, models=model, counts_only=True)
        if is_indexed:
            index(folder / "store.db")
        return CountStore(folder / "store.db")

    return make


@pytest.mark.parametrize("page", WITH_QUERIES, ids=lambda page: str(page.relative_to(ROOT)))
def test_its_queries_run(page, store_for):
    text = page.read_text("utf-8")
    for query in QUERY.finditer(text):
        before = text[: query.start()]
        model = ["collins", *MODEL.findall(before)][-1]
        store = store_for(model, "countdb index" in before)
        with store.sql(query[1] or query[2]) as answer:
            assert answer.columns


def test_every_command_line_is_sound_and_its_pattern_can_be_read():
    text = "\n".join(page.read_text("utf-8") for page in PAGES).replace("\\\n", " ")
    lines = [line for code in CODE.findall(text) for line in COMMAND.findall(code)]
    assert len(lines) > 50
    for line in lines:
        name, *words = itertools.takewhile(
            lambda word: word not in ("|", ">", "<"), shlex.split(line, comments=True)
        )
        given = cli.countdb.commands[name].make_context(name, words).params
        if given.get("pattern") and not given.get("script"):
            search(given["pattern"], []).count()
