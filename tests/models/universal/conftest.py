import shutil

import pytest

from tests.models.universal.language import treebank
from tests.models.universal.support import store_of


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("universal"), treebank(150))


@pytest.fixture
def own_store(store, tmp_path):
    return shutil.copyfile(store, tmp_path / "own.db")
