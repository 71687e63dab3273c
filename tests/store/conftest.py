import shutil

import pytest

from parser.training.sections import train
from tests.store.support import BAKERS, OWLS, RIVERS, written


@pytest.fixture(scope="session")
def treebanks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("treebanks")
    texts = {"owls": OWLS, "bakers": BAKERS, "rivers": RIVERS}
    return {name: written(folder / name, text) for name, text in texts.items()}


@pytest.fixture(scope="session")
def owl_store(tmp_path_factory, treebanks):
    """Not to be changed."""
    path = tmp_path_factory.mktemp("owls") / "owls.db"
    train(path, treebanks["owls"])
    return path


@pytest.fixture(scope="session")
def both_store(tmp_path_factory, treebanks):
    """Not to be changed."""
    path = tmp_path_factory.mktemp("both") / "both.db"
    train(path, [treebanks["owls"], treebanks["bakers"]])
    return path


@pytest.fixture
def store(tmp_path, owl_store):
    """A private copy of the store of owls."""
    return shutil.copyfile(owl_store, tmp_path / "store.db")
