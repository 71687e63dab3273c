from contextlib import closing
from pathlib import Path

import pytest

import parser
from countdb.counts.reader import Reader


@pytest.fixture(scope="session")
def starter():
    return Path(parser.__file__).parent / "data" / "starter"


@pytest.fixture(scope="session")
def fitted(tmp_path_factory, starter):
    """A store of about a hundred trees. Copy it before changing it."""
    store = tmp_path_factory.mktemp("combined") / "fitted.db"
    parser.train(store, starter / "business.mrg", models="combined")
    return store


@pytest.fixture(scope="session")
def combined(fitted):
    with parser.Parser(fitted) as loaded:
        yield loaded


@pytest.fixture
def reader(fitted):
    with closing(Reader(fitted)) as opened, opened:
        yield opened
