import pytest

from parser import Tree, train
from tests.models.collins.support import TOY, trained
from tests.store.support import STARTER


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("toy"), TOY)


@pytest.fixture(scope="session")
def english(tmp_path_factory):
    """The starter treebank, less the topic that `held_out` gives."""
    store = tmp_path_factory.mktemp("english") / "store.db"
    train(store, [path for path in STARTER.glob("*.mrg") if path.stem != "business"])
    return store


@pytest.fixture(scope="session")
def held_out():
    lines = (STARTER / "business.mrg").read_text("utf-8").splitlines()
    return [Tree.from_string(line) for line in lines[:25]]
