import shutil

import pytest

from parser import train
from parser.models.encoder.pretrained.sources import has_extra
from tests.models.encoder.support import NO_EXTRA, TREES, as_conllu, write_encoder
from tests.store.support import written


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    if not has_extra():
        pytest.skip(NO_EXTRA)
    return write_encoder(tmp_path_factory.mktemp("tiny"))


def briefly_fitted(folder, text, encoder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("parser.models.encoder.training.fitting.MOST_EPOCHS", 6)
        train(folder / "store.db", written(folder / "first", text), encoder=encoder)
    return folder / "store.db"


@pytest.fixture(scope="session")
def phrases(tiny, tmp_path_factory):
    return briefly_fitted(tmp_path_factory.mktemp("phrases"), "\n".join(TREES[:20]), tiny)


@pytest.fixture(scope="session")
def arcs(tiny, tmp_path_factory):
    return briefly_fitted(tmp_path_factory.mktemp("arcs"), as_conllu(TREES[:20]), tiny)


@pytest.fixture
def store(phrases, tmp_path):
    """A copy that a test may change."""
    return shutil.copyfile(phrases, tmp_path / "store.db")


@pytest.fixture
def one_epoch(monkeypatch):
    monkeypatch.setattr("parser.models.encoder.training.fitting.MOST_EPOCHS", 1)
    monkeypatch.setattr("parser.models.encoder.training.learner.EPOCHS", 1)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """As on another machine, where no encoder has been prepared."""
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "elsewhere"))
    return tmp_path / "elsewhere" / "cache" / "encoders"
