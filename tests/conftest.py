import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A shell starts its background jobs deaf to Ctrl-C, and their children would be too.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of tests' names, which all workers must agree on: archives hold the time."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    """The folder of real corpora and reference tools beside the checkout. CI must have it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "corpora").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("needs the corpora in ../shared, which are not part of the repository")
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """Keep tests away from the user's own store and cache, and from the treebanks' hosts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COUNTDB_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("COUNTDB_MIRROR", str(tmp_path_factory.mktemp("empty-mirror")))
        patch.delenv("COUNTDB_DB", raising=False)
        yield
