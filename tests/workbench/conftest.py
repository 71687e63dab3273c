import shutil

import pytest

from parser import train
from parser.parsing.starter import TREEBANK
from parser.workbench.state import Bench
from parser.workbench.worker import Worker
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
    benches = []

    def start(path, model=None):
        benches.append(Bench(path, model, Worker(apart=False)))
        return Client(benches[-1])

    yield start
    for bench in benches:
        bench.close()


@pytest.fixture
def client(connect, store):
    return connect(store)


@pytest.fixture
def french_client(connect, french, tmp_path):
    return connect(shutil.copyfile(french, tmp_path / "french.db"))
