import shutil

import pytest

from parser.models.universal.training import fitting
from tests.models.universal.language import treebank
from tests.models.universal.support import store_of


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """It has a network, though it is smaller than a treebank that gets one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "FEWEST_WORDS", 0)
        patch.setattr(fitting, "NETWORK_EPOCHS", 4)
        return store_of(tmp_path_factory.mktemp("universal"), treebank(150))


@pytest.fixture
def own_store(store, tmp_path):
    return shutil.copyfile(store, tmp_path / "own.db")
