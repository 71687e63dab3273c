import shutil
from contextlib import ExitStack

import pytest

from parser import train
from parser.parsing.starter import TREEBANK
from parser.workbench.state import Workbench
from parser.workbench.worker import Worker
from tests.browsing import chromium
from tests.workbench.driving import Page, in_this_process
from tests.workbench.support import FRENCH, Client


@pytest.fixture(scope="session")
def counted(tmp_path_factory):
    path = tmp_path_factory.mktemp("workbench") / "counted.db"
    train(path, TREEBANK / "everyday.mrg", section="everyday")
    return path


@pytest.fixture(scope="session")
def french(tmp_path_factory):
    folder = tmp_path_factory.mktemp("french")
    (folder / "french.conllu").write_text(FRENCH, "utf-8")
    models = ["universal", "eisner"]
    train(folder / "french.db", folder / "french.conllu", section="french", models=models)
    return folder / "french.db"


@pytest.fixture
def store(counted, tmp_path):
    return shutil.copyfile(counted, tmp_path / "my.db")


@pytest.fixture
def connect():
    """Starts a workbench in this process. Starting another stands for a restart."""
    started = []

    def start(path, model=None, lang=None):
        started.append(Workbench(path, model, Worker(apart=False), lang))
        return Client(started[-1])

    yield start
    for workbench in started:
        workbench.close()


@pytest.fixture
def client(connect, store):
    return connect(store)


@pytest.fixture
def french_client(connect, french, tmp_path):
    return connect(shutil.copyfile(french, tmp_path / "french.db"))


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="session")
def chrome(tmp_path_factory, downloads):
    with chromium(tmp_path_factory.mktemp("chromium"), downloads=downloads) as started:
        yield started


@pytest.fixture
def browser(chrome):
    yield chrome
    chrome.get("about:blank")
    assert [entry for entry in chrome.get_log("browser") if entry["source"] != "network"] == []


@pytest.fixture
def visit(connect, browser, downloads):
    """Opens a client's workbench in the browser."""
    with ExitStack() as servers:
        yield lambda client: Page(
            browser, servers.enter_context(in_this_process(client.workbench)), downloads
        )


@pytest.fixture
def page(client, visit):
    return visit(client)


@pytest.fixture
def french_page(french_client, visit):
    return visit(french_client)
