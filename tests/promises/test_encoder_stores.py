"""The second promise, for stores that a release fitted on a pretrained encoder."""

import json
import tarfile
from pathlib import Path

import pytest

from countdb import CountStore
from parser import check, forget, teach
from tests.models.encoder.support import TREES, needs_extra
from tests.promises.record_encoder import STORES, parses_of

RECORDED = sorted(Path(__file__).parent.glob("*/encoder.tar.xz"))


@needs_extra
@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("recording", RECORDED, ids=lambda path: path.parent.name)
def test_it_parses_as_it_did_and_goes_on_learning(recording, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tiny").mkdir()
    with tarfile.open(recording) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            Path(member.name).write_bytes(archive.extractfile(member).read())
    # Processors differ in the last bit of a float, which can tip a rounding to 8 bits.
    recorded = json.loads(Path("parses.json").read_text("utf-8"))[store]
    expected = [[*analysis, pytest.approx(score, abs=0.02)] for *analysis, score in recorded]
    assert parses_of(store) == expected
    CountStore(store).migrate()
    assert parses_of(store) == expected
    assert teach(store, STORES[store](TREES[30:31])).model == "encoder"
    assert parses_of(store) != expected
    forget(store, "corrections")
    assert (parses_of(store), check(store)) == (expected, [])
